"""How a stock's F divides among its fleets, for the rules that work at fleet level."""

from functools import reduce

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array
from flpy.equations.rows import total, widened
from flpy.procedure.estimate import Estimate, FleetCatches


def fleets_of(estimate: Estimate) -> FleetCatches:
    if estimate.fleets is None or not estimate.fleets.names:
        raise FlpyError(
            f"it works at fleet level, so it needs a study in which fleets catch {estimate.name}"
        )
    return estimate.fleets


def recent_shares(estimate: Estimate, years: int, of: str = "catch") -> Array:
    """Each fleet's part of the last years' "catch" or "landings", as [iter, fleet].

    After a closure, its share of the TAC stands in.
    """
    fleets = fleets_of(estimate)
    weights = fleets.landings[-years:] + (fleets.discards[-years:] if of == "catch" else ())
    caught = widened(reduce(np.add, weights), estimate.iters)
    return as_shares(np.where(total(caught)[:, None] > 0, caught, fleets.shares))


def as_shares(amounts: Array) -> Array:
    return amounts / np.maximum(total(amounts), 1e-300)[:, None]


def recent_fbar(estimate: Estimate, years: int) -> Array:
    """The mean Fbar of the last years. It is 0 where the assessment failed, and the TAC is kept."""
    fbar = sum((year.fbar for year in estimate.recent(years)), np.zeros(estimate.iters)) / years
    return fbar if estimate.failed is None else np.where(estimate.failed, 0, fbar)
