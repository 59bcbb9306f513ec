"""An effort model under which each iteration follows its own scenario, so one run has them all."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.effort.base import Chooser, EffortModel, Posting
from flpy.simulation.effort.fixed import FixedEffort
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fcube.scenarios import by_value, extreme
from flpy.simulation.fishing.fishery import MixedFishery


@attrs.define(eq=False)
class ScenarioEffort(EffortModel):
    """A fleet that has no quota to follow under a scenario keeps its status-quo effort."""

    #: One scenario for each iteration, or one for all. It may change between runs of one plan.
    rules: Sequence[str] = ()
    #: What each fleet's landings of each stock are worth, as [fleet, stock].
    value: Array | None = None

    # The status quo is not held to capacity, so this model applies it to the other scenarios.
    _within_capacity: ClassVar = False

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        return FixedEffort()._pack(posting, inputs) | {"model": self}

    @classmethod
    def _chooser(cls, models: Sequence[EffortModel], packed: Sequence[Packed]) -> Chooser:
        rows, model = np.array([each["f"] for each in packed]), packed[0]["model"]

        def choose(fishery: MixedFishery, _: Sequence[FleetState]) -> None:
            step, stocks = fishery.step, list(fishery.study.stocks)
            needed = np.where(fishery.fleets.limiting[..., None], fishery.needed, np.nan).T
            rules = np.array(model.rules)[np.array(step.draws.iterations) % len(model.rules)]
            effort = np.full(needed.shape[:2], np.nan)
            for rule in set(rules.tolist()) - {"sq"}:
                effort[rules == rule] = model._effort(rule, needed[rules == rule], stocks)
            effort = np.minimum(effort, fishery.capacity.T)
            effort = np.where(np.isnan(effort), step.of(fishery.fleets.effort), effort)
            fishery.effort[rows] = effort.T[rows]

        return choose

    def _effort(self, rule: str, needed: Array, stocks: list[str]) -> Array:
        """From [iter, fleet, stock]. It is NaN for a fleet that keeps the status quo."""
        none = np.full(1, np.nan)
        if rule in ("max", "min"):
            return extreme(needed, rule, none)
        if rule == "val" and self.value is not None:
            return by_value(needed, self.value, none)
        return needed[..., stocks.index(rule)]
