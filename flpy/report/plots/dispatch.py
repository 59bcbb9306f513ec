"""Which plot each class has."""

from collections.abc import Callable
from typing import Any

from flpy import advice, core
from flpy.advice.limited.chart import CusumChart
from flpy.advice.limited.production import ProductionAdvice
from flpy.advice.limited.steps import WorkedAdvice
from flpy.core.index import Index
from flpy.errors import FlpyError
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
from flpy.rules.multistock import MultiStockSteps
from flpy.simulation.conditioning.report import Conditioning
from flpy.simulation.mixed_advice import Fcube

PLOTS: dict[type, Callable[..., Target]] = {
    core.FLQuant: quants.plot_quant,
    core.FLQuants: quants.plot_quants,
    core.FLPar: quants.plot_par,
    core.FLStock: stocks.plot_stock,
    core.FLStocks: stocks.plot_stocks,
    core.FLBiol: stocks.plot_biol,
    core.FLBiols: stocks.plot_biols,
    Index: indices.plot_index,
    core.FLIndices: indices.plot_indices,
    core.FLCatch: fleets.plot_catch,
    core.FLCatches: fleets.plot_catches,
    core.FLMetier: fleets.plot_metier,
    core.FLMetiers: fleets.plot_metiers,
    core.FLFleet: fleets.plot_fleet,
    core.FLFleets: fleets.plot_fleets,
    advice.FLSR: recruitment.plot_sr,
    advice.SRMixture: recruitment.plot_mixture,
    advice.FLBRP: equilibrium.plot_brp,
    advice.EqSim: equilibrium.plot_eqsim,
    advice.CatchOptions: options.plot_options,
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
