"""Runs each stock's procedure once a year, and checks what its steps return."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.procedure.estimate import AT_AGE, Estimate, StockYear
from flpy.procedure.procedure import STEPS, Procedure, title_of
from flpy.procedure.rules.base import Advice, JointRule
from flpy.simulation.common.settings import resolve
from flpy.simulation.common.step import Step
from flpy.simulation.engine.truth import Season, stock_year
from flpy.simulation.plan.packed_stock import PackedStock
from flpy.simulation.plan.plan import Plan
from flpy.text import span


class Decision(NamedTuple):
    tac: Array
    #: What the fleets really fish to.
    implemented: Array
    notes: dict[str, Array]


def _own_copy(step: Any) -> Any:
    try:
        return copy.deepcopy(step)
    except TypeError:  # It holds something like an open file, which blocks must share.
        return step


class Watch:
    """One stock's true past, and its procedure, for one block of iterations."""

    def __init__(self, plan: Plan, stock: PackedStock, step: Step) -> None:
        self.stock, self._like_flbeia = stock, plan.study.like_flbeia
        given = stock.model.procedure or Procedure(decide=_never)
        self.procedure = attrs.evolve(given, **{x: _own_copy(getattr(given, x)) for x in STEPS})
        self._past = [_block_of(year, step) for year in plan.past[stock.name]]
        self._memory: dict[Any, Any] = {}
        points = stock.model.points.given().items()
        self._points = ReferencePoints(**{x: step.rows(np.ravel(value)) for x, value in points})

    def close_year(self, year: int, seasons: list[Season], next_n: Array) -> None:
        self._past.append(stock_year(self.stock, year, seasons, next_n, self._like_flbeia))

    def estimate(self, step: Step, seasons: list[Season], tac: Array) -> Estimate:
        """Observe and assess. `seasons` are those of the year that is ending."""
        stock, procedure, past = self.stock, self.procedure, tuple(self._past)
        if procedure.data_lag == 0:
            past += (stock_year(stock, step.year, seasons, None, self._like_flbeia),)
        ages, biol = stock.classes.ages if stock.ages > 1 else (0,), stock.model.biol
        known = Estimate(
            name=stock.name,
            year=step.year,
            age_range=(ages[0], ages[-1]),
            past=past,
            tac=tac.copy(),
            points=self._points,
            draws=step.draws,
            forecast=procedure.forecast,
            tac_counts=resolve(stock.model.tac_counts, "catch", year=step.year + 1),
            units=(biol.n.units, biol.wt.units),
            memory=self._memory,
        )
        for function in (procedure.observe, procedure.estimate):
            if function is not None:
                known = _called(function, stock.name, step, _assess, function, known)
        return known

    def settle(self, answer: Any, known: Estimate) -> Decision:
        """Turn a rule's answer into a TAC."""
        advice = answer if isinstance(answer, Advice) else Advice(fbar=_numbers(answer, "F", known))
        notes = {name: _numbers(x, name, known) for name, x in advice.notes.items()}
        if advice.fbar is not None:
            notes["fbar"] = _numbers(advice.fbar, "F", known)
            _refuse(notes["fbar"] < 0, "a negative F", known)
        tac = known.outlook.tac(notes["fbar"]) if advice.tac is None else advice.tac
        tac = _numbers(tac, "TAC", known)
        if self.procedure.fallback == "last_tac":
            notes["fallback"] = np.isnan(tac)
            last = np.where(np.isnan(known.tac), getattr(known, known.tac_counts), known.tac)
            tac = np.where(notes["fallback"], last, tac)
        _refuse(np.isnan(tac), "NaN (set the procedure's fallback to go on regardless)", known)
        _refuse(tac < 0, "a negative TAC", known)
        return Decision(tac, tac, notes)

    def implement(self, decision: Decision, known: Estimate) -> Decision:
        assert self.procedure.implement is not None
        limit = _numbers(self.procedure.implement(decision.tac.copy(), known), "limit", known)
        _refuse(~(limit >= 0), "a limit that is negative or NaN", known)
        return decision._replace(implemented=limit)


