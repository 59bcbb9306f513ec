"""What every assessment model offers, so that diagnostics and simulations can use any of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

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


class BlockFit(NamedTuple):
    """The fits of many iterations."""

    #: The fitted stock with all the iterations. What it holds for a failed one is not read.
    stock: FLStock
    #: For each iteration, whatever can start its next fit; None where the fit failed.
    fits: Sequence[object]


@runtime_checkable
class BlockAssessment(Assessment, Protocol):
    """A model that can fit many iterations at once, which a simulation then prefers."""

    def fit_block(self, stock: FLStock, indices: FLIndices, starts: Sequence[Any]) -> BlockFit:
        """Fit each iteration alone, from its own start: one of last year's `fits`, or None."""
