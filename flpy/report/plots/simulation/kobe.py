"""The Kobe plot: fishing and biomass against their reference points."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.core.annual import plain
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.report import digest
from flpy.report.digest import Names
from flpy.report.plots.canvas import BLACK, GREEN, RED, Canvas, Target, heading, stamp
from flpy.report.plots.marks import MOST_RIBBONS, label_ends

#: Years, and SSB / Btrigger and F / Fmsy as [year, iter].
Track = tuple[Array, Array, Array]

_YELLOW = "#F0E442"


def plot_kobe(
    data: FLStock | xr.Dataset,
    points: ReferencePoints | None = None,
    *,
    scenarios: Names = None,
    stocks: Names = None,
    ax: Target = None,
) -> Target:
    """Draw the median path of SSB / Btrigger and F / Fmsy, and each iteration's last year.

    Parameters
    ----------
    data : FLStock or xarray.Dataset
        A stock, or the results of a run. Of many scenarios, only the last year's medians are drawn.
    points : ReferencePoints, optional
        A stock's Fmsy [1/year] and Btrigger [the units of its SSB]. Results hold their own.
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
    >>> points = flpy.ReferencePoints(fmsy=0.25, btrigger=11_000)
    >>> figure = flpy.plot_kobe(flpy.example_stocks()["hake"], points)
    """
    if isinstance(data, FLStock):
        if scenarios is not None or stocks is not None:
            raise FlpyError("scenarios and stocks pick from results, and this is one FLStock")
        if not isinstance(points, ReferencePoints | None):
            raise FlpyError(f"points must be ReferencePoints, not {type(points).__name__}")
        tracks = {data.name: {"": _of_stock(data, points or ReferencePoints())}}
    elif points is not None:
        raise FlpyError("results hold their own reference points: leave out points")
    else:
        tracks = _of_results(digest.select(data, scenario=scenarios, stock=stocks))
    canvas = Canvas(ax, len(tracks), size=(5, 4.2) if len(tracks) == 1 else (3.6, 3.1))
    legend: dict[str, Any] = {}
    for panel, (stock, runs) in zip(canvas.axes, tracks.items(), strict=True):
        for i, (run, track) in enumerate(runs.items()):
            legend[run] = _draw(panel, track, i, len(runs))
        _quadrants(panel)
        if len(runs) == 1:
            years, ssb, f = track
            label_ends(panel, np.median(ssb, axis=1), np.median(f, axis=1), years.tolist())
        heading(panel, stock)
    canvas.label("SSB / Btrigger", "F / Fmsy")
    return canvas.finish(legend=legend if len(legend) > 1 else None)


def _of_stock(stock: FLStock, points: ReferencePoints) -> Track:
    points.require("fmsy", "btrigger", purpose="a Kobe plot")
    ssb = plain(stock.ssb(), "ssb")[0] / np.asarray(points.btrigger)
    f = plain(stock.fbar(), "fbar")[0] / np.asarray(points.fmsy)
    known = np.isfinite(ssb + f).all(axis=1)
    if not known.any():
        raise FlpyError("a Kobe plot needs a year with both SSB and Fbar")
    ssb, f = np.broadcast_arrays(ssb[known], f[known])
    return stock.years[known], ssb, f


def _of_results(results: xr.Dataset) -> dict[str, dict[str, Track]]:
    tracks: dict[str, dict[str, Track]] = {}
    for name, run in digest.by_scenario(results).items():
        ssb, f = digest.yearly(run, "ssb"), digest.yearly(run, "fbar")
        for i, stock in enumerate(digest.names(run, "stock")):
            points = digest.points(run, i)
            if points.get("btrigger") and points.get("fmsy"):
                btrigger, fmsy = (run[x].isel(stock=i).to_numpy() for x in ("btrigger", "fmsy"))
                tracks.setdefault(stock, {})[name] = (
                    run["year"].values,
                    ssb[i] / btrigger,
                    f[i] / fmsy,
                )
    if not tracks:
        raise FlpyError("a Kobe plot needs fmsy and btrigger, and none of these stocks has both")
    return tracks


def _draw(ax: Axes, track: Track, place: int, among: int) -> Any:
    _, ssb, f = track
    x, y = np.median(ssb, axis=1), np.median(f, axis=1)
    colour = BLACK if among == 1 else stamp(place)["color"]
    if among <= MOST_RIBBONS:
        ax.plot(x, y, ".-", color=colour, linewidth=1, markersize=4)
        if ssb.shape[1] > 1:
            ax.scatter(ssb[-1], f[-1], 5, colour, alpha=0.2, linewidths=0)
    style: dict[str, Any] = stamp(place) | {"color": colour, "zorder": 4}
    return ax.plot(x[-1], y[-1], **style)[0]


def _quadrants(ax: Axes) -> None:
    right, top = max(2, 1.12 * ax.dataLim.x1), max(2, 1.1 * ax.dataLim.y1)
    for x, y, colour in (
        ((0, 1), (0, 1), _YELLOW),
        ((1, right), (1, top), _YELLOW),
        ((0, 1), (1, top), RED),
        ((1, right), (0, 1), GREEN),
    ):
        ax.fill_between(x, *y, color=colour, alpha=0.2, linewidth=0, zorder=0)
    ax.grid(False)
    ax.set(xlim=(0, right), ylim=(0, top))
