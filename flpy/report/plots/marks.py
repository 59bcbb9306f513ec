"""What several plots draw: ribbons, reference lines and shaded tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray

from flpy.report.labels import POINTS, QUANTILES, display_name, with_units
from flpy.report.plots.canvas import BLACK, BLUE, GREEN, ORANGE, RED, names_along

#: More ribbons than this in one panel hide each other.
MOST_RIBBONS = 4

#: In points squared.
_LARGEST_BUBBLE = 260.0
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
#: From a point to the middle of its label, as shares of the panel's width and height.
_LABEL_REACH = np.array([0.055, 0.04])

_POINT_PENS: dict[str, dict[str, Any]] = {
    "blim": {"color": RED, "linestyle": "--"},
    "bpa": {"color": ORANGE, "linestyle": "-."},
    "btrigger": {"color": BLACK, "linestyle": ":"},
    "fmsy": {"color": GREEN, "linestyle": "--"},
    "fpa": {"color": ORANGE, "linestyle": (0, (6, 2))},
    "flim": {"color": RED, "linestyle": ":"},
}


def ribbon(
    ax: Axes, x: ArrayLike, values: ArrayLike, among: int = 1, color: str = BLUE, **style: Any
) -> Line2D:
    """The median of values [x, iter], with 90% and 50% ribbons if it is `among` few enough."""
    x, values = np.asarray(x), np.asarray(values, dtype=float)
    values = np.where(np.isfinite(values), values, np.nan)
    low, lower, median, upper, high = np.quantile(values, QUANTILES, axis=1)
    known = np.pad(np.isfinite(median), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if values.shape[1] > 1 and among <= MOST_RIBBONS:
        ax.fill_between(x, low, high, color=color, alpha=0.16, linewidth=0)
        if among == 1:
            ax.fill_between(x, lower, upper, color=color, alpha=0.24, linewidth=0)
        if alone.any():
            ax.vlines(x[alone], low[alone], high[alone], color=color, alpha=0.5)
    if alone.any():
        style = {"marker": "o", "markersize": 3.5, "markevery": alone.tolist()} | style
    style.setdefault("linewidth", 1.6 if among <= 8 else 1.1)
    return ax.plot(x, median, color=color, **style)[0]


def reference_lines(
    ax: Axes, variable: str, points: Mapping[str, Any], *, upright: bool = False
) -> dict[str, Any]:
    """Draw the points that belong to a variable, at their medians. Return them for a legend."""
    level = {name: float(np.median(value)) for name, value in points.items()}
    level = {name: value for name, value in level.items() if np.isfinite(value)}
    line, band = (ax.axvline, ax.axvspan) if upright else (ax.axhline, ax.axhspan)
    drawn: dict[str, Any] = {}
    for name in POINTS.get(variable, ()):
        if name in level:
            drawn[display_name(name)] = line(level[name], linewidth=1.1, **_POINT_PENS[name])
    if variable == "fbar" and {"flower", "fupper"} <= level.keys():
        drawn["Fmsy range"] = band(
            level["flower"], level["fupper"], color=GREEN, alpha=0.13, linewidth=0, zorder=0.6
        )
    return drawn


def bubbles(ax: Axes, x: ArrayLike, y: ArrayLike, shares: ArrayLike) -> None:
    """Circles whose areas are `shares` of the largest: blue above zero, and orange below."""
    colours = np.where(np.less(shares, 0), ORANGE, BLUE)
    ax.scatter(x, y, np.abs(shares) * _LARGEST_BUBBLE, colours, alpha=0.6, linewidths=0.4)


def bubble_key(largest: float, units: str = "", *, signed: bool) -> dict[str, Line2D]:
    """The legend of `bubbles`."""
    return {
        with_units(f"{float(f'{share * largest:.3g}'):,.10g}", units): Line2D(
            [], [], marker="o", ms=np.sqrt(abs(share) * _LARGEST_BUBBLE), ls="", c=colour, alpha=0.6
        )
        for share, colour in [(1, BLUE), (0.25, BLUE)] + [(-0.25, ORANGE)] * signed
    }


def shaded_table(
    ax: Axes, values: NDArray[Any], rows: Sequence[Any], columns: Sequence[Any], **colours: Any
) -> Any:
    """A cell for each of values [row, column]. Columns are names, or consecutive years."""
    is_years = not isinstance(columns[0], str)
    y, x = (np.arange(size + 1) - 0.5 for size in values.shape)
    first = columns[0] if is_years else 0
    mesh = ax.pcolormesh(x + first, y, values, edgecolors="white", linewidth=0.4, **colours)
    names_along(ax.yaxis, rows)
    if not is_years:
        names_along(ax.xaxis, columns)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    return mesh


def label_ends(ax: Axes, x: ArrayLike, y: ArrayLike, years: Sequence[int]) -> None:
    """Name the first and the last point, each on the side where the others leave most room."""
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    points = (np.column_stack([x, y]) - limits[:, 0]) / np.ptp(limits, axis=1)
    taken = points[np.isfinite(points).all(axis=1)]
    for end in {0, len(years) - 1}:
        spots = points[end] + _SIDES * _LABEL_REACH
        room = np.linalg.norm((spots[:, None] - taken) / _LABEL_REACH, axis=-1).min(axis=1)
        inside = (np.abs(spots - 0.5) < 0.5 - _LABEL_REACH / 2).all(axis=1)
        best = np.argmax(room * inside)
        taken = np.vstack([taken, spots[best]])
        across, up = _SIDES[best]
        ax.annotate(
            str(years[end]),
            (np.asarray(x)[end], np.asarray(y)[end]),
            (5 * across, 5 * up),
            textcoords="offset points",
            ha=("right", "center", "left")[across + 1],
            va=("top", "center", "bottom")[up + 1],
            size=8.5,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
