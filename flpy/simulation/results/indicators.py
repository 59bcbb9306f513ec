"""Performance indicators, each with its Monte Carlo standard error.

Each function takes the results of a study or of an experiment, in memory or opened from a file, and
returns a Dataset of `value` and `mc_error`. `years` is one year or (first, last); by default, all
the projected years. An indicator is NaN where it has no meaning, as is risk without a Blim.

Those against MSY and the unfished stock are the measures of Harlyan et al. (2019) and of
Pazhayamadom et al. They need the reference points that they name, which `study_from_parameters`
sets. With `pooled`, all stocks count as one.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.simulation.results import montecarlo, outcomes
from flpy.simulation.results.outcomes import Outcome, Years, annual_values, point

__all__ = [
    "advice_at_fupper",
    "catch_variability",
    "chokes",
    "depletion_risk",
    "f_in_range",
    "failure",
    "fleet_uptake",
    "ices_risk",
    "mean_catch",
    "overfishing",
    "quota_mismatch",
    "relative_biomass",
    "relative_catch",
    "risk",
    "signal_rate",
    "table",
    "uptake",
    "variation",
]

_Statistic = Callable[[xr.DataArray], xr.Dataset]


def _measure(
    results: xr.Dataset,
    years: Years,
    outcome: Outcome,
    statistic: _Statistic,
    *,
    by_fleet: bool = False,
) -> xr.Dataset:
    """A statistic of `montecarlo`, of an outcome of each iteration."""
    parts = outcomes.in_parts(outcome, results, outcomes.period(results, years), by_fleet)
    found = outcomes.joined([statistic(part) for part in parts], "scenario")
    if "scenario" in results.dims:
        found = found.assign_coords(results["scenario"].coords)
    return found.transpose("scenario", "stock", "fleet", "year", missing_dims="ignore")


def risk(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """The probability that SSB is below Blim, by stock and year.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> flpy.indicators.risk(results)["value"].dims
    ('stock', 'year')
    """
    return _measure(results, years, outcomes.below_blim, montecarlo.share)


def ices_risk(results: xr.Dataset, years: Years = None, *, kind: int = 3) -> xr.Dataset:
    """ICES's risk of SSB below Blim, by stock.

    Risk 1 is the mean of the yearly probabilities, and risk 3 the highest of them. Risk 2 is the
    probability of at least one such year. Few iterations overstate risk 3, which is a maximum.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    kind : {1, 2, 3}, optional
        Which of ICES's risks.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> flpy.indicators.ices_risk(results)["value"].dims
    ('stock',)
    """
    if kind not in (1, 2, 3):
        raise FlpyError(f"the kind of ICES risk is 1, 2 or 3, not {kind!r}")
    if kind == 3:
        return _worst_year(risk(results, years))
    outcome = outcomes.years_below_blim if kind == 1 else outcomes.ever_below_blim
    return _measure(results, years, outcome, montecarlo.share)


def _worst_year(risks: xr.Dataset) -> xr.Dataset:
    return risks.isel(year=risks["value"].fillna(-1).argmax("year")).drop_vars("year")


def f_in_range(results: xr.Dataset, years: Years = None, *, side: str = "inside") -> xr.Dataset:
    """The share of years with Fbar "inside", "below" or "above" Flower to Fupper, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    side : {"inside", "below", "above"}, optional
        Which years to count.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> flpy.indicators.f_in_range(results)["value"].dims
    ('stock',)
    """
    return _measure(results, years, partial(outcomes.years_with_f, side=side), montecarlo.share)


def mean_catch(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """The mean yearly catch, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [the stock's unit
        of weight]. It is NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.mean_catch(results)["value"].item(), 3)
    150.0
    """
    return _measure(results, years, outcomes.mean_catch, montecarlo.mean)


def catch_variability(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """The median average annual variation, sum |C[y] - C[y - 1]| / sum C[y], by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.catch_variability(results)["value"].item(), 3)
    0.0
    """
    return _measure(results, years, outcomes.catch_variability, montecarlo.median)


def uptake(results: xr.Dataset, years: Years = None, *, counts: str | None = None) -> xr.Dataset:
    """The median of the period's catch, or landings, over its TACs, by stock.

    Each year counts what its TAC counts, unless `counts` is "catch" or "landings".

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    counts : {"catch", "landings"}, optional
        What to count. By default, whichever each year's TAC or quota counts.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.uptake(results)["value"].item(), 3)
    1.0
    """
    return _measure(results, years, partial(outcomes.uptake, counts=counts), montecarlo.median)


def fleet_uptake(
    results: xr.Dataset, years: Years = None, *, counts: str | None = None
) -> xr.Dataset:
    """The same as `uptake` for each fleet's quotas, by stock and fleet.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    counts : {"catch", "landings"}, optional
        What to count. By default, whichever each year's TAC or quota counts.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.fleet_uptake(results)["value"].item(), 3)
    1.0
    """
    outcome = partial(outcomes.fleet_uptake, counts=counts)
    return _measure(results, years, outcome, montecarlo.median, by_fleet=True)


def quota_mismatch(
    results: xr.Dataset, years: Years = None, *, counts: str | None = None
) -> xr.Dataset:
    """The median of the sum over stocks of ((TAC - catch) / the first year's TAC)^2.

    This is equation 6 of Garcia et al. (2020), who take the last year. Several years are averaged.
    It is 0 when every TAC is taken exactly. `counts` is as in `uptake`.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    counts : {"catch", "landings"}, optional
        What to count. By default, whichever each year's TAC or quota counts.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.quota_mismatch(results)["value"].item(), 3)
    0.0
    """
    outcome = partial(outcomes.quota_mismatch, counts=counts)
    return _measure(results, years, outcome, montecarlo.median)


def advice_at_fupper(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """How often the stock's Fupper set the multi-stock advice: Table 2 of Garcia et al. (2020).

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> flpy.indicators.advice_at_fupper(results)["value"].dims
    ('stock',)
    """
    return _measure(results, years, outcomes.advice_at_fupper, montecarlo.share)


def chokes(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """How often the stock's quota was the first that the fleet used up, by stock and fleet.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> flpy.indicators.chokes(results)["value"].dims
    ('stock', 'fleet')
    """
    return _measure(results, years, outcomes.chokes, montecarlo.share, by_fleet=True)


def _relative(results: xr.Dataset, years: Years, name: str, to: str, pooled: bool) -> xr.Dataset:
    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        mean = annual_values(own, name, period).mean("year", skipna=False)
        level = point(own, to)
        if pooled:
            mean, level = (x.sum("stock", skipna=False) for x in xr.broadcast(mean, level))
        return mean / level

    return _measure(results, years, outcome, montecarlo.mean)


def relative_catch(results: xr.Dataset, years: Years = None, *, pooled: bool = False) -> xr.Dataset:
    """The mean catch over `msy`, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    pooled : bool, optional
        Whether all stocks count as one.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.relative_catch(results)["value"].item(), 3)
    0.75
    """
    return _relative(results, years, "catch", "msy", pooled)


def relative_biomass(
    results: xr.Dataset, years: Years = None, *, pooled: bool = False
) -> xr.Dataset:
    """The mean biomass over `biomass_msy`, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    pooled : bool, optional
        Whether all stocks count as one.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.relative_biomass(results)["value"].item(), 3)
    1.5
    """
    return _relative(results, years, "biomass", "biomass_msy", pooled)


def _above(high: xr.DataArray, low: xr.DataArray) -> xr.DataArray:
    """1 or 0, or NaN where either is unknown."""
    return (high > low).where((high + low).notnull())


def overfishing(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """The share of years with Fbar above `fmsy`, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.overfishing(results)["value"].item(), 3)
    0.0
    """

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        fbar, fmsy = annual_values(own, "fbar", period), point(own, "fmsy")
        return _above(fbar, fmsy * (1 + outcomes.ROUNDING)).mean("year", skipna=False)

    return _measure(results, years, outcome, montecarlo.share)


def failure(results: xr.Dataset, years: Years = None, *, pooled: bool = False) -> xr.Dataset:
    """The probability that a TAC ever asks for the whole biomass or more, by stock.

    A stock that has died out has failed. Pooled, the failure of any stock counts.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    pooled : bool, optional
        Whether all stocks count as one.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.failure(results)["value"].item(), 3)
    0.0
    """

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        met = _above(*(annual_values(own, name, period) for name in ("biomass", "tac")))
        return 1 - met.min(["year", "stock"] if pooled else "year", skipna=False)

    return _measure(results, years, outcome, montecarlo.share)


def depletion_risk(
    results: xr.Dataset, years: Years = None, *, limit: float = 0.1, ever: bool = False
) -> xr.Dataset:
    """The share of years with biomass under `limit` x `biomass_unfished`, by stock.

    With `ever`, the probability of at least one such year.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    limit : float, optional
        The share of the unfished biomass, such as 0.1.
    ever : bool, optional
        Whether to give the probability of at least one such year.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.depletion_risk(results)["value"].item(), 3)
    0.0
    """
    if not 0 < limit <= 1:
        raise FlpyError(f"limit is a share of the unfished biomass, such as 0.1, not {limit!r}")

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        below = _above(
            limit * point(own, "biomass_unfished"), annual_values(own, "biomass", period)
        )
        return (below.max if ever else below.mean)("year", skipna=False)

    return _measure(results, years, outcome, montecarlo.share)


def variation(results: xr.Dataset, years: Years = None, *, of: str = "catch") -> xr.Dataset:
    """The mean of each iteration's CV over years of "catch", "biomass" or the like, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    of : str, optional
        The name of a variable of the results.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2030)
    ... )
    >>> results = flpy.run(study)
    >>> round(flpy.indicators.variation(results)["value"].item(), 3)
    0.0
    """

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        values = annual_values(own, of, period)
        mean = values.mean("year", skipna=False)
        return values.std("year", skipna=False) / mean.where(mean > 0, np.nan)

    return _measure(results, years, outcome, montecarlo.mean)


def signal_rate(results: xr.Dataset, years: Years = None, *, side: str = "lower") -> xr.Dataset:
    """The share of TACs that were set under a "lower" or "upper" SS-CUSUM signal, by stock.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.
    side : {"lower", "upper"}, optional
        Which signal to count.

    Returns
    -------
    xarray.Dataset
        The indicator's ``value`` and its Monte Carlo standard error, ``mc_error`` [no unit]. It is
        NaN where the results lack what it needs.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.cusum_experiment().studies["base"]
    >>> results = flpy.run(study, iters=5)
    >>> flpy.indicators.signal_rate(results)["value"].dims
    ('stock',)
    """

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        signals = annual_values(own, f"advice_{side}_signal", period)
        advised = signals.count("year")
        return signals.sum("year") / advised.where(advised > 0)

    return _measure(results, years, outcome, montecarlo.share)


def table(results: xr.Dataset, years: Years = None) -> pd.DataFrame:
    """The indicators of risk, F, catch and quotas as a tidy table, less rows with no meaning.

    The columns are scenario (for an experiment), indicator, stock, fleet, first_year, last_year,
    value and mc_error. An empty stock or fleet means all of them.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default, all the projected years.

    Returns
    -------
    pandas.DataFrame
        One row for each value.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> list(flpy.indicators.table(results))[-2:]
    ['value', 'mc_error']
    """
    period, yearly = outcomes.period(results, years), risk(results, years)
    years = period.start, period.stop
    found = {
        "risk": yearly,
        "risk1": ices_risk(results, years, kind=1),
        "risk2": ices_risk(results, years, kind=2),
        "risk3": _worst_year(yearly),
        **{f"f_{x}_range": f_in_range(results, years, side=x) for x in ("below", "above")},
        **{
            function.__name__: function(results, years)
            for function in (f_in_range, mean_catch, catch_variability, uptake, quota_mismatch)
        },
        **{f"{x}_uptake": uptake(results, years, counts=x) for x in ("catch", "landings")},
        "advice_at_fupper": advice_at_fupper(results, years),
        "chokes": chokes(results, years),
    }
    if "quota" in results:
        found["fleet_uptake"] = fleet_uptake(results, years)
    rows = pd.concat(_rows(name, each, period) for name, each in found.items())
    return rows.dropna(subset="value").reset_index(drop=True)


def _rows(name: str, found: xr.Dataset, period: slice) -> pd.DataFrame:
    blank = {dim: [""] for dim in ("stock", "fleet") if dim not in found.dims}
    rows = found.reset_coords(drop=True).expand_dims(blank).to_dataframe().reset_index()
    first, last = (rows.get("year", end) for end in (period.start, period.stop))
    keys = [*(["scenario"] if "scenario" in rows else []), "indicator", "stock", "fleet"]
    rows = rows.assign(indicator=name, first_year=first, last_year=last)
    return rows[[*keys, "first_year", "last_year", "value", "mc_error"]]
