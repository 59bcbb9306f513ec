"""An assessment model as the estimate step: refitted each year to the observed data alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.assessment.protocol import Assessment, BlockAssessment
from flpy.checks.errors import ConvergenceError, FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices
from flpy.core.stock import FLStock
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import AT_AGE, StockYear
from flpy.text import plural, span

Rows = NDArray[np.intp]


class _Fitted(NamedTuple):
    """Some iterations of a block that were fitted: their rows, their stock and their fits."""

    rows: Rows
    stock: FLStock
    fits: Sequence[object]


class Refit:
    """Runs a model through the years of one block, each iteration from its own last fit.

    A fit that fails is tried again from a cold start. An iteration that fails that too is marked
    in the estimate's `failed`.
    """

    def __init__(self, model: Assessment) -> None:
        self._model = model
        #: Each iteration's last fit that succeeded.
        self._starts: list[object] = []
        #: The iterations whose latest fit needed a second try.
        self.restarted = np.zeros(0, dtype=bool)

    def __call__(self, estimate: Estimate) -> Estimate:
        data = estimate.each_year(_without_truth)
        data.memory["observed catch"] = getattr(data, data.tac_counts)
        stock, indices = data.to_stock(), data.to_indices()
        starts = self._starts or [getattr(self._model, "earlier_fit", None)] * data.iters
        parts = self._fit(stock, indices, np.arange(data.iters), starts)
        self.restarted = _left_out(parts, data.iters) & [start is not None for start in starts]
        if self.restarted.any():
            parts += self._fit(stock, indices, np.flatnonzero(self.restarted), [None] * data.iters)
        fits = {row: fit for part in parts for row, fit in zip(part.rows, part.fits, strict=True)}
        self._starts = [fits.get(row, start) for row, start in enumerate(starts)]
        latest = tuple(fits.get(row) for row in range(data.iters))
        assessed = data.with_stock(_joined(parts, stock.labels["iter"])) if parts else data
        return attrs.evolve(assessed, fits=latest, failed=_left_out(parts, data.iters))

    def _fit(
        self, stock: FLStock, indices: FLIndices, rows: Rows, starts: Sequence[object]
    ) -> list[_Fitted]:
        """The fits that succeed among these rows."""
        if not isinstance(self._model, BlockAssessment):
            tried = (self._fit_one(stock, indices, row, starts[row]) for row in rows.tolist())
            return [each for each in tried if each is not None]
        if len(rows) < stock.iters:
            labels = [stock.labels["iter"][row] for row in rows]
            stock, indices = stock.iter(labels), indices.iter(labels)
        block = self._model.fit_block(stock, indices, [starts[row] for row in rows.tolist()])
        fitted = _stock_of(block, len(rows))
        if len(block.fits) != len(rows):
            raise FlpyError(f"fit_block gave {plural(len(block.fits), 'fit')}, not {len(rows)}")
        sound = np.flatnonzero([fit is not None for fit in block.fits])
        if not len(sound):
            return []
        if len(sound) < len(rows):
            fitted = fitted.iter([fitted.labels["iter"][i] for i in sound])
        return [_Fitted(rows[sound], fitted, [block.fits[i] for i in sound.tolist()])]

    def _fit_one(
        self, stock: FLStock, indices: FLIndices, row: int, start: object
    ) -> _Fitted | None:
        label = stock.labels["iter"][row]
        if stock.iters > 1:
            stock, indices = stock.iter(label), indices.iter(label)
        try:
            fit = self._model.fit(stock, indices, start=start)
            return _Fitted(np.array([row]), _stock_of(fit, 1), [fit])
        except (ConvergenceError, np.linalg.LinAlgError):
            return None
        except FlpyError as error:
            raise FlpyError(f"iteration {label}: {error}") from error
        except Exception as error:
            error.add_note(f"in iteration {label}")
            raise


def _without_truth(year: StockYear) -> StockYear:
    unknown = np.full((1, year.stock_n.shape[1]), np.nan)
    return attrs.evolve(year, stock_n=unknown, harvest=unknown, next_n=None, detail=None)


def _stock_of(fit: object, iters: int) -> FLStock:
    stock = fit if isinstance(fit, FLStock) else getattr(fit, "stock", None)
    if not isinstance(stock, FLStock):
        raise FlpyError(f"must return a fit whose `stock` is an FLStock, not {type(fit).__name__}")
    if stock.shape[2:] != (1, 1, 1, iters):
        raise FlpyError(
            f"the fitted stock must have one unit, season and area, and "
            f"{plural(iters, 'iteration')}, but has the shape {stock.shape}"
        )
    return stock


def _left_out(parts: Sequence[_Fitted], iters: int) -> NDArray[np.bool_]:
    missing = np.ones(iters, dtype=bool)
    for part in parts:
        missing[part.rows] = False
    return missing


def _joined(parts: Sequence[_Fitted], labels: tuple[Any, ...]) -> FLStock:
    """One stock for the block, which is NaN in the iterations that have no fit."""
    first = parts[0].stock
    if len(parts[0].rows) == len(labels):
        return first
    for part in parts[1:]:
        if _layout(part.stock) != _layout(first):
            raise FlpyError(
                f"the fitted stocks must be alike, but iteration {labels[parts[0].rows[0]]} has "
                f"{_layout(first)}, and iteration {labels[part.rows[0]]} has {_layout(part.stock)}"
            )
    slots = {}
    for name in (*AT_AGE, "stock", "landings", "discards"):
        like = getattr(first, name)
        values = np.full((*like.shape[:5], len(labels)), np.nan)
        for part in parts:
            values[..., part.rows] = getattr(part.stock, name).values
        dims = (*tuple(like.labels.values())[:5], labels)
        slots[name] = FLQuant.wrap(values, dims, like.quant, like.units)
    return FLStock(fbar_range=first.fbar_range, plusgroup=first.plusgroup, **slots)  # type: ignore[arg-type]


def _layout(stock: FLStock) -> str:
    ages, years, *_ = stock.stock_n.labels.values()
    return f"ages {span(ages)}, years {span(years)} and harvest in {stock.harvest.units!r}"
