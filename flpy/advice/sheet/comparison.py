"""This year's assessment beside an earlier one."""

from collections.abc import Mapping

import pandas as pd

from flpy.advice.sheet.fields import Fact, is_relative, key, units_of
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.units import conversion

#: The series that ICES compares, and the fact that must be the same for each to be comparable.
COMPARED = {
    "StockSize": "StockCode",
    "FishingPressure": "Fage",
    "Recruitment": "RecruitmentAge",
}


def aligned(
    table: pd.DataFrame, before: Mapping[str, Fact], now: Mapping[str, Fact]
) -> pd.DataFrame:
    """An earlier assessment's series in the units of the present one."""
    columns = {}
    for name, fact in COMPARED.items():
        if name not in table:
            continue
        if is_relative(name, before) != is_relative(name, now):
            warn(f"{name} is a ratio in only one assessment, so it is not compared", DataWarning)
            continue
        if fact in before and fact in now and key(before[fact]) != key(now[fact]):
            warn(
                f"{fact} was {before[fact]} and is now {now[fact]}, so the two assessments' "
                f"{name} may not measure the same thing",
                DataWarning,
            )
        scale = conversion(units_of(name, before), units_of(name, now), f"the previous {name}")
        columns[name] = scale * table[name]
    return pd.DataFrame(columns)


def changes(current: pd.DataFrame, previous: pd.DataFrame) -> pd.DataFrame:
    """A row for each series and year that both have."""
    pairs = {
        name: pd.DataFrame({"previous": previous[name], "current": current[name]}).dropna()
        for name in previous
        if name in current
    }
    if not any(map(len, pairs.values())):
        raise FlpyError("the two assessments have no stock size, F or recruitment in the same year")
    table = pd.concat(pairs, names=["quantity", "year"]).reset_index()
    ratio = table["current"] / table["previous"].where(table["previous"] > 0)
    return table.assign(change=100 * (ratio - 1))
