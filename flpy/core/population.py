"""Sums over ages that stocks, biols, indices and fleets share."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from flpy.checks import problems
from flpy.checks.errors import DataWarning, FlpyError, ResultWarning, warn
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.slots.converting import convert
from flpy.equations.mortality import baranov_f, spawning_biomass
from flpy.text import span

Array = NDArray[np.float64]
Slots = dict[str, FLQuant]
Operand = TypeVar("Operand", bound=FLQuant | float)

CATCHES = ("catch", "landings", "discards")
F_CEILING = 10.0
_PLACES = ("unit", "area")
_PIECE = 2**15
#: Fewer recruits than this stand for none, as models often store a tiny number for zero.
_NO_RECRUITS = 1e-6


def harvest_kind(harvest: FLQuant) -> str:
    """Either "f" or "hr". It refuses to guess."""
    if (kind := harvest.units.strip().lower()) not in ("f", "hr"):
        raise FlpyError(
            f"the units of harvest must be 'f' (instantaneous) or 'hr' (harvest rate), not "
            f"{harvest.units!r}. If it is F, say so with stock.with_harvest_units('f'), or with "
            "--harvest-units f in a command"
        )
    return kind


def as_f(harvest: FLQuant) -> FLQuant:
    """Harvest as a fishing mortality: a harvest rate h leaves as many fish as F = -log(1 - h)."""
    if harvest_kind(harvest) == "f":
        return harvest
    return FLQuant.apply(lambda rate: -np.log1p(-rate), harvest, units="f")


def is_divided(quant: FLQuant | float, dim: str) -> bool:
    return isinstance(quant, FLQuant) and quant.shape[quant.axis(dim)] > 1


def common_value(quant: FLQuant, dim: str) -> FLQuant | None:
    """The value that is the same all along `dim`, or None if there is none."""
    first = quant.isel(**{dim: 0}).sum(dim)
    whole = np.broadcast_to(first.values, quant.shape)
    return first if np.array_equal(quant.values, whole, equal_nan=True) else None


def undivided(n: FLQuant, quant: Operand, name: str, *dims: str) -> Operand:
    """A slot of the biology, without the units and areas that the numbers do not have."""
    for dim in dims or _PLACES:
        if isinstance(quant, FLQuant) and is_divided(quant, dim) and not is_divided(n, dim):
            if (same := common_value(quant, dim)) is None:
                raise FlpyError(
                    f"{name} differs by {dim} ({span(quant.labels[dim])}), but the numbers are not "
                    f"divided so, and each {dim} would count all the fish: give them by {dim} too"
                )
            quant = same  # type: ignore[assignment]
    return quant


def pooled_harvest(
    n: FLQuant, harvest: FLQuant, before: FLQuant | float, *dims: str
) -> tuple[FLQuant, FLQuant]:
    """All the harvest that the numbers suffer, and the share of it that comes before spawning.

    Units or areas that divide the harvest and not the numbers are fleets, whose harvests add up.
    """
    share = before if isinstance(before, FLQuant) else FLQuant(before)
    for dim in dims or _PLACES:
        if not is_divided(n, dim):
            if is_divided(share, dim):
                same = common_value(share, dim)
                share = weighted_mean(share, harvest, dim) if same is None else same
            if is_divided(harvest, dim):
                harvest = harvest.sum(dim)
    return harvest, share


def doubt_repeats(n: FLQuant, harvest: FLQuant, dim: str) -> None:
    """Warn before adding up units or areas that each seem to hold the whole stock."""
    if not (is_divided(n, dim) and is_divided(harvest, dim) and min(n.shape[:2]) > 1):
        return
    if n.any() and common_value(n, dim) is not None and common_value(harvest, dim) is None:
        warn(
            f"every {dim} has the same numbers though their F differs, and they are added up. If "
            f"the {dim}s are fleets that fish one stock, count it once: "
            f"stock.replace(stock_n=stock.stock_n.mean({dim!r}))",
            DataWarning,
        )


def times(amount: FLQuant, each: FLQuant | float) -> FLQuant:
    """amount x each, and zero where the amount is zero: no fish need no weight or price."""
    product = amount * each
    return product.where(amount != 0, 0) if np.isnan(product.values).any() else product


def weighted_mean(value: FLQuant, by: FLQuant, dim: str, empty: float | None = None) -> FLQuant:
    """The mean along `dim`. Where the weights add up to zero it is `empty`, or the plain mean."""
    weights = FLQuant.apply(lambda weight, _: weight, by, value)
    total = weights.sum(dim)
    mean = (times(weights, value).sum(dim) / total).with_units(value.units)
    return mean.where(total != 0, value.mean(dim) if empty is None else empty)


def surviving(
    n: FLQuant,
    wt: FLQuant | float,
    share: FLQuant | float,
    harvest: FLQuant,
    m: FLQuant,
    f_before: FLQuant | float,
    m_before: FLQuant | float,
) -> FLQuant:
    """n x wt x share at each age, once the given parts of fishing and of M have acted.

    A harvest rate h leaves 1 - h f_before of the fish, where F leaves exp(-F f_before).
    """
    is_rate = harvest_kind(harvest) == "hr"
    harvest, f_before = pooled_harvest(n, harvest, f_before)
    wt, share = undivided(n, wt, "the weight"), undivided(n, share, "maturity")
    m, m_before = undivided(n, m, "m"), undivided(n, m_before, "the time of spawning")

    def alive(
        n: Array, wt: Array, share: Array, h: Array, m: Array, f_before: Array, m_before: Array
    ) -> Array:
        if is_rate:
            n, h = n * (1 - h * f_before), np.zeros(1)
        return spawning_biomass(n, wt, share, h, m, f_before, m_before)

    def known(
        n: Array, wt: Array, share: Array, h: Array, m: Array, f_before: Array, m_before: Array
    ) -> Array:
        result = _in_pieces(alive, n, wt, share, h, m, f_before, m_before)
        if not np.isnan(result.sum()):
            return result
        # A value that is multiplied by zero may be missing: F in the survivors' year, say.
        h, m = np.where(f_before == 0, 0, h), np.where(m_before == 0, 0, m)
        result = _in_pieces(alive, n, wt, share, h, m, f_before, m_before)
        unassessed = np.isnan(n).all(axis=0, keepdims=True)
        return np.where(((n == 0) | (share == 0)) & ~unassessed, 0, result)

    units = uom.product(n.units, getattr(wt, "units", ""))
    return FLQuant.apply(known, n, wt, share, harvest, m, f_before, m_before, units=units)


def _in_pieces(function: Callable[..., Array], *arrays: Array) -> Array:
    """function(*arrays), in pieces small enough for its temporaries to stay in the cache."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    if math.prod(shape) <= _PIECE:
        return function(*arrays)
    result = np.empty(shape)
    step = max(1, _PIECE // math.prod(shape[2:]))
    for age, first in itertools.product(range(shape[0]), range(0, shape[1], step)):
        years = slice(first, first + step)
        pieces = (x[age % len(x), years if x.shape[1] > 1 else slice(None)] for x in arrays)
        result[age, years] = function(*pieces)
    return result


def solve_f(n: FLQuant, catch_n: FLQuant, m: FLQuant) -> FLQuant:
    """The F at which Baranov's equation gives the catch. It warns if it has to stop at 10."""
    catch_n = convert(catch_n, n.units, "the catch in numbers")
    f = FLQuant.apply(partial(baranov_f, ceiling=F_CEILING), n, catch_n, m, units="f")
    if where := locate(f >= F_CEILING):
        message = f"the catch is more than the stock can give, so F stops at {F_CEILING:g}: {where}"
        warn(message, ResultWarning)
    return f


def mean_over(quant: FLQuant, ages: tuple[int, int] | None, owner: str) -> FLQuant:
    """The plain mean over the Fbar range."""
    if ages is None:
        raise FlpyError(f"{owner} has no Fbar range: set fbar_range, such as (2, 6)")
    own = quant.labels[quant.quant]
    if ages[0] > ages[1] or ages[0] not in own or ages[1] not in own:
        raise FlpyError(
            f"{owner}: the Fbar range {ages[0]}-{ages[1]} is not within its ages, {span(own)}"
        )
    return quant.sel(age=range(ages[0], ages[1] + 1)).mean("age")


def entry_season(n: FLQuant) -> FLQuant:
    """1 in the first season that has fish of the youngest age, and 0 in the others."""

    def first(young: Array) -> Array:
        season = np.argmax(young > _NO_RECRUITS, axis=3, keepdims=True)
        return season == np.arange(young.shape[3]).reshape(-1, 1, 1)

    return FLQuant.apply(first, n.sel(age=n.ages[0]))


def recruits(n: FLQuant) -> FLQuant:
    """Numbers at the youngest age, in the season in which they enter and zero in the others."""
    young = n.sel(age=n.ages[0])
    if n.shape[3] == 1:
        return young
    unknown = np.isnan(young.sum("season", skipna=True))
    return young.where(entry_season(n) | unknown, 0)


def locate(flags: FLQuant) -> str:
    """Where a condition holds, in words. Empty if it holds nowhere."""
    return problems.locate(flags.values == 1, flags.labels)
