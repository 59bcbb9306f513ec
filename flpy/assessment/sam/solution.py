"""A fitted model on bare arrays: its summaries, their errors, and random draws."""

from functools import cached_property

import numpy as np

from flpy.assessment.laplace.band import solve_upper
from flpy.assessment.laplace.optimum import Optimum, standard_error, state_covariance
from flpy.assessment.laplace.search import floored_inverse
from flpy.assessment.sam.data import SamData
from flpy.assessment.sam.fitting import Start
from flpy.assessment.sam.objective.densities import F_STEP, N_STEP, Densities
from flpy.assessment.sam.objective.likelihood import TIGHT, Likelihood
from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_catch, spawning_biomass


class Solution:
    """The model at its optimum. States are [year, state], with log N before log F."""

    def __init__(
        self, densities: Densities, data: SamData, optimum: Optimum, states: Array
    ) -> None:
        self.densities, self.data, self.optimum, self.states = densities, data, optimum, states
        self.theta = optimum.theta

    def likelihood(self, tolerance: float = TIGHT) -> Likelihood:
        return Likelihood(self.densities, self.data, self.states, tolerance)

    def start(self) -> Start:
        """Where a later fit of the same model should begin."""
        return Start(self.theta, self.states, floored_inverse(self.optimum.hessian))

    def correlation(self, fleet: int, theta: Array | None = None) -> Array:
        """That between the ages which a fleet has, or between the states of F_STEP or N_STEP."""
        own = self.densities
        ages = np.unique(own.position[own.fleet == fleet])
        structure = {F_STEP: own.f_correlation, **dict(enumerate(own.fleet_correlations))}.get(
            fleet
        )
        if structure is None:
            return np.eye(len(ages))
        values = (self.theta if theta is None else theta)[..., structure.places]
        matrices = np.apply_along_axis(lambda each: structure.matrix(each)[0], -1, values)
        return matrices[..., ages[:, None], ages]

    @cached_property
    def _bands(self) -> tuple[Array, Array]:
        likelihood = self.likelihood()
        likelihood(self.optimum.theta)
        return likelihood.work.factor, likelihood.work.inverse

    @cached_property
    def covariance(self) -> Array:
        """That of each year's states [year, state, state], with the parameters' uncertainty."""
        places = np.arange(self.states.size).reshape(self.states.shape)
        return state_covariance(self._bands[1], self.optimum, places)

    @cached_property
    def catch_n(self) -> Array:
        """The fitted catch in numbers [year, age]."""
        return baranov_catch(*self.densities.numbers_and_f(self.states), self.data.m)

    def quantities(self, states: Array) -> dict[str, Array]:
        """SAM's summaries [..., year] of states [..., year, state]."""
        data, (n, f) = self.data, self.densities.numbers_and_f(states)
        first, last = self.densities.keys["fbarRange"] - data.ages[0]
        spawning = data.stock_wt, data.mat, f, data.m, data.harvest_spwn, data.m_spwn
        return {
            "ssb": spawning_biomass(n, *spawning).sum(-1),
            "fbar": f[..., first : last + 1].mean(-1),
            "rec": n[..., 0],
            "catch": np.where(f > 0, baranov_catch(n, f, data.m) * data.catch_wt, 0).sum(-1),
            "tsb": (n * data.stock_wt).sum(-1),
        }

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def log_errors(self) -> dict[str, Array]:
        """The standard error of the log of each summary, by year."""
        steps = 1e-5 * np.eye(self.states.shape[1])[:, None, :]
        up, down = self.quantities(self.states + steps), self.quantities(self.states - steps)
        gradients = {name: np.log(up[name] / down[name]).T / 2e-5 for name in up}
        return {name: standard_error(each, self.covariance) for name, each in gradients.items()}

    def draw(self, normal: Array) -> tuple[Array, Array]:
        """Joint draws of parameters [iter, parameter] and states [iter, year, state].

        `normal` holds standard normal deviates [iter, parameters + states].
        """
        optimum, factor, size = self.optimum, self._bands[0], len(self.optimum.theta)
        free = ~optimum.held
        shifts = np.zeros((len(normal), size))
        root = np.linalg.cholesky(optimum.covariance[np.ix_(free, free)])
        shifts[:, free] = normal[:, :size][:, free] @ root.T
        errors = np.ascontiguousarray(normal[:, size:] / np.sqrt(factor[:, 0]))
        for row in errors:
            solve_upper(factor, row)
        errors += shifts @ optimum.jacobian.T
        return optimum.theta + shifts, self.states + errors.reshape(-1, *self.states.shape)

    def simulate(self, normal: Array, process: bool) -> tuple[Array, Array]:
        """States [iter, year, state] and observations [iter, fleet, year, age], NaN where missing.

        `normal` holds deviates [iter, cell]. With `process`, only the first year's states are kept.
        """
        own, likelihood, errors = self.densities, self.likelihood(), normal.copy()
        for fleet in (F_STEP, *np.unique(own.fleet[own.fleet >= 0])):
            root, cells = np.linalg.cholesky(self.correlation(fleet)), own.fleet == fleet
            by_year = normal[:, cells].reshape(len(normal), -1, len(root))
            errors[:, cells] = (by_year @ root.T).reshape(len(normal), -1)
        steps, seen = np.isin(own.fleet, (F_STEP, N_STEP)), likelihood.seen
        stepped = own.layout.state[own.layout.cell_slots[:-1][steps]]
        states = np.tile(self.states.ravel(), (len(normal), 1))
        observed = np.full((len(normal), *self.data.observed.shape), np.nan)
        for u, table, error in zip(states, observed, errors, strict=True):
            for _ in range(own.years * process + 1):  # Each round settles one more year.
                predicted = likelihood.predicted(self.theta, u)
                logs = predicted.mean + predicted.sd * error
                if process:
                    u[stepped] = logs[steps]
            table[own.fleet[seen], own.year[seen], own.position[seen]] = np.exp(logs[seen])
        return states.reshape(-1, *self.states.shape), observed
