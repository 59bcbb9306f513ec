"""R's serialisation format to the neutral tree ("R Internals", section 1.8)."""

from typing import IO, Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.io.r.codec import tree
from flpy.io.r.codec.source import MAX_SIZE, BinarySource, TextSource
from flpy.io.r.codec.tree import Node

#: Values that the compact sequences (`1:n`) of one file may expand to.
MAX_COMPACT = 20_000_000
#: What one node costs in memory, roughly, in bytes.
_NODE = 200
_CONSTANTS = {kind: Node(kind) for kind in tree.CONSTANTS}
#: Where a function's source text lay. These can hold whole packages, a hundred times the data.
_SOURCE_NOTES = frozenset({"srcref", "srcfile", "wholeSrcref"})


def decode(data: Any, stream: IO[bytes] | None = None, max_size: float = MAX_SIZE) -> Node:
    """The value serialised in the buffer `data`, which goes on in `stream` if that is given."""
    form = bytes(data[:2])
    if form not in (b"X\n", b"B\n", b"A\n", b"A\r"):
        raise FlpyError("it is not an R data file (.RData, .rda or .rds)")
    kind = TextSource if form.startswith(b"A") else BinarySource
    source = kind(data, stream, ">" if form == b"X\n" else "<", max_size)
    source.at = 3 if form == b"A\r" else 2
    try:
        version, _, _ = (source.integer() for _ in range(3))
        if version not in (2, 3):
            raise FlpyError(f"it has version {version} of R's format; flpy reads 2 and 3")
        if version == 3:
            source.declare_encoding(source.take(source.integer()).decode("latin-1"))
        with tree.deep_recursion():
            return _Decoder(source).item(0)
    except FlpyError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError, AttributeError) as error:
        # Parts of the wrong type or number, in a structure whose layout R fixes.
        raise FlpyError(f"it is damaged ({error})") from error


