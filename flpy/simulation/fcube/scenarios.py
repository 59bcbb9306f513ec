"""Fcube's scenarios: their names, and the effort that each makes of a fleet's efforts by stock."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import FBAR
from flpy.equations.compiled import Array

#: Names, or names by the label that each is to have.
Scenarios = str | Iterable[str] | Mapping[str, str]

GENERAL = {
    "max": "Each fleet stops when it has taken its share of every stock.",
    "min": "Each fleet stops when it has taken its share of any one stock.",
    "sq": "Each fleet keeps its status-quo effort.",
    "val": "Each fleet's efforts by stock are averaged, weighted by the value of its landings.",
    "range": "Each stock's F is chosen within its range, so as to bring max and min closest.",
}
_ALSO = {"sq_e": "sq", "status quo": "sq", "status_quo": "sq", "value": "val"}


class Scenario(NamedTuple):
    #: One of `GENERAL`, or a stock.
    rule: str
    #: For a stock's scenario, the F that replaces its target.
    f: float | None = None


def chosen(
    asked: Scenarios | None, stocks: Collection[str], default: Iterable[str]
) -> dict[str, Scenario]:
    """The scenarios by their labels."""
    for name in set(stocks) & GENERAL.keys():
        raise FlpyError(f"the stock {name!r} has the name of a scenario")
    asked = default if asked is None else [asked] if isinstance(asked, str) else asked
    labelled = asked if isinstance(asked, Mapping) else {name: name for name in asked}
    if not labelled:
        raise FlpyError(f"choose at least one scenario: {', '.join(GENERAL)}, or a stock")
    return {str(label): _scenario(str(name), stocks) for label, name in labelled.items()}


def _scenario(name: str, stocks: Collection[str]) -> Scenario:
    if name in stocks:
        return Scenario(name)
    if (general := _ALSO.get(name.lower(), name.lower())) in GENERAL:
        return Scenario(general)
    stock, at, f = (part.strip() for part in name.rpartition("@"))
    if not at or stock not in stocks:
        raise FlpyError(unknown("scenario", stock or name, [*GENERAL, *stocks]))
    try:
        number = float(f)
    except ValueError:
        number = np.nan
    if np.isnan(number):
        raise FlpyError(f"the scenario {name!r} needs an F after the @, as in '{stock}@0.2'")
    FBAR.check(f"the F of the scenario {name!r}", number)
    return Scenario(stock, number)


def extreme(by_stock: Array, rule: str, otherwise: Array) -> Array:
    """The "max" or "min" of efforts [..., stock] that are NaN where a fleet has no share."""
    effort = (np.fmax if rule == "max" else np.fmin).reduce(by_stock, axis=-1)
    return np.where(np.isnan(effort), otherwise, effort)


def by_value(by_stock: Array, value: Array, otherwise: Array) -> Array:
    """The mean of efforts [..., stock], weighted by each stock's part of the fleet's revenue."""
    value = np.where(np.isnan(by_stock), 0.0, value)
    revenue = value.sum(axis=-1)
    weighted = (np.nan_to_num(by_stock) * value).sum(axis=-1)
    return np.where(revenue != 0, weighted / np.where(revenue != 0, revenue, 1), otherwise)
