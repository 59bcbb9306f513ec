"""The random multiplier of catchability, which may be correlated between stocks."""

import numpy as np
from numpy.typing import NDArray

from flpy.checks.validators import leaves
from flpy.equations.compiled import Array, kernel
from flpy.equations.noise import log_sd, lognormal
from flpy.simulation.common.settings import resolve
from flpy.simulation.common.step import TimeStep
from flpy.simulation.model.study import Study
from flpy.simulation.packed.stock import PackedStock


def catchability_noise(study: Study, all_metiers: int, stock: PackedStock, step: TimeStep) -> Array:
    """As [cell, iter]."""
    uncertainty, metiers = study.uncertainty, stock.catches.metier
    cv = resolve(uncertainty.catchability_cv, 0, stock=stock.name)
    if not cv:
        return np.ones((len(metiers), step.iters))
    if not any(leaves(uncertainty.catchability_correlation)):
        z = _draws(study, all_metiers, stock.name, metiers, step)
    else:
        names = list(study.stocks)
        weights = uncertainty._correlation_root(names)[names.index(stock.name)]
        z = np.zeros((step.iters, len(metiers)))
        for name, weight in zip(names, weights, strict=True):
            if weight:
                z += weight * _draws_of_all_metiers(study, all_metiers, name, step)[:, metiers]
    return _multipliers(np.require(z, float, ("C", "W")), float(log_sd(cv)))


@kernel
def _multipliers(z: Array, sd: float) -> Array:
    """From [iter, cell] to [cell, iter]."""
    multipliers = np.empty((z.shape[1], len(z)))
    for c in range(len(multipliers)):
        for i in range(len(z)):
            multipliers[c, i] = z[i, c]
        for i in range(len(z)):
            multipliers[c, i] = lognormal(multipliers[c, i], sd, False)
    return multipliers


def _draws(
    study: Study, all_metiers: int, stock: str, metiers: NDArray[np.int64], step: TimeStep
) -> Array:
    """Standard normal, as [iter, cell]."""
    by = study.uncertainty.catchability_by
    source = ("catchability", stock if "stock" in by else "", step.year if "year" in by else "")
    if "metier" not in by:
        return step.draws.normal(*source, shape=(1,)).repeat(len(metiers), axis=1)
    if "stock" in by:
        return step.draws.normal(*source, shape=metiers.shape)
    return step.draws.normal(*source, shape=(all_metiers,))[:, metiers]


def _draws_of_all_metiers(study: Study, all_metiers: int, stock: str, step: TimeStep) -> Array:
    """Those that catch the stock keep the draws that they have without correlation, so that
    scenarios with and without it differ by as little chance as they can."""
    every, by = np.arange(all_metiers), study.uncertainty.catchability_by
    if "metier" not in by:
        return _draws(study, all_metiers, stock, every, step)
    metiers = (x for model in study.fleets.values() for x in model.fleet.metiers.values())
    catch = np.array([stock in metier.catches for metier in metiers])
    z = np.empty((step.iters, all_metiers))
    for own, name in ((every[catch], stock), (every[~catch], f"{stock}, not caught")):
        if len(own):
            z[:, own] = _draws(study, all_metiers, name, own, step)
    return z
