"""The `plot` method of every class."""

from typing import Any


class Plottable:
    """Gives a class its plot, and loads matplotlib only when one is drawn."""

    __slots__ = ()

    def plot(self, *given: Any, ax: Any = None, **options: Any) -> Any:
        """Draw this object on `ax`, and return `ax`: an Axes, one for each panel, or a Figure.

        Without `ax` it returns a new Figure. A stock takes its `ReferencePoints`, an SRMixture the
        FLSR that it came from, and a Cusum the arguments of `monitor`.
        """
        from flpy.report.plots.dispatch import plot

        return plot(self, *given, ax=ax, **options)
