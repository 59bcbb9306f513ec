"""The checked tables behind the category 3 rules: catch and advice, an index, and lengths."""

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.effort import catch_columns, standardised
from flpy.advice.limited.fishery import abundance, by_gear
from flpy.advice.limited.lengths import LengthIndicator, length_frequencies
from flpy.advice.limited.steps import Step, caution, span
from flpy.advice.limited.table import Columns, Table, columns_for
from flpy.checks.errors import FlpyError
from flpy.checks.validators import check_number

#: ICES advises for year y on data up to y - 2.
USUAL_LAG = 2


@attrs.define(kw_only=True, eq=False)
class Survey:
    """A stock's series before the advice year, and the steps worked from them so far."""

    table: Table
    index_table: Table
    lengths: pd.DataFrame | None
    series: pd.DataFrame
    year: int
    origin: str
    steps: list[Step] = attrs.Factory(list)

    def record(self, quantity: str, value: float, working: str) -> float:
        """Add a step, and give its value back."""
        self.steps.append(Step(quantity, float(value), working))
        return float(value)

    def latest(self, name: str) -> int:
        """The last year with a value in this column."""
        known = list(self.series[name].dropna().index) if name in self.series else []
        if not known:
            raise self.table.error(f"too few years: there is no {name} before {self.year}")
        if known[-1] < self.year - USUAL_LAG:
            caution(f"the advice for {self.year} rests on {name} data that end in {known[-1]}")
        return int(known[-1])

    def index(self, years: int) -> pd.Series:
        """The index up to its last value. So many of the latest years must be complete."""
        last = self.latest("index")
        needed = range(last - years + 1, last + 1)
        self.index_table.take(self.series["index"], needed, f"advice for {self.year}")
        return self.series["index"].loc[:last]

    def previous(self, given: float | None, catch_years: int) -> float:
        """The advice before this one. On a rule's first use, the recent mean catch stands in."""
        if given is not None:
            check_number("previous_advice", given)
            value, origin = given, "as given"
        elif "advice" in self.series and self.series["advice"].notna().any():
            last = self.latest("advice")
            value, origin = self.series["advice"][last], f"{self.table.find('advice')!r} of {last}"
        elif "catch" in self.series:
            years = range((last := self.latest("catch")) - catch_years + 1, last + 1)
            value = self.table.take(self.series["catch"], years, "the mean catch").mean()
            origin = f"no advice in the table, so the mean catch of {span(years)}"
        else:
            raise self.table.lacks("advice", "catch")
        if value == 0:
            caution("the previous advice is zero, and the new advice is tied to it")
        return self.record("previous_advice", value, origin)

    def length_ratio(self, indicator: LengthIndicator) -> pd.Series:
        """Mean length / reference length by year, from samples or the table's mean lengths."""
        lc, lengths = indicator.lc, self.lengths
        if lengths is not None:
            columns = columns_for(lengths, self.table.named, "length", "numbers")
            frequencies = length_frequencies(lengths, step=indicator.length_step, columns=columns)
            if frequencies.index[0] >= self.year:
                raise FlpyError(f"too few years: there are no lengths before {self.year}")
            means, step = indicator._means(frequencies.loc[: self.year - 1])
            self.series = self.series.reindex(self.series.index.union(means.index))
            self.series["mean_length"], lc = means, step.value
            self.steps.append(step)
        elif "mean_length" not in self.series:
            raise self.table.error(
                "the rule needs lengths: give a sample (--lengths, or lengths= in Python), "
                "or a column of mean length"
            )
        self.steps.append(reference := indicator._step(lc))
        ratio = self.series["f"] = self.series["mean_length"] / reference.value
        if not 0.2 < ratio.median() < 5:
            raise FlpyError(
                f"the mean length is {ratio.median():.3g} times the reference length "
                f"({reference.value:g}). Are they in the same unit?"
            )
        return ratio


def read_survey(
    data: pd.DataFrame,
    index: pd.DataFrame | None,
    lengths: pd.DataFrame | None,
    year: int | None,
    columns: Columns | None,
) -> Survey:
    """Check the main table, and the index's own table if it has one."""
    table = index_table = Table(data, columns)
    table.caution_if_discards()
    if by_gear(table):
        series = standardised(table, None, year)[0]
        series["index"], origin = series["catch"] / series["effort"], "catch / standard effort"
    else:
        values: dict[str, np.ndarray] = catch_columns(table) if table.find_all("catch") else {}
        for role in ("advice", "mean_length"):
            if (header := table.find(role)) is not None:
                values[role] = table.numbers(header)
        if index is None:
            if table.find("index") is None and table.find("effort") is None:
                raise table.error(
                    "there is no index or effort column. Name one with --column index=NAME, or "
                    "give the index's own table with --index-file (columns= and index= in Python)"
                )
            values["index"], origin = abundance(table)
        series = table.yearly(values)
    if index is not None:
        index_table = Table(index, columns_for(index, columns, "index"))
        found, origin = abundance(index_table)
        own = index_table.yearly({"index": found})
        series = series.drop(columns="index", errors="ignore").join(own, how="outer")
    series, year = table.before(series, year)
    origin = f"Index: {origin}."
    if caught := table.find_all("catch"):
        origin = f"Catch: {' + '.join(map(repr, caught))}. {origin}"
    return Survey(
        table=table,
        index_table=index_table,
        lengths=lengths,
        series=series.copy(),
        year=year,
        origin=origin,
    )
