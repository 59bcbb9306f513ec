"""A Lowestoft file as lines of numbers, and the blocks of rows that its headers describe."""

import itertools
import math
import re
import statistics

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import DataWarning, FlpyError, FlpyWarning, PlausibilityWarning, warn
from flpy.checks.plausibility import missing_codes
from flpy.io.tables import cells
from flpy.io.text import FilePath

# Far beyond any stock. They keep a damaged header from asking for gigabytes.
LAST_YEAR, LAST_AGE = 9999, 250

_MISSING = frozenset(["na", "nan", "n/a"])
_PAIR_WITH_COMMA = re.compile(r"^ *\d{4} *, *\d{4}\b", re.MULTILINE)


@attrs.frozen
class Line:
    number: int
    text: str
    values: list[float]  # the numbers that it starts with
    has_words: bool  # after those numbers
    empty: tuple[int, ...] = ()  # the cells before its last that a spreadsheet left empty

    @property
    def is_year_range(self) -> bool:
        return len(self.values) == 2 and all(1000 <= value <= 3000 for value in self.values)


@attrs.frozen
class Document:
    """The title, and the lines after it that hold anything."""

    path: FilePath
    title: str
    lines: list[Line]

    def fault(self, at: int, expected: str) -> FlpyError:
        if at >= len(self.lines):
            last = self.lines[-1].number if self.lines else 1
            return FlpyError(f"{self.path}: expected {expected}, but the file ends at line {last}")
        line = self.lines[at]
        found = " ".join(line.text.split())
        found = found if len(found) < 70 else f"{found[:45]} ... {found[-20:]}"
        return FlpyError(f"{self.path}, line {line.number}: expected {expected}, found {found!r}")

    def warn(self, at: int, caveat: str, category: type[FlpyWarning] = DataWarning) -> None:
        warn(f"{self.path}, line {self.lines[at].number}: {caveat}", category)

    def integers(self, at: int, count: int, expected: str) -> list[int]:
        values = self.lines[at].values[:count] if at < len(self.lines) else []
        if len(values) < count or not all(value.is_integer() for value in values):
            raise self.fault(at, expected)
        return [int(value) for value in values]

    def extent(self, at: int, what: str, limit: int) -> range:
        expected = f"the first and last {what}"
        first, last = self.integers(at, 2, expected)
        if not 0 <= first <= last <= limit:
            raise self.fault(at, expected)
        return range(first, last + 1)


def parse(
    text: str, path: FilePath, decimal: str | None = None, *, strict: bool = True
) -> Document:
    """Split the text. Unless `strict`, only the layout matters, and not what "1,234" means."""
    raw = list(enumerate(text.split("\n"), start=1))
    first = next((i for i, (_, line) in enumerate(raw) if line.strip(" \t,;")), 0)
    if first and re.fullmatch(r"[\d\s,;]+", raw[first][1]):
        first -= 1  # the title is blank
    body = [(n, line) for n, whole in raw[first + 1 :] if (line := _bare(whole.split("#")[0]))]
    separator = r"[ \t,;]+" if _commas_separate([line for _, line in body]) else r"[ \t;]+"
    split = [_leading_numbers(re.split(separator, line)) for _, line in body]
    numbered = [(n, token) for (n, _), (row, _) in zip(body, split, strict=True) for token in row]
    mark = cells.decimal_mark(decimal or (_decimal_mark(numbered, path) if strict else "."))
    lines = [
        Line(
            number,
            line,
            [_number(token, mark) for token in tokens],
            has_words,
            _empty(raw[number - 1][1], separator),
        )
        for (number, line), (tokens, has_words) in zip(body, split, strict=True)
    ]
    return Document(path, _bare(raw[first][1]), _after_title(lines))


def _empty(line: str, separator: str) -> tuple[int, ...]:
    parts = re.split(
        r"[\t;,]" if "," in separator else r"[\t;]", line.split("#")[0].rstrip(" \t;,")
    )
    return tuple(at for at, part in enumerate(parts) if not part.strip(' "'))


def _after_title(lines: list[Line]) -> list[Line]:
    """A data file's title may run on over more lines, down to its codes and years."""
    rest = list(itertools.dropwhile(lambda line: not line.values, lines))
    is_header = len(rest) > 3 and len(rest[0].values) == 2 and max(rest[0].values) < 100
    return rest if is_header and rest[1].is_year_range else lines


def _bare(line: str) -> str:
    """A line without the quotes and empty cells that a spreadsheet adds."""
    return line.replace('"', "").strip().rstrip(" \t,;")


def _commas_separate(lines: list[str]) -> bool:
    if _PAIR_WITH_COMMA.search("\n".join(lines[:4])):
        return True
    numeric = (line for line in lines if "," in line and re.fullmatch(r"[-+\d.,\seENA]+", line))
    tokens = (token for line in numeric for token in line.split() if "," in token)
    return any(token.endswith(",") or not cells.is_number(token) for token in tokens)


def _leading_numbers(tokens: list[str]) -> tuple[list[str], bool]:
    for count, token in enumerate(tokens):
        if not (cells.is_number(token) or token.lower() in _MISSING):
            return tokens[:count], True
    return tokens, False


def _number(token: str, mark: str) -> float:
    value = cells.parse_cell(token, mark)
    # Rows pasted from a spreadsheet may have commas under a header typed with points.
    return _number(token, "," if mark == "." else ".") if isinstance(value, str) else float(value)


