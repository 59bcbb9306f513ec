"""The feedback, surplus production and SS-CUSUM methods as rules of a simulation.

Each rule is its method's class of settings, so it has the same `advise` for a table. Here it only
gathers the series that the method's arithmetic takes.
"""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from flpy.advice.limited.chart import STARTERS, ChartState
from flpy.advice.limited.cusum import Cusum, CusumQuota
from flpy.advice.limited.feedback import Feedback, FeedbackQuota, split_quota
from flpy.advice.limited.production import FEWEST_YEARS, Fox, Schaefer, SurplusProduction
from flpy.checks.errors import FlpyError
from flpy.checks.validators import names
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice, JointRule, yearly


@attrs.frozen(kw_only=True)
class _FeedbackOnSeries(Feedback):
    thread_safe: ClassVar = True

    index: str = "survey"

    def _series(self, estimate: Estimate, name: str, years: int, lag: int) -> Array:
        """Enough of a series for a window, with blanks for the years that are not yet in."""
        unseen = estimate.year - estimate.years[-1]
        if lag <= unseen:
            raise FlpyError(f"a lag of {lag} needs this year's data: set data_lag=0")
        values = yearly(estimate, name, years + lag - 1 - unseen)
        return np.hstack([values, np.full((len(values), unseen), np.nan)])

    def _catch(self, estimate: Estimate) -> Array:
        return self._series(estimate, estimate.tac_counts, self.catch_years, self.catch_lag)

    def _index(self, estimate: Estimate) -> Array:
        lag = min(self.index_lag, self.threshold_lag)
        reach = max(self.index_years + self.index_lag, self.threshold_years + self.threshold_lag)
        return self._series(estimate, self.index, reach - lag, lag)


def _terms(quota: FeedbackQuota) -> dict[str, Array]:
    return {"gamma": quota.gamma, "delta": quota.delta}


@attrs.frozen(kw_only=True)
class FeedbackRule(_FeedbackOnSeries):
    """The feedback rule in a simulation, on one stock's own catch and index.

    Parameters
    ----------
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    k, catch_years, catch_lag, index_years : optional
        As in `Feedback`.
    index_lag, threshold_years, threshold_lag, low_quantile : optional
        As in `Feedback`.
    high_quantile, percentile, delta_low, delta_medium : optional
        As in `Feedback`.
    delta_high : optional
        As in `Feedback`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.FeedbackRule(index="biomass")(hake).tac.shape
    (1,)
    """

    def __call__(self, estimate: Estimate) -> Advice:
        quota = self._quota(self._catch(estimate), self._index(estimate))
        return Advice(tac=quota.tac, notes=_terms(quota))


@attrs.frozen(kw_only=True)
class PooledFeedbackRule(_FeedbackOnSeries, JointRule):
    """`Feedback` on the summed catch and index of all the stocks that have this rule.

    The quota is split as the base catch was. List the stocks in `Study.pools` to have it caught in
    proportion to their biomass instead.

    Parameters
    ----------
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    k, catch_years, catch_lag, index_years : optional
        As in `Feedback`.
    index_lag, threshold_years, threshold_lag, low_quantile : optional
        As in `Feedback`.
    high_quantile, percentile, delta_low, delta_medium : optional
        As in `Feedback`.
    delta_high : optional
        As in `Feedback`.

    Examples
    --------
    >>> import flpy
    >>> stocks = {name: flpy.Estimate.from_stock(x) for name, x in flpy.example_stocks().items()}
    >>> list(flpy.PooledFeedbackRule(index="biomass")(stocks))
    ['hake', 'megrim', 'anglerfish']
    """

    def __call__(self, estimates: Mapping[str, Estimate]) -> Mapping[str, Advice]:
        catches = {name: self._catch(each) for name, each in estimates.items()}
        indices = [self._index(each) for each in estimates.values()]
        quota = self._quota(_pooled(list(catches.values())), _pooled(indices))
        # Where nothing was caught the quota is zero, and any split will do.
        shares = {name: self._base_catch(catch) + 1e-300 for name, catch in catches.items()}
        tacs = split_quota(quota.tac, shares)
        return {name: Advice(tac=tac, notes=_terms(quota)) for name, tac in tacs.items()}


def _pooled(series: list[Array]) -> Array:
    """The sum over the years that all have."""
    years = min(each.shape[1] for each in series)
    return np.sum([each[:, -years:] for each in series], axis=0)


