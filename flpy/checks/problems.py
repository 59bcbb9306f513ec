"""Collecting all that is wrong with an input into one short message."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from flpy.checks.errors import DataWarning, FlpyError, FlpyWarning, warn
from flpy.text import span

#: The labels along each axis of an array, by the axis's name.
Axes = Mapping[Hashable, Sequence[object]] | Mapping[str, Sequence[object]]

MOST_LINES = 8


class InputError(FlpyError):
    """Several faults of one input. The message shows the first few, and `problems` has them all."""

    def __init__(self, problems: Sequence[str], subject: str = "the input") -> None:
        super().__init__(list(problems))
        self.problems = list(dict.fromkeys(problems))
        self.subject = subject

    def __str__(self) -> str:
        return _summary(self.problems, self.subject)


class Problems(list[str]):
    """A list of faults, one line each. Append to it, and then `refuse` or `warn` once."""

    def flag(self, problem: str, bad: ArrayLike, axes: Axes) -> None:
        """Add one line for all the cells in which `bad` holds."""
        if np.any(bad):
            self.append(f"{problem} at {where}" if (where := locate(bad, axes)) else problem)

    @contextmanager
    def collect(self, place: str = "") -> Iterator[None]:
        """Add what the block raises as an FlpyError, and carry on after the block."""
        try:
            yield
        except FlpyError as error:
            found = error.problems if isinstance(error, InputError) else [str(error)]
            self.extend(f"{place}: {text}" if place else text for text in found)

    def refuse(self, subject: str) -> None:
        """Raise an InputError if there are any. `subject` names the file or the object."""
        if self:
            raise InputError(self, subject)

    def warn(self, subject: str, category: type[FlpyWarning] = DataWarning) -> None:
        """Give one warning for them all, if there are any."""
        if self:
            warn(_summary(list(dict.fromkeys(self)), subject), category)


def _summary(problems: Sequence[str], subject: str) -> str:
    if len(problems) == 1:
        return f"{subject}: {problems[0]}" if subject else problems[0]
    lines = list(problems)
    if len(lines) > MOST_LINES:
        lines[MOST_LINES - 1 :] = [f"and {len(lines) - MOST_LINES + 1:,} more"]
    return "\n- ".join([f"{subject or 'the input'} has {len(problems):,} problems:", *lines])


def locate(bad: ArrayLike, axes: Axes) -> str:
    """Where a condition holds, such as 'age 1-3; year 2020'. It is empty if that is nowhere.

    An axis of length one is left out, unless it is the year.
    """
    bad = np.asarray(bad, dtype=bool)
    if not bad.any():
        return ""
    places = []
    for axis, (name, labels) in enumerate(axes.items()):
        hit = np.ravel(bad.any(axis=tuple(i for i in range(bad.ndim) if i != axis)))
        if len(hit) == len(labels) and (len(hit) > 1 or name == "year"):
            places.append(f"{name} {span([x for x, y in zip(labels, hit, strict=True) if y])}")
    return "; ".join(places)
