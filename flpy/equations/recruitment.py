"""Stock-recruit curves, in FLR's forms. Recruits and SSB are in the stock's own units."""

import numpy as np

from flpy.equations.compiled import Values, equation


@equation
def bevholt(ssb: Values, a: Values, b: Values) -> Values:
    """a SSB / (b + SSB): at most a [recruits], half of it at b [SSB] (Beverton and Holt 1957)."""
    return a * ssb / (b + ssb)


@equation
def ricker(ssb: Values, a: Values, b: Values) -> Values:
    """a SSB exp(-b SSB): slope a [recruits / SSB] at the origin, peak at 1 / b (Ricker 1954)."""
    return a * ssb * np.exp(-b * ssb)


@equation
def segreg(ssb: Values, a: Values, b: Values) -> Values:
    """a min(SSB, b): slope a [recruits / SSB] up to b [SSB] (Barrowman and Myers 2000)."""
    return a * np.minimum(ssb, b)


@equation
def geomean(ssb: Values, a: Values, b: Values) -> Values:
    """a [recruits], whatever the SSB; b is not used."""
    return a + 0 * ssb


CURVES = {"bevholt": bevholt, "ricker": ricker, "segreg": segreg, "geomean": geomean}
#: The names in the order of the codes that `recruits` takes.
MODELS = tuple(CURVES)


@equation
def recruits(model: int, ssb: float, a: float, b: float) -> float:
    """Recruits under the curve `MODELS[model]`, for kernels that mix curves."""
    if model == 0:
        return bevholt(ssb, a, b)
    if model == 1:
        return ricker(ssb, a, b)
    if model == 2:
        return segreg(ssb, a, b)
    return geomean(ssb, a, b)


@equation
def from_steepness(steepness: Values, r0: Values, ssb0: Values) -> tuple[Values, Values]:
    """Beverton-Holt a and b from steepness and unfished recruits and SSB (Francis 1992)."""
    scale = 5 * steepness - 1
    return 4 * steepness * r0 / scale, ssb0 * (1 - steepness) / scale
