"""FLBEIA's exemptions from the landing obligation as flpy's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.io.flbeia.controls import Section, changes_only, is_unset, values_of
from flpy.simulation.effort.base import Exemption
from flpy.simulation.effort.exemptions.de_minimis import DeMinimis
from flpy.simulation.effort.exemptions.quota_swap import QuotaSwap
from flpy.simulation.effort.exemptions.year_transfer import YearTransfer

_SWITCHES = ("LandObl_minimis", "LandObl_yearTransfer")
_DEBT = "LandObl_discount_yrtransfer"
#: The share of a quota that FLBEIA lets a fleet swap.
_SWAPPED = 0.09


def exemptions(
    ctrl: Section, stocks: Sequence[str], obliged: Mapping[int, bool], first_year: int
) -> tuple[Exemption, ...]:
    """`stocks` are those that limit the fleet, and `obliged` has all the study's years."""
    ctrl.allow(*_SWITCHES, *(f"{x}_p" for x in _SWITCHES), _DEBT, "LO_stk_grp")
    years = list(obliged)
    if not any(on for year, on in obliged.items() if year >= first_year):
        return ()
    minimis, transfer = (ctrl.by_year(key, years, False) for key in _SWITCHES)
    # In FLBEIA, either switch turns on both shares.
    on = [y for y in years if y >= first_year and obliged[y] and 1 in (minimis[y], transfer[y])]
    forgiven, lent = (_shares(ctrl, f"{key}_p", stocks, years, on) for key in _SWITCHES)
    in_debt = obliged.get(first_year) and transfer.get(first_year - 1) == 1
    debt = _debt(ctrl, stocks, years, first_year - 1) if in_debt else {}
    found: list[Exemption] = [DeMinimis(forgiven)] if forgiven else []
    if lent or debt:
        found.append(YearTransfer(lent, debt))
    if groups := _groups(ctrl, stocks):
        found.append(QuotaSwap(groups, changes_only({y: _SWAPPED * obliged[y] for y in years})))
    return tuple(found)


def _table(ctrl: Section, key: str, stocks: Sequence[str], years: Sequence[int]) -> dict[str, Any]:
    """An array by stock, year and perhaps iteration, as [year, iter] for each stock."""
    table = ctrl.get(key)
    if table is None:
        return {}
    try:
        if isinstance(table, FLQuant):
            names, values = table.labels[table.quant], table.values[:, :, 0, 0, 0]
        else:
            table = xr.DataArray(table)
            names, values = table[table.dims[0]].values.tolist(), np.atleast_3d(table.values)
        rows = dict(zip(names, values.astype(float), strict=True))
        if values.shape[1] == len(years) and rows.keys() >= set(stocks):
            return {stock: rows[stock] for stock in stocks}
    except (TypeError, ValueError, IndexError, FlpyError):
        pass
    rule = (
        f"a named row for each of {', '.join(stocks)}, and a column for each of {len(years)} years"
    )
    ctrl.problem(f"must be an array with {rule}", key)
    return {}


def _shares(
    ctrl: Section, key: str, stocks: Sequence[str], years: Sequence[int], on: Sequence[int]
) -> dict[Any, Any]:
    if on and ctrl.get(key) is None and not is_unset(ctrl.get(key.removesuffix("_p"))):
        ctrl.problem("is missing", key)
    found = {}
    for stock, values in _table(ctrl, key, stocks, years).items() if on else ():
        shares = {y: float(x) if y in on else 0.0 for y, x in zip(years, values[:, 0], strict=True)}
        if bad := [year for year, x in shares.items() if not 0 <= x <= 1]:
            ctrl.problem(
                f"must be a share from 0 to 1, not {shares[bad[0]]} ({stock}, {bad[0]})", key
            )
        elif any(shares.values()):
            found[stock] = changes_only(shares)
    return found


def _debt(
    ctrl: Section, stocks: Sequence[str], years: Sequence[int], year: int
) -> dict[str, FLQuant]:
    rows = {x: y[years.index(year)] for x, y in _table(ctrl, _DEBT, stocks, years).items()}
    return {name: FLQuant(x.reshape(1, 1, 1, 1, 1, -1)) for name, x in rows.items() if x.any()}


def _groups(ctrl: Section, stocks: Sequence[str]) -> list[list[str]]:
    """The groups in which two stocks or more limit the fleet."""
    given = ctrl.get("LO_stk_grp")
    labels = [x for x in values_of(given) if not pd.isna(x)]
    if len(set(labels)) == len(labels):
        return []
    if not isinstance(given, pd.Series | Mapping):
        ctrl.problem("must be a vector whose names are the stocks", "LO_stk_grp")
        return []
    groups: dict[object, list[str]] = {}
    for stock, label in given.items():
        if stock in stocks and not pd.isna(label):
            groups.setdefault(label, []).append(str(stock))
    return [group for group in groups.values() if len(group) > 1]
