"""A mixed fishery: how well it is conditioned, and its Fcube advice."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.units import conversion, is_stated, product
from flpy.core.plotting import draws
from flpy.report.labels import COLOURS, with_units
from flpy.report.plots.canvas import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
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
from flpy.simulation.conditioning.report import Conditioning
from flpy.simulation.fcube.result import Fcube

_OVER: dict[str, Any] = {"fill": False, "hatch": "////", "linewidth": 0}
_UNDER: dict[str, Any] = {"fill": False, "edgecolor": GREY, "linestyle": ":", "linewidth": 0.9}
#: For stocks, of which there are often more than the usual eight colours.
_MANY = [*colormaps["tab20"].colors[::2], *colormaps["tab20"].colors[1::2]]  # type: ignore[attr-defined]


@draws(Fcube)
def plot_fcube(fcube: Fcube, kind: str = "stocks", *, ax: Target = None) -> Target:
    """Catches against the advice, with a panel for each of the "stocks" or the "scenarios".

    The hatched part is what the quotas count beyond the advice. Two more kinds are the "effort"
    that each stock allows each fleet, and the "composition" of the fleets' landings.
    """
    kinds = {
        "stocks": _by_stock,
        "scenarios": _by_scenario,
        "effort": _effort,
        "composition": _composition,
    }
    if kind not in kinds:
        raise FlpyError(unknown("kind of plot", kind, kinds))
    return kinds[kind](fcube, ax)


def _catch_bars(panel: Axes, own: pd.DataFrame, names: pd.Index) -> dict[str, Any]:
    x, advice, beyond = np.arange(len(own)), own["advice"].to_numpy(), own["overshoot"].to_numpy()
    legend: dict[str, Any] = {"Landings": panel.bar(x, own["landings"], color=BLUE)}
    legend["Discards"] = panel.bar(x, own["discards"], bottom=own["landings"], color=ORANGE)
    over = beyond > 0
    panel.bar(x[over], beyond[over], bottom=advice[over], **_OVER)
    legend["Overshoot"] = Patch(**_OVER)
    legend["Single-stock advice"] = panel.hlines(advice, x - 0.5, x + 0.5, BLACK)
    names_along(panel.xaxis, names.tolist())
    return legend


def _by_stock(fcube: Fcube, ax: Target) -> Target:
    stocks = list(fcube.table.join(fcube.overshoot).groupby("stock", sort=False))
    count = len(fcube.effort.columns)
    width = max(3.3, min(0.4 * count, 0.17 * count + 1.5) + 1)
    columns = 2 if len(stocks) == 4 or width > 4.5 else 3
    canvas = Canvas(ax, len(stocks), columns, (width, 3))
    for panel, (stock, own) in zip(canvas.axes, stocks, strict=True):
        legend = _catch_bars(panel, own, own.index.get_level_values("scenario"))
        x = np.flatnonzero(own["overshoot"] < 0)
        gap, advice = own["overshoot"].iloc[x], own["advice"].iloc[x]
        panel.bar(x, -gap, bottom=advice + gap, **_UNDER)
        panel.set_ylabel(measure("Catch", fcube.units.get(str(stock), "")))
        heading(panel, stock)
        from_zero(panel)
    canvas.label(x="Scenario")
    legend["Undershoot"] = Patch(**_UNDER)
    return canvas.finish(f"Mixed-fisheries catches in {fcube.year}", legend)


def _one_unit(fcube: Fcube) -> tuple[str, dict[str, float]]:
    """The first unit that a stock states, and what turns each stock's weights into it."""
    unit = next(filter(is_stated, fcube.units.values()), "")
    return unit, {stock: conversion(own, unit) for stock, own in fcube.units.items()}


