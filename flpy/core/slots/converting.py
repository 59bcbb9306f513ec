"""Bringing quantities into the same units where they meet."""

from collections.abc import Iterable, Mapping

import numpy as np

from flpy.checks.errors import FlpyError, UnitsWarning, warn
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant

TOTALS = ("catch", "landings", "discards", "stock")


def convert(quant: FLQuant, units: str, what: str = "the values") -> FLQuant:
    """The values in `units`. Unstated units are taken to be those; if `units` is, nothing changes.

    It refuses what cannot be converted, such as tonnes to thousands of fish.
    """
    if quant.units == units or not uom.is_stated(units):
        return quant
    factor = uom.conversion(quant.units, units, what)
    return (quant if factor == 1 else quant * factor).with_units(units)


def first_stated(quants: Iterable[FLQuant]) -> str:
    """The units of the first that states any."""
    return next((quant.units for quant in quants if uom.is_stated(quant.units)), "")


def alike(quants: Iterable[FLQuant], what: str) -> list[FLQuant]:
    """All in the units of the first that states any."""
    units = first_stated(each := list(quants))
    return [convert(quant, units, what) for quant in each]


def add_up(quants: Iterable[FLQuant], what: str) -> FLQuant:
    """The sum, in the units of the first that states any."""
    first, *rest = alike(quants, what)
    return sum(rest, first)


def in_common_units(
    slots: Mapping[str, FLQuant], numbers: str | None, weights: str | None, owner: str
) -> dict[str, FLQuant]:
    """A stock's numbers in one unit, its weights in another, and its totals in their product."""
    changed, chosen = {}, []
    for ending, wanted in (("_n", numbers), ("_wt", weights)):
        own = {kind + ending: slots[kind + ending] for kind in ("stock", *TOTALS)}
        held = first_stated(q for q in own.values() if not np.isnan(q.values[..., 0]).all())
        if wanted and not held:
            raise FlpyError(
                f"{owner}: stock{ending} states no units, so it cannot be converted to "
                f"{wanted!r}. State them with with_units()"
            )
        for name, quant in own.items():
            stated = quant if uom.is_stated(quant.units) or not held else quant.with_units(held)
            changed[name] = _converted(stated, wanted or held, f"{owner}: {name}")
        chosen.append(wanted or held)
    if mass := uom.biomass(*chosen):
        for kind in TOTALS:
            changed[kind] = _total(kind, slots, changed, mass, owner)
    return {name: quant for name, quant in changed.items() if quant is not slots[name]}


def _converted(quant: FLQuant, units: str, what: str) -> FLQuant:
    """As `convert`, but it keeps the spelling of equal units, and zeros need no sound units."""
    if not units or quant.units == units:
        return quant
    if not np.nan_to_num(quant.values).any():
        return quant.with_units(units)
    is_equal = uom.is_stated(quant.units) and uom.conversion(quant.units, units, what) == 1
    return quant if is_equal else convert(quant, units, what)


def _total(
    kind: str, old: Mapping[str, FLQuant], new: Mapping[str, FLQuant], mass: str, owner: str
) -> FLQuant:
    """A total in the units `mass`. The values decide where they contradict the stated units."""
    total, n, wt = (old[kind + ending] for ending in ("", "_n", "_wt"))
    own = uom.biomass(n.units, wt.units)
    if not uom.is_weight(total.units):  # R's arithmetic leaves labels such as "NA * kg".
        return _converted(total.with_units(own), mass, kind) if own and own != mass else total
    factor = uom.conversion(total.units, mass, f"{owner}: {kind}")
    if factor == 1 and own in ("", mass):
        return total
    products = np.nansum(new[f"{kind}_n"].values * new[f"{kind}_wt"].values, axis=0, keepdims=True)
    with np.errstate(all="ignore"):
        ratios = products / (factor * total.values)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if ratios.size and not 1 / 30 < (times := float(np.median(ratios))) < 30:
        warn(
            f"{owner}: by their units, numbers [{n.units}] x weights [{wt.units}] are about "
            f"{10.0 ** round(np.log10(times)):g} times the totals [{total.units}], so one of "
            "those units is wrong. "
            "The totals are not converted. Correct the label with with_units()",
            UnitsWarning,
        )
        return total
    return _converted(total, mass, f"{owner}: {kind}")
