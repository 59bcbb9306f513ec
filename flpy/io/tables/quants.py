"""From a table, wide or long, to FLQuants."""

import itertools
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays import headings
from flpy.core.arrays.frames import gathered, in_one_unit, numbers, warn_of_codes
from flpy.core.arrays.headings import as_ages, as_year, is_unheaded, mentions_total, plain_name
from flpy.core.arrays.labels import is_numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.rows import filled_outline, place, where, without_totals
from flpy.core.named import FLQuants

_HEADINGS = {
    "age": f"({headings.AGE_WORDS})( group| class)?|wr",
    "len": "len|length",
    "quant": "quant",
    "year": headings.YEAR_WORDS,
    "unit": "unit|sex",
    "season": "season|step|quarter|month",
    "area": "area",
    "iter": "iter|iteration",
}
_FIRST_DIMS = ("age", "len", "quant")
# What FLCore's as.data.frame can add, all of it derived from the age and year.
_DERIVED = ("cohort", "date", "decade", "lustrum")
# What reports print beside the ages, besides totals.
_SUMMARY = re.compile(r"all( ages| years)?|f ?bar.*|f( \d+ \d+)?|sop.*")
_LIKE_A_LABEL = re.compile(r"(age|x)?\W*\d.*", re.IGNORECASE)
_PERIOD = re.compile(r"\d{2,4} ?[-\u2013/] ?\d{2,4}\b")


def table_quants(table: pd.DataFrame) -> FLQuant | FLQuants:
    """One FLQuant if the columns are ages, years or just "data"; otherwise one for each column."""
    dims = _put_right(table, find_dims(table))
    rest = [column for column in table.columns if column not in dims.values()]
    for column in table.columns:
        if column not in rest or not _names_rows(table, rest, dims):
            break
        rest.remove(column)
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
    table = _rows_of_data(table, dims, list(across[1]) if across else rest)
    if across:
        return _wide(table, dims, *across)
    units = next((column for column in rest if plain_name(column) == "units"), None)
    values = _with_numbers(table, [column for column in rest if column != units])
    quants = {column: long_quant(table, dims, column, units) for column in values}
    _warn_of_gaps(table, quants[values[0]])
    is_long = len(values) == 1 and (
        plain_name(values[0]) in ("data", "value") or any(dim in dims for dim in _FIRST_DIMS)
    )
    if not is_long:
        return FLQuants(quants)
    only = quants[values[0]]
    return only.with_units(only.units or table.attrs.get("title_units", ""))


def find_dims(table: pd.DataFrame) -> dict[str, str]:
    """The column that labels each dimension."""
    dims: dict[str, str] = {}
    for column in table.columns:
        name = plain_name(column)
        dim = next((dim for dim, names in _HEADINGS.items() if re.fullmatch(names, name)), None)
        if dim in dims:
            raise FlpyError(f"{place(table)}: {dims[dim]!r} and {column!r} both give the {dim}")
        # Beside ages, or where there is one a year, a length is a measurement and not a label.
        if dim and not (dim == "len" and _is_measurement(table, column)):
            dims[dim] = column
    return dims


def _put_right(table: pd.DataFrame, dims: dict[str, str]) -> dict[str, str]:
    """Reports often head the first column with the name of what runs across: "Year, 2019, ..."."""
    first, *others = table.columns
    if dims.get("year") == first and "age" not in dims and _are_ages(table[first]):
        if any(as_year(column) for column in others):
            return {"age" if dim == "year" else dim: column for dim, column in dims.items()}
    elif dims.get("age") == first and "year" not in dims and _are_years(table[first]):
        return {"year" if dim == "age" else dim: column for dim, column in dims.items()}
    return dims


def _is_measurement(table: pd.DataFrame, column: str) -> bool:
    names = {plain_name(each): each for each in table.columns}
    if "data" in names or "value" in names:
        return False
    return "age" in names or (
        "year" in names and table[names["year"]].is_unique and column != "len"
    )


