"""Maturity and the time of spawning, such that a stock's SSB is the one that its model reports."""

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, UnitsWarning, warn
from flpy.io.ss3.grid import Cube, MorphGrid
from flpy.io.ss3.report import Report

#: The report has six digits, so what is derived from it agrees with it to well within this.
_AGREEMENT = 1e-3
_MOST_SCALING = 0.05
_ALL_BUT_YEAR = (0, 2, 3, 4)


def spawning_time(report: Report, grid: MorphGrid, series: pd.DataFrame) -> tuple[int, float]:
    """The season of spawning, counted from 0, and the share of it that has passed by then."""
    season = int(series.dropna(subset="spawnbio")["seas"].iloc[0]) - 1
    month = report.setting("Spawn_month:")
    since = (float(month[0]) - 1) / 12 - sum(grid.durations[:season]) if month else 0
    return season, max(since / grid.durations[season], 0)


def spawning_output(
    grid: MorphGrid, by_age: pd.DataFrame, biology: pd.DataFrame, season: int
) -> Cube:
    """Maturity times fecundity, for females in the season of spawning."""
    listed = by_age[by_age["factor"] == "Fecund"].assign(seas=season + 1)
    output = grid.carried(listed, grid.last_year(biology, "mat*fecund"))
    female = np.array([not unit.startswith("M") for unit in grid.units])[:, None, None]
    return np.where(female & (np.arange(len(grid.durations)) == season)[:, None], output, 0)


def as_reported(
    report: Report, grid: MorphGrid, output: Cube, weight: Cube, spawners: Cube, ssb: Cube
) -> Cube:
    """The output at age, scaled in each year to give the reported SSB.

    The two differ a little where age 0 spawns, or where the last year lists the next one's growth.
    A forecast with weights from a file lists no output, and gets the last three years' maturity.
    """
    reported, past = ssb.sum(axis=_ALL_BUT_YEAR), grid.years.index(grid.last_data_year) + 1

    def total(each: Cube) -> Cube:
        return (spawners * each).sum(axis=_ALL_BUT_YEAR)

    found = total(output)
    errors = np.abs(found - reported) / np.maximum(reported, 1e-300)
    if not errors[at := int(errors[:past].argmax())] <= _AGREEMENT:
        fault = f"its numbers at age give an SSB of {found[at]:.6g} in {grid.years[at]}, but it"
        fault += f" reports {reported[at]:.6g}"
        if not errors[at] <= _MOST_SCALING:
            raise report.error(
                f"{fault}. flpy cannot read a model that counts males in SSB, or multiplies it by "
                "the share of females"
            )
        warn(f"{report.path}: {fault}. Maturity is scaled to give what it reports", DataWarning)
    if not (errors[past:] <= _AGREEMENT).all():
        recent = _ratio(output, weight)[:, :past][:, -3:].mean(axis=1, keepdims=True) * weight
        output = np.concatenate([output[:, :past], recent[:, past:]], axis=1)
    return output * _ratio(reported, total(output))[:, None, None, None]


def maturity_and_weight(report: Report, output: Cube, weight: Cube, n: Cube) -> tuple[Cube, Cube]:
    """A maturity of at most 1, and a stock weight, whose product is the output."""
    ratio = _ratio(output, weight)
    if not 0.6 < np.median(ratio.max(axis=_ALL_BUT_YEAR)) < 1.5 and ratio.any():
        warn(
            f"{report.path}: its spawning output is eggs or pups, not a weight. `mat` is the "
            f"output for each kg over its highest: SSB x {ratio.max():.6g} is the model's output",
            UnitsWarning,
        )
        return ratio / ratio.max(), weight
    raised = np.maximum(weight, output)
    rise = _ratio((n * raised).sum(axis=_ALL_BUT_YEAR), (n * weight).sum(axis=_ALL_BUT_YEAR)).max()
    if rise > 1.005:
        warn(
            f"{report.path}: spawners outweigh the stock's weights at some ages. stock_wt is their "
            f"weight there, which keeps SSB and raises total biomass by up to {rise - 1:.1%}",
            DataWarning,
        )
    return _ratio(output, raised), raised


def _ratio(top: Cube, bottom: Cube) -> Cube:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
