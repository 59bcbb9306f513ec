"""Merging a stock's units, areas or seasons.

The merged stock has the same numbers, catch, survivors and SSB: each rate and each share before
spawning is the one that leaves as many fish as the parts do together.
"""

import re
from collections.abc import Sequence

import numpy as np

from flpy.checks.errors import FlpyError, ResultWarning
from flpy.checks.problems import Problems
from flpy.core import population
from flpy.core.arrays.labels import UNDIVIDED, Label, Labels
from flpy.core.arrays.quant import FLQuant
from flpy.core.population import CATCHES, Slots, is_divided, times, weighted_mean
from flpy.text import span

#: Areas come first, as fish move between them, and units last, as each may spawn in its own season.
ORDER = ("area", "season", "unit")
_BIOLOGY = ("stock_wt", "m", "mat", "m_spwn")
#: A change that merging cannot avoid is reported beyond this share.
_TOLERANCE = 0.02


def merge(slots: Slots, dims: Sequence[str], spwn_season: Label | None, owner: str) -> Slots:
    """The slots with these dimensions merged. It warns of what the merged stock cannot keep."""
    harvest, caveats = slots["harvest"], Problems()
    is_fished = not np.isnan(harvest.values).all()
    is_rate = is_fished and population.harvest_kind(harvest) == "hr"
    for dim in ("area", "unit"):
        if dim in dims and not is_divided(slots["stock_n"], dim):
            slots = slots | _one_population(slots, dim)
    slots = slots | (
        _rate_as_f(slots) if is_rate else {"harvest": slots["harvest"].with_units("f")}
    )
    for dim in (dim for dim in ORDER if dim in dims):
        if dim == "season":
            parts = _by_season(slots, spwn_season, caveats)
            slots = _merge_seasons(*parts)
            _compare(*parts, slots, dim, caveats)
        else:
            population.doubt_repeats(slots["stock_n"], slots["harvest"], dim)
            before, slots = slots, _merge_places(slots, dim)
            if is_divided(before["stock_n"], dim):
                _compare(before, None, slots, dim, caveats)
    caveats.warn(owner, ResultWarning)
    kept = {"harvest": slots["harvest"].with_units(harvest.units)}
    return slots | (_f_as_rate(slots) if is_rate else kept)


def _one_population(slots: Slots, dim: str) -> Slots:
    """Where `dim` divides only the fishery, as when fleets are kept as units."""
    n = slots["stock_n"]
    harvest, before = population.pooled_harvest(n, slots["harvest"], slots["harvest_spwn"], dim)
    biology = {name: population.undivided(n, slots[name], name, dim) for name in _BIOLOGY}
    return biology | {"harvest": harvest, "harvest_spwn": before}


def _rate_as_f(slots: Slots) -> Slots:
    rate, share = slots["harvest"], slots["harvest_spwn"]
    f = population.as_f(rate)
    before = population.as_f(times(share, rate).with_units("hr"))
    return {"harvest": f, "harvest_spwn": _share(before, f, share)}


def _f_as_rate(slots: Slots) -> Slots:
    f, share = slots["harvest"], slots["harvest_spwn"]
    rate = FLQuant.apply(lambda f: -np.expm1(-f), f, units="hr")
    return {"harvest": rate, "harvest_spwn": _share(-np.expm1(-times(share, f)), rate, share)}


def _share(part: FLQuant, whole: FLQuant, otherwise: FLQuant) -> FLQuant:
    """part / whole within 0 to 1, and `otherwise` where that is not defined."""

    def divide(part: np.ndarray, whole: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(ratio := part / whole), np.clip(ratio, 0, 1) + 0.0, otherwise)

    return FLQuant.apply(divide, part, whole, otherwise, units=otherwise.units)


