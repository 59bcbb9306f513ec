"""What happened in each iteration over a period: the raw material of the indicators.

Each outcome takes a part of the results and the period's years, and keeps the `iter` dimension.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import TypeAlias, TypeVar

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.simulation.results.variables import VARIABLES
from flpy.text import span

#: One year, (first, last), a range, or None for all the projected years.
Years: TypeAlias = int | Iterable[int] | None
Outcome: TypeAlias = Callable[[xr.Dataset, slice], xr.DataArray]
_Labelled = TypeVar("_Labelled", xr.DataArray, xr.Dataset)

#: The most values of one variable that are read from a file at once.
_VALUES = 4_000_000
#: Rounding must not push an F that is fished at a bound out of its range.
ROUNDING = 1e-9


def period(results: xr.Dataset, years: Years) -> slice:
    """The first and the last year, checked against the results."""
    if not isinstance(results, xr.Dataset):
        raise FlpyError(f"expected the results of a run, not {type(results).__name__}")
    for dim in ("year", "stock", "iter"):
        if not results.sizes.get(dim):
            raise FlpyError(f"the results have no {dim} dimension: select with a list, to keep it")
    known = results["year"].values.tolist()
    if years is None:
        return slice(known[0], known[-1])
    given = list(years) if isinstance(years, Iterable) else [years]
    whole = bool(given) and all(isinstance(year, Integral) for year in given)
    if not whole or given[0] > given[-1] or (len(given) > 2 and set(np.diff(given)) != {1}):
        raise FlpyError(f"years is one year, (first, last) or a range, not {years!r}")
    if given[0] not in known or given[-1] not in known:
        raise FlpyError(f"the results cover {span(known)}, and not all of {years!r}")
    return slice(given[0], given[-1])


def in_parts(
    outcome: Outcome, results: xr.Dataset, years: slice, by_fleet: bool = False
) -> Iterator[xr.DataArray]:
    """An outcome of all iterations, for as many scenarios at a time as keeps memory small."""
    sizes = results.sizes
    dims = ("year", "season", "stock", *(["fleet"] if by_fleet else []))
    block = max(_VALUES // math.prod(sizes.get(dim, 1) for dim in dims), 1)
    group = max(block // sizes["iter"], 1)
    for s in range(0, sizes.get("scenario", 1), group):
        own = results.isel(scenario=slice(s, s + group), missing_dims="ignore")
        starts = range(0, sizes["iter"], block)
        parts = [outcome(own.isel(iter=slice(i, i + block)), years) for i in starts]
        yield joined(parts, "iter")


def joined(parts: list[_Labelled], dim: str) -> _Labelled:
    return parts[0] if len(parts) == 1 else xr.concat(parts, dim, join="exact")


def _selected(results: xr.Dataset, name: str, years: slice) -> xr.DataArray:
    if name not in results:
        hint = ": run with keep=['fleets']" if name.startswith(("quota", "fleet_")) else ""
        raise FlpyError(f"the results have no {name}{hint}")
    return results[name].sel(year=years)


def _read(results: xr.Dataset, name: str, years: slice) -> xr.DataArray:
    return _selected(results, name, years).reset_coords(drop=True).compute()


def annual(values: xr.DataArray) -> xr.DataArray:
    """A variable of a seasonal study's results, by year.

    Parameters
    ----------
    values : xarray.DataArray
        One variable of the results, under its own name. One without seasons is returned as it is.

    Returns
    -------
    xarray.DataArray
        SSB in the stock's season of spawning; biomass, numbers and vessels in the first season;
        recruits as they enter; and catches, effort, F and money summed over the seasons.

    Examples
    --------
    >>> import flpy
    >>> import xarray as xr
    >>> flpy.annual(xr.DataArray([10, 20, 30, 40], dims="season", name="catch")).item()
    100
    """
    if "season" not in values.dims:
        return values
    how = VARIABLES[name].annual if (name := str(values.name)) in VARIABLES else "sum"
    if how is None or (name not in VARIABLES and name.endswith(("_wt", "price"))):
        raise FlpyError(f"{name} cannot be added over seasons: select one")
    if how == "spawning" and "spawning_season" in values.coords:
        spawning = values["season"] == values["spawning_season"]
        return values.where(spawning).max("season", keep_attrs=True)
    if how in ("first", "spawning"):
        return values.isel(season=0, drop=True)
    if how == "max":
        return values.max("season", keep_attrs=True)
    return values.sum("season", skipna=False, keep_attrs=True)


def annual_values(results: xr.Dataset, name: str, years: slice) -> xr.DataArray:
    return annual(_selected(results, name, years).compute()).reset_coords(drop=True)


def _summed(results: xr.Dataset, name: str, years: slice) -> xr.DataArray:
    return annual_values(results, name, years).sum("year", skipna=False, dtype=float)


def point(results: xr.Dataset, name: str) -> xr.DataArray:
    return results[name].reset_coords(drop=True) if name in results else xr.DataArray(np.nan)


def _positive(values: xr.DataArray) -> xr.DataArray:
    return values.where((values > 0) & (values < np.inf))


def below_blim(results: xr.Dataset, years: slice) -> xr.DataArray:
    """1 in each year with SSB below Blim, and 0 in the others."""
    ssb, blim = annual_values(results, "ssb", years), point(results, "blim")
    return (ssb < blim).where((ssb + blim).notnull())


def years_below_blim(results: xr.Dataset, years: slice) -> xr.DataArray:
    return below_blim(results, years).mean("year", skipna=False)


def ever_below_blim(results: xr.Dataset, years: slice) -> xr.DataArray:
    return below_blim(results, years).max("year", skipna=False)


def years_with_f(results: xr.Dataset, years: slice, side: str) -> xr.DataArray:
    """The share of years with Fbar "below", "inside" or "above" its range."""
    fbar = annual_values(results, "fbar", years)
    lower, upper = point(results, "flower"), point(results, "fupper")
    below, above = fbar < lower * (1 - ROUNDING), fbar > upper * (1 + ROUNDING)
    sides = {"below": below, "inside": ~below & ~above, "above": above}
    if side not in sides:
        raise FlpyError(unknown("side of the range", side, sides))
    return sides[side].where((fbar + lower + upper).notnull()).mean("year", skipna=False)


def mean_fbar(results: xr.Dataset, years: slice) -> xr.DataArray:
    return annual_values(results, "fbar", years).mean("year", skipna=False, dtype=float)


def mean_catch(results: xr.Dataset, years: slice) -> xr.DataArray:
    return annual_values(results, "catch", years).mean("year", skipna=False, dtype=float)


def catch_variability(results: xr.Dataset, years: slice) -> xr.DataArray:
    """sum |C[y] - C[y - 1]| / sum C[y], over the period's years after its first."""
    catch = annual_values(results, "catch", years)
    change = abs(catch.diff("year")).sum("year", skipna=False)
    return change / _positive(catch.isel(year=slice(1, None)).sum("year", skipna=False))


