"""Ricker's curve, and its forms with steepness or a covariate."""

import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.curve import POSITIVE, Curve
from flpy.recruitment.curves.scaled import ScaledCurve, SumOfSquares, vertex


def ricker(ssb: Values, a: Values, b: Values) -> Values:
    """a SSB exp(-b SSB): slope a [recruits / SSB] at the origin, peak at 1 / b (Ricker 1954)."""
    return a * ssb * np.exp(-b * ssb)


def _from_steepness(s: Values, v: Values, spr0: Values) -> tuple[Values, Values]:
    return (5 * s) ** 1.25 / spr0, 1.25 * np.log(5 * s) / v


def _by_steepness(ssb: Values, s: Values, v: Values, spr0: Values) -> Values:
    return ricker(ssb, *_from_steepness(s, v, spr0))


def _search(rss: SumOfSquares) -> tuple[Array, Array]:
    """The sum of squares is a parabola in b."""
    step = 1 / rss.ssb.max(axis=0)
    b = step * (1 + vertex(*rss(np.arange(3.0)[:, None] * step)))
    return np.maximum(b, 0), -(b <= 0).astype(float)


def _start(ssb: Array, rec: Array) -> dict[str, float]:
    return {"a": np.e * np.median(rec / ssb), "b": 1 / np.median(ssb)}


RICKER = ScaledCurve(
    "ricker",
    ricker,
    formula="a * ssb * exp(-b * ssb)",
    equation="a * ssb * exp(-b * ssb)",
    units=("{rec} / {ssb}", "1 / {ssb}"),
    search=_search,
    on_bound={-1: "b = 0: recruitment is proportional to SSB"},
    endless=-1,
    sensitivity=lambda ssb, b: -ssb,
    slope=lambda a, b: a,
    equilibrium=lambda spr, a, b: np.where(a * spr <= 1, 0, np.log(a * spr) / (b * spr)),
    from_steepness=_from_steepness,
)
_AB = 'abPars("ricker", s = s, v = v, spr0 = spr0)'
FAMILY = (
    RICKER,
    Curve(
        "rickerSV",
        _by_steepness,
        formula=f'{_AB}["a"] * ssb * exp(-{_AB}["b"] * ssb)',
        start=lambda ssb, rec: {"s": 0.75, "v": 2 * ssb.max(), "spr0": 2 * ssb.max() / rec.mean()},
        bounds={"s": (0.2, np.inf), "v": POSITIVE, "spr0": POSITIVE},
    ),
    Curve(
        "rickerCa",
        "a * (1 - c * covar) * ssb * exp(-b * ssb)",
        params=("a", "b", "c"),
        start=lambda ssb, rec: _start(ssb, rec) | {"c": 0.0},
        bounds=RICKER.bounds,
    ),
    Curve(
        "ricker.cyclic",
        "a * ssb * exp(-b * ssb + c * sin(2 * pi * year/p) + d * cos(2 * pi * year/p))",
        params=("a", "b", "c", "d", "p"),
        # The period has many optima, so the user starts it or fixes it.
        start=lambda ssb, rec: _start(ssb, rec) | {"c": 0.0, "d": 0.0},
        bounds=dict.fromkeys("abp", POSITIVE),
    ),
    Curve(
        "ricker.low",
        "yr.low * rec.low + (1 - yr.low) * (a * ssb * exp(-b * ssb))",
        params=("a", "b", "rec.low"),
        start=lambda ssb, rec: _start(ssb, rec) | {"rec.low": rec.min()},
        bounds=dict.fromkeys(("a", "b", "rec.low"), POSITIVE),
    ),
)
