"""The columns of a data-limited stock's table, and its series by year."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, UnitsWarning, warn
from flpy.core.arrays.headings import YEAR_WORDS, known_unit
from flpy.core.table import BaseTable, words
from flpy.core.table import Columns as Columns

#: For each role, patterns for its usual names. An earlier one wins: catch before landings.
USUAL_NAMES = {
    "year": ("years?", f"({YEAR_WORDS})"),
    "catch": ("catch(es)?", "landings?", "yields?", "production"),
    "landings": ("landings?",),
    "discards": ("discard(s|ed)?",),
    "effort": ("efforts?", "trips?"),
    "index": ("index", "[cl]pue"),
    "gear": ("gears?",),
    "advice": ("advice", "tac"),
    "tac": ("tac", "quota", "advice"),
    "recruitment": ("recruitment", "recruits?", "rec", "r"),
    "large_fish": ("large fish", "lfi", "wp"),
    "mean_length": ("mean length", "lmean"),
    "length": ("lengths?", "len"),
    "age": ("ages?",),
    "numbers": ("numbers?", "counts?", "freq(uency)?", "n"),
    "weight": ("weights?", "wt"),
}


def _counts_rows(column: pd.Series) -> bool:
    """Whether a column called "index" only numbers the rows, as exported tables do."""
    counted = (list(range(first, first + len(column))) for first in (0, 1))
    return words(column.name) == "index" and column.dropna().tolist() in counted


def columns_for(frame: pd.DataFrame, columns: Columns | None, *roles: str) -> Columns:
    """The names that concern a second table: these roles, and the year if it is so called there."""
    named = dict(columns or {})
    year = named.get("year", ())
    if {words(name) for name in ([year] if isinstance(year, str) else year)} & {
        words(header) for header in pd.DataFrame(frame)
    }:
        roles += ("year",)
    return {role: names for role, names in named.items() if role in roles}


class StockTable(BaseTable):
    """Catch, effort, indices or lengths."""

    usual_names = USUAL_NAMES
    key_roles: ClassVar[Sequence[str]] = ("gear", "length", "age")
    amount_roles: ClassVar[Sequence[str]] = ("catch", "effort", "numbers")

    def could_be(self, role: str, header: Hashable) -> bool:
        """False for a header that borrows a role's word, as "catch advice" does."""
        borrowed = (
            r"\b([cl]pue|index|advice|tac|quota|allowable|category|rate|ratio|value|survival)\b"
        )
        if re.search(r"\bunits?$", words(header)):
            return False
        if role in ("catch", "landings", "discards", "effort"):
            return not re.search(borrowed, words(header))
        if role == "index":
            other = re.search(r"\b(recruit\w*|large fish|power)\b", words(header))
            return not other and not _counts_rows(self.frame[header])
        return super().could_be(role, header)

    def advice(self, role: str) -> str:
        if role in ("recruitment", "large_fish"):
            return "Name the indicators with --indicator, or indicators=[...] in Python."
        return f"Name it with --column {role}=NAME, or columns={{{role!r}: NAME}} in Python."

    def caution_if_discards(self) -> None:
        """Warn if landings stand in for the catch, beside discards that are left out."""
        taken = self.find_all("catch")
        if "catch" in self.named or not any("landing" in words(header) for header in taken):
            return
        left = [x for x in self.frame if "discard" in words(x) and x not in taken]
        if left := [header for header in left if self.could_be("discards", header)]:
            warn(
                f"the advice is in landings: {' and '.join(map(repr, left))} is left out. To "
                "count it, name both columns as the catch",
                DataWarning,
            )

    @property
    def unit(self) -> str:
        """The unit of the catch, in which all weights are taken. It is "" if none is stated."""
        own = (unit for header in self.find_all("catch") for unit in self.units(header))
        return next(filter(None, own), "")

    def weights(self, header: Hashable) -> np.ndarray:
        """A catch, a part of it or an advice, in the unit of the catch."""
        units, caught = self.units(header), self.find_all("catch")
        target = self.unit or units.iloc[0]
        if {bool(units.iloc[0]), bool(self.unit)} == {True, False} and caught and target != "t":
            stated, other = (header, caught[0]) if units.iloc[0] else (caught[0], header)
            doubt = self.error(f"{stated!r} is in {target}, and {other!r} is taken to be so too")
            warn(str(doubt), UnitsWarning)
        return self.numbers(header) * self.converted(header, units, target)

    def in_one_unit(self, header: Hashable, *, blanks: bool = True) -> np.ndarray:
        """A column of lengths or effort, whose unit may not change from row to row."""
        listed = self.unit_column(header)
        if listed is not None and not self.frame[listed].map(known_unit).all():
            units = self.frame[listed].astype(str).str.strip().str.lower()
            self.refuse(units != units.iloc[0], f"{listed} changes: give {header} in one unit")
        return self.numbers(header, blanks=blanks)

    def yearly(
        self, values: Mapping[Hashable, np.ndarray] | Mapping[str, np.ndarray], gaps: bool = False
    ) -> pd.DataFrame:
        """These columns by year, in order. Each year has one row, or perhaps none if `gaps`."""
        years = self.years()
        for at in np.flatnonzero(years.duplicated()).tolist():
            first = self.row(int(np.argmax(years == years[at])))
            raise self.error(f"year {years[at]} is repeated; it is also in {first}", at)
        if not gaps:
            self.require_unbroken(years)
        whole = pd.Index(np.arange(years.min(), years.max() + 1), name="year")
        return pd.DataFrame(dict(values.items()), index=years).reindex(whole)

    def require_unbroken(self, years: pd.Index) -> None:
        """Raise if a year between the first and the last has no row."""
        for year in sorted(set(range(years.min(), years.max())) - set(years)):
            before, after = years[years < year].max(), years[years > year].min()
            raise self.error(f"year {year} is missing: the table goes from {before} to {after}")

    def take(self, series: pd.Series, years: Sequence[int], purpose: str) -> np.ndarray:
        """The values of these years, all of which must be there."""
        values = series.reindex(list(years)).to_numpy(dtype=float)
        for year in np.asarray(years)[np.isnan(values)]:
            for at in np.flatnonzero(self.years() == year).tolist():
                raise self.error(f"{series.name} is missing, and {purpose} needs it", at)
            raise self.error(
                f"too few years: {purpose} needs the {series.name} of {year}, "
                f"but the table has {self.years().min()} to {self.years().max()}"
            )
        return values

    def before(self, series: pd.DataFrame, year: int | None) -> tuple[pd.DataFrame, int]:
        """The rows before the advice year, less blank ones at either end, and that year.

        The advice year defaults to the one after the data.
        """
        if year is not None:
            series = series[series.index < year]
        filled = series.dropna(how="all").index
        if filled.empty:
            raise self.error("too few years: no data" + ("" if year is None else f" before {year}"))
        return series.loc[filled[0] : filled[-1]], int(filled[-1] + 1 if year is None else year)
