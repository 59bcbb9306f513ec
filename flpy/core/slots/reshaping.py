"""Picking, widening and joining whole objects, by doing so to each FLQuant and FLPar inside."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from flpy.checks.errors import FlpyError
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.slots.converting import alike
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


def _in_one_unit(*quants: FLQuant) -> list[FLQuant]:
    """A slot that is empty has no units worth keeping. Others are converted or refused."""
    if len({quant.units for quant in quants}) == 1:
        return list(quants)
    return alike((q.with_units("") if q.isna().all() else q for q in quants), "a slot to join")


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
        """Pick by label from every slot, as `FLQuant.sel` does. An undivided slot stays whole.

        Parameters
        ----------
        **wanted : label, sequence or slice
            For each dimension one label, several, or a slice that includes both ends.

        Returns
        -------
        same class
            The part that was picked. It has no plus group if the oldest age is left out.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.sel(age=slice(2, 4), year=2017).shape
        (3, 1, 1, 1, 1, 1)
        """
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

    def isel(self, **wanted: int | Sequence[int] | slice) -> Self:
        """Pick by position from every slot, as xarray does. No dimension drops.

        Parameters
        ----------
        **wanted : int, sequence of int or slice
            For each dimension the positions, counted from 0, or from the end if negative.

        Returns
        -------
        same class
            The part that was picked.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.isel(year=slice(-3, None)).years.tolist()
        [2015, 2016, 2017]
        """
        quants, labels = self._quants(), {}
        for dim, places in wanted.items():
            widest = max(quants, key=lambda q: (q.shape[q.axis(dim)], q.ages[0] != "all"))
            labels[dim] = list(widest.isel(**{dim: places}).labels.values())[widest.axis(dim)]
        return self.sel(**labels)

    def iter(self, which: int | Iterable[int] | slice) -> Self:
        """Pick iterations by label, counted from 1.

        Parameters
        ----------
        which : int, sequence of int or slice
            The iterations to keep.

        Returns
        -------
        same class
            Those iterations, with the same plus group and Fbar range.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.propagate(10).iter([1, 2]).iters
        2
        """
        return self.sel(iter=which)

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """Keep or add years. New years are missing (NaN).

        Parameters
        ----------
        start, end : int, optional
            The first and the last year, both included. By default they stay as they are.

        Returns
        -------
        same class
            The object over those years.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.window(2016, 2019).years.tolist()
        [2016, 2017, 2018, 2019]
        """
        return self._map_quants(lambda quant: quant.window(start, end))

    def expand(self, **labels: Any) -> Self:
        """Give dimensions more labels, as `FLQuant.expand` does. Totals over ages stay totals.

        Parameters
        ----------
        **labels : sequence
            All the labels of each dimension to widen. An undivided one repeats its values, so two
            units hold twice the fish.

        Returns
        -------
        same class
            The wider object.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.expand(area=["north", "south"]).labels["area"]
        ('north', 'south')
        """

        def widen(quant: FLQuant) -> FLQuant:
            total = quant.ages[0] == "all"
            return quant.expand(**{d: x for d, x in labels.items() if quant.axis(d) or not total})

        return self._map_quants(widen)

    def propagate(self, iters: int) -> Self:
        """Repeat every part that has one iteration, which takes no further memory.

        Parameters
        ----------
        iters : int
            The number of iterations.

        Returns
        -------
        same class
            The object with that many in every part.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.propagate(100).m.iters
        100
        """
        return map_leaves(lambda leaf: leaf.propagate(iters), self)

    def combine(self, *others: Self) -> Self:
        """Join iterations, and number them from 1.

        Parameters
        ----------
        *others : same class
            Objects with the same labels and settings. They are converted to this one's units.

        Returns
        -------
        same class
            One object with all the iterations.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.combine(stock.replace(m=0.3)).iters
        2
        """
        wholes = [whole.propagate(whole.iters) for whole in (self, *others)]

        def join(*parts: Any) -> Leaf:
            first, *rest = _in_one_unit(*parts) if isinstance(parts[0], FLQuant) else parts
            return first.combine(*rest)

        return map_leaves(join, *wholes)

    def append(self, other: Self) -> Self:
        """Add the years of another object. Years between the two are missing (NaN).

        Parameters
        ----------
        other : same class
            It wins where both have a year. It is converted to this one's units.

        Returns
        -------
        same class
            One object with all the years.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.window(end=2010).append(stock.window(2011)) == stock
        True
        """
        return self._map_quants(lambda *both: FLQuant.append(*_in_one_unit(*both)), other)
