"""What the page's script draws: quantiles by year and indicators, for one scenario at a time."""

import json
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import xarray as xr

from flpy.equations.compiled import Array
from flpy.equations.quantiles import sorted_quantile
from flpy.report import digest
from flpy.report.labels import QUANTILES, display_name, with_units
from flpy.simulation.results import indicators, outcomes
from flpy.simulation.results.outcomes import Years

_BY_STOCK = ("ssb", "fbar", "rec", "catch", "discards", "tac")
_BY_FLEET = ("effort", "revenue", "profit")
_BY_QUOTA = ("quota", "fleet_landings", "fleet_discards", "choke")
#: Of the five quantiles. Fleets are many, so theirs go without the inner ribbon.
_OUTER, _MEDIAN = slice(0, None, 2), slice(2, 3)
#: By whether a quota is on landings in any year, and in all.
_COUNTS = {(False, False): "Catch", (True, False): "Quota use", (True, True): "Landings"}


def outline(results: xr.Dataset) -> dict[str, Any]:
    """The years, and each stock's and fleet's name and chart titles."""
    years, past = results["year"].values.tolist(), json.loads(results.attrs.get("history") or "{}")
    if past.get("years", [])[-1:] != [years[0] - 1]:  # The first years have been cut off.
        past = {}
    found: dict[str, Any] = {"years": years, "pastYears": past.get("years", [])}
    for dim, variables in (("stock", _BY_STOCK), ("fleet", _BY_FLEET)):
        found[f"{dim}s"] = [
            {"name": name, "past": past.get(dim, {}).get(name)}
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
    # numpy sorts outside Python's lock, so the fleets' two large parts can run side by side.
    with ThreadPoolExecutor(1) as worker:
        quotas = worker.submit(_quotas, run) if set(_BY_QUOTA) <= set(run) else None
        stocks, fleets = _stocks(run, years), _series(run, "fleet", _BY_FLEET, _OUTER)
        if quotas is not None:
            uptake = indicators.fleet_uptake(run, years)["value"].to_numpy()
            chokes = indicators.chokes(run, years)["value"].to_numpy()
            for (place, i), found in quotas.result().items():
                scores = {"uptake": _number(uptake[place, i]), "chokes": _number(chokes[place, i])}
                entry = found | scores if found or chokes[place, i] else None
                fleets[i].setdefault("stocks", []).append(entry)
    return {"stocks": stocks, "fleets": fleets}


def _stocks(run: xr.Dataset, years: Years) -> list[dict[str, Any]]:
    stocks = _series(run, "stock", _BY_STOCK, slice(None))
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
    return stocks


def _series(
    run: xr.Dataset, dim: str, variables: tuple[str, ...], kept: slice
) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = [{} for _ in range(run.sizes.get(dim, 0))]
    for variable in variables:
        if variable in run:
            for own, values in zip(found, digest.yearly(run, variable), strict=True):
                if np.isfinite(values).any():
                    own[variable] = _rows(_quantiles(values)[:, kept])
    return found


def _quotas(run: xr.Dataset) -> dict[tuple[int, int], dict[str, Any]]:
    """By the places of stock and fleet, the quota and its use. Empty if both are always zero."""
    found: dict[tuple[int, int], dict[str, Any]] = {}
    for place in range(run.sizes["stock"]):
        own = run.isel(stock=place)
        counted = outcomes.fleet_counted(own, slice(None))
        catches = counted.transpose("fleet", "year", "iter").to_numpy()
        landed = own["quota_on_landings"].transpose("fleet", "year").to_numpy()
        quotas = digest.yearly(own, "quota")
        for i, (catch, quota) in enumerate(zip(catches, quotas, strict=True)):
            found[place, i] = {}
            if (catch > 0).any() or (quota > 0).any():
                found[place, i] = {
                    "catch": _rows(_quantiles(catch)[:, _OUTER]),
                    "quota": _rows(_quantiles(quota)[:, _MEDIAN]),
                    "counts": _COUNTS[landed[i].any(), landed[i].all()],
                }
    return found


def _quantiles(values: Array) -> Array:
    """[year, iter] as [year, quantile], with NaN for a year that any iteration lacks."""
    # Sorting is most of a large report's time. Single precision halves it, and four figures show.
    ordered = values.astype(np.float32, order="C")
    ordered.sort()
    found = np.column_stack([sorted_quantile(ordered, q) for q in np.array(QUANTILES)])
    return np.where(np.isnan(ordered[:, -1:]), np.nan, found)


def _rows(quantiles: Array) -> list[str]:
    """[year, quantile] as one text for each quantile, or for the median if they are all alike."""
    pattern = " ".join(["%.4g"] * len(quantiles))
    rows = [(pattern % tuple(row)).replace("e+0", "e") for row in quantiles.T.tolist()]
    return rows if len(set(rows)) > 1 else rows[:1]


def _number(value: float) -> float | None:
    return float(f"{value:.6g}") if np.isfinite(value) else None
