"""From the rows of a DataFrame, wide or long, to a labelled array."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import DataWarning, FlpyError, PlausibilityWarning, warn
from flpy.checks.memory import check_size
from flpy.checks.plausibility import missing_codes
from flpy.core.arrays import headings
from flpy.core.arrays import units as uom
from flpy.core.arrays.labels import Labels, as_labels, is_numbered, span
from flpy.core.arrays.rows import blanks, place, where, without_totals

#: The column that labels each dimension.
Dims = Mapping[str, Hashable]

_VALUE_COLUMNS = ("data", "value")


def from_pandas(data: pd.Series | pd.DataFrame) -> xr.DataArray:
    """A long table has a column "data" or "value". Any other has ages down and years across."""
    if isinstance(data, pd.Series):
        levels = ["year"] if data.index.names == [None] else data.index.names
        data = data.rename_axis(levels).rename("data").reset_index()
    names = [str(column).strip().lower() for column in data.columns]
    if any(name in _VALUE_COLUMNS for name in names):
        if any(data.index.names) and data.index.name not in ("line", "row"):
            return from_pandas(data.reset_index())
        return _from_long(data.set_axis(names, axis=1))
    if data.index.nlevels > 1:
        rows = data.rename_axis(columns=str(data.columns.name or "year"))
        return from_pandas(rows.melt(value_name="data", ignore_index=False))
    if keys := [i for i, name in enumerate(names) if name in ("age", "len", "year")]:
        names_rows = [column for column in data.columns[: keys[0]] if headings.is_unheaded(column)]
        data = data.set_index(data.columns[keys[0]]).drop(columns=names_rows)
    return _from_wide(data)


def _from_wide(frame: pd.DataFrame) -> xr.DataArray:
    rows, columns = (str(axis.name or "").strip().lower() for axis in frame.axes)
    if rows == "year" or (columns and columns != "year"):
        dims = (rows or "year", columns or "age")
    else:
        dims = (rows or "age", "year")
    is_total = [_are_totals(axis) for axis in frame.axes]
    if any(unheaded := [headings.is_unheaded(column) for column in frame.columns.tolist()]):
        is_total[1] |= frame.isna().all().to_numpy() & unheaded
    if any(each.any() for each in is_total):
        frame = frame.iloc[~is_total[0], ~is_total[1]]
    coords = {
        dim: tidy_labels(dim, axis.tolist()) for dim, axis in zip(dims, frame.axes, strict=True)
    }
    if frame.empty or len(coords) < 2 or not is_numbered(coords.get("year", (0,))):
        odd = [label for label in coords.get("year", ()) if headings.as_year(label) is None]
        raise FlpyError(
            "a table needs ages down and years across, or a column called 'data' or 'value'; "
            f"its columns are {span(list(frame.columns))}"
            + (f", and {odd[0]!r} is not a year" if odd else "")
        )
    if is_numbered(coords.get("age", ())) and min(coords["age"]) > 1000:
        raise FlpyError("the table's rows look like years: name its index 'year', or transpose it")
    for dim, labels in coords.items():
        if len(set(labels)) < len(labels):
            raise FlpyError(f"the table repeats a label of {dim}: {span(labels)}")
        if (at := misfit(dim, labels)) is not None:
            raise FlpyError(f"{place(frame)}: expected {_a(dim)}, found {labels[at]!r}")
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=float, copy=True)
    else:
        values = np.column_stack([numbers(frame, column) for column in frame.columns])
    warn_of_codes(frame, values, list(frame.columns), along=int(dims[1] == "year"))
    units = ""
    if dims[1] in ("age", "year"):
        values, units = in_one_unit(frame, values, list(frame.columns))
    array = xr.DataArray(values, {dim: list(labels) for dim, labels in coords.items()}, dims)
    ordered = {
        dim: list(headings.in_order(dim, coords[dim]))
        for dim in ("age", "year", "season")
        if dim in coords
    }
    moved = {dim: labels for dim, labels in ordered.items() if labels != list(coords[dim])}
    return (array.sel(moved) if moved else array).assign_attrs(units=units)


def _are_totals(axis: pd.Index) -> NDArray[np.bool_]:
    """Totals beside other labels. "All" is what pandas calls its margins."""
    found = where(axis.to_series(), lambda x: headings.mentions_total(x) or x == "All")
    return found & ~found.all()


def _from_long(frame: pd.DataFrame) -> xr.DataArray:
    value = next(name for name in _VALUE_COLUMNS if name in frame)
    dims = [
        name for name in frame if name not in (value, "units") and not headings.is_unheaded(name)
    ]
    if frame.empty or not dims:
        raise FlpyError("a long table needs rows, and a column such as age or year")
    frame = without_totals(frame, dims, amounts=[value])
    units = frame["units"].dropna().unique() if "units" in frame else []
    if len(units) > 1:
        raise FlpyError(f"the table mixes units: {span(list(units))}")
    values = numbers(frame, value)
    warn_of_codes(frame, values[:, None], [value], along=0)
    array, _ = gathered(frame, {str(dim): dim for dim in dims}, values)
    return array.assign_attrs(units=units[0] if len(units) else "")


def numbers(table: pd.DataFrame, column: Hashable) -> NDArray[np.float64]:
    """A column as floats, NaN where missing. Text in it is refused with its line."""
    cells = table[column]
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    for at in np.flatnonzero(np.isnan(values) & ~blanks(cells))[:1].tolist():
        raise FlpyError(
            f"{place(table, table.index[at])}: expected a number in column {column!r}, "
            f"found {cells.iloc[at]!r}"
        )
    return values


def suspect_codes(values: NDArray[np.float64], along: int = -1) -> NDArray[np.bool_]:
    """Cells that look like codes for a missing value, among values that might be of any kind.

    Residuals can be -1 or -9, so those count only where no other value is negative.
    """
    are_codes = all(re.fullmatch(r"-(1|9+(\.9+)?)", f"{x:.10g}") for x in values[values < 0])
    return missing_codes(values, along) | (values < 0) & (are_codes | missing_codes(-values, along))


def warn_of_codes(
    table: pd.DataFrame, values: NDArray[np.float64], columns: Sequence[Hashable], along: int
) -> None:
    """An array may hold anything, such as residuals, so a code is pointed out and not refused."""
    coded = suspect_codes(values, along)
    for row, column in np.argwhere(coded)[:1].tolist():
        more = f" (and {coded.sum() - 1} more cells)" * bool(coded.sum() > 1)
        warn(
            f"{place(table, table.index[row])}: {values[row, column]:g} in column "
            f"{columns[column]!r}{more} is read as a number. If it is a code for a missing "
            "value, write NA instead",
            PlausibilityWarning,
        )


def in_one_unit(
    table: pd.DataFrame, values: NDArray[np.float64], columns: Sequence[Hashable]
) -> tuple[NDArray[np.float64], str]:
    """Values [row, column] in the first unit that their columns' headings name, and that unit."""
    own = ["" if isinstance(x, int) else headings.known_unit(x) for x in columns]
    unit = next(filter(None, own), "")
    try:
        return values * [uom.factor(each, unit) if each else 1 for each in own], unit
    except FlpyError as error:
        raise FlpyError(f"{place(table)}: the columns' units differ: {error}") from None


