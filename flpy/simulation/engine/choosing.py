"""Letting every fleet choose its effort, within its capacity and the landing obligation."""

import numpy as np

from flpy.equations.compiled import Array, kernel
from flpy.kernels.catch import ENDLESS, Flags
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MOST_ROUNDS, MixedFishery
from flpy.simulation.plan.behaviour import Behaviour


def choose_effort(fishery: MixedFishery, behaviour: Behaviour, states: list[FleetState]) -> None:
    """Set the step's effort. `states` are those of `behaviour.posted`."""
    for state in states:
        state.step = fishery.step
    for exemption, i in behaviour.exemptions:
        exemption._before(fishery, states[i])
    _settle(fishery, behaviour, states)
    if sum(exemption._trade(fishery, states[i]) for exemption, i in behaviour.exemptions):
        _settle(fishery, behaviour, states)
    for exemption, i in behaviour.exemptions:
        exemption._after(fishery, states[i])
    for exemption, i in behaviour.exemptions:
        exemption._last(fishery, states[i])


def _settle(fishery: MixedFishery, behaviour: Behaviour, states: list[FleetState]) -> None:
    """Where one fleet's catch depends on the others', they choose in rounds until none moves."""
    y, harvests = fishery.step.y, fishery.harvests
    bound, coupled = behaviour.bound[y], [x for x in harvests if x.stock.catch_model.coupled]
    any_bound = bound.any(1).tolist()
    limits = fishery.fleets.obliged[y], behaviour.within_capacity[y], fishery.capacity
    teams = [(choose, [states[i] for i in members]) for choose, members in behaviour.teams[y]]
    # An iteration that has settled keeps its exposed numbers, and so makes the same choice again.
    active = np.ones(fishery.step.iters, dtype=bool)
    moved = np.zeros(fishery.effort.shape, dtype=bool)
    for fishery.round in range(MOST_ROUNDS):
        for harvest in coupled:
            harvest.expose(fishery.effort, active)
        for s, harvest in enumerate(harvests):
            if any_bound[s] and (fishery.round == 0 or harvest.stock.catch_model.coupled):
                fishery.solve(s, bound[s])
        before, fishery.effort = fishery.effort, np.zeros_like(fishery.effort)
        for choose, fleets in teams:
            choose(fishery, fleets)
        _limit(fishery.needed, bound, *limits, fishery.effort, fishery.choke)
        if not coupled or not any(any_bound):
            break
        moved = np.abs(fishery.effort - before) > 1e-12 * fishery.effort
        active &= moved.any(0)
        if not active.any():
            break
    for harvest in coupled:
        harvest.expose(fishery.effort, np.ones_like(active))
        fishery.unsettled = moved


@kernel
def _limit(
    needed: Array,
    bound: Flags,
    obliged: Flags,
    within_capacity: Flags,
    capacity: Array,
    effort: Array,
    choke: Array,
) -> None:
    """Hold the effort to its limits, and find the first quota that it uses up."""
    first_at = np.empty(effort.shape[1])
    for f in range(len(effort)):
        for i in range(len(first_at)):
            effort[f, i] = min(
                effort[f, i], capacity[f, i] if within_capacity[f] else np.inf, ENDLESS
            )
            first_at[i], choke[f, i] = np.inf, -1
        for s in range(len(needed)):
            for i in range(len(first_at) if bound[s, f] else 0):
                full = needed[s, f, i]
                effort[f, i] = min(effort[f, i], full if obliged[s, f] else np.inf)
                choke[f, i] = s if full < first_at[i] else choke[f, i]
                first_at[i] = min(first_at[i], full)
        for i in range(len(first_at)):
            # Effort that was added up over métiers may fall short of a quota by its last digit.
            used_up = first_at[i] * (1 - 1e-14) <= effort[f, i] < ENDLESS
            choke[f, i] = choke[f, i] if used_up else -1
