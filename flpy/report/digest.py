"""The few numbers that plots and the report show, read from results one scenario at a time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.equations.compiled import Array
from flpy.report.labels import POINTS
from flpy.simulation.results import outcomes
from flpy.simulation.results.outcomes import annual
from flpy.simulation.results.variables import VARIABLES

#: One name, several, or None for all.
Names = str | Iterable[str] | None

#: ICES calls a plan precautionary if the risk of SSB below Blim passes this in no year.
ACCEPTED_RISK = 0.05


def names(results: xr.Dataset, dim: str) -> list[str]:
    return [str(name) for name in results[dim].values] if dim in results.dims else []


def select(results: xr.Dataset, **wanted: Names) -> xr.Dataset:
    """Some scenarios, stocks or fleets, by name. No dimension drops."""
    outcomes.period(results, None)
    if "fleet" in results.coords and "fleet" not in results.dims:
        raise FlpyError("the results have no fleet dimension: select with a list, to keep it")
    for dim, chosen in wanted.items():
        if chosen is not None:
            known = names(results, dim)
            chosen = [chosen] if isinstance(chosen, str) else list(chosen)
            for name in chosen:
                if name not in known:
                    raise FlpyError(unknown(dim, name, known))
            results = results.isel({dim: [known.index(name) for name in chosen]})
    return results


def by_scenario(results: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each scenario's results, still unread. A single study has the name ""."""
    if "scenario" not in results.dims:
        return {"": results}
    return {
        x: results.isel(scenario=i, drop=True) for i, x in enumerate(names(results, "scenario"))
    }


def owner(results: xr.Dataset, variable: str) -> str:
    """Whether a variable is a series by "stock" or by "fleet"."""
    owners = {
        str(name): dims.pop()
        for name, values in results.data_vars.items()
        if len(dims := set(values.dims) - {"scenario", "year", "season", "iter"}) == 1
        and dims <= {"stock", "fleet"}
        and {"year", "iter"} <= set(values.dims)
        and name != "choke"
    }
    if variable not in owners:
        raise FlpyError(unknown("series", variable, owners))
    return str(owners[variable])


def yearly(scenario: xr.Dataset, variable: str) -> Array:
    """One scenario's series as [stock or fleet, year, iter], with NaN for what is infinite."""
    values = annual(scenario[variable].compute()).transpose(..., "year", "iter").to_numpy()
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def points(scenario: xr.Dataset, stock: int) -> dict[str, float]:
    """The reference points that a stock has, as medians if they differ by iteration."""
    wanted = [x for x in (*POINTS["ssb"], *POINTS["fbar"], "flower", "fupper") if x in scenario]
    found = {name: float(np.median(scenario[name].isel(stock=stock))) for name in wanted}
    return {name: value for name, value in found.items() if np.isfinite(value)}


def units(results: xr.Dataset, variable: str, place: int) -> str:
    """The units of one stock's or fleet's series; none if they may be another's."""
    if variable in VARIABLES and VARIABLES[variable].units == "weight":
        return str(results["weight_units"].isel(stock=place).values.ravel()[0]).replace("NA", "")
    shared = str(results[variable].attrs.get("units", ""))
    return "" if ", " in shared else shared


def total_catch(catch: xr.DataArray, results: xr.Dataset) -> tuple[Any, str]:
    """Catch [scenario, stock] over all stocks, and its units.

    Weights in different units cannot be added, so then each stock counts as a share of its best.
    """
    kinds = set(results["weight_units"].values.ravel().tolist()) - {"", "NA"}
    if len(kinds) <= 1:
        return catch.sum("stock", skipna=False), "".join(kinds)
    best = catch.max("scenario") if "scenario" in catch.dims else catch
    return 100 * (catch / best).mean("stock"), "% of each stock's highest"
