"""Sums over ages that stocks, biols, indices and fleets share.

flpy.equations is imported where it is used: it loads numba, which reading a file does not need.
"""

import itertools
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.text import span

F_CEILING = 10.0
_PIECE = 2**15
#: Fewer recruits than this stand for none, as models often store a tiny number for zero.
_NO_RECRUITS = 1e-6


def harvest_kind(harvest: FLQuant) -> str:
    if harvest.units not in ("f", "hr"):
        raise FlpyError(
            f"the units of harvest must be 'f' (instantaneous) or 'hr' (harvest rate), not "
            f"{harvest.units!r}: state them with harvest.with_units('f')"
        )
    return harvest.units


def times(amount: FLQuant, each: Any) -> FLQuant:
    """amount x each, and zero where the amount is zero: no fish need no weight or price."""
    product = amount * each
    return product.where(amount != 0, 0) if np.isnan(product.values).any() else product


def weighted_mean(value: FLQuant, by: FLQuant, dim: str, empty: Any = None) -> FLQuant:
    """The mean along `dim`. Where the weights add up to zero it is `empty`, or the plain mean."""
    weights = FLQuant.apply(lambda weight, _: weight, by, value)
    total = weights.sum(dim)
    mean = (times(weights, value).sum(dim) / total).with_units(value.units)
    return mean.where(total != 0, value.mean(dim) if empty is None else empty)


def surviving(
    n: FLQuant, wt: Any, share: Any, harvest: FLQuant, m: FLQuant, f_before: Any, m_before: Any
) -> FLQuant:
    """n x wt x share at each age, once the given parts of fishing and of M have acted.

    A harvest rate h leaves 1 - h f_before of the fish, where F leaves exp(-F f_before).
    """
    from flpy.equations.mortality import spawning_biomass

    is_rate = harvest_kind(harvest) == "hr"

    def alive(n: Any, wt: Any, share: Any, h: Any, m: Any, f_before: Any, m_before: Any) -> Any:
        if is_rate:
            n, h = n * (1 - h * f_before), 0.0
        return spawning_biomass(n, wt, share, h, m, f_before, m_before)

    def known(n: Any, wt: Any, share: Any, h: Any, m: Any, f_before: Any, m_before: Any) -> Any:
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


def _in_pieces(function: Callable[..., Any], *arrays: Any) -> Any:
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
    from flpy.equations.mortality import baranov_f

    uom.common(n.units, catch_n.units)
    f = FLQuant.apply(partial(baranov_f, ceiling=F_CEILING), n, catch_n, m, units="f")
    if where := locate(f >= F_CEILING):
        message = f"the catch is more than the stock can give, so F stops at {F_CEILING:g}: {where}"
        warnings.warn(message, FlpyWarning, stacklevel=3)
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

    def first(young: Any) -> Any:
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
    found = np.nonzero(flags.values == 1)
    if not found[0].size:
        return ""
    places = [
        f"{dim} {span([labels[i] for i in np.unique(hits)])}"
        for (dim, labels), hits in zip(flags.labels.items(), found, strict=True)
        if len(labels) > 1 or dim == "year"
    ]
    return "; ".join(places)
