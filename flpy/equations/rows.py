"""Arrays whose first axis is the iteration, where a single row stands for all iterations.

In memory the iteration comes last, so that numpy and the kernels work on long vectors. Every sum
here runs in a fixed order, so an iteration's result never depends on how many others there are.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from flpy.equations.compiled import Array, equation, kernel


def iters_last(values: Array) -> Array:
    """[iter, ...] as the [..., iter] that kernels take. Any other layout would be compiled anew."""
    turned = values.T if values.ndim < 3 else values.transpose(1, 2, 0)
    ready = turned.flags.carray and turned.dtype == np.float64
    return turned if ready else np.array(turned, dtype=float, order="C")


def widened(values: Array, iters: int) -> Array:
    """A copy of [iter, ...] that has a row for every iteration."""
    wide = np.empty((*values.shape[1:], iters)).transpose(-1, *range(values.ndim - 1))
    wide[:] = values
    return wide


def in_step(iters: int, *arrays: Array) -> list[Array]:
    """Arrays [iter, a] as [a, iter], all with a column for every iteration."""
    return [iters_last(x if len(x) == iters else widened(x, iters)) for x in arrays]


@equation
def iteration_value(values: Any, i: int) -> Any:
    """Iteration i's value of [iter]."""
    return values[i if len(values) > 1 else 0]


@equation
def iteration_column(values: Array, i: int) -> Array:
    """Iteration i's part of [a, iter]."""
    return values[:, i if values.shape[1] > 1 else 0]


def at(values: Any, i: int) -> float:
    """Iteration i's value, of a vector or of one number that all iterations share."""
    return values[i] if np.ndim(values) else values


@overload(at, inline="always")
def _at(values, i):  # type: ignore[no-untyped-def]
    if isinstance(values, types.Array):
        return lambda values, i: values[i]
    return lambda values, i: values


@kernel
def _sums(numbers: Array) -> Array:
    out = np.zeros(numbers.shape[1])
    for age in range(len(numbers)):
        for i in range(len(out)):
            out[i] += numbers[age, i]
    return out


@kernel
def _sums_of_products(numbers: Array, weights: Array) -> Array:
    out = np.zeros(numbers.shape[1])
    for age in range(len(numbers)):
        if weights.shape[1] == 1:
            weight = weights[age, 0]
            for i in range(len(out)):
                out[i] += numbers[age, i] * weight if numbers[age, i] != 0 else 0.0
        else:
            for i in range(len(out)):
                out[i] += numbers[age, i] * weights[age, i] if numbers[age, i] != 0 else 0.0
    return out


def total(numbers: Array, weights: Array | None = None) -> Array:
    """The sum along each row, of numbers or of numbers x weights. No fish need no weight."""
    if weights is None:
        return numbers[:, 0] + 0.0 if numbers.shape[1] == 1 else _sums(iters_last(numbers))
    if len(numbers) == 1 < len(weights):
        numbers = widened(numbers, len(weights))
    if len(weights) not in (1, len(numbers)) or numbers.shape[1] != weights.shape[1]:
        raise ValueError(f"cannot multiply shapes {numbers.shape} and {weights.shape}")
    return _sums_of_products(iters_last(numbers), iters_last(weights))


def row_mean(values: Array) -> Array:
    return total(values) / values.shape[1]
