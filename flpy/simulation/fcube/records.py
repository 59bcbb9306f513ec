"""From a group's tables to the arrays of Fcube by F."""

from collections.abc import Iterable, Mapping
from numbers import Integral

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.problems import Problems
from flpy.checks.validators import check_number
from flpy.core.annual import Window
from flpy.core.arrays import units as uom
from flpy.core.stock import FLStock
from flpy.core.table import Columns
from flpy.simulation.conditioning import tables
from flpy.simulation.conditioning.faults import fault_summary, find_faults, without_faults
from flpy.simulation.fcube.fleets import (
    Fleets,
    by_weight,
    check_cover,
    f_per_catch,
    given_catchability,
    past_catchability,
)
from flpy.simulation.fcube.targets import Targets, read_targets
from flpy.text import listed, span


@attrs.frozen(kw_only=True, eq=False)
class Records:
    """The checked tables. Arrays follow the order of `names` and of the targets' stocks."""

    #: The advice year, and the years that are averaged.
    year: int
    years: list[int]
    names: pd.Index
    fleets: Fleets
    targets: pd.DataFrame
    units: dict[str, str]
    #: By stock, the share landed of the catch that the fleets' Fs stand for.
    landed: pd.Series
    catch_per_effort: pd.DataFrame
    composition: pd.DataFrame
    faults: pd.DataFrame
    notes: list[str]


def read_records(
    stocks: Mapping[str, FLStock],
    catch: pd.DataFrame,
    effort: pd.DataFrame,
    targets: Targets,
    *,
    advice: Mapping[str, float],
    catchability: pd.DataFrame | None,
    year: int | None,
    average: Window,
    status_quo: Window,
    drop_faults: bool,
    columns: Columns | None,
) -> Records:
    """Check the tables against each other and the stocks, and sum them by fleet and stock."""
    problems, notes = Problems(), list[str]()
    each = {
        x: (own.stock_n.units, own.stock_wt.units) for x, own in stocks.items() if len(own.ages) > 1
    }
    goals = read_targets(targets, {x: (n, uom.biomass(n, wt)) for x, (n, wt) in each.items()})
    for name, value in advice.items():
        if name not in goals.index:
            raise FlpyError(f"advice: {unknown('stock', name, goals.index)}")
        check_number(f"the advice for {name}", value, least=0)
        goals.loc[name, "advice"] = value
    if unadvised := [name for name in stocks if name not in goals.index]:
        notes.append(f"the targets have no row for {listed(unadvised)}, which is left out")
    each = {name: each.get(name, ("1e6", "g")) for name in goals.index}
    units = {name: uom.biomass(*own) for name, own in each.items()}
    pair = tables.fleet_tables(columns, catch=catch, effort=effort)
    by_metier = any(table.find("metier") is not None for table in pair)
    catch = tables.tidy_catch(pair[0], each, by_metier, problems, notes)
    effort = tables.tidy_effort(pair[1], by_metier, problems, notes)
    problems.refuse("the fleets' tables")

    known = sorted(set(catch["year"]) & set(effort["year"]))
    if year is not None:
        check_number("the advice year", year, least=min(known, default=0) + 2, whole=True)
        known = [x for x in known if x <= year - 2]
    if not known:
        raise FlpyError("the catch and effort tables have no year in common")
    years, latest = _years(average, known, "average"), _years(status_quo, known, "status_quo")
    year = year or known[-1] + 2
    by_year = effort.pivot_table("effort", "fleet", "year", "sum", fill_value=0, sort=False)
    catch, effort = (rows[rows["year"].isin(years)] for rows in (catch, effort))
    faults = find_faults(catch, effort)
    if len(faults):
        fate = "They are dropped" if drop_faults else "They are kept: drop_faults drops them"
        notes.append(f"the catch table has {fault_summary(faults)}, listed in `faults`. {fate}")
    catch = by_weight(without_faults(catch, effort) if drop_faults else catch)
    names = by_year.index
    for fleet in catch.loc[~catch["fleet"].isin(names) & (catch["landings"] > 0), "fleet"].unique():
        problems.append(f"it has no effort: {unknown('fleet', fleet, names)}")

    def summed(rows: pd.DataFrame, column: str) -> pd.DataFrame:
        table = rows.groupby(["fleet", "stock"])[column].sum().unstack(fill_value=0)
        return table.reindex(index=names, columns=goals.index, fill_value=0).astype(float)

    landings, discards = summed(catch, "landings"), summed(catch, "discards")
    for name in goals.index[landings.sum() == 0]:
        problems.append(f"stock {name}: no fleet has landings in {span(years)}")
    landed = landings.sum() / (landings + discards).sum()
    if catchability is None:
        q = past_catchability(
            catch, effort, _rates(stocks, goals, catch, years, units, problems, notes)
        )
    else:
        q = given_catchability(catchability, effort, goals.index, year, notes)
        landed = landed.mask(np.full(len(landed), "landings_sel" in q), 1.0)
        notes += _partly_landed(
            q, [x for x in goals.index if x in stocks and len(stocks[x].ages) > 1]
        )
    problems.refuse("the fleets' tables")
    mean_effort = by_year[years].mean(axis=1)
    composition = catch.groupby(["fleet", "metier", "stock"], sort=False)[["landings", "discards"]]
    return Records(
        year=int(year),
        years=years,
        names=names,
        fleets=Fleets(
            share=(landings / landings.sum()).to_numpy(),
            value=summed(catch, "value").to_numpy(),
            q=summed(q, "q").to_numpy(),
            mean_effort=mean_effort.to_numpy(float),
            status_quo=by_year[latest].mean(axis=1).to_numpy(float),
        ),
        targets=goals,
        units=units,
        landed=landed,
        catch_per_effort=(landings + discards)
        .div(len(years) * mean_effort.where(mean_effort > 0), axis=0)
        .fillna(0),
        composition=composition.sum() / len(years),
        faults=faults,
        notes=list(dict.fromkeys(notes)),
    )


