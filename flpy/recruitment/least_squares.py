"""The global least-squares fit of a stock-recruit curve to log recruits, on bare arrays.

Every curve is a times a shape set by b. For any b the best a has a closed form, so the search
is along b alone, and needs no starting values.
"""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from flpy.core.annual import ratio
from flpy.equations.compiled import Array, Values
from flpy.equations.equilibrium import slope_at_origin
from flpy.equations.recruitment import CURVES
from flpy.equations.search import lowest
from flpy.equations.steepness import to_ab

#: Beverton-Holt's b over the largest SSB. At the last, the curve is a straight line to 0.01%.
_BEVHOLT_GRID = np.r_[0, np.geomspace(1e-5, 1e4, 46)]


@attrs.frozen
class Fit:
    """One value for each iteration."""

    a: Array
    b: Array
    rss: Array
    #: -1 where b is on its lower bound, 1 on its upper bound, else 0.
    bound: Array


@attrs.frozen
class _Profile:
    """The sum of squares as a function of b."""

    model: str
    ssb: Array
    log_rec: Array
    used: Array
    a_for: Callable[[Array], Values] | None

    def at(self, b: Array) -> tuple[Array, Array]:
        """a and the sum of squares, for one b in each iteration."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gaps = (self.log_rec - np.log(CURVES[self.model](self.ssb, 1.0, b))) * self.used
            log_a = np.log(self.a_for(b)) if self.a_for else gaps.sum(0) / self.used.sum(0)
            gaps -= log_a * self.used
            rss = np.einsum("yi,yi->i", gaps, gaps)
            return np.exp(log_a), np.where(np.isnan(rss), np.inf, rss)

    def rss(self, b: Array) -> Array:
        return self.at(b)[1] if b.ndim == 1 else np.array([self.rss(row) for row in b])


def fit_curve(
    model: str, ssb: Array, rec: Array, fixed: Mapping[str, Values], spr0: Values = None
) -> Fit:
    """Fit to pairs held as [year, iter], passing over those with a NaN.

    `fixed` holds at most one of a and b, or of the steepness form's s and v.
    """
    used = ~np.isnan(ssb + rec)
    ssb = np.where(used, ssb, np.nanmax(np.where(used, ssb, np.nan), axis=0))
    log_rec = np.log(np.where(used, rec, 1.0))
    profile = _Profile(model, ssb, log_rec, used.astype(float), _tie(model, fixed, spr0))
    b = bound = np.zeros(ssb.shape[1])
    if "b" in fixed:
        b = b + fixed["b"]
    elif model == "bevholt":
        b, bound = _bevholt(profile)
    elif model == "ricker":
        b, bound = _ricker(profile)
    elif model == "segreg":
        b, bound = _segreg(profile, fixed)
    a, rss = profile.at(b)
    return Fit(a + 0 * b, b, rss, bound)


def _tie(model: str, fixed: Mapping[str, Values], spr0: Values) -> Callable[[Array], Values] | None:
    """How a follows from b once a parameter is fixed."""
    if "a" in fixed:
        return lambda b: fixed["a"]
    if "s" in fixed:  # Steepness sets the slope at the origin.
        slope = slope_at_origin(model, *to_ab(model, fixed["s"], 1.0, spr0))
        return lambda b: slope / slope_at_origin(model, 1.0, b)
    if "v" in fixed:  # The curve passes through the unfished state.
        return lambda b: fixed["v"] / spr0 / CURVES[model](fixed["v"], 1.0, b)
    return None


def _bevholt(profile: _Profile) -> tuple[Array, Array]:
    grid = _BEVHOLT_GRID[:, None] * profile.ssb.max(axis=0)
    heights = profile.rss(grid)
    best, each = heights.argmin(axis=0), np.arange(grid.shape[1])
    low, high = grid[np.maximum(best - 1, 0), each], grid[np.minimum(best + 1, len(grid) - 1), each]
    b = lowest(profile.rss, low, high)
    found = profile.rss(b) * (1 + 1e-12)
    bound = np.select([heights[0] <= found, heights[-1] <= found], [-1.0, 1.0])
    return np.select([bound < 0, bound > 0], [grid[0], grid[-1]], b), bound


def _ricker(profile: _Profile) -> tuple[Array, Array]:
    """The sum of squares is a parabola in b."""
    step = 1 / profile.ssb.max(axis=0)
    b = step * (1 + _vertex(*profile.rss(np.arange(3.0)[:, None] * step)))
    return np.maximum(b, 0), -1.0 * (b <= 0)


def _segreg(profile: _Profile, fixed: Mapping[str, Values]) -> tuple[Array, Array]:
    """Between neighbouring SSBs the sum of squares is a parabola in log b: try every one."""
    knots = profile.ssb
    if "v" in fixed:
        knots = np.vstack([knots, np.broadcast_to(fixed["v"], knots.shape[1:])])
    elif fixed:  # With the slope known, the plateau places a break below all the data too.
        knots = np.vstack([knots, knots.min(axis=0) * 1e-6])
    knots = np.sort(knots, axis=0)
    middles, heights = np.sqrt(knots[:-1] * knots[1:]), profile.rss(knots)
    steps = np.clip(_vertex(heights[:-1], profile.rss(middles), heights[1:]), -1, 1)
    tried = middles * (knots[1:] / middles) ** steps
    b = tried[profile.rss(tried).argmin(axis=0), np.arange(knots.shape[1])]
    ends = [np.isclose(b, knots[end], rtol=1e-9, atol=0) for end in (0, -1)]
    return b, np.select(ends, [-1.0, 1.0])


def _vertex(left: Array, middle: Array, right: Array) -> Array:
    """The lowest point of the parabola with these heights at -1, 0 and 1."""
    bend = left - 2 * middle + right
    return np.divide(left - right, 2 * bend, out=np.sign(left - right), where=bend > 0)


def covariance(model: str, ssb: Array, fit: Fit, free: list[str]) -> Array:
    """The covariance of a and b, sigma^2 inverse(J'J), as [2, 2, iter].

    J is the slope of log recruits in the parameters. It is NaN for a fit on a bound.
    """
    a, b = fit.a, fit.b
    by_b = {"bevholt": -1 / (b + ssb), "ricker": -ssb, "segreg": (ssb > b) / np.where(b, b, 1)}
    slopes = {"a": 1 / a + 0 * ssb, "b": by_b.get(model, 0) + 0 * ssb}
    aa, ab, bb = (np.nansum(slopes[i] * slopes[j], axis=0) for i, j in ("aa", "ab", "bb"))
    inverse = np.zeros((2, 2, a.size))
    with np.errstate(divide="ignore", invalid="ignore"):
        if len(free) == 2:
            inverse = np.array([[bb, -ab], [-ab, aa]]) / (aa * bb - ab * ab)
        elif free == ["a"]:
            inverse[0, 0] = 1 / aa
        elif free == ["b"]:
            inverse[1, 1] = 1 / bb
        return np.where(fit.bound, np.nan, inverse * fit.rss / (~np.isnan(ssb)).sum(axis=0))


def estimated(model: str) -> int:
    """The number of parameters, with sigma."""
    return 2 if model == "geomean" else 3


def aic(rss: Array, count: Array, parameters: int) -> Array:
    """Akaike's criterion for `count` normal residuals: n (log(2 pi rss / n) + 1) + 2 k."""
    with np.errstate(divide="ignore"):
        return count * (np.log(2 * np.pi * ratio(rss, count)) + 1) + 2 * parameters


def autocorrelation(errors: Array) -> Array:
    """Pearson's correlation between neighbouring rows of [year, iter]."""
    pairs = np.array([errors[:-1] + 0 * errors[1:], errors[1:] + 0 * errors[:-1]])
    means = ratio(np.nansum(pairs, axis=1), (~np.isnan(pairs)).sum(axis=1))
    first, second = np.nan_to_num(pairs - means[:, None])
    spread = np.sqrt((first**2).sum(axis=0) * (second**2).sum(axis=0))
    return np.clip(ratio((first * second).sum(axis=0), spread), -1, 1)
