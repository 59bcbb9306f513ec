"""Finding a table's columns, and naming its rows in messages."""

import re
from collections.abc import Hashable, Sequence
from typing import Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.errors import FlpyError, unknown


def plain_name(name: object) -> str:
    """A heading in lower-case words, without its units: "Catch_wt (kg)" gives "catch wt"."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold()))


def place(table: pd.DataFrame, row: Hashable | None = None) -> str:
    """The table's file and, given a label of its index, the line: "catch.csv, line 7"."""
    source = table.attrs.get("source", "the table")
    return source if row is None else f"{source}, {table.index.name or 'row'} {row}"


@overload
def find_column(
    table: pd.DataFrame,
    names: Sequence[str],
    *,
    chosen: str | None = ...,
    option: str | None = ...,
    required: Literal[True] = ...,
) -> str: ...
@overload
def find_column(
    table: pd.DataFrame,
    names: Sequence[str],
    *,
    chosen: str | None = ...,
    option: str | None = ...,
    required: bool,
) -> str | None: ...
def find_column(
    table: pd.DataFrame,
    names: Sequence[str],
    *,
    chosen: str | None = None,
    option: str | None = None,
    required: bool = True,
) -> str | None:
    """The heading of the column with one of the usual `names`, or the one `chosen` by the user.

    Case, units in brackets and a plural don't matter. A heading that is one of the names wins
    over one that only contains it ("Total catch"); a ratio ("catch per trip") is never taken
    for its parts. Two equally good headings are refused, with the `option` that chooses.
    """
    if chosen in table.columns:
        return chosen
    wanted = [plain_name(name) for name in ([chosen] if chosen else names)]
    any_name = "(?:" + "|".join(re.escape(name.removesuffix("s")) for name in wanted) + ")(?:e?s)?"
    headings = {column: plain_name(column) for column in table.columns}
    found = [c for c in headings if chosen and str(c).casefold() == chosen.strip().casefold()]
    found = found or [c for c, heading in headings.items() if re.fullmatch(any_name, heading)]
    if not found and not chosen:
        found = [c for c in headings if re.search(rf"\b{any_name}\b", _unless_ratio(c))]
    if len(found) == 1:
        return found[0]
    hint = f" Name the column with {option}." if option else ""
    if found:
        both = " and ".join(map(repr, found))
        raise FlpyError(f"{place(table)}: {both} could each be the {wanted[0]} column.{hint}")
    if chosen:
        raise FlpyError(f"{place(table)}: {unknown('column', chosen, table.columns)}")
    if required:
        raise FlpyError(
            f"{place(table)}: expected a column headed {' or '.join(names)}, "
            f"but found {', '.join(map(str, table.columns))}.{hint}"
        )
    return None


def _unless_ratio(column: object) -> str:
    heading = plain_name(str(column).replace("/", " per "))
    return "" if "per" in heading.split() else heading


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
