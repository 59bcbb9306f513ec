"""The ledger of quotas, by stock and fleet."""

from collections.abc import Sequence

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.kernels.catch import ENDLESS, Catch
from flpy.simulation.common.step import TimeStep
from flpy.simulation.model.study import Study
from flpy.simulation.packed.fleets import PackedFleets
from flpy.simulation.packed.stock import PackedStock


class QuotaAccount:
    """Every fleet's quota of one stock, as [fleet, iter]. Exemptions may change the entries."""

    #: The year's TAC, as [iter]. It is NaN where there is none.
    tac: Array
    #: Each fleet's share of it.
    granted: Array
    #: The shares of the next TAC, where a rule has set them. NaN keeps the study's.
    next_shares: Array | None = None
    #: This year's shares, if a rule has set them.
    ruled_shares: Array | None = None
    #: What was taken off that for last year's debt, and the debt for next year. None is no debt.
    repaid: Array | None = None
    debt: Array | None = None
    #: What the seasons to come share. It falls with the catch only if quota is carried over.
    left: Array
    #: In this season: the catch at which the quota is taken, and that beyond which it is discarded.
    aim: Array
    allowed: Array
    #: The season's `aim` without exemptions and, by fleet, what may be caught beyond it for free.
    quota: Array
    forgiven: dict[int, Array]

    def __init__(self, study: Study, fleets: PackedFleets, stock: PackedStock, s: int) -> None:
        self._stock = stock
        self._carries = study.carry_quota and stock.n.shape[1] > 1
        self._counts_catch = ~fleets.counts_landings[:, s, :, None]
        self._discards = fleets.discards_over_quota[:, s, :, None]
        self._taken: list[tuple[int, Array]] = []

    def open_year(self, step: TimeStep, tac: Array, limit: Array) -> None:
        """Share out the `limit`, which is the TAC as it is implemented."""
        self.tac, self._taken = tac, []
        shares, set_by_rule, self.next_shares = (
            step.of(self._stock.shares).T,
            self.next_shares,
            None,
        )
        if set_by_rule is not None:
            shares = np.where(np.isnan(set_by_rule).any(0), shares, set_by_rule)
        self.ruled_shares = None if set_by_rule is None else shares
        self.left = self.granted = np.multiply(limit, shares, order="C")
        self.repaid, self.debt = self.debt, None
        if self.repaid is not None:
            self.left = np.maximum(self.granted - self.repaid, 0)

    def renew(self, step: TimeStep, tac: Array, limit: Array) -> None:
        """Start on a TAC that was advised within the year. Seasons take their shares of it."""
        self.tac = tac
        self.left = self.granted = np.multiply(limit, step.of(self._stock.shares).T, order="C")
        if self.repaid is not None:
            self.left = np.maximum(self.granted - self.repaid, 0)

    def open_season(self, step: TimeStep, catchable: Array) -> None:
        """Set the season's `aim` and `allowed`. Both are without limit where there is no TAC."""
        shares = self._stock.seasonal_shares
        part = step.of(shares)
        if self._carries and step.s > 0:
            to_come = sum(step.rows(each) for each in shares[step.y, step.s :])
            unshared = 1 - sum(step.rows(each) for each in shares[step.y])
            part = part / np.maximum(to_come + np.maximum(unshared, 0), 1e-300)
        quota, discards = np.fmin(self.left * part.T, np.inf, order="C"), self._discards[step.y]
        self.allowed = quota if discards.all() else np.where(discards, quota, np.inf)
        # Fleets aim at no more, together, than can be caught.
        quota = np.minimum(quota, ENDLESS)
        if self.repaid is not None:  # A debt comes off the quota after that limit.
            repaid = np.fmin(self.repaid, self.granted) * step.of(shares).T
            quota = quota + repaid
        wanted = total(quota.T)
        self.aim = quota * (np.minimum(catchable, wanted) / np.maximum(wanted, 1e-300))
        if self.repaid is not None:
            self.aim = np.maximum(self.aim - repaid, 0)
        self.quota, self.forgiven, self._step = self.aim, {}, step

    def extend(self, f: int, amount: Array) -> None:
        """Let a fleet aim at more than its quota in this season, or at less."""
        self.aim = self.aim.copy()
        self.aim[f] += amount

    def owed(self, f: int) -> Array | float:
        """This season's part of a fleet's debt from last year."""
        if self.repaid is None:
            return 0.0
        return self.repaid[f] * self._step.of(self._stock.seasonal_shares)[:, f]

    def book(self, step: TimeStep, taken: Catch) -> None:
        self._taken.append((step.y, taken.by_fleet))
        if self._carries:
            counted = self._counted(*self._taken[-1])
            if self.aim is not self.quota:  # Exempt catch is not taken from the later seasons.
                extra = self.aim - self.quota
                counted = counted - np.clip(counted - self.quota, np.minimum(extra, 0), extra)
            self.left = np.maximum(self.left - counted, 0)

    def borrow(self, f: int, amount: Array) -> None:
        """Add to what a fleet must pay back from next year's quota."""
        if self.debt is None:
            self.debt = np.zeros((self._discards.shape[1], len(amount)))
        self.debt[f] += amount

    @property
    def used(self) -> Array:
        """What the quotas have counted so far this year."""
        return sum((self._counted(*each) for each in self._taken), np.zeros_like(self.granted))

    @property
    def caught(self) -> Array:
        """The weight landed and the weight discarded so far this year, as [2, fleet, iter]."""
        return sum((by_fleet[:2] for _, by_fleet in self._taken), np.zeros(1))

    def _counted(self, y: int, by_fleet: Array) -> Array:
        return by_fleet[0] + by_fleet[1] * self._counts_catch[y]


def pooled(amounts: Sequence[Array], biomass: Sequence[Array]) -> list[Array]:
    """The TACs of a pool's stocks, added up and shared out by biomass."""
    biomass = [each + 1e-300 for each in biomass]
    return [sum(amounts) * (each / sum(biomass)) for each in biomass]
