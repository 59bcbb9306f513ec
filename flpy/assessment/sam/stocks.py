"""From SAM's arrays back to stocks and indices, and the data that its diagnostics refit."""

from typing import Any

import attrs
import numpy as np

from flpy.assessment.catches import assessed
from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import BIOLOGY, SamData
from flpy.assessment.sam.defaults import BY_FLEET, arrays
from flpy.assessment.sam.solution import Solution
from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array

Inputs = tuple[FLStock, FLIndices, SamConfig]


def as_modelled(stock: FLStock, solution: Solution) -> FLStock:
    """The stock with the model's years, ages, biology, plus group and Fbar range."""
    data, keys = solution.data, solution.densities.keys
    stock = attrs.evolve(stock, plusgroup=None, fbar_range=None)
    stock = stock.window(int(data.years[0]), int(data.years[-1])).sel(age=data.ages)
    biology: dict[str, Any] = {
        name: _like(stock.slots[name], getattr(data, name)[None]) for name in BIOLOGY
    }
    plusgroup = int(data.ages[-1]) if keys["maxAgePlusGroup"][0] else None
    return stock.replace(**biology, plusgroup=plusgroup, fbar_range=keys["fbarRange"])


def with_states(stock: FLStock, solution: Solution, states: Array) -> FLStock:
    """The stock with the numbers and F of states [iter, year, state]."""
    n, f = solution.densities.numbers_and_f(states)
    return assessed(stock, n.swapaxes(1, 2), f.swapaxes(1, 2))


def _like(quant: FLQuant, values: Array) -> FLQuant:
    """Values [iter, year, age] under the labels and units of a quant."""
    like = quant.iter(quant.labels["iter"][0]).propagate(len(values))
    cube = np.ascontiguousarray(values.T).reshape(like.shape)
    return FLQuant.wrap(cube, tuple(like.labels.values()), like.quant, like.units)


def observing(
    stock: FLStock, indices: FLIndices, data: SamData, observed: Array
) -> tuple[FLStock, FLIndices]:
    """The data with other observations [iter, fleet, year, age]. NaN leaves the old one."""
    values = np.where(np.isnan(observed), data.observed, observed)
    ratio = np.nan_to_num(observed[:, 0] / data.observed[0], nan=1)
    caught: dict[str, Any] = {
        name: stock.slots[name] * _like(stock.catch_n, ratio).with_units("")
        for name in ("catch_n", "landings_n", "discards_n")
    }
    stock = stock.replace(**caught)
    totals: dict[str, Any] = {
        kind: getattr(stock, f"compute_{kind}")() for kind in ("catch", "landings", "discards")
    }
    surveys = {}
    for fleet, (name, index) in enumerate(indices.items(), start=1):
        own = values[:, fleet, index.years - data.years[0]][..., data.covered[fleet].any(0)]
        quant = _like(index.index, own)
        catch_n = index.catch_n * (quant / index.index).fillna(1).with_units("")
        surveys[name] = index.replace(index=quant, catch_n=catch_n)
    return stock.replace(**totals), FLIndices(surveys)


def peeled(inputs: Inputs, data: SamData, years: int) -> Inputs:
    """Without each fleet's own last years, as SAM peels. A fleet that has no more is left out."""
    caught = data.years[data.covered[0].any(1)]
    if years >= len(caught) - 1:
        raise FlpyError(f"the catches have only {len(caught)} years")
    for name, index in inputs[1].items():
        inputs = without(inputs, name) if len(index.years) <= years else inputs
    stock, indices, config = inputs
    kept = {name: each.window(end=int(each.years[-1]) - years) for name, each in indices.items()}
    gone = {
        name: stock.slots[name].assign(np.nan, year=caught[-years:])
        for kind in ("catch", "landings", "discards")
        for name in (kind, f"{kind}_n")
    }
    config = config.replace(catch_years=(caught[0], caught[-1] - years))
    return stock.replace(**gone), FLIndices(kept), config


def without(inputs: Inputs, name: str) -> Inputs:
    """Without one index, and without its rows of the configuration."""
    stock, indices, config = inputs
    keys, row = arrays(config), list(indices).index(name) + 1
    changes: dict[str, Any] = {key: np.delete(keys[key], row, 0) for key in BY_FLEET}
    extra = keys["keyXtraSd"].reshape(-1, 4)
    extra = extra[extra[:, 0] != row + 1]
    extra[:, 0] -= extra[:, 0] > row + 1
    if config.weights is not None:
        weights = config.weights[config.weights["fleet"] != row + 1]
        changes["weights"] = weights.assign(fleet=weights["fleet"] - (weights["fleet"] > row + 1))
    kept = FLIndices({key: index for key, index in indices.items() if key != name})
    return stock, kept, config.replace(**changes, keyXtraSd=extra)
