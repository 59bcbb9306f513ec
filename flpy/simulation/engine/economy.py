"""Fleets' costs, profit and capital."""

from itertools import pairwise

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.economics import investment
from flpy.equations.rows import total
from flpy.simulation.common.step import Step
from flpy.simulation.plan.plan import Plan


class Economy:
    """Arrays are [iter, fleet]."""

    def __init__(self, plan: Plan) -> None:
        self._fleets, self._seasons = plan.fleets, plan.seasons
        #: Whether each fleet has a price for anything; if not, it has no revenue.
        self.priced = np.any([stock.catches.priced for stock in plan.stocks], axis=0)
        #: Each season's capacity, once investment has set it.
        self._invested: list[Array] = []
        self._year: list[tuple[Array, ...]] = []

    def capacity(self, step: Step) -> Array:
        given = step.of(self._fleets.capacity)
        if not self._invested:
            return given
        return np.where(self._fleets.invests, self._invested[step.s], given)

    def vessels(self, step: Step) -> Array:
        given, days = (step.of(self._fleets.money[name]) for name in ("vessels", "max_days"))
        if not self._invested:
            return given
        return np.where(self._fleets.invests, self._invested[step.s] / days, given)

    def costs(self, step: Step, effort: Array, revenue: Array) -> Array:
        """The season's costs. They are booked towards the year's investment."""
        money = {name: step.of(values) for name, values in self._fleets.money.items()}
        first = self._fleets.first
        shares = step.of(self._fleets.effshare)
        by_metier = np.where(shares > 0, shares * money["vcost"], 0.0)
        vcost, used = (
            np.stack([total(x[:, a:b]) for a, b in pairwise(first)], axis=1)
            for x in (by_metier, shares)
        )
        variable = effort * (vcost + used * money["fuel_cost"]) + revenue * money["crewshare"]
        vessels = self.vessels(step)
        fixed = money["fcost"] * vessels
        capital = money["capital_cost"] * vessels / self._seasons
        self._year.append((self.capacity(step), effort, revenue, variable, fixed + capital))
        return variable + fixed + money["salaries"]

    def invest(self, step: Step) -> None:
        """At the end of a year, set the next one's capacity."""
        year, self._year = self._year, []
        if not self._fleets.invests.any():
            return
        capacity, effort, revenue, variable, fixed = (sum(x) for x in zip(*year, strict=True))
        share, down, up = (
            step.of(self._fleets.money[name])
            for name in ("invest_share", "max_decrease", "max_increase")
        )
        wish = np.maximum(investment(revenue, variable, fixed), -1e300)
        change = np.clip(
            share * wish, -np.minimum(down, 1), np.where(effort >= 0.99 * capacity, up, 0)
        )
        self._invested = [season[0] * (1 + change) for season in year]
