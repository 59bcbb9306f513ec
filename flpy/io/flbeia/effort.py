"""FLBEIA's effort models as flpy's."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from flpy.core.fleet import FLFleet
from flpy.io.flbeia.controls import Section, changes_only, values_of

_EXEMPTIONS = (
    *("LandObl_minimis", "LandObl_minimis_p", "LandObl_yearTransfer", "LandObl_yearTransfer_p"),
    "LandObl_discount_yrtransfer",
)


def _fixed(ctrl: Section, fleet: FLFleet, years: Sequence[int]) -> dict[str, Any]:
    ctrl.allow("effort.restr", "LandObl")
    return {"effort_rule": "fixed"}


def _smfb(ctrl: Section, fleet: FLFleet, years: Sequence[int]) -> dict[str, Any]:
    if ctrl.get("effort.restr") is None:
        ctrl.problem("is missing", "effort.restr")
    rules, obliged = (
        ctrl.by_year("effort.restr", years, "min"),
        ctrl.by_year("LandObl", years, False),
    )
    if 1 in obliged.values():
        ctrl.off(*_EXEMPTIONS)
        groups = [group for group in values_of(ctrl.get("LO_stk_grp")) if not pd.isna(group)]
        if len(set(groups)) < len(groups):
            ctrl.problem(
                "flpy does not have quota swaps between the stocks of a group", "LO_stk_grp"
            )
    else:
        ctrl.allow(*_EXEMPTIONS, "LO_stk_grp")
    # Without exemptions, FLBEIA's landing obligation is its rule "min".
    return {
        "effort_rule": changes_only(
            {year: "min" if obliged[year] == 1 else rules[year] for year in years}
        )
    }


#: Each gives the `FleetModel` fields that it sets, from the fleet's list, the fleet and all years.
#: The first stands in for a model that flpy lacks, while the study's other problems are sought.
EFFORT_MODELS: dict[str, Callable[[Section, FLFleet, Sequence[int]], dict[str, Any]]] = {
    "fixedEffort": _fixed,
    "SMFB": _smfb,
}
