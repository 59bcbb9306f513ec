"""Kernels: a year of a stock's ages at one Fbar. Arrays are [age, iter], and F = sel x fbar."""

import numpy as np

from flpy.equations.compiled import Array, kernel
from flpy.equations.mortality import baranov_catch, survivors


@kernel
def survivors_at(n: Array, sel: Array, m: Array, fbar: Array) -> Array:
    """The numbers that are left."""
    left = np.empty(n.shape)
    for age in range(len(n)):
        for i in range(len(fbar)):
            left[age, i] = survivors(n[age, i], sel[age, i] * fbar[i], m[age, i])
    return left


@kernel
def yield_at(n: Array, sel: Array, m: Array, weight: Array, fbar: Array) -> Array:
    """The weight that is caught, as [iter]. No fish need no weight."""
    summed = np.zeros(len(fbar))
    for age in range(len(n)):
        for i in range(len(fbar)):
            caught = baranov_catch(n[age, i], sel[age, i] * fbar[i], m[age, i])
            summed[i] += caught * weight[age, i] if caught != 0 else 0.0
    return summed
