"""ICES's advice rule for a stock that SPiCT assesses."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.assessment.spict.fit import SpictFit
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import SHARE
from flpy.checks.validators import number
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice


@attrs.frozen(kw_only=True)
class SpictRule:
    """Take each year's TAC from `SpictFit.advice`, against the Fmsy and Bmsy of that year's fit.

    The procedure's estimate must be `Spict`. The year of the advice is taken to catch its TAC.
    Where a fit has no reference points the advice is NaN, so give the procedure a `fallback`.

    Parameters
    ----------
    fractile : float
        The fractile of the predicted catch that is advised.
    trigger, limit : float
        The B/Bmsy below which F is cut, and below which it is zero.

    Examples
    --------
    >>> import flpy
    >>> procedure = flpy.Procedure(
    ...     observe=flpy.SurveyIndex(cv=0.2),
    ...     estimate=flpy.Spict(fixed={"n": 2}),
    ...     decide=flpy.SpictRule(),
    ...     fallback="last_tac",
    ... )
    """

    thread_safe: ClassVar = True

    fractile: float = number(0.35, SHARE, strict=True)
    trigger: float = number(0.5, SHARE)
    limit: float = number(0.3, SHARE)

    def __call__(self, estimate: Estimate) -> Advice:
        if not estimate.fits or not all(isinstance(x, SpictFit | None) for x in estimate.fits):
            raise FlpyError("it advises from SPiCT's fits: give the procedure estimate=Spict()")
        pairs = zip(estimate.fits, estimate.tac, strict=True)
        return Advice(tac=np.array([self._tac(fit, tac, estimate.year) for fit, tac in pairs]))

    def _tac(self, fit: SpictFit | None, tac: float, year: int) -> float:
        if fit is None or not np.isfinite(fit.bmsy + fit.fmsy):
            return np.nan
        catch = float(tac) if tac >= 0 else None
        try:
            return float(fit.advice(year + 1, catch, **attrs.asdict(self))["advice"])
        except FlpyError:  # By this fit, the stock cannot give this year's TAC.
            return float(fit.advice(year + 1, **attrs.asdict(self))["advice"])
