"""The ICES rules for category 3 stocks: rfb, rb and chr, as the R package cat3advice has them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from numbers import Real

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.lengths import LengthIndicator
from flpy.advice.limited.steps import MULTIPLIER, WorkedAdvice, caution, shown, span
from flpy.advice.limited.survey import DeadCatch, Survey, read_survey
from flpy.advice.limited.table import Columns
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CHANGE, SHARE
from flpy.checks.validators import choice, count, number
from flpy.equations.compiled import Array, Values


@attrs.frozen(kw_only=True, eq=False)
class Category3Quota:
    """The safeguard b, the catch before the stability clause, and the advice, by iteration."""

    b: Array
    uncapped: Array
    tac: Array


#: A rule's quota, and its formula as the working shows it.
Worked = tuple[Category3Quota, str]


@attrs.frozen(kw_only=True)
class Category3(ABC):
    """What the three rules share. Their `_quota` takes an index shaped [..., year]."""

    multiplier: float | None = number(None, MULTIPLIER, strict=True)
    index_trigger: float | None = number(None, strict=True)
    trigger_ratio: float = number(1.4, MULTIPLIER, strict=True)
    index_years: int = count(1)
    stability: str = choice("conditional", "always", "never")
    max_rise: float = number(0.2, CHANGE, least=0)
    max_cut: float = number(0.3, SHARE)
    catch_years: int = count(3)
    discard_rate: float | None = number(None, SHARE)

    @property
    def _m(self) -> float:
        """The multiplier in use."""
        return 0.5 if self.multiplier is None else self.multiplier

    @property
    def _dead(self) -> DeadCatch:
        """All the catch dies, unless the rule allows for discards that survive."""
        return DeadCatch()

    def _trigger(self, index: Values) -> Values:
        """The index below which b cuts the advice. A simulation sets it once, from the history."""
        if self.index_trigger is not None:
            return self.index_trigger
        return self.trigger_ratio * np.fmin.reduce(index, axis=-1)

    def _current(self, index: Values) -> Array:
        """The latest index."""
        return _mean(_latest(index, self.index_years))

    def _limit(
        self, catch: Array, previous: Values, index: Values, trigger: Values
    ) -> Category3Quota:
        """Apply b, m and the stability clause to a rule's own catch."""
        now = self._current(index)
        with np.errstate(divide="ignore", invalid="ignore"):
            b = np.where(now >= trigger, 1.0, now / trigger)
        uncapped = catch * b * self._m
        capped = np.clip(uncapped, previous * (1 - self.max_cut), previous * (1 + self.max_rise))
        applies = b == 1 if self.stability == "conditional" else self.stability == "always"
        return Category3Quota(b=b, uncapped=uncapped, tac=np.where(applies, capped, uncapped))

    def advise(
        self,
        data: pd.DataFrame,
        *,
        index: pd.DataFrame | None = None,
        lengths: pd.DataFrame | None = None,
        previous_advice: float | None = None,
        year: int | None = None,
        columns: Columns | None = None,
    ) -> WorkedAdvice:
        """Give advice from the latest data before the advice year.

        Parameters
        ----------
        data : pandas.DataFrame
            The yearly advice or catch, and the index unless that has a table of its own.
        index : pandas.DataFrame, optional
            The index by year.
        lengths : pandas.DataFrame, optional
            Rows of year, length and numbers. A column of mean length in `data` serves instead.
        previous_advice : float, optional
            The last catch advice [unit of the catch], in place of the table's.
        year : int, optional
            The advice year. Only earlier years are used. By default it is the one after the data.
        columns : mapping, optional
            The headings of columns that have no usual name, as in {"effort": "Days"}.

        Returns
        -------
        WorkedAdvice
            The allowable catch, in the unit of the table's catch, and each step that led to it.

        Examples
        --------
        >>> import flpy
        >>> import pandas as pd
        >>> index = [4, 5, 6, 6, 6]
        >>> data = pd.DataFrame({"year": range(2017, 2022), "advice": 1000, "index": index})
        >>> round(flpy.Rb().advise(data)["r"], 2)
        1.2
        """
        survey = read_survey(data, index, lengths, year, columns, self._dead)
        previous = survey.previous(previous_advice, self.catch_years, self._dead)
        series = survey.index(self.index_years)
        trigger = float(self._trigger(series.to_numpy()))
        if trigger == 0:
            raise survey.index_table.error(
                f"the index is zero in {series.idxmin()}, so it gives no trigger: set index_trigger"
            )
        years = span(series.index[-self.index_years :])
        survey.record("index_last", float(self._current(series)), f"the index of {years}")
        quota, formula = self._work(survey, previous, series, trigger)

        lowest = f"{self.trigger_ratio:g} x {shown(series.min())}, the lowest ({series.idxmin()})"
        survey.record("index_trigger", trigger, "as given" if self.index_trigger else lowest)
        survey.record("b", float(quota.b), "biomass safeguard: min(1, index_last / index_trigger)")
        survey.record("m", self._m, "precautionary multiplier")
        survey.record("advice_before_stability_clause", float(quota.uncapped), formula)
        name = "dead_catch" if self._dead.survival else "tac"
        tac = survey.record(name, float(quota.tac), self._clause(quota))
        if previous > 0:
            survey.record("change", tac / previous - 1, f"{name} / previous_advice - 1")
        if self._dead.survival:
            share = f"(1 - {self.discard_rate:g} discarded x {self._dead.survival:g} that survive)"
            tac = survey.record("tac", tac / self._dead.share, f"dead_catch / {share}")
        if self.discard_rate is not None:
            kept = 1 - self.discard_rate
            survey.record("landings", tac * kept, f"tac x (1 - {self.discard_rate:g} discarded)")
        return WorkedAdvice(
            title=f"ICES {type(self).__name__.lower()} rule. {survey.origin}",
            year=survey.year,
            method=self,
            series=survey.series,
            steps=survey.steps,
        )

    @abstractmethod
    def _work(self, survey: Survey, previous: float, index: pd.Series, trigger: float) -> Worked:
        """Record the rule's own steps, and give its quota and its formula."""

    def _clause(self, quota: Category3Quota) -> str:
        if quota.tac != quota.uncapped:
            limit = 1 + self.max_rise if quota.tac < quota.uncapped else 1 - self.max_cut
            return f"the stability clause holds it at {limit:g} x previous_advice"
        if self.stability == "never":
            return "the stability clause is switched off"
        if self.stability == "conditional" and quota.b < 1:
            return "the stability clause does not apply, as b is under 1"
        return f"within the stability clause (+{self.max_rise:.0%}, -{self.max_cut:.0%})"


