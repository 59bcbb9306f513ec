"""From labelled objects to the plain [age, year, iter] arrays that advice is computed on."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import DataWarning, FlpyError, PlausibilityWarning, warn
from flpy.checks.plausibility import MORTALITY, SHARE
from flpy.checks.problems import Problems
from flpy.core.arrays.labels import UNDIVIDED, Labels, is_consecutive, positions
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants, same
from flpy.core.slots.checking import kind_of
from flpy.core.slots.converting import TOTALS
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.mortality import baranov_catch
from flpy.text import span

#: A count of the most recent years, or the years themselves.
Window = int | Iterable[int]
#: Assessments put a token share of the catch, with no weight, where none was landed or discarded.
TRACE = 1e-3
WEIGHTS = ("stock_wt", "landings_wt", "discards_wt")
BIOLOGY = ("m", "mat", "harvest_spwn", "m_spwn")
KINDS = {"m": MORTALITY, **dict.fromkeys(("mat", "harvest_spwn", "m_spwn"), SHARE)}


def quant_field() -> Any:
    """An attrs field for an FLQuant or None, which compares as one answer."""
    alike = attrs.cmp_using(lambda a, b: type(a) is type(b) and same(a, b))
    return attrs.field(default=None, eq=alike)


def as_quants(given: Mapping[str, FLQuant] | None) -> FLQuants | None:
    """FLQuants by name, or None if there are none."""
    return FLQuants(given) if given else None


def plain(quant: FLQuant, name: str) -> Array:
    """The values as [age, year, iter]."""
    for dim, size in zip(quant.dims[2:5], quant.shape[2:5], strict=True):
        if size > 1:
            raise FlpyError(f"{name} has {size} {dim}s: join them with simplify(), or --simplify")
    return quant.values[:, :, 0, 0, 0]


def labelled(values: Array, like: FLQuant, units: str, years: Labels | None = None) -> FLQuant:
    """An FLQuant of [age, year, iter] values, with the labels of `like` where they fit."""
    ages, own_years, *middle, iters = like.labels.values()
    if len(ages) != len(values):
        ages = UNDIVIDED[0]
    if len(iters) != values.shape[2]:
        iters = tuple(range(1, values.shape[2] + 1))
    labels = (ages, years or own_years, *middle, iters)
    return FLQuant.wrap(values[:, :, None, None, None], labels, like.quant, units)


def check_stock(stock: FLStock, harvests: tuple[str, ...] = ("f",)) -> None:
    """Raise unless this is one annual stock at age whose harvest is F, or among `harvests`."""
    if not isinstance(stock, FLStock):
        raise FlpyError(f"expected an FLStock, not {type(stock).__name__}")
    plain(stock.stock_n, "the stock")
    for name, quant in stock.slots.items():
        plain(quant, name)
    for dim, labels in list(stock.labels.items())[:2]:
        if dim not in ("age", "year", "quant") or not is_consecutive(labels):
            raise FlpyError(f"this needs consecutive ages and years, not {dim} {span(labels)}")
    if (units := stock.harvest.units).lower() not in harvests:
        way_out = ". If it is F, say so with with_harvest_units('f'), or --harvest-units f"
        raise FlpyError(
            f"harvest has the units {units!r}, and this needs fishing mortality, 'f'"
            + way_out * (units.lower() != "hr")
        )
    if np.isnan(stock.harvest.values).all():
        raise FlpyError("harvest is missing in every year: the stock has not been assessed")


def fbar_ages(stock: FLStock) -> list[int]:
    """Where the ages of Fbar lie."""
    if stock.fbar_range is None:
        raise FlpyError("the stock has no Fbar range: set fbar_range=(first, last), or --fbar-ages")
    if stock.fbar_range[0] > stock.fbar_range[1]:
        raise FlpyError(f"the Fbar range {stock.fbar_range} must have its youngest age first")
    return positions("Fbar age", tuple(stock.ages.tolist()), slice(*stock.fbar_range))


def has_plusgroup(stock: FLStock, program: str) -> bool:
    """Whether the oldest age gathers older fish. R's `program` takes that for granted."""
    if stock.plusgroup is None:
        warn(
            f"the stock has no plus group, so fish die after age {stock.ages[-1]}; {program} would "
            f"keep them. If that age is a plus group, set plusgroup={stock.ages[-1]}, or "
            "--plusgroup",
            DataWarning,
        )
    return stock.plusgroup is not None


