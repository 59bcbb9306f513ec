"""From a table, wide or long, to FLQuants."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, warn
from flpy.core.arrays.labels import Labels, as_labels, is_numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants
from flpy.core.table import numbers, place, plain_name
from flpy.io.tables.cells import is_text

_HEADINGS = {
    "age": ("age", "ages", "age group", "age class", "wr"),
    "len": ("len", "length"),
    "quant": ("quant",),
    "year": ("year", "years", "yr"),
    "unit": ("unit", "sex"),
    "season": ("season", "step", "quarter", "month"),
    "area": ("area",),
    "iter": ("iter", "iteration"),
}
_FIRST_DIMS = ("age", "len", "quant")
_AGE = re.compile(r"(?:age|a|x)?[ _.]*(\d{1,3})(?:\.0)? ?(?:\+|\.|plus|\+?gp)?", re.IGNORECASE)
_YEAR = re.compile(r"(?:year|y|x)?[ _.]*([12]\d{3})(?:\.0)? ?(?:\*+|\(.*\))?", re.IGNORECASE)
# What FLCore's as.data.frame can add, all of it derived from the age and year.
_DERIVED = ("cohort", "date", "decade", "lustrum")
_TOTALS = ("total", "sum", "mean", "average")
# A table with few rows and many labels would otherwise ask for a huge, empty array.
_MAX_CELLS_PER_ROW = 1000


def table_quants(table: pd.DataFrame) -> FLQuant | FLQuants:
    """One FLQuant if the columns are ages, years or just "data"; otherwise one for each column."""
    dims = find_dims(table)
    rest = [column for column in table.columns if column not in dims.values()]
    if rest and rest[0] == "column 1" and _is_row_count(table[rest[0]]) and dims:
        del rest[0]  # R's row names
    if "data" in rest:
        rest = [column for column in rest if column not in _DERIVED]
    across = _across(table, rest, dims)
    if across is None and "year" not in dims and rest and _are_years(table[rest[0]]):
        dims["year"] = rest.pop(0)
    if across is None and "year" not in dims:
        raise FlpyError(
            f"{place(table)}: expected a column headed Year, or years as the headings, "
            f"but found {', '.join(table.columns)}"
        )
    if "year" in dims:
        table = _rows_of_years(table, dims["year"])
    if across:
        return _wide(table, dims, *across)
    units = next((column for column in rest if plain_name(column) == "units"), None)
    values = _with_numbers(table, [column for column in rest if column != units])
    quants = {column: long_quant(table, dims, column, units) for column in values}
    is_long = len(values) == 1 and (
        plain_name(values[0]) in ("data", "value") or any(dim in dims for dim in _FIRST_DIMS)
    )
    return quants[values[0]] if is_long else FLQuants(quants)


def find_dims(table: pd.DataFrame) -> dict[str, str]:
    """The column that labels each dimension."""
    dims: dict[str, str] = {}
    for column in table.columns:
        dim = next((dim for dim, names in _HEADINGS.items() if plain_name(column) in names), None)
        if dim in dims:
            raise FlpyError(f"{place(table)}: {dims[dim]!r} and {column!r} both give the {dim}")
        # Beside ages, or where there is one a year, a length is a measurement and not a label.
        if dim and not (dim == "len" and _is_measurement(table, column)):
            dims[dim] = column
    return dims


def _is_measurement(table: pd.DataFrame, column: str) -> bool:
    names = {plain_name(each): each for each in table.columns}
    if "data" in names or "value" in names:
        return False
    return "age" in names or (
        "year" in names and table[names["year"]].is_unique and column != "len"
    )


def _warn(table: pd.DataFrame, caveat: str) -> None:
    warn(f"{place(table)}: {caveat}")


def _is_row_count(column: pd.Series) -> bool:
    return column.tolist() == list(range(1, len(column) + 1))


def _are_years(column: pd.Series) -> bool:
    """Whether a column under some other heading, or none, counts through years."""
    years = [int(found[1]) for cell in column if (found := _YEAR.fullmatch(str(cell)))]
    is_run = len(years) > 2 and bool(np.all(np.abs(np.diff(years)) <= 1))
    return is_run and 2 * len(years) > len(column)


def _across(
    table: pd.DataFrame, rest: list[str], dims: dict[str, str]
) -> tuple[str, dict[str, int]] | None:
    """The dimension that runs across the table, if any, and the label of each of its columns."""
    for dim, pattern in (("year", _YEAR), ("age", _AGE)):
        labels = {c: int(found[1]) for c in rest if (found := pattern.fullmatch(c))}
        if not labels or dim in dims:
            continue
        others = [c for c in rest if c not in labels]
        down = "age" if dim == "year" else "year"
        if others and others[0] == rest[0] and not {down, *_FIRST_DIMS} & set(dims):
            cells = table[others[0]]
            is_aged = down == "age" and all(_AGE.fullmatch(str(cell)) for cell in cells)
            if is_aged or (down == "year" and _are_years(cells)):
                dims[down] = others.pop(0)
        unread = [c for c in others if plain_name(c) in _TOTALS or not _has_numbers(table[c])]
        if others != unread or (dim == "age" and "year" not in dims):
            continue
        if len(set(labels.values())) < len(labels):
            raise FlpyError(f"{place(table)}: the headings repeat an {dim}: {', '.join(labels)}")
        if unread:
            _warn(table, f"only the {dim}s' columns are read, not {', '.join(unread)}")
        return dim, labels
    return None


def _has_numbers(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) or not all(
        isinstance(cell, str) for cell in column.dropna()
    )


def _with_numbers(table: pd.DataFrame, columns: list[str]) -> list[str]:
    kept = [column for column in columns if _has_numbers(table[column])]
    if not kept:
        raise FlpyError(f"{place(table)}: expected a column of numbers besides the labels")
    if words := [column for column in columns if column not in kept]:
        _warn(table, f"columns of text are not read: {', '.join(words)}")
    return kept


def _rows_of_years(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The table less rows such as "Mean 1979-2014". A mistyped year among the others is refused."""
    if pd.api.types.is_integer_dtype(table[column]):
        return table
    years = table[column].map(_as_year)
    known = years.notna()
    among = known.cummax() & known[::-1].cummax()[::-1]
    for row, label in table[column][~known].items():
        is_named = isinstance(label, str) and not label[0].isdigit()
        if not known.any() or (among[row] and not is_named):  # type: ignore[call-overload]
            found = "nothing" if pd.isna(label) else repr(label)
            raise FlpyError(f"{place(table, row)}: expected a year, found {found}")
    if not known.all():
        lines = ", ".join(map(str, table.index[~known]))
        _warn(table, f"rows with no year are not read ({table.index.name} {lines})")
    return table[known].assign(**{column: years[known].astype(int)})


