"""Runs each stock's procedure once a year."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import Flags
from flpy.checks.problems import InputError
from flpy.equations.compiled import Array
from flpy.procedure.answers import Decision, checked_estimate, decide, implement
from flpy.procedure.assessment_error import errors_at_age, latest_errors
from flpy.procedure.estimate import Estimate, FleetCatches
from flpy.procedure.history import AT_AGE, StockYear
from flpy.procedure.observation.base import asks_for
from flpy.procedure.procedure import STEPS, Procedure, is_assessment, title_of
from flpy.procedure.refit import Refit
from flpy.procedure.rules.base import JointRule, Rule
from flpy.simulation.common.biology import Season
from flpy.simulation.common.models import block_copy
from flpy.simulation.common.settings import resolve
from flpy.simulation.common.step import TimeStep
from flpy.simulation.fishing.quotas import QuotaAccount
from flpy.simulation.packed.stock import PackedStock
from flpy.simulation.plan.plan import Plan
from flpy.simulation.plan.truth import detail, past_fleet_catch, past_season, stock_year

T = TypeVar("T")
#: A step whose settings take more characters is named by its class alone.
_LONGEST_TITLE = 400


class ManagedStock:
    """One stock's true past, and its procedure, for one block of iterations."""

    def __init__(self, plan: Plan, stock: PackedStock, step: TimeStep) -> None:
        self._plan, self._stock, self._rows = plan, stock, step.rows
        given = stock.model.procedure or Procedure(decide=_never)
        self.procedure = attrs.evolve(given, **{x: block_copy(getattr(given, x)) for x in STEPS})
        model: Any = self.procedure.estimate
        self.refit = Refit(model) if is_assessment(model) else None
        self._detailed = any(asks_for(x, "needs_detail") for x in (given.observe, model))
        self._in_year = given.data_lag == 1 and asks_for(given.observe, "in_year")
        #: The TAC of each projected year so far.
        self.tacs: dict[int, Array] = {}
        rules = (x.procedure.decide for x in plan.study.stocks.values() if x.procedure)
        self._needs_fleets = any(asks_for(rule, "needs_fleets") for rule in rules)
        #: By year: the weight that each fleet landed and discarded, as [2, fleet, iter].
        self._fleet_catch: dict[int, Array] = {}
        self._past = [self._of_block(year) for year in plan.past[stock.name]]
        #: The true years that the latest estimate is of.
        self.truth: tuple[StockYear, ...] = ()
        self._memory: dict[object, object] = {}
        given_points = stock.model.points.given().items()
        points: dict[str, Any] = {x: step.rows(np.ravel(value)) for x, value in given_points}
        self._points = ReferencePoints(**points)

    @property
    def ages(self) -> range:
        ages = self._stock.classes.ages if self._stock.ages > 1 else (0,)
        return range(ages[0], ages[-1] + 1)

    def _of_block(self, year: StockYear) -> StockYear:
        if len(year.stock_n) > 1:
            rows: dict[str, Any] = {x: self._rows(getattr(year, x)) for x in (*AT_AGE, "next_n")}
            year = attrs.evolve(year, **rows)
        if not self._detailed:
            return year
        y = year.year - self._plan.years[0]
        seasons = (past_season(self._stock, y, s) for s in range(self._plan.seasons))
        return self._with_detail(year, [Season(*map(self._rows, each)) for each in seasons])

    def _with_detail(self, year: StockYear, seasons: list[Season]) -> StockYear:
        stock, y = self._stock, year.year - self._plan.years[0]
        tac = self.tacs.get(year.year, self._rows(stock.tac[y, 0]))
        next_wt = self._rows(stock.wt[min(y + 1, len(stock.wt) - 1), 0])
        return attrs.evolve(year, detail=detail(stock, seasons, tac, next_wt))

    def _true_year(self, year: int, seasons: list[Season], next_n: Array | None) -> StockYear:
        true = stock_year(self._stock, year, seasons, next_n, self._plan.study.like_flbeia)
        return self._with_detail(true, seasons) if self._detailed else true

    def close_year(self, year: int, seasons: list[Season], next_n: Array) -> None:
        self._past.append(self._true_year(year, seasons, next_n))

    def note_fishing(self, year: int, account: QuotaAccount) -> None:
        self.tacs[year] = account.tac
        if self._needs_fleets:
            self._fleet_catch[year] = account.caught

    def _fleets(self, step: TimeStep, past: tuple[StockYear, ...]) -> FleetCatches:
        fishing = np.flatnonzero(np.diff(self._stock.catches.first))
        for year in {each.year for each in past} - self._fleet_catch.keys():
            weights = past_fleet_catch(self._stock, year - self._plan.years[0])
            self._fleet_catch[year] = self._rows(weights).transpose(1, 2, 0)
        caught = [self._fleet_catch[each.year][:, fishing] for each in past]
        names = list(self._plan.study.fleets)
        return FleetCatches(
            tuple(names[f] for f in fishing),
            landings=tuple(each[0].T for each in caught),
            discards=tuple(each[1].T for each in caught),
            shares=self._rows(self._stock.shares[step.y + 1, 0])[:, fishing],
        )

    def shares(self, by_fleet: Mapping[str, Array], iters: int) -> Array:
        """A rule's shares of the TAC, as [fleet, iter]."""
        fleets = self._plan.study.fleets
        for name in by_fleet.keys() - fleets.keys():
            raise FlpyError(unknown("fleet", name, fleets))
        return np.stack([by_fleet.get(name, np.zeros(iters)) for name in fleets])

    def estimate(self, step: TimeStep, seasons: list[Season]) -> Estimate:
        """Observe and assess. `seasons` are those of the year that is ending."""
        stock, procedure, past = self._stock, self.procedure, tuple(self._past)
        if procedure.data_lag == 0:
            past += (self._true_year(step.year, seasons, None),)
        self.truth = past
        ages, biol = self.ages, stock.model.biol
        known = Estimate(
            name=stock.name,
            year=step.year,
            age_range=(ages[0], ages[-1]),
            past=past,
            tac=self.tacs[step.year].copy(),
            points=self._points,
            draws=step.draws,
            forecast=procedure.forecast,
            tac_counts=resolve(stock.model.tac_counts, "catch", year=step.year + 1),
            units=(biol.n.units, biol.wt.units),
            memory=self._memory,
            within_year=procedure.season is not None,
            current=self._true_year(step.year, seasons, None) if self._in_year else None,
            fleets=self._fleets(step, past) if self._needs_fleets else None,
        )
        if (part := procedure.observe) is not None:
            known = _called(part, stock.name, step, checked_estimate, part, known, False)
            known = attrs.evolve(known, current=None) if self._in_year else known
        if (model := procedure.estimate) is not None:
            whole = self.refit is not None or procedure.fallback is None
            function = self.refit or model
            known = _called(model, stock.name, step, checked_estimate, function, known, whole)
        return known


