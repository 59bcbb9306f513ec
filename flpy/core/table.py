"""Finding an analyst's columns by their usual names, and checking what is in them."""

import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flpy.checks.errors import DataWarning, FlpyError, PlausibilityWarning, unknown, warn
from flpy.checks.plausibility import AMOUNT
from flpy.core.arrays import headings, rows
from flpy.core.arrays import units as uom
from flpy.core.arrays.frames import suspect_codes
from flpy.core.arrays.headings import as_year, is_unheaded, known_unit, plain_name

#: The table's own name for each role that it does not call by a usual name.
Columns = Mapping[str, str | Sequence[str]]

_RATE = re.compile(r"\b(catch|landings?|yield) per (unit (of )?)?(?!year|kg|t\b|ton)\w+")
# Brackets that say what a column holds, and not only in which unit.
_KINDS = {
    "numbers": r"n|nos?\.?|(.* )?(numbers?|fish|individuals)( .*)?",
    "value": r"[^/]*(eur(os?)?|usd|gbp|dkk|nok|[\u20ac$\u00a3])",
    "rate": r"%|percent|per cent",
}
_SPLITS = re.compile(
    r"\b(q|qtr|quarter|month|season|semester|period|(sub)?area|(sub)?division|region|country"
    r"|nation|sex|port|category)\b"
)
#: Columns that say something about a row, and do not tell it from another.
REMARKS = re.compile(r"\b(notes?|comments?|remarks?|units?)\b")
#: No series has so long a break, so a year beyond one is mistyped.
_LONGEST_BREAK = 50


def words(header: Hashable) -> str:
    """A heading's plain name, in which "Catch/trip" and "catch per trip" both become "cpue"."""
    text = str(header)
    for kind, form in _KINDS.items():
        text = re.sub(rf"[(\[]({form})[)\]]", f" {kind} ", text, flags=re.IGNORECASE)
    return _RATE.sub("cpue", plain_name(text.replace("/", " per ")))


