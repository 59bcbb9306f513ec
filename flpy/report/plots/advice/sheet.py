"""The figures of an ICES advice sheet."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from flpy.advice.sheet.fields import POINTS, with_bounds
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.advice.sheet.tables import series_name, series_units
from flpy.core.plotting import draws
from flpy.report.plots.canvas import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    Canvas,
    Target,
    from_zero,
    heading,
    literal,
    whole_numbers,
)
from flpy.report.plots.marks import reference_lines

_PARTS = {"Landings": BLUE, "Discards": ORANGE, "LandingsBMS": PURPLE, "IBC": GREEN}
#: The series that have reference points, by the names that `reference_lines` knows.
_VARIABLES = {"FishingPressure": "fbar", "StockSize": "ssb"}
_LARGER_UNITS = {
    "tonnes": ("tonnes", "1000 t", "million t"),
    "thousands": ("thousands", "millions", "billions"),
}
#: The share of a catch that its parts may lack through rounding.
_ROUNDING = 0.01


@draws(StandardGraphs)
def plot_sheet(
    graphs: StandardGraphs, previous: StandardGraphs | None = None, *, ax: Target = None
) -> Target:
    """Catches, recruitment, F and stock size; or the last three beside an earlier assessment's."""
    if previous is not None:
        return _plot_comparison(graphs, previous, ax)
    table = _every_year(graphs.table)
    has_catch = any(name in table for name in ("Catches", *_PARTS))
    names = ["Catches"] * has_catch + [x for x in ("Recruitment", *_VARIABLES) if x in table]
    canvas, legend = Canvas(ax, len(names)), dict[str, Any]()
    for name, panel in zip(names, canvas.axes, strict=True):
        scale = _label(panel, graphs, name)
        if name == "Catches":
            legend |= _catch_bars(panel, table / scale)
        elif name == "Recruitment":
            legend |= _recruit_bars(panel, graphs, table / scale)
        else:
            _line(panel, name, table / scale)
            legend |= _points(panel, graphs, name, scale)
        panel.set_xlim(table.index[0] - 1, table.index[-1] + 1)
        from_zero(panel)
    return canvas.finish(graphs._title(), legend)


def _plot_comparison(graphs: StandardGraphs, previous: StandardGraphs, ax: Target) -> Target:
    table, before = _every_year(graphs.table), _every_year(graphs._aligned(previous))
    names = [str(name) for name in before if name in table]
    canvas, lines, points = Canvas(ax, len(names)), {}, dict[str, Any]()
    now, then = (each.info.get("AssessmentYear") for each in (graphs, previous))
    labels = [f"Assessment of {year}" for year in (now, then) if year and now != then]
    current, earlier = labels if len(labels) == 2 else ("Current", "Previous")
    for name, panel in zip(names, canvas.axes, strict=True):
        scale = _label(panel, graphs, name)
        lines[current] = _line(panel, name, table / scale)
        (lines[earlier],) = panel.plot(before[name] / scale, color=PURPLE, linewidth=1.2)
        points |= _points(panel, graphs, name, scale)
        from_zero(panel)
    return canvas.finish(graphs._title(), lines | points)


def _every_year(table: pd.DataFrame) -> pd.DataFrame:
    """With a row for each year between its ends, so that a line breaks at a gap."""
    return table.reindex(range(table.index[0], table.index[-1] + 1)) if len(table) else table


def _label(ax: Axes, graphs: StandardGraphs, name: str) -> float:
    """Name a panel, in a unit that keeps its numbers short, and give that unit's size."""
    units, shown = series_units(name, graphs.info), [name, *(_PARTS if name == "Catches" else ())]
    larger = _LARGER_UNITS.get(units, (units,))
    most = graphs.table.filter(shown).max().max()
    step = sum(most >= 5 * 1000**power for power in range(1, len(larger)))
    heading(ax, series_name(name, graphs.info))
    ax.set_ylabel(literal(larger[step]))
    whole_numbers(ax.xaxis)
    return 1000.0**step


def _catch_bars(ax: Axes, table: pd.DataFrame) -> dict[str, Any]:
    """The parts of the catch on top of each other, and in grey what is not split into parts."""
    top, drawn = pd.Series(0.0, table.index), {}
    for name, colour in _PARTS.items():
        if name in table and (part := table[name].fillna(0)).any():
            drawn[series_name(name, {})] = ax.bar(table.index, part, bottom=top, color=colour)
            top = top + part
    if "Catches" in table:
        rest = table["Catches"] - top
        if (rest := rest.where(rest > _ROUNDING * table["Catches"], 0)).any():
            label = "Other catch" if drawn else "Catches"
            drawn[label] = ax.bar(table.index, rest, bottom=top, color=GREY if drawn else BLUE)
    return drawn


def _recruit_bars(ax: Axes, graphs: StandardGraphs, table: pd.DataFrame) -> dict[str, Any]:
    """ICES leaves pale the year class that no catch has yet informed."""
    low, recruits, high = (x for _, x in table.reindex(columns=with_bounds("Recruitment")).items())
    late = (
        table.index >= graphs.info.get("AssessmentYear", table.index[-1] + 1)
    ) & recruits.notna()
    ax.bar(table.index[~late], recruits[~late], color=SKY)
    if (known := low.notna() & high.notna()).any():
        ax.vlines(table.index[known], low[known], high[known], color=BLACK, linewidth=0.7)
    if not late.any():
        return {}
    pale = ax.bar(table.index[late], recruits[late], color="white", edgecolor=SKY)
    return {"Latest recruits": pale}


def _line(ax: Axes, name: str, table: pd.DataFrame) -> Any:
    low, estimate, high = (x for _, x in table.reindex(columns=with_bounds(name)).items())
    if (low.notna() & high.notna()).any():
        ax.fill_between(table.index, low, high, color=BLUE, alpha=0.18, linewidth=0)
    alone = estimate.notna() & estimate.shift(1).isna() & estimate.shift(-1).isna()
    dots = "o-" if alone.any() else "-"
    return ax.plot(estimate, dots, color=BLUE, linewidth=1.6, ms=3.5, markevery=alone.tolist())[0]


def _points(ax: Axes, graphs: StandardGraphs, name: str, scale: float) -> dict[str, Any]:
    stated = {own: graphs.info[x] for own, x in POINTS.items() if x in graphs.info}
    levels = {own: float(x) / scale for own, x in stated.items() if own not in ("flower", "fupper")}
    return reference_lines(ax, _VARIABLES.get(name, ""), levels)
