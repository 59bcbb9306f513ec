"""A stock whose numbers are given: FLBEIA's fixedPopulation."""

from typing import ClassVar

from flpy.equations.compiled import Array
from flpy.simulation.common.biology import PackedBiology
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.population.base import PopulationModel, StockState


class FixedNumbers(PopulationModel):
    _reads_past: ClassVar = False

    def _pack(self, stock: PackedBiology, inputs: Inputs) -> Packed:
        inputs.check(stock.n, Place("biols", f"stock {stock.name}"), "n")
        return {"n": stock.n}

    def __call__(self, stock: StockState) -> Array:
        return stock._wide(stock._input("n"))

    def _title(self) -> str:
        return "fixed numbers"
