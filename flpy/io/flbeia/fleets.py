"""FLBEIA's fleets.ctrl and covars as flpy's fleet models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLFleet
from flpy.io.flbeia.controls import Section, changes_only, is_unset, rows_of, values_of
from flpy.simulation.model.fleets import Capital, Costs, ElasticPrice, FleetModel

_CATCH_MODELS = {
    "CobbDouglasAge": "cobb_douglas",
    "CobbDouglasBio": "cobb_douglas",
    "Baranov": "baranov",
}
_EXEMPTIONS = (
    *("LandObl_minimis", "LandObl_minimis_p", "LandObl_yearTransfer", "LandObl_yearTransfer_p"),
    "LandObl_discount_yrtransfer",
)
CAPITAL = {
    "invest_share": "InvestShare",
    "max_decrease": "w1",
    "max_increase": "w2",
    "max_days": "MaxDays",
}


def fleet_model(
    name: str, fleet: FLFleet, ctrl: Section, covars: Section, years: Sequence[int]
) -> tuple[FleetModel, dict[str, str]]:
    """The fleet, and the catch model that it uses for each stock."""
    ctrl.off(*_EXEMPTIONS, "q2zero", "taxes")
    groups = [group for group in values_of(ctrl.get("LO_stk_grp")) if not pd.isna(group)]
    if len(set(groups)) < len(groups) and not is_unset(ctrl.items.get("LandObl")):
        ctrl.problem("flpy does not have quota swaps between the stocks of a group", "LO_stk_grp")
    catch_models, discard = {}, {}
    for stock in FleetModel(fleet=fleet).stocks:
        own = ctrl.part(stock, required=True)
        catch_models[stock] = _CATCH_MODELS[own.model("catch.model", _CATCH_MODELS)]
        discard[stock] = bool(own.scalar("discard.TAC.OS", True, bool | int | float))
    counts = ctrl.by_year("restriction", years, "landings")
    if wrong := set(counts.values()) - {"catch", "landings"}:
        ctrl.problem(f"must be 'catch' or 'landings', not {wrong.pop()!r}", "restriction")
        counts = {years[0]: "catch"}
    invests = ctrl.model("capital.model", ("fixedCapital", "SCD")) == "SCD"
    model = FleetModel(
        fleet=fleet,
        effort_rule=_effort_rule(ctrl, years),
        limiting_stocks=tuple(map(str, values_of(ctrl.get("stocks.restr")))) or None,
        quota_counts=changes_only(counts),
        discard_over_quota=all(discard.values()) or discard,
        prices=_prices(fleet, ctrl),
        costs=_costs(name, covars),
        capital=_capital(name, covars) if invests else None,
    )
    return model, catch_models


def _effort_rule(ctrl: Section, years: Sequence[int]) -> Any:
    if ctrl.model("effort.model", ("fixedEffort", "SMFB")) == "fixedEffort":
        ctrl.allow("effort.restr", "LandObl")
        return "fixed"
    if ctrl.get("effort.restr") is None:
        ctrl.problem("is missing", "effort.restr")
    rules, obliged = (
        ctrl.by_year("effort.restr", years, "min"),
        ctrl.by_year("LandObl", years, False),
    )
    # Without exemptions, FLBEIA's landing obligation is its rule "min".
    return changes_only({year: "min" if obliged[year] == 1 else rules[year] for year in years})


def _prices(fleet: FLFleet, ctrl: Section) -> dict[str, dict[str, ElasticPrice]]:
    prices: dict[str, dict[str, ElasticPrice]] = {}
    for name, metier in fleet.metiers.items():
        section = ctrl.part(name)
        for stock in metier.catches:
            own = section.part(stock)
            if (
                own.model("price.model", ("fixedPrice", "elasticPrice"), "fixedPrice")
                == "fixedPrice"
            ):
                continue
            own.off("pd.RP")
            if (kind := own.scalar("type", 1)) != 1:
                own.problem(f"flpy has elasticPrice of type 1, and not of type {kind}", "type")
            keys = {"base_price": "pd.Pa0", "base_landings": "pd.La0", "elasticity": "pd.elsa"}
            given = {field: own.get(key, np.nan) for field, key in keys.items()}
            total = bool(own.scalar("pd.total", True))
            prices.setdefault(name, {})[stock] = ElasticPrice(total=total, **given)
    return prices


def _covar(covars: Section, key: str, fleet: str, default: float) -> Any:
    found = rows_of(covars, key).get(fleet)
    return default if found is None or np.isnan(found.values).all() else found


def _costs(fleet: str, covars: Section) -> Costs:
    wage, crew = (_covar(covars, key, fleet, 0.0) for key in ("Salaries", "EmploymentPerVessel"))
    return Costs(
        vessels=_covar(covars, "NumbVessels", fleet, np.nan),
        fuel_cost=_covar(covars, "FuelCost", fleet, 0.0),
        salaries=wage * crew,
        capital_cost=_covar(covars, "CapitalCost", fleet, np.nan),
    )


def _capital(fleet: str, covars: Section) -> Capital:
    return Capital(**{field: _covar(covars, key, fleet, np.nan) for field, key in CAPITAL.items()})


def check_retention(fleets: Mapping[str, FLFleet], section: Section, years: range) -> None:
    """flpy reads landings.sel alone, so discards.sel must say the same."""
    for name, fleet in fleets.items():
        for metier, each in fleet.metiers.items():
            for stock, catch in each.catches.items():
                summed = FLQuant.apply(np.add, catch.landings_sel, catch.discards_sel)
                off = (np.abs(summed.values - 1) > 1e-6).any(axis=(0, 2, 3, 4, 5))
                if bad := [year for year in summed.years[off] if year in years]:
                    section.problem(
                        f"fleet {name}, métier {metier}, stock {stock}: landings.sel and "
                        f"discards.sel do not add up to 1 in {bad[0]}"
                    )