class _Decoder:
    def __init__(self, source: BinarySource) -> None:
        self.source = source
        self.seen: list[Node] = []
        self.compact = 0
        #: Whether the doubles being read have their class on a wrapper, which comes after them.
        self.wrapped = False

    def item(self, depth: int, flags: int | None = None) -> Node:
        source = self.source
        if flags is None:
            flags = source.integer()
        kind = flags & 0xFF
        if kind == tree.REFERENCE:
            index = flags >> 8 or source.integer()
            if not 0 < index <= len(self.seen):
                raise FlpyError("it is damaged: it refers to an item that it does not hold")
            return self.seen[index - 1]
        if kind in tree.CONSTANTS:
            return _CONSTANTS[kind]
        depth = self._deeper(depth)
        if kind in tree.CHAINS:
            return self._chain(flags, depth)
        if kind == tree.ALTREP:
            return self._altrep(depth)
        node = Node(kind, s4=bool(flags & tree.IS_S4))
        if kind in (tree.CLOSURE, tree.PROMISE):
            if flags & tree.HAS_ATTRIBUTES:
                node.attributes = self._attributes(depth)
            home = self.item(depth) if flags & tree.HAS_TAG else Node(tree.NULL)
            node.value = [home, self.item(depth), self.item(depth)]
            return node
        node = self._body(node, flags, depth)
        if flags & tree.HAS_ATTRIBUTES or kind == tree.ENVIRONMENT:
            node.attributes = self._attributes(depth)
        return self._settled(node) if kind == tree.DOUBLE else node

    def _settled(self, node: Node) -> Node:
        """Doubles with numpy's NaN for R's. A negative integer64 has the bits of a NaN too."""
        if node.is_integer64:
            node.value = node.value.view(np.int64)
        elif not self.wrapped:
            tree.missing_from_r(node.value)
        return node

    def _deeper(self, depth: int) -> int:
        if depth >= tree.MAX_DEPTH:
            raise FlpyError(f"its values are nested more than {tree.MAX_DEPTH} levels deep")
        return depth + 1

    def _body(self, node: Node, flags: int, depth: int) -> Node:
        source, kind = self.source, node.kind
        if kind == tree.STRING:
            node.value = source.strings(self._length())
        elif kind in tree.DTYPES:
            node.value = source.array(tree.DTYPES[kind], self._length())
        elif kind in (tree.LIST, tree.EXPRESSION):
            node.value = [self.item(depth) for _ in range(self._length(_NODE))]
        elif kind == tree.SYMBOL:
            self.seen.append(node)
            node.value = source.strings(1)[0] or ""
        elif kind == tree.ENVIRONMENT:
            self.seen.append(node)
            node.value = [source.integer(), self.item(depth), self.item(depth), self.item(depth)]
        elif kind in (tree.NAMESPACE, tree.PACKAGE, tree.PERSISTENT):
            self.seen.append(node)
            source.integer()
            node.value = source.strings(self._length())
        elif kind in (tree.POINTER, tree.WEAKREF):
            self.seen.append(node)
            node.value = [self.item(depth), self.item(depth)] if kind == tree.POINTER else []
        elif kind in (tree.BUILTIN, tree.SPECIAL):
            node.value = source.take(source.integer()).decode("latin-1")
        elif kind == tree.CHAR:
            return tree.strings([source.text(flags, source.integer())])
        elif kind == tree.BYTECODE:
            return self._bytecode(depth)
        elif kind != tree.S4:
            raise FlpyError(f"it is damaged: R has no type of value numbered {kind}")
        return node

    def _length(self, cost: int = 0) -> int:
        """A vector's length, charged at `cost` bytes for each element."""
        length = self.source.integer()
        if length == -1:
            length = self.source.integer() << 32 | self.source.integer() & 0xFFFFFFFF
        if length < 0:
            raise FlpyError("it is damaged: a vector has a negative length")
        if cost:
            self.source.charge(length * cost)
        return length

    def _attributes(self, depth: int) -> dict[str, Node]:
        pairs = self.item(depth)
        if pairs.kind == tree.NULL:
            return {}
        if pairs.kind != tree.PAIRLIST:
            raise FlpyError("it is damaged: a value's attributes are not a list")
        return {tag: value for tag, value in pairs.value if tag and tag not in _SOURCE_NOTES}

    def _chain(self, flags: int, depth: int) -> Node:
        """A linked list, followed in a loop so that its length is not depth."""
        node = Node(flags & 0xFF, [], s4=bool(flags & tree.IS_S4))
        while flags & 0xFF in tree.CHAINS:
            if flags & tree.HAS_ATTRIBUTES:
                attributes = self._attributes(depth)
                if not node.value:
                    node.attributes = attributes
            tag = self.item(depth) if flags & tree.HAS_TAG else None
            node.value.append((_tag(tag), self.item(depth)))
            self.source.charge(_NODE)
            flags = self.source.integer()
        if flags & 0xFF != tree.NULL:
            node.value.append((None, self.item(depth, flags)))
        return node

    def _bytecode(self, depth: int) -> Node:
        """Read past compiled code, and keep its source: the first of its constants."""
        integer, item = self.source.integer, self.item
        integer()
        item(depth)
        left = self._length() - 1
        code = self._code(integer(), {}, depth)
        # The rest can be most of a file, so it is counted off and not built.
        while left > 0:
            kind = integer()
            if kind == tree.SHARED_DEFINITION:
                _, kind = integer(), integer()
            if kind in _CELLS:
                if kind in (tree.ATTRIBUTED_CALL, tree.ATTRIBUTED_PAIRLIST):
                    item(depth)
                left += 2
            elif kind == tree.SHARED_USE:
                integer()
                left -= 1
                continue
            flags = integer()
            if flags & 0xFF < tree.NULL or flags == tree.REFERENCE:
                item(depth, flags)
            left += self._length() - 1 if kind == tree.BYTECODE else -1
        return code

    def _code(self, kind: int, shared: dict[int, Node], depth: int) -> Node:
        """A call among byte code's constants, where R has a second way of writing one."""
        if kind == tree.SHARED_USE:
            return shared[self.source.integer()]
        if kind not in _CELLS:
            return self.item(depth)
        depth = self._deeper(depth)
        cells: list[tuple[str | None, Node]] = []
        starts = []
        while kind in _CELLS:
            label = None
            if kind == tree.SHARED_DEFINITION:
                label, kind = self.source.integer(), self.source.integer()
            attributed = kind in (tree.ATTRIBUTED_CALL, tree.ATTRIBUTED_PAIRLIST)
            attributes = self._attributes(depth) if attributed else {}
            if label is not None or not cells:
                is_call = kind in (tree.CALL, tree.ATTRIBUTED_CALL)
                start = Node(tree.CALL if is_call else tree.PAIRLIST, None, attributes)
                starts.append((label, len(cells), start))
            self.source.charge(_NODE)
            cells.append((_tag(self.item(depth)), self._code(self.source.integer(), shared, depth)))
            kind = self.source.integer()
        rest = self._code(kind, shared, depth)
        cells += rest.value if rest.kind in tree.CHAINS else []
        for label, first, start in starts:
            self.source.charge(8 * len(cells))
            start.value = cells[first:]
            if label is not None:
                shared[label] = start
        return starts[0][2]

    def _altrep(self, depth: int) -> Node:
        """A vector in one of base R's compact forms, written out."""
        form = self.item(depth).value[0][1].value
        outer, self.wrapped = self.wrapped, form == "wrap_real"
        state = self.item(depth)
        self.wrapped = outer
        attributes = self._attributes(depth)
        if form in ("compact_intseq", "compact_realseq"):
            length, first, step = (int(part) for part in state.value)
            self.compact += abs(length)
            if self.compact > MAX_COMPACT:
                raise FlpyError(f"its sequences (1:n) hold more than {MAX_COMPACT:,} values")
            kind = tree.INTEGER if form == "compact_intseq" else tree.DOUBLE
            values = np.arange(first, first + step * length, step, dtype=tree.DTYPES[kind])
            self.source.charge(values.nbytes)
            return Node(kind, values, attributes)
        if form == "deferred_string":
            numbers = state.value[0][1]
            self.source.charge(64 * len(numbers.value))
            return Node(tree.STRING, [as_character(x) for x in numbers.value.tolist()], attributes)
        if str(form).startswith("wrap_"):
            inner = state.value[0] if state.kind == tree.LIST else state.value[0][1]
            node = Node(inner.kind, inner.value, attributes, s4="package" in _class_of(attributes))
            if form == "wrap_real":
                node.value = node.value.view(np.float64)
                return self._settled(node)
            return node
        raise FlpyError(
            f"it holds a vector in the form {form!r}, which only its R package can read"
        )


_CELLS = frozenset(
    {tree.CALL, tree.PAIRLIST, tree.ATTRIBUTED_CALL, tree.ATTRIBUTED_PAIRLIST}
    | {tree.SHARED_DEFINITION}
)


def _tag(node: Node | None) -> str | None:
    return node.value if node is not None and node.kind == tree.SYMBOL else None


def _class_of(attributes: dict[str, Node]) -> dict[str, Node]:
    return attributes["class"].attributes if "class" in attributes else {}


def as_character(number: float) -> str | None:
    """A number as R's `as.character` writes it: 15 digits, in the shorter notation."""
    if isinstance(number, int):
        return None if number == tree.NA_INTEGER else str(number)
    if number != number:
        return "NaN" if np.signbit(number) else None
    if np.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    rounded = float(f"{number:.15g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return fixed if len(fixed) <= len(scientific) else scientific
