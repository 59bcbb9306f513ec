"""Panels, colours, labels and legends. Nothing here changes matplotlib's global settings."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from flpy.checks.errors import FlpyError
from flpy.report.labels import COLOURS, with_units

#: An Axes, one for each panel, a Figure, or None for a new Figure.
Target = Any

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY = COLOURS
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
#: Of one panel, in inches, by the number of panels.
_PANEL_SIZES = {1: (6.4, 3.8), 2: (4.2, 3), 3: (3.5, 2.7), 4: (4.2, 2.7), 5: (2.9, 2)}


class _ShownOnce(Figure):
    """A notebook would show a returned figure, and then show it again for being open."""

    def _repr_html_(self) -> Any:
        if "inline" in plt.get_backend():
            plt.close(self)
        return super()._repr_html_()


class Canvas:
    """The panels of one plot, row by row. `size` is that of a panel in a new figure, in inches."""

    def __init__(
        self,
        target: Target,
        count: int = 1,
        columns: int | None = None,
        size: tuple[float, float] | None = None,
        *,
        sharex: bool = False,
        sharey: bool = False,
    ) -> None:
        if not count:
            raise FlpyError("there is nothing to plot: every value is missing")
        self.columns = min(count, columns or (3 if count == 3 else math.ceil(math.sqrt(count))))
        rows = math.ceil(count / self.columns)
        self._is_new = target is None
        if target is None:
            width, height = size or (_PANEL_SIZES[min(count, 5)])
            inches = (width * self.columns + 0.4, height * rows + 0.5)
            target = plt.figure(figsize=inches, layout="constrained", FigureClass=_ShownOnce)
        self.target = target
        self._figure = target if isinstance(target, FigureBase) else None
        if self._figure is None:
            self.axes = _given_axes(target, count)
        else:
            self.axes = _grid(self._figure, count, (rows, self.columns), sharex, sharey)
        for ax in self.axes:
            _style(ax)

    def label(self, x: str = "", y: str = "") -> None:
        """Name the axes of the panels on the lower and left edges."""
        for ax in self.axes[-self.columns :] if x else ():
            ax.set_xlabel(literal(x))
        for ax in self.axes[:: self.columns] if y else ():
            ax.set_ylabel(literal(y))

    def colour_key(self, shaded: Any, label: str, **style: Any) -> None:
        """Explain the colours of a shaded table."""
        figure = self.axes[0].figure
        key = figure.colorbar(shaded, ax=self.axes, shrink=0.7, aspect=30, pad=0.02, **style)
        key.set_label(label, fontsize=9.5)
        key.ax.tick_params(labelsize=8.5)
        key.ax.spines[:].set_visible(False)

    def finish(self, title: str = "", legend: Mapping[str, Any] | None = None) -> Target:
        """Add the title and a legend of artists by name, and give back what was drawn on."""
        labels = [ax.get_ylabel() for ax in self.axes]
        for place, ax in enumerate(self.axes if self._figure and len(labels) > 4 else ()):
            if place % self.columns and labels[place] == labels[place - 1]:
                ax.set_ylabel("")
        if title and self._figure is not None:
            self._figure.suptitle(literal(title), x=0.01, ha="left", fontweight="bold")
        if legend:
            self._legend(legend)
        return self.target

    def _legend(self, entries: Mapping[str, Any]) -> None:
        # Older matplotlib drops a label that starts with "_", so the names go in afterwards.
        blank = list(entries.values()), ["-"] * len(entries)
        if self._figure is not None and self._is_new:
            width, height = self.target.get_size_inches()
            fitting = max(1, int(width / (0.75 + 0.075 * max(map(len, entries)))))
            rows = math.ceil(len(entries) / fitting)
            self.target.set_size_inches(width, height + 0.2 * rows)
            columns = math.ceil(len(entries) / rows)
            legend = self.target.legend(
                *blank, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
            )
        else:
            legend = self.axes[0].legend(*blank, frameon=False, fontsize=8)
        for text, name in zip(legend.get_texts(), entries, strict=True):
            text.set_text(literal(name))


def _given_axes(target: Target, count: int) -> list[Axes]:
    axes = np.ravel(target).tolist()
    if not all(isinstance(ax, Axes) for ax in axes):
        raise FlpyError(f"ax must be matplotlib's Axes or a Figure, not {type(target).__name__}")
    if len(axes) != count:
        raise FlpyError(
            f"this plot has {count} panel(s), and ax has {len(axes)}: "
            "pass one Axes for each, or a Figure"
        )
    return axes


def _grid(
    figure: FigureBase, count: int, shape: tuple[int, int], sharex: bool, sharey: bool
) -> list[Axes]:
    axes = figure.subplots(*shape, sharex=sharex, sharey=sharey, squeeze=False).ravel().tolist()
    for place in range(count, len(axes)):
        axes[place].remove()
        axes[place - shape[1]].tick_params(labelbottom=True)
    return axes[:count]


def _style(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color("0.6")
    ax.grid(color="0.92", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=8.5, color="0.6")
    for axis in (ax.xaxis, ax.yaxis):
        plain_ticks(axis)
        axis.label.set_fontsize(9.5)


def plain_ticks(axis: Axis, most: int | None = None) -> None:
    """Round numbers, written out in full."""
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_major_locator(MaxNLocator(most or "auto", steps=[1, 2, 2.5, 5, 10]))


def _tick(value: float, _: int) -> str:
    return f"{round(value, 14) + 0:,.10g}" if abs(value) < 1e10 else f"{value:.4g}"


def whole_numbers(axis: Axis) -> None:
    """Ticks for years or ages."""
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter("{x:.0f}")


def names_along(axis: Axis, names: Sequence[Any]) -> None:
    """One tick for each name: downwards on y, and slanted on x if they would touch."""
    axis.set_ticks(range(len(names)), [literal(name) for name in names])
    axis.grid(False)
    axis.set_tick_params(length=0)
    if axis is axis.axes.yaxis:
        axis.axes.set_ylim(len(names) - 0.5, -0.5)
    elif len(names) * max(len(str(name)) for name in names) > 30:
        plt.setp(
            axis.get_ticklabels(),
            rotation=90 if len(names) > 12 else 50,
            ha="right",
            va="center",
            rotation_mode="anchor",
        )


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def measure(name: str, units: str) -> str:
    """An axis label."""
    return literal(with_units(name, units))


def heading(ax: Axes, text: object) -> None:
    ax.set_title(literal(text), loc="left", fontsize=10, y=1)  # A given y saves a slow search.


def from_zero(ax: Axes) -> None:
    """Start the y axis at zero, unless something drawn is below it."""
    if ax.dataLim.y0 >= 0 and ax.dataLim.y1 > 0:
        ax.set_ylim(0, ax.dataLim.y1 * 1.07)


def line_style(options: Mapping[str, Any]) -> dict[str, Any]:
    """A user's options for lines under their full names, as `linewidth` for `lw`."""
    style = cbook.normalize_kwargs(dict(options), Line2D)
    for name in style:
        if not hasattr(Line2D, f"set_{name}"):
            raise FlpyError(
                f"{name!r} is not a property of a line, as color, linestyle and label are. For a "
                "title, limits or a size, pass your own Axes as ax, or change the Figure returned"
            )
    return style


def pen(place: int, style: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The colour and dashes of one of several lines, unless `style` says. The first 32 differ."""
    style = dict(style or {})
    colours = style.pop("color", COLOURS)
    if is_color_like(colours):
        colours = [colours]
    elif isinstance(colours, str) or not all(map(is_color_like, colours)):
        raise FlpyError(f"color must be a colour or a list of colours, not {colours!r}")
    turn, colour = divmod(place, len(colours))
    return {"color": colours[colour], "linestyle": _DASHES[turn % len(_DASHES)]} | style


def stamp(place: int) -> dict[str, Any]:
    """The colour and shape of one of several points. The first 48 all differ."""
    turn, colour = divmod(place, len(COLOURS))
    return {
        "color": COLOURS[colour],
        "marker": "os^DvP"[turn % 6],
        "linestyle": "",
        "markersize": 8,
        "markeredgecolor": "white",
    }