def _merged_catches(slots: Slots, dim: str) -> Slots:
    """A slot that `dim` does not divide is already the whole."""
    merged: Slots = {}
    for kind in CATCHES:
        n, wt = slots[f"{kind}_n"], slots[f"{kind}_wt"]
        merged |= {kind: slots[kind].sum(dim), f"{kind}_n": n.sum(dim)}
        merged[f"{kind}_wt"] = _mean(wt, _known(n, dim, 1), dim)
    return merged


def _known(weights: FLQuant, dim: str, instead: FLQuant | float) -> FLQuant:
    """The weights for a mean along `dim`, and `instead` wherever one of them is missing."""
    weights, lacking = weights.with_units(""), weights.sum(dim).isna()
    return weights.where(~lacking, instead) if lacking.any() else weights


def _mean(value: FLQuant, by: FLQuant, dim: str) -> FLQuant:
    same = population.common_value(value, dim)
    return weighted_mean(value, by, dim) if same is None else same


def _pooled_rate(rate: FLQuant, by: FLQuant, dim: str) -> FLQuant:
    """The one mortality rate that leaves as much of `by` as these rates do."""
    if (same := population.common_value(rate, dim)) is not None:
        return same
    left = weighted_mean(np.exp(-rate), by, dim)
    return FLQuant.apply(lambda left: np.maximum(-np.log(left), 0), left, units=rate.units)


def _merge_places(slots: Slots, dim: str) -> Slots:
    n = _known(slots["stock_n"], dim, _known(slots["catch_n"], dim, 1))
    biomass = _known(times(n, slots["stock_wt"]), dim, n)
    merged = _merged_catches(slots, dim) | {
        "stock": slots["stock"].sum(dim),
        "stock_n": slots["stock_n"].sum(dim),
        "stock_wt": _mean(slots["stock_wt"], n, dim),
        "mat": _mean(slots["mat"], biomass, dim),
    }
    spawners = _known(times(biomass, slots["mat"]), dim, n)
    for name in ("m", "harvest"):  # F acts on the fish that M leaves.
        rate, share = slots[name], slots[f"{name}_spwn"]
        before = times(share, rate)
        merged[name], merged[f"{name}_spwn"] = _pooled_rate(rate, n, dim), _mean(share, n, dim)
        if share.any() and population.common_value(before, dim) is None:
            pooled = _pooled_rate(before, spawners, dim)
            merged[f"{name}_spwn"] = _share(pooled, merged[name], merged[f"{name}_spwn"])
            # Spawners can suffer more before spawning than all the fish do in the whole year.
            beyond = FLQuant.apply(np.subtract, pooled, merged[name]).fillna(0)
            if (beyond > 0).any():
                merged["mat"] = merged["mat"] * np.exp(-np.maximum(beyond, 0))
        n, spawners = n * np.exp(-rate.fillna(0)), spawners * np.exp(-before.fillna(0))
    return merged


def _by_season(slots: Slots, chosen: Label | None, caveats: Problems) -> tuple[Slots, FLQuant]:
    """The slots with the stock's own in every season, and the position of the spawning season."""
    seasons = max((quant.labels["season"] for quant in slots.values()), key=len)
    ranks = [re.findall(r"\d+", str(season)) for season in seasons]
    if all(len(rank) == 1 for rank in ranks) and ranks != sorted(ranks, key=lambda x: int(x[0])):
        caveats.append(
            f"its seasons are taken in the order {span(seasons)}. If the year does not start with "
            f"{seasons[0]}, put them in order with sel(season=[...])"
        )
    own = ("stock_n", *_BIOLOGY, "harvest", "harvest_spwn")
    slots = slots | {x: slots[x].expand(season=seasons) for x in own if slots[x].shape[3] == 1}
    if chosen is not None:
        return slots, _positions(seasons).sel(season=chosen).sum("season")
    timed = slots["mat"] if slots["m_spwn"].isna().all() else slots["mat"] * ~slots["m_spwn"].isna()
    mature = (timed.fillna(0) > 0).max("age", "year", "iter")
    count = mature.sum("season")
    if ((count > 1) & (count < len(seasons))).any():
        several = [season for season in seasons if mature.sel(season=season).any()]
        raise FlpyError(f"fish are mature in seasons {span(several)}: choose one as spwn_season")
    if count.any():  # Males that are never mature follow the others.
        mature = mature.where(count > 0, mature.max("unit", "area"))
    return slots, _positions(seasons).where(mature).min("season", skipna=True).fillna(0)


