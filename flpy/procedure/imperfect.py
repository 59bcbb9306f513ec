"""Imperfect data, assessment and implementation, as steps of a procedure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.validators import at_least, one_of
from flpy.equations.compiled import Array, Values
from flpy.equations.noise import autocorrelated, log_sd, lognormal
from flpy.procedure.estimate import Estimate, StockYear


@attrs.frozen
class Chain:
    """Several observation steps, one after the other."""

    steps: tuple[Callable[[Estimate], Estimate], ...] = attrs.field(converter=tuple)

    @steps.validator
    def _check(self, _: object, steps: Iterable[Any]) -> None:
        for step in steps:
            if isinstance(step, type) or not callable(step):
                raise FlpyError(f"each step must be a function or a callable object, not {step!r}")

    @property
    def thread_safe(self) -> bool:
        return all(getattr(step, "thread_safe", False) for step in self.steps)

    def __call__(self, estimate: Estimate) -> Estimate:
        for step in self.steps:
            estimate = step(estimate)
            if not isinstance(estimate, Estimate):
                raise FlpyError(f"{step!r} must return an Estimate, not {type(estimate).__name__}")
        return estimate


@attrs.frozen(kw_only=True)
class Observation(ABC):
    """A step that sees each year once. What it saw stays the same in all later years."""

    thread_safe: ClassVar = True

    #: Earlier years are left as they are. None for all the years of data.
    first_year: int | None = attrs.field(default=None, validator=at_least(0, whole=True))

    @abstractmethod
    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        """One year as it is seen. The years come in order."""

    def __call__(self, estimate: Estimate) -> Estimate:
        # The step is kept beside its years, so that no other object can take its id.
        _, seen = estimate.memory.setdefault((id(self), "seen"), (self, {}))
        for year in estimate.past:
            if year.year not in seen:
                early = self.first_year is not None and year.year < self.first_year
                seen[year.year] = year if early else self.see(year, estimate)
        return estimate.each_year(lambda year: seen[year.year])


def with_indices(year: StockYear, **indices: Array) -> StockYear:
    """A copy that also holds these indices."""
    if twice := indices.keys() & year.indices.keys():
        raise FlpyError(f"two steps observe {', '.join(sorted(twice))}: give one another name")
    return attrs.evolve(year, indices={**year.indices, **indices})


@attrs.frozen(kw_only=True, slots=False)
class Noise:
    """A lognormal multiplier whose mean is 1 + `bias`."""

    #: The multiplier's standard deviation over its mean.
    cv: float = attrs.field(default=0.0, validator=at_least(0))
    #: 0.2 is 20% too much on average, and -0.2 is 20% too little.
    bias: float = attrs.field(default=0.0, validator=at_least(-1))
    #: The correlation of the multiplier's logarithm from one year to the next.
    rho: float = attrs.field(default=0.0, validator=at_least(-1, 1))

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
        return (1 + self.bias) * lognormal(z, log_sd(self.cv), True)


@attrs.frozen(kw_only=True)
class ReportedCatch(Noise, Observation):
    """Landings and discards as they are reported: all ages of a year share one error."""

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        error = self._multiplier(estimate, year.year, "reported catch", estimate.name)[:, None]
        return attrs.evolve(
            year, landings_n=year.landings_n * error, discards_n=year.discards_n * error
        )


@attrs.frozen(kw_only=True)
class NoisyAssessment(Noise, Observation):
    """A short cut for an assessment model: each year's numbers times an error, and F over it."""

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        error = self._multiplier(estimate, year.year, "assessment", estimate.name)[:, None]
        return attrs.evolve(
            year,
            stock_n=year.stock_n * error,
            next_n=None if year.next_n is None else year.next_n * error,
            harvest=year.harvest / error,
        )

    def __attrs_post_init__(self) -> None:
        if self.bias == -1:
            raise FlpyError("bias must be above -1: an assessment cannot find no fish at all")


@attrs.frozen(kw_only=True)
class NoisyImplementation(Noise):
    """The fleets fish to the TAC times an error."""

    thread_safe: ClassVar = True

    #: A "normal" error is (1 + bias) (1 + cv z), and never below 0.
    distribution: str = attrs.field(default="lognormal", validator=one_of("lognormal", "normal"))

    def __call__(self, tac: Values, estimate: Estimate) -> Array:
        source = estimate.year + 1, "implementation", estimate.name
        if self.distribution == "lognormal":
            return tac * self._multiplier(estimate, *source)
        return tac * (1 + self.bias) * np.maximum(1 + self.cv * self._normal(estimate, *source), 0)
