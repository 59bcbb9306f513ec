"""Which effort model and which exemptions each fleet has in each year."""

from typing import NamedTuple

import attrs
import numpy as np

from flpy.checks.validators import leaves
from flpy.kernels.catch import Flags
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.models import Model, Packed
from flpy.simulation.common.settings import resolve
from flpy.simulation.effort.base import Chooser, EffortModel, Exemption, Posting
from flpy.simulation.effort.table import effort_model
from flpy.simulation.model.study import Study
from flpy.simulation.packed.fleets import PackedFleets


class Posted(NamedTuple):
    """One fleet's model, with what it has packed."""

    f: int
    model: Model
    inputs: Packed


class Team(NamedTuple):
    """The fleets that have one kind of effort model, as positions in `Behaviour.posted`."""

    choose: Chooser
    members: tuple[int, ...]


@attrs.frozen(kw_only=True)
class Behaviour:
    posted: tuple[Posted, ...]
    #: By the position of the year.
    teams: dict[int, list[Team]]
    #: Each exemption, with its position in `posted`.
    exemptions: list[tuple[Exemption, int]]
    #: [year, stock, fleet]: whether the quota has a say in the effort, and so needs a TAC.
    bound: Flags
    needs_tac: Flags
    #: [year, fleet]
    within_capacity: Flags


def pack_behaviour(study: Study, fleets: PackedFleets, inputs: Inputs) -> Behaviour:
    postings = [
        pair for f, name in enumerate(study.fleets) for pair in _postings(study, fleets, f, inputs)
    ]
    posted = [Posted(at.f, model, model._pack(at, inputs)) for model, at in postings]
    bound, needs_tac = fleets.obliged.copy(), fleets.obliged.copy()
    within_capacity = np.zeros((len(inputs.years), len(study.fleets)), dtype=bool)
    for model, at in postings:
        follows = np.outer(at.years & model._follows_quotas, fleets.limiting[:, at.f])
        bound[:, :, at.f] |= follows
        needs_tac[:, :, at.f] |= follows & model._needs_tacs
        within_capacity[at.years, at.f] = model._within_capacity
    models, teams, known = [model for model, _ in postings], {}, {}
    working = np.array([at.years for _, at in postings]).reshape(-1, len(inputs.years))
    for y in range(inputs.first, len(inputs.years)):
        members = tuple(np.flatnonzero(working[:, y]).tolist())
        if members not in known:
            known[members] = _teams(members, models, posted)
        teams[y] = known[members]
    exemptions = []
    for f, (name, fleet) in enumerate(study.fleets.items()):
        at = Posting(study, fleets, name, f, np.ones(len(inputs.years), dtype=bool))
        for exemption in fleet.exemptions:
            if isinstance(exemption, Exemption):
                exemptions.append((exemption, len(posted)))
                posted.append(Posted(f, exemption, exemption._pack(at, inputs)))
            else:
                inputs.problem(at.place, f"{exemption!r} is not an exemption")
    return Behaviour(
        posted=tuple(posted),
        teams=teams,
        exemptions=exemptions,
        bound=bound,
        needs_tac=needs_tac,
        within_capacity=within_capacity,
    )


def _postings(
    study: Study, fleets: PackedFleets, f: int, inputs: Inputs
) -> list[tuple[EffortModel, Posting]]:
    """Each of a fleet's effort models, with the years in which it has it."""
    name, fleet = list(study.fleets.items())[f]
    given, years = fleet.effort_rule, inputs.years[inputs.first :]
    rules = [resolve(given, None, year=year) for year in years]
    distinct = list(leaves(given))
    if study.intermediate_year:
        rules[study.spin_up] = "fixed"
        distinct.append("fixed")

    def posting(rule: object) -> Posting:
        working = np.array([False] * inputs.first + [x == rule for x in rules])
        return Posting(study, fleets, name, f, working)

    if None in rules:
        at = posting(None)
        inputs.problem(at.place, f"has no effort rule in {inputs.years_of(at.years, slice(None))}")
    distinct = [x for i, x in enumerate(distinct) if x not in distinct[:i]]
    return [(effort_model(rule), posting(rule)) for rule in distinct]


def _teams(members: tuple[int, ...], models: list[EffortModel], posted: list[Posted]) -> list[Team]:
    kinds: dict[type[EffortModel], list[int]] = {}
    for i in members:
        kinds.setdefault(type(models[i]), []).append(i)
    return [
        Team(kind._chooser([models[i] for i in own], [posted[i].inputs for i in own]), tuple(own))
        for kind, own in kinds.items()
    ]
