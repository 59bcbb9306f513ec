"""Fleets' prices, costs, profit and capital."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.rows import total, widened
from flpy.kernels.catch import Catch
from flpy.simulation.common.models import ask
from flpy.simulation.common.step import TimeStep
from flpy.simulation.economy.investment import Accounts
from flpy.simulation.economy.prices import Market, Sales
from flpy.simulation.fishing.harvest import Harvest
from flpy.simulation.model.study import Study
from flpy.simulation.packed.fleets import PackedFleets
from flpy.simulation.packed.stock import PackedStock


class Books:
    """The money of one block. Arrays are [iter, fleet]."""

    #: Of the last season. They stay None if no fleet has a price.
    revenue: Array | None = None
    costs: Array | None = None
    variable_costs: Array

    def __init__(
        self, study: Study, fleets: PackedFleets, stocks: Sequence[PackedStock], step: TimeStep
    ) -> None:
        self._fleets, self._seasons = fleets, fleets.effort.shape[1]
        #: Whether each fleet has a price for anything; if not, it has no revenue.
        self._priced = np.any([stock.catches.priced for stock in stocks], axis=0)
        self._markets = {
            (stock.name, price.cell): Market(stock.name, price.inputs, step)
            for stock in stocks
            for price in stock.catches.modelled_prices
        }
        #: The latest prices that models have set, as {(stock, season): {cell: [iter, age]}}.
        self.prices: dict[tuple[str, int], dict[int, Array]] = {}
        #: The season's sales by stock, for the revenue of each métier.
        self._sold: dict[str, tuple[Harvest, Catch]] = {}
        self._investors = {
            f: (model.capital, Accounts(name, fleets.capital[f], step))
            for f, (name, model) in enumerate(study.fleets.items())
            if model.capital is not None
        }
        #: Each season's capacity, once investment has set it.
        self._invested: list[Array] = []
        self._year: list[tuple[Array, ...]] = []

    def capacity(self, step: TimeStep) -> Array:
        capacity = widened(step.of(self._fleets.capacity), step.iters)
        for f in self._investors if self._invested else ():
            capacity[:, f] = self._invested[step.s][:, f]
        return capacity

    def vessels(self, step: TimeStep) -> Array:
        vessels = step.of(self._fleets.money["vessels"])
        if self._invested:
            vessels = widened(vessels, step.iters)
            for f, (model, accounts) in self._investors.items():
                accounts.step = step
                vessels[:, f] = model._vessels(accounts, self._invested[step.s][:, f])
        return vessels

    def sell(self, step: TimeStep, harvest: Harvest, taken: Catch) -> dict[int, Array]:
        """Set the prices that follow landings, and add their revenue to the catch's."""
        stock, prices = harvest.stock, {}
        for f, cell, model, _ in stock.catches.modelled_prices:
            market = self._markets[stock.name, cell]
            market.step, market.sales = (
                step,
                Sales(
                    stock.classes,
                    taken.by_cell[0].transpose(2, 0, 1),
                    harvest.biology.landings_wt,
                    cell,
                    range(*stock.catches.first[f : f + 2]),
                    stock.by_age(taken.by_class[2].T),
                ),
            )
            prices[cell] = ask(model, market, "prices by iteration and age", stock.ages)
            taken.by_fleet[2, f] += total(market.sales.metier, np.nan_to_num(prices[cell]))
        self.prices[stock.name, step.s] = prices
        if taken.by_cell.size:
            self._sold[stock.name] = harvest, taken
        return prices

    def metier_revenue(self, step: TimeStep) -> Array:
        """[iter, métier]. It needs the catch of each métier to have been kept."""
        revenue = np.zeros((step.iters, self._fleets.first[-1]))
        for name, (harvest, taken) in self._sold.items():
            catches, modelled = harvest.stock.catches, self.prices[name, step.s]
            for cell, metier in enumerate(catches.metier):
                price = step.of(catches.price)[:, cell]
                if cell in modelled:
                    price = np.tile(np.nan_to_num(modelled[cell]), harvest.stock.classes.units)
                value = harvest.biology.landings_wt[:, cell] * price
                revenue[:, metier] += total(taken.by_cell[0, cell].T, value)
        return np.where(self._priced.repeat(np.diff(self._fleets.first)), revenue, np.nan)

    def salaries(self, step: TimeStep) -> Array:
        """The crew's share of the revenue, and the fixed wages."""
        share, wage, salaries = (self.cost(step, x) for x in ("crewshare", "wage", "salaries"))
        return np.asarray(self.revenue) * share + np.where(np.isnan(wage), salaries, wage)

    def of_vessels(self, step: TimeStep, name: str) -> Array:
        """A cost per vessel, for the whole fleet. One that is missing counts as 0."""
        return self.vessels(step) * np.nan_to_num(self.cost(step, name))

    def cost(self, step: TimeStep, name: str) -> Array:
        return step.of(self._fleets.money[name])

    def close_season(self, step: TimeStep, effort: Array, shares: Array, revenue: Array) -> None:
        """Work out the season's costs, and book them towards the year's investment."""
        if not self._priced.any():
            return
        revenue[:, ~self._priced] = np.nan
        money = {name: step.of(values) for name, values in self._fleets.money.items()}
        by_metier = np.where(shares > 0, shares * money["vcost"], 0.0)
        vcost, used = (
            np.stack([total(x[:, a:b]) for a, b in pairwise(self._fleets.first)], axis=1)
            for x in (by_metier, shares)
        )
        variable = effort * (vcost + used * money["fuel_cost"]) + revenue * money["crewshare"]
        vessels = self.vessels(step)
        fixed = money["fcost"] * vessels
        self.revenue, self.costs = revenue, variable + fixed + money["salaries"]
        self.variable_costs = variable
        if self._investors:
            fixed = fixed + money["capital_cost"] * vessels / self._seasons
            self._year.append((self.capacity(step), effort, revenue, variable, fixed))

    def invest(self, step: TimeStep) -> None:
        """At the end of a year, set the next one's capacity."""
        if not self._investors:
            return
        sums = [reduce(np.add, seasons) for seasons in zip(*self._year, strict=True)]
        self._invested, self._year = [season[0].copy() for season in self._year], []
        for f, (model, year) in self._investors.items():
            year.step = step
            own = (each[:, f] for each in sums)
            year.capacity, year.effort, year.revenue, year.variable_costs, year.fixed_costs = own
            change = ask(model, year, "a multiplier of capacity for each iteration")
            for capacity in self._invested:
                capacity[:, f] *= change
