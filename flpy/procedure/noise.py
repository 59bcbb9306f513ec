"""The random errors of observation, assessment and implementation."""

from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CHANGE, CORRELATION, CV
from flpy.checks.validators import check_number, number, plausible
from flpy.equations.compiled import Array
from flpy.equations.noise import autocorrelated, log_sd, lognormal
from flpy.procedure.estimate import Estimate


@attrs.frozen(kw_only=True, slots=False)
class Noise:
    """A lognormal multiplier whose mean is 1 + `bias`, correlated by `rho` from year to year."""

    cv: float = number(0.0, CV)
    bias: float = number(0.0, CHANGE)
    rho: float = number(0.0, CORRELATION)

    def _normal(self, estimate: Estimate, year: int, *source: str, ages: int = 0) -> Array:
        z = estimate.draws.normal(*source, year, shape=(ages,) if ages else ())
        if self.rho:
            key = id(self), "noise"
            if key in estimate.memory:
                _, then, last = estimate.memory[key]
                z = autocorrelated(last, z, self.rho ** (year - then))
            estimate.memory[key] = self, year, z
        return z

    def _multiplier(self, estimate: Estimate, year: int, *source: str, ages: int = 0) -> Array:
        z = self._normal(estimate, year, *source, ages=ages)
        return (1 + self.bias) * lognormal(z, log_sd(np.asarray(self.cv)[()]), True)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _cvs(_: object, field: attrs.Attribute, cv: Any) -> None:
    for each in cv if isinstance(cv, tuple) else [cv]:
        check_number(field.name, each, CV)


@attrs.frozen(kw_only=True, slots=False)
class AgeNoise(Noise):
    """Noise in which each age may have its own CV, and the ages' errors may be correlated."""

    cv: float | tuple[float, ...] = attrs.field(default=0.0, converter=_as_tuples, validator=_cvs)  # type: ignore[assignment]
    age_correlation: float | tuple[tuple[float, ...], ...] = attrs.field(
        default=0.0, converter=_as_tuples, validator=plausible(CORRELATION)
    )

    def _normal(self, estimate: Estimate, year: int, *source: str, ages: int = 0) -> Array:
        if isinstance(self.cv, tuple) and len(self.cv) != ages:
            raise FlpyError(f"cv has {len(self.cv)} values, and there are {ages or 'no'} ages")
        z = super()._normal(estimate, year, *source, ages=ages)
        if not ages or not self.age_correlation:
            return z
        # A sum in a fixed order, as a matrix product may round differently in each size of block.
        root = self._correlation_root(ages)
        return sum((z[:, age, None] * root[:, age] for age in range(ages)), np.zeros(1))

    def _correlation_root(self, ages: int) -> Array:
        matrix = np.array(self.age_correlation, dtype=float)
        if matrix.ndim == 0:
            matrix = matrix ** np.abs(np.subtract.outer(range(ages), range(ages)))
        fits = matrix.shape == (ages, ages) and np.allclose(matrix, matrix.T)
        if not (
            fits and np.allclose(matrix.diagonal(), 1) and np.linalg.eigvalsh(matrix)[0] > -1e-13
        ):
            raise FlpyError(
                f"age_correlation must be a number, or the correlation matrix of {ages} ages"
            )
        return np.linalg.cholesky(matrix + 1e-12 * np.eye(ages))  # A correlation of 1 is allowed.
