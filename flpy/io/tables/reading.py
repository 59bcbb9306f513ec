"""From a file to a DataFrame."""

import itertools
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.headings import plain_name, unit_in_title
from flpy.io.garbage import collection_paused
from flpy.io.tables import cells, layout
from flpy.io.tables.cells import Cell
from flpy.io.tables.grid import Grid, text_grid
from flpy.io.tables.workbook import sheet_grid
from flpy.io.text import FilePath, read_bytes

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_COUNT = re.compile(r"\b(trip|vessel|boat|haul)s?\b", re.IGNORECASE)
_SCALED = re.compile(r"/|\bper\b|000|thousand|million|\^|mean|average", re.IGNORECASE)


def read_table(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    text: Collection[str] = (),
) -> pd.DataFrame:
    """Read a CSV or xlsx table into a DataFrame.

    Titles, footnotes, and empty rows and columns are left out, and a header of several rows
    becomes one. Numbers are parsed and text is kept, so a column that holds both has the dtype
    object. A cell such as "25%" is the number 0.25.

    Parameters
    ----------
    path : str or path-like
        The file.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. Needed if several hold data.
    decimal : {".", ","}, optional
        The decimal mark. Needed if nothing in the file tells what "1,234" means.
    encoding : str, optional
        The text's code page, such as "cp1250". It is found from the content unless given.
    delimiter : str, optional
        The character between the columns. It is found from the content unless given.
    text : collection of str, optional
        Columns of names, to keep as written even where they look like numbers ("07", "4.10").

    Returns
    -------
    pandas.DataFrame
        The records, indexed by the line or row that each has in the file.

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> _ = Path("catch.csv").write_text("Landings\\nYear;Catch\\n2020;10,5\\n2021;12\\n")
    >>> flpy.read_table("catch.csv")["Catch"].to_dict()
    {3: 10.5, 4: 12.0}
    """
    data = read_bytes(path)
    if data.startswith(OLD_EXCEL):
        raise FlpyError(f"{path} is an old (.xls) or encrypted workbook: save it as xlsx or CSV")
    with collection_paused():
        if data.startswith(ZIP):
            return _frame(sheet_grid(data, path, sheet), decimal, text)
        return _frame(text_grid(data, path, encoding, delimiter), decimal, text)


def _frame(grid: Grid, decimal: str | None, text: Collection[str]) -> pd.DataFrame:
    names, body, title = layout.split(grid)
    columns = _named_columns(names, body)
    as_text = {plain_name(name) for name in text}
    values = {name: column for name, column in columns.items() if plain_name(name) not in as_text}
    marks = dict.fromkeys(values, cells.decimal_mark(decimal)) if decimal else _marks(values, body)
    frame = pd.DataFrame(
        {
            name: cells.parse_column(column, marks[name]) if name in values else _labels(column)
            for name, column in columns.items()
        },
        index=pd.Index(np.array(body.lines), name=body.row_word),
    )
    frame.attrs["source"] = grid.source
    if units := unit_in_title(title):
        frame.attrs["title_units"] = units
    return frame


def _labels(column: Sequence[Cell]) -> list[str | None]:
    labels = {cell: str(cell) or None for cell in set(column)}
    return [labels[cell] for cell in column]


def _named_columns(names: list[str], body: Grid) -> dict[str, Sequence[Cell]]:
    columns: dict[str, Sequence[Cell]] = {}
    every = list(itertools.chain.from_iterable(body.rows))
    for number, name in enumerate(names):
        column = every[number :: len(names)]
        if name in columns:
            raise FlpyError(
                f"{body.source}: two columns are headed {name!r}, or share a merged heading. "
                "Give each its own"
            )
        if name or any(cell != "" for cell in column):
            columns[name or f"column {number + 1}"] = column
    return columns


def _marks(columns: dict[str, Sequence[Cell]], body: Grid) -> dict[str, str]:
    """Each column's decimal mark: the one it shows itself, or else the one the others show."""
    clues = {name: cells.clues(column) for name, column in columns.items()}
    shown = {mark for found in clues.values() for mark in found} - {"?"}
    marks = {}
    for name, found in clues.items():
        column, own = columns[name], set(found) - {"?"}
        if len(own) > 1:
            first, second = sorted([found["."], found[","]])
            raise FlpyError(
                f"{body.place(second)}: column {name!r} mixes decimal marks: {column[second]!r} "
                f"here, {column[first]!r} on {body.row_word} {body.lines[first]}"
            )
        if own or "?" not in found:
            marks[name] = own.pop() if own else "."
        elif len(shown) == 1:
            marks[name] = next(iter(shown))
        elif body.delimiter in (",", " ") and not any("," in str(cell) for cell in column):
            marks[name] = "."  # where commas are decimal, programs separate with semicolons
        else:
            raise FlpyError(
                f"{body.place(found['?'])}: {column[found['?']]!r} in column {name!r} "
                + cells.AMBIGUOUS
            )
        if set(found) == {"?"} and (sign := _sign_of_thousands(name, column, marks[name])):
            warn(
                f"{body.place(found['?'])}: {column[found['?']]!r} in column {name!r} is read as a "
                f"decimal, but {sign}. If the mark separates thousands, take it out of that "
                f"column; if not, confirm it with --decimal {marks[name]} (decimal= in Python)",
                DataWarning,
            )
    return marks


def _sign_of_thousands(name: str, column: Sequence[Cell], mark: str) -> str:
    """Why a column in which every mark has three digits after it may hold whole numbers."""
    parsed = {cell: cells.parse_cell(cell, mark) for cell in set(column)}
    sizes = {cell: abs(x) for cell, x in parsed.items() if not isinstance(x, str) and abs(x) > 0}
    marked = [size for cell, size in sizes.items() if isinstance(cell, str) and mark in cell]
    bare = [size for cell, size in sizes.items() if not (isinstance(cell, str) and mark in cell)]
    if not marked:
        return ""
    if _COUNT.search(name) and not _SCALED.search(name):
        return "the heading names a count"
    if bare and max(bare) < 1000:
        as_read, as_thousands = [*bare, *marked], [*bare, *(1000 * size for size in marked)]
        if max(as_read) / min(as_read) > 10 * max(as_thousands) / min(as_thousands):
            return f"it lies much nearer to {max(bare):g} in the same column if read as thousands"
    return ""
