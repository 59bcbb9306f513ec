"""The original Fcube, which shares out F: Ulrich et al. (2011), ICES J. Mar. Sci. 68, 1535-1547."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.problems import Problems
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.simulation.conditioning.faults import noting
from flpy.simulation.fcube.fleets import Fleets
from flpy.simulation.fcube.ranges import closest_targets, extreme_f
from flpy.simulation.fcube.records import Records
from flpy.simulation.fcube.result import Fcube
from flpy.simulation.fcube.scenarios import GENERAL, Scenario, Scenarios, by_value, chosen, extreme
from flpy.simulation.fcube.stocks import Forecast, SurveyedStock, forecast_of
from flpy.text import listed

_COLUMNS = ["advice", "catch", "landings", "discards", "uptake", "fbar", "ssb", "blim"]
Forecasts = Mapping[str, Forecast | None]


def share_out_f(
    stocks: Mapping[str, FLStock], records: Records, asked: Scenarios | None, name: str
) -> Fcube:
    """`flpy.fcube_by_f`, once its tables are read."""
    fleets, names, notes = records.fleets, records.targets.index, list(records.notes)
    forecasts, targets, intermediate = _single_stock(stocks, records, notes)
    allowed = {"val": fleets.value.any(), "range": targets["low"].notna().any()}
    default = [*(x for x in GENERAL if allowed.get(x, True)), *names[targets["f"].notna()]]
    scenarios = chosen(asked, names, default)
    efforts, fbars, ranges = {}, {}, None
    for label, scenario in scenarios.items():
        if scenario.rule == "range":
            ranges = _ranges(fleets, forecasts, targets)
            efforts[label], fbars[label] = fleets.status_quo * np.nan, ranges["fbar"].to_numpy()
        else:
            efforts[label] = _effort(fleets, scenario, targets["f"])
            fbars[label] = efforts[label] @ fleets.q
    tables = {x: _outcomes(records, forecasts, targets, fbars[x], efforts[x]) for x in scenarios}
    table = pd.concat(tables, names=["scenario"])
    by_stock = pd.DataFrame(fleets.effort_by_stock(targets["f"].to_numpy()), records.names, names)
    notes += _without_catchability(records, forecasts)
    notes += _doubts(forecasts, targets, table)
    for note in notes:
        warn(note, DataWarning)
    return Fcube(
        year=records.year,
        table=table,
        effort=pd.DataFrame(efforts, records.names).rename_axis(columns="scenario"),
        choke=by_stock.fillna(np.inf)
        .idxmin(axis=1)
        .where(by_stock.notna().any(axis=1), "")
        .rename("choke"),
        basis=dict(zip(names, targets["basis"], strict=True)),
        units=records.units,
        name=name,
        effort_by_stock=by_stock,
        status_quo=pd.Series(fleets.status_quo, records.names, name="status_quo"),
        composition=records.composition,
        intermediate=intermediate,
        ranges=ranges,
        faults=records.faults,
        notes=tuple(notes),
    )


def _single_stock(
    stocks: Mapping[str, FLStock], records: Records, notes: list[str]
) -> tuple[Forecasts, pd.DataFrame, pd.DataFrame]:
    """Each stock's forecast, its advice, and its intermediate year at status-quo effort."""
    forecasts, advice, intermediate, problems = {}, {}, {}, Problems()
    fsq = records.fleets.status_quo @ records.fleets.q
    for place, (label, row) in enumerate(records.targets.iterrows()):
        name = str(label)
        with problems.collect(f"stock {name}"), noting(name, notes):
            own = forecast_of(
                stocks.get(name), row, records.year, records.years, records.landed[name]
            )
            if own is not None:
                if not records.fleets.q[:, place].any():
                    raise FlpyError("no fleet has any catchability for it")
                intermediate[name] = {"fbar": fsq[place], **own.fish_intermediate(fsq[place])}
            forecasts[name], advice[name] = own, _advice(own, row)
    problems.refuse("the stocks and their targets")
    targets, before = (
        pd.DataFrame(list(x.values()), pd.Index(x, name="stock")) for x in (advice, intermediate)
    )
    return forecasts, targets.reindex(columns=["f", "advice", "low", "high", "basis"]), before


