"""Results through time."""

from typing import Any

import xarray as xr

from flpy.errors import FlpyError
from flpy.report import digest
from flpy.report.digest import Names
from flpy.report.labels import display_name
from flpy.report.plots.canvas import Canvas, Target, from_zero, heading, measure, pen, whole_numbers
from flpy.report.plots.marks import reference_lines, ribbon


def plot_series(
    results: xr.Dataset,
    *variables: str,
    scenarios: Names = None,
    stocks: Names = None,
    fleets: Names = None,
    facet: bool = False,
    ax: Target = None,
) -> Target:
    """Medians by year, with ribbons, reference points and the F ranges.

    Each variable (by default ssb, fbar and catch) has a panel for each stock or fleet, with a line
    for each scenario. `facet` gives each scenario a panel, for one variable of one stock or fleet.
    """
    results = digest.select(results, scenario=scenarios, stock=stocks, fleet=fleets)
    variables = variables or ("ssb", "fbar", "catch")
    owners = {x: digest.names(results, digest.owner(results, x)) for x in variables}
    panels = [(x, place) for x, names in owners.items() for place in range(len(names))]
    runs = digest.by_scenario(results)
    if facet and len(panels) > 1:
        raise FlpyError("facet shows one variable of one stock or fleet: name one of each")
    canvas = _canvas(ax, owners, len(runs) if facet else 0)
    lines, marks = dict[str, Any](), dict[str, Any]()
    for i, (scenario, run) in enumerate(runs.items()):
        values = {variable: digest.yearly(run, variable) for variable in owners}
        for j, (variable, place) in enumerate(panels):
            panel = canvas.axes[i if facet else j]
            style = {} if facet else {"among": len(runs), **pen(i)}
            lines[scenario] = ribbon(panel, run["year"], values[variable][place], **style)
            if digest.owner(results, variable) == "stock":
                points = digest.points(run, place)
                others = list(runs.values())[: 0 if facet else i]
                if all(points != digest.points(other, place) for other in others):
                    marks |= reference_lines(panel, variable, points)
            label = measure(display_name(variable), digest.units(results, variable, place))
            heading(panel, scenario if facet else owners[variable][place])
            panel.set_ylabel(label)
    for panel in canvas.axes:
        whole_numbers(panel.xaxis)
    _tidy(canvas, facet)
    title = owners[variables[0]][0] if facet else ""
    return canvas.finish(title, marks if facet or len(runs) == 1 else lines | marks)


def _canvas(ax: Target, owners: dict[str, list[str]], facets: int) -> Canvas:
    """Variables in columns and stocks in rows, where they make such a table."""
    if facets:
        return Canvas(ax, facets, 4, (3, 1.8) if facets > 4 else None, sharex=True, sharey=True)
    counts = [len(names) for names in owners.values()]
    columns = counts[0] if len(counts) > 1 and 1 < counts[0] <= 8 else None
    size = (3.2, 2.2) if sum(counts) > 4 and (columns or 0) <= 4 else None
    return Canvas(ax, sum(counts), 3 if sum(counts) == 3 else columns, size, sharex=True)


def _tidy(canvas: Canvas, shared: bool) -> None:
    """Start from zero, and name the y axis once in a row where it repeats."""
    labels = [panel.get_ylabel() for panel in canvas.axes]
    for place, panel in enumerate(canvas.axes):
        if place % canvas.columns and labels[place] == labels[place - 1]:
            panel.set_ylabel("")
    for panel in [max(canvas.axes, key=lambda x: x.dataLim.y1)] if shared else canvas.axes:
        if not shared or min(each.dataLim.y0 for each in canvas.axes) >= 0:
            from_zero(panel)
    canvas.label(x="Year")
