"""Every variable of the results. To add one, add a row."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import attrs
import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.equations.mortality import baranov_f
from flpy.equations.rows import row_mean, total
from flpy.kernels.catch import Catch
from flpy.simulation.common.biology import Biology, Season
from flpy.simulation.fishing.fishery import MixedFishery
from flpy.simulation.fishing.quotas import QuotaAccount
from flpy.simulation.packed.stock import PackedStock

Source = TypeVar("Source")


@attrs.frozen
class Variable(Generic[Source]):
    name: str
    meaning: str
    #: "weight", "numbers", "each" (one fish's weight), "f", "effort", "money" or "".
    units: str = ""
    #: Its values, as [*dims, iter] with ages within units on one axis; None where it has none.
    compute: Callable[[Source], Values] = lambda _: None
    #: Its dimensions after year, season and, unless it is a fleet's, stock.
    dims: tuple[str, ...] = ()
    #: The detail that a run must be asked to keep, if any.
    keep: str = ""
    #: A year's value is the "sum" or "max" of the seasons, or that of the "first" or the
    #: "spawning" season. None if there is no such thing.
    annual: str | None = "sum"


class Fished:
    """One stock after a season's fishing. `prices` are those of models, as {cell: [iter, age]}."""

    def __init__(
        self,
        stock: PackedStock,
        biology: Biology,
        season: Season,
        ssb: Array,
        taken: Catch,
        prices: dict[int, Array],
    ) -> None:
        self.stock, self.biology, self.season = stock, biology, season
        self.ssb, self.taken, self.prices = ssb, taken, prices
        self.biomass = total(season.n, season.wt) if stock.ages > 1 else ssb
        self.landings, self.discards = total(season.landings), total(season.discards)


def _recruits(x: Fished) -> Values:
    return x.stock.by_age(x.season.n)[:, 0] if x.stock.ages > 1 else np.nan


def _fbar(x: Fished) -> Array:
    """Baranov's F for the season's catch, with units summed and their M averaged."""
    stock, season = x.stock, x.season
    if stock.ages == 1:
        return (x.landings + x.discards) / np.maximum(x.biomass, 1e-300)
    n, landed, discarded, m = (
        stock.by_age(each)[:, stock.fbar_ages]
        for each in (season.n, season.landings_n, season.discards_n, season.m)
    )
    return row_mean(baranov_f(n, landed + discarded, m / stock.classes.units))


def _discarded_weight(x: Fished) -> Array:
    _, numbers, weight = x.taken.by_cell
    given = x.biology.discards_wt.transpose(1, 2, 0)
    return np.where(numbers > 0, weight / np.maximum(numbers, 1e-300), given)


def _prices(x: Fished) -> Array | None:
    if not x.prices:
        return None
    prices = np.full(x.taken.by_cell.shape[1:], np.nan)
    for cell, price in x.prices.items():
        prices[cell] = np.tile(price, x.stock.classes.units).T
    return prices


def _borrowed(x: MixedFishery) -> Array | None:
    if not any(model.exemptions for model in x.study.fleets.values()):
        return None
    return np.array([0 * x.effort if each.debt is None else each.debt for each in x.quotas])


def _metier_effort(x: MixedFishery) -> Array:
    return x.effort.repeat(np.diff(x.fleets.first), axis=0) * x.shares.T


def _money(compute: Callable[[Any], Array]) -> Callable[[MixedFishery], Array | None]:
    """A fishery without prices has no money in its results."""
    return lambda x: None if x.books.revenue is None else compute(x).T


_FLEET, _AGE, _METIER = ("fleet",), ("unit", "age"), ("metier", "unit", "age")
V = Variable

# fmt: off
BY_STOCK: tuple[Variable[Fished], ...] = (
    V("ssb", "spawning biomass; all biomass for a stock without ages", "weight",
      lambda x: x.ssb, annual="spawning"),
    V("biomass", "biomass at the start of the season", "weight",
      lambda x: x.biomass, annual="first"),
    V("rec", "numbers at the youngest age", "numbers", _recruits, annual="max"),
    V("fbar", "mean F; catch over biomass for a stock without ages", "f", _fbar),
    V("catch", "catch", "weight", lambda x: x.landings + x.discards),
    V("landings", "landings", "weight", lambda x: x.landings),
    V("discards", "discards", "weight", lambda x: x.discards),
    V("fleet_landings", "the fleet's landings", "weight",
      lambda x: x.taken.by_fleet[0], _FLEET, "fleets"),
    V("fleet_discards", "the fleet's discards", "weight",
      lambda x: x.taken.by_fleet[1], _FLEET, "fleets"),
    V("stock_n", "numbers at the start of the season", "numbers",
      lambda x: x.season.n.T, _AGE, "ages", "first"),
    V("stock_wt", "mean weight in the stock", "each",
      lambda x: x.season.wt.T, _AGE, "ages", "first"),
    V("landings_n", "numbers landed", "numbers", lambda x: x.season.landings_n.T, _AGE, "ages"),
    V("discards_n", "numbers discarded", "numbers", lambda x: x.season.discards_n.T, _AGE, "ages"),
    V("metier_landings_n", "numbers landed by the métier", "numbers",
      lambda x: x.taken.by_cell[0], _METIER, "metiers"),
    V("metier_discards_n", "numbers discarded by the métier", "numbers",
      lambda x: x.taken.by_cell[1], _METIER, "metiers"),
    V("metier_landings_wt", "mean weight landed by the métier", "each",
      lambda x: x.biology.landings_wt.transpose(1, 2, 0), _METIER, "metiers", None),
    V("metier_discards_wt", "mean weight discarded by the métier", "each",
      _discarded_weight, _METIER, "metiers", None),
    V("metier_price", "price, where it follows landings", "", _prices, _METIER, "metiers", None),
)

