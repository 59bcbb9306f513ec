"""R's vectors, arrays and data frames to numpy, xarray and pandas, and back."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import Labels, as_labels
from flpy.io.r.codec import tree
from flpy.io.r.codec.tree import Node

KINDS = frozenset({tree.STRING, *tree.DTYPES})
_EPOCH = np.datetime64("1970-01-01")


def from_vector(node: Node, scalar: bool = True) -> Any:
    """A scalar, Series, DataArray or array; a list for plain text."""
    values = _elements(node)
    if "dim" in node.attributes:
        values = shaped(np.asarray(values), node)
        if "dimnames" not in node.attributes:
            return values
        dims, labels = dimnames(node)
        distinct = [d if d and dims.count(d) == 1 else f"dim_{i}" for i, d in enumerate(dims)]
        coords = {dim: list(own) for dim, own in zip(distinct, labels, strict=True) if own}
        return xr.DataArray(values, coords, distinct)
    if names := node.texts("names"):
        return pd.Series(values, names)
    if scalar and len(values) == 1:
        return values[0].item() if isinstance(values[0], np.number | np.bool_) else values[0]
    if node.kind == tree.STRING:
        return list(node.value) or np.array([], dtype=str)
    return values


def _elements(node: Node) -> Any:
    values, classes = node.value, node.texts("class")
    if node.kind == tree.STRING:
        return np.array(values, dtype=object)
    if node.kind in (tree.LOGICAL, tree.INTEGER):
        missing = values == tree.NA_INTEGER
        if "factor" in classes:
            levels = pd.Index(node.texts("levels"), dtype=object).fillna("NA")
            codes = np.where(missing, -1, values - 1)
            return pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes)
        if missing.any():
            values = np.where(missing, np.nan, values)
        else:
            values = values.astype(bool if node.kind == tree.LOGICAL else np.int64)
    if "Date" in classes or "POSIXct" in classes:
        return pd.to_datetime(values, unit="D" if "Date" in classes else "s").to_numpy()
    return values


def shaped(values: NDArray[Any], node: Node) -> NDArray[Any]:
    """The node's values in its dimensions, without a copy."""
    shape = node.attributes["dim"].value.tolist()
    if not shape or min(shape) < 0 or max(shape) > max(values.size, 10**6):
        raise FlpyError(f"{values.size} values cannot have the dimensions {shape}")
    return values.reshape(shape, order="F")


def dimnames(node: Node) -> tuple[list[str], list[Labels]]:
    """The name and the labels of each dimension; empty where R has none."""
    shape = node.attributes["dim"].value.tolist()
    given = node.attributes.get("dimnames") or Node(tree.LIST, [Node(tree.NULL)] * len(shape))
    labels = [_labels(tuple(own.value)) if own.kind == tree.STRING else () for own in given.value]
    dims = given.texts("names") or [""] * len(shape)
    if any(len(own) not in (0, size) for own, size, _ in zip(labels, shape, dims, strict=True)):
        raise FlpyError(f"its labels do not fit its dimensions, {shape}")
    return dims, labels


@lru_cache(maxsize=256)
def _labels(texts: tuple[str | None, ...]) -> Labels:
    return as_labels(["NA" if text is None else text for text in texts])


def from_frame(node: Node) -> pd.DataFrame | None:
    """A data.frame, unless some column is itself a table or a list."""
    if any(
        own.kind not in KINDS or len(own.attributes.get("dim", Node(0, ())).value) > 1
        for own in node.value
    ):
        return None
    columns = {position: _elements(own) for position, own in enumerate(node.value)}
    frame = pd.DataFrame(columns, index=node.texts("row.names") or None)
    return frame.set_axis(node.texts("names"), axis=1)


