"""The `plot` method of every class. The plots register themselves, as pandas' back ends do."""

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from flpy.checks.errors import FlpyError, unknown

#: Loaded at the first plot, so that nothing else waits for matplotlib.
BACKEND = "flpy.report.plots.backend"

Plot = TypeVar("Plot", bound=Callable[..., Any])


@functools.singledispatch
def _plot(drawn: object, *given: object, **options: object) -> Any:
    raise FlpyError(f"a {type(drawn).__name__} has no plot")


def draws(kind: type) -> Callable[[Plot], Plot]:
    """Make the decorated function the `.plot()` of a class, and of those that derive from it."""

    def register(function: Plot) -> Plot:
        _plot.register(kind, function)
        return function

    return register


def has_plot(kind: type) -> bool:
    """Whether a plot is registered for this class."""
    importlib.import_module(BACKEND)
    return _plot.dispatch(kind) is not _plot.dispatch(object)


class Plottable:
    """Gives a class its plot."""

    __slots__ = ()

    def plot(self, *given: Any, ax: Any = None, **options: Any) -> Any:
        """Draw this object's standard figure.

        Parameters
        ----------
        *given : object
            What some plots show besides. A stock takes its `ReferencePoints`, an SRMixture the FLSR
            that it came from, and a Cusum the arguments of `monitor`.
        ax : Axes, sequence of Axes or Figure, optional
            Where to draw: one Axes for each panel, or a Figure to fill. By default a new Figure.
        **options : object
            The options of that plot. Series through time take matplotlib's properties of a line,
            such as `color`, `linestyle` and `label`. A list of colours has one for each line.

        Returns
        -------
        Axes, sequence of Axes or Figure
            What was given as `ax`, or the new Figure.

        Examples
        --------
        >>> import flpy
        >>> figure = flpy.example_stocks()["hake"].plot(color="black")
        >>> len(figure.axes)
        4
        """
        importlib.import_module(BACKEND)
        function = _plot.dispatch(type(self))
        taken = inspect.signature(function).parameters
        if not any(each.kind is each.VAR_KEYWORD for each in taken.values()):
            for name in options.keys() - taken.keys():
                raise FlpyError(
                    unknown(f"option of {type(self).__name__}.plot,", name, [*taken][1:])
                    + " To restyle this plot, change the Figure that it returns."
                )
        return function(self, *given, ax=ax, **options)
