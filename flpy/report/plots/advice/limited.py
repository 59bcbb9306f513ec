"""Data-limited advice: production fits, the CUSUM chart, and the index and catch behind a rule."""

from itertools import pairwise
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from flpy.advice.limited.chart import CusumChart
from flpy.advice.limited.production import ProductionAdvice
from flpy.advice.limited.steps import WorkedAdvice
from flpy.core.plotting import draws
from flpy.report.labels import display_name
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
    whole_numbers,
)
from flpy.report.plots.marks import label_ends

#: For a column of the advice's series, the steps that are levels of it.
_LEVELS = {
    "abundance": {"btrigger": "Btrigger"},
    "index": {
        "index_trigger": "Trigger",
        "lower_threshold": "Low level",
        "upper_threshold": "High level",
    },
    "mean_length": {"lref": "Reference length"},
}


@draws(ProductionAdvice)
def plot_production(advice: ProductionAdvice, *, ax: Target = None) -> Target:
    """CPUE and catch against effort, with the fitted curves, MSY and the advice."""
    canvas, series, curve = Canvas(ax, 2), advice.series, advice.curve()
    legend: dict[str, Any] = {}
    for panel, name in zip(canvas.axes, ("cpue", "catch"), strict=True):
        (legend["Equilibrium fit"],) = panel.plot(curve["effort"], curve[name], color=BLUE)
        legend["Observed"] = panel.scatter(series["effort"], series[name], 16, BLACK, zorder=3)
        panel.set(xlabel="Effort", ylabel=display_name(name))
    yields = canvas.axes[1]
    (legend["MSY"],) = yields.plot(advice.f_msy, advice.msy, "D", color=GREEN)
    (legend["Advice"],) = yields.plot(advice["tae"], advice.tac, "s", color=ORANGE)
    for panel, name in zip(canvas.axes, ("cpue", "catch"), strict=True):
        panel.set_xlim(left=0)
        from_zero(panel)
        label_ends(panel, series["effort"], series[name], series.index.tolist())
    return canvas.finish(f"{type(advice.method).__name__} model", legend)


@draws(WorkedAdvice)
def plot_advice(advice: WorkedAdvice, *, ax: Target = None) -> Target:
    """The catch with the advice that follows it, and the indicators with their thresholds."""
    if isinstance(advice.method, CusumChart):
        return _chart(advice.series, advice.method.h, ax)
    series, steps = advice.series, advice.to_dict()
    series = series.reindex(range(series.index.min(), series.index.max() + 1))
    shown = [name for name in _LEVELS if name in series]
    canvas = Canvas(ax, 1 + len(shown), sharex=True)
    first, *others = canvas.axes
    legend: dict[str, Any] = {}
    if "catch" in series:
        legend["Catch"] = first.bar(series.index, series["catch"], color=BLUE)
    legend[f"Advice for {advice.year}"] = first.bar(advice.year, advice.tac, color=ORANGE)
    heading(first, "Catch")
    for panel, name in zip(others, shown, strict=True):
        panel.plot(series.index, series[name], "o-", color=BLUE, markersize=3)
        levels = {label: steps[step] for step, label in _LEVELS[name].items() if step in steps}
        for (label, level), style in zip(levels.items(), ("--", ":"), strict=False):
            colour = RED if name == "index" else GREEN
            legend[label] = panel.axhline(level, color=colour, linestyle=style, linewidth=1.1)
        heading(panel, display_name(name))
    for panel in canvas.axes:
        whole_numbers(panel.xaxis)
        from_zero(panel)
    canvas.label(x="Year")
    return canvas.finish(advice.title.partition(". ")[0], legend)


@draws(CusumChart)
def plot_chart(chart: CusumChart, *data: Any, ax: Target = None, **options: Any) -> Target:
    """The chart of a table. It takes the arguments of `monitor`."""
    return _chart(chart.monitor(*data, **options), chart.h, ax)


def _chart(table: pd.DataFrame, h: float, ax: Target) -> Target:
    """Each indicator with its running mean, over the two sums. One Axes takes the sums alone."""
    # Each indicator has the columns mean_, sd_ and z_, after all the observed ones.
    means = [a for a, b in pairwise(table.columns) if a[:5] == "mean_" and b == f"sd_{a[5:]}"]
    means = [] if isinstance(ax, Axes) else means
    canvas = Canvas(ax, len(means) + 1, 1, (7, 2.1), sharex=True)
    *above, sums = canvas.axes
    years, legend = table.index, dict[str, Any]()
    for panel, mean, observed in zip(above, means, table.columns, strict=False):
        (legend["Observed"],) = panel.plot(years, table[observed], "o-", color=BLACK, ms=3, lw=1)
        (legend["Running mean"],) = panel.plot(years, table[mean], "--", color=GREY)
        heading(panel, mean.removeprefix("mean_"))
    for side, colour in (("upper", BLUE), ("lower", ORANGE)):
        theta = table[f"theta_{side}"]
        (legend[f"{side.capitalize()} sum"],) = sums.plot(years, theta, color=colour)
        signals = theta[table[f"run_{side}"] > 0]
        legend["Signal"] = sums.scatter(signals.index, signals, 22, RED, marker="D", zorder=3)
    for limit in {h, -h}:
        legend["Limit h"] = sums.axhline(limit, color=RED, linestyle=":", linewidth=1, zorder=1)
    heading(sums, "Cumulative sums")
    whole_numbers(sums.xaxis)
    sums.set(xlabel="Year", ylabel="Standard deviations")
    return canvas.finish("Self-starting CUSUM", legend)
