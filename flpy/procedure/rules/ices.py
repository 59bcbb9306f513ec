"""The ICES MSY advice rule."""

from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.checks.validators import one_of
from flpy.equations.compiled import Array, Values
from flpy.equations.control import hockey_stick
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice


def _limits(change: Any) -> tuple[float, float] | None:
    if change is None:
        return None
    down, up = (-change, change) if np.ndim(change) == 0 else change
    if not -1 <= down <= 0 <= up:
        raise FlpyError(f"tac_change is a share such as 0.15, or (-0.2, 0.25), not {change!r}")
    return float(down), float(up)


def target_fbar(ssb: Values, points: ReferencePoints) -> Array:
    """Fmsy, less below Btrigger, and 0 below Blim."""
    return hockey_stick(ssb, *map(np.asarray, (points.fmsy, points.btrigger, points.blim)))


@attrs.frozen(kw_only=True)
class IcesRule:
    """Fish at Fmsy, less if the advice year's SSB is below Btrigger, and not at all below Blim."""

    needs: ClassVar = ("fmsy", "blim", "btrigger")
    thread_safe: ClassVar = True

    #: The most that the TAC may change while SSB is at or above Btrigger: a share, or (down, up).
    tac_change: tuple[float, float] | None = attrs.field(default=None, converter=_limits)
    #: The reference point to fish at while SSB is at or above Btrigger.
    target: str = attrs.field(default="fmsy", validator=one_of("fmsy", "flower", "fupper", "fpa"))

    def fbar(self, ssb: Values, points: ReferencePoints) -> Array:
        """The advised Fbar at this SSB."""
        points.require(*self.needs, self.target, purpose="the ICES rule")
        healthy = np.greater_equal(ssb, points.btrigger)
        return np.where(healthy, getattr(points, self.target), target_fbar(ssb, points))

    def __call__(self, estimate: Estimate) -> Advice:
        points = estimate.points
        points.require(*self.needs, purpose="the ICES rule")
        ssb = estimate.outlook.ssb(np.asarray(points.fmsy))
        fbar = self.fbar(ssb, points)
        tac = estimate.outlook.tac(fbar)
        if self.tac_change is not None:
            held = np.clip(tac, *(estimate.tac * (1 + change) for change in self.tac_change))
            tac = np.where((ssb >= np.asarray(points.btrigger)) & (estimate.tac > 1e-6), held, tac)
        return Advice(fbar=fbar, tac=tac)
