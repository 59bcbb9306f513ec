"""FLBEIA's effort models as flpy's."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.core.fleet import FLFleet
from flpy.io.flbeia.controls import Section, changes_only, values_of
from flpy.io.flbeia.exemptions import exemptions
from flpy.simulation.effort.gravity import Gravity
from flpy.simulation.effort.profit.model import MaxProfit
from flpy.simulation.model.fleets import EffortRule, FleetModel


class FleetSource(NamedTuple):
    """A fleet as it was saved."""

    ctrl: Section
    fleet: FLFleet
    #: All the study's years, and the first that is projected.
    years: Sequence[int]
    first_year: int


def _fixed(source: FleetSource) -> dict[str, Any]:
    source.ctrl.allow("effort.restr", "LandObl")
    return {"effort_rule": "fixed"}


def _smfb(source: FleetSource, model: Callable[[str], EffortRule] = str) -> dict[str, Any]:
    """`model` makes the effort rule from each year's effort.restr."""
    ctrl, years = source.ctrl, source.years
    if ctrl.get("effort.restr") is None:
        ctrl.problem("is missing", "effort.restr")
    obliged = {year: x == 1 for year, x in ctrl.by_year("LandObl", years, False).items()}
    # FLBEIA's landing obligation is its rule "min", with any exemptions.
    rules = {
        year: "min" if obliged[year] else str(rule)
        for year, rule in ctrl.by_year("effort.restr", years, "min").items()
    }
    try:
        models = {rule: model(rule) for rule in set(rules.values())}
    except FlpyError as error:
        ctrl.problem(str(error))
        models = dict.fromkeys(rules.values(), "min")
    caught, named = FleetModel(fleet=source.fleet).stocks, values_of(ctrl.get("stocks.restr"))
    limiting = [stock for stock in caught if stock in (named or caught)]
    return {
        "effort_rule": changes_only({year: models[rule] for year, rule in rules.items()}),
        "exemptions": exemptions(ctrl, limiting, obliged, source.first_year),
    }


def _smfb_es(source: FleetSource) -> dict[str, Any]:
    ctrl = source.ctrl
    known = ctrl.model("effshare.model", ("gravity.flbeia",)) == ctrl.items.get("effshare.model")
    pull = ctrl.model("gravity.model", ("revenue", "profit"), None if known else "revenue")
    tradition = ctrl.scalar("gravity.tradition", 0.0, int | float)
    return _smfb(source, lambda rule: Gravity(rule=rule, pull=pull, tradition=tradition))


def _max_profit(source: FleetSource) -> dict[str, Any]:
    source.ctrl.allow("opts")  # They steer FLBEIA's search.
    absolute = source.ctrl.scalar("efs.abs", False, bool | int | float)
    bounds = {"efforts" if absolute else "shares": _ranges(source.ctrl, list(source.fleet.metiers))}
    return _smfb(source, lambda rule: MaxProfit(rule=rule, **bounds))


def _ranges(ctrl: Section, metiers: Sequence[str]) -> dict[str, tuple[float, float]]:
    """effort.range. Its rows go by their names if those are the métiers', and else in order."""
    if (given := ctrl.get("effort.range")) is None:
        return {}
    try:
        table = xr.DataArray(given).to_pandas()[["min", "max"]].astype(float)
        table = table.loc[list(metiers)] if set(table.index) >= set(metiers) else table
        return dict(zip(metiers, map(tuple, np.array(table).tolist()), strict=True))
    except (KeyError, IndexError, TypeError, ValueError):
        rows = f"a row for each of {', '.join(metiers)}"
        ctrl.problem(f"must be a matrix with the columns min and max, and {rows}", "effort.range")
        return {}


#: Each gives the `FleetModel` fields that it sets.
#: The first stands in for a model that flpy lacks, while the study's other problems are sought.
EFFORT_MODELS: dict[str, Callable[[FleetSource], dict[str, Any]]] = {
    "fixedEffort": _fixed,
    "SMFB": _smfb,
    "SMFB_ES": _smfb_es,
    "MaxProfit": _max_profit,
}
