"""A mixture of stock-recruit curves from resampled pairs (Buckland et al. 1997)."""

import warnings
from collections.abc import Sequence

import attrs
import numpy as np

from flpy.checks.errors import FlpyWarning
from flpy.core.arrays.par import FLPar
from flpy.equations.compiled import Array
from flpy.kernels.draws import Draws
from flpy.recruitment.least_squares import aic, autocorrelation, estimated, fit_curve
from flpy.recruitment.mixture import SRMixture


def bootstrap(models: Sequence[str], ssb: Array, rec: Array, seed: int) -> SRMixture:
    """Resample each iteration of [year, iter] once, and keep the model of lowest AIC."""
    count = (~np.isnan(ssb)).sum(axis=0)
    luck = Draws(seed, range(ssb.shape[1])).uniform("recruitment pairs", shape=ssb.shape[:1]).T
    present_first = np.argsort(np.isnan(ssb), axis=0, kind="stable")
    rows = np.take_along_axis(present_first, (luck * count).astype(int), axis=0)
    # Years that are missing stay missing, so a resample is as long as the data.
    # With each iteration's years side by side in memory, its sums do not depend on the others.
    drawn_ssb, drawn_rec = (
        np.asfortranarray(np.take_along_axis(x, rows, axis=0) + 0 * ssb) for x in (ssb, rec)
    )
    fits = [fit_curve(model, drawn_ssb, drawn_rec, {}) for model in models]
    scores = [aic(fit.rss, count, estimated(x)) for x, fit in zip(models, fits, strict=True)]
    best = np.argmin(scores, axis=0)
    a, b, rss, bound = np.choose(best, [attrs.astuple(fit) for fit in fits])
    chosen = np.array(models)[best]
    endless = (chosen == "ricker") & (bound < 0) | (chosen == "bevholt") & (bound > 0)
    if endless.mean() > 0.05:
        warnings.warn(
            f"in {endless.mean():.0%} of the fits recruitment is proportional to SSB, so the stock "
            "would grow without limit; segreg alone does not",
            FlpyWarning,
            stacklevel=3,
        )
    curves = SRMixture(models=chosen, params=FLPar(a=a, b=b), on_bound=bound != 0, seed=seed)
    with np.errstate(divide="ignore"):
        rho = np.nan_to_num(autocorrelation(np.log(rec / curves._predictor()(ssb))))
    return attrs.evolve(curves, sigma=np.sqrt(rss / count), rho=rho)