def window(stock: FLStock, years: Window, name: str) -> list[int]:
    """Where the years of a window lie."""
    held = tuple(stock.years.tolist())
    if isinstance(years, Iterable):
        return positions(f"year for {name}", held, list(years))
    if not isinstance(years, int | np.integer) or not 1 <= years <= len(held):
        raise FlpyError(f"{name} must be a count from 1 to {len(held)}, or years, not {years!r}")
    return list(range(len(held) - years, len(held)))


def check_years(stock: FLStock, years: Iterable[int], *, averaged: bool = True) -> None:
    """Refuse impossible values at these positions of the years, before a mean can hide them.

    In years that are `averaged`, harvest is a real F, and unlikely values get a warning.
    """
    years, faults, doubts = sorted(set(years)), Problems(), Problems()
    axes = {"age": stock.ages.tolist(), "year": stock.years[years].tolist()}
    for name, quant in stock.slots.items():
        if name in TOTALS or (name == "harvest" and not averaged):
            continue
        kind, values = kind_of(name, quant.units), plain(quant, name)
        faults += kind.faults(name, values[:, years], {**axes, "iteration": quant.labels["iter"]})
        if averaged and kind.unlikely(values[..., 0])[:, years].any():
            doubts += kind.doubts(name, quant.isel(iter=0))
        elif averaged and name.endswith("_wt"):
            problem = f"{name} is hundreds of times its other years', as if in another unit,"
            doubts.flag(problem, _too_heavy(values[..., 0])[:, years], axes)
    faults.refuse(stock.name)
    doubts.warn(stock._title(), PlausibilityWarning)


def _too_heavy(weights: Array) -> Values:
    """The weights [age, year] that dwarf their own age's usual one, and exceed every age's."""
    usual = np.ma.median(np.ma.masked_where(~(weights > 0), weights), axis=1).filled(0)[:, None]
    return (weights > 200 * usual) & (weights > 3 * usual.max())


def year_mean(values: Array) -> Array:
    """The mean over the years that have a value, as [age, iter]."""
    return ratio(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1))


def ratio(top: Values, bottom: Values) -> Array:
    """top / bottom, and NaN where bottom is zero."""
    return top / np.where(bottom == 0, np.nan, bottom)


def mean_weight(stock: FLStock, name: str, years: list[int]) -> Array:
    """FLR's mean weight at age, which counts a zero as a weight."""
    weights = plain(getattr(stock, name), name)[:, years]
    mixed = (weights == 0).any(axis=1) & (weights > 0).any(axis=1)
    if name != "stock_wt":
        part, catch = (getattr(stock, x) for x in (name.replace("_wt", "_n"), "catch_n"))
        share = ratio(plain(part, name)[:, years], plain(catch, "catch_n")[:, years])
        mixed = mixed & ~(year_mean(share) < TRACE)
    diluted = mixed.any(axis=1)
    if diluted.any():
        warn(
            f"{name} is zero in some of {span(stock.years[years].tolist())} at age "
            f"{span(stock.ages[diluted].tolist())}, which lowers its mean, as in FLR. "
            "Set such weights to NaN to leave them out",
            DataWarning,
        )
    return year_mean(weights)


def mean_biology(stock: FLStock, years: list[int]) -> dict[str, Array]:
    """The mean weights, M, maturity and spawning times, as [age, iter]."""
    means = {name: year_mean(plain(getattr(stock, name), name)[:, years]) for name in BIOLOGY}
    return means | {name: mean_weight(stock, name, years) for name in WEIGHTS}


def landed_and_discarded(stock: FLStock, years: list[int] | slice) -> tuple[Array, Array]:
    """Numbers landed and discarded. Missing discards are none where all the catch was landed."""
    catch, landed, discarded = (
        plain(getattr(stock, name), name)[:, years]
        for name in ("catch_n", "landings_n", "discards_n")
    )
    why = "landings_n equals catch_n"
    if np.isnan(stock.discards_n.values).all() and np.isnan(stock.catch_n.values).all():
        catch, why = landed, "so is catch_n"  # As in most Lowestoft files.
    none = np.isnan(discarded) & np.isclose(landed, catch, rtol=1e-9, atol=0)
    if none.any():
        warn(
            f"discards_n is missing and {why}, so discards are taken as zero",
            DataWarning,
        )
    return landed, np.where(none, 0.0, discarded)


