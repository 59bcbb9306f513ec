"""Survey and commercial indices of abundance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np

from flpy.checks.errors import warn
from flpy.core import collapse, population
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import Named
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

    def abundance(self, stock: FLStock) -> FLQuant:
        """What the survey meets: N exp(-Z timing) x sel_pattern, over the index's ages and years.

        Years that the stock lacks are NaN. An empty `sel_pattern` counts as 1. As in FLCore, each
        age meets only that age of the stock, so give the stock the index's plus group first.
        """
        if stock.shape[3] > 1:
            raise self._fault("its timing is by year: simplify the stock's seasons first")
        stock = stock.window(self.years.min(), self.years.max()).sel(year=self.years)
        alive = population.surviving(
            stock.stock_n, 1, 1, stock.harvest, stock.m, self.timing, self.timing
        )
        seen = self._seen(alive, stock)
        merged = [d for d in ("unit", "area") if len(self.index.labels[d]) == 1]
        return seen.sum(*merged) if merged else seen

    def _seen(self, alive: FLQuant, stock: FLStock) -> FLQuant:
        seen = alive.sel(age=self.ages)
        # FLCore marks every index's oldest age as a plus group, unless it is told not to.
        if self.plusgroup == self.ages[-1] != stock.ages[-1]:
            warn(
                f"{self._title()} marks age {self.plusgroup} as a plus group, but the stock's "
                f"older ages are left out, as in FLCore. If it is one, pass "
                f"stock.set_plus_group({self.plusgroup}); if not, use index.replace(plusgroup=None)"
            )
        return seen if _empty(self.sel_pattern) else seen * self.sel_pattern.with_units("")

    def predict(self, stock: FLStock, q: FLQuant | float | None = None) -> FLQuant:
        """The index that this stock would give: catchability (`index_q`, or `q`) x `abundance`."""
        if q is None and _empty(self.index_q):
            raise self._fault("index_q is empty: pass q, such as index.catchability(stock)")
        return (self.abundance(stock) * (self.index_q if q is None else q)).with_units(
            self.index.units
        )

    def catchability(self, stock: FLStock) -> FLQuant:
        """The geometric mean of index / `abundance`, over the years in which both are positive."""
        logs = np.log(self.index / self.abundance(stock))
        return np.exp(logs.where(np.isfinite(logs)).mean("year", skipna=True))

    def cpue(self) -> FLQuant:
        """Catch in numbers for each unit of effort."""
        return self.catch_n / self.effort

    def _problems(self, tolerance: float) -> Iterator[str]:
        if self.startf is None or self.endf is None or not 0 <= self.startf <= self.endf <= 1:
            yield f"the timing is not within the year: startf {self.startf}, endf {self.endf}"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndex(Index):
    """An index by age."""

    index: FLQuant = slot()
    type: str = ""

    def set_plus_group(self, age: int) -> Self:
        """Merge older ages into `age`: the index and catch add up, and weight the other means.

        Variances cannot be merged without their covariances, so the plus group's is NaN.
        """
        old = collapse.oldest(self.slots, age)
        last = {name: population.weighted_mean(q, old["index"], "age") for name, q in old.items()}
        last |= {name: old[name].sum("age") for name in ("index", "catch_n") if name in old}
        if "index_var" in old and age < self.ages[-1]:
            last["index_var"] *= np.nan
        changes: dict[str, Any] = collapse.with_last_age(self.slots, age, last)
        return attrs.evolve(self, plusgroup=age, **changes)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndexBiomass(Index):
    """An index of the biomass of the ages in `age_range`."""

    index: FLQuant = slot(by_age=False)
    index_var: FLQuant = slot(by_age=False)
    index_q: FLQuant = slot(by_age=False)
    age_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)

    def _seen(self, alive: FLQuant, stock: FLStock) -> FLQuant:
        """Biomass, at the index's own weights if it has them, and of all ages if it names none."""
        own = self.ages if self.ages[0] != "all" else stock.ages
        ages = own if self.age_range is None else range(self.age_range[0], self.age_range[1] + 1)

        def at_ages(quant: FLQuant) -> FLQuant:
            return quant if quant.ages[0] == "all" else quant.sel(age=ages)

        seen = at_ages(alive)
        if not _empty(self.sel_pattern):
            seen *= at_ages(self.sel_pattern).with_units("")
        weight = stock.stock_wt if _empty(self.catch_wt) else self.catch_wt
        return population.times(seen, at_ages(weight)).sum("age")


class FLIndices(Named[Index]):
    """Indices of either kind, by name."""

    item_class = Index


def _empty(quant: FLQuant) -> bool:
    return bool(np.isnan(quant.values).all())
