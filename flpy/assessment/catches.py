"""The catches at age that VPA and XSA follow back, and the stock that they give."""

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.problems import locate
from flpy.core.arrays.labels import counted, is_consecutive
from flpy.core.arrays.quant import FLQuant
from flpy.core.slots.checking import require_possible
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.text import span


def check_catches(stock: FLStock, model: str) -> None:
    """Raise unless the catch in numbers and M are complete, and by age and year alone."""
    if not isinstance(stock, FLStock):
        raise FlpyError(f"{model} needs an FLStock, not {type(stock).__name__}")
    if max(stock.shape[2:5]) > 1:
        raise FlpyError(f"{model} takes one unit, season and area: pass stock.simplify()")
    for dim, labels in list(stock.labels.items())[:2]:
        if len(labels) < 3 or not is_consecutive(labels):
            raise FlpyError(f"{model} needs three or more {dim}s in a row, not {span(labels)}")
    refuse_landings_alone(stock, model)
    for name in ("catch_n", "m"):
        quant = stock.slots[name]
        unusable = ~np.isfinite(quant.values) | (quant.values < 0)
        if unusable.any():
            place = locate(
                unusable.any(axis=(2, 3, 4, 5)),
                {"age": list(stock.ages), "year": list(stock.years)},
            )
            raise FlpyError(
                f"{model} needs {name} at every age and year, but it is missing or negative at "
                f"{place}. Fill it in, or leave those years out with stock.window()"
            )
    require_possible(stock, "catch_n", "m")


def refuse_landings_alone(stock: FLStock, model: str) -> None:
    """Many Lowestoft indexes list no catch, and only the analyst knows if there are discards."""
    if stock.catch_n.isna().all() and not stock.landings_n.isna().all():
        zero = ".replace(discards_n=0)" * bool(stock.discards_n.isna().all())
        raise FlpyError(
            f"{model} needs catch_n, and the stock has landings_n but no catch. "
            f"{'If nothing is discarded, fit' if zero else 'Fit'} stock{zero}.update_catch()"
        )


def by_iteration(quant: FLQuant, iters: int) -> Array:
    """A copy of the values by iteration, age and year."""
    values = np.moveaxis(quant.values[:, :, 0, 0, 0], -1, 0)
    return np.array(np.broadcast_to(values, (iters, *values.shape[1:])), order="C")


def assessed(stock: FLStock, n: Array, f: Array) -> FLStock:
    """The stock with these numbers and F, which are by iteration, age and year."""
    labels = list(stock.labels.values())
    if len(labels[5]) != len(n):
        labels[5] = counted(len(n))

    def quant(values: Array, units: str) -> FLQuant:
        cube = np.moveaxis(values, 0, -1)[:, :, None, None, None]
        return FLQuant.wrap(cube, tuple(labels), stock.catch_n.quant, units)

    return stock.update(stock_n=quant(n, stock.catch_n.units), harvest=quant(f, "f"))
