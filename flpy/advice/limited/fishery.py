"""A fishery's yearly catch, effort and index, from the table that its analyst keeps."""

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.effort import catch_columns, standardised
from flpy.advice.limited.steps import WorkingStep, shown
from flpy.advice.limited.table import Columns, StockTable
from flpy.checks.errors import DataWarning, warn


@attrs.frozen(kw_only=True, eq=False)
class CatchHistory:
    """The years before the advice year, with `catch`, `index` and perhaps `effort`.

    `steps` holds the effort standardisation, if any, and `origin` says which columns were used.
    """

    table: StockTable
    series: pd.DataFrame
    year: int
    steps: list[WorkingStep]
    origin: str

    def take(self, name: str, years: range | pd.Index, purpose: str) -> np.ndarray:
        """One column in these years, all of which must be there."""
        if name == "index" and "effort" in self.series:
            # Blame the cell that left the CPUE blank.
            gaps = self.series.index[self.series["index"].isna()].intersection(list(years))
            for part in ("catch", "effort"):
                self.table.take(self.series[part], list(gaps), purpose)
        return self.table.take(self.series[name], list(years), purpose)


def read_fishery(
    data: pd.DataFrame, year: int | None, columns: Columns | None, standard_gear: str | None
) -> CatchHistory:
    """Check a table with a row for each year, or for each year and gear."""
    table = StockTable(data, columns)
    table.caution_if_discards()
    steps = []
    if by_gear(table) or standard_gear is not None:
        series, power = standardised(table, standard_gear, year)
        series["index"] = series["catch"] / series["effort"]
        origin = "catch / standard effort, which is the sum over gears of FPI x effort"
        standard = shown(power["cpue"][power["fpi"] == 1].iloc[0])
        for gear, (catch, effort, _, fpi, _) in power.iterrows():
            working = f"fishing power: ({shown(catch)} / {shown(effort)}) / {standard}"
            steps.append(WorkingStep(f"fpi_{gear}", fpi, working))
    else:
        values = catch_columns(table)
        if (effort := effort_column(table)) is not None:
            values["effort"] = effort
        values["index"], origin = abundance(table)
        series = table.yearly(values)
    series, year = table.before(series, year)
    caught = " + ".join(map(repr, table.find_all("catch")))
    origin = f"Catch: {caught}. Index: {origin}."
    return CatchHistory(table=table, series=series, year=year, steps=steps, origin=origin)


def by_gear(table: StockTable) -> bool:
    """Whether the rows are those of several gears."""
    gear = table.find("gear")
    if gear is None or table.frame[gear].nunique() < 2:
        return False
    return "gear" in table.named or not pd.api.types.is_numeric_dtype(table.frame[gear])


def effort_column(table: StockTable) -> np.ndarray | None:
    """Each row's effort, if the table has any."""
    if (header := table.find("effort")) is None:
        return None
    effort = table.in_one_unit(header)
    table.refuse(effort == 0, f"{header} is zero, so the year has no catch per unit of effort")
    return effort


def abundance(table: StockTable) -> tuple[np.ndarray, str]:
    """Each row's index of abundance, and where it came from.

    A CPUE column is usually rounded, so catch / effort takes its place unless it was named.
    """
    header = table.find("index")
    if "index" in table.named or not table.find_all("catch") or table.find("effort") is None:
        if header is None:
            raise table.lacks("effort", "index")
        return table.numbers(header), repr(header)
    cpue = catch_columns(table)["catch"] / effort_column(table)
    if header is not None:
        printed = table.numbers(header)
        both = (printed > 0) & (cpue > 0)
        ratio = printed[both] / cpue[both]
        if "pue" not in str(header).lower() and "index" in str(header).lower():
            if not np.allclose(ratio, 1, rtol=0.02):
                return printed, repr(header)
        elif both.any() and not np.allclose(ratio, np.median(ratio), rtol=0.1):
            warn(
                f"{header!r} does not follow catch / effort, which is used instead. "
                "To use that column, name it as the index.",
                DataWarning,
            )
    return cpue, f"catch / {table.find('effort')!r}"
