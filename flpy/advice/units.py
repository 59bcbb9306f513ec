"""One set of units for a stock's advice, and for the amounts that a user sets against it.

Numbers are in the unit of `stock_n`, weights in that of `stock_wt`, and biomass and catch in their
product, as `FLStock.to_units` leaves them.
"""

import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, UnitsWarning, warn
from flpy.checks.plausibility import doubt
from flpy.core.annual import labelled
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import conversion, product
from flpy.core.stock import FLStock
from flpy.equations.compiled import Values

#: An amount this many times above or below any in the stock's past is in some other unit.
_FAR = 200


def biomass_units(stock: FLStock) -> str:
    return product(stock.stock_n.units, stock.stock_wt.units)


def scales(stock: FLStock) -> dict[str, float]:
    """What turns each slot that is in some other unit into the common one."""
    if (common := stock.to_units()) is stock:
        return {}
    found = {x: conversion(old.units, getattr(common, x).units) for x, old in stock.slots.items()}
    return {name: scale for name, scale in found.items() if scale != 1}


def in_units(given: Values, units: str, name: str) -> Values:
    """An FLQuant converted to these units. Bare numbers are taken to be in them."""
    if not isinstance(given, FLQuant):
        return given
    scale = conversion(given.units, units, name)
    return given if scale == 1 else given.to_units(units)


def price_factor(price: Values, stock: FLStock) -> float:
    """What turns a price in, say, "EUR/kg" into one for each unit of the stock's biomass."""
    if not isinstance(price, FLQuant) or "/" not in price.units:
        return 1.0
    return conversion(
        biomass_units(stock), price.units.partition("/")[2].strip(), "the weight in a price"
    )


def stock_points(points: ReferencePoints | None, stock: FLStock) -> ReferencePoints:
    """Reference points in the stock's unit, once their size is known to suit it."""
    if not isinstance(points, ReferencePoints | None):
        raise FlpyError(f"points must be ReferencePoints, not {type(points).__name__}")
    points = (points or ReferencePoints()).to_units(biomass_units(stock))
    if points.fpa is not None and points.flim is not None:
        fpa, flim = np.median(points.fpa), np.median(points.flim)
        if fpa > flim:  # An Fpa that is set at Fp05 can be.
            doubt(f"fpa ({fpa:.3g}) is above flim ({flim:.3g}): check that they are not swapped")
    levels = {k: x for k, x in points.given().items() if k in ("blim", "bpa", "btrigger")}
    ssb = stock.mask_impossible().ssb() if levels else FLQuant()
    for name, level in levels.items():
        check_scale(name, level, ssb, stock)
    return points


def past_catch(stock: FLStock) -> FLQuant:
    """About what the stock's numbers and F have yielded, in the unit of SSB."""
    caught = stock.stock_n.values * -np.expm1(-stock.harvest.values) * stock.stock_wt.values
    return labelled(caught.sum(axis=0, keepdims=True)[:, :, 0, 0, 0], stock.m, biomass_units(stock))


def check_scale(
    name: str, given: Values, past: FLQuant, stock: FLStock | None = None, *, firm: bool = False
) -> None:
    """Warn of an amount that is far from all of its past.

    Refuse it if the stock's totals are in another unit, which the user then probably meant, or
    if it is too high and `firm`, as for a number that is published or that steers a long run.
    """
    values, seen = np.ravel(np.asarray(given, dtype=float)), past.values[past.values > 0]
    if not seen.size or not (values > 0).any():
        return
    typical = np.median(values[values > 0])
    if seen.min() / _FAR < typical < seen.max() * _FAR and typical > np.median(seen) / _FAR / 3:
        return
    unit = f"in {past.units!r}" if past.units not in ("", "NA") else "in its own unit"
    message = (
        f"{name} is {typical:.6g}, and the stock's past is from {seen.min():.4g} to "
        f"{seen.max():.4g} {unit}. Give it in that unit"
    )
    if (firm and typical > seen.max()) or (stock is not None and "catch" in scales(stock)):
        raise FlpyError(message)
    warn(message, UnitsWarning)
