"""A year of a stock as a perfect assessment sees it: FLBEIA's perfectObs."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f
from flpy.equations.rows import total, widened
from flpy.procedure.history import Detail, StockYear, TrueSeason
from flpy.simulation.common.biology import Season
from flpy.simulation.packed.stock import PackedStock


def past_season(stock: PackedStock, y: int | slice, s: int) -> Season:
    """A step of the past, as [iter, class], or as [year, iter, class] for a slice of years."""
    catches = stock.catches
    landed, discarded = catches.landings_n[y, s], catches.discards_n[y, s]
    given = ("n", "m", "half", "wt", "mat", "fec", "spwn", "f_spwn", "landings_wt", "discards_wt")
    return Season(
        **{name: getattr(stock, name)[y, s] for name in given},
        landings_n=landed.sum(-2),
        discards_n=discarded.sum(-2),
        landings=(landed * catches.landings_wt[y, s]).sum(-2),
        discards=(discarded * catches.discards_wt[y, s]).sum(-2),
    )


def past_fleet_catch(stock: PackedStock, y: int) -> Array:
    """The weight that each fleet landed and discarded in a past year, as [iter, 2, fleet]."""
    catches = stock.catches
    landed = (catches.landings_n[y] * catches.landings_wt[y]).sum((0, 3))
    discarded = (catches.discards_n[y] * catches.discards_wt[y]).sum((0, 3))
    by_cell = np.stack(np.broadcast_arrays(landed, discarded), axis=1)
    return np.stack([x.sum(-1) for x in np.split(by_cell, catches.first[1:-1], axis=-1)], axis=-1)


def past_years(
    stock: PackedStock, years: range, start: int, first: int, like_flbeia: bool
) -> tuple[StockYear, ...]:
    """The years from `start` whose next year is past too, all worked out as rows of one array."""
    count = first - 1 - start
    if count < 1:
        return ()
    seasons = [past_season(stock, slice(start, first - 1), s) for s in range(stock.n.shape[1])]
    iters = max(x.shape[1] for x in seasons[0])

    def rows(values: Array) -> Array:
        return np.broadcast_to(values, (count, iters, values.shape[2])).reshape(count * iters, -1)

    seasons = [Season(*map(rows, season)) for season in seasons]
    arrays = _arrays(stock, seasons, rows(stock.n[start + 1 : first, 0]), like_flbeia)
    return tuple(
        StockYear(
            year=years[start + y],
            fbar_ages=stock.fbar_ages,
            **{name: x[y * iters : (y + 1) * iters] for name, x in arrays.items()},
        )
        for y in range(count)
    )


def stock_year(
    stock: PackedStock,
    year: int,
    seasons: Sequence[Season],
    next_n: Array | None,
    like_flbeia: bool,
) -> StockYear:
    """`next_n` is the numbers at the start of the next year, or None if that is yet to come."""
    arrays = _arrays(stock, seasons, next_n, like_flbeia)
    return StockYear(year=year, fbar_ages=stock.fbar_ages, **arrays)


def detail(stock: PackedStock, seasons: Sequence[Season], tac: Array, next_wt: Array) -> Detail:
    """What a year's totals leave out."""

    def by_unit(season: Season) -> TrueSeason:
        arrays = {name: getattr(season, name) for name in TrueSeason._fields}
        for kind in ("landings", "discards"):
            weight, number = getattr(season, kind), arrays[f"{kind}_n"]
            arrays[f"{kind}_wt"] = _ratio(weight, number, arrays[f"{kind}_wt"])
        units = stock.classes.units
        return TrueSeason(**{x: np.stack(np.split(each, units, 1)) for x, each in arrays.items()})

    return Detail(tuple(map(by_unit, seasons)), stock.n.shape[1], tac, next_wt[:, : stock.ages])


def _arrays(
    stock: PackedStock, seasons: Sequence[Season], next_n: Array | None, like_flbeia: bool
) -> dict[str, Any]:
    first, ages = seasons[0], stock.ages

    def summed(name: str) -> Array:
        return stock.by_age(reduce(np.add, (getattr(season, name) for season in seasons)))

    def mean_weight(kind: str) -> Array:
        if like_flbeia:  # The first unit in the first season speaks for the year.
            weight, number = (getattr(first, x)[:, :ages] for x in (kind, f"{kind}_n"))
        else:
            weight, number = summed(kind), summed(f"{kind}_n")
        return _ratio(weight, number, getattr(first, f"{kind}_wt")[:, :ages])

    def over_units(values: Array) -> Array:
        if like_flbeia or stock.classes.units == 1:
            return values[:, :ages]
        return _ratio(stock.by_age(first.n * values), stock.by_age(first.n), values[:, :ages])

    spwn, f_spwn = (
        reduce(np.add, (getattr(season, name) for season in seasons))[:, :ages] / len(seasons)
        for name in ("spwn", "f_spwn")
    )
    arrays = {
        "stock_n": _year_start(stock, seasons),
        "m": reduce(np.add, (season.m for season in seasons))[:, :ages],
        "stock_wt": over_units(first.wt),
        "mat": over_units(first.mat if like_flbeia else first.mat * first.fec),
        "m_spwn": spwn,
        "harvest_spwn": _fished_before_spawning(stock, seasons) if like_flbeia else f_spwn,
        **{f"{kind}_n": summed(f"{kind}_n") for kind in ("landings", "discards")},
        **{f"{kind}_wt": mean_weight(kind) for kind in ("landings", "discards")},
    }
    if 0 < stock.spawning_season < len(seasons) and not like_flbeia:
        arrays |= _at_spawning(stock, seasons, arrays["m"])
    if next_n is not None:
        arrays["next_n"] = stock.by_age(next_n)
    return arrays | {"harvest": _harvest(arrays, like_flbeia, stock.population._has_process_error)}


