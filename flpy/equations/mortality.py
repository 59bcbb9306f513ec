"""Survival and catch of a cohort.

Source: Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations, unless stated.
Numbers are in any one unit (usually thousands); F and M are rates per time step.
"""

import numpy as np
from numpy.typing import ArrayLike

from flpy.equations.compiled import Array, Values, equation, kernel

_TINY = 1e-300  # Keeps F / Z defined where nothing dies.


@equation
def survivors(n: Values, f: Values, m: Values) -> Values:
    """Numbers alive at the end of the step: N exp(-(F + M))."""
    return n * np.exp(-(f + m))


@equation
def mid_year_survivors(n: Values, caught: Values, half: Values) -> Values:
    """Survivors if the catch is taken mid-step: (N h - C) h, with h = exp(-M / 2) (Pope 1972)."""
    return (n * half - caught) * half


@equation
def mean_numbers(n: Values, f: Values, m: Values) -> Values:
    """Mean numbers alive during the step: N (1 - exp(-Z)) / Z, with Z = F + M."""
    z = f + m + _TINY
    return n * (-np.expm1(-z) / z)


@equation
def baranov_catch(n: Values, f: Values, m: Values) -> Values:
    """Numbers caught during the step: N F / Z (1 - exp(-Z)), with Z = F + M (Baranov 1918)."""
    return f * mean_numbers(n, f, m)


@equation
def baranov_catch_and_slope(n: float, f: float, m: float) -> tuple[float, float]:
    """Baranov's catch and its derivative with respect to F, for Newton's method."""
    z = f + m + _TINY
    dying = -np.expm1(-z)
    return n * f * (dying / z), n * (m / z * (dying / z) + f / z * (1 - dying))


@equation
def solve_baranov(n: float, caught: float, m: float, ceiling: float) -> float:
    """The F that takes `caught` out of `n`, or `ceiling` if that would not be enough."""
    if np.isnan(n + caught + m):
        return np.nan
    if caught <= 0:
        return 0.0
    if caught >= n:
        return ceiling
    # Catch is concave in F, so Newton converges from this close first guess.
    f = caught / (n - caught / 2) * (1 + m / 2)
    f = min(f, ceiling)
    for _ in range(100):
        catch, slope = baranov_catch_and_slope(n, f, m)
        step = (caught - catch) / slope
        f += step
        if f >= ceiling:
            return ceiling
        if abs(step) <= 1e-8 * f:  # The error left is of the order of the step squared.
            break
    return f


@kernel
def _solve_each(n: Array, caught: Array, m: Array, ceiling: float) -> None:
    """Put each F in the place of its catch."""
    for i in range(n.size):
        caught[i] = solve_baranov(n[i], caught[i], m[i], ceiling)


def baranov_f(n: ArrayLike, caught: ArrayLike, m: ArrayLike, ceiling: float = 10.0) -> Array:
    """The F at which Baranov's equation gives each catch in numbers, at most `ceiling`."""
    together = np.empty((*np.broadcast(n, caught, m).shape, 3), order="F")
    together[..., 0], together[..., 1], together[..., 2] = n, caught, m
    numbers, catch, natural = together.T.reshape(3, -1)
    _solve_each(numbers, catch, natural, float(ceiling))
    return together[..., 1].copy(order="F")


@equation
def spawning_biomass(
    n: Values, wt: Values, mat: Values, f: Values, m: Values, f_spwn: Values, m_spwn: Values
) -> Values:
    """Mature biomass of an age at spawning: N wt mat exp(-(F f_spwn + M m_spwn)) [N x wt].

    `f_spwn` and `m_spwn` are the shares of F and M that come before spawning.
    """
    return survivors(n, f * f_spwn, m * m_spwn) * wt * mat


def grow_older(n: Array, recruits: Values, plusgroup: bool) -> None:
    """Move numbers at age up one age, in place. A plus group keeps its own survivors too."""
    oldest = n[-1] * plusgroup
    n[1:] = n[:-1]
    n[0] = recruits
    n[-1] += oldest
