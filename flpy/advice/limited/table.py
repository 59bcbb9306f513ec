"""Finding an analyst's columns by their usual names, and checking what is in them."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy.errors import FlpyError, unknown

#: The table's own name for each role that it does not call by a usual name.
Columns = Mapping[str, str | Sequence[str]]

#: For each role, patterns for its usual names. An earlier one wins: catch before landings.
USUAL_NAMES = {
    "year": ("years?", "yr", "tahun"),
    "catch": ("catch(es)?", "landings?", "yields?", "production"),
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
_SUMMARY_ROW = re.compile(r"\s*(total|sum|mean|average|jumlah|rata.rata)\W*", re.IGNORECASE)
_RATE = re.compile(r"\b(catch|landings?|yield) per (unit (of )?)?(?!year|kg|t\b|ton)\w+")


def _words(header: Hashable) -> str:
    """A header in lower case, without its unit. "Catch per trip" becomes "cpue"."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", str(header).lower()).replace("/", " per ")
    return _RATE.sub("cpue", " ".join(re.findall(r"[^\W_]+", text)))


def _could_be(role: str, words: str) -> bool:
    """False for a header that borrows a role's word, as "catch advice" and "CPUE per trip" do."""
    borrowed = r"\b([cl]pue|index|advice|tac|quota|allowable|category|rate)\b"
    if role in ("catch", "effort"):
        return not re.search(borrowed, words)
    if role == "index":
        return not re.search(r"\b(recruit\w*|large fish|power)\b", words)
    return "per year" not in words


def _counts_rows(column: pd.Series) -> bool:
    """Whether a column called "index" only numbers the rows, as exported tables do."""
    counted = (list(range(first, first + len(column))) for first in (0, 1))
    return _words(column.name) == "index" and column.dropna().tolist() in counted


def columns_for(frame: pd.DataFrame, columns: Columns | None, *roles: str) -> Columns:
    """The names that concern a second table: these roles, and the year if it is so called there."""
    named = dict(columns or {})
    year = named.get("year", ())
    if {_words(name) for name in ([year] if isinstance(year, str) else year)} & {
        _words(header) for header in pd.DataFrame(frame)
    }:
        roles += ("year",)
    return {role: names for role, names in named.items() if role in roles}


