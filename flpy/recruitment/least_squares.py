"""Fitting a stock-recruit curve to log recruits, on bare arrays [year, iter]."""

from collections.abc import Callable, Iterable, Mapping
from typing import Self

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.annual import ratio
from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.curve import LAST_SEASON, LAST_YEAR, YEAR, Curve
from flpy.recruitment.curves.scaled import ScaledCurve, SumOfSquares

_RHO_BOUNDS = (-0.999, 0.999)


@attrs.frozen
class Pairs:
    """SSB, recruits and covariates. SSB and recruits are both NaN in a year that is not used."""

    ssb: Array
    rec: Array
    covariates: Mapping[str, Array] = attrs.field(factory=dict)
    #: The years of recruitment, which errors name and autocorrelation counts by.
    years: Values = None

    @classmethod
    def of(
        cls,
        wanted: Iterable[str],
        ssb: Array,
        rec: Array,
        years: Values,
        covar: Mapping[str, Array] | None = None,
    ) -> Self:
        """The pairs with the `wanted` covariates, in the years that have them all."""
        last = np.where(np.r_[False, np.diff(years) == 1][:, None], np.roll(rec, 1, axis=0), np.nan)
        known = {YEAR: years[:, None], LAST_YEAR: last, LAST_SEASON: last, **(covar or {})}
        if missing := sorted(set(wanted) - known.keys()):
            raise FlpyError(f"the curve reads the series {', '.join(missing)}: give it in covar")
        gaps = 0 * sum((known[name] for name in wanted), rec + ssb)
        return cls(ssb + gaps, rec + gaps, {name: known[name] + gaps for name in wanted}, years)

    @property
    def count(self) -> Array:
        return (~np.isnan(self.ssb)).sum(axis=0)


@attrs.frozen
class CurveFit:
    """One value for each iteration."""

    params: dict[str, Array]
    #: The sum of squares; of the whitened residuals, for an autocorrelated fit.
    rss: Array
    #: -1 where a parameter is on its lower bound, 1 on its upper bound, else 0.
    bound: Array
    #: The parameters that `vcov` [name, name, iter] is of. It is NaN for a fit on a bound.
    names: tuple[str, ...]
    vcov: Callable[[], Array]


def fit_curve(
    curve: Curve,
    pairs: Pairs,
    fixed: Mapping[str, Values] | None = None,
    spr0: Values = None,
    start: Mapping[str, float] | None = None,
    autocorrelated: bool = False,
) -> CurveFit:
    """Fit each iteration by maximum likelihood, with normal errors in log recruits.

    A scaled curve may hold one of a and b, or of the steepness form's s and v, which need `spr0`.
    """
    fixed = fixed or {}
    if not isinstance(curve, ScaledCurve):
        return _fit_any(curve, pairs, fixed, start or {}, autocorrelated)
    fit = _fit_scaled(curve, pairs, {x: fixed[x] for x in fixed.keys() - {"rho"}}, spr0)
    return _fit_any(curve, pairs, fixed, fit.params, True) if autocorrelated else fit


def _fit_scaled(
    curve: ScaledCurve, pairs: Pairs, fixed: Mapping[str, Values], spr0: Values
) -> CurveFit:
    used = ~np.isnan(pairs.ssb + pairs.rec)
    ssb = np.where(used, pairs.ssb, np.nanmax(np.where(used, pairs.ssb, np.nan), axis=0))
    log_rec, tie = np.log(np.where(used, pairs.rec, 1.0)), _tie(curve, fixed, spr0)
    squares = SumOfSquares(curve.function, ssb, log_rec, used.astype(float), fixed, tie)
    zero = np.zeros(ssb.shape[1])
    b, bound = (zero + fixed["b"], zero) if "b" in fixed else curve.search(squares)
    a, rss = squares.at(b)

    def vcov() -> Array:
        slopes = np.array([used / a, used * curve.sensitivity(ssb, b)])
        free = [name in curve.params and name not in fixed for name in "ab"]
        return np.where(bound, np.nan, _covariance(slopes, free) * rss / pairs.count)

    return CurveFit({"a": a + zero, "b": b}, rss, bound, ("a", "b"), vcov)


def _tie(
    curve: ScaledCurve, fixed: Mapping[str, Values], spr0: Values
) -> Callable[[Array], Values] | None:
    """How a follows from b once a parameter is fixed."""
    if "a" in fixed:
        return lambda b: fixed["a"]
    if "s" in fixed and curve.from_steepness:  # Steepness sets the slope at the origin.
        slope = curve.slope(*curve.from_steepness(fixed["s"], 1.0, spr0))
        return lambda b: slope / curve.slope(1.0, b)
    if "v" in fixed:  # The curve passes through the unfished state.
        return lambda b: fixed["v"] / spr0 / curve.function(fixed["v"], 1.0, b)
    return None


