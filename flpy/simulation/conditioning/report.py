"""How well a conditioned study gives back the past."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.core.annual import fbar_ages, plain, ratio
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f, mean_numbers
from flpy.simulation.conditioning.activity import Activity, Caught, weight
from flpy.simulation.conditioning.models import Calendar
from flpy.simulation.model.study import Study
from flpy.text import columns, span


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Conditioning(Plottable):
    """A study, and how well it gives back the past.

    `flpy.condition` makes it. Print it or plot it to compare the study with the assessments.

    Parameters
    ----------
    study : Study
        The study, ready to run.
    table : pandas.DataFrame
        By stock and year of the tables. `catch` and `fbar` are the assessment's, and `catch_tables`
        is the sum of the catch table. `catch_model` and `fbar_model` come from that year's effort
        and numbers at age, with the catchability that the study projects with.
    merged : tuple of str
        The fleets that were too small to keep.
    notes : tuple of str
        The warnings that were given.
    faults : pandas.DataFrame, optional
        The rows of the catch table whose negative price, or catch without effort, was dropped.

    Examples
    --------
    >>> import flpy
    >>> conditioned = flpy.condition(flpy.example_stocks(), *flpy.example_tables())
    >>> list(conditioned.table)
    ['catch', 'catch_tables', 'catch_model', 'fbar', 'fbar_model']
    """

    study: Study
    table: pd.DataFrame
    merged: tuple[str, ...]
    notes: tuple[str, ...]
    faults: pd.DataFrame | None = None

    def __repr__(self) -> str:
        study, table = self.study, self.table
        metiers = sum(len(model.fleet.metiers) for model in study.fleets.values())
        sizes = f"{len(study.stocks)} stocks, {len(study.fleets)} fleets, {metiers} métiers"
        rows = [
            ["", "Catch in", "Catch error", "", "Fbar error", ""],
            ["Stock", "the tables", "mean", "largest", "mean", "largest"],
        ]
        for stock, own in table.groupby("stock", sort=False):
            rows.append([str(stock), f"{own['catch_tables'].sum() / own['catch'].sum():.1%}"])
            for name in ("catch", "fbar"):
                errors = (own[f"{name}_model"] / own[name] - 1).dropna()
                rows[-1] += [f"{x:+.1%}" for x in (errors.mean(), max(errors, key=abs))]
        years = span(sorted(set(table.index.get_level_values("year"))))
        lines = [
            f"Conditioning: {sizes}",
            f"The model against the assessments, in {years}:",
            columns(rows),
            *([f"Merged as too small: {', '.join(self.merged)}"] if self.merged else []),
            *(f"Note: {note}" for note in self.notes),
        ]
        return "\n".join(lines)


def hindcast(
    study: Study, stocks: Mapping[str, FLStock], listed: Activity, calendar: Calendar
) -> pd.DataFrame:
    """The table of a `Conditioning`. Its values are medians over any iterations."""
    frames = {}
    for name, stock in stocks.items():
        whole, (rate, by_weight) = (
            Caught.from_stock(stock),
            _pressure(study, name, len(calendar.past)),
        )
        n, m = plain(stock.stock_n, "stock_n"), plain(stock.m, "m")
        model: Any = study.stocks[name]
        there = n if model.catch_model == "baranov" else n * np.exp(-m / 2)
        exposed = mean_numbers(n, rate, m) if model.catch_model == "baranov" else there
        exposed = np.fmin(exposed, ratio(there * model.catch_threshold, rate))
        found = {
            "catch": whole.catch,
            "catch_tables": sum(each.catch for each in listed.of_stock(name).values()),
            "catch_model": (by_weight * exposed).sum(0),
            "fbar": plain(stock.fbar(), "fbar")[0],
            "fbar_model": baranov_f(n, rate * exposed, m)[fbar_ages(stock)].mean(0),
        }
        frame = pd.DataFrame({x: np.median(v, axis=1) for x, v in found.items()}, calendar.past)
        frames[name] = frame[frame["catch_tables"] > 0]
    return pd.concat(frames, names=["stock", "year"])


def misfits(table: pd.DataFrame) -> Iterator[str]:
    """Errors that changes in catchability could hardly explain."""
    for stock, means in table.groupby("stock", sort=False).mean().iterrows():
        for name, title in (("catch", "catch"), ("fbar", "Fbar")):
            if abs(error := means[f"{name}_model"] / means[name] - 1) > 0.25:
                yield (
                    f"the model's mean {title} of {stock} is {error:+.0%} off the assessment's: "
                    "check the effort, and that its catch_n agrees with its stock_n and harvest"
                )


def _pressure(study: Study, stock: str, past: int) -> tuple[Array, Array]:
    """Future catchability x past effort, over all métiers: alone, and times the weight caught."""
    rate = by_weight = np.zeros(1)
    for model in study.fleets.values():
        for metier in model.fleet.metiers.values():
            if stock in metier.catches:
                own: Any = metier.catches[stock]
                effort = plain(model.fleet.effort * metier.effshare, "effort")[:, :past]
                q, kept = (plain(x, "catch_q")[:, -1:] for x in (own.catch_q, own.landings_sel))
                wl, wd = (plain(x, "weights")[:, :past] for x in (own.landings_wt, own.discards_wt))
                rate = rate + q * effort
                by_weight = by_weight + weight(q * effort, kept * wl + (1 - kept) * wd)
    return rate, by_weight
