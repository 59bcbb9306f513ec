"""What every assessment model offers, so that diagnostics and simulations can use any of them."""

from typing import Any, Protocol, runtime_checkable

from flpy.core.index import FLIndices
from flpy.core.stock import FLStock


class Fit(Protocol):
    """The result of an assessment."""

    @property
    def stock(self) -> FLStock:
        """The stock with its estimated numbers and fishing mortality."""


@runtime_checkable
class Assessment(Protocol):
    """A model with its settings. It raises `ConvergenceError` where it finds no sound fit."""

    def fit(self, stock: FLStock, indices: FLIndices, start: Any = None) -> Fit:
        """Fit the model to catches and indices. `start` is an earlier fit to begin from."""
