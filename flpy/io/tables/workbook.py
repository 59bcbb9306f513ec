"""Reading and writing xlsx sheets, through openpyxl."""

import io
import math
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from flpy.checks.errors import FlpyError, unknown
from flpy.io.tables.cells import Cell, is_number
from flpy.io.tables.grid import Grid
from flpy.io.text import FilePath

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
_FORMULA = "=formula"  # stands for a cell's formula, and is compared by identity


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise FlpyError("xlsx files need openpyxl: pip install openpyxl") from None
    return openpyxl


def sheet_grid(data: bytes, path: FilePath, sheet: str | int | None) -> Grid:
    """The sheet named or numbered (from 1), or the only one that holds a table."""
    sheets = _load(data, path, results=False)
    name = _choose(sheets, sheet, path)
    source = f"{path}, sheet {name!r}" if len(sheets) > 1 else str(path)
    rows = sheets[name]
    formulas = [(line, c) for line, row in rows.items() for c, v in enumerate(row) if v is _FORMULA]
    if formulas:
        rows = _load(data, path, results=True)[name]
        results = [rows[line][c] for line, c in formulas if c < len(rows.get(line, ()))]
        if all(result == "" for result in results):
            raise FlpyError(
                f"{source}, row {formulas[0][0]}: a formula has no stored result. "
                "Open the workbook in a spreadsheet program and save it again."
            )
    return Grid(source, list(rows), list(rows.values()), None)


def _load(data: bytes, path: FilePath, *, results: bool) -> dict[str, dict[int, list[Cell]]]:
    """The non-empty rows of each sheet, by row number."""
    openpyxl = _openpyxl()
    sheets: dict[str, dict[int, list[Cell]]] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs declare the wrong size
                rows = enumerate(([_value(cell) for cell in row] for row in page.rows), start=1)
                sheets[page.title] = {n: row for n, row in rows if any(c != "" for c in row)}
    except Exception as error:  # openpyxl passes on whatever zip, zlib and XML raise
        raise FlpyError(f"{path} is not an xlsx workbook, or is damaged ({error})") from error
    return sheets


def _value(cell: Any) -> Cell:
    if cell.value is None:
        return ""
    if cell.data_type == "f":
        return _FORMULA
    return cell.value if type(cell.value) in (int, float) else str(cell.value).strip()


def _is_table(rows: dict[int, list[Cell]]) -> bool:
    """Whether a sheet is more than notes: some row has a number beside something else."""
    filled = ([cell for cell in row if cell != ""] for row in rows.values())
    return any(len(row) > 1 and any(c is _FORMULA or is_number(c) for c in row) for row in filled)


def _choose(sheets: dict[str, Any], sheet: str | int | None, path: FilePath) -> str:
    if sheet is None:
        filled = [name for name, rows in sheets.items() if rows]
        if not filled:
            raise FlpyError(f"{path} is empty")
        filled = [name for name in filled if _is_table(sheets[name])] or filled
        if len(filled) > 1:
            raise FlpyError(f"{path} has the sheets {', '.join(filled)}. Choose one with --sheet.")
        return filled[0]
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
