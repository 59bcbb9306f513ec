"""The neutral tree: R's values as R stores them, with no meaning attached."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.io.garbage import collection_paused

# R's type codes ("R Internals", section 1.1.1), then those found only in its serialisation.
SYMBOL, PAIRLIST, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHAR = range(1, 10)
LOGICAL, INTEGER, DOUBLE, COMPLEX, STRING, DOTS = 10, 13, 14, 15, 16, 17
LIST, EXPRESSION, BYTECODE, POINTER, WEAKREF, RAW, S4 = range(19, 26)
ALTREP, ATTRIBUTED_PAIRLIST, ATTRIBUTED_CALL, BASE_ENV, EMPTY_ENV = range(238, 243)
SHARED_USE, SHARED_DEFINITION = 243, 244
PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, MISSING, UNBOUND, GLOBAL_ENV = range(247, 254)
NULL, REFERENCE = 254, 255

CONSTANTS = frozenset({BASE_ENV, EMPTY_ENV, BASE_NAMESPACE, MISSING, UNBOUND, GLOBAL_ENV, NULL})
CHAINS = frozenset({PAIRLIST, CALL, DOTS})
DTYPES = {LOGICAL: "i4", INTEGER: "i4", DOUBLE: "f8", COMPLEX: "c16", RAW: "u1"}

# Bits of the word that opens each item.
IS_OBJECT, HAS_ATTRIBUTES, HAS_TAG, IS_S4 = 1 << 8, 1 << 9, 1 << 10, 1 << 16
BYTES, LATIN1, UTF8, ASCII = 1 << 13, 1 << 14, 1 << 15, 1 << 18

NA_INTEGER = -(2**31)
#: Levels of nesting that a value may have. Whole workspaces of assessments have about 100.
MAX_DEPTH = 1000


@attrs.define(eq=False, repr=False)
class Node:
    """One R value. By `kind`, `value` is:

    - numbers, logicals and raw bytes: an array, whose values R takes in Fortran order;
    - STRING, NAMESPACE, PACKAGE: a list of str, with None for NA;
    - SYMBOL, BUILTIN, SPECIAL: the name;
    - LIST, EXPRESSION: a list of nodes;
    - PAIRLIST, CALL, DOTS: a list of (tag or None, node);
    - CLOSURE: [environment, formals, body]; PROMISE: [environment, value, expression];
    - ENVIRONMENT: [locked, parent, frame, hash table]; POINTER: [protected, tag].
    """

    kind: int
    value: Any = None
    attributes: dict[str, "Node"] = attrs.field(factory=dict)
    s4: bool = False

    def texts(self, attribute: str) -> list[Any]:
        """The strings of an attribute; none if it is absent or something else."""
        found = self.attributes.get(attribute)
        return found.value if found is not None and found.kind == STRING else []

    @property
    def r_class(self) -> str | None:
        """The first of the value's classes, if it names any."""
        return next(iter(self.texts("class")), None)

    @property
    def is_integer64(self) -> bool:
        """Whether the doubles are the bits of 64-bit integers, as in R's package bit64."""
        return self.kind == DOUBLE and "integer64" in self.texts("class")

    @property
    def package(self) -> str | None:
        """The package that defines the value's S4 class."""
        found = self.attributes.get("class")
        return next(iter(found.texts("package")), None) if found else None


def strings(values: Iterable[object]) -> Node:
    """A character vector."""
    return Node(STRING, [None if value is None else str(value) for value in values])


def integers(values: Iterable[int]) -> Node:
    """An integer vector."""
    return Node(INTEGER, np.array(list(values), dtype="i4"))


def named_list(items: Mapping[str, Node]) -> Node:
    """A list with names."""
    return Node(LIST, list(items.values()), {"names": strings(items)})


def instance(r_class: str, package: str, slots: Mapping[str, Node], base: Node | None) -> Node:
    """An S4 object; `base` is the vector, list or function that its class extends."""
    base = base or Node(S4)
    attributes = {**base.attributes, **slots}
    if r_class:  # The prototype inside a class definition has slots and no class.
        attributes["class"] = Node(STRING, [r_class], {"package": strings([package])})
    return Node(base.kind, base.value, attributes, s4=True)


# R has two kinds of not-a-number where numpy has one. The sign bit tells them apart here: R's NA
# is numpy's `nan`, which is how Python writes "missing", and R's NaN is `-nan`, which is what 0/0
# gives on x86. R marks NA by 1954 in the low word; kept as it is, it would make numpy warn.
_R_NA = np.uint64(0x7FF00000000007A2)
_LOW_WORD = np.uint64(0xFFFFFFFF)


def missing_from_r(values: NDArray[np.float64]) -> None:
    """Rewrite R's NA and NaN as numpy's, in place."""
    gaps = np.isnan(values)
    if gaps.any():
        is_na = values.view(np.uint64)[gaps] & _LOW_WORD == 1954
        values[gaps] = np.where(is_na, np.nan, -np.nan)


def missing_to_r(values: NDArray[np.float64]) -> None:
    """Rewrite numpy's `nan` as R's NA, in place."""
    gaps = np.isnan(values)
    if gaps.any():
        np.copyto(values.view(np.uint64), _R_NA, where=gaps & ~np.signbit(values))


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Let Python recurse through a tree of `MAX_DEPTH` levels, and pause garbage collection."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 10 * MAX_DEPTH))
    try:
        with collection_paused():
            yield
    finally:
        sys.setrecursionlimit(limit)
