"""Telling a table's header and body from the titles and notes around them."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import attrs

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.memory import check_size
from flpy.core.arrays.headings import AGE_WORDS, YEAR_WORDS, as_age, as_year, plain_name
from flpy.io.tables.cells import Cell, is_number, is_text
from flpy.io.tables.grid import SAMPLE_ROWS, Grid
from flpy.io.tables.header import joined_names

_AXIS = re.compile(rf"(({YEAR_WORDS}|{AGE_WORDS}) ?){{1,2}}|row labels")
_NOTE = re.compile(r"[#*`\u2020]|(source|note)s?\b", re.IGNORECASE)
_NUMBERED_NOTE = re.compile(r"\W?\w\W{0,2} ?[^\W\d]{3,}")


class TableParts(NamedTuple):
    names: list[str]  # "" where a column has none
    body: Grid  # its rows are all as wide as the names
    title: str  # whatever stands above the header


def split(grid: Grid) -> TableParts:
    """A grid's column names and its rows of data."""
    if not grid.rows:
        raise FlpyError(f"{grid.source} is empty")
    if _has_row_names(grid):
        grid.rows[0].insert(0, "")
    sample = grid.rows[:SAMPLE_ROWS]
    sample = [row for row in sample[len(sample) // 2 :] if _filled(row) > 1] or sample
    used = _columns_mostly(sample, lambda cell: cell != "")
    numeric = _columns_mostly(sample, is_number)
    last = _header_row(grid, used, numeric)
    names, first = joined_names(grid, last)
    body = _without_repeats(grid[last + 1 :], grid.rows[first : last + 1])
    body = _without_notes(body, numeric) if len(used) > 1 else body
    if not body.rows:
        raise FlpyError(f"{grid.place(last)}: expected a header with rows of data under it")
    if _has_row_names(attrs.evolve(grid, rows=[list(names), *body.rows])):
        names.insert(0, "")
    _square(names, body, grid.lines[last])
    _warn_of_merged_values(names, body)
    above = (str(cell) for row in grid.rows[:first] for cell in row if cell != "")
    return TableParts(names, body, "; ".join(above))


def _has_row_names(grid: Grid) -> bool:
    """Whether the first row is one short, as R's write.table gives the row names no heading."""
    header, *rows = grid.rows
    if grid.delimiter in (None, ",") or not rows or not any(map(is_number, rows[0][1:])):
        return False
    if _AXIS.fullmatch(plain_name(rows[0][0])) or any(len(row) != len(header) + 1 for row in rows):
        return False
    is_year_first = re.fullmatch(YEAR_WORDS, plain_name(header[0]))
    is_in_place = is_year_first and as_year(rows[0][0]) and not as_year(rows[0][1])
    return header[0] != "" and any(row[-1] != "" for row in rows) and not is_in_place


def _without_repeats(body: Grid, header: list[list[Cell]]) -> Grid:
    """The body less the header where it stands again, as at the top of each page."""
    if not (again := {at for at, row in enumerate(body.rows) if row in header}):
        return body
    kept = [at for at in range(len(body.rows)) if at not in again]
    lines, rows = [body.lines[at] for at in kept], [body.rows[at] for at in kept]
    return attrs.evolve(body, lines=lines, rows=rows)


def _warn_of_merged_values(names: list[str], body: Grid) -> None:
    rows = dict(zip(body.lines, body.rows, strict=True)) if body.merged else {}
    for cells in body.merged:
        value = _at(rows.get(cells.lines[0], []), cells.columns[0])
        if is_number(value) and not _AXIS.fullmatch(plain_name(names[cells.columns[0]])):
            warn(
                f"{body.source}: the cells {cells.name} are merged, so only the first has the "
                f"value {value}, and the others are missing. Unmerge them, and fill in each",
                DataWarning,
            )
            return


def _at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _extent(row: list[Cell] | list[str]) -> int:
    return next((column for column in range(len(row), 0, -1) if row[column - 1] != ""), 0)


def _columns_mostly(rows: list[list[Cell]], test: Callable[[Cell], bool]) -> list[int]:
    counts = Counter(column for row in rows for column, cell in enumerate(row) if test(cell))
    return sorted(column for column, count in counts.items() if 2 * count >= len(rows))


def _header_row(grid: Grid, used: list[int], numeric: list[int]) -> int:
    """The last row of the header: the first as wide as the data, or a row of words under it."""
    rows = grid.rows[:SAMPLE_ROWS]

    def is_wide(row: list[Cell]) -> bool:
        named = [column for column in used if _at(row, column) != ""]
        return len(used) < 2 or (len(named) >= len(used) - 1 and named != used[:1])

    def is_heading(row: list[Cell]) -> bool:
        words = any(is_text(_at(row, column)) for column in numeric)
        first = next(cell for cell in row if cell != "")
        if _AXIS.fullmatch(plain_name(first)):
            return words or _counts_up(row[row.index(first) + 1 :])
        is_labelled = _at(row, min(used, default=0)) == first and _is_label(first)
        if any(map(is_number, row)):  # ages or years, under a heading that spans them
            return _at(row, min(used, default=0)) == "" and _counts_up(row)
        return words and not is_labelled

    at = next((i for i, row in enumerate(rows) if is_wide(row)), 0)
    # Facts such as "Stock:, cod" may stand above the header. They stop short of its last column.
    full = next((i for i, row in enumerate(rows) if _extent(row) > max(used, default=0)), 0)
    if at < full < len(rows) - 1 and is_heading(rows[full]):
        at = full
    while at + 2 < len(grid.rows) and is_heading(grid.rows[at + 1]):
        at += 1
    header = grid.rows[at]
    if not any(map(is_text, header)) and _filled(header) >= len(used) and not _counts_up(header):
        if at and _filled(grid.rows[at - 1]) > 1:
            return at - 1  # a header with too few names, which the check of widths reports
        raise FlpyError(f"{grid.place(at)}: expected a header that names the columns, not numbers")
    return at


def _is_label(cell: Cell) -> bool:
    return as_year(cell) is not None or as_age(cell) is not None


def _counts_up(row: list[Cell]) -> bool:
    """Whether a row's numbers are ages or years in order. Words, such as "Total", may follow."""
    cells = [str(cell) for cell in row if cell != ""]
    labels = [cell for cell in cells if is_number(cell)]
    if len(labels) < 2 or cells[0] != labels[0]:
        return False
    if not all(re.fullmatch(r"\+?[0-9]{1,4}", label) for label in labels):
        return False
    return all(int(b) - int(a) == 1 for a, b in itertools.pairwise(labels))


def _without_notes(body: Grid, numeric: list[int]) -> Grid:
    """The body less its footnotes: lone pieces of text that cannot be a row of data."""
    end = len(body.rows)
    while end:
        row = body.rows[end - 1]
        column, first = next((c, cell) for c, cell in enumerate(row) if cell != "")
        is_lone = _filled(row) == 1 and is_text(first) and not _is_label(first)
        is_lone = is_lone and (
            not str(first)[0].isdigit() or bool(_NUMBERED_NOTE.match(str(first)))
        )
        is_marked = _NOTE.match(str(first)) and not any(map(is_number, row))
        if not (is_marked or (is_lone and (column in numeric or " " in str(first)))):
            break
        end -= 1
    return body[:end]


def _square(names: list[str], body: Grid, header_line: int) -> None:
    """Refuse ragged rows, and even out the empty cells that end the others."""
    # A column of side calculations has no heading. In a text file, the header still has its cell.
    width = 0 if body.delimiter else max(map(_extent, body.rows))
    if body.delimiter and _extent(names) < len(names):
        width = min(len(names), max(map(_extent, body.rows)))
    width = max(width, _extent(names))
    check_size(
        (len(body.rows), width), f"{body.source}: the table", filled=sum(map(len, body.rows))
    )
    names[:] = names[:width] + [""] * (width - len(names))
    for number, row in enumerate(body.rows):
        if len(row) == width:
            continue
        # A workbook doesn't store the empty cells at the end of a row; a text file does.
        if _extent(row) > width or (len(row) < _extent(names) and body.delimiter):
            found = _extent(row) if len(row) > width else len(row)
            hint = " A number with a comma in it needs quotes." * (
                body.delimiter == "," and found > width
            )
            raise FlpyError(
                f"{body.place(number)}: expected {width} values, as the header on "
                f"{body.row_word} {header_line} has, but found {found}.{hint}"
            )
        row[:] = row[:width] + [""] * (width - len(row))
