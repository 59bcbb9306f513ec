"""Advice for one year: catch options, and the steps of the multi-stock rule."""

from typing import Any

import numpy as np

from flpy.advice.forecast.table import CatchOptions
from flpy.advice.refpts.points import ReferencePoints
from flpy.core.plotting import draws
from flpy.procedure.rules.multistock import MultiStockSteps
from flpy.report.plots.canvas import (
    BLUE,
    GREEN,
    ORANGE,
    Canvas,
    Target,
    from_zero,
    heading,
    measure,
    names_along,
)
from flpy.report.plots.marks import reference_lines, ribbon

_STEPS = {"fsq": "Current", "scaled": "Scaled", "capped": "Capped", "fbar": "Advice"}


@draws(CatchOptions)
def plot_options(
    options: CatchOptions, points: ReferencePoints | None = None, *, ax: Target = None
) -> Target:
    """Each option's catch, Fbar and the SSB that it leaves, from the least catch to the most."""
    table = options.table.sort_values("catch", kind="stable")
    canvas = Canvas(ax, 3, 3, (3.5, 0.9 + 0.27 * len(table)), sharey=True)
    catch, fbar, ssb = canvas.axes
    rows = np.arange(len(table))
    legend: dict[str, Any] = {
        "Landings": catch.barh(rows, table["landings"], color=BLUE),
        "Discards": catch.barh(rows, table["discards"], left=table["landings"], color=ORANGE),
    }
    catch.set_xlabel(measure(f"Catch in {options.year}", options.units))
    labels = (f"Fbar in {options.year}", "f"), (f"SSB in {options.year + 1}", options.units)
    for panel, name, label in zip((fbar, ssb), ("fbar", "ssb"), labels, strict=True):
        panel.barh(rows, table[name], color="0.75")
        legend |= reference_lines(panel, name, points.given() if points else {}, upright=True)
        panel.set_xlabel(measure(*label))
    names = [f"{basis} *" if note else basis for basis, note in table["note"].items()]
    for panel in canvas.axes:
        names_along(panel.yaxis, names)
        panel.locator_params(axis="x", nbins=4)
    title = f"Catch options{f': {options.name}' if options.name else ''}"
    return canvas.finish(title + " (* see the table's note)" * any(table["note"]), legend)


@draws(MultiStockSteps)
def plot_steps(steps: MultiStockSteps, *, ax: Target = None) -> Target:
    """Each stock's F after each step of the rule, against its range and its own target."""
    canvas = Canvas(ax, len(steps.stocks), 4, (2.9, 2.5), sharex=True)
    legend: dict[str, Any] = {}
    for i, (panel, stock) in enumerate(zip(canvas.axes, steps.stocks, strict=True)):
        values = np.array([getattr(steps, name)[i] for name in _STEPS])
        legend["Multi-stock rule"] = ribbon(panel, range(len(_STEPS)), values, marker="o")
        bounds = {"flower": steps.flower[i], "fupper": steps.fupper[i]}
        legend |= reference_lines(panel, "fbar", bounds)
        legend["Single-stock advice"] = panel.axhline(
            np.median(steps.target[i]), color=GREEN, linestyle="--", linewidth=1.1
        )
        names_along(panel.xaxis, list(_STEPS.values()))
        panel.set_xlim(-0.4, len(_STEPS) - 0.6)
        from_zero(panel)
        heading(panel, stock)
    canvas.label(y=measure("Fbar", "f"))
    return canvas.finish(legend=legend)
