"""stf: the biology and selectivity of a stock's future years."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from flpy.advice.units import check_scale, in_units, scales
from flpy.checks.errors import FlpyError, unknown, warning_once
from flpy.checks.plausibility import AMOUNT, SHARE
from flpy.checks.validators import check_number
from flpy.core import annual
from flpy.core.annual import BIOLOGY, WEIGHTS, Window, labelled, plain, ratio, year_mean
from flpy.core.arrays.labels import positions, year_range
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.text import span

#: What a user may set for the future years. "landed" is the share of the fish caught.
ASSUMED = (*WEIGHTS, "catch_wt", *BIOLOGY, "harvest", "landed")


@warning_once()
def stf(
    stock: FLStock,
    nyears: int = 3,
    *,
    bio_years: Window = 3,
    sel_years: Window = 3,
    assume: Mapping[str, Values] | None = None,
) -> FLStock:
    """Add years of mean biology and selectivity to a stock, ready for `fwd`.

    As in FLR, the new years of landings_n and discards_n hold shares of the catch until they are
    projected.

    Parameters
    ----------
    stock : FLStock
        An assessed annual stock.
    nyears : int, optional
        The number of years to add.
    bio_years, sel_years : int or iterable of int, optional
        The years over which weights, maturity, M and spawning times are averaged, and those for
        F at age and the share landed. Each is a count of last years, or the years themselves.
    assume : mapping, optional
        Your own values in place of those means, for any of "stock_wt", "catch_wt", "landings_wt",
        "discards_wt", "mat", "m", "harvest_spwn", "m_spwn", "harvest" (the selectivity, on any
        scale) and "landed" (the share of the fish caught). Each is a number, one for each age,
        an array [age, year], or an FLQuant with some or all of the new years.

    Returns
    -------
    FLStock
        The longer stock.

    Examples
    --------
    >>> import flpy
    >>> future = flpy.stf(flpy.example_stocks()["hake"], 2, assume={"m": 0.25})
    >>> float(future.m.sel(age=3, year=2019))
    0.25
    """
    annual.check_stock(stock, harvests=("f", "hr"))
    check_number("nyears", nyears, least=1, whole=True)
    common, years = stock.to_units(), year_range(stock.years[0], stock.years[-1] + nyears)
    future = {x: mean[:, None] for x, mean in _means(common, bio_years, sel_years).items()}
    for name, given in (assume or {}).items():
        own = assumed(name, given, common, years[-nyears:])
        future[name] = np.where(np.isnan(own), future.get(name, np.nan), own)
    _weigh_catch(future)
    scale = scales(stock)
    for name, share in (("landings_n", future["landed"]), ("discards_n", 1 - future["landed"])):
        future[name] = share * scale.get("landings_n", 1)  # So that they stay shares.
    longer: dict[str, Values] = {}
    for name, quant in stock.slots.items():
        past, new = plain(quant, name), future.get(name, np.full((1, 1, 1), np.nan))
        new = new / scale.get(name, 1)
        values = np.empty((len(past), len(years), max(past.shape[2], new.shape[2])))
        values[:, :-nyears], values[:, -nyears:] = past, new
        longer[name] = labelled(values, quant, quant.units, years)
    return attrs.evolve(stock, **longer)


def _means(stock: FLStock, bio_years: Window, sel_years: Window) -> dict[str, Array]:
    bio = annual.window(stock, bio_years, "bio_years")
    fishery = annual.window(stock, sel_years, "sel_years")
    annual.check_years(stock, [*bio, *fishery])
    return {
        **annual.mean_biology(stock, bio),
        "harvest": year_mean(plain(stock.harvest, "harvest")[:, fishery]),
        "landed": year_mean(annual.share_landed(stock, fishery)),
    }


def assumed(name: str, given: Values, stock: FLStock, years: Sequence[int]) -> Array:
    """A user's values of a slot as [age, year, iter], checked, and NaN where none is given."""
    if name not in ASSUMED:
        raise FlpyError(unknown("assumption", name, ASSUMED))
    if name.endswith("_wt"):
        given = in_units(given, stock.stock_wt.units, name)
    values = by_age_and_year(given, stock.ages.tolist(), years, name)
    kind = SHARE if name == "landed" else annual.KINDS.get(name, AMOUNT)
    kind.check(
        f"the {name} assumed",
        values,
        {"age": stock.ages.tolist(), "year": years, "iter": range(1, values.shape[2] + 1)},
    )
    if name.endswith("_wt"):
        check_scale(f"the {name} assumed", values, stock.stock_wt, stock)
    return values


def _weigh_catch(future: dict[str, Array]) -> None:
    """Make the catch weight the mean of its parts', scaling those if it was itself assumed."""
    parts = {"landings_wt": future["landed"], "discards_wt": 1 - future["landed"]}
    mean = sum(np.where(share == 0, 0, share * future[name]) for name, share in parts.items())
    given = future.get("catch_wt", np.nan)
    for name in parts if "catch_wt" in future else ():
        scaled = np.where(mean > 0, future[name] * ratio(given, mean), given)
        future[name] = np.where(np.isnan(given), future[name], scaled)
    future["catch_wt"] = np.where(np.isnan(given), mean, given)


def by_age_and_year(
    given: Values, ages: Sequence[object], years: Sequence[int], name: str
) -> Array:
    """A number, one for each age, [age, year] or an FLQuant as [age, year, iter].

    It is NaN in the years that an FLQuant lacks.
    """
    shape = (len(ages), len(years))
    if isinstance(given, FLQuant):
        values, (own_ages, held, *_) = plain(given, name), given.labels.values()
        if own_ages != ("all",):
            values = values[positions(f"age of {name}", own_ages, list(ages))]
        if held != (1,):
            if not set(held) & set(years):
                raise FlpyError(f"{name} has the years {span(held)}, and none of {span(years)}")
            values = np.pad(values, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
            values = values[:, [held.index(year) if year in held else -1 for year in years]]
    else:
        try:
            values = np.array(given, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise FlpyError(f"{name} must be numbers, not {given!r}") from None
        if values.shape not in ((1,), shape[:1], shape):
            raise FlpyError(
                f"{name} has shape {values.shape}, for {shape[0]} ages and {shape[1]} years"
            )
        values = values.reshape(len(values), -1, 1)
    return values + np.zeros((*shape, 1))


def own_future(stock: FLStock, years: range) -> dict[str, FLQuant]:
    """What an extended stock already holds for these years, as `stf` assumes it.

    If it ends in the advice year, that year's values also serve for the next.
    """
    held = [year for year in years if year <= stock.years[-1]]
    if not held:
        return {}
    common = stock.to_units()
    at = [int(year - stock.years[0]) for year in held]
    at += at[-1:] * (len(held) == len(years) - 1)
    values = {
        name: plain(common.slots[name], name)[:, at]
        for name in (*WEIGHTS, *BIOLOGY, "harvest", "landings_n", "discards_n")
    }
    landed, discarded = values.pop("landings_n"), values.pop("discards_n")
    values["landed"] = ratio(landed, landed + discarded)
    for name in (*WEIGHTS, "harvest"):  # A year of nothing but zeros is only a placeholder.
        values[name] = np.where((values[name] > 0).any(axis=0), values[name], np.nan)
    return {
        name: labelled(x, stock.m, "", tuple(years[: len(at)]))
        for name, x in values.items()
        if not np.isnan(x).all()
    }
