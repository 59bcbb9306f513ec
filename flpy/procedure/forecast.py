"""The short-term forecast that turns a rule's F into a TAC."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.validators import at_least, one_of
from flpy.equations.compiled import Array, Values, kernel
from flpy.equations.forecast import fbar_for_yield
from flpy.equations.mortality import baranov_catch, grow_older, spawning_biomass, survivors
from flpy.equations.rows import iteration_column, iters_last, row_mean, total, widened
from flpy.procedure.history import History, StockYear
from flpy.recruitment.curves.table import Model, find_curve
from flpy.recruitment.least_squares import Pairs, fit_curve

_CLOSED = 1e-2  # A year with no more catch than this tells nothing of the selectivity.


@attrs.frozen(kw_only=True)
class Forecast:
    """The assumptions that carry a stock from its last data to the advice year."""

    #: The last years whose weights, maturity, M and discarded share are averaged.
    wts_years: int = attrs.field(default=3, validator=at_least(1, whole=True))
    #: The last years whose F at age is averaged.
    fbar_years: int = attrs.field(default=3, validator=at_least(1, whole=True))
    #: The current year is fished at the "last" Fbar or the "mean" of `fbar_years`,
    #: or takes its "tac".
    intermediate: str = attrs.field(default="last", validator=one_of("last", "mean", "tac"))
    #: Take F at age from the last years that had any catch.
    skip_closures: bool = True
    #: No year of a stock with ages is fished at a higher Fbar than this.
    max_fbar: float = attrs.field(default=10.0, converter=float, validator=at_least(0))
    #: The curve that is fitted to the observed recruits each year.
    recruitment: Model = attrs.field(default="geomean", validator=lambda *x: find_curve(x[2]))
    #: a and b of that curve, if it is not to be fitted.
    rec_params: tuple[float, float] | None = None
    #: How many years the fit uses (None for all), and how many of the latest it leaves out.
    rec_years: int | None = attrs.field(default=None, validator=at_least(1, whole=True))
    rec_skip: int = attrs.field(default=0, validator=at_least(0, whole=True))
    #: For a stock without ages, the last years whose surplus production is averaged.
    growth_years: int = attrs.field(default=11, validator=at_least(2, whole=True))
    growth_skip: int = attrs.field(default=0, validator=at_least(0, whole=True))

    def __call__(self, estimate: History) -> Outlook:
        kind = _AgeOutlook if len(estimate.ages) > 1 else _BiomassOutlook
        return kind(self, estimate)


class Outlook:
    """The advice year, as functions of its Fbar. Each gives one value for each iteration."""

    #: The Fbar that is assumed for the year before.
    fsq: Array

    def __init__(self, settings: Forecast, estimate: History) -> None:
        self._iters = estimate.iters
        self._counts = estimate.tac_counts
        recent = estimate.recent(settings.fbar_years if settings.intermediate == "mean" else 1)
        self.fsq = self._each(_mean(recent, "fbar"))

    def _each(self, value: Values) -> Array:
        return value + np.zeros(self._iters)

    def ssb(self, fbar: Values = 0.0) -> Array:
        """SSB at spawning. Fbar matters only if fishing comes before it."""
        raise NotImplementedError

    def catch(self, fbar: Values) -> Array:
        raise NotImplementedError

    def landings(self, fbar: Values) -> Array:
        raise NotImplementedError

    def fbar_for_catch(self, catch: Values) -> Array:
        """The Fbar that takes this catch, at most `max_fbar` (0.9 for a stock without ages)."""
        raise NotImplementedError

    def tac(self, fbar: Values) -> Array:
        """Catch or landings, whichever the TAC counts."""
        return self.catch(fbar) if self._counts == "catch" else self.landings(fbar)


def _mean(years: Sequence[StockYear], name: str) -> Array:
    return reduce(np.add, [getattr(year, name) for year in years]) / len(years)


@kernel
def _fbars(n: Array, sel: Array, m: Array, weight: Array, target: Array, most: float) -> Array:
    out = np.empty(len(target))
    for i in range(len(out)):
        own = (
            iteration_column(n, i),
            iteration_column(sel, i),
            iteration_column(m, i),
            iteration_column(weight, i),
        )
        out[i] = fbar_for_yield(own[0], own[1], own[2], own[3], target[i], most)
    return out


class _AgeOutlook(Outlook):
    def __init__(self, settings: Forecast, estimate: History) -> None:
        super().__init__(settings, estimate)
        self._most = settings.max_fbar
        self.fsq = np.minimum(self.fsq, self._most)
        self._recent = recent = estimate.recent(settings.wts_years)
        self._m, self._catch_wt = _mean(recent, "m"), _mean(recent, "catch_wt")
        self._sel = _selectivity(settings, estimate)
        self._recruits = _Recruits(settings, estimate)
        last = estimate.past[-1]
        self._start(survivors(last.stock_n, last.harvest, last.m))
        if last.year < estimate.year:
            if settings.intermediate == "tac":
                self.fsq = self.fbar_for_catch(estimate.tac)
            self._recruits.remember(lambda: self.ssb(self.fsq))
            self._start(survivors(self._n, self._f(self.fsq), self._m))

    def _start(self, left: Array) -> None:
        """Begin a year with last year's survivors."""
        self._n = widened(left, self._iters)
        grow_older(self._n.T, 0.0, True)
        self._n[:, 0] = self._recruits.next(lambda: self.ssb(self.fsq))

    def _f(self, fbar: Values) -> Array:
        return np.multiply(self._sel, np.minimum(self._each(fbar), self._most)[:, None], order="F")

    def ssb(self, fbar: Values = 0.0) -> Array:
        wt, mat, f_spwn, m_spwn = (
            _mean(self._recent, name) for name in ("stock_wt", "mat", "harvest_spwn", "m_spwn")
        )
        f = self._f(fbar) if f_spwn.any() else 0.0
        return total(self._n, spawning_biomass(1.0, wt, mat, f, self._m, f_spwn, m_spwn))

    def catch(self, fbar: Values) -> Array:
        return total(baranov_catch(self._n, self._f(fbar), self._m), self._catch_wt)

    def landings(self, fbar: Values) -> Array:
        weight = (1 - _mean(self._recent, "discarded")) * _mean(self._recent, "landings_wt")
        return total(baranov_catch(self._n, self._f(fbar), self._m), weight)

    def fbar_for_catch(self, catch: Values) -> Array:
        n, sel, m, weight = map(iters_last, (self._n, self._sel, self._m, self._catch_wt))
        return _fbars(n, sel, m, weight, self._each(catch), self._most)


