"""The numbers and bytes of a serialised R value, taken in order and within a budget."""

import codecs
import re
import struct
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.checks.memory import check_memory
from flpy.io.r.codec import tree

#: Bytes that one file may unpack to, unless the caller allows more.
MAX_SIZE = 4 * 2**30
#: Bytes in one text.
MAX_TEXT = 100_000_000
_CHUNK = 2**20
_CUT_SHORT = "it ends early, so it is truncated or damaged"


class BinarySource:
    """Binary input: `data`, then whatever `stream` still holds.

    Memory is taken only as bytes really arrive, so a false length costs nothing.
    """

    def __init__(self, data: Any, stream: IO[bytes] | None, order: str, max_size: float) -> None:
        self.data, self.stream, self.order = data, stream, order
        self.at = self._unpacked = 0
        self.max_size = self.budget = max_size
        self.encoding = "utf-8"
        self._one = struct.Struct(order + "i").unpack_from
        self._recent: dict[tuple[int, bytes], tuple[bytes, list[str | None]]] = {}

    def charge(self, size: float) -> None:
        """Count memory that is about to be taken."""
        self.budget -= size
        if self.budget < 0:
            raise FlpyError(
                f"it would unpack to more than {self.max_size / 2**30:.3g} GiB. If it is not "
                "damaged, allow more with read_r(path, max_size=BYTES)"
            )
        if size > _CHUNK:
            check_memory(size, "one of its vectors")

    def _fill(self, size: int) -> None:
        if self.stream is None:
            raise FlpyError(_CUT_SHORT)
        data = bytearray(self.data[self.at :])
        while len(data) < size:
            more = self.stream.read(_CHUNK)
            self._unpacked += len(more)
            if self._unpacked > self.max_size + _CHUNK:
                self.charge(self._unpacked)
            if not more:
                raise FlpyError(_CUT_SHORT)
            data += more
        self.data, self.at = data, 0

    def _advance(self, size: int) -> int:
        if self.at + size > len(self.data):
            self._fill(size)
        self.at += size
        return self.at - size

    def integer(self) -> int:
        try:
            (value,) = self._one(self.data, self.at)
        except struct.error:
            self._fill(4)
            (value,) = self._one(self.data, self.at)
        self.at += 4
        return value

    def take(self, size: int) -> bytes:
        if size < 0:
            raise FlpyError("it is damaged: a text has a negative length")
        if size > MAX_TEXT:
            raise FlpyError(f"it holds a text of {size:,} bytes, and the limit is {MAX_TEXT:,}")
        self.charge(size)
        start = self._advance(size)
        return bytes(self.data[start : start + size])

    def array(self, dtype: str, count: int) -> NDArray[Any]:
        """Numbers with the bits that R gave them, in this machine's byte order."""
        stored = np.dtype(self.order + dtype)
        self.charge(size := count * stored.itemsize)
        start = self._advance(size)
        values = np.frombuffer(self.data, stored, count, start)
        if self.stream is None or start or size < 2 * _CHUNK:
            return values.astype(dtype)
        # The buffer was filled for this array, which can keep it and save a copy.
        self.data, self.at = self.data[self.at :], 0
        return values if stored.isnative else values.byteswap(inplace=True).view(dtype)

    def text(self, flags: int, size: int) -> str | None:
        """A string, in the encoding that it declares, or else that of the file."""
        if size == -1:
            return None
        raw = self.take(size)
        encoding = "cp1252" if flags & tree.LATIN1 else self.encoding
        try:
            return raw.decode("utf-8" if flags & tree.UTF8 else encoding)
        except UnicodeDecodeError:
            pass
        # Version 2 does not record its encoding. What is not UTF-8 came from Western Windows.
        try:
            return raw.decode("cp1252")
        except UnicodeDecodeError:
            return raw.decode("latin-1")

    def strings(self, count: int) -> list[str | None]:
        """The elements of a character vector. Most of a file's items are these."""
        self.charge(64 * count)
        # The same labels come again and again, so compare their bytes before parsing them.
        data, start = self.data, self.at
        key = count, bytes(data[start : start + 12])
        raw, found = self._recent.get(key, (b"", []))
        if raw and data[start : start + len(raw)] == raw:
            self.charge(len(raw))
            self.at += len(raw)
            return found
        found = [self._string() for _ in range(count)]
        if data is self.data and count < 10_000:
            self._recent[key] = bytes(data[start : self.at]), found
        return found

    def _string(self) -> str | None:
        flags, size = self.integer(), self.integer()
        if flags & 0x2FF != tree.CHAR:
            raise FlpyError("it is damaged: a character vector holds something else")
        return self.text(flags, size)

    def declare_encoding(self, name: str) -> None:
        """Take note of the writer's own encoding, where it is one for text."""
        try:
            b"a".decode(name)
        except (LookupError, ValueError):
            return
        if codecs.lookup(name).name != "ascii":
            self.encoding = name


class TextSource(BinarySource):
    """What `save(ascii = TRUE)` writes: one value on each line."""

    _END = re.compile(rb"\n")

    def _line(self) -> bytes:
        while not (end := self._END.search(self.data, self.at)):
            self.charge(len(self.data))
            self._fill(len(self.data) - self.at + 1)
        line = bytes(self.data[self.at : end.start()])
        self.at = end.end()
        return line.rstrip(b"\r")

    def integer(self) -> int:
        line = self._line()
        return tree.NA_INTEGER if line == b"NA" else int(line)

    def _double(self) -> float:
        line = self._line().decode()
        if line in ("NA", "NaN"):
            return np.nan if line == "NA" else -np.nan
        return float.fromhex(line) if "x" in line else float(line)

    def take(self, size: int) -> bytes:
        self.charge(max(size, 0))
        escaped = re.sub(rb"\\(.)", lambda m: b"?" if m[1] == b"?" else m[0], self._line())
        return escaped.decode("unicode_escape").encode("latin-1")

    def array(self, dtype: str, count: int) -> NDArray[Any]:
        self.charge(64 * count)
        if dtype == "c16":
            return np.array([self._double() for _ in range(2 * count)]).view(dtype)
        read = {"i4": self.integer, "f8": self._double, "u1": lambda: int(self._line(), 16)}[dtype]
        values = np.array([read() for _ in range(count)], dtype)
        if dtype == "f8":
            tree.missing_to_r(values)
        return values
