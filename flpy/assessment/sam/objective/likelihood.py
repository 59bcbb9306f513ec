"""The Laplace objective of one set of data, as a function of the parameters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.assessment.sam.data import SamData
from flpy.assessment.sam.objective import kernels
from flpy.assessment.sam.objective.correlations import Patterns
from flpy.assessment.sam.objective.densities import PRIOR, Densities
from flpy.assessment.sam.objective.kernels import GHOST, LINK, LIVE, OFF
from flpy.equations.compiled import Array

#: How near to their mode the states must be for differences of the gradient.
TIGHT = 3e-10
#: The sd of the first year's states about zero, when predicting one step ahead.
_PRIOR_SD = 10.0


class Predicted(NamedTuple):
    """For each cell: T, the mean and sd of its log observation or state, and its error."""

    signal: Array
    mean: Array
    sd: Array
    error: Array


class Likelihood:
    """Call it with the parameters to get L and its gradient. One thread may use it at a time.

    Each call seeks the states from those of the best call so far, and leaves them in `states`.
    """

    def __init__(
        self, densities: Densities, data: SamData, states: Array, tolerance: float = TIGHT
    ) -> None:
        self.densities, self.tolerance, layout = densities, tolerance, densities.layout
        self._layout = layout
        self.restart(states)
        fleet = densities.fleet
        cells = np.maximum(fleet, 0), densities.year, densities.position
        is_fixed = densities.keys["fixVarToWeight"][cells[0]] == 1
        with np.errstate(all="ignore"):
            observed = np.log(data.observed[cells])
            log_sd = np.log(data.weights[cells]) * np.where(is_fixed, 0.5, -0.5)
        #: The cells that hold an observation.
        self.seen = (fleet >= 0) & np.isfinite(observed)
        self._observed = np.where(self.seen, observed, 0)
        self._log_sd = np.where((fleet >= 0) & np.isfinite(log_sd), log_sd, 0)
        self._log_sd[fleet == PRIOR] = np.log(_PRIOR_SD)
        self._terms = densities.terms(data)
        band = np.zeros((2, len(self.states), densities.bandwidth))
        self.work = kernels.Work(
            cells=np.zeros((len(fleet), kernels.CELL_COLUMNS)),
            terms=np.zeros_like(self._terms),
            slots=np.zeros((len(layout.state), 4)),
            factor=band[0],
            inverse=band[1],
            vectors=np.zeros((4, len(self.states))),
        )
        #: The derivative of L by each cell's log observation, after a call.
        self.by_observation = np.zeros(len(fleet))
        self.use(self.seen | ((fleet < 0) & (fleet != PRIOR)), ghosts=~self.seen)

    def use(self, live: NDArray[np.bool_], ghosts: NDArray[np.bool_] | bool = False) -> None:
        """Count only these cells. `ghosts` are missing ones, which matter if their sd is linked."""
        own = self.densities
        mode = np.where(live, LIVE, np.where(ghosts & (own.layout.keys[:, LINK] >= 0), GHOST, OFF))
        present = np.zeros((len(own.block_kind), own.ages), bool)
        present[own.block, own.position] = live
        self._patterns = patterns = Patterns(own.structures, own.block_kind, present)
        self.inputs = kernels.CellInputs(
            self._observed,
            mode.astype(np.int8),
            self._log_sd,
            self._terms,
            patterns.of_block[: own.block[len(self._layout.position) - 1] + 1],
            patterns.linked,
        )
        self._constant = (live.sum() - len(self.states)) * np.log(2 * np.pi) / 2
        self.work.cells[:], self._lowest = 0, np.inf

    def cut(self, years: int) -> None:
        """Keep only the first years' states. Then `use` only their cells."""
        own, size = self.densities, years * self.densities.width
        self._layout = own.layout._replace(position=own.layout.position[: (own.year < years).sum()])
        self.work = self.work._replace(
            factor=self.work.factor[:size], inverse=self.work.inverse[:size]
        )
        self.restart(self.best[:size])

    def idle(self) -> NDArray[np.bool_]:
        """The parameters that no data bear on."""
        own = self.densities
        used = np.zeros(len(own.parameters.names) + 1, bool)
        used[own.layout.keys[self.inputs.mode == LIVE]] = True
        used[self._patterns.used(own.parameters.start + 0.1)] = True
        return ~used[:-1]

    def restart(self, states: Array) -> None:
        """Seek the states from these next time."""
        self.states = self.best = np.array(states, float).ravel()
        self._lowest = np.inf

    def __call__(self, theta: Array) -> tuple[float, Array]:
        gradient, states = np.zeros(len(theta) + 1), self.best.copy()
        try:
            precision, log_det, add_gradient = self._patterns.at(theta)
        except np.linalg.LinAlgError:  # A correlation has been rounded to 1.
            return np.inf, gradient[:-1]
        moments = np.zeros(precision.shape)
        value = kernels.laplace(
            self._layout,
            self.inputs,
            with_exponential(theta),
            precision,
            states,
            self.work,
            self.tolerance,
            moments,
            gradient,
            self.by_observation,
        )
        value += log_det + self._constant
        if not np.isfinite(value + gradient.sum()):
            self.work.cells[:] = 0
            return np.inf, gradient[:-1]
        add_gradient(moments, gradient)
        self.states = states
        if value < self._lowest:
            self.best, self._lowest = states, value
        return value, gradient[:-1]

    def predicted(self, theta: Array, states: Array | None = None) -> Predicted:
        """What these states, or else the latest, predict for every cell, missing or not."""
        layout, u = self.densities.layout, self.states if states is None else states.ravel()
        everything = self.inputs._replace(mode=np.full_like(self.inputs.mode, LIVE))
        work = self.work._replace(cells=np.zeros_like(self.work.cells))
        unused = self.inputs.linked.astype(float)
        kernels.joint(layout, everything, with_exponential(theta), unused, u, work)
        signal, z, scale = work.cells[:, kernels.REPORTED].T
        y = np.where(layout.is_process, u[layout.state[layout.cell_slots[:-1]]], self._observed)
        return Predicted(signal, y - z / scale, 1 / scale, z / scale)


def with_exponential(theta: Array) -> Array:
    """The parameters as the kernels take them: with a zero at the end, above their exponentials."""
    both = np.zeros((2, len(theta) + 1))
    both[0, :-1] = theta
    np.exp(both[0], out=both[1])
    return both
