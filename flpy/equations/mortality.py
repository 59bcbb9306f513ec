"""Survival and catch of a cohort.

Source: Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations, unless stated.
Numbers are in any one unit (usually thousands); F and M are rates per time step.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from flpy.equations.compiled import Array, Values, equation, kernel
from flpy.equations.exponential import exp, expm1

_TINY = 1e-300  # Keeps F / Z defined where nothing dies.


@equation
def survivors(n: Values, f: Values, m: Values) -> Values:
    """Numbers alive at the end of the step: N exp(-(F + M))."""
    return n * exp(-(f + m))


@equation
def mid_year_survivors(n: Values, caught: Values, half: Values) -> Values:
    """Survivors if the catch is taken mid-step: (N h - C) h, with h = exp(-M / 2) (Pope 1972)."""
    return (n * half - caught) * half


@equation
def mean_numbers(n: Values, f: Values, m: Values) -> Values:
    """Mean numbers alive during the step: N (1 - exp(-Z)) / Z, with Z = F + M."""
    z = f + m + _TINY
    return n * (-expm1(-z) / z)


@equation
def baranov_catch(n: Values, f: Values, m: Values) -> Values:
    """Numbers caught during the step: N F / Z (1 - exp(-Z)), with Z = F + M (Baranov 1918)."""
    return f * mean_numbers(n, f, m)


@equation
def baranov_catch_and_slope(n: float, f: float, m: float) -> tuple[float, float]:
    """Baranov's catch and its derivative with respect to F, for Newton's method."""
    z = f + m + _TINY
    dying, per_z = -expm1(-z), 1 / z
    return n * f * (dying * per_z), n * (m * per_z * (dying * per_z) + f * per_z * (1 - dying))


@equation
def _guess_f(share: float, m: float) -> float:
    """F = share x Z / (1 - exp(-Z)), with that fraction as a series, which needs no exp."""
    f = share
    for _ in range(3):
        z = min(f + m, 2.0)
        series = 1 + z * (1 / 2 + z * (1 / 12 - z * z * (1 / 720 - z * z * (1 / 30240))))
        f += (share * series - f) / (1 - share * (1 / 2 + z * (1 / 6 - z * z * (1 / 180))))
    return f


def _solve_baranov(n: Array, caught: Array, m: Array, ceiling: float) -> Array:
    """Newton's method, one step for all at a time, so that the processor can overlap them."""
    f, solving = np.empty(n.size), np.empty(n.size, dtype=np.bool_)
    for i in range(n.size):  # Catch is concave in F, so a close guess converges.
        f[i] = min(_guess_f(caught[i] / n[i], m[i]), ceiling)
    for i in range(n.size):
        solving[i] = 0 < caught[i] < n[i] and not np.isnan(m[i])
        if not solving[i]:
            f[i] = np.nan if np.isnan(n[i] + caught[i] + m[i]) else ceiling * (caught[i] > 0)
    for _ in range(100):
        unsolved = 0
        for i in range(n.size):
            catch, slope = baranov_catch_and_slope(n[i], f[i], m[i])
            step = (caught[i] - catch) / slope
            f[i] = min(max(f[i] + step, 0.0), ceiling) if solving[i] else f[i]
            # The error left is of the order of the step squared.
            solving[i] &= (abs(step) > 1e-7 * f[i]) & ((f[i] < ceiling) | (step < 0))
            unsolved += solving[i]
        if not unsolved:
            break
    return f


@cache
def _compiled_solver() -> Callable[[Array, Array, Array, float], Array]:
    """Declared on first use, so that a stock's SSB does not wait for numba to load."""
    return kernel(_solve_baranov)


def baranov_f(n: ArrayLike, caught: ArrayLike, m: ArrayLike, ceiling: float = 10.0) -> Array:
    """The F at which Baranov's equation gives each catch in numbers, at most `ceiling`."""
    together = np.empty((*np.broadcast(n, caught, m).shape, 3), order="F")
    together[..., 0], together[..., 1], together[..., 2] = n, caught, m
    numbers, catch, natural = together.T.reshape(3, -1)
    f = _compiled_solver()(numbers, catch, natural, float(ceiling))
    return f.reshape(together.shape[:-1], order="F")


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
