"""Immutable, ordered mappings of objects by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self, TypeVar

import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import Plottable
from flpy.core.reshaping import Reshaping

Item = TypeVar("Item")


class UnknownNameError(FlpyError, KeyError):
    """A name that a collection lacks. It is a KeyError too, as mappings require."""

    def __str__(self) -> str:
        return str(self.args[0])


class Named(Reshaping, Plottable, Mapping[str, Item]):
    """Build it from a mapping, from keywords, or from objects that have a `name`."""

    item_class: ClassVar[type]

    def __init__(
        self,
        items: Mapping[str, Item] | Iterable[Any] = (),
        /,
        *,
        r_extras: Mapping[str, Any] | None = None,
        **more: Item,
    ) -> None:
        #: What an R file held beyond the items, kept so that it can be written back.
        self.r_extras: Mapping[str, Any] = r_extras or getattr(items, "r_extras", {})
        pairs = items.items() if isinstance(items, Mapping) else map(_with_name, items)
        self._items: dict[str, Item] = {}
        for key, item in (*pairs, *more.items()):
            kind, name = type(self).__name__, str(key)
            if not isinstance(item, self.item_class):
                raise FlpyError(
                    f"{kind} holds {self.item_class.__name__}, "
                    f"but {name!r} is {type(item).__name__}"
                )
            if name in self._items:
                raise FlpyError(f"{kind} needs distinct names, but {name!r} comes twice")
            self._items[name] = item  # type: ignore[assignment]

    def __getitem__(self, name: str) -> Item:
        if str(name) not in self._items:
            raise UnknownNameError(unknown(self.item_class.__name__, name, self._items))
        return self._items[str(name)]

    def __contains__(self, name: object) -> bool:
        return str(name) in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __or__(self, other: Mapping[str, Item]) -> Self:
        """A copy with these items added or replaced."""
        return type(self)({**self, **other}, r_extras=self.r_extras)

    def sel(self, **wanted: Any) -> Self:
        """Pick by label from each item. One that has a single iteration stands for them all."""
        others = {dim: labels for dim, labels in wanted.items() if dim != "iter"}
        items: dict[str, Any] = self._items
        iters = self.iters
        return self | {
            name: item.sel(**(others if item.iters == 1 < iters else wanted))
            for name, item in items.items()
        }

    trim = sel

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)) or list(self) != list(other):
            return False
        return all(same(item, other[name]) for name, item in self.items())

    def __repr__(self) -> str:
        lines = (f"\n  {name}: {repr(item).splitlines()[0]}" for name, item in self.items())
        return f"{type(self).__name__} of {len(self)}{''.join(lines)}"


def _with_name(item: Any) -> tuple[str, Any]:
    if isinstance(item, tuple):
        return item
    if not getattr(item, "name", ""):
        raise FlpyError(f"a {type(item).__name__} has no name: pass a dict, or name it")
    return item.name, item


def same(left: object, right: object) -> bool:
    """Equality as one answer, where `==` on an FLQuant gives one for each value."""
    return left.equals(right) if isinstance(left, FLQuant) else left == right


class FLQuants(Named[FLQuant]):
    """FLQuants by name."""

    item_class = FLQuant

    def to_frame(self) -> pd.DataFrame:
        """One long table, with each FLQuant's name in `qname` and its units in `units`."""
        frames = [q.to_frame().assign(qname=name, units=q.units) for name, q in self.items()]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
