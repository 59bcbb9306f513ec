"""Quantiles of values that are sorted already, so that one sort serves several of them."""

import math

import numpy as np

from flpy.equations.compiled import Array, Values


def sorted_quantile(
    ordered: Values, q: Values, count: Values = None, method: str = "linear"
) -> Array:
    """The quantile q along the last axis, of the first `count` values or of all.

    `q` and `count` may differ by row. The method is "linear", which is R's default, or "weibull":
    types 7 and 6 of Hyndman and Fan (1996). It is several times as fast as `np.quantile`.
    """
    count = ordered.shape[-1] if count is None else count
    rank = q * (count - 1) if method == "linear" else q * (count + 1) - 1
    if isinstance(rank, np.ndarray):
        rank = np.fmax(np.minimum(rank, count - 1), 0)
        sides = (side(rank).astype(int)[..., None] for side in (np.floor, np.ceil))
        low, high = (np.take_along_axis(ordered, x, -1)[..., 0] for x in sides)
    else:  # Rounded, so that a rank which should be whole gives exactly that value.
        rank = round(min(max(rank, 0), count - 1), 12) if count else 0
        low, high = ordered[..., math.floor(rank)], ordered[..., math.ceil(rank)]
    with np.errstate(invalid="ignore"):
        return low + (high - low) * (rank % 1)
