"""The projection of one block of iterations, year by year."""

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.rows import iters_last, total, widened
from flpy.kernels.draws import Draws
from flpy.simulation.common.step import Step
from flpy.simulation.effort.quota_limited import choose_effort
from flpy.simulation.engine.economy import Economy
from flpy.simulation.engine.harvest import Harvest
from flpy.simulation.engine.management import Manager
from flpy.simulation.engine.population import Biology, biology, population
from flpy.simulation.engine.truth import Season, past_season
from flpy.simulation.plan.packed_fleets import FIXED
from flpy.simulation.plan.plan import Plan
from flpy.simulation.results.recorder import Recorder


class Projection:
    """The state of a block. Lists run over stocks; efforts and quotas are [fleet, iter]."""

    def __init__(self, plan: Plan, draws: Draws, record: Recorder) -> None:
        self.plan, self.record = plan, record
        y = plan.first - 1
        self.step = step = Step(y, plan.seasons - 1, plan.years[y], draws)
        self.populations = [population(plan, stock, step) for stock in plan.stocks]
        self.manager, self.economy = Manager(plan, step), Economy(plan)
        #: The seasons of the year so far.
        self.seasons = [
            [Season(*map(step.rows, past_season(stock, y, s))) for s in range(plan.seasons)]
            for stock in plan.stocks
        ]
        #: The last effort in each season.
        self.effort = [widened(step.rows(x), step.iters).T for x in plan.fleets.effort[y]]
        self.advised: dict[str, tuple[Array, Array]] = {}
        self.tacs: list[Array] = []
        #: What is left of the year's quota.
        self.quotas: list[Array] = []

    def run(self, last_year: int) -> None:
        plan = self.plan
        for year in range(plan.projected[0], last_year + 1):
            for season in range(plan.seasons):
                self.step = attrs.evolve(self.step, y=year - plan.years[0], s=season, year=year)
                now = self.grow()
                if season == 0:
                    self.share_tacs(now)
                self.fish(now)
            self.economy.invest(self.step)
            if year < last_year:
                self.advise()

    def grow(self) -> list[Biology]:
        step, now = self.step, []
        for s, stock in enumerate(self.plan.stocks):
            now.append(biology(self.plan, stock, step))
            self.populations[s].advance(step, self.seasons[s][-1], now[s])
            if step.s == 0:
                self.manager.close_year(
                    stock.name, step.year - 1, self.seasons[s], self.populations[s].n
                )
                self.seasons[s] = []
        return now

    def share_tacs(self, now: list[Biology]) -> None:
        step, stocks = self.step, self.plan.stocks
        given = [step.of(stock.tac) + np.zeros(step.iters) for stock in stocks]
        pairs = [self.advised.get(x.name, (tac, tac)) for x, tac in zip(stocks, given, strict=True)]
        self.tacs, limits = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        for pool in self.plan.study.pools:
            members = [s for s, stock in enumerate(stocks) if stock.name in pool]
            biomass = [total(self.populations[s].n, now[s].wt) + 1e-300 for s in members]
            for amounts in (self.tacs, limits):
                pooled = sum(amounts[s] for s in members)
                for s, own in zip(members, biomass, strict=True):
                    amounts[s] = pooled * (own / sum(biomass))
        self.quotas = [
            np.multiply(limit, step.of(stock.shares).T, order="C")
            for stock, limit in zip(stocks, limits, strict=True)
        ]
        self.record.tacs(step, self.tacs, self.quotas)

    def season_quota(self, s: int) -> Array:
        """This season's part of each fleet's quota; infinite where there is no TAC."""
        step, shares = self.step, self.plan.stocks[s].seasonal_shares
        part = step.of(shares)
        if self.plan.study.carry_quota and step.s > 0:
            to_come = sum(step.rows(each) for each in shares[step.y, step.s :])
            unshared = 1 - sum(step.rows(each) for each in shares[step.y])
            part = part / np.maximum(to_come + np.maximum(unshared, 0), 1e-300)
        return np.fmin(self.quotas[s] * part.T, np.inf, order="C")

    def usual_effort(self) -> Array:
        """The input effort of the fleets whose effort is fixed, and last year's of the others."""
        step, fleets = self.step, self.plan.fleets
        given, fixed = step.of(fleets.effort), fleets.rule[step.y] == FIXED
        if (cv := self.plan.study.uncertainty.effort_cv) and fixed.any():
            z = step.draws.normal("effort", step.year, shape=fixed.shape)
            given = given * np.maximum(1 + cv * z, 0)
        usual = self.effort[step.s].copy()
        usual[fixed] = given.T[fixed]
        return usual

    def fish(self, now: list[Biology]) -> None:
        plan, step = self.plan, self.step
        harvests = [
            Harvest(plan, s, step, fish, now[s], self.season_quota(s))
            for s, fish in enumerate(self.populations)
        ]
        capacity = self.economy.capacity(step)
        usual = self.usual_effort()
        effort, choke, unsettled = choose_effort(
            plan.fleets, step.y, harvests, usual, iters_last(capacity)
        )
        self.effort[step.s] = effort
        self.record.fleets(step, effort=effort, capacity=capacity.T, choke=choke)
        if any(stock.baranov for stock in plan.stocks):
            self.record.fleets(step, unsettled=unsettled.astype(float))
        revenue = np.zeros_like(effort)
        for s, (harvest, own) in enumerate(zip(harvests, now, strict=True)):
            taken = harvest.take(effort, self.record.by_metier)
            season = own.season(self.populations[s].n, taken)
            self.seasons[s].append(season)
            self.record.stock(step, s, season, own, taken, harvest.prices)
            revenue += taken.by_fleet[2]
            if plan.study.carry_quota and plan.seasons > 1:
                all_counts = ~plan.fleets.counts_landings[step.y, s, :, None]
                used = taken.by_fleet[0] + taken.by_fleet[1] * all_counts
                self.quotas[s] = np.maximum(self.quotas[s] - used, 0)
        if self.economy.priced.any():
            revenue[~self.economy.priced] = np.nan
            costs = self.economy.costs(step, effort.T, revenue.T).T
            self.record.fleets(step, revenue=revenue, costs=costs, profit=revenue - costs)
            self.record.fleets(step, vessels=self.economy.vessels(step).T)

    def advise(self) -> None:
        names = list(self.plan.study.stocks)
        seasons = dict(zip(names, self.seasons, strict=True))
        tacs = dict(zip(names, self.tacs, strict=True))
        decisions = self.manager.advise(self.step, seasons, tacs)
        self.advised = {name: (x.tac, x.implemented) for name, x in decisions.items()}
        for name, decision in decisions.items():
            self.record.advice(self.step, names.index(name), decision.notes)
