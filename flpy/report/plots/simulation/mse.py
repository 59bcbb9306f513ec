"""The figures of a strategy evaluation: a search for a rule, and the errors of the assessment."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from flpy.checks.errors import FlpyError
from flpy.core.plotting import draws
from flpy.report import digest
from flpy.report.labels import display_name, four_figures
from flpy.report.plots.canvas import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    RED,
    Canvas,
    Target,
    from_zero,
    heading,
    measure,
    names_along,
    whole_numbers,
)
from flpy.report.plots.marks import reference_lines, ribbon
from flpy.simulation.mse.tuning import RuleSearch
from flpy.simulation.results import indicators

_NAMES = {"ftarget": "Ftarget", "btrigger": "Btrigger"}
_ERRORS = {"advice_ssb_error": "Estimated / true SSB", "advice_fbar_error": "Estimated / true Fbar"}
#: A larger grid has no room for a number in each cell.
_MOST_LABELLED = 12


@draws(RuleSearch)
def plot_search(search: RuleSearch, *, ax: Target = None) -> Target:
    """A grid's catch and risk with the precautionary boundary, or both along the one setting."""
    varied = [name for name in _NAMES if search.table[name].nunique() > 1]
    risk = f"risk{search.kind}"
    table = search.table.assign(**{x: 100 * search.table[x] for x in (risk, f"{risk}_error")})
    panels = {"catch": "Mean catch", risk: f"Risk {search.kind} (%)"}
    if len(varied) < 2:
        canvas = Canvas(ax, 2, sharex=True)
        legend = _along(canvas, search, table, panels, (varied or ["ftarget"])[0])
    else:
        canvas = Canvas(ax, 2, size=(5.4, 3.9), sharey=True)
        legend = _grid(canvas, search, table, panels)
    return canvas.finish(f"{search.stock}, {search.years[0]}-{search.years[1]}", legend)


def _along(
    canvas: Canvas, search: RuleSearch, table: pd.DataFrame, panels: dict[str, str], setting: str
) -> dict[str, Any]:
    legend: dict[str, Any] = {}
    for panel, (name, title) in zip(canvas.axes, panels.items(), strict=True):
        legend["± 2 Monte Carlo errors"] = panel.errorbar(
            table[setting], table[name], 2 * table[f"{name}_error"], fmt="o-", color=BLUE, ms=4
        )
        if search.best is not None:
            legend["Chosen"] = panel.axvline(search.best[setting], color=GREEN, linewidth=1.1)
        heading(panel, title)
    limit = 100 * search.risk
    legend[f"{limit:g}% limit"] = canvas.axes[1].axhline(limit, color=RED, ls="--", lw=1.1)
    canvas.label(x=_NAMES[setting])
    return legend


def _grid(
    canvas: Canvas, search: RuleSearch, table: pd.DataFrame, panels: dict[str, str]
) -> dict[str, Any]:
    def cells(name: str) -> pd.DataFrame:
        return table.pivot_table(name, "ftarget", "btrigger", dropna=False)

    safe = cells("precautionary")
    legend = {f"Risk of {100 * search.risk:g}%": Line2D([], [], color=BLACK, linewidth=2.2)}
    for panel, (name, title), colours in zip(
        canvas.axes, panels.items(), ("Blues", "Oranges"), strict=True
    ):
        values = cells(name).to_numpy()
        low, high = values.min(), max(values.max(), 0 if name == "catch" else 200 * search.risk)
        # The darkest colours are left out, so that black stays legible.
        panel.imshow(values, colours, aspect="auto", vmin=low, vmax=low + 1.7 * (high - low))
        for (row, column), value in np.ndenumerate(values):
            if max(values.shape) <= _MOST_LABELLED:
                text = four_figures(float(f"{value:.3g}")) if name == "catch" else f"{value:.1f}"
                panel.text(column, row, text, ha="center", va="center", size=7.5)
        panel.add_collection(LineCollection(_boundary(safe.to_numpy()), color=BLACK, linewidth=2.2))
        names_along(panel.xaxis, [four_figures(float(x)) for x in safe.columns])
        names_along(panel.yaxis, [f"{x:g}" for x in safe.index])
        panel.set_ylim(-0.5, len(safe) - 0.5)
        if (best := search.best) is not None:
            x, y = safe.columns.get_loc(best["btrigger"]), safe.index.get_loc(best["ftarget"])
            corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * 0.43
            (legend["Chosen"],) = panel.plot(x + corners[0], y + corners[1], color=GREEN, lw=2)
        heading(panel, title)
    canvas.label(x="Btrigger", y="Ftarget")
    return legend