def gathered(
    table: pd.DataFrame,
    dims: Dims,
    values: NDArray[np.float64],
    across: Mapping[str, list[int]] | None = None,
) -> tuple[xr.DataArray, str]:
    """Each row's values in their place, and a line on the places that no row fills, if any."""
    found = {dim: _labelled(table, dim, column) for dim, column in dims.items()}
    shape = [len(labels) for labels, _ in found.values()]
    check_size([*shape, *values.shape[1:]], f"{place(table)}: its array", filled=values.size)
    cells = np.zeros(len(table), dtype=np.intp)
    if dims:
        cells = np.ravel_multi_index([codes for _, codes in found.values()], shape)
    for at in np.flatnonzero(pd.Index(cells).duplicated())[:1].tolist():
        labels = ", ".join(f"{dim} {table[column].iloc[at]}" for dim, column in dims.items())
        raise FlpyError(
            f"{place(table, table.index[at])}: expected one row for {labels or 'all ages'}, "
            "but the table has more than one value for it"
        )
    gaps = ""
    if (absent := math.prod(shape) - len(table)) > 0:
        gap = np.unravel_index(np.setdiff1d(np.arange(len(table) + 1), cells)[0], shape)
        labels = ", ".join(f"{dim} {found[dim][0][i]}" for dim, i in zip(dims, gap, strict=True))
        gaps = f"{absent} rows are absent, such as {labels}; their values are missing"
    filled = np.full((math.prod(shape), *values.shape[1:]), np.nan)
    filled[cells] = values
    coords = {dim: list(labels) for dim, (labels, _) in found.items()} | dict(across or {})
    shaped = filled.reshape([len(labels) for labels in coords.values()])
    return xr.DataArray(shaped, coords, list(coords)), gaps


