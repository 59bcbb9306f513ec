"""What a population model is, and what it sees."""

from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array
from flpy.equations.mortality import grow_older
from flpy.equations.rows import total
from flpy.procedure.procedure import title_of
from flpy.simulation.catch.base import CatchModel
from flpy.simulation.common.biology import Biology, PackedBiology, Season, uncaught_at_spawning
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Model, ModelState, Packed, ask
from flpy.simulation.common.step import TimeStep


class StockState(ModelState):
    """A stock at the turn of a season, as a population model sees it.

    A population model is a function of this. It returns the numbers at the start of the new
    season, with a row for each iteration and a column for each age, and it goes in
    `StockModel.growth`. All arrays here have that shape, and are yours to change. A stock without
    ages has one column. Where units are cohorts, the columns run over ages within units.

    Parameters
    ----------
    stock, catch_model, inputs, step, last : object
        The engine's own records. You never build a `StockState` yourself.

    Attributes
    ----------
    name : str
        The stock.
    year, season : int
        The step that is starting. Seasons count from 1.
    ages : tuple
        The stock's ages.
    iters : int
        The number of iterations.
    last_n, last_catch_n : ndarray
        The numbers at the start of the last step, and those caught in it [the units of the biol].
    survivors : ndarray
        The numbers left by the last step's M and catch. In the first season they are one age
        older, with a plus group, so the first column is empty and awaits the recruits.
    m, wt, mat : ndarray
        The new step's natural mortality [1/season], weights and maturity.
    draws : Draws
        Random numbers, as in ``stock.draws.normal("survival", stock.name, stock.year)``.
    memory : dict
        For anything that the model keeps from one step to the next.

    Examples
    --------
    >>> import flpy
    >>> def steady_recruits(stock):
    ...     n = stock.survivors
    ...     n[:, 0] = 50_000
    ...     return n
    >>> study = flpy.example_study().until(2019).with_stocks("hake", growth=steady_recruits)
    >>> flpy.run(study).rec.sel(stock="hake", iter=1).values.tolist()
    [50000.0, 50000.0]
    """

    #: The new step's biology, and the numbers at its start once the model has given them.
    _now: Biology
    _n: Array

    def __init__(
        self,
        stock: PackedBiology,
        catch_model: CatchModel,
        inputs: Packed,
        step: TimeStep,
        last: Season,
    ) -> None:
        super().__init__(stock.name, inputs, step)
        self._stock, self._catch_model, self._last = stock, catch_model, last
        self.ages = self._stock.classes.ages
        self._ssb: dict[tuple[int, int], Array] = {}

    @property
    def last_n(self) -> Array:
        """The numbers at the start of the last step."""
        return self._wide(self._last.n)

    @property
    def last_catch_n(self) -> Array:
        """The numbers caught in the last step."""
        return self._wide(self._last.caught)

    @property
    def survivors(self) -> Array:
        """The numbers left by the last step, one age older at the turn of the year."""
        n = self._aged()
        borrow(n, self._now.wt)
        return n

    @property
    def m(self) -> Array:
        """Natural mortality in the new step."""
        return self._wide(self._now.m)

    @property
    def wt(self) -> Array:
        """The weight of one fish in the new step."""
        return self._wide(self._now.wt)

    @property
    def mat(self) -> Array:
        """The share that is mature in the new step."""
        return self._wide(self._now.mat)

    def ssb(self, year: int, season: int = 1) -> Array:
        """The spawning biomass in an earlier step, past or projected.

        Parameters
        ----------
        year : int
            The year.
        season : int, optional
            The season, counted from 1.

        Returns
        -------
        ndarray
            One value for each iteration [numbers x weight].

        Examples
        --------
        >>> import flpy
        >>> def two_per_tonne(stock):
        ...     n = stock.survivors
        ...     n[:, 0] = 2 * stock.ssb(stock.year - 1)
        ...     return n
        >>> study = flpy.example_study().until(2019).with_stocks("megrim", growth=two_per_tonne)
        >>> megrim = flpy.run(study).sel(stock="megrim", iter=1)
        >>> round(float(megrim.rec[1] / megrim.ssb[0]), 6)
        2.0
        """
        past, at = self._stock.ssb, (self.step.y + year - self.year, season - 1)
        if at in self._ssb:
            return self._ssb[at].copy()
        if not (0 <= at[0] < len(past) and 0 <= at[1] < past.shape[1]):
            raise FlpyError(f"the SSB of {year}, season {season}, is not known at this point")
        return self._wide(self.step.rows(past[at]))

    def _aged(self) -> Array:
        n, ages = self._wide(self._catch_model.survivors(self._last)), self._stock.ages
        if self.step.s == 0 and ages > 1:
            for start in range(0, n.shape[1], ages):
                grow_older(n.T[start : start + ages], 0.0, True)
        return n

    def _close(self, season: Season) -> Array:
        """Take note of a season that has been fished, and give its SSB."""
        self._last, n = season, season.n
        if self._stock.fished_before_spawning:
            n = uncaught_at_spawning(n, season.caught, season.m, season.f_spwn)
        weight = self._now.spawner_wt if self._stock.ages > 1 else self._now.wt
        self._ssb[self.step.y, self.step.s] = ssb = total(n, weight)
        return ssb


def borrow(n: Array, wt: Array) -> None:
    """Where a past catch was more than an age held, take the rest from the other ages."""
    if n.min() < 0:
        owed = total(np.maximum(-n, 0), wt)
        np.maximum(n, 0, out=n)
        n *= np.maximum(1 - owed / np.maximum(total(n, wt), 1e-300), 0)[:, None]


class PopulationModel(Model):
    """Grows a stock by one season, given its catch."""

    __slots__ = ()
    #: Whether it starts from the numbers and the catch of the last step before the projection.
    _reads_past: ClassVar = True
    #: Whether cohorts change by more than M and the catch, so that their decline does not give F.
    _has_process_error: ClassVar = False

    def _pack(self, stock: PackedBiology, inputs: Inputs) -> Packed:
        """Check and read the settings. The model finds them again as `StockState.inputs`."""
        for name in ("n", "m"):
            last = getattr(stock, name)[:, -1:]
            inputs.check(last, Place("biols", f"stock {stock.name}"), name, years=inputs.before)
        return {}

    def __call__(self, stock: StockState) -> Array:
        """The numbers at the start of the new step, as [iter, class]."""
        raise NotImplementedError

    def _fished(self, stock: StockState) -> Array:
        """The numbers that the fleets fish on."""
        return stock._n

    def _spawning_season(self, packed: Packed) -> int:
        """The position of the season whose SSB stands for the year."""
        return 0

    def _title(self) -> str:
        return title_of(self)


@attrs.frozen
class UsersPopulation(PopulationModel):
    """A user's function as a population model."""

    function: Callable[[StockState], ArrayLike]

    @property
    def thread_safe(self) -> bool:
        return getattr(self.function, "thread_safe", False)

    def __call__(self, stock: StockState) -> Array:
        return grow(self.function, stock)

    def _title(self) -> str:
        return title_of(self.function)


def grow(model: Callable[[StockState], ArrayLike], stock: StockState) -> Array:
    return ask(model, stock, "numbers by iteration and age", stock._stock.n.shape[-1])
