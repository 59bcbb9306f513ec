"""From the TAC that is advised to the limit that the fleets fish to."""

from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CHANGE, Flags
from flpy.checks.validators import check_number, choice
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.noise import Noise
from flpy.procedure.observation.base import check_steps


@attrs.frozen(kw_only=True)
class NoisyImplementation(Noise):
    """The fleets fish to the TAC times an error.

    Parameters
    ----------
    cv : float
        The error's standard deviation over its mean.
    bias : float
        The error's mean is 1 + `bias`, so 0.2 overshoots the TAC by 20% on average.
    rho : float
        The correlation of the error from one year to the next.
    distribution : {"lognormal", "normal"}
        A normal error is (1 + bias) (1 + cv z), and never below 0.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> flpy.NoisyImplementation(bias=0.2)(1000, hake).tolist()
    [1200.0]
    """

    thread_safe: ClassVar = True

    distribution: str = choice("lognormal", "normal")

    def __call__(self, tac: Array | float, estimate: Estimate) -> Array:
        source = estimate.year + 1, "implementation", estimate.name
        if self.distribution == "lognormal":
            return tac * self._multiplier(estimate, *source)
        return tac * (1 + self.bias) * np.maximum(1 + self.cv * self._normal(estimate, *source), 0)


def _shares(value: Any) -> tuple[float, ...]:
    shares = tuple(np.ravel(value).tolist())
    if not shares:
        raise FlpyError("shares needs at least one value, such as (-0.1, 0.1)")
    for share in shares:
        check_number("shares", share, CHANGE, most=1)
    return tuple(map(float, shares))


@attrs.frozen
class BankingAndBorrowing:
    """The fleets move part of each TAC between years. Next year they make up for it in full.

    The TAC itself is not changed, so limits on its change apply to it as it was advised.

    Parameters
    ----------
    shares : float or sequence of float
        The share of the year's TAC that is borrowed from next year or, if it is negative, banked
        for next year. The sequence repeats. The default is ICES's test of the worst case: bank
        10%, then use that and borrow 10%, then repay that and bank 10%.
    suspended : {"below_btrigger", "outside_safe_limits", "never"}
        When nothing new is banked or borrowed: while the forecast SSB of the TAC year is below
        Btrigger; or while it is below Bpa, and either F is above Fpa or the TAC leaves SSB below
        Bpa. Both also hold in a year whose assessment failed. Last year's amount is always settled.

    References
    ----------
    ICES (2019), Workshop on North Sea Stocks Management Strategy Evaluation (WKNSMSE), ICES
    Scientific Reports 1:12.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> banking = flpy.BankingAndBorrowing(suspended="never")
    >>> [banking(1000, hake).item() for year in range(3)]
    [900.0, 1200.0, 800.0]
    """

    thread_safe: ClassVar = True

    shares: tuple[float, ...] = attrs.field(default=(-0.1, 0.1), converter=_shares)
    suspended: str = choice("below_btrigger", "outside_safe_limits", "never")

    def __call__(self, tac: Array | float, estimate: Estimate) -> Array:
        turn, owed = estimate.memory.get("banking", (0, np.zeros(estimate.iters)))
        share = self.shares[turn % len(self.shares)]
        moved = np.where(self._is_allowed(tac, estimate), share * tac, 0.0)
        limit = tac + moved - owed
        # A debt that is more than the whole TAC waits for the next.
        estimate.memory["banking"] = turn + 1, moved + np.maximum(-limit, 0)
        return np.maximum(limit, 0)

    def _is_allowed(self, tac: Array | float, estimate: Estimate) -> Flags:
        if self.suspended == "never":
            return np.ones(estimate.iters, dtype=bool)
        points, outlook = estimate.points, estimate.outlook
        needs = ("btrigger",) if self.suspended == "below_btrigger" else ("bpa", "fpa")
        points.require(*needs, purpose="banking and borrowing")
        fbar = outlook.fbar_for_catch(tac + np.zeros(estimate.iters))
        ssb = outlook.ssb(fbar)
        if self.suspended == "below_btrigger":
            return ssb >= np.asarray(points.btrigger)
        bpa, fpa = np.asarray(points.bpa), np.asarray(points.fpa)
        return (ssb >= bpa) | ((fbar <= fpa) & (outlook.ssb_left(fbar) >= bpa))


@attrs.frozen
class InTurn:
    """Several implementation steps, each of which takes the limit that the last one gave."""

    steps: tuple[Callable[[Array, Estimate], Array], ...] = attrs.field(
        converter=tuple, validator=check_steps
    )

    @property
    def thread_safe(self) -> bool:
        return all(getattr(step, "thread_safe", False) for step in self.steps)

    def __call__(self, tac: Array, estimate: Estimate) -> Array:
        for step in self.steps:
            tac = step(tac, estimate)
        return tac
