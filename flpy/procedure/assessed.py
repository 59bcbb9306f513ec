"""An assessed FLStock as the years that a rule and a forecast read."""

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import is_consecutive
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.procedure.history import AT_AGE, History, StockYear
from flpy.text import plural, span

ESTIMATED = ("stock_n", "harvest")


def read_assessed(
    stock: FLStock, iters: int, data: History | None = None
) -> tuple[tuple[int, int], tuple[StockYear, ...], Array | None]:
    """The stock's first and last age, its years, and its numbers in the year after the `data`."""
    years = _years(stock, iters, data)
    aged = stock.shape[0] > 1
    age_range = (int(stock.ages[0]), int(stock.ages[-1])) if aged else (0, 0)
    alike = data is not None and data.age_range == age_range
    arrays = {name: _values(stock, name, years, iters) for name in AT_AGE}
    if not aged:
        arrays |= _as_biomass(stock, arrays, years, data)
    elif alike and data is not None:
        empty = (x for x in AT_AGE if x not in ESTIMATED and np.isnan(arrays[x]).all())
        arrays |= {name: data.series(name, len(years)) for name in empty}
    for kind in ("landings", "discards"):  # An age with no fish in the catch needs no weight.
        weight = arrays[f"{kind}_wt"]
        unweighed = np.isnan(weight) & (arrays[f"{kind}_n"] == 0)
        arrays[f"{kind}_wt"] = np.where(unweighed, arrays["stock_wt"], weight)
    fbar_ages = _fbar_ages(stock, data) if aged else slice(0, 1)
    seen = {each.year: each for each in data.past} if data else {}
    past = tuple(
        StockYear(
            year=year,
            fbar_ages=fbar_ages,
            detail=None,
            next_n=seen[year].next_n if alike else None,
            indices=seen[year].indices if seen else {},
            **{name: np.asfortranarray(values[:, y]) for name, values in arrays.items()},
        )
        for y, year in enumerate(years)
    )
    if aged and years[-1] < stock.years[-1]:
        start_n = _values(stock, "stock_n", range(years.stop, years.stop + 1), iters)[:, 0]
        return age_range, past, None if np.isnan(start_n).all() else start_n
    return age_range, past, None


def _years(stock: FLStock, iters: int, data: History | None) -> range:
    """The years that the stock shares with the data. Raises if a forecast cannot start from it."""
    ages, years = (stock.labels[dim] for dim in list(stock.labels)[:2])
    if stock.shape[2:] != (1, 1, 1, iters):
        raise FlpyError(
            f"the assessed stock must have one unit, season and area, and "
            f"{plural(iters, 'iteration')}, but has the shape {stock.shape}"
        )
    if not is_consecutive(years) or (len(ages) > 1 and not is_consecutive(ages)):
        found = f"ages {span(ages)} and years {span(years)}"
        raise FlpyError(
            f"the assessed stock's ages and years must have no gaps, but it has {found}"
        )
    kinds = ("f",) if len(ages) > 1 else ("hr", "f")
    if stock.harvest.units not in kinds:
        raise FlpyError(f"the units of harvest must be {kinds[0]!r}, not {stock.harvest.units!r}")
    if data is None:
        return range(years[0], years[-1] + 1)
    if data.years[-1] not in years:
        raise FlpyError(
            f"the assessed stock has the years {span(years)}, and must reach the last year of "
            f"data, {data.years[-1]}"
        )
    return range(max(years[0], data.years[0]), data.years.stop)


def _values(stock: FLStock, name: str, years: range, iters: int) -> Array:
    """A slot as [iter, year, age]."""
    quant = getattr(stock, name)
    first = years[0] - quant.labels["year"][0]
    values = quant.values[:, first : first + len(years), 0, 0, 0].T
    return np.array(np.broadcast_to(values, (iters, *values.shape[1:])))


def _as_biomass(
    stock: FLStock, arrays: dict[str, Array], years: range, data: History | None
) -> dict[str, Array]:
    """What a biomass model leaves out: it may give only totals, and an F for catch / biomass."""
    one = np.ones_like(arrays["stock_n"])
    found = dict(arrays)
    for kind in ("stock", "landings", "discards"):
        if np.isnan(arrays[f"{kind}_n"] * arrays[f"{kind}_wt"]).all():
            weight = _values(stock, kind, years, len(one))
            if np.isnan(weight).all() and data is not None and kind != "stock":
                weight = data.series(kind, len(years))[..., None]
            found |= {f"{kind}_n": weight, f"{kind}_wt": one}
    for name, value in (("m", 0.0), ("mat", 1.0), ("m_spwn", 0.0), ("harvest_spwn", 0.0)):
        found[name] = np.nan_to_num(arrays[name], nan=value)
    if stock.harvest.units == "f" or np.isnan(arrays["harvest"]).all():
        catch = sum(
            found[f"{x}_n"] * np.nan_to_num(found[f"{x}_wt"]) for x in ("landings", "discards")
        )
        found["harvest"] = catch / np.maximum(found["stock_n"] * found["stock_wt"], 1e-300)
    return found


def _fbar_ages(stock: FLStock, data: History | None) -> slice:
    ages, ends = stock.ages.tolist(), stock.fbar_range
    if ends is None and data is not None:
        of_data = data.ages[data.past[-1].fbar_ages]
        ends = of_data[0], of_data[-1]
    if ends is None or not set(ends) <= set(ages):
        raise FlpyError(f"the stock's fbar_range is {ends}, and must lie within ages {span(ages)}")
    return slice(ages.index(ends[0]), ages.index(ends[1]) + 1)
