"""How scenarios perform: risk, quota uptake and trade-offs."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import BoundaryNorm, ListedColormap, TwoSlopeNorm

from flpy.checks.errors import FlpyError
from flpy.report import digest
from flpy.report.digest import ACCEPTED_RISK, Names
from flpy.report.labels import COLOURS
from flpy.report.plots.canvas import (
    RED,
    Canvas,
    Target,
    heading,
    measure,
    pen,
    stamp,
    whole_numbers,
)
from flpy.report.plots.marks import shaded_table
from flpy.simulation.results import indicators, outcomes
from flpy.simulation.results.outcomes import Years

_LIMIT = 100 * ACCEPTED_RISK
#: Blue up to the limit, which is itself accepted, and orange beyond it.
_RISK_EDGES = (0, 1, _LIMIT + 1e-9, 10, 25, 50, 100)
_RISK_COLOURS = ("#DEEBF7", "#9ECAE1", "#FDD0A2", "#FD8D3C", "#D94801", "#7F2704")


def _with_scenarios(found: xr.Dataset) -> xr.DataArray:
    """An indicator's values. A single study is one scenario with no name."""
    values = found["value"]
    return values if "scenario" in values.dims else values.expand_dims(scenario=[""])


def _title(what: str, results: xr.Dataset, years: Years) -> str:
    period = outcomes.period(results, years)
    return f"{what}, {period.start}" + f"-{period.stop}" * (period.stop > period.start)


def plot_risk(
    results: xr.Dataset,
    years: Years = None,
    *,
    scenarios: Names = None,
    stocks: Names = None,
    ax: Target = None,
) -> Target:
    """Draw the probability of SSB below Blim by year, for each stock that has a Blim.

    Up to eight scenarios are lines, and more are the rows of a shaded table.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run or an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default all.
    scenarios, stocks : str or sequence of str, optional
        Which to show, by name. By default all.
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
    >>> figure = flpy.plot_risk(results)
    """
    results = digest.select(results, scenario=scenarios, stock=stocks)
    risk = 100 * _with_scenarios(indicators.risk(results, years)).dropna("stock", how="all")
    if not risk.size:
        raise FlpyError("risk needs a Blim, and none of these stocks has one")
    runs, shown = risk["scenario"].values.tolist(), risk["year"].values.tolist()
    many = len(runs) > len(COLOURS)
    size = (3.4, 1 + 0.15 * len(runs)) if many else None
    canvas = Canvas(ax, risk.sizes["stock"], 4 if many else None, size, sharex=True, sharey=True)
    legend: dict[str, Any] = {}
    for place, panel in enumerate(canvas.axes):
        values = risk.isel(stock=place).to_numpy()
        if many:
            norm = BoundaryNorm(_RISK_EDGES, len(_RISK_COLOURS))
            mesh = shaded_table(
                panel, values, runs, shown, cmap=ListedColormap(_RISK_COLOURS), norm=norm
            )
        else:
            for i, run in enumerate(runs):
                marker = "o" if len(shown) == 1 else ""
                (legend[run or "Risk"],) = panel.plot(shown, values[i], marker=marker, **pen(i))
            legend[f"{_LIMIT:g}% limit"] = panel.axhline(_LIMIT, color=RED, ls="--", lw=1.1)
            panel.set_ylim(np.array([-0.03, 1.07]) * max(2 * _LIMIT, float(risk.max())))
        whole_numbers(panel.xaxis)
        heading(panel, risk["stock"].values[place])
    canvas.label("Year", "" if many else "Risk (%)")
    if many:
        canvas.colour_key(mesh, "Risk (%)", format="{x:.0f}")
    return canvas.finish("Risk of SSB below Blim", legend)


