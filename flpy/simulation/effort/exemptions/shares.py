"""What the exemptions have in common: a share by stock and year, and the catch of an effort."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from flpy.checks.errors import unknown
from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Inputs
from flpy.simulation.common.settings import resolve, stocks_named
from flpy.simulation.effort.base import Posting
from flpy.simulation.effort.state import FleetState

#: A number, or that by stock, by year or by both.
Share: TypeAlias = float | Mapping[str | int, float | Mapping[str | int, float]]


def check_stocks(names: object, posting: Posting, inputs: Inputs) -> None:
    for stock in names if isinstance(names, tuple) else stocks_named(names):
        if stock not in posting.study.stocks:
            inputs.problem(posting.place, unknown("stock", stock, posting.study.stocks))


def by_year_and_stock(share: Share, posting: Posting, inputs: Inputs) -> Array:
    """It is 0 for a stock whose quota has no say in the fleet's effort."""
    check_stocks(share, posting, inputs)
    stocks, fleets = posting.study.stocks, posting.fleets
    given = [[resolve(share, 0, stock=x, year=year) for x in stocks] for year in inputs.years]
    found = np.array(given, dtype=float)
    if posting.study.intermediate_year:
        found[inputs.first + posting.study.spin_up] = 0
    return found * (fleets.limiting[:, posting.f] | fleets.obliged[:, :, posting.f])


def exempt(fleet: FleetState) -> dict[int, float]:
    """This year's shares that are above 0, by the position of the stock."""
    return {s: x for s, x in enumerate(fleet.inputs["share"][fleet.step.y].tolist()) if x > 0}