def tidy_labels(dim: str, cells: Sequence[object]) -> Labels:
    """Ages and years as numbers, however they are written; other labels without stray spaces."""
    cells = [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in cells]
    if dim in ("age", "year") and not is_numbered(as_labels(cells)):
        read = headings.as_ages(cells) if dim == "age" else map(headings.as_year, cells)
        cells = [cell if x is None else x for x, cell in zip(read, cells, strict=True)]
    return as_labels(cells)


def misfit(dim: str, labels: Labels) -> int | None:
    """The position of a label that is not the age or year that most of the others are."""
    if dim not in ("age", "year"):
        return None
    form = r"-?\d{1,3}" if dim == "age" else r"[12]\d{3}"
    fits = [bool(re.fullmatch(form, str(label))) for label in labels]
    is_text = any(re.search("[^0-9.]", str(label)) for label in labels)
    if dim == "age" and not is_text:  # such as half years
        return None
    if (
        dim == "age"
        and any(fits)
        and (named := [x for x in labels if re.search("[^\\W\\d]", str(x))])
    ):
        return labels.index(named[0])
    odd = fits.count(False)
    # A model's years may count up from 1, and so pass 1000.
    is_count = dim == "year" and 999 in labels and 1000 in labels
    return fits.index(False) if 0 < odd <= len(fits) / 2 and not is_count else None


def _a(dim: str) -> str:
    return "an age" if dim == "age" else f"a {dim}"


def _labelled(table: pd.DataFrame, dim: str, column: Hashable) -> tuple[Labels, NDArray[np.intp]]:
    """A dimension's labels, and the position of each row among them."""
    codes, distinct = pd.factorize(table[column])
    if (codes < 0).any():
        row = table.index[int(codes.argmin())]
        raise FlpyError(f"{place(table, row)}: expected the {dim}, but the row has no {dim}")
    labels = tidy_labels(dim, distinct.tolist())
    if (at := misfit(dim, labels)) is not None:
        row = table.index[int((codes == at).argmax())]
        raise FlpyError(f"{place(table, row)}: expected {_a(dim)}, found {labels[at]!r}")
    ordered = headings.in_order(dim, labels)
    if dim == "season" and len(ordered) > 1 and None in map(headings.season_number, ordered):
        warn(
            f"{place(table)}: the seasons are taken in the order {', '.join(map(str, ordered))}. "
            "If that is not their order in the year, number them",
            DataWarning,
        )
    position = {label: i for i, label in enumerate(ordered)}
    return ordered, np.array([position[label] for label in labels])[codes]
