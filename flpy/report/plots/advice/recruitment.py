"""Stock-recruit curves, with their data and residuals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.special import ndtri

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import draws
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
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
    pen,
    whole_numbers,
)
from flpy.report.plots.marks import ribbon

_STEPS = 201


def medians(quant: FLQuant) -> NDArray[Any]:
    """The median over iterations of a quantity by year."""
    return quant.median("iter").values.ravel()


def _pairs(ax: Axes, sr: FLSR | None) -> dict[str, Any]:
    """Draw the data, if there are any, and name the axes."""
    if sr is None or sr.ssb is None or sr.rec is None:
        ax.set(xlabel="SSB", ylabel="Recruits")
        return {}
    ssb, rec = medians(sr.ssb), medians(sr.rec)
    ax.set(xlabel=measure("SSB", sr.ssb.units), ylabel=measure("Recruits", sr.rec.units))
    ax.locator_params(axis="x", nbins=5)
    return {"Observed": ax.scatter(ssb, rec, 14, BLACK, alpha=0.65, linewidths=0, zorder=3)}


def _ssb_grid(curves: SRMixture, sr: FLSR | None) -> NDArray[Any]:
    """From zero to past the data, or without data to where the curves have levelled off."""
    if sr is not None and sr.ssb is not None:
        return np.linspace(0, 1.1 * np.nanmax(medians(sr.ssb)), _STEPS)
    b = curves.params["b"][curves.params["b"] > 0]
    is_ricker = np.array(curves.models)[curves.params["b"] > 0] == "ricker"
    return np.linspace(0, 4 * np.median(np.where(is_ricker, 1 / b, b)) if b.size else 1, _STEPS)


@draws(FLSR)
def plot_sr(sr: FLSR, *, ax: Target = None) -> Target:
    """The curve and its data, and residuals by year, against the last year's and against normal.

    One Axes takes the curve alone.
    """
    residuals = None if isinstance(ax, Axes) else sr.residuals
    canvas = Canvas(ax, 1 if residuals is None else 4)
    first, *others = canvas.axes
    legend = _pairs(first, sr)
    if not legend or np.isfinite(sr.params.values).any():
        ssb = _ssb_grid(sr._curves(), sr)
        legend[sr.equation] = ribbon(first, ssb, sr.predict(ssb))
    first.set_xlim(left=0)
    from_zero(first)
    heading(first, "Stock and recruitment")
    if residuals is not None:
        _residuals(others, residuals.window())
    return canvas.finish(sr.name, legend)


def _residuals(axes: list[Axes], residuals: FLQuant) -> None:
    by_year, lagged, normal = axes
    errors = medians(residuals)
    by_year.bar(residuals.years, errors, color=np.where(errors < 0, ORANGE, BLUE))
    whole_numbers(by_year.xaxis)
    by_year.set(xlabel="Year of recruitment", ylabel="log(observed / fitted)")
    heading(by_year, "Residuals")
    lagged.scatter(errors[:-1], errors[1:], 14, BLUE, linewidths=0)
    lagged.axvline(0, color=GREY, linewidth=0.8)
    lagged.set(xlabel="Residual", ylabel="Residual a year later")
    heading(lagged, "Autocorrelation")
    ordered = np.sort(errors[np.isfinite(errors)])
    expected = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    normal.scatter(expected, ordered, 14, BLUE, linewidths=0)
    normal.plot(expected, ordered.mean() + ordered.std() * expected, color=GREY, linewidth=1)
    normal.set(xlabel="Normal quantile", ylabel="Residual")
    heading(normal, "Normality")
    for panel in (by_year, lagged):
        panel.axhline(0, color=GREY, linewidth=0.8)


@draws(SRMixture)
def plot_mixture(mixture: SRMixture, sr: FLSR | None = None, *, ax: Target = None) -> Target:
    """The spread of all the curves, and each model's median. `sr` adds its data."""
    if not isinstance(sr, FLSR | None):
        raise FlpyError(f"sr must be the FLSR that was resampled, not {type(sr).__name__}")
    canvas = Canvas(ax)
    (panel,) = canvas.axes
    ssb = _ssb_grid(mixture, sr)
    rec = mixture._predictor()(ssb[:, None])
    legend = _pairs(panel, sr) | {"All curves": ribbon(panel, ssb, rec)}
    for i, (model, share) in enumerate(mixture.shares.items(), 1):
        own = np.median(rec[:, np.array(mixture.models) == model], axis=1)
        (legend[f"{model}, {share:.0%}"],) = panel.plot(ssb, own, "--", color=pen(i)["color"])
    panel.set_xlim(left=0)
    from_zero(panel)
    return canvas.finish(legend=legend)