def _warn(table: pd.DataFrame, caveat: str) -> None:
    warn(f"{place(table)}: {caveat}", DataWarning)


def _names_rows(table: pd.DataFrame, rest: list[str], dims: dict[str, str]) -> bool:
    """Whether the first column is R's or pandas' row names, and others label the rows."""
    if not is_unheaded(rest[0]) or len(rest) < 2:
        return False
    if "year" in dims or any(as_year(column) for column in rest):
        return any(dim in dims for dim in ("year", *_FIRST_DIMS))
    return bool(dims) and not _are_years(table[rest[0]])


def _labels(column: pd.Series) -> list[object]:
    """A column's labels, less its totals."""
    cells = column.dropna().unique().tolist()
    return [cell for cell in cells if not mentions_total(cell) and cell != "All"]


def _are_years(column: pd.Series) -> bool:
    """Whether a column under some other heading, or none, counts through years."""
    cells = _labels(column)
    years = sorted(year for cell in cells if (year := as_year(cell)))
    are_most = len(years) > 1 and 2 * len(years) > len(cells)
    return are_most and bool(np.median(np.diff(years)) <= 1)


def _are_ages(column: pd.Series) -> bool:
    ages = as_ages(_labels(column))
    return 2 * ages.count(None) < len(ages)


def _across(
    table: pd.DataFrame, rest: list[str], dims: dict[str, str]
) -> tuple[str, dict[str, int]] | None:
    """The dimension that runs across the table, if any, and the label of each of its columns."""
    for dim, read in (("year", [as_year(column) for column in rest]), ("age", as_ages(rest))):
        labels = {column: x for column, x in zip(rest, read, strict=True) if x is not None}
        if not labels or dim in dims:
            continue
        others = [column for column in rest if column not in labels]
        down = "age" if dim == "year" else "year"
        is_first = others and others[0] == rest[0] and not {down, *_FIRST_DIMS} & set(dims)
        if is_first and (_are_ages if down == "age" else _are_years)(table[others[0]]):
            dims[down] = others.pop(0)
        if (dim == "age" and "year" not in dims) or not _only_asides(table, dim, labels, others):
            continue
        if len(set(labels.values())) < len(labels):
            raise FlpyError(f"{place(table)}: the headings repeat an {dim}: {', '.join(labels)}")
        if others:
            _warn(table, f"only the {dim}s' columns are read, not {', '.join(others)}")
        return dim, labels
    return None


def _only_asides(table: pd.DataFrame, dim: str, labels: dict[str, int], others: list[str]) -> bool:
    """Whether the columns beside the ages or years are no more than totals and notes."""
    data = [
        column
        for column in others
        if _has_numbers(table[column])
        and not (mentions_total(column) or _SUMMARY.fullmatch(plain_name(column)))
        and not is_unheaded(column)
    ]
    if data and len(labels) > len(data):
        for column in filter(_LIKE_A_LABEL.fullmatch, data):
            raise FlpyError(f"{place(table)}: expected one {dim} as a heading, found {column!r}")
        _warn(table, f"{data[0]!r} is no {dim}, so each column is read as a series of its own")
    return not data


def _has_numbers(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) or not all(
        isinstance(cell, str) for cell in column.dropna()
    )


def _with_numbers(table: pd.DataFrame, columns: list[str]) -> list[str]:
    kept = [column for column in columns if _has_numbers(table[column])]
    if not kept:
        raise FlpyError(f"{place(table)}: expected a column of numbers besides the labels")
    if any(plain_name(column) in ("data", "value") for column in kept):
        kept = [column for column in kept if not is_unheaded(column)]
    if others := [column for column in columns if column not in kept]:
        _warn(table, f"columns of text or with no heading are not read: {', '.join(others)}")
    return kept


def without_margins(table: pd.DataFrame, dims: dict[str, str]) -> pd.DataFrame:
    """The table less the rows whose year, age or length is a word for a total."""
    for dim in ("year", "age", "len"):
        if dim in dims:
            sums = where(table[dims[dim]], lambda x: mentions_total(x) or x == "All")
            table = table[~sums | sums.all()]
    return table


