"""The hockey stick: sharp, smooth, depensatory, and with a second level."""

import attrs
import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.equations.search import lowest
from flpy.recruitment.curves.curve import POSITIVE, Curve
from flpy.recruitment.curves.scaled import ScaledCurve, SumOfSquares, vertex

#: A quarter of the square of the smooth stick's bend, which ICES's msy package sets to 0.1 [SSB].
_BEND = 0.1**2 / 4


def segreg(ssb: Values, a: Values, b: Values) -> Values:
    """a min(SSB, b): slope a [recruits / SSB] up to b [SSB] (Barrowman and Myers 2000)."""
    return a * np.minimum(ssb, b)


def smooth_hockey(ssb: Values, a: Values, b: Values) -> Values:
    """A stick of slope 2 a, rounded at b (Mesnil and Rochet 2010).

    It is a (SSB + k - h), with k = sqrt(b^2 + bend) and h = sqrt((SSB - b)^2 + bend), arranged
    so that no digits are lost at a very small or very large SSB.
    """
    k, h = np.sqrt(b**2 + _BEND), np.sqrt((ssb - b) ** 2 + _BEND)
    return 2 * a * ssb * (k + b) / (ssb + k + h)


def _search(rss: SumOfSquares) -> tuple[Array, Array]:
    """Between neighbouring SSBs the sum of squares is a parabola in log b: try every one."""
    knots = rss.ssb
    if "v" in rss.fixed:
        knots = np.vstack([knots, np.broadcast_to(rss.fixed["v"], knots.shape[1:])])
    elif rss.fixed:  # With the slope known, the plateau places a break below all the data too.
        knots = np.vstack([knots, knots.min(axis=0) * 1e-6])
    knots = np.sort(knots, axis=0)
    middles, heights = np.sqrt(knots[:-1] * knots[1:]), rss(knots)
    steps = np.clip(vertex(heights[:-1], rss(middles), heights[1:]), -1, 1)
    tried = middles * (knots[1:] / middles) ** steps
    b = tried[rss(tried).argmin(axis=0), np.arange(knots.shape[1])]
    ends = [np.isclose(b, knots[end], rtol=1e-9, atol=0) for end in (0, -1)]
    return b, np.select(ends, [-1.0, 1.0])


def _smooth_search(rss: SumOfSquares) -> tuple[Array, Array]:
    """The rounding moves the best break only a little from the sharp stick's."""
    b, bound = _search(rss)
    near = np.geomspace(0.8, 1.25, 9)[:, None] * b
    return np.where(bound, b, lowest(rss, near, rss(near))), bound


def _smooth_slope(a: Values, b: Values) -> Values:
    return a * (1 + b / np.sqrt(b**2 + _BEND))


def _smooth_equilibrium(spr: Values, a: Values, b: Values) -> Values:
    k, gain = np.sqrt(b**2 + _BEND), a * spr
    recruits = 2 * a * (gain * (k + b) - k) / (2 * gain - 1)
    return np.where(_smooth_slope(a, b) * spr > 1, recruits, 0)


SEGREG = ScaledCurve(
    "segreg",
    segreg,
    formula="ifelse(ssb <= b, a * ssb, a * b)",
    equation="a * min(ssb, b)",
    units=("{rec} / {ssb}", "{ssb}"),
    search=_search,
    on_bound={
        -1: "the break at the lowest SSB: the data show no fall in recruitment",
        1: "the break at the highest SSB: the data show no plateau",
    },
    sensitivity=lambda ssb, b: (ssb > b) / np.where(b, b, 1),
    slope=lambda a, b: a,
    equilibrium=lambda spr, a, b: a * b * (a * spr >= 1),
    from_steepness=lambda s, v, spr0: (5 * s / spr0, v / (5 * s)),
    steepest=1,
)
_SMOOTH = "a * (ssb + sqrt(b^2 + 0.0025) - sqrt((ssb - b)^2 + 0.0025))"
FAMILY = (
    SEGREG,
    attrs.evolve(
        SEGREG,
        name="smooth_hockey",
        function=smooth_hockey,
        formula=_SMOOTH,
        equation=_SMOOTH,
        search=_smooth_search,
        slope=_smooth_slope,
        equilibrium=_smooth_equilibrium,
        from_steepness=None,
    ),
    Curve(
        "segregDa",
        "ifelse(ssb^d <= b, a * ssb^d, a * b)",
        params=("a", "b", "d"),
        start=lambda ssb, rec: {"a": np.median(rec / ssb), "b": np.median(ssb), "d": 1.0},
        bounds=dict.fromkeys("abd", POSITIVE),
    ),
    Curve(
        "segregmix",
        "ifelse(ssb <= b, a * ssb, ifelse(ssb <= B, a * b, A * B * uncAdd))",
        params=("a", "b", "A", "B"),
        bounds=dict.fromkeys("abAB", POSITIVE),
    ),
)
