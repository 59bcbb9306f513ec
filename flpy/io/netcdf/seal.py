"""The checksum of a whole netCDF file.

It follows the last byte that HDF5 knows of, so other programs pass it by. It does not depend on
how the values are laid out or packed, and it is tested before HDF5 sees a byte: damage can make
HDF5 loop for ever. The seal is a note in JSON, its length, a CRC-32 of all before, and a label.
"""

import json
import os
import struct
import zlib
from pathlib import Path
from typing import IO, Any, Literal

from flpy.checks.errors import DataWarning, FlpyError, warn

Kind = Literal["objects", "results"]

#: The attribute by which a file says that it was sealed. Release 1 sealed none.
SEALED = "flpy_checksum"
METHOD = "CRC-32, in the last bytes of the file"
_END = struct.Struct(">II12s")
_LABELS: dict[bytes, Kind] = {b"flpy objects": "objects", b"flpy results": "results"}
_PIECE = 2**20


def checksum(file: IO[bytes], size: int) -> int:
    """The CRC-32 of a file's first `size` bytes."""
    file.seek(digest := 0)
    for start in range(0, size, _PIECE):
        digest = zlib.crc32(file.read(min(_PIECE, size - start)), digest)
    return digest


def seal(path: Path, kind: Kind, note: dict[str, Any] | None = None) -> None:
    """Add the seal to a complete file."""
    text = json.dumps(note or {}, sort_keys=True).encode()
    with path.open("r+b") as file:
        size = file.seek(0, os.SEEK_END) + file.write(text)
        digest = checksum(file, size)
        file.seek(size)
        file.write(_END.pack(len(text), digest, f"flpy {kind}".encode()))


def _end(file: IO[bytes]) -> tuple[int, int, int, Kind | None]:
    """How many bytes the seal covers, how many of them are its note, their CRC, and the kind."""
    if (size := file.seek(0, os.SEEK_END) - _END.size) < 0:
        return 0, 0, 0, None
    file.seek(size)
    length, digest, label = _END.unpack(file.read(_END.size))
    return size, length, digest, _LABELS.get(label)


def kind_of(path: str | os.PathLike[str]) -> Kind | None:
    """What a file's seal says that it holds; None if it has no seal."""
    with Path(path).open("rb") as file:
        return _end(file)[-1]


def note_of(path: Path) -> dict[str, Any]:
    """The note in the seal of a file; empty if that is damaged."""
    with path.open("rb") as file:
        size, length, _, _ = _end(file)
        file.seek(max(size - length, 0))
        try:
            return dict(json.loads(file.read(min(length, _PIECE))))
        except (ValueError, TypeError):
            return {}


def verify(path: str | os.PathLike[str]) -> bool:
    """Refuse a file that does not match its seal. Gives whether it has one."""
    with Path(path).open("rb") as file:
        size, _, digest, kind = _end(file)
        if kind and checksum(file, size) != digest:
            raise FlpyError(
                "it is damaged: its checksum does not match. Copy it again, or write it anew"
            )
    return kind is not None


def warn_of_lost_seal(path: str | os.PathLike[str]) -> None:
    warn(
        f"{path} has lost its checksum, so flpy cannot tell whether it is damaged. "
        "Another program may have changed it",
        DataWarning,
    )
