"""Conditioning: checking tables against each other and the stocks, and building the study."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.plausibility import CHANGE
from flpy.checks.problems import Problems
from flpy.core import annual
from flpy.core.annual import Window
from flpy.core.arrays.headings import unit_of
from flpy.core.stock import FLStock
from flpy.core.table import Columns
from flpy.simulation.common.inputs import StudyError
from flpy.simulation.conditioning import tables
from flpy.simulation.conditioning.activity import Activity, Caught, Metier
from flpy.simulation.conditioning.ages import caught_by_metier
from flpy.simulation.conditioning.costs import CostTable, with_costs
from flpy.simulation.conditioning.faults import (
    fault_lines,
    fault_summary,
    find_faults,
    without_faults,
)
from flpy.simulation.conditioning.models import Calendar, fleet_models, stock_biology, stock_model
from flpy.simulation.conditioning.others import other_fleet, with_other_fleets
from flpy.simulation.conditioning.report import Conditioning, hindcast, misfits
from flpy.simulation.conditioning.seasons import by_season
from flpy.simulation.conditioning.stocks import Stocks, growth_models, on_one_calendar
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
    costs: pd.DataFrame | None,
    seasons: int | None,
    drop_faults: bool,
) -> Conditioning:
    """`flpy.condition`, for DataFrames."""
    if not 0 <= merge_below < 1 or not tolerance >= 0:
        raise FlpyError(
            f"merge_below and tolerance are shares, such as 0.01: not {merge_below} and {tolerance}"
        )
    CHANGE.check("tolerance", tolerance)
    problems, notes = Problems(), list[str]()
    given = on_one_calendar(stocks, seasons, notes)
    stocks = given.annual
    calendar = _calendar(next(iter(stocks.values())), until, average)
    wholes = {name: Caught.from_stock(stock) for name, stock in stocks.items()}
    of_costs = CostTable.usual_names.keys() - tables.FleetTable.usual_names.keys()
    named = {role: x for role, x in (columns or {}).items() if role not in of_costs}
    pair = tables.fleet_tables(named, catch=catch, effort=effort)
    catch, effort = _rows(pair, given, calendar, problems, notes)
    if len(faults := find_faults(catch, effort)) and drop_faults:
        notes.append(f"{fault_summary(faults)} are dropped, and listed in `faults`")
        catch = without_faults(catch, effort)
    elif len(faults):
        problems += fault_lines(faults, effort)
    units = unit_of(pair[1].require("effort"))
    listed = _activity(stocks, catch, effort, units, calendar, problems)
    notes += _without_catch(listed, calendar)
    for name, whole in wholes.items():
        most = np.inf if name in given.unsurveyed else tolerance
        problems += _disagreements(name, listed, whole, calendar, most)
    if problems:
        error = StudyError(problems)
        if len(faults) and not drop_faults:
            error.subject = f"The study (drop_faults=True drops {fault_summary(faults)})"
        raise error
    activity, merged = with_other_fleets(listed, wholes, calendar.recent, merge_below)
    study = _study(given, activity, calendar, growth_models(given, recruitment, notes), catch_model)
    table = hindcast(study, stocks, listed, calendar)
    if given.seasons > 1:
        each = []
        for s in range(given.seasons):
            caught, fished = (rows[rows["season"] == s + 1] for rows in (catch, effort))
            each.append(_activity(given.in_season(s), caught, fished, units, calendar, problems))
        problems.refuse("the seasons")
        study = by_season(study, stocks, given.split, activity, each, calendar, catch_model)
    if costs is not None:
        named = {
            role: x
            for role, x in (columns or {}).items()
            if role in of_costs or (role in CostTable.usual_names and x in list(costs))
        }
        study = with_costs(study, costs, named, listed, calendar, notes)
    pack(study)  # So that a gap in the stocks shows now, and not at the first run.
    notes += misfits(table.drop(index=list(given.unsurveyed), level="stock"))
    notes = list(dict.fromkeys(notes))
    for note in notes:
        warn(note, DataWarning)
    return Conditioning(study=study, table=table, merged=merged, notes=tuple(notes), faults=faults)


def _study(
    given: Stocks,
    activity: Activity,
    calendar: Calendar,
    growth: Mapping[str, Any],
    catch_model: str,
) -> Study:
    """The annual study. A stock without growth stays as it was last seen."""
    models = {}
    for name, stock in given.annual.items():
        future_n = given.last_seen.get(name, np.nan) if growth[name] is None else np.nan
        biol = stock_biology(name, stock, calendar, future_n)
        models[name] = stock_model(
            biol, activity, calendar, growth=growth[name], catch_model=catch_model
        )
    fleets = fleet_models(given.annual, activity, calendar, catch_model)
    return Study(stocks=models, fleets=fleets, years=calendar.future)


def _calendar(stock: FLStock, until: int | None, average: Window) -> Calendar:
    past = range(stock.years[0], stock.years[-1] + 1)
    until = past[-1] + 10 if until is None else until
    if not isinstance(until, Integral) or not past[-1] < until < past[-1] + 1000:
        raise FlpyError(f"until is the last year to project, from {past.stop} on: not {until!r}")
    return Calendar(past, range(past.stop, until + 1), annual.window(stock, average, "average"))


def _rows(
    pair: list[tables.FleetTable],
    given: Stocks,
    calendar: Calendar,
    problems: list[str],
    notes: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tidy catch and effort of the stocks' years."""
    by_metier = any(table.find("metier") is not None for table in pair)
    units = {name: (x.stock_n.units, x.stock_wt.units) for name, x in given.annual.items()}
    catch = tables.tidy_catch(pair[0], units, by_metier, problems, notes, given.seasons)
    effort = tables.tidy_effort(pair[1], by_metier, problems, notes, given.seasons)
    if outside := sorted(set(catch["year"]) - set(calendar.past)):
        notes.append(
            f"catches in {span(outside)} are left out: the stocks span {span(calendar.past)}"
        )
    if stray := sorted(set(effort["year"]) - set(calendar.past) - set(outside)):
        notes.append(f"effort in {span(stray)} is left out: the stocks span {span(calendar.past)}")
    if not {"discards", "discards_n", "catch", "catch_n"} & set(catch):
        discarded = [
            x for x, own in given.annual.items() if Caught.from_stock(own).discards_n.any()
        ]
        if discarded:
            notes.append(f"the discards of {span(discarded)} are shared out as the landings are")
    return catch[catch["year"].isin(calendar.past)], effort[effort["year"].isin(calendar.past)]


