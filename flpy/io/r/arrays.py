"""FLQuant and FLPar to and from the tree."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import LATER_DIMS, counted
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.io.r import vectors
from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import decode
from flpy.io.r.codec.encode import encoded
from flpy.io.r.codec.tree import Node

#: In the provenance of an FLQuant, this holds the class that extended it, and its further slots.
_SUBCLASS = "r_subclass"


def read_quant(node: Node) -> FLQuant:
    values = _numbers(node)
    dims, labels = vectors.dimnames(node)
    if tuple(dims[1:]) != LATER_DIMS or dims[0] in LATER_DIMS:
        raise FlpyError(f"its dimensions are {dims}, not a quant and {', '.join(LATER_DIMS)}")
    if not values.size:
        raise FlpyError("it holds no values")
    complete = tuple(own or counted(size) for own, size in zip(labels, values.shape, strict=True))
    units, provenance = next(iter(_units(node)), "NA"), {}
    if node.r_class != "FLQuant":
        further = {
            k: v for k, v in node.attributes.items() if k not in ("dim", "dimnames", "units")
        }
        provenance[_SUBCLASS] = encoded(tree.named_list(further)).hex()
    return FLQuant.wrap(values, complete, dims[0] or "quant", units, provenance)


def read_par(node: Node) -> FLPar:
    values = _numbers(node)
    dims, labels = vectors.dimnames(node)
    distinct = [d if d and dims.count(d) == 1 else f"dim_{i}" for i, d in enumerate(dims)]
    coords = {dim: list(own) for dim, own in zip(distinct, labels, strict=True) if own}
    units = _units(node)
    return FLPar(
        xr.DataArray(values, coords, distinct), units=units[0] if len(units) == 1 else units
    )


def _numbers(node: Node) -> NDArray[np.float64]:
    if node.kind not in (tree.DOUBLE, tree.INTEGER, tree.LOGICAL) or "dim" not in node.attributes:
        raise FlpyError("it is not an array of numbers")
    values = node.value
    if node.kind != tree.DOUBLE:
        values = np.where(values == tree.NA_INTEGER, np.nan, values)
    return vectors.shaped(values, node)


def _units(node: Node) -> list[str]:
    return ["NA" if units is None else units for units in node.texts("units")]


def write_array(array: FLQuant | FLPar) -> Node:
    units = tree.strings([array.units] if isinstance(array.units, str) else array.units)
    r_class = "FLQuant" if isinstance(array, FLQuant) else "FLPar"
    base = vectors.to_array(array.values, array.labels)
    node = tree.instance(r_class, "FLCore", {"units": units}, base)
    if isinstance(array, FLQuant) and _SUBCLASS in array.provenance:
        further = decode(bytes.fromhex(array.provenance[_SUBCLASS]))
        node.attributes |= dict(zip(further.texts("names"), further.value, strict=True))
    return node
