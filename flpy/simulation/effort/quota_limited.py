"""How each fleet chooses its effort, given its quotas: FLBEIA's SMFB."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, kernel
from flpy.equations.rows import iteration_value
from flpy.kernels.catch import ENDLESS, Flags
from flpy.simulation.engine.harvest import Harvest
from flpy.simulation.plan.packed_fleets import (
    FIRST_STOCK,
    FIXED,
    MAX,
    MEAN,
    MIN,
    PREV,
    PackedFleets,
)

MOST_ROUNDS = 2000
#: Under "prev", another stock may be the nearest in each round, for ever. After so many rounds, a
#: fleet keeps to the stock that it follows.
_FREE_ROUNDS = 50


class Choice(NamedTuple):
    """What the fleets chose, as [fleet, iter]."""

    effort: Array
    #: The first stock whose quota the fleet used up, or -1.
    choke: Array
    #: Whether the effort still moved in the last round.
    unsettled: Flags


@kernel
def _choose(
    needed: Array,
    rule: NDArray[np.int64],
    limiting: Flags,
    obliged: Flags,
    usual: Array,
    capacity: Array,
    free: bool,
    followed: NDArray[np.int64],
    effort: Array,
    choke: Array,
) -> None:
    """Pick among the efforts `needed` [stock, fleet, iter] to take each quota.

    A fleet on "prev" notes the stock that it `followed`, and keeps to that unless it is `free`.
    """
    for f in range(len(rule)):
        limits = capacity[f]
        for i in range(effort.shape[1]):
            least, most, summed, count, gap, nearest = np.inf, 0.0, 0.0, 0, np.inf, 0
            stop = np.inf if rule[f] == FIXED else iteration_value(limits, i)
            first_out, first_at = -1, np.inf
            for s in range(len(needed)):
                full = needed[s, f, i]
                if obliged[s, f]:
                    stop = min(stop, full)
                if limiting[s, f]:
                    least, most = min(least, full), max(most, full)
                    summed, count = summed + full, count + 1
                    away = abs(full - usual[f, i])
                    nearest, gap = s if away < gap else nearest, min(away, gap)
                first_out, first_at = s if full < first_at else first_out, min(full, first_at)
            chosen = usual[f, i]
            if rule[f] == MIN:
                chosen = least
            elif rule[f] == MAX:
                chosen = most
            elif rule[f] == MEAN:
                chosen = summed / count
            elif rule[f] == PREV:
                followed[f, i] = nearest if free else followed[f, i]
                chosen = needed[followed[f, i], f, i]
            elif rule[f] >= FIRST_STOCK:
                chosen = needed[rule[f] - FIRST_STOCK, f, i]
            effort[f, i] = min(chosen, stop, ENDLESS)
            choke[f, i] = first_out if first_at <= effort[f, i] < ENDLESS else -1


def choose_effort(
    fleets: PackedFleets, y: int, harvests: Sequence[Harvest], usual: Array, capacity: Array
) -> Choice:
    """Each fleet's effort in one step.

    `usual` is the input effort where that is fixed, and otherwise last year's. Under Baranov's
    equation each fleet's catch depends on the others', so they choose in rounds until none moves.
    """
    rules = fleets.rule[y], fleets.limiting[y], fleets.obliged[y]
    needed = np.full((len(harvests), *usual.shape), np.inf)
    effort, choke = np.zeros_like(usual), np.empty_like(usual)
    followed, moved = np.zeros(usual.shape, dtype=np.int64), np.zeros(usual.shape, dtype=bool)
    # An iteration that has settled keeps its exposed numbers, and so makes the same choice again.
    active = np.ones(usual.shape[1], dtype=bool)
    coupled = [harvest for harvest in harvests if harvest.stock.baranov]
    for attempt in range(MOST_ROUNDS):
        for harvest in coupled:
            harvest.expose(effort, active)
        for s, harvest in enumerate(harvests):
            if fleets.bound[y, s].any() and (attempt == 0 or harvest.stock.baranov):
                harvest.effort_for_quota(fleets.bound[y, s], needed[s])
        before, effort = effort, np.empty_like(usual)
        _choose(needed, *rules, usual, capacity, attempt < _FREE_ROUNDS, followed, effort, choke)
        if not coupled or not fleets.bound[y].any():
            break
        moved = np.abs(effort - before) > 1e-12 * effort
        active &= moved.any(0)
        if not active.any():
            break
    for harvest in coupled:
        harvest.expose(effort, np.ones_like(active))
    return Choice(effort, choke, moved)
