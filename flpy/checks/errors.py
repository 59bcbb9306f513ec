"""What flpy raises and warns with."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from flpy.text import listed

_given: ContextVar[set[str] | None] = ContextVar("warnings given", default=None)


class FlpyError(ValueError):
    """Bad input. The message names the cause, the place and the way out.

    Examples
    --------
    >>> import flpy
    >>> try:
    ...     flpy.FLStock(mat=80)
    ... except flpy.FlpyError as error:
    ...     print(error)
    FLStock: mat is 80, but a share is from 0 to 1. If it is in per cent, divide it by 100
    """


class FlpyWarning(UserWarning):
    """A result that stands, with a caveat that the analyst should read.

    Examples
    --------
    >>> import warnings
    >>> import flpy
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", flpy.FlpyWarning)  # Or "ignore".
    ...     ssb = flpy.example_stocks()["hake"].ssb()
    """


class ConvergenceError(FlpyError):
    """A fit that did not reach a sound optimum. The message names the parameters at fault.

    Examples
    --------
    >>> import flpy
    >>> issubclass(flpy.ConvergenceError, flpy.FlpyError)
    True
    """


class DataWarning(FlpyWarning):
    """Input that was read with an assumption, such as a gap filled or a row left out.

    Examples
    --------
    >>> import warnings
    >>> import flpy
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", flpy.DataWarning)  # Or "ignore".
    ...     ssb = flpy.example_stocks()["hake"].ssb()
    """


class PlausibilityWarning(FlpyWarning):
    """A value that is possible but unlikely, such as a CV that looks like a percentage.

    Examples
    --------
    >>> import warnings
    >>> import flpy
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", flpy.PlausibilityWarning)  # Or "ignore".
    ...     ssb = flpy.example_stocks()["hake"].ssb()
    """


class UnitsWarning(FlpyWarning):
    """Units that are unknown, or that do not seem to fit the numbers.

    Examples
    --------
    >>> import warnings
    >>> import flpy
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", flpy.UnitsWarning)  # Or "ignore".
    ...     ssb = flpy.example_stocks()["hake"].ssb()
    """


class ResultWarning(FlpyWarning):
    """A result to read with care, such as a target out of reach or an optimum on a bound.

    Examples
    --------
    >>> import warnings
    >>> import flpy
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", flpy.ResultWarning)  # Or "ignore".
    ...     ssb = flpy.example_stocks()["hake"].ssb()
    """


def warn(message: str, category: type[FlpyWarning] = FlpyWarning) -> None:
    """Give an FlpyWarning at the caller's own line, however deep in flpy it arises."""
    if (given := _given.get()) is not None:
        if message in given:
            return
        given.add(message)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and _is_inside(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_inside(frame: FrameType) -> bool:
    """Whether the frame is flpy's, or that of a library that flpy's checks run through."""
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    is_generated = frame.f_code.co_filename.startswith("<attrs generated")
    return is_generated or package in ("flpy", "attr", "attrs", "contextlib", "functools")


@contextmanager
def warning_once() -> Iterator[None]:
    """Within this block, or the function that it decorates, `warn` gives each message once."""
    given = _given.get()
    token = _given.set(set() if given is None else given)
    try:
        yield
    finally:
        _given.reset(token)


def unknown(kind: str, name: object, choices: Iterable[object]) -> str:
    """The message for a name that is not among the choices, with the nearest one."""
    known = [str(choice) for choice in choices]
    by_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_case, n=1)
    hint = f" Did you mean {by_case[nearest[0]]!r}?" if nearest else ""
    shown = ", ".join(known) if len(known) <= 40 else listed(known, most=30)
    return f"unknown {kind} {name!r}.{hint} Choices: {shown or 'none'}."
