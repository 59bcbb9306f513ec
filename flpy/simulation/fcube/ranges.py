"""The range scenario of Ulrich et al. (2017), ICES Journal of Marine Science 74, 566-575."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import Bounds, differential_evolution

from flpy.equations.compiled import Array
from flpy.simulation.fcube.fleets import Fleets
from flpy.simulation.fcube.scenarios import extreme
from flpy.simulation.fcube.stocks import Forecast


def extreme_f(fleets: Fleets, targets: Array, rule: str) -> Array:
    """Each stock's F [..., stock] under "max" or "min"."""
    return extreme(fleets.effort_by_stock(targets), rule, fleets.mean_effort) @ fleets.q


def closest_targets(
    fleets: Fleets, forecasts: Sequence[Forecast | None], low: Array, high: Array
) -> Array:
    """The Fs from `low` to `high` with the least sum of (catch under max - catch under min)²."""
    if not (free := high > low).any():
        return low
    # The search asks for thousands of catches, so it reads them off each forecast's yield curve.
    curves = {}
    for place, (own, most) in enumerate(
        zip(forecasts, extreme_f(fleets, high, "max"), strict=True)
    ):
        if own is not None and most > 0:
            grid = most * np.linspace(0, 1, 60) ** 2
            curves[place] = CubicSpline(grid, own.catch(grid))

    def gap(chosen: Array, /) -> Any:
        targets = np.tile(low, (chosen.shape[1], 1))
        targets[:, free] = chosen.T
        most, least = (extreme_f(fleets, targets, rule).T for rule in ("max", "min"))
        return np.sum([(curve(most[i]) - curve(least[i])) ** 2 for i, curve in curves.items()], 0)

    # The gap has kinks where a fleet's limiting stock changes, which stall a search by gradient.
    found = differential_evolution(
        gap,
        Bounds(low[free], high[free]),
        tol=1e-9,
        rng=1,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    best = low.copy()
    best[free] = found.x
    return best
