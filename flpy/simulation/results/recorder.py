"""Keeping the results of blocks of iterations as the loop produces them."""

import math
import mmap
import threading
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.procedure.assessment_error import LAGS
from flpy.simulation.common.step import TimeStep
from flpy.simulation.fishing.fishery import MixedFishery
from flpy.simulation.fishing.quotas import QuotaAccount
from flpy.simulation.packed.stock import PackedStock
from flpy.simulation.plan.plan import Plan
from flpy.simulation.results.variables import BY_FLEET, BY_QUOTA, BY_STOCK, Fished, Variable


@attrs.define(slots=False)
class Store:
    """The results of some iterations. Blocks in several threads write to their own iterations."""

    plan: Plan
    iterations: range
    keep: Collection[str]
    #: Each variable's dimensions before `iter`, and its values.
    arrays: dict[str, tuple[tuple[str, ...], Array]] = attrs.Factory(dict)
    _lock: threading.Lock = attrs.Factory(threading.Lock)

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
            "lag": LAGS,
        }

    def array(self, name: str, dims: tuple[str, ...]) -> Array:
        with self._lock:
            if name not in self.arrays:
                labels = self.labels
                shape = (*(len(labels[dim]) for dim in dims), len(self.iterations))
                sparse = self.sparse and dims[-2:] == ("stock", "fleet")
                self.arrays[name] = dims, _unwritten(shape) if sparse else np.full(shape, np.nan)
        return self.arrays[name][1]

    @cached_property
    def sparse(self) -> bool:
        """Whether it pays to spend no memory on the fleets that do not catch a stock."""
        return len(self.iterations) >= 500 and bool(self.plan.fleets.catches.mean() < 0.75)

    def kept(self, variables: Iterable[Variable[Any]]) -> list[Variable[Any]]:
        return [x for x in variables if not x.keep or x.keep in self.keep]

    def bytes_per_iteration(self) -> int:
        """An estimate, from before anything is kept."""
        size = {dim: len(labels) for dim, labels in self.labels.items()}

        def count(variables: Iterable[Variable[Any]]) -> int:
            return sum(math.prod([size[dim] for dim in x.dims]) for x in self.kept(variables))

        by_stock, by_fleet = count(BY_STOCK) + count(BY_QUOTA), count(BY_FLEET)
        notes = 4 + 2 * size["lag"] * size["age"] * ("errors" in self.keep)
        return 8 * ((by_stock + notes) * size["stock"] + by_fleet) * size["year"] * size["season"]


def _unwritten(shape: tuple[int, ...]) -> Array:
    """Zeros that take memory only where they are written. numpy's come in pages of 2 MB."""
    pages = mmap.mmap(-1, 8 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(pages).reshape(shape)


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
        self._by_stock, self._by_quota = store.kept(BY_STOCK), store.kept(BY_QUOTA)
        self._by_fleet = store.kept(BY_FLEET)
        self.by_metier = any("metier" in x.dims for x in self._by_stock)

    def keeps(self, detail: str) -> bool:
        return detail in self._store.keep

    def _view(self, name: str, *dims: str) -> Array:
        if name not in self._views:
            self._views[name] = self._store.array(name, ("year", *dims))[..., self._block]
        return self._views[name]

    def _write(self, view: Array, at: tuple[int, ...], x: Variable[Any], values: Array) -> None:
        if self._store.sparse and x.dims == ("fleet",):
            fleets = np.flatnonzero(values.max(1) != 0)
            view[at][fleets] = values[fleets]
        else:
            view[at] = values

    def quotas(self, step: TimeStep, s: int, account: QuotaAccount) -> None:
        for x in self._by_quota if step.y >= self._first else ():
            if (values := x.compute(account)) is not None:
                self._write(
                    self._view(x.name, "stock", *x.dims), (step.y - self._first, s), x, values
                )

    def advice(self, step: TimeStep, s: int, notes: Mapping[str, Array]) -> None:
        """File a rule's notes under the year that they advise on."""
        for name, values in notes.items() if step.y + 1 >= self._first else ():
            at = step.y + 1 - self._first, s
            if np.ndim(values) < 3:
                self._view(f"advice_{name}", "stock")[at] = values
            else:
                first = _ages(self._plan.stocks[s])[0] - self._store.labels["age"][0]
                target = self._view(f"advice_{name}", "stock", "lag", "age")[at]
                target[:, first : first + values.shape[1]] = values

    def fleets(self, step: TimeStep, fishery: MixedFishery) -> None:
        for x in self._by_fleet if step.y >= self._first else ():
            if (values := x.compute(fishery)) is not None:
                self._view(x.name, "season", *x.dims)[step.y - self._first, step.s] = values

    def stock(self, step: TimeStep, s: int, fished: Fished) -> None:
        stock, at = fished.stock, (step.y - self._first, step.s, s)
        for x in self._by_stock if step.y >= self._first else ():
            if (values := x.compute(fished)) is None:
                continue
            view = self._view(x.name, "season", "stock", *x.dims)
            if "age" not in x.dims:
                self._write(view, at, x, values)
                continue
            first, units = _ages(stock)[0] - self._store.labels["age"][0], stock.classes.units
            target = view[at][..., :units, first : first + stock.ages, :]
            values = values.reshape(*values.shape[:-2], units, stock.ages, values.shape[-1])
            target[stock.catches.metier if "metier" in x.dims else ...] = values
