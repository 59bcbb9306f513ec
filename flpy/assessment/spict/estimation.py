"""Searching for SPiCT's parameters, and the uncertainty of what follows from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from flpy.assessment.laplace import band
from flpy.assessment.laplace.optimum import covariance_of, differences, settle, standard_error
from flpy.assessment.laplace.search import floored_inverse, minimise
from flpy.assessment.spict.likelihood import CATCH, TINY, Mode, Problem, Slopes, find_mode, slopes
from flpy.assessment.spict.parameters import names, numbered
from flpy.checks.errors import ConvergenceError, FlpyError
from flpy.equations.compiled import Array, Values

#: A standard deviation that falls to this is taken to be zero.
LEAST_SD = 1e-4


class LogEstimate(NamedTuple):
    """A log-normal estimate: its log, and that log's standard error."""

    log: Values
    se: Values

    def quantile(self, probability: float) -> Values:
        return np.exp(self.log + ndtri(probability) * self.se)

    @property
    def value(self) -> Values:
        return np.exp(self.log)

    def columns(self) -> dict[str, Values]:
        return {"estimate": self.value, "low": self.quantile(0.025), "high": self.quantile(0.975)}


@attrs.frozen(eq=False)
class SpictSolution:
    """A problem with its parameters, their covariance, and states at or near their mode."""

    problem: Problem
    #: The logs of the parameters that the user fixed.
    fixed: Mapping[str, float]
    theta: Array
    covariance: Array
    states: Array

    @cached_property
    def mode(self) -> Mode:
        mode = find_mode(self.problem, self.theta, _resized(self.states, self.problem.size))
        if mode is None:
            raise ConvergenceError("SPiCT found no biomass and F that fit these catches")
        return mode

    @cached_property
    def slopes(self) -> Slopes:
        return slopes(self.problem, self.theta, self.mode)

    @cached_property
    def logs(self) -> dict[str, Values]:
        return self.problem.logs(self.theta)

    @cached_property
    def log_slopes(self) -> dict[str, Values]:
        stepped = self.problem.logs(self.theta + 1j * TINY * np.eye(len(self.theta)))
        return {name: value.imag / TINY for name, value in stepped.items()}

    def parameter(self, name: str) -> LogEstimate:
        name = f"log{name}"
        return LogEstimate(self.logs[name], standard_error(self.log_slopes[name], self.covariance))

    def biomass(self, time: Values, over: str = "") -> LogEstimate:
        """Biomass at the steps nearest these times, perhaps over a reference point."""
        return self._mean(2 * self.problem.nearest(np.asarray(time))[..., None, None], over)

    def f(self, time: Values, over: str = "") -> LogEstimate:
        return self._mean(2 * self.problem.nearest(np.asarray(time))[..., None, None] + 1, over)

    def annual(self, years: Values, of: str, over: str = "") -> LogEstimate:
        """The mean of "B", "F" or "FB" over each year. The last is the catch."""
        parts = np.array(["BF".index(letter) for letter in of])
        return self._mean(2 * self.problem.steps_of(years)[..., None] + parts, over)

    def _mean(self, states: NDArray[np.intp], over: str) -> LogEstimate:
        """The mean over steps of the product of states [..., step, factor]."""
        values = np.exp(self.mode.states[states].sum(-1))
        share = np.repeat(values / values.sum(-1, keepdims=True), states.shape[-1], axis=-1)
        flat = states.reshape(share.shape)
        log = np.log(values.mean(-1))
        slope = np.einsum("...i,...ij->...j", share, self.slopes.jacobian[flat])
        if over:
            log, slope = log - self.logs[f"log{over}"], slope - self.log_slopes[f"log{over}"]
        of_states = standard_error(share, band.dense(self.slopes.inverse, flat))
        return LogEstimate(log, np.hypot(of_states, standard_error(slope, self.covariance)))

    def under(self, problem: Problem) -> SpictSolution:
        """The same parameters with other data, or another future."""
        return attrs.evolve(self, problem=problem, states=self.mode.states)

    def with_own_covariance(self) -> SpictSolution:
        """With the covariance that the data give now, though the parameters stay."""
        objective, free = Objective(self.problem, self.mode.states), np.diag(self.covariance) > 0
        gradient = objective(self.theta)[1]
        hessian, _ = differences(objective, self.theta, gradient, free, lambda: np.empty(0))
        covariance = covariance_of(hessian, names(len(self.problem.fleets)), free)
        return attrs.evolve(self, covariance=covariance)

    def refit(self, data: pd.DataFrame) -> SpictSolution:
        """Fit to part of the data, starting from this fit."""
        return estimate(with_data(self.problem, data), self.fixed, self)


class Objective:
    """The Laplace objective and its gradient. Each call starts from the states of the last."""

    def __init__(self, problem: Problem, states: Array) -> None:
        self.problem, self.states = problem, states
        self._last: tuple[Array, Array] | None = None

    def __call__(self, theta: Array) -> tuple[float, Array]:
        guess = self.states
        if self._last:
            guess = guess + self._last[1] @ (theta - self._last[0])
        mode = find_mode(self.problem, theta, guess)
        if mode is None and self._last:
            mode = find_mode(self.problem, theta, self.states)
        found = mode and slopes(self.problem, theta, mode)
        if not (mode and found and np.isfinite(found.gradient).all()):
            return math.inf, theta * np.nan
        self.states, self._last = mode.states, (theta, found.jacobian)
        return mode.value, found.gradient


