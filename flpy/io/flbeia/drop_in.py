"""flpy's side of flpy.R, whose function stands in for FLBEIA()."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.checks.memory import check_memory
from flpy.io.flbeia.observed import assessed_stocks
from flpy.io.flbeia.reading import from_flbeia
from flpy.io.flbeia.writing import KEEP, flbeia_size, to_flbeia
from flpy.io.r.files import read_r
from flpy.simulation.engine.running import run


def answer(path: Path) -> dict[str, Any]:
    """The result for the arguments in an .rds file, or the error, and any warnings, as values."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FlpyWarning)
        try:
            found = _projected(read_r(path))
        except FlpyError as error:
            found = {"error": str(error), "problems": list(getattr(error, "problems", ()))}
    return found | {"warnings": list(dict.fromkeys(str(x.message) for x in caught))}


def _projected(arguments: Any) -> dict[str, Any]:
    if not isinstance(arguments, Mapping):
        raise FlpyError("the file must hold a list of the arguments of FLBEIA()")
    study = from_flbeia(arguments)
    check_memory(flbeia_size(study, max(x.biol.iters for x in study.stocks.values())))
    results = run(study, keep=("fleets", *KEEP))
    exported = to_flbeia(study, results)
    exported["stocks"] |= assessed_stocks(study, exported)
    return {"result": exported, "debts": _debts(results, arguments["fleets.ctrl"])}


def _debts(results: xr.Dataset, ctrl: Mapping[str, Any]) -> dict[str, dict[str, xr.DataArray]]:
    """What each fleet owes of each stock in its table of debts, as [year, iter]."""
    if "quota_borrowed" not in results:
        return {}
    debts = results["quota_borrowed"].isel(season=-1, missing_dims="ignore").fillna(0)
    debts = debts.reset_coords(drop=True).transpose("fleet", "stock", "year", "iter")
    return {
        fleet: {
            stock: debts.sel(fleet=fleet, stock=stock, drop=True)
            for stock in table[table.dims[0]].values.tolist()
            if stock in debts["stock"]
        }
        for fleet in debts["fleet"].values.tolist()
        if isinstance(table := ctrl[fleet].get("LandObl_discount_yrtransfer"), xr.DataArray)
        if table.ndim == 3
    }
