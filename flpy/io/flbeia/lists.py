"""A study's quotas, costs and fleet behaviour as FLBEIA's advice, covars and fleets.ctrl."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.core.arrays.quant import FLQuant
from flpy.io.flbeia import behaviour
from flpy.io.flbeia.controls import NA, Section, rows_of
from flpy.io.flbeia.fleets import CAPITAL
from flpy.io.flbeia.frame import Frame, six_dimensions
from flpy.io.flbeia.prices import price_settings
from flpy.simulation.common.settings import resolve
from flpy.simulation.model.fleets import FleetModel


def _by_fleet(frame: Frame, given: Mapping[str, Any], default: float, seasonal: bool) -> FLQuant:
    rows = {name: given.get(name, default) for name in frame.study.fleets}
    return frame.rows("fleet", rows, seasonal)


def advice(frame: Frame, results: xr.Dataset) -> dict[str, Any]:
    stocks, first = frame.study.stocks, frame.study.years[0]
    tacs = {
        name: x.tac if isinstance(x.tac, FLQuant | Mapping) else {first: x.tac}
        for name, x in stocks.items()
    }
    advised = six_dimensions(results["tac"], "stock")
    return frame.extended(dict(frame.original("advice"))) | {
        "TAC": frame.fill_array(frame.rows("stock", tacs, seasonal=False), advised),
        "quota.share": {name: _quota_shares(frame, name, results) for name in stocks},
    }


def _quota_shares(frame: Frame, stock: str, results: xr.Dataset) -> FLQuant:
    given = _by_fleet(frame, frame.study.stocks[stock].shares, 0.0, seasonal=False)
    if "quota_share" not in results:
        return given
    ruled = six_dimensions(results["quota_share"].sel(stock=stock, drop=True), "fleet")
    kept = given.values[:, frame.projected]
    return frame.fill_array(given, np.where(np.isnan(ruled), kept, ruled))


def covars(frame: Frame, results: xr.Dataset) -> dict[str, Any] | None:
    """A table that says nothing is left out, and FLBEIA's summaries then count it as 0."""
    found, fleets = frame.extended(dict(frame.original("covars"))), frame.study.fleets

    def table(part: str, field: str) -> FLQuant:
        rows = {name: getattr(getattr(x, part), field, np.nan) for name, x in fleets.items()}
        return frame.rows("fleet", rows)

    costs = {"NumbVessels": "vessels", "FuelCost": "fuel_cost", "CapitalCost": "capital_cost"}
    costs["Depreciation"] = "depreciation"
    for key, field in costs.items():
        if (quant := table("costs", field)).any() or key in found:
            found[key] = quant
    if not _pays(found, salaries := table("costs", "salaries")):
        found |= {"Salaries": salaries, "EmploymentPerVessel": _by_fleet(frame, {}, 1.0, True)}
    if any(model.capital for model in fleets.values()):
        for field, key in CAPITAL.items():
            imported = rows_of(Section(frame.original("covars"), "covars", []), key)
            own = {name: getattr(x.capital, field) for name, x in fleets.items() if x.capital}
            found[key] = _by_fleet(frame, imported | own, np.nan, True)
        vessels = six_dimensions(results["vessels"], "fleet")
        found["NumbVessels"] = frame.fill_array(found["NumbVessels"], vessels)
    return found or None


def _pays(found: Mapping[str, Any], salaries: FLQuant) -> bool:
    """Whether the imported wages and crews still multiply to these salaries."""
    parts: list[Any] = [found.get(key) for key in ("Salaries", "EmploymentPerVessel")]
    if not all(isinstance(part, FLQuant) and part.shape == salaries.shape for part in parts):
        return not salaries.any()
    product = parts[0].values * parts[1].values
    return np.array_equal(np.nan_to_num(product), np.nan_to_num(salaries.values))


def fleets_ctrl(frame: Frame) -> dict[str, Any]:
    stocks, equal = frame.study.stocks, 1 / len(frame.seasons)
    return {
        "catch.threshold": frame.rows("stock", {n: x.catch_threshold for n, x in stocks.items()}),
        "seasonal.share": {
            name: _by_fleet(frame, x.seasonal_shares, equal, True) for name, x in stocks.items()
        },
        **{name: _behaviour(frame, model) for name, model in frame.study.fleets.items()},
    }


def _sole(values: Iterable[Any]) -> Any:
    """The value that all share. Otherwise NA: FLBEIA cannot say that they differ."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 and None not in distinct else NA


def _behaviour(frame: Frame, model: FleetModel) -> dict[str, Any]:
    first, last = frame.study.years
    years = np.clip(frame.years, first, last).tolist()
    rules, counts = zip(*(_in_year(model, year) for year in years), strict=True)
    given = (resolve(model.effort_rule, None, year=year) for year in years)
    kinds = [
        (x or "min") if isinstance(own, str) else None for x, own in zip(rules, given, strict=True)
    ]
    found = {
        "effort.model": _sole(x and ("fixedEffort" if x == "fixed" else "SMFB") for x in kinds),
        "effort.restr": _compact(rules, frame.years),
        "restriction": _compact(counts, frame.years),
        "stocks.restr": model.limiting_stocks,
        "capital.model": "SCD" if model.capital else "fixedCapital",
        "LandObl": False,
        **behaviour.settings(model, years, frame.years),
    }
    if set(rules) == {"fixed"}:
        del found["effort.restr"]
    for stock in model.stocks:
        fished = frame.study.stocks[stock]
        kind = "CobbDouglasAge" if fished.biol.shape[0] > 1 else "CobbDouglasBio"
        discards = (resolve(model.discard_over_quota, True, stock=stock, year=y) for y in years)
        found[stock] = {
            "catch.model": "Baranov" if fished.catch_model == "baranov" else kind,
            "discard.TAC.OS": _sole(discards),
        }
    for name, metier in model.fleet.metiers.items():
        own = model.prices.get(name, {})
        prices = {x: price_settings(own.get(x), x, frame) for x in metier.catches}
        found[name] = found.get(name, {}) | prices  # A métier may be named after its stock.
    return {key: value for key, value in found.items() if value is not None}


def _compact(values: tuple[Any, ...], years: range) -> Any:
    if len(set(values)) == 1:
        return _sole(values)
    return pd.Series(values, list(map(str, years)), dtype=object)


def _in_year(model: FleetModel, year: int) -> tuple[str | None, str | None]:
    """The effort rule and what the quotas count; None for what differs by stock."""
    obliged = {
        x: resolve(model.landing_obligation, False, stock=x, year=year) for x in model.stocks
    }
    counts = {
        "catch" if obliged[x] else resolve(model.quota_counts, "catch", stock=x, year=year)
        for x in model.stocks
    }
    rule = resolve(model.effort_rule, None, year=year)
    rule = rule if isinstance(rule, str) else None
    if any(obliged.values()):
        rule = "min" if all(obliged.values()) and not model.limiting_stocks else None
    return rule, counts.pop() if len(counts) == 1 else None
