"""The data and settings inside a fit of R's stockassessment."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import gather
from flpy.assessment.sam.defaults import arrays, completed
from flpy.assessment.sam.objective.densities import Densities
from flpy.assessment.sam.objective.likelihood import Likelihood
from flpy.assessment.sam.objective.parameters import STARTS
from flpy.assessment.sam.stocks import Inputs
from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices, Index
from flpy.io.sam.fits import sam_stock

_AT_AGE, _BIOMASS = 2, 3
_REFUSED = {0: "several catch fleets", 5: "tags", 6: "spawning components", 7: "sums of fleets"}


def check_fleet_types(types: Any) -> None:
    """Raise unless SAM's codes are those of one catch fleet, followed by indices."""
    for place, code in enumerate(np.atleast_1d(types).astype(int)):
        if code not in ((_AT_AGE, _BIOMASS) if place else (0,)):
            raise FlpyError(f"{_REFUSED.get(code, f'fleets of type {code}')} are not supported")


def inputs_of(fit: Mapping[str, Any]) -> Inputs:
    data = fit["data"]
    check_fleet_types(data["fleetTypes"])
    if len(data.get("corList") or ()):
        raise FlpyError("correlation matrices that are given with the data are not supported")
    year, fleet, age = np.asarray(data["aux"]).astype(int).T[:3]
    table = pd.DataFrame({"fleet": fleet, "year": year, "age": age})
    table["value"], table["weight"] = np.exp(data["logobs"]), data.get("weight", np.nan)
    caught = table.loc[table["fleet"] == 1, "year"]
    config = SamConfig().replace(
        **fit["conf"],
        weights=table if table["weight"].notna().any() else None,
        catch_years=(caught.min(), caught.max()),
    )
    indices = {
        name: _index(name, table[table["fleet"] == number], kind, time)
        for number, name, kind, time in _fleets(data)[1:]
    }
    inputs = sam_stock(fit), FLIndices(indices), config
    _refuse_fixed(fit, inputs)
    return inputs


def _fleets(data: Any) -> list[tuple[int, str, int, float]]:
    """Each fleet's number, name, type and timing."""
    types, origin = np.atleast_1d(data["fleetTypes"]), getattr(data, "origin", None)
    given = origin.texts("fleetNames") if origin else []
    unique = {name for name, count in Counter(given).items() if name and count == 1}
    names = given if len(given) == len(types) else [""] * len(types)
    rows = enumerate(zip(names, types, np.atleast_1d(data["sampleTimes"]), strict=True), start=1)
    return [(i, name if name in unique else f"fleet {i}", k, t) for i, (name, k, t) in rows]


def _index(name: str, rows: pd.DataFrame, kind: int, time: float) -> Index:
    years = range(rows["year"].min(), rows["year"].max() + 1)
    table = rows.pivot(index="age", columns="year", values="value").reindex(columns=years)
    if kind == _BIOMASS:
        index = FLQuant(table.to_numpy(), year=years)
        return FLIndexBiomass(name=name, index=index, startf=time, endf=time)
    index = FLQuant(table.to_numpy(), age=list(table.index), year=years)
    return FLIndex(name=name, index=index, type="numbers", startf=time, endf=time)


def _refuse_fixed(fit: Mapping[str, Any], inputs: Inputs) -> None:
    """R leaves out of its search what `map` fixes, and what has no data in a peel."""
    searched = Counter(fit["opt"]["par"].index)
    if all(searched[name] == np.size(fit["pl"].get(name, ())) for name in STARTS):
        return
    data = gather(*inputs)
    own = Densities(data, arrays(completed(inputs[2], data, None)))
    idle = Likelihood(own, data, np.zeros(own.years * own.width)).idle()
    for name, count in Counter(own.parameters.group[~idle]).items():
        if searched[name] < count and name in fit["pl"]:
            raise FlpyError(f"the fit fixes or ties {name} by R's `map`, which is not supported")
