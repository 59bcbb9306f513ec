"""A fleet that answers the landing obligation by leaving the métiers that choke it."""

import attrs
import numpy as np

from flpy.checks.validators import at_least
from flpy.equations.compiled import Array
from flpy.equations.rows import total
from flpy.simulation.effort.quota_limited import QuotaLimited
from flpy.simulation.effort.state import FleetState


@attrs.frozen(kw_only=True)
class ChokeAvoidance(QuotaLimited):
    """An effort rule: the fleet moves effort to the métiers in which its quotas last longest.

    Let E be the effort that a métier could make alone, until the first quota that stops the fleet
    or until its capacity. The métier's share is in proportion to its input share x E^response.
    The fleet keeps its input shares where the new ones would not let it fish for longer.

    Parameters
    ----------
    rule : str, optional
        How the quotas set the total effort, as in `FleetModel`. Under "min" every limiting stock
        stops the fleet. Under another rule, only those under the landing obligation do.
    response : float, optional
        How strongly the fleet moves. At 0 it keeps its input shares, and at 1 a métier that lasts
        twice as long as another doubles its share against that one.

    References
    ----------
    Garcia et al. (2020), ICES Journal of Marine Science 77, name this response as work to
    be done. The equation is flpy's own.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2018)
    >>> moving = study.with_fleets(effort_rule=flpy.ChokeAvoidance(response=2))
    >>> bool((flpy.run(moving).effort >= flpy.run(study).effort).all())
    True
    """

    response: float = attrs.field(default=1.0, validator=at_least(0))

    def _shares(self, fleet: FleetState) -> Array | None:
        obliged = fleet._fishery.fleets.obliged[fleet.step.y, :, fleet._f]
        limiting = fleet.limiting_stocks if self.rule == "min" else ()
        stopping = [x for x, s in fleet._positions.items() if obliged[s] or x in limiting]
        if fleet._fishery.round > 0 or not (self.response and stopping):
            return None

        def lasts(shares: Array) -> Array:
            needed = fleet.effort_for_quota(shares)
            # A quota of 0 stops only the shares that would catch some of it.
            caught = fleet.catch(shares)
            stops = [np.where(caught[x] > 0, needed[x], np.inf) for x in stopping]
            return np.min([*stops, np.minimum(fleet.capacity, 1e100)], axis=0)

        given = fleet.shares
        alone = np.stack([lasts(x) for x in np.eye(len(fleet.metiers))], axis=1) * (given > 0)
        pull = given * (alone / np.maximum(alone.max(1, keepdims=True), 1e-300)) ** self.response
        moved = pull * (total(given) / np.maximum(total(pull), 1e-300))[:, None]
        gains = (total(pull) > 0) & (lasts(moved) > lasts(given))
        return np.where(gains[:, None], moved, given)
