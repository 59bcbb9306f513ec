"""A cohort followed backwards in time, from its survivors and its catch.

Numbers are in any one unit; F and M are rates per year.
"""

import numpy as np

from flpy.equations.compiled import Values, equation
from flpy.equations.mortality import baranov_catch, mean_numbers


@equation
def pope_numbers(survivors: Values, caught: Values, m: Values) -> Values:
    """Numbers a year earlier, with the catch taken mid-year: N' e^M + C e^(M/2) (Pope 1972)."""
    half = np.exp(m / 2)
    return (survivors * half + caught) * half


@equation
def f_from_survivors(survivors: Values, caught: Values, m: Values) -> Values:
    """The F that solves C = N' F / Z (e^Z - 1) (Gulland 1965), by Newton's method from Pope's."""
    ratio = caught / survivors
    f = np.log1p(ratio * np.exp(-m / 2))
    for _ in range(5):
        z = f + m + 1e-300
        growth = np.expm1(z) / z
        f = f - (f * growth - ratio) / (growth + f / z * (1 + growth * (z - 1)))
    return f


@equation
def numbers_from_catch(caught: Values, f: Values, m: Values) -> Values:
    """Numbers at the start of the year, by Baranov's equation: C Z / (F (1 - e^-Z))."""
    return caught / baranov_catch(1.0, f, m)


@equation
def share_present(z: Values, start: float, end: float) -> Values:
    """The mean share of 1 January's fish that is alive between two times of the year."""
    return mean_numbers(np.exp(-start * z), (end - start) * z, 0.0)
