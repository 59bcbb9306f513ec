"""Checked fields for the classes of settings."""

import math
import numbers
from typing import Any

import attrs

from flpy.checks.errors import FlpyError, unknown


def check_number(
    name: str, value: Any, *, least: float = 0, most: float = math.inf, strict: bool = False
) -> None:
    """Raise unless the value is finite and in range. `strict` leaves out `least` itself."""
    finite = isinstance(value, numbers.Real) and math.isfinite(value)
    if not finite or not least <= value <= most or (strict and value == least):
        low = f" above {least:g}" if strict else f" of {least:g} or more" * math.isfinite(least)
        high = f", at most {most:g}" if math.isfinite(most) else ""
        raise FlpyError(f"{name} must be a number{low}{high}, not {value!r}")


def number(default: Any, **limits: Any) -> Any:
    """A number within `check_number`'s limits. It may be None only if that is its default."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        if value is not None or default is not None:
            check_number(field.name, value, **limits)

    return attrs.field(default=default, validator=check)


def count(default: Any, least: int = 1) -> Any:
    """A whole number, such as a count of years."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        if not isinstance(value, numbers.Integral) or int(value) < least:
            raise FlpyError(f"{field.name} must be a whole number, {least} or more, not {value!r}")

    return attrs.field(default=default, validator=check)


def choice(default: str, *others: str) -> Any:
    """One of a few names."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        if value not in (default, *others):
            raise FlpyError(unknown(field.name, value, (default, *others)))

    return attrs.field(default=default, validator=check)
