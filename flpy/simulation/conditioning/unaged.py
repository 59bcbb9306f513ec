"""Stocks without ages: Nephrops units, with a survey or without, and stocks known by biomass."""

from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.annual import plain, ratio
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.mortality import baranov_f
from flpy.simulation.population.production import Production

#: The biomass of a unit without a survey, in times its largest catch. So its catch follows effort.
STAND_IN = 20
_PARTS = ("landings", "discards")


def _series(stock: FLStock, slot: str, units: str = "") -> Array:
    """A slot as [year, iter], in these units if it states its own."""
    quant = getattr(stock, slot)
    return plain(quant, slot)[0] * uom.conversion(quant.units, units, slot)


def total_catch(stock: FLStock) -> Array:
    """The weight caught [year, iter], in the unit of `catch`: as stated, or else from its parts."""
    units = stock.catch.units
    parts = _series(stock, "landings", units) + np.nan_to_num(_series(stock, "discards", units))
    if (lacking := ~(np.fmax(_series(stock, "catch"), parts) > 0)).any():
        summed = np.nansum(plain(stock.catch_n, "catch_n") * plain(stock.catch_wt, "catch_wt"), 0)
        scale = uom.conversion(uom.biomass(stock.catch_n.units, stock.catch_wt.units), units)
        parts = np.where(lacking & (summed > 0), summed * scale, parts)
    return np.where(_series(stock, "catch") > 0, _series(stock, "catch"), parts)


def is_counted(stock: FLStock) -> bool:
    """Whether the stock is known in numbers, as Nephrops is from its burrows."""
    weights = np.fmax(_series(stock, "catch_wt"), _series(stock, "stock_wt"))
    return bool((_series(stock, "stock_n") > 0).any() and ((weights > 0) & (weights != 1)).any())


def biomass_of(stock: FLStock, units: str) -> Array:
    """The biomass [year, iter] of a stock that is not counted. It is NaN without a survey."""
    own = _series(stock, "stock", units)
    n = _series(stock, "stock_n") * _series(stock, "stock_wt")
    n = n * uom.conversion(uom.biomass(stock.stock_n.units, stock.stock_wt.units), units)
    return np.where(own > 0, own, n)


def abundance_and_weight(stock: FLStock, years: list[int]) -> tuple[float, float]:
    """The last survey's abundance [millions], and the mean catch weight of some years [g].

    A stock that is known by biomass has that [t], and a weight of 1.
    """
    if not is_counted(stock):
        return _last(biomass_of(stock, "t")), 1.0
    n, wt = _series(stock, "stock_n", "1e6"), _series(stock, "catch_wt", "g")
    wt = np.median(wt, axis=1)[np.isin(stock.years, years)]
    return _last(n), float(ratio(wt[wt > 0].sum(), (wt > 0).sum()))


def _last(series: Array) -> float:
    known = np.median(series, axis=1)
    return float(known[known > 0][-1]) if (known > 0).any() else np.nan


def has_survey(stock: FLStock) -> bool:
    return is_counted(stock) or bool((biomass_of(stock, "") > 0).any())


def completed(stock: FLStock) -> FLStock:
    """The stock with all that one of a single age has: numbers, weights, catch and F.

    A biomass is so many thousand fish of 1 kg. A unit without a survey gets a stand-in biomass.
    """
    catch = total_catch(stock)
    if is_counted(stock):
        unit, n = stock.stock_n.units, _series(stock, "stock_n")
        wt_unit = (stock.catch_wt if uom.is_stated(stock.catch_wt.units) else stock.stock_wt).units
        wt, caught_wt = (_series(stock, x, wt_unit) for x in ("stock_wt", "catch_wt"))
        wt = np.where(wt > 0, wt, caught_wt)
        usual = np.where(caught_wt > 0, caught_wt, wt)
        weights = {x: _series(stock, f"{x}_wt", wt_unit) for x in _PARTS}
        weights = {x: np.where(own > 0, own, usual) for x, own in weights.items()}
    else:
        unit, wt_unit = ("1000", "kg") if uom.is_weight(stock.catch.units) else ("", "")
        n, wt = biomass_of(stock, "t"), np.ones_like(catch)
        weights = dict.fromkeys(_PARTS, wt)
    scale = uom.conversion(stock.catch.units, uom.biomass(unit, wt_unit), "catch")
    if not has_survey(stock):
        n = STAND_IN * scale * np.fmax.reduce(catch) * wt
    discards = np.nan_to_num(_series(stock, "discards", stock.catch.units))
    numbers = {
        x: scale * own / weights[x]
        for x, own in zip(_PARTS, (catch - discards, discards), strict=True)
    }
    m, mat, caught = (
        np.nan_to_num(_series(stock, "m")),
        _series(stock, "mat"),
        sum(numbers.values()),
    )

    def quant(values: Values, units: str) -> FLQuant:
        values = (values + np.zeros((len(stock.years), 1)))[None, :, None, None, None]
        return FLQuant(values, age=[1], year=stock.years.tolist(), units=units)

    slots: dict[str, Any] = {f"{x}_n": quant(numbers[x], unit) for x in _PARTS}
    slots |= {f"{x}_wt": quant(weights[x], wt_unit) for x in _PARTS}
    return FLStock(
        name=stock.name,
        stock_n=quant(n, unit),
        stock_wt=quant(wt, wt_unit),
        harvest=quant(np.where(np.isnan(n + caught), np.nan, baranov_f(n, caught, m)), "f"),
        m=quant(m, "m"),
        mat=quant(np.nan_to_num(mat, nan=1), ""),
        m_spwn=quant(0, ""),
        harvest_spwn=quant(0, ""),
        plusgroup=1,
        fbar_range=(1, 1),
        **slots,
    ).update_catch()


def last_numbers(stock: FLStock) -> Array:
    """The numbers [1, iter] of the last survey, which may be later than the last catch."""
    n = _series(stock, "stock_n")
    return n[(n > 0).all(axis=1)][-1:]


def schaefer(stock: FLStock, seasons: int) -> Production:
    """The curve r B (1 - B / k) that fits the yearly surplus production, B' - B + C."""
    biomass = np.median(_series(stock, "stock_n") * _series(stock, "stock_wt"), axis=1)
    surplus = np.diff(biomass) + np.median(total_catch(stock), axis=1)[:-1]
    known = np.isfinite(rate := ratio(surplus, biomass[:-1]))
    slope, r = 0.0, 0.0
    if known.sum() > 2 and np.ptp(biomass[:-1][known]) > 0:
        slope, r = np.polyfit(biomass[:-1][known], rate[known], 1)
    if not (r > 0 > slope):
        raise FlpyError(
            "its biomass and catch give no Schaefer curve. Give a Production for it, or 'fixed'"
        )
    return Production(r=r / seasons, k=-r / slope, fish_growth=False)
