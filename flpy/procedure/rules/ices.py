"""The ICES MSY advice rule."""

from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CHANGE, SHARE
from flpy.checks.validators import check_number, choice, flag
from flpy.equations.compiled import Array, Values
from flpy.equations.control import hockey_stick
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice


def _limits(change: Any) -> tuple[float, float] | None:
    if change is None:
        return None
    if np.ndim(change) == 0:
        check_number("tac_change", change, SHARE)
        return -float(change), float(change)
    for each in change:
        if each != np.inf:  # No limit on a rise.
            check_number("tac_change", each, CHANGE)
    if len(change) != 2 or not change[0] <= 0 <= change[1]:
        raise FlpyError(f"tac_change is a share such as 0.15, or (-0.2, 0.25), not {change!r}")
    return float(change[0]), float(change[1])


def target_fbar(ssb: Values, points: ReferencePoints) -> Array:
    """Fmsy, less below Btrigger, and 0 below Blim."""
    return hockey_stick(ssb, *map(np.asarray, (points.fmsy, points.btrigger, points.blim)))


@attrs.frozen(kw_only=True)
class IcesRule:
    """Fish at Fmsy, and less if the SSB that is forecast for the advice year is below Btrigger.

    F = Fmsy x min(1, SSB / Btrigger). It needs the reference points fmsy, blim and btrigger.

    Parameters
    ----------
    tac_change : float or tuple of float, optional
        The most that the TAC may change while SSB is at or above Btrigger: a share such as 0.15,
        or the limits down and up, such as (-0.2, 0.25).
    target : {"fmsy", "flower", "fupper", "fpa"}
        The reference point that takes the place of Fmsy.
    near_blim : {"zero", "rebuild", "slope", "quarter", "floor"}
        "zero" closes the fishery while SSB is below Blim. "rebuild" is ICES's MSY approach: F is
        lowered to what leaves an SSB of Blim, and is zero only if no F does. The others are the
        North Sea plans A, B and C. Below Blim, "slope" goes on down the same line, "quarter" fishes
        at a quarter of the target, and "floor" takes the higher of those two.
    fmsy_below_btrigger : bool
        Below Btrigger, scale Fmsy whatever the `target` is, as FLBEIA does. F then jumps there.

    References
    ----------
    Garcia et al. (2020), ICES Journal of Marine Science 77, section 2.4.

    ICES (2019), WKNSMSE, ICES Scientific Reports 1:12.

    Examples
    --------
    >>> import flpy
    >>> points = flpy.ReferencePoints(fmsy=0.3, blim=90_000, btrigger=200_000)
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000, points=points)
    >>> flpy.IcesRule(near_blim="rebuild")(hake).fbar.round(1).tolist()
    [0.3]
    """

    needs: ClassVar = ("fmsy", "blim", "btrigger")
    thread_safe: ClassVar = True

    tac_change: tuple[float, float] | None = attrs.field(default=None, converter=_limits)
    target: str = choice("fmsy", "flower", "fupper", "fpa")
    near_blim: str = choice("zero", "rebuild", "slope", "quarter", "floor")
    fmsy_below_btrigger: bool = flag(False)

    def fbar(self, ssb: Values, points: ReferencePoints) -> Array:
        """The rule's Fbar at an SSB, before any forecast lowers it to rebuild the stock.

        Parameters
        ----------
        ssb : float or ndarray
            Spawning biomass [the unit of Btrigger].
        points : ReferencePoints
            The stock's reference points.

        Returns
        -------
        ndarray
            Fbar [1/year].

        Examples
        --------
        >>> import flpy
        >>> points = flpy.ReferencePoints(fmsy=0.3, blim=100, btrigger=200)
        >>> flpy.IcesRule().fbar([50, 150, 250], points).round(3).tolist()
        [0.0, 0.225, 0.3]
        """
        points.require(*self.needs, self.target, purpose="the ICES rule")
        ssb, btrigger, target = map(
            np.asarray, (ssb, points.btrigger, getattr(points, self.target))
        )
        if self.fmsy_below_btrigger:
            target = np.where(ssb >= btrigger, target, points.fmsy)
        closed_below = np.asarray(points.blim if self.near_blim == "zero" else 0.0)
        fbar = hockey_stick(ssb, target, btrigger, closed_below)
        if self.near_blim in ("quarter", "floor"):
            low = target / 4 if self.near_blim == "quarter" else np.maximum(target / 4, fbar)
            fbar = np.where(ssb < np.asarray(points.blim), low, fbar)
        return np.asarray(fbar)

    def __call__(self, estimate: Estimate) -> Advice:
        points, outlook = estimate.points, estimate.outlook
        points.require(*self.needs, purpose="the ICES rule")
        ssb = outlook.ssb(np.asarray(points.fmsy))
        fbar = self.fbar(ssb, points)
        if self.near_blim == "rebuild":
            fbar = outlook.fbar_for_ssb(np.asarray(points.blim), fbar)
        tac = outlook.tac(fbar)
        if self.tac_change is not None:
            free = (ssb < np.asarray(points.btrigger)) | ~(estimate.tac > 1e-6)
            held = np.clip(tac, *(estimate.tac * (1 + change) for change in self.tac_change))
            if self.near_blim == "rebuild":  # A stable TAC may not take the stock below Blim.
                safe = outlook.fbar_for_ssb(np.asarray(points.blim), estimate.forecast.max_fbar)
                held = np.minimum(held, outlook.tac(safe))
            tac = np.where(free, tac, held)
        return Advice(fbar=fbar, tac=tac)
