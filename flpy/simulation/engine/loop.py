"""The projection of one block of iterations, year by year."""

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.kernels.draws import Draws
from flpy.procedure.answers import Decision
from flpy.simulation.common.biology import Season
from flpy.simulation.common.step import TimeStep
from flpy.simulation.effort.state import FleetState
from flpy.simulation.engine.choosing import choose_effort
from flpy.simulation.engine.management import Manager
from flpy.simulation.fishing.fishery import MixedFishery
from flpy.simulation.fishing.harvest import Harvest
from flpy.simulation.fishing.quotas import pooled
from flpy.simulation.fishing.weights import biology_of
from flpy.simulation.plan.plan import Plan
from flpy.simulation.plan.truth import past_season
from flpy.simulation.population.base import StockState, grow
from flpy.simulation.results.recorder import Recorder
from flpy.simulation.results.variables import Fished


class Projection:
    """The state of a block. Lists run over stocks."""

    def __init__(self, plan: Plan, draws: Draws, record: Recorder) -> None:
        self.plan, self.record = plan, record
        y = plan.first - 1
        self.step = step = TimeStep(y, plan.seasons - 1, plan.years[y], draws)
        #: The seasons of the year so far.
        self.seasons = [
            [Season(*map(step.rows, past_season(stock, y, s))) for s in range(plan.seasons)]
            for stock in plan.stocks
        ]
        self.stocks = [
            StockState(stock, stock.catch_model, stock.growth, step, seasons[-1])
            for stock, seasons in zip(plan.stocks, self.seasons, strict=True)
        ]
        self.fishery = MixedFishery(plan.study, plan.fleets, plan.stocks, step)
        self.fleets = [FleetState(self.fishery, x.f, x.inputs) for x in plan.behaviour.posted]
        for exemption, i in plan.behaviour.exemptions:
            exemption._start(self.fishery, self.fleets[i])
        self.manager = Manager(plan, step, record.keeps("errors"))
        #: By stock: the advised TAC, and what the fleets really fish to.
        self.advised: dict[str, tuple[Array, Array]] = {}
        procedures = ((s, x.model.procedure) for s, x in enumerate(plan.stocks))
        #: By the position of each stock that is advised on within the year, and its running TAC.
        self.advice_seasons = {s: x.season for s, x in procedures if x and x.season}
        self.running = {s: (self.given_tac(s),) * 2 for s in self.advice_seasons}

    def run(self, last_year: int) -> None:
        plan = self.plan
        for year in range(plan.projected[0], last_year + 1):
            for season in range(plan.seasons):
                self.step = TimeStep(year - plan.years[0], season, year, self.step.draws)
                self.grow()
                if season == 0:
                    self.share_tacs()
                self.fish()
                if season + 1 in self.advice_seasons.values():
                    self.advise_within_year()
            self.fishery.books.invest(self.step)
            if year < last_year:
                self.advise()

    def grow(self) -> None:
        step = self.step
        for s, (stock, state) in enumerate(zip(self.plan.stocks, self.stocks, strict=True)):
            state.step, state._now = step, biology_of(self.plan.study, stock, step)
            state._n = grow(stock.population, state)
            if step.s == 0:
                self.manager.close_year(stock.name, step.year - 1, self.seasons[s], state._n)
                self.seasons[s] = []

    def given_tac(self, s: int) -> Array:
        return self.step.of(self.plan.stocks[s].tac) + np.zeros(self.step.iters)

    def share_tacs(self) -> None:
        step, amounts = self.step, {}
        for s, stock in enumerate(self.plan.stocks):
            advised = self.running.get(s) or self.advised.get(stock.name)
            amounts[stock.name] = advised or (self.given_tac(s),) * 2
        for pool in self.plan.study.pools:
            members = [x for x in self.stocks if x.name in pool]
            biomass = [total(x._n, x._now.wt) for x in members]
            tacs, limits = (pooled([amounts[x.name][i] for x in members], biomass) for i in (0, 1))
            amounts |= {x.name: (tacs[i], limits[i]) for i, x in enumerate(members)}
        for s, account in enumerate(self.fishery.quotas):
            account.open_year(step, *amounts[self.stocks[s].name])
            self.record.quotas(step, s, account)

    def fish(self) -> None:
        plan, step, fishery = self.plan, self.step, self.fishery
        harvests = [
            Harvest(plan.study, plan.fleets, x, s, step, x.population._fished(state), state._now)
            for s, (x, state) in enumerate(zip(plan.stocks, self.stocks, strict=True))
        ]
        fishery.open(step, harvests)
        choose_effort(fishery, plan.behaviour, self.fleets)
        revenue = np.zeros_like(fishery.effort)
        for s, (harvest, state) in enumerate(zip(harvests, self.stocks, strict=True)):
            taken = harvest.take(fishery.effort, fishery.quotas[s].allowed, self.record.by_metier)
            prices = fishery.books.sell(step, harvest, taken)
            revenue += taken.by_fleet[2]
            fishery.quotas[s].book(step, taken)
            self.seasons[s].append(season := state._now.season(state._n, taken))
            fished = Fished(harvest.stock, state._now, season, state._close(season), taken, prices)
            self.record.stock(step, s, fished)
        fishery.books.close_season(step, fishery.effort.T, fishery.shares, revenue.T)
        fishery.close()
        self.record.fleets(step, fishery)

    def decisions(self, season: int | None = None) -> dict[str, Decision]:
        names = list(self.plan.study.stocks)
        seasons = dict(zip(names, self.seasons, strict=True))
        accounts = dict(zip(names, self.fishery.quotas, strict=True))
        return self.manager.advise(self.step, seasons, accounts, season)

    def advise(self) -> None:
        names, decisions = list(self.plan.study.stocks), self.decisions()
        self.advised = {name: (x.tac, x.implemented) for name, x in decisions.items()}
        for name, decision in decisions.items():
            self.record.advice(self.step, names.index(name), decision.notes)

    def advise_within_year(self) -> None:
        step, decisions = self.step, self.decisions(self.step.s + 1)
        for s in (s for s, season in self.advice_seasons.items() if season == step.s + 1):
            self.running[s] = (self.given_tac(s),) * 2
            if decision := decisions.get(self.plan.stocks[s].name):
                self.running[s] = decision.tac, decision.implemented
                year_before = TimeStep(step.y - 1, step.s, step.year - 1, step.draws)
                self.record.advice(year_before, s, decision.notes)  # It files a year on.
            self.fishery.quotas[s].renew(step, *self.running[s])
            self.record.quotas(step, s, self.fishery.quotas[s])