def _years(window: Window, known: list[int], name: str) -> list[int]:
    """Some of the tables' years: a count of the last ones, or the years themselves."""
    if isinstance(window, Integral) and 0 < int(window) < 1000:
        return known[-int(window) :]
    years = sorted(set(window)) if isinstance(window, Iterable) else [window]
    if not years or set(years) - set(known):
        raise FlpyError(f"{name} is a count of years, or some of {span(known)}: not {window!r}")
    return [int(year) for year in years]


def _rates(
    stocks: Mapping[str, FLStock],
    targets: pd.DataFrame,
    catch: pd.DataFrame,
    years: list[int],
    units: Mapping[str, str],
    problems: Problems,
    notes: list[str],
) -> dict[str, pd.Series]:
    """By stock and year, the F that each unit of catch stood for."""
    rates = {}
    totals = catch.groupby(["stock", "year"])[["landings", "discards"]].sum().sum(axis=1)
    for name in totals.index.unique("stock"):
        stock, biomass = stocks.get(name), targets["abundance"][name] * targets["catch_wt"][name]
        if stock is not None and (len(stock.ages) > 1 or (stock.harvest.values > 0).any()):
            with problems.collect(f"stock {name}"):
                rates[name], assessed = f_per_catch(stock, years, units[name])
                check_cover(name, totals[name], assessed, problems, notes)
        elif biomass > 0:
            rates[name] = pd.Series(1 / biomass, years)
            notes.append(
                f"{name} has no past harvest rates, so its abundance is taken for {span(years)} too"
            )
    return rates


def _partly_landed(q: pd.DataFrame, aged: list[str]) -> list[str]:
    partly = q["stock"].isin(aged) & (q["q"] > 0) & (q.get("landings_sel", 1) < 1)
    if not partly.any():
        return []
    return [
        f"landings_sel is below 1 for {listed(q['stock'][partly].unique())}, so F leaves out the "
        "discards. If the targets are for all catch, leave that column out"
    ]
