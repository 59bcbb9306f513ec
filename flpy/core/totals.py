"""Totals over the catches of a métier, a fleet or several fleets."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import pandas as pd

from flpy.checks.errors import FlpyError, unknown, warning_once
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.slots.converting import add_up, first_stated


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


class CatchTotals:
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

    @warning_once()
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
        return add_up(parts, "a métier's part of the total")

    def catch(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """Add up the weight landed and discarded.

        Parameters
        ----------
        stock, fleet, metier : str, optional
            The one to take. By default the total covers them all.

        Returns
        -------
        FLQuant
            The weight caught [such as t], in the units of its first part and summed over the
            stock's units.

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> float(fleets.catch("cod", fleet="trawl"))
        70.0
        """
        return self._total(_MEASURES["catch"], stock, fleet, metier)

    def landings(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """Add up the weight landed.

        Parameters
        ----------
        stock, fleet, metier : str, optional
            The one to take. By default the total covers them all.

        Returns
        -------
        FLQuant
            The weight landed [such as t], in the units of its first part and summed over the
            stock's units.

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> float(fleets.landings("cod", fleet="trawl"))
        60.0
        """
        return self._total(_MEASURES["landings"], stock, fleet, metier)

    def discards(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """Add up the weight discarded.

        Parameters
        ----------
        stock, fleet, metier : str, optional
            The one to take. By default the total covers them all.

        Returns
        -------
        FLQuant
            The weight discarded [such as t], in the units of its first part and summed over the
            stock's units.

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> float(fleets.discards("cod", fleet="trawl"))
        10.0
        """
        return self._total(_MEASURES["discards"], stock, fleet, metier)

    def revenue(
        self, stock: str | None = None, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """Add up the value of the landings.

        Parameters
        ----------
        stock, fleet, metier : str, optional
            The one to take. By default the total covers them all.

        Returns
        -------
        FLQuant
            The revenue [such as EUR], in the units of its first part and summed over the stock's
            units.

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> float(fleets.revenue("cod", fleet="trawl"))
        180.0
        """
        return self._total(_MEASURES["revenue"], stock, fleet, metier)

    def catch_at_age(
        self, stock: str, *, fleet: str | None = None, metier: str | None = None
    ) -> FLQuant:
        """Add up the numbers landed and discarded.

        Parameters
        ----------
        stock : str
            The stock's name.
        fleet, metier : str, optional
            The one to take. By default the total covers them all.

        Returns
        -------
        FLQuant
            The numbers caught at age [such as thousands].

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> float(fleets.catch_at_age("cod"))
        40.0
        """
        return self._total(lambda catch: catch.compute_catch_n(), stock, fleet, metier)

    @warning_once()
    def summary(self) -> pd.DataFrame:
        """Make a table of catch, landings, discards and revenue.

        Returns
        -------
        pandas.DataFrame
            A row for each fleet, métier, stock and time. A column is in the first units that its
            rows state.

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> fleets.summary()[["metier", "catch"]].values.tolist()
        [['otter', 70.0]]
        """
        records, frames = list(self._records()), []
        rows = [{x: f(each.catch).sum("unit") for x, f in _MEASURES.items()} for each in records]
        units = {name: first_stated(row[name] for row in rows) for name in _MEASURES}
        for (fleet, metier, stock, _), row in zip(records, rows, strict=True):
            totals = {
                name: x.to_units(units[name]) if uom.is_convertible(x.units, units[name]) else x
                for name, x in row.items()
            }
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
