"""FLBEIA's fleets.ctrl and covars as flpy's fleet models."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLCatch, FLFleet
from flpy.io.flbeia.controls import Section, changes_only, rows_of, values_of
from flpy.simulation.common.settings import Input
from flpy.simulation.economy.capital import Capital
from flpy.simulation.economy.elastic_price import ElasticPrice
from flpy.simulation.model.fleets import Costs, FleetModel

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
    ctrl.off("q2zero", "taxes")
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
    return changes_only({year: "min" if obliged[year] == 1 else rules[year] for year in years})


def _prices(fleet: FLFleet, ctrl: Section) -> dict[str, dict[str, ElasticPrice]]:
    """A price model stands under the métier and stock or, in the older layout, the stock alone."""
    prices: dict[str, dict[str, ElasticPrice]] = {}
    for name, metier in fleet.metiers.items():
        for stock, catch in metier.catches.items():
            older = _price(ctrl.part(stock), catch, older=True)
            own = ctrl.part(name).part(stock)
            newer = _price(own, catch, older=False)
            if price := newer if "price.model" in own.items else older:
                prices.setdefault(name, {})[stock] = price
    return prices


def _price(own: Section, catch: FLCatch, older: bool) -> ElasticPrice | None:
    return PRICE_MODELS[own.model("price.model", PRICE_MODELS, "fixedPrice")](own, catch, older)


def _elastic_price(own: Section, catch: FLCatch, older: bool) -> ElasticPrice:
    own.off("pd.RP")
    if (kind := own.scalar("type", 1)) != 1:
        own.problem(f"flpy has elasticPrice of type 1, and not of type {kind}", "type")
    elasticity = "pd.els" if "pd.els" in own.items and "pd.elsa" not in own.items else "pd.elsa"
    own.allow("pd.els")
    total = bool(own.scalar("pd.total", True))
    return ElasticPrice(
        base_price=_by_age(own, "pd.Pa0", catch),
        base_landings=_by_age(own, "pd.La0", catch),
        elasticity=_by_age(own, elasticity, catch),
        total=total,
        whole_fleet=older and not total,
    )


def _by_age(own: Section, key: str, catch: FLCatch) -> Input:
    """An FLQuant, a number, or the older layout's array of age x season x iteration."""
    value = own.get(key, np.nan)
    if isinstance(value, FLQuant | Real):
        return value  # type: ignore[return-value]
    ages, _, _, seasons, *_ = catch.landings_n.labels.values()
    if np.ndim(value) != 3 or np.shape(value)[:2] != (len(ages), len(seasons)):
        own.problem(
            f"must be an FLQuant, or an array of {len(ages)} ages x seasons x iterations",
            key,
        )
        return 1.0
    return FLQuant(np.asarray(value)[:, None, None, :, None, :], age=ages, season=seasons)


PRICE_MODELS: dict[str, Callable[[Section, FLCatch, bool], ElasticPrice | None]] = {
    "fixedPrice": lambda *_: None,
    "elasticPrice": _elastic_price,
}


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
