"""A step's biology, with its weights as given, resampled or drawn."""

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array
from flpy.equations.rows import iters_last, widened
from flpy.simulation.common.biology import Biology, spawner_weight
from flpy.simulation.common.settings import resolve
from flpy.simulation.common.step import TimeStep
from flpy.simulation.model.study import Study
from flpy.simulation.packed.stock import PackedStock


def biology_of(study: Study, stock: PackedStock, step: TimeStep) -> Biology:
    m, half, mat, fec, spwn = map(step.of, (stock.m, stock.half, stock.mat, stock.fec, stock.spwn))
    rates, catches = (mat, fec, spwn, step.of(stock.f_spwn)), stock.catches
    given = stock.wt, stock.landings_wt, stock.discards_wt, catches.landings_wt, catches.discards_wt
    if stock.model.weights is not None:
        wt = _checked(np.asarray(stock.model.weights(step.draws, step.year), float), stock, step)
        by_cell = wt.T[None].repeat(len(catches.cells), axis=0).transpose(2, 0, 1)
        caught = [wt, wt, by_cell, by_cell]
    elif years := resolve(study.uncertainty.weight_years, 0, stock=stock.name):
        first = step.y - (step.year - study.years[0])
        drawn = (step.draws.uniform("weights", stock.name, step.year) * years).astype(int)
        wt, *caught = (_pick(x[first - years : first], drawn, step) for x in given)
    else:
        wt, *caught = map(step.of, given)
        return Biology(m, half, wt, *rates, step.of(stock.spawner_wt), *caught)
    return Biology(m, half, wt, *rates, spawner_weight(wt, mat, fec, m, spwn), *caught)


def _pick(values: Array, years: NDArray[np.int64], step: TimeStep) -> Array:
    """From [year, season, iter, ...], each iteration's own year."""
    if values.shape[2] > 1:
        return widened(values[years, step.s, step.draws.iterations], step.iters)
    return np.moveaxis(iters_last(values[:, step.s, 0]).take(years, axis=-1), -1, 0)


def _checked(wt: Array, stock: PackedStock, step: TimeStep) -> Array:
    if wt.shape != (step.iters, stock.ages) or not (wt >= 0).all():
        raise FlpyError(
            f"the weights of {stock.name} in {step.year} must be zero or more, with shape "
            f"{(step.iters, stock.ages)}; they have shape {wt.shape} and go down to {wt.min()}"
        )
    return np.asfortranarray(np.tile(wt, stock.classes.units))
