"""All fleets and stocks in one season, while the fleets choose their effort."""

from collections.abc import Sequence

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.rows import widened
from flpy.kernels.catch import ENDLESS, Flags, Gear, counted_catch, effort_for_quota
from flpy.simulation.common.step import TimeStep
from flpy.simulation.fishing.books import Books
from flpy.simulation.fishing.harvest import Harvest
from flpy.simulation.fishing.quotas import QuotaAccount
from flpy.simulation.model.study import Study
from flpy.simulation.packed.fleets import PackedFleets
from flpy.simulation.packed.stock import PackedStock

#: Under coupled catch, the fleets choose again at most so many times.
MOST_ROUNDS = 2000


class MixedFishery:
    """The state of one block. Lists run over stocks, and arrays are [fleet, iter] unless stated."""

    harvests: list[Harvest]
    capacity: Array
    #: What the fleets choose. `shares` is [iter, métier], and has one row until a fleet moves them.
    effort: Array
    shares: Array
    #: [stock, fleet, iter]: the effort that takes each quota, at those shares.
    needed: Array
    #: The first stock whose quota the fleet uses up, or -1.
    choke: Array
    #: Under coupled catch fleets choose in rounds: this one's number, and who still moved in it.
    round: int
    unsettled: Flags | None

    def __init__(
        self, study: Study, fleets: PackedFleets, stocks: Sequence[PackedStock], step: TimeStep
    ) -> None:
        """`step` is the last one of the past."""
        self.study, self.fleets, self.stocks, self.step = study, fleets, stocks, step
        self.quotas = [QuotaAccount(study, fleets, stock, s) for s, stock in enumerate(stocks)]
        self.books = Books(study, fleets, stocks, step)
        #: By season, the effort and the shares of a year ago.
        self.last_effort = [widened(step.rows(x), step.iters).T for x in fleets.effort[step.y]]
        self.last_shares = [step.rows(x) for x in fleets.effshare[step.y]]

    def open(self, step: TimeStep, harvests: list[Harvest]) -> None:
        self.step, self.harvests, self.unsettled = step, harvests, None
        for account, harvest in zip(self.quotas, harvests, strict=True):
            account.open_season(step, harvest.catchable())
        self.capacity = self.books.capacity(step).T
        self.shares = self._input_shares = step.of(self.fleets.effshare)
        self._moved: set[int] = set()
        self.effort = np.zeros_like(self.last_effort[0])
        self.choke = np.empty_like(self.effort)
        self.needed = np.full((len(harvests), *self.effort.shape), np.inf)

    def close(self) -> None:
        self.last_effort[self.step.s], self.last_shares[self.step.s] = self.effort, self.shares

    def solve(self, s: int, fleets: Flags) -> None:
        """Find the effort that these fleets need for their quotas of a stock."""
        effort_for_quota(self.harvests[s].gear, self.quotas[s].aim, fleets, self.needed[s])
        for f in self._moved:  # A stock without quota does not stop a fleet that has left it alone.
            if fleets[f] and not self.needed[s, f].all():
                caught = counted_catch(self.harvests[s].gear, np.ones_like(self.effort), f)
                self.needed[s, f, caught == 0] = ENDLESS

    def set_shares(self, f: int, shares: Array) -> None:
        """Give a fleet other shares of effort, as [iter, métier], and solve for its quotas anew."""
        if self.shares is self._input_shares:
            self.shares = widened(self.shares, self.step.iters)
        self.shares[:, self.fleets.metiers(f)] = shares
        self._moved.add(f)
        for s in np.flatnonzero(self.fleets.catches[:, f]).tolist():
            self.harvests[s].gear = self.gear_with(s, f, shares)
            self.solve(s, self.only(f))

    def gear_with(self, s: int, f: int, shares: Array) -> Gear:
        """A stock's gear if one fleet had these shares of effort."""
        harvest = self.harvests[s]
        cells, effshare = harvest.cells(f), harvest.gear.effshare.copy()
        effshare[cells] = shares.T[harvest.stock.catches.metier[cells] - self.fleets.first[f]]
        return harvest.gear._replace(effshare=effshare)

    def catch_of(self, s: int, f: int) -> Array:
        """What a fleet's effort retains and discards of a stock, whatever its quota: [2, iter]."""
        gear = self.harvests[s].gear
        caught, retained = (
            counted_catch(gear._replace(counts_landings=flags), self.effort, f)
            for flags in (np.zeros(len(self.effort), dtype=bool), self.only(f))
        )
        return np.array([retained, caught - retained])

    def only(self, f: int) -> Flags:
        return np.arange(len(self.effort)) == f
