"""Samples of the catch, for rules that follow the sizes of fish."""

import attrs
import numpy as np
from scipy import special

from flpy.advice.limited.lengths import large_fish_share
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CV
from flpy.checks.validators import count, number
from flpy.equations.compiled import Array
from flpy.equations.growth import von_bertalanffy
from flpy.equations.sampling import multinomial
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear
from flpy.procedure.observation.base import Observation, with_indices


@attrs.frozen(kw_only=True)
class CatchSample(Observation):
    """Fish drawn at random from each year's catch."""

    #: The fish in each year's sample; None for the whole catch.
    size: int | None = count(None)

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

    Parameters
    ----------
    age : float
        The youngest age that counts as large [years].
    size : int, optional
        The fish drawn from each year's catch. By default it is all measured.
    first_year : int, optional
        The first year that is sampled. By default all years are.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> flpy.LargeFishSample(age=5, size=200)(hake).series("large_fish").shape
    (1, 35)
    """

    age: float = number(attrs.NOTHING)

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

    Parameters
    ----------
    linf : float
        The length that fish grow towards [cm, or any unit].
    k : float
        The rate of growth [1/year].
    t0 : float
        The age at which the length would be zero [years].
    cv : float
        The CV of length at age.
    step : float
        The width of a length class [the unit of `linf`].
    size : int, optional
        The fish drawn from each year's catch. By default it is all measured.
    first_year : int, optional
        The first year that is sampled. By default all years are.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> sampled = flpy.LengthSample(linf=130, k=0.16, size=500)(hake)
    >>> int(sampled.past[-1]["length_n"].sum())
    500
    """

    linf: float = number(attrs.NOTHING, strict=True)
    k: float = number(attrs.NOTHING, strict=True)
    t0: float = number(0.0, least=-np.inf)
    cv: float = number(0.1, CV, most=1, strict=True)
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
