"""What a rule knows of one stock when it advises."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices, Index
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.kernels.draws import Draws
from flpy.procedure.assessed import read_assessed
from flpy.procedure.forecast import Forecast, Outlook
from flpy.procedure.history import AT_AGE, History, StockYear
from flpy.text import plural


class SurveyDesign(NamedTuple):
    """What an assessment must know of an index, besides its values."""

    #: The first and last age that it meets; None for a stock without ages.
    ages: tuple[int, int] | None
    #: Its start and end, as shares of the year.
    timing: tuple[float, float] = (0.0, 0.0)
    #: Whether it counts fish by age, or else is one biomass.
    by_age: bool = False
    #: Whether its last age holds all older fish too.
    plus_group: bool = False


class FleetCatches(NamedTuple):
    """The fleets that fish a stock, for the rules that ask for them with `needs_fleets`."""

    names: tuple[str, ...]
    #: The weight landed and discarded in each year of data, as [iter, fleet].
    landings: tuple[Array, ...]
    discards: tuple[Array, ...]
    #: Each fleet's share of next year's TAC, as [iter, fleet].
    shares: Array


def _latest(name: str) -> Any:
    return property(
        lambda self: np.broadcast_to(self.past[-1][name], self.iters),
        doc=f"`{name}` in the last year of data, one value for each iteration.",
    )


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Estimate(History):
    """One stock as it is known in `year`, when the TAC of `year + 1` is advised.

    A simulation hands one to each step of a procedure. Every array has the iteration as its first
    axis. To try a rule on an assessed stock of your own, make one with `Estimate.from_stock`.

    Parameters
    ----------
    name : str
        The stock's name.
    year : int
        The year in which the advice is given.
    age_range : tuple of int
        The first and last age; (0, 0) for a stock without ages.
    past : tuple of StockYear
        The years of data, oldest first.
    tac : ndarray
        This year's TAC [the unit of catch].
    draws : Draws
        The random numbers of these iterations.
    tac_counts : {"catch", "landings"}
        What next year's TAC counts.
    start_n : ndarray, optional
        The assessment's own numbers at the start of the year after the last data, [iter, age].
    within_year : bool
        Whether the advice is given after a season, for the rest of this year and the start of
        the next. `tac` is then the one that is ending, and there is no `outlook`.
    points : ReferencePoints
        The stock's reference points.
    forecast : Forecast
        The assumptions of `outlook`.
    units : tuple of str
        The units of `stock_n` and `stock_wt`.
    memory : dict
        A place for steps to keep things from one year to the next. Each stock has its own.
    surveys : mapping
        The ages and timing of each index that an assessment may use.
    in_year : mapping
        This year's values of the surveys that are in before this year's catch is.
    current : StockYear, optional
        This year's true stock. It is there only while such a survey observes it.
    fits : tuple
        The assessment model's latest fit for each iteration, with None where it failed.
    failed : ndarray, optional
        The iterations whose assessment failed. Their numbers and F are NaN.
    fleets : tuple, optional
        The fleets' `names`, past `landings` and `discards`, and `shares` of the TAC. Only a rule
        with `needs_fleets = True` gets them.

    Examples
    --------
    >>> import flpy
    >>> estimate = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> estimate
    Estimate of hake in 2018: data 1983-2017, 1 iteration
    >>> estimate.ssb.round().tolist()
    [171521.0]
    """

    points: ReferencePoints
    forecast: Forecast = Forecast()
    units: tuple[str, str] = ("", "")
    memory: dict[Any, Any] = attrs.field(factory=dict)
    surveys: Mapping[str, SurveyDesign] = attrs.field(factory=dict)
    in_year: Mapping[str, Array] = attrs.field(factory=dict)
    current: StockYear | None = None
    fits: tuple[Any, ...] = ()
    failed: NDArray[np.bool_] | None = None
    fleets: FleetCatches | None = None

    ssb = _latest("ssb")
    biomass = _latest("biomass")
    fbar = _latest("fbar")
    rec = _latest("rec")
    catch = _latest("catch")
    landings = _latest("landings")
    discards = _latest("discards")

    @classmethod
    def from_stock(
        cls, stock: FLStock, *, tac: ArrayLike = np.nan, points: ReferencePoints | None = None
    ) -> Self:
        """An assessed stock as a rule would see it in the year after its last.

        Parameters
        ----------
        stock : FLStock
            The stock, with its numbers and F.
        tac : float or array_like, optional
            The TAC of the year after the stock's last [the unit of catch].
        points : ReferencePoints, optional
            The stock's reference points.

        Returns
        -------
        Estimate
            What a rule or an observation step takes.

        Examples
        --------
        >>> import flpy
        >>> points = flpy.ReferencePoints(fmsy=0.3, blim=90_000, btrigger=126_000)
        >>> estimate = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], points=points)
        >>> flpy.IcesRule()(estimate).fbar.tolist()
        [0.3]
        """
        ages, past, _ = read_assessed(stock, stock.iters)
        return cls(
            name=stock.name,
            year=past[-1].year + 1,
            age_range=ages,
            past=past,
            tac=np.zeros(stock.iters) + np.asarray(tac, dtype=float),
            points=points or ReferencePoints(),
            draws=Draws(1, range(stock.iters)),
            units=(stock.stock_n.units, stock.stock_wt.units),
        )

    @cached_property
    def outlook(self) -> Outlook:
        """The short-term forecast for the advice year."""
        if self.within_year:
            raise FlpyError("advice within the year has no forecast: the rule must set the TAC")
        return self.forecast(self)

    def each_year(self, change: Callable[[StockYear], StockYear]) -> Self:
        """A copy in which a change has been made to every year of data.

        Parameters
        ----------
        change : callable
            A function from a StockYear to a StockYear.

        Returns
        -------
        Estimate
            The changed copy.

        Examples
        --------
        >>> import attrs, flpy
        >>> estimate = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
        >>> halved = estimate.each_year(lambda year: attrs.evolve(year, stock_n=year.stock_n / 2))
        >>> (halved.ssb / estimate.ssb).tolist()
        [0.5]
        """
        return attrs.evolve(self, past=tuple(map(change, self.past)))

    def _quant(self, values: Array, ages: range | str, first_year: int, units: str = "") -> FLQuant:
        """From [iter, year, age]."""
        years = range(first_year, first_year + values.shape[1])
        labels = [i + 1 for i in self.draws.iterations]
        six = values.T[:, :, None, None, None, :]
        return FLQuant(six, age=ages, year=years, iter=labels, units=units)

    def to_stock(self) -> FLStock:
        """All the years of data as an FLStock.

        Returns
        -------
        FLStock
            The stock, with the iterations of this block.

        Examples
        --------
        >>> import flpy
        >>> estimate = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
        >>> estimate.to_stock().shape
        (11, 35, 1, 1, 1, 1)
        """
        aged, first = len(self.ages) > 1, self.years[0]
        units = {"_n": self.units[0], "wt": self.units[1], "m": "m", "st": "f" if aged else "hr"}
        slots: dict[str, Any] = {
            name: self._quant(
                self.series(name), self.ages if aged else "all", first, units.get(name[-2:], "")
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

    def to_indices(self) -> FLIndices:
        """The surveys as an assessment model takes them, each with its ages and timing.

        Returns
        -------
        FLIndices
            An FLIndex for each survey of numbers, and an FLIndexBiomass for each of the others.

        Examples
        --------
        >>> import flpy
        >>> survey = flpy.SurveyIndex(of="stock_n", ages=(1, 4), time=0.75, first_year=2000)
        >>> seen = survey(flpy.Estimate.from_stock(flpy.example_stocks()["hake"]))
        >>> index = seen.to_indices()["survey"]
        >>> index.shape[:2], index.timing
        ((4, 18), 0.75)
        """
        begun = (name for name in self.surveys if name in self.past[-1].indices)
        return FLIndices({name: self._index(name, self.surveys[name]) for name in begun})

    def _index(self, name: str, design: SurveyDesign) -> Index:
        values = np.atleast_3d(self.series(name))
        if name in self.in_year:
            latest = np.reshape(self.in_year[name], (-1, 1, values.shape[2]))
            values = np.hstack([values, np.broadcast_to(latest, values[:, :1].shape)])
        known = np.ravel(np.isfinite(values).any(axis=(0, 2)))
        start, stop = int(known.argmax()), len(known) - int(known[::-1].argmax())
        values, first = values[:, start:stop], self.years[0] + start
        about: dict[str, Any] = {"name": name, "startf": design.timing[0], "endf": design.timing[1]}
        if design.ages is None or not design.by_age:
            index = self._quant(values, "all", first)
            return FLIndexBiomass(index=index, age_range=design.ages, **about)
        ages = range(design.ages[0], design.ages[1] + 1)
        return FLIndex(
            index=self._quant(values, ages, first),
            effort=1.0,  # type: ignore[arg-type]
            type="numbers",
            plusgroup=ages[-1] if design.plus_group else None,
            **about,
        )

    def with_stock(self, stock: FLStock) -> Self:
        """A copy that holds the numbers, F and biology of an assessed FLStock.

        Parameters
        ----------
        stock : FLStock
            The assessed stock, with these iterations. It may have other ages or none, and may
            start later. It must reach the last year of data. If it goes on, its numbers at the
            start of the next year begin the forecast. Slots that it leaves empty are the data's.

        Returns
        -------
        Estimate
            The copy. It keeps the indices.

        Examples
        --------
        >>> import flpy
        >>> hake = flpy.example_stocks()["hake"]
        >>> fitted = hake.set_plus_group(8).window(2000)
        >>> assessed = flpy.Estimate.from_stock(hake).with_stock(fitted)
        >>> assessed.ages, assessed.years
        (range(0, 9), range(2000, 2018))
        """
        ages, past, start_n = read_assessed(stock, self.iters, self)
        return attrs.evolve(self, age_range=ages, past=past, start_n=start_n)

    def __repr__(self) -> str:
        data = f"data {self.years[0]}-{self.years[-1]}, {plural(self.iters, 'iteration')}"
        return f"Estimate of {self.name} in {self.year}: {data}"
