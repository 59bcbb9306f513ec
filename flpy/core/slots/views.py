"""An object's slots as an xarray Dataset."""

from collections.abc import Hashable, Mapping

import pandas as pd
import xarray as xr

from flpy.checks.memory import check_size
from flpy.core.arrays import units as uom
from flpy.core.arrays.labels import LATER_DIMS, Labels
from flpy.core.arrays.quant import FLQuant

_ORDER = ("name", "fleet", "metier", "stock", "age", *LATER_DIMS)
#: Where a first dimension of another name, such as length, comes.
_FIRST = _ORDER.index("age")


def dataset(slots: Mapping[str, FLQuant], labels: Mapping[str, Labels]) -> xr.Dataset:
    """A variable for each slot. It lacks the dimensions along which the slot has one value."""
    variables = {}
    for name, quant in slots.items():
        whole = tuple(
            own == len(each) for own, each in zip(quant.shape, labels.values(), strict=True)
        )
        values = quant.values[tuple(slice(None) if kept else 0 for kept in whole)]
        dims = [dim for dim, kept in zip(labels, whole, strict=True) if kept]
        variables[name] = xr.Variable(dims, values.copy(), {"units": quant.units})
    return xr.Dataset(variables, {dim: list(each) for dim, each in labels.items()})


def aligned(parts: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The parts over the same labels, with NaN where one lacks a label."""
    labels: dict[Hashable, dict[object, None]] = {}
    if any(part.sizes.get("iter", 1) > 1 for part in parts.values()):  # One stands for all.
        parts = {
            name: part.squeeze("iter", drop=True) if part.sizes.get("iter") == 1 else part
            for name, part in parts.items()
        }
    for part in parts.values():
        for dim, index in part.indexes.items():
            labels.setdefault(dim, {}).update(dict.fromkeys(index))
    indexes = {dim: pd.Index(list(each), name=dim) for dim, each in labels.items()}
    indexes = {d: x.sort_values() if x.dtype.kind == "i" else x for d, x in indexes.items()}
    check_size([len(parts), *map(len, indexes.values())], "the Dataset")
    return {name: _relabelled(part, indexes) for name, part in parts.items()}


def _relabelled(part: xr.Dataset, indexes: Mapping[Hashable, pd.Index]) -> xr.Dataset:
    own = {dim: index.astype(indexes[dim].dtype) for dim, index in part.indexes.items()}
    return part.assign_coords(own).reindex({dim: indexes[dim] for dim in own})


def stacked(parts: Mapping[str, xr.Dataset], dim: str) -> xr.Dataset:
    """The parts along a new dimension. Each variable is converted to its units in the first."""
    parts = aligned(parts)
    variables = {}
    for name in dict.fromkeys(name for part in parts.values() for name in part.data_vars):
        own = {key: part[name] for key, part in parts.items() if name in part}
        each = [array.attrs["units"] for array in own.values()]
        units = each[0]
        if not all(x == units or uom.is_convertible(x, units) for x in each):
            units = uom.UNKNOWN  # As with effort in days and in hours: nothing is converted.
        arrays = xr.broadcast(*(x * uom.conversion(x.attrs["units"], units) for x in own.values()))
        whole = xr.concat(arrays, pd.Index(list(own), name=dim, dtype=object), join="exact")
        variables[name] = whole.reindex({dim: list(parts)}).assign_attrs(units=units)
    return xr.Dataset(variables)


def frame(data: xr.Dataset) -> pd.DataFrame:
    """A column for each variable, and a row for each year and any other label that varies."""
    single = [dim for dim, size in data.sizes.items() if size == 1 and dim != "year"]
    data = data.squeeze(single, drop=True)
    check_size([len(data.data_vars), *data.sizes.values()], "the table")
    order = sorted(data.dims, key=lambda dim: _ORDER.index(dim) if dim in _ORDER else _FIRST)
    table = data.to_dataframe(order) if order else pd.DataFrame()
    table.attrs["units"] = {name: data[name].attrs.get("units", "") for name in data.data_vars}
    return table