def _decimal_mark(numbered: list[tuple[int, str]], path: FilePath) -> str:
    tokens = [token for _, token in numbered]
    if not any("," in token for token in tokens):
        return "."
    found = cells.clues(tokens)
    if "?" not in found or len(found) == 2:
        return "," if "," in found else "."
    line, token = numbered[found["?"]]
    raise FlpyError(f"{path}, line {line}: {token!r} {cells.AMBIGUOUS}")


def block(
    file: Document, start: int, years: range | None, width: int, what: str
) -> tuple[NDArray[np.float64], int]:
    """A row of `width` values for each year (or one row for all), and the line after them.

    A negative value is missing. `what` describes a row, for messages.
    """
    height = len(years) if years else 1
    step = _lines_per_row(file, start, height, width)
    rows = []
    for row in range(height):
        at = start + row * step
        if at >= len(file.lines) or _is_note(file.lines[at]):
            each = f"row {row + 1} of {height}, for {years[row]}" if years else "a row"
            raise file.fault(at, f"{each} ({what})")
        rows.append([value for line in file.lines[at : at + step] for value in line.values])
        if len(rows[-1]) < width:
            raise file.fault(at, f"{width} values ({what}) but can read {len(rows[-1])}")
    labelled = _without_years(file, start, rows, years, width) if years else rows
    if step == 1:
        _refuse_empty_cells(file, start, years, width, what)
    usual = statistics.mode(map(len, labelled))
    for row, values in enumerate(labelled):
        if len(values) != usual:
            raise file.fault(start + row * step, f"{usual} values, as in the other rows")
    if usual > width:
        file.warn(start, f"rows have {usual} values; only the first {width} are read ({what})")
    table = np.array([values[:width] for values in labelled])
    for row, column in np.argwhere(missing_codes(table, 0))[:1].tolist():
        doubt = f"{table[row, column]:g} stands out. If it means a missing value, write NA or -1"
        file.warn(start + row * step, doubt, PlausibilityWarning)
    return np.where(table < 0, np.nan, table), start + height * step


def _refuse_empty_cells(
    file: Document, start: int, years: range | None, width: int, what: str
) -> None:
    """An empty cell moves the rest of its row to the left, and a year or a total fills the end.

    Tabs also indent and align rows, so an empty cell counts only with some further sign.
    """
    lines = file.lines[start : start + len(years or [0])]
    is_grid = len({len(line.values) + len(line.empty) for line in lines}) == 1
    indent = set.intersection(*(set(line.empty) for line in lines))
    dated = [line.values[-1] == year for line, year in zip(lines, years or [None], strict=True)]
    has_years = any(
        is_dated and len(line.values) > width for line, is_dated in zip(lines, dated, strict=True)
    )
    has_totals = (
        width > 2
        and len(lines) > 2
        and all(
            math.isclose(sum(line.values[:-1]), line.values[-1], rel_tol=1e-3)
            and line.values[-1] > 1
            for line in lines
        )
    )
    for at, (line, is_dated) in enumerate(zip(lines, dated, strict=True), start):
        is_filled_up = len(line.values) == width and (
            (is_dated and (has_years or bool(line.empty))) or (has_totals and bool(line.empty))
        )
        if is_filled_up or (is_grid and set(line.empty) != indent):
            raise file.fault(at, f"{width} values ({what}), with NA in any empty cell")


def _is_note(line: Line) -> bool:
    """Whether a line is free text, which may well begin with a year: "2016 data revised"."""
    is_dated = len(line.values) == 1 and 1900 <= line.values[0] <= 2100
    return not line.values or (line.has_words and is_dated and "\t" not in line.text)


def _lines_per_row(file: Document, start: int, height: int, width: int) -> int:
    """Old programs wrap a long row over several lines, each row in the same way."""
    sizes = [len(line.values) for line in file.lines[start : start + height * width]]
    totals = np.cumsum(sizes[:width]).tolist()
    if width in totals:
        step = totals.index(width) + 1
        after = file.lines[start + height * step :][:1]
        is_all = all(line.has_words for line in after)  # or else these are short, surplus rows
        if is_all and all(sizes[:step]) and sizes[: height * step] == sizes[:step] * height:
            return step
    return 1


def _without_years(
    file: Document, start: int, rows: list[list[float]], years: range, width: int
) -> list[list[float]]:
    """The rows less a first or last column that gives the year, which must be the header's."""
    for column, rest in ((-1, slice(-1)), (0, slice(1, None))):
        labels = [row[column] for row in rows]
        is_surplus = all(len(row) > width for row in rows)
        counts_up = len(rows) > 2 and np.all(np.diff(labels) == 1) and 1800 < labels[0] < 2200
        if is_surplus and labels == list(years):
            return [row[rest] for row in rows]
        if counts_up and is_surplus:
            raise file.fault(start, f"the row for {years[0]}, as the header says")
        if labels == list(years) and (counts_up or any(len(row) > width for row in rows)):
            short = next(number for number, row in enumerate(rows) if len(row) == width)
            raise file.fault(start + short, f"{width} values besides the year")
    # Some files give the year on a few rows only.
    return [
        row[:-1] if len(row) > width and row[-1] == year else row
        for row, year in zip(rows, years, strict=True)
    ]