def _with_year_column(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with one row of headings, and with years that label its rows as a column."""
    if frame.columns.nlevels > 1:
        levels = frame.columns.to_numpy()
        named = ([str(x) for x in each if not str(x).startswith("Unnamed")] for each in levels)
        frame = frame.set_axis([" ".join(each).strip() for each in named], axis=1)
    if frame.index.nlevels > 1:
        return frame.reset_index()
    if any(re.search(rf"\b({headings.YEAR_WORDS})\b", words(header)) for header in frame):
        return frame
    if re.fullmatch(headings.YEAR_WORDS, words(frame.index.name)):
        return frame.assign(**{str(frame.index.name): frame.index})
    first = next(iter(frame), "")
    if frame.size and (is_unheaded(first) or words(first) == "row labels"):
        return frame.rename(columns={first: "year"}) if as_year(frame.iloc[0, 0]) else frame
    is_dated = frame.size and frame.index.name is None and all(map(as_year, frame.index))
    return frame.assign(year=frame.index) if is_dated else frame


def _sums_years(label: object) -> bool:
    return headings.mentions_total(label) or headings.means_all(label)


def _year(cell: object) -> float:
    """A cell's year, or whatever number it holds instead."""
    with suppress(ValueError):
        return float(as_year(cell) or str(cell))
    return np.nan


def is_a_weight(unit: str) -> bool:
    """Whether a unit is a weight, such as "kg" or "1000 t"."""
    with suppress(FlpyError):
        return bool(uom.factor(unit, "kg"))
    return False


class BaseTable:
    """A DataFrame whose columns are asked for by role. Its messages name the row.

    Rows are named by the DataFrame's index, and the file by `frame.attrs["source"]`.
    """

    #: For each role, patterns for its usual names. An earlier one wins.
    usual_names: ClassVar[Mapping[str, Sequence[str]]]
    #: The roles, besides the year, that say what a row is about, and those that add up over rows.
    key_roles: ClassVar[Sequence[str]] = ()
    amount_roles: ClassVar[Sequence[str]] = ()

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
        self.frame = _with_year_column(frame).dropna(how="all")
        if not self.frame.empty:
            self._keep_rows_of_data()
        if self.frame.empty:
            raise self.error("the table has no rows of data")
        for role in self.amount_roles:
            self._warn_of_namesakes(role)

    def _keep_rows_of_data(self) -> None:
        """Fill in the labels of a pivot table, and leave out its totals and subtotals."""
        years, amounts = self.find_all("year"), self._found(self.amount_roles)
        keys = list(dict.fromkeys([*years, *self._found(self.key_roles)]))
        parts = [x for x in self.frame if x not in (*keys, *amounts) and self._splits_rows(x)]
        headers = list(self.frame)
        leading = headers[: min(map(headers.index, amounts), default=len(headers))]
        frame = rows.filled_outline(self.frame, [x for x in leading if x in (*keys, *parts)])
        for year in years:
            frame = frame[~rows.where(frame[year], _sums_years)]
        self.frame = rows.without_totals(frame, keys, parts, amounts) if len(frame) else frame
        if len(self.frame) and amounts and years:
            rows.warn_of_unnamed_totals(self.frame, [*keys, *parts], amounts)

    def _warn_of_namesakes(self, role: str) -> None:
        """The heading "Catch" wins over "Catch Portugal", which may hold more of the catch."""
        found = self._found([role])
        if role in self.named or len(found) != 1 or headings.mentions_total(str(found[0])):
            return
        own = rf"\b{re.escape(words(found[0]))}\b"
        others = [
            header
            for header in self.frame.select_dtypes("number")
            if header != found[0] and re.search(own, words(header)) and self.could_be(role, header)
        ]
        used = pd.to_numeric(self.frame[found[0]], errors="coerce").astype(float)
        if others and not np.allclose(self.frame[others].sum(axis=1).astype(float), used, 0.005):
            doubt = f"{found[0]!r} is taken for the {role}, and {others[0]!r} is left out"
            warn(str(self.error(f"{doubt}. {self.advice(role)}")), DataWarning)

    def names(self, role: str) -> np.ndarray:
        """A column of names. A code is the same whether it was read as 7, 7.0 or "7".

        So is a name in another letter case, or with a full stop after it.
        """
        header = self.require(role)
        codes, found = pd.factorize(self.frame[header])
        whole = (int(x) if isinstance(x, float) and x.is_integer() else x for x in found)
        first: dict[str, str] = {}
        names = [
            first.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
            for name in (" ".join(str(x).split()) for x in whole)
        ]
        by_row = np.array([*names, ""], dtype=object)[codes]
        self.refuse(by_row == "", f"{header} is missing")
        return by_row

    def _found(self, roles: Sequence[str]) -> list[Hashable]:
        """The columns that plainly have these roles. A doubt is raised if the role is asked for."""
        found = []
        for role in roles:
            with suppress(FlpyError):
                found += self.find_all(role)
        return found

    def _splits_rows(self, header: Hashable) -> bool:
        """Whether a column with no role labels the rows, as a quarter or a country does."""
        cells = self.frame[header]
        if is_unheaded(header) or REMARKS.search(words(header)):
            return False
        if rows.where(cells, lambda x: headings.mentions_total(x) or headings.means_all(x)).any():
            return True
        is_whole = not pd.api.types.is_float_dtype(cells) or (cells.dropna() % 1 == 0).all()
        return bool((is_whole and _SPLITS.search(words(header))) or rows.where(cells, bool).all())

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
        value = _year(self.frame[year].iloc[position])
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
        texts = {h: words(h) for h in self.frame if self.could_be(role, h)}
        for usual in self.usual_names[role]:
            for pattern in (f"(total )?{usual}", rf".*\b{usual}\b.*"):
                found = [h for h, text in texts.items() if re.fullmatch(pattern, text)]
                # R and pandas turn a heading that is repeated into "catch.1".
                found += [
                    h for h in texts if str(h) in (f"{x}.1" for x in found) and h not in found
                ]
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
        if roles[0] == "year" and sum(as_year(x) is not None for x in self.frame.columns) > 1:
            return self.error(
                f"no year column among {headers}. Give each year a row instead of a column, "
                "as pandas' melt or tidyr's pivot_longer does"
            )
        return self.error(
            f"no {' or '.join(roles)} column among {headers}. {self.advice(roles[0])}"
        )

    def refuse(self, bad: ArrayLike, message: str) -> None:
        """Raise for the first row that is bad."""
        if np.any(bad):
            raise self.error(message, int(np.argmax(bad)))

    def numbers(self, header: Hashable, *, signed: bool = False, blanks: bool = True) -> np.ndarray:
        """A column as floats, with NaN for a blank. A code such as -9 or 999 is pointed out."""
        self._check_next_column(header)
        cells = self.frame[header]
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        blank = rows.blanks(cells)
        for at in np.flatnonzero(~np.isfinite(values) & ~blank).tolist():
            raise self.error(f"{header} is {str(cells.iloc[at])!r}, which is not a number", at)
        way_out = "If it is a code for a missing value, leave the cell empty or write NA"
        for at in np.flatnonzero(AMOUNT.impossible(values) & (not signed)).tolist():
            raise self.error(f"{header} is negative ({values[at]:g}). {way_out}", at)
        self.refuse(blank & (not blanks), f"{header} is missing")
        for at in np.flatnonzero(suspect_codes(values))[:1].tolist():
            doubt = self.error(f"{header} is {values[at]:g}, which stands out. {way_out}", at)
            warn(str(doubt), PlausibilityWarning)
        return values

    def _check_next_column(self, header: Hashable) -> None:
        """Numbers with no heading beside a column may be its other half, under a merged heading."""
        after = list(self.frame)[list(self.frame).index(header) + 1 :]
        if not after or not re.fullmatch(r"(column |Unnamed: |\.\.\.)\d+|X(\.\d)?", str(after[0])):
            return
        if 2 * pd.to_numeric(self.frame[after[0]], errors="coerce").count() <= len(self.frame):
            return
        doubt = self.error(
            f"the numbers to the right of {header!r} have no heading, as under a merged one, and "
            "would be left out. Give them a heading, or delete them"
        )
        if not all(map(is_unheaded, after)):
            raise doubt
        warn(str(doubt), DataWarning)

    def units(self, header: Hashable, *, is_weight: bool = True) -> pd.Series:
        """The unit of each row's amount: from its heading, a column of units or the title."""
        if own := known_unit(header):
            return pd.Series(own, index=self.frame.index)
        listed = self.unit_column(header)
        texts = self.frame.attrs.get("title_units", "") if listed is None else self.frame[listed]
        cells = pd.Series(texts, index=self.frame.index, dtype=object).fillna("")
        known = {cell: known_unit(cell) for cell in cells.unique()}
        fitting = {cell: x for cell, x in known.items() if x and is_weight == is_a_weight(x)}
        if listed is not None and fitting and len(fitting) < len(known):
            self.refuse(~cells.isin(list(fitting)), f"{listed} is not a unit of {header}")
        return cells.map(lambda cell: fitting.get(cell, ""))

    def unit_column(self, header: Hashable) -> Hashable | None:
        """The column that gives another's units row by row, such as "unit" or "effort unit"."""
        for form in (f"{re.escape(words(header))} units?", "units?"):
            for each in self.frame:
                if re.fullmatch(form, words(each)):
                    return each
        return None

    def converted(self, header: Hashable, units: pd.Series, target: str) -> np.ndarray:
        """What turns each row's amount into the target unit: 1 where either is not stated."""
        factors = {}
        for unit in units.unique():
            try:
                factors[unit] = uom.factor(unit, target) if unit and target else 1.0
            except FlpyError:
                raise self.error(
                    f"{header!r} is in {unit!r}, but is needed in {target!r}"
                ) from None
        return units.map(factors).to_numpy(dtype=float)

    def years(self) -> pd.Index:
        """Each row's year, which may carry a footnote's mark."""
        header = self.require("year")
        self.refuse(rows.blanks(cells := self.frame[header]), f"{header} is missing")
        codes, distinct = pd.factorize(cells)
        years = np.array([_year(cell) for cell in distinct], dtype=float)[codes]
        for at in np.flatnonzero(~((years % 1 == 0) & (years >= 0) & (years <= 9999))).tolist():
            raise self.error(f"{header} is {str(cells.iloc[at])!r}, which is not a year", at)
        known = np.unique(years)
        for at in np.flatnonzero(np.diff(known) > _LONGEST_BREAK).tolist():
            early = years <= known[at]
            self.refuse(early == (early.mean() < 0.5), f"{header} is far from the other years")
        return pd.Index(years.astype(int), name="year")

    def could_be(self, role: str, header: Hashable) -> bool:
        """False for a heading that only borrows a word of the role's usual names."""
        return "per year" not in words(header)

    def advice(self, role: str) -> str:
        """How to say which column has this role."""
        return f"Name it with columns={{{role!r}: NAME}}."
