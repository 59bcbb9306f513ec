"""The advice sheet as a report."""

import os
from pathlib import Path

from flpy import __version__
from flpy.advice.forecast.table import CatchOptions
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.advice.sheet.tables import series_name, series_units
from flpy.checks.errors import FlpyError, warning_once
from flpy.core.arrays.units import is_stated
from flpy.report.page.document import Answer, Chart, Table, write_document
from flpy.report.page.rendering import html_path
from flpy.text import amount, ices_round, listed, span

_LEVELS = {
    "FishingPressure": {"FMSY": "FMSY", "Fpa": "Fpa", "Flim": "Flim"},
    "StockSize": {"MSYBtrigger": "MSY Btrigger", "Bpa": "Bpa", "Blim": "Blim"},
}
_ADVICE = "MSY approach"


def write_advice_sheet(
    graphs: StandardGraphs,
    path: str | os.PathLike[str],
    *,
    options: CatchOptions | None = None,
    previous: StandardGraphs | None = None,
) -> Path:
    """Write the figures and tables of an ICES advice sheet as one HTML file.

    The tables are rounded as ICES does, and each can be downloaded at full precision.

    Parameters
    ----------
    graphs : StandardGraphs
        The assessment and its reference points.
    path : str or path
        The file to write, which ends in .html.
    options : CatchOptions, optional
        The forecast.
    previous : StandardGraphs, optional
        Last year's assessment, to compare with.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import flpy
    >>> graphs = flpy.StandardGraphs.from_assessment(flpy.example_stocks()["hake"])
    >>> flpy.write_advice_sheet(graphs, "advice.html").name
    'advice.html'
    """
    if not isinstance(graphs, StandardGraphs):
        raise FlpyError(
            f"an advice sheet needs StandardGraphs, not {type(graphs).__name__}. Make them with "
            "StandardGraphs.from_assessment"
        )
    path, parts = html_path(path), sections(graphs, options, previous)
    scope = [graphs.info.get("ModelName"), span(graphs.table.index), f"flpy {__version__}"]
    title = f"Advice sheet: {graphs.info.get('StockCode', '')}".removesuffix(": ")
    return write_document(
        path, title, " · ".join(str(x) for x in scope if x), verdict(graphs, options), parts
    )


def verdict(graphs: StandardGraphs, options: CatchOptions | None = None) -> Answer:
    """The catch under the MSY approach, if the options have it, and the state of the stock."""
    state = [_state(graphs, name) for name in _LEVELS if name in graphs.table]
    if options is None or _ADVICE not in options.table.index:
        headline = state.pop() if state else "The assessment has neither stock size nor F."
        return Answer(headline, " ".join(state))
    row = options.table.loc[_ADVICE].to_dict()
    catch = f"{amount(row['catch'])} {_units(graphs, options)}".strip()
    headline = f"Under the MSY approach, catches in {options.year} should be no more than {catch}."
    if row["catch"] == 0:
        headline = f"Under the MSY approach, there should be zero catch in {options.year}."
    elif not row["catch"] > 0:
        headline = f"The MSY approach gives no figure for the catch in {options.year}."
    return Answer(headline, " ".join(state), [f"{_ADVICE}: {row['note']}."] * bool(row["note"]))


def _units(graphs: StandardGraphs, options: CatchOptions) -> str:
    """A stock that states no unit is not converted, so the one given for its graphs is its own."""
    return options.units if is_stated(options.units) else graphs._units("Catches")


def _state(graphs: StandardGraphs, name: str) -> str:
    """The last value of a series, and the side of each reference point that it is on."""
    known, info = graphs.table[name].dropna(), graphs.info
    last, units = known.iloc[-1], series_units(name, info)
    sides: dict[str, list[str]] = {}
    for point, shown in _LEVELS[name].items():
        if point in info:
            level = float(info[point])
            side = "above" if last > level else "below" if last < level else "at"
            sides.setdefault(side, []).append(shown)
    value = f"{amount(last)} {units}".strip() if units or last >= 100 else ices_round(last)
    where = ", and ".join(f"{side} {listed(points)}" for side, points in sides.items())
    called = series_name(name, {key: x for key, x in info.items() if key != "Fage"})
    return f"{called} in {known.index[-1]} is {value}{': ' * bool(where)}{where}."


@warning_once()
def sections(
    graphs: StandardGraphs,
    options: CatchOptions | None = None,
    previous: StandardGraphs | None = None,
) -> dict[str, list[str | Table | Chart]]:
    """The parts of the sheet, by their headings."""
    rounded = graphs._tables(options, previous)

    def table(name: str, title: str = "", note: str = "") -> list[str | Table | Chart]:
        if name not in rounded:
            return []
        return [Table(name, rounded[name].values, title, note, rounded[name].printed)]

    bounds = graphs.info.get("ConfidenceIntervalDefinition")
    intervals = f" Intervals are {bounds}." if bounds else ""
    found: dict[str, list[str | Table | Chart]] = {
        "Stock development": [Chart.of(graphs.plot(), f"Summary of the assessment.{intervals}")]
    }
    if options is not None:
        units = f"Weights are in {unit}. " if (unit := _units(graphs, options)) else ""
        changes = f"SSB change is from {options.year}, and catch change from {options.year - 1}."
        found["Catch scenarios"] = [
            *table("assumptions", "Values assumed for the forecast"),
            *table("catch-options", f"Catch scenarios for {options.year}", units + changes),
        ]
    if previous is not None:
        found["Comparison with the previous assessment"] = [
            Chart.of(graphs.plot(previous), f"This assessment and the previous one.{intervals}"),
            *table("comparison", "Revisions of the last years"),
        ]
    found["Reference points"] = table("reference-points")
    found["Summary of the assessment"] = table("summary", note=intervals.strip())
    return found
