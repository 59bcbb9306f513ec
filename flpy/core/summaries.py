"""An FLStock's slots, and the quantities that follow from them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import attrgetter
from typing import Self

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown, warning_once
from flpy.checks.plausibility import AMOUNT
from flpy.core import population
from flpy.core.arrays import units as uom
from flpy.core.arrays.labels import Labels
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import FLQuants
from flpy.core.population import CATCHES, times, undivided
from flpy.core.slots import verifying
from flpy.core.slots.checking import calculate, uses
from flpy.core.slots.converting import convert

_METRICS = (
    *("rec", "ssb", "tsb", "vb", "fbar", "catch", "landings", "discards", "stock"),
    *("ssb_end", "mean_age", "mean_weight"),
)
_AT_SPAWNING = ("stock_n", "stock_wt", "harvest", "m", "harvest_spwn", "m_spwn")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class StockSummaries(Composite):
    """The part of FLStock that reads a stock, and does not change it."""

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

    def _labels_to_fill(self, name: str, labels: list[Labels]) -> list[Labels]:
        """One number for harvest is the whole F, also where the catch is divided by fleet."""
        if name != "harvest" or not isinstance(self.stock_n, FLQuant):
            return labels
        own = self.stock_n.labels
        return [*labels[:2], own["unit"], labels[3], own["area"], labels[5]]

    def _at_spawning(self, share: FLQuant | float) -> FLQuant:
        return population.surviving(
            self.stock_n, self.stock_wt, share, self.harvest, self.m, self.harvest_spwn, self.m_spwn
        )

    @uses("mat", *_AT_SPAWNING)
    def ssb(self, *, by_age: bool = False, skipna: bool = False) -> FLQuant:
        """Compute the spawning stock biomass: N wt mat exp(-(F harvest_spwn + M m_spwn)).

        It is summed over units, such as the sexes. Seasons and areas are kept apart, and `simplify`
        merges them.

        Parameters
        ----------
        by_age : bool
            Keep the ages apart.
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            Mature biomass at spawning [numbers x weight, such as t].

        References
        ----------
        Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> round(float(stock.ssb().sel(year=2017)))
        171521
        """
        population.doubt_repeats(self.stock_n, self.harvest, "unit")
        dims = ("unit",) if by_age else ("age", "unit")
        return self._at_spawning(self.mat).sum(*dims, skipna=skipna)

    @uses("mat", *_AT_SPAWNING[:4])
    def ssb_end(self, *, skipna: bool = False) -> FLQuant:
        """Compute the mature biomass that survives the year: N wt mat exp(-(F + M)).

        Parameters
        ----------
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            Mature biomass at the end of the year or season, summed over units [as SSB].

        References
        ----------
        Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> (stock.ssb_end() < stock.ssb()).all()
        True
        """
        left = population.surviving(
            self.stock_n, self.stock_wt, self.mat, self.harvest, self.m, 1, 1
        )
        return left.sum("age", "unit", skipna=skipna)

    @uses(*_AT_SPAWNING)
    def tsb(self, *, by_age: bool = False, skipna: bool = False) -> FLQuant:
        """Compute the total biomass at spawning, as FLCore does.

        `compute_stock` gives the biomass at the start of the year.

        Parameters
        ----------
        by_age : bool
            Keep the ages apart.
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The biomass of mature and immature fish [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> round(float(stock.tsb().sel(year=2017)))
        239660
        """
        biomass = self._at_spawning(1)
        return biomass if by_age else biomass.sum("age", skipna=skipna)

    @uses("stock_n", "stock_wt")
    def vb(self, sel: FLQuant | None = None, *, skipna: bool = False) -> FLQuant:
        """Compute the vulnerable biomass at the start of the year: N wt sel.

        Parameters
        ----------
        sel : FLQuant, optional
            Selectivity at age [share]. By default it is `selectivity()`.
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The biomass that the gear can catch [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> round(float(stock.vb().sel(year=2017)))
        188936
        """
        AMOUNT.check("sel", sel)
        selected = self.stock_n * (self.selectivity() if sel is None else sel).with_units("")
        return times(selected, self.stock_wt).sum("age", skipna=skipna)

    @uses("stock_n")
    def rec(self) -> FLQuant:
        """Give the recruits, which are the numbers at the youngest age.

        Returns
        -------
        FLQuant
            Recruits [as `stock_n`]. With seasons, they count only in the one in which they enter.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.rec().ages.tolist() == [stock.ages[0]]
        True
        """
        return population.recruits(self.stock_n)

    @uses("harvest")
    def fbar(self, ages: tuple[int, int] | None = None) -> FLQuant:
        """Compute the mean of `harvest` over a range of ages.

        Parameters
        ----------
        ages : (int, int), optional
            The first and the last age. By default they are `fbar_range`.

        Returns
        -------
        FLQuant
            Mean F [1/year, or per season], or the mean harvest rate.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> round(float(stock.fbar().sel(year=2017)), 2)
        0.36
        """
        population.harvest_kind(self.harvest)
        return population.mean_over(
            self.harvest, as_age_range(ages) or self.fbar_range, self._title()
        )

    @uses("harvest", "m")
    def z(self) -> FLQuant:
        """Compute the total mortality at age: F + M.

        A harvest rate h counts as F = -log(1 - h).

        Returns
        -------
        FLQuant
            Total mortality [1/year, or per season].

        Examples
        --------
        >>> import flpy
        >>> round(float(flpy.FLStock(harvest=0.3, m=0.2).z()), 2)
        0.5
        """
        harvest, _ = population.pooled_harvest(self.stock_n, self.harvest, 0)
        m = undivided(self.stock_n, self.m, "m")
        return FLQuant.apply(np.add, population.as_f(harvest), m, units="z")

    @uses("harvest")
    def selectivity(self) -> FLQuant:
        """Compute harvest at age as a share of the year's highest, among ages and units.

        Returns
        -------
        FLQuant
            Selectivity [share]. It is zero in a year without fishing.

        Examples
        --------
        >>> import flpy
        >>> f = flpy.FLQuant([0.1, 0.4], age=[1, 2], units="f")
        >>> flpy.FLStock(harvest=f).selectivity().values.ravel().tolist()
        [0.25, 1.0]
        """
        highest = self.harvest.max("age", "unit")
        return (self.harvest / highest).where(highest != 0, 0).with_units("")

    @uses("stock_n", "harvest", "m")
    def survivors(self, rec: FLQuant | float = np.nan) -> FLQuant:
        """Compute the numbers at the start of each next year: N exp(-(F + M)), one age older.

        The oldest age keeps its own survivors only if it is a plus group.

        Parameters
        ----------
        rec : FLQuant or float, optional
            The numbers at the youngest age [as `stock_n`]. By default they are missing.

        Returns
        -------
        FLQuant
            Numbers at age [as `stock_n`], from the stock's second year to the year after its last.

        References
        ----------
        Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> int(stock.survivors().years[-1] - stock.years[-1])
        1
        """
        from flpy.equations.mortality import grow_older

        if self.shape[3] > 1:
            raise self._fault("its survivors are by year: simplify() its seasons first")
        left = population.surviving(self.stock_n, 1, 1, self.harvest, self.m, 1, 1)
        values = left.values.copy()
        if self.plusgroup is None:
            values[-1] = 0  # They die, so it does not matter if their number is missing.
        grow_older(values, np.nan, self.plusgroup is not None)
        ages, years, *others = left.labels.values()
        labels = (ages, tuple(year + 1 for year in years), *others)
        older = FLQuant.wrap(values, labels, left.quant, left.units)
        AMOUNT.check("rec", rec)
        if isinstance(rec, FLQuant):
            rec = convert(rec, left.units, "rec")
        return older.assign(rec, age=ages[0])

    def mean_age(self, of: str = "stock") -> FLQuant:
        """Compute the mean age of the fish. A plus group counts as its youngest age.

        Parameters
        ----------
        of : {"stock", "catch", "landings", "discards"}
            Whose numbers weight the mean.

        Returns
        -------
        FLQuant
            The mean age [years].

        Examples
        --------
        >>> import flpy
        >>> n = flpy.FLQuant([300, 100], age=[1, 2])
        >>> float(flpy.FLStock(stock_n=n).mean_age())
        1.25
        """
        ages = FLQuant(self.ages, quant=self.stock_n.quant, age=self.ages)
        return self._mean(of, lambda stock: ages)

    def mean_weight(self, of: str = "stock") -> FLQuant:
        """Compute the mean weight of a fish.

        Parameters
        ----------
        of : {"stock", "catch", "landings", "discards"}
            Whose numbers and weights to take.

        Returns
        -------
        FLQuant
            The mean weight [as the weights at age].

        Examples
        --------
        >>> import flpy
        >>> n, wt = flpy.FLQuant([300, 100], age=[1, 2]), flpy.FLQuant([1, 3], age=[1, 2])
        >>> float(flpy.FLStock(stock_n=n, stock_wt=wt).mean_weight())
        1.5
        """
        return self._mean(of, lambda stock: stock.slots[f"{of}_wt"])

    def _mean(self, kind: str, value: Callable[[Self], FLQuant]) -> FLQuant:
        if kind not in ("stock", *CATCHES):
            raise FlpyError(unknown("numbers", kind, ("stock", *CATCHES)))
        return calculate(
            self,
            (f"{kind}_n", f"{kind}_wt"),
            lambda x: population.weighted_mean(value(x), x.slots[f"{kind}_n"], "age", np.nan),
        )

    def _sum_of_products(self, kind: str, skipna: bool = False) -> FLQuant:
        n, wt = getattr(self, f"{kind}_n"), getattr(self, f"{kind}_wt")
        for dim in ("unit", "area"):  # A weight that fills every unit does not repeat the fish.
            if not population.is_divided(n, dim) and population.is_divided(wt, dim):
                wt = same if (same := population.common_value(wt, dim)) is not None else wt
        return times(n, wt).sum("age", skipna=skipna)

    @uses("catch_n", "catch_wt")
    def compute_catch(self, *, skipna: bool = False) -> FLQuant:
        """Add up catch_n x catch_wt over the ages.

        Parameters
        ----------
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The weight caught [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.compute_catch().units
        't'
        """
        return self._sum_of_products("catch", skipna)

    @uses("landings_n", "landings_wt")
    def compute_landings(self, *, skipna: bool = False) -> FLQuant:
        """Add up landings_n x landings_wt over the ages.

        Parameters
        ----------
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The weight landed [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.compute_landings().units
        't'
        """
        return self._sum_of_products("landings", skipna)

    @uses("discards_n", "discards_wt")
    def compute_discards(self, *, skipna: bool = False) -> FLQuant:
        """Add up discards_n x discards_wt over the ages.

        Parameters
        ----------
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The weight discarded [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.compute_discards().units
        't'
        """
        return self._sum_of_products("discards", skipna)

    @uses("stock_n", "stock_wt")
    def compute_stock(self, *, skipna: bool = False) -> FLQuant:
        """Add up stock_n x stock_wt over the ages.

        Parameters
        ----------
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The biomass at the start of the year or season [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> round(float(stock.compute_stock().sel(year=2017)))
        239660
        """
        return self._sum_of_products("stock", skipna)

    def sop(self, kind: str = "catch", *, skipna: bool = False) -> FLQuant:
        """Compare the sum of products of numbers and weights with the reported total.

        Parameters
        ----------
        kind : {"catch", "landings", "discards"}
            The total to compare with.
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The sum of products over the total, once their units agree. Ideally it is 1.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> round(float(stock.sop("landings").mean()), 3)
        1.0
        """
        if kind not in CATCHES:
            raise FlpyError(unknown("total", kind, CATCHES))
        names = (kind, f"{kind}_n", f"{kind}_wt")
        mass = uom.biomass(*(self.slots[name].units for name in names[1:]))

        def ratio(stock: Self) -> FLQuant:
            total = stock.slots[kind]
            total = convert(total, mass, kind) if uom.is_weight(total.units) else total
            return FLQuant.apply(np.divide, stock._sum_of_products(kind, skipna), total)

        return calculate(self, names, ratio)

    @uses("stock_n", "catch_n", "m")
    def compute_harvest(self) -> FLQuant:
        """Solve Baranov's equation for F, from the numbers in the stock and in the catch.

        If `harvest` is a harvest rate, the result is catch_n / stock_n.

        Returns
        -------
        FLQuant
            F at age [1/year, or per season], or the harvest rate [share].

        References
        ----------
        Baranov (1918), On the question of the biological basis of fisheries.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.FLStock(stock_n=1000, catch_n=236.08, m=0.2)
        >>> round(float(stock.compute_harvest()), 3)
        0.3
        """
        catch_n = convert(self.catch_n, self.stock_n.units, "catch_n")
        for dim in ("unit", "area"):  # Fleets kept as units or areas all fish the one stock.
            if not population.is_divided(self.stock_n, dim):
                catch_n = catch_n.sum(dim)
        if population.harvest_kind(self.harvest) == "f":
            return population.solve_f(self.stock_n, catch_n, undivided(self.stock_n, self.m, "m"))
        return (catch_n / self.stock_n).where(catch_n != 0, 0).with_units("hr")

    @warning_once()
    def metrics(self, *names: str, **own: Callable[[Self], FLQuant]) -> FLQuants:
        """Compute several summaries at once.

        Parameters
        ----------
        *names : str
            Any of "rec", "ssb", "tsb", "vb", "fbar", "catch", "landings", "discards", "stock",
            "ssb_end", "mean_age" and "mean_weight". By default they are rec, ssb, catch and fbar.
        **own : callable
            Your own summaries, each a function from the stock to an FLQuant.

        Returns
        -------
        FLQuants
            The summaries by name.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> list(stock.metrics("ssb", old=lambda x: x.stock_n[x.plusgroup]))
        ['ssb', 'old']
        """
        found = {}
        for name in names or (() if own else ("rec", "ssb", "catch", "fbar")):
            if name not in _METRICS:
                raise FlpyError(unknown("metric", name, _METRICS))
            is_slot = isinstance(value := getattr(self, name), FLQuant)
            found[name] = calculate(self, [name], attrgetter(name)) if is_slot else value()
        return FLQuants(found | {name: function(self) for name, function in own.items()})

    def _problems(self, tolerance: float) -> Iterator[str]:
        if self.fbar_range is None:
            yield "the Fbar range is not set"
        if self.harvest.units.lower() not in ("f", "hr"):
            yield f"the units of harvest are {self.harvest.units!r}, not 'f' or 'hr'"
        yield from verifying.disagreements(self.slots, tolerance)

    def _series(self) -> dict[str, FLQuant]:
        found: dict[str, FLQuant] = {}
        for name in ("rec", "ssb", "catch", "fbar"):
            with suppress(FlpyError):  # A stock that lacks one of them still shows the others.
                found |= self.metrics(name)
        return found
