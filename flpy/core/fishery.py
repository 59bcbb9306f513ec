"""Totals over the catches of a métier, a fleet or several fleets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.quant import FLQuant

if TYPE_CHECKING:
    from flpy.core.fleet import FLCatch


class Record(NamedTuple):
    fleet: str
    metier: str
    stock: str
    catch: FLCatch


_MEASURES: dict[str, Callable[[FLCatch], FLQuant]] = {
    "catch": lambda catch: catch.compute_catch(),
    "landings": lambda catch: catch.compute_landings(),
    "discards": lambda catch: catch.compute_discards(),
    "revenue": lambda catch: catch.revenue(),
}


class Fishery:
    """Each total covers the stock, fleet and métier named, and all of those not named.

    Units are summed. A total is zero for a fleet or métier that does not catch the stock.
    """

    __slots__ = ()

    def _records(self) -> Iterator[Record]:
        raise NotImplementedError

    @property
    def stocks(self) -> tuple[str, ...]:
        """The names of the stocks caught."""
        return tuple(dict.fromkeys(record.stock for record in self._records()))

    def _total(
        self,
        measure: Callable[[FLCatch], FLQuant],
        stock: str | None,
        fleet: str | None,
        metier: str | None,
    ) -> FLQuant:
        every = chosen = list(self._records())
        for kind, name in (("fleet", fleet), ("metier", metier)):
            if name is not None:
                if name not in (names := dict.fromkeys(getattr(each, kind) for each in chosen)):
                    raise FlpyError(unknown(kind, name, names))
                chosen = [each for each in chosen if getattr(each, kind) == name]
        if not (of_stock := [each for each in every if stock in (None, each.stock)]):
            raise FlpyError(unknown("stock", stock, self.stocks))
        parts = [measure(each.catch).sum("unit") for each in chosen if stock in (None, each.stock)]
        if not parts:
            return measure(of_stock[0].catch).sum("unit").assign(0)
        return sum(parts[1:], parts[0])

    def catch(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """The weight landed and discarded."""
        return self._total(_MEASURES["catch"], stock, fleet, metier)

    def landings(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """The weight landed."""
        return self._total(_MEASURES["landings"], stock, fleet, metier)

    def discards(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """The weight discarded."""
        return self._total(_MEASURES["discards"], stock, fleet, metier)

    def revenue(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """The value of the landings."""
        return self._total(_MEASURES["revenue"], stock, fleet, metier)

    def catch_at_age(
        self, stock: str, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """The numbers landed and discarded."""
        return self._total(lambda catch: catch.compute_catch_n(), stock, fleet, metier)

    def summary(self) -> pd.DataFrame:
        """Catch, landings, discards and revenue: a row for each fleet, métier, stock and time."""
        frames = []
        for fleet, metier, stock, catch in self._records():
            totals = {name: measure(catch).sum("unit") for name, measure in _MEASURES.items()}
            grid = FLQuant.apply(lambda *_: 0, *totals.values())
            frame = grid.to_frame()[["year", "season", "area", "iter"]]
            for name, total in totals.items():
                frame[name] = (grid + total).values.flatten()
            frames.append(frame.assign(fleet=fleet, metier=metier, stock=stock))
        columns = ["fleet", "metier", "stock", "year", "season", "area", "iter", *_MEASURES]
        return (
            pd.concat(frames, ignore_index=True)[columns]
            if frames
            else pd.DataFrame(columns=columns)
        )
