"""Effort of several gears in one unit, by the fishing power index (FPI)."""

import numpy as np
import pandas as pd

from flpy.advice.limited.table import Columns, StockTable
from flpy.checks.errors import unknown
from flpy.equations.compiled import Array, Values


def fishing_power_index(cpue: Values, standard: int | None = None) -> Array:
    """FPI = a gear's CPUE / the standard gear's CPUE, for `cpue` shaped [..., gear].

    The standard gear is the most productive one, unless its position is given
    (Harlyan et al. 2022).
    """
    cpue = np.asarray(cpue, dtype=float)
    return cpue / (cpue.max(axis=-1, keepdims=True) if standard is None else cpue[..., [standard]])


def fishing_power(
    data: pd.DataFrame, *, standard_gear: str | None = None, columns: Columns | None = None
) -> pd.DataFrame:
    """Compare gears by their catch per unit of effort, pooled over all years.

    A gear's fishing power index (FPI) is its CPUE over that of the standard gear.

    Parameters
    ----------
    data : pandas.DataFrame
        One row for each year and gear, with its catch and effort.
    standard_gear : str, optional
        The gear whose effort is the unit, where there is a row for each year and gear. By default
        it is the most productive.
    columns : mapping, optional
        The headings of columns that have no usual name, as in {"effort": "Days"}.

    Returns
    -------
    pandas.DataFrame
        Each gear's catch, effort, cpue, fpi and ratio (1 / FPI).

    References
    ----------
    Harlyan et al. (2022), on the scads of Blitar.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> rows = [(2020, "seine", 100, 10), (2020, "line", 25, 20)]
    >>> gears = pd.DataFrame(rows, columns=["year", "gear", "catch", "effort"])
    >>> flpy.fishing_power(gears)["fpi"].to_dict()
    {'seine': 1.0, 'line': 0.125}
    """
    table = StockTable(data, columns)
    return _power(table, _by_gear(table), standard_gear)


def standardise_effort(
    data: pd.DataFrame, *, standard_gear: str | None = None, columns: Columns | None = None
) -> pd.DataFrame:
    """Add up the effort of several gears, as the sum over gears of FPI x effort.

    Parameters
    ----------
    data : pandas.DataFrame
        One row for each year and gear, with its catch and effort.
    standard_gear : str, optional
        The gear whose effort is the unit, where there is a row for each year and gear. By default
        it is the most productive.
    columns : mapping, optional
        The headings of columns that have no usual name, as in {"effort": "Days"}.

    Returns
    -------
    pandas.DataFrame
        The total catch and the standard effort [unit of the standard gear's], by year.

    References
    ----------
    Harlyan et al. (2022), on the scads of Blitar.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> rows = [(2020, "seine", 100, 10), (2020, "line", 25, 20)]
    >>> gears = pd.DataFrame(rows, columns=["year", "gear", "catch", "effort"])
    >>> flpy.standardise_effort(gears)["effort"].tolist()
    [12.5]
    """
    return standardised(StockTable(data, columns), standard_gear)[0][["catch", "effort"]]


def standardised(
    table: StockTable, standard_gear: str | None, year: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The yearly totals and the gears' fishing power, from the rows before `year`."""
    rows = _by_gear(table)
    if year is not None:
        rows = rows[rows.index < year]
        if rows.empty:
            raise table.error(f"too few years: no data before {year}")
    power = _power(table, rows, standard_gear)
    rows = rows.assign(effort=rows["effort"] * rows["gear"].map(power["fpi"]).fillna(0))
    totals = rows.drop(columns="gear").groupby("year").sum()
    for idle in totals.index[totals["effort"] == 0]:
        raise table.error(f"the standard effort of {idle} is zero, so it has no CPUE")
    return totals, power


def catch_columns(table: StockTable) -> dict[str, np.ndarray]:
    """The total `catch`, and `catch <name>` for each species if several columns are named."""
    parts = {f"catch {header}": table.weights(header) for header in table.find_all("catch")}
    if not parts:
        raise table.lacks("catch")
    total = {"catch": np.sum(list(parts.values()), axis=0)}
    return parts | total if len(parts) > 1 else total


def _by_gear(table: StockTable) -> pd.DataFrame:
    gears = table.names("gear")
    effort = table.numbers(table.require("effort"), blanks=False)
    rows = pd.DataFrame(
        {"gear": gears, **catch_columns(table), "effort": effort}, index=table.years()
    )
    table.refuse(rows["catch"].isna(), "the catch is missing")
    table.refuse((effort == 0) & (rows["catch"] > 0), "there is a catch, but zero effort")
    table.refuse(rows.set_index("gear", append=True).index.duplicated(), "this gear is repeated")
    table.require_unbroken(rows.index)
    return rows


def _power(table: StockTable, rows: pd.DataFrame, standard_gear: str | None) -> pd.DataFrame:
    # One FPI for the whole period: yearly ones would only give back the standard gear's CPUE.
    power = rows.groupby("gear", sort=False)[["catch", "effort"]].sum().query("effort > 0")
    cpue = power["catch"] / power["effort"]
    standard = None
    if standard_gear is not None:
        names = list(power.index.str.lower())
        if standard_gear.lower() not in names:
            raise table.error(unknown("gear", standard_gear, power.index))
        standard = names.index(standard_gear.lower())
    if not (cpue.max() if standard is None else cpue.iloc[standard]) > 0:
        raise table.error("the standard gear caught nothing, so no gear has a fishing power")
    power = power.assign(cpue=cpue, fpi=fishing_power_index(cpue, standard))
    return power.assign(ratio=1 / power["fpi"])
