"""What a price model is, and what it sees."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.models import Model, ModelState, Packed


class Sales(NamedTuple):
    """The landings of one stock, as one métier's price meets them. Weights are [..., iter, age]."""

    classes: Classes
    #: [..., iter, cell, class]
    numbers: Array
    weights: Array
    #: The métier's cell, and the cells of its fleet.
    cell: int
    fleet_cells: range
    #: Of all fleets.
    stock: Array

    @property
    def metier(self) -> Array:
        return self._summed([self.cell])

    @property
    def fleet(self) -> Array:
        return self._summed(self.fleet_cells)

    def _summed(self, cells: Iterable[int]) -> Array:
        parts = [self.numbers[..., c, :] * self.weights[..., c, :] for c in cells]
        return self.classes.by_age(sum(parts, np.zeros(())))


class Market(ModelState):
    """One métier's landings of one stock, after a step's fishing."""

    sales: Sales


class PriceModel(Model):
    """Sets a price from the landings."""

    __slots__ = ()

    def _pack(self, past: Sales, price: Array, place: Place, inputs: Inputs) -> Packed:
        """Check and read the settings.

        `past` has the years before the projection, and `price` the FLCatch's own in all years.
        Both start with the axes year and season.
        """
        return {}

    def __call__(self, market: Market) -> Array:
        """The price, as [iter, age]. It is NaN where there is none."""
        raise NotImplementedError
