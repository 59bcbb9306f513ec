"""The years before a projection, which a report draws in front of it."""

import json

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f
from flpy.simulation.packed.stock import PackedStock
from flpy.simulation.plan.plan import Plan
from flpy.simulation.plan.truth import past_season

_YEARS = 20


def history(plan: Plan) -> str:
    """As JSON: the `years`, and the medians of each `stock`'s and each `fleet`'s series."""
    past = slice(max(0, plan.first - _YEARS), plan.first)
    effort = plan.fleets.effort[past].sum(1)
    found = {
        "years": list(plan.years[past]),
        "stock": {stock.name: _of_stock(stock, past) for stock in plan.stocks},
        "fleet": {x: {"effort": _text(effort[..., f])} for f, x in enumerate(plan.study.fleets)},
    }
    return json.dumps(found, separators=(",", ":"))


@np.errstate(all="ignore")
def _of_stock(stock: PackedStock, past: slice) -> dict[str, str]:
    def by_age(values: Array) -> Array:
        return values.reshape(*values.shape[:2], -1, stock.ages).sum(2)

    seasons = [past_season(stock, past, s) for s in range(stock.n.shape[1])]
    catch = sum((x.landings + x.discards).sum(-1) for x in seasons)
    # FLBEIA's studies have zeros for the years before the fleets' data begin.
    known = np.where(np.cumsum(np.nan_to_num(catch), axis=0) > 0, 1, np.nan)
    series = {"ssb": stock.ssb[past, stock.spawning_season], "catch": known * catch}
    if stock.ages == 1:
        series["fbar"] = series["catch"] / series["ssb"]
    else:
        units = stock.classes.units
        f = sum(baranov_f(by_age(x.n), by_age(x.caught), by_age(x.m) / units) for x in seasons)
        series["fbar"] = known * np.mean(np.asarray(f)[..., stock.fbar_ages], axis=-1)
        series["rec"] = np.stack([by_age(x.n)[..., 0] for x in seasons]).max(axis=0)
    return {name: _text(values) for name, values in series.items()}


def _text(values: Array) -> str:
    """The medians of values [year, iter]."""
    medians = values[:, 0] if values.shape[1] == 1 else np.median(values, axis=1)
    return " ".join(f"{value:.4g}" for value in medians)
