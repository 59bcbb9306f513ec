"""Python values and flpy's classes to the neutral tree."""

from collections.abc import Mapping
from datetime import date
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite
from flpy.core.named import Named
from flpy.io.r import arrays, classes, reading, vectors
from flpy.io.r.codec import tree
from flpy.io.r.codec.encode import encoded
from flpy.io.r.codec.tree import Node
from flpy.io.r.values import RCode, RList, RObject, keys_of


def to_tree(value: object) -> Node:
    """The R value for `value`. Arrays are shared, not copied."""
    with tree.deep_recursion():
        return _node(value, None, ())


def _node(value: Any, original: Node | None, path: tuple[str, ...]) -> Node:
    """`original` is what stood in this place when the list or object around it was read."""
    if len(path) > tree.MAX_DEPTH:
        raise FlpyError(f"the values are nested more than {tree.MAX_DEPTH} levels deep")
    try:
        if isinstance(value, Composite | Named):
            value = classes.to_r(value)
        elif type(value).__name__ in reading.MODELS:
            from flpy.io.r import models

            value = models.to_r(value)
        if not isinstance(value, RObject | Mapping) and not _is_list(value):
            return _leaf(value, original)
    except FlpyError as error:
        raise FlpyError(f"{'/'.join(path)}: {error}" if path else str(error)) from error
    return _instance(value, path) if isinstance(value, RObject) else _list(value, path)


def _is_list(value: Any) -> bool:
    """Whether a sequence is a list to R. One of only numbers, or only texts, is a vector."""
    if isinstance(value, RList) or not isinstance(value, list | tuple):
        return isinstance(value, RList)
    given = [item for item in value if item is not None and item is not pd.NA]
    kinds = (str, (Number, np.bool_), (date, np.datetime64))
    return not given or not any(all(isinstance(item, kind) for item in given) for kind in kinds)


def _leaf(value: Any, original: Node | None) -> Node:
    if isinstance(value, FLQuant | FLPar):
        return arrays.write_array(value)
    if isinstance(value, RCode):
        return value.node
    if value is None and (original is None or original.kind != tree.STRING):
        return Node(tree.NULL)
    node = _plain(value)
    # Python's types say less than R's (NA of which type? a Date?), so keep R's if nothing changed.
    if original and not reading.is_instance(original):
        as_read = None
        if vectors.is_vector(original):
            as_read = vectors.from_vector(original)
        elif original.kind == tree.LIST and "data.frame" in original.texts("class"):
            as_read = vectors.from_frame(original)
        if type(as_read) is type(value) and encoded(_plain(as_read)) == encoded(node):
            return original
    return Node(tree.NULL) if value is None else node


def _plain(value: Any) -> Node:
    if isinstance(value, bytes):
        return Node(tree.RAW, np.frombuffer(value, "u1"))
    return vectors.to_frame(value) if isinstance(value, pd.DataFrame) else vectors.to_vector(value)


def _list(value: Any, path: tuple[str, ...]) -> Node:
    named = isinstance(value, Mapping)
    pairs = [(str(key), item) for key, item in (value.items() if named else enumerate(value, 1))]
    origin = getattr(value, "origin", None)
    before = dict(zip(keys_of(origin), origin.value, strict=True)) if origin else {}
    items = [_node(item, before.get(key), (*path, key)) for key, item in pairs]
    keys = [key for key, _ in pairs]
    attributes = dict(origin.attributes) if origin else {}
    if not origin or keys != list(before):
        attributes = {k: v for k, v in attributes.items() if k not in reading.STRUCTURE[1:]}
        attributes |= {"names": tree.strings(keys)} if named else {}
    return Node(tree.LIST, items, attributes)


def _instance(obj: RObject, path: tuple[str, ...]) -> Node:
    before = obj.origin.attributes if obj.origin else {}
    slots = {}
    for name, value in obj.slots.items():
        node = _node(value, before.get(name), (*path, name))
        slots[name] = Node(tree.SYMBOL, reading.NULL_SLOT) if node.kind == tree.NULL else node
    base = None
    if obj.data is not None:
        base = _node(obj.data, reading.data_part(obj.origin) if obj.origin else None, path)
    return tree.instance(obj.r_class, obj.package, slots, base)
