"""What a rule knows of one stock when it advises."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.equations.mortality import spawning_biomass
from flpy.equations.rows import row_mean, total
from flpy.kernels.draws import Draws
from flpy.procedure.forecast import Forecast, Outlook
from flpy.text import plural

#: The arrays of a `StockYear`, named as FLStock names them.
AT_AGE = (
    *("stock_n", "harvest", "m", "stock_wt", "mat", "m_spwn", "harvest_spwn"),
    *("landings_n", "landings_wt", "discards_n", "discards_wt"),
)
_DERIVED = ("catch_n", "catch_wt", "ssb", "biomass", "fbar", "rec", "catch", "landings", "discards")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class StockYear:
    """One year of a stock. Arrays are [iter, age], with one row if all iterations are alike.

    A stock without ages has one column, and its `harvest` is catch over biomass.
    """

    year: int
    stock_n: Array
    harvest: Array
    m: Array
    stock_wt: Array
    mat: Array
    m_spwn: Array
    harvest_spwn: Array
    landings_n: Array
    landings_wt: Array
    discards_n: Array
    discards_wt: Array
    #: The columns that Fbar is the mean of.
    fbar_ages: slice
    #: Numbers at the start of the next year, once that has come.
    next_n: Array | None = None
    #: Survey results and other indicators by name, each [iter] or [iter, age].
    indices: Mapping[str, Array] = attrs.field(factory=dict)

    @cached_property
    def catch_n(self) -> Array:
        """Numbers landed and discarded."""
        return self.landings_n + self.discards_n

    @cached_property
    def discarded(self) -> Array:
        """The share of the numbers caught that were discarded."""
        return self.discards_n / np.maximum(self.catch_n, 1e-300)

    @cached_property
    def catch_wt(self) -> Array:
        """The mean weight of the fish caught."""
        return self.landings_wt + self.discarded * (self.discards_wt - self.landings_wt)

    @cached_property
    def ssb(self) -> Array:
        """Spawning biomass; all the biomass of a stock without ages."""
        if self.stock_n.shape[1] == 1:
            return self.biomass
        f, f_spwn = (self.harvest, self.harvest_spwn) if self.harvest_spwn.any() else (0.0, 0.0)
        each = spawning_biomass(1.0, self.stock_wt, self.mat, f, self.m, f_spwn, self.m_spwn)
        return total(self.stock_n, each)

    @cached_property
    def biomass(self) -> Array:
        """Biomass at the start of the year."""
        return total(self.stock_n, self.stock_wt)

    @cached_property
    def fbar(self) -> Array:
        """The mean of `harvest` over the `fbar_ages`."""
        return row_mean(self.harvest[:, self.fbar_ages])

    @property
    def rec(self) -> Array:
        """Numbers at the youngest age."""
        return self.stock_n[:, 0]

    @cached_property
    def _log_rec(self) -> Array:
        return np.log(np.maximum(self.rec, 1e-6))

    @cached_property
    def landings(self) -> Array:
        """The weight landed."""
        return total(self.landings_n, self.landings_wt)

    @cached_property
    def discards(self) -> Array:
        """The weight discarded."""
        return total(self.discards_n, self.discards_wt)

    @cached_property
    def catch(self) -> Array:
        """The weight landed and discarded."""
        return self.landings + self.discards

    def __getitem__(self, name: str) -> Array:
        if name in self.indices:
            return self.indices[name]
        if name not in AT_AGE and name not in _DERIVED:
            raise FlpyError(unknown("series", name, (*self.indices, *_DERIVED, *AT_AGE)))
        return getattr(self, name)


def _latest(name: str) -> Any:
    return property(
        lambda self: np.broadcast_to(self.past[-1][name], self.iters),
        doc=f"`{name}` in the last year of data, one value for each iteration.",
    )


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Estimate:
    """One stock as it is known in `year`, when the TAC of `year + 1` is advised.

    Every array has the iteration as its first axis.
    """

    name: str
    year: int
    #: The first and last age; (0, 0) for a stock without ages.
    age_range: tuple[int, int]
    #: The years of data, oldest first.
    past: tuple[StockYear, ...]
    #: This year's TAC.
    tac: Array
    points: ReferencePoints
    #: The random numbers of these iterations.
    draws: Draws
    forecast: Forecast = Forecast()
    #: What next year's TAC counts: "catch" or "landings".
    tac_counts: str = "catch"
    #: The units of `stock_n` and `stock_wt`.
    units: tuple[str, str] = ("", "")
    #: A place for steps to keep things from one year to the next. Each stock has its own.
    memory: dict[Any, Any] = attrs.field(factory=dict)

    ssb = _latest("ssb")
    biomass = _latest("biomass")
    fbar = _latest("fbar")
    rec = _latest("rec")
    catch = _latest("catch")
    landings = _latest("landings")
    discards = _latest("discards")

    @property
    def iters(self) -> int:
        """The number of iterations in this block."""
        return len(self.draws.iterations)

    @property
    def years(self) -> range:
        """The years of data."""
        return range(self.past[0].year, self.past[-1].year + 1)

    @property
    def ages(self) -> range:
        """The age of each column."""
        return range(self.age_range[0], self.age_range[1] + 1)

    @cached_property
    def outlook(self) -> Outlook:
        """The short-term forecast for the advice year."""
        return self.forecast(self)

    def recent(self, years: int) -> tuple[StockYear, ...]:
        """The last so many years of data."""
        if not 0 < years <= len(self.past):
            raise FlpyError(f"{years} years of data are needed, and there are {len(self.past)}")
        return self.past[-years:]

    def series(self, name: str, years: int | None = None) -> Array:
        """A quantity or index as [iter, year] or [iter, year, age], over all or the last years.

        An index is NaN in the years before it began.
        """
        past = self.past if years is None else self.recent(years)
        if name in past[-1].indices:
            blank = np.full((1, *past[-1][name].shape[1:]), np.nan)
            values = [each.indices.get(name, blank) for each in past]
        else:
            values = [each[name] for each in past]
        stacked = np.empty((self.iters, len(values), *values[0].shape[1:]), order="F")
        for column, value in enumerate(values):
            stacked[:, column] = value
        return stacked

    def each_year(self, change: Callable[[StockYear], StockYear]) -> Self:
        """A copy in which `change` has been applied to every year of data."""
        return attrs.evolve(self, past=tuple(map(change, self.past)))

    def _quant(self, values: Array, ages: Any, units: str) -> FLQuant:
        """From [iter, year, age]."""
        labels = [i + 1 for i in self.draws.iterations]
        six = values.T[:, :, None, None, None, :]
        return FLQuant(six, age=ages, year=self.years, iter=labels, units=units)

    def to_stock(self) -> FLStock:
        """All the years of data as an FLStock."""
        aged = len(self.ages) > 1
        units = {"_n": self.units[0], "wt": self.units[1], "m": "m", "st": "f" if aged else "hr"}
        slots: dict[str, Any] = {
            name: self._quant(
                self.series(name), self.ages if aged else "all", units.get(name[-2:], "")
            )
            for name in (*AT_AGE, "catch_n", "catch_wt")
        }
        if aged:
            fbar_ages = self.ages[self.past[-1].fbar_ages]
            slots |= {"plusgroup": self.ages[-1], "fbar_range": (fbar_ages[0], fbar_ages[-1])}
        stock = FLStock(name=self.name, **slots)
        return attrs.evolve(
            stock,
            catch=stock.compute_catch(),
            landings=stock.compute_landings(),
            discards=stock.compute_discards(),
            stock=stock.compute_stock(),
        )

    def with_stock(self, stock: FLStock) -> Self:
        """A copy that holds the numbers, F and biology of an assessed FLStock."""
        expected = (len(self.ages), len(self.years), 1, 1, 1, self.iters)
        same_ages = len(self.ages) == 1 or stock.ages.tolist() == list(self.ages)
        if stock.shape != expected or stock.years.tolist() != list(self.years) or not same_ages:
            raise FlpyError(
                f"the assessed stock must have ages {self.ages[0]}-{self.ages[-1]}, years "
                f"{self.years[0]}-{self.years[-1]} and shape {expected}, "
                f"but is {repr(stock).splitlines()[0]}, with shape {stock.shape}"
            )
        if stock.harvest.units != (kind := "f" if len(self.ages) > 1 else "hr"):
            raise FlpyError(f"the units of harvest must be {kind!r}, not {stock.harvest.units!r}")
        values: dict[str, Any] = {
            name: stock.slots[name].values[:, :, 0, 0, 0].copy().T for name in AT_AGE
        }
        return self.each_year(
            lambda old: attrs.evolve(
                old, **{name: x[:, self.years.index(old.year)] for name, x in values.items()}
            )
        )

    def __repr__(self) -> str:
        data = f"data {self.years[0]}-{self.years[-1]}, {plural(self.iters, 'iteration')}"
        return f"Estimate of {self.name} in {self.year}: {data}"