def _advice(own: Forecast | None, row: pd.Series) -> dict[str, float | str]:
    """A stock's target F, advised catch and range of F, from whichever of them are given."""
    f, catch = row["target_f"], row["advice"]
    if own is None:
        return {
            "advice": catch,
            "basis": "the figure given" if catch >= 0 else "nowhere (no survey)",
        }
    if not np.isnan(f):
        basis = f"F = {f:.3g}" if np.isnan(catch) else f"the figure given, and F = {f:.3g}"
    elif not np.isnan(catch):
        f = own.f_for(catch)
        basis = f"the figure given, which takes F = {f:.3g}"
    elif not np.isnan(row["fmsy"]):
        f = own.msy_f()
        basis = f"the MSY approach, F = {f:.3g}"
    else:
        raise FlpyError("it needs a target_f, an advice or an fmsy")
    if isinstance(own, SurveyedStock) and f >= 1:
        raise FlpyError(f"its harvest rate is {f:g}. Give it as a share: 0.06 for 6%")
    low, high = row[["range_low", "range_high"]]
    if np.isnan(low):
        low, high = row[["flower", "fupper"]] * own.scale()
    catch = own.outcome(f)["catch"] if np.isnan(catch) else catch
    return {"f": f, "advice": catch, "low": low, "high": high, "basis": basis}


def _effort(fleets: Fleets, scenario: Scenario, targets: pd.Series) -> Array:
    rule = scenario.rule
    if rule == "sq":
        return fleets.status_quo
    if scenario.f is not None:
        targets = targets.mask(targets.index == rule, scenario.f)
    by_stock = fleets.effort_by_stock(targets.to_numpy())
    if rule in ("max", "min"):
        return extreme(by_stock, rule, fleets.mean_effort)
    if rule == "val":
        if not fleets.value.any():
            raise FlpyError("the value scenario needs a price or a value in the catch table")
        return by_value(by_stock, fleets.value, fleets.mean_effort)
    own = by_stock[:, targets.index.get_loc(rule)]
    return np.where(np.isnan(own), fleets.mean_effort, own)


def _ranges(fleets: Fleets, forecasts: Forecasts, targets: pd.DataFrame) -> pd.DataFrame:
    """The range scenario. A stock without a range keeps its target."""
    if targets["low"].isna().all():
        raise FlpyError(
            "the range scenario needs range_low and range_high, or flower and fupper, as targets"
        )
    low, high = (targets[end].fillna(targets["f"]).to_numpy() for end in ("low", "high"))
    best = closest_targets(fleets, list(forecasts.values()), low, high)
    table = pd.DataFrame({"low": low, "high": high, "target": targets["f"], "fbar": best})
    for rule in ("min", "max"):
        table[f"catch_{rule}"] = [
            np.nan if own is None else own.outcome(f)["catch"]
            for own, f in zip(forecasts.values(), extreme_f(fleets, best, rule), strict=True)
        ]
    return table


def _surveyed(forecasts: Forecasts) -> list[str]:
    return [name for name, own in forecasts.items() if isinstance(own, SurveyedStock)]


def _outcomes(
    records: Records, forecasts: Forecasts, targets: pd.DataFrame, fbars: Array, effort: Array
) -> pd.DataFrame:
    """One scenario's rows of the table."""
    rows = [
        {} if own is None else {"fbar": f, **own.outcome(f)}
        for own, f in zip(forecasts.values(), fbars, strict=True)
    ]
    table = pd.DataFrame(rows, targets.index).reindex(columns=_COLUMNS)
    table = table.assign(advice=targets["advice"], blim=records.targets["blim"])
    caught, advised = table.loc[_surveyed(forecasts), ["catch", "advice"]].sum()
    for name in (name for name, own in forecasts.items() if own is None):
        if advised > 0 and not np.isnan(advice := targets["advice"][name]):
            catch = advice * caught / advised
        else:
            catch = effort @ records.catch_per_effort[name].to_numpy()
        landed = catch * records.landed[name]
        table.loc[name, ["catch", "landings", "discards"]] = catch, landed, catch - landed
    return table.assign(uptake=table["catch"] / table["advice"].where(table["advice"] > 0))


def _without_catchability(records: Records, forecasts: Forecasts) -> Iterator[str]:
    """A share that no catchability goes with is missing from the stock's F."""
    lost = (records.fleets.share * (records.fleets.q == 0)).sum(axis=0)
    for (name, own), share in zip(forecasts.items(), lost, strict=True):
        if own is not None and share > 0.01:
            yield f"fleets that land {share:.0%} of {name} have no catchability, and cause no F"


def _doubts(forecasts: Forecasts, targets: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    notes, surveyed = [], _surveyed(forecasts)
    for name in (name for name, own in forecasts.items() if own is None):
        if np.isnan(targets["advice"][name]) or not targets["advice"][surveyed].any():
            notes.append(
                f"{name} has no survey, so its catch is the fleets' past catch per effort times "
                "their effort. With its advice, it would follow the units that have a survey"
            )
    rates = table["fbar"][table.index.isin(surveyed, level="stock")]
    if beyond := [f"{stock} under {scenario}" for scenario, stock in rates.index[rates > 1]]:
        notes.append(f"more than the whole stock is caught of {listed(beyond)}")
    return notes
