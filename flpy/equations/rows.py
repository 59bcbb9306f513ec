"""Arrays whose first axis is the iteration, where a single row stands for all iterations."""

import numpy as np

from flpy.equations.compiled import Array, equation, kernel


@equation
def row(values: Array, i: int) -> Array:
    """Iteration i's part of `values`."""
    return values[i if len(values) > 1 else 0]


def dense(values: Array) -> Array:
    """The values as kernels take them. Any other layout would be compiled for anew."""
    flags = values.flags
    ready = flags.c_contiguous and flags.writeable and values.dtype == np.float64
    return values if ready else np.array(values, dtype=float, order="C")


@kernel
def _sum_of_products(left: Array, right: Array) -> Array:
    total = np.zeros(max(len(left), len(right)))
    for i in range(len(total)):
        a, b, running = row(left, i), row(right, i), 0.0
        for age in range(len(a)):
            if a[age] != 0:
                running += a[age] * b[age]
        total[i] = running
    return total


def total(numbers: Array, weights: Array) -> Array:
    """The sum of numbers x weights along each row. No fish need no weight.

    The order of the sum is fixed, so a row's total does not depend on how many rows there are.
    """
    if len({len(numbers), len(weights)} - {1}) > 1 or numbers.shape[1:] != weights.shape[1:]:
        raise ValueError(f"cannot multiply shapes {numbers.shape} and {weights.shape}")
    return _sum_of_products(dense(numbers), dense(weights))
