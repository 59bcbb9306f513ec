"""SPiCT's joint density, and its Laplace approximation with an exact gradient.

The states are log B and log F at each step, in turn. In a step dt, log B rises by
(r (1 - (B/K)^(n-1)) / (n-1) - F - sdb²/2) dt with variance sdb² dt, and log F takes a random step
with variance sdf² dt. A year's log catch has the mean log Σ F B dt, and a log index log(q B).

Derivatives in the states are written out. Those in the parameters come from the same code by
complex steps (Squire and Trapp 1998), which have no rounding error.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.assessment.laplace import band
from flpy.assessment.spict.parameters import TIMED, Prior, derived, numbered
from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array, Values

CATCH = "catch"
#: The length of a complex step.
TINY = 1e-30
_LOG_2PI = math.log(2 * math.pi)
#: R's objective includes the prior N(log 0.4, 10²) of an effort parameter that stays at log 0.2.
_UNUSED_PRIOR = (_LOG_2PI + math.log(100) + math.log(2) ** 2 / 100) / 2
#: For each prior on a state: whether it is on F, and what the state is measured against.
_ON_STATES = {
    "logbkfrac": (0, "logK"),
    **dict(zip(TIMED, [(0, ""), (1, ""), (0, "logBmsy"), (1, "logFmsy")], strict=True)),
}


class Observed(NamedTuple):
    """The data as arrays. Indices and priors on states are alike: each tells of one state."""

    #: The steps of each catch's year [catch, step].
    steps: NDArray[np.intp]
    log_catch: Array
    catch_factor: Array
    state: NDArray[np.intp]
    fleet: NDArray[np.intp]
    log_index: Array
    index_factor: Array


@attrs.frozen(eq=False)
class Problem:
    """What is fitted: the observations, the priors, and the steps of time."""

    #: The columns are fleet, time, value and sd_factor. A catch's time is the start of its year.
    data: pd.DataFrame
    fleets: tuple[str, ...]
    priors: Mapping[str, Prior]
    per_year: int
    stochastic: bool
    start: float
    end: float
    #: The time from which F is multiplied, and the log of the factor.
    change: tuple[float, float] | None = None

    @property
    def size(self) -> int:
        """The number of steps, with both ends."""
        return math.ceil((self.end - self.start) * self.per_year - 1e-6) + 1

    def nearest(self, time: Values) -> Values:
        return np.ceil((time - self.start) * self.per_year - 0.5 - 1e-9).astype(np.intp)

    def before(self, time: Values) -> Values:
        """The step in which this time lies."""
        return np.floor((time - self.start) * self.per_year + 1e-6).astype(np.intp)

    def steps_of(self, years: Values) -> NDArray[np.intp]:
        return self.before(np.asarray(years))[..., None] + np.arange(self.per_year)

    def logs(self, theta: Values) -> dict[str, Values]:
        return derived(theta, len(self.fleets), self.stochastic)

    @cached_property
    def observed(self) -> Observed:
        fleet, time, value, factor = (self.data[name].to_numpy() for name in self.data)
        catch = fleet == CATCH
        states = list(2 * self.nearest(time[~catch]))
        for name, prior in self.state_priors.items():
            step = 0 if prior.time is None else self.nearest(np.float64(prior.time))
            if not 0 <= step < self.size:
                raise FlpyError(
                    f"the prior {name} is for {prior.time:g}, outside {self.start:g}-{self.end:g}"
                )
            states.append(2 * step + _ON_STATES[name][0])
        fleets = np.array([self.fleets.index(name) for name in fleet[~catch]], np.intp)
        return Observed(
            steps=self.steps_of(time[catch]),
            log_catch=np.log(value[catch]),
            catch_factor=factor[catch],
            state=np.array(states, np.intp),
            fleet=fleets,
            log_index=np.log(value[~catch]),
            index_factor=factor[~catch],
        )

    @cached_property
    def state_priors(self) -> dict[str, Prior]:
        return {name: prior for name, prior in self.priors.items() if name in _ON_STATES}

    @cached_property
    def f_steps(self) -> Array:
        """The mean of each step in log F."""
        steps = np.zeros(self.size - 1)
        if self.change:
            steps[self.nearest(np.float64(self.change[0])) - 1] = self.change[1]
        return steps


class Coefficients(NamedTuple):
    """What the density needs of the parameters. Each has a last axis that meets the states'."""

    log_k: Values
    r: Values
    p: Values
    b_variance: Values
    f_variance: Values
    catch_variance: Values
    #: What each index or prior says that its state is, and with what variance.
    target: Values
    target_variance: Values
    #: The part of the objective that no state enters.
    constant: Values


