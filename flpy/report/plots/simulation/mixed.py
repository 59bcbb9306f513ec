"""A mixed fishery: how well it is conditioned, and its Fcube advice."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch

from flpy.core.arrays.units import product
from flpy.core.plotting import draws
from flpy.report.plots.canvas import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    Canvas,
    Target,
    from_zero,
    heading,
    measure,
    names_along,
    whole_numbers,
)
from flpy.simulation.conditioning.report import Conditioning
from flpy.simulation.fcube.by_catch import Fcube


@draws(Fcube)
def plot_fcube(fcube: Fcube, *, ax: Target = None) -> Target:
    """Each stock's catch under each scenario, against its advice.

    The hatched part is what the quotas count beyond the advice.
    """
    stocks = list(fcube.table.groupby("stock", sort=False))
    width = max(3.3, 0.4 * len(fcube.effort.columns) + 1)
    canvas, legend = (
        Canvas(ax, len(stocks), 2 if len(stocks) == 4 else 3, (width, 3)),
        dict[str, Any](),
    )
    for panel, (stock, own) in zip(canvas.axes, stocks, strict=True):
        x, advice = np.arange(len(own)), own["advice"].to_numpy()
        legend["Landings"] = panel.bar(x, own["landings"], color=BLUE)
        legend["Discards"] = panel.bar(x, own["discards"], bottom=own["landings"], color=ORANGE)
        beyond = np.where(advice > 0, advice * (own["uptake"] - 1), own["catch"])
        over = beyond > 1e-6 * advice
        hatched: dict[str, Any] = {"fill": False, "hatch": "////", "linewidth": 0}
        panel.bar(x[over], beyond[over], bottom=advice[over], **hatched)
        legend["Overshoot"] = Patch(**hatched)
        legend["Single-stock advice"] = panel.hlines(advice, x - 0.5, x + 0.5, BLACK)
        names_along(panel.xaxis, own.index.get_level_values("scenario").tolist())
        panel.set_ylabel(measure("Catch", fcube.units.get(str(stock), "")))
        heading(panel, stock)
        from_zero(panel)
    canvas.label(x="Scenario")
    return canvas.finish(f"Mixed-fisheries catches in {fcube.year}", legend)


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
