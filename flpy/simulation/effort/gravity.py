"""A fleet whose métiers draw effort by what they earn: FLBEIA's SMFB_ES with its gravity model."""

import attrs
import numpy as np

from flpy.checks.plausibility import SHARE
from flpy.checks.validators import choice, number
from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.effort.base import Posting
from flpy.simulation.effort.money import require_money, running_cost, valued_stocks
from flpy.simulation.effort.quota_limited import QuotaLimited
from flpy.simulation.effort.state import FleetState


@attrs.frozen(kw_only=True)
class Gravity(QuotaLimited):
    """An effort rule: métiers share the fleet's effort in proportion to what they earn.

    A métier's pull V is the value, at last year's prices, of what one unit of its effort lands.
    Its share is tradition x its input share + (1 - tradition) x V / the sum of V. Where no métier
    has any pull, the input shares stand.

    Parameters
    ----------
    rule : str, optional
        How the quotas then set the total effort: "min", "max", "mean", "prev" or a stock's name,
        as in `FleetModel`.
    pull : {"revenue", "profit"}, optional
        For "profit", the cost of a unit of effort is taken off V, down to 0.
    tradition : float, optional
        The weight of the input shares, from 0 to 1.

    References
    ----------
    Garcia et al. (2017), FLBEIA, SoftwareX 6, 141-147.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().with_fleets(effort_rule=flpy.Gravity(tradition=0.8))
    >>> "metier_effort" in flpy.run(study.until(2018), keep="metiers")
    True
    """

    pull: str = choice("revenue", "profit")
    tradition: float = number(0.0, SHARE)

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        require_money(posting, inputs, "Gravity", *["vcost"] * (self.pull == "profit"))
        return super()._pack(posting, inputs)

    def _shares(self, fleet: FleetState) -> Array | None:
        if fleet._fishery.round > 0 or self.tradition == 1:
            return None
        pull = sum((_revenue(fleet, x) for x in valued_stocks(fleet)), np.zeros(1))
        if self.pull == "profit":
            pull = np.maximum(pull - running_cost(fleet), 0)
        summed, given = total(pull)[:, None], fleet.shares
        drawn = np.where(summed > 0, pull / np.maximum(summed, 1e-300), given)
        return self.tradition * given + (1 - self.tradition) * drawn


def _revenue(fleet: FleetState, stock: str) -> Array:
    """The sum over classes of q (N x landed weight)^beta x retention x price, by métier."""
    at = fleet._at_age(stock)
    biomass = fleet._fishery.harvests[fleet._positions[stock]].found.T[:, None] * at.landings_wt
    caught = at.q * np.where(biomass > 0, biomass, 1.0) ** at.beta * (biomass > 0)
    return np.ascontiguousarray(caught * at.retention * np.nan_to_num(at.price, posinf=0)).sum(2)
