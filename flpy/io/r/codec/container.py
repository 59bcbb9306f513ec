"""The wrapping of R's files: compression, and the mark that tells a workspace from one value."""

import bz2
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from flpy.checks.errors import FlpyError
from flpy.io.atomic import replacing
from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import decode
from flpy.io.r.codec.encode import encode
from flpy.io.r.codec.source import MAX_SIZE
from flpy.io.r.codec.tree import Node

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_ZSTD = b"\x28\xb5\x2f\xfd"
_WORKSPACE = re.compile(rb"RD[XBA][1-9]\r?\n")
_VALUE = re.compile(rb"X\n\0\0\0|B\n.\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
_UNPACKING = (OSError, EOFError, zlib.error, lzma.LZMAError)


@contextmanager
def _unpacked(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    with Path(path).open("rb") as file:
        start = file.peek(6)
        if start.startswith(_ZSTD):
            raise FlpyError('it is compressed with zstd. In R, save it with compress = "xz"')
        opener = next((use for mark, use in _OPENERS.items() if start.startswith(mark)), None)
        with opener(file) if opener else file as stream:
            yield stream


def is_r_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file begins as an .RData, .rda or .rds file does, whatever its name."""
    try:
        with _unpacked(path) as stream:
            start = stream.read(32)
    except (FlpyError, *_UNPACKING):
        return False
    return bool(_WORKSPACE.match(start) or _VALUE.match(start))


def read_tree(path: str | os.PathLike[str], max_size: float = MAX_SIZE) -> Node | dict[str, Node]:
    """The one value of an .rds file, or the variables of a workspace."""
    try:
        with _unpacked(path) as stream:
            start = stream.read(32)
            mark = _WORKSPACE.match(start)
            if not mark and not _VALUE.match(start):
                raise FlpyError("it is not an R data file (.RData, .rda or .rds)")
            node = decode(start[mark.end() if mark else 0 :], stream, max_size)
            # The checksum comes last, and is tested only by reading on to it.
            stream.read(2**20)
        if mark and node.kind not in (tree.PAIRLIST, tree.NULL):
            raise FlpyError("it is damaged: a workspace should be a list of variables")
    except FlpyError as error:
        raise FlpyError(f"cannot read {path}: {error}") from error
    except _UNPACKING as error:
        reason = getattr(error, "strerror", None) or f"it is truncated or damaged ({error})"
        raise FlpyError(f"cannot read {path}: {reason}") from error
    except MemoryError as error:
        raise FlpyError(f"cannot read {path}: it does not fit in memory") from error
    return {str(name): value for name, value in node.value or []} if mark else node


def write_tree(content: Node | dict[str, Node], path: str | os.PathLike[str]) -> None:
    """Write one value as `saveRDS` does, or variables as `save` does."""
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        # Higher levels take several times as long, and gain little on simulated numbers.
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as stream,
    ):
        if isinstance(content, dict):
            stream.write(b"RDX2\n")
            content = Node(tree.PAIRLIST, list(content.items()))
        encode(content, stream.write)
