"""The de minimis exemption: a little may be discarded beyond the quota."""

import attrs
import numpy as np

from flpy.checks.plausibility import SHARE
from flpy.checks.validators import at_least, plausible
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import setting
from flpy.simulation.effort.base import Exemption, Posting
from flpy.simulation.effort.exemptions.shares import Share, by_year_and_stock, exempt
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery


@attrs.frozen
class DeMinimis(Exemption):
    """An exemption: the fleet may catch a share beyond its quota, which it discards.

    If it reaches any quota, and its usual discards of a stock are a share u of the quota that is
    under `share`, it also lowers its retention of that stock by share - u at all ages.

    Parameters
    ----------
    share : float or mapping, optional
        The share of the quota, from 0 to 1. It may be given by stock, by year or by both.

    References
    ----------
    Regulation (EU) 1380/2013, Article 15(5)(c), as FLBEIA models it.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2018)
    >>> eased = study.with_fleets(exemptions=[flpy.DeMinimis(0.05)])
    >>> gain = flpy.run(eased).effort / flpy.run(study).effort
    >>> round(gain.sel(fleet="netters").item(), 3)
    1.05
    """

    share: Share = setting(0.05, [at_least(0), plausible(SHARE)])

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        return {"share": by_year_and_stock(self.share, posting, inputs)}

    def _before(self, fishery: MixedFishery, fleet: FleetState) -> None:
        f = fleet._f
        for s, share in exempt(fleet).items():
            account = fishery.quotas[s]
            account.extend(f, share * (account.quota[f] + account.owed(f)))
            account.forgiven[f] = share * account.quota[f]

    def _last(self, fishery: MixedFishery, fleet: FleetState) -> None:
        f, shares = fleet._f, exempt(fleet)
        if not shares:
            return
        caught = {s: fishery.catch_of(s, f) for s in fleet._positions.values()}
        quotas = {s: fishery.quotas[s].quota[f] for s in caught}
        reached = np.any([x.sum(0) >= quotas[s] * (1 - 1e-9) for s, x in caught.items()], axis=0)
        for s, share in shares.items():
            unused = np.maximum(share - caught[s][1] / np.maximum(quotas[s], 1e-300), 0) * reached
            if unused.any():
                harvest = fishery.harvests[s]
                usual = np.atleast_3d(harvest.gear.retention[harvest.cells(f)])
                harvest.retain(f, np.maximum(usual - unused, 0).transpose(2, 0, 1))
