"""The indices of abundance that a Stock Synthesis model was fitted to."""

from typing import Any

import numpy as np
import pandas as pd

from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndexBiomass, FLIndices
from flpy.io.ss3.grid import Cube, MorphGrid
from flpy.io.ss3.report import Report

#: The survey units that measure abundance. The others are effort, recruitment and the like.
_KINDS = {0: "numbers", 1: "biomass", 30: "spawning biomass"}


def read_indices(
    report: Report, grid: MorphGrid, by_age: pd.DataFrame, body_weights: dict[int, Cube]
) -> FLIndices:
    """One index for each fleet and season. Values that the model did not fit are missing."""
    table = report.table("INDEX_2", "Fleet")
    if table is None:
        return FLIndices()
    kinds, found = _survey_units(report), []
    table = table[(table["use"] > 0) & table["fleet"].map(kinds).isin(_KINDS)]
    for _, rows in table.groupby(["fleet", "seas"]):
        fleet, season = int(rows["fleet"].iloc[0]), int(rows["seas"].iloc[0])
        name = str(rows["fleet_name"].iloc[0])
        if table.loc[table["fleet"] == fleet, "seas"].nunique() > 1:
            name += f" season {season}"
        if rows["year"].duplicated().any():
            raise report.error(f"index {name} has two values in one season of a year")
        timing, kind = (rows["time"] - rows["year"]).round(4), _KINDS[kinds[fleet]]
        slots = _by_year(rows)
        selected = by_age[(by_age["factor"] == "Asel2") & (by_age["fleet"] == fleet)]
        if len(selected) and kind != "spawning biomass":
            years, pattern = slots["index"].years, grid.carried(selected, np.zeros(1))
            weight = grid.quant(body_weights[fleet], "kg")
            if kind == "numbers":  # Fish that weigh 1 make `predict` count them.
                weight = grid.quant(np.ones_like(pattern))
            slots["sel_pattern"] = _in_season(grid.quant(pattern), season, years)
            slots["catch_wt"] = _in_season(weight, season, years)
        if "sel_pattern" not in slots or grid.areas > 1:  # Catchability would then mislead.
            del slots["index_q"]
        slots |= {"name": name, "desc": f"An index of {kind}", "distribution": "lnorm"}
        found.append(FLIndexBiomass(**slots, startf=timing.min(), endf=timing.max()))
    return FLIndices(found)


def _survey_units(report: Report) -> dict[int, int]:
    fleets = report.table(r"DEFINITIONS(?:[^\n]*\n){0,80}?", "Fleet fleet_type")
    listed = report.setting(r"Survey_units\S*") if fleets is None else fleets["survey_units"]
    if not len(listed):
        raise report.error("its DEFINITIONS do not give the units of the indices")
    return {fleet: int(units) for fleet, units in enumerate(listed, 1)}


def _by_year(rows: pd.DataFrame) -> dict[str, Any]:
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    rows = rows.set_index("year").reindex(years)
    columns = {"index": rows["obs"], "index_var": rows["se"] ** 2, "index_q": rows["eff_q"]}
    return {slot: FLQuant(column.to_numpy(float), year=years) for slot, column in columns.items()}


def _in_season(quant: FLQuant, season: int, years: np.ndarray) -> FLQuant:
    """One season's values in these years. They are the same in every area."""
    quant = quant.window(years[0], years[-1])
    values, units = quant.values[:, :, :, season - 1 : season, :1], quant.labels["unit"]
    return FLQuant(values, age=quant.ages, year=years, unit=units, units=quant.units)
