"""The years of a stock that are known when advice is given."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.equations.compiled import Array
from flpy.equations.mortality import spawning_biomass
from flpy.equations.rows import row_mean, total
from flpy.kernels.draws import Draws

#: The arrays of a `StockYear`, named as FLStock names them.
AT_AGE = (
    *("stock_n", "harvest", "m", "stock_wt", "mat", "m_spwn", "harvest_spwn"),
    *("landings_n", "landings_wt", "discards_n", "discards_wt"),
)
_DERIVED = ("catch_n", "catch_wt", "ssb", "biomass", "fbar", "rec", "catch", "landings", "discards")


class TrueSeason(NamedTuple):
    """One season of the true stock. Arrays are [unit, iter, age]."""

    n: Array
    m: Array
    wt: Array
    mat: Array
    fec: Array
    spwn: Array
    landings_n: Array
    landings_wt: Array
    discards_n: Array
    discards_wt: Array


class Detail(NamedTuple):
    """More of a true year, for the observation steps that ask for it with `needs_detail`."""

    seasons: tuple[TrueSeason, ...]
    #: The seasons of a whole year. Fewer have passed when advice is given within it.
    in_a_year: int
    #: The year's TAC, [iter].
    tac: Array
    #: The weights at the start of the next year, [iter, age].
    next_wt: Array


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class StockYear:
    """One year of a stock, as an observation step or a rule sees it.

    Arrays are [iter, age], with one row if all iterations are alike. A stock without ages has one
    column, and its `harvest` is catch over biomass. `year["ssb"]` gives any array or index by name.

    Parameters
    ----------
    year : int
        The calendar year.
    stock_n, landings_n, discards_n : ndarray
        Numbers at the start of the year, numbers landed and numbers discarded.
    harvest, m : ndarray
        Fishing and natural mortality [1/year].
    stock_wt, landings_wt, discards_wt : ndarray
        The mean weight of a fish in the stock, in the landings and in the discards.
    mat : ndarray
        The share that is mature.
    m_spwn, harvest_spwn : ndarray
        The shares of M and of F that come before spawning.
    fbar_ages : slice
        The columns that Fbar is the mean of.
    next_n : ndarray, optional
        Numbers at the start of the next year, once that has come.
    indices : mapping, optional
        Survey results and other indicators by name, each [iter] or [iter, age].
    detail : tuple, optional
        The true seasons and the TAC. Only an `Observation` with `needs_detail = True` gets them.

    Examples
    --------
    >>> import flpy
    >>> last = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).past[-1]
    >>> last.year, last.stock_n.shape, round(last.fbar.item(), 2)
    (2017, (1, 11), 0.36)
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
    fbar_ages: slice
    next_n: Array | None = None
    indices: Mapping[str, Array] = attrs.field(factory=dict)
    detail: Detail | None = None

    @property
    def catch_n(self) -> Array:
        """Numbers landed and discarded."""
        return self.landings_n + self.discards_n

    @property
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


@attrs.frozen(kw_only=True, eq=False, repr=False)
class History:
    """What a forecast starts from. `Estimate` adds the rest of what a rule knows."""

    name: str
    year: int
    age_range: tuple[int, int]
    past: tuple[StockYear, ...]
    tac: Array
    draws: Draws
    tac_counts: str = "catch"
    start_n: Array | None = None
    within_year: bool = False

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

    def recent(self, years: int) -> tuple[StockYear, ...]:
        """The last so many years of data.

        Parameters
        ----------
        years : int
            How many years to take.

        Returns
        -------
        tuple of StockYear
            The years, oldest first.

        Examples
        --------
        >>> import flpy
        >>> estimate = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
        >>> [each.year for each in estimate.recent(2)]
        [2016, 2017]
        """
        if not 0 < years <= len(self.past):
            raise FlpyError(f"{years} years of data are needed, and there are {len(self.past)}")
        return self.past[-years:]

    def series(self, name: str, years: int | None = None) -> Array:
        """A quantity or an index over the years of data.

        Parameters
        ----------
        name : str
            A total such as "ssb" or "catch", a slot such as "stock_n", or the name of an index.
        years : int, optional
            Take only the last so many years.

        Returns
        -------
        ndarray
            The values as [iter, year] or [iter, year, age]. An index is NaN before it began.

        Examples
        --------
        >>> import flpy
        >>> estimate = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
        >>> estimate.series("fbar", 3).round(2).tolist()
        [[0.34, 0.29, 0.36]]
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
