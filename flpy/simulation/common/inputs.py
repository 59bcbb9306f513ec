"""Reading a study's inputs into arrays on one calendar, and listing what is wrong with them."""

from collections.abc import Mapping, Sequence
from functools import reduce
from numbers import Real
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.problems import InputError, Problems
from flpy.core.arrays.labels import Labels
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.simulation.common.settings import Input, resolve
from flpy.text import span


class StudyError(InputError):
    """All the problems of a study. The message shows the first few.

    Parameters
    ----------
    problems : sequence of str
        One line for each. They stay in the attribute of this name.

    Examples
    --------
    >>> import flpy
    >>> try:
    ...     flpy.run(flpy.example_study().with_stocks("hake", tac=-1))
    ... except flpy.StudyError as error:
    ...     print(error.problems)
    ['stock hake: the TAC is negative in 2018-2027']
    """

    def __init__(self, problems: Sequence[str]) -> None:
        super().__init__(problems, "the study")


class Place(NamedTuple):
    """Where an input belongs: the FLBEIA object that would hold it, and its stock or fleet."""

    source: str
    owner: str


class Classes(NamedTuple):
    """A stock's ages and units. Arrays run over ages within units."""

    ages: Labels = ("all",)
    units: int = 1

    def by_age(self, values: Array) -> Array:
        """Sum [..., class] over units."""
        if self.units == 1:
            return values
        return reduce(np.add, np.split(values, self.units, axis=-1))


