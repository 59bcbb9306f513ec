"""Stock-recruit curves in steepness form (Mace and Doonan 1988).

Steepness `s` is recruitment at a fifth of unfished SSB, as a share of unfished recruitment.
`v` is unfished SSB and `spr0` unfished SSB per recruit. The names are FLR's.
"""

import numpy as np

from flpy.equations.compiled import Values
from flpy.equations.equilibrium import equilibrium_recruits
from flpy.equations.recruitment import CURVES, from_steepness


def to_ab(model: str, s: Values, v: Values, spr0: Values) -> tuple[Values, Values]:
    """The a and b of a Beverton-Holt, Ricker or segmented curve."""
    if model == "bevholt":
        return from_steepness(s, v / spr0, v)
    if model == "ricker":
        return (5 * s) ** 1.25 / spr0, 1.25 * np.log(5 * s) / v
    return 5 * s / spr0, v / (5 * s)


def to_sv(model: str, a: Values, b: Values, spr0: Values) -> tuple[Values, Values]:
    """Steepness and unfished SSB; NaN where the curve sustains no unfished stock."""
    v = equilibrium_recruits(model, spr0, a, b) * spr0
    v = np.where((v > 0) & (v < np.inf), v, np.nan)
    return CURVES[model](v / 5, a, b) / CURVES[model](v, a, b), v
