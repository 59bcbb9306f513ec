"""How a stock grows from one step to the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array, kernel
from flpy.equations.mortality import baranov_f, grow_older, mid_year_survivors, survivors
from flpy.equations.noise import autocorrelated, lognormal
from flpy.equations.production import pella_tomlinson
from flpy.equations.recruitment import recruits
from flpy.equations.rows import iteration_value, iters_last, total, widened
from flpy.kernels.catch import Catch
from flpy.simulation.common.settings import resolve
from flpy.simulation.common.step import Step
from flpy.simulation.engine.truth import Season
from flpy.simulation.model.stocks import Production, Recruitment
from flpy.simulation.plan.packed_stock import PackedStock, spawner_weight
from flpy.simulation.plan.plan import Plan


class Biology(NamedTuple):
    """One step's biology, as [iter, class]. See `PackedStock`."""

    m: Array
    half: Array
    wt: Array
    mat: Array
    fec: Array
    spwn: Array
    spawner_wt: Array
    mean_landings_wt: Array
    mean_discards_wt: Array
    #: The métiers' weights, as [iter, cell, class].
    landings_wt: Array
    discards_wt: Array

    def season(self, n: Array, taken: Catch) -> Season:
        rates = self.m, self.half, self.wt, self.mat, self.fec, self.spwn
        weights = self.mean_landings_wt, self.mean_discards_wt
        return Season(n, *rates, *weights, *taken.by_class.transpose(0, 2, 1))


def biology(plan: Plan, stock: PackedStock, step: Step) -> Biology:
    m, half, mat, fec, spwn = map(step.of, (stock.m, stock.half, stock.mat, stock.fec, stock.spwn))
    catches = stock.catches
    given = stock.wt, stock.landings_wt, stock.discards_wt, catches.landings_wt, catches.discards_wt
    if stock.model.weights is not None:
        wt = _own_weights(stock, step)
        by_cell = wt.T[None].repeat(len(catches.cells), axis=0).transpose(2, 0, 1)
        caught = [wt, wt, by_cell, by_cell]
    elif years := resolve(plan.study.uncertainty.weight_years, 0, stock=stock.name):
        drawn = (step.draws.uniform("weights", stock.name, step.year) * years).astype(int)
        wt, *caught = (_pick(x[plan.first - years : plan.first], drawn, step) for x in given)
    else:
        wt, *caught = map(step.of, given)
        return Biology(m, half, wt, mat, fec, spwn, step.of(stock.spawner_wt), *caught)
    return Biology(m, half, wt, mat, fec, spwn, spawner_weight(wt, mat, fec, m, spwn), *caught)


def _pick(values: Array, years: NDArray[np.int64], step: Step) -> Array:
    """From [year, season, iter, ...], each iteration's own year."""
    if values.shape[2] > 1:
        return widened(values[years, step.s, step.draws.iterations], step.iters)
    return np.moveaxis(iters_last(values[:, step.s, 0]).take(years, axis=-1), -1, 0)


def _own_weights(stock: PackedStock, step: Step) -> Array:
    wt = np.asarray(stock.model.weights(step.draws, step.year), dtype=float)  # type: ignore[misc]
    if wt.shape != (step.iters, stock.ages) or not (wt >= 0).all():
        raise FlpyError(
            f"the weights of {stock.name} in {step.year} must be zero or more, with shape "
            f"{(step.iters, stock.ages)}; they have shape {wt.shape} and go down to {wt.min()}"
        )
    return np.asfortranarray(np.tile(wt, stock.classes.units))


class Population:
    """A stock whose numbers are given: FLBEIA's fixedPopulation."""

    #: At the start of the step, as [iter, class].
    n: Array

    def __init__(self, plan: Plan, stock: PackedStock, step: Step) -> None:
        """`step` is the last one of the past."""
        self.stock = stock

    def advance(self, step: Step, last: Season, now: Biology) -> None:
        self.n = widened(step.of(self.stock.n), step.iters)

    def catchable(self, now: Biology) -> Array:
        """The numbers that the fleets find."""
        if self.stock.baranov or self.stock.ages == 1:
            return self.n
        return self.n * now.half


@kernel
def _recruits(models: NDArray[np.int64], ssb: Array, a: Array, b: Array) -> Array:
    out = np.empty(len(ssb))
    for i in range(len(out)):
        out[i] = recruits(
            iteration_value(models, i),
            max(ssb[i], 1e-300),
            iteration_value(a, i),
            iteration_value(b, i),
        )
    return out