@attrs.frozen(kw_only=True, slots=False)
class _ProductionRule(SurplusProduction):
    thread_safe: ClassVar = True

    index: str = "survey"

    def __call__(self, estimate: Estimate) -> Advice:
        cpue = yearly(estimate, self.index)
        if (years := cpue.shape[1]) < FEWEST_YEARS:
            raise FlpyError(
                f"too few years: the fit needs at least {FEWEST_YEARS}, and has {years}"
            )
        cpue = np.where(cpue > 0, cpue, np.nan)
        fit = self._fit(cpue, yearly(estimate, estimate.tac_counts, years) / cpue)
        return Advice(tac=fit.tac, notes={"msy": fit.msy})


@attrs.frozen(kw_only=True)
class SchaeferRule(_ProductionRule, Schaefer):
    """Schaefer's model in a simulation, refitted each year.

    Where it finds no MSY it gives NaN: see the procedure's `fallback`.

    Parameters
    ----------
    index : str
        The name of the index that stands for CPUE. Effort is the catch over it.
    msy_share, confidence : optional
        As in `Schaefer`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> list(flpy.SchaeferRule(index="biomass")(hake).notes)
    ['msy']
    """


@attrs.frozen(kw_only=True)
class FoxRule(_ProductionRule, Fox):
    """Fox's model in a simulation, refitted each year.

    Where it finds no MSY it gives NaN: see the procedure's `fallback`.

    Parameters
    ----------
    index : str
        The name of the index that stands for CPUE. Effort is the catch over it.
    msy_share, confidence : optional
        As in `Fox`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> list(flpy.FoxRule(index="biomass")(hake).notes)
    ['msy']
    """


@attrs.frozen(kw_only=True)
class CusumRule(Cusum):
    """The SS-CUSUM rule in a simulation.

    The years up to its first advice are historical, and their last catch is the first TAC. Where a
    later indicator is NaN, the chart takes it to be at its mean and the rule gives NaN.

    Parameters
    ----------
    indicators : sequence of str
        The names of the indices to chart. The chart starts in the first year that has them all.
    w, k, h, shift_from : optional
        As in `Cusum`.
    tac_r, tac_inc, tac_lim : optional
        As in `Cusum`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.CusumRule(indicators=["rec", "ssb"])(hake).tac.round().tolist()
    [72359.0]
    """

    thread_safe: ClassVar = True

    indicators: tuple[str, ...] = attrs.field(
        default=("recruitment", "large_fish"),
        converter=names,
        validator=attrs.validators.min_len(1),
    )

    def __attrs_post_init__(self) -> None:
        self._caution_if_blind(len(self.indicators))

    def __call__(self, estimate: Estimate) -> Advice:
        last, complete = estimate.years[-1], np.True_
        if "cusum" not in estimate.memory:
            state = self._history(estimate)
            catch = estimate.series(estimate.tac_counts, 1)[:, 0]
            quota = CusumQuota(tac=catch, largest=catch)
        else:
            charted, state, quota = estimate.memory["cusum"]
            for values in self._observed(estimate, last - charted):
                complete = np.isfinite(values).all(axis=1)
                state = self._observe(state, np.where(np.isfinite(values), values, state.mean))
                moved = self._next_quota(quota, state)
                tac = np.where(complete, moved.tac, quota.tac)
                largest = np.where(complete, moved.largest, quota.largest)
                quota = attrs.evolve(moved, tac=tac, largest=largest)
        estimate.memory["cusum"] = last, state, quota
        notes = {"upper_signal": state.upper.run > 0, "lower_signal": state.lower.run > 0}
        return Advice(tac=np.where(complete, quota.tac, np.nan), notes=notes)

    def _observed(self, estimate: Estimate, years: int | None) -> Array:
        """The latest indicators as [year, iter, indicator]."""
        series = [yearly(estimate, name, years).T for name in self.indicators]
        years = min(map(len, series))
        return np.stack([each[-years:] for each in series], axis=-1)

    def _history(self, estimate: Estimate) -> ChartState:
        observed, state = self._observed(estimate, None), ChartState()
        if len(observed) < STARTERS:
            raise FlpyError(f"too few years: the chart needs at least {STARTERS}, and has 1")
        for year, values in zip(estimate.years[-len(observed) :], observed, strict=True):
            for name, column in zip(self.indicators, values.T, strict=True):
                if not np.isfinite(column).all():
                    raise FlpyError(f"{name} is missing in {year}: let its first_year be later")
            state = self._observe(state, values)
        return state