def _activity(
    stocks: Mapping[str, FLStock],
    catch: pd.DataFrame,
    effort: pd.DataFrame,
    effort_units: str,
    calendar: Calendar,
    problems: list[str],
) -> Activity:
    """What the tables say. A métier has no effort in a year for which only others have rows."""
    covered = np.where(np.isin(calendar.past, catch["year"]), 0.0, np.nan)
    efforts: dict[Metier, np.ndarray] = {
        Metier(*map(str, key)): covered
        + np.bincount(own["year"] - calendar.past[0], own["effort"], len(covered))
        for key, own in effort.groupby(["fleet", "metier"], sort=False)
    }
    caught: dict[Metier, dict[str, Caught]] = {metier: {} for metier in efforts}
    for name, stock in stocks.items():
        rows, whole = catch[catch["stock"] == name], Caught.from_stock(stock)
        for metier, own in caught_by_metier(name, stock, whole, rows, problems).items():
            caught.setdefault(metier, {})[name] = own
    return Activity(efforts, caught, effort_units)


def _years(flags: np.ndarray, calendar: Calendar) -> str:
    return span(np.array(calendar.past)[flags].tolist())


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
    if (excess := listed > assessed * (1 + min(tolerance, 1e100) + 1e-9)).any():
        worst = np.argmax(np.where(excess, listed / np.maximum(assessed, 1e-100), 0))
        yield (
            f"stock {name}: the fleets catch more than the stock's total in "
            f"{_years(excess, calendar)}: {amount(listed[worst])} against "
            f"{amount(assessed[worst])} in {calendar.past[worst]}"
        )
