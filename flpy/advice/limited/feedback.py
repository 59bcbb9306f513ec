"""The feedback harvest control rule, Japan's ABC rule 2-1 (Harlyan et al. 2019)."""

from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.fishery import CatchHistory, read_fishery
from flpy.advice.limited.steps import MULTIPLIER, WorkedAdvice, WorkingStep, caution, shown, span
from flpy.advice.limited.table import Columns
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import SHARE
from flpy.checks.validators import check_number, choice, count, number
from flpy.equations.compiled import Array, Values
from flpy.equations.quantiles import sorted_quantile

LEVELS = ("low", "medium", "high")


@attrs.frozen(kw_only=True, eq=False)
class FeedbackQuota:
    """Each term of the rule, with one value for each iteration. `level` indexes `LEVELS`."""

    base_catch: Array
    slope: Array
    mean_index: Array
    gamma: Array
    lower_threshold: Array
    upper_threshold: Array
    level: Array
    delta: Array
    tac: Array


@attrs.frozen(kw_only=True)
class Feedback:
    """TAC = max(0, delta x gamma x base catch), with gamma = 1 + k slope / mean index.

    The defaults are the rule as the paper prints it. A lag counts back from the advice year y, so
    a window with a lag of 2 ends in y - 2.

    Parameters
    ----------
    k : float, default 1
        How strongly the quota follows the index's trend.
    catch_years, catch_lag : int, default 1 and 2
        The window whose mean catch is the base catch [years].
    index_years, index_lag : int, default 3 and 2
        The window of the index's slope and mean [years]. Its last value sets the stock level.
    threshold_years, threshold_lag : int, default 20 and 2
        The window of the percentiles [years]. A shorter series is used whole.
    low_quantile, high_quantile : float, default 0.33 and 0.67
        The level is low strictly under the first, and high strictly over the second.
    percentile : {"linear", "weibull"}, default "linear"
        Of n sorted values, "linear" takes rank 1 + p (n - 1), and "weibull" rank p (n + 1).
    delta_low, delta_medium, delta_high : float, default 0.8, 1 and 1
        The multiplier at each level.

    References
    ----------
    Harlyan et al. (2019), on Japan's ABC rule 2-1 for a multispecies fishery.

    Examples
    --------
    >>> import flpy
    >>> scads = flpy.paper_table("blitar")
    >>> round(flpy.Feedback(k=1).advise(scads).tac)
    301
    """

    k: float = number(1.0)
    catch_years: int = count(1)
    catch_lag: int = count(2)
    index_years: int = count(3, least=2)
    index_lag: int = count(2)
    threshold_years: int = count(20, least=2)
    threshold_lag: int = count(2)
    low_quantile: float = number(0.33, SHARE)
    high_quantile: float = number(0.67, SHARE)
    percentile: str = choice("linear", "weibull")
    delta_low: float = number(0.8, MULTIPLIER)
    delta_medium: float = number(1.0, MULTIPLIER)
    delta_high: float = number(1.0, MULTIPLIER)

    def __attrs_post_init__(self) -> None:
        if self.low_quantile > self.high_quantile:
            raise FlpyError(
                f"low_quantile ({self.low_quantile}) is above high_quantile ({self.high_quantile})"
            )

    def _quota(self, catch: Values, index: Values) -> FeedbackQuota:
        """The rule on arrays shaped [..., year] that end in the year before the advice year.

        Years that no window reaches may hold anything.
        """
        base_catch = self._base_catch(catch)
        recent = _window(index, self.index_years, self.index_lag, "index")
        time = np.arange(self.index_years) - (self.index_years - 1) / 2
        slope, mean = (recent * time).sum(axis=-1) / (time @ time), recent.mean(axis=-1)
        gamma = 1 + self.k * slope / np.where(mean == 0, np.inf, mean)

        available = max(2, np.shape(index)[-1] - self.threshold_lag + 1)
        past = _window(index, min(self.threshold_years, available), self.threshold_lag, "index")
        ranked = np.sort(past, axis=-1)
        lower, upper = (
            sorted_quantile(ranked, p, method=self.percentile)
            for p in (self.low_quantile, self.high_quantile)
        )
        level = 1 + (recent[..., -1] > upper) - (recent[..., -1] < lower)
        delta = np.array([self.delta_low, self.delta_medium, self.delta_high])[level]
        delta = np.where(np.isnan(ranked[..., -1]), np.nan, delta)  # NaN sorts last.
        return FeedbackQuota(
            base_catch=base_catch,
            slope=slope,
            mean_index=mean,
            gamma=gamma,
            lower_threshold=lower,
            upper_threshold=upper,
            level=level,
            delta=delta,
            tac=np.maximum(0, delta * gamma * base_catch),
        )

    def _base_catch(self, catch: Values) -> Array:
        """The catch that the rule scales, from an array as `_quota` takes it."""
        return _window(catch, self.catch_years, self.catch_lag, "catch").mean(axis=-1)

    def advise(
        self,
        data: pd.DataFrame,
        *,
        year: int | None = None,
        columns: Columns | None = None,
        standard_gear: str | None = None,
        shares: Mapping[str, float] | None = None,
    ) -> WorkedAdvice:
        """Advice from a table of catch, and effort or an index.

        For a mixed catch, name each species' column: `columns={"catch": ["scad", "bream"]}`.
        The pooled quota is split as the base catch was, or in proportion to `shares`.

        Parameters
        ----------
        data : pandas.DataFrame
            The catch, and the effort or an index, by year or by year and gear.
        year : int, optional
            The advice year. Only earlier years are used. By default it is the one after the data.
        columns : mapping, optional
            The headings of columns that have no usual name, as in {"effort": "Days"}.
        standard_gear : str, optional
            The gear whose effort is the unit, where there is a row for each year and gear. By
            default it is the most productive.
        shares : mapping, optional
            Each species' share of a pooled quota.

        Returns
        -------
        WorkedAdvice
            The allowable catch, in the unit of the table's catch, and each step that led to it.

        Examples
        --------
        >>> import flpy
        >>> scads = flpy.paper_table("blitar")
        >>> advice = flpy.Feedback().advise(scads)
        >>> advice.year, round(advice.tac)
        (2021, 301)
        """
        fishery = read_fishery(data, year, columns, standard_gear)
        series, year = fishery.series, fishery.year
        catch_years = _years(year, self.catch_years, self.catch_lag)
        index_years = _years(year, self.index_years, self.index_lag)
        past = _years(year, self.threshold_years, self.threshold_lag)
        fishery.take("index", index_years, f"advice for {year}")
        # The index may start after the catch, but a blank catch must not shorten it.
        first = int(series.index[series["index"].notna() | series["catch"].isna()].min())
        past = range(min(max(past.start, first), past.stop - 2), past.stop)
        for name, years in (("catch", catch_years), ("index", past)):
            fishery.take(name, years, f"advice for {year}")
        whole = series.reindex(range(series.index[0], year))
        quota = self._quota(whole["catch"].to_numpy(), whole["index"].loc[first:].to_numpy())
        if quota.tac == 0:
            caution("the quota is zero. The rule scales past catch, so it may stay at zero")

        steps = fishery.steps + self._steps(quota, catch_years, index_years, past)
        steps += _allowable_effort(fishery, float(quota.tac), catch_years)
        steps += _by_species(float(quota.tac), shares, series.loc[list(catch_years)])
        title = f"Feedback rule. {fishery.origin}"
        return WorkedAdvice(title=title, year=year, method=self, series=series, steps=steps)

    def _steps(
        self, quota: FeedbackQuota, catch: range, index: range, past: range
    ) -> list[WorkingStep]:
        level = LEVELS[int(quota.level)]
        percentile = f"{self.percentile} quantile of the index in {span(past)},"
        working = {
            "base_catch": f"{'mean ' * (len(catch) > 1)}catch of {span(catch)}",
            "slope": f"least-squares slope of the index in {span(index)}",
            "mean_index": f"mean of the index in {span(index)}",
            "gamma": f"1 + {self.k:g} x slope / mean_index",
            "lower_threshold": f"{percentile} at {self.low_quantile:g}",
            "upper_threshold": f"{percentile} at {self.high_quantile:g}",
            "delta": f"the index of {index[-1]} puts the stock level at {level}",
            "tac": "allowable catch: delta x gamma x base_catch, or 0 if that is negative",
        }
        return [
            WorkingStep(name, float(getattr(quota, name)), how) for name, how in working.items()
        ]