def _covariance(slopes: Array, free: list[bool]) -> Array:
    """inverse(J'J) from slopes [name, year, iter]: 0 for a fixed name, NaN if J is singular."""
    at, out = np.flatnonzero(free), np.zeros((len(free), len(free), slopes.shape[2]))
    products = np.einsum("pyi,qyi->ipq", slopes[at], slopes[at])
    size = np.sqrt(np.einsum("ipp->ip", products))
    sizes = size[:, None] * size[..., None]
    scaled = np.nan_to_num(ratio(products, sizes))
    sound = np.reshape((np.linalg.eigvalsh(scaled) > 1e-12).all(axis=1), (-1, 1, 1))
    inverse = np.linalg.inv(np.where(sound, scaled, np.eye(len(at))))
    out[np.ix_(at, at)] = np.where(sound, ratio(inverse, sizes), np.nan).transpose(1, 2, 0)
    return out


def _fit_any(
    curve: Curve,
    pairs: Pairs,
    fixed: Mapping[str, Values],
    start: Mapping[str, Values],
    autocorrelated: bool,
) -> CurveFit:
    """A local search from starting values, one iteration at a time."""
    names = (*curve.params, *["rho"] * autocorrelated)
    fits = [
        _fit_one(curve, pairs, i, names, _of(fixed, i), _of(start, i))
        for i in range(pairs.ssb.shape[1])
    ]
    values, rss, bound, vcov = (np.stack(part, axis=-1) for part in zip(*fits, strict=True))
    return CurveFit(dict(zip(names, values, strict=True)), rss, bound, names, lambda: vcov)


def _of(values: Mapping[str, Values], i: int) -> dict[str, float]:
    return {name: np.ravel(x)[i % np.size(x)] for name, x in values.items()}


def _fit_one(
    curve: Curve,
    pairs: Pairs,
    i: int,
    names: tuple[str, ...],
    fixed: dict[str, float],
    start: dict[str, float],
) -> tuple[Array, Values, Values, Array]:
    from scipy.optimize import least_squares

    used = ~np.isnan(pairs.ssb[:, i])
    ssb, rec = pairs.ssb[used, i], pairs.rec[used, i]
    years = np.flatnonzero(used) + 1 if pairs.years is None else pairs.years[used]
    series = {name: x[used, i % x.shape[1]] for name, x in pairs.covariates.items()}
    own = curve.start(ssb, rec) if callable(curve.start) else curve.start or {}
    autocorrelated = names != curve.params
    start = {**({"rho": 0.0} if autocorrelated else {}), **own, **start, **fixed}
    if missing := [name for name in names if name not in start]:
        raise FlpyError(f"the {curve.name} curve needs a start for {', '.join(missing)}")
    free = np.array([name not in fixed for name in names])
    first = np.array([start[name] for name in names], dtype=float)
    bounds = {"rho": _RHO_BOUNDS} if autocorrelated else {}
    low, high = np.array([{**bounds, **curve.bounds}.get(x, (-np.inf, np.inf)) for x in names]).T
    first = np.where(free, np.clip(first, low, high), first)
    size = np.where(first == 0, 1, np.abs(first))[free]  # The search works on numbers near 1.

    def whole(x: Array) -> Array:
        values = first.copy()
        values[free] = x * size
        return values

    def residuals(x: Array) -> Array:
        values = dict(zip(names, whole(x), strict=True))
        with np.errstate(all="ignore"):
            gaps = np.log(rec / curve(ssb, {**series, **values}))
        if not autocorrelated:
            return gaps
        gaps, spread = whitened(gaps, years, values["rho"])
        return gaps * np.exp(np.log(spread).mean())  # So least squares is maximum likelihood.

    x = first[free] / size
    if (bad := ~np.isfinite(residuals(x))).any():
        given = curve(ssb, {**series, **start})[bad.argmax()]
        raise FlpyError(
            f"at its starting values the {curve.name} curve gives {given:g} recruits in "
            f"{years[bad.argmax()]}, iteration {i + 1}. A fit needs them above zero"
        )
    if not free.any():
        return first, (residuals(x) ** 2).sum(), 0.0, np.zeros((len(names), len(names)))
    limits = low[free] / size, high[free] / size
    precise: dict[str, Values] = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-13)
    found = least_squares(residuals, x, bounds=limits, x_scale="jac", max_nfev=2000, **precise)
    near = [np.isclose(found.x, limit, rtol=1e-6, atol=1e-7).any() for limit in limits]
    # A search that never settles is following a parameter that grows without limit.
    bound = -1.0 if near[0] else float(near[1] or found.status == 0)
    slopes = np.zeros((len(names), len(ssb), 1))
    slopes[free, :, 0] = (found.jac / size).T
    vcov = _covariance(slopes, free.tolist())[..., 0] * 2 * found.cost / len(ssb)
    return whole(found.x), 2 * found.cost, bound, vcov * (np.nan if bound else 1)


def whitened(errors: Array, years: Values, rho: float) -> tuple[Array, Array]:
    """AR(1) errors made independent with the same variance, and the factors they were divided by.

    A gap in the years weakens the correlation (Harvey 1981, Time Series Models).
    """
    carried = rho ** np.diff(years, prepend=years[:1] - 1) * (years > years[:1])
    spread = np.sqrt(1 - carried**2)
    return (errors - carried * np.roll(errors, 1)) / spread, spread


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
