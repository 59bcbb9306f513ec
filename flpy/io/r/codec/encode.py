"""The neutral tree to R's serialisation format, version 2, which every R since 1.4 reads."""

import struct
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.io.r.codec import tree
from flpy.io.r.codec.tree import Node

#: Values converted at a time: few enough to stay in the processor's cache.
_BLOCK = 2**15
_HEADER_SIZE = 14


def encode(node: Node, write: Callable[[Any], object], *, portable: bool = True) -> None:
    """Pass the serialised `node` to `write`, a buffer at a time.

    Files are portable (big-endian). A running R takes this machine's byte order faster.
    """
    encoder = _Encoder(write, ">" if portable else "=")
    encoder.pending += b"X\n" if portable else b"B\n"
    encoder.integers(2, 0x040202, 0x020300)  # The format, then R's versions: writer, oldest reader.
    with tree.deep_recursion():
        encoder.item(node)
    encoder.flush()


def encoded(node: Node) -> bytearray:
    """The serialised `node`, all at once."""
    found = bytearray()
    encode(node, found.extend)
    return found


def encoded_size(node: Node) -> int:
    """How many bytes `encode` gives, found without converting any array."""
    sizer = _Sizer(len, "=")
    with tree.deep_recursion():
        sizer.item(node)
    return _HEADER_SIZE + len(sizer.pending) + sizer.in_arrays


class _Encoder:
    def __init__(self, write: Callable[[Any], object], order: str) -> None:
        self.write, self.order = write, order
        self.pending = bytearray()
        self.seen: dict[object, int] = {}
        self.texts: dict[str | None, bytes] = {None: struct.pack(order + "ii", tree.CHAR, -1)}

    def flush(self) -> None:
        self.write(self.pending)
        self.pending = bytearray()

    def integers(self, *values: int) -> None:
        self.pending += struct.pack(f"{self.order}{len(values)}i", *values)

    def item(self, node: Node) -> None:
        kind = node.kind
        if kind in tree.CONSTANTS:
            self.integers(kind)
        elif kind == tree.SYMBOL:
            self._symbol(node.value)
        elif kind in tree.CHAINS:
            self._chain(node)
        elif kind in (tree.CLOSURE, tree.PROMISE):
            home, *rest = node.value
            has_home = home.kind != tree.NULL
            self.integers(_flags(node) | tree.HAS_TAG * has_home)
            self._attributes(node)
            for part in node.value if has_home else rest:
                self.item(part)
        elif kind in (tree.NAMESPACE, tree.PACKAGE, tree.PERSISTENT):
            if not self._refer(node):
                self.integers(kind, 0, len(node.value))
                self._strings(node.value)
        elif kind == tree.ENVIRONMENT:
            if not self._refer(node):
                self.integers(kind, node.value[0])
                for part in node.value[1:]:
                    self.item(part)
                self._chain(Node(tree.PAIRLIST, list(node.attributes.items())))
        elif kind not in (tree.POINTER, tree.WEAKREF) or not self._refer(node):
            self.integers(_flags(node))
            self._body(node)
            self._attributes(node)

    def _body(self, node: Node) -> None:
        if node.kind in tree.DTYPES:
            self._numbers(node.value, "i8" if node.is_integer64 else tree.DTYPES[node.kind])
        elif node.kind == tree.STRING:
            self.integers(len(node.value))
            self._strings(node.value)
        elif node.kind in (tree.BUILTIN, tree.SPECIAL):
            self.integers(len(node.value))
            self.pending += node.value.encode("latin-1")
        elif node.kind != tree.S4:
            if node.kind in (tree.LIST, tree.EXPRESSION):
                self.integers(len(node.value))
            for part in node.value:
                self.item(part)

    def _numbers(self, values: np.ndarray, dtype: str) -> None:
        if values.size >= 2**31:
            raise FlpyError(f"an array of {values.size:,} values is too long to write for R")
        self.integers(values.size)
        self.flush()
        # Slices of the last dimension lie one after another in R's order.
        columns = np.atleast_1d(values).T
        step = max(1, _BLOCK * len(columns) // max(values.size, 1))
        for first in range(0, len(columns), step):
            block = np.array(columns[first : first + step], dtype, order="C").reshape(-1)
            if dtype == "f8":
                tree.missing_to_r(block)
            self.write(block.astype(self.order + dtype, copy=False).view("u1").data)

    def _strings(self, values: Iterable[str | None]) -> None:
        for value in values:
            if value not in self.texts:
                assert value is not None
                if "\0" in value:
                    raise FlpyError(f"R's text cannot hold the zero character in {value!r}")
                raw = value.encode(errors="replace")
                flags = tree.CHAR | (tree.ASCII if raw.isascii() else tree.UTF8)
                self.texts[value] = struct.pack(self.order + "ii", flags, len(raw)) + raw
            self.pending += self.texts[value]

    def _refer(self, key: object) -> bool:
        """Write a reference if `key` has been written before; otherwise number it."""
        if key in self.seen:
            self.integers(tree.REFERENCE, self.seen[key])
            return True
        self.seen[key] = len(self.seen) + 1
        return False

    def _symbol(self, name: str) -> None:
        if not name:
            raise FlpyError("the name of an R variable or slot cannot be empty")
        if not self._refer(name):
            self.integers(tree.SYMBOL)
            self._strings([name])

    def _chain(self, node: Node) -> None:
        for position, (tag, value) in enumerate(node.value):
            flags = tree.PAIRLIST if position else _flags(node)
            self.integers(flags | tree.HAS_TAG * (tag is not None))
            if not position:
                self._attributes(node)
            if tag is not None:
                self._symbol(tag)
            self.item(value)
        self.integers(tree.NULL)

    def _attributes(self, node: Node) -> None:
        if node.attributes:
            self._chain(Node(tree.PAIRLIST, list(node.attributes.items())))


class _Sizer(_Encoder):
    in_arrays = 0

    def _numbers(self, values: np.ndarray, dtype: str) -> None:
        self.in_arrays += 4 + values.size * np.dtype(dtype).itemsize


def _flags(node: Node) -> int:
    return (
        node.kind
        | tree.HAS_ATTRIBUTES * bool(node.attributes)
        | tree.IS_OBJECT * ("class" in node.attributes)
        | tree.IS_S4 * node.s4
    )
