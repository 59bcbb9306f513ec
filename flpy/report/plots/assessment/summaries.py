"""An assessment's estimates by year: alone, or beside its refits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from flpy.advice.refpts.points import ReferencePoints
from flpy.assessment.diagnostics import LeaveOneOut, Retrospective, summary
from flpy.assessment.protocol import Fit
from flpy.assessment.sam.fit import SamFit
from flpy.assessment.spict.fit import SpictFit
from flpy.assessment.xsa.model import XsaFit
from flpy.checks.errors import FlpyError
from flpy.core.arrays import units as uom
from flpy.core.plotting import draws
from flpy.report.labels import display_name
from flpy.report.plots.canvas import (
    BLACK,
    Canvas,
    Target,
    from_zero,
    heading,
    line_style,
    measure,
    pen,
    whole_numbers,
)
from flpy.report.plots.marks import reference_lines

#: The panels, in the order of ICES's advice sheets. A model has some of them.
_PANELS = ("catch", "rec", "fbar", "ssb", "biomass", "f_fmsy", "b_bmsy")
_RATIOS = ("f_fmsy", "b_bmsy")


@draws(SamFit)
@draws(SpictFit)
@draws(XsaFit)
def plot_fit(
    fit: Fit, points: ReferencePoints | None = None, *, ax: Target = None, **style: Any
) -> Target:
    """Catch, recruits, F and biomass, with their intervals and any reference points."""
    if not isinstance(points, ReferencePoints | None):
        raise FlpyError(f"points must be ReferencePoints, not {type(points).__name__}")
    canvas, panels, legend = _estimates(fit, ax, pen(0, line_style(style)))
    for quantity, panel in panels.items():
        legend |= reference_lines(panel, quantity, points.given() if points else {})
        from_zero(panel)
    return canvas.finish(fit.stock.name, legend)


@draws(Retrospective)
def plot_retrospective(retro: Retrospective, *, ax: Target = None) -> Target:
    """The full fit with its intervals, each peel up to its own last year, and Mohn's rho."""
    peels = {f"{years} year{'s' * (years > 1)} less": fit for years, fit in retro.peels.items()}
    notes = {name: f": Mohn's rho {rho:.2f}" for name, rho in retro.mohns_rho().items()}
    return _with_refits(retro.fit, peels, notes, "Retrospective runs", ax)


@draws(LeaveOneOut)
def plot_leave_one_out(runs: LeaveOneOut, *, ax: Target = None) -> Target:
    """The full fit with its intervals, and the fit without each index."""
    refits = {f"Without {name}": fit for name, fit in runs.without.items()}
    return _with_refits(runs.fit, refits, {}, "Leaving out each index", ax)


def _with_refits(
    fit: Fit, refits: Mapping[str, Fit], notes: Mapping[Any, str], title: str, ax: Target
) -> Target:
    canvas, panels, legend = _estimates(fit, ax, {"color": BLACK}, "All data")
    for place, (name, refit) in enumerate(refits.items()):
        table = summary(refit).dropna(subset="estimate")
        for quantity, panel in panels.items():
            rows = table[table["quantity"] == quantity]
            (legend[name],) = panel.plot(
                rows["year"], rows["estimate"], "o", ms=3.5, markevery=[-1], lw=1.1, **pen(place)
            )
    for quantity, panel in panels.items():
        heading(panel, display_name(quantity) + notes.get(quantity, ""))
        from_zero(panel)
    return canvas.finish(title, legend)


def _estimates(
    fit: Fit, ax: Target, style: Mapping[str, Any], name: str = "Estimate"
) -> tuple[Canvas, dict[str, Axes], dict[str, Any]]:
    table = summary(fit)
    shown = [quantity for quantity in _PANELS if (table["quantity"] == quantity).any()]
    canvas, legend = Canvas(ax, len(shown), sharex=True), dict[str, Any]()
    panels, units = dict(zip(shown, canvas.axes, strict=True)), summary_units(fit)
    for quantity, panel in panels.items():
        legend |= _interval(panel, table[table["quantity"] == quantity], style, name)
        if quantity in _RATIOS:
            panel.axhline(1, color=BLACK, linewidth=0.8, linestyle=":")
        heading(panel, display_name(quantity))
        panel.set_ylabel(measure("", units.get(quantity, "")))
        whole_numbers(panel.xaxis)
    canvas.label(x="Year")
    return canvas, panels, legend


def _interval(ax: Axes, rows: pd.DataFrame, style: Mapping[str, Any], name: str) -> dict[str, Any]:
    drawn: dict[str, Any] = {name: ax.plot(rows["year"], rows["estimate"], **style)[0]}
    if np.isfinite(rows["low"]).any():
        drawn["95% interval"] = ax.fill_between(
            rows["year"], rows["low"], rows["high"], color=style["color"], alpha=0.16, linewidth=0
        )
    return drawn


def summary_units(fit: Fit) -> dict[str, str]:
    """The units of each quantity of a fit's summary."""
    if isinstance(fit, SpictFit):
        return {"biomass": fit.units, "catch": fit.units, "f": "f"}
    stock = fit.stock
    weight = uom.product(stock.stock_n.units, stock.stock_wt.units)
    caught = uom.product(stock.catch_n.units, stock.catch_wt.units)
    biomasses = dict.fromkeys(("ssb", "tsb", "biomass"), weight)
    return biomasses | {"rec": stock.stock_n.units, "catch": caught, "fbar": "f", "f": "f"}