def _rows_of_data(table: pd.DataFrame, dims: dict[str, str], amounts: list[str]) -> pd.DataFrame:
    """The table less its totals, with a year on each row."""
    whole = table = filled_outline(table, list(dims.values()))
    table = without_margins(table, dims)
    if "year" in dims:
        table = _rows_of_years(table, dims["year"])
    table = without_totals(table, list(dims.values()), amounts=amounts)
    if len(lost := whole.index.difference(table.index)):
        lines = ", ".join([*map(str, lost[:5]), *["..."] * (len(lost) > 5)])
        _warn(table, f"totals and rows with no year are not read ({table.index.name} {lines})")
    return table


def _rows_of_years(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The table less rows such as "Source" or "2017-2019". A mistyped year is refused."""
    if pd.api.types.is_integer_dtype(table[column]):
        return table
    years = table[column].map(_year).astype(float)
    known = years.notna()
    among = known.cummax() & known[::-1].cummax()[::-1]
    for (row, label), is_among in zip(table[column][~known].items(), among[~known], strict=True):
        is_named = isinstance(label, str) and not label[0].isdigit()
        is_aside = not is_among and (pd.isna(label) or _PERIOD.match(str(label)))
        if not known.any() or not (is_named or is_aside):
            found = "nothing" if pd.isna(label) else repr(label)
            raise FlpyError(f"{place(table, row)}: expected a year, found {found}")
    return table[known].assign(**{column: years[known].astype(int)})


def _year(label: str | float) -> float | None:
    if isinstance(label, str):
        return as_year(label)
    return label if label % 1 == 0 and abs(label) < 1e15 else None


def _wide(
    table: pd.DataFrame, dims: dict[str, str], across: str, labels: dict[str, int]
) -> FLQuant:
    columns = sorted(labels, key=labels.__getitem__)
    values = np.column_stack([numbers(table, column) for column in columns])
    warn_of_codes(table, values, columns, along=int(across == "year"))
    values, units = in_one_unit(table, values, columns)
    if across == "year" and "age" in dims and not units:
        by_age, units = in_one_unit(table, values.T, table[dims["age"]].tolist())
        values = by_age.T
    units = units or table.attrs.get("title_units", "")
    quant = _quant(table, dims, values, {across: sorted(labels.values())}, units)
    _warn_of_gaps(table, quant)
    return quant


def long_quant(
    table: pd.DataFrame, dims: dict[str, str], column: str, units: str | None
) -> FLQuant:
    """One column's values, by the labels in the `dims` columns."""
    named = table[units].dropna().unique() if units else [headings.unit_of(column)]
    if len(named) > 1:
        raise FlpyError(f"{place(table)}: one array has the units {' and '.join(map(str, named))}")
    values = numbers(table, column)
    warn_of_codes(table, values[:, None], [column], along=0)
    return _quant(table, dims, values, {}, str(named[0]) if len(named) else "")


def _quant(
    table: pd.DataFrame,
    dims: dict[str, str],
    values: NDArray[np.float64],
    across: dict[str, list[int]],
    units: str,
) -> FLQuant:
    array, gaps = gathered(table, dims, values, across)
    if gaps:
        _warn(table, gaps)
    try:
        return FLQuant(array, units=units)
    except FlpyError as error:
        raise FlpyError(f"{place(table)}: {error}") from error


def _warn_of_gaps(table: pd.DataFrame, quant: FLQuant) -> None:
    """A jump in the ages or years is often a mistyped label or a lost row."""
    for dim in ("age", "year"):
        labels = quant.labels.get(dim, ())
        pairs = itertools.pairwise(labels if is_numbered(labels) else ())
        if jump := next(((a, b) for a, b in pairs if b - a > 1), None):
            _warn(table, f"the {dim}s jump from {jump[0]} to {jump[1]}")
