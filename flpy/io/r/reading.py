"""The neutral tree to Python values and flpy's classes."""

from typing import Any

import attrs

from flpy.checks.errors import FlpyError
from flpy.checks.problems import Problems
from flpy.io.r import arrays, classes, subclasses, vectors
from flpy.io.r.codec import tree
from flpy.io.r.codec.tree import Node
from flpy.io.r.values import RCode, RDict, RList, RObject, keys_of

#: What numpy, pandas and the classes raise at a value whose parts do not fit together.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)
#: The attributes that belong to the vector or list that an S4 class extends.
STRUCTURE = ("class", "dim", "dimnames", "names")
#: R stores a slot that is NULL as this symbol.
NULL_SLOT = "\x01NULL\x01"
ARRAYS = {"FLQuant": arrays.read_quant, "FLPar": arrays.read_par}
#: Their mapping is imported only when one turns up, because it loads numba.
MODELS = ("FLSR", "FLBRP")


def from_tree(node: Node, source: str) -> Any:
    """The Python value for `node`. Warnings name `source`, such as the file that it came from."""
    reader = _Reader()
    with tree.deep_recursion():
        value = reader.value(node, ())
    reader.problems.warn(source)
    return value


def is_instance(node: Node) -> bool:
    """Whether `node` is an S4 object. R before 2.4 marked them only by their class's package."""
    return node.kind == tree.S4 or bool(node.r_class and node.package)


def flr_class(node: Node) -> str:
    """The class of an S4 object, or the one that it extends if flpy knows only that."""
    own = node.r_class or ""
    is_known = own in ARRAYS or own in MODELS or own in classes.CLASSES
    return own if is_known else subclasses.parent_of(node) or own


class _Reader:
    def __init__(self) -> None:
        self.problems = Problems()

    def _note(self, path: tuple[str, ...], problem: str) -> None:
        self.problems.append(f"{'/'.join(path) or 'it'} {problem}")

    def value(self, node: Node, path: tuple[str, ...]) -> Any:
        if is_instance(node) and node.kind in (tree.S4, tree.LIST, *vectors.KINDS):
            return self._instance(node, path)
        if node.kind == tree.NULL or (node.kind == tree.SYMBOL and node.value == NULL_SLOT):
            return None
        try:
            if vectors.is_vector(node):
                return vectors.from_vector(node)
            if node.kind == tree.LIST and node.r_class != "formula":
                return self._list(node, path)
        except MALFORMED as error:
            self._note(path, f"is malformed, and is kept as RCode: {error}")
        return RCode(node)

    def _list(self, node: Node, path: tuple[str, ...]) -> Any:
        if "data.frame" in node.texts("class") and (frame := vectors.from_frame(node)) is not None:
            return frame
        pairs = zip(keys_of(node), node.value, strict=True)
        items = {key: self.value(item, (*path, key)) for key, item in pairs}
        found = RDict(items) if "names" in node.attributes else RList(items.values())
        found.origin = node
        return found

    def _instance(self, node: Node, path: tuple[str, ...]) -> Any:
        r_class, earlier = flr_class(node), len(self.problems)
        source = None if r_class in ARRAYS else self._as_it_is(node, path)
        try:
            if source is None:
                return ARRAYS[r_class](node)
            if r_class in MODELS:
                from flpy.io.r import models

                return models.from_r(source, r_class)
            return classes.from_r(source, r_class) if r_class in classes.CLASSES else source
        except MALFORMED as error:
            problem = str(error) if isinstance(error, FlpyError) else f"it is malformed ({error})"
        # One warning for each fault, not one for each object that holds it.
        if len(self.problems) == earlier:
            self._note(path, f"is kept as an RObject, not an {r_class}: {problem}")
        return attrs.evolve(source or self._as_it_is(node, path), problem=problem)

    def _as_it_is(self, node: Node, path: tuple[str, ...]) -> RObject:
        base = data_part(node)
        slots = {
            name: self.value(slot, (*path, name))
            for name, slot in node.attributes.items()
            if name != "class" and (base is None or name not in STRUCTURE)
        }
        data = None if base is None else self.value(base, path)
        return RObject(node.r_class or "", node.package or "", slots, data=data, origin=node)


def data_part(node: Node) -> Node | None:
    """The vector or list that an S4 object extends."""
    if node.kind == tree.S4:
        return None
    kept = {name: value for name, value in node.attributes.items() if name in STRUCTURE[1:]}
    return Node(node.kind, node.value, kept)
