"""Packing a stock once for all the scenarios that read it from the same objects."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from flpy.simulation.common.inputs import Inputs
from flpy.simulation.model.study import Study
from flpy.simulation.packed.stock import PackedStock, pack_stock

# The settings that `pack_stock` does not read. A change in any other has the stocks packed anew.
_OF_A_STUDY = ("stocks", "fleets", "uncertainty", "name", "intermediate_year", "carry_quota")
_OF_A_STOCK = ("procedure", "points", "tac_counts")
_OF_UNCERTAINTY = ("catchability_cv", "catchability_by", "catchability_correlation", "effort_cv")
_OF_A_FLEET = (
    *("effort_rule", "limiting_stocks", "exemptions", "costs", "capital"),
    *("landing_obligation", "quota_counts", "discard_over_quota"),
)


class Reading(NamedTuple):
    """A packed stock, with the study that it comes from and what its checks found."""

    study: Study
    stock: PackedStock
    findings: Inputs


def read_stocks(study: Study, inputs: Inputs, earlier: Mapping[str, Reading]) -> dict[str, Reading]:
    """Pack the stocks, other than those of an `earlier` study that would come out the same."""
    if earlier and not _same_fishery(study, next(iter(earlier.values())).study):
        earlier = {}
    readings = {}
    for name, model in study.stocks.items():
        known, findings = earlier.get(name), inputs.apart()
        if (
            known
            and known.findings.years == inputs.years
            and known.findings.seasons == inputs.seasons
            and _same_but(_OF_A_STOCK, model, known.stock.model)
        ):
            readings[name] = Reading(study, attrs.evolve(known.stock, model=model), known.findings)
        else:
            readings[name] = Reading(study, pack_stock(name, study, findings), findings)
        inputs.add(readings[name].findings)
    return readings


def _same_fishery(study: Study, other: Study) -> bool:
    return (
        list(study.fleets) == list(other.fleets)
        and _same_but(_OF_A_STUDY, study, other)
        and _same_but(_OF_UNCERTAINTY, study.uncertainty, other.uncertainty)
        and all(_same_but(_OF_A_FLEET, x, other.fleets[name]) for name, x in study.fleets.items())
    )


def _same_but(ignored: tuple[str, ...], one: Any, other: Any) -> bool:
    names = (x.name for x in attrs.fields(type(one)) if x.name not in ignored)
    return all(_same(getattr(one, name), getattr(other, name)) for name in names)


def _same(one: object, other: object) -> bool:
    """Equal settings that hold the very same data. Comparing data would cost as much as packing."""
    if one is other:
        return True
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return list(one) == list(other) and all(_same(x, other[key]) for key, x in one.items())
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return isinstance(one, int | float | str) and type(one) is type(other) and one == other
