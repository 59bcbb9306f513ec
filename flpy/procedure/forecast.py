"""The short-term forecast that turns a rule's F into a TAC."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.validators import at_least, check_number, one_of
from flpy.equations.compiled import Array, Values
from flpy.equations.control import spawns_late
from flpy.equations.forecast import fbar_for_yield
from flpy.equations.mortality import grow_older, spawning_biomass
from flpy.equations.rows import in_step, row_mean, total, widened
from flpy.equations.search import crossing
from flpy.kernels.cohorts import survivors_at, yield_at
from flpy.procedure.history import History, StockYear
from flpy.recruitment.curves.curve import LAST_SEASON, LAST_YEAR
from flpy.recruitment.curves.table import Model, find_curve
from flpy.recruitment.least_squares import Pairs, fit_curve
from flpy.recruitment.recruiter import Recruiter

_CLOSED = 1e-2  # A year with no more catch than this tells nothing of the selectivity.


def _rec_params(forecast: Forecast, field: attrs.Attribute, params: Sequence[float] | None) -> None:
    if params is None:
        return
    names = find_curve(forecast.recruitment).params
    if not isinstance(params, tuple | list) or len(params) < len(names):
        raise FlpyError(f"{field.name} must list the curve's {', '.join(names)}, not {params!r}")
    for value in params:
        check_number(field.name, value, least=0 if len(names) < 3 else -np.inf)


@attrs.frozen(kw_only=True)
class Forecast:
    """The assumptions that carry a stock from its last data to the advice year.

    Parameters
    ----------
    wts_years : int
        The last years whose weights, maturity, M and discarded share are averaged.
    fbar_years : int
        The last years whose F at age is averaged.
    intermediate : {"last", "mean", "tac"}
        The current year is fished at the last Fbar, or at a mean Fbar, or takes its TAC.
    fsq_years : int, optional
        The last years of that mean. By default they are the `fbar_years`.
    skip_closures : bool
        Take F at age from the last years that had any catch.
    max_fbar : float
        No year of a stock with ages is fished at a higher Fbar than this [1/year].
    recruitment : str or Curve
        The curve that is fitted to the observed recruits each year.
    rec_params : tuple of float, optional
        That curve's parameters, in order, if it is not to be fitted.
    rec_years, rec_skip : int
        How many years the fit uses (by default all), and how many of the latest it leaves out.
    growth_years, growth_skip : int
        The same for the mean surplus production of a stock without ages.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> flpy.Forecast(intermediate="mean")(hake).fsq.round(2).tolist()
    [0.33]
    """

    wts_years: int = attrs.field(default=3, validator=at_least(1, whole=True))
    fbar_years: int = attrs.field(default=3, validator=at_least(1, whole=True))
    intermediate: str = attrs.field(default="last", validator=one_of("last", "mean", "tac"))
    fsq_years: int | None = attrs.field(default=None, validator=at_least(1, whole=True))
    skip_closures: bool = True
    max_fbar: float = attrs.field(default=10.0, converter=float, validator=at_least(0))
    recruitment: Model = attrs.field(default="geomean", validator=lambda *x: find_curve(x[2]))
    rec_params: tuple[float, ...] | None = attrs.field(default=None, validator=_rec_params)
    rec_years: int | None = attrs.field(default=None, validator=at_least(1, whole=True))
    rec_skip: int = attrs.field(default=0, validator=at_least(0, whole=True))
    growth_years: int = attrs.field(default=11, validator=at_least(2, whole=True))
    growth_skip: int = attrs.field(default=0, validator=at_least(0, whole=True))

    def __call__(self, estimate: History) -> Outlook:
        kind = _AgeOutlook if len(estimate.ages) > 1 else _BiomassOutlook
        return kind(self, estimate)


class Outlook:
    """The advice year, as functions of its Fbar. Each gives one value for each iteration.

    A rule gets it as `estimate.outlook`.

    Parameters
    ----------
    settings : Forecast
        The forecast's assumptions.
    estimate : Estimate
        The stock as it is known.

    Examples
    --------
    >>> import flpy
    >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
    >>> outlook.fsq.round(2).tolist()
    [0.36]
    """

    #: The Fbar that is assumed for the year before.
    fsq: Array

    def __init__(self, settings: Forecast, estimate: History) -> None:
        self._iters = estimate.iters
        self._counts = estimate.tac_counts
        years = settings.fsq_years or settings.fbar_years
        recent = estimate.recent(years if settings.intermediate == "mean" else 1)
        self.fsq = self._each(_mean(recent, "fbar"))
        self._last = recent[-1]
        #: What the current year starts with, if it is forecast.
        self._n_now: Array | None = None

    def _each(self, value: Values) -> Array:
        return value + np.zeros(self._iters)

    @property
    def ssb_now(self) -> Array:
        """The SSB of the year in which the advice is given."""
        if self._n_now is None:
            return self._each(self._last.ssb)
        return self._spawners(self._n_now, self.fsq)

    def _spawners(self, n: Array, fbar: Values) -> Array:
        return n

    def ssb(self, fbar: Values = 0.0) -> Array:
        """SSB at spawning in the advice year. Fbar matters only if fishing comes before it.

        Parameters
        ----------
        fbar : float or ndarray
            The Fbar of the advice year [1/year].

        Returns
        -------
        ndarray
            The SSB of each iteration.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> bool(outlook.ssb(0.1) == outlook.ssb(0.5))
        True
        """
        raise NotImplementedError

    def ssb_left(self, fbar: Values) -> Array:
        """The SSB that the advice year's fishing leaves.

        That is the next year's, at the same F, unless most fishing comes before spawning.

        Parameters
        ----------
        fbar : float or ndarray
            The Fbar of the advice year [1/year].

        Returns
        -------
        ndarray
            The SSB of each iteration.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> bool(outlook.ssb_left(0.1) > outlook.ssb_left(0.5))
        True
        """
        raise NotImplementedError

    def fbar_for_ssb(self, ssb: Values, most: Values) -> Array:
        """The highest Fbar at which `ssb_left` is no less than a given SSB.

        Parameters
        ----------
        ssb : float or ndarray
            The SSB to leave.
        most : float or ndarray
            The highest Fbar to consider [1/year].

        Returns
        -------
        ndarray
            Fbar [1/year]. It is 0 where even a closure leaves too little.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> outlook.fbar_for_ssb(outlook.ssb_left(0.25), 1.0).round(6).tolist()
        [0.25]
        """
        most = self._each(most)
        found = crossing(lambda fbar: self.ssb_left(fbar) - ssb, np.zeros(self._iters), most)
        return np.where(self.ssb_left(most) >= ssb, most, np.nan_to_num(found))

    def catch(self, fbar: Values) -> Array:
        """The catch of the advice year.

        Parameters
        ----------
        fbar : float or ndarray
            The Fbar of the advice year [1/year].

        Returns
        -------
        ndarray
            The weight caught in each iteration.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> bool(outlook.catch(0.3) > outlook.landings(0.3))
        True
        """
        raise NotImplementedError

    def landings(self, fbar: Values) -> Array:
        """The landings of the advice year.

        Parameters
        ----------
        fbar : float or ndarray
            The Fbar of the advice year [1/year].

        Returns
        -------
        ndarray
            The weight landed in each iteration.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> outlook.landings(0).tolist()
        [0.0]
        """
        raise NotImplementedError

    def fbar_for_catch(self, catch: Values) -> Array:
        """The Fbar that takes a catch in the advice year.

        Parameters
        ----------
        catch : float or ndarray
            The weight to catch.

        Returns
        -------
        ndarray
            Fbar [1/year], at most `max_fbar`, or 0.9 for a stock without ages.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> outlook.fbar_for_catch(outlook.catch(0.3)).round(6).tolist()
        [0.3]
        """
        raise NotImplementedError

    def tac(self, fbar: Values) -> Array:
        """Catch or landings, whichever the TAC counts.

        Parameters
        ----------
        fbar : float or ndarray
            The Fbar of the advice year [1/year].

        Returns
        -------
        ndarray
            The TAC of each iteration.

        Examples
        --------
        >>> import flpy
        >>> outlook = flpy.Estimate.from_stock(flpy.example_stocks()["hake"]).outlook
        >>> bool(outlook.tac(0.3) == outlook.catch(0.3))
        True
        """
        return self.catch(fbar) if self._counts == "catch" else self.landings(fbar)


def _mean(years: Sequence[StockYear], name: str) -> Array:
    return reduce(np.add, [getattr(year, name) for year in years]) / len(years)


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
        self._start(last.stock_n, last.harvest, last.m, self._each(1.0))
        if estimate.start_n is not None:
            self._n = widened(estimate.start_n, self._iters)
        if last.year < estimate.year:
            if settings.intermediate == "tac":
                self.fsq = self.fbar_for_catch(estimate.tac)
            self._n_now = self._n
            self._recruits.remember(lambda: self.ssb(self.fsq))
            self._start(self._n, self._sel, self._m, self._held(self.fsq))

    def _start(self, n: Array, sel: Array, m: Array, fbar: Array) -> None:
        """Begin the year after the one that had these numbers and mortalities."""
        self._n = self._a_year_on(n, sel, m, fbar)
        self._n[:, 0] = self._recruits.next(lambda: self.ssb(self.fsq), n[:, 0])

    def _a_year_on(self, n: Array, sel: Array, m: Array, fbar: Array) -> Array:
        n, sel, m = in_step(self._iters, n, sel, m)
        left = survivors_at(n, sel, m, fbar)
        grow_older(left, 0.0, True)
        return left.T

    def _held(self, fbar: Values) -> Array:
        return np.minimum(self._each(fbar), self._most)

    def _yield(self, fbar: Values, weight: Array) -> Array:
        n, sel, m, weight = in_step(self._iters, self._n, self._sel, self._m, weight)
        return yield_at(n, sel, m, weight, self._held(fbar))

    def ssb(self, fbar: Values = 0.0) -> Array:
        return self._spawners(self._n, fbar)

    def ssb_left(self, fbar: Values) -> Array:
        n = self._a_year_on(self._n, self._sel, self._m, self._held(fbar))
        n[:, 0] = self._n[:, 0]  # Any recruits that spawn at once are as many as the last.
        late = spawns_late(_mean(self._recent, "harvest_spwn")[:, self._recent[-1].fbar_ages].T)
        return np.where(late, self.ssb(fbar), self._spawners(n, fbar))

    def _spawners(self, n: Array, fbar: Values) -> Array:
        wt, mat, f_spwn, m_spwn = (
            _mean(self._recent, name) for name in ("stock_wt", "mat", "harvest_spwn", "m_spwn")
        )
        f = np.multiply(self._sel, self._held(fbar)[:, None], order="F") if f_spwn.any() else 0.0
        return total(n, spawning_biomass(1.0, wt, mat, f, self._m, f_spwn, m_spwn))

    def catch(self, fbar: Values) -> Array:
        return self._yield(fbar, self._catch_wt)

    def landings(self, fbar: Values) -> Array:
        weight = (1 - _mean(self._recent, "discarded")) * _mean(self._recent, "landings_wt")
        return self._yield(fbar, weight)

    def fbar_for_catch(self, catch: Values) -> Array:
        at_age = self._n.T, self._sel.T, self._m.T, self._catch_wt.T
        return fbar_for_yield(*at_age, self._each(catch), self._most)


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
        self._iterations = estimate.draws.iterations
        self._lag, self._year = estimate.ages[0], estimate.past[-1].year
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
        unknown = np.isnan(rec).all(axis=1)  # A failed assessment. Any curve will do for it.
        rec[unknown], ssb[unknown] = 1 + np.arange(rec.shape[1]) % 2, 1 + np.arange(rec.shape[1])
        years = np.array([year.year for year in estimate.past[recruited]])
        fit = fit_curve(self._curve, Pairs.of(self._curve.covariates, ssb.T, rec.T, years))
        return tuple(fit.params[name] for name in self._curve.params)

    def remember(self, ssb: Values) -> None:
        if not self._flat:
            self._ssb.append(ssb())

    def next(self, same_year_ssb: Values, last: Array) -> Values:
        self._year += 1
        if self._flat:
            return self._params[0]
        params = dict(zip(self._curve.params, self._params, strict=False))
        ssb = self._ssb[-self._lag] if self._lag else same_year_ssb()
        recruiter = Recruiter([self._curve], self._iterations)
        return recruiter(ssb, {LAST_YEAR: last, LAST_SEASON: last} | params, self._year)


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
        self._growth = growth
        if last.year < estimate.year:
            self._n_now = self._biomass
            if settings.intermediate == "tac":
                self.fsq = self.fbar_for_catch(estimate.tac)
            left = self._biomass + growth - self.catch(self.fsq)
            self._biomass = np.where(left < 0, 0.1 * self._biomass, left)
            shares = [*shares[1:], sum(shares) / len(shares)]
        self._landed = 1 - sum(shares) / len(shares)

    def ssb(self, fbar: Values = 0.0) -> Array:
        return self._biomass.copy()

    def ssb_left(self, fbar: Values) -> Array:
        return np.maximum(self._biomass + self._growth - self.catch(fbar), 0)

    def catch(self, fbar: Values) -> Array:
        return fbar * self._biomass

    def landings(self, fbar: Values) -> Array:
        return self.catch(fbar) * self._landed

    def fbar_for_catch(self, catch: Values) -> Array:
        return np.where(catch > self._biomass, 0.9, catch / np.maximum(self._biomass, 1e-300))
