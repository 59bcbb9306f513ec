"""Stocks, populations and their projections."""

from collections.abc import Mapping
from typing import Any

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, warn
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import draws
from flpy.core.stock import FLBiol, FLBiols, FLStock, FLStocks
from flpy.report.labels import display_name
from flpy.report.plots.canvas import GREY, Canvas, Target, from_zero, heading, measure
from flpy.report.plots.marks import reference_lines
from flpy.report.plots.objects.quants import Lines, has_values, lines_of, time_panels, units_of


def _summaries(stock: FLStock) -> dict[str, FLQuant]:
    """Recruits, SSB, catch and Fbar, as far as the stock has them. Landings stand in for catch."""
    stock = stock.mask_impossible()
    found: dict[str, FLQuant] = {}
    if has_values(stock.stock_n):
        found |= {"rec": stock.rec().sum("unit", "season"), "ssb": stock.ssb()}
    for kind in ("catch", "landings"):
        total = stock.slots[kind]
        if has_values(total := total if has_values(total) else getattr(stock, f"compute_{kind}")()):
            found[kind] = total.sum("unit")
            break
    if has_values(stock.harvest) and stock.fbar_range is None:
        message = f"Fbar is left out, as {stock.name or 'the stock'} has no fbar_range"
        warn(message)
    elif has_values(stock.harvest):
        found["fbar"] = stock.fbar()
    return {name: quant for name, quant in found.items() if has_values(quant)}


def _draw(
    stocks: Mapping[str, FLStock],
    points: ReferencePoints | None,
    projected: int | None,
    ax: Target,
    **style: Any,
) -> tuple[Canvas, dict[str, object]]:
    if not isinstance(points, ReferencePoints | None):
        raise FlpyError(f"points must be ReferencePoints, not {type(points).__name__}")
    found = {name: _summaries(stock) for name, stock in stocks.items()}
    order = ("rec", "ssb", "catch", "landings", "fbar")
    variables = [name for name in order if any(name in each for each in found.values())]
    canvas, lines, marks = (
        Canvas(ax, len(variables), sharex=True),
        Lines(style),
        dict[str, object](),
    )
    ranges = {stock.fbar_range for stock in stocks.values()}
    ages = ranges.pop() if len(ranges) == 1 else None
    for panel, variable in zip(canvas.axes, variables, strict=True):
        quants = {name: each[variable] for name, each in found.items() if variable in each}
        parts = [lines_of(quant, name) for name, quant in quants.items()]
        lines.draw(panel, {name: quant for part in parts for name, quant in part.items()})
        marks |= reference_lines(panel, variable, points.given() if points else {})
        if projected is not None:
            last = max(stock.years[-1] for stock in stocks.values())
            marks["Projected"] = panel.axvspan(
                projected - 0.5, last + 0.5, color=GREY, alpha=0.12, lw=0
            )
        from_zero(panel)
        over = f", ages {ages[0]}-{ages[1]}" if variable == "fbar" and ages else ""
        heading(panel, display_name(variable) + over)
        panel.set_ylabel(measure("", units_of(quants)))
    canvas.label(x="Year")
    return canvas, lines.legend | marks


@draws(FLStock)
def plot_stock(
    stock: FLStock,
    points: ReferencePoints | None = None,
    *,
    projected: int | None = None,
    ax: Target = None,
    **style: Any,
) -> Target:
    """Recruits, SSB, catch and Fbar, with any reference points. It shades from `projected` on."""
    canvas, legend = _draw({"": stock}, points, projected, ax, **style)
    return canvas.finish(stock.name, legend)


@draws(FLStocks)
def plot_stocks(
    stocks: Mapping[str, FLStock],
    points: ReferencePoints | None = None,
    *,
    projected: int | None = None,
    ax: Target = None,
    **style: Any,
) -> Target:
    """The four panels of a stock, with a line for each."""
    canvas, legend = _draw(stocks, points, projected, ax, **style)
    return canvas.finish(legend=legend)


def _population(biol: FLBiol) -> dict[str, FLQuant]:
    biomass = biol.compute_stock().sum("unit")
    if biol.shape[0] == 1:
        return {"Biomass": biomass}
    fished_first = (biol.spwn > 0).any()
    return {
        "Recruits": biol.recruits().sum("unit", "season"),
        "SSB, without fishing before spawning" if fished_first else "SSB": biol.ssb(harvest_spwn=0),
        "Biomass": biomass,
    }


@draws(FLBiol)
def plot_biol(biol: FLBiol, *, ax: Target = None, **style: Any) -> Target:
    """Recruits, SSB and biomass."""
    panels = {name: {"": quant} for name, quant in _population(biol).items()}
    return time_panels(panels, biol.name, ax, **style)


@draws(FLBiols)
def plot_biols(biols: Mapping[str, FLBiol], *, ax: Target = None, **style: Any) -> Target:
    """Recruits, SSB and biomass in panels of their own, as populations differ so much in size."""
    panels = {
        f"{name}: {measured}": {"": quant}
        for name, biol in biols.items()
        for measured, quant in _population(biol).items()
    }
    return time_panels(panels, "", ax, columns=3, **style)