def share_landed(stock: FLStock, years: list[int]) -> Array:
    """The share of the fish caught in past years that was landed. Warns of a doubtful catch."""
    landed, discarded = landed_and_discarded(stock, years)
    catch, n, f, m = (
        plain(getattr(stock, name), name)[:, years]
        for name in ("catch_n", "stock_n", "harvest", "m")
    )
    parts, when = landed + discarded, span(stock.years[years].tolist())
    if times := _apart(parts, catch, 1.25):
        warn(
            f"landings_n + discards_n is {times:.3g} times catch_n in {when}. They set the share "
            "landed, so landings, discards and every point based on yield may be wrong: check "
            "their units",
            DataWarning,
        )
    # Sound assessments miss their catch by up to a third.
    implied = n * f if stock.harvest.units.lower() == "hr" else baranov_catch(n, f, m)
    if times := _apart(implied, np.where(np.isnan(catch), parts, catch), 2):
        warn(
            f"stock_n and harvest imply {times:.3g} times the numbers caught in {when}. Yields "
            "follow from stock_n and harvest, so they cannot be compared with the reported catch",
            DataWarning,
        )
    return ratio(landed, parts)


def _apart(one: Array, other: Array, most: float) -> float | None:
    """The ratio of their totals where both have a value, if it is beyond `most` either way."""
    top, bottom = np.nansum(one + 0 * other), np.nansum(other + 0 * one)
    return top / bottom if min(top, bottom) > 0 and not 1 / most < top / bottom < most else None


def refuse(bad: Values, problem: str, ages: Values, years: Values = None) -> None:
    """Raise if any of [age, year, iter] or [age, iter] is bad, and say where."""
    if not bad.any():
        return
    where = np.nonzero(bad)
    place = f"age {span(np.unique(np.asarray(ages)[where[0]]).tolist())}"
    if years is not None:
        place += f" in {span(np.unique(np.asarray(years)[where[1]]).tolist())}"
    if len(iters := np.unique(where[-1]) + 1) < bad.shape[-1]:
        place += f", iteration {span(iters.tolist())}"
    raise FlpyError(f"{problem} at {place}")


def require_values(arrays: Mapping[str, Array], ages: Values, years: Values = None) -> None:
    """Raise unless every array holds finite numbers, zero or more."""
    for name, values in arrays.items():
        refuse(~((values >= 0) & (values < np.inf)), f"{name} is missing or negative", ages, years)


def common_iters(counts: Mapping[str, int]) -> int:
    """The number of iterations of things that each have one or that many."""
    several = {name: count for name, count in counts.items() if count != 1}
    if len(set(several.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in several.items())
        raise FlpyError(f"the numbers of iterations differ: {listed}")
    return max(counts.values())


def among(flags: Values) -> str:
    """Words such as ' in iteration 2, 5', or none if there is only one iteration."""
    return f" in iteration {span((np.flatnonzero(flags) + 1).tolist())}" if flags.size > 1 else ""


def doubt_own_parents(mat: Array, age: int) -> None:
    """Warn if recruits that are spawned in the year they enter count as mature in it."""
    if (mat > 0).any():
        warn(
            f"fish of age {age} are mature, and cannot be their own parents: recruits come from "
            "the SSB of older fish, so the stock settles lower than FLBRP's equilibrium, which "
            f"counts them. Set mat to zero at age {age}, and fit the curve again",
            DataWarning,
        )


def extrapolation(ssb_at_msy: Values, observed: FLQuant | None) -> str:
    """A caveat if SSB at MSY is so far above the data that the curve's shape decides it."""
    if observed is None or not (observed.values > 0).any() or not (ssb_at_msy > 0).any():
        return ""
    times = np.nanmedian(ssb_at_msy) / np.nanmax(observed.values)
    if times < 3:
        return ""
    return f"SSB at MSY is {times:.2g} times the highest observed, where no data support the curve"
