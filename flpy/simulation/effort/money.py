"""What the effort models that follow money count, and need."""

import numpy as np

from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.effort.base import Posting
from flpy.simulation.effort.state import FleetState


def valued_stocks(fleet: FleetState) -> tuple[str, ...]:
    """The stocks whose revenue a fleet weighs. FLBEIA's fleets see their limiting stocks only."""
    return fleet.limiting_stocks if fleet._fishery.study.like_flbeia else fleet.stocks


def running_cost(fleet: FleetState) -> Array:
    """The cost of a unit of effort, as [iter, métier]. FLBEIA's fleets overlook fuel."""
    fishery = fleet._fishery
    if fishery.study.like_flbeia:
        return fleet._wide(fleet.step.of(fishery.fleets.money["vcost"])[:, fleet._columns])
    return fleet.cost_per_effort


def require_money(posting: Posting, inputs: Inputs, model: str, *costs: str) -> None:
    """Report a fleet that has no price at all, or lacks one of these costs."""
    own, place = posting.study.fleets[posting.name], posting.place._replace(source="fleets")
    metiers, money = own.fleet.metiers, posting.fleets.money
    prices = (x.price.values for metier in metiers.values() for x in metier.catches.values())
    if posting.years.any() and not own.prices and not any((x > 0).any() for x in prices):
        inputs.problem(place, f"has no prices, which {model} needs")
    needed = {}
    if "vcost" in costs:
        by_metier = np.moveaxis(money["vcost"][..., posting.fleets.metiers(posting.f)], -1, 0)
        needed = {f"the vcost of métier {x}": y for x, y in zip(metiers, by_metier, strict=True)}
        if not posting.study.like_flbeia:
            needed["the fuel_cost"] = money["fuel_cost"][..., posting.f]
    if "crewshare" in costs:
        needed["the crewshare"] = money["crewshare"][..., posting.f]
    for name, values in needed.items():
        used = np.where(posting.years[:, None, None], values, 0)
        high = 1 if name == "the crewshare" else np.inf
        inputs.check(used, place, f"{name}, which {model} needs,", high=high)
