"""One set of units for a stock's advice, and for the amounts that a user sets against it.

Numbers are in the unit of `stock_n`, weights in that of `stock_wt`, and biomass and catch in their
product, as `FLStock.ssb` is.
"""

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, UnitsWarning, warn
from flpy.core.annual import conversion, labelled, ratio
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import product
from flpy.core.stock import FLStock
from flpy.equations.compiled import Values

_CATCHES = ("catch", "landings", "discards")
#: An amount this many times above or below any in the stock's past is in some other unit.
_FAR = 200


def biomass_units(stock: FLStock) -> str:
    return product(stock.stock_n.units, stock.stock_wt.units)


def scales(stock: FLStock) -> dict[str, float]:
    """What turns each slot that is in some other unit into the common one."""
    slots, found = stock.slots, {}

    def add(name: str, units: str, like: Values) -> None:
        try:
            scale = conversion(slots[name].units, units, name, "the stock's")
        except FlpyError:
            return  # Labels that are no unit of this kind say nothing.
        if np.isclose(scale, 1):
            return
        values = slots[name].values + 0 * like()
        with np.errstate(divide="ignore", invalid="ignore"):
            apart = np.log(np.nansum(like() + 0 * values) / np.nansum(values))
        if abs(apart) < abs(apart - np.log(scale)) < np.inf:
            warn(
                f"{name} has the units {slots[name].units!r}, but its numbers fit {units!r}, and "
                "are taken to be in those. Correct the label with with_units()",
                UnitsWarning,
            )
        else:
            found[name] = scale

    def values(name: str) -> Values:
        return slots[name].values * found.get(name, 1.0)

    def caught(part: str) -> Values:
        """A part of the catch in numbers, as the assessment has it."""
        f = values("harvest")
        whole = values("stock_n") * -np.expm1(-f)
        share = ratio(slots[f"{part}_n"].values, slots["catch_n"].values)
        is_share = slots[f"{part}_n"].units == slots["catch_n"].units
        return whole * (np.nan_to_num(share, nan=1.0) if is_share else 1)

    for part in _CATCHES:
        add(f"{part}_n", stock.stock_n.units, lambda part=part: caught(part))
        add(f"{part}_wt", stock.stock_wt.units, lambda: values("stock_wt"))
    for part in (*_CATCHES, "stock"):
        add(
            part,
            biomass_units(stock),
            lambda x=part: np.nansum(values(f"{x}_n") * values(f"{x}_wt"), axis=0, keepdims=True),
        )
    return found


def in_common_units(stock: FLStock) -> FLStock:
    """The stock with all its numbers, weights and totals in the common units."""
    units = {"n": stock.stock_n.units, "wt": stock.stock_wt.units, "": biomass_units(stock)}
    slots: dict[str, Values] = {
        name: stock.slots[name].to_units(units[name.partition("_")[2]]) for name in scales(stock)
    }
    return attrs.evolve(stock, **slots) if slots else stock


def in_units(given: Values, units: str, name: str) -> Values:
    """An FLQuant converted to these units. Bare numbers are taken to be in them."""
    if not isinstance(given, FLQuant):
        return given
    scale = conversion(given.units, units, name, "the stock's")
    return given if scale == 1 else given.to_units(units)


def price_factor(price: Values, stock: FLStock) -> float:
    """What turns a price in, say, "EUR/kg" into one for each unit of the stock's biomass."""
    if not isinstance(price, FLQuant) or "/" not in price.units:
        return 1.0
    return conversion(
        biomass_units(stock), price.units.partition("/")[2].strip(), "landings", "the price's"
    )


def stock_points(points: ReferencePoints | None, stock: FLStock) -> ReferencePoints:
    """Reference points in the stock's unit, once their size is known to suit it."""
    if not isinstance(points, ReferencePoints | None):
        raise FlpyError(f"points must be ReferencePoints, not {type(points).__name__}")
    points = (points or ReferencePoints()).to_units(biomass_units(stock))
    levels = {k: x for k, x in points.given().items() if k in ("blim", "bpa", "btrigger")}
    ssb = stock.mask_impossible().ssb()
    for name, level in levels.items():
        check_scale(name, level, ssb, stock)
    return points


def past_catch(stock: FLStock) -> FLQuant:
    """About what the stock's numbers and F have yielded, in the unit of SSB."""
    caught = stock.stock_n.values * -np.expm1(-stock.harvest.values) * stock.stock_wt.values
    return labelled(caught.sum(axis=0, keepdims=True)[:, :, 0, 0, 0], stock.m, biomass_units(stock))


def check_scale(name: str, given: Values, past: FLQuant, stock: FLStock) -> None:
    """Doubt an amount that is far from all of its past. Refuse it if no stock could make it so."""
    values, seen = np.ravel(getattr(given, "values", given)), past.values[past.values > 0]
    if given is None or not seen.size or not (values > 0).any():
        return
    typical = np.median(values[values > 0])
    if seen.min() / _FAR < typical < seen.max() * _FAR and typical > np.median(seen) / _FAR / 3:
        return
    unit = f"in {past.units!r}" if past.units not in ("", "NA") else "in its own unit"
    message = (
        f"{name} is {typical:.6g}, and the stock's past is from {seen.min():.4g} to "
        f"{seen.max():.4g} {unit}. Give it in that unit"
    )
    if typical > seen.max() or "catch" in scales(stock):
        raise FlpyError(message)
    warn(message, UnitsWarning)
