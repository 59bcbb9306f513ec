"""A stock being projected: its arrays, and the F that meets a target in one year."""

import attrs
import numpy as np

from flpy.advice.forecast.recruits import FutureRecruits
from flpy.advice.forecast.targets import YIELDS
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core import annual
from flpy.core.annual import among, labelled, plain, ratio
from flpy.core.arrays.units import conversion
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.forecast import fbar_for_yield, next_numbers
from flpy.equations.mortality import baranov_catch, spawning_biomass, survivors
from flpy.equations.search import crossing


class StockProjection:
    """Numbers and F as [age, year, iter], changed in place as each of `years` is fished.

    Everything is in the stock's common units. `fishery` may hold the "price" of landings and the
    "catchability" that turns effort into Fbar, as [age or 1, year of the stock, iter].
    """

    def __init__(
        self,
        stock: FLStock,
        years: range,
        recruits: FutureRecruits,
        iters: int,
        by_yield: bool,
        fishery: dict[str, Array] | None = None,
    ) -> None:
        self._as_given, self.stock = stock, (stock := stock.to_units())
        self.years, self.recruits, self.iters = years, recruits, iters
        self.slots = {name: plain(quant, name) for name, quant in stock.slots.items()}
        self.slots |= fishery or {}
        self.origin, self.ages = int(stock.years[0]), stock.ages
        self.fbar_ages = annual.fbar_ages(stock)
        self.plusgroup = annual.has_plusgroup(stock, "FLasher")
        self.n, self.f = (self._widened(name) for name in ("stock_n", "harvest"))
        ahead = self._columns(years)
        self._check(("stock_n", "harvest", "m"), range(years[0] - 1, years[0]))
        self._check(
            ("harvest", "m", "mat", "stock_wt", "harvest_spwn", "m_spwn", *(fishery or ())), years
        )
        annual.check_years(stock, range(ahead.start - 1, ahead.stop), averaged=False)
        f = self.slots["harvest"][:, ahead]
        self.sel = ratio(f, f[self.fbar_ages].mean(axis=0))
        self._refuse(np.isnan(self.sel), "harvest gives no selectivity, as Fbar is zero,")
        self.landed, self.weights = self._split(by_yield)
        if "price" in self.slots:
            self.weights["revenue"] = self.weights["landings"] * self.slots["price"][:, ahead]
        if recruits.curve and not recruits.lag:
            annual.doubt_own_parents(self.slots["mat"][0, ahead], stock.ages[0])

    def begin(self, year: int) -> None:
        """Age last year's survivors. Until it is set, F is last year's."""
        y = year - self.origin
        last = self.n[:, y - 1], self.f[:, y - 1], self.slots["m"][:, y - 1]
        self.n[:, y] = next_numbers(*last, self.plusgroup)
        self.fish(year, self.measure("fbar", year - 1))

    def fish(self, year: int, fbar: Values) -> None:
        """Set the year's F, and its recruits, which may be spawned after some of that F."""
        y, rec = year - self.origin, self.recruits
        self.f[:, y] = self.sel[:, year - self.years[0]] * fbar
        recruits = rec.scale[year - self.years[0]]
        if rec.curve is not None:
            self.n[0, y] = 0  # Recruits are not their own parents.
            parents = self.measure("ssb", year - rec.lag)
            if np.isnan(parents).any():
                raise FlpyError(
                    f"the recruits of {year} need the SSB of {year - rec.lag}, "
                    f"which is missing{among(np.isnan(parents))}"
                )
            recruits = recruits * rec.curve(parents, year, self.n[0, y - 1])
        self.n[0, y] = recruits

    def measure(self, quant: str, year: int) -> Array:
        """What a target is set against: here, each iteration's own value."""
        return self.each(quant, year)

    def each(self, quant: str, year: int) -> Array:
        """A quantity of `targets.QUANTS` as things stand, or NaN before the stock's years."""
        y = year - self.origin + quant.endswith("_next")
        if y < 0:
            return np.full(self.iters, np.nan)
        n, f = self.n[:, y], self.f[:, y]
        m, wt, mat, f_spwn, m_spwn = (
            self.slots[name][:, y] for name in ("m", "stock_wt", "mat", "harvest_spwn", "m_spwn")
        )
        if quant == "fbar":
            return f[self.fbar_ages].mean(axis=0)
        if quant == "effort":
            return self.each("fbar", year) / self.slots["catchability"][0, y]
        if quant in self.weights and year not in self.years:
            return self._reported(quant, y)
        if quant in self.weights:
            at_age = baranov_catch(n, f, m) * self.weights[quant][:, year - self.years[0]]
        elif quant in ("ssb", "ssb_next"):
            at_age = spawning_biomass(n, wt, mat, f, m, f_spwn, m_spwn)
        elif quant == "biomass_next":
            at_age = n * wt
        else:
            at_age = survivors(n, f, m) * wt * (mat if quant == "ssb_end" else 1)
        return at_age.sum(axis=0)

    def outcome(self, quant: str, year: int, fbar: Values, next_fbar: Values = None) -> Array:
        """Fish at `fbar`, and measure. The next year has the same F unless given its own."""
        self.fish(year, fbar)
        if quant.endswith("_next"):
            self.begin(year + 1)
            if next_fbar is not None:
                self.fish(year + 1, next_fbar)
        return self.measure(quant, year)

    def solve(
        self, quant: str, year: int, goal: Values, max_f: Values, next_fbar: Values = None
    ) -> Array:
        """The Fbar from 0 to `max_f` that comes nearest to the goal."""
        zero = np.zeros(self.iters)
        goal, ceiling, y = goal + zero, max_f + zero, year - self.origin
        if quant == "fbar":
            return goal
        if quant == "effort":
            return goal * self.slots["catchability"][0, y]
        same_year = self.recruits.curve is not None and self.recruits.lag == 0
        f_moves_recruits = same_year and self.fished_before_spawning(year)
        if quant in self.weights and not f_moves_recruits:
            k, m = year - self.years[0], self.slots["m"][:, y]
            return fbar_for_yield(
                self.n[:, y], self.sel[:, k], m, self.weights[quant][:, k], goal, ceiling
            )
        return self.search(quant, year, goal, ceiling, next_fbar)

    def search(
        self, quant: str, year: int, goal: Array, ceiling: Array, next_fbar: Values
    ) -> Array:
        """`solve` for any quantity, by trial."""
        zero = np.zeros(goal.shape)
        if quant == "ssb" and not self.fished_before_spawning(year):
            raise FlpyError(
                f"fishing in {year} cannot change that year's SSB, as harvest_spwn is zero: "
                "aim at ssb_next or ssb_end"
            )

        def wants_more_f(fbar: Array) -> Array:
            surplus = self.outcome(quant, year, fbar, next_fbar) - goal
            return -surplus if quant in self.weights else surplus

        fbar = crossing(wants_more_f, zero, ceiling)
        return np.where(np.isnan(fbar), ceiling * (wants_more_f(zero) > 0), fbar)

    def fished_before_spawning(self, year: int) -> bool:
        return bool(self.slots["harvest_spwn"][:, year - self.origin].any())

    def projected(self, years: range) -> FLStock:
        """The stock with these years, which begin with the first, as they were fished."""
        ahead, own = self._columns(years), slice(len(years))
        n, f = self.n[:, ahead], self.f[:, ahead]
        caught = baranov_catch(n, f, self.slots["m"][:, ahead])
        results = {
            "stock_n": n,
            "harvest": f,
            "catch_n": caught,
            "landings_n": caught * self.landed[:, own],
            "discards_n": caught * (1 - self.landed[:, own]),
            "catch_wt": self.weights["catch"][:, own],
            "stock": (n * self.slots["stock_wt"][:, ahead]).sum(axis=0, keepdims=True),
        }
        for name in YIELDS:
            results[name] = (caught * self.weights[name][:, own]).sum(axis=0, keepdims=True)
        slots: dict[str, Values] = {}
        for name, values in results.items():
            old, common = getattr(self._as_given, name), getattr(self.stock, name)
            whole = self._widened(name, values.shape[2])
            whole[:, ahead] = values
            if old is not common:
                whole *= conversion(common.units, old.units, name)
            slots[name] = labelled(whole, old, old.units)
        return attrs.evolve(self._as_given, **slots)

    def _widened(self, name: str, iters: int | None = None) -> Array:
        values = self.slots[name]
        width = max(iters or self.iters, values.shape[2])
        return np.broadcast_to(values, (*values.shape[:2], width)).copy()

    def _columns(self, years: range) -> slice:
        return slice(years[0] - self.origin, years[-1] + 1 - self.origin)

    def _check(self, names: tuple[str, ...], years: range) -> None:
        arrays = {name: self.slots[name][:, self._columns(years)] for name in names}
        annual.require_values(arrays, self.ages, years)

    def _refuse(self, bad: Values, problem: str) -> None:
        annual.refuse(bad, problem, self.ages, self.years)

    def _split(self, by_yield: bool) -> tuple[Array, dict[str, Array]]:
        """The share of fish landed, and what each fish caught adds to each yield."""
        ahead, fished = self._columns(self.years), self.sel > 0
        landed, discarded = annual.landed_and_discarded(self.stock, ahead)
        share = ratio(landed, landed + discarded)
        unsplit = fished & ~((share >= 0) & (share <= 1))
        self._refuse(unsplit, "landings_n and discards_n give no split of the catch")
        share = np.nan_to_num(share, nan=1.0)
        weights = {}
        for name, part in (("landings", share), ("discards", 1 - share)):
            weight, used = self.slots[f"{name}_wt"][:, ahead], fished & (part > 0)
            self._refuse(used & ~(weight >= 0), f"{name}_wt is missing or negative")
            try:
                weightless = fished & (part > annual.TRACE) & (weight == 0)
                self._refuse(weightless, f"{name}_wt is zero for fish that are caught")
            except FlpyError as error:
                if by_yield:
                    raise
                warn(str(error), DataWarning)
            weights[name] = np.nan_to_num(weight) * part
        return share, {**weights, "catch": weights["landings"] + weights["discards"]}

    def _reported(self, quant: str, y: int) -> Array:
        """A past yield, from numbers and weights if there are any, or else the stock's total."""
        if quant == "revenue":
            n, wt, price = (self.slots[x][:, y] for x in ("landings_n", "landings_wt", "price"))
            return np.where(n == 0, 0, n * wt * price).sum(axis=0) + np.zeros(self.iters)
        numbers, weights = (self.slots[f"{quant}_{part}"][:, y] for part in ("n", "wt"))
        total = np.where(numbers == 0, 0, numbers * weights).sum(axis=0)
        return np.where(np.isnan(total), self.slots[quant][0, y], total) + np.zeros(self.iters)
