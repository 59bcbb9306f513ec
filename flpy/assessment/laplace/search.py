"""A quasi-Newton search over a model's parameters, with bounds and a limit on each step."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array

#: Gives the value and the gradient. The value is infinite where it cannot be computed.
Objective = Callable[[Array], tuple[float, Array]]

#: The rounding error in an objective, below which a step's gain cannot be seen.
_NOISE = 1e-9
_HALVINGS = 12


@attrs.frozen(eq=False)
class Search:
    """Where a search ended. Its `inverse_hessian` gives a later search a flying start."""

    theta: Array
    value: float
    gradient: Array
    inverse_hessian: Array
    converged: bool


def minimise(
    objective: Objective,
    start: Array,
    inverse_hessian: Array | None = None,
    *,
    lower: Array | float = -np.inf,
    upper: Array | float = np.inf,
    gain: float = 1e-7,
    max_gradient: float = np.inf,
    max_step: float = 1.0,
    max_iterations: int = 500,
) -> Search:
    """Search by BFGS until the gain still expected, g'Vg/2, and the gradient are small enough.

    No parameter moves by more than `max_step` at once, since long steps land in other minima.
    Equal bounds fix a parameter. The gradient that is returned is zero where a bound holds.
    """
    theta = np.clip(start, lower, upper)
    first = np.eye(len(theta)) if inverse_hessian is None else inverse_hessian
    inverse, is_fresh = first, True
    value, gradient = objective(theta)
    if not np.isfinite(value):
        return Search(theta, np.inf, np.full(len(theta), np.nan), first, False)
    for iteration in range(max_iterations + 1):
        held = ((theta <= lower) & (gradient >= 0)) | ((theta >= upper) & (gradient <= 0))
        slope = np.where(held, 0, gradient)
        direction = _direction(inverse, slope, held)
        if 0 <= -slope @ direction / 2 <= gain and np.abs(slope).max(initial=0) <= max_gradient:
            return Search(theta, value, slope, inverse, True)
        if iteration == max_iterations:
            break
        direction *= min(1, max_step / np.abs(direction).max())
        found = _descend(objective, theta, value, slope, direction, lower, upper)
        if found is None:
            if is_fresh:
                break
            inverse, is_fresh = first, True
            continue
        change = np.where(held, 0, found[2] - gradient)
        inverse, is_fresh = _updated(inverse, found[0] - theta, change), False
        theta, value, gradient = found
    return Search(theta, value, slope, inverse, False)


def _direction(inverse: Array, slope: Array, held: NDArray[np.bool_]) -> Array:
    """Newton's step among the parameters that no bound holds."""
    step = -inverse @ slope
    if held.any():
        step -= inverse[:, held] @ np.linalg.lstsq(inverse[np.ix_(held, held)], step[held])[0]
        step[held] = 0
    return step


def _descend(
    objective: Objective,
    theta: Array,
    value: float,
    slope: Array,
    direction: Array,
    lower: Array | float,
    upper: Array | float,
) -> tuple[Array, float, Array] | None:
    """The first point along the direction, going back, that is low enough (Armijo's rule)."""
    length = 1.0
    for _ in range(_HALVINGS):
        trial = np.minimum(np.maximum(theta + length * direction, lower), upper)
        expected = min(float(slope @ (trial - theta)), 0.0)
        found, gradient = objective(trial)
        if found <= value + 1e-4 * expected + _NOISE:
            return trial, found, gradient
        parabola = -expected / (2 * (found - value - expected)) if np.isfinite(found) else 0.25
        length *= min(max(parabola, 0.1), 0.5)
    return None


def _updated(inverse: Array, step: Array, change: Array) -> Array:
    """BFGS's update. Where the objective bends down, the next step that way is made longer."""
    curvature, moved = step @ change, inverse @ change
    if curvature <= 1e-10 * np.sqrt((step @ step) * (change @ change)):
        along = step @ np.linalg.lstsq(inverse, step)[0]
        return inverse + step[:, None] * step / along if along > 0 else inverse
    half = step[:, None] * (step * (1 + change @ moved / curvature) / 2 - moved) / curvature
    return inverse + half + half.T


def floored_inverse(hessian: Array, floor: float = 1.0) -> Array:
    """The inverse of a Hessian whose eigenvalues are raised to `floor`: safe to search with."""
    values, vectors = np.linalg.eigh(hessian)
    return (vectors / np.maximum(np.abs(values), floor)) @ vectors.T