@attrs.frozen(kw_only=True)
class Trend(Category3):
    """A rule that follows r: the mean index of `recent_years` over that of `earlier_years`."""

    recent_years: int = count(2)
    earlier_years: int = count(3)

    def _ratio(self, index: Values) -> Array:
        """r, for an index shaped [..., year]. NaN where the earlier years are all zero."""
        window = _latest(index, self.recent_years + self.earlier_years)
        earlier = _mean(window[..., : self.earlier_years])
        recent = _mean(window[..., self.earlier_years :])
        return recent / np.where(earlier > 0, earlier, np.nan)

    def _record_ratio(self, survey: Survey, index: pd.Series) -> None:
        length = self.recent_years + self.earlier_years
        years = range(index.index[-1] - length + 1, index.index[-1] + 1)
        earlier, recent = years[: self.earlier_years], years[self.earlier_years :]
        means = [
            f"{shown(survey.mean_index(part, 'the trend'))} ({span(part)})"
            for part in (recent, earlier)
        ]
        if np.isnan(r := float(self._ratio(index))):
            raise survey.index_table.error(f"the index is zero in {span(earlier)}: it has no trend")
        survey.record("r", r, f"ratio of mean indices: {' / '.join(means)}")


@attrs.frozen(kw_only=True)
class Rb(Trend):
    """ICES's rb rule, for stocks with an index but no length data.

    Advice = previous advice x r x b x m, with m = 0.5.

    Parameters
    ----------
    multiplier : float, optional
        The precautionary m, in place of the rule's own.
    index_trigger : float, optional
        The index below which the safeguard b = min(1, index / trigger) cuts the advice.
    trigger_ratio : float, default 1.4
        Unless it is given, the trigger is this times the lowest index.
    index_years : int, default 1
        The number of latest years whose mean is the current index.
    stability : {"conditional", "always", "never"}, default "conditional"
        When the limits on the change from the previous advice hold. The default is only when b = 1.
    max_rise, max_cut : float, default 0.2 and 0.3
        Those limits, as shares of the previous advice.
    catch_years : int, default 3
        The number of years whose mean catch stands in when there is no previous advice.
    discard_rate : float, optional
        The share of the catch that is discarded, to show the landings in the advice.
    recent_years, earlier_years : int, default 2 and 3
        r is the mean index of the latest years over that of the years before them. A year with no
        index is left out of its mean, with a warning.

    References
    ----------
    ICES (2022), ICES technical guidance for harvest control rules and stock assessments for stocks
    in categories 2 and 3; as in the R package cat3advice.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> index = [4, 5, 6, 6, 6]
    >>> data = pd.DataFrame({"year": range(2017, 2022), "advice": 1000, "index": index})
    >>> round(flpy.Rb(stability="never").advise(data).tac)  # 1000 x 6 / 5 x 1 x 0.5
    600
    """

    def _quota(self, previous: Values, index: Values, trigger: Values) -> Category3Quota:
        """The rule on arrays."""
        return self._limit(previous * self._ratio(index), previous, index, trigger)

    def _work(self, survey: Survey, previous: float, index: pd.Series, trigger: float) -> Worked:
        if survey.lengths is not None:
            raise FlpyError("the rb rule takes no lengths; the rfb rule does")
        self._record_ratio(survey, index)
        return self._quota(previous, index, trigger), "previous_advice x r x b x m"


