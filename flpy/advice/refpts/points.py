"""A stock's reference points, as the advice rules take them."""

from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Values


def _point(value: Any) -> float | tuple[float, ...] | None:
    if value is None:
        return None
    numbers = np.asarray(value, dtype=float).ravel().tolist()
    return numbers[0] if len(numbers) == 1 else tuple(numbers)


@attrs.frozen(kw_only=True)
class ReferencePoints:
    """Fishing mortalities [1/year] and spawning biomasses [the unit of SSB].

    Each is a number, one number for each iteration, or None where the stock has no such point.
    """

    fmsy: Values = attrs.field(default=None, converter=_point)
    flower: Values = attrs.field(default=None, converter=_point)
    fupper: Values = attrs.field(default=None, converter=_point)
    fpa: Values = attrs.field(default=None, converter=_point)
    flim: Values = attrs.field(default=None, converter=_point)
    blim: Values = attrs.field(default=None, converter=_point)
    bpa: Values = attrs.field(default=None, converter=_point)
    btrigger: Values = attrs.field(default=None, converter=_point)
    #: The yield at Fmsy, and the biomass of all ages at Fmsy and without fishing.
    msy: Values = attrs.field(default=None, converter=_point)
    biomass_msy: Values = attrs.field(default=None, converter=_point)
    biomass_unfished: Values = attrs.field(default=None, converter=_point)

    def __attrs_post_init__(self) -> None:
        given = self.given()
        for name, value in given.items():
            values = np.ravel(value)
            for bad in values[~((values >= 0) & (values < np.inf))]:
                raise FlpyError(f"{name} must be a number, zero or more, not {bad}")
        if len(counts := {np.size(value) for value in given.values()} - {1}) > 1:
            raise FlpyError(f"reference points differ in their iterations: {sorted(counts)}")
        for order in (("flower", "fmsy", "fupper"), ("blim", "btrigger")):
            for low, high in pairwise(name for name in order if name in given):
                if np.any(np.greater(given[low], given[high])):
                    raise FlpyError(f"{low} ({given[low]}) is above {high} ({given[high]})")

    def given(self) -> dict[str, Values]:
        """The points that are set, by name."""
        return attrs.asdict(self, recurse=False, filter=lambda _, value: value is not None)

    def require(self, *names: str, purpose: str) -> None:
        """Raise unless all these points are set."""
        if missing := [name for name in names if getattr(self, name) is None]:
            raise FlpyError(f"{purpose} needs the reference points {', '.join(missing)}")

    def __repr__(self) -> str:
        shown = (
            f"{name}={value:g}" if np.ndim(value) == 0 else f"{name}=<{len(value)} iterations>"
            for name, value in self.given().items()
        )
        return f"ReferencePoints({', '.join(shown)})"