def _as_year(label: Any) -> float:
    if isinstance(label, str):
        found = _YEAR.fullmatch(label)
        return float(found[1]) if found else math.nan
    return label if label % 1 == 0 else math.nan


def _wide(
    table: pd.DataFrame, dims: dict[str, str], across: str, labels: dict[str, int]
) -> FLQuant:
    first = next((dims[dim] for dim in _FIRST_DIMS if dim in dims), None)
    if first and (is_total := table[first].map(plain_name).isin(_TOTALS)).any():
        _warn(table, f"the row of {table[first][is_total].iloc[0]!r} is not read")
        table = table[~is_total]
    columns = sorted(labels, key=labels.__getitem__)
    values = np.column_stack([numbers(table, column) for column in columns])
    return _gathered(table, dims, values, {across: sorted(labels.values())}, "")


def long_quant(
    table: pd.DataFrame, dims: dict[str, str], column: str, units: str | None
) -> FLQuant:
    """One column's values, by the labels in the `dims` columns."""
    in_heading = re.search(r"[(\[](.*)[)\]]$", column)
    named = table[units].dropna().unique() if units else [in_heading[1]] if in_heading else []
    if len(named) > 1:
        raise FlpyError(f"{place(table)}: one array has the units {' and '.join(map(str, named))}")
    return _gathered(table, dims, numbers(table, column), {}, str(named[0]) if len(named) else "")


def _gathered(
    table: pd.DataFrame,
    dims: dict[str, str],
    values: NDArray[np.float64],
    across: dict[str, list[int]],
    units: str,
) -> FLQuant:
    """Put each row's values in their place. A row that repeats another's labels is refused."""
    found = {dim: _labelled(table, dim, column) for dim, column in dims.items()}
    shape = [len(labels) for labels, _ in found.values()]
    if math.prod(shape) > _MAX_CELLS_PER_ROW * len(table):
        raise FlpyError(f"{place(table)}: expected a row for each {' and '.join(dims)}")
    cells = np.ravel_multi_index([codes for _, codes in found.values()], shape) if dims else None
    cells = np.zeros(len(table), int) if cells is None else cells
    if (repeats := pd.Index(cells).duplicated()).any():
        row = table.index[int(repeats.argmax())]
        where = ", ".join(f"{dim} {table.at[row, column]!s}" for dim, column in dims.items())
        raise FlpyError(f"{place(table, row)}: expected one row for {where or 'all ages'}, not two")
    if (absent := math.prod(shape) - len(table)) > 0:
        gap = np.unravel_index(np.setdiff1d(np.arange(len(table) + 1), cells)[0], shape)
        where = ", ".join(f"{dim} {found[dim][0][i]}" for dim, i in zip(dims, gap, strict=True))
        _warn(table, f"{absent} rows are absent, such as {where}; their values are missing")
    filled = np.full((math.prod(shape), *values.shape[1:]), np.nan)
    filled[cells] = values
    coords = {dim: list(labels) for dim, (labels, _) in found.items()} | across
    shaped = filled.reshape([len(labels) for labels in coords.values()])
    try:
        return FLQuant(xr.DataArray(shaped, coords, list(coords)), units=units)
    except FlpyError as error:
        raise FlpyError(f"{place(table)}: {error}") from error


def _labelled(table: pd.DataFrame, dim: str, column: str) -> tuple[Labels, NDArray[np.intp]]:
    """A dimension's labels, and the position of each row among them."""
    codes, distinct = pd.factorize(table[column])
    if (codes < 0).any():
        raise FlpyError(f"{place(table, table.index[int(codes.argmin())])}: expected the {dim}")
    cells = [" ".join(c.split()) if isinstance(c, str) else c for c in distinct.tolist()]
    if dim == "age":
        ages = [_AGE.fullmatch(str(cell)) for cell in cells]
        if 0 < ages.count(None) < len(ages) / 2 and any(is_text(str(cell)) for cell in cells):
            row = table.index[(codes == ages.index(None)).argmax()]
            raise FlpyError(
                f"{place(table, row)}: expected an age, found {table.at[row, column]!r}"
            )
        cells = [age[1] if age else cell for age, cell in zip(ages, cells, strict=True)]
    labels = as_labels(cells)
    in_order = tuple(sorted(set(labels)) if is_numbered(labels) else dict.fromkeys(labels))
    position = {label: i for i, label in enumerate(in_order)}
    return in_order, np.array([position[label] for label in labels])[codes]
