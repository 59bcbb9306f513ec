"""The fleets' economic summaries: FLBEIA's fltSum, vesselSum, mtSum, npv and riskSum."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import CHANGE, YEAR
from flpy.checks.validators import check_number
from flpy.simulation.results.outcomes import Years, annual, period

#: One number for all stocks or fleets, or numbers by name.
Limit: TypeAlias = float | Mapping[str, float] | None


def _seasonal(results: xr.Dataset, name: str, keep: str = "") -> xr.DataArray:
    period(results, None)
    if name not in results:
        priced = "revenue" in results and keep
        why = f"run the study with keep={keep}" if priced else "no fleet of the study has a price"
        raise FlpyError(f"the results have no {name}: {why}")
    return results[name]


def _yearly(results: xr.Dataset, name: str, keep: str = "") -> xr.DataArray:
    return annual(_seasonal(results, name, keep).compute())


def _ratio(amount: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    return amount / whole.where(whole != 0)


def _of_all_stocks(values: xr.DataArray) -> xr.DataArray:
    return values.sum("stock", min_count=1)


def fleet_accounts(
    results: xr.Dataset, *, interest: float = 0.03, per_vessel: bool = False
) -> xr.Dataset:
    """Each fleet's yearly catch, income and costs, as FLBEIA's `fltSum` and `vesselSum` give them.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run with ``keep=("fleets", "accounts")``.
    interest : float, optional
        The yearly interest that the vessels' `capital_cost` forgoes, such as 0.03.
    per_vessel : bool, optional
        Whether to divide the amounts by the number of vessels. Ratios stay as they are.

    Returns
    -------
    xarray.Dataset
        By year, fleet and iteration: `catch`, `landings`, `discards` [weight]; `effort`,
        `capacity`; `revenue`, `variable_costs`, `fixed_costs`, `costs`, `salaries`,
        `gross_surplus`, `gross_value_added`, `full_equity_profit`, `net_profit` [money];
        `vessels`; and the ratios `discard_rate`, `price`, `profitability`, `quota_uptake` and
        `revenue_to_break_even`. As in FLBEIA, the last counts the crew's pay twice.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2019), 2, keep=("fleets", "accounts"))
    >>> flpy.fleet_accounts(results)["net_profit"].dims
    ('year', 'fleet', 'iter')
    """
    check_number("interest", interest, CHANGE)
    keep = '("fleets", "accounts")'
    names = ("revenue", "costs", "variable_costs", "salaries", "depreciation", "capital_value")
    revenue, costs, variable, salaries, depreciation, capital = (
        _yearly(results, name, keep) for name in names
    )
    landings, discards, quota = (
        _of_all_stocks(_yearly(results, name, keep))
        for name in ("fleet_landings", "fleet_discards", "quota")
    )
    catch, surplus, fixed = landings + discards, revenue - costs, costs - variable
    vessels = results["vessels"].compute()
    vessels = vessels.mean("season", skipna=False) if "season" in vessels.dims else vessels
    amounts = {
        "catch": catch,
        "landings": landings,
        "discards": discards,
        "effort": _yearly(results, "effort"),
        "capacity": _yearly(results, "capacity"),
        "revenue": revenue,
        "variable_costs": variable,
        "fixed_costs": fixed,
        "costs": costs,
        "salaries": salaries,
        "gross_surplus": surplus,
        "gross_value_added": surplus + salaries,
        "full_equity_profit": surplus - depreciation,
        "net_profit": surplus - depreciation - interest * capital,
    }
    ratios = {
        "discard_rate": _ratio(discards, catch),
        "price": _ratio(revenue, landings),
        "profitability": _ratio(surplus, revenue),
        "quota_uptake": _ratio(catch, quota),
        "revenue_to_break_even": _ratio(revenue - variable, salaries + fixed + depreciation),
    }
    if per_vessel:
        amounts = {name: _ratio(values, vessels) for name, values in amounts.items()}
    return xr.Dataset(amounts | {"vessels": vessels} | ratios).drop_attrs()


def metier_accounts(results: xr.Dataset) -> xr.Dataset:
    """Each métier's yearly effort, its cost and the revenue, as FLBEIA's `mtSum` gives them.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run with ``keep="metiers"``.

    Returns
    -------
    xarray.Dataset
        By year, métier and iteration: `effort`, its share `effort_share` of the fleet's,
        `effort_costs` (effort x vcost, without fuel and crew) and `revenue` [money].

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2019), 2, keep="metiers")
    >>> list(flpy.metier_accounts(results))
    ['effort', 'effort_share', 'effort_costs', 'revenue']
    """
    revenue, costs, effort = (
        _yearly(results, f"metier_{name}", '"metiers"') for name in ("revenue", "costs", "effort")
    )
    whole = _yearly(results, "effort").sel(fleet=effort["metier_fleet"]).drop_vars("fleet")
    share = _ratio(effort, whole)
    found = {"effort": effort, "effort_share": share, "effort_costs": costs, "revenue": revenue}
    return xr.Dataset(found).drop_attrs()


def net_present_value(
    results: xr.Dataset, years: Years = None, *, rate: float = 0.05, base_year: int | None = None
) -> xr.DataArray:
    """The sum of each fleet's profit / (1 + rate)^(year - base_year), as FLBEIA's `npv`.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    rate : float, optional
        The yearly rate of discount, such as 0.05.
    base_year : int, optional
        The year whose profit counts in full. By default, the first of `years`.

    Returns
    -------
    xarray.DataArray
        By fleet and iteration [money].

    Examples
    --------
    >>> import flpy
    >>> flpy.net_present_value(flpy.run(flpy.example_study().until(2019), 2)).dims
    ('fleet', 'iter')
    """
    chosen = period(results, years)
    base_year = chosen.start if base_year is None else base_year
    check_number("rate", rate, CHANGE)
    check_number("base_year", base_year, YEAR)
    profit = _yearly(results, "profit").sel(year=chosen)
    discounted = profit / (1.0 + rate) ** (profit["year"] - base_year)
    return discounted.sum("year", skipna=False).rename("net_present_value")


def risks_below(
    results: xr.Dataset, *, blim: Limit = None, bpa: Limit = None, profit: Limit = 0.0
) -> xr.Dataset:
    """The share of iterations in which SSB or profit is under a limit, as FLBEIA's `riskSum`.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    blim, bpa : float or dict, optional
        Limits of SSB, by stock [its unit of weight]. By default, the study's reference points.
    profit : float or dict, optional
        The limit of revenue less costs, by fleet [money].

    Returns
    -------
    xarray.Dataset
        By year: `blim` and `bpa` for each stock and, if the study has prices, `profit` for each
        fleet. A share is NaN where there is no limit.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2019), 5)
    >>> flpy.risks_below(results, bpa={"hake": 1e9})["bpa"].sel(stock="hake").values.tolist()
    [1.0, 1.0]
    """
    ssb, found = _yearly(results, "ssb"), {}
    for name, limit in (("blim", blim), ("bpa", bpa)):
        own = results.get(name, xr.DataArray(np.nan))
        found[name] = _below(ssb, own if limit is None else _by_name(limit, ssb, "stock"))
    if "profit" in results and profit is not None:
        surplus = _yearly(results, "profit")
        found["profit"] = _below(surplus, _by_name(profit, surplus, "fleet"))
    return xr.Dataset(found)


def _by_name(limit: float | Mapping[str, float], values: xr.DataArray, dim: str) -> xr.DataArray:
    names = np.ravel(values[dim]).tolist()
    limits = limit if isinstance(limit, Mapping) else dict.fromkeys(names, limit)
    for name, value in limits.items():
        if name not in names:
            raise FlpyError(unknown(dim, name, names))
        check_number(f"the limit of {name}", value)
    return xr.DataArray([limits.get(name, np.nan) for name in names], {dim: names})


def _below(values: xr.DataArray, limit: xr.DataArray) -> xr.DataArray:
    return (values < limit).where((values + limit).notnull()).mean("iter", skipna=False)
