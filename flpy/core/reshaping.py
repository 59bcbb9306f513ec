"""Picking, widening and joining whole objects, by doing so to each FLQuant and FLPar inside."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

import attrs

from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.text import span

Leaf = FLQuant | FLPar


def _parts(whole: Any) -> dict[str, Any]:
    if isinstance(whole, Mapping):
        return dict(whole)
    if attrs.has(type(whole)):
        return {
            field.name: getattr(whole, field.name)
            for field in attrs.fields(type(whole))
            if field.eq
        }
    return {}


def leaves(whole: Any) -> Iterator[Leaf]:
    if isinstance(whole, Leaf):
        yield whole
    for part in _parts(whole).values():
        yield from leaves(part)


def map_leaves(change: Callable[..., Leaf], whole: Any, *others: Any, place: str = "") -> Any:
    """Rebuild `whole` with each leaf changed. `change` also gets that leaf of each other object."""
    parts = _parts(whole)
    for other in others:
        alike = type(other) is type(whole) and _parts(other).keys() == parts.keys()
        is_setting = not (parts or isinstance(whole, Leaf) or place.endswith((".name", ".desc")))
        if not alike or (is_setting and other != whole):
            raise FlpyError(f"cannot join objects that differ in {place.lstrip('.') or 'kind'}")
    if isinstance(whole, Leaf):
        return change(whole, *others)
    if not parts:
        return whole
    theirs = [_parts(other) for other in others]
    changed = {
        name: map_leaves(change, part, *(each[name] for each in theirs), place=f"{place}.{name}")
        for name, part in parts.items()
    }
    if isinstance(whole, Mapping):
        return whole | changed  # type: ignore[operator]
    new = attrs.evolve(whole, **changed)
    return new._reshaped_from(whole) if isinstance(new, Reshaping) else new


class Reshaping:
    """FLQuant's ways of picking and joining, for objects made of FLQuants."""

    __slots__ = ()

    def _reshaped_from(self, old: Self) -> Self:
        """Mend whatever depends on the labels that `old` had."""
        return self

    def _quants(self) -> list[FLQuant]:
        return [leaf for leaf in leaves(self) if isinstance(leaf, FLQuant)]

    def _map_quants(self, change: Callable[..., FLQuant], *others: Self) -> Self:
        def either(leaf: Leaf, *more: Leaf) -> Leaf:
            if isinstance(leaf, FLPar) and any(other != leaf for other in more):
                raise FlpyError(f"cannot join objects whose {span(leaf.names)} differ")
            return change(leaf, *more) if isinstance(leaf, FLQuant) else leaf

        return map_leaves(either, self, *others)

    @property
    def iters(self) -> int:
        """The number of iterations. Each part has that many, or one."""
        return max((leaf.iters for leaf in leaves(self)), default=1)

    def sel(self, **wanted: Any) -> Self:
        """Pick by label, as `FLQuant.sel` does. An undivided slot stays whole."""
        quants = self._quants()
        for dim, labels in wanted.items():
            undivided = (
                self.iters == 1 if dim == "iter" else all(q.shape[q.axis(dim)] == 1 for q in quants)
            )
            if quants and undivided:
                max(quants, key=lambda q: q.ages[0] != "all").sel(**{dim: labels})

        def pick(leaf: Leaf) -> Leaf:
            if isinstance(leaf, FLPar):
                return leaf.iter(wanted["iter"]) if "iter" in wanted and leaf.iters > 1 else leaf
            divided = (dim for dim in wanted if dim == "year" or leaf.shape[leaf.axis(dim)] > 1)
            return leaf.sel(**{dim: wanted[dim] for dim in divided})

        return map_leaves(pick, self)

    trim = sel

    def iter(self, which: Any) -> Self:
        """Pick iterations by label, counted from 1."""
        return self.sel(iter=which)

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years from `start` to `end`, both included. New years are NaN."""
        return self._map_quants(lambda quant: quant.window(start, end))

    def expand(self, **labels: Any) -> Self:
        """Give dimensions more labels, as `FLQuant.expand` does. Totals over ages stay totals."""

        def widen(quant: FLQuant) -> FLQuant:
            total = quant.ages[0] == "all"
            return quant.expand(**{d: x for d, x in labels.items() if quant.axis(d) or not total})

        return self._map_quants(widen)

    def propagate(self, iters: int) -> Self:
        """Give every part this many iterations."""
        return map_leaves(lambda leaf: leaf.propagate(iters), self)

    def combine(self, *others: Self) -> Self:
        """Join iterations, and number them from 1."""
        wholes = [whole.propagate(whole.iters) for whole in (self, *others)]
        return map_leaves(lambda first, *rest: first.combine(*rest), *wholes)

    def append(self, other: Self) -> Self:
        """Add the years of `other`. It wins where both have a year; years between are NaN."""
        return self._map_quants(FLQuant.append, other)
