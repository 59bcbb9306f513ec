"""Where to begin the search: rough states and parameters from the data, and a rough Hessian."""

import numpy as np

from flpy.assessment.sam.data import SamData
from flpy.assessment.sam.objective.densities import F_STEP, Densities
from flpy.assessment.sam.objective.kernels import (
    BEVERTON_HOLT,
    EXTRA_SD,
    LINK,
    LIVE,
    MEAN,
    POWER,
    RICKER,
    SCALE,
    SD,
)
from flpy.assessment.sam.objective.likelihood import Likelihood
from flpy.equations.compiled import Array

_LAST_F = 0.3


def rough_states(densities: Densities, data: SamData) -> Array:
    """Pope's cohort analysis from one F in the last year and at the oldest age. [year, state]"""
    state = np.array(densities.f_state)
    fished, years = state >= 0, np.arange(densities.years)
    seen = (data.observed[0] > 0) & fished
    logs = np.log(np.where(seen, data.observed[0], 1))
    for age in np.flatnonzero(fished):
        own = seen[:, age]
        known = np.interp(years, years[own], logs[own, age]) if own.any() else logs[seen].min()
        logs[:, age] = known
    catch, m = np.exp(logs), data.m
    n = catch * (_LAST_F + m) / _LAST_F / -np.expm1(-_LAST_F - m)
    n = n[:, np.flatnonzero(fished)[np.maximum(fished.cumsum() - 1, 0)]]
    for year in years[-2::-1]:
        taken = catch[year] * fished * np.exp(m[year] / 2)
        n[year, :-2] = (n[year + 1, 1:-1] * np.exp(m[year, :-2])) + taken[:-2]
    f = -np.log1p(-np.clip(catch * np.exp(m / 2) / n, 1e-6, 0.8))
    log_f = [np.log(f[:, state == each]).mean(1) for each in range(state.max() + 1)]
    return np.column_stack([np.log(n), *log_f])


def rough_parameters(likelihood: Likelihood) -> Array:
    """SAM's starts, with the catchabilities and recruitment that the states suggest."""
    own = likelihood.densities
    theta, keys = own.parameters.start.copy(), own.layout.keys
    live = likelihood.inputs.mode == LIVE
    curve = np.maximum(keys[:, RICKER], keys[:, BEVERTON_HOLT])
    if (curve >= 0).any():
        theta[curve.max()] = -likelihood.predicted(theta).signal[curve >= 0].max()
    errors = likelihood.predicted(theta).error
    for key in np.unique(keys[live & (keys[:, MEAN] >= 0), MEAN]):
        theta[key] += np.median(errors[live & (keys[:, MEAN] == key)])
    return theta


def rough_hessian(likelihood: Likelihood, theta: Array) -> Array:
    """The information in the cells if the states were known and the errors were large."""
    own, predicted = likelihood.densities, likelihood.predicted(theta)
    live = np.flatnonzero(likelihood.inputs.mode == LIVE)
    keys, rows = own.layout.keys[live].T, np.arange(len(live))
    is_linked = keys[LINK] >= 0
    by_mean, by_sd = np.zeros((2, len(live), len(theta) + 1))
    by_mean[rows, keys[MEAN]], by_mean[rows, keys[SCALE]] = 1, -1
    by_mean[rows, keys[POWER]] = predicted.signal[live]
    by_mean[rows, np.maximum(keys[RICKER], keys[BEVERTON_HOLT])] = -0.5
    by_sd[rows, keys[SD]], by_sd[rows, keys[EXTRA_SD]] = np.where(is_linked, 0.5, 1), 1
    by_sd[rows, keys[LINK]] = np.clip(predicted.mean[live], -20, 20) / 2
    hessian = (4 * by_mean.T @ by_mean + by_sd.T @ by_sd)[:-1, :-1] + np.eye(len(theta))
    for fleet, structure in [(F_STEP, own.f_correlation), *enumerate(own.fleet_correlations)]:
        if structure:
            cells = (own.fleet[live] == fleet).sum()
            hessian[structure.places, structure.places] += 0.2 * cells / len(structure.places)
    return hessian
