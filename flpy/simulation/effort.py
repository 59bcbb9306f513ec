"""How each fleet chooses its effort, given its quotas: FLBEIA's SMFB."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, kernel
from flpy.simulation.catch import ENDLESS, Flags
from flpy.simulation.harvest import Harvest
from flpy.simulation.packed_fleets import FIRST_STOCK, FIXED, MAX, MEAN, MIN, PREV, PackedFleets

_MOST_ROUNDS = 2000


@kernel
def _choose(
    needed: Array,
    rule: NDArray[np.int64],
    limiting: Flags,
    obliged: Flags,
    usual: Array,
    capacity: Array,
    effort: Array,
    choke: Array,
) -> None:
    """Pick among the efforts `needed` [stock, iter, fleet] to take each quota."""
    for i in range(len(effort)):
        for f in range(len(rule)):
            least, most, summed, count, nearest = np.inf, 0.0, 0.0, 0, np.inf
            stop, first_out, first_at = min(capacity[i, f], ENDLESS), -1, np.inf
            for s in range(len(needed)):
                own = needed[s, i, f]
                if obliged[s, f]:
                    stop = min(stop, own)
                if limiting[s, f]:
                    least, most = min(least, own), max(most, own)
                    summed, count = summed + own, count + 1
                    if abs(own - usual[i, f]) < abs(nearest - usual[i, f]):
                        nearest = own
                if own < first_at:
                    first_out, first_at = s, own
            chosen = usual[i, f]
            if rule[f] == MIN:
                chosen = least
            elif rule[f] == MAX:
                chosen = most
            elif rule[f] == MEAN:
                chosen = summed / count
            elif rule[f] == PREV:
                chosen = nearest
            elif rule[f] >= FIRST_STOCK:
                chosen = needed[rule[f] - FIRST_STOCK, i, f]
            effort[i, f] = min(chosen, stop)
            choke[i, f] = first_out if first_at <= effort[i, f] < ENDLESS else -1


def choose_effort(
    fleets: PackedFleets, y: int, harvests: Sequence[Harvest], usual: Array, capacity: Array
) -> tuple[Array, Array]:
    """Each fleet's effort, and the first stock whose quota it used up, or -1; as [iter, fleet].

    `usual` is the input effort where that is fixed, and otherwise last year's. Under Baranov's
    equation each fleet's catch depends on the others', so they choose in rounds until none moves.
    """
    rule, limiting, obliged = fleets.rule[y], fleets.limiting[y], fleets.obliged[y]
    capacity = np.where(rule == FIXED, np.inf, capacity) + np.zeros_like(usual)
    needed = np.full((len(harvests), *usual.shape), np.inf)
    effort, choke = np.zeros_like(usual), np.empty_like(usual)
    active = np.ones(len(usual), dtype=bool)
    coupled = [harvest for harvest in harvests if harvest.stock.baranov]
    for attempt in range(_MOST_ROUNDS):
        for harvest in coupled:
            harvest.expose(effort, active)
        for s, harvest in enumerate(harvests):
            if fleets.bound[y, s].any() and (attempt == 0 or harvest.stock.baranov):
                harvest.effort_for_quota(fleets.bound[y, s], active, needed[s])
        before = effort.copy()
        _choose(needed, rule, limiting, obliged, usual, capacity, effort, choke)
        active &= (np.abs(effort - before) > 1e-12 * effort).any(1) if coupled else False
        if not active.any():
            break
    for harvest in coupled:
        harvest.expose(effort, np.ones_like(active))
    return effort, choke
