"""The data of a SAM assessment, as bare arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.assessment.catches import refuse_landings_alone
from flpy.assessment.sam.config import SamConfig
from flpy.checks.errors import DataWarning, FlpyError, PlausibilityWarning, warn
from flpy.checks.plausibility import AMOUNT, MORTALITY
from flpy.checks.problems import Problems
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndexBiomass, Index
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.text import span

#: The slots that the model needs in every year.
BIOLOGY = ("m", "mat", "stock_wt", "harvest_spwn", "m_spwn")


@attrs.frozen(kw_only=True, eq=False)
class SamData:
    """Observations are [fleet, year, age], and biology is [year, age]. Fleet 0 is the catch.

    A biomass index stands at the first age.
    """

    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    fleets: tuple[str, ...]
    is_biomass: NDArray[np.bool_]
    #: When in the year each fleet observes. NaN where that is not known.
    timing: Array
    #: The cells that each fleet's table has, missing or not.
    covered: NDArray[np.bool_]
    #: Catches in numbers, and indices. Any value that is not above zero is missing.
    observed: Array
    #: NaN where an observation has no weight.
    weights: Array
    m: Array
    mat: Array
    stock_wt: Array
    harvest_spwn: Array
    m_spwn: Array
    catch_wt: Array


def _carried(table: Array) -> Array:
    """The table with each NaN replaced by the age's last known value."""
    rows = np.maximum.accumulate(np.where(np.isnan(table), 0, np.indices(table.shape)[0]))
    return np.take_along_axis(table, rows, 0)


def gather(stock: FLStock, indices: Mapping[str, Index], config: SamConfig) -> SamData:
    """The arrays of a stock and its indices, over the years of all the fleets."""
    _check_shapes(stock, indices)
    refuse_landings_alone(stock, "SAM")
    catch = stock.catch_n.values[:, :, 0, 0, 0, 0]
    if not (catch > 0).any():
        raise FlpyError("SAM needs catches at age, but the stock's catch_n has none above zero")
    caught = [*stock.years[~np.isnan(catch).all(0)], *(config.catch_years or ())]
    caught_ages = stock.ages[~np.isnan(catch).all(1)]
    is_biomass = np.array([False, *map(_is_biomass, indices.values())])
    year_ranges: list[Any] = [caught, *(index.years for index in indices.values())]
    years = np.arange(min(map(min, year_ranges)), max(map(max, year_ranges)) + 1)
    aged = {name: index.ages for name, index in indices.items() if not _is_biomass(index)}
    ages = _model_ages({"the catch": caught_ages} | aged, stock, config)

    observed = np.full((len(is_biomass), len(years), len(ages)), np.nan)
    covered = np.zeros(observed.shape, bool)
    quants = [stock.catch_n, *(index.index for index in indices.values())]
    for fleet, (quant, own) in enumerate(zip(quants, year_ranges, strict=True)):
        own_ages = ages[:1] if is_biomass[fleet] else quant.ages
        observed[fleet] = _table(quant, years, ages, own_ages)
        own_ages = own_ages if fleet else np.arange(caught_ages[0], caught_ages[-1] + 1)
        covered[fleet] = np.outer(
            (min(own) <= years) & (years <= max(own)), np.isin(ages, own_ages)
        )
    data = SamData(
        years=years,
        ages=ages,
        fleets=("catch", *indices),
        is_biomass=is_biomass,
        timing=np.array([0.0, *map(_timing, indices.values())]),
        covered=covered,
        observed=observed,
        weights=_weights(config, years, ages, is_biomass),
        catch_wt=_table(stock.catch_wt, years, ages, stock.ages),
        **_biology(stock, years, ages, max(caught)),
    )
    _check_observations(data)
    return data


def _is_biomass(index: Index) -> bool:
    return isinstance(index, FLIndexBiomass) or str(index.ages[0]) in ("all", "-1")


def _timing(index: Index) -> float:
    return np.nan if index.startf is None or index.endf is None else (index.startf + index.endf) / 2


def _check_shapes(stock: FLStock, indices: Mapping[str, Index]) -> None:
    for name, each in {
        "the stock": stock,
        **{f"index {k!r}": x for k, x in indices.items()},
    }.items():
        for dim in ("unit", "season", "area", "iter"):
            if (size := len(each.labels[dim])) > 1:
                way = "fit each with .iter(i)" if dim == "iter" else "merge them first"
                raise FlpyError(f"SAM takes one {dim}, but {name} has {size}: {way}")


