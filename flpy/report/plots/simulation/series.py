"""Results through time."""

from typing import Any

import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.report import digest
from flpy.report.digest import Names
from flpy.report.labels import COLOURS, display_name
from flpy.report.plots.canvas import Canvas, Target, from_zero, heading, measure, pen, whole_numbers
from flpy.report.plots.marks import reference_lines, ribbon


def plot_series(
    results: xr.Dataset,
    *variables: str,
    scenarios: Names = None,
    stocks: Names = None,
    fleets: Names = None,
    by: str | None = None,
    facet: bool = False,
    ax: Target = None,
) -> Target:
    """Draw medians by year, with ribbons, reference points and the F ranges.

    Each variable has a panel for each stock or fleet, with a line for each scenario.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run or an experiment.
    *variables : str
        The series to draw. By default "ssb", "fbar" and "catch".
    scenarios, stocks, fleets : str or sequence of str, optional
        Which to show, by name. By default all.
    by : str, optional
        The factor that colours the lines: by default the scenario itself, or for more than eight
        the factor with most levels.
    facet : bool
        Give each scenario a panel instead, for one variable of one stock or fleet.
    ax : Axes, sequence of Axes or Figure, optional
        Where to draw: one Axes for each panel, or a Figure to fill. By default a new Figure.

    Returns
    -------
    Axes, sequence of Axes or Figure
        What was given as `ax`, or the new Figure.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study(), iters=20)
    >>> figure = flpy.plot_series(results, "ssb", stocks="hake")
    """
    results = digest.select(results, scenario=scenarios, stock=stocks, fleet=fleets)
    variables = variables or ("ssb", "fbar", "catch")
    owners = {x: digest.names(results, digest.owner(results, x)) for x in variables}
    panels = [(x, place) for x, names in owners.items() for place in range(len(names))]
    runs = digest.by_scenario(results)
    if facet and len(panels) > 1:
        raise FlpyError("facet shows one variable of one stock or fleet: name one of each")
    if facet and by is not None:
        raise FlpyError("facet gives each scenario a panel, so by has no lines to colour")
    groups = _groups(results, by)
    canvas = _canvas(ax, owners, len(runs) if facet else 0)
    pens = {group: pen(place) for place, group in enumerate(dict.fromkeys(groups))}
    lines, marks, drawn = dict[str, Any](), dict[str, Any](), set()
    for i, (scenario, run) in enumerate(runs.items()):
        values = {variable: digest.yearly(run, variable) for variable in owners}
        for j, (variable, place) in enumerate(panels):
            panel = canvas.axes[i if facet else j]
            style = {} if facet else {"among": len(runs), **pens[groups[i]]}
            lines[groups[i]] = ribbon(panel, run["year"], values[variable][place], **style)
            if digest.owner(results, variable) == "stock":
                points = digest.points(run, place)
                if (key := (panel, *points.items())) not in drawn:
                    drawn.add(key)
                    marks |= reference_lines(panel, variable, points)
            label = measure(display_name(variable), digest.units(results, variable, place))
            heading(panel, scenario if facet else owners[variable][place])
            panel.set_ylabel(label)
    _tidy(canvas, facet)
    title = owners[variables[0]][0] if facet else ""
    return canvas.finish(title, marks if facet or len(runs) == 1 else lines | marks)


def _groups(results: xr.Dataset, by: str | None) -> list[str]:
    """For each scenario, the name that its line has in the legend."""
    scenarios = digest.names(results, "scenario") or [""]
    factors = {str(x): c.values for x, c in results.coords.items() if c.dims == ("scenario",)}
    if by is None and len(scenarios) > len(COLOURS):
        counts = {x: len(set(levels)) for x, levels in factors.items()}
        by = max(
            (x for x in counts if 1 < counts[x] <= len(COLOURS)),
            key=counts.__getitem__,
            default=None,
        )
    if by in (None, "scenario"):
        return scenarios
    if by not in factors:
        raise FlpyError(unknown("factor", by, factors))
    return [f"{by}: {level}" for level in factors[by]]


def _canvas(ax: Target, owners: dict[str, list[str]], facets: int) -> Canvas:
    """Variables in rows and stocks in columns, where they make such a table."""
    if facets:
        return Canvas(ax, facets, 4, (3, 1.8) if facets > 4 else None, sharex=True, sharey=True)
    counts = [len(names) for names in owners.values()]
    columns = counts[0] if len(counts) > 1 and 1 < counts[0] <= 8 else None
    size = (3.2, 2.2) if sum(counts) > 4 and (columns or 0) <= 4 else None
    return Canvas(ax, sum(counts), columns, size, sharex=True)


def _tidy(canvas: Canvas, shared: bool) -> None:
    """Start from zero, and name the years."""
    for panel in [max(canvas.axes, key=lambda x: x.dataLim.y1)] if shared else canvas.axes:
        if not shared or min(each.dataLim.y0 for each in canvas.axes) >= 0:
            from_zero(panel)
    for panel in canvas.axes:
        whole_numbers(panel.xaxis)
    canvas.label(x="Year")
