"""Validators for settings, with messages that name the setting."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

from flpy.checks.errors import FlpyError, unknown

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


def one_of(*choices: object) -> Validator:
    def check(_: object, field: Any, value: Any) -> None:
        for each in leaves(value):
            if each not in choices:
                raise FlpyError(unknown(field.name, each, choices))

    return check


def at_least(low: float, at_most: float = float("inf"), *, whole: bool = False) -> Validator:
    def check(_: object, field: Any, value: Any) -> None:
        for each in leaves(value):
            number = isinstance(each, Integral if whole else Real) and not isinstance(each, bool)
            if not (number and low <= each <= at_most and each != float("inf")):
                kind = "a whole number" if whole else "a number"
                top = "up" if at_most == float("inf") else f"to {at_most:g}"
                raise FlpyError(f"{field.name} must be {kind} from {low:g} {top}, not {each!r}")

    return check


def instance_of(*classes: type) -> Validator:
    def check(_: object, field: Any, value: Any) -> None:
        if not isinstance(value, classes):
            kinds = " or ".join(each.__name__.replace("NoneType", "None") for each in classes)
            raise FlpyError(f"{field.name} must be {kinds}, not {type(value).__name__}")

    return check
