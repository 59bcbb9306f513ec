"""Survey indices and samples of the catch, as observation steps."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from scipy import special

from flpy.advice.limited.lengths import large_fish_share
from flpy.checks.errors import FlpyError
from flpy.checks.validators import at_least, check_number, number, one_of
from flpy.equations.compiled import Array
from flpy.equations.growth import von_bertalanffy
from flpy.equations.mortality import survivors
from flpy.equations.rows import total
from flpy.equations.sampling import multinomial
from flpy.procedure.estimate import Estimate, StockYear
from flpy.procedure.imperfect import Noise, Observation, with_indices


def _catchability(q: Any) -> float | tuple[float, ...]:
    for each in q if np.ndim(q) else [q]:
        check_number("q", each)
    return tuple(map(float, q)) if np.ndim(q) else float(q)


def _by_year(values: Any) -> tuple[tuple[int, float], ...]:
    pairs = dict(values).items()
    for year, value in pairs:
        if not str(year).isdecimal():
            raise FlpyError(f"observed maps years to values, and {year!r} is no year")
        check_number(f"the index observed in {year}", value)
    return tuple((int(year), float(value)) for year, value in pairs)


@attrs.frozen(kw_only=True)
class SurveyIndex(Noise, Observation):
    """An index of abundance: catchability x the true stock x error.

    A rule reads it as `estimate.series(name)`.
    """

    name: str = "survey"
    #: "biomass", "ssb", "rec", or "stock_n" for numbers at age, each with an error of its own.
    of: str = attrs.field(default="biomass", validator=one_of("biomass", "ssb", "rec", "stock_n"))
    #: Catchability: one number, or one for each age.
    q: float | tuple[float, ...] = attrs.field(default=1.0, converter=_catchability)
    #: The share of the year that has passed at the survey. Fish die at the rate F + M until then;
    #: a stock without ages goes in a straight line to next year's biomass.
    time: float = attrs.field(default=0.0, validator=at_least(0, 1))
    #: Whether all stocks with a survey of this name get the same error, as in a pooled index.
    shared_error: bool = False
    #: Real values by year, which take the place of simulated ones. `q` must match their scale.
    observed: Mapping[int, float] | tuple[tuple[int, float], ...] = attrs.field(
        default=(), converter=_by_year, repr=lambda x: repr(dict(x))
    )

    def __attrs_post_init__(self) -> None:
        if self.observed and self.of == "stock_n":
            raise FlpyError("observed has one value a year, so it cannot be numbers at age")

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        if (real := dict(self.observed).get(year.year)) is not None:
            return with_indices(year, **{self.name: np.full(estimate.iters, real)})
        if np.ndim(self.q) and np.size(self.q) != len(estimate.ages):
            raise FlpyError(f"q has {np.size(self.q)} values, for {len(estimate.ages)} ages")
        n = self._numbers(year) * np.asarray(self.q)
        if self.of in ("biomass", "ssb"):
            n = total(n, year.stock_wt * year.mat if self.of == "ssb" else year.stock_wt)
        elif self.of == "rec":
            n = n[:, 0]
        source = "survey", self.name, "" if self.shared_error else estimate.name
        ages = len(estimate.ages) * (self.of == "stock_n")
        index = n * self._multiplier(estimate, year.year, *source, ages=ages)
        return with_indices(year, **{self.name: index})

    def _numbers(self, year: StockYear) -> Array:
        aged = year.stock_n.shape[1] > 1
        if self.of == "rec" and not aged:
            raise FlpyError("a stock without ages has no recruits to survey")
        if self.time == 0:
            return year.stock_n
        if aged:
            return survivors(year.stock_n, self.time * year.harvest, self.time * year.m)
        if year.next_n is None:
            raise FlpyError(
                "within the year, a stock without ages is known only once the next has begun: "
                "set the survey's time to 0, or the procedure's data_lag to 1"
            )
        return (1 - self.time) * year.stock_n + self.time * year.next_n


@attrs.frozen(kw_only=True)
class CatchSample(Observation):
    """Fish drawn at random from each year's catch."""

    #: The fish in each year's sample; None for the whole catch.
    size: int | None = attrs.field(default=None, validator=at_least(1, whole=True))

    def _caught(self, year: StockYear) -> Array:
        if year.stock_n.shape[1] == 1:
            raise FlpyError("a stock without ages has no sizes of fish to sample")
        return year.catch_n

    def _sample(self, numbers: Array, year: int, estimate: Estimate) -> Array:
        """From and to [iter, class], with contiguous rows: their sums are alike in any block."""
        shape = numbers.shape[1:]
        if self.size is None:
            return np.ascontiguousarray(np.broadcast_to(numbers, (estimate.iters, *shape)))
        source = type(self).__name__, estimate.name, year
        return multinomial(self.size, numbers, estimate.draws.uniform(*source, shape=shape))


@attrs.frozen(kw_only=True)
class LargeFishSample(CatchSample):
    """The index "large_fish": the share of a sample's weight that is of `age` or older.

    It is NaN in a year without catch.
    """

    age: float = attrs.field(validator=at_least(0))

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        counts = self._sample(self._caught(year), year.year, estimate)
        large = np.array(estimate.ages) >= self.age
        if large.all() or not large.any():
            low, high = estimate.age_range
            raise FlpyError(f"age must be above {low} and at most {high}, not {self.age:g}")
        weights = np.ascontiguousarray(np.where(counts > 0, year.catch_wt, 0))
        return with_indices(year, large_fish=large_fish_share(counts, weights, large))


@attrs.frozen(kw_only=True)
class LengthSample(CatchSample):
    """The indices "length_n", numbers as [iter, class], and "length", each class's midpoint.

    Length at age is normal around von Bertalanffy's curve in mid-year.
    """

    linf: float = number(attrs.NOTHING, strict=True)
    k: float = number(attrs.NOTHING, strict=True)
    t0: float = number(0.0, least=-np.inf)
    #: The CV of length at age.
    cv: float = number(0.1, most=1, strict=True)
    #: The width of a length class, in the unit of `linf`.
    step: float = number(1.0, strict=True)

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        caught = self._caught(year)
        lengths = self.step * np.arange(self.linf * (1 + 4 * self.cv) // self.step + 1)
        edges = np.r_[-np.inf, lengths[1:] - self.step / 2, np.inf]
        numbers = np.zeros((len(caught), len(lengths)))
        for column, age in enumerate(estimate.ages):
            mean = von_bertalanffy(age + 0.5, self.linf, self.k, self.t0) + 1e-9
            numbers += caught[:, column, None] * np.diff(special.ndtr((edges / mean - 1) / self.cv))
        counts = self._sample(numbers, year.year, estimate)
        return with_indices(year, length=lengths[None], length_n=counts)
