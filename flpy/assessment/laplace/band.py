"""Symmetric banded matrices, such as the Hessian of states that are ordered by time.

A matrix is held as `band[j, k] = H[j + k, j]`: a row for each state, with the diagonal first.
The time that each function takes is linear in the number of states.
"""

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, kernel


@kernel
def factorise(band: Array) -> float:
    """Replace H by its LDL' factor, and give log det H: NaN unless H is positive definite."""
    size, width = band.shape
    log_det = 0.0
    for j in range(size):
        pivot = band[j, 0]
        if not 0 < pivot < np.inf:
            return np.nan
        log_det += np.log(pivot)
        end = min(width, size - j)
        while end > 1 and band[j, end - 1] == 0:
            end -= 1
        inverse = 1 / pivot
        for k in range(1, end):
            share = band[j, k] * inverse
            if share != 0:
                # Unsigned indices spare numba's test for negative ones, which doubles the time.
                row, first = np.uintp(j + k), np.uintp(k)
                for m in range(np.uintp(end - k)):
                    band[row, m] -= share * band[j, first + m]
            band[j, k] = share
    return log_det


@kernel
def solve(factor: Array, x: Array) -> None:
    """Replace x by H⁻¹x."""
    size, width = factor.shape
    for j in range(size):
        known = x[j]
        for k in range(1, min(width, size - j)):
            x[np.uintp(j + k)] -= factor[j, k] * known
        x[j] = known / factor[j, 0]
    solve_upper(factor, x)


@kernel
def solve_upper(factor: Array, x: Array) -> None:
    """Replace x by L'⁻¹x. Normal deviates over √D become a draw with covariance H⁻¹."""
    size, width = factor.shape
    for j in range(size - 1, 0, -1):
        known, row = x[j], np.uintp(j)
        for k in range(np.uintp(1), np.uintp(min(width, j + 1))):
            x[row - k] -= factor[row - k, k] * known


@kernel
def invert(factor: Array, inverse: Array) -> None:
    """Fill `inverse` with the band of H⁻¹, by the recursion of Takahashi, Fagan and Chen (1973)."""
    size, width = factor.shape
    for j in range(size - 1, -1, -1):
        end = min(width, size - j)
        for k in range(width):
            inverse[j, k] = 0.0
        diagonal = 1 / factor[j, 0]
        for k in range(1, end):
            # Each stored entry of the later states' block serves both of its triangles.
            row, first, own = np.uintp(j + k), np.uintp(k), factor[j, k]
            total = inverse[row, 0] * own
            for m in range(np.uintp(1), np.uintp(end - k)):
                total += inverse[row, m] * factor[j, first + m]
                inverse[j, first + m] -= inverse[row, m] * own
            inverse[j, k] -= total
            diagonal -= own * inverse[j, k]
        inverse[j, 0] = diagonal


def dense(band: Array, states: NDArray[np.intp]) -> Array:
    """The matrix of each set of `states` [..., state], which must lie within one band."""
    rows, columns = states[..., :, None], states[..., None, :]
    return band[np.minimum(rows, columns), np.abs(rows - columns)]
