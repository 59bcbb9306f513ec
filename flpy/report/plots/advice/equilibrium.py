"""Equilibrium curves and the reference points on them."""

from typing import Any

import numpy as np

from flpy.advice.eqsim.result import EqSim
from flpy.advice.refpts.brp import FLBRP
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import draws
from flpy.report.digest import ACCEPTED_RISK
from flpy.report.labels import display_name
from flpy.report.plots.advice.recruitment import medians
from flpy.report.plots.canvas import (
    BLUE,
    GREY,
    PURPLE,
    SKY,
    Canvas,
    Target,
    from_zero,
    heading,
    measure,
    pen,
)
from flpy.report.plots.marks import reference_lines, ribbon

_MARKERS = "osD^vP<>X"
_CURVES = (("harvest", "ssb"), ("harvest", "yield"), ("ssb", "rec"), ("ssb", "yield"))
_SCANS = {
    "constant_f": ("Constant F", BLUE),
    "advice_rule": ("With Btrigger", PURPLE),
    "no_error": ("No advice error", SKY),
}


@draws(FLBRP)
def plot_brp(brp: FLBRP, *, ax: Target = None) -> Target:
    """SSB, yield and recruits at equilibrium, with the reference points and the stock's history."""
    table = brp.table().dropna(subset="harvest")
    per_recruit = brp.model == "geomean" and (brp.params["a"] == 1).all()
    # Per recruit, the crash is only where the search stopped.
    table = table.drop(index="crash", errors="ignore") if brp.model == "geomean" else table
    highest = max(0.1, table["harvest"].max())
    if brp.fbar_obs is not None:
        highest = np.fmax.reduce(medians(brp.fbar_obs), initial=highest)
    fbar = np.linspace(0, 1, 201) ** 2 * 1.1 * highest
    curves = brp.equilibrium(fbar)
    pairs = _CURVES[:2] if per_recruit else _CURVES
    canvas, legend = Canvas(ax, len(pairs)), dict[str, Any]()
    for panel, (x, y) in zip(canvas.axes, pairs, strict=True):
        along = fbar if x == "harvest" else curves[x].median("iter")
        legend["Equilibrium"] = ribbon(panel, along, curves[y], color="0.15")
        seen = _history(brp, x), _history(brp, y)
        if not per_recruit and seen[0] is not None and seen[1] is not None:
            legend["Observed"] = panel.scatter(medians(seen[0]), medians(seen[1]), 9, GREY, lw=0)
        for i, (name, point) in enumerate(table.iterrows()):
            style = {"color": pen(i % 6)["color"], "marker": _MARKERS[i % len(_MARKERS)]}
            (legend[str(name)],) = panel.plot(point[x], point[y], ls="", clip_on=False, **style)
        panel.set(xlabel=_label(brp, x, per_recruit), ylabel=_label(brp, y, per_recruit))
        panel.set_xlim(left=0)
        panel.locator_params(axis="x", nbins=5)
        from_zero(panel)
    return canvas.finish(brp.name, legend)


def _history(brp: FLBRP, name: str) -> FLQuant | None:
    return getattr(brp, {"harvest": "fbar", "yield": "landings"}.get(name, name) + "_obs")


def _label(brp: FLBRP, name: str, per_recruit: bool) -> str:
    if name == "harvest":
        return measure("Fbar", "f")
    if per_recruit:
        return measure(f"{display_name(name)} per recruit", brp.stock_wt.units)
    past = _history(brp, name)
    return measure(display_name(name), "" if past is None else past.units)


@draws(EqSim)
def plot_eqsim(result: EqSim, *, ax: Target = None) -> Target:
    """Long-run medians, and the risk of SSB below Blim, against F."""
    given = result.points.given()
    found = result.table["harvest"].dropna()
    scans = result.scans.assign(risk=100 * result.scans["risk"])
    limit = 1.4 * found.max() if len(found) else np.inf
    scans = scans.isel(fbar=slice(np.searchsorted(scans["fbar"], limit) + 1))
    names = ["landings", "ssb", "rec", *(["risk"] if "blim" in given else [])]
    canvas, legend = Canvas(ax, len(names), sharex=True), dict[str, Any]()
    for panel, name in zip(canvas.axes, names, strict=True):
        for scan in scans["scan"].values:
            label, colour = _SCANS[scan]
            (legend[label],) = panel.plot(scans["fbar"], scans[name].sel(scan=scan), color=colour)
        legend |= reference_lines(panel, "fbar", given, upright=True)
        if name == "risk":
            panel.axhline(100 * ACCEPTED_RISK, color=GREY, linewidth=1)
            panel.set_ylabel("% of years")
            heading(panel, "SSB below Blim")
        else:
            legend |= reference_lines(panel, name, given)
            panel.set_ylabel(measure("", scans[name].attrs.get("units", "")))
            heading(panel, f"{display_name(name)}, median")
        panel.set_xlim(left=0)
        from_zero(panel)
    canvas.label(x=measure("Fbar", "f"))
    return canvas.finish(legend=legend)