class Terms(NamedTuple):
    """The joint objective with its gradient, and its Hessian in two parts."""

    value: Values
    gradient: Values
    #: The first three diagonals, without the catches.
    near: Values
    #: A catch's block in log(F B) is outer x share share' + diagonal x diag(share).
    share: Values
    outer: Values
    diagonal: Values


def coefficients(problem: Problem, theta: Values) -> Coefficients:
    logs, seen, dt = problem.logs(theta), problem.observed, 1 / problem.per_year
    zero = 0 * logs["logK"][..., None]

    def of_fleets(name: str) -> Values:
        each = [logs[full] for full in numbered(name, len(problem.fleets))]
        return np.stack(each, axis=-1)[..., seen.fleet]

    def variance(name: str) -> Values:
        return np.exp(2 * logs[name])[..., None]

    targets = [seen.log_index - of_fleets("logq")]
    variances = [np.exp(2 * of_fleets("logsdi")) * seen.index_factor**2]
    constant: Array | float = _UNUSED_PRIOR - problem.size * _LOG_2PI
    for name, prior in problem.priors.items():
        if name in _ON_STATES:
            against = _ON_STATES[name][1]
            targets.append(prior.mean + (logs[against][..., None] if against else zero))
            variances.append(prior.sd**2 + zero)
        else:
            constant += ((logs[name] - prior.mean) / prior.sd) ** 2 / 2
            constant += _LOG_2PI / 2 + math.log(prior.sd)
    of_b, of_f = variance("logsdb") * dt, variance("logsdf") * dt
    of_catch, of_target = variance("logsdc") * seen.catch_factor**2, np.concatenate(variances, -1)
    for each, count in (
        (of_b, problem.size - 1),
        (of_f, problem.size - 1),
        (of_catch, 1),
        (of_target, 1),
    ):
        constant = constant + count * (_LOG_2PI + np.log(each)).sum(-1) / 2
    return Coefficients(
        log_k=logs["logK"][..., None],
        r=np.exp(logs["logr"])[..., None],
        p=np.expm1(logs["logn"])[..., None],
        b_variance=of_b,
        f_variance=of_f,
        catch_variance=of_catch,
        target=np.concatenate(targets, -1),
        target_variance=of_target,
        constant=constant,
    )


def terms(problem: Problem, at: Coefficients, states: Values, curved: bool = True) -> Terms:
    """The objective at these states. Unless `curved`, the Hessian is Gauss-Newton's."""
    seen, dt = problem.observed, 1 / problem.per_year
    b, f = states[..., 0::2], states[..., 1::2]
    crowding = np.expm1(at.p * (b[..., :-1] - at.log_k))
    fished = np.exp(f[..., :-1]) * dt
    b_error = np.diff(b) + at.r * dt / at.p * crowding + fished + at.b_variance / 2
    f_error = np.diff(f) - problem.f_steps
    pull = at.r * dt * (1 + crowding)
    b_weight, f_weight = 1 / at.b_variance, 1 / at.f_variance
    b_force, f_force = b_error * b_weight, f_error * f_weight

    gradient = np.zeros((*b_error.shape[:-1], states.shape[-1]), b_error.dtype)
    gradient[..., 0:-2:2] = b_force * (pull - 1)
    gradient[..., 1:-2:2] = b_force * fished - f_force
    gradient[..., 2::2] += b_force
    gradient[..., 3::2] += f_force
    near = np.zeros((*gradient.shape, 3), gradient.dtype)
    near[..., 0:-2:2, 0] = b_weight * (pull - 1) ** 2 + curved * b_force * pull * at.p
    near[..., 0:-2:2, 1] = b_weight * (pull - 1) * fished
    near[..., 0:-2:2, 2] = b_weight * (pull - 1)
    near[..., 1:-2:2, 0] = (b_weight * fished + curved * b_force) * fished + f_weight
    near[..., 1:-2:2, 1] = b_weight * fished
    near[..., 1:-2:2, 2] = -f_weight
    near[..., 2::2, 0] += b_weight
    near[..., 3::2, 0] += f_weight

    told: Values = (..., seen.state)
    miss = states[told] - at.target
    np.add.at(gradient, told, miss / at.target_variance)
    np.add.at(near[..., 0], told, 1 / at.target_variance)

    caught = np.exp(b[..., seen.steps]) * fished[..., seen.steps]
    total = caught.sum(-1)
    share, excess = caught / total[..., None], np.log(total) - seen.log_catch
    force = excess / at.catch_variance
    gradient[..., 2 * seen.steps] += force[..., None] * share
    gradient[..., 2 * seen.steps + 1] += force[..., None] * share

    squares = (b_error * b_force + f_error * f_force).sum(-1) + (excess * force).sum(-1)
    value = (squares + (miss**2 / at.target_variance).sum(-1)) / 2 + at.constant
    return Terms(
        value, gradient, near, share, 1 / at.catch_variance - curved * force, curved * force
    )


