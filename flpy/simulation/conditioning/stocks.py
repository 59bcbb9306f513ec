"""The assessed stocks: on one calendar, and each with its model of growth."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.validators import check_number
from flpy.core import annual
from flpy.core.annual import plain, ratio
from flpy.core.stock import FLStock, FLStocks
from flpy.equations.compiled import Array
from flpy.recruitment.sr import FLSR
from flpy.simulation.conditioning import unaged
from flpy.simulation.conditioning.activity import Caught
from flpy.simulation.conditioning.faults import noting
from flpy.text import amount, span


@attrs.define(eq=False)
class Stocks:
    """Every stock as an annual one, and those that were assessed by season as their seasons too."""

    seasons: int
    annual: dict[str, FLStock] = attrs.Factory(dict)
    split: dict[str, list[FLStock]] = attrs.Factory(dict)
    #: Of the stocks without ages: the latest numbers, and those known by biomass or not at all.
    last_seen: dict[str, Array] = attrs.Factory(dict)
    by_biomass: set[str] = attrs.Factory(set)
    unsurveyed: set[str] = attrs.Factory(set)

    def in_season(self, s: int) -> dict[str, FLStock]:
        return self.annual | {name: own[s] for name, own in self.split.items()}


def on_one_calendar(
    given: Mapping[str, FLStock] | Iterable[FLStock], seasons: int | None, notes: list[str]
) -> Stocks:
    """The stocks, from the first year of any up to the last year that all have assessed."""
    if not isinstance(given, Iterable | FLStock) or isinstance(given, str):
        raise FlpyError(f"stocks must be FLStocks, not {type(given).__name__}")
    if not (named := FLStocks([given] if isinstance(given, FLStock) else given)):
        raise FlpyError("no stocks were given")
    if seasons is not None:
        check_number("seasons", seasons, least=1, most=12, whole=True)
    stocks, ends = Stocks(seasons or max(len(x.labels["season"]) for x in named.values())), {}
    for name, stock in named.items():
        try:
            with noting(name, notes):
                _add(stocks, name, stock, notes)
        except FlpyError as error:
            raise FlpyError(f"stock {name}: {error}") from None
        stock = stocks.annual[name]
        known = plain(stock.stock_n + stock.harvest.with_units(""), "stock_n") >= 0
        caught = Caught.from_stock(stock).catch > 0
        if not (whole := known.all((0, 2)) & caught.all(1)).any():
            raise FlpyError(f"stock {name} has no year with stock_n, harvest and catch at age")
        ends[name] = int(stock.years[whole][-1])
        notes += _doubts(name, stock.sel(year=ends[name]))
    first, last = min(int(x.years[0]) for x in stocks.annual.values()), min(ends.values())
    if later := [name for name, end in ends.items() if end > last]:
        notes.append(
            f"the years of {span(later)} after {last} are left out: not all stocks have them"
        )
    stocks.annual = {name: x.window(first, last) for name, x in stocks.annual.items()}
    stocks.split = {
        name: [x.window(first, last) for x in own] for name, own in stocks.split.items()
    }
    return stocks


def _add(stocks: Stocks, name: str, stock: FLStock, notes: list[str]) -> None:
    own = stock.labels["season"]
    if len(own) > 1 and stocks.seasons > 1 and len(stock.ages) > 1:
        if len(own) != stocks.seasons:
            raise FlpyError(f"it has {len(own)} seasons, and the study {stocks.seasons}")
        merged = stock.simplify("unit", "area")
        stocks.split[name] = [merged.sel(season=season) for season in own]
    stock = stock.simplify()
    if len(stock.ages) == 1:
        if not unaged.has_survey(stock):
            stocks.unsurveyed.add(name)
            notes.append(
                f"{name} has no survey, so its catch follows effort. Its biomass and F mean nothing"
            )
        elif not unaged.is_counted(stock):
            stocks.by_biomass.add(name)
        stock = unaged.completed(stock)
        stocks.last_seen[name] = unaged.last_numbers(stock)
    annual.check_stock(stock)
    annual.fbar_ages(stock)
    stocks.annual[name] = stock


def _doubts(name: str, last_year: FLStock) -> Iterator[str]:
    if last_year.plusgroup is None:
        yield f"{name} has no plus group, and the study takes its oldest age for one"
    if (last_year.harvest_spwn > 0).any():
        yield f"the study's SSB of {name} leaves out the fishing before spawning"
    parts, catch = Caught.from_stock(last_year).catch_n.sum(0), plain(last_year.catch_n, "catch_n")
    if abs((times := np.median(ratio(parts, catch.sum(0)))) - 1) > 0.05:
        yield f"{name}'s landings_n and discards_n are used: {amount(times)} times its catch_n"


def growth_models(stocks: Stocks, given: Any, notes: list[str]) -> dict[str, Any]:
    """Each stock's growth: as given, or fitted where only its model is named."""
    aged = [name for name in stocks.annual if name not in stocks.last_seen]
    if not isinstance(given, Mapping | str) and len(stocks.annual) > 1:
        raise FlpyError("recruitment is a model's name, or a mapping from stocks to their curves")
    if not isinstance(given, Mapping):
        given = dict.fromkeys(aged if isinstance(given, str) else stocks.annual, given)
    for name in given.keys() - stocks.annual.keys():
        raise FlpyError(f"recruitment: {unknown('stock', name, stocks.annual)}")
    chosen = {}
    for name, stock in stocks.annual.items():
        usual = "segreg" if name in aged else "schaefer" if name in stocks.by_biomass else "fixed"
        chosen[name] = model = given.get(name, usual)
        if isinstance(model, str):
            try:
                with noting(name, notes):
                    chosen[name] = _fitted(stock, model, stocks.seasons)
            except FlpyError as error:
                raise FlpyError(f"the recruitment of {name}: {error}") from None
    return chosen


def _fitted(stock: FLStock, model: str, seasons: int) -> Any:
    if len(stock.ages) > 1:
        return FLSR.from_stock(stock, model).fit()
    if model not in ("fixed", "schaefer"):
        raise FlpyError(f"it has no ages: {unknown('model', model, ('fixed', 'schaefer'))}")
    return unaged.schaefer(stock, seasons) if model == "schaefer" else None
