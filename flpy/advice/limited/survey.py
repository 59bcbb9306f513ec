"""The checked tables behind the category 3 rules: catch and advice, an index, and lengths."""

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.effort import catch_columns, standardised
from flpy.advice.limited.fishery import abundance, by_gear
from flpy.advice.limited.lengths import LengthIndicator, length_frequencies
from flpy.advice.limited.steps import WorkingStep, caution, span
from flpy.advice.limited.table import Columns, StockTable, columns_for
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.validators import check_number

#: ICES advises for year y on data up to y - 2.
USUAL_LAG = 2


@attrs.frozen
class DeadCatch:
    """The part of a catch that dies, where a share of it is discarded and some of those survive."""

    discard_rate: float = 0.0
    survival: float = 0.0

    @property
    def share(self) -> float:
        """Dead catch over all catch."""
        return 1 - self.discard_rate * self.survival

    @property
    def scaling(self) -> str:
        """The step from catch to dead catch, as the working shows it."""
        return f", x {self.share:g} that dies" if self.survival else ""

    def from_table(self, table: StockTable) -> np.ndarray:
        """Each row's landings and dead discards, by its own split where the table has one."""
        landings, discards = table.find("landings"), table.find("discards")
        caught = catch_columns(table)["catch"]
        if discards is not None:
            thrown = table.weights(discards)
            kept = caught - thrown if landings is None else table.weights(landings)
        elif landings is not None and table.find_all("catch") != [landings]:
            thrown = caught - (kept := table.weights(landings))
        elif landings is not None:
            raise table.lacks("discards")
        else:
            doubt = (
                f"there is no discards column, so each year's discard rate is {self.discard_rate:g}"
            )
            warn(str(table.error(doubt)), DataWarning)
            return caught * self.share
        table.refuse(np.fmin(kept, thrown) < 0, "the landings or discards exceed the catch")
        return kept + thrown * (1 - self.survival)


@attrs.define(kw_only=True, eq=False)
class Survey:
    """A stock's series before the advice year, and the steps worked from them so far."""

    table: StockTable
    index_table: StockTable
    lengths: pd.DataFrame | None
    series: pd.DataFrame
    year: int
    origin: str
    steps: list[WorkingStep] = attrs.Factory(list)

    def record(self, quantity: str, value: float, working: str) -> float:
        """Add a step, and give its value back."""
        self.steps.append(WorkingStep(quantity, float(value), working))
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
        """The index up to its last value. Its mean over so many latest years is needed."""
        last = self.latest("index")
        self.mean_index(range(last - years + 1, last + 1), f"advice for {self.year}")
        index = self.series["index"]
        return index.reindex(range(index.index[0], last + 1)).rename_axis("year")

    def mean_index(self, years: range, purpose: str) -> float:
        """The mean index of those of these years that have one. The series must span them."""
        index = self.series["index"]
        own = index.reindex(years)
        if own.isna().all() or years[0] < index.index[0]:
            self.index_table.take(index, years, purpose)
        if gaps := own.index[own.isna()].tolist():
            caveat = (
                f"the index is missing in {', '.join(map(str, gaps))}, so its mean for "
                f"{span(years)} is that of the other years"
            )
            warn(str(self.index_table.error(caveat)), DataWarning)
        return float(own.mean())

    def previous(self, given: float | None, catch_years: int, dead: DeadCatch) -> float:
        """The advice before this one. On a rule's first use, the recent mean catch stands in."""
        if given is not None:
            check_number("previous_advice", given)
            value, origin = given * dead.share, f"as given{dead.scaling}"
        elif "advice" in self.series and self.series["advice"].notna().any():
            last = self.latest("advice")
            value = self.series["advice"][last] * dead.share
            origin = f"{self.table.find('advice')!r} of {last}{dead.scaling}"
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
    dead: DeadCatch,
) -> Survey:
    """Check the main table, and the index's own table if it has one."""
    table = index_table = StockTable(data, columns)
    if not dead.survival:
        table.caution_if_discards()
    if by_gear(table):
        if dead.survival:
            raise table.error("discard survival needs one row a year, not one for each gear")
        series = standardised(table, None, year)[0]
        series["index"], origin = series["catch"] / series["effort"], "catch / standard effort"
    else:
        values: dict[str, np.ndarray] = catch_columns(table) if table.find_all("catch") else {}
        if values and dead.survival:
            values = {"catch": dead.from_table(table)}
        for role, read in (("advice", table.weights), ("mean_length", table.numbers)):
            if (header := table.find(role)) is not None:
                values[role] = read(header)
        if index is None:
            if table.find("index") is None and table.find("effort") is None:
                raise table.error(
                    "there is no index or effort column. Name one with --column index=NAME, or "
                    "give the index's own table with --index-file (columns= and index= in Python)"
                )
            values["index"], origin = abundance(table)
        series = table.yearly(values)
    if index is not None:
        index_table = StockTable(index, columns_for(index, columns, "index"))
        found, origin = abundance(index_table)
        own = index_table.yearly({"index": found}, gaps=True)
        series = series.drop(columns="index", errors="ignore").join(own, how="outer")
    series, year = table.before(series, year)
    origin = f"Index: {origin}."
    if dead.survival:
        origin = f"Catch: landings and the discards that die. {origin}"
    elif caught := table.find_all("catch"):
        origin = f"Catch: {' + '.join(map(repr, caught))}. {origin}"
    return Survey(
        table=table,
        index_table=index_table,
        lengths=lengths,
        series=series.copy(),
        year=year,
        origin=origin,
    )
