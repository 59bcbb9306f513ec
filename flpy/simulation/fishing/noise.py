"""The random multiplier of catchability, which may be correlated between stocks."""

import numpy as np
from numpy.typing import NDArray

from flpy.checks.validators import leaves
from flpy.equations.compiled import Array
from flpy.equations.noise import log_sd, lognormal
from flpy.equations.rows import iters_last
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
        z = np.zeros((len(metiers), step.iters))
        for name, weight in zip(names, weights, strict=True):
            if weight:
                z += weight * _draws_of_all_metiers(study, all_metiers, name, step)[metiers]
    return lognormal(z, log_sd(cv), False)


def _draws(
    study: Study, all_metiers: int, stock: str, metiers: NDArray[np.int64], step: TimeStep
) -> Array:
    """Standard normal, as [cell, iter]."""
    by = study.uncertainty.catchability_by
    source = ("catchability", stock if "stock" in by else "", step.year if "year" in by else "")
    if "metier" not in by:
        return step.draws.normal(*source, shape=(1,)).T.repeat(len(metiers), axis=0)
    if "stock" in by:
        return iters_last(step.draws.normal(*source, shape=metiers.shape))
    return iters_last(step.draws.normal(*source, shape=(all_metiers,)))[metiers]


def _draws_of_all_metiers(study: Study, all_metiers: int, stock: str, step: TimeStep) -> Array:
    """Those that catch the stock keep the draws that they have without correlation, so that
    scenarios with and without it differ by as little chance as they can."""
    every, by = np.arange(all_metiers), study.uncertainty.catchability_by
    if "metier" not in by:
        return _draws(study, all_metiers, stock, every, step)
    metiers = (x for model in study.fleets.values() for x in model.fleet.metiers.values())
    catch = np.array([stock in metier.catches for metier in metiers])
    z = np.empty((all_metiers, step.iters))
    for own, name in ((every[catch], stock), (every[~catch], f"{stock}, not caught")):
        if len(own):
            z[own] = _draws(study, all_metiers, name, own, step)
    return z
