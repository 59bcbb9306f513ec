"""Exponentials that a kernel can work out for several iterations in one instruction.

From Python these are numpy's. In a kernel, a call to the C library would keep its whole loop from
being vectorised, so there they are a series. That is right to two units in the last place, and
gives each number the same result whatever its place in an array.
"""

import math

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from flpy.equations.compiled import Values, equation

#: ln 2 in two parts. The first ends in zeros, so that its multiples are exact (Cody and Waite 1980).
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
#: Adding this rounds a number to a whole one, which then stands in the last bits.
_ROUNDER = 1.5 * 2**52
_EVEN, _ODD = (tuple(1 / math.factorial(n) for n in range(last, 1, -2)) for last in (12, 13))
_INLINED = {"forceinline": True, "error_model": "numpy"}


def exp(x: Values) -> Values:
    return np.exp(x)


def expm1(x: Values) -> Values:
    """exp(x) - 1, which keeps its digits near x = 0."""
    return np.expm1(x)


@register_jitable(**_INLINED, fastmath={"contract"})  # Multiply and add in one instruction.
def _reduced(x: float) -> tuple[float, float]:
    """The whole number k and exp(r) - 1, where x = k ln 2 + r and r is as small as can be."""
    k = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    s = r * r
    e, o = _EVEN, _ODD
    even = ((((e[0] * s + e[1]) * s + e[2]) * s + e[3]) * s + e[4]) * s + e[5]
    odd = ((((o[0] * s + o[1]) * s + o[2]) * s + o[3]) * s + o[4]) * s + o[5]
    return k, r + s * (even + r * odd)


@equation
def _two_to(k: float) -> float:
    """2^k, which is 0 for k = -1023 and infinite for 1024."""
    return np.int64(np.float64(k + (_ROUNDER + 1023)).view(np.int64) << 52).view(np.float64)


@equation
def _within_range(x: float) -> float:
    """What is beyond 1e-308 to 1e308 will come out as 0 or infinity. NaN stays NaN."""
    return -709.0 if x < -709.0 else 709.7 if x > 709.7 else x


@overload(exp, jit_options=_INLINED)
def _exp(x):  # type: ignore[no-untyped-def]
    def series(x):  # type: ignore[no-untyped-def]
        k, rest = _reduced(_within_range(x))
        return (1 + rest) * _two_to(k)

    return series if isinstance(x, types.Float) else lambda x: np.exp(x)


@overload(expm1, jit_options=_INLINED)
def _expm1(x):  # type: ignore[no-untyped-def]
    def series(x):  # type: ignore[no-untyped-def]
        k, rest = _reduced(_within_range(x))
        scale = _two_to(k)
        return np.inf if k >= 1024 else rest * scale + (scale - 1)

    return series if isinstance(x, types.Float) else lambda x: np.expm1(x)
