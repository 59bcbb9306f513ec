"""Refusing arrays and work that cannot fit in memory, before anything is allocated."""

import ctypes
import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from flpy.checks.errors import FlpyError

#: The most values in one array, which is 8 GiB. The variable FLPY_MAX_VALUES sets another limit.
MAX_VALUES = 2**30
#: An array larger than this is refused if the input fills less than 1% of it.
MAX_SPARSE_VALUES = 10**7
_USABLE = 0.8
#: Anything this small fits, so it is not worth asking the system.
_SMALL_BYTES = 2**26


def check_size(shape: Iterable[int], what: str, *, filled: int | None = None) -> None:
    """Refuse an array of floats that is too large. `filled` counts the values given for it."""
    sizes = [int(size) for size in shape]
    values = math.prod(sizes)
    if 8 * values < _SMALL_BYTES:
        return
    described = f"{what} would be too large: {' x '.join(f'{n:,}' for n in sizes if n != 1)} values"
    if filled is not None and values > max(MAX_SPARSE_VALUES, 100 * filled):
        raise FlpyError(f"{described}, of which only {filled:,} are given. Check its labels")
    if values > (limit := _max_values()):
        raise FlpyError(
            f"{described}, where the limit is {limit:,}. Check its labels, or raise the limit "
            "with the environment variable FLPY_MAX_VALUES"
        )
    check_memory(8 * values, what)


def check_memory(needed: float, what: str = "the results") -> None:
    """Refuse work that needs more bytes than this machine can spare."""
    if needed > _SMALL_BYTES and needed > _USABLE * (memory := total_memory()):
        raise FlpyError(
            f"{what} would take {needed / 1e9:,.1f} GB, and this machine has "
            f"{memory / 1e9:,.1f} GB of memory: ask for fewer iterations, years or details"
        )


def total_memory() -> int:
    """The bytes that this process may use, or 16 TiB if the system does not tell."""
    found = _windows_memory() if sys.platform == "win32" else _posix_limits()
    return min([2**44, *(size for size in found if size > 0)])


def _max_values() -> int:
    text = os.environ.get("FLPY_MAX_VALUES", str(MAX_VALUES))
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise FlpyError(f"FLPY_MAX_VALUES must be a number, not {text!r}") from None


def _posix_limits() -> Iterator[int]:
    """Physical memory, the process's limit and the container's. Each may be unknown."""
    # sysconf gives -1 for a value that is not defined, and raises for a name that is not known.
    with suppress(AttributeError, ValueError, OSError):
        yield max(os.sysconf("SC_PHYS_PAGES"), 0) * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError, AttributeError, ValueError, OSError):
        import resource

        yield resource.getrlimit(resource.RLIMIT_AS)[0]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            yield int(Path("/sys/fs/cgroup", name).read_text())


class _MemoryStatus(ctypes.Structure):
    """Windows's MEMORYSTATUSEX, of 64 bytes."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total_physical", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    )


def _windows_memory() -> Iterator[int]:
    status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
    windll = getattr(ctypes, "windll", None)
    if windll and windll.kernel32.GlobalMemoryStatusEx(ctypes.pointer(status)):
        yield status.total_physical
