"""The correlations between ages, of the steps in log F and of each fleet's errors."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.assessment.sam.defaults import Keys
from flpy.assessment.sam.objective.parameters import Parameters
from flpy.equations.compiled import Array

#: Gives a correlation matrix, and its derivative by each of its parameters.
Matrix = Callable[[Array], tuple[Array, Array]]


@attrs.frozen
class Structure:
    """A correlation matrix with a row for every age, and the parameters that it has."""

    matrix: Matrix
    places: NDArray[np.int64]
    #: Whether it is a Markov chain's, so that its inverse links only neighbours.
    is_chain: bool


def of_f_steps(keys: Keys, parameters: Parameters) -> Structure | None:
    """One correlation between all F states, or its power by their distance."""
    if keys["corFlag"] == 0:
        return None
    ages = np.arange(len(keys["keyVarLogN"]))
    power = np.minimum(np.abs(ages - ages[:, None]), 1 if keys["corFlag"] == 1 else len(ages))
    lower = np.maximum(power - 1, 0)

    def matrix(theta: Array) -> tuple[Array, Array]:
        rho = np.tanh(theta[0])
        powers = rho**ages
        return powers[power], (power * powers[lower] * (1 - rho * rho))[None]

    return Structure(matrix, parameters("itrans_rho", np.array([0])), keys["corFlag"] == 2)


def of_fleets(keys: Keys, parameters: Parameters, fleet_ages: np.ndarray) -> list[Structure | None]:
    """Each fleet's structure. None stands for independent errors."""
    found: list[Structure | None] = []
    used = 0
    for kind, gaps, own in zip(keys["obsCorStruct"], keys["keyCorObs"], fleet_ages, strict=True):
        ages = np.flatnonzero(own)
        pairs = len(ages) * (len(ages) - 1) // 2
        if kind == "AR" and pairs and (gaps[ages[0] : ages[-1]] >= 0).any():
            found.append(_by_distance(gaps, parameters))
        elif kind == "US" and pairs:
            places = parameters("sigmaObsParUS", used + np.arange(pairs))
            found.append(Structure(_unstructured(ages, len(own)), places, False))
            used += pairs
        else:
            found.append(None)
    return found


def _by_distance(gaps: np.ndarray, parameters: Parameters) -> Structure:
    """One half to the power of the distance, which sums a parameter's exponential for each gap."""
    own = np.unique(gaps[gaps >= 0])
    passed = np.pad(gaps == own[:, None], [(0, 0), (1, 0)]).cumsum(1)
    between = np.abs(passed[:, :, None] - passed[:, None, :]) * np.log(0.5)

    def matrix(theta: Array) -> tuple[Array, Array]:
        logs = between * np.exp(theta)[:, None, None]
        correlation = np.exp(logs.sum(0))
        return correlation, correlation * logs

    return Structure(matrix, parameters("transfIRARdist", own), True)


def _unstructured(ages: np.ndarray, size: int) -> Matrix:
    """LL' scaled to a unit diagonal, where L has ones on its diagonal and parameters below."""
    rows, columns = (ages[each] for each in np.tril_indices(len(ages), -1))

    def matrix(theta: Array) -> tuple[Array, Array]:
        lower = np.eye(size)
        lower[rows, columns] = theta
        length = np.sqrt((lower * lower).sum(1))
        lower /= length[:, None]
        correlation = lower @ lower.T
        change = np.zeros((len(theta), size, size))
        along = lower[:, columns].T - lower[rows, columns, None] * correlation[rows]
        change[np.arange(len(theta)), rows] = along / length[rows, None]
        return correlation, change + change.swapaxes(1, 2)

    return matrix


class Patterns:
    """The distinct inverse correlation matrices P, by structure and by which cells are present.

    The first is that of a cell by itself. An absent cell's row is that of the identity.
    """

    def __init__(self, structures: list[Structure], kind: np.ndarray, present: np.ndarray) -> None:
        """Block b has structure `kind[b]`, or none if that is -1, and cells `present[b, age]`."""
        self.structures, size = structures, present.shape[1]
        blocks = np.flatnonzero(kind >= 0)
        rows = np.column_stack([kind[blocks], present[blocks]]).astype(np.uint8)
        _, first, which, self.count = np.unique(rows.view(f"V{size + 1}").ravel(), True, True, True)
        self.of_block = np.zeros(len(kind), np.uint32)
        self.of_block[blocks] = which + 1
        self.kind, cells = kind[blocks[first]], present[blocks[first]]
        self.pairs = cells[:, :, None] & cells[:, None, :]
        self.absent = np.eye(size) * ~self.pairs
        rank = cells.cumsum(1)
        is_chain = np.array([each.is_chain for each in structures], bool)[self.kind]
        near = (np.abs(rank[:, :, None] - rank[:, None, :]) <= 1) | ~is_chain[:, None, None]
        self.linked = np.concatenate([np.eye(size, dtype=bool)[None], self.pairs & near])

    def used(self, theta: Array) -> list[int]:
        """The parameters that bear on a pair of cells that is present."""
        found = []
        for kind, pairs in zip(self.kind, self.pairs, strict=True):
            each = self.structures[kind]
            found += each.places[(each.matrix(theta[each.places])[1] * pairs).any((1, 2))].tolist()
        return found

    def at(self, theta: Array) -> tuple[Array, float, Callable[[Array, Array], None]]:
        """Every P, half the sum of the blocks' log det R, and what adds their part of dL/dθ.

        That takes the moments B and the gradient, and differentiates tr(PB) / 2 + log det R / 2.
        """
        precision = self.linked.astype(float)
        if not len(self.kind):
            return precision, 0.0, lambda moments, gradient: None
        matrices = [each.matrix(theta[each.places]) for each in self.structures]
        correlation = np.array([each[0] for each in matrices])[self.kind] * self.pairs + self.absent
        log_det = np.log(np.linalg.cholesky(correlation).diagonal(0, 1, 2)).sum(1) @ self.count
        precision[1:] *= np.linalg.inv(correlation)

        def add_gradient(moments: Array, gradient: Array) -> None:
            own = precision[1:]
            by_entry = (self.count[:, None, None] * own - own @ moments[1:] @ own) / 2
            for kind, (each, (_, change)) in enumerate(zip(self.structures, matrices, strict=True)):
                total = by_entry[self.kind == kind].sum(0)
                gradient[each.places] += change.reshape(len(change), -1) @ total.ravel()

        return precision, log_det, add_gradient