def _never(_: Estimate) -> Array:
    """The rule of a stock that has fixed TACs, and that another stock's rule looks at."""
    raise NotImplementedError


def _called(
    part: object, stock: str, step: TimeStep, function: Callable[..., T], *args: object
) -> T:
    """Call `function`, saying in any error which part of which procedure was at work, and when."""
    try:
        return function(*args)
    except Exception as error:
        title = title if len(title := title_of(part)) < _LONGEST_TITLE else type(part).__name__
        where = f"{title}, for {stock} in {step.year}"
        if isinstance(error, InputError):
            error.subject = where
        elif isinstance(error, FlpyError) and len(error.args) == 1:
            error.args = (f"{where}: {error.args[0]}",)
        else:
            error.add_note(f"in {where}")
        raise


class Manager:
    """The procedures of all stocks, for one block of iterations."""

    def __init__(self, plan: Plan, step: TimeStep, errors_at_age: bool = False) -> None:
        self._errors_at_age = errors_at_age
        seen = (stock for stock in plan.stocks if stock.name in plan.past)
        self._stocks = {stock.name: ManagedStock(plan, stock, step) for stock in seen}
        #: The stocks that are decided together, in the order of the study.
        self._groups: list[tuple[Rule | JointRule, list[str]]] = []
        for name, model in plan.study.stocks.items():
            if model.procedure is not None:
                rule = model.procedure.decide
                joint = isinstance(rule, JointRule)
                if same := [group for other, group in self._groups if joint and other == rule]:
                    same[0].append(name)
                else:
                    self._groups.append((rule, [name]))

    def close_year(self, stock: str, year: int, seasons: list[Season], next_n: Array) -> None:
        """Add a year to a stock's past, once the numbers that start the next are known."""
        if stock in self._stocks:
            self._stocks[stock].close_year(year, seasons, next_n)

    def advise(
        self,
        step: TimeStep,
        seasons: Mapping[str, list[Season]],
        accounts: Mapping[str, QuotaAccount],
        season: int | None = None,
    ) -> dict[str, Decision]:
        """The next TAC of each stock whose procedure advises after this season, or this year."""
        for name, stock in self._stocks.items():
            stock.note_fishing(step.year, accounts[name])
        known: dict[str, Estimate] = {}
        decisions = {}
        for _, group in self._groups:
            due = [name for name in group if self._stocks[name].procedure.advises_in(step.year)]
            due = [name for name in due if self._stocks[name].procedure.season == season]
            if not due:
                continue
            rule = self._stocks[group[0]].procedure.decide
            seen = (*group, *getattr(rule, "watches", ()))
            for name in (name for name in seen if name not in known):
                known[name] = self._stocks[name].estimate(step, seasons[name])
            answers = _called(rule, ", ".join(group), step, _ask, rule, seen, due, known)
            failures = [x for name in seen if (x := known[name].failed) is not None]
            blind = np.any(failures, axis=0) if failures else None
            for name in due:
                decisions[name] = self._decision(
                    step, rule, answers[name], known[name], name, blind
                )
        for name, decision in decisions.items():
            if decision.shares is not None:
                accounts[name].next_shares = self._stocks[name].shares(decision.shares, step.iters)
        return decisions

    def _decision(
        self,
        step: TimeStep,
        rule: object,
        answer: object,
        known: Estimate,
        name: str,
        blind: Flags | None,
    ) -> Decision:
        """`blind` marks the iterations in which any assessment that the rule rests on failed."""
        stock = self._stocks[name]
        decision = _called(rule, name, step, decide, answer, known, stock.procedure.fallback, blind)
        if stock.refit is not None:
            decision.notes.update(fit_failed=known.failed, fit_restarted=stock.refit.restarted)
        if stock.refit is not None or asks_for(stock.procedure.estimate, "stands_for_a_fit"):
            decision.notes.update(latest_errors(known, stock.truth))
            if self._errors_at_age and len(known.ages) > 1 and known.ages == stock.ages:
                decision.notes.update(errors_at_age(known, stock.truth))
        if (part := stock.procedure.implement) is not None:
            decision = _called(part, name, step, implement, part, decision, known)
        return decision


def _ask(
    rule: Rule | JointRule, seen: tuple[str, ...], due: list[str], known: Mapping[str, Estimate]
) -> Mapping[str, object]:
    if not isinstance(rule, JointRule):
        return {due[0]: rule(known[due[0]])}
    answers = rule({name: known[name] for name in seen})
    if not isinstance(answers, Mapping) or not all(name in answers for name in due):
        raise FlpyError(f"must return a mapping with advice for {', '.join(due)}")
    return answers
