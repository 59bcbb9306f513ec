"""What `verify` looks for: values that an object can hold but that cannot all be right."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import is_consecutive, is_numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.population import locate
from flpy.text import span

if TYPE_CHECKING:
    from flpy.core.composite import Composite
    from flpy.core.stock import FLStock

_SHARES = (
    "mat",
    "harvest_spwn",
    "m_spwn",
    "spwn",
    "effshare",
    "crewshare",
    "landings_sel",
    "discards_sel",
)
_MAY_BE_INFINITE = ("capacity",)
_ROUNDING = 1e-9


def flag(problem: str, condition: FLQuant) -> Iterator[str]:
    if where := locate(condition):
        yield f"{problem}: {where}"


def label_problems(whole: Composite) -> Iterator[str]:
    shared = list(whole.labels.items())
    for axis, (dim, labels) in enumerate(shared):
        if dim in ("age", "year") and is_numbered(labels) and not is_consecutive(labels):
            yield f"{dim} does not rise in steps of one: {span(labels)}"
        for name, quant in whole.slots.items():
            own = quant.labels[quant.dims[axis]]
            if len(own) > 1 and (own != labels or len(set(own)) < len(own)):
                yield f"the {dim} labels of {name} repeat, or differ from other slots': {span(own)}"
    ages = shared[0][1]
    plusgroup, fbar_range = getattr(whole, "plusgroup", None), getattr(whole, "fbar_range", None)
    if plusgroup is not None and is_numbered(ages) and plusgroup != ages[-1]:
        yield f"the plus group is {plusgroup}, but the oldest age is {ages[-1]}"
    if fbar_range and (fbar_range[0] > fbar_range[1] or not set(fbar_range) <= set(ages)):
        yield f"the Fbar range {fbar_range[0]}-{fbar_range[1]} is not within the ages, {span(ages)}"


def value_problems(whole: Composite) -> Iterator[str]:
    for name, quant in whole.slots.items():
        yield from flag(f"{name} is negative", quant < 0)
        if name not in _MAY_BE_INFINITE:
            yield from flag(f"{name} is infinite", abs(quant) == np.inf)
        if name in _SHARES or quant.units == "hr":
            yield from flag(f"{name} is above 1", quant > 1 + _ROUNDING)


def stock_problems(stock: FLStock, tolerance: float) -> Iterator[str]:
    if stock.fbar_range is None:
        yield "the Fbar range is not set"
    if stock.harvest.units not in ("f", "hr"):
        yield f"the units of harvest are {stock.harvest.units!r}, not 'f' or 'hr'"
    try:
        yield from _disagreements(stock, tolerance)
    except FlpyError as error:
        yield f"the slots cannot be compared: {error}"


def _disagreements(stock: FLStock, tolerance: float) -> Iterator[str]:
    from flpy.equations.mortality import baranov_catch

    def differ(name: str, other: str, expected: FLQuant) -> Iterator[str]:
        problem = f"{name} differs from {other} by more than {100 * tolerance:g}%"
        yield from flag(problem, abs(stock.slots[name] - expected) > tolerance * abs(expected))

    for kind in ("catch", "landings", "discards", "stock"):
        n, wt = stock.slots[f"{kind}_n"], stock.slots[f"{kind}_wt"]
        yield from flag(
            f"{kind}_wt is zero or missing where there are fish", (n > 0) & (wt.fillna(0) == 0)
        )
        yield from differ(kind, f"the sum of {kind}_n x {kind}_wt", stock._weight(kind, False))
    for name in ("m", "mat", "m_spwn", "harvest_spwn"):
        missing = stock.slots[name].isna()
        yield from flag(f"{name} is missing where there are fish", (stock.stock_n > 0) & missing)
    yield from differ("catch_n", "landings_n + discards_n", stock.landings_n + stock.discards_n)
    yield from differ("catch", "landings + discards", stock.landings + stock.discards)
    yield from flag("catch_n is more than stock_n", stock.catch_n > stock.stock_n)
    if stock.harvest.units == "f" and stock.catch_n.shape[:5] == stock.harvest.shape[:5]:
        implied = FLQuant.apply(baranov_catch, stock.stock_n, stock.harvest, stock.m)
        yield from differ("catch_n", "the catch that stock_n, harvest and m imply", implied)
