"""Keeping the results of blocks of iterations as the loop produces them."""

import threading
from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f
from flpy.equations.rows import total
from flpy.simulation.catch import Catch
from flpy.simulation.packed_stock import PackedStock
from flpy.simulation.plan import Plan
from flpy.simulation.population import Biology
from flpy.simulation.step import Step
from flpy.simulation.truth import Season

#: What can be kept besides the totals by stock and by fleet.
DETAILS = ("fleets", "ages", "metiers")


@attrs.define
class Store:
    """The results of some iterations. Blocks in several threads write to their own rows."""

    plan: Plan
    iterations: range
    keep: Collection[str]
    #: Each variable's dimensions after `iter`, and its values.
    arrays: dict[str, tuple[tuple[str, ...], Array]] = attrs.Factory(dict)
    _lock: Any = attrs.Factory(threading.Lock)

    @property
    def labels(self) -> dict[str, Any]:
        plan, study = self.plan, self.plan.study
        ages = [age for stock in plan.stocks for age in _ages(stock)]
        return {
            "year": plan.projected,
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
                shape = (len(self.iterations), *(len(labels[dim]) for dim in dims))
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
        start = iterations.start - store.iterations.start
        self._rows = slice(start, start + len(iterations))
        self._first_age = store.labels["age"][0]
        self.by_metier = "metiers" in store.keep

    def _year(self, name: str, step: Step, *dims: str) -> Array:
        return self._store.array(name, ("year", *dims))[self._rows, step.y - self._plan.first]

    def _season(self, name: str, step: Step, *dims: str) -> Array:
        return self._year(name, step, "season", *dims)[:, step.s]

    def tacs(self, step: Step, tacs: list[Array], quotas: list[Array]) -> None:
        for s, (tac, quota) in enumerate(zip(tacs, quotas, strict=True)):
            self._year("tac", step, "stock")[:, s] = tac
            if "fleets" in self._store.keep:
                self._year("quota", step, "stock", "fleet")[:, s] = quota

    def advice(self, step: Step, s: int, notes: Mapping[str, Array]) -> None:
        """File a rule's notes under the year that they advise on."""
        for name, values in notes.items():
            self._year(f"advice_{name}", attrs.evolve(step, y=step.y + 1), "stock")[:, s] = values

    def fleets(self, step: Step, **values: Array) -> None:
        for name, each in values.items():
            self._season(name, step, "fleet")[:] = each

    def stock(
        self, step: Step, s: int, season: Season, now: Biology, taken: Catch, prices: Any
    ) -> None:
        stock = self._plan.stocks[s]
        ones = np.ones((1, season.n.shape[1]))
        landings, discards = total(season.landings, ones), total(season.discards, ones)
        totals = {
            "biomass": total(season.n, now.wt),
            "landings": landings,
            "discards": discards,
            "catch": landings + discards,
        }
        if stock.ages > 1:
            totals["ssb"] = total(season.n, now.spawner_weight)
            totals["rec"] = stock.by_age(season.n)[:, 0]
            totals["fbar"] = _fbar(stock, season)
        else:
            totals["ssb"], totals["rec"] = totals["biomass"], np.full(1, np.nan)
            totals["fbar"] = totals["catch"] / np.maximum(totals["biomass"], 1e-300)
        for name, values in totals.items():
            self._season(name, step, "stock")[:, s] = values
        if "fleets" in self._store.keep:
            for name, values in zip(("landings", "discards"), taken.by_fleet, strict=False):
                self._season(f"fleet_{name}", step, "stock", "fleet")[:, s] = values
        if "ages" in self._store.keep:
            for name, field in _BY_AGE.items():
                self._classes(name, step, s)[:] = self._by_unit(s, getattr(season, field))
        if self.by_metier:
            self._metiers(step, s, now, taken, prices)

    def _by_unit(self, s: int, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], -1, self._plan.stocks[s].ages)

    def _classes(self, name: str, step: Step, s: int, *dims: str) -> Array:
        stock = self._plan.stocks[s]
        first = _ages(stock)[0] - self._first_age
        values = self._season(name, step, "stock", *dims, "unit", "age")[:, s]
        return values[..., : stock.classes.units, first : first + stock.ages]

    def _metiers(self, step: Step, s: int, now: Biology, taken: Catch, prices: Any) -> None:
        catches = self._plan.stocks[s].catches
        landed, discarded, weight = np.moveaxis(taken.by_cell, 1, 0)
        mean_wt = np.where(discarded > 0, weight / np.maximum(discarded, 1e-300), now.discards_wt)
        for name, values in (
            ("landings_n", landed),
            ("discards_n", discarded),
            ("landings_wt", now.landings_wt),
            ("discards_wt", mean_wt),
        ):
            target = self._classes(f"metier_{name}", step, s, "metier")
            target[:, catches.metier] = self._by_unit(s, values)
        for cell, price in prices.items():
            self._classes("metier_price", step, s, "metier")[:, catches.metier[cell]] = price[
                :, None
            ]


_BY_AGE = {"stock_n": "n", "stock_wt": "wt", "landings_n": "landings_n", "discards_n": "discards_n"}


def _fbar(stock: PackedStock, season: Season) -> Array:
    """Baranov's F for the season's catch, with units summed and their M averaged."""
    n, landed, discarded, m = (
        stock.by_age(x)[:, stock.fbar_ages]
        for x in (season.n, season.landings_n, season.discards_n, season.m)
    )
    f = baranov_f(n, landed + discarded, m / stock.classes.units)
    return total(f, np.ones((1, f.shape[1]))) / f.shape[1]
