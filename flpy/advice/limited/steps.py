"""Advice as the list of steps that led to it."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import pandas as pd

from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn
from flpy.checks.plausibility import Quantity
from flpy.core.plotting import Plottable
from flpy.equations.compiled import Values
from flpy.text import amount, columns, ices_round

#: What a rule multiplies a catch by.
MULTIPLIER = Quantity("a multiplier", usual=(0, 3), hint="If it is in per cent, divide it by 100")


class WorkingStep(NamedTuple):
    """One line of the working: a name, its value, and how to get it by hand."""

    quantity: str
    value: float
    working: str


@attrs.frozen(kw_only=True, eq=False, repr=False)
class WorkedAdvice(Plottable):
    """One year's advice, with the steps that led to it.

    A rule's `advise` makes it. Print it to see the working. `advice["gamma"]` gives one step's
    value, `tac` the allowable catch and `tae` any allowable effort.

    Parameters
    ----------
    title : str
        The rule, and the columns that it used.
    year : int
        The advice year.
    method : object
        The rule, which holds its settings.
    series : pandas.DataFrame
        The yearly data that were used, with any fitted or charted values.
    steps : sequence of tuple
        Each step's quantity, value and working.
    notes : sequence of str, optional
        Caveats to print under the advice.
    options : pandas.DataFrame, optional
        The catch options by basis, where the method has any.

    Examples
    --------
    >>> import flpy
    >>> scads = flpy.paper_table("blitar")
    >>> advice = flpy.Feedback().advise(scads)
    >>> round(advice.tac)
    301
    """

    title: str
    year: int
    method: Any
    series: pd.DataFrame
    steps: Sequence[WorkingStep]
    notes: Sequence[str] = ()
    options: pd.DataFrame | None = None

    @property
    def tac(self) -> float:
        """The allowable catch, in the unit of the table's catch."""
        return self["tac"]

    @property
    def tae(self) -> float | None:
        """The allowable effort, in the unit of the table's effort, where the method gives one."""
        return self.to_dict().get("tae")

    def to_dict(self) -> dict[str, float]:
        """Give each step's value.

        Returns
        -------
        dict
            The values, by the name of the quantity.

        Examples
        --------
        >>> import flpy
        >>> scads = flpy.paper_table("blitar")
        >>> advice = flpy.Feedback().advise(scads)
        >>> round(advice.to_dict()["tac"])
        301
        """
        return {step.quantity: step.value for step in self.steps}

    def to_frame(self) -> pd.DataFrame:
        """Give the steps as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each step.

        Examples
        --------
        >>> import flpy
        >>> scads = flpy.paper_table("blitar")
        >>> advice = flpy.Feedback().advise(scads)
        >>> list(advice.to_frame())
        ['quantity', 'value', 'working']
        """
        return pd.DataFrame(list(self.steps))

    def __getitem__(self, quantity: str) -> float:
        values = self.to_dict()
        if quantity not in values:
            raise FlpyError(unknown("quantity", quantity, values))
        return values[quantity]

    def __repr__(self) -> str:
        names = max(len(step.quantity) for step in self.steps)
        values = max(len(shown(step.value)) for step in self.steps)
        lines = (f"{q:<{names}}  {shown(v):>{values}}  {how}" for q, v, how in self.steps)
        verdict = f"Advice for {self.year}: a catch of at most {shown(self.tac)}"
        if self.tae is not None:
            verdict += f", an effort of at most {shown(self.tae)}"
        notes = (textwrap.fill(f"Note: {note}", 100) for note in self.notes)
        parts = [self.title, tabulated(self.series), "\n".join(lines)]
        if self.options is not None:
            parts.append(_options_table(self.options))
        return "\n\n".join([*parts, verdict, *notes])


def _options_table(options: pd.DataFrame) -> str:
    """Catch options as ICES rounds them, with rates and changes in per cent."""
    cells = {"Basis": list(map(str, options.index))}
    for name, values in options.items():
        heading = str(name).replace("_", " ")
        if heading.endswith(("rate", "change")):
            scale = 100 if heading.endswith("rate") else 1
            cells[f"% {heading}"] = [ices_round(scale * value) for value in values]
        else:
            cells[heading.capitalize()] = list(map(amount, values))
    return columns([list(cells), *zip(*cells.values(), strict=True)])


def shown(value: Values | str) -> str:
    """A value with enough digits to check the next step by hand."""
    if isinstance(value, str):
        return value
    value = float(value)
    return f"{value:.0f}" if abs(value) >= 1e6 else f"{value + 0:.6g}"


def tabulated(series: pd.DataFrame) -> str:
    """A yearly table as text."""
    return series.reset_index().to_string(index=False, float_format=shown, na_rep="")


def span(years: Sequence[int] | pd.Index) -> str:
    """Consecutive years as text, such as 2017-2019."""
    return f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])


def caution(message: str) -> None:
    """Warn of a caveat to a result that stands."""
    warn(message, ResultWarning)