class Mode(NamedTuple):
    """The likeliest states, the factor of the Hessian there, and the Laplace objective."""

    states: Array
    factor: Array
    value: float


def find_mode(problem: Problem, theta: Array, states: Array) -> Mode | None:
    """Newton's method from `states`. None if it finds no minimum."""
    with np.errstate(all="ignore"):
        at = coefficients(problem, theta)
        now, settled = terms(problem, at, states), False
        for _ in range(200):
            factor, log_det = _factorised(problem, now)
            if settled:
                value = float(now.value + log_det / 2)
                return Mode(states, factor, value) if np.isfinite(value) else None
            if np.isnan(log_det):
                factor, log_det = _factorised(problem, terms(problem, at, states, curved=False))
            step = -now.gradient
            band.solve(factor, step)
            longest = np.abs(step).max()
            if not np.isfinite(log_det + longest):
                return None
            settled, step = longest < 1e-6, step * min(1, 2 / longest)
            for _ in range(30):
                trial = terms(problem, at, states + step)
                if trial.value <= now.value + 1e-9:
                    break
                step /= 2
            else:
                return None
            states, now = states + step, trial
    return None


def _factorised(problem: Problem, now: Terms) -> tuple[Array, float]:
    per_year, steps = problem.per_year, problem.observed.steps
    hessian = np.zeros((len(now.near), max(2 * per_year, 3)))
    hessian[:, :3] = now.near
    # Each year's shares, once for B and once for F, and then zeros for the band beyond the year.
    shares = np.zeros((len(steps), 4 * per_year))
    shares[:, : 2 * per_year] = own = np.repeat(now.share, 2, axis=1)
    ahead = np.lib.stride_tricks.sliding_window_view(shares, 2 * per_year, axis=1)[:, :-1]
    blocks = (now.outer[:, None] * own)[..., None] * ahead
    curve = now.diagonal[:, None] * own
    blocks[:, :, 0] += curve
    blocks[:, 0::2, 1] += curve[:, 0::2]
    hessian[2 * steps[:, :1] + np.arange(2 * per_year), : 2 * per_year] += blocks
    return hessian, band.factorise(hessian)


class Slopes(NamedTuple):
    """The objective's gradient, the states' Jacobian [state, parameter], and the band of H⁻¹."""

    gradient: Array
    jacobian: Array
    inverse: Array


def slopes(problem: Problem, theta: Array, mode: Mode) -> Slopes:
    """Follow each parameter with the states in its train: dL = df + tr(H⁻¹ dH) / 2."""
    with np.errstate(all="ignore"):
        at = coefficients(problem, theta + 1j * TINY * np.eye(len(theta)))
        first = terms(problem, at, mode.states)
        moves = -first.gradient.imag / TINY
        for move in moves:
            band.solve(mode.factor, move)
        now = terms(problem, at, mode.states + 1j * TINY * moves)
    inverse = np.empty_like(mode.factor)
    band.invert(mode.factor, inverse)
    steps, per_year = problem.observed.steps, problem.per_year
    blocks = band.dense(inverse, 2 * steps[:, :1] + np.arange(2 * per_year))
    blocks = blocks[:, 0::2] + blocks[:, 1::2]
    blocks = blocks[..., 0::2] + blocks[..., 1::2]
    spread = (now.share.transpose(1, 0, 2) @ blocks).transpose(1, 0, 2)
    own = np.diagonal(blocks, axis1=1, axis2=2)
    trace = (now.share * (now.outer[..., None] * spread + now.diagonal[..., None] * own)).imag
    near = now.near.imag.reshape(len(theta), -1) @ (inverse[:, :3] * [1, 2, 2]).ravel()
    return Slopes((first.value.imag + (near + trace.sum((1, 2))) / 2) / TINY, moves.T, inverse)
