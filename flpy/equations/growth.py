"""The size, maturity and selection of a fish at its age."""

import numpy as np

from flpy.equations.compiled import Values


def von_bertalanffy(age: Values, linf: Values, k: Values, t0: Values) -> Values:
    """Length at age: Linf (1 - exp(-k (age - t0))) [the unit of Linf] (von Bertalanffy 1938).

    `k` is per year. A fish younger than `t0` has no length.
    """
    return np.maximum(linf * -np.expm1(-k * (age - t0)), 0)


def logistic(age: Values, a50: Values, a95: Values) -> Values:
    """The share that is 50% at age a50 and 95% at a95: 1 / (1 + 19^((a50 - age) / (a95 - a50)))."""
    return (1 + np.tanh(np.log(19) / 2 * (age - a50) / (a95 - a50))) / 2


def gompertz(age: Values, linf: Values, a: Values, k: Values) -> Values:
    """Length at age: Linf exp(-a k^age) [the unit of Linf] (Gompertz 1825, in FLCore's form)."""
    return linf * np.exp(-a * k**age)


def richards(age: Values, linf: Values, k: Values, b: Values, m: Values) -> Values:
    """Length at age: Linf / (1 + exp(b - k age))^m [the unit of Linf] (Richards 1959)."""
    return linf / (1 + np.exp(b - k * age)) ** m
