"""What every model of the operating model has, and how the engine calls one.

A model is a frozen object. It holds its settings, checks and reads them once in `_pack`, and is
then called with a `ModelState` in each step. Hooks start with _ to stay out of the public API.
"""

import copy
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array
from flpy.equations.rows import widened
from flpy.kernels.draws import Draws
from flpy.procedure.procedure import title_of
from flpy.simulation.common.step import TimeStep
from flpy.text import span

#: What a model has read of its settings. Arrays are [year, season, iter, ...].
Packed: TypeAlias = dict[str, Any]


class Model:
    """A model of a population, of effort, of a price or of capital."""

    __slots__ = ()
    #: The settings that are a weight of fish, and so must be in the stock's units.
    _weights: ClassVar[tuple[str, ...]] = ()

    @property
    def thread_safe(self) -> bool:
        """Whether blocks of iterations may call it at the same time."""
        return is_built_in(self)


class ModelState:
    """What one model sees of one block of iterations. It lasts for the whole projection."""

    def __init__(self, name: str, inputs: Packed, step: TimeStep) -> None:
        self.name, self.inputs, self.step = name, inputs, step
        #: For the model to keep anything from one step to the next.
        self.memory: dict[Any, Any] = {}
        self._copies: dict[int, Callable[[Any], ArrayLike]] = {}

    @property
    def year(self) -> int:
        """The year."""
        return self.step.year

    @property
    def season(self) -> int:
        """The season, counted from 1."""
        return self.step.s + 1

    @property
    def iters(self) -> int:
        """The number of iterations in the block."""
        return self.step.iters

    @property
    def draws(self) -> Draws:
        """The random numbers of those iterations."""
        return self.step.draws

    def _input(self, name: str) -> Array:
        """This step's part of an array that the model packed."""
        return self.step.of(self.inputs[name])

    def _wide(self, values: Array) -> Array:
        """A copy with a row for each iteration, which a user's model is free to change."""
        return widened(values, self.iters)


_State = TypeVar("_State", bound=ModelState)


def is_built_in(model: object) -> bool:
    return type(model).__module__.startswith("flpy.")


def ask(model: Callable[[_State], ArrayLike], state: _State, what: str, *columns: int) -> Array:
    """A model's answer, as [iter, *columns]. A user's model is checked, and named in any error."""
    if is_built_in(model):
        return model(state)  # type: ignore[return-value]
    if id(model) not in state._copies:
        state._copies[id(model)] = block_copy(model)
    try:
        return _checked(state._copies[id(model)](state), state, what, columns)
    except Exception as error:
        where = f"{title_of(model)}, for {state.name} in {state.year}"
        if isinstance(error, FlpyError) and len(error.args) == 1:
            error.args = (f"{where}: {error.args[0]}",)
        else:
            error.add_note(f"in {where}")
        raise


def block_copy(part: Any) -> Any:
    """A copy of a user's object for one block, so that what it remembers is that block's alone."""
    try:
        return copy.deepcopy(part)
    except TypeError:  # It holds something like an open file, which blocks must share.
        return part


def _checked(answer: ArrayLike, state: ModelState, what: str, columns: tuple[int, ...]) -> Array:
    shape, iterations = (state.iters, *columns), np.array(state.draws.iterations) + 1
    try:
        values = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.shape != shape:
        found = f"shape {values.shape}" if values.ndim else type(answer).__name__
        raise FlpyError(
            f"must return {what}: expected shape {shape} for iteration "
            f"{span(iterations.tolist())}, got {found}"
        )
    faults = {"NaN": np.isnan(values), "a negative number": values < 0, "inf": values == np.inf}
    for fault, bad in faults.items():
        if bad.any():
            rows = bad.reshape(len(bad), -1).any(1)
            raise FlpyError(f"iteration {span(iterations[rows].tolist())} gave {fault}")
    return widened(values, state.iters)
