"""The report of mixed-fisheries advice, with the figures and tables of ICES's group."""

import os
from pathlib import Path

import pandas as pd

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.report.page.document import Answer, Chart, Table, write_document
from flpy.report.page.rendering import html_path
from flpy.report.plots.simulation.mixed import plot_fcube
from flpy.simulation.fcube.result import Fcube
from flpy.simulation.fcube.scenarios import GENERAL
from flpy.text import listed, plural

Blocks = list[str | Table | Chart]


def write_fcube_report(fcube: Fcube, path: str | os.PathLike[str]) -> Path:
    """Write mixed-fisheries advice as one HTML file that needs nothing else.

    It has the catches against the advice, each fleet's most and least limiting stock, and the
    composition of the landings. Each table can be downloaded as CSV.

    Parameters
    ----------
    fcube : Fcube
        The result of `fcube` or `fcube_by_f`.
    path : str or path
        The file to write, which ends in .html.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import flpy
    >>> mixed = flpy.fcube(flpy.example_study(), scenarios=["min", "max"])
    >>> flpy.write_fcube_report(mixed, "report.html").name
    'report.html'
    """
    if not isinstance(fcube, Fcube):
        raise FlpyError(f"this report needs the result of fcube, not a {type(fcube).__name__}")
    path, tables = html_path(path), fcube_tables(fcube)
    sizes = plural(len(fcube.basis), "stock"), plural(len(fcube.effort), "fleet")
    return write_document(
        path,
        f"Mixed-fisheries advice for {fcube.year}{f': {fcube.name}' if fcube.name else ''}",
        " · ".join(["Fcube", *sizes, f"flpy {__version__}"]),
        _answer(fcube),
        {
            "Catches": _catches(fcube, tables),
            "Effort": _effort(fcube, tables),
            "Catch composition": _composition(fcube, tables),
            "Assumptions": _assumptions(fcube, tables),
        },
    )


def fcube_tables(fcube: Fcube) -> dict[str, pd.DataFrame]:
    """The result as flat tables, by the names of their files."""
    results = fcube.table.join(fcube.overshoot)
    stocks = results.groupby("stock", sort=False)[["advice", "blim"]].first()
    frames = {
        "results": results,
        "advice": stocks.assign(units=pd.Series(fcube.units), basis=pd.Series(fcube.basis)),
        "effort_by_scenario": fcube.effort.dropna(axis=1, how="all"),
        "effort_by_stock": fcube.effort_by_stock,
        "limiting_stocks": _limits(fcube),
        "composition": fcube.composition,
        "intermediate_year": fcube.intermediate,
        "ranges": fcube.ranges,
    }
    tables = {name: _flat(own) for name, own in frames.items() if own is not None and own.size}
    return (
        tables if fcube.faults is None or fcube.faults.empty else tables | {"faults": fcube.faults}
    )


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename_axis(columns=None).reset_index(allow_duplicates=True)


def _limits(fcube: Fcube) -> pd.DataFrame | None:
    if fcube.effort_by_stock is None:
        return None
    efforts = fcube.effort_by_stock.dropna(how="all")
    columns = {
        "most_limiting": efforts.idxmin(axis=1),
        "least_effort": efforts.min(axis=1),
        "least_limiting": efforts.idxmax(axis=1),
        "most_effort": efforts.max(axis=1),
        "status_quo": fcube.status_quo,
    }
    return pd.DataFrame(columns, efforts.index)


def _answer(fcube: Fcube) -> Answer:
    chokes = fcube.choke[fcube.choke != ""].value_counts()
    if chokes.empty:
        return Answer("No stock's advice limits any fleet", caveats=fcube.notes)
    stock, fleets = chokes.index[0], plural(len(fcube.choke), "fleet")
    sentences = []
    if len(chokes) > 1:
        others = (f"{name} ({count})" for name, count in chokes.iloc[1:].items())
        sentences.append(f"The other fleets are first stopped by {listed(others)}.")
    for label in map(str, fcube.effort):
        if fcube.status_quo is not None and fcube.effort[label].equals(fcube.status_quo):
            beyond = fcube.overshoot[label].loc[lambda x: x > 0].index
            which = listed(beyond, most=8) if len(beyond) else "no stock"
            sentences.append(f"At status-quo effort, the catch exceeds the advice for {which}.")
            break
    headline = f"The most limiting stock is {stock}, for {chokes.iloc[0]} of {fleets}"
    return Answer(headline, " ".join(sentences), fcube.notes)


def _shown(tables: dict[str, pd.DataFrame], name: str, title: str, folded: bool = False) -> Blocks:
    return [Table(name, tables[name], title, folded=folded)] if name in tables else []


def _catches(fcube: Fcube, tables: dict[str, pd.DataFrame]) -> Blocks:
    def by_scenario(name: str, title: str, beside: list[str], scale: float = 1) -> Table:
        wide = scale * fcube.table[name].unstack("scenario")
        wide = wide.reindex(index=list(fcube.basis), columns=fcube.effort.columns).dropna(how="all")
        first = tables["advice"].set_index("stock")[beside]
        return Table(name, _flat(pd.concat([first.loc[wide.index], wide], axis=1)), title)

    return [
        Chart.of(
            plot_fcube(fcube, "scenarios"),
            "Each scenario's catches. Catch beyond the advice is hatched, and advice that is left "
            "uncaught hangs below zero.",
        ),
        by_scenario("catch", f"Catch in {fcube.year}", ["units", "advice"]),
        Chart.of(plot_fcube(fcube), "The same catches, with each stock on its own scale."),
        by_scenario("uptake", "Per cent of the advice that is taken", [], 100),
        by_scenario("fbar", f"Fbar, or harvest rate, in {fcube.year}", []),
        by_scenario("ssb", f"SSB in {fcube.year + 1}", ["blim"]),
        *_shown(tables, "ranges", "The range scenario"),
        *_shown(tables, "results", "All results", folded=True),
    ]


def _effort(fcube: Fcube, tables: dict[str, pd.DataFrame]) -> Blocks:
    caption = "The effort at which each fleet has taken its share of each stock."
    return [
        *([Chart.of(plot_fcube(fcube, "effort"), caption)] if "limiting_stocks" in tables else []),
        *_shown(tables, "limiting_stocks", "The most and the least limiting stock"),
        *_shown(tables, "effort_by_stock", "Effort by fleet and stock", folded=True),
        *_shown(tables, "effort_by_scenario", "Effort by fleet and scenario", folded=True),
    ]


def _composition(fcube: Fcube, tables: dict[str, pd.DataFrame]) -> Blocks:
    if "composition" not in tables:
        return []
    return [
        Chart.of(plot_fcube(fcube, "composition"), "A year's landings, as the fleets fish now."),
        *_shown(tables, "composition", "Landings and discards", folded=True),
    ]


def _assumptions(fcube: Fcube, tables: dict[str, pd.DataFrame]) -> Blocks:
    return [
        *(f"{name}: {text}" for name, text in GENERAL.items() if name in fcube.effort),
        "In a stock's scenario, each fleet stops when it has taken its share of that stock.",
        *_shown(tables, "advice", "The single-stock advice"),
        *_shown(tables, "intermediate_year", f"{fcube.year - 1}, at status-quo effort"),
        *_shown(tables, "faults", "Faults in the catch table", folded=True),
    ]
