"""Reading and writing xlsx sheets, through openpyxl."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from flpy.checks.errors import FlpyError, unknown
from flpy.io.tables.cells import Cell, is_number
from flpy.io.tables.grid import Grid, Merged
from flpy.io.text import FilePath

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
#: The most that a workbook may unpack to, and the most cells, empty or not, that it may span.
MAX_UNPACKED_BYTES, MAX_CELLS = 200_000_000, 10_000_000
# These stand for a cell's formula and for its stored result "", and are compared by identity.
_FORMULA, _NO_TEXT = "=formula", "=nothing"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')

#: The non-empty rows of a sheet, by row number.
Rows = dict[int, list[Cell]]


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise FlpyError("xlsx files need openpyxl: pip install openpyxl") from None
    return openpyxl


def sheet_grid(data: bytes, path: FilePath, sheet: str | int | None) -> Grid:
    """The sheet named or numbered (from 1), or the only one that holds a table."""
    with _reading(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a part declares.
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise FlpyError(
                f"{path} is too large: it unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB. Save the table alone, or as CSV."
            )
        book = _book(data, results=False)
        pages = {page.title: page for page in book.worksheets}
        wanted = list(pages) if sheet is None else [_named(pages, sheet, path)]
        sheets = {name: _rows(pages[name], path) for name in wanted}
        name = _only_table(sheets, path) if sheet is None else wanted[0]
        source = f"{path}, sheet {name!r}" if len(pages) > 1 else str(path)
        rows = sheets[name]
        if any(cell is _FORMULA for row in rows.values() for cell in row):
            stored = _rows(_book(data, results=True)[name], path)
            rows = _with_results(rows, stored, source, _was_calculated(archive))
        return Grid(source, list(rows), list(rows.values()), None, _merged(archive, name))


@contextmanager
def _reading(path: FilePath) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield
    except FlpyError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip, zlib and XML raise
        raise FlpyError(f"{path} is not an xlsx workbook, or is damaged ({error})") from error


def _book(data: bytes, *, results: bool) -> Any:
    options = {"read_only": True, "data_only": results, "rich_text": True, "keep_links": False}
    return _openpyxl().load_workbook(io.BytesIO(data), **options)


def _rows(page: Any, path: FilePath) -> Rows:
    page.reset_dimensions()  # some programs declare the wrong size
    rows, spanned = {}, 0
    for number, row in enumerate(page.rows, start=1):
        spanned += len(row)
        if spanned > MAX_CELLS or number > MAX_ROWS:
            raise FlpyError(
                f"{path}, row {number}: sheet {page.title!r} is too large, as the limit is "
                f"{MAX_CELLS:,} cells. Delete stray cells far from the table, or save it as CSV."
            )
        cells = [
            "" if cell.value is None and cell.data_type == "n" else _value(cell) for cell in row
        ]
        if cells.count("") < len(cells):
            rows[number] = cells
    return rows


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return _FORMULA
    if value is None:
        return _NO_TEXT if cell.parent.parent.data_only and cell.data_type == "str" else ""
    if isinstance(value, list):  # Text in several styles. A raised digit marks a footnote.
        raised = (getattr(getattr(run, "font", None), "vertAlign", "") for run in value)
        pairs = zip(value, raised, strict=True)
        value = "".join("*" if at == "superscript" else str(run) for run, at in pairs)
    return value if type(value) in (int, float) else str(value).strip()


def _with_results(rows: Rows, stored: Rows, source: str, was_calculated: bool) -> Rows:
    """The rows with each formula's stored result. Some programs store none, or else 0."""
    results = {
        (line, column): [*stored.get(line, ())[column : column + 1], ""][0]
        for line, row in rows.items()
        for column, cell in enumerate(row)
        if cell is _FORMULA
    }
    are_stand_ins = not was_calculated and not any(results.values())
    for (line, column), result in results.items():
        if result == "" or are_stand_ins:
            letter = _openpyxl().utils.get_column_letter(column + 1)
            raise FlpyError(
                f"{source}, row {line}: a formula has no stored result (cell {letter}{line}). "
                "Open the workbook in a spreadsheet program, recalculate it and save it again."
            )
        rows[line][column] = "" if result is _NO_TEXT else result
    return {line: row for line, row in rows.items() if row.count("") < len(row)}


def _was_calculated(archive: zipfile.ZipFile) -> bool:
    return b'fullCalcOnLoad="1"' not in archive.read("xl/workbook.xml")


def _merged(archive: zipfile.ZipFile, name: str) -> list[Merged]:
    """openpyxl lists merged cells only if it builds every cell, so they are read from the XML."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    own = next(sheet for sheet in sheets if sheet.get("name") == name)
    key = next(value for attribute, value in own.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    part = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    found = []
    for match in _MERGED.finditer(archive.read(part[1:] if part[0] == "/" else f"xl/{part}")):
        left, top, right, bottom = _openpyxl().utils.range_boundaries(match[1].decode())
        found.append(Merged(match[1].decode(), range(top, bottom + 1), range(left - 1, right)))
    return found


def _is_table(rows: Rows) -> bool:
    """Whether a sheet is more than notes: some row has a number beside something else."""
    filled = ([cell for cell in row if cell != ""] for row in rows.values())
    return any(len(row) > 1 and any(c is _FORMULA or is_number(c) for c in row) for row in filled)


def _only_table(sheets: dict[str, Rows], path: FilePath) -> str:
    filled = [name for name, rows in sheets.items() if rows]
    if not filled:
        raise FlpyError(f"{path} is empty")
    filled = [name for name in filled if _is_table(sheets[name])] or filled
    if len(filled) > 1:
        raise FlpyError(f"{path} has the sheets {', '.join(filled)}. Choose one with --sheet.")
    return filled[0]


def _named(sheets: Iterable[str], sheet: str | int, path: FilePath) -> str:
    names = {str(number): name for number, name in enumerate(sheets, start=1)}
    if isinstance(sheet, str):
        names |= {name.strip().lower(): name for name in sheets}
    if (key := str(sheet).strip().lower()) not in names:
        raise FlpyError(f"{path}: {unknown('sheet', sheet, sheets)}")
    return names[key]


def write_sheet(rows: Iterable[Sequence[Any]], path: Path) -> None:
    openpyxl = _openpyxl()
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("data")

    def stored(value: Any) -> Any:
        if value is None or isinstance(value, int):
            return value
        is_finite = isinstance(value, float) and math.isfinite(value)
        text = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub(" ", str(value))
        cell = openpyxl.cell.WriteOnlyCell(page, text)
        # Left to itself, openpyxl takes "=..." for a formula and rounds floats to 16 digits.
        cell.data_type = "n" if is_finite else "s"
        return cell

    for row in rows:
        page.append([stored(value) for value in row])
    book.save(path)
