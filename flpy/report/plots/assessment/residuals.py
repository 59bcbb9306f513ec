"""How well an assessment fits its data."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from flpy.checks.errors import FlpyError, unknown
from flpy.report.plots.canvas import (
    BLACK,
    BLUE,
    ORANGE,
    Canvas,
    Target,
    heading,
    plain_ticks,
    whole_numbers,
)
from flpy.report.plots.marks import bubble_key, bubbles


def _table(fit: Any, columns: set[str]) -> pd.DataFrame:
    table = fit.residuals() if hasattr(fit, "residuals") else fit
    if not isinstance(table, pd.DataFrame) or not columns <= set(table):
        raise FlpyError(
            f"this plot is of an assessment's fit, or of a table with the columns "
            f"{', '.join(sorted(columns))}, not of this {type(fit).__name__}"
        )
    return table if "age" in table else table.assign(age=np.nan)


def plot_fits(fit: Any, fleet: str | None = None, *, ax: Target = None) -> Target:
    """Draw the observations and what an assessment predicts of them, on a log scale.

    Each fleet and age has a panel.

    Parameters
    ----------
    fit : SamFit, SpictFit, XsaFit or pandas.DataFrame
        An assessment's fit, or the table that its `residuals()` returned.
    fleet : str, optional
        The one index, or the catch, to draw. By default all.
    ax : Axes, sequence of Axes or Figure, optional
        Where to draw: one Axes for each panel, or a Figure to fill. By default a new Figure.

    Returns
    -------
    Axes, sequence of Axes or Figure
        What was given as `ax`, or the new Figure.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.xsa(*flpy.example_assessment(), maxit=200)
    >>> figure = flpy.plot_fits(fit, "spring")
    """
    table = _table(fit, {"fleet", "year", "observed", "predicted"})
    if fleet is not None:
        if fleet not in (fleets := table["fleet"].unique().tolist()):
            raise FlpyError(unknown("fleet", fleet, fleets))
        table = table[table["fleet"] == fleet]
    series = table.groupby(["fleet", "age"], sort=False, dropna=False)
    size = (2.6, 1.7) if len(series) > 3 else None
    canvas, legend = Canvas(ax, len(series), 4, size, sharex=True), dict[str, Any]()
    for panel, (_, rows) in zip(canvas.axes, _in_order(table), strict=True):
        (legend["Observed"],) = panel.plot(rows["year"], rows["observed"], "o", c=BLACK, ms=2.5)
        (legend["Fitted"],) = panel.plot(rows["year"], rows["predicted"], color=BLUE)
        _log_scale(panel)
        whole_numbers(panel.xaxis)
        name, age = rows["fleet"].iloc[0], rows["age"].iloc[0]
        parts = [name] * (fleet is None) + ([f"age {age:g}"] if pd.notna(age) else [])
        heading(panel, ", ".join(parts))
    canvas.label(x="Year")
    return canvas.finish(fleet or "", legend)


def _in_order(table: pd.DataFrame) -> Any:
    """The rows of each fleet and age: fleets as they come, and ages from the youngest."""
    places = table.assign(fleet_place=pd.factorize(table["fleet"])[0]).sort_values("year")
    return places.groupby(["fleet_place", "age"], dropna=False)


def _log_scale(ax: Axes) -> None:
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    if high < 5 * low:
        plain_ticks(ax.yaxis, 4)
    else:
        plain_ticks(ax.yaxis)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
    ax.minorticks_off()


def plot_residuals(fit: Any, *, ax: Target = None) -> Target:
    """Draw an assessment's residuals by age and year, as bubbles in a panel for each fleet.

    Blue is more than the model expects, and orange is less. An index without ages has bars.

    Parameters
    ----------
    fit : SamFit, SpictFit, XsaFit or pandas.DataFrame
        An assessment's fit, or the table that its `residuals()` returned.
    ax : Axes, sequence of Axes or Figure, optional
        Where to draw: one Axes for each panel, or a Figure to fill. By default a new Figure.

    Returns
    -------
    Axes, sequence of Axes or Figure
        What was given as `ax`, or the new Figure.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.xsa(*flpy.example_assessment(), maxit=200)
    >>> figure = flpy.plot_residuals(fit)
    """
    table = _table(fit, {"fleet", "year", "residual"}).dropna(subset="residual")
    fleets = table.groupby("fleet", sort=False)
    most = max(fleets["age"].nunique(), default=1)
    size = (float(np.clip(0.17 * table["year"].nunique(), 5, 10)), max(1.8, 0.22 * most + 0.6))
    canvas = Canvas(ax, len(fleets), 1, size, sharex=True)
    aged = table.dropna(subset="age")["residual"]
    largest = aged.abs().max()
    for panel, (name, rows) in zip(canvas.axes, fleets, strict=True):
        if rows["age"].isna().all():
            colours = np.where(rows["residual"] < 0, ORANGE, BLUE).tolist()
            panel.vlines(rows["year"], 0, rows["residual"], colours, linewidth=2.5)
            panel.set_ylabel("Residual")
        else:
            bubbles(panel, rows["year"], rows["age"], rows["residual"] / largest)
            whole_numbers(panel.yaxis)
            panel.set(ylabel="Age", ylim=(rows["age"].min() - 0.7, rows["age"].max() + 0.7))
        whole_numbers(panel.xaxis)
        heading(panel, name)
    canvas.label(x="Year")
    return canvas.finish(legend=bubble_key(largest, signed=True) if len(aged) else None)
