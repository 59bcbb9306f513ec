"""Checking a stock's past: a bad value stops the run only in a year that the run reads."""

import numpy as np

from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.packed.stock import PackedStock

#: Built-in rules look this far back for the current F, whatever their forecast's windows.
_RECENT_YEARS = 3


def check_past(stock: PackedStock, observed: bool, inputs: Inputs) -> int:
    """Check the past years, and give the position of the first one with fish.

    A bad value in a year that is not read becomes NaN, so that a step which does read it fails.
    """
    past = stock.n[: inputs.first]
    start = int(np.argmax((past > 0).reshape(len(past), -1).any(1)))
    count = _years_observed(stock, inputs) if observed else int(stock.population._reads_past)
    read = slice(max(inputs.first - count, start if observed else 0), inputs.first)
    for name in ("landings_n", "discards_n"):
        values = getattr(stock.catches, name)
        if values.size and not 0 <= values.min() <= values.max() < np.inf:
            for c, (fleet, metier) in enumerate(stock.catches.cells):
                place = Place("fleets", f"fleet {fleet}, métier {metier}, stock {stock.name}")
                inputs.check(values[:, :, :, c], place, name, years=read)
            _set_aside(values, f"{name} of {stock.name}", slice(read.start), inputs)
    if observed:
        place = Place("biols", f"stock {stock.name}")
        inputs.check(stock.n[..., :1], place, "n", years=slice(start, read.start))
        for name in ("n", "m", "wt", "mat", "fec", "spwn"):
            values = getattr(stock, name)
            inputs.check(values, place, name, years=read)
            _set_aside(values, f"{name} of {stock.name}", slice(start, read.start), inputs)
    return start


def _years_observed(stock: PackedStock, inputs: Inputs) -> int:
    """How many past years the advice reads. Of earlier ones it reads only the recruits."""
    procedure = stock.model.procedure
    if stock.ages == 1:
        return inputs.first
    if procedure is None:
        return _RECENT_YEARS
    forecast = procedure.forecast
    fits_curve = forecast.recruitment != "geomean" and forecast.rec_params is None
    if procedure.observe or procedure.estimate or fits_curve:
        return inputs.first
    windows = forecast.wts_years, forecast.fbar_years, _RECENT_YEARS
    return max(windows) + max(procedure.data_lag - 1, 0)


def _set_aside(values: Array, what: str, years: slice, inputs: Inputs) -> None:
    unread = values[years]
    bad = ~((unread >= 0) & (unread < np.inf))
    if bad.any():
        unread[bad] = np.nan
        inputs.caveats.append(
            f"{what} is missing, negative or infinite in {inputs.years_of(bad, years)}. The run "
            "does not use that, and goes on"
        )
