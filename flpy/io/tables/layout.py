"""Telling a table's header and body from the titles and notes around them."""

import itertools
import re
from collections import Counter
from collections.abc import Callable

from flpy.checks.errors import FlpyError
from flpy.io.tables.cells import Cell, is_number, is_text
from flpy.io.tables.grid import SAMPLE_ROWS, Grid

_UNIT = re.compile(
    r"[(\[].*[)\]]|t|kg|g|cm|mm|%|ton(ne)?s?|thousands|millions|'?000s?|days|hours|\w+/\w+",
    re.IGNORECASE,
)
_AXIS = re.compile(r"(year|age)s?(\W+(year|age)s?)?", re.IGNORECASE)
_NOTE = re.compile(r"[#*]|(source|note)s?\b", re.IGNORECASE)


def split(grid: Grid) -> tuple[list[str], Grid]:
    """The column names ('' where there is none) and the rows of data, all of that width."""
    if not grid.rows:
        raise FlpyError(f"{grid.source} is empty")
    sample = grid.rows[:SAMPLE_ROWS]
    sample = [row for row in sample[len(sample) // 2 :] if _filled(row) > 1] or sample
    used = _columns_mostly(sample, lambda cell: cell != "")
    numeric = _columns_mostly(sample, is_number)
    last = _header_row(grid, used, numeric)
    names = _names(grid.rows, last)
    body = _without_notes(grid[last + 1 :], numeric) if len(used) > 1 else grid[last + 1 :]
    if not body.rows:
        raise FlpyError(f"{grid.place(last)}: expected a header with rows of data under it")
    if grid.delimiter in (" ", "\t") and all(_extent(r) == len(names) + 1 for r in body.rows):
        names.insert(0, "")  # R's write.table gives the row names no heading
    _square(names, body, grid.lines[last])
    return names, body


def _at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _extent(row: list[Cell] | list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(row) if cell != ""), default=0)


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
        return words and (not any(map(is_number, row)) or bool(_AXIS.fullmatch(str(first))))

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


def _counts_up(row: list[Cell]) -> bool:
    labels = [str(cell) for cell in row if cell != ""]
    if len(labels) < 2 or not all(re.fullmatch(r"[0-9]{1,4}", label) for label in labels):
        return False
    return all(int(b) - int(a) == 1 for a, b in itertools.pairwise(labels))


def _names(rows: list[list[Cell]], last: int) -> list[str]:
    """The header's names, joined to the row above where they are only its units or its gaps."""
    names = [" ".join(str(cell).split()) for cell in rows[last]]
    above = rows[last - 1] if last else []
    pairs = list(itertools.zip_longest(map(str, above), names, fillvalue=""))
    completed = [top for top, name in pairs if top and (not name or _UNIT.fullmatch(name))]
    if _filled(above) > 1 and 2 * len(completed) >= _filled(above):
        names = [f"{top} {name}".strip() for top, name in pairs]
    return names


def _without_notes(body: Grid, numeric: list[int]) -> Grid:
    """The body less its footnotes: lone pieces of text that cannot be a row of data."""
    end = len(body.rows)
    while end:
        row = body.rows[end - 1]
        column, first = next((c, cell) for c, cell in enumerate(row) if cell != "")
        is_lone = _filled(row) == 1 and is_text(first) and not str(first)[0].isdigit()
        is_marked = _NOTE.match(str(first)) and not any(map(is_number, row))
        if not (is_marked or (is_lone and column in numeric)):
            break
        end -= 1
    return body[:end]


def _square(names: list[str], body: Grid, header_line: int) -> None:
    """Refuse ragged rows, and even out the empty cells that end the others."""
    width = _extent(names)
    del names[width:]
    for number, row in enumerate(body.rows):
        if len(row) == width:
            continue
        # A workbook doesn't store the empty cells at the end of a row; a text file does.
        if _extent(row) > width or (len(row) < width and body.delimiter):
            found = _extent(row) if len(row) > width else len(row)
            hint = " A number with a comma in it needs quotes." * (
                body.delimiter == "," and found > width
            )
            raise FlpyError(
                f"{body.place(number)}: expected {width} values, as the header on "
                f"{body.row_word} {header_line} has, but found {found}.{hint}"
            )
        row[:] = row[:width] + [""] * (width - len(row))
