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
from flpy.io.r import elements
from flpy.io.r.codec import tree
from flpy.io.r.codec.tree import Node

KINDS = frozenset({tree.STRING, *tree.DTYPES})
_FRAME_CLASS = "r_class"


def is_vector(node: Node) -> bool:
    return node.kind in KINDS or (node.kind == tree.LIST and node.r_class == "POSIXlt")


def from_vector(node: Node) -> Any:
    """A scalar, Series, DataArray or array; a list for plain text."""
    node = _atomic(node)
    return elements.labelled(_container(node), elements.label_of(node))


def _atomic(node: Node) -> Node:
    return elements.as_posixct(node) if node.kind == tree.LIST else node


def _container(node: Node) -> Any:
    values = elements.read(node)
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
    if len(values) == 1:
        is_number = isinstance(values, np.ndarray) and values.dtype.kind in "biufc"
        return values[0].item() if is_number else values[0]
    if node.kind == tree.STRING:
        return list(node.value) or np.array([], dtype=str)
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
        not is_vector(own) or len(own.attributes.get("dim", Node(0, ())).value) > 1
        for own in node.value
    ):
        return None
    own, names = [_atomic(column) for column in node.value], node.texts("names")
    columns = {position: elements.read(column) for position, column in enumerate(own)}
    frame = pd.DataFrame(columns, index=node.texts("row.names") or None).set_axis(names, axis=1)
    labels = zip(names, map(elements.label_of, own), strict=True)
    if types := {name: label for name, label in labels if label}:
        frame.attrs[elements.LABEL] = types
    if "tbl_df" in (classes := node.texts("class")) and "groups" not in node.attributes:
        frame.attrs[_FRAME_CLASS] = classes[classes.index("tbl_df") :]
    return frame


def to_frame(frame: pd.DataFrame) -> Node:
    """A data.frame. A named index becomes columns, and an index of text the row names."""
    types, classes = frame.attrs.get(elements.LABEL), frame.attrs.get(_FRAME_CLASS, ["data.frame"])
    labels = types if isinstance(types, dict) else {}
    if any(name is not None for name in frame.index.names) or frame.index.nlevels > 1:
        frame = frame.reset_index()
    numbered = frame.index.equals(pd.RangeIndex(len(frame))) or not frame.index.is_unique
    rows = tree.integers([tree.NA_INTEGER, -len(frame)]) if numbered else tree.strings(frame.index)
    attributes = {"names": tree.strings(frame.columns), "class": tree.strings(classes)}
    columns = [elements.write(column.array, labels.get(name, "")) for name, column in frame.items()]
    return Node(tree.LIST, columns, attributes | {"row.names": rows})


def to_vector(value: Any) -> Node:
    """The R vector or array for a scalar, sequence, array, Series or DataArray."""
    label = elements.label_on(value)
    if isinstance(value, xr.DataArray) and value.dims:
        labels = {str(dim): value.indexes.get(dim) for dim in value.dims}
        return to_array(value.to_numpy(), labels, label)
    if isinstance(value, pd.Series):
        node = elements.write(value.array, label)
        if not value.index.equals(pd.RangeIndex(len(value))):
            node.attributes["names"] = tree.strings(value.index)
        return node
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return elements.write(pd.Series(value).array)
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    values = np.asarray(value, dtype=object if isinstance(value, str) else None)
    node = elements.write(np.atleast_1d(values), label)
    if values.ndim > 1:
        node.attributes["dim"] = tree.integers(values.shape)
    return node


def to_array(
    values: NDArray[Any], labels: Mapping[str, Iterable[object] | None], r_type: str = ""
) -> Node:
    """An array with dimnames. xarray's stand-in names, such as dim_0, are left out."""
    node = elements.write(values, r_type)
    own = [tree.strings(() if each is None else each) for each in labels.values()]
    dims = ["" if re.fullmatch(r"dim_\d+", dim) else dim for dim in labels]
    named = {"names": tree.strings(dims)} if any(dims) else {}
    node.attributes["dim"] = tree.integers(values.shape)
    node.attributes["dimnames"] = Node(
        tree.LIST, [each if each.value else Node(tree.NULL) for each in own], named
    )
    return node
