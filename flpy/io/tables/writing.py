"""From a DataFrame to CSV or xlsx."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError
from flpy.io.atomic import replacing
from flpy.io.tables import workbook
from flpy.io.tables.cells import FORMULA, is_number
from flpy.io.text import FilePath

_CHUNK_ROWS = 50_000


def write_table(table: pd.DataFrame, path: FilePath) -> None:
    """Write the columns (not the index) as xlsx, tab-separated (.tsv) or else CSV, by extension.

    Floats keep every digit, and a missing value is NA in text and empty in a workbook.
    Text never becomes a formula: CSV marks it with an apostrophe, which `read_table` removes.

    Parameters
    ----------
    table : pandas.DataFrame
        The table. To keep its index, call `reset_index` first.
    path : str or path-like
        The file. If the write fails, an old file of this name is left as it was.

    Examples
    --------
    >>> import flpy
    >>> flpy.write_table(flpy.paper_table("blitar"), "blitar.csv")
    >>> list(flpy.read_table("blitar.csv"))
    ['year', 'catch', 'effort', 'cpue']
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx" and (
        len(table) >= workbook.MAX_ROWS or table.shape[1] > workbook.MAX_COLUMNS
    ):
        raise FlpyError(f"cannot write {path}: {table.shape} cells don't fit a sheet. Use .csv.")
    with replacing(path) as scratch:
        if suffix == ".xlsx":
            rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
            workbook.write_sheet(itertools.chain([list(map(str, table.columns))], rows), scratch)
        else:
            with scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
                file.writelines(csv_chunks(table, "\t" if suffix == ".tsv" else ","))


def csv_chunks(table: pd.DataFrame, delimiter: str = ",") -> Iterator[str]:
    """The table as CSV text, in pieces of whole lines."""
    yield delimiter.join(_field(name) for name in table.columns) + "\n"
    for start in range(0, len(table), _CHUNK_ROWS):
        chunk = table.iloc[start : start + _CHUNK_ROWS]
        columns = [csv_fields(column) for _, column in chunk.items()]
        yield "\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n"


def csv_fields(column: pd.Series) -> list[str]:
    """Each distinct value is formatted once: labels repeat, and formatting is the slow part."""
    codes, distinct = pd.factorize(column)
    is_numeric = pd.api.types.is_numeric_dtype(column)
    texts = [*map(repr if is_numeric else _field, distinct.tolist()), "NA"]  # missing is code -1
    return np.array(texts, dtype=object)[codes].tolist()


def _field(value: object) -> str:
    text = str(value)
    if FORMULA.match(text.lstrip(" ")) and not is_number(text):
        text = "'" + text.lstrip(" ")
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text
