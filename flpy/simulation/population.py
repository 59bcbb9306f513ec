"""How a stock grows from one step to the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, kernel
from flpy.equations.mortality import baranov_f, grow_older, mid_year_survivors, survivors
from flpy.equations.noise import autocorrelated, lognormal
from flpy.equations.production import pella_tomlinson
from flpy.equations.recruitment import recruits
from flpy.equations.rows import dense, total
from flpy.errors import FlpyError
from flpy.simulation.packed_stock import PackedStock, spawner_weight
from flpy.simulation.plan import Plan
from flpy.simulation.settings import resolve
from flpy.simulation.step import Step
from flpy.simulation.stocks import Production, Recruitment
from flpy.simulation.truth import Season


class Biology(NamedTuple):
    """One step's biology as [iter, class], and the métiers' weights as [iter, cell, class]."""

    m: Array
    wt: Array
    mat: Array
    fec: Array
    spwn: Array
    landings_wt: Array
    discards_wt: Array

    @property
    def spawner_weight(self) -> Array:
        return spawner_weight(self.wt, self.mat, self.fec, self.m, self.spwn)


def biology(plan: Plan, stock: PackedStock, step: Step) -> Biology:
    weights = stock.wt, stock.catches.landings_wt, stock.catches.discards_wt
    if stock.model.weights is not None:
        wt = _own_weights(stock, step)
        landed = discarded = np.repeat(wt[:, None], len(stock.catches.cells), axis=1)
    elif years := resolve(plan.study.uncertainty.weight_years, 0, stock=stock.name):
        drawn = step.draws.uniform("weights", stock.name, step.year)
        y = plan.first - 1 - (drawn * years).astype(int)
        wt, landed, discarded = (x[y, step.s, step.rows(np.arange(x.shape[2]))] for x in weights)
    else:
        wt, landed, discarded = map(step.of, weights)
    m, mat, fec, spwn = map(step.of, (stock.m, stock.mat, stock.fec, stock.spwn))
    return Biology(m, wt, mat, fec, spwn, landed, discarded)


def _own_weights(stock: PackedStock, step: Step) -> Array:
    wt = np.asarray(stock.model.weights(step.draws, step.year), dtype=float)  # type: ignore[misc]
    if wt.shape != (step.iters, stock.ages) or not (wt >= 0).all():
        raise FlpyError(
            f"the weights of {stock.name} in {step.year} must be zero or more, with shape "
            f"{(step.iters, stock.ages)}; they have shape {wt.shape} and go down to {wt.min()}"
        )
    return np.tile(wt, stock.classes.units)


class Population:
    """A stock whose numbers are given: FLBEIA's fixedPopulation."""

    #: At the start of the step, as [iter, class].
    n: Array

    def __init__(self, plan: Plan, stock: PackedStock, step: Step) -> None:
        """`step` is the last one of the past."""
        self.stock = stock

    def advance(self, step: Step, last: Season, now: Biology) -> None:
        self.n = step.of(self.stock.n) + np.zeros((step.iters, 1))

    def catchable(self, now: Biology) -> Array:
        """The numbers that the fleets find."""
        if self.stock.baranov or self.stock.ages == 1:
            return self.n
        return self.n * np.exp(-now.m / 2)


@kernel
def _new_year(n: Array) -> None:
    """Age [cohort, age] in place, leaving the youngest age empty."""
    for cohort in range(len(n)):
        grow_older(n[cohort], 0.0, True)


@kernel
def _recruits(models: NDArray[np.int64], ssb: Array, a: Array, b: Array) -> Array:
    out = np.empty(len(ssb))
    for i in range(len(out)):
        model = models[i % len(models)]
        out[i] = recruits(model, max(ssb[i], 1e-300), a[i % len(a)], b[i % len(b)])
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
            n = mid_year_survivors(last.n, caught, np.exp(-last.m / 2))
        self.n = n = dense(np.broadcast_to(n, (step.iters, n.shape[1])) if len(n) == 1 else n)
        if step.s == 0:
            _new_year(n.reshape(-1, stock.ages))
        weight = now.spawner_weight
        self._ssb[step.y, step.s] = total(n, weight)
        if self._like_flbeia and step.s == 0:
            # FLBEIA counts spawners before the recruits replace the input's youngest age.
            stale = np.nan_to_num(step.of(stock.n)[:, :: stock.ages])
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
        a, b = (dense(step.of(growth[name])) for name in "ab")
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
    return kinds.get(type(stock.model.growth), Population)(plan, stock, step)  # type: ignore[arg-type]