def _positions(seasons: Labels) -> FLQuant:
    return FLQuant(np.arange(len(seasons)), season=seasons)


def _within(quant: FLQuant, seasons: FLQuant) -> FLQuant:
    """The sum over the seasons that are flagged."""
    return quant.where(seasons, 0).sum("season")


def _merge_seasons(slots: Slots, spawning: FLQuant) -> Slots:
    """Numbers are those of the first season, or as recruits enter. Weights are at spawning."""
    n = slots["stock_n"]
    season = _positions(n.labels["season"])
    is_youngest = FLQuant(n.ages == n.ages[0], quant=n.quant, age=n.ages)
    entry = (population.entry_season(n) * season).sum("season").expand(age="all") * is_youngest
    entry = FLQuant.apply(lambda _, entry: entry, n.sum("season"), entry)
    wt = _within(slots["stock_wt"], season == np.maximum(entry, spawning))
    merged = _merged_catches(slots, "season") | {
        "stock": slots["stock"].isel(season=0).sum("season"),
        "stock_n": _within(n, season == entry),
        "stock_wt": wt.fillna(_within(slots["stock_wt"], season == entry)),
        "mat": _within(slots["mat"], season == spawning).where(entry <= spawning, 0),
    }
    for name in ("m", "harvest"):
        rate, share = slots[name].where(season >= entry, 0), slots[f"{name}_spwn"]
        merged[name] = rate.sum("season")
        before = _within(rate, season < spawning) + _within(
            times(share, rate).with_units(rate.units), season == spawning
        )
        by_clock = (spawning + _within(share, season == spawning).with_units("")) / n.shape[3]
        merged[f"{name}_spwn"] = _share(before, merged[name], by_clock.with_units(share.units))
    return {name: quant.expand(season=UNDIVIDED[3]) for name, quant in merged.items()}


def _outcomes(slots: Slots) -> Slots:
    """What a stock's numbers and rates lead to, by age."""
    from flpy.equations.mortality import baranov_catch, survivors

    n, f, m, wt = (slots[name] for name in ("stock_n", "harvest", "m", "stock_wt"))
    return {
        "SSB": population.surviving(
            n, wt, slots["mat"], f, m, slots["harvest_spwn"], slots["m_spwn"]
        ),
        "number of survivors": FLQuant.apply(survivors, n, f, m),
        "catch that F implies": FLQuant.apply(baranov_catch, n, f, m).where(n > 0, 0),
        "biomass at the start of the year": times(n, wt),
    }


def _compare(
    parts: Slots, spawning: FLQuant | None, whole: Slots, dim: str, caveats: Problems
) -> None:
    """Add a caveat for each outcome of the whole that is not that of the parts."""
    expected, found = _outcomes(parts), _outcomes(whole)
    if spawning is not None:
        season = _positions(parts["stock_n"].labels["season"])
        last = parts["stock_n"].shape[3] - 1
        for name, when in zip(expected, (spawning, last, season, 0), strict=True):
            expected[name] = expected[name].where(season == when, 0)
        start = "biomass at the start of the year"
        found[start] = found[start].where(expected[start].sum("season") > 0, 0)
    for name, quant in expected.items():
        ratio = FLQuant.apply(np.divide, found[name].sum("age"), quant.sum("age", dim)).values
        change = ratio[np.isfinite(ratio)] - 1
        if change.size and abs(worst := change[np.argmax(abs(change))]) > _TOLERANCE:
            caveats.append(f"merging the {dim}s changes the {name} by up to {worst:+.0%}")
