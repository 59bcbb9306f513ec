"""Beverton and Holt's curve, its steepness forms, and Shepherd's and the depensatory extensions."""

import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.equations.search import lowest
from flpy.recruitment.curves.curve import POSITIVE, Curve
from flpy.recruitment.curves.scaled import ScaledCurve, SumOfSquares

#: b over the largest SSB. At the last, the curve is a straight line to 0.01%.
_GRID = np.r_[0, np.geomspace(1e-5, 1e4, 46)]


def bevholt(ssb: Values, a: Values, b: Values) -> Values:
    """a SSB / (b + SSB): at most a [recruits], half of it at b [SSB] (Beverton and Holt 1957)."""
    return a * ssb / (b + ssb)


def from_steepness(steepness: Values, r0: Values, ssb0: Values) -> tuple[Values, Values]:
    """a and b from steepness and unfished recruits and SSB (Francis 1992)."""
    scale = 5 * steepness - 1
    return 4 * steepness * r0 / scale, ssb0 * (1 - steepness) / scale


def _search(rss: SumOfSquares) -> tuple[Array, Array]:
    grid = _GRID[:, None] * rss.ssb.max(axis=0)
    heights = rss(grid)
    b = lowest(rss, grid, heights)
    found = rss(b) * (1 + 1e-12)
    bound = np.select([heights[0] <= found, heights[-1] <= found], [-1.0, 1.0])
    return np.select([bound < 0, bound > 0], [grid[0], grid[-1]], b), bound


def _by_unfished_recruits(ssb: Values, s: Values, R0: Values, v: Values) -> Values:
    return bevholt(ssb, *from_steepness(s, R0, v))


def _by_steepness(ssb: Values, s: Values, v: Values, spr0: Values) -> Values:
    return bevholt(ssb, *from_steepness(s, v / spr0, v))


def _sigmoid(name: str, formula: str, power: str) -> Curve:
    """Depensation, where the power is above 1 (Myers et al. 1995)."""
    return Curve(
        name,
        formula,
        start=lambda ssb, rec: {"a": np.quantile(rec, 0.75), "b": ssb.min(), power: 1.0},
        bounds=dict.fromkeys(("a", "b", power), POSITIVE),
    )


BEVHOLT = ScaledCurve(
    "bevholt",
    bevholt,
    formula="a * ssb/(b + ssb)",
    equation="a * ssb / (b + ssb)",
    units=("{rec}", "{ssb}"),
    search=_search,
    on_bound={
        -1: "b = 0: recruitment does not fall with SSB",
        1: "b without limit: recruitment is proportional to SSB",
    },
    endless=1,
    sensitivity=lambda ssb, b: -1 / (b + ssb),
    slope=np.divide,
    equilibrium=lambda spr, a, b: np.maximum(a - np.where(b == 0, 0, b / spr), 0),
    from_steepness=lambda s, v, spr0: from_steepness(s, v / spr0, v),
    steepest=np.nextafter(1, 0),
)
_AB = 'FLPar(abPars("bevholt", s = s, v = v, spr0 = spr0))'
FAMILY = (
    BEVHOLT,
    Curve(
        "bevholtSV",
        _by_steepness,
        formula=f'{_AB}["a"] %*% ssb %/% ({_AB}["b"] %+% ssb)',
        start=lambda ssb, rec: {"s": 0.75, "v": 2 * ssb.max(), "spr0": 2 * ssb.max() / rec.mean()},
        bounds={"s": (0.2, 1), "v": POSITIVE, "spr0": POSITIVE},
    ),
    Curve(
        "bevholtss3",
        _by_unfished_recruits,
        formula="(4 * s * R0 * ssb)/(v * (1 - s) + ssb * (5 * s - 1))",
        start=lambda ssb, rec: {"s": 0.75, "R0": rec.mean(), "v": 2 * ssb.max()},
        bounds={"s": (0.2, 1), "R0": POSITIVE, "v": POSITIVE},
    ),
    _sigmoid("bevholtDa", "a/(1 + (b/ssb)^d)", "d"),
    _sigmoid("bevholtsig", "a/((b/ssb)^c + 1)", "c"),
    # Shepherd (1982): Beverton and Holt's at c = 1, and domed above that.
    Curve(
        "shepherd",
        "a * ssb/(1 + (ssb/b)^c)",
        start=lambda ssb, rec: {"a": 2 * np.median(rec / ssb), "b": np.median(ssb), "c": 1.5},
        bounds=dict.fromkeys("abc", POSITIVE),
    ),
)
