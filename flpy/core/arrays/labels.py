"""The labels along a dimension: tidying, finding, matching and describing them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.memory import check_memory
from flpy.text import span

Label = int | str
Labels = tuple[Any, ...]

#: The dimensions that follow the first one, which is named by the quant.
LATER_DIMS = ("year", "unit", "season", "area", "iter")
#: The label of each dimension when it is not divided.
UNDIVIDED: tuple[Labels, ...] = (("all",), (1,), ("unique",), ("all",), ("unique",), (1,))

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_LABEL_BYTES = 40
_MOST_YEARS = 1_000_000


def as_labels(given: Any) -> Labels:
    """Integers if every label is a plain integer, and otherwise strings."""
    if isinstance(given, range):
        return tuple(given)
    if hasattr(given, "to_numpy"):
        given = given.to_numpy()
    if isinstance(given, np.ndarray | np.generic):
        given = given.tolist()
    many = isinstance(given, Iterable) and not isinstance(given, str)
    labels = tuple(given) if many else (given,)
    if all(type(label) is int for label in labels):
        return labels
    texts = tuple(_text(label) for label in labels)
    return tuple(map(int, texts)) if all(map(_INTEGER.fullmatch, texts)) else texts


def _text(label: object) -> str:
    whole = isinstance(label, float | np.floating) and label.is_integer()
    return f"{label:.0f}" if whole else str(label)


def counted(size: int) -> Labels:
    """The labels 1 to `size`."""
    check_memory(_LABEL_BYTES * size, f"{size:,} labels")
    return tuple(range(1, size + 1))


def year_range(first: int, last: int) -> Labels:
    """The years from `first` to `last`, unless one of them is plainly mistyped."""
    if last - first > _MOST_YEARS:
        raise FlpyError(f"{first} to {last} is too many years: the limit is {_MOST_YEARS:,}")
    return tuple(range(first, last + 1))


def is_numbered(labels: Labels) -> bool:
    return bool(labels) and isinstance(labels[0], int)


def is_consecutive(labels: Labels) -> bool:
    return is_numbered(labels) and labels == tuple(range(labels[0], labels[0] + len(labels)))


def positions(dim: str, labels: Labels, wanted: Any) -> list[int]:
    """Where one label, several, or a slice that includes both ends lie among `labels`."""
    if isinstance(wanted, slice):
        if wanted.step is not None and wanted.step < 1:
            raise FlpyError(f"a slice of {dim} must step forwards, not by {wanted.step}")
        first = 0 if wanted.start is None else positions(dim, labels, wanted.start)[0]
        last = len(labels) - 1 if wanted.stop is None else positions(dim, labels, wanted.stop)[0]
        found = list(range(first, last + 1, wanted.step or 1))
    else:
        place = {str(label): i for i, label in enumerate(labels)}
        names = [str(label) for label in as_labels(wanted)]
        if absent := [name for name in names if name not in place]:
            raise FlpyError(f"no {dim} {span(as_labels(absent))}: there is only {span(labels)}")
        if len(place) < len(labels):
            raise FlpyError(f"cannot pick by {dim}: its labels repeat ({span(labels)})")
        found = [place[name] for name in names]
    if not found:
        raise FlpyError(f"{wanted!r} selects no {dim} from {span(labels)}")
    return found


def counted_out(dim: str, size: int, wanted: int | Sequence[int] | slice) -> list[int]:
    """The positions that Python's indexing picks: from 0, and from the end if negative."""
    try:
        found = np.ravel(np.arange(size)[wanted if isinstance(wanted, slice) else np.array(wanted)])
    except (IndexError, TypeError):
        raise FlpyError(
            f"{dim} has the positions 0 to {size - 1}, not {wanted!r}. To pick by label, use sel"
        ) from None
    if not found.size:
        raise FlpyError(f"{wanted!r} selects no {dim}")
    return found.tolist()


def shared_labels(dim: str, left: Labels, right: Labels) -> Labels:
    """The labels of a result. A single label stretches; any other difference is an error."""
    if left is right or left == right:
        return left
    if len(right) == 1:
        return right if left in UNDIVIDED and right not in UNDIVIDED else left
    if len(left) == 1:
        return right
    # R leaves a dimension that was never named as "unique", "unique", ...
    if len(left) == len(right) and (len(set(left)) == 1 or len(set(right)) == 1):
        return right if len(set(left)) == 1 else left
    raise FlpyError(
        f"{dim} differs: {len(left)} ({span(left)}) against {len(right)} ({span(right)})"
    )
