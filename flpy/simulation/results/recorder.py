"""Keeping the results of blocks of iterations as the loop produces them."""

import threading
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f
from flpy.equations.rows import row_mean, total
from flpy.kernels.catch import Catch
from flpy.simulation.common.step import Step
from flpy.simulation.engine.population import Biology
from flpy.simulation.engine.truth import Season
from flpy.simulation.plan.packed_stock import PackedStock
from flpy.simulation.plan.plan import Plan

#: What can be kept besides the totals by stock and by fleet.
DETAILS = ("fleets", "ages", "metiers")


@attrs.define(slots=False)
class Store:
    """The results of some iterations. Blocks in several threads write to their own iterations."""

    plan: Plan
    iterations: range
    keep: Collection[str]
    #: Each variable's dimensions before `iter`, and its values.
    arrays: dict[str, tuple[tuple[str, ...], Array]] = attrs.Factory(dict)
    _lock: Any = attrs.Factory(threading.Lock)

    @cached_property
    def labels(self) -> dict[str, Any]:
        plan, study = self.plan, self.plan.study
        ages = [age for stock in plan.stocks for age in _ages(stock)]
        return {
            "year": plan.projected[study.spin_up :],
            "season": range(1, plan.seasons + 1),
            "stock": list(study.stocks),
            "fleet": list(study.fleets),
            "metier": [(f, m) for f, x in study.fleets.items() for m in x.fleet.metiers],
            "unit": range(1, max(stock.classes.units for stock in plan.stocks) + 1),
            "age": range(min(ages), max(ages) + 1),
        }

    def array(self, name: str, dims: tuple[str, ...]) -> Array:
        with self._lock:
            if name not in self.arrays:
                labels = self.labels
                shape = (*(len(labels[dim]) for dim in dims), len(self.iterations))
                self.arrays[name] = dims, np.full(shape, np.nan)
        return self.arrays[name][1]

    def bytes_per_iteration(self) -> int:
        """An estimate, from before anything is kept."""
        size = {dim: len(labels) for dim, labels in self.labels.items()}
        classes = size["stock"] * size["unit"] * size["age"]
        step = 12 * size["stock"] + 7 * size["fleet"]
        step += 3 * size["stock"] * size["fleet"] * ("fleets" in self.keep)
        step += 4 * classes * ("ages" in self.keep)
        step += 5 * classes * size["metier"] * ("metiers" in self.keep)
        return 8 * step * size["year"] * size["season"]


def _ages(stock: PackedStock) -> tuple[int, ...]:
    """A stock without ages is filed under age 0."""
    return stock.classes.ages if stock.ages > 1 else (0,)


