"""Finding an analyst's columns by their usual names, and checking what is in them."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, unknown

#: The table's own name for each role that it does not call by a usual name.
Columns = Mapping[str, str | Sequence[str]]

_SUMMARY_ROW = re.compile(r"\s*(total|sum|mean|average|jumlah|rata.rata)\W*", re.IGNORECASE)
_RATE = re.compile(r"\b(catch|landings?|yield) per (unit (of )?)?(?!year|kg|t\b|ton)\w+")


def plain_name(name: object) -> str:
    """A heading in lower-case words, without its units: "Catch_wt (kg)" gives "catch wt"."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold()))


def place(table: pd.DataFrame, row: Hashable | None = None) -> str:
    """The table's file and, given a label of its index, the line: "catch.csv, line 7"."""
    source = table.attrs.get("source", "the table")
    return source if row is None else f"{source}, {table.index.name or 'row'} {row}"


def numbers(table: pd.DataFrame, column: str) -> NDArray[np.float64]:
    """A column as floats, NaN where missing. Text in it is refused with its line."""
    values = table[column]
    if not pd.api.types.is_numeric_dtype(values):
        for row, value in values.items():
            if isinstance(value, str):
                raise FlpyError(
                    f"{place(table, row)}: expected a number in column {column!r}, found {value!r}"
                )
    return values.to_numpy(dtype=float, na_value=np.nan)


def words(header: Hashable) -> str:
    """A heading's plain name, in which "Catch/trip" and "catch per trip" both become "cpue"."""
    return _RATE.sub("cpue", plain_name(str(header).replace("/", " per ")))


class BaseTable:
    """A DataFrame whose columns are asked for by role. Its messages name the row.

    Rows are named by the DataFrame's index, and the file by `frame.attrs["source"]`.
    """

    #: For each role, patterns for its usual names. An earlier one wins.
    usual_names: ClassVar[Mapping[str, Sequence[str]]]

    def __init__(self, frame: pd.DataFrame | pd.Series, columns: Columns | None = None) -> None:
        if isinstance(frame, pd.Series):
            frame = frame.to_frame()
        if not isinstance(frame, pd.DataFrame):
            raise FlpyError(f"expected a pandas DataFrame, not {type(frame).__name__}")
        self.named = {role: names for role, names in (columns or {}).items() if names}
        for role in self.named.keys() - self.usual_names.keys():
            raise FlpyError(unknown("kind of column", role, self.usual_names))
        self.source = frame.attrs.get("source")
        if frame.columns.has_duplicates:
            twice = frame.columns[frame.columns.duplicated()][0]
            raise self.error(f"two columns are called {twice!r}")
        if words(frame.index.name) == "year" and frame.index.name not in frame:
            frame = frame.assign(**{str(frame.index.name): frame.index})
        self.frame = frame.dropna(how="all")
        if (year := self.find("year")) is not None:
            self.drop_totals(year)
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
        for plain in (str, lambda text: str(text).strip().lower(), words):
            found = [header for header in self.frame if plain(header) == plain(name)]
            if len(found) == 1 and (plain is not words or "(" not in name):
                return found[0]
        raise self.error(unknown("column", name, self.frame.columns))

    def find_all(self, role: str) -> list[Hashable]:
        """The columns named for this role, or else the one with a usual name, or none."""
        if names := self.named.get(role):
            listed = [names] if isinstance(names, str) else names
            return list(dict.fromkeys(self.header(name) for name in listed))
        headings = {h: words(h) for h in self.frame if self.could_be(role, h)}
        for usual in self.usual_names[role]:
            for pattern in (f"(total )?{usual}", rf".*\b{usual}\b.*"):
                found = [h for h, text in headings.items() if re.fullmatch(pattern, text)]
                if len(found) > 1:
                    listed = ", ".join(map(repr, found))
                    raise self.error(f"{listed} could each be the {role}. {self.advice(role)}")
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
        return self.error(
            f"no {' or '.join(roles)} column among {headers}. {self.advice(roles[0])}"
        )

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

    def drop_totals(self, header: Hashable) -> None:
        """Leave out the rows that this column calls a total or a mean."""
        totals = [x for x in self.frame[header].unique() if _SUMMARY_ROW.fullmatch(str(x))]
        self.frame = self.frame[~self.frame[header].isin(totals)]

    def could_be(self, role: str, header: Hashable) -> bool:
        """False for a heading that only borrows a word of the role's usual names."""
        return "per year" not in words(header)

    def advice(self, role: str) -> str:
        """How to say which column has this role."""
        return f"Name it with columns={{{role!r}: NAME}}."
