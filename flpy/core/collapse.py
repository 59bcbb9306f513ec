"""Merging a stock's oldest ages, or its units, seasons and areas, without losing fish."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.labels import UNDIVIDED, is_consecutive
from flpy.core.arrays.quant import FLQuant
from flpy.core.population import entry_season, harvest_kind, times, weighted_mean
from flpy.text import span

if TYPE_CHECKING:
    from flpy.core.stock import FLStock

CATCHES = ("catch", "landings", "discards")
_NUMBERS = ("catch_n", "landings_n", "discards_n", "stock_n")
_RATES = ("m", "mat", "harvest", "harvest_spwn", "m_spwn")

Slots = dict[str, FLQuant]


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
    warnings.warn(message, FlpyWarning, stacklevel=3)
    return new


def lower_plus_group(stock: FLStock, age: int) -> Slots:
    """Add up numbers, and average the rest, weighted by the numbers that each belongs to."""
    old = oldest(stock.slots, age)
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
    return with_last_age(stock.slots, age, last)


def raise_plus_group(stock: FLStock, age: int) -> Slots:
    """Spread the plus group over more ages, as in equilibrium at its own mortality."""
    last = int(stock.ages[-1])
    if stock.plusgroup != last:
        raise FlpyError(f"cannot spread age {last} up to {age}: it is not a plus group")
    old, added = oldest(stock.slots, last), range(last, age + 1)
    survival = np.exp(-old["m"])
    survival *= (
        np.exp(-old["harvest"]) if harvest_kind(stock.harvest) == "f" else 1 - old["harvest"]
    )
    if np.isnan(survival).all():
        raise FlpyError(f"cannot spread the plus group up to {age} without harvest and m")
    steps = FLQuant(np.arange(len(added)), age=added)
    share = survival**steps * (1 - survival).where(steps < len(added) - 1, 1)
    changed = {}
    for name, quant in old.items():
        value = (quant * share).with_units(quant.units) if name in _NUMBERS else quant
        wider = stock.slots[name].expand(age=range(stock.ages[0], age + 1))
        changed[name] = wider.assign(value, age=added)
    return changed


def merge_places(slots: Slots, dim: str) -> Slots:
    """Merge units or areas. A slot that they do not divide is already the whole."""
    by = dict.fromkeys(("stock_wt", *_RATES), slots["stock_n"])
    by |= {f"{kind}_wt": slots[f"{kind}_n"] for kind in CATCHES}
    by["mat"] = times(slots["stock_n"], slots["stock_wt"])  # This keeps the mature biomass.
    if np.isnan(slots["stock_n"]).all():
        by |= dict.fromkeys(("stock_wt", *_RATES), slots["catch_n"])
    return {
        name: weighted_mean(quant, by[name], dim)
        if name in by and quant.shape[quant.axis(dim)] > 1
        else quant.sum(dim)
        for name, quant in slots.items()
    }


def merge_seasons(slots: Slots, seasons: tuple[Any, ...], spwn_season: Any) -> Slots:
    """Merge seasons: the stock is that of the first, with recruits as they enter."""
    slots = {name: q.expand(season=seasons) if q.shape[3] == 1 else q for name, q in slots.items()}
    n, young = slots["stock_n"], slots["stock_n"].ages[0]
    number = FLQuant(np.arange(len(seasons)), season=seasons)
    entry = FLQuant(0, quant=n.quant, age=n.ages, year=n.years) * entry_season(n)
    entry = entry.assign((entry_season(n) * number).sum("season"), age=young)
    spawning = number.sel(season=_spawning_season(slots["mat"], spwn_season))

    def total(quant: FLQuant, within: FLQuant) -> FLQuant:
        return quant.where(within, 0).sum("season")

    merged = {name: total(slots[name], number == entry) for name in ("stock_n", "stock_wt")}
    merged["stock_wt"] = total(slots["stock_wt"], number == 0).fillna(merged["stock_wt"])
    merged["stock"] = total(slots["stock"], number == 0)
    merged["mat"] = total(slots["mat"], number == spawning)
    for kind in CATCHES:
        merged[kind], merged[f"{kind}_n"] = (
            slots[kind].sum("season"),
            slots[f"{kind}_n"].sum("season"),
        )
        merged[f"{kind}_wt"] = weighted_mean(slots[f"{kind}_wt"], slots[f"{kind}_n"], "season")
    for name in ("m", "harvest"):
        rate, within = slots[name].where(number >= entry, 0), slots[f"{name}_spwn"]
        merged[name] = rate.sum("season")
        before = total(rate, number < spawning) + total(times(within, rate), number == spawning)
        by_clock = (spawning + total(within, number == spawning)) / len(seasons)
        share = (before / merged[name]).with_units("").fillna(by_clock.with_units(""))
        merged[f"{name}_spwn"] = share.with_units(within.units).expand(season=UNDIVIDED[3])
    return merged


def _spawning_season(mat: FLQuant, chosen: Any) -> Any:
    if chosen is not None:
        return chosen
    seasons = mat.labels["season"]
    mature = [season for season in seasons if (mat.sel(season=season) > 0).any()]
    if 1 < len(mature) < len(seasons):
        raise FlpyError(f"fish are mature in seasons {span(mature)}: choose one as spwn_season")
    return (mature or seasons)[0]