def _never(_: Estimate) -> None:
    """The rule of a stock that is watched and has fixed TACs."""


def _block_of(year: StockYear, step: Step) -> StockYear:
    if len(year.stock_n) == 1:
        return year
    return attrs.evolve(year, **{x: step.rows(getattr(year, x)) for x in (*AT_AGE, "next_n")})


def _assess(function: Callable[[Estimate], Any], known: Estimate) -> Estimate:
    result = function(known)
    if isinstance(result, FLStock):
        return known.with_stock(result)
    if not isinstance(result, Estimate):
        raise FlpyError(f"must return an Estimate or an FLStock, not {type(result).__name__}")
    return result


def _numbers(values: Any, what: str, known: Estimate) -> Array:
    try:
        numbers = np.array(values, dtype=float) if values is not None else None
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.shape != (known.iters,):
        found = type(values).__name__ if numbers is None else f"shape {numbers.shape}"
        raise FlpyError(
            f"must return one {what} for each iteration: expected shape {(known.iters,)}, "
            f"got {found}"
        )
    return numbers


def _refuse(bad: Any, what: str, known: Estimate) -> None:
    if bad.any():
        iterations = (np.flatnonzero(bad) + known.draws.iterations.start + 1).tolist()
        raise FlpyError(f"iteration {span(iterations)} gave {what}")


def _called(part: Any, stock: str, step: Step, function: Callable[..., Any], *args: Any) -> Any:
    """Call `function`, saying in any error which part of which procedure was at work, and when."""
    try:
        return function(*args)
    except Exception as error:
        where = f"{title_of(part)}, for {stock} in {step.year}"
        if isinstance(error, FlpyError) and len(error.args) == 1:
            error.args = (f"{where}: {error.args[0]}",)
        else:
            error.add_note(f"in {where}")
        raise


class Manager:
    def __init__(self, plan: Plan, step: Step) -> None:
        self.watches = {x.name: Watch(plan, x, step) for x in plan.stocks if x.name in plan.past}
        #: The stocks that are decided together, in the order of the study.
        self._groups: list[tuple[Any, list[str]]] = []
        for name, model in plan.study.stocks.items():
            if model.procedure is not None:
                rule = model.procedure.decide
                same = [x for own, x in self._groups if isinstance(rule, JointRule) and own == rule]
                if same:
                    same[0].append(name)
                else:
                    self._groups.append((rule, [name]))

    def advise(
        self, step: Step, seasons: Mapping[str, list[Season]], tacs: Mapping[str, Array]
    ) -> dict[str, Decision]:
        """Next year's TAC for each stock whose procedure advises this year."""
        known: dict[str, Estimate] = {}
        decisions = {}
        for _, group in self._groups:
            due = [name for name in group if self.watches[name].procedure.advises_in(step.year)]
            if not due:
                continue
            rule: Any = self.watches[group[0]].procedure.decide
            seen = (*group, *getattr(rule, "watches", ()))
            for name in (name for name in seen if name not in known):
                known[name] = self.watches[name].estimate(step, seasons[name], tacs[name])
            answers = _called(rule, ", ".join(group), step, _ask, rule, seen, due, known)
            for name in due:
                watch = self.watches[name]
                decision = _called(rule, name, step, watch.settle, answers[name], known[name])
                if (part := watch.procedure.implement) is not None:
                    decision = _called(part, name, step, watch.implement, decision, known[name])
                decisions[name] = decision
        return decisions


def _ask(
    rule: Any, seen: tuple[str, ...], due: list[str], known: Mapping[str, Estimate]
) -> Mapping[str, Any]:
    if not isinstance(rule, JointRule):
        return {due[0]: rule(known[due[0]])}
    answers = rule({name: known[name] for name in seen})
    if not isinstance(answers, Mapping) or not all(name in answers for name in due):
        raise FlpyError(f"must return a mapping with advice for {', '.join(due)}")
    return answers