def with_data(problem: Problem, data: pd.DataFrame) -> Problem:
    """The problem with these data, and steps from their start to the end of the advice year."""
    catches = int((data["fleet"] == CATCH).sum())
    if catches < 5 or len(data) - catches < 3:
        raise FlpyError(
            f"SPiCT needs at least 5 catches and 3 index values above 0, not {catches} and "
            f"{len(data) - catches}"
        )
    # An index with no data keeps its number, but its priors would pull on the other parameters.
    absent = {f"log{name}" for name in absent_parameters(problem.fleets, data)}
    priors = {name: prior for name, prior in problem.priors.items() if name not in absent}
    start, end = float(data["time"].min()), advice_year(data) + 1
    return attrs.evolve(problem, data=data, priors=priors, start=start, end=end)


def absent_parameters(fleets: tuple[str, ...], data: pd.DataFrame) -> set[str]:
    present = set(data["fleet"])
    return {
        name
        for stem in ("q", "sdi", "alpha")
        for fleet, name in zip(fleets, numbered(stem, len(fleets)), strict=True)
        if fleet not in present
    }


def end_of_data(data: pd.DataFrame) -> float:
    return float((data["time"] + (data["fleet"] == CATCH)).max())


def advice_year(data: pd.DataFrame) -> int:
    """The first year that begins when all the data are in."""
    return math.ceil(end_of_data(data))


def last_step(problem: Problem) -> float:
    """The time of the last step that has data."""
    data, dt = problem.data, 1 / problem.per_year
    last = (data["time"] + (data["fleet"] == CATCH) * (1 - dt)).max()
    return float(problem.start + problem.before(last) * dt)


def estimate(
    problem: Problem, fixed: Mapping[str, float], start: SpictSolution | None = None
) -> SpictSolution:
    """The first sound optimum that is found from an earlier fit, or from a few guesses."""
    failure = None
    for theta, states, inverse in _starts(problem, fixed, start):
        try:
            return search_from(problem, fixed, theta, states, inverse)
        except ConvergenceError as error:
            failure = failure or error
    raise ConvergenceError(f"SPiCT: {failure}. A prior on logn, logr or logbkfrac often helps")


def search_from(
    problem: Problem,
    fixed: Mapping[str, float],
    theta: Array,
    states: Array | None = None,
    inverse: Array | None = None,
) -> SpictSolution:
    labels = names(len(problem.fleets))
    is_sd = np.array([name.startswith("sd") for name in labels])
    lower, upper = np.where(is_sd, math.log(LEAST_SD), -np.inf), np.full(len(labels), np.inf)
    absent = absent_parameters(problem.fleets, problem.data)
    for i, name in enumerate(labels):
        if name in fixed or name in absent:
            lower[i] = upper[i] = fixed.get(name, 0)
    theta = np.clip(theta, lower, upper)
    objective = Objective(problem, _first_states(problem, theta) if states is None else states)
    first = 0.1 * np.eye(len(theta)) if inverse is None else inverse
    search = minimise(objective, theta, first, lower=lower, upper=upper, max_iterations=200)
    optimum = settle(objective, search.theta, labels, lower=lower, upper=upper, has_limit=is_sd)
    return SpictSolution(problem, fixed, optimum.theta, optimum.covariance, objective.states)


def first_guess(problem: Problem, capacity: float = 4) -> Array:
    """MSY is the mean catch and K some multiple of the highest, n is 2, and every sd 0.2."""
    values = problem.data.groupby("fleet")["value"]
    k = capacity * values.max()[CATCH]
    q = values.max().reindex(problem.fleets, fill_value=k) / k
    return np.log([values.mean()[CATCH], k, *q, 2, *[0.2] * (3 + len(problem.fleets))])


def _starts(
    problem: Problem, fixed: Mapping[str, float], start: SpictSolution | None
) -> Iterator[tuple[Array, Array | None, Array | None]]:
    if start and start.problem.fleets == problem.fleets:
        times = problem.start + np.arange(problem.size) / problem.per_year
        steps = np.clip(start.problem.nearest(times), 0, len(start.states) // 2 - 1)
        inverse = floored_inverse(np.linalg.pinv(start.covariance).astype(float), 0.1)
        yield start.theta, start.states.reshape(-1, 2)[steps].ravel(), inverse
    for capacity in (4, 16) if "K" not in fixed else (4,):
        yield first_guess(problem, capacity), None, None


def _first_states(problem: Problem, theta: Array) -> Array:
    """Half of K, and the F that takes the catches from it."""
    seen, log_b = problem.observed, problem.logs(theta)["logK"] - math.log(2)
    log_catch = np.interp(np.arange(problem.size), seen.steps.mean(axis=1), seen.log_catch)
    return np.column_stack([np.full(problem.size, log_b), log_catch - log_b]).ravel()


def _resized(states: Array, steps: int) -> Array:
    """The states cut to so many steps, or with the last repeated."""
    return states.reshape(-1, 2)[np.minimum(np.arange(steps), len(states) // 2 - 1)].ravel()