def _by_scenario(fcube: Fcube, ax: Target) -> Target:
    unit, factors = _one_unit(fcube)
    table = fcube.table[["advice", "landings", "discards"]].join(fcube.overshoot)
    table = table.mul(table.index.get_level_values("stock").map(factors).to_numpy(), axis=0)
    scenarios = list(table.groupby("scenario", sort=False))
    size = max(2.4, 0.19 * len(factors) + 0.6), 3
    canvas = Canvas(ax, len(scenarios), int(max(1, 12 // size[0])), size, sharex=True, sharey=True)
    for panel, (scenario, own) in zip(canvas.axes, scenarios, strict=True):
        legend = _catch_bars(panel, own, own.index.get_level_values("stock"))
        panel.bar(range(len(own)), own["overshoot"].clip(upper=0), color=GREY, alpha=0.5)
        panel.axhline(0, color=GREY, linewidth=0.8)
        heading(panel, scenario)
    top = np.fmax(table["advice"], table["landings"] + table["discards"]).max() or 1
    for panel in canvas.axes:
        panel.set_ylim(1.07 * min(table["overshoot"].min(), 0), 1.07 * top)
    canvas.label(y=with_units("Catch", unit))
    legend["Undershoot"] = Patch(color=GREY, alpha=0.5)
    return canvas.finish(f"Overshoot and undershoot of the advice for {fcube.year}", legend)


def _effort(fcube: Fcube, ax: Target) -> Target:
    if fcube.effort_by_stock is None or fcube.status_quo is None:
        raise FlpyError("this result has no effort by stock: run fcube again")
    efforts = fcube.effort_by_stock.dropna(how="all")
    size = max(2.4, 0.17 * efforts.shape[1] + 0.8), 2.1
    canvas = Canvas(ax, len(efforts), int(max(1, 12 // size[0])), size, sharex=True)
    x, legend = np.arange(efforts.shape[1]), dict[str, Any]()
    for panel, (fleet, own) in zip(canvas.axes, efforts.iterrows(), strict=True):
        panel.bar(x, own.fillna(0), color="0.78")
        ends = ("Least limiting", own.max(), GREEN, "^"), ("Most limiting", own.min(), RED, "v")
        for label, effort, colour, marker in ends:
            # A marker shows even the stock whose advice of zero leaves no bar.
            at = x[np.isclose(own, effort, rtol=1e-9, atol=0)]
            panel.bar(at, effort, color=(colour, 0.35), edgecolor=colour, linewidth=1.3)
            style: dict[str, Any] = {
                "color": colour,
                "marker": marker,
                "linestyle": "",
                "markersize": 5,
            }
            (legend[label],) = panel.plot(at, at * 0 + effort, clip_on=False, zorder=4, **style)
        line = panel.axhline(fcube.status_quo.at[fleet], color=BLACK, linestyle="--", linewidth=1)
        panel.set_ylim(0, 1.1 * max(own.max(), fcube.status_quo.at[fleet]) or 1)
        names_along(panel.xaxis, efforts.columns.tolist())
        heading(panel, fleet)
    canvas.label(y="Effort")
    title = f"The effort that each stock's advice allows in {fcube.year}"
    return canvas.finish(title, legend | {"Status quo": line})


def _composition(fcube: Fcube, ax: Target) -> Target:
    if fcube.composition is None:
        raise FlpyError("this result has no catch composition: run fcube again")
    unit, factors = _one_unit(fcube)
    landings = fcube.composition["landings"].groupby(["fleet", "stock"]).sum().unstack()
    landings = landings.reindex(columns=list(factors)).fillna(0) * pd.Series(factors)
    totals = landings.sum(axis=1).sort_values(ascending=False).loc[lambda x: x > 0]
    landings, y = landings.loc[totals.index], np.arange(len(totals))
    canvas = Canvas(ax, 2, 2, (5, 1.2 + 0.24 * len(totals)), sharey=True)
    colours, legend = COLOURS if len(factors) <= len(COLOURS) else _MANY, dict[str, Any]()
    for panel, parts in zip(
        canvas.axes, (landings, 100 * landings.div(totals, axis=0)), strict=True
    ):
        starts = parts.cumsum(axis=1) - parts
        for place, stock in enumerate(parts):
            turn, colour = divmod(place, len(colours))
            style: dict[str, Any] = {"color": colours[colour], "hatch": "..." * turn}
            legend[str(stock)] = panel.barh(y, parts[stock], left=starts[stock], **style)
        names_along(panel.yaxis, totals.index.tolist())
    canvas.axes[0].set_xlabel(measure("Landings", unit))
    canvas.axes[1].set(xlabel="Share of the fleet's landings (%)", xlim=(0, 100))
    return canvas.finish("What each fleet lands", legend)


@draws(Conditioning)
def plot_conditioning(conditioning: Conditioning, *, ax: Target = None) -> Target:
    """Each stock's assessed catch and Fbar, with those that the fleets' past effort gives."""
    stocks = list(conditioning.table.groupby("stock", sort=False))
    canvas = Canvas(ax, 2 * len(stocks), len(stocks), (3.2, 2.3), sharex=True)
    legend: dict[str, Any] = {}
    for place, (stock, own) in enumerate(stocks):
        catch, fbar = canvas.axes[place :: len(stocks)]
        years, biol = own.index.get_level_values("year"), conditioning.study.stocks[str(stock)].biol
        legend["Catch table"] = catch.bar(years, own["catch_tables"], color=GREY, alpha=0.3)
        for panel, name in ((catch, "catch"), (fbar, "fbar")):
            (legend["Assessment"],) = panel.plot(years, own[name], "o", color=BLACK, markersize=4)
            (legend["Model"],) = panel.plot(years, own[f"{name}_model"], ".-", color=BLUE)
            whole_numbers(panel.xaxis)
            from_zero(panel)
        catch.set_ylabel(measure("Catch", product(biol.n.units, biol.wt.units)))
        fbar.set_ylabel(measure("Fbar", "f"))
        heading(catch, stock)
    canvas.label(x="Year")
    return canvas.finish("The model against the assessments", legend)
