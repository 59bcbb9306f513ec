"""How equations and kernels are compiled.

numba keeps a function's machine code beside its source file, and watches that file alone: it would
go on running an equation from another file that has changed. So each kernel is compiled from a
copy of its file, in a folder of the user's cache that is named after all that the kernel can use.

numba takes a third of a second to import, so equations do without it until a kernel is declared.
"""

import hashlib
import inspect
import os
import secrets
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, EnumType
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np
import platformdirs
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: A number inside a kernel, or an array outside one.
Values = Any

Function = TypeVar("Function", bound=Callable[..., Any])

#: The variables of each module that has equations or kernels.
_MODULES: dict[str, dict[str, Any]] = {}
#: What numba has yet to be told of the equations.
_UNTOLD: list[Callable[[Any], object]] = []
_TELLING = threading.RLock()
_INLINED = {"error_model": "numpy", "forceinline": True}


def equation(function: Function) -> Function:
    """Mark a plain function that kernels may call too. From Python it stays plain numpy."""
    _MODULES[function.__module__] = function.__globals__
    _tell(lambda numba: numba.extending.register_jitable(**_INLINED)(function))
    return function


def in_kernels(plain: Callable[[Values], Values]) -> Callable[[Function], Function]:
    """Mark what kernels use in place of a function of one number. It may fuse x * y + z."""

    def mark(function: Function) -> Function:
        def overload(numba: Any) -> None:
            options = _INLINED | {"fastmath": {"contract"}}

            @numba.extending.overload(plain, jit_options=options, strict=False)
            def choose(x):  # type: ignore[no-untyped-def]
                return function if isinstance(x, numba.types.Float) else plain

        _tell(overload)
        return function

    return mark


def _tell(*news: Callable[[Any], object]) -> None:
    with _TELLING:
        _UNTOLD.extend(news)
        while _UNTOLD and "numba" in sys.modules:
            import numba.extending

            _UNTOLD.pop()(numba)


def kernel(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the GIL, so threads scale."""
    import numba

    _tell()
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
    import numba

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
