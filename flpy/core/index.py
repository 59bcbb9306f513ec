"""Survey and commercial indices of abundance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np

from flpy.checks.errors import ResultWarning, warn
from flpy.checks.plausibility import AMOUNT
from flpy.core import population
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import Named
from flpy.core.slots import plus_group
from flpy.core.slots.checking import calculate, uses
from flpy.core.stock import FLStock


def _as_share(share: float | None) -> float | None:
    return None if share is None or np.isnan(share) else float(share)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Index(Composite):
    """What both kinds of index hold. `startf` and `endf` time it, as fractions of the year."""

    index: FLQuant = slot(by_age=None)
    index_var: FLQuant = slot(by_age=None)
    catch_n: FLQuant = slot(by_age=None)
    catch_wt: FLQuant = slot(by_age=None)
    effort: FLQuant = slot(by_age=False)
    sel_pattern: FLQuant = slot(by_age=None)
    index_q: FLQuant = slot(by_age=None)
    distribution: str = ""
    plusgroup: int | None = attrs.field(default=None, converter=as_age)
    startf: float | None = attrs.field(default=None, converter=_as_share)
    endf: float | None = attrs.field(default=None, converter=_as_share)

    @property
    def timing(self) -> float:
        """The middle of the survey, as a fraction of the year."""
        if self.startf is None or self.endf is None or not 0 <= self.startf <= self.endf <= 1:
            raise self._fault(
                f"timing needs 0 <= startf <= endf <= 1, not {self.startf} and {self.endf}"
            )
        return (self.startf + self.endf) / 2

    @uses("sel_pattern", "catch_wt")
    def abundance(self, stock: FLStock) -> FLQuant:
        """Compute what the survey meets: N exp(-Z timing) x sel_pattern.

        An empty `sel_pattern` counts as 1. As in FLCore, each age meets only that age of the stock,
        so give the stock the index's plus group first. An index without ages, or of age -1, meets
        the biomass.

        Parameters
        ----------
        stock : FLStock
            The stock. Its units and areas are summed unless the index has them too. If only the
            stock has seasons, they are taken to be of equal length, and the survey falls in one of
            them.

        Returns
        -------
        FLQuant
            Numbers or biomass [as the stock's], over the index's ages and years. Years that the
            stock lacks are NaN.

        References
        ----------
        Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

        Examples
        --------
        >>> import flpy
        >>> stock, index = flpy.example_stocks()["hake"], flpy.example_index("hake")
        >>> index.abundance(stock).units
        '1000'
        """
        stock = stock.window(self.years.min(), self.years.max()).sel(year=self.years)
        names = ("stock_n", "harvest", "m", *["stock_wt"] * self._is_biomass())
        return calculate(stock, names, self._met)

    def _met(self, stock: FLStock) -> FLQuant:
        timing, seasons = self.timing, stock.shape[3]
        if seasons > 1 == self.shape[3]:
            season = min(int(timing * seasons), seasons - 1)
            stock, timing = stock.isel(season=season), timing * seasons - season
            stock = stock.expand(season=self.labels["season"])
        alive = population.surviving(stock.stock_n, 1, 1, stock.harvest, stock.m, timing, timing)
        seen = self._biomass(alive, stock) if self._is_biomass() else self._numbers(alive, stock)
        merged = [dim for dim in ("unit", "area") if len(self.index.labels[dim]) == 1]
        return seen.sum(*merged) if merged else seen

    def _is_biomass(self) -> bool:
        """FLSAM and tuning files mark an index of biomass by the age -1."""
        return self.index.ages.tolist() in (["all"], [-1])

    def _biomass(self, alive: FLQuant, stock: FLStock) -> FLQuant:
        """Biomass, at the index's own weights if it has them, and of all ages if it names none."""
        ages = stock.ages if self.ages[0] in ("all", -1) else self.ages
        if age_range := getattr(self, "age_range", None):
            ages = stock.ages if age_range[1] < 0 else np.arange(age_range[0], age_range[1] + 1)

        def at_ages(quant: FLQuant) -> FLQuant:
            return quant.sum("age") if quant.ages[0] in ("all", -1) else quant.sel(age=ages)

        seen = at_ages(alive)
        if not _empty(self.sel_pattern):
            seen *= at_ages(self.sel_pattern).with_units("")
        weight = stock.stock_wt if _empty(self.catch_wt) else self.catch_wt
        weight = population.undivided(alive, at_ages(weight), "the weight")
        return population.times(seen, weight).sum("age")

    def _numbers(self, alive: FLQuant, stock: FLStock) -> FLQuant:
        seen = alive.sel(age=self.ages)
        # FLCore marks every index's oldest age as a plus group, unless it is told not to.
        if self.plusgroup == self.ages[-1] != stock.ages[-1]:
            warn(
                f"{self._title()} marks age {self.plusgroup} as a plus group, but the stock's "
                f"older ages are left out, as in FLCore. If it is one, pass "
                f"stock.set_plus_group({self.plusgroup}); if not, use "
                "index.replace(plusgroup=None)",
                ResultWarning,
            )
        return seen if _empty(self.sel_pattern) else seen * self.sel_pattern.with_units("")

    @uses("index_q")
    def predict(self, stock: FLStock, q: FLQuant | float | None = None) -> FLQuant:
        """Compute the index that a stock would give: catchability x `abundance`.

        Parameters
        ----------
        stock : FLStock
            The stock.
        q : FLQuant or float, optional
            Catchability [index/abundance]. By default it is `index_q`. If its units say per what,
            as those from `catchability` do, the abundance is converted to that.

        Returns
        -------
        FLQuant
            The expected index [as `index`].

        Examples
        --------
        >>> import flpy
        >>> stock, index = flpy.example_stocks()["hake"], flpy.example_index("hake")
        >>> fitted = index.predict(stock, index.catchability(stock))
        >>> fitted.shape == index.index.shape
        True
        """
        if q is None and _empty(self.index_q):
            raise self._fault("index_q is empty: pass q, such as index.catchability(stock)")
        AMOUNT.check("q", q)
        q, abundance = self.index_q if q is None else q, self.abundance(stock)
        _, is_ratio, per = getattr(q, "units", "").rpartition("/")
        if is_ratio and uom.is_convertible(abundance.units, per):
            abundance = abundance.to_units(per)
        return (abundance * q).with_units(self.index.units)

    def catchability(self, stock: FLStock) -> FLQuant:
        """Compute the geometric mean of index / `abundance`, over years when both are positive.

        Parameters
        ----------
        stock : FLStock
            The stock.

        Returns
        -------
        FLQuant
            Catchability at age [index/abundance].

        Examples
        --------
        >>> import flpy
        >>> stock, index = flpy.example_stocks()["hake"], flpy.example_index("hake")
        >>> round(float(index.catchability(stock).mean()), 3)
        0.001
        """
        abundance = self.abundance(stock)
        logs = np.log(self._masked("index").index / abundance)
        q = np.exp(logs.where(np.isfinite(logs)).mean("year", skipna=True))
        is_known = uom.is_stated(abundance.units) and uom.is_stated(stock.stock_n.units)
        return q.with_units(f"{self.index.units or 1}/{abundance.units}" * is_known)

    @uses("catch_n", "effort")
    def cpue(self) -> FLQuant:
        """Compute the catch for each unit of effort.

        Returns
        -------
        FLQuant
            catch_n / effort [numbers/effort].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLIndex(catch_n=120, effort=40).cpue())
        3.0
        """
        return self.catch_n / self.effort

    def _series(self) -> dict[str, FLQuant]:
        return {"index": self.index}

    def _problems(self, tolerance: float) -> Iterator[str]:
        if self.startf is None or self.endf is None or not 0 <= self.startf <= self.endf <= 1:
            yield f"the timing is not within the year: startf {self.startf}, endf {self.endf}"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndex(Index):
    """An index of abundance by age, from a survey or a fleet.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    index : FLQuant or float
        The index [any units].
    index_var : FLQuant or float
        Its variance.
    catch_n, catch_wt : FLQuant or float
        The numbers that the survey caught, and their mean weights.
    effort : FLQuant or float
        The survey's effort.
    sel_pattern : FLQuant or float
        Its selectivity at age.
    index_q : FLQuant or float
        Its catchability [index/abundance].
    distribution : str
        The name of the distribution of its errors.
    plusgroup : int, optional
        The oldest age, if it also holds all older fish.
    startf, endf : float, optional
        When the survey starts and ends [share of the year].
    type : str
        What it measures, such as "number".

    Examples
    --------
    >>> import flpy
    >>> values = flpy.FLQuant([[8, 9], [4, 5]], age=[1, 2], year=[2020, 2021])
    >>> flpy.FLIndex(name="autumn", index=values, startf=0.5, endf=1).timing
    0.75
    """

    index: FLQuant = slot()
    type: str = ""

    def set_plus_group(self, age: int) -> Self:
        """Merge older ages into `age`: the index and catch add up, and weight the other means.

        Variances cannot be merged without their covariances, so the plus group's is NaN.

        Parameters
        ----------
        age : int
            The new plus group.

        Returns
        -------
        FLIndex
            The index with this oldest age.

        Examples
        --------
        >>> import flpy
        >>> index = flpy.FLIndex(index=flpy.FLQuant([8, 4, 1], age=[1, 2, 3]))
        >>> index.set_plus_group(2).index.values.ravel().tolist()
        [8.0, 5.0]
        """
        old = plus_group.oldest(self._masked().slots, age)
        last = {name: population.weighted_mean(q, old["index"], "age") for name, q in old.items()}
        last |= {name: old[name].sum("age") for name in ("index", "catch_n") if name in old}
        if "index_var" in old and age < self.ages[-1]:
            last["index_var"] *= np.nan
        changes: dict[str, Any] = plus_group.with_last_age(self.slots, age, last)
        return attrs.evolve(self, plusgroup=age, **changes)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndexBiomass(Index):
    """An index of biomass, from a survey or a fleet.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    index : FLQuant or float
        The index, without ages [any units].
    index_var : FLQuant or float
        Its variance.
    catch_n, catch_wt : FLQuant or float
        The numbers that the survey caught, and their mean weights.
    effort : FLQuant or float
        The survey's effort.
    sel_pattern : FLQuant or float
        Its selectivity at age.
    index_q : FLQuant or float
        Its catchability [index/abundance].
    distribution : str
        The name of the distribution of its errors.
    plusgroup : int, optional
        The oldest age, if it also holds all older fish.
    startf, endf : float, optional
        When the survey starts and ends [share of the year].
    age_range : (int, int), optional
        The first and the last age that it covers. By default it covers all.

    Examples
    --------
    >>> import flpy
    >>> stock = flpy.example_stocks()["hake"]
    >>> values = flpy.FLQuant([8, 9], year=[2016, 2017])
    >>> index = flpy.FLIndexBiomass(index=values, age_range=(2, 5), startf=0, endf=0)
    >>> index.abundance(stock).units
    't'
    """

    index: FLQuant = slot(by_age=False)
    index_var: FLQuant = slot(by_age=False)
    index_q: FLQuant = slot(by_age=False)
    age_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)

    def _is_biomass(self) -> bool:
        return True


class FLIndices(Named[Index]):
    """Indices of either kind, by name.

    Parameters
    ----------
    items : mapping or iterable
        The FLIndex or FLIndexBiomass objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLIndex or FLIndexBiomass
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> list(flpy.FLIndices(autumn=flpy.example_index("hake")))
    ['autumn']
    """

    item_class = Index


def _empty(quant: FLQuant) -> bool:
    return bool(np.isnan(quant.values).all())