def _model_ages(
    fleets: Mapping[str, NDArray[np.int64]], stock: FLStock, config: SamConfig
) -> NDArray[np.int64]:
    first = min(map(min, fleets.values())) if config.minAge is None else config.minAge
    last = max(map(max, fleets.values())) if config.maxAge is None else config.maxAge
    for name, own in fleets.items():
        if own[0] < first or own[-1] > last:
            raise FlpyError(
                f"{name} has ages {span(own)}, but minAge and maxAge are {first} and {last}. "
                "Change them, or cut the data with sel(age=...) or set_plus_group()"
            )
        if own[0] < stock.ages[0] or own[-1] > stock.ages[-1]:
            raise FlpyError(
                f"{name} has ages {span(own)}, but the stock has {span(stock.ages)}. "
                "Cut the index with sel(age=...) or set_plus_group()"
            )
    if first < stock.ages[0] or last > stock.ages[-1]:
        raise FlpyError(
            f"minAge and maxAge are {first} and {last}, but the stock has ages {span(stock.ages)}"
        )
    if first == last:
        raise FlpyError(f"SAM needs two or more ages, and the data have only age {first}")
    return np.arange(first, last + 1)


def _table(
    quant: FLQuant, years: NDArray[np.int64], ages: NDArray[np.int64], own: np.ndarray
) -> Array:
    """A quant whose ages are `own`, over the model's years and ages."""
    table = np.full((len(years), len(ages)), np.nan)
    rows, columns = np.isin(quant.years, years), np.isin(own, ages)
    places = np.ix_(quant.years[rows] - years[0], own[columns] - ages[0])
    table[places] = quant.values[:, :, 0, 0, 0, 0].T[np.ix_(rows, columns)]
    return table


def _biology(
    stock: FLStock, years: NDArray[np.int64], ages: NDArray[np.int64], last_catch: int
) -> dict[str, Array]:
    tables = {name: _table(stock.slots[name], years, ages, stock.ages) for name in BIOLOGY}
    problems, carried, axes = Problems(), [], {"year": list(years), "age": list(ages)}
    for name, table in tables.items():
        if name.endswith("_spwn") and np.isnan(table).all():
            warn(f"the stock has no {name}, so it is taken as 0, as in SAM", DataWarning)
            table[:] = 0
        if (late := (years > last_catch) & np.isnan(table).all(1)).any():
            table[late] = _carried(table)[late]
            carried.append(name)
        problems.flag(f"{name} is missing", np.isnan(table), axes)
        problems.flag(f"{name} is negative or infinite", (table < 0) | np.isinf(table), axes)
        if name not in ("m", "stock_wt"):
            problems.flag(f"{name} is above 1", table > 1.01, axes)
    problems.refuse(f"SAM needs the stock's biology for {span(years)}, the years of all fleets")
    if carried:
        message = f"an index runs past {last_catch}, so the stock's last {', '.join(carried)}"
        warn(f"{message} are carried forward to {years[-1]}", DataWarning)
    return tables


def _weights(
    config: SamConfig,
    years: NDArray[np.int64],
    ages: NDArray[np.int64],
    is_biomass: NDArray[np.bool_],
) -> Array:
    """Weights for other years are left out, so that one table serves a retrospective too."""
    weights = np.full((len(is_biomass), len(years), len(ages)), np.nan)
    if config.weights is not None:
        table = config.weights[config.weights["year"].isin(years)]
        fleet, year, age = table[["fleet", "year", "age"]].to_numpy().T
        if (stray := (fleet < 1) | (fleet > len(is_biomass))).any():
            raise FlpyError(
                f"the weights name fleet {fleet[stray][0]}, but the fleets are 1 (the catch) "
                f"to {len(is_biomass)}"
            )
        age = np.where(is_biomass[fleet - 1], ages[0], age)
        if (stray := ~np.isin(age, ages)).any():
            raise FlpyError(f"the weights name age {age[stray][0]}, but the ages are {span(ages)}")
        weights[fleet - 1, year - years[0], age - ages[0]] = table["weight"]
    return weights


def check_values(data: SamData) -> None:
    """Refuse an impossible M or catch weight, and point out codes such as 9999 in the data."""
    axes = {"year": data.years.tolist(), "age": data.ages.tolist()}
    catch_wt = np.where(data.observed[0] > 0, data.catch_wt, np.nan)
    faults = [*MORTALITY.faults("m", data.m, axes), *AMOUNT.faults("catch_wt", catch_wt, axes)]
    Problems(faults).refuse("SAM's data")
    doubts = Problems(MORTALITY.doubts("m", data.m, axes))
    amounts = zip(data.fleets, data.observed, strict=True)
    for name, table in (*amounts, ("stock_wt", data.stock_wt), ("catch_wt", catch_wt)):
        doubts += AMOUNT.doubts(name, table, axes)
    doubts.warn("SAM's data", PlausibilityWarning)


def _check_observations(data: SamData) -> None:
    problems, axes = Problems(), {"year": list(data.years), "age": list(data.ages)}
    for name, observed, weights in zip(data.fleets, data.observed, data.weights, strict=True):
        problems.flag(f"{name} is infinite", np.isposinf(observed), axes)
        unfit = (observed > 0) & ((weights <= 0) | np.isinf(weights))
        problems.flag(f"the weight of {name} is not a number above zero", unfit, axes)
    problems.refuse("SAM's observations")
