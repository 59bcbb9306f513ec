"""Checking a stock and its indices for XSA, and running it on each iteration."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from flpy.assessment.catches import by_iteration
from flpy.assessment.xsa.rounds import Controls, Data, State, first_state, iterate
from flpy.checks.errors import FlpyError, PlausibilityWarning
from flpy.checks.plausibility import AMOUNT
from flpy.checks.problems import Problems
from flpy.core.index import FLIndex, FLIndices, Index
from flpy.core.stock import FLStock
from flpy.equations.cohorts import numbers_from_catch
from flpy.equations.compiled import Array

#: FLXSA gives a survey with no length this one [year].
_INSTANT = 1e-5


class Run(NamedTuple):
    """XSA on one iteration. `n` and `f` include the plus group."""

    data: Data
    state: State
    rounds: int
    n: Array
    f: Array


def as_indices(indices: Any) -> FLIndices:
    """Indices by name, from one index, a list or a mapping."""
    if isinstance(indices, FLIndices):
        return indices
    if isinstance(indices, Index):
        indices = [indices]
    if isinstance(indices, list | tuple):
        indices = [(getattr(x, "name", "") or f"index {i}", x) for i, x in enumerate(indices, 1)]
    elif not isinstance(indices, Mapping):
        raise FlpyError(f"indices must be FLIndices or an FLIndex, not {type(indices).__name__}")
    return FLIndices(indices)


def taper(years: int, reach: int, power: int) -> Array:
    """The weight of each year: (1 - (years back / reach)^power)^power, or 1 if power is 0."""
    back = np.arange(years)[::-1] / reach
    return np.where(back < 1, (1 - np.minimum(back, 1) ** power) ** power, 0.0)


def runs(stock: FLStock, indices: FLIndices, controls: Controls, weights: Array) -> Iterator[Run]:
    """XSA on each iteration in turn."""
    if not indices:
        raise FlpyError("XSA needs at least one index. Without one, use flpy.vpa")
    counts = {stock.iters, *(index.iters for index in indices.values())}
    if len(counts - {1}) > 1:
        raise FlpyError(f"the stock and indices differ in their iterations: {sorted(counts)}")
    catch, m = (by_iteration(quant, max(counts)) for quant in (stock.catch_n, stock.m))
    logs = np.stack([_log_index(stock, *pair, max(counts)) for pair in indices.items()], axis=1)
    timing = np.array([_timing(*pair) for pair in indices.items()])
    for own_catch, own_m, log_index in zip(catch, m, logs, strict=True):
        data = Data(own_catch[:-1], own_m[:-1], log_index, timing, weights)
        state = first_state(data)
        rounds = iterate(data, controls, state)
        yield Run(data, state, rounds, *_with_plus_group(state, own_catch[-1], own_m[-2]))


def _timing(name: str, index: Index) -> tuple[float, float]:
    start, end = index.startf, index.endf
    if start is None or end is None or not 0 <= start <= end <= 1:
        raise FlpyError(
            f"XSA needs the timing of index {name!r}, with 0 <= startf <= endf <= 1, not {start} "
            f"and {end}. Set it with index.replace(startf=..., endf=...)"
        )
    return start, end + _INSTANT * (0 < start == end)


def _log_index(stock: FLStock, name: str, index: Index, iters: int) -> Array:
    """The log index over the stock's true ages and years. Zeros and negatives are missing."""
    if not isinstance(index, FLIndex) or index.ages.dtype.kind != "i":
        raise FlpyError(f"XSA needs indices by age, but {name!r} is not: leave it out")
    if max(index.index.shape[2:5]) > 1:
        raise FlpyError(f"XSA takes one unit, season and area, but index {name!r} has more")
    values = by_iteration(index.index, iters)
    if np.isinf(values).any():
        raise FlpyError(f"index {name!r} has an infinite value: make it NaN if it is missing")
    axes = {"age": index.ages.tolist(), "year": index.years.tolist()}
    doubts = AMOUNT.doubts(f"index {name!r}", values[0], axes)
    Problems(doubts).warn("", PlausibilityWarning)
    limits, ages, years = index.range, stock.ages[:-1], stock.years

    def used(own: Any, wanted: Any, low: str, high: str) -> Any:
        beyond = (own < limits.get(low, np.nan)) | (own > limits.get(high, np.nan))
        return np.isin(own, wanted) & ~beyond

    rows = used(index.ages, ages, "min", "max")
    columns = used(index.years, years, "minyear", "maxyear")
    values = values[:, rows][:, :, columns]
    placed = np.full((iters, len(ages), len(years)), np.nan)
    cells = np.ix_(range(iters), index.ages[rows] - ages[0], index.years[columns] - years[0])
    placed[cells] = np.log(np.where(values > 0, values, np.nan))
    return placed


def _with_plus_group(state: State, catch: Array, m: Array) -> tuple[Array, Array]:
    """The plus group takes the oldest true age's F, and as in FLXSA its M too."""
    f = np.where(state.f[-1] > 0, state.f[-1], state.f[-2])
    with np.errstate(divide="ignore", invalid="ignore"):
        n = np.where(f > 0, numbers_from_catch(catch, f, m), state.n[-1, :-1])
    return np.vstack([state.n[:-1, :-1], n]), np.vstack([state.f, f])