def _at_spawning(stock: PackedStock, seasons: Sequence[Season], m: Array) -> dict[str, Array]:
    """The biology of a later spawning season, and the shares of the year's M and F before it."""
    s, ages = stock.spawning_season, stock.ages
    spawning, numbers = seasons[s], stock.by_age(seasons[s].n)

    def share_before(rates: list[Array], whole: Array, spwn: Array) -> Array:
        before = sum(rates[:s], rates[s] * spwn[:, :ages])
        return _ratio(before, whole, (s + spwn[:, :ages]) / len(seasons))

    def over_units(values: Array) -> Array:
        return _ratio(stock.by_age(spawning.n * values), numbers, values[:, :ages])

    f = [baranov_f(stock.by_age(x.n), stock.by_age(x.caught), x.m[:, :ages]) for x in seasons]
    return {
        "stock_wt": over_units(spawning.wt),
        "mat": over_units(spawning.mat * spawning.fec),
        "m_spwn": share_before([season.m[:, :ages] for season in seasons], m, spawning.spwn),
        "harvest_spwn": share_before(f, reduce(np.add, f), spawning.f_spwn),
    }


def _fished_before_spawning(stock: PackedStock, seasons: Sequence[Season]) -> Array:
    """FLBEIA weights each season's spawning time by its catch, so it is 0 where none is taken."""
    if not any(season.spwn.any() for season in seasons):
        return seasons[0].spwn[:, : stock.ages]
    caught = [stock.by_age(season.landings_n + season.discards_n) for season in seasons]
    timed = (c * stock.by_age(season.spwn) for c, season in zip(caught, seasons, strict=True))
    whole = reduce(np.add, caught) * stock.classes.units
    return _ratio(reduce(np.add, timed), whole, np.zeros((1, 1)))


def _ratio(top: Array, bottom: Array, otherwise: Array) -> Array:
    ratio = top / np.maximum(bottom, 1e-300)
    np.copyto(ratio, otherwise, where=bottom <= 0)
    return ratio


def _year_start(stock: PackedStock, seasons: Sequence[Season]) -> Array:
    """Numbers at the start of the year, with recruits counted once, as they enter."""
    n = stock.by_age(seasons[0].n)
    if len(seasons) > 1 and stock.ages > 1:
        n = widened(n, max(len(season.n) for season in seasons))
        for s, season in enumerate(seasons[1:], start=1):
            if stock.classes.units > 1:
                n[:, 0] += season.n[:, s * stock.ages]
            else:
                n[:, 0] = np.where(n[:, 0] > 0, n[:, 0], season.n[:, 0])
    return n


def _harvest(arrays: dict[str, Array], like_flbeia: bool, from_catch: bool) -> Array:
    """F from the decline of each cohort; from the catch where no older age shows that."""
    n, m, caught = arrays["stock_n"], arrays["m"], arrays["landings_n"] + arrays["discards_n"]
    if n.shape[1] == 1:
        catch = sum(total(arrays[f"{x}_n"], arrays[f"{x}_wt"]) for x in ("landings", "discards"))
        return _ratio(np.reshape(catch, (-1, 1)), n * arrays["stock_wt"], np.zeros((1, 1)))
    if from_catch or "next_n" not in arrays:
        return baranov_f(n, caught, m)
    before, after = np.maximum(n[:, :-2], 1e-6), np.maximum(arrays["next_n"][:, 1:-1], 1e-6)
    young = np.maximum(np.log(before / after) - m[:, :-2], 0)
    old = baranov_f(n[:, -2:], caught[:, -2:], m[:, -2:])
    harvest = np.empty((max(len(young), len(old)), n.shape[1]), order="F")
    harvest[:, :-2], harvest[:, -2:] = young, old
    if like_flbeia and young.size:  # Its solver fails at no catch, and takes the age before.
        np.copyto(harvest[:, -2:], young[:, -1:], where=caught[:, -2:] == 0)
    return harvest
