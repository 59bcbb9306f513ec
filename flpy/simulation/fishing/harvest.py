"""One stock's side of one step's fishing: its biology, the gear that it meets, and its catch."""

from typing import Any

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.rows import iters_last, total, widened
from flpy.kernels import catch
from flpy.kernels.catch import Catch, Flags, Gear
from flpy.simulation.common.biology import Biology
from flpy.simulation.common.step import TimeStep
from flpy.simulation.fishing.noise import catchability_noise
from flpy.simulation.model.study import Study
from flpy.simulation.packed.fleets import PackedFleets
from flpy.simulation.packed.stock import PackedStock


class Harvest:
    """The fleets' meeting with stock number `s`. Efforts and quotas are [fleet, iter]."""

    def __init__(
        self,
        study: Study,
        fleets: PackedFleets,
        stock: PackedStock,
        s: int,
        step: TimeStep,
        n: Array,
        biology: Biology,
    ) -> None:
        """`n` is the numbers that the fleets fish on, as [iter, class]."""
        self.stock, self.biology, self._step = stock, biology, step
        #: The numbers that can be caught, as [class, iter].
        self.found = found = iters_last(stock.catch_model.found(n, biology))
        catches = stock.catches
        seldom = catches.alpha, catches.beta, catches.retention, catches.rescale, catches.price
        alpha, beta, retention, rescale, price = _alike(step, *map(step.of, seldom))
        landings_wt, discards_wt = _alike(step, biology.landings_wt, biology.discards_wt)
        self.gear = Gear(
            q=_alike(step, step.of(catches.q))[0],
            alpha=alpha,
            beta=beta,
            retention=retention,
            rescale=rescale,
            landings_wt=landings_wt,
            discards_wt=discards_wt,
            price=price,
            effshare=widened(step.of(fleets.effshare)[:, catches.metier], step.iters).T,
            noise=catchability_noise(study, int(fleets.first[-1]), stock, step),
            exposed=found.copy() if stock.catch_model.coupled else found,
            limit=found * step.of(stock.threshold),
            fished=catches.fished[step.y, step.s],
            first=catches.first,
            counts_landings=fleets.counts_landings[step.y, s],
            curved=None if catches.linear else True,
            split_numbers=study.split == "numbers",
        )

    def catchable(self) -> Array:
        """The most weight that can be caught, as [iter]."""
        return total(self.gear.limit.T, self.biology.wt)

    def cells(self, f: int) -> slice:
        """The cells of a fleet."""
        return slice(*self.gear.first[f : f + 2])

    def expose(self, effort: Array, active: Flags) -> None:
        self._exposed_to = effort
        self.stock.catch_model.expose(self.gear, effort, self.found, self.biology, active)

    def other_mortality(self, f: int) -> Array:
        """M, and the F of all fleets but one at their last round's efforts, as [iter, class]."""
        gear, z = self.gear, iters_last(widened(self.biology.m, self._step.iters))
        for cell, fleet in enumerate(np.repeat(range(len(gear.first) - 1), np.diff(gear.first))):
            if fleet != f:
                q, alpha = (x[cell].reshape(len(z), -1) for x in (gear.q, gear.alpha))
                effort = self._exposed_to[fleet] * gear.effshare[cell]
                z += q * gear.noise[cell] * effort**alpha
        return z.T

    def retain(self, f: int, retention: Array) -> None:
        """Give a fleet another retention for this step, as [iter, cell, class]."""
        together = ("alpha", "beta", "retention", "rescale", "price")
        shape = (*self.gear.fished.shape, self._step.iters)
        wide = {x: np.broadcast_to(np.atleast_3d(getattr(self.gear, x)), shape) for x in together}
        copies: dict[str, Any] = {name: x.copy() for name, x in wide.items()}
        self.gear = self.gear._replace(**copies)
        self.gear.retention[self.cells(f)] = retention.transpose(1, 2, 0)

    def take(self, effort: Array, allowed: Array, by_cell: bool, gear: Gear | None = None) -> Catch:
        """Fish, and discard what a fleet would land beyond what it is `allowed`."""
        catches = self.stock.catches
        parts = 3 if by_cell or catches.modelled_prices else 0
        taken = Catch(
            np.zeros((3, *effort.shape)),
            np.zeros((4, *self.found.shape)),
            np.zeros((parts, len(catches.cells), *self.found.shape)),
        )
        catch.fish(gear or self.gear, effort, allowed, taken)
        return taken


def _alike(step: TimeStep, *arrays: Array) -> list[Array]:
    """From [iter, cell, class] to one of a Gear's two layouts. Each mix of those is compiled."""
    if all(len(x) == 1 for x in arrays):
        return [iters_last(x[0].T) for x in arrays]
    return [iters_last(x if len(x) > 1 else widened(x, step.iters)) for x in arrays]
