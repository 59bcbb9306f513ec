"""Exponentials that a kernel can work out for several iterations in one instruction.

From Python these are numpy's. In a kernel, a call to the C library would keep its whole loop from
being vectorised, so there they are a series. That is right to two units in the last place, and
gives each number the same result whatever its place in an array.
"""

import math

import numpy as np

from flpy.equations.compiled import Values, equation, in_kernels

#: ln 2 in two parts. Multiples of the first are exact (Cody and Waite 1980).
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
#: Adding this rounds a number to a whole one, which then stands in the last bits.
_ROUNDER = 1.5 * 2**52
_EVEN, _ODD = (tuple(1 / math.factorial(n) for n in range(last, 1, -2)) for last in (12, 13))


def exp(x: Values) -> Values:
    return np.exp(x)


def expm1(x: Values) -> Values:
    """exp(x) - 1, which keeps its digits near x = 0."""
    return np.expm1(x)


def _series(x: Values) -> Values:
    """expm1 of a number that is at most ln 2 / 2 in size."""
    return np.expm1(x)


@in_kernels(_series)
def _taylor(x: float) -> float:
    s, e, o = x * x, _EVEN, _ODD
    even = ((((e[0] * s + e[1]) * s + e[2]) * s + e[3]) * s + e[4]) * s + e[5]
    odd = ((((o[0] * s + o[1]) * s + o[2]) * s + o[3]) * s + o[4]) * s + o[5]
    return x + s * (even + x * odd)


@equation
def _reduced(x: float) -> tuple[float, float]:
    """2^k and expm1(r), where x = k ln 2 + r. Beyond 1e-308 to 1e308, 2^k is 0 or infinite."""
    x = -709.0 if x < -709.0 else 709.7 if x > 709.7 else x
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k, exponent = rounded - _ROUNDER, np.float64(rounded + 1023).view(np.int64)
    return np.int64(exponent << 52).view(np.float64), _series((x - k * _LN2_HIGH) - k * _LN2_LOW)


@in_kernels(exp)
def _exp(x: float) -> float:
    scale, rest = _reduced(x)
    return (1 + rest) * scale


@in_kernels(expm1)
def _expm1(x: float) -> float:
    scale, rest = _reduced(x)
    return np.inf if x > 709.0 else rest * scale + (scale - 1)
