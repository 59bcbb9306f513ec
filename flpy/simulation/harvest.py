"""One stock's side of one step's fishing: quotas, gear and catch."""

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.economics import elastic_price
from flpy.equations.noise import log_sd, lognormal
from flpy.equations.rows import dense, total
from flpy.simulation import catch
from flpy.simulation.catch import ENDLESS, Catch, Flags, Gear
from flpy.simulation.packed_stock import PackedStock
from flpy.simulation.plan import Plan
from flpy.simulation.population import Biology, Population
from flpy.simulation.settings import resolve
from flpy.simulation.step import Step


class Harvest:
    def __init__(
        self, plan: Plan, s: int, step: Step, fish: Population, now: Biology, quota: Array
    ) -> None:
        """`quota` is this season's, as [iter, fleet]; infinite where there is no TAC."""
        self.stock = stock = plan.stocks[s]
        self._step, self._m = step, now.m
        self._gear = _gear(plan, s, step, now)
        self._n = fish.catchable(now)
        self._exposed = np.empty_like(self._n) if stock.baranov else self._n
        self._limit = self._n * step.of(stock.threshold)[:, None]
        self._allowed = np.where(plan.fleets.discards_over_quota[step.y, s], quota, np.inf)
        # Fleets aim at no more, together, than can be caught.
        quota = np.minimum(quota, ENDLESS)
        there, wanted = total(self._limit, now.wt), total(quota, np.ones((1, quota.shape[1])))
        self._aim = quota * (np.minimum(there, wanted) / np.maximum(wanted, 1e-300))[:, None]

    def expose(self, effort: Array, active: Flags) -> None:
        """Under Baranov's equation, what a fleet meets depends on everyone's effort."""
        catch.expose(self._gear, effort, self._n, self._m, active, self._exposed)

    def effort_for_quota(self, fleets: Flags, active: Flags, out: Array) -> None:
        catch.effort_for_quota(
            self._gear, self._exposed, self._limit, self._aim, fleets, active, out
        )

    def take(self, effort: Array, by_metier: bool) -> Catch:
        iters, classes = self._n.shape
        catches = self.stock.catches
        rows = iters if by_metier or catches.elastic else 1
        taken = Catch(
            np.empty((3, *effort.shape)),
            np.zeros((4, iters, classes)),
            np.empty((rows, 3, len(catches.cells), classes)),
        )
        catch.fish(self._gear, effort, self._exposed, self._limit, self._allowed, taken)
        self.prices = self._reprice(taken)
        return taken

    def _reprice(self, taken: Catch) -> dict[int, Array]:
        """Set the prices that follow landings, as {cell: [iter, age]}, and add their revenue."""
        stock, prices = self.stock, {}
        for model in stock.catches.elastic:
            cell = model.cell
            own = stock.by_age(taken.by_cell[:, 0, cell] * self._gear.landings_wt[:, cell])
            base = map(self._step.of, (model.base_price, model.base_landings))
            landings = stock.by_age(taken.by_class[2]) if model.total else own
            prices[cell] = elastic_price(*base, landings, self._step.of(model.elasticity))
            fleet = np.searchsorted(stock.catches.first, cell, side="right") - 1
            taken.by_fleet[2, :, fleet] += total(own, prices[cell])
        return prices


def _gear(plan: Plan, s: int, step: Step, now: Biology) -> Gear:
    stock = plan.stocks[s]
    catches = stock.catches
    return Gear(
        q=step.of(catches.q),
        alpha=step.of(catches.alpha),
        beta=step.of(catches.beta),
        retention=step.of(catches.retention),
        landings_wt=dense(now.landings_wt),
        discards_wt=dense(now.discards_wt),
        price=step.of(catches.price),
        effshare=dense(step.of(plan.fleets.effshare)[:, catches.metier]),
        noise=_catchability_noise(plan, stock, step),
        first=catches.first,
        counts_landings=plan.fleets.counts_landings[step.y, s],
        linear=catches.linear,
        split_numbers=plan.study.split == "numbers",
    )


def _catchability_noise(plan: Plan, stock: PackedStock, step: Step) -> Array:
    uncertainty, metiers = plan.study.uncertainty, stock.catches.metier
    cv, by = resolve(uncertainty.catchability_cv, 0, stock=stock.name), uncertainty.catchability_by
    if not cv:
        return np.ones((1, len(metiers)))
    source = (
        "catchability",
        stock.name if "stock" in by else "",
        step.year if "year" in by else "",
    )
    if "metier" in by:
        z = step.draws.normal(*source, shape=(int(plan.fleets.first[-1]),)).take(metiers, axis=1)
    else:
        z = np.repeat(step.draws.normal(*source)[:, None], len(metiers), axis=1)
    return lognormal(z, log_sd(cv), False)
