"""One stock's side of one step's fishing: quotas, gear and catch."""

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.economics import elastic_price
from flpy.equations.noise import log_sd, lognormal
from flpy.equations.rows import iters_last, total, widened
from flpy.kernels import catch
from flpy.kernels.catch import ENDLESS, Catch, Flags, Gear
from flpy.simulation.common.settings import resolve
from flpy.simulation.common.step import Step
from flpy.simulation.engine.population import Biology, Population
from flpy.simulation.plan.packed_stock import PackedStock
from flpy.simulation.plan.plan import Plan


class Harvest:
    """Efforts and quotas are [fleet, iter]."""

    def __init__(
        self, plan: Plan, s: int, step: Step, fish: Population, now: Biology, quota: Array
    ) -> None:
        """`quota` is this season's, and infinite where there is no TAC."""
        self.stock = plan.stocks[s]
        self._step, self._now = step, now
        self._n = iters_last(fish.catchable(now))
        self._gear = _gear(plan, s, step, now, self._n)
        discarding = plan.fleets.discards_over_quota[step.y, s, :, None]
        self._allowed = quota if discarding.all() else np.where(discarding, quota, np.inf)
        # Fleets aim at no more, together, than can be caught.
        quota = np.minimum(quota, ENDLESS)
        there, wanted = total(self._gear.limit.T, now.wt), total(quota.T)
        self._aim = quota * (np.minimum(there, wanted) / np.maximum(wanted, 1e-300))

    def expose(self, effort: Array, active: Flags) -> None:
        """Under Baranov's equation, what a fleet meets depends on everyone's effort."""
        catch.expose(self._gear, effort, self._n, iters_last(self._now.m), active)

    def effort_for_quota(self, fleets: Flags, out: Array) -> None:
        catch.effort_for_quota(self._gear, self._aim, fleets, out)

    def take(self, effort: Array, by_metier: bool) -> Catch:
        catches = self.stock.catches
        parts = 3 if by_metier or catches.elastic else 0
        taken = Catch(
            np.zeros((3, *effort.shape)),
            np.zeros((4, *self._n.shape)),
            np.zeros((parts, len(catches.cells), *self._n.shape)),
        )
        catch.fish(self._gear, effort, self._allowed, taken)
        self.prices = self._reprice(taken)
        return taken

    def _reprice(self, taken: Catch) -> dict[int, Array]:
        """Set the prices that follow landings, as {cell: [iter, age]}, and add their revenue."""
        stock, prices = self.stock, {}
        for model in stock.catches.elastic:
            cell = model.cell
            own = stock.by_age(taken.by_cell[0, cell].T * self._now.landings_wt[:, cell])
            price, base = map(self._step.of, (model.base_price, model.base_landings))
            landings = stock.by_age(taken.by_class[2].T) if model.total else own
            fleet = np.searchsorted(stock.catches.first, cell, side="right") - 1
            if model.whole_fleet and not model.total:
                cells = range(*stock.catches.first[fleet : fleet + 2])
                landings = stock.by_age(
                    sum(taken.by_cell[0, c].T * self._now.landings_wt[:, c] for c in cells)
                )
            prices[cell] = elastic_price(price, base, landings, self._step.of(model.elasticity))
            taken.by_fleet[2, fleet] += total(own, prices[cell])
        return prices


def _gear(plan: Plan, s: int, step: Step, now: Biology, n: Array) -> Gear:
    stock = plan.stocks[s]
    catches = stock.catches
    seldom_varied = catches.alpha, catches.beta, catches.retention, catches.rescale, catches.price
    alpha, beta, retention, rescale, price = _alike(step, *map(step.of, seldom_varied))
    landings_wt, discards_wt = _alike(step, now.landings_wt, now.discards_wt)
    return Gear(
        q=_alike(step, step.of(catches.q))[0],
        alpha=alpha,
        beta=beta,
        retention=retention,
        rescale=rescale,
        landings_wt=landings_wt,
        discards_wt=discards_wt,
        price=price,
        effshare=widened(step.of(plan.fleets.effshare)[:, catches.metier], step.iters).T,
        noise=_catchability_noise(plan, stock, step),
        exposed=n.copy() if stock.baranov else n,
        limit=n * step.of(stock.threshold),
        fished=catches.fished[step.y, step.s],
        first=catches.first,
        counts_landings=plan.fleets.counts_landings[step.y, s],
        curved=None if catches.linear else True,
        split_numbers=plan.study.split == "numbers",
    )


def _alike(step: Step, *arrays: Array) -> list[Array]:
    """From [iter, cell, class] to one of a Gear's two layouts. Each mix of those is compiled."""
    if all(len(x) == 1 for x in arrays):
        return [iters_last(x[0].T) for x in arrays]
    return [iters_last(x if len(x) > 1 else widened(x, step.iters)) for x in arrays]


def _catchability_noise(plan: Plan, stock: PackedStock, step: Step) -> Array:
    """As [cell, iter]."""
    uncertainty, metiers = plan.study.uncertainty, stock.catches.metier
    cv, by = resolve(uncertainty.catchability_cv, 0, stock=stock.name), uncertainty.catchability_by
    if not cv:
        return np.ones((len(metiers), step.iters))
    source = (
        "catchability",
        stock.name if "stock" in by else "",
        step.year if "year" in by else "",
    )
    if "metier" not in by:
        z = step.draws.normal(*source, shape=(1,)).T.repeat(len(metiers), axis=0)
    elif "stock" in by:
        z = iters_last(step.draws.normal(*source, shape=metiers.shape))
    else:
        z = iters_last(step.draws.normal(*source, shape=(int(plan.fleets.first[-1]),)))[metiers]
    return lognormal(z, log_sd(cv), False)
