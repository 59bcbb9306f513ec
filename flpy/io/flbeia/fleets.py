"""FLBEIA's fleets.ctrl and covars as flpy's fleet models."""

from collections.abc import Callable, Sequence

import numpy as np

from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLFleet
from flpy.io.flbeia.controls import Section, changes_only, rows_of, values_of
from flpy.io.flbeia.effort import EFFORT_MODELS, FleetSource
from flpy.io.flbeia.prices import price_models
from flpy.simulation.economy.capital import Capital
from flpy.simulation.economy.investment import CapitalModel
from flpy.simulation.model.fleets import Costs, FleetModel

_CATCH_MODELS = {
    "CobbDouglasAge": "cobb_douglas",
    "CobbDouglasBio": "cobb_douglas",
    "Baranov": "baranov",
}
_TAXES = ("tax.model", "tax.rewards", "tax.rewards.opt", "beta", "gamma")
CAPITAL = {
    "invest_share": "InvestShare",
    "max_decrease": "w1",
    "max_increase": "w2",
    "max_days": "MaxDays",
}


def fleet_model(
    name: str, fleet: FLFleet, ctrl: Section, covars: Section, years: Sequence[int], first_year: int
) -> tuple[FleetModel, dict[str, str]]:
    """The fleet, and the catch model that it uses for each stock."""
    ctrl.off("q2zero", "taxes", "QS.groups")
    catch_models, discard = {}, {}
    for stock in FleetModel(fleet=fleet).stocks:
        own = ctrl.part(stock, required=True)
        own.off("TAC.OS.model")
        own.allow(*_TAXES)  # They count only with `taxes`, which is refused.
        catch_models[stock] = _CATCH_MODELS[own.model("catch.model", _CATCH_MODELS)]
        discard[stock] = bool(own.scalar("discard.TAC.OS", True, bool | int | float))
    counts = ctrl.by_year("restriction", years, "landings")
    if wrong := set(counts.values()) - {"catch", "landings"}:
        ctrl.problem(f"must be 'catch' or 'landings', not {wrong.pop()!r}", "restriction")
        counts = {years[0]: "catch"}
    model = FleetModel(
        fleet=fleet,
        **EFFORT_MODELS[ctrl.model("effort.model", EFFORT_MODELS)](
            FleetSource(ctrl, fleet, years, first_year)
        ),
        limiting_stocks=tuple(map(str, values_of(ctrl.get("stocks.restr")))) or None,
        quota_counts=changes_only(counts),
        discard_over_quota=all(discard.values()) or discard,
        prices=price_models(fleet, ctrl),
        costs=_costs(name, covars),
        capital=CAPITAL_MODELS[ctrl.model("capital.model", CAPITAL_MODELS)](name, covars),
    )
    return model, catch_models


def _covar(covars: Section, key: str, fleet: str, default: float) -> FLQuant | float:
    found = rows_of(covars, key).get(fleet)
    return default if found is None or np.isnan(found.values).all() else found


def _costs(fleet: str, covars: Section) -> Costs:
    wage, crew = (_covar(covars, key, fleet, 0.0) for key in ("Salaries", "EmploymentPerVessel"))
    return Costs(
        vessels=_covar(covars, "NumbVessels", fleet, np.nan),
        fuel_cost=_covar(covars, "FuelCost", fleet, 0.0),
        salaries=wage * crew,
        capital_cost=_covar(covars, "CapitalCost", fleet, np.nan),
        depreciation=_covar(covars, "Depreciation", fleet, 0.0),
        wage=wage,
    )


def _capital(fleet: str, covars: Section) -> Capital:
    return Capital(**{field: _covar(covars, key, fleet, np.nan) for field, key in CAPITAL.items()})


#: Each builds from the fleet's name and the covars.
CAPITAL_MODELS: dict[str, Callable[[str, Section], CapitalModel | None]] = {
    "fixedCapital": lambda *_: None,
    "SCD": _capital,
}
