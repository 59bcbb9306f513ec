"""Carrying the past forward: the models of stocks and fleets that a study holds.

The future is the mean of some recent years, as in Garcia et al. (2020), ICES J. Mar. Sci. 77,
section 2.6.2.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from flpy.core.annual import plain, ratio, year_mean
from flpy.core.arrays.labels import UNDIVIDED, Label, counted
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.fleet import FLFleet, FLMetier
from flpy.core.stock import FLBiol, FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.mortality import baranov_f, mean_numbers
from flpy.simulation.conditioning.activity import Activity, Caught, Metier, weighted_mean
from flpy.simulation.conditioning.others import other_fleet
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import StockModel


@attrs.frozen
class Calendar:
    past: range
    future: range
    #: The positions of the past years whose mean is carried forward.
    recent: list[int]

    def quant(
        self, past: Array, future: Values, ages: Sequence[Label] = ("all",), units: str = ""
    ) -> FLQuant:
        """Past values [age, year, iter], and then the same [age, iter] in each future year."""
        future = np.atleast_2d(future)
        iters = max(past.shape[2], future.shape[1])
        values = np.empty((len(ages), len(self.past) + len(self.future), iters))
        values[:, : len(self.past)], values[:, len(self.past) :] = past, future[:, None]
        years = (*self.past, *self.future)
        labels = (tuple(ages), years, *UNDIVIDED[2:5], counted(iters))
        return FLQuant.wrap(values[:, :, None, None, None], labels, "age", units)

    def mean(self, past: Array) -> Array:
        return year_mean(past[:, self.recent])

    def carried(self, past: Array, ages: Sequence[Label] = ("all",), units: str = "") -> FLQuant:
        return self.quant(past, self.mean(past), ages, units)


def _exposed(stock: FLStock, catches: Iterable[Caught], catch_model: str) -> Array:
    """The numbers that catchability and effort multiply to give the catch [age, year, iter]."""
    n, m = plain(stock.stock_n, "stock_n"), plain(stock.m, "m")
    if catch_model == "baranov":
        return mean_numbers(n, baranov_f(n, sum(each.catch_n for each in catches), m), m)
    return n * np.exp(-m / 2)


def stock_biology(
    name: str, stock: FLStock, calendar: Calendar, future_n: Values = np.nan
) -> FLBiol:
    """A stock with its recent biology carried forward."""
    ages = stock.ages.tolist()
    biology = {"m": stock.m, "wt": stock.stock_wt, "mat": stock.mat, "spwn": stock.m_spwn}
    slots: dict[str, Any] = {
        slot: calendar.carried(plain(quant, slot), ages, quant.units)
        for slot, quant in biology.items()
    }
    return FLBiol(
        name=name,
        n=calendar.quant(plain(stock.stock_n, "stock_n"), future_n, ages, stock.stock_n.units),
        **slots,
        plusgroup=stock.plusgroup,
        fbar_range=stock.fbar_range,
    )


def stock_model(
    biol: FLBiol, activity: Activity, calendar: Calendar, **settings: Any
) -> StockModel:
    """A stock with its recent quota shares. Its TAC is its last catch."""
    catches: dict[str, Array] = {}
    for metier, caught in activity.of_stock(biol.name).items():
        catches[metier.fleet] = catches.get(metier.fleet, 0) + caught.catch[None]
    total = sum(catches.values())
    shares = {fleet: calendar.carried(ratio(own, total)) for fleet, own in catches.items()}
    tac = float(np.median(np.asarray(total)[0, -1]))
    return StockModel(biol=biol, shares=shares, tac={calendar.future[0]: tac}, **settings)


def fleet_models(
    stocks: Mapping[str, FLStock], activity: Activity, calendar: Calendar, catch_model: str
) -> dict[str, FleetModel]:
    """Fleets with their recent effort, effort shares, catchability, retention and weights."""
    numbers = {
        name: _exposed(stock, activity.of_stock(name).values(), catch_model)
        for name, stock in stocks.items()
    }

    def metier(key: Metier, whole: Array) -> FLMetier:
        effort = activity.effort[key][None, :, None]
        catches = {
            name: _catch(name, stocks[name], caught, effort * numbers[name], calendar)
            for name, caught in activity.caught[key].items()
        }
        share = ratio(effort, whole)
        # A fleet that lay idle has no shares, and no catchability for them to matter to.
        usual = np.nan_to_num(calendar.mean(share), nan=1 / len(activity.fleets[key.fleet]))
        return FLMetier(
            name=key.name,
            effshare=calendar.quant(np.where(whole == 0, usual, share), usual),
            catches=catches,
        )

    fleets = {}
    for name, keys in activity.fleets.items():
        whole = np.sum([activity.effort[key] for key in keys], axis=0)[None, :, None]
        metiers = {key.name: metier(key, whole) for key in keys}
        units = "" if name in map(other_fleet, stocks) else activity.effort_units
        effort = calendar.carried(whole, units=units)
        fleet = FLFleet(name=name, effort=effort, metiers=metiers)
        fleets[name] = FleetModel(fleet=fleet)
    return fleets


def _catch(
    name: str, stock: FLStock, caught: Caught, exposure: Array, calendar: Calendar
) -> FLCatch:
    ages, recent = stock.ages.tolist(), calendar.recent

    def weighted(past: Array, by: Array, otherwise: Values, units: str = "") -> FLQuant:
        past = np.broadcast_to(past, np.broadcast_shapes(past.shape, by.shape))
        usual = weighted_mean(past[:, recent], by[:, recent], 1, otherwise)
        return calendar.quant(np.where(np.isnan(past), usual[:, None], past), usual, ages, units)

    slots: dict[str, Any] = {}
    for part in ("landings", "discards"):
        n, wt = getattr(caught, f"{part}_n"), getattr(caught, f"{part}_wt")
        slots[f"{part}_n"] = calendar.quant(n, np.nan, ages, stock.stock_n.units)
        slots[f"{part}_wt"] = weighted(wt, n, calendar.mean(wt), stock.stock_wt.units)
    q = ratio(caught.catch_n, exposure)
    retention = weighted(ratio(caught.landings_n, caught.catch_n), caught.catch_n, 1.0)
    return FLCatch(
        name=name,
        **slots,
        catch_q=calendar.quant(
            np.where(exposure == 0, 0, q), np.nan_to_num(calendar.mean(q)), ages
        ),
        landings_sel=retention,
        discards_sel=1 - retention,
        price=weighted(caught.price, caught.landings, np.nan),
        plusgroup=stock.plusgroup,
    )
