"""How far an assessment is from the truth. The results keep this, and no rule sees it."""

from collections.abc import Sequence

import numpy as np

from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear

#: The years before that of the advice whose errors are kept. At 0 there are only numbers.
LAGS = range(7)


def _log_ratio(estimated: Array, true: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.log(estimated / true)
    return np.where(np.isfinite(error), error, np.nan)


def latest_errors(known: Estimate, truth: Sequence[StockYear]) -> dict[str, Array]:
    """The log of the estimate over the truth, for SSB and Fbar in the last year of data."""
    return {
        f"{name}_error": _log_ratio(getattr(known, name), getattr(truth[-1], name))
        for name in ("ssb", "fbar")
    }


def errors_at_age(known: Estimate, truth: Sequence[StockYear]) -> dict[str, Array]:
    """The same for numbers and F, as [lag, age, iter], with NaN for what is not estimated."""
    n, f = np.full((2, len(LAGS), len(known.ages), known.iters), np.nan)
    for seen, true in zip(known.past[::-1], truth[::-1], strict=False):
        if (lag := known.year - seen.year) not in LAGS:
            break
        n[lag] = _log_ratio(seen.stock_n, true.stock_n).T
        f[lag] = _log_ratio(seen.harvest, true.harvest).T
    if known.start_n is not None and truth[-1].next_n is not None:
        n[0] = _log_ratio(known.start_n, truth[-1].next_n).T
    return {"stock_n_error": n, "harvest_error": f}
