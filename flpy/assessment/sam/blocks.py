"""Quick fits of SAM to all the iterations of a simulation's year."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeVar

import attrs
import numpy as np

from flpy.assessment.protocol import BlockFit
from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import BIOLOGY, SamData, gather
from flpy.assessment.sam.defaults import completed
from flpy.assessment.sam.fit import SamFit, start_from
from flpy.assessment.sam.fitting import Refitter, Start
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices, Index
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array

Data = TypeVar("Data", FLStock, Index)


@attrs.frozen
class _Model:
    """All that a `Refitter` depends on, which each block of a year has in common."""

    config: SamConfig
    cells: tuple[object, ...]
    like: SamData = attrs.field(eq=False)


@lru_cache(maxsize=64)
def _refitter(model: _Model) -> Refitter:
    return Refitter(model.like, model.config)


def fit_iterations(
    stock: FLStock, indices: FLIndices, config: SamConfig, starts: Sequence[SamFit | Start | None]
) -> BlockFit:
    """Fit each iteration from its own start, or from cold where that is None."""
    stock = _to_last_survey(stock, indices)
    firsts = {name: _first(index) for name, index in indices.items()}
    like = gather(_first(stock), firsts, config)
    config = completed(config, like, stock.fbar_range)
    labels = (tuple(x.tolist()) for x in (like.years, like.ages, like.is_biomass))
    refit = _refitter(_Model(config, (*labels, like.covered.tobytes()), like))
    stock = stock.window(int(like.years[0]), int(like.years[-1]))
    if len(like.ages) < len(stock.ages):
        stock = attrs.evolve(stock, plusgroup=None, fbar_range=None).sel(age=like.ages)

    quants = [stock.catch_n, *(index.index for index in indices.values())]
    observed = np.stack([_table(x, like, stock.iters) for x in quants], axis=1)
    tables = {x: _table(stock.slots[x], like, stock.iters) for x in (*BIOLOGY, "catch_wt")}
    tables = {name: np.where(np.isnan(x), getattr(like, name), x) for name, x in tables.items()}
    found = []
    for i, start in enumerate(_usable(starts, refit, like)):
        data = attrs.evolve(like, observed=observed[i], **{x: y[i] for x, y in tables.items()})
        found.append(refit(data, start))

    def quant(values: list[Array], units: str) -> FLQuant:
        cube = np.array(values).T[:, :, None, None, None]
        return FLQuant.wrap(cube, tuple(stock.labels.values()), "age", units)

    fitted = stock.replace(
        stock_n=quant([each.n for each in found], stock.catch_n.units),
        harvest=quant([each.f for each in found], "f"),
        fbar_range=config.fbarRange,
    )
    return BlockFit(fitted, [each.start for each in found])


def _first(data: Data) -> Data:
    return data.isel(iter=[0]) if data.iters > 1 else data


def _to_last_survey(stock: FLStock, indices: FLIndices) -> FLStock:
    """The stock with its last biology carried on for as long as any survey runs past the catch."""
    last, end = int(stock.years[-1]), max((int(x.years[-1]) for x in indices.values()), default=0)
    if end <= last:
        return stock
    stock = stock.window(end=end)
    carried = {}
    for name in (*BIOLOGY, "catch_wt"):
        quant = stock.slots[name]
        values = np.array(quant.values)
        values[:, last - end :] = values[:, last - end - 1, None]
        carried[name] = FLQuant.wrap(values, tuple(quant.labels.values()), quant.quant, quant.units)
    return stock.replace(**carried)


def _table(quant: FLQuant, like: SamData, iters: int) -> Array:
    """A quant as [iter, year, age] of the model. One without ages stands at the first."""
    first_age = quant.labels[quant.quant][0]
    age = 0 if str(first_age) in ("all", "-1") else int(first_age) - like.ages[0]
    year, values = quant.years[0] - like.years[0], quant.values[:, :, 0, 0, 0].T
    table = np.full((iters, *like.m.shape), np.nan)
    table[:, year : year + values.shape[1], age : age + values.shape[2]] = values
    return table


def _usable(
    starts: Sequence[SamFit | Start | None], refit: Refitter, like: SamData
) -> list[Start | None]:
    """The starts in this year's model. A survey that has just begun leaves them of no use."""
    own = refit.densities
    fits = {id(x): x for x in starts if isinstance(x, SamFit)}
    known = {key: start_from(fit.solution, own, like) for key, fit in fits.items()}
    found = [known[id(x)] if isinstance(x, SamFit) else x for x in starts]
    shape = len(own.parameters.names), own.width
    return [x if x and (len(x.theta), x.states.shape[1]) == shape else None for x in found]
