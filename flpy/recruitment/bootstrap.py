"""A mixture of stock-recruit curves from resampled pairs (Buckland et al. 1997)."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from flpy.checks.errors import ResultWarning, warn
from flpy.core.arrays.par import FLPar
from flpy.core.named import FLQuants
from flpy.equations.compiled import Array
from flpy.kernels.draws import Draws
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.recruitment.least_squares import CurveFit, Pairs, aic, autocorrelation
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.recruiter import Recruiter


def bootstrap(
    fitters: Mapping[Curve, Callable[[Pairs], CurveFit]],
    pairs: Pairs,
    seed: int,
    covar: FLQuants | None,
) -> SRMixture:
    """Resample each iteration once, and keep the curve of lowest AIC.

    As in ICES's msy package, a curve earns nothing for a parameter that is held fixed.
    """
    curves, drawn = list(fitters), _resampled(pairs, seed)
    fits = [fit(drawn) for fit in fitters.values()]
    scores = [
        aic(x.rss, pairs.count, len(curve.params) + 1)
        for curve, x in zip(curves, fits, strict=True)
    ]
    best = np.argmin(scores, axis=0)
    names = dict.fromkeys(name for fit in fits for name in fit.params)
    params = {name: np.choose(best, [fit.params.get(name, 0.0) for fit in fits]) for name in names}
    rss, bound = np.choose(best, [(fit.rss, fit.bound) for fit in fits])
    chosen = [curves[k] for k in best]
    endless = np.mean(
        [
            isinstance(x, ScaledCurve) and x.endless == end
            for x, end in zip(chosen, bound, strict=True)
        ]
    )
    if endless > 0.05:
        warn(
            f"in {endless:.0%} of the fits recruitment is proportional to SSB, so the stock "
            "would grow without limit; segreg alone does not",
            ResultWarning,
        )
    fitted = Recruiter(chosen, range(len(best)))(pairs.ssb, {**pairs.covariates, **params})
    with np.errstate(divide="ignore"):
        rho = np.nan_to_num(autocorrelation(np.log(pairs.rec / fitted)))
    sigma = np.sqrt(rss / pairs.count)
    return SRMixture(
        models=chosen,
        params=FLPar(params),
        on_bound=bound != 0,
        sigma=sigma,
        rho=rho,
        seed=seed,
        covar=covar,
    )


def _resampled(pairs: Pairs, seed: int) -> Pairs:
    """Years that are missing stay missing, so a resample is as long as the data."""
    years, iters = pairs.ssb.shape
    uniform = Draws(seed, range(iters)).uniform("recruitment pairs", shape=(years,)).T
    present_first = np.argsort(np.isnan(pairs.ssb), axis=0, kind="stable")
    rows = np.take_along_axis(present_first, (uniform * pairs.count).astype(int), axis=0)

    def drawn(values: Array) -> Array:
        # With each iteration's years side by side in memory, its sums do not depend on the others.
        return np.asfortranarray(np.take_along_axis(values, rows, axis=0) + 0 * pairs.ssb)

    series = {name: drawn(values) for name, values in pairs.covariates.items()}
    return attrs.evolve(pairs, ssb=drawn(pairs.ssb), rec=drawn(pairs.rec), covariates=series)
