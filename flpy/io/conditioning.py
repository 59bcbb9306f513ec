"""Conditioning a study on tables, in files or in memory."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from flpy.core.annual import Window
from flpy.core.stock import FLStock
from flpy.core.table import Columns
from flpy.io.tables import read_table
from flpy.io.text import FilePath
from flpy.simulation.conditioning.building import from_tables
from flpy.simulation.conditioning.report import Conditioning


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
) -> Conditioning:
    """Build a study from assessed stocks, and from catch and effort by fleet, métier and year.

    In the result's `study`, each TAC is the stock's last catch until it is given a rule, and each
    fleet stops at its first quota. Catch that the tables lack goes to a fleet `other_<stock>`.

    Parameters
    ----------
    stocks : mapping or iterable of FLStock
        The assessed stocks, by the names that the catch table gives them.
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
    merge_below : float, default 0.01
        A fleet that takes less than this share of every stock's catch joins the other fleets.
    tolerance : float, default 0.05
        The share by which the fleets' catch may exceed a stock's own.
    catch_model : {"cobb_douglas", "baranov"}, default "cobb_douglas"
        The catch equation, as in StockModel.
    columns : mapping, optional
        The headings of columns that have no usual name, as in {"effort": "soak time"}.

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
    names = [(columns or {}).get(role, role) for role in ("fleet", "metier", "stock")]
    text = [*map(str, names), "métier", "gear", "species"]
    catch, effort = (
        read_table(table, text=text) if isinstance(table, str | PathLike) else table
        for table in (catch, effort)
    )
    return from_tables(
        stocks,
        catch,
        effort,
        until=until,
        average=average,
        recruitment=recruitment,
        merge_below=merge_below,
        tolerance=tolerance,
        catch_model=catch_model,
        columns=columns,
    )
