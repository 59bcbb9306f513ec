"""Settings of a step that may differ by year, by iteration or by age."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import Quantity, check_order
from flpy.checks.validators import Validator, check_number
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.procedure.history import History
from flpy.text import plural, span


@attrs.frozen(eq=False, repr=False)
class Varying:
    """Values as [year, iter, ...]. A year's value holds until the next year that is listed."""

    values: Array
    years: tuple[int, ...] = (0,)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # Every block copies its steps, and nobody changes these values.

    def __repr__(self) -> str:
        sizes = zip(self.values.shape, ("year", "iteration", "age"), strict=False)
        return f"<{', '.join(plural(n, dim) for n, dim in sizes if n > 1) or '1 value'}>"


#: A number, a list, {year: value from that year on}, or an FLQuant.
Setting: TypeAlias = float | ArrayLike | Mapping[int, Any] | FLQuant | Varying


def varying(
    default: Any,
    kind: Quantity | None = None,
    *,
    ages: int = 0,
    also: Validator | None = None,
    **limits: Any,
) -> Any:
    """A field for a `Setting`, within `check_number`'s limits and any validator given as `also`.

    A list is by iteration, unless one value has so many axes of `ages`.
    """

    bounds: dict[str, Any] = {"least": kind.least if kind else 0} | limits

    def convert(value: Any) -> Any:
        try:
            return as_varying(value, ages)
        except (TypeError, ValueError):
            return value  # The validator refuses it, by name.

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        if isinstance(value, Varying):
            if kind is not None:
                kind.check(field.name, value.values)
            for end in (np.fmin, np.fmax):
                if not np.isnan(extreme := end.reduce(value.values, axis=None)):
                    check_number(field.name, float(extreme), **bounds)
        elif value is not None or default is not None:
            check_number(field.name, value, kind, **limits)

    return attrs.field(
        default=default, converter=convert, validator=[check, also] if also else check
    )


def as_varying(value: Any, ages: int = 0) -> Any:
    """Anything but a plain number as a `Varying`. Raises a ValueError where it cannot be one."""
    if value is None or isinstance(value, Real | str | Varying):
        return value
    if isinstance(value, FLQuant):
        if value.shape[2:5] != (1, 1, 1) or (value.shape[0] > 1 and ages != 1):
            raise ValueError
        values = value.values[:, :, 0, 0, 0].transpose(1, 2, 0)
        years = tuple(0 if year == "all" else year for year in value.labels["year"])
        return Varying(values if ages else values[..., 0], years)
    by_year = value if isinstance(value, Mapping) else {0: value}
    pairs = sorted((int(year), _one_year(each, ages)) for year, each in by_year.items())
    years, rows = zip(*pairs, strict=True)
    return Varying(np.stack(np.broadcast_arrays(*rows)), years)


def _one_year(value: ArrayLike, ages: int) -> Array:
    """As [iter, ...]."""
    array = np.array(value, ndmin=ages or 1)
    if array.dtype.kind not in "if" or array.ndim != (ages or 1) or not array.size:
        raise ValueError
    return (array[None] if ages else array).astype(float)


def value_in(step: object, name: str, year: int, estimate: History, *, gaps: bool = False) -> Any:
    """A step's setting in a year: a number, or [iter, ...] for the block. `gaps` allows NaN."""
    setting = getattr(step, name)
    if not isinstance(setting, Varying):
        return setting
    y = int(np.searchsorted(setting.years, year, side="right")) - 1
    values = setting.values[y] if y >= 0 else np.full_like(setting.values[0], np.nan)
    block = estimate.draws.iterations
    if 1 < len(values) < block.stop:
        raise FlpyError(
            f"{name} has {len(values)} iterations, too few for {span([i + 1 for i in block])}"
        )
    values = values if len(values) == 1 else values[block.start : block.stop]
    if not gaps and np.isnan(values).any():
        raise FlpyError(f"{name} has no value for {year}")
    return values


def by_age(step: object, name: str, year: int, estimate: History, ages: int, **gaps: bool) -> Any:
    """A setting that is one number, or one for each of so many ages."""
    values = value_in(step, name, year, estimate, **gaps)
    if np.ndim(values) and values.shape[1] not in (1, ages):
        raise FlpyError(f"{name} has {values.shape[1]} values, for {ages} ages")
    return values


def as_years(years: Any) -> tuple[int, ...] | None:
    """A setting that is one year or several."""
    if years is None:
        return None
    listed = (
        tuple(years) if isinstance(years, Iterable) and not isinstance(years, str) else (years,)
    )
    if not all(
        isinstance(x, Real) and not isinstance(x, bool) and float(x).is_integer() for x in listed
    ):
        raise FlpyError(f"years must be whole numbers, such as [2025, 2027], not {years!r}")
    return tuple(map(int, listed))


def settings_in(rule: object, estimate: History, *names: str, gaps: bool = False) -> list[Any]:
    """A rule's settings for the year that it advises on. With `gaps`, one that is unset is NaN."""
    year = estimate.year + (not estimate.within_year)
    values = (value_in(rule, name, year, estimate, gaps=gaps) for name in names)
    return [np.nan if value is None else value for value in values]


def check_rising(step: object, lower: str, upper: str, *, strict: bool = False) -> None:
    """Refuse two settings that are the wrong way round, or equal if `strict`."""
    low, high = (getattr(step, name) for name in (lower, upper))
    if len({(x.years, x.values.shape) for x in (low, high) if isinstance(x, Varying)}) > 1:
        return  # Their cells do not pair up.
    low, high = (x.values if isinstance(x, Varying) else x for x in (low, high))
    check_order(**{lower: low, upper: high})
    if strict and np.any(low == high):
        raise FlpyError(f"{upper} must be above {lower}")
