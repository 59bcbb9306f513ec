"""Searches along one number, for all iterations at once."""

from collections.abc import Callable

import numpy as np

from flpy.equations.compiled import Array, Values

#: Takes one number for each iteration along the last axis, and returns the same shape.
Curve = Callable[[Array], Array]

_GOLDEN = (np.sqrt(5) - 1) / 2


def lowest(curve: Curve, low: Array, high: Array) -> Array:
    """Where a curve with one dip between `low` and `high` is lowest, by golden sections."""
    best = low + _GOLDEN * (high - low)
    height = curve(best)
    for _ in range(42):  # Leaves 2e-9 of the bracket; rounding hides a minimum below that.
        trial = high + _GOLDEN * (low - high)
        tried = curve(trial)
        better = tried < height
        low, high = np.where(better, low, high), np.where(better, best, trial)
        best, height = np.where(better, trial, best), np.where(better, tried, height)
    return best


def crossing(curve: Curve, start: Values, end: Values) -> Array:
    """Where a curve that is positive at `start` stops being so on the way to `end`.

    It is NaN where the curve is not positive at `start`, or still is at `end`.
    """
    found = (curve(start) > 0) & (curve(end) <= 0)
    for _ in range(52):
        middle = (start + end) / 2
        before = curve(middle) > 0
        start, end = np.where(before, middle, start), np.where(before, end, middle)
    return np.where(found, start, np.nan)
