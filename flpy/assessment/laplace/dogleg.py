"""The path that R's nlminb takes, for objectives with several minima.

Which minimum a fit in R ends in depends on that path. It is the double dogleg of Dennis and Mei
(1979) in a trust region, with a damped BFGS Hessian and the tuning of Gay (1983, Algorithm 611).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from flpy.assessment.laplace.search import Objective
from flpy.equations.compiled import Array


class PathPoint(NamedTuple):
    theta: Array
    value: float
    gradient: Array


def dogleg_path(objective: Objective, start: Array, gain: float = 1e-4) -> Iterator[PathPoint]:
    """Each point that is accepted, until less than `gain` is both made and expected."""
    here, hessian, radius = PathPoint(start, *objective(start)), np.eye(len(start)), 1.0
    while np.isfinite(here.value):
        yield here
        try:
            newton = -np.linalg.solve(hessian, here.gradient).astype(float)
        except np.linalg.LinAlgError:  # Rounding errors have swamped the Hessian.
            return
        there, factor = _advance(objective, here, hessian, newton, radius)
        if there is here:
            return
        step, change = there.theta - here.theta, there.gradient - here.gradient
        expected = hessian @ step
        if factor == 1:
            was_foreseen = norm(expected - change) <= norm(there.gradient) / 2
            factor += bool(was_foreseen or there.gradient @ step < 0.75 * here.gradient @ step)
        if max(here.value - there.value, -here.gradient @ newton / 2) < gain:
            yield there
            return
        here, radius, bend = there, float(factor * norm(step)), step @ expected
        if step @ change < 0.1 * bend:  # Powell's damping keeps the Hessian positive definite.
            change = expected + (change - expected) * 0.9 * bend / (bend - step @ change)
        hessian += np.outer(change, change / (step @ change)) - np.outer(expected, expected / bend)


def _advance(
    objective: Objective, here: PathPoint, hessian: Array, newton: Array, radius: float
) -> tuple[PathPoint, float]:
    """The next point, and the next radius as a multiple of the step to it."""
    best, has_shrunk, has_grown = here, False, False
    while radius > 1e-12:
        step = _dogleg(here.gradient, hessian, newton, radius)
        trial = PathPoint(here.theta + step, *objective(here.theta + step))
        if best is not here and not trial.value < best.value:
            return best, 1.0
        length, slope, gain = float(norm(step)), here.gradient @ step, here.value - trial.value
        expected = -slope - step @ hessian @ step / 2
        parabola = float(slope / (slope + gain) / 2)
        if not (gain > 1e-4 * expected or has_grown):
            best = trial if gain > 0 else best
            radius = length * (max(0.1, parabola) if -np.inf < gain < 0 else 0.5)
            has_shrunk = True
        elif gain < 0.1 * expected:
            return trial, 0.5
        elif gain < -0.75 * slope or has_shrunk:
            return trial, 1.0
        else:
            factor = max(2.0, parabola) if gain < -0.875 * slope else 4.0
            if norm(newton) < 1.2 * length or -here.gradient @ newton / 2 < 1.2 * gain:
                return trial, factor
            best, radius, has_grown = trial, factor * length, True
    return best, 1.0


def _dogleg(gradient: Array, hessian: Array, newton: Array, radius: float) -> Array:
    """Where the radius cuts the path to Newton's step through the steepest descent's minimum."""
    share = radius / norm(newton)
    cauchy = -gradient * (gradient @ gradient) / (gradient @ hessian @ gradient)
    bend = 0.2 + 0.8 * (gradient @ cauchy) / (gradient @ newton)
    if share >= bend:
        return min(share, 1.0) * newton
    if norm(cauchy) >= radius:
        return cauchy * radius / norm(cauchy)
    leg, left = bend * newton - cauchy, radius**2 - cauchy @ cauchy
    return cauchy + leg * left / (cauchy @ leg + np.sqrt((cauchy @ leg) ** 2 + (leg @ leg) * left))
