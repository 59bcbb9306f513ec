"""Random samples of fish, from uniform draws.

numpy's own multinomial uses up more or fewer random numbers as the shares change, so one
iteration's sample would depend on the others'.
"""

import math

import numpy as np

from flpy.equations.compiled import Array, equation, kernel


@equation
def _binomial(u: float, n: int, p: float) -> int:
    """Invert the distribution by searching outwards from its mode (Kemp 1986)."""
    if p <= 0 or p >= 1 or n == 0:
        return n if p >= 1 else 0
    low = high = mode = min(int((n + 1) * p), n)
    ways = math.lgamma(n + 1) - math.lgamma(mode + 1) - math.lgamma(n - mode + 1)
    below = above = math.exp(ways + mode * math.log(p) + (n - mode) * math.log1p(-p))
    odds = p / (1 - p)
    u -= above
    while u > 0 and below + above > 1e-18:
        above *= (n - high) / (high + 1) * odds
        below *= low / ((n - low + 1) * odds)
        low, high = max(low - 1, 0), min(high + 1, n)
        if u <= above:
            return high
        u -= above
        if u <= below:
            return low
        u -= below
    return mode


@kernel
def _multinomial(size: int, numbers: Array, uniform: Array) -> Array:
    counts, rest = np.zeros_like(numbers), np.empty(numbers.shape[1])
    for i in range(len(numbers)):
        summed, left = 0.0, size
        for k in range(len(rest) - 1, -1, -1):
            rest[k] = summed = summed + numbers[i, k]
        for k in range(len(rest)):
            if numbers[i, k] > 0:
                counts[i, k] = drawn = _binomial(uniform[i, k], left, numbers[i, k] / rest[k])
                left -= drawn
    return counts


def multinomial(size: int, numbers: Array, uniform: Array) -> Array:
    """The counts in a sample of `size` from `numbers` [iter, class]; all 0 if there are no fish.

    `uniform` has one draw from 0 to 1 for each iteration and class.
    """
    arrays = (np.array(x, dtype=float, order="C") for x in np.broadcast_arrays(numbers, uniform))
    return _multinomial(int(size), *arrays)
