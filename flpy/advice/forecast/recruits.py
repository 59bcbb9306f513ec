"""The recruits of a forecast's years: from a curve, or as given."""

import attrs
import numpy as np

from flpy.advice.forecast.targets import by_year
from flpy.advice.refpts.brp import FLBRP
from flpy.advice.units import biomass_units, check_scale, in_units
from flpy.core.annual import labelled, plain
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.recruitment.mixture import Predictor, SRMixture
from flpy.recruitment.sr import FLSR

#: A curve, or the recruits themselves.
Recruits = FLSR | SRMixture | FLBRP | Values


@attrs.frozen
class FutureRecruits:
    """Recruits are `scale` [year, iter], times `curve` of earlier SSB if there is a curve."""

    scale: Array
    iters: int
    curve: Predictor | None = None
    lag: int = 0


def future_recruits(stock: FLStock, sr: Recruits, years: range) -> FutureRecruits:
    if not isinstance(sr, FLSR | SRMixture | FLBRP):
        given = by_year(
            in_units(sr, stock.stock_n.units, "recruitment"), tuple(years), "recruitment"
        )
        past = stock.stock_n
        check_scale("recruitment", given, labelled(plain(past, "stock_n")[:1], past, past.units))
        return FutureRecruits(given, given.shape[1])
    curves = (
        sr
        if isinstance(sr, SRMixture)
        else sr._recruitment()
        if isinstance(sr, FLBRP)
        else sr._curves()
    )
    curves, ones = (
        curves._in_units(stock.stock_n.units, biomass_units(stock)),
        np.ones((len(years), 1)),
    )
    if set(curves.models) == {"geomean"}:  # It needs no SSB, which may be missing.
        return FutureRecruits(ones * curves.params["a"], curves.iters)
    lag = int(stock.ages[0]) if curves.lag is None else curves.lag
    return FutureRecruits(ones, curves.iters, curves._predictor(), lag)
