"""FLQuants and FLPars."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import is_numbered
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants
from flpy.core.plotting import draws
from flpy.report.labels import with_units
from flpy.report.plots.canvas import (
    BLACK,
    BLUE,
    Canvas,
    Target,
    from_zero,
    heading,
    line_style,
    literal,
    measure,
    names_along,
    pen,
    whole_numbers,
)
from flpy.report.plots.marks import bubble_key, bubbles, ribbon


def has_values(quant: FLQuant) -> bool:
    return bool(np.isfinite(quant.values).any())


def _parts(quant: FLQuant, *dims: str) -> Iterator[tuple[str, FLQuant]]:
    """Each combination of these dimensions' labels, named by those that are divided."""
    axes = [quant.axis(dim) for dim in dims if quant.shape[quant.axis(dim)] > 1]
    labels = list(quant.labels.values())
    for places in itertools.product(*(range(quant.shape[axis]) for axis in axes)):
        # By position, as R leaves the labels of a dimension that was never named all the same.
        values, own = quant.values, labels.copy()
        for axis, place in zip(axes, places, strict=True):
            values, own[axis] = values.take([place], axis), (labels[axis][place],)
        name = ", ".join(f"{quant.dims[axis]} {own[axis][0]}" for axis in axes)
        yield name, FLQuant.wrap(values, tuple(own), quant.quant, quant.units)


def lines_of(quant: FLQuant, owner: str = "") -> dict[str, FLQuant]:
    """One series for each age, unit and area, and for each quantile if it holds those."""
    summarised = () if is_numbered(quant.labels["iter"]) else ("iter",)
    parts = _parts(quant, "age", "unit", "area", *summarised)
    return {", ".join(filter(None, (owner, name))): part for name, part in parts}


def _positions(ax: Axes, labels: tuple[Any, ...]) -> NDArray[Any]:
    """Where labels lie along x: at their own value if they are numbers."""
    if is_numbered(labels):
        whole_numbers(ax.xaxis)
        return np.array(labels)
    names_along(ax.xaxis, labels)
    return np.arange(len(labels))


class Lines:
    """Draws series through time. A name keeps its colour from panel to panel."""

    def __init__(self, style: Mapping[str, Any]) -> None:
        self._style = line_style(style)
        self._pens: dict[str, dict[str, Any]] = {}
        self.legend: dict[str, Any] = {}

    def draw(self, ax: Axes, series: Mapping[str, FLQuant]) -> None:
        for name, quant in series.items():
            seasons = quant.shape[3]
            time = _positions(ax, quant.labels["year"])[:, None] + np.arange(seasons) / seasons
            style = self._pens.setdefault(name, pen(len(self._pens), self._style))
            values = quant.values.reshape(time.size, quant.iters)
            line = ribbon(ax, time.ravel(), values, len(series), **style)
            if label := ", ".join(filter(None, (self._style.get("label"), name))):
                line.set_label(literal(label))
                self.legend[label] = line
        from_zero(ax)


def time_panels(
    panels: Mapping[str, Mapping[str, FLQuant]],
    title: str,
    ax: Target,
    columns: int | None = None,
    **style: Any,
) -> Target:
    """A panel for each quantity that has values, with a line for each FLQuant in it."""
    panels = {name: x for name, x in panels.items() if any(map(has_values, x.values()))}
    canvas, lines = Canvas(ax, len(panels), columns, sharex=True), Lines(style)
    for panel, (name, quants) in zip(canvas.axes, panels.items(), strict=True):
        each = (lines_of(quant, owner).items() for owner, quant in quants.items())
        lines.draw(panel, dict(itertools.chain(*each)))
        heading(panel, name)
        panel.set_ylabel(measure("", units_of(quants)))
    canvas.label(x="Year")
    return canvas.finish(title, lines.legend)


def units_of(quants: Mapping[str, FLQuant]) -> str:
    """Every unit that is stated, so that a mixture shows."""
    return ", ".join(dict.fromkeys(q.units for q in quants.values() if q.units not in ("", "NA")))


@draws(FLQuant)
def plot_quant(quant: FLQuant, *, ax: Target = None, **style: Any) -> Target:
    """A panel for each age, or a line for each on one Axes. A single year is drawn by age."""
    if quant.shape[1] == 1 < quant.shape[0]:
        return _by_age(quant, ax, line_style(style))
    parts = {"": quant} if isinstance(ax, Axes) else dict(_parts(quant, "age"))
    return time_panels({name: {"": part} for name, part in parts.items()}, "", ax, **style)


