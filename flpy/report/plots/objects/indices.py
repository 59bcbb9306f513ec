"""Whether indices agree with themselves and with each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flpy.core.arrays.labels import is_consecutive
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices, Index
from flpy.core.plotting import draws
from flpy.report.plots.canvas import BLACK, ORANGE, Canvas, Target, heading, line_style, pen
from flpy.report.plots.objects.quants import time_panels

#: Any two points lie on a line.
_FEWEST_PAIRS = 3


@draws(Index)
def plot_index(index: Index, *, ax: Target = None, **style: Any) -> Target:
    """Internal consistency: each cohort's log index at one age against the next.

    The plus group and zeros are left out. An index that follows no cohort is drawn through time.
    """
    pairs = _cohort_pairs(index)
    if not pairs:
        return time_panels({"Index": {"": index.index}}, index.name, ax, **style)
    canvas = Canvas(ax, len(pairs), size=(2.7, 2.4))
    for panel, (age, (x, y)) in zip(canvas.axes, pairs.items(), strict=True):
        cohorts = panel.scatter(
            x, y, 16, color=pen(0, line_style(style))["color"], alpha=0.7, linewidths=0
        )
        (latest,) = panel.plot(x[-1], y[-1], "D", color=ORANGE, markersize=5)
        ends = np.array([x.min(), x.max()])
        panel.plot(ends, np.polyval(np.polyfit(x, y, 1), ends), color=BLACK, linewidth=1)
        heading(panel, f"Age {age} to {age + 1}: r = {np.corrcoef(x, y)[0, 1]:.2f}")
    canvas.label("Log index", "Log index, a year older")
    return canvas.finish(index.name, {"Cohort": cohorts, "Latest cohort": latest})


def _cohort_pairs(index: Index) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    quant = index.index
    if quant.quant != "age" or not is_consecutive(quant.labels["age"]):
        return {}
    total = quant.sum("unit", "season", "area").median("iter")
    logs = np.log(total.where(total > 0).window().values[:, :, 0, 0, 0, 0])
    pairs = {}
    for i, age in enumerate(quant.ages[:-1].tolist()):
        x, y = logs[i, :-1], logs[i + 1, 1:]
        both = np.isfinite(x + y)
        enough = both.sum() >= _FEWEST_PAIRS and np.ptp(x[both]) > 0 and np.ptp(y[both]) > 0
        if enough and age + 1 != index.plusgroup:
            pairs[age] = x[both], y[both]
    return pairs


@draws(FLIndices)
def plot_indices(indices: Mapping[str, Index], *, ax: Target = None, **style: Any) -> Target:
    """External consistency: at each age, every index over its own mean."""
    panels: dict[int | str, dict[str, FLQuant]] = {}
    for name, index in indices.items():
        relative = index.index / index.index.mean("year", skipna=True)
        for age in relative.ages.tolist():
            panels.setdefault(age, {})[name] = relative.sel(age=age).with_units("Index / its mean")
    order = sorted(panels, key=lambda age: (isinstance(age, str), age))
    named = {"All ages" if age == "all" else f"Age {age}": panels[age] for age in order}
    return time_panels(named, "", ax, **style)
