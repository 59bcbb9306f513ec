"""Searches along one number, for all iterations at once, by SciPy's elementwise solvers.

SciPy's optimisers take a quarter of a second to load, so they are loaded at the first search.
"""

from collections.abc import Callable

import numpy as np

from flpy.equations.compiled import Array, Values

#: Takes one number for each iteration, and returns the same shape.
Function = Callable[[Array], Array]

_TINY, _HUGE = 1e-300, 1e300


def lowest(function: Function, grid: Array, heights: Array) -> Array:
    """Where a function is lowest, near the lowest `heights` on a rising `grid` [point, iter].

    That is an end of the grid if the function has no dip next to it.
    """
    from scipy.optimize.elementwise import find_minimum

    grid, heights = np.broadcast_arrays(grid, np.nan_to_num(heights, nan=np.inf))
    best, each = heights.argmin(axis=0), np.arange(heights.shape[1])
    left, start, right = (grid[np.clip(best + k, 0, len(grid) - 1), each] for k in (-1, 0, 1))
    # At an end, a dip before the next point shows as a fall just inside that end.
    middle = start + 1e-6 * ((right - start) * (best == 0) - (start - left) * (right == start))
    found = find_minimum(
        _for_some(function, middle),
        (left, middle, right),
        args=(each,),
        tolerances={"xrtol": 1e-9, "frtol": 2e-15},
    )
    return np.where(np.isnan(found.x), start, found.x)


def crossing(function: Function, start: Values, end: Values) -> Array:
    """The last point at which a function is positive, on the way from `start` to `end`.

    It is NaN where the function is not positive at `start`, or still is at `end`. The function may
    jump, as yield does where a stock collapses.
    """
    from scipy.optimize.elementwise import find_root

    start, end = np.broadcast_arrays(start, end)
    if not (exists := (function(start) > 0) & (function(end) <= 0)).any():
        return np.full(exists.shape, np.nan)
    start, end = (np.broadcast_to(x, exists.shape) for x in (start, end))
    some = _for_some(function, start)

    def signed(x: Array, places: Values) -> Array:
        """Never zero, so that the search goes on to the edge of a flat."""
        values = some(x, places)
        return np.where(values > 0, values, values - _TINY)

    found = find_root(
        signed,
        (np.minimum(start, end)[exists], np.maximum(start, end)[exists]),
        args=(np.flatnonzero(exists),),
        tolerances={"xatol": 1e-17, "xrtol": 1e-14, "fatol": 0.0},
    )
    root = np.full(exists.shape, np.nan)
    root[exists] = np.where(found.f_bracket[0] > 0, *found.bracket)
    return root


def _for_some(function: Function, start: Array) -> Callable[[Array, Values], Array]:
    """SciPy asks only about the elements that it still searches, and our functions take all."""
    whole = np.array(start, dtype=float, order="C")

    def some(x: Array, places: Values) -> Array:
        whole.flat[places] = x
        return np.fmin(np.fmax(function(whole).flat[places], -_HUGE), _HUGE)

    return some
