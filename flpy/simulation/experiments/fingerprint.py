"""A hash of all that a run depends on, the same in every process."""

import dis
import hashlib
import inspect
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import attrs
import numpy as np

from flpy.core.arrays.array import LabelledArray


def fingerprint(value: Any) -> str:
    """A hash of the value's contents. A pickle would not do: equal values pickle differently.

    A user's function counts by its code, and by the variables and helpers that it refers to.
    """
    return _Hasher().digest(value).hex()


class _Hasher:
    def __init__(self) -> None:
        #: By id, with the value itself so that the id is not used again.
        self._seen: dict[int, tuple[Any, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if isinstance(value, str | bytes | int | float | complex | range | np.generic | None):
            return hashlib.sha256(repr(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"a cycle"
            found = hashlib.sha256(type(value).__qualname__.encode())
            for part in self._parts(value):
                found.update(part)
            self._seen[id(value)] = value, found.digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray) and value.dtype != object:
            yield f"{value.dtype}{value.shape}".encode()
            yield np.ascontiguousarray(value).reshape(-1).view(np.uint8)
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self.digest, value))
        elif type(value) is tuple and set(map(type, value)) <= {int, str}:
            yield repr(value).encode()  # Labels: there are very many of them.
        else:
            yield from map(self.digest, _contents(value))


def _contents(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, LabelledArray):
        return [tuple(value.labels.values()), value.units, value.values]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, type | FunctionType):
        return [value.__qualname__, *([] if _is_installed(value) else _code(value))]
    if attrs.has(type(value)):
        names = (x.name for x in attrs.fields(type(value)) if x.name != "r_extras")
        return [type(value), *(getattr(value, name, None) for name in names)]
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    try:
        state = value.__reduce_ex__(4)
    except Exception:  # A lock or an open file: its class is all there is to tell.
        return []
    parts = [state] if isinstance(state, str) else state
    return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _is_installed(value: Any) -> bool:
    """Whether it is flpy's, Python's or a library's, and so known by its name."""
    if (value.__module__ or "").partition(".")[0] in ("flpy", "builtins"):
        return True
    file = getattr(inspect.getmodule(value), "__file__", None) or ""
    return "-packages" in file or file.startswith(os.path.dirname(os.__file__))  # noqa: PTH120


def _code(value: type | FunctionType) -> list[Any]:
    if isinstance(value, type):
        own = vars(value).items()
        members = [x for name, x in own if not name.startswith("__") or inspect.isfunction(x)]
        return [value.__bases__, *(getattr(x, "fget", x) for x in members)]
    enclosed = []
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # Not assigned yet.
            enclosed.append(cell.cell_contents)
    used = {x: value.__globals__[x] for x in _names(value.__code__) if x in value.__globals__}
    return [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used]


def _names(code: CodeType) -> Iterator[str]:
    """The global variables that the code reads."""
    yield from (x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
