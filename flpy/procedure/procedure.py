"""The management procedure: observe, estimate, decide, implement."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

from flpy.assessment.protocol import Assessment
from flpy.checks.errors import FlpyError
from flpy.checks.validators import count, instance_of, one_of
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.forecast import Forecast
from flpy.procedure.implementation import InTurn
from flpy.procedure.observation.base import Chain
from flpy.procedure.rules.base import JointRule, Rule
from flpy.procedure.varying import as_years

STEPS = ("observe", "estimate", "decide", "implement")


def is_assessment(step: object) -> bool:
    """Whether a step is a model to refit. One that can be called is taken as a function."""
    return callable(getattr(step, "fit", None)) and not callable(step)


def _step(_: object, field: attrs.Attribute, step: object) -> None:
    if isinstance(step, type):
        raise FlpyError(f"{field.name} must be an instance, as in {step.__name__}(), not a class")
    if hasattr(step, "advise") and not callable(step):
        name = type(step).__name__
        raise FlpyError(f"{name} advises from a table. In a simulation, use {name}Rule")
    if is_assessment(step):
        if field.name != "estimate":
            raise FlpyError(
                f"{title_of(step)} is an assessment model: give it as the estimate step"
            )
    elif not callable(step) and (step is not None or field.name == "decide"):
        raise FlpyError(f"{field.name} must be a function or a callable object, not {step!r}")


def _chained(steps: Any) -> Any:
    return Chain(steps) if isinstance(steps, list | tuple) else steps


def _in_turn(steps: Any) -> Any:
    return InTurn(steps) if isinstance(steps, list | tuple) else steps


def title_of(step: object) -> str:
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

    Parameters
    ----------
    observe : callable or list of callable, optional
        From the true stock to the data, each as an `Estimate`. A list is taken in turn.
    estimate : assessment model or callable, optional
        A model such as `Xsa`, or any object with `fit(stock, indices, start=None)`, is refitted
        each year to the observed data alone. Where a fit fails, also from a cold start, the TAC is
        kept. A function is instead given the whole `Estimate`, and returns one or an FLStock.
    decide : callable
        The rule: from the assessment to an `Advice`, or to one Fbar for each iteration.
    implement : callable or list of callable, optional
        From the TAC and the assessment to the limit that the fleets really fish to. A list is
        taken in turn, such as `BankingAndBorrowing` and then `NoisyImplementation`.
    forecast : Forecast
        The short-term forecast that turns an F into a TAC.
    data_lag : {1, 0}
        Advice in year y rests on data up to year y - `data_lag`, and is for year y + 1 [years].
    years : sequence of int, optional
        The years in which advice is given; by default all. Other TACs are the stock's own.
    season : int, optional
        Advise after this season, counted from 1, and not at the end of the year. The year's TAC
        then holds from the next season until this one ends next year. The rule must set the TAC
        without a forecast, and a survey that is `in_year` tells it of the seasons so far.
    fallback : {None, "last_tac"}
        Where the rule gives NaN, None stops the run. "last_tac" keeps the TAC, or takes the
        latest catch if there is none yet, and records that.

    Examples
    --------
    >>> import flpy
    >>> procedure = flpy.Procedure(estimate=flpy.NoisyAssessment(cv=0.2), decide=flpy.IcesRule())
    >>> study = flpy.example_study().until(2020).with_stocks(procedure=procedure)
    >>> flpy.run(study, 5)["tac"].shape
    (3, 3, 5)
    """

    observe: Callable[[Estimate], Estimate] | None = attrs.field(
        default=None, converter=_chained, validator=_step
    )
    estimate: Assessment | Callable[[Estimate], Estimate | FLStock] | None = attrs.field(
        default=None, validator=_step
    )
    decide: Rule | JointRule = attrs.field(validator=_step)
    implement: Callable[[Array, Estimate], Array] | None = attrs.field(
        default=None, converter=_in_turn, validator=_step
    )
    forecast: Forecast = attrs.field(factory=Forecast, validator=instance_of(Forecast))
    data_lag: int = attrs.field(default=1, validator=one_of(0, 1))
    years: tuple[int, ...] | None = attrs.field(default=None, converter=as_years)
    season: int | None = count(None)
    fallback: str | None = attrs.field(default=None, validator=one_of("last_tac"))

    def advises_in(self, year: int) -> bool:
        """Whether it gives advice in a year.

        Parameters
        ----------
        year : int
            The year in which the advice would be given. It is for the next.

        Returns
        -------
        bool
            True if the year is among `years`, or those are not limited.

        Examples
        --------
        >>> import flpy
        >>> flpy.Procedure(decide=flpy.IcesRule(), years=[2020, 2022]).advises_in(2021)
        False
        """
        return self.years is None or year in self.years
