"""A file's non-empty rows of cells, before any of them is taken for a header."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from flpy.checks.errors import FlpyError
from flpy.io.tables.cells import Cell, is_number, unescape
from flpy.io.text import FilePath, decode, warn_of_code_page

SAMPLE_ROWS = 200
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Merged(NamedTuple):
    """Cells of a sheet that show as one."""

    name: str  # such as "B1:C1"
    lines: range
    columns: range  # from 0


@attrs.frozen
class Grid:
    source: str
    lines: list[int]
    rows: list[list[Cell]]
    delimiter: str | None  # None in a workbook
    merged: Sequence[Merged] = ()

    @property
    def row_word(self) -> str:
        return "line" if self.delimiter else "row"

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_word} {self.lines[row]}"

    def __getitem__(self, part: slice) -> "Grid":
        return attrs.evolve(self, lines=self.lines[part], rows=self.rows[part])


def text_grid(data: bytes, path: FilePath, encoding: str | None, delimiter: str | None) -> Grid:
    text = decode(data, path, encoding)
    if not encoding:
        warn_of_code_page(data, path)
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):  # Excel's own hint
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = _DELIMITER_NAMES.get(delimiter, delimiter) if delimiter else _find_delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise FlpyError(f"the delimiter must be one character, 'tab' or 'space', not {delimiter!r}")
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    # Spaces after a closing quote are harmless, and strict parsing would refuse them.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    grid = Grid(str(path), [], [], delimiter)
    # Labels repeat, and one string for each saves most of a long table's memory.
    tidy = functools.lru_cache(2**14)(lambda cell: unescape(cell.strip()))
    line = 1
    try:
        for row in reader:
            cells: list[Cell] = list(map(tidy, row))
            if any(cells):
                grid.lines.append(line)
                grid.rows.append(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise FlpyError(f"{path}, line {line}: expected a closing quote ({error})") from None
    return grid


def _find_delimiter(text: str) -> str:
    """Of the delimiters found on most lines, the one that leaves most cells as numbers."""
    unquoted = re.sub(r'"[^"]*"', "x", text[:200_000])
    filled = (line for line in unquoted.split("\n") if line.strip() and line[0] != "#")
    lines = list(itertools.islice(filled, SAMPLE_ROWS))
    lower = lines[len(lines) // 3 :]  # clear of any title
    candidates = [d for d in "\t;|," if 2 * sum(d in line for line in lower) >= len(lower)]
    if not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines) and "," in candidates:
        candidates.remove(",")  # only ever inside numbers

    def share_of_numbers(delimiter: str) -> float:
        cells = [cell for line in lower for part in line.split(delimiter) if (cell := part.strip())]
        return sum(map(is_number, cells)) / max(len(cells), 1)

    if candidates:
        return max(candidates, key=share_of_numbers)
    return " " if any(len(line.split()) > 1 for line in lower) else ";"
