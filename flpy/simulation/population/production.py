"""Surplus production of a stock without ages: FLBEIA's BDPG."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.plausibility import LOG_SD
from flpy.checks.validators import choice, plausible
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.equations.noise import lognormal
from flpy.equations.production import pella_tomlinson
from flpy.simulation.common.biology import PackedBiology
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Input, setting
from flpy.simulation.common.step import TimeStep
from flpy.simulation.population.base import PopulationModel, StockState

_INPUTS = ("r", "k", "p", "deviates", "ceiling", "sd")


@attrs.frozen(kw_only=True, eq=False)
class Production(PopulationModel):
    """Pella-Tomlinson growth of a stock without ages: B r / p (1 - (B / k)^p) in each season.

    A number may also be given as ``{year: value}``, or as an FLQuant by year, season and iteration.

    Parameters
    ----------
    r : float
        The intrinsic rate of growth [1/season].
    k : float
        The carrying capacity [the stock's unit of weight].
    p : float, optional
        The shape. 1 gives Schaefer's model.
    deviates : float or FLQuant, optional
        Multipliers of the growth that were drawn beforehand: FLBEIA's ``uncertainty``.
    ceiling : float, optional
        Biomass never grows beyond this multiple of `k`: FLBEIA's ``alpha``.
    biomass : FLQuant, optional
        The biomass of past years, where it is not n x wt [the stock's unit of weight].
    sd : float, optional
        The standard deviation of the noise, on the log scale.
    mean_one : bool, optional
        Whether the noise has a mean of 1. Otherwise its median is 1.
    noise_on : {"growth", "biomass"}, optional
        Whether the noise multiplies the growth, or the whole biomass after growth.
    fish_growth : bool, optional
        Whether fleets fish on the biomass plus the step's growth, or on the biomass alone.

    References
    ----------
    Pella and Tomlinson (1969), A generalized stock production model, Bull. IATTC 13.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2026)
    ... )
    >>> round(flpy.run(study).biomass.sel(year=2025).item())
    750
    """

    r: Input = setting()
    k: Input = setting()
    p: Input = setting(1.0)
    deviates: Input = setting(1.0)
    ceiling: Input = setting(float("inf"))
    biomass: FLQuant | None = None
    sd: Input = setting(0.0, plausible(LOG_SD))
    mean_one: bool = False
    noise_on: str = choice("growth", "biomass")
    fish_growth: bool = True

    _weights: ClassVar = ("k", "biomass")

    def _pack(self, stock: PackedBiology, inputs: Inputs) -> Packed:
        place, biols = (Place(source, f"stock {stock.name}") for source in ("BDs", "biols"))
        if stock.ages > 1:
            inputs.problem(biols, "has ages, so it grows by Recruitment and not by Production")
        packed, years = {}, slice(inputs.first - 1, None)
        for key in _INPUTS:
            packed[key] = values = inputs.read(getattr(self, key), place, key)[..., 0]
            inputs.check(np.minimum(values, 1e300), place, key, low=-(key == "p"), years=years)
        for key in ("k", "p"):
            inputs.flag(packed[key] == 0, place, f"{key} is 0")
        if self.biomass is not None:
            packed["biomass"] = inputs.read(self.biomass, place, "biomass")[..., 0]
        else:
            packed["biomass"] = (stock.n * stock.wt)[..., 0]
        inputs.check(packed["biomass"][:, -1:], place, "biomass", years=inputs.before)
        inputs.flag(stock.wt == 0, biols, "wt is 0")
        inputs.doubt_repeats(stock.name, packed["deviates"])
        return packed

    def __call__(self, stock: StockState) -> Array:
        memory, step = stock.memory, stock.step
        if "grown" not in memory:
            last = step.previous(stock.inputs["r"].shape[1])
            self._grow(stock, last, stock._wide(last.of(stock.inputs["biomass"])))
        catch = (stock._last.landings + stock._last.discards)[:, 0]
        biomass = np.maximum(np.minimum(memory["grown"], memory["most"]) - catch, 0)
        self._grow(stock, step, biomass)
        return biomass[:, None] / stock._now.wt

    def _grow(self, stock: StockState, step: TimeStep, biomass: Array) -> None:
        """Remember the biomass with the step's growth, and its ceiling."""
        r, k, p, deviates, ceiling, sd = (step.of(stock.inputs[name]) for name in _INPUTS)
        noise = 1.0
        if sd.any():
            z = step.draws.normal("growth", stock.name, step.year, step.s)
            noise = lognormal(z, sd, self.mean_one)
        growth = pella_tomlinson(np.maximum(biomass, 1e-300), r, k, p) * deviates * (biomass > 0)
        if self.noise_on == "growth":
            grown = np.maximum(biomass + growth * noise, 0)
        else:
            grown = np.maximum(biomass + growth, 0) * noise
        stock.memory |= {"grown": grown, "most": ceiling * k}

    def _fished(self, stock: StockState) -> Array:
        return stock.memory["grown"][:, None] / stock._now.wt if self.fish_growth else stock._n

    def _title(self) -> str:
        return "surplus production"
