"""A fleet that keeps its input effort: FLBEIA's fixedEffort."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Packed
from flpy.simulation.effort.base import Chooser, EffortModel, Posting
from flpy.simulation.effort.state import FleetState
from flpy.simulation.fishing.fishery import MixedFishery


@attrs.frozen
class FixedEffort(EffortModel):
    _follows_quotas: ClassVar = False
    _within_capacity: ClassVar = False

    def _pack(self, posting: Posting, inputs: Inputs) -> Packed:
        effort = np.where(posting.years[:, None, None], posting.fleets.effort[..., posting.f], 0)
        inputs.check(effort, posting.place._replace(source="fleets"), "effort")
        return {"f": posting.f}

    @classmethod
    def _chooser(cls, models: Sequence[EffortModel], packed: Sequence[Packed]) -> Chooser:
        rows = np.array([each["f"] for each in packed])

        def choose(fishery: MixedFishery, _: Sequence[FleetState]) -> None:
            step = fishery.step
            given = step.of(fishery.fleets.effort)
            if cv := fishery.study.uncertainty.effort_cv:
                z = step.draws.normal("effort", step.year, shape=given.shape[1:])
                given = given * np.maximum(1 + cv * z, 0)
            fishery.effort[rows] = given.T[rows]

        return choose
