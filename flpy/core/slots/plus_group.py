"""Merging the oldest ages into a plus group, or spreading one out, without losing fish."""

import numpy as np

from flpy.checks.errors import FlpyError, ResultWarning, warn
from flpy.core.arrays.labels import is_consecutive
from flpy.core.arrays.quant import FLQuant
from flpy.core.population import CATCHES, Slots, surviving, weighted_mean

_NUMBERS = ("catch_n", "landings_n", "discards_n", "stock_n")
_RATES = ("m", "mat", "harvest", "harvest_spwn", "m_spwn")


def oldest(slots: Slots, age: int) -> Slots:
    """The slots that are by age, from `age` upwards."""
    count = max(quant.shape[0] for quant in slots.values())
    by_age = {name: q for name, q in slots.items() if q.shape[0] == count and q.ages[0] != "all"}
    if not by_age or not is_consecutive(next(iter(by_age.values())).labels.get("age", ("",))):
        raise FlpyError("a plus group needs consecutive ages")
    return {name: quant.sel(age=slice(age, None)) for name, quant in by_age.items()}


def with_last_age(slots: Slots, age: int, last: Slots) -> Slots:
    """Each slot in `last`, cut at `age`, which takes that slot's value there."""
    changed = {}
    for name, value in last.items():
        younger = slots[name].sel(age=slice(None, age))
        # A mean weighted by numbers takes on their units, seasons and areas.
        wider = {d: x for d, x in value.labels.items() if len(x) > len(younger.labels[d])}
        changed[name] = younger.expand(**wider).assign(value, age=age)
    return changed


def fbar_range_below(ages: tuple[int, int] | None, plusgroup: int) -> tuple[int, int] | None:
    """Keep the Fbar range out of a new plus group, as FLCore does."""
    if ages is None or ages[1] < plusgroup:
        return ages
    new = (min(ages[0], plusgroup - 1), plusgroup - 1)
    message = (
        f"the Fbar range changes from {ages[0]}-{ages[1]} to {new[0]}-{new[1]}, "
        "to stay below the plus group"
    )
    warn(message, ResultWarning)
    return new


def merged(old: Slots, age: int) -> Slots:
    """A stock's oldest ages as one: numbers add up, and weight the means that belong to them."""
    last = {name: old[name].sum("age") for name in _NUMBERS}
    for kind in CATCHES:
        last[f"{kind}_wt"] = weighted_mean(old[f"{kind}_wt"], old[f"{kind}_n"], "age", empty=0)
    unassessed = np.isnan(last["stock_n"])
    for name in ("stock_wt", *_RATES):
        last[name] = weighted_mean(old[name], old["stock_n"], "age")
        if unassessed.any():
            instead = old[name].sel(age=age)
            if name == "stock_wt":
                instead = weighted_mean(old[name], old["catch_n"], "age")
            last[name] = instead if unassessed.all() else instead.where(unassessed, last[name])
    return last


def spread(slots: Slots, plusgroup: int | None, age: int) -> Slots:
    """Spread the plus group over more ages, as in equilibrium at its own mortality."""
    first, last = (int(slots["stock_n"].ages[end]) for end in (0, -1))
    if plusgroup != last:
        raise FlpyError(f"cannot spread age {last} up to {age}: it is not a plus group")
    old, added = oldest(slots, last), range(last, age + 1)
    each = old["stock_n"].assign(1).with_units("")
    survival = surviving(each, 1, 1, old["harvest"], old["m"], 1, 1)
    if np.isnan(survival).all():
        raise FlpyError(f"cannot spread the plus group up to {age} without harvest and m")
    steps = FLQuant(np.arange(len(added)), age=added)
    share = survival**steps * (1 - survival).where(steps < len(added) - 1, 1)
    changed = {}
    for name, quant in old.items():
        value = (quant * share).with_units(quant.units) if name in _NUMBERS else quant
        wider = slots[name].expand(age=range(first, age + 1))
        changed[name] = wider.assign(value, age=added)
    return changed
