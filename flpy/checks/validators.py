"""Checks of settings, with messages that name the setting.

`check_number` checks an argument. `at_least`, `one_of`, `instance_of` and `plausible` are attrs
validators: they pass None, and look inside a setting that is given by stock or by year. `number`,
`count` and `choice` are short for a field with one of them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import Quantity

Validator = Callable[[Any, Any, Any], None]


def leaves(value: Any) -> Iterator[Any]:
    """The values of a setting that may be given by stock or by year."""
    if isinstance(value, Mapping):
        for each in value.values():
            yield from leaves(each)
    elif value is not None:
        yield value


def names(value: str | Iterable[str]) -> tuple[str, ...]:
    """A setting that is one name or several."""
    return (value,) if isinstance(value, str) else tuple(value)


def check_number(
    name: str,
    value: Any,
    kind: Quantity | None = None,
    *,
    least: float | None = None,
    most: float = math.inf,
    strict: bool = False,
    whole: bool = False,
) -> None:
    """Raise unless the value is one finite number, in range and possible for its kind.

    `least` is the kind's, or else zero. `strict` leaves out `least` itself.
    """
    if least is None:
        least = kind.least if kind else 0
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if is_number and kind:
        kind.check(name, value)
    if is_number and least <= value <= most and abs(value) < math.inf:  # noqa: SIM102
        if value > least or not strict:
            return
    low = f" above {least:g}" if strict else f" of {least:g} or more" * math.isfinite(least)
    high = f", at most {most:g}" * math.isfinite(most)
    shown = value if is_number else repr(value)
    raise FlpyError(f"{name} must be a {'whole ' * whole}number{low}{high}, not {shown}")


def at_least(low: float, at_most: float = math.inf, *, whole: bool = False) -> Validator:
    """Numbers within limits."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        for each in leaves(value):
            check_number(field.name, each, least=low, most=at_most, whole=whole)

    return check


def plausible(kind: Quantity) -> Validator:
    """Numbers, lists or arrays of this kind. Those in a list or an array may be missing."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        for each in leaves(value):
            if isinstance(each, Real | str):
                check_number(field.name, each, kind)
            else:
                kind.check(field.name, each)

    return check


def one_of(*choices: object) -> Validator:
    """Values among the choices."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        for each in leaves(value):
            if each not in choices:
                raise FlpyError(unknown(field.name, each, choices))

    return check


def instance_of(*classes: type) -> Validator:
    """An object of one of the classes. None passes only if `type(None)` is among them."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        if not isinstance(value, classes):
            kinds = " or ".join(each.__name__.replace("NoneType", "None") for each in classes)
            raise FlpyError(f"{field.name} must be {kinds}, not {type(value).__name__}")

    return check


def number(default: Any, kind: Quantity | None = None, **limits: Any) -> Any:
    """A field for one number, as `check_number` takes it. It may be None if that is its default."""

    def check(_: object, field: attrs.Attribute, value: Any) -> None:
        if value is not None or default is not None:
            check_number(field.name, value, kind, **limits)

    return attrs.field(default=default, validator=check)


def count(default: Any, least: int = 1) -> Any:
    """A field for a whole number, such as a count of years."""
    return number(default, least=least, whole=True)


def choice(default: str, *others: str) -> Any:
    """A field for one of a few names. The first is its default."""
    return attrs.field(default=default, validator=[one_of(default, *others), instance_of(str)])


def flag(default: bool) -> Any:
    """A field for True or False. The text "false" would count as true."""
    return attrs.field(default=default, validator=instance_of(bool, np.bool_))