@attrs.define
class Inputs:
    """Turns inputs into arrays [year, season, iter, class], with one `iter` if all are alike."""

    #: Past and projected years.
    years: range
    first_year: int
    seasons: int
    carry_after: int | None
    sources: Mapping[str, str]
    like_flbeia: bool
    problems: Problems = attrs.Factory(Problems)
    caveats: list[str] = attrs.Factory(list)
    #: Each number of iterations above 1, with the first input that has it.
    iterations: dict[int, str] = attrs.Factory(dict)
    #: The stocks with gaps in their "discard" or "landed" weights.
    unweighed: dict[str, list[str]] = attrs.Factory(dict)
    _misshapen: set[tuple[Place, str]] = attrs.Factory(set)
    _labels: Labels = attrs.Factory(lambda self: tuple(self.years), takes_self=True)

    @property
    def first(self) -> int:
        """The position of the first projected year."""
        return self.first_year - self.years[0]

    @property
    def before(self) -> slice:
        """The year before the projection."""
        return slice(self.first - 1, self.first)

    def problem(self, place: Place, text: str) -> None:
        origin = self.sources.get(place.source)
        prefix = f"{origin}, {place.source}: " if origin else ""
        self.problems.append(f"{prefix}{place.owner}: {text}")

    def count(self, iters: int, place: Place, name: str) -> None:
        if iters > 1 and iters not in self.iterations:
            self.iterations[iters] = f"{name} of {place.owner}"

    def read(self, value: Input, place: Place, name: str, classes: Classes = Classes()) -> Array:
        """The input, as a view where possible. Years that it lacks are NaN."""
        if isinstance(value, FLQuant):
            values = self._read_quants([value], [place], name, classes)[:, :, :, 0]
        elif isinstance(value, Real):
            values = np.full((1, 1, 1, 1, 1), float(value))
        elif isinstance(value, Mapping) and all(isinstance(x, Real) for x in value.values()):
            by_year = [resolve(value, np.nan, year=year) for year in self.years]
            values = np.array(by_year, dtype=float).reshape(-1, 1, 1, 1, 1)
        else:
            kind = type(value).__name__
            self.problem(place, f"{name} must be a number, numbers by year or an FLQuant: {kind}")
            values = np.ones((1, 1, 1, 1, 1))
        shape = (len(self.years), self.seasons, values.shape[2], classes.units, len(classes.ages))
        if values.shape != shape:
            values = np.broadcast_to(values, shape)
        return values.reshape(*shape[:3], -1)

    def number(self, value: Input, place: Place, name: str, high: float = np.inf) -> Array:
        """An input without ages, checked in the projected years, as [year, season, iter]."""
        values = np.array(self.read(value, place, name)[..., 0], order="C")
        self.check(values, place, name, high=high)
        return values

    def stack(
        self, values: Sequence[Input], places: Sequence[Place], name: str, classes: Classes
    ) -> Array:
        """Several inputs side by side, as [year, season, iter, input, class]."""
        # A real study has thousands of inputs, so those that are labelled alike are read at once.
        alike: dict[object, list[int]] = {}
        numbers, parts = np.ones(len(values)), []
        for i, value in enumerate(values):
            if isinstance(value, float):
                numbers[i] = value
            else:
                plain = isinstance(value, FLQuant) and value.iters == 1
                alike.setdefault(value._labels if plain else i, []).append(i)  # type: ignore[union-attr]
        for group in alike.values():
            own: list[Any] = [values[i] for i in group]
            if isinstance(own[0], FLQuant):
                part = self._read_quants(own, [places[i] for i in group], name, classes)
            else:
                part = self.read(own[0], places[group[0]], name)[..., None, None]
            parts.append((group, part))
        iters = max((part.shape[2] for _, part in parts), default=1)
        shape = (len(self.years), self.seasons, iters, len(values))
        stacked = np.empty((*shape, classes.units, len(classes.ages)))
        stacked[:] = numbers[:, None, None]
        for group, part in parts:
            if part.shape[2] in (1, iters):  # Otherwise `iterations` tells of the mismatch.
                stacked[:, :, :, slice(None) if len(group) == len(values) else group] = part
        return stacked.reshape(*shape, classes.units * len(classes.ages))

    def _read_quants(
        self, quants: Sequence[FLQuant], places: Sequence[Place], name: str, classes: Classes
    ) -> Array:
        """Quants that have the same labels, as [year, season, iter, quant, unit, age]."""
        ages, years, units, seasons, areas, iters = quants[0]._labels
        wrong = None
        if len(ages) > 1 and ages != classes.ages:
            wrong = f"ages {span(ages)}, where {span(classes.ages)} are expected"
        for dim, found, expected in (
            ("units", units, classes.units),
            ("seasons", seasons, self.seasons),
            ("areas", areas, 1),
        ):
            if len(found) not in (1, expected):
                wrong = f"{len(found)} {dim}, where the study has {expected}"
        if wrong:
            for place in places:
                if (place, wrong) not in self._misshapen:  # An object's slots all share the fault.
                    self.problem(place, f"{name} has {wrong}")
                self._misshapen.add((place, wrong))
            return np.ones((1, 1, 1, 1, 1, 1))
        values = np.array([x.values for x in quants]) if len(quants) > 1 else quants[0].values[None]
        values = values[..., 0, :].transpose(2, 4, 5, 0, 3, 1)
        if len(iters) > 1:
            self.count(len(iters), places[0], name)
            one = values[:, :, :1]
            if ((values == one) | (np.isnan(values) & np.isnan(one))).all():
                values = one
        return self._on_calendar(values, years)

    def _on_calendar(self, values: Array, years: Labels) -> Array:
        if years in ((1,), ("all",)):
            return values
        carries = self.carry_after is not None and self.carry_after < self.years[-1]
        if not carries and years[: len(self.years)] == self._labels:
            return values[: len(self.years)]
        padded = np.concatenate([values, np.full_like(values[:1], np.nan)])
        position = {year: i for i, year in enumerate(years)}
        rows = np.array([position.get(year, -1) for year in self.years])
        if self.carry_after is None or not carries:
            return padded[rows]
        # After that year, each quant's empty years repeat the last one that is not.
        own = ~np.isnan(padded).all(axis=(1, 2, 4, 5))[rows]
        own[: max(1, self.carry_after + 1 - self.years[0])] = True
        latest = np.maximum.accumulate(own * np.arange(len(own))[:, None])
        return np.moveaxis(padded[rows[latest], :, :, np.arange(own.shape[1])], 1, 3)

    def apart(self) -> Self:
        """A reader on the same calendar, whose findings can be kept, and added to another's."""
        settings = self.years, self.first_year, self.seasons, self.carry_after
        return type(self)(*settings, self.sources, self.like_flbeia)

    def add(self, other: Self) -> None:
        """Take over what another reader has found."""
        self.problems += other.problems
        self.caveats += other.caveats
        for iters, where in other.iterations.items():
            self.iterations.setdefault(iters, where)
        for kind, stocks in other.unweighed.items():
            self.unweighed.setdefault(kind, []).extend(stocks)

    def years_of(self, bad: NDArray[np.bool_], years: slice) -> str:
        """The years in which a condition holds. Its first axis runs over `years`."""
        return span(np.array(self.years[years])[bad.reshape(len(bad), -1).any(1)].tolist())

    def flag(
        self, bad: NDArray[np.bool_], place: Place, text: str, years: slice | None = None
    ) -> None:
        """Report the years, among the projected ones by default, in which `bad` holds."""
        years = slice(self.first, None) if years is None else years
        bad = bad[years]
        if not bad.any():
            return
        where = self.years_of(bad, years)
        by_iter = np.moveaxis(bad, 2, 0).reshape(bad.shape[2], -1).any(1)
        if not by_iter.all():
            where += f" (iteration {span((np.flatnonzero(by_iter) + 1).tolist())})"
        self.problem(place, f"{text} in {where}")

    def check(
        self,
        values: Array,
        place: Place | Sequence[Place],
        name: str,
        *,
        low: float = 0.0,
        high: float = np.inf,
        years: slice | None = None,
    ) -> None:
        """Report gaps and values out of range. With several places, axis 3 runs over them."""
        low, high = max(low, -1e308), min(high, 1e308)
        used = values[slice(self.first, None) if years is None else years]
        if used.size == 0 or (low <= used.min() and used.max() <= high + 1e-9):
            return
        if not isinstance(place, Place):
            for i, each in enumerate(place):
                self.check(values[:, :, :, i], each, name, low=low, high=high, years=years)
            return
        self.flag(np.isnan(values), place, f"{name} is missing", years)
        limits = f"outside {low:g} to {high:g}" if high < 1e300 else "negative or infinite"
        self.flag((values < low) | (values > high + 1e-9), place, f"{name} is {limits}", years)

    def doubt_repeats(self, stock: str, deviates: Array) -> None:
        """Deviates that are carried into added years are no longer random."""
        carried = self.carry_after is not None and self.carry_after < self.years[-1]
        if carried and deviates.shape[2] > 1 and np.array_equal(deviates[-1], deviates[-2]):
            self.caveats.append(
                f"the last deviates of {stock} repeat in the added years, so each iteration keeps "
                "one good or bad year for ever: set the deviates to 1 and give a recruitment SD "
                "instead"
            )

    def or_else(self, values: Array, default: float) -> Array:
        """`default` for an input (axis 3) that is missing in every projected year.

        A gap in an input that other projected years have stays a gap.
        """
        absent = np.isnan(values[self.first :]).all(axis=(0, 1, 2, *range(4, values.ndim)))
        values[:, :, :, absent] = default
        return values