@attrs.frozen(kw_only=True)
class Rfb(Trend):
    """ICES's rfb rule, for stocks that grow slowly.

    Advice = previous advice x r x f x b x m, where f is the latest mean length over the reference
    length.

    Parameters
    ----------
    multiplier : float, optional
        The precautionary m, in place of the rule's own.
    index_trigger : float, optional
        The index below which the safeguard b = min(1, index / trigger) cuts the advice.
    trigger_ratio : float, default 1.4
        Unless it is given, the trigger is this times the lowest index.
    index_years : int, default 1
        The number of latest years whose mean is the current index.
    stability : {"conditional", "always", "never"}, default "conditional"
        When the limits on the change from the previous advice hold. The default is only when b = 1.
    max_rise, max_cut : float, default 0.2 and 0.3
        Those limits, as shares of the previous advice.
    catch_years : int, default 3
        The number of years whose mean catch stands in when there is no previous advice.
    discard_rate : float, optional
        The share of the catch that is discarded, to show the landings in the advice.
    recent_years, earlier_years : int, default 2 and 3
        r is the mean index of the latest years over that of the years before them. A year with no
        index is left out of its mean, with a warning.
    k : float, optional
        The von Bertalanffy growth rate [1/year]. m is 0.95 if it is under 0.2, and 0.9 if it is
        under 0.32 or unknown.
    length : LengthIndicator, optional
        How the mean length and the reference length are found.

    References
    ----------
    ICES (2022), ICES technical guidance for harvest control rules and stock assessments for stocks
    in categories 2 and 3; as in the R package cat3advice.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> index = [4, 5, 6, 6, 6]
    >>> data = pd.DataFrame({"year": range(2017, 2022), "advice": 1000, "index": index})
    >>> rule = flpy.Rfb(k=0.1, length=flpy.LengthIndicator(lref=40))
    >>> round(rule.advise(data.assign(mean_length=36)).tac)  # 1000 x 1.2 x 0.9 x 1 x 0.95
    1026
    """

    k: float | None = number(None, strict=True)
    length: LengthIndicator = attrs.Factory(LengthIndicator)

    def __attrs_post_init__(self) -> None:
        if self.multiplier is None and self.k is not None and self.k >= 0.32:
            raise FlpyError(
                f"the rfb rule is for k under 0.32 a year, not {self.k:g}. "
                "Use the chr rule, or give a multiplier tested for this stock."
            )

    @property
    def _m(self) -> float:
        """The multiplier in use."""
        if self.multiplier is not None:
            return self.multiplier
        return 0.95 if self.k is not None and self.k < 0.2 else 0.9

    def _quota(self, previous: Values, index: Values, trigger: Values, f: Values) -> Category3Quota:
        """The rule on arrays."""
        return self._limit(previous * self._ratio(index) * f, previous, index, trigger)

    def _work(self, survey: Survey, previous: float, index: pd.Series, trigger: float) -> Worked:
        self._record_ratio(survey, index)
        ratio = survey.length_ratio(self.length)
        last = survey.latest("mean_length")
        mean = survey.series["mean_length"][last]
        survey.record("mean_length", mean, f"mean length of fish from Lc up in {last}")
        f = survey.record("f", ratio[last], "mean_length / lref")
        return self._quota(previous, index, trigger, f), "previous_advice x r x f x b x m"


def _years(given: int | Iterable[int]) -> tuple[int, ...]:
    years = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(year, Real) and year % 1 == 0 for year in years):
        raise FlpyError(f"reference_years must be years, such as [2015, 2016], not {given!r}")
    return tuple(map(int, years))


