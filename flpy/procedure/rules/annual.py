"""A yearly TAC from a target and limits: FLBEIA's annualTAC."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import AMOUNT, FBAR, check_order
from flpy.checks.validators import flag, instance_of, number, one_of
from flpy.equations.compiled import Values
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import MULTIPLE, Advice


@attrs.frozen
class Limit:
    """Bounds on the advice year's "fbar" or "catch".

    Parameters
    ----------
    quantity : {"fbar", "catch"}
        What is bounded.
    min, max : float
        The bounds [1/year, or the unit of catch]. By default there are none.
    relative : bool
        Whether the bounds are multiples of this year's Fbar or TAC.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> rule = flpy.AnnualTac(fbar=0.1, limits=[flpy.Limit("catch", min=0.85, relative=True)])
    >>> hake.outlook.catch(rule(hake).fbar).round().tolist()
    [59500.0]
    """

    quantity: str = attrs.field(validator=one_of("fbar", "catch"))
    min: float = number(0.0)
    max: float | None = number(None)
    relative: bool = attrs.field(default=False, kw_only=True, validator=instance_of(bool))

    def __attrs_post_init__(self) -> None:
        check_order(min=self.min, max=self.max)
        kind = MULTIPLE if self.relative else FBAR if self.quantity == "fbar" else AMOUNT
        kind.check("min", self.min)
        if self.max is not None and (self.relative or self.max < 1e3):  # More stands for no limit.
            attrs.evolve(kind, most=np.inf).check("max", self.max)

    def _apply(self, fbar: Values, estimate: Estimate) -> Values:
        outlook, by_catch = estimate.outlook, self.quantity == "catch"
        scale = (estimate.tac if by_catch else outlook.fsq) if self.relative else 1.0
        value = outlook.catch(fbar) if by_catch else fbar
        held = np.clip(value, self.min * scale, None if self.max is None else self.max * scale)
        return np.where(held == value, fbar, outlook.fbar_for_catch(held)) if by_catch else held


@attrs.frozen(kw_only=True)
class AnnualTac:
    """Advise a fixed Fbar or catch, and then apply each of the limits in turn.

    Parameters
    ----------
    fbar, catch : float
        The target: give one of the two [1/year, or the unit of catch].
    relative : bool
        Whether the target is a multiple of this year's Fbar or TAC.
    limits : sequence of Limit
        Bounds on the advice year's Fbar or catch.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.AnnualTac(fbar=0.5, relative=True)(hake).fbar.round(2).tolist()
    [0.18]
    """

    thread_safe: ClassVar = True

    fbar: float | None = number(None)
    catch: float | None = number(None)
    relative: bool = flag(False)
    limits: tuple[Limit, ...] = attrs.field(
        default=(), converter=tuple, validator=attrs.validators.deep_iterable(instance_of(Limit))
    )

    def __attrs_post_init__(self) -> None:
        if (self.fbar is None) == (self.catch is None):
            raise FlpyError("AnnualTac needs one target: fbar or catch")
        (MULTIPLE if self.relative else FBAR).check("fbar", self.fbar)
        (MULTIPLE if self.relative else AMOUNT).check("catch", self.catch)

    def __call__(self, estimate: Estimate) -> Advice:
        outlook = estimate.outlook
        if self.catch is not None:
            fbar = outlook.fbar_for_catch(self.catch * (estimate.tac if self.relative else 1.0))
        else:
            fbar = np.full(estimate.iters, self.fbar) * (outlook.fsq if self.relative else 1.0)
        for limit in self.limits:
            fbar = limit._apply(fbar, estimate)
        return Advice(fbar=fbar)