#: By year, as it opens.
BY_QUOTA: tuple[Variable[QuotaAccount], ...] = (
    V("tac", "total allowable catch", "weight", lambda x: x.tac),
    V("quota", "the fleet's quota for the year", "weight", lambda x: x.granted, _FLEET, "fleets"),
    V("quota_share", "the fleet's share of the TAC, where a rule has set it", "",
      lambda x: x.ruled_shares, _FLEET, "metiers"),
)

BY_FLEET: tuple[Variable[MixedFishery], ...] = (
    V("effort", "effort", "effort", lambda x: x.effort, _FLEET),
    V("metier_effort", "the métier's effort", "effort", _metier_effort, ("metier",), "metiers"),
    V("quota_borrowed", "what the fleet has borrowed so far from next year's quota", "weight",
      _borrowed, ("stock", "fleet"), "fleets", annual="max"),
    V("capacity", "the most effort that the fleet can make", "effort",
      lambda x: x.capacity, _FLEET),
    V("choke", "position of the first stock whose quota the fleet used up, or -1", "",
      lambda x: x.choke, _FLEET, annual=None),
    V("unsettled", "whether the effort did not settle under Baranov catch", "",
      lambda x: x.unsettled, _FLEET),
    V("revenue", "revenue", "money", _money(lambda x: x.books.revenue), _FLEET),
    V("costs", "variable and fixed costs", "money", _money(lambda x: x.books.costs), _FLEET),
    V("profit", "revenue less costs", "money",
      _money(lambda x: x.books.revenue - x.books.costs), _FLEET),
    V("vessels", "number of vessels", "",
      _money(lambda x: x.books.vessels(x.step)), _FLEET, annual="first"),
    V("variable_costs", "the costs of effort, fuel and the crew's share", "money",
      _money(lambda x: x.books.variable_costs), _FLEET, "accounts"),
    V("salaries", "the crew's share and fixed wages", "money",
      _money(lambda x: x.books.salaries(x.step)), _FLEET, "accounts"),
    V("depreciation", "the vessels' loss of value", "money",
      _money(lambda x: x.books.of_vessels(x.step, "depreciation")), _FLEET, "accounts"),
    V("capital_value", "the vessels' capital cost", "money",
      _money(lambda x: x.books.of_vessels(x.step, "capital_cost")), _FLEET, "accounts", "first"),
    V("metier_revenue", "the métier's revenue", "money",
      _money(lambda x: x.books.metier_revenue(x.step)), ("metier",), "metiers"),
    V("metier_costs", "the métier's effort times its vcost", "money",
      _money(lambda x: _metier_effort(x).T * x.books.cost(x.step, "vcost")),
      ("metier",), "metiers"),
)

#: What the study's settings say, and the notes of built-in rules. The loop computes none of these.
_OTHERS: tuple[Variable[None], ...] = (
    V("tac_on_landings", "whether the TAC counts landings, and not all catch"),
    V("quota_on_landings", "whether the quota counts landings, and not all catch"),
    V("advice_fbar", "the F that was advised for the year", "f"),
    V("advice_at_fupper", "whether the stock's Fupper set the multi-stock advice"),
    V("advice_at_flower", "whether the stock's Flower set the multi-stock advice"),
    V("advice_fallback", "whether the rule gave NaN or a fit failed, so that the TAC was kept"),
    V("advice_fit_failed", "whether the assessment failed, also from a cold start"),
    V("advice_fit_restarted", "whether the assessment had to be tried again from a cold start"),
    V("advice_ssb_error", "log of estimated over true SSB, in the last year of the advice's data"),
    V("advice_fbar_error", "log of estimated over true Fbar, in that year"),
    V("advice_stock_n_error", "log of estimated over true numbers, `lag` years before the advice",
      keep="errors"),
    V("advice_harvest_error", "log of estimated over true F at age, in those years", keep="errors"),
)
# fmt: on

VARIABLES: dict[str, Variable[Any]] = {
    x.name: x for rows in (BY_STOCK, BY_QUOTA, BY_FLEET, _OTHERS) for x in rows
}
#: What can be kept besides the totals by stock and by fleet.
DETAILS = tuple(dict.fromkeys(x.keep for x in VARIABLES.values() if x.keep))