class Recorder:
    """One block's way into a store."""

    def __init__(self, store: Store, iterations: range) -> None:
        self._store, self._plan = store, store.plan
        #: The position of the first year that is kept. Earlier ones are the spin-up.
        self._first = store.plan.first + store.plan.study.spin_up
        start = iterations.start - store.iterations.start
        self._block = slice(start, start + len(iterations))
        self._views: dict[str, Array] = {}
        self.by_metier = "metiers" in store.keep

    def _view(self, name: str, *dims: str) -> Array:
        if name not in self._views:
            self._views[name] = self._store.array(name, dims)[..., self._block]
        return self._views[name]

    def _year(self, name: str, step: Step, *dims: str) -> Array:
        return self._view(name, "year", *dims)[step.y - self._first]

    def _season(self, name: str, step: Step, *dims: str) -> Array:
        return self._view(name, "year", "season", *dims)[step.y - self._first, step.s]

    def tacs(self, step: Step, tacs: list[Array], quotas: list[Array]) -> None:
        if step.y < self._first:
            return
        for s, (tac, quota) in enumerate(zip(tacs, quotas, strict=True)):
            self._year("tac", step, "stock")[s] = tac
            if "fleets" in self._store.keep:
                self._year("quota", step, "stock", "fleet")[s] = quota

    def advice(self, step: Step, s: int, notes: Mapping[str, Array]) -> None:
        """File a rule's notes under the year that they advise on."""
        if step.y + 1 < self._first:
            return
        for name, values in notes.items():
            self._view(f"advice_{name}", "year", "stock")[step.y + 1 - self._first, s] = values

    def fleets(self, step: Step, **values: Array) -> None:
        if step.y < self._first:
            return
        for name, each in values.items():
            self._season(name, step, "fleet")[:] = each

    def stock(
        self, step: Step, s: int, season: Season, now: Biology, taken: Catch, prices: Any
    ) -> None:
        if step.y < self._first:
            return
        for name, values in _totals(self._plan.stocks[s], season, now).items():
            self._season(name, step, "stock")[s] = values
        if "fleets" in self._store.keep:
            self._season("fleet_landings", step, "stock", "fleet")[s] = taken.by_fleet[0]
            self._season("fleet_discards", step, "stock", "fleet")[s] = taken.by_fleet[1]
        if "ages" in self._store.keep:
            for name, field in _BY_AGE.items():
                self._classes(name, step, s)[:] = self._by_unit(s, getattr(season, field).T)
        if self.by_metier:
            self._metiers(step, s, now, taken, prices)

    def _by_unit(self, s: int, values: Array) -> Array:
        """From [..., class, iter] to [..., unit, age, iter]."""
        stock = self._plan.stocks[s]
        return values.reshape(*values.shape[:-2], stock.classes.units, stock.ages, values.shape[-1])

    def _classes(self, name: str, step: Step, s: int, *dims: str) -> Array:
        stock = self._plan.stocks[s]
        first = _ages(stock)[0] - self._store.labels["age"][0]
        values = self._season(name, step, "stock", *dims, "unit", "age")[s]
        return values[..., : stock.classes.units, first : first + stock.ages, :]

    def _metiers(self, step: Step, s: int, now: Biology, taken: Catch, prices: Any) -> None:
        metiers = self._plan.stocks[s].catches.metier
        landed, discarded, weight = taken.by_cell
        landed_wt, given = (x.transpose(1, 2, 0) for x in (now.landings_wt, now.discards_wt))
        discarded_wt = np.where(discarded > 0, weight / np.maximum(discarded, 1e-300), given)
        for name, values in (
            ("landings_n", landed),
            ("discards_n", discarded),
            ("landings_wt", landed_wt),
            ("discards_wt", discarded_wt),
        ):
            self._classes(f"metier_{name}", step, s, "metier")[metiers] = self._by_unit(s, values)
        for cell, price in prices.items():
            self._classes("metier_price", step, s, "metier")[metiers[cell]] = price.T


_BY_AGE = {"stock_n": "n", "stock_wt": "wt", "landings_n": "landings_n", "discards_n": "discards_n"}


def _totals(stock: PackedStock, season: Season, now: Biology) -> dict[str, Any]:
    biomass = total(season.n, now.wt)
    landings, discards = total(season.landings), total(season.discards)
    catch = landings + discards
    totals = {"biomass": biomass, "landings": landings, "discards": discards, "catch": catch}
    if stock.ages == 1:
        return totals | {"ssb": biomass, "rec": np.nan, "fbar": catch / np.maximum(biomass, 1e-300)}
    ssb, rec = total(season.n, now.spawner_wt), stock.by_age(season.n)[:, 0]
    return totals | {"ssb": ssb, "rec": rec, "fbar": _fbar(stock, season)}


def _fbar(stock: PackedStock, season: Season) -> Array:
    """Baranov's F for the season's catch, with units summed and their M averaged."""
    n, landed, discarded, m = (
        stock.by_age(x)[:, stock.fbar_ages]
        for x in (season.n, season.landings_n, season.discards_n, season.m)
    )
    return row_mean(baranov_f(n, landed + discarded, m / stock.classes.units))