@attrs.frozen(kw_only=True)
class Chr(Category3):
    """ICES's chr rule, a constant harvest rate for stocks that grow fast.

    Advice = latest index x target harvest rate x b x m, with m = 0.5.

    Parameters
    ----------
    multiplier : float, optional
        The precautionary m, in place of the rule's own.
    index_trigger : float, optional
        The index below which the safeguard b = min(1, index / trigger) cuts the advice.
    trigger_ratio : float, default 1.4
        Unless it is given, the trigger is this times the lowest index.
    index_years : int, default 1
        The number of latest years whose mean is the current index.
    stability : {"conditional", "always", "never"}, default "conditional"
        When the limits on the change from the previous advice hold. The default is only when b = 1.
    max_rise, max_cut : float, default 0.2 and 0.3
        Those limits, as shares of the previous advice.
    catch_years : int, default 3
        The number of years whose mean catch stands in when there is no previous advice.
    discard_rate : float, optional
        The share of the catch that is discarded, to show the landings in the advice.
    harvest_rate : float, optional
        The target catch / index, if it is already set. With discard survival, it is of the dead
        catch.
    reference_years : sequence of int, optional
        Otherwise, the years whose mean catch / index is the target. By default they are the years
        in which the mean length reached the reference length.
    length : LengthIndicator, optional
        How the mean length and the reference length are found.
    discard_survival : float, default 0
        The share of the discards that survive. The target, the previous advice and the stability
        clause are then in dead catch, and the advice is dead catch / (1 - discard_rate x
        discard_survival).

    References
    ----------
    ICES (2022), ICES technical guidance for harvest control rules and stock assessments for stocks
    in categories 2 and 3; as in the R package cat3advice.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> index = [4, 5, 6, 6, 6]
    >>> data = pd.DataFrame({"year": range(2017, 2022), "advice": 1000, "index": index})
    >>> rule = flpy.Chr(harvest_rate=300, discard_rate=0.2, discard_survival=0.5)
    >>> advice = rule.advise(data)
    >>> round(advice["dead_catch"]), round(advice.tac)
    (900, 1000)
    """

    harvest_rate: float | None = number(None, strict=True)
    reference_years: tuple[int, ...] = attrs.field(default=(), converter=_years)
    length: LengthIndicator = attrs.Factory(LengthIndicator)
    discard_survival: float = number(0.0, SHARE)

    def __attrs_post_init__(self) -> None:
        if self.discard_survival and self.discard_rate is None:
            raise FlpyError(
                "discard_survival needs the discard_rate (--discard-rate) of the advice"
            )
        if self._dead.share == 0:
            raise FlpyError("all the catch is discarded and survives, so no advice can limit it")

    @property
    def _dead(self) -> DeadCatch:
        """The rule works on the catch that dies."""
        return DeadCatch(self.discard_rate or 0.0, self.discard_survival)

    def _target(self, catch: Values, index: Values, chosen: Values) -> Array:
        """The mean of catch / index in the `chosen` years, all [..., year]. NaN if none is."""
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = np.where(chosen, np.divide(catch, index), 0)
            return rates.sum(axis=-1) / np.sum(chosen, axis=-1)

    def _quota(
        self, previous: Values, index: Values, trigger: Values, harvest_rate: Values
    ) -> Category3Quota:
        """The rule on arrays."""
        return self._limit(self._current(index) * harvest_rate, previous, index, trigger)

    def _work(self, survey: Survey, previous: float, index: pd.Series, trigger: float) -> Worked:
        rate, origin = self.harvest_rate, "as given"
        if rate is None:
            if "catch" not in survey.series:
                raise survey.table.lacks("catch")
            years = sorted(set(self.reference_years)) or self._good_years(survey)
            catch = survey.table.take(survey.series["catch"], years, "the harvest rate")
            seen = survey.index_table.take(index, years, "the harvest rate")
            if not seen.all():
                raise survey.index_table.error(f"the index is zero in {years[seen.argmin()]}")
            rate = float(self._target(catch, seen, np.ones(len(years), dtype=bool)))
            origin = f"mean of catch / index in {', '.join(map(str, years))}"
        survey.record("harvest_rate", rate, f"target: {origin}")
        return self._quota(previous, index, trigger, rate), "index_last x harvest_rate x b x m"

    def _good_years(self, survey: Survey) -> list[int]:
        good = survey.length_ratio(self.length) >= 1
        usable = good & survey.series[["catch", "index"]].notna().all(axis=1)
        if not usable.any():
            raise FlpyError(
                "no year with a catch and an index has a mean length at or above the reference "
                "length, so there is no target: set harvest_rate or reference_years "
                "(--harvest-rate, --reference-year)"
            )
        for year in good.index[good & ~usable]:
            caution(f"{year} is left out of the target harvest rate: it lacks a catch or an index")
        return list(good.index[usable])


def _mean(index: Array) -> Array:
    """The mean of the years that have a value, as cat3advice takes it. NaN if none has."""
    present = np.isfinite(index).sum(axis=-1)
    return np.nansum(index, axis=-1) / np.where(present > 0, present, np.nan)


def _latest(index: Values, years: int) -> Array:
    index = np.asarray(index, dtype=float)
    if index.shape[-1] < years:
        raise FlpyError(
            f"too few years: the rule needs {years} years of index, and has {index.shape[-1]}"
        )
    return index[..., -years:]
