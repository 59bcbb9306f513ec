"""Recruits as a power of SSB: Cushing's curve, and the constant that is its power of zero."""

import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.curve import POSITIVE
from flpy.recruitment.curves.scaled import ScaledCurve, SumOfSquares, vertex


def geomean(ssb: Values, a: Values, b: Values = 0.0) -> Values:
    """a [recruits], whatever the SSB; b is not used."""
    return a + 0 * ssb


def cushing(ssb: Values, a: Values, b: Values) -> Values:
    """a SSB^b (Cushing 1971)."""
    return a * ssb**b


def _search(rss: SumOfSquares) -> tuple[Array, Array]:
    """The sum of squares is a parabola in b."""
    zero = np.zeros(rss.ssb.shape[1])
    return vertex(*rss(np.arange(-1.0, 2)[:, None] + zero)), zero


def _equilibrium(spr: Values, a: Values, b: Values) -> Values:
    return np.where(b < 1, (a * spr) ** (1 / (1 - b)) / spr, np.inf)


GEOMEAN = ScaledCurve(
    "geomean",
    geomean,
    formula="a + ssb/ssb - 1",
    equation="a",
    units=("{rec}", ""),
    bounds={"a": POSITIVE},
    search=lambda rss: (np.zeros(rss.ssb.shape[1]), np.zeros(rss.ssb.shape[1])),
    sensitivity=lambda ssb, b: 0 * ssb,
    slope=lambda a, b: np.full(np.shape(a), np.inf),
    equilibrium=lambda spr, a, b: a + 0 * spr,
)
FAMILY = (
    GEOMEAN,
    ScaledCurve(
        "cushing",
        cushing,
        formula="a * ssb^b",
        equation="a * ssb^b",
        units=("{rec} / {ssb}^b", ""),
        bounds={"a": POSITIVE},
        search=_search,
        sensitivity=lambda ssb, b: np.log(ssb),
        slope=GEOMEAN.slope,
        equilibrium=_equilibrium,
    ),
)
