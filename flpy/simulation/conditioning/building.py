"""Conditioning: checking tables against each other and the stocks, and building the study."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, unknown, warn
from flpy.checks.plausibility import CHANGE
from flpy.checks.problems import Problems
from flpy.core import annual
from flpy.core.annual import Window, plain, ratio
from flpy.core.arrays.headings import unit_of
from flpy.core.stock import FLStock, FLStocks
from flpy.core.table import Columns, words
from flpy.recruitment.sr import FLSR
from flpy.simulation.common.inputs import StudyError
from flpy.simulation.conditioning import tables
from flpy.simulation.conditioning.activity import Activity, Caught, Metier
from flpy.simulation.conditioning.ages import caught_by_metier
from flpy.simulation.conditioning.models import Calendar, fleet_models, stock_model
from flpy.simulation.conditioning.others import other_fleet, with_other_fleets
from flpy.simulation.conditioning.report import Conditioning, hindcast, misfits
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import pack
from flpy.text import amount, span


def from_tables(
    stocks: Mapping[str, FLStock] | Iterable[FLStock],
    catch: pd.DataFrame,
    effort: pd.DataFrame,
    *,
    until: int | None,
    average: Window,
    recruitment: Any,
    merge_below: float,
    tolerance: float,
    catch_model: str,
    columns: Columns | None,
) -> Conditioning:
    """`flpy.condition`, for DataFrames."""
    if not 0 <= merge_below < 1 or not tolerance >= 0:
        raise FlpyError(
            f"merge_below and tolerance are shares, such as 0.01: not {merge_below} and {tolerance}"
        )
    CHANGE.check("tolerance", tolerance)
    notes: list[str] = []
    stocks = _on_one_calendar(stocks, notes)
    calendar = _calendar(next(iter(stocks.values())), until, average)
    wholes = {name: Caught.from_stock(stock) for name, stock in stocks.items()}
    problems = Problems()
    listed = _activity(stocks, wholes, _read(catch, effort, columns), calendar, problems, notes)
    for name, whole in wholes.items():
        problems += _disagreements(name, listed, whole, calendar, tolerance)
    if problems:
        raise StudyError(problems)
    activity, merged = with_other_fleets(listed, wholes, calendar.recent, merge_below)
    growth = _recruitment(stocks, recruitment, notes)
    study = Study(
        stocks={
            name: stock_model(
                name, x, activity, calendar, growth=growth[name], catch_model=catch_model
            )
            for name, x in stocks.items()
        },
        fleets=fleet_models(stocks, activity, calendar, catch_model),
        years=calendar.future,
    )
    pack(study)  # So that a gap in the stocks shows now, and not at the first run.
    table = hindcast(study, stocks, listed, calendar)
    notes += misfits(table)
    notes = list(dict.fromkeys(notes))
    for note in notes:
        warn(note, DataWarning)
    return Conditioning(study=study, table=table, merged=merged, notes=tuple(notes))


def _on_one_calendar(
    given: Mapping[str, FLStock] | Iterable[FLStock], notes: list[str]
) -> dict[str, FLStock]:
    """The stocks, from the first year of any up to the last year that all have assessed."""
    if not isinstance(given, Iterable | FLStock) or isinstance(given, str):
        raise FlpyError(f"stocks must be FLStocks, not {type(given).__name__}")
    stocks, ends = FLStocks([given] if isinstance(given, FLStock) else given), {}
    for name, stock in stocks.items():
        try:
            annual.check_stock(stock)
            annual.fbar_ages(stock)
        except FlpyError as error:
            raise FlpyError(f"stock {name}: {error}") from None
        known = plain(stock.stock_n + stock.harvest.with_units(""), "stock_n") >= 0
        caught = Caught.from_stock(stock).catch > 0
        if not (whole := known.all((0, 2)) & caught.all(1)).any():
            raise FlpyError(f"stock {name} has no year with stock_n, harvest and catch at age")
        ends[name] = int(stock.years[whole][-1])
        notes += _doubts(name, stock.sel(year=ends[name]))
    if not stocks:
        raise FlpyError("no stocks were given")
    first, last = min(int(stock.years[0]) for stock in stocks.values()), min(ends.values())
    if later := [name for name, end in ends.items() if end > last]:
        notes.append(
            f"the years of {span(later)} after {last} are left out: not all stocks have them"
        )
    return {name: stock.window(first, last) for name, stock in stocks.items()}


def _doubts(name: str, last_year: FLStock) -> Iterator[str]:
    if last_year.plusgroup is None:
        yield f"{name} has no plus group, and the study takes its oldest age for one"
    if (last_year.harvest_spwn > 0).any():
        yield f"the study's SSB of {name} leaves out the fishing before spawning"
    parts, catch = Caught.from_stock(last_year).catch_n.sum(0), plain(last_year.catch_n, "catch_n")
    if abs((times := np.median(ratio(parts, catch.sum(0)))) - 1) > 0.05:
        yield f"{name}'s landings_n and discards_n are used: {amount(times)} times its catch_n"


def _calendar(stock: FLStock, until: int | None, average: Window) -> Calendar:
    past = range(stock.years[0], stock.years[-1] + 1)
    until = past[-1] + 10 if until is None else until
    if not isinstance(until, Integral) or not past[-1] < until < past[-1] + 1000:
        raise FlpyError(f"until is the last year to project, from {past.stop} on: not {until!r}")
    return Calendar(past, range(past.stop, until + 1), annual.window(stock, average, "average"))


def _read(
    catch: pd.DataFrame, effort: pd.DataFrame, columns: Columns | None
) -> tuple[tables.FleetTable, tables.FleetTable]:
    """Both tables. A column that the user names needs to be in only one of them."""
    frames = {"the catch table": catch, "the effort table": effort}
    headings = {
        title: {words(x) for x in getattr(frame, "columns", ())} for title, frame in frames.items()
    }

    def own(title: str, other: str) -> tables.FleetTable:
        elsewhere = headings[other] - headings[title]
        named = {role: x for role, x in (columns or {}).items() if words(str(x)) not in elsewhere}
        return tables.FleetTable(frames[title], named, title)

    return own(*frames), own(*reversed(frames))


def _activity(
    stocks: Mapping[str, FLStock],
    wholes: Mapping[str, Caught],
    pair: tuple[tables.FleetTable, tables.FleetTable],
    calendar: Calendar,
    problems: list[str],
    notes: list[str],
) -> Activity:
    """What the tables say. A métier has no effort in a year for which only others have rows."""
    by_metier = any(table.find("metier") is not None for table in pair)
    catch = tables.tidy_catch(pair[0], stocks, by_metier, problems, notes)
    effort = tables.tidy_effort(pair[1], by_metier, problems, notes)
    if outside := sorted(set(catch["year"]) - set(calendar.past)):
        notes.append(
            f"catches in {span(outside)} are left out: the stocks span {span(calendar.past)}"
        )
    if stray := sorted(set(effort["year"]) - set(calendar.past) - set(outside)):
        notes.append(f"effort in {span(stray)} is left out: the stocks span {span(calendar.past)}")
    catch, effort = (rows[rows["year"].isin(calendar.past)] for rows in (catch, effort))
    if not {"discards", "discards_n", "catch", "catch_n"} & set(catch):
        discarded = [name for name, whole in wholes.items() if whole.discards_n.any()]
        if discarded:
            notes.append(f"the discards of {span(discarded)} are shared out as the landings are")
    covered = np.where(np.isin(calendar.past, catch["year"]), 0.0, np.nan)
    efforts: dict[Metier, np.ndarray] = {
        Metier(*map(str, key)): covered
        + np.bincount(own["year"] - calendar.past[0], own["effort"], len(covered))
        for key, own in effort.groupby(["fleet", "metier"], sort=False)
    }
    caught: dict[Metier, dict[str, Caught]] = {metier: {} for metier in efforts}
    for name, stock in stocks.items():
        rows = catch[catch["stock"] == name]
        for metier, own in caught_by_metier(name, stock, wholes[name], rows, problems).items():
            caught.setdefault(metier, {})[name] = own
    activity = Activity(efforts, caught, unit_of(pair[1].require("effort")))
    problems += _without_effort(activity, calendar)
    notes += _without_catch(activity, calendar)
    return activity


def _years(flags: np.ndarray, calendar: Calendar) -> str:
    return span(np.array(calendar.past)[flags].tolist())


def _without_effort(activity: Activity, calendar: Calendar) -> Iterator[str]:
    for metier, catches in activity.caught.items():
        caught = np.any([(each.catch > 0).any(1) for each in catches.values()], axis=0)
        if (lacking := caught & ~(activity.effort.get(metier, np.zeros(1)) > 0)).any():
            own = [each.name for each in activity.fleets.get(metier.fleet, ())]
            hint = ""
            if not own:
                hint = f": {unknown('fleet', metier.fleet, activity.fleets)}"
            elif metier.name not in own:
                hint = f": {unknown('métier', metier.name, own)}"
            place = f"fleet {metier.fleet}, métier {metier.name}"
            yield f"{place} has catch but no effort in {_years(lacking, calendar)}{hint}"


def _without_catch(activity: Activity, calendar: Calendar) -> Iterator[str]:
    """Rows that were left out would pass for a year without catch, and lower the catchability."""
    for fleet, metiers in activity.fleets.items():
        catches = [own for metier in metiers for own in activity.caught[metier].values()]
        caught = np.any([(each.catch > 0).any(1) for each in catches], axis=0)
        if (idle := ~caught & (sum(activity.effort[x] for x in metiers) > 0)).any():
            yield f"fleet {fleet} has effort but no catch in {_years(idle, calendar)}"


def _disagreements(
    name: str, activity: Activity, whole: Caught, calendar: Calendar, tolerance: float
) -> Iterator[str]:
    if other_fleet(name) in activity.fleets:
        yield f"fleet {other_fleet(name)} has the name of the fleet for the rest of the catch"
    if not (parts := activity.of_stock(name)):
        return
    listed, assessed = (
        np.median(x, axis=1) for x in (sum(x.catch for x in parts.values()), whole.catch)
    )
    recent = np.isin(np.arange(len(listed)), calendar.recent)
    if (lacking := recent & ~(listed > 0) & (assessed > 0)).any():
        yield (
            f"stock {name}: no fleet has catch in {_years(lacking, calendar)}. "
            "Choose other years to carry forward, as in average=[2015, 2016]"
        )
    if (excess := listed > assessed * (1 + tolerance + 1e-9)).any():
        worst = np.argmax(np.where(excess, listed / np.maximum(assessed, 1e-100), 0))
        yield (
            f"stock {name}: the fleets catch more than the stock's total in "
            f"{_years(excess, calendar)}: {amount(listed[worst])} against "
            f"{amount(assessed[worst])} in {calendar.past[worst]}"
        )


def _recruitment(stocks: Mapping[str, FLStock], given: Any, notes: list[str]) -> dict[str, Any]:
    """Each stock's curve: as given, or fitted where only its model is named."""
    chosen = dict(given) if isinstance(given, Mapping) else dict.fromkeys(stocks, given)
    if not isinstance(given, Mapping | str) and len(stocks) > 1:
        raise FlpyError("recruitment is a model's name, or a mapping from stocks to their curves")
    for name in chosen.keys() - stocks.keys():
        raise FlpyError(f"recruitment: {unknown('stock', name, stocks)}")
    for name, stock in stocks.items():
        if isinstance(model := chosen.get(name, "segreg"), str):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    chosen[name] = FLSR.from_stock(stock, model).fit()
                except FlpyError as error:
                    raise FlpyError(f"the recruitment of {name}: {error}") from None
            notes += [f"{name}: {each.message}" for each in caught]
    return chosen
