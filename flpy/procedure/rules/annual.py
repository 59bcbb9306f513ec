"""A yearly TAC from a target and limits: FLBEIA's annualTAC."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import FBAR
from flpy.checks.validators import at_least, one_of, plausible
from flpy.equations.compiled import Values
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice


@attrs.frozen
class Limit:
    """Bounds on the advice year's "fbar" or "catch".

    If `relative`, they are multiples of this year's Fbar or TAC.
    """

    quantity: str = attrs.field(validator=one_of("fbar", "catch"))
    min: float = attrs.field(default=0.0, validator=at_least(0))
    max: float | None = attrs.field(default=None, validator=at_least(0))
    relative: bool = attrs.field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.max is not None and self.min > self.max:
            raise FlpyError(f"a limit's min ({self.min}) is above its max ({self.max})")

    def _apply(self, fbar: Values, estimate: Estimate) -> Values:
        outlook, by_catch = estimate.outlook, self.quantity == "catch"
        scale = (estimate.tac if by_catch else outlook.fsq) if self.relative else 1.0
        value = outlook.catch(fbar) if by_catch else fbar
        held = np.clip(value, self.min * scale, None if self.max is None else self.max * scale)
        return np.where(held == value, fbar, outlook.fbar_for_catch(held)) if by_catch else held


@attrs.frozen(kw_only=True)
class AnnualTac:
    """Advise a fixed Fbar or catch, and then apply each of the limits in turn.

    If `relative`, the target is a multiple of this year's Fbar or TAC.
    """

    thread_safe: ClassVar = True

    fbar: float | None = attrs.field(default=None, validator=plausible(FBAR))
    catch: float | None = attrs.field(default=None, validator=at_least(0))
    relative: bool = False
    limits: tuple[Limit, ...] = attrs.field(default=(), converter=tuple)

    def __attrs_post_init__(self) -> None:
        if (self.fbar is None) == (self.catch is None):
            raise FlpyError("AnnualTac needs one target: fbar or catch")

    def __call__(self, estimate: Estimate) -> Advice:
        outlook = estimate.outlook
        if self.catch is not None:
            fbar = outlook.fbar_for_catch(self.catch * (estimate.tac if self.relative else 1.0))
        else:
            fbar = np.full(estimate.iters, self.fbar) * (outlook.fsq if self.relative else 1.0)
        for limit in self.limits:
            fbar = limit._apply(fbar, estimate)
        return Advice(fbar=fbar)
