"""One stock's part of a saved study, and its settings as flpy's steps take them."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.stock import FLBiol
from flpy.equations.compiled import Array
from flpy.io.flbeia.controls import Section
from flpy.procedure.varying import Varying

T = TypeVar("T")


class Source(NamedTuple):
    stock: str
    biol: FLBiol
    #: All of FLBEIA's arguments, by name.
    lists: Mapping[str, Section]
    years: range
    #: The first and the last year of the projection.
    projected: tuple[int, int]

    @property
    def indices(self) -> Mapping[str, object]:
        found = self.lists["indices"].get(self.stock)
        return found if isinstance(found, Mapping) else {}

    def part(self, name: str) -> Section:
        """The stock's own settings in one of the control lists."""
        return self.lists[name].part(self.stock, required=True)


def choose(section: Section, key: str, models: Mapping[str, T]) -> T:
    """The entry of the model that is named. For one that flpy lacks, the first stands in."""
    if section.scalar(key, None, str) not in (None, *models):
        section.allow(*section.items)
    return models[section.model(key, models)]


def numbers(value: Any, name: str) -> Array:
    """An R vector, array or FLQuant as floats. FLBEIA's infinite limits become NaN, for none."""
    try:
        array = np.array(
            value if isinstance(value, dict) else getattr(value, "values", value), dtype=float
        )
    except (TypeError, ValueError):
        raise FlpyError(f"{name} must hold numbers, not {value!r:.60}") from None
    array[np.isinf(array)] = np.nan
    return array


def as_setting(values: Array, years: range) -> float | Varying | None:
    """[year, iter, ...] from the first of the years, in its plainest form; None if all NaN."""
    if np.isnan(values).all():
        return None
    if values.ndim < 4 and (values == values.flat[0]).all():
        return float(values.flat[0])
    if np.array_equal(values, np.broadcast_to(values[:, :1], values.shape), equal_nan=True):
        values = values[:, :1]
    return Varying(
        values, (0,) if len(values) == 1 else tuple(range(years[0], years[0] + len(values)))
    )
