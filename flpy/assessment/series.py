"""Tests of any series by year: runs of residuals, skill of hindcasts, and the jackknife."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError
from flpy.checks.memory import check_size
from flpy.checks.plausibility import AMOUNT
from flpy.core.arrays.labels import counted
from flpy.core.arrays.quant import FLQuant
from flpy.core.slots.converting import convert

#: The constants D4 and d2 of control charts, for ranges of two values.
_D4, _D2 = 3.267, 1.128
_LEVEL = 0.05


def runs_test(residuals: FLQuant) -> pd.DataFrame:
    """Test whether residuals keep their sign too long to be random, as FLCore's `runstest` does.

    Parameters
    ----------
    residuals : FLQuant
        Residuals by year, such as `np.log(index.index / fitted)`. Missing years are left out.

    Returns
    -------
    pandas.DataFrame
        A row for each age, and any other label that varies. `p_value` is that of so few runs, and
        `passed` says that it is 0.05 or more. Residuals beyond `lower` and `upper` are over three
        standard deviations out, as estimated from the changes between years.

    References
    ----------
    Carvalho and others (2021), A cookbook for using model diagnostics in integrated stock
    assessments, Fisheries Research 240: 105959.

    Examples
    --------
    >>> import flpy
    >>> values = [0.3, 0.2, 0.4, 0.1, -0.2, -0.3, -0.1, -0.2]
    >>> residuals = flpy.FLQuant(values, year=range(2010, 2018))
    >>> flpy.runs_test(residuals)[["runs", "passed"]].values.tolist()
    [[2, False]]
    """
    table = residuals.to_frame(wide=True)
    found = pd.DataFrame([_runs(row) for row in table.to_numpy()], table.index)
    return found.assign(passed=found["p_value"] >= _LEVEL)


def _runs(series: np.ndarray) -> dict[str, float]:
    series = np.where(np.isfinite(series), series, np.nan)
    is_low = series[~np.isnan(series)] < 0
    n, pairs = len(is_low), 2 * is_low.sum() * (~is_low).sum()
    runs = int(n > 0) + int(np.diff(is_low).sum())
    p_value = 0.0 if n > 2 else math.nan  # All of one sign is as far from random as can be.
    if pairs > n:
        variance = pairs * (pairs - n) / (n**2 * (n - 1))
        p_value = math.erfc((1 + pairs / n - runs) / math.sqrt(2 * variance)) / 2
    steps = abs(np.diff(series))
    steps = steps[~np.isnan(steps)]
    limit = 3 * steps[steps <= _D4 * steps.mean()].mean() / _D2 if steps.size else math.nan
    return {"runs": runs, "p_value": p_value, "lower": -limit, "upper": limit}


def mase(observed: FLQuant, hindcasts: Mapping[str, FLQuant] | Iterable[FLQuant]) -> FLQuant:
    """Compute the mean absolute scaled error of hindcasts, on the log scale.

    It is their mean error over that of guessing the year before's value, so below 1 they have
    skill. A year is left out if its value, the year before's or its prediction is missing or zero.

    Parameters
    ----------
    observed : FLQuant
        The index by year.
    hindcasts : sequence or mapping of FLQuant
        The predicted index from each peel, the shortest peel first, as in FLCore. The first is
        judged in the last year of `observed`, the second in the year before, and so on.

    Returns
    -------
    FLQuant
        The MASE at each age.

    References
    ----------
    Hyndman and Koehler (2006), International Journal of Forecasting 22: 679-688.

    Examples
    --------
    >>> import flpy
    >>> observed = flpy.FLQuant([10, 20, 10, 20], year=range(2017, 2021))
    >>> round(float(flpy.mase(observed, [observed * 1.2, observed * 0.9])), 3)
    0.208
    """
    each = list(hindcasts.values() if isinstance(hindcasts, Mapping) else hindcasts)
    if not 0 < len(each) < observed.shape[1]:
        raise FlpyError(
            f"MASE needs from 1 to {observed.shape[1] - 1} hindcasts for an index of "
            f"{observed.shape[1]} years, not {len(each)}"
        )
    last = int(observed.years[-1])
    AMOUNT.check("the observed index", observed.window(last - len(each), last))
    errors, naive = [], []
    for back, hindcast in enumerate(each):
        now, before = (observed.sel(year=last - back - lag) for lag in (0, 1))
        predicted = convert(hindcast, observed.units, "a hindcast").sel(year=last - back)
        AMOUNT.check("a hindcast", predicted)
        error, guess = (abs(np.log(x / now)) for x in (predicted, before))
        is_known = np.isfinite(error + guess)
        errors.append(error.where(is_known, 0))
        naive.append(guess.where(is_known, 0))
    return (sum(errors[1:], errors[0]) / sum(naive[1:], naive[0])).mean("year")


def jackknife(quant: FLQuant, dim: str = "year") -> FLQuant:
    """Make an iteration for each year, in which that year is missing.

    Parameters
    ----------
    quant : FLQuant
        Values with one iteration.
    dim : str
        The dimension whose labels are left out in turn. Those that have no value are passed over.

    Returns
    -------
    FLQuant
        The values with the new iterations. Summarise them with `skipna=True`.

    References
    ----------
    Efron and Tibshirani (1993), An Introduction to the Bootstrap, chapter 11.

    Examples
    --------
    >>> import flpy
    >>> each = flpy.jackknife(flpy.FLQuant([1, 2, 6], year=[2019, 2020, 2021]))
    >>> each.mean("year", skipna=True).values.ravel().tolist()
    [4.0, 3.5, 1.5]
    """
    axis = quant.axis(dim)
    if quant.iters > 1 or dim == "iter":
        raise FlpyError("the jackknife fills the iterations: pick one first, and another dimension")
    by_label = np.moveaxis(quant.values, axis, 0)
    held = np.flatnonzero(~np.isnan(by_label).reshape(len(by_label), -1).all(axis=1))
    if len(held) < 2:
        raise FlpyError(f"the jackknife needs values for two or more labels of {dim}")
    check_size((*quant.shape, len(held)), "the jackknife")
    values = np.repeat(by_label, len(held), axis=-1)
    values[held, ..., np.arange(len(held))] = np.nan
    labels = (*list(quant.labels.values())[:5], counted(len(held)))
    return FLQuant.wrap(np.moveaxis(values, 0, axis), labels, quant.quant, quant.units)
