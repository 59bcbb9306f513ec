"""Rules that set the TAC from one index of abundance, with no assessment."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import AMOUNT, CHANGE, SHARE
from flpy.checks.validators import count, flag, instance_of
from flpy.equations.compiled import Array, Values
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice, held_within, last_tac, years_with
from flpy.procedure.varying import Setting, as_years, check_rising, settings_in, varying


@attrs.frozen(kw_only=True, slots=False)
class _OnIndex:
    thread_safe: ClassVar = True

    index: str = attrs.field(default="survey", validator=instance_of(str))
    lag: int = count(1, least=0)

    def _mean(self, estimate: Estimate, years: int, before: int = 0) -> Array:
        """The index's mean over so many years, the last of which is `before` the latest."""
        known = {each.year: each[self.index] for each in years_with(estimate, self.index)}
        if self.index in estimate.in_year:
            known[estimate.year] = estimate.in_year[self.index]
        last, summed = estimate.year - self.lag - before, np.zeros(estimate.iters)
        if last > max(known):
            raise FlpyError(f"a lag of {self.lag} needs this year's data: set data_lag=0")
        for year in range(last - years + 1, last + 1):
            if year not in known or np.isnan(known[year]).all():
                raise FlpyError(f"it needs the index {self.index!r} in {year}, which is missing")
            if known[year].size != len(known[year]):
                raise FlpyError(f"it needs one value of {self.index} a year, and this is by age")
            summed = summed + known[year].ravel()
        return summed / years

    def _trend(
        self, estimate: Estimate, recent: int = 2, earlier: int = 3, before: int = 0
    ) -> Array:
        """The recent mean over the mean before it. It is NaN where both are zero."""
        now, then = (
            self._mean(estimate, recent, before),
            self._mean(estimate, earlier, before + recent),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return now / then


@attrs.frozen(kw_only=True)
class AnnexIvRule(_OnIndex):
    """Move the TAC by a fixed step when an index has moved enough: FLBEIA's `annexIVHCR`.

    The trend is the index's mean over the last two years, over its mean in the three before.
    Its numbers may also be given for each iteration, or as {year of advice: value from then on}.

    Parameters
    ----------
    threshold : float
        The change in the index, as a share, beyond which the TAC takes its step (FLBEIA's alpha).
    step : float
        The change in the TAC, as a share (beta).
    linear : bool
        Within the threshold, move the TAC in proportion to the trend (type 4). Otherwise it stays
        as it is (type 2).
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    lag : int
        The index is read up to so many years before the advice is given. 0 needs `data_lag=0`,
        or a survey that is `in_year`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.AnnexIvRule(index="biomass", threshold=0.01, step=0.1)(hake).tac.round().tolist()
    [77000.0]
    """

    threshold: Setting = varying(0.2, SHARE)
    step: Setting = varying(0.15, SHARE)
    linear: bool = flag(False)

    def __call__(self, estimate: Estimate) -> Advice:
        threshold, step = settings_in(self, estimate, "threshold", "step")
        trend = self._trend(estimate)
        within = (trend - 1) / np.maximum(threshold, 1e-300) if self.linear else 0 * trend
        steps = np.select([trend > 1 + threshold, trend < 1 - threshold], [1, -1], within)
        return Advice(tac=last_tac(estimate) * (1 + step * steps), notes={"trend": trend})


@attrs.frozen(kw_only=True)
class TwoOverThreeRule(_OnIndex):
    """Move the TAC with an index's trend: ICES's older rule for category 3.

    TAC = last TAC x trend x min(1, recent index / `trigger`) x (1 - `buffer`). This is FLBEIA's
    `IcesCat3HCR` and, with a trigger or limits on the rate, its `IcesCat3HCR_bsafe_hrcap`.
    Its numbers may also be given for each iteration, or as {year of advice: value from then on}.

    Parameters
    ----------
    recent_years, earlier_years : int
        The trend is the index's mean over the recent years, over its mean in those before.
    max_fall, max_rise : float, optional
        The uncertainty cap: the most that the trend counts for, as shares.
    buffer : float
        The precautionary cut, as a share.
    buffer_years : sequence of int, optional
        The cut is made when the rule is applied in these years. By default it always is.
    reference_catch : float, optional
        A catch that stands in for the last TAC when the rule is applied in `reference_year`.
    reference_year : int, optional
        That year.
    trigger : float, optional
        The index below which the TAC is cut in proportion.
    min_rate, max_rate : float, optional
        Limits on the TAC over the recent index, which are applied last.
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    lag : int
        The index is read up to so many years before the advice is given. 0 needs `data_lag=0`,
        or a survey that is `in_year`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> rule = flpy.TwoOverThreeRule(index="biomass", max_fall=0, max_rise=0, buffer=0.2)
    >>> rule(hake).tac.round().tolist()
    [56000.0]
    """

    recent_years: int = count(2)
    earlier_years: int = count(3)
    max_fall: Setting | None = varying(None, SHARE)
    max_rise: Setting | None = varying(None, CHANGE, least=0)
    buffer: Setting = varying(0.0, SHARE)
    buffer_years: tuple[int, ...] | None = attrs.field(default=None, converter=as_years)
    reference_catch: Setting | None = varying(None, AMOUNT)
    reference_year: int | None = count(None)
    trigger: Setting | None = varying(None, AMOUNT, strict=True)
    min_rate: Setting | None = varying(None)
    max_rate: Setting | None = varying(None)

    def __attrs_post_init__(self) -> None:
        if (self.reference_catch is None) != (self.reference_year is None):
            raise FlpyError("give both reference_catch and reference_year, or neither")
        check_rising(self, "min_rate", "max_rate")

    def __call__(self, estimate: Estimate) -> Advice:
        limits = "max_fall", "max_rise", "trigger", "min_rate", "max_rate"
        fall, rise, trigger, low, high = settings_in(self, estimate, *limits, gaps=True)
        trend = self._trend(estimate, self.recent_years, self.earlier_years)
        now = self._mean(estimate, self.recent_years)
        if estimate.year == self.reference_year:
            [tac] = settings_in(self, estimate, "reference_catch")
        else:
            tac = last_tac(estimate)
        tac = tac * held_within(trend, 1 - fall, 1 + rise) * np.fmin(1, now / trigger)
        if self.buffer_years is None or estimate.year in self.buffer_years:
            tac = tac * (1 - settings_in(self, estimate, "buffer")[0])
        return Advice(tac=held_within(tac, low * now, high * now), notes={"trend": trend})


@attrs.frozen(kw_only=True)
class LittleRule(_OnIndex):
    """A TAC that rises in a straight line with an index: FLBEIA's `little2011HCR`.

    TAC = `catch_target` (I - `index_limit`) / (`index_target` - `index_limit`), where I is the
    index's mean over the last two years.
    Its numbers may also be given for each iteration, or as {year of advice: value from then on}.

    Parameters
    ----------
    catch_target : float
        The TAC when the index is at its target [the unit of catch].
    index_limit, index_target : float
        The index at and below which the fishery is closed, and its target.
    max_catch : float, optional
        The highest TAC [the unit of catch].
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    lag : int
        The index is read up to so many years before the advice is given. 0 needs `data_lag=0`,
        or a survey that is `in_year`.

    References
    ----------
    Little et al. (2011), ICES Journal of Marine Science 68, as FLBEIA implements it.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> rule = flpy.LittleRule(index="ssb", catch_target=6e4, index_limit=9e4, index_target=2e5)
    >>> rule(hake).tac.round().tolist()
    [35806.0]
    """

    catch_target: Setting = varying(attrs.NOTHING, AMOUNT)
    index_limit: Setting = varying(attrs.NOTHING, AMOUNT)
    index_target: Setting = varying(attrs.NOTHING, AMOUNT)
    max_catch: Setting | None = varying(None, AMOUNT)

    def __attrs_post_init__(self) -> None:
        check_rising(self, "index_limit", "index_target", strict=True)

    def __call__(self, estimate: Estimate) -> Advice:
        catch, limit, target = settings_in(
            self, estimate, "catch_target", "index_limit", "index_target"
        )
        [most] = settings_in(self, estimate, "max_catch", gaps=True)
        tac = catch * (self._mean(estimate, 2) - limit) / (target - limit)
        return Advice(tac=held_within(tac, 0.0, most))


@attrs.frozen(kw_only=True)
class PidRule(_OnIndex):
    """Steer the TAC by an index, as a PID controller: FLBEIA's `pidHCR` and `pidHCRItarg`.

    TAC = last TAC x exp(kp e0 + ki (e0 + ... + e_tau) + kd (e0 - e1)). Here ej is the log of the
    index's two-year mean as of j years ago, over `target` or else over the three years before.
    Its numbers may also be given for each iteration, or as {year of advice: value from then on}.

    Parameters
    ----------
    kp, ki, kd : float
        The proportional, integral and derivative gains.
    tau : int
        How many earlier years the integral reaches back [years].
    target : float, optional
        The index to steer towards. Without it the rule follows the trend.
    max_change : float, optional
        The most that the TAC may change, as a share.
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    lag : int
        The index is read up to so many years before the advice is given. 0 needs `data_lag=0`,
        or a survey that is `in_year`.

    References
    ----------
    Pomarede et al. (2010), Aquatic Living Resources 23, as FLBEIA implements it.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.PidRule(index="ssb", kp=1, target=200_000)(hake).tac.round().tolist()
    [54476.0]
    """

    kp: Setting = varying(attrs.NOTHING, least=-np.inf)
    ki: Setting = varying(0.0, least=-np.inf)
    kd: Setting = varying(0.0, least=-np.inf)
    tau: Setting = varying(1)
    target: Setting | None = varying(None, AMOUNT, strict=True)
    max_change: Setting | None = varying(None, CHANGE, least=0)

    def __call__(self, estimate: Estimate) -> Advice:
        kp, ki, kd, tau = settings_in(self, estimate, "kp", "ki", "kd", "tau")
        [most] = settings_in(self, estimate, "max_change", gaps=True)
        errors = [self._error(estimate, ago) for ago in range(int(max(np.max(tau), 1)) + 1)]
        integral: Values = sum(np.where(ago <= tau, error, 0) for ago, error in enumerate(errors))
        change = np.exp(kp * errors[0] + ki * integral + kd * (errors[0] - errors[1]))
        return Advice(tac=last_tac(estimate) * held_within(change, 1 - most, 1 + most))

    def _error(self, estimate: Estimate, ago: int) -> Array:
        if self.target is None:
            ratio = self._trend(estimate, before=ago)
        else:
            ratio = self._mean(estimate, 2, ago) / settings_in(self, estimate, "target")[0]
        return np.log(np.clip(ratio, 1e-100, 1e100))
