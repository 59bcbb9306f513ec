"""Quantiles of values that are sorted already, so that one sort serves several of them."""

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
    rank = np.fmax(np.minimum(rank, count - 1), 0)
    sides = np.floor(rank).astype(int), np.ceil(rank).astype(int)
    if rank.ndim:
        low, high = (np.take_along_axis(ordered, x[..., None], -1)[..., 0] for x in sides)
    else:
        low, high = (ordered[..., x] for x in sides)
    with np.errstate(invalid="ignore"):
        return low + (high - low) * (rank % 1)
