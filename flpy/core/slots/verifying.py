"""What `verify` looks for: values that an object can hold but that cannot all be right."""

from collections.abc import Iterator, Mapping

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import SHARE
from flpy.core.arrays import units as uom
from flpy.core.arrays.labels import Labels, is_consecutive, is_numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.population import Slots, locate, times
from flpy.core.slots.checking import kind_of
from flpy.core.slots.converting import TOTALS, add_up, convert
from flpy.text import span

_MAY_BE_INFINITE = ("capacity",)
_ROUNDING = 1e-9


def flag(problem: str, condition: FLQuant) -> Iterator[str]:
    if where := locate(condition):
        yield f"{problem}: {where}"


def label_problems(
    slots: Slots,
    common: Mapping[str, Labels],
    plusgroup: int | None,
    fbar_range: tuple[int, int] | None,
) -> Iterator[str]:
    shared = list(common.items())
    for axis, (dim, labels) in enumerate(shared):
        if dim in ("age", "year") and is_numbered(labels) and not is_consecutive(labels):
            yield f"{dim} does not rise in steps of one: {span(labels)}"
        for name, quant in slots.items():
            own = quant.labels[quant.dims[axis]]
            if len(own) > 1 and (own != labels or len(set(own)) < len(own)):
                yield f"the {dim} labels of {name} repeat, or differ from other slots': {span(own)}"
    ages = shared[0][1]
    if plusgroup is not None and is_numbered(ages) and plusgroup != ages[-1]:
        yield f"the plus group is {plusgroup}, but the oldest age is {ages[-1]}"
    if fbar_range and (fbar_range[0] > fbar_range[1] or not set(fbar_range) <= set(ages)):
        yield f"the Fbar range {fbar_range[0]}-{fbar_range[1]} is not within the ages, {span(ages)}"


def value_problems(slots: Slots) -> Iterator[str]:
    for name, quant in slots.items():
        yield from flag(f"{name} is negative", quant < 0)
        if name not in _MAY_BE_INFINITE:
            yield from flag(f"{name} is infinite", abs(quant) == np.inf)
        if kind_of(name, quant.units) is SHARE:
            yield from flag(f"{name} is above 1", quant > 1 + _ROUNDING)
        elif name in ("m", "harvest"):
            most = kind_of(name).most
            yield from flag(f"{name} is above {most:g}", quant > most)
        if name not in _MAY_BE_INFINITE:
            yield from kind_of(name, quant.units).doubts(name, quant)


def disagreements(slots: Slots, tolerance: float) -> Iterator[str]:
    """Where a stock's slots do not fit one another."""
    try:
        yield from _disagreements(slots, tolerance)
    except FlpyError as error:
        yield f"the slots cannot be compared: {error}"


def _disagreements(slots: Slots, tolerance: float) -> Iterator[str]:
    from flpy.equations.mortality import baranov_catch

    def differ(name: str, other: str, expected: FLQuant) -> Iterator[str]:
        problem = f"{name} differs from {other} by more than {100 * tolerance:g}%"
        expected = convert(expected, slots[name].units, other).with_units("")
        yield from flag(problem, abs(slots[name] - expected) > tolerance * abs(expected))

    for kind in TOTALS:
        n, wt = slots[f"{kind}_n"], slots[f"{kind}_wt"]
        yield from flag(
            f"{kind}_wt is zero or missing where there are fish", (n > 0) & (wt.fillna(0) == 0)
        )
        products = times(n, wt).sum("age").with_units(uom.biomass(n.units, wt.units))
        yield from differ(kind, f"the sum of {kind}_n x {kind}_wt", products)
    n, catch_n, harvest = slots["stock_n"], slots["catch_n"], slots["harvest"]
    for name in ("m", "mat", "m_spwn", "harvest_spwn"):
        yield from flag(f"{name} is missing where there are fish", (n > 0) & slots[name].isna())
    for ending in ("_n", ""):
        parts = f"landings{ending} + discards{ending}"
        whole = add_up((slots[f"landings{ending}"], slots[f"discards{ending}"]), parts)
        yield from differ(f"catch{ending}", parts, whole)
    yield from flag("catch_n is more than stock_n", convert(catch_n, n.units, "catch_n") > n)
    if harvest.units == "f" and catch_n.shape[:5] == harvest.shape[:5]:
        implied = FLQuant.apply(baranov_catch, n, harvest, slots["m"], units=n.units)
        yield from differ("catch_n", "the catch that stock_n, harvest and m imply", implied)
