"""How equations and kernels are compiled."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: A number inside a kernel, or an array outside one.
Values = Any

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES: set[str] = set()


def equation(function: Function) -> Function:
    """Mark a plain function that kernels may call too. From Python it stays plain numpy."""
    _SOURCES.add(function.__module__)
    return register_jitable(error_model="numpy", forceinline=True)(function)


def kernel(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the GIL, so threads scale."""
    _SOURCES.add(function.__module__)
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_root(chosen) / _fingerprint(function.__module__))
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # Nowhere to write: compile in every process.
    finally:
        numba.config.CACHE_DIR = chosen
    return compiled


def _cache_root(chosen: str) -> Path:
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(chosen or usual) / "flpy"


def _fingerprint(module: str) -> str:
    """A hash of a module and the equations it imports.

    numba watches only a kernel's own file, and would keep running an equation that has changed.
    """
    found, queue = {__name__}, [module]
    while queue:
        found.add(name := queue.pop())
        for value in vars(sys.modules[name]).values():
            origin = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            if origin in _SOURCES and origin not in found:
                queue.append(origin)
    sources = (Path(inspect.getfile(sys.modules[name])).read_bytes() for name in sorted(found))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]
