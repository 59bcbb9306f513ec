"""What an effort model sees of its fleet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.kernels.catch import ENDLESS, counted_catch, effort_for_quota
from flpy.simulation.common.models import ModelState, Packed
from flpy.simulation.fishing.fishery import MixedFishery


class AtAge(NamedTuple):
    """How one fleet meets one stock, as [iter, métier, class]. Its other métiers have q = 0."""

    #: With the step's noise.
    q: Array
    alpha: Array
    beta: Array
    retention: Array
    landings_wt: Array
    discards_wt: Array
    #: That of a year ago or, where there was none, this step's input.
    price: Array
    #: [iter, 1, class]: the numbers that the gear meets, and the most that a métier can take.
    exposed: Array
    limit: Array


class FleetState(ModelState):
    """A fleet at the start of a season, as an effort model sees it.

    An effort model is a function of this. It returns the fleet's effort, with a row for each
    iteration and a column for each métier, and it goes in `FleetModel.effort_rule`. If that effort
    is beyond the fleet's capacity, or beyond a quota under the landing obligation, the engine
    scales it down. Under Baranov catch the function is called several times in a season, until the
    fleets' efforts agree. The arrays here are yours to change.

    Parameters
    ----------
    fishery, f, inputs : object
        The engine's own records. You never build a `FleetState` yourself.

    Attributes
    ----------
    name : str
        The fleet.
    year, season : int
        The step. Seasons count from 1.
    iters : int
        The number of iterations.
    metiers, stocks, limiting_stocks : tuple of str
        Its métiers, the stocks that it catches, and those among them that are to limit it.
    capacity : ndarray
        The most effort that it can make, by iteration.
    shares : ndarray
        The input shares of effort, by iteration and métier.
    input_effort, last_effort : ndarray
        The input effort, and that of a year ago, by iteration and métier.
    quotas : dict
        By stock, the season's quota in each iteration [weight]. It is never more than the fleet's
        share of what can be caught, which is also the quota where there is no TAC.
    biomass : dict
        By stock, the biomass that the gear meets in each iteration [weight].
    revenue_per_effort, cost_per_effort : ndarray
        By iteration and métier: the value, at last year's prices, of what one unit of effort
        retains; and its vcost and fuel [money].
    crewshare : ndarray
        The crew's share of the revenue, by iteration.
    draws : Draws
        Random numbers, as in ``fleet.draws.normal("weather", fleet.name, fleet.year)``.
    memory : dict
        For anything that the model keeps from one step to the next.

    Examples
    --------
    >>> import flpy
    >>> def cut_by_a_tenth(fleet):
    ...     return 0.9 * fleet.last_effort
    >>> study = flpy.example_study().until(2019).with_fleets(effort_rule=cut_by_a_tenth)
    >>> effort = flpy.run(study).effort.sel(fleet="netters", iter=1)
    >>> round(float(effort[1] / effort[0]), 6)
    0.9
    """

    def __init__(self, fishery: MixedFishery, f: int, inputs: Packed) -> None:
        name, fleets = list(fishery.study.fleets)[f], fishery.fleets
        super().__init__(name, inputs, fishery.step)
        self._fishery, self._f, self._columns = fishery, f, fleets.metiers(f)
        #: The position in the study of each stock that it catches.
        self._positions = {x.name: s for s, x in enumerate(fishery.stocks) if fleets.catches[s, f]}
        self.metiers = tuple(fishery.study.fleets[name].fleet.metiers)
        self.stocks = tuple(self._positions)
        self.limiting_stocks = tuple(x for x, s in self._positions.items() if fleets.limiting[s, f])

    @property
    def capacity(self) -> Array:
        """The most effort that the fleet can make."""
        return self._wide(self._fishery.capacity[self._f])

    @property
    def shares(self) -> Array:
        """The input shares of effort."""
        return self._wide(self.step.of(self._fishery.fleets.effshare)[:, self._columns])

    @property
    def input_effort(self) -> Array:
        """The input effort, by métier."""
        return self.step.of(self._fishery.fleets.effort)[:, self._f, None] * self.shares

    @property
    def last_effort(self) -> Array:
        """The effort in this season of last year, by métier."""
        fishery, s = self._fishery, self.step.s
        return fishery.last_effort[s][self._f, :, None] * fishery.last_shares[s][:, self._columns]

    @property
    def quotas(self) -> dict[str, Array]:
        """The season's quota of each stock."""
        return {x: self._fishery.quotas[s].aim[self._f].copy() for x, s in self._positions.items()}

    @property
    def biomass(self) -> dict[str, Array]:
        """The biomass of each stock that the gear meets."""
        harvests = {name: self._fishery.harvests[s] for name, s in self._positions.items()}
        return {name: total(x.gear.exposed.T, x.biology.wt) for name, x in harvests.items()}

    @property
    def crewshare(self) -> Array:
        """The crew's share of the revenue."""
        return self._wide(self.step.of(self._fishery.fleets.money["crewshare"])[:, self._f])

    @property
    def cost_per_effort(self) -> Array:
        """Each métier's vcost and fuel for one unit of effort."""
        vcost, fuel = (self.step.of(self._fishery.fleets.money[x]) for x in ("vcost", "fuel_cost"))
        return self._wide(vcost[:, self._columns] + fuel[:, self._f, None])

    @property
    def revenue_per_effort(self) -> Array:
        """The value of what each métier retains with one unit of effort, whatever its quotas."""
        revenue = np.zeros((self.iters, len(self.metiers)))
        for stock, s in self._positions.items():
            harvest, price = self._fishery.harvests[s], self._at_age(stock).price
            gear = self._fishery.gear_with(s, self._f, np.ones_like(revenue))
            effort = np.zeros_like(self._fishery.effort)
            effort[self._f] = 1
            cells = harvest.cells(self._f)
            landed = harvest.take(effort, effort + np.inf, True, gear).by_cell[0, cells]
            landed = landed.transpose(2, 0, 1) * harvest.biology.landings_wt[:, cells]
            for c, m in enumerate(self._metiers_on(s)):
                revenue[:, m] += total(landed[:, c], price[:, m])
        return revenue

    def effort_for_quota(self, shares: ArrayLike | None = None) -> dict[str, Array]:
        """The fleet's total effort that would take each of its quotas.

        Parameters
        ----------
        shares : array_like, optional
            The shares of effort, by métier or by iteration and métier. By default, the input's.

        Returns
        -------
        dict
            By stock, the effort in each iteration. It is 1e100 for a quota that is out of reach.

        Examples
        --------
        >>> import flpy
        >>> def half_the_hake(fleet):
        ...     return fleet.shares * fleet.effort_for_quota()["hake"][:, None] / 2
        >>> study = flpy.example_study().with_fleets("longliners", effort_rule=half_the_hake)
        >>> results = flpy.run(study.until(2018))
        >>> uptake = flpy.indicators.fleet_uptake(results)["value"]
        >>> round(uptake.sel(stock="hake", fleet="longliners").item(), 6)
        0.5
        """
        fishery, f = self._fishery, self._f
        by_metier, found = self.shares if shares is None else self._by_metier(shares, "shares"), {}
        for stock, s in self._positions.items():
            needed = np.empty_like(fishery.effort)
            gear = fishery.gear_with(s, f, by_metier)
            effort_for_quota(gear, fishery.quotas[s].aim, fishery.only(f), needed)
            found[stock] = np.minimum(needed[f], ENDLESS)
        return found

    def catch(self, effort: ArrayLike) -> dict[str, Array]:
        """What each quota would count, be it catch or landings, at some effort.

        Parameters
        ----------
        effort : array_like
            The effort by métier, or by iteration and métier.

        Returns
        -------
        dict
            By stock, the weight in each iteration. Under Baranov catch, it is taken from the
            stock as the efforts of the last round left it.

        Examples
        --------
        >>> import flpy
        >>> def a_thousand_tonnes(fleet):
        ...     return 1000 / fleet.catch([1.0])["hake"][:, None]
        >>> study = flpy.example_study().with_fleets("longliners", effort_rule=a_thousand_tonnes)
        >>> hake = flpy.run(study.until(2018)).sel(stock="hake", fleet="longliners")
        >>> round((hake.fleet_landings + hake.fleet_discards).item())
        1000
        """
        fishery, by_metier = self._fishery, self._by_metier(effort, "effort")
        ones = np.ones_like(fishery.effort)
        return {
            stock: counted_catch(fishery.gear_with(s, self._f, by_metier), ones, self._f)
            for stock, s in self._positions.items()
        }

    def _by_metier(self, values: ArrayLike, name: str) -> Array:
        array, shape = np.asarray(values, dtype=float), (self.iters, len(self.metiers))
        if array.shape not in (shape, shape[1:]) or not (array >= 0).all():
            raise FlpyError(
                f"{name} must be zero or more, with shape {shape} or {shape[1:]}; it has shape "
                f"{array.shape} and goes down to {array.min(initial=0):g}"
            )
        return np.broadcast_to(array, shape)

    def _metiers_on(self, s: int) -> list[int]:
        """The positions, within the fleet, of the métiers that catch a stock."""
        harvest = self._fishery.harvests[s]
        return (harvest.stock.catches.metier[harvest.cells(self._f)] - self._columns.start).tolist()

    def _at_age(self, stock: str) -> AtAge:
        s = self._positions[stock]
        harvest, step = self._fishery.harvests[s], self.step
        gear, cells = harvest.gear, harvest.cells(self._f)

        def by_metier(values: Array, otherwise: float = 0.0) -> Array:
            """From [cell, class] or [cell, class, iter]."""
            found = np.full((self.iters, len(self.metiers), len(gear.exposed)), otherwise)
            found[:, self._metiers_on(s)] = np.atleast_3d(values[cells]).transpose(2, 0, 1)
            return found

        prices = harvest.stock.catches.price
        last = self._wide(step.rows(prices[step.y - 1, step.s]))
        for cell, price in self._fishery.books.prices.get((stock, step.s), {}).items():
            last[:, cell] = np.tile(price, harvest.stock.classes.units)
        exponents = (gear.alpha, gear.beta) if gear.curved else [np.ones(gear.fished.shape)] * 2
        return AtAge(
            by_metier(np.atleast_3d(gear.q) * gear.noise[:, None]),
            by_metier(exponents[0], 1.0),
            by_metier(exponents[1], 1.0),
            by_metier(gear.retention),
            by_metier(gear.landings_wt),
            by_metier(gear.discards_wt),
            by_metier(np.where(last > 0, last, step.of(prices)).transpose(1, 2, 0)),
            gear.exposed.T[:, None],
            gear.limit.T[:, None],
        )