class AgePopulation(Population):
    """Survival, ageing and recruitment: FLBEIA's ASPG."""

    def __init__(self, plan: Plan, stock: PackedStock, step: Step) -> None:
        super().__init__(plan, stock, step)
        self._first, self._like_flbeia = plan.first, plan.study.like_flbeia
        self._ssb: dict[tuple[int, int], Array] = {}
        self._z: Any = None

    def advance(self, step: Step, last: Season, now: Biology) -> None:
        stock, caught = self.stock, last.landings_n + last.discards_n
        if stock.baranov:
            n = survivors(last.n, baranov_f(last.n, caught, last.m), last.m)
        else:
            n = mid_year_survivors(last.n, caught, last.half)
        self.n = n = widened(n, step.iters)
        if step.s == 0:
            for start in range(0, n.shape[1], stock.ages):
                grow_older(n.T[start : start + stock.ages], 0.0, True)
        weight = now.spawner_wt
        self._ssb[step.y, step.s] = total(n, weight)
        if self._like_flbeia and step.s == 0:
            # FLBEIA counts spawners before the recruits replace the input's youngest age.
            stale = np.fmax(step.of(stock.n)[:, :: stock.ages], 0)
            self._ssb[step.y, 0] += total(stale, weight[:, :: stock.ages])
        unit = step.s if stock.classes.units > 1 else 0
        n[:, unit * stock.ages] += self._recruit(step)
        if n.min() < 0:
            _borrow(n, now.wt)
        if not self._like_flbeia:
            self._ssb[step.y, step.s] = total(n, weight)

    def _recruit(self, step: Step) -> Any:
        growth = self.stock.growth
        noise, proportion = self._noise(step), step.of(growth["proportion"])
        if not proportion.any():
            return 0.0
        y, s = step.y - int(growth["lag"][step.s]), int(growth["season"][step.s])
        ssb = self._ssb[y, s] if y >= self._first else step.rows(growth["ssb"][y, s])
        a, b = (iters_last(step.of(growth[name])) for name in "ab")
        mean = _recruits(step.rows(growth["models"]), ssb + np.zeros(step.iters), a, b)
        return mean * proportion * step.of(growth["deviates"]) * noise

    def _noise(self, step: Step) -> Any:
        """One draw a year, which all its seasons share."""
        growth, model = self.stock.growth, self.stock.model.growth
        assert isinstance(model, Recruitment)
        if not growth["sd"].any():
            return 1.0
        if step.s == 0:
            z = step.draws.normal("recruitment", self.stock.name, step.year)
            self._z = z if self._z is None else autocorrelated(self._z, z, step.of(growth["rho"]))
        return lognormal(self._z, step.of(growth["sd"]), model.mean_one)


def _borrow(n: Array, wt: Array) -> None:
    """Where a past catch was more than an age held, take the rest from the other ages."""
    owed = total(np.maximum(-n, 0), wt)
    np.maximum(n, 0, out=n)
    n *= np.maximum(1 - owed / np.maximum(total(n, wt), 1e-300), 0)[:, None]


class BiomassPopulation(Population):
    """Surplus production: FLBEIA's BDPG."""

    def __init__(self, plan: Plan, stock: PackedStock, step: Step) -> None:
        super().__init__(plan, stock, step)
        assert isinstance(stock.model.growth, Production)
        self._model = stock.model.growth
        self._grow(step, step.of(stock.growth["biomass"]) + np.zeros(step.iters))

    def _grow(self, step: Step, biomass: Array) -> None:
        r, k, p, deviates, ceiling, sd = (
            step.of(self.stock.growth[name])
            for name in ("r", "k", "p", "deviates", "ceiling", "sd")
        )
        noise = 1.0
        if sd.any():
            z = step.draws.normal("growth", self.stock.name, step.year, step.s)
            noise = lognormal(z, sd, self._model.mean_one)
        growth = pella_tomlinson(np.maximum(biomass, 1e-300), r, k, p) * deviates * (biomass > 0)
        if self._model.noise_on == "growth":
            self._grown = np.maximum(biomass + growth * noise, 0)
        else:
            self._grown = np.maximum(biomass + growth, 0) * noise
        self._most = ceiling * k

    def advance(self, step: Step, last: Season, now: Biology) -> None:
        catch = (last.landings + last.discards)[:, 0]
        biomass = np.maximum(np.minimum(self._grown, self._most) - catch, 0)
        self.n = biomass[:, None] / now.wt
        self._grow(step, biomass)

    def catchable(self, now: Biology) -> Array:
        return self._grown[:, None] / now.wt if self._model.fish_growth else self.n


def population(plan: Plan, stock: PackedStock, step: Step) -> Population:
    kinds = {Recruitment: AgePopulation, Production: BiomassPopulation}
    return kinds.get(type(stock.model.growth), Population)(plan, stock, step)