def split_quota(tac: Values, shares: Mapping[str, Values]) -> dict[str, Values]:
    """A pooled quota by species, in proportion to their shares or catches."""
    for name, share in shares.items():
        check_number(f"the share of {name}", float(np.min(share)))
    total = sum(shares.values())
    if not np.all(np.isfinite(total) & np.greater(total, 0)):
        raise FlpyError("the species' shares must add up to a number above zero")
    return {name: tac * share / total for name, share in shares.items()}


def _by_species(
    tac: float, shares: Mapping[str, float] | None, base: pd.DataFrame
) -> list[WorkingStep]:
    """The split of the quota, by the shares given or else by the species' base catches."""
    caught = base.filter(regex="^catch .").sum()
    if shares is None and caught.sum() > 0:
        shares = {str(name).removeprefix("catch "): part for name, part in caught.items()}
    if not shares:
        return []
    return [
        WorkingStep(
            f"tac_{name}", part, f"tac x {shown(shares[name])} / {shown(sum(shares.values()))}"
        )
        for name, part in split_quota(tac, shares).items()
    ]


def _allowable_effort(fishery: CatchHistory, tac: float, years: range) -> list[WorkingStep]:
    """TAC / CPUE in the last year of the base catch. A survey index gives no effort."""
    row = fishery.series.to_dict("index")[years[-1]]
    if "effort" in row:
        cpue = row["catch"] / row["effort"]
    elif "pue" in str(fishery.table.find("index")).lower():
        cpue = row["index"]
    else:
        return []
    working = f"allowable effort: tac / {shown(cpue)}, the CPUE of {years[-1]}"
    return [WorkingStep("tae", float(tac / cpue), working)] if cpue > 0 else []


def _years(year: int, length: int, lag: int) -> range:
    return range(year - lag - length + 1, year - lag + 1)


def _window(values: Values, length: int, lag: int, name: str) -> Array:
    values = np.asarray(values, dtype=float)
    years = _years(values.shape[-1], length, lag)
    if years.start < 0:
        raise FlpyError(
            f"too few years: the feedback rule needs {length + lag - 1} years of {name}, "
            f"and has {values.shape[-1]}"
        )
    return values[..., years.start : years.stop]
