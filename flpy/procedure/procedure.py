"""The management procedure: observe, estimate, decide, implement."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

from flpy.checks.errors import FlpyError
from flpy.checks.validators import instance_of, one_of
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.forecast import Forecast
from flpy.procedure.imperfect import Chain
from flpy.procedure.rules.base import JointRule, Rule

STEPS = ("observe", "estimate", "decide", "implement")


def _step(_: object, field: Any, step: Any) -> None:
    if isinstance(step, type):
        raise FlpyError(f"{field.name} must be an instance, as in {step.__name__}(), not a class")
    if hasattr(step, "advise") and not callable(step):
        name = type(step).__name__
        raise FlpyError(f"{name} advises from a table. In a simulation, use {name}Rule")
    if not callable(step) and (step is not None or field.name == "decide"):
        raise FlpyError(f"{field.name} must be a function or a callable object, not {step!r}")


def _chained(steps: Any) -> Any:
    return Chain(steps) if isinstance(steps, list | tuple) else steps


def title_of(step: Any) -> str:
    """A step in words that are the same in every run: with no address in memory."""
    if isinstance(step, partial):
        named = (f"{name}={title_of(value)}" for name, value in step.keywords.items())
        return f"{title_of(step.func)}({', '.join([*map(title_of, step.args), *named])})"
    text = getattr(step, "__name__", None) or repr(step)
    return re.sub(r"<(?:function )?(?:\S+\.)?(\S+?)(?: object)? at 0x\w+>", r"\1", text)


@attrs.frozen(kw_only=True)
class Procedure:
    """How one stock's TAC is set. A step that is left out is perfect.

    Each step is called once a year for a whole block of iterations. A block works on its own copy
    of each step, so a class may keep state. Blocks run side by side in threads only if every step
    has the attribute `thread_safe = True`.
    """

    #: From the true stock to the data: one step, or a list of steps to take in turn.
    observe: Callable[[Estimate], Estimate] | None = attrs.field(
        default=None, converter=_chained, validator=_step
    )
    #: From the data to an assessment: an Estimate or an FLStock.
    estimate: Callable[[Estimate], Any] | None = attrs.field(default=None, validator=_step)
    #: From the assessment to an Advice, or to one Fbar for each iteration.
    decide: Rule | JointRule = attrs.field(validator=_step)
    #: From the TAC and the assessment to the limit that the fleets really fish to.
    implement: Callable[[Array, Estimate], Array] | None = attrs.field(
        default=None, validator=_step
    )
    forecast: Forecast = attrs.field(factory=Forecast, validator=instance_of(Forecast))
    #: Advice in year y rests on data up to year y - data_lag, and is for year y + 1.
    data_lag: int = attrs.field(default=1, validator=one_of(0, 1))
    #: The years in which advice is given; None for all. Other TACs are the stock's own.
    years: tuple[int, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(tuple)
    )
    #: Where the rule gives NaN: None stops the run; "last_tac" keeps the TAC, and records that.
    #: If there is no TAC yet, the latest catch stands in.
    fallback: str | None = attrs.field(default=None, validator=one_of("last_tac"))

    def advises_in(self, year: int) -> bool:
        """Whether it gives advice in this year, which is for the next."""
        return self.years is None or year in self.years
