"""Turning what a user has (a number, an array, a DataFrame, a DataArray) into six dimensions."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.frames import from_pandas
from flpy.core.arrays.labels import LATER_DIMS, UNDIVIDED, Labels, as_labels, counted
from flpy.text import span

Parts = tuple[NDArray[np.float64], tuple[Labels, ...], str, str]


def build(data: Any, units: str, quant: str | None, given: dict[str, Any]) -> Parts:
    """The values, labels, quant and units of an FLQuant."""
    if not isinstance(units, str):
        raise FlpyError(f"units must be text, not {units!r}")
    given = {dim: labels for dim, labels in given.items() if labels is not None}
    if isinstance(data, pd.Series | pd.DataFrame):
        units = units or data.attrs.get("units", "")
        data = from_pandas(data)
    if isinstance(data, xr.DataArray):
        units = units or str(data.attrs.get("units", ""))
        data, own_quant, own = _from_xarray(data)
        quant = quant or own_quant
    else:
        own = {}
    quant = quant or next((dim for dim in given if dim in ("len", "length", "quant")), "age")
    if not isinstance(quant, str) or quant in LATER_DIMS:
        raise FlpyError(f"the first dimension cannot be called {quant!r}")
    labels = own | _by_axis(given, quant)
    values = _place(frozen_floats(data), labels, quant)
    complete = tuple(
        labels.get(axis) or (UNDIVIDED[axis] if size == 1 else counted(size))
        for axis, size in enumerate(values.shape)
    )
    return values, complete, quant, units


def frozen_floats(data: Any) -> NDArray[np.float64]:
    """A read-only float array, copied unless it was read-only already."""
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    if isinstance(data, np.ndarray) and data.dtype == float and not data.flags.writeable:
        return np.asarray(data)
    try:
        values = np.array(data, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise FlpyError(f"expected an array of numbers: {error}") from error
    values.flags.writeable = False
    return values


def _by_axis(given: dict[str, Any], quant: str) -> dict[int, Labels]:
    dims = (quant, *LATER_DIMS)
    found = {}
    for dim, labels in given.items():
        if dim != "age" and dim not in dims:
            raise FlpyError(unknown("dimension", dim, dims))
        is_count = dim == "iter" and isinstance(labels, int | np.integer)
        axis = 0 if dim == "age" else dims.index(dim)
        found[axis] = counted(labels) if is_count else as_labels(labels)
        if not found[axis]:
            raise FlpyError(f"{dim} needs at least one label")
    return found


def _place(values: NDArray[np.float64], labels: dict[int, Labels], quant: str) -> NDArray[Any]:
    """Give the array's axes their places among the six, and repeat it along the others."""
    if values.ndim > 6 or values.size == 0:
        raise FlpyError(f"an FLQuant needs values in up to six dimensions, not {values.shape}")
    divided = sorted(axis for axis in labels if len(labels[axis]) > 1)
    axes = [1] if values.ndim == 1 else list(range(values.ndim))
    fits = sum(size > 1 for size in values.shape) == values.ndim == len(divided)
    if fits:
        axes = divided
    own = dict(zip(axes, values.shape, strict=True))
    shape = [len(labels[axis]) if axis in labels else own.get(axis, 1) for axis in range(6)]
    # A vector beside both ages and years could be either, even when only one length fits.
    unclear = values.ndim == 1 and values.size > 1 and divided[:2] == [0, 1]
    if unclear or any(shape[axis] != size for axis, size in own.items()):
        dims = (quant, *LATER_DIMS)
        wanted = " x ".join(f"{len(labels[axis])} {dims[axis]}" for axis in sorted(labels))
        raise FlpyError(f"the values have shape {values.shape}, but the labels are {wanted}")
    placed = values.reshape([own.get(axis, 1) for axis in range(6)])
    return placed if list(placed.shape) == shape else np.broadcast_to(placed, shape)


def _from_xarray(array: xr.DataArray) -> tuple[NDArray[Any], str | None, dict[int, Labels]]:
    first = [str(dim) for dim in array.dims if dim not in LATER_DIMS]
    if len(first) > 1:
        raise FlpyError(
            f"an FLQuant has one dimension besides {', '.join(LATER_DIMS)}; found {span(first)}"
        )
    dims = (first[0] if first else "age", *LATER_DIMS)
    labels = {
        axis: as_labels(array.coords[dim])
        for axis, dim in enumerate(dims)
        if dim in array.coords and (dim in array.dims or array.coords[dim].ndim == 0)
    }
    values = array.transpose(*(dim for dim in dims if dim in array.dims)).to_numpy()
    shape = [array.sizes.get(dim, 1) for dim in dims]
    return values.reshape(shape), dims[0], labels
