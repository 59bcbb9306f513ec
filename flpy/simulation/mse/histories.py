"""One stock of an operating model: its possible pasts, and the biology drawn for its future."""

from functools import cached_property

import attrs
import numpy as np

from flpy.assessment.sam.data import BIOLOGY
from flpy.assessment.sam.fit import SamFit
from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import product
from flpy.core.catch import FLCatch
from flpy.core.stock import FLBiol
from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_catch, grow_older, spawning_biomass, survivors
from flpy.kernels.draws import Draws


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Histories:
    """Draws from a fit. Arrays are [iter, year, age], and begin in the fit's first year."""

    name: str
    fit: SamFit
    draws: Draws
    #: The years of the whole study, the first that is projected, and how many years are resampled.
    years: range
    first: int
    recent: int
    #: What multiplies the draws' distances from the estimates.
    spread: float

    def __attrs_post_init__(self) -> None:
        if self.recent > self._past:
            raise FlpyError(f"resample_years is {self.recent}, but {self.name} has {self._past}")

    @property
    def _past(self) -> int:
        return self.first - int(self.fit.solution.data.years[0])

    @cached_property
    def drawn(self) -> tuple[Array, Array]:
        """The parameters [iter, parameter] and the states, drawn together."""
        own = self.fit.solution
        normal = self.draws.normal("fit", self.name, shape=(len(own.theta) + own.states.size,))
        # One at a time, as a product of matrices may round differently for each number of rows.
        theta, states = map(np.vstack, zip(*(own.draw(self.spread * z[None]) for z in normal)))  # noqa: B905
        bound = own.densities.parameters.bound
        return np.clip(theta, -bound, bound), states[:, : self._past + 1]

    @cached_property
    def numbers_and_f(self) -> tuple[Array, ...]:
        """They run into the first projected year if the fit does."""
        return self.fit.solution.densities.numbers_and_f(self.drawn[1])

    @cached_property
    def fbar(self) -> Array:
        """[iter, year], of the past."""
        own = self.fit.solution
        first, last = own.densities.keys["fbarRange"] - own.data.ages[0]
        return self.numbers_and_f[1][:, : self._past, first : last + 1].mean(-1)

    def _resampled(self, values: Array, source: str) -> Array:
        """The past, and in each later year that has no values yet, one of the recent years."""
        values, rows = values[:, : self._past + 1], np.arange(len(self.draws.iterations))
        years = list(np.broadcast_to(values, (len(rows), *values.shape[1:])).swapaxes(0, 1))
        for year in range(self.first - self._past + len(years), self.years.stop):
            back = (self.draws.uniform(source, self.name, year) * self.recent).astype(int)
            years.append(values[rows % len(values), self._past - 1 - back])
        return np.stack(years, axis=1)

    def _quant(self, values: Array, units: str = "") -> FLQuant:
        """Over the years of the whole study."""
        ages, start = self.fit.stock.ages.tolist(), int(self.fit.stock.years[0]) - self.years[0]
        table = np.full((len(ages), len(self.years), 1, 1, 1, len(values)), np.nan)
        table[:, start : start + values.shape[1], 0, 0, 0] = values.T
        return FLQuant(table, age=ages, year=self.years, units=units)

    def _biology(self, values: Array, units: str = "") -> FLQuant:
        """All of a year's biology comes from the same past year. One that never varies stays so."""
        is_constant = (values[self._past - self.recent : self._past + 1] == values[-1]).all()
        found = self._resampled(values[None], "biology")
        return self._quant(found[:1] if is_constant else found, units)

    def biol(self) -> FLBiol:
        stock, data = self.fit.stock, self.fit.solution.data
        m, mat, weight, f_before, m_before = (getattr(data, name) for name in BIOLOGY)
        return FLBiol(
            name=self.name,
            n=self._quant(self.numbers_and_f[0][:, : self._past], stock.stock_n.units),
            m=self._biology(m, stock.m.units),
            wt=self._biology(weight, stock.stock_wt.units),
            mat=self._biology(mat),
            spwn=self._biology(m_before),
            harvest_spwn=self._biology(f_before),
            plusgroup=stock.plusgroup,
            fbar_range=stock.fbar_range,
        )

    def catch(self) -> FLCatch:
        """The true catches, and a catchability at which an effort of 1 gives the last Fbar."""
        stock, (n, f) = self.fit.stock, (x[:, : self._past] for x in self.numbers_and_f)
        caught = baranov_catch(n, f, self.fit.solution.data.m[: self._past])
        q = self._resampled(f / self.fbar[..., None], "selectivity") * self.fbar[:, -1:, None]
        q[:, : self._past] = f
        landed, landings_wt, discards_wt = self._landed_and_weights()
        retention, units = self._biology(landed), stock.stock_wt.units
        return FLCatch(
            name=self.name,
            landings_n=self._quant(caught * landed, stock.stock_n.units),
            discards_n=self._quant(caught * (1 - landed), stock.stock_n.units),
            landings_wt=self._biology(landings_wt, units),
            discards_wt=self._biology(discards_wt, units),
            landings_sel=retention,
            discards_sel=1 - retention,
            catch_q=self._quant(q),
            plusgroup=stock.plusgroup,
        )

    @np.errstate(invalid="ignore", divide="ignore")
    def _landed_and_weights(self) -> tuple[Array, Array, Array]:
        """The past's landed share and two weights [year, age], which add up to the catch weight."""
        stock = self.fit.stock.to_units()

        def known(slot: str, otherwise: Array) -> Array:
            values = stock.slots[slot].values[:, : self._past, 0, 0, 0, 0].T
            return np.where(values > 0, values, otherwise)

        weight = known("catch_wt", self.fit.solution.data.stock_wt[: self._past])
        landed, discarded = (known(x, np.zeros(1)) for x in ("landings_n", "discards_n"))
        share = np.where(landed + discarded > 0, landed / (landed + discarded), 1.0)
        landings_wt, discards_wt = known("landings_wt", weight), known("discards_wt", weight)
        scale = np.nan_to_num(weight / (share * landings_wt + (1 - share) * discards_wt))
        return share, landings_wt * scale, discards_wt * scale

    def pairs(self) -> tuple[FLQuant, FLQuant]:
        """Each iteration's recruits, and the SSB that spawned them."""
        stock, data, (n, f) = self.fit.stock, self.fit.solution.data, self.numbers_and_f
        m, mat, weight, f_before, m_before = (getattr(data, x)[: n.shape[1]] for x in BIOLOGY)
        ssb = spawning_biomass(n, weight, mat, f, m, f_before, m_before).sum(-1)
        lag, units = int(stock.ages[0]), stock.stock_n.units
        born = stock.years[lag : n.shape[1]]
        rec, ssb = (x.T[None, :, None, None, None] for x in (n[:, lag:, 0], ssb[:, : len(born)]))
        return (
            FLQuant(rec, year=born, units=units),
            FLQuant(ssb, year=born - lag, units=product(units, stock.stock_wt.units)),
        )

    def status_quo_catch(self) -> float:
        """The catch of the first projected year at the last F, by the fit's own estimates."""
        own, y = self.fit.solution, self._past - 1
        (n, f), m = own.densities.numbers_and_f(own.states), own.data.m[y]
        if len(n) > self._past:
            start = n[self._past]
        else:
            start = survivors(n[y], f[y], m)
            grow_older(start, np.exp(np.log(n[-self.recent :, 0]).mean()), True)
        share, landings_wt, discards_wt = (x[y] for x in self._landed_and_weights())
        weight = share * landings_wt + (1 - share) * discards_wt
        return float(baranov_catch(start, f[y], m) @ weight)
