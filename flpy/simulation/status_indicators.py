"""Indicators of catch and biomass against MSY and the unfished stock.

They are the performance measures of Harlyan et al. (2019) and of Pazhayamadom et al., and work as
those of `flpy.indicators` do. They need the reference points that they name, which
`study_from_parameters` sets. With `pooled`, all stocks count as one.
"""

import numpy as np
import xarray as xr

from flpy.errors import FlpyError
from flpy.simulation import montecarlo
from flpy.simulation.indicators import measure
from flpy.simulation.outcomes import Years, annual_values, point

#: Rounding must not make overfishing of an F that is fished at Fmsy.
_ROUNDING = 1e-9


def _relative(results: xr.Dataset, years: Years, name: str, to: str, pooled: bool) -> xr.Dataset:
    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        mean = annual_values(own, name, period).mean("year", skipna=False)
        level = point(own, to)
        if pooled:
            mean, level = (x.sum("stock", skipna=False) for x in xr.broadcast(mean, level))
        return mean / level

    return measure(results, years, outcome, montecarlo.mean)


def relative_catch(results: xr.Dataset, years: Years = None, *, pooled: bool = False) -> xr.Dataset:
    """The mean catch over `msy`, by stock."""
    return _relative(results, years, "catch", "msy", pooled)


def relative_biomass(
    results: xr.Dataset, years: Years = None, *, pooled: bool = False
) -> xr.Dataset:
    """The mean biomass over `biomass_msy`, by stock."""
    return _relative(results, years, "biomass", "biomass_msy", pooled)


def _above(high: xr.DataArray, low: xr.DataArray) -> xr.DataArray:
    """1 or 0, or NaN where either is unknown."""
    return (high > low).where((high + low).notnull())


def overfishing(results: xr.Dataset, years: Years = None) -> xr.Dataset:
    """The share of years with Fbar above `fmsy`, by stock."""

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        fbar, fmsy = annual_values(own, "fbar", period), point(own, "fmsy")
        return _above(fbar, fmsy * (1 + _ROUNDING)).mean("year", skipna=False)

    return measure(results, years, outcome, montecarlo.share)


def failure(results: xr.Dataset, years: Years = None, *, pooled: bool = False) -> xr.Dataset:
    """The probability that a TAC ever asks for the whole biomass or more, by stock.

    A stock that has died out has failed. Pooled, the failure of any stock counts.
    """

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        met = _above(*(annual_values(own, name, period) for name in ("biomass", "tac")))
        return 1 - met.min(["year", "stock"] if pooled else "year", skipna=False)

    return measure(results, years, outcome, montecarlo.share)


def depletion_risk(
    results: xr.Dataset, years: Years = None, *, limit: float = 0.1, ever: bool = False
) -> xr.Dataset:
    """The share of years with biomass under `limit` x `biomass_unfished`, by stock.

    With `ever`, the probability of at least one such year.
    """
    if not 0 < limit <= 1:
        raise FlpyError(f"limit is a share of the unfished biomass, such as 0.1, not {limit!r}")

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        below = _above(
            limit * point(own, "biomass_unfished"), annual_values(own, "biomass", period)
        )
        return (below.max if ever else below.mean)("year", skipna=False)

    return measure(results, years, outcome, montecarlo.share)


def variation(results: xr.Dataset, years: Years = None, *, of: str = "catch") -> xr.Dataset:
    """The mean of each iteration's CV over years of "catch", "biomass" or the like, by stock."""

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        values = annual_values(own, of, period)
        mean = values.mean("year", skipna=False)
        return values.std("year", skipna=False) / mean.where(mean > 0, np.nan)

    return measure(results, years, outcome, montecarlo.mean)


def signal_rate(results: xr.Dataset, years: Years = None, *, side: str = "lower") -> xr.Dataset:
    """The share of TACs that were set under a "lower" or "upper" SS-CUSUM signal, by stock."""

    def outcome(own: xr.Dataset, period: slice) -> xr.DataArray:
        signals = annual_values(own, f"advice_{side}_signal", period)
        advised = signals.count("year")
        return signals.sum("year") / advised.where(advised > 0)

    return measure(results, years, outcome, montecarlo.share)
