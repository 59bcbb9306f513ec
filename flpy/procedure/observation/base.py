"""What all observation steps share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import YEAR
from flpy.checks.validators import number
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import Detail, StockYear
from flpy.procedure.varying import Varying, value_in


def check_steps(_: object, __: object, steps: Iterable[object]) -> None:
    for step in steps:
        if isinstance(step, type) or not callable(step):
            raise FlpyError(f"each step must be a function or a callable object, not {step!r}")


@attrs.frozen
class Chain:
    """Several observation steps, one after the other."""

    steps: tuple[Callable[[Estimate], Estimate], ...] = attrs.field(
        converter=tuple, validator=check_steps
    )

    @property
    def thread_safe(self) -> bool:
        return all(getattr(step, "thread_safe", False) for step in self.steps)

    def __call__(self, estimate: Estimate) -> Estimate:
        for step in self.steps:
            estimate = step(estimate)
            if not isinstance(estimate, Estimate):
                raise FlpyError(f"{step!r} must return an Estimate, not {type(estimate).__name__}")
        return estimate


def asks_for(step: object, flag: str) -> bool:
    """Whether a step, or any step of a chain, has this flag set."""
    if isinstance(step, Chain):
        return any(asks_for(each, flag) for each in step.steps)
    return getattr(step, flag, False) is True


@attrs.frozen(kw_only=True)
class Observation(ABC):
    """A step that sees each year once. What it saw stays the same in all later years.

    Derive a class from it, and write its `see`.

    Parameters
    ----------
    first_year : int, optional
        Earlier years are left as they are. By default all the years of data are seen.

    Examples
    --------
    >>> import attrs, flpy
    >>> class HiddenDiscards(flpy.Observation):
    ...     def see(self, year, estimate):
    ...         return attrs.evolve(year, discards_n=0 * year.discards_n)
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> HiddenDiscards()(hake).discards.tolist()
    [0.0]
    """

    thread_safe: ClassVar = True
    #: Set this to get each year's true seasons and TAC, as `year.detail`.
    needs_detail: ClassVar = False

    first_year: int | None = number(None, YEAR, whole=True)

    def __init_subclass__(cls) -> None:
        if "see" in vars(cls) and not cls.see.__doc__:
            cls.see.__doc__ = Observation.see.__doc__

    @abstractmethod
    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        """One year as it is seen. The years come in order, and each comes once.

        Parameters
        ----------
        year : StockYear
            The year as the steps before this one left it.
        estimate : Estimate
            All that is known, for the stock's name, its ages and its random numbers.

        Returns
        -------
        StockYear
            A copy with errors, or with more indices.

        Examples
        --------
        >>> import flpy
        >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
        >>> seen = flpy.SurveyIndex(of="ssb", q=0.001).see(hake.past[-1], hake)
        >>> seen["survey"].round().tolist()
        [172.0]
        """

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


def detail_of(year: StockYear) -> Detail:
    if year.detail is None:
        raise FlpyError(
            "it needs the true seasons and TACs, so it must be an observe step of a study"
        )
    return year.detail


def check_ageing_error(_: object, field: attrs.Attribute, error: object) -> None:
    """Each true age must be read as some age."""
    if error is None:
        return
    if not isinstance(error, Varying) or error.values.shape[2] != error.values.shape[3]:
        raise FlpyError(f"{field.name} must be a square matrix, of true age by age read")
    if (np.abs(error.values.sum(axis=3) - 1) > 0.005).any():
        raise FlpyError(f"each row of {field.name} is one true age, and must add up to 1")


def misread(
    step: object, numbers: Array, year: int, estimate: Estimate, ages: slice = slice(None)
) -> Array:
    """Numbers at these ages, by the age that is read under the step's `ageing_error`."""
    error = value_in(step, "ageing_error", year, estimate)
    if error is None:
        return numbers
    if error.shape[1] != len(estimate.ages):
        raise FlpyError(f"ageing_error has {error.shape[1]} ages, for {len(estimate.ages)}")
    error = error[:, ages, ages]
    return sum(
        (numbers[:, age, None] * error[:, age] for age in range(error.shape[1])), np.zeros(1)
    )
