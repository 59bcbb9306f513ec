"""What the built-in price models share: whose landings count, a trend, and settings by age."""

from collections.abc import Sequence
from numbers import Real
from typing import TypeAlias

import attrs
import numpy as np

from flpy.checks.plausibility import CHANGE, YEAR
from flpy.checks.validators import number
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.settings import Input
from flpy.simulation.economy.prices import PriceModel, Sales

#: An input, or a list with a number for each age.
ByAge: TypeAlias = Input | Sequence[float]


@attrs.frozen(kw_only=True, eq=False)
class MarketPrice(PriceModel):
    total: bool = True
    whole_fleet: bool = False
    trend: float = number(0.0, CHANGE)

    def _landings(self, sales: Sales) -> Array:
        return sales.stock if self.total else sales.fleet if self.whole_fleet else sales.metier

    def _read(self, name: str, past: Sales, place: Place, inputs: Inputs) -> Array:
        """A setting as [year, season, iter, age]."""
        value, ages = getattr(self, name), past.classes.ages
        if isinstance(value, tuple):
            if len(value) != len(ages) or not all(isinstance(x, Real) for x in value):
                inputs.problem(place, f"{name} must list {len(ages)} numbers: one for each age")
                value = (1.0,) * len(ages)
            value = FLQuant(np.reshape(value, (-1, 1, 1, 1, 1, 1)), age=ages)
        return inputs.read(value, place, name, Classes(ages))

    def _check(self, name: str, values: Array, past: Sales, place: Place, inputs: Inputs) -> None:
        """A gap at an age that the métier has never landed does no harm."""
        gaps = np.isnan(values)
        idle = ~(past.metier > 0).any((0, 1, 2)) & ~gaps.all(-1, keepdims=True)
        low = -np.inf if name == "elasticity" else 0
        inputs.check(np.where(gaps & idle, 0, values), place, name, low=low)


def trend_start() -> int | None:
    """The field for the first year in which a trend applies."""
    return number(None, YEAR, whole=True)


def mean_known(values: Array, axis: int = -1) -> Array:
    """The mean of the values that are not missing; NaN if all are."""
    count = (~np.isnan(values)).sum(axis)
    return np.nansum(values, axis) / np.where(count > 0, count, np.nan)
