"""Conditioning a study, and Fcube by F, on tables in files or in memory."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn, warning_once
from flpy.core.annual import Window
from flpy.core.stock import FLStock
from flpy.core.table import Columns
from flpy.io.formats import read
from flpy.io.objects import outermost
from flpy.io.tables import read_table
from flpy.io.text import FilePath
from flpy.simulation.conditioning.building import from_tables
from flpy.simulation.conditioning.report import Conditioning
from flpy.simulation.fcube.by_f import share_out_f
from flpy.simulation.fcube.records import read_records
from flpy.simulation.fcube.result import Fcube
from flpy.simulation.fcube.scenarios import Scenarios
from flpy.simulation.fcube.targets import Targets, read_targets
from flpy.text import listed


def condition(
    stocks: Mapping[str, FLStock] | Iterable[FLStock],
    catch: pd.DataFrame | FilePath,
    effort: pd.DataFrame | FilePath,
    *,
    until: int | None = None,
    average: Window = 3,
    recruitment: str | Mapping[str, Any] = "segreg",
    merge_below: float = 0.01,
    tolerance: float = 0.05,
    catch_model: str = "cobb_douglas",
    columns: Columns | None = None,
    costs: pd.DataFrame | FilePath | None = None,
    seasons: int | None = None,
    drop_faults: bool = False,
) -> Conditioning:
    """Build a study from assessed stocks, and from catch and effort by fleet, métier and year.

    In the result's `study`, each TAC is the stock's last catch until it is given a rule, and each
    fleet stops at its first quota. Catch that the tables lack goes to a fleet `other_<stock>`.

    Parameters
    ----------
    stocks : mapping or iterable of FLStock
        The assessed stocks, by the names that the catch table gives them. One without ages is a
        Nephrops unit or a biomass stock.
    catch : pandas.DataFrame, str or path-like
        A table, or a CSV or xlsx file, with the columns fleet, metier, year, stock and perhaps
        age. Its amounts are weights (landings, discards, catch) or numbers (landings_n and so on),
        in each stock's units unless the heading names others, as "landings (kg)" does.
    effort : pandas.DataFrame, str or path-like
        Likewise, with the columns fleet, metier, year and effort.
    until : int, optional
        The last year to project; by default the tenth.
    average : int or sequence of int, default 3
        The years whose mean is carried forward: a count of the last ones, or the years.
    recruitment : str or mapping, default "segreg"
        The model to fit. Or by stock: a model, a fitted FLSR, its bootstrap or a Recruitment.
        A stock without ages takes "fixed", "schaefer" or a Production.
    merge_below : float, default 0.01
        A fleet that takes less than this share of every stock's catch joins the other fleets.
    tolerance : float, default 0.05
        The share by which the fleets' catch may exceed a stock's own.
    catch_model : {"cobb_douglas", "baranov"}, default "cobb_douglas"
        The catch equation, as in StockModel.
    columns : mapping, optional
        The headings of columns that have no usual name, as in {"effort": "soak time"}.
    costs : pandas.DataFrame, str or path-like, optional
        The fleets' accounts, by fleet and perhaps métier and year: variable, fuel, fixed and
        capital costs [money], crew share or crew costs, vessels, and capacity [effort].
    seasons : int, optional
        The number of seasons, which both tables then give as season, quarter or month. By default
        it is that of the stocks.
    drop_faults : bool, default False
        Drop negative prices, and catch without effort. Otherwise they are listed and refused.

    Returns
    -------
    Conditioning
        The study, and how well it gives back the past.

    Examples
    --------
    >>> import flpy
    >>> catch, effort = flpy.example_tables()
    >>> conditioned = flpy.condition(flpy.example_stocks(), catch, effort, until=2030)
    >>> "hake" in conditioned.study.stocks
    True
    """
    return from_tables(
        stocks,
        _frame(catch, columns),
        _frame(effort, columns),
        until=until,
        average=average,
        recruitment=recruitment,
        merge_below=merge_below,
        tolerance=tolerance,
        catch_model=catch_model,
        columns=columns,
        costs=_frame(costs, columns),
        seasons=seasons,
        drop_faults=drop_faults,
    )


@warning_once()
def fcube_by_f(
    stocks: Mapping[str, FLStock] | Iterable[FLStock] | FilePath,
    catch: pd.DataFrame | FilePath,
    effort: pd.DataFrame | FilePath,
    targets: Targets | FilePath,
    *,
    scenarios: Scenarios | None = None,
    advice: Mapping[str, float] | None = None,
    catchability: pd.DataFrame | FilePath | None = None,
    year: int | None = None,
    average: Window = 3,
    status_quo: Window = 1,
    drop_faults: bool = False,
    columns: Columns | None = None,
    name: str = "",
) -> Fcube:
    """Mixed-fisheries advice by the original Fcube, which needs no catch at age by fleet.

    Each fleet gets its share of the landings as its share of each stock's target F. That allows it
    one effort for each stock, and a scenario says which of them it exerts. The year between the
    data and the advice is fished at status-quo effort.

    Parameters
    ----------
    stocks : mapping or iterable of FLStock, str or path-like
        The assessed stocks, or a file of them. One that is already extended, as by `stf`, keeps
        its own biology and selectivity. A Nephrops unit needs none if `targets` describes it.
    catch, effort : pandas.DataFrame, str or path-like
        The fleets' landings, discards and prices, and their effort, as `condition` takes them.
    targets : pandas.DataFrame, mapping, str or path-like
        A row for each stock, with its target_f [1/year], its advice as a catch, or its fmsy and
        btrigger. It may have blim, recruits, and range_low and range_high; and for Nephrops,
        abundance [millions] and catch_wt [g]. A mapping gives each stock's F, or its row.
    scenarios : iterable of str, or mapping, optional
        Any of "max", "min", "sq" (status quo), "val" (value), "range", a stock, or a stock at
        another F, as in "cod@0.15". A mapping gives each a label. By default, all that the
        tables allow.
    advice : mapping, optional
        The advised catch of some stocks, in place of that in `targets` [the stock's weight].
    catchability : pandas.DataFrame, str or path-like, optional
        Your own catch_q [Fbar/effort], effshare and landings_sel by fleet, métier and stock. By
        default catchability is the mean of each métier's partial F over its effort.
    year : int, optional
        The advice year; by default, two years after the tables end.
    average : int or sequence of int, default 3
        The years that give shares, catchability, value and biology: a count of the last ones, or
        the years.
    status_quo : int or sequence of int, default 1
        Likewise, the years whose mean effort is the status quo.
    drop_faults : bool, default False
        Drop negative prices, and catch without effort. Either way they are listed in the result.
    columns : mapping, optional
        The headings of catch and effort columns that have no usual name.
    name : str, optional
        The title.

    Returns
    -------
    Fcube
        The catches and SSB by scenario, and the effort by fleet and stock.

    References
    ----------
    Ulrich et al. (2011), ICES Journal of Marine Science 68, 1535-1547.

    Ulrich et al. (2017), ICES Journal of Marine Science 74, 566-575.

    Examples
    --------
    >>> import flpy
    >>> targets = {"hake": 0.25, "megrim": 0.15, "anglerfish": 0.2}
    >>> mixed = flpy.fcube_by_f(flpy.example_stocks(), *flpy.example_tables(), targets)
    >>> mixed.choke["trawlers"]
    'megrim'
    """
    targets = _frame(targets)
    found = _stocks(stocks, read_targets(targets, {}).index)
    records = read_records(
        found,
        _frame(catch, columns),
        _frame(effort, columns),
        targets,
        advice=advice or {},
        catchability=_frame(catchability),
        year=year,
        average=average,
        status_quo=status_quo,
        drop_faults=drop_faults,
        columns=columns,
    )
    return share_out_f(found, records, scenarios, name)


def _frame(table: Any, columns: Columns | None = None) -> Any:
    return read_fleet_table(table, columns) if isinstance(table, str | PathLike) else table


def read_fleet_table(
    path: FilePath, columns: Columns | None = None, **options: Any
) -> pd.DataFrame:
    """A table in which the names of fleets, métiers and stocks stay text, even if they are "07"."""
    names = [(columns or {}).get(role, role) for role in ("fleet", "metier", "stock")]
    return read_table(path, text=[*map(str, names), "métier", "gear", "species"], **options)


def _named(path: str, stock: FLStock, paths: Iterable[str], wanted: Iterable[str]) -> str:
    """A stock goes by its key, its own name, or that of a fit or a file that holds it alone."""
    *holders, key = path.split("/")
    names = [key, stock.name]
    while holders and sum(x.startswith("/".join(holders) + "/") for x in paths) == 1:
        names.append(holders.pop())
    by_case = {name.casefold(): name for name in wanted}
    otherwise = key if key and not key.isdigit() else stock.name
    return next((by_case[x.casefold()] for x in names if x.casefold() in by_case), otherwise)


def _stocks(given: Any, wanted: Iterable[str]) -> dict[str, FLStock]:
    """The stocks by name, however they are nested.

    A group's workspace may hold a stock twice, as assessed and as prepared for the forecast.
    """
    source = str(given) if isinstance(given, str | PathLike) else "stocks"
    given = read(given) if isinstance(given, str | PathLike) else given
    if isinstance(given, Iterable) and not isinstance(given, Mapping | FLStock):
        given = dict(enumerate(given))
    versions: dict[str, dict[str, FLStock]] = {}
    for path, stock in (found := dict(outermost(given, FLStock))).items():
        versions.setdefault(_named(path, stock, found, wanted), {})[path] = stock
    if not versions and given != {}:
        raise FlpyError(f"{source} holds no FLStock")
    stocks, taken = {}, []
    for name, own in versions.items():
        last = max(stock.years[-1] for stock in own.values())
        longest = [path for path, stock in own.items() if stock.years[-1] == last]
        if len(longest) > 1:
            raise FlpyError(
                f"{source} holds {name} more than once, as {listed(longest)}. "
                "Choose with --object, or with flpy.pick"
            )
        stocks[name] = own[longest[0]]
        taken += longest * (len(own) > 1)
    if taken:
        warn(
            f"of stocks held twice, those with the later years are used, as {taken[0]}",
            DataWarning,
        )
    return stocks