def _by_age(quant: FLQuant, ax: Target, style: Mapping[str, Any]) -> Target:
    canvas = Canvas(ax)
    (panel,) = canvas.axes
    ages = _positions(panel, quant.labels[quant.quant])
    summarised = () if is_numbered(quant.labels["iter"]) else ("iter",)
    parts = dict(_parts(quant, "unit", "season", "area", *summarised))
    legend = {
        name: ribbon(panel, ages, part.values.reshape(len(ages), -1), len(parts), **pen(i, style))
        for i, (name, part) in enumerate(parts.items())
    }
    from_zero(panel)
    canvas.label(quant.quant.capitalize(), with_units("", quant.units))
    return canvas.finish(legend=legend if len(legend) > 1 else None)


@draws(FLQuants)
def plot_quants(quants: Mapping[str, FLQuant], *, ax: Target = None, **style: Any) -> Target:
    """A panel for each FLQuant, or all of them on one Axes."""
    if isinstance(ax, Axes):
        return time_panels({"": quants}, "", ax, **style)
    return time_panels({name: {"": quant} for name, quant in quants.items()}, "", ax, **style)


def plot_bubbles(quant: FLQuant, *, ax: Target = None) -> Target:
    """Draw values by age and year as the areas of circles: blue above zero, and orange below.

    Parameters
    ----------
    quant : FLQuant
        The values, such as catch at age or residuals. Iterations give their median, and each unit,
        season and area has a panel.
    ax : Axes, sequence of Axes or Figure, optional
        Where to draw: one Axes for each panel, or a Figure to fill. By default a new Figure.

    Returns
    -------
    Axes, sequence of Axes or Figure
        What was given as `ax`, or the new Figure.

    Examples
    --------
    >>> import flpy
    >>> figure = flpy.plot_bubbles(flpy.example_stocks()["hake"].catch_n)
    """
    if not isinstance(quant, FLQuant):
        raise FlpyError(f"a bubble plot is of an FLQuant, not {type(quant).__name__}")
    median = quant.median("iter")
    parts = dict(_parts(median, "unit", "season", "area")) if has_values(median) else {}
    size = (np.clip(0.17 * quant.shape[1], 5, 11), np.clip(0.3 * quant.shape[0], 2.2, 7))
    canvas = Canvas(ax, len(parts), 1 + (len(parts) > 3), size, sharex=True, sharey=True)
    largest = np.abs(median.values[np.isfinite(median.values)]).max() or 1
    for panel, (name, part) in zip(canvas.axes, parts.items(), strict=True):
        x, y = np.meshgrid(_positions(panel, part.labels["year"]), np.arange(part.shape[0]))
        values = part.values.reshape(x.shape)
        known = np.isfinite(values)
        bubbles(panel, x[known], y[known], values[known] / largest)
        names_along(panel.yaxis, part.ages.tolist())
        panel.set_ylim(-0.7, part.shape[0] - 0.3)
        heading(panel, name)
    canvas.label("Year", quant.quant.capitalize())
    return canvas.finish(legend=bubble_key(largest, quant.units, signed=(median < 0).any()))


@draws(FLPar)
def plot_par(par: FLPar, *, ax: Target = None) -> Target:
    """Each parameter's histogram over iterations, or its values along further dimensions."""
    names = [name for name in par.names if np.isfinite(par[name]).any()]
    canvas = Canvas(ax, len(names), size=(3.4, 2.6))
    own = [par.units] * len(par.names) if isinstance(par.units, str) else par.units
    units = dict(zip(par.names, own, strict=False))
    further = list(par.labels.values())[1:-1]
    for panel, name in zip(canvas.axes, names, strict=True):
        values, label = par[name], measure(name, units.get(name, ""))
        if further:
            cells = [", ".join(map(str, each)) for each in itertools.product(*further)]
            x = _positions(panel, further[0] if len(further) == 1 else tuple(cells))
            ribbon(panel, x, values.reshape(len(cells), -1), marker="o", markevery=1, linestyle="")
            panel.set_ylabel(label)
        elif np.nanmin(values) == np.nanmax(values):
            panel.plot(value := np.nanmax(values), 0, "o", color=BLUE)
            panel.set(xlabel=label, xticks=[value], yticks=[])
            panel.xaxis.set_major_formatter("{x:,.6g}")
        else:
            known = values[np.isfinite(values)]
            panel.hist(known, min(30, len(known)), color=BLUE, alpha=0.6)
            panel.axvline(np.median(known), color=BLACK, linewidth=1.2)
            panel.set(xlabel=label, ylabel="Iterations")
            panel.locator_params(axis="x", nbins=4)
            whole_numbers(panel.yaxis)
    return canvas.finish()
