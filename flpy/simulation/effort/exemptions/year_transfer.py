"""The year transfer: a fleet borrows from next year's quota."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy.checks.plausibility import SHARE
from flpy.checks.validators import at_least, instance_of, plausible
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Frozen, Input, setting
from flpy.simulation.effort.base import Exemption, Posting
from flpy.simulation.effort.exemptions.shares import Share, by_year_and_stock, check_stocks, exempt
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery


@attrs.frozen(eq=False)
class YearTransfer(Exemption):
    """An exemption: the fleet may land a share beyond its quota, and repays it the next year.

    Parameters
    ----------
    share : float or mapping, optional
        The most that it may borrow, as a share of the quota from 0 to 1. It may be given by stock,
        by year or by both.
    debt : mapping, optional
        By stock, what it borrowed in the year before the projection [the stock's unit of weight].

    References
    ----------
    Regulation (EU) 1380/2013, Article 15(9), as FLBEIA models it.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2018)
    >>> eased = study.with_fleets(exemptions=[flpy.YearTransfer(0.1)])
    >>> gain = flpy.run(eased).effort / flpy.run(study).effort
    >>> round(gain.sel(fleet="netters").item(), 3)
    1.1
    """

    share: Share = setting(0.1, [at_least(0), plausible(SHARE)])
    debt: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        check_stocks(tuple(self.debt), posting, inputs)
        debts = {x: inputs.number(y, posting.place, f"debt of {x}") for x, y in self.debt.items()}
        return {"share": by_year_and_stock(self.share, posting, inputs), "debt": debts}

    def _start(self, fishery: MixedFishery, fleet: FleetState) -> None:
        for stock, s in fleet._positions.items():
            if (debt := fleet.inputs["debt"].get(stock)) is not None:
                amount = fleet.step.rows(debt[fleet.step.y + 1, 0]) + np.zeros(fleet.iters)
                fishery.quotas[s].borrow(fleet._f, amount)

    def _before(self, fishery: MixedFishery, fleet: FleetState) -> None:
        f = fleet._f
        for s, share in exempt(fleet).items():
            account = fishery.quotas[s]
            account.extend(f, share * (account.quota[f] + account.owed(f)))
            account.allowed[f] += share * (account.allowed[f] + account.owed(f))

    def _after(self, fishery: MixedFishery, fleet: FleetState) -> None:
        f = fleet._f
        for s, share in exempt(fleet).items():
            account = fishery.quotas[s]
            over = fishery.catch_of(s, f).sum(0) - account.quota[f] - account.forgiven.get(f, 0)
            account.borrow(f, np.clip(over, 0, share * account.quota[f]))
