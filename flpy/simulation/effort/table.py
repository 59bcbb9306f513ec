"""From whatever `FleetModel.effort_rule` holds to an effort model."""

from flpy.simulation.effort.base import EffortModel, UsersEffort
from flpy.simulation.effort.fixed import FixedEffort
from flpy.simulation.effort.quota_limited import QuotaLimited
from flpy.simulation.model.fleets import EffortRule

#: The models that a name stands for. Any other name is a rule of `QuotaLimited`.
EFFORT_MODELS: dict[str, EffortModel] = {"fixed": FixedEffort()}


def effort_model(rule: EffortRule) -> EffortModel:
    if isinstance(rule, EffortModel):
        return rule
    if callable(rule):
        return UsersEffort(rule)
    return EFFORT_MODELS.get(str(rule)) or QuotaLimited(rule)
