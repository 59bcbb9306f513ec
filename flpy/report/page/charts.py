"""What the page's script draws: quantiles by year and indicators, for one scenario at a time."""

from typing import Any

import numpy as np
import xarray as xr

from flpy.equations.compiled import Array
from flpy.report import digest
from flpy.report.labels import display_name, with_units
from flpy.simulation import indicators
from flpy.simulation.outcomes import Years

_BY_STOCK = ("ssb", "fbar", "rec", "catch", "discards", "tac")
_BY_FLEET = ("effort", "revenue", "profit")
#: Of the five quantiles. Fleets are many, so theirs go without the inner ribbon.
_OUTER, _MEDIAN = slice(0, None, 2), slice(2, 3)


def outline(results: xr.Dataset) -> dict[str, Any]:
    """The years, and each stock's and fleet's name and chart titles."""
    found: dict[str, Any] = {"years": results["year"].values.tolist()}
    for dim, variables in (("stock", _BY_STOCK), ("fleet", _BY_FLEET)):
        found[f"{dim}s"] = [
            {"name": name}
            | {
                x: with_units(display_name(x), digest.units(results, x, place))
                for x in variables
                if x in results
            }
            for place, name in enumerate(digest.names(results, dim))
        ]
    for place, stock in enumerate(found["stocks"]):
        stock["weight"] = digest.units(results, "catch", place)
    return found


def scenario(run: xr.Dataset, years: Years) -> dict[str, Any]:
    """A scenario's series and indicators, by stock and by fleet."""
    stocks = _series(run, "stock", _BY_STOCK, slice(None))
    fleets = _series(run, "fleet", _BY_FLEET, _OUTER)
    risk = indicators.risk(run)["value"].to_numpy()
    scores = {
        "risk": indicators.ices_risk(run, years),
        "catch": indicators.mean_catch(run, years),
        "variability": indicators.catch_variability(run, years),
        "uptake": indicators.uptake(run, years),
        "inRange": indicators.f_in_range(run, years),
    }
    for place, stock in enumerate(stocks):
        stock["risk"] = (
            _rows(100 * risk[place, :, None]) if np.isfinite(risk[place]).any() else None
        )
        stock["points"] = digest.points(run, place)
        stock["scores"] = {name: _number(x["value"].values[place]) for name, x in scores.items()}
    if "quota" in run:
        _add_catches(fleets, run, years)
    return {"stocks": stocks, "fleets": fleets}


def _series(
    run: xr.Dataset, dim: str, variables: tuple[str, ...], kept: slice
) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = [{} for _ in range(run.sizes.get(dim, 0))]
    for variable in variables:
        if variable in run:
            for own, values in zip(found, digest.yearly(run, variable), strict=True):
                if np.isfinite(values).any():
                    own[variable] = _rows(digest.quantiles(values)[:, kept])
    return found


def _add_catches(fleets: list[dict[str, Any]], run: xr.Dataset, years: Years) -> None:
    """Each fleet's catch and quota of each stock, or None where the stock is nothing to it."""
    uptake = indicators.fleet_uptake(run, years)["value"].to_numpy()
    chokes = indicators.chokes(run, years)["value"].to_numpy()
    for place in range(run.sizes["stock"]):
        own = run.isel(stock=place)
        catches = digest.yearly(own, "fleet_landings") + digest.yearly(own, "fleet_discards")
        quotas = digest.yearly(own, "quota")
        for i, (fleet, catch, quota) in enumerate(zip(fleets, catches, quotas, strict=True)):
            entry = None
            if (catch > 0).any() or (quota > 0).any() or chokes[place, i]:
                entry = {
                    "catch": _rows(digest.quantiles(catch)[:, _OUTER]),
                    "quota": _rows(digest.quantiles(quota)[:, _MEDIAN]),
                    "uptake": _number(uptake[place, i]),
                    "chokes": _number(chokes[place, i]),
                }
            fleet.setdefault("stocks", []).append(entry)


def _rows(quantiles: Array) -> list[str]:
    """[year, quantile] as one text for each quantile, or for the median if they are all alike."""
    pattern = " ".join(["%.4g"] * len(quantiles))
    rows = [(pattern % tuple(row)).replace("e+0", "e") for row in quantiles.T.tolist()]
    return rows if len(set(rows)) > 1 else rows[:1]


def _number(value: float) -> float | None:
    return float(f"{value:.6g}") if np.isfinite(value) else None
