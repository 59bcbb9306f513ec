"""How equations and kernels are compiled.

numba keeps a function's machine code beside its source file, and watches that file alone: it would
go on running an equation from another file that has changed. So each kernel is compiled from a
copy of its file, in a folder of the user's cache that is named after all that the kernel can use.
"""

import hashlib
import inspect
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, EnumType
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numba
import numpy as np
import platformdirs
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: A number inside a kernel, or an array outside one.
Values = Any

Function = TypeVar("Function", bound=Callable[..., Any])

#: The variables of each module that has equations or kernels.
_MODULES: dict[str, dict[str, Any]] = {}


def equation(function: Function) -> Function:
    """Mark a plain function that kernels may call too. From Python it stays plain numpy."""
    _MODULES[function.__module__] = function.__globals__
    return register_jitable(error_model="numpy", forceinline=True)(function)


def kernel(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the GIL, so threads scale."""
    _MODULES[function.__module__] = function.__globals__
    options = {"nogil": True, "error_model": "numpy"}
    try:
        function.__code__ = function.__code__.replace(co_filename=str(_cached_source(function)))
        return numba.njit(cache=True, **options)(function)
    except (OSError, RuntimeError):  # Nowhere to write: compile in every process.
        return numba.njit(**options)(function)


def _cached_source(function: Callable[..., Any]) -> Path:
    source = Path(function.__globals__.get("__file__", ""))
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen, "flpy") if chosen else platformdirs.user_cache_path("flpy", appauthor=False)
    copy = root.absolute() / _fingerprint(function) / source.name
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        scratch = copy.with_suffix(f".{secrets.token_hex(6)}")
        scratch.write_bytes(source.read_bytes())
        scratch.replace(copy)
    return copy


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of a kernel's module, of the equations that it imports, and of their constants."""
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    parts = [f"{numba.__version__} {np.__version__}".encode(), Path(__file__).read_bytes()]
    parts += _traces([function, *cells], set())
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _traces(values: Iterable[object], seen: set[str]) -> Iterator[bytes]:
    """What numba could compile in of these values."""
    for value in values:
        if isinstance(value, int | float | str | np.generic | Enum):
            yield repr(value).encode()
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield repr((value.dtype, value.shape)).encode() + value.tobytes()
        elif isinstance(value, tuple | EnumType):
            yield from _traces(value, seen)
        elif isinstance(value, type) and issubclass(value, tuple):
            yield repr(getattr(value, "__match_args__", ())).encode()
        elif attrs.has(type(value)):
            yield from _traces(attrs.astuple(value, recurse=False), seen)  # type: ignore[arg-type]
        elif inspect.ismodule(value) or callable(value):
            name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            if name in _MODULES and name not in seen:
                seen.add(name)
                yield Path(_MODULES[name].get("__file__", "")).read_bytes()
                own = _MODULES[name].items()
                yield from _traces([x for key, x in own if not key.startswith("__")], seen)
