"""Surveys, which give indices of abundance."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import AMOUNT, SHARE
from flpy.checks.validators import check_number, choice, count, flag, instance_of, number
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import as_age_range
from flpy.equations.compiled import Array
from flpy.equations.mortality import grow_older, mid_year_survivors, survivors
from flpy.equations.rows import total, widened
from flpy.procedure.estimate import Estimate, SurveyDesign
from flpy.procedure.history import StockYear, TrueSeason
from flpy.procedure.noise import AgeNoise
from flpy.procedure.observation.base import (
    Observation,
    check_ageing_error,
    detail_of,
    misread,
    with_indices,
)
from flpy.procedure.varying import Setting, Varying, as_varying, by_age, varying


def _catchability(q: Any) -> float | tuple[float, ...] | Varying:
    if isinstance(q, FLQuant | Mapping | Varying):
        q = as_varying(q, ages=1)
        AMOUNT.check("q", q.values)
        return q
    for each in q if np.ndim(q) else [q]:
        check_number("q", each)
    return tuple(map(float, q)) if np.ndim(q) else float(q)


def _real_values(values: Any) -> tuple[tuple[int, float], ...] | Varying:
    if isinstance(values, FLQuant):
        AMOUNT.check("observed", values)
    if isinstance(values, FLQuant | Varying):
        return as_varying(values, ages=1)
    pairs = dict(values).items()
    for year, value in pairs:
        if not str(year).isdecimal():
            raise FlpyError(f"observed maps years to values, and {year!r} is no year")
        check_number(f"the index observed in {year}", value, AMOUNT)
    return tuple((int(year), float(value)) for year, value in pairs)


@attrs.frozen(kw_only=True, slots=False)
class _Survey(AgeNoise, Observation):
    """Catchability x abundance x error, in the years that have no real value."""

    name: str = attrs.field(default="survey", validator=instance_of(str))
    of: str = "biomass"
    q: float | tuple[float, ...] | Varying = attrs.field(default=1.0, converter=_catchability)
    shared_error: bool = False
    in_year: bool = flag(False)
    observed: tuple[tuple[int, float], ...] | Varying = attrs.field(
        default=(),
        converter=_real_values,
        repr=lambda x: repr(dict(x) if isinstance(x, tuple) else x),
    )
    ages: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.observed, tuple) and self.observed and self.of == "stock_n":
            raise FlpyError(
                "observed has one value a year, so it cannot be numbers at age: give an FLQuant"
            )

    @abstractmethod
    def _expected(self, year: StockYear, estimate: Estimate) -> Array:
        """The index without error: [iter], or [iter, age] for numbers at age."""

    @abstractmethod
    def _design(self, estimate: Estimate) -> SurveyDesign: ...

    def __call__(self, estimate: Estimate) -> Estimate:
        surveys = {**estimate.surveys, self.name: self._design(estimate)}
        estimate, current = super().__call__(estimate), estimate.current
        if not self.in_year or current is None or current.year < (self.first_year or 0):
            return attrs.evolve(estimate, surveys=surveys)
        # Kept for `see`, so that next year finds the same value.
        index = estimate.memory[id(self), current.year] = self._index(current, estimate)
        in_year = {**estimate.in_year, self.name: index}
        return attrs.evolve(estimate, surveys=surveys, in_year=in_year)

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        early = estimate.memory.pop((id(self), year.year), None)
        index = self._index(year, estimate) if early is None else early
        return with_indices(year, **{self.name: index})

    def _index(self, year: StockYear, estimate: Estimate) -> Array:
        ages = len(self._ages(estimate)) * (self.of == "stock_n")
        if isinstance(self.observed, tuple):
            if (real := dict(self.observed).get(year.year)) is not None:
                return np.full(estimate.iters, real)
        elif year.year <= self.observed.years[-1]:
            values = by_age(self, "observed", year.year, estimate, ages, gaps=True)
            values = np.broadcast_to(values, (estimate.iters, ages or 1))
            values = values if year.year in self.observed.years else values * np.nan
            return values if ages else values[:, 0]
        source = "survey", self.name, "" if self.shared_error else estimate.name
        expected = self._expected(year, estimate)
        return expected * self._multiplier(estimate, year.year, *source, ages=ages)

    def _ages(self, estimate: Estimate) -> range:
        if self.of == "rec":
            return estimate.ages[:1]
        first, last = self.ages or estimate.age_range
        if not estimate.ages[0] <= first <= last <= estimate.ages[-1]:
            low, high = estimate.age_range
            raise FlpyError(f"ages must lie within the stock's, {low}-{high}, not {self.ages}")
        return range(first, last + 1)

    def _columns(self, estimate: Estimate) -> slice:
        ages, youngest = self._ages(estimate), estimate.ages[0]
        return slice(ages.start - youngest, ages.stop - youngest)

    def _q(self, year: int, estimate: Estimate, ages: int) -> Array:
        if isinstance(self.q, tuple) and len(self.q) != ages:
            raise FlpyError(f"q has {len(self.q)} values, for {ages} ages")
        if isinstance(self.q, Varying):
            return by_age(self, "q", year, estimate, ages, gaps=True)
        return np.asarray(self.q)

    def _age_range(self, estimate: Estimate) -> tuple[int, int] | None:
        ages = self._ages(estimate)
        return (ages[0], ages[-1]) if len(estimate.ages) > 1 else None


@attrs.frozen(kw_only=True)
class SurveyIndex(_Survey):
    """An index of abundance: catchability x the true stock x a lognormal error.

    A rule reads it as `estimate.series(name)`, and an assessment model gets it as an FLIndex.

    Parameters
    ----------
    name : str
        The index's name. Several surveys of one stock need different names.
    of : {"biomass", "ssb", "rec", "stock_n"}
        What it measures. With "stock_n" it gives numbers at age, each with an error of its own.
    q : float, sequence, mapping or FLQuant
        Catchability: one number, one for each of the survey's ages, or those by year.
    time : float
        The share of the year that has passed at the survey. Fish die at the rate F + M until
        then; a stock without ages goes in a straight line to next year's biomass.
    ages : tuple of int, optional
        The first and last age that it meets. By default it meets all.
    plus_group : bool
        Whether the last of these ages holds all older fish too.
    in_year : bool
        Whether this year's survey reaches this year's assessment, a year ahead of the catch.
    observed : mapping or FLQuant, optional
        Real values, which take the place of simulated ones; `q` must match their scale. A mapping
        gives single years. An FLQuant gives every year up to its last, with any gaps.
    cv : float or sequence of float
        The error's standard deviation over its mean: one number, or one for each age.
    age_correlation : float or matrix
        The correlation of neighbouring ages' log errors, or the whole correlation matrix.
    bias : float
        The error's mean is 1 + `bias`.
    rho : float
        The correlation of the error's logarithm from one year to the next.
    shared_error : bool
        Whether all stocks with a survey of this name get the same error, as in a pooled index.
    first_year : int, optional
        The survey's first year. By default it covers all the years of data.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> flpy.SurveyIndex(of="ssb", q=0.001)(hake).series("survey", 3).round().tolist()
    [[154.0, 140.0, 172.0]]
    """

    of: str = choice("biomass", "ssb", "rec", "stock_n")
    time: float = number(0.0, SHARE)
    plus_group: bool = flag(False)

    def _design(self, estimate: Estimate) -> SurveyDesign:
        ages = self._age_range(estimate)
        plus_group = self.plus_group or (ages is not None and ages[1] == estimate.ages[-1])
        return SurveyDesign(ages, (self.time, self.time), self.of in ("rec", "stock_n"), plus_group)

    def _expected(self, year: StockYear, estimate: Estimate) -> Array:
        if estimate.within_year and year is estimate.current and self.time:
            raise FlpyError("for advice within the year, time must be 0: use a SeasonalSurvey")
        n = self._numbers(year)
        if self.of == "rec":
            return (n * self._q(year.year, estimate, n.shape[1]))[:, 0]
        columns = self._columns(estimate)
        q = self._q(year.year, estimate, columns.stop - columns.start)
        if self.plus_group and columns.stop < n.shape[1]:  # Older fish have the last age's q.
            weight = 1.0 if self.of == "stock_n" else self._weight(year)
            amounts = widened(n * weight, estimate.iters)
            amounts[:, columns.stop - 1] += total(amounts[:, columns.stop :])
            return (
                amounts[:, columns] * q if self.of == "stock_n" else total(amounts[:, columns] * q)
            )
        n = n[:, columns] * q
        return n if self.of == "stock_n" else total(n, self._weight(year)[:, columns])

    def _weight(self, year: StockYear) -> Array:
        return year.stock_wt * year.mat if self.of == "ssb" else year.stock_wt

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


def _timing(timing: Any) -> tuple[float, float]:
    if np.shape(timing) != (2,):
        raise FlpyError(f"timing is the survey's start and end, such as (0.5, 0.6), not {timing!r}")
    check_number("the start of timing", timing[0], SHARE)
    check_number("the end of timing", timing[1], SHARE, least=timing[0])
    return float(timing[0]), float(timing[1])


@attrs.frozen(kw_only=True)
class SeasonalSurvey(_Survey):
    """An index of the stock as it is in one season: FLBEIA's models of an index.

    Unlike `SurveyIndex`, it meets the stock at the start of a season, however late in that
    season it runs.

    Parameters
    ----------
    name : str
        The index's name.
    of : {"biomass", "stock_n", "ssb", "next_biomass"}
        Biomass (FLBEIA's `bioInd`), numbers at age (`ageInd`), spawning biomass at the season's
        spawning time (`ssbInd`), or the biomass that starts the next year (`bio1plusfwdInd`).
    q : float, sequence, mapping or FLQuant
        Catchability, which may differ by year and iteration to carry errors drawn beforehand.
        For numbers it may also differ by age.
    ages : tuple of int, optional
        The first and last age that it meets, as from age 1 in `bio1plusInd`. By default all.
    timing : tuple of float
        Its start and end as shares of the year, which an assessment model is told.
    season : int, optional
        The season that it sees, counted from 1. By default it is the one in which it starts.
    ageing_error : matrix, optional
        For each true age of the stock, the shares that are read as each age.
    in_year : bool
        Whether this year's survey reaches this year's advice, a year ahead of the catch.
    observed : mapping or FLQuant, optional
        Real values, as in `SurveyIndex`.
    cv, age_correlation, bias, rho, shared_error : float, or bool for the last
        A random error, as in `SurveyIndex`. There is none by default.
    first_year : int, optional
        The survey's first year. By default it covers all the years of data.

    Examples
    --------
    >>> import flpy
    >>> survey = flpy.SeasonalSurvey(ages=(1, 10), q=0.001)
    >>> study = flpy.example_study().until(2020)
    >>> study = study.with_procedure("hake", observe=survey, decide=flpy.FeedbackRule())
    >>> flpy.run(study, 2)["tac"].shape
    (3, 3, 2)
    """

    needs_detail: ClassVar = True

    of: str = choice("biomass", "stock_n", "ssb", "next_biomass")
    timing: tuple[float, float] = attrs.field(default=(0.0, 0.0), converter=_timing)
    season: int | None = count(None)
    ageing_error: Setting | None = varying(None, SHARE, ages=2, also=check_ageing_error)

    def _design(self, estimate: Estimate) -> SurveyDesign:
        return SurveyDesign(self._age_range(estimate), self.timing, self.of == "stock_n")

    def _expected(self, year: StockYear, estimate: Estimate) -> Array:
        columns, seasons = self._columns(estimate), detail_of(year).seasons
        in_a_year = detail_of(year).in_a_year
        season = self.season or min(int(self.timing[0] * in_a_year + 1e-9) + 1, in_a_year)
        if self.of == "next_biomass":
            season = in_a_year
        if season > len(seasons):
            raise FlpyError(f"it needs season {season}, and {year.year} has had {len(seasons)}")
        now = seasons[season - 1]
        if self.of == "stock_n":
            n = misread(self, now.n.sum(0)[:, columns], year.year, estimate, columns)
            return n * self._q(year.year, estimate, n.shape[1])
        if self.of == "next_biomass":
            weights = _next_numbers(year, seasons[-1]) * detail_of(year).next_wt
        else:
            weights = (_spawners(now) if self.of == "ssb" else now.n * now.wt).sum(0)
        return total(weights[:, columns]) * np.ravel(self._q(year.year, estimate, 1))


def _left(season: TrueSeason) -> Array:
    caught = season.landings_n + season.discards_n
    return np.maximum(mid_year_survivors(season.n, caught, np.exp(-season.m / 2)), 0)


def _spawners(season: TrueSeason) -> Array:
    """Mature biomass after the share `spwn` of the season's total mortality."""
    survival = _left(season) / np.maximum(season.n, 1e-300)
    return season.n * survival**season.spwn * season.wt * season.mat


def _next_numbers(year: StockYear, last: TrueSeason) -> Array:
    """Before the next year has begun, it is known to have the survivors and no recruits."""
    if year.next_n is not None:
        return year.next_n
    n = _left(last).sum(0)
    grow_older(n.T, 0.0, True)
    return n
