"""Settings that may differ by stock or by year."""

from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any, TypeAlias

import attrs

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant

#: A number, {year: number from that year on}, or an FLQuant by year, season and iteration.
Input: TypeAlias = float | Mapping[int, float] | FLQuant


class Frozen(Mapping[Any, Any]):
    """A mapping that cannot be changed, and that can be pickled."""

    def __init__(self, items: Mapping[Any, Any]) -> None:
        self._items = {key: frozen(value) for key, value in items.items()}

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __or__(self, other: Mapping[Any, Any]) -> "Frozen":
        return Frozen({**self, **other})

    def __repr__(self) -> str:
        return repr(self._items)


def frozen(value: Any) -> Any:
    """The value, with mappings and lists made unchangeable."""
    if isinstance(value, Mapping):
        return Frozen(value)
    return tuple(value) if isinstance(value, list) else value


def setting(default: Any = attrs.NOTHING, validator: Any = None) -> Any:
    """A field that may hold a mapping or a list."""
    return attrs.field(default=default, converter=frozen, validator=validator)


def _by_year(value: Any) -> bool:
    return isinstance(value, Mapping) and any(isinstance(key, Integral) for key in value)


def resolve(value: Any, default: Any, *, stock: str | None = None, year: int | None = None) -> Any:
    """A setting for one stock and year.

    A mapping is by stock, or by year; a year's value holds until the next year that is listed.
    """
    while isinstance(value, Mapping):
        if not _by_year(value):
            value = value.get(stock, default)
        elif year is None or not all(isinstance(key, Integral) for key in value):
            raise FlpyError(f"this setting cannot be given as {value}")
        else:
            value = value.get(max((key for key in value if key <= year), default=None), default)
    return value


def stocks_named(value: Any) -> Iterator[str]:
    """The stocks that a setting is given for."""
    if isinstance(value, Mapping):
        yield from (key for key in value if not isinstance(key, Integral))
        for each in value.values():
            yield from stocks_named(each)
