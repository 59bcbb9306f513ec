"""FLStock: a stock's catches, biology and assessed state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Self

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.core import collapse, population
from flpy.core import verifying as checks
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import FLBiol
from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import FLQuants, Named
from flpy.text import span

_METRICS = ("rec", "ssb", "tsb", "vb", "fbar", "catch", "landings", "discards", "stock")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLStock(Composite):
    """A stock as an assessment sees it.

    The units of `harvest` say what it is: "f" for an instantaneous F, "hr" for a harvest rate.
    A bare number given for it is an F.
    A sum over ages is NaN if a value that it needs is missing, unless `skipna` is passed.
    """

    catch: FLQuant = slot(by_age=False)
    catch_n: FLQuant = slot()
    catch_wt: FLQuant = slot()
    discards: FLQuant = slot(by_age=False)
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    landings: FLQuant = slot(by_age=False)
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    stock: FLQuant = slot(by_age=False)
    stock_n: FLQuant = slot()
    stock_wt: FLQuant = slot()
    m: FLQuant = slot(units="m")
    mat: FLQuant = slot()
    harvest: FLQuant = slot(units="f")
    harvest_spwn: FLQuant = slot()
    m_spwn: FLQuant = slot()
    plusgroup: int | None = attrs.field(default=None, converter=as_age)
    fbar_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)

    def _at_spawning(self, share: Any) -> FLQuant:
        return population.surviving(
            self.stock_n, self.stock_wt, share, self.harvest, self.m, self.harvest_spwn, self.m_spwn
        )

    def ssb(self, *, by_age: bool = False, skipna: bool = False) -> FLQuant:
        """Mature biomass at spawning, summed over units: N wt mat exp(-(F f_spwn + M m_spwn))."""
        dims = ("unit",) if by_age else ("age", "unit")
        return self._at_spawning(self.mat).sum(*dims, skipna=skipna)

    def tsb(self, *, by_age: bool = False, skipna: bool = False) -> FLQuant:
        """Total biomass at spawning, as in FLCore. `compute_stock` gives it at the year's start."""
        biomass = self._at_spawning(1)
        return biomass if by_age else biomass.sum("age", skipna=skipna)

    def vb(self, sel: FLQuant | None = None, *, skipna: bool = False) -> FLQuant:
        """Vulnerable biomass at the year's start: N wt sel, by default with `selectivity`."""
        selected = self.stock_n * (self.selectivity() if sel is None else sel).with_units("")
        return population.times(selected, self.stock_wt).sum("age", skipna=skipna)

    def rec(self) -> FLQuant:
        """Numbers at the youngest age. With seasons, they count only in the one they enter in."""
        return population.recruits(self.stock_n)

    def fbar(self, ages: tuple[int, int] | None = None) -> FLQuant:
        """The mean of `harvest` over `fbar_range`, or over these first and last ages."""
        population.harvest_kind(self.harvest)
        return population.mean_over(
            self.harvest, as_age_range(ages) or self.fbar_range, self._title()
        )

    def z(self) -> FLQuant:
        """Total mortality at age: F + M, where a harvest rate h counts as F = -log(1 - h)."""
        is_rate = population.harvest_kind(self.harvest) == "hr"
        return FLQuant.apply(
            np.add, -np.log1p(-self.harvest) if is_rate else self.harvest, self.m, units="z"
        )

    def selectivity(self) -> FLQuant:
        """Harvest at age over the year's highest, among ages and units. Zero without fishing."""
        highest = self.harvest.max("age", "unit")
        return (self.harvest / highest).where(highest != 0, 0).with_units("")

    def _weight(self, kind: str, skipna: bool) -> FLQuant:
        slots = self.slots
        return population.times(slots[f"{kind}_n"], slots[f"{kind}_wt"]).sum("age", skipna=skipna)

    def compute_catch(self, *, skipna: bool = False) -> FLQuant:
        """The sum of catch_n x catch_wt."""
        return self._weight("catch", skipna)

    def compute_landings(self, *, skipna: bool = False) -> FLQuant:
        """The sum of landings_n x landings_wt."""
        return self._weight("landings", skipna)

    def compute_discards(self, *, skipna: bool = False) -> FLQuant:
        """The sum of discards_n x discards_wt."""
        return self._weight("discards", skipna)

    def compute_stock(self, *, skipna: bool = False) -> FLQuant:
        """The sum of stock_n x stock_wt."""
        return self._weight("stock", skipna)

    def sop(self, kind: str = "catch", *, skipna: bool = False) -> FLQuant:
        """The sum of products of numbers and weights, over the reported total. Ideally 1."""
        if kind not in collapse.CATCHES:
            raise FlpyError(unknown("total", kind, collapse.CATCHES))
        ratio = self._weight(kind, skipna) / self.slots[kind]
        # A multiple is left over when the two are in different units, such as kg and t.
        return ratio.with_units("") if ratio.units in ("", "NA") else ratio.to_units("")

    def compute_harvest(self) -> FLQuant:
        """Harvest from numbers and catch: Baranov's F, or catch_n / stock_n for a harvest rate."""
        catch_n = self.catch_n
        for dim in ("unit", "area"):  # Fleets kept as units or areas all fish the one stock.
            if len(self.stock_n.labels[dim]) == 1:
                catch_n = catch_n.sum(dim)
        if population.harvest_kind(self.harvest) == "f":
            return population.solve_f(self.stock_n, catch_n, self.m)
        return (catch_n / self.stock_n).where(catch_n != 0, 0).with_units("hr")

    def update_catch(self) -> Self:
        """Rebuild catch_n and catch_wt from landings and discards, and then the three totals."""
        catch_n = self.landings_n + self.discards_n
        weight = population.times(self.landings_n, self.landings_wt) + population.times(
            self.discards_n, self.discards_wt
        )
        catch_wt = (
            (weight / catch_n)
            .with_units(self.landings_wt.units)
            .where(catch_n != 0, self.landings_wt)
        )
        return attrs.evolve(self, catch_n=catch_n, catch_wt=catch_wt)._with_totals(
            *collapse.CATCHES
        )

    def _with_totals(self, *kinds: str) -> Self:
        totals: dict[str, Any] = {kind: self._weight(kind, False) for kind in kinds}
        return attrs.evolve(self, **totals)

    def update(self, *, stock_n: FLQuant, harvest: FLQuant) -> Self:
        """Take an assessment's numbers and harvest in place of all the old ones.

        The stock gains any years that they add, and `stock` is computed again.
        """
        population.harvest_kind(harvest)
        years = [*self.years, *stock_n.years, *harvest.years]
        start, end = min(years), max(years)
        return attrs.evolve(
            self.window(start, end),
            stock_n=stock_n.window(start, end),
            harvest=harvest.window(start, end),
        )._with_totals("stock")

    def set_plus_group(self, age: int) -> Self:
        """Make `age` the plus group, keeping the numbers of fish in each iteration.

        Older ages are merged into it. An age beyond the oldest spreads the plus group out.
        """
        collapse.oldest(self.slots, self.ages[0])
        if age == self.ages[-1]:
            return attrs.evolve(self, plusgroup=age)
        changes: dict[str, Any] = {}
        if age > self.ages[-1]:
            changes |= collapse.raise_plus_group(self, age)
        else:
            changes |= collapse.lower_plus_group(self, age)
            changes["fbar_range"] = collapse.fbar_range_below(self.fbar_range, age)
        return attrs.evolve(self, plusgroup=age, **changes)

    def simplify(self, *dims: str, spwn_season: int | str | None = None) -> Self:
        """Merge "unit", "season" and "area", or those named, keeping numbers and catch weight.

        Harvest and totals are computed again from the merged numbers. Maturity is that of
        `spwn_season`: by default the only season with mature fish, or else the first.
        """
        order = ("season", "area", "unit")
        if wrong := [dim for dim in dims if dim not in order]:
            raise FlpyError(unknown("dimension to merge", wrong[0], order))
        merging = [dim for dim in order if dim in (dims or order) and len(self.labels[dim]) > 1]
        slots: dict[str, Any] = self.slots
        for dim in merging:
            if dim == "season":
                slots = collapse.merge_seasons(slots, self.labels[dim], spwn_season)
            else:
                slots = collapse.merge_places(slots, dim)
        new = attrs.evolve(self, **slots)
        if merging:
            by_age = (k for k in (*collapse.CATCHES, "stock") if np.isfinite(slots[f"{k}_n"]).any())
            new = new._with_totals(*by_age)
        if any(len(self.harvest.labels[dim]) > 1 for dim in merging):
            new = attrs.evolve(new, harvest=new.compute_harvest())
        return new

    def metrics(self, *names: str, **own: Callable[[FLStock], FLQuant]) -> FLQuants:
        """The summaries named (by default rec, ssb, catch and fbar), and functions of the stock."""
        found = {}
        for name in names or (() if own else ("rec", "ssb", "catch", "fbar")):
            if name not in _METRICS:
                raise FlpyError(unknown("metric", name, _METRICS))
            value = getattr(self, name)
            found[name] = value if isinstance(value, FLQuant) else value()
        return FLQuants(found | {name: function(self) for name, function in own.items()})

    def _problems(self, tolerance: float) -> Iterator[str]:
        return checks.stock_problems(self, tolerance)

    def to_biol(self) -> FLBiol:
        """The population without its fishery. Spawning time is `m_spwn`, and fecundity is 1."""
        spwn = self.m_spwn.sel(age=self.ages[0])
        return FLBiol(
            name=self.name,
            desc=self.desc,
            n=self.stock_n,
            m=self.m,
            wt=self.stock_wt,
            mat=self.mat,
            fec=1,  # type: ignore[arg-type]
            spwn=spwn.expand(age="all")
            if spwn.expand(age=self.ages).equals(self.m_spwn)
            else self.m_spwn,
            plusgroup=self.plusgroup,
            fbar_range=self.fbar_range,
        )

    @classmethod
    def from_biol(cls, biol: FLBiol, **fishery: Any) -> Self:
        """A stock with this population. Pass the fishery's slots, such as `harvest`, by name."""
        mat, spwn = (q.expand(age=biol.ages) for q in (biol.mat, biol.spwn))
        own = {"stock_n": biol.n, "stock_wt": biol.wt, "m": biol.m, "mat": mat}
        timing = {"m_spwn": spwn, "harvest_spwn": spwn}
        about = {name: getattr(biol, name) for name in ("name", "desc", "plusgroup", "fbar_range")}
        fields: dict[str, Any] = {**own, **timing, **about, **fishery}
        return cls(**fields)._with_totals("stock")


class FLStocks(Named[FLStock]):
    """FLStocks by name."""

    item_class = FLStock

    def mohns_rho(
        self, metric: str | Callable[[FLStock], FLQuant] = "ssb", *, lag: int = 0
    ) -> FLQuant:
        """Mohn's (1999) rho: the mean of (peel - full) / full in each peel's last year.

        The full assessment is the stock that ends last. `lag=1` compares the year before, as
        for F when each stock ends with a year of survivors.
        """
        stocks = sorted(self.values(), key=lambda stock: -stock.years[-1])
        ends = [int(stock.years[-1]) for stock in stocks]
        if len(ends) < 2 or len(set(ends)) < len(ends):
            raise FlpyError(
                f"Mohn's rho needs two or more stocks that end in different years, not {span(ends)}"
            )
        full, *peels = (
            s.metrics(metric)[metric] if isinstance(metric, str) else metric(s) for s in stocks
        )
        errors = []
        for peel, end in zip(peels, ends[1:], strict=True):
            base = full.sel(year=end - lag)
            errors.append(((peel.sel(year=end - lag) - base) / base).with_units(""))
        return (sum(errors[1:], errors[0]) / len(errors)).mean("year")
