"""A curve at equilibrium: the recruits that just replace their parents."""

from collections.abc import Mapping

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array, Values
from flpy.equations.search import crossing, lowest
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.recruitment.recruiter import Recruiter

#: The logs of the SSBs among which an equilibrium is sought, whatever their unit.
_LOG_SSB = np.linspace(np.log(1e-9), np.log(1e18), 136)


class Replacement:
    """The equilibria of one curve, whose parameters are by iteration."""

    #: The most recruits for each unit of SSB. With less SSB per recruit than its inverse, the
    #: stock dies out.
    slope: Array

    def __init__(self, curve: Curve, values: Mapping[str, Array]) -> None:
        if missing := [name for name in curve.covariates if name not in values]:
            raise FlpyError(
                f"the {curve.name} curve has no equilibrium while {', '.join(missing)} varies: "
                "give it a constant value in params"
            )
        self.curve, self.values = curve, values
        if isinstance(curve, ScaledCurve):
            self._ab = values["a"], values.get("b", 0.0)
            with np.errstate(divide="ignore"):
                self.slope = curve.slope(*self._ab)
            return
        iters = max(map(np.size, values.values()), default=1)
        self._recruiter = Recruiter([curve], range(iters))
        grid = _LOG_SSB[:, None] + np.zeros(iters)
        # Under depensation, recruits per SSB peak away from the origin.
        peak = lowest(lambda x: -self._per_ssb(x), grid, -self._per_ssb(grid))
        self._grid = np.sort(np.vstack([grid, peak]), axis=0)
        self._heights = self._per_ssb(self._grid)
        endless = self._heights[0] > 1.001 * self._heights[2]
        self.slope = np.where(endless, np.inf, self._heights.max(axis=0))

    def recruits(self, spr: Values) -> Array:
        """The largest R with R = curve(R spr): 0 if the stock dies out, inf if it has no limit."""
        if isinstance(self.curve, ScaledCurve):
            with np.errstate(all="ignore"):
                return self.curve.equilibrium(spr, *self._ab)
        spr = spr + np.zeros(self._grid.shape[1])
        # Counted from the top, so that of several equilibria the highest is found.
        highest = np.maximum.accumulate(self._heights[::-1], axis=0)[::-1]
        grows = sum(row * spr > 1 for row in highest)
        at, each = np.clip(grows, 1, len(highest) - 1), np.arange(spr.shape[-1])
        each = each % self._grid.shape[1]
        ends = self._grid[at - 1, each], self._grid[at, each]
        ssb = np.exp(crossing(lambda x: self._per_ssb(x) * spr - 1, *ends))
        return np.select(
            [np.isnan(spr), grows == 0, grows == len(highest)], [np.nan, 0, np.inf], ssb / spr
        )

    def steepness(self, spr0: Values) -> tuple[Array, Array]:
        """Steepness and unfished SSB; NaN where the curve sustains no unfished stock."""
        v = self.recruits(spr0) * spr0
        v = np.where((v > 0) & (v < np.inf), v, np.nan)
        return self.curve(v / 5, self.values) / self.curve(v, self.values), v

    def _per_ssb(self, log_ssb: Array) -> Array:
        ssb = np.exp(log_ssb)
        return self._recruiter(ssb, self.values) / ssb
