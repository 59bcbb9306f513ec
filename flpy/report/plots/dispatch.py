"""Which plot each class has."""

from collections.abc import Callable
from typing import Any

import flpy
from flpy.advice.limited.chart import CusumChart
from flpy.advice.limited.production import ProductionAdvice
from flpy.advice.limited.steps import WorkedAdvice
from flpy.checks.errors import FlpyError
from flpy.core.index import Index
from flpy.procedure.rules.multistock import MultiStockSteps
from flpy.report.plots import (
    equilibrium,
    fleets,
    indices,
    limited,
    mixed,
    options,
    quants,
    recruitment,
    stocks,
)
from flpy.report.plots.canvas import Target
from flpy.simulation.conditioning.report import Conditioning
from flpy.simulation.fcube.by_catch import Fcube

PLOTS: dict[type, Callable[..., Target]] = {
    flpy.FLQuant: quants.plot_quant,
    flpy.FLQuants: quants.plot_quants,
    flpy.FLPar: quants.plot_par,
    flpy.FLStock: stocks.plot_stock,
    flpy.FLStocks: stocks.plot_stocks,
    flpy.FLBiol: stocks.plot_biol,
    flpy.FLBiols: stocks.plot_biols,
    Index: indices.plot_index,
    flpy.FLIndices: indices.plot_indices,
    flpy.FLCatch: fleets.plot_catch,
    flpy.FLCatches: fleets.plot_catches,
    flpy.FLMetier: fleets.plot_metier,
    flpy.FLMetiers: fleets.plot_metiers,
    flpy.FLFleet: fleets.plot_fleet,
    flpy.FLFleets: fleets.plot_fleets,
    flpy.FLSR: recruitment.plot_sr,
    flpy.SRMixture: recruitment.plot_mixture,
    flpy.FLBRP: equilibrium.plot_brp,
    flpy.EqSim: equilibrium.plot_eqsim,
    flpy.CatchOptions: options.plot_options,
    MultiStockSteps: options.plot_steps,
    WorkedAdvice: limited.plot_advice,
    ProductionAdvice: limited.plot_production,
    CusumChart: limited.plot_chart,
    Fcube: mixed.plot_fcube,
    Conditioning: mixed.plot_conditioning,
}


def plot(drawn: object, *given: Any, **settings: Any) -> Target:
    """Call the plot of the object's class, or of the nearest class that it derives from."""
    for kind in type(drawn).__mro__:
        if kind in PLOTS:
            return PLOTS[kind](drawn, *given, **settings)
    raise FlpyError(f"a {type(drawn).__name__} has no plot")