def plot_uptake(
    results: xr.Dataset,
    years: Years = None,
    *,
    scenarios: Names = None,
    stocks: Names = None,
    fleets: Names = None,
    ax: Target = None,
) -> Target:
    """Draw each fleet's median quota uptake, in per cent of what its quota counts.

    One scenario gives a table of fleets by stocks. Several give one for each stock. A blank means
    no quota.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run or an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default all.
    scenarios, stocks, fleets : str or sequence of str, optional
        Which to show, by name. By default all.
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
    >>> figure = flpy.plot_uptake(results, (2020, 2027))
    """
    results = digest.select(results, scenario=scenarios, stock=stocks, fleet=fleets)
    uptake = 100 * _with_scenarios(indicators.fleet_uptake(results, years))
    single = uptake.sizes["scenario"] == 1
    dims = ("scenario", "fleet", "stock") if single else ("stock", "scenario", "fleet")
    uptake = uptake.transpose(*dims).dropna(dims[0], how="all")
    count, height, width = uptake.shape
    numbered = single or (height <= 12 and width <= 6)
    cell = (0.9 if single else 0.5, 0.3) if numbered else (0.18, 0.16)
    size = (max(3.2, cell[0] * width + (2.2 if count == 1 else 0.8)), cell[1] * height + 1.5)
    canvas = Canvas(ax, count, max(1, min(4, 72 // width)), size, sharey=True)
    for panel, table in zip(canvas.axes, uptake, strict=True):
        table = table if single else table.dropna("fleet", how="all")
        rows, columns = (table[dim].values.tolist() for dim in dims[1:])
        norm = TwoSlopeNorm(100, 0, 200)
        mesh = shaded_table(panel, table.to_numpy(), rows, columns, cmap="RdBu_r", norm=norm)
        for (row, column), value in np.ndenumerate(table.to_numpy() if numbered else []):
            if np.isfinite(value):
                ink = "white" if abs(value - 100) > 55 else "black"
                panel.text(column, row, f"{value:.0f}", ha="center", va="center", size=8, c=ink)
        heading(panel, table[dims[0]].item())
    canvas.colour_key(mesh, "Quota used (%)", extend="max")
    return canvas.finish(_title("Quota uptake", results, years))


def plot_tradeoff(
    results: xr.Dataset,
    years: Years = None,
    *,
    scenarios: Names = None,
    stocks: Names = None,
    ax: Target = None,
) -> Target:
    """Draw each scenario's mean catch against its highest risk and its variability.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run or an experiment.
    years : int or tuple of int, optional
        One year, or the first and the last. By default all.
    scenarios, stocks : str or sequence of str, optional
        Which to show, by name. By default all.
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
    >>> figure = flpy.plot_tradeoff(results)
    """
    results = digest.select(results, scenario=scenarios, stock=stocks)
    by_stock = _with_scenarios(indicators.mean_catch(results, years))
    catch, units = digest.total_catch(by_stock, results)
    costs = {
        "Highest risk of SSB below Blim (%)": indicators.ices_risk(results, years),
        "Yearly change in catch, worst stock (%)": indicators.catch_variability(results, years),
    }
    worst = {name: 100 * _with_scenarios(each).max("stock") for name, each in costs.items()}
    worst = {name: values for name, values in worst.items() if values.notnull().any()}
    canvas, legend = Canvas(ax, len(worst), size=(4.8, 3.8)), dict[str, Any]()
    for panel, (name, values) in zip(canvas.axes, worst.items(), strict=True):
        for i, run in enumerate(catch["scenario"].values.tolist()):
            (legend[run or "This study"],) = panel.plot(catch[i], values[i], **stamp(i))
        if "risk" in name:
            legend[f"{_LIMIT:g}% limit"] = panel.axhline(_LIMIT, color=RED, ls="--", lw=1.1)
        panel.set(xlabel=measure("Mean yearly catch", units), ylabel=name)
        panel.set_ylim(np.array([-0.04, 1.1]) * (panel.dataLim.y1 or 1))
        panel.locator_params(axis="x", nbins=5)
    return canvas.finish(_title("Trade-offs", results, years), legend)