def _on_landings(results: xr.Dataset, limit: str, years: slice, counts: str | None) -> xr.DataArray:
    if counts not in (None, "catch", "landings"):
        raise FlpyError(unknown("thing to count", counts, ("catch", "landings")))
    if counts is None:
        return _read(results, f"{limit}_on_landings", years)
    return xr.DataArray(counts == "landings")


def counted(results: xr.Dataset, years: slice, counts: str | None = None) -> xr.DataArray:
    """Each year's "catch" or "landings"; by default, whichever its TAC counts."""
    on_landings = _on_landings(results, "tac", years, counts)
    catch = annual_values(results, "catch", years)
    if not on_landings.any():
        return catch
    return catch.where(~on_landings, annual_values(results, "landings", years))


def fleet_counted(results: xr.Dataset, years: slice, counts: str | None = None) -> xr.DataArray:
    """The same for each fleet and its quota."""
    landings, discards = (
        annual_values(results, name, years) for name in ("fleet_landings", "fleet_discards")
    )
    return landings + discards * ~_on_landings(results, "quota", years, counts)


def uptake(results: xr.Dataset, years: slice, counts: str | None = None) -> xr.DataArray:
    """What the period's TACs count, over those TACs."""
    taken = counted(results, years, counts).sum("year", skipna=False, dtype=float)
    return taken / _positive(_summed(results, "tac", years))


def fleet_uptake(results: xr.Dataset, years: slice, counts: str | None = None) -> xr.DataArray:
    """What each fleet's quotas in the period count, over those quotas."""
    taken = fleet_counted(results, years, counts).sum("year", skipna=False, dtype=float)
    return taken / _positive(_summed(results, "quota", years))


def quota_mismatch(results: xr.Dataset, years: slice, counts: str | None = None) -> xr.DataArray:
    """Equation 6 of Garcia et al. (2020), averaged over years, for the stocks that have TACs."""
    first = _read(results, "tac", period(results, None)).isel(year=0, drop=True)
    gap = (_read(results, "tac", years) - counted(results, years, counts)) / _positive(first)
    managed = first < np.inf
    summed = (gap**2).where(managed, 0).sum("stock", skipna=False)
    return summed.where(managed.any("stock")).mean("year", skipna=False)


def advice_at_fupper(results: xr.Dataset, years: slice) -> xr.DataArray:
    """The share of the years with multi-stock advice in which the stock's Fupper set it."""
    if "advice_at_fupper" not in results:
        return xr.full_like(_summed(results, "tac", years), np.nan)
    bound = _read(results, "advice_at_fupper", years)
    return bound.sum("year") / _positive(bound.count("year"))


def chokes(results: xr.Dataset, years: slice) -> xr.DataArray:
    """The share of years, or of seasons, in which the stock's quota was the first to run out."""
    choke, stocks = _read(results, "choke", years), results["stock"].values.tolist()
    # A selection of stocks moves their positions, so the run's own list is kept with the variable.
    order = choke.attrs["stocks"].split("\n") if "stocks" in choke.attrs else stocks
    position = xr.DataArray([order.index(x) for x in stocks], {"stock": stocks}, "stock")
    return (position == choke).mean([dim for dim in ("year", "season") if dim in choke.dims])
