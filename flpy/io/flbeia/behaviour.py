"""A fleet's effort model and exemptions as the settings of FLBEIA's fleets.ctrl."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.simulation.common.settings import resolve
from flpy.simulation.effort.exemptions.de_minimis import DeMinimis
from flpy.simulation.effort.exemptions.quota_swap import QuotaSwap
from flpy.simulation.effort.exemptions.year_transfer import YearTransfer
from flpy.simulation.effort.gravity import Gravity
from flpy.simulation.effort.profit.model import MaxProfit
from flpy.simulation.model.fleets import FleetModel


def settings(model: FleetModel, years: Sequence[int], labels: Sequence[int]) -> dict[str, Any]:
    """`labels` are all the study's years, and `years` the projected ones nearest to them."""
    return _moving_shares(model, years) | _exemptions(model, years, list(map(str, labels)))


def _moving_shares(model: FleetModel, years: Sequence[int]) -> dict[str, Any]:
    """Nothing, unless the fleet has one of these models, and only its rule changes by year."""
    rules = [resolve(model.effort_rule, None, year=year) for year in years]
    first, metiers = rules[0], list(model.fleet.metiers)
    if not isinstance(first, MaxProfit | Gravity) or {type(x) for x in rules} != {type(first)}:
        return {}
    if any(attrs.evolve(x, rule=first.rule) != first for x in rules):
        return {}
    named = [x.rule for x in rules]
    found = {"effort.restr": named[0] if len(set(named)) == 1 else np.array(named, dtype=object)}
    if isinstance(first, Gravity):
        return found | {
            "effort.model": "SMFB_ES",
            "effshare.model": "gravity.flbeia",
            "gravity.model": first.pull,
            "gravity.tradition": float(first.tradition),
        }
    bounds, most = (first.efforts, np.inf) if first.efforts else (first.shares, 1)
    ends = np.array([bounds.get(x, (0, most)) for x in metiers], dtype=float)
    return found | {
        "effort.model": "MaxProfit",
        "efs.abs": bool(first.efforts),
        "effort.range": xr.DataArray(ends, [("metier", metiers), ("end", ["min", "max"])]),
    }


def _exemptions(model: FleetModel, years: Sequence[int], labels: list[str]) -> dict[str, Any]:
    """FLBEIA's landing obligation holds in the years in which any exemption does."""
    stocks = list(model.stocks)

    def shares(kind: type[DeMinimis | YearTransfer | QuotaSwap]) -> xr.DataArray:
        table = xr.DataArray(0.0, [("stock", stocks), ("year", labels)])
        for each in (x for x in model.exemptions if isinstance(x, kind)):
            table += [[resolve(each.share, 0, stock=x, year=y) for y in years] for x in stocks]
        return table

    forgiven, lent, swapped = map(shares, (DeMinimis, YearTransfer, QuotaSwap))
    if not (forgiven + lent + swapped).any():
        return {}
    groups = [group for x in model.exemptions if isinstance(x, QuotaSwap) for group in x.groups]
    groups += [(x,) for x in stocks]
    return {
        "LandObl": (forgiven + lent + swapped).values.any(0),
        "LandObl_minimis": forgiven.values.any(0),
        "LandObl_minimis_p": forgiven,
        "LandObl_yearTransfer": lent.values.any(0),
        "LandObl_yearTransfer_p": lent,
        "LO_stk_grp": pd.Series({x: [x in g for g in groups].index(True) + 1.0 for x in stocks}),
    }
