"""Finishing a search: the Hessian, the verdict on the fit, and standard errors."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.assessment.laplace.band import dense
from flpy.assessment.laplace.search import Objective, floored_inverse, minimise
from flpy.checks.errors import ConvergenceError
from flpy.equations.compiled import Array

Mask = NDArray[np.bool_]

#: A fit has converged if no gradient exceeds this, as in SAM.
MAX_GRADIENT = 1e-4
#: A parameter with less curvature has a standard error above 20, and no effect on the fit.
FLAT = 2.5e-3
#: Scaled to a unit diagonal, a Hessian with an eigenvalue below this is singular.
_SINGULAR = 1e-6
_STEP, _LONG_STEP = 1e-5, 1e-2


@attrs.frozen(eq=False)
class Optimum:
    """A sound minimum. Parameters that are `held` have no variance."""

    theta: Array
    value: float
    gradient: Array
    hessian: Array
    covariance: Array
    #: How the states move with the parameters [state, parameter].
    jacobian: Array
    #: Fixed, on a bound, or at a limit.
    held: Mask
    #: Gone so far that they no longer matter, as the log of an sd that is zero.
    at_limit: Mask


def settle(
    objective: Objective,
    theta: Array,
    names: Sequence[str],
    *,
    states: Callable[[], Array] = lambda: np.empty(0),
    lower: Array | float = -np.inf,
    upper: Array | float = np.inf,
    has_limit: Mask | bool = False,
) -> Optimum:
    """Take Newton steps from the end of a search, and raise unless they end at a sound minimum.

    `states` gives the states of the objective's latest call, which in the end is at the minimum.
    `has_limit` marks the parameters that may rightly run off towards infinity.
    """
    for _ in range(4):
        value, gradient = objective(theta)
        if not np.isfinite(value):
            raise ConvergenceError("the fit did not converge: its states could not be estimated")
        bound = ((theta <= lower) & (gradient >= 0)) | ((theta >= upper) & (gradient <= 0))
        hessian, jacobian = differences(objective, theta, gradient, ~bound, states)
        search = minimise(
            objective,
            theta,
            floored_inverse(hessian, 1e-5),
            lower=lower,
            upper=upper,
            gain=np.inf,
            max_gradient=MAX_GRADIENT / 10,
            max_iterations=25,
        )
        theta = search.theta
        if value - search.value < 1e-4:  # So near that the Hessian still holds.
            break
    require_converged(search.gradient, names)
    at_limit = has_limit & ~bound & (np.abs(np.diag(hessian)) < FLAT)
    held = bound | at_limit
    covariance = covariance_of(hessian, names, ~held)
    objective(theta)
    return Optimum(
        theta, search.value, search.gradient, hessian, covariance, jacobian, held, at_limit
    )


def differences(
    objective: Objective, theta: Array, gradient: Array, free: Mask, states: Callable[[], Array]
) -> tuple[Array, Array]:
    """The Hessian and the states' Jacobian, just after the objective was called at `theta`."""
    size = len(theta)
    centre = np.concatenate([gradient, states()])

    def moved(index: int, step: float) -> Array:
        value, slope = objective(theta + step * (np.arange(size) == index))
        return np.concatenate([slope, states()]) if np.isfinite(value) else centre * np.nan

    columns, steps = np.zeros((len(centre), size)), np.full(size, _STEP)
    for index in np.flatnonzero(free).tolist():
        columns[:, index] = (moved(index, _STEP) - centre) / _STEP
        if not columns[index, index] > 0.1:  # Rounding errors would swamp so slight a curve.
            steps[index] = step = _LONG_STEP
            columns[:, index] = (moved(index, step) - moved(index, -step)) / (2 * step)
    weighted = np.nan_to_num(columns[:size]) * steps**2
    hessian = (weighted + weighted.T) / (steps**2 + steps[:, None] ** 2)
    return hessian * np.outer(free, free), np.nan_to_num(columns[size:])


def require_converged(gradient: Array, names: Sequence[str]) -> None:
    """Raise, naming the steepest parameters, unless the gradient is near zero."""
    steep = [i for i in np.argsort(-np.abs(gradient)) if not abs(gradient[i]) <= MAX_GRADIENT]
    if steep:
        listed = _few([f"{names[i]} ({gradient[i]:.2g})" for i in steep])
        raise ConvergenceError(
            f"the fit did not converge: the gradient is above {MAX_GRADIENT:g} for {listed}. "
            "Check the data behind these parameters, or simplify the model there"
        )


def covariance_of(hessian: Array, names: Sequence[str], free: Mask) -> Array:
    """The inverse Hessian. If there is none, raise and name the parameters at fault."""
    own = hessian[np.ix_(free, free)]
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diag(own)), FLAT))
    values, vectors = np.linalg.eigh(own * np.outer(scale, scale))
    if (values < _SINGULAR).any():
        share = (vectors[:, values < _SINGULAR] ** 2).sum(1)
        worst = [i for i in np.argsort(-share) if share[i] > share.max() / 10]
        listed = _few([names[i] for i in np.flatnonzero(free)[worst]])
        raise ConvergenceError(
            f"the fit's Hessian is not positive definite: the data do not determine {listed}. "
            "Share or fix these parameters, or add data that bear on them"
        )
    covariance = np.zeros_like(hessian)
    covariance[np.ix_(free, free)] = (vectors / values) @ vectors.T * np.outer(scale, scale)
    return covariance


def _few(items: list[str], most: int = 6) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" * (len(items) > most))


def state_covariance(inverse: Array, optimum: Optimum, states: NDArray[np.intp]) -> Array:
    """H⁻¹ + J V J' for each set of `states` [..., state] that lies within the band of H⁻¹."""
    jacobian = optimum.jacobian[states]
    return dense(inverse, states) + jacobian @ optimum.covariance @ jacobian.swapaxes(-1, -2)


def standard_error(gradient: Array, covariance: Array) -> Array:
    """The delta method: √(g'Σg) for gradients [..., value] and covariances [..., value, value]."""
    return np.sqrt(np.einsum("...i,...ij,...j->...", gradient, covariance, gradient))