class Table:
    """A DataFrame whose columns are asked for by role. Its messages name the row.

    Rows are named by the DataFrame's index, and the file by `frame.attrs["source"]`.
    """

    def __init__(self, frame: pd.DataFrame | pd.Series, columns: Columns | None = None) -> None:
        if isinstance(frame, pd.Series):
            frame = frame.to_frame()
        if not isinstance(frame, pd.DataFrame):
            raise FlpyError(f"expected a pandas DataFrame, not {type(frame).__name__}")
        self.named = {role: names for role, names in (columns or {}).items() if names}
        for role in self.named.keys() - USUAL_NAMES.keys():
            raise FlpyError(unknown("kind of column", role, USUAL_NAMES))
        self.source = frame.attrs.get("source")
        if frame.columns.has_duplicates:
            twice = frame.columns[frame.columns.duplicated()][0]
            raise self.error(f"two columns are called {twice!r}")
        if _words(frame.index.name) == "year" and frame.index.name not in frame:
            frame = frame.assign(**{str(frame.index.name): frame.index})
        self.frame = frame.dropna(how="all")
        if (year := self.find("year")) is not None:
            summary = [bool(_SUMMARY_ROW.fullmatch(str(cell))) for cell in self.frame[year]]
            self.frame = self.frame[~np.array(summary, dtype=bool)]
        if self.frame.empty:
            raise self.error("the table has no rows of data")

    def error(self, message: str, position: int | None = None) -> FlpyError:
        """The error to raise, led by the file and the row at this position."""
        place = [self.source, None if position is None else self.row(position)]
        lead = ", ".join(str(part) for part in place if part)
        return FlpyError(f"{lead}: {message}" if lead else message)

    def row(self, position: int) -> str:
        """A row's name, with its year where that is known."""
        index, year = self.frame.index, self.find("year")
        name = f"{index.name or 'row'} {index[position]}"
        if year is None or year == index.name:
            return name
        value = pd.to_numeric(self.frame[year], errors="coerce").iloc[position]
        return name if pd.isna(value) else f"{name} (year {value:g})"

    def header(self, name: str) -> Hashable:
        """The column that the user means by this name, whatever its case or unit."""
        for plain in (str, lambda text: str(text).strip().lower(), _words):
            found = [header for header in self.frame if plain(header) == plain(name)]
            if len(found) == 1 and (plain is not _words or "(" not in name):
                return found[0]
        raise self.error(unknown("column", name, self.frame.columns))

    def find_all(self, role: str) -> list[Hashable]:
        """The columns named for this role, or else the one with a usual name, or none."""
        if names := self.named.get(role):
            listed = [names] if isinstance(names, str) else names
            return list(dict.fromkeys(self.header(name) for name in listed))
        words = {h: _words(h) for h in self.frame if _could_be(role, _words(h))}
        if role == "index":
            words = {h: text for h, text in words.items() if not _counts_rows(self.frame[h])}
        for usual in USUAL_NAMES[role]:
            for pattern in (f"(total )?{usual}", rf".*\b{usual}\b.*"):
                found = [header for header in words if re.fullmatch(pattern, words[header])]
                if len(found) > 1:
                    listed = ", ".join(map(repr, found))
                    raise self.error(f"{listed} could each be the {role}. {_name_it(role)}")
                if found:
                    return found
        return []

    def find(self, role: str) -> Hashable | None:
        """The one column with this role, if there is one."""
        found = self.find_all(role)
        if len(found) > 1:
            raise self.error(f"only one column can be the {role} here, not {len(found)}")
        return found[0] if found else None

    def require(self, role: str) -> Hashable:
        """The one column with this role."""
        if (header := self.find(role)) is None:
            raise self.lacks(role)
        return header

    def lacks(self, *roles: str) -> FlpyError:
        """The error for a table with none of these columns."""
        headers = ", ".join(map(repr, self.frame.columns))
        return self.error(f"no {' or '.join(roles)} column among {headers}. {_name_it(roles[0])}")

    def refuse(self, bad: Any, message: str) -> None:
        """Raise for the first row that is bad."""
        if np.any(bad):
            raise self.error(message, int(np.argmax(bad)))

    def numbers(self, header: Hashable, *, signed: bool = False, blanks: bool = True) -> np.ndarray:
        """A column as floats, with NaN for a blank."""
        cells = self.frame[header]
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        blank = (cells.isna() | (cells.astype(str).str.strip() == "")).to_numpy()
        for at in np.flatnonzero(~np.isfinite(values) & ~blank).tolist():
            raise self.error(f"{header} is {str(cells.iloc[at])!r}, which is not a number", at)
        for at in np.flatnonzero((values < 0) & (not signed)).tolist():
            raise self.error(f"{header} is negative ({values[at]:g})", at)
        self.refuse(blank & (not blanks), f"{header} is missing")
        return values

    def years(self) -> pd.Index:
        """Each row's year."""
        header = self.require("year")
        years = self.numbers(header, blanks=False)
        self.refuse((years % 1 != 0) | (years > 9999), f"{header} is not a year")
        return pd.Index(years.astype(int), name="year")

    def yearly(self, values: Mapping[Any, np.ndarray]) -> pd.DataFrame:
        """These columns by year, in order. Each year must have exactly one row."""
        years = self.years()
        for at in np.flatnonzero(years.duplicated()).tolist():
            first = self.row(int(np.argmax(years == years[at])))
            raise self.error(f"year {years[at]} is repeated; it is also in {first}", at)
        self.require_unbroken(years)
        return pd.DataFrame(dict(values), index=years).sort_index()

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


def _name_it(role: str) -> str:
    if role in ("recruitment", "large_fish"):
        return "Name the indicators with --indicator, or indicators=[...] in Python."
    return f"Name it with --column {role}=NAME, or columns={{{role!r}: NAME}} in Python."
