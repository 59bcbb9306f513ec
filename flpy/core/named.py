"""Immutable, ordered mappings of objects by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self, TypeVar

import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.core import notebook
from flpy.core.arrays.labels import UNDIVIDED
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import Plottable
from flpy.core.slots import views
from flpy.core.slots.reshaping import Reshaping
from flpy.text import span

Item = TypeVar("Item")


class UnknownNameError(FlpyError, KeyError):
    """A name that a collection lacks. It is a KeyError too, as mappings require."""

    def __str__(self) -> str:
        return str(self.args[0])


class Named(Reshaping, Plottable, Mapping[str, Item]):
    """Build it from a mapping, from keywords, or from objects that have a `name`."""

    item_class: ClassVar[type]
    #: The dimension that holds the names in a Dataset.
    _dim: ClassVar[str] = "name"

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
        """Pick by label from each item. One that has a single iteration stands for them all.

        Parameters
        ----------
        **wanted : label, sequence or slice
            For each dimension one label, several, or a slice that includes both ends.

        Returns
        -------
        same class
            The part that was picked of each item.

        Examples
        --------
        >>> import flpy
        >>> flpy.example_stocks().sel(year=2017)["hake"].years.tolist()
        [2017]
        """
        others = {dim: labels for dim, labels in wanted.items() if dim != "iter"}
        items: dict[str, Any] = self._items
        iters = self.iters
        return self | {
            name: item.sel(**(others if item.iters == 1 < iters else wanted))
            for name, item in items.items()
        }

    trim = sel

    def isel(self, **wanted: int | Sequence[int] | slice) -> Self:
        """Pick by position from each item, as xarray does. No dimension drops.

        Parameters
        ----------
        **wanted : int, sequence of int or slice
            For each dimension the positions, counted from 0, or from the end if negative.

        Returns
        -------
        same class
            The part that was picked of each item, such as its own last year.

        Examples
        --------
        >>> import flpy
        >>> flpy.example_stocks().isel(year=-1)["hake"].years.tolist()
        [2017]
        """
        others = {dim: places for dim, places in wanted.items() if dim != "iter"}
        items: dict[str, Any] = self._items
        iters = self.iters
        return self | {
            name: item.isel(**(others if item.iters == 1 < iters else wanted))
            for name, item in items.items()
        }

    def to_xarray(self, *, squeeze: bool = False) -> xr.Dataset:
        """Make one xarray Dataset of all the items. Ages and years that one lacks are NaN.

        The items lie along the dimension `name`, or `fleet`, `metier` or `stock`. A slot is
        converted to its units in the first item, and has the units "NA" if it cannot be. Each item
        of an FLQuants is a variable.

        Parameters
        ----------
        squeeze : bool
            Drop the dimensions of length one.

        Returns
        -------
        xarray.Dataset
            A copy of the values.

        Examples
        --------
        >>> import flpy
        >>> flpy.example_stocks().to_xarray(squeeze=True).catch.dims
        ('name', 'year')
        """
        return self._dataset().squeeze() if squeeze else self._dataset()

    def _dataset(self) -> xr.Dataset:
        items: dict[str, Any] = self._items
        return views.stacked({name: item._dataset() for name, item in items.items()}, self._dim)

    def to_pandas(self) -> pd.DataFrame:
        """Make a table with a column for each variable of `to_xarray`.

        Returns
        -------
        pandas.DataFrame
            It has a row for each year and any other label that varies, so a total repeats at every
            age. The units are in `attrs["units"]`.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> list(stock.metrics().to_pandas().columns)
        ['rec', 'ssb', 'catch', 'fbar']
        """
        return views.frame(self._dataset())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)) or list(self) != list(other):
            return False
        return all(same(item, other[name]) for name, item in self.items())

    def __repr__(self) -> str:
        lines = (f"\n  {name}: {repr(item).splitlines()[0]}" for name, item in self.items())
        return f"{type(self).__name__} of {len(self)}{''.join(lines)}"

    def _repr_html_(self) -> str:
        items: dict[str, Any] = self._items
        rows = [self._describe(item) for item in items.values()]
        table = pd.DataFrame(rows, index=list(items)).fillna("")
        return notebook.view(f"{type(self).__name__} of {len(self)}", tables={"Items": table})

    def _describe(self, item: Any) -> dict[str, str]:
        return item._facts()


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
    """FLQuants by name.

    Parameters
    ----------
    items : mapping or iterable
        The FLQuant objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLQuant
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> series = flpy.FLQuants(catch=flpy.FLQuant([10, 12], year=[2020, 2021], units="t"))
    >>> series["catch"].units
    't'
    """

    item_class = FLQuant

    def _describe(self, item: FLQuant) -> dict[str, str]:
        facts = {dim: span(x) for dim, x in item.labels.items() if x not in UNDIVIDED}
        return {"units": item.units} | facts

    def _dataset(self) -> xr.Dataset:
        """A dimension that an FLQuant does not divide is left out of its variable."""
        parts = {}
        for name, quant in self.items():
            single = [d for d, x in quant.labels.items() if len(x) == 1 and d != "year"]
            parts[name] = xr.Dataset({"data": quant.to_xarray().squeeze(single, drop=True)})
        return xr.Dataset({name: part["data"] for name, part in views.aligned(parts).items()})

    def to_frame(self) -> pd.DataFrame:
        """Make one long table, as R's `as.data.frame` does.

        Returns
        -------
        pandas.DataFrame
            A row for each value, which is in `data`. The columns `qname` and `units` describe its
            FLQuant.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.metrics().to_frame()["qname"].unique().tolist()
        ['rec', 'ssb', 'catch', 'fbar']
        """
        frames = [q.to_frame().assign(qname=name, units=q.units) for name, q in self.items()]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