def _selectivity(settings: Forecast, estimate: History) -> Array:
    """Mean F at age over its Fbar."""
    recent = estimate.recent(settings.fbar_years)
    f = _mean(recent, "harvest")
    if settings.skip_closures and any((year.catch <= _CLOSED).any() for year in recent):
        summed, found = np.zeros((f.shape[1], estimate.iters)).T, np.zeros(estimate.iters)
        for year in reversed(estimate.past):
            use = (year.catch > _CLOSED) & (found < settings.fbar_years)
            summed += np.where(use[:, None], year.harvest, 0.0)
            found += use
            if (found == settings.fbar_years).all():
                break
        f = np.where(found[:, None] > 0, summed / np.maximum(found, 1)[:, None], f)
    f = np.maximum(f, 1e-20)  # With no fishing at all, every age is selected alike.
    return f / row_mean(f[:, recent[-1].fbar_ages])[:, None]


class _Recruits:
    """The recruits of the forecast years. SSB is worked out only for a curve that uses it."""

    def __init__(self, settings: Forecast, estimate: History) -> None:
        self._curve = find_curve(settings.recruitment)
        self._lag = estimate.ages[0]
        self._flat = settings.recruitment == "geomean"
        self._ssb = [] if self._flat else [year.ssb for year in estimate.past]
        self._params: tuple[Values, ...] = settings.rec_params or self._fit(settings, estimate)

    def _fit(self, settings: Forecast, estimate: History) -> tuple[Values, ...]:
        stop = len(estimate.past) - settings.rec_skip
        start = 0 if settings.rec_years is None else stop - settings.rec_years
        if start < 0 or start + self._lag >= stop:
            raise FlpyError(f"{len(estimate.past)} years of data are too few for {settings}")
        recruited = slice(start + self._lag, stop)
        if self._flat:
            return np.exp(_mean(estimate.past[recruited], "_log_rec")), 0.0
        rec = np.maximum(estimate.series("rec")[:, recruited], 1e-6)
        ssb = np.maximum(estimate.series("ssb")[:, start : stop - self._lag], 1e-6)
        fit = fit_curve(self._curve, Pairs(ssb.T, rec.T))
        return tuple(fit.params[name] for name in self._curve.params)

    def remember(self, ssb: Values) -> None:
        if not self._flat:
            self._ssb.append(ssb())

    def next(self, own_ssb: Values) -> Values:
        if self._flat:
            return self._params[0]
        params = dict(zip(self._curve.params, self._params, strict=False))
        return self._curve(self._ssb[-self._lag] if self._lag else own_ssb(), params)


class _BiomassOutlook(Outlook):
    """Each year adds the mean surplus production of the past, and F is catch over biomass."""

    def __init__(self, settings: Forecast, estimate: History) -> None:
        super().__init__(settings, estimate)
        window = estimate.past[: len(estimate.past) - settings.growth_skip][
            -settings.growth_years :
        ]
        if len(window) < 2:
            raise FlpyError(f"{len(estimate.past)} years of data are too few for {settings}")
        change = (window[-1].biomass - window[0].biomass) / (len(window) - 1)
        growth = change + _mean(window[:-1], "catch")
        last = estimate.past[-1]
        self._biomass = self._each(np.maximum(last.biomass + growth - last.catch, 0))
        shares: list[Values] = [
            year.discards / np.maximum(year.catch, 1e-300)
            for year in estimate.recent(settings.wts_years)
        ]
        if last.year < estimate.year:
            if settings.intermediate == "tac":
                self.fsq = self.fbar_for_catch(estimate.tac)
            left = self._biomass + growth - self.catch(self.fsq)
            self._biomass = np.where(left < 0, 0.1 * self._biomass, left)
            shares = [*shares[1:], sum(shares) / len(shares)]
        self._landed = 1 - sum(shares) / len(shares)

    def ssb(self, fbar: Values = 0.0) -> Array:
        return self._biomass.copy()

    def catch(self, fbar: Values) -> Array:
        return fbar * self._biomass

    def landings(self, fbar: Values) -> Array:
        return self.catch(fbar) * self._landed

    def fbar_for_catch(self, catch: Values) -> Array:
        return np.where(catch > self._biomass, 0.9, catch / np.maximum(self._biomass, 1e-300))
