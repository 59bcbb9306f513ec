"""A stock that has been fished in the same way for ever. Ages run along the first axis."""

import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.equations.mortality import survivors


def numbers_per_recruit(f: Array, m: Array, plusgroup: bool) -> Array:
    """Fish alive at the start of each age, for each recruit: exp(-(sum of Z at younger ages)).

    A plus group holds its whole tail, 1 / (1 - exp(-Z)) times the fish that enter it
    (Beverton and Holt 1957).
    """
    surviving = survivors(1.0, f, m)
    n = np.ones_like(surviving)
    np.cumprod(surviving[:-1], axis=0, out=n[1:])
    if plusgroup:
        n[-1] /= 1 - surviving[-1]
    return n


def slope_at_origin(model: str, a: Values, b: Values) -> Values:
    """Recruits for each unit of SSB as SSB falls to zero [recruits / SSB]."""
    if model == "geomean":
        return np.full(np.shape(a), np.inf)
    with np.errstate(divide="ignore"):
        return np.divide(a, b) if model == "bevholt" else a


def equilibrium_recruits(model: str, spr: Values, a: Values, b: Values) -> Values:
    """The recruits R that replace themselves, R = curve(R spr), or 0 if the stock dies out.

    `spr` is SSB per recruit (Sissenwine and Shepherd 1987).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        if model == "bevholt":
            return np.maximum(a - np.where(b == 0, 0, b / spr), 0)
        if model == "ricker":
            return np.where(a * spr <= 1, 0, np.log(a * spr) / (b * spr))
    if model == "segreg":
        return a * b * (a * spr >= 1)
    return a + 0 * spr
