"""Recruitment as in section 2.6.1 of the paper: a curve for each iteration, or the median one."""

import warnings
from collections import Counter
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import DataWarning, FlpyError, FlpyWarning, warn
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.kernels.draws import Draws
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
from flpy.simulation.common.biology import spawner_weight
from flpy.simulation.model.stocks import StockModel
from flpy.simulation.population.production import Production
from flpy.simulation.population.recruitment import Recruitment

#: Curves are fitted so many at a time, so that none depends on how many are asked for.
BATCH = 1000
#: The paper uses segmented regression alone where it is the best in more than this share of fits.
_CLEAR_WIN = 0.8
_FEWEST_PAIRS = 8


def differs_by_iteration(growth: Recruitment) -> bool:
    parts = [x for x in (growth.a, growth.b) if isinstance(x, FLQuant)]
    varies = ((np.ptp(x.values, axis=-1) > 0).any() for x in parts)
    return len(set(growth.models)) > 1 or any(varies)


def resampled(name: str, model: StockModel, first_year: int, iters: int, seed: int) -> StockModel:
    """The stock with a bootstrap of its past, unless its curves differ by iteration already."""
    growth = model.growth
    if not isinstance(growth, Recruitment) or differs_by_iteration(growth):
        return model
    try:
        pairs = _pairs(model, growth, first_year)
    except FlpyError as error:
        warn(f"{name} keeps its own recruitment: {error}", DataWarning)
        return model
    luck = Draws(seed, range(-(-iters // BATCH))).uniform("recruitment curves", name)
    seeds = (luck * 2**53).astype(np.int64).tolist()
    models = _models(pairs, seeds[0])
    batches = [pairs.bootstrap(models, iters=BATCH, seed=each) for each in seeds]
    fitted = Recruitment.from_fit(_joined(batches, iters))
    return attrs.evolve(model, growth=attrs.evolve(fitted, lag=growth.lag, ssb=growth.ssb))


def _pairs(model: StockModel, growth: Recruitment, first_year: int) -> FLSR:
    """Past recruits and their spawners, as medians over any iterations."""
    biol = model.biol
    if len(biol.labels["season"]) > 1:
        raise FlpyError("its past has seasons")
    ssb = growth.ssb
    if ssb is None:
        slots = (biol.wt, biol.mat, biol.fec.fillna(1), biol.m, biol.spwn.fillna(0))
        ssb = (biol.n * FLQuant.apply(spawner_weight, *slots)).sum("age")
    lag = int(np.ravel(biol.n.ages[0] if growth.lag is None else growth.lag)[0])
    start, end = int(biol.n.years[0]), first_year - 1
    if end - start - lag + 1 >= _FEWEST_PAIRS:
        rec = biol.n.sel(age=biol.n.ages[0]).window(start + lag, end).median("iter")
        ssb = ssb.window(start, end - lag).median("iter")
        if ((rec.values > 0) & (ssb.values > 0)).sum() >= _FEWEST_PAIRS:
            return FLSR(rec=rec.where(rec > 0), ssb=ssb.where(ssb > 0))
    raise FlpyError(f"fewer than {_FEWEST_PAIRS} past years have both recruits and SSB")


def _models(pairs: FLSR, seed: int) -> tuple[str, ...]:
    """All three, unless segmented regression wins clearly or the others have no plateau."""
    mixture = ("ricker", "segreg", "bevholt")
    try:
        with warnings.catch_warnings(action="error", category=FlpyWarning):
            shares = pairs.bootstrap(mixture, iters=BATCH, seed=seed).shares
    except FlpyWarning:
        return ("segreg",)
    return ("segreg",) if shares.get("segreg", 0) > _CLEAR_WIN else mixture


def _joined(batches: list[SRMixture], iters: int) -> SRMixture:
    def joined(part: Any) -> Any:
        return np.concatenate([part(batch) for batch in batches])[:iters]

    return SRMixture(
        models=joined(lambda x: x.models),
        params=FLPar(a=joined(lambda x: x.params["a"]), b=joined(lambda x: x.params["b"])),
        sigma=joined(lambda x: x.sigma),
        rho=joined(lambda x: x.rho),
    )


def typical(model: StockModel) -> StockModel:
    """The stock with no noise, and the median parameters of its most frequent curve."""
    growth = model.growth
    if isinstance(growth, Production):
        growth = attrs.evolve(growth, deviates=1.0, sd=0.0)
    elif isinstance(growth, Recruitment):
        models = np.array(growth.models)
        ((best, _),) = Counter(growth.models).most_common(1)
        chosen = np.flatnonzero(models == best) + 1

        def median(value: Any) -> Any:
            if not isinstance(value, FLQuant) or value.iters == 1:
                return value
            return (value.iter(chosen) if len(models) > 1 else value).median("iter")

        a, b = median(growth.a), median(growth.b)
        growth = attrs.evolve(growth, models=best, a=a, b=b, deviates=1.0, sd=0.0, rho=0.0)
    return attrs.evolve(model, growth=growth, weights=None)