def _boundary(safe: np.ndarray) -> list[list[tuple[float, float]]]:
    """The edges between a cell that is precautionary and one that is not."""
    across = np.argwhere(np.diff(safe, axis=0)) + 0.5
    upright = np.argwhere(np.diff(safe, axis=1)) + 0.5
    return [[(x - 1, y), (x, y)] for y, x in across] + [[(x, y - 1), (x, y)] for y, x in upright]


def plot_errors(results: xr.Dataset) -> Target:
    """How far each year's assessment was from the truth, in its last year of data."""
    return _side_by_side({"": results}, tuple(_ERRORS), None)


def plot_short_cut(full: xr.Dataset, quick: xr.Dataset, *, ax: Target = None) -> Target:
    """Draw a full run and its short cut together, to show how far they differ.

    Each stock has SSB, Fbar, catch and the assessment's errors, as medians with 90% ribbons, and
    the risk of SSB below Blim. Only the iterations that both runs have are used.

    Parameters
    ----------
    full, quick : xarray.Dataset
        The results of a study, and those of its `short_cut`, with the same seed.
    ax : sequence of Axes or Figure, optional
        Where to draw: six Axes for each stock, or a Figure to fill. By default a new Figure.

    Returns
    -------
    sequence of Axes or Figure
        What was given as `ax`, or the new Figure.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> study = flpy.operating_model(fit, points, iters=8, years=4)
    >>> full = flpy.run(study, keep=["errors"])
    >>> figure = flpy.plot_short_cut(full, flpy.run(flpy.short_cut(study, full)))
    """
    for results in (full, quick):
        digest.select(results)
        if "scenario" in results.dims or not _ERRORS.keys() <= results.keys():
            raise FlpyError("it takes the results of one assessed study, and of its short cut")
    if digest.names(full, "stock") != digest.names(quick, "stock"):
        raise FlpyError("the full run and the short cut must have the same stocks")
    shared = slice(min(full.sizes["iter"], quick.sizes["iter"]))
    runs = {"Full": full.isel(iter=shared), "Short cut": quick.isel(iter=shared)}
    return _side_by_side(runs, ("ssb", "fbar", "catch", "risk", *_ERRORS), ax)


def _side_by_side(runs: dict[str, xr.Dataset], variables: tuple[str, ...], ax: Target) -> Target:
    first = next(iter(runs.values()))
    stocks = digest.names(first, "stock")
    columns = min(len(variables), 3)
    canvas = Canvas(ax, len(stocks) * len(variables), columns, (3.6, 2.5), sharex=True)
    legend: dict[str, Any] = {}
    for i, panel in enumerate(canvas.axes):
        place, variable = i // len(variables), variables[i % len(variables)]
        for (name, run), colour in zip(runs.items(), (BLUE, ORANGE), strict=False):
            legend[name] = _draw(panel, run, variable, place, colour)
        if variable in _ERRORS:
            panel.axhline(1, color=BLACK, linewidth=0.8, linestyle=":")
        else:
            legend |= reference_lines(panel, variable, digest.points(first, place))
            from_zero(panel)
            panel.set_ylim(bottom=0)  # Also where the risk is zero throughout.
        title = {"risk": "Risk of SSB below Blim (%)", **_ERRORS}.get(variable)
        title = title or measure(display_name(variable), digest.units(first, variable, place))
        heading(panel, f"{stocks[place]}: {title}" if len(stocks) > 1 else title)
        whole_numbers(panel.xaxis)
    canvas.label(x="Year")
    return canvas.finish("", legend if len(runs) > 1 else None)


def _draw(panel: Axes, run: xr.Dataset, variable: str, place: int, colour: str) -> Line2D:
    if variable == "risk":
        risk = 100 * indicators.risk(run)["value"].isel(stock=place)
        return panel.plot(run["year"], risk, color=colour)[0]
    values = digest.yearly(run, variable)[place]
    if variable in _ERRORS:  # An iteration with a failed fit would blank its whole year.
        whole = np.isfinite(values).all(0)
        values = np.exp(values[:, whole] if whole.any() else values)
    return ribbon(panel, run["year"], values, 2, colour)