def to_frame(frame: pd.DataFrame) -> Node:
    """A data.frame. A named index becomes columns, and an index of text the row names."""
    if any(name is not None for name in frame.index.names) or frame.index.nlevels > 1:
        frame = frame.reset_index()
    numbered = frame.index.equals(pd.RangeIndex(len(frame))) or not frame.index.is_unique
    rows = tree.integers([tree.NA_INTEGER, -len(frame)]) if numbered else tree.strings(frame.index)
    attributes = {"names": tree.strings(frame.columns), "class": tree.strings(["data.frame"])}
    columns = [_from_pandas(column) for _, column in frame.items()]
    return Node(tree.LIST, columns, attributes | {"row.names": rows})


def to_vector(value: Any) -> Node:
    """The R vector or array for a scalar, sequence, array, Series or DataArray."""
    if isinstance(value, xr.DataArray):
        labels = {str(dim): value.indexes.get(dim) for dim in value.dims}
        return to_array(value.to_numpy(), labels) if labels else to_vector(value.to_numpy())
    if isinstance(value, pd.Series):
        node = _from_pandas(value)
        if not value.index.equals(pd.RangeIndex(len(value))):
            node.attributes["names"] = tree.strings(value.index)
        return node
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return _from_pandas(pd.Series(value))
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    values = np.asarray(value, dtype=object if isinstance(value, str) else None)
    node = _from_numpy(np.atleast_1d(values))
    if values.ndim > 1:
        node.attributes["dim"] = tree.integers(values.shape)
    return node


def to_array(values: NDArray[Any], labels: Mapping[str, Iterable[object] | None]) -> Node:
    """An array with dimnames. xarray's stand-in names, such as dim_0, are left out."""
    node = _from_numpy(values)
    own = [tree.strings(() if each is None else each) for each in labels.values()]
    dims = ["" if re.fullmatch(r"dim_\d+", dim) else dim for dim in labels]
    named = {"names": tree.strings(dims)} if any(dims) else {}
    node.attributes["dim"] = tree.integers(values.shape)
    node.attributes["dimnames"] = Node(
        tree.LIST, [each if each.value else Node(tree.NULL) for each in own], named
    )
    return node


def _from_pandas(column: pd.Series) -> Node:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy().astype("i4")
        classes = tree.strings(["ordered", "factor"] if column.cat.ordered else ["factor"])
        attributes = {"levels": tree.strings(column.cat.categories), "class": classes}
        return Node(tree.INTEGER, np.where(codes < 0, tree.NA_INTEGER, codes + 1), attributes)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_convert(None)
    return _from_numpy(column.to_numpy())


def _from_numpy(values: NDArray[Any]) -> Node:
    family: str = values.dtype.kind
    if family == "b":
        return Node(tree.LOGICAL, values)
    if family in "iu" and ((values > tree.NA_INTEGER) & (values < 2**31)).all():
        return Node(tree.INTEGER, values)
    if family in "iufc":
        return Node(tree.COMPLEX if family == "c" else tree.DOUBLE, values)
    if family == "M":
        seconds = (values - _EPOCH) / np.timedelta64(1, "s")
        classes = tree.strings(["POSIXct", "POSIXt"])
        return Node(tree.DOUBLE, seconds, {"class": classes, "tzone": tree.strings(["UTC"])})
    flat = values.ravel(order="F")
    missing, family = pd.isna(flat), pd.api.types.infer_dtype(flat, skipna=True)
    if family in ("string", "empty"):
        return tree.strings(None if gap else text for text, gap in zip(flat, missing, strict=True))
    if family == "boolean":
        return Node(tree.LOGICAL, np.where(missing, tree.NA_INTEGER, flat).astype("i4"))
    if family in ("integer", "floating", "mixed-integer-float"):
        return Node(tree.DOUBLE, np.where(missing, np.nan, flat).astype(float))
    if family in ("date", "datetime"):
        return _from_pandas(pd.Series(pd.to_datetime(flat)))
    kinds = sorted({type(item).__name__ for item in flat})
    raise FlpyError(f"R has no counterpart of {' mixed with '.join(kinds)}")
