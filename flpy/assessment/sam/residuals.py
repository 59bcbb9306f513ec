"""Observations against predictions, one-step-ahead residuals, and process residuals."""

import numpy as np
import pandas as pd
from scipy.special import wrightomega

from flpy.assessment.sam.objective.densities import F_STEP, N_STEP
from flpy.assessment.sam.solution import Solution
from flpy.checks.errors import ResultWarning, warn
from flpy.equations.compiled import Array


def _in_order(solution: Solution, seen: np.ndarray) -> np.ndarray:
    """The cells that are seen, by year, fleet and age."""
    own = solution.densities
    order = np.lexsort((own.position, own.fleet, own.year))
    return order[seen[order]]


def predictions(solution: Solution) -> pd.DataFrame:
    own, data, likelihood = solution.densities, solution.data, solution.likelihood()
    cells, predicted = _in_order(solution, likelihood.seen), likelihood.predicted(solution.theta)
    fleet, year, age = own.fleet[cells], own.year[cells], own.position[cells]
    return pd.DataFrame(
        {
            "fleet": np.array(data.fleets)[fleet],
            "year": data.years[year],
            "age": np.where(data.is_biomass[fleet], np.nan, data.ages[age]),
            "observed": data.observed[fleet, year, age],
            "predicted": np.exp(predicted.mean[cells]),
            "sd": predicted.sd[cells],
        }
    )


def one_step_ahead(solution: Solution) -> Array:
    """The residual of each observation given those before it (Thygesen et al. 2017).

    Leaving them out from the last to the first keeps the states near their mode.
    """
    own, likelihood = solution.densities, solution.likelihood(tolerance=1e-6)
    cells, live = _in_order(solution, likelihood.seen), likelihood.seen | (own.fleet < 0)
    # Without observations the densities integrate to one, so the first value is 0.
    values, slopes = np.zeros(len(cells) + 1), np.zeros(len(cells))
    for count, cell in reversed(list(enumerate(cells))):
        likelihood.cut(own.year[cell] + 1)
        likelihood.use(live & (own.year <= own.year[cell]))
        values[count + 1] = likelihood(solution.theta)[0]
        slopes[count], live[cell] = likelihood.by_observation[cell], False
    with np.errstate(all="ignore"):
        gains = np.diff(np.where(np.isfinite(values), values, np.nan))
        squares = wrightomega(np.log(slopes**2 / (2 * np.pi)) + 2 * gains).real
    if lost := np.isnan(gains).sum():
        warn(f"{lost} residuals are NaN: the states before them have no mode", ResultWarning)
    return np.sign(slopes) * np.sqrt(squares)


def of_processes(solution: Solution, normal: Array) -> pd.DataFrame:
    """The standardised steps of one draw of the states, which the model says are independent."""
    own, data = solution.densities, solution.data
    states = solution.draw(np.concatenate([0 * solution.theta, normal])[None])[1][0]
    predicted = solution.likelihood().predicted(solution.theta, states)
    tables = []
    for name, process, ages in (("N", N_STEP, data.ages), ("F", F_STEP, data.ages[own.youngest])):
        steps = (predicted.error / predicted.sd)[own.fleet == process].reshape(-1, len(ages))
        root = np.linalg.cholesky(solution.correlation(process))
        columns = {"year": data.years[1:].repeat(len(ages)), "age": np.tile(ages, len(steps))}
        residual = np.linalg.solve(root, steps.T).T.ravel()
        tables.append(pd.DataFrame({"process": name, **columns, "residual": residual}))
    return pd.concat(tables, ignore_index=True)
