"""What each kind of quantity can be, and what it usually is.

Readers, classes and commands all check numbers here: `CV.check("catchability_cv", 25)`. The
impossible is refused. The unlikely gets one PlausibilityWarning, however many cells hold it.
Missing values (NaN) pass, as only the calculation knows whether it needs them.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from flpy.checks.errors import FlpyError, PlausibilityWarning, warn
from flpy.checks.problems import Axes, Problems, locate

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

#: Numbers that people write for a missing value. The negative ones are impossible anyway.
_NINES = (99, 999, 9999, 99999, 999999, 9999999, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99)
_SORTED_NINES = np.sort(_NINES)
_CODES = (-1, -9, -9.9, -9.99, *(-code for code in _NINES), *_NINES[1:])
_CODE_HINT = "If it stands for a missing value, write NA (or NaN) instead"
_ROUNDING = 1e-6


@attrs.frozen
class Quantity:
    """A kind of quantity, such as a share or a CV."""

    #: As in "but a share is from 0 to 1".
    noun: str
    least: float = 0.0
    most: float = math.inf
    #: Values outside this range are possible but unlikely. Zero is never unlikely.
    usual: tuple[float, float] = (-math.inf, math.inf)
    #: The mistake that most often puts a value out of range, and the way out.
    hint: str = ""

    def impossible(self, values: Floats) -> Flags:
        """The cells that cannot be right."""
        return (values < self.least) | (values > self.most + _ROUNDING) | np.isinf(values)

    def unlikely(self, values: Floats, along: int = -1) -> Flags:
        """The cells that are possible but doubtful. `along` is the axis of the years."""
        odd = ((values < self.usual[0]) | (values > self.usual[1])) & (values != 0)
        if self.most > _NINES[0]:
            odd = odd | missing_codes(values, along)
        return odd & ~self.impossible(values)

    def faults(self, name: str, values: ArrayLike, axes: Axes | None = None) -> list[str]:
        """A line on the impossible values, if there are any."""
        array, axes = _labelled(name, values, axes)
        if not array.size or (self.least <= array.min() and array.max() < self.most):
            return []
        limits = "finite and not negative" if self.least == 0 else f"{self.least:g} or more"
        if self.most < math.inf:
            limits = f"from {self.least:g} to {self.most:g}"
        reason = f"but {self.noun} is {limits}"
        return self._lines(name, array, self.impossible(array), axes, reason)

    def doubts(self, name: str, values: ArrayLike, axes: Axes | None = None) -> list[str]:
        """A line on the unlikely values, if there are any."""
        array, axes = _labelled(name, values, axes)
        along = list(axes).index("year") if "year" in axes else -1
        odd = self.unlikely(array, along)
        return self._lines(name, array, odd, axes, f"which is unlikely for {self.noun}")

    def check(self, name: str, values: ArrayLike | None, axes: Axes | None = None) -> None:
        """Refuse the impossible, and warn once about the unlikely. None passes.

        `values` is a number, a list, an array, an FLQuant or a pandas or xarray object. `axes`
        labels a bare array, as in `{"age": ages, "year": years}`, for the message to say where.
        """
        if values is not None:
            Problems(self.faults(name, values, axes)).refuse("")
            Problems(self.doubts(name, values, axes)).warn("", PlausibilityWarning)

    def _lines(self, name: str, array: Floats, bad: Flags, axes: Axes, reason: str) -> list[str]:
        if not bad.any():
            return []
        found = array[bad]
        low, high = found.min(), found.max()
        shown = f"{low:.7g}" if low == high else f"{low:.4g} to {high:.4g}"
        where = locate(bad, axes) or (f"{found.size:,} of its values" if array.size > 1 else "")
        is_code = np.isin(found, _CODES).all() or (self.most > _NINES[0] and low == _NINES[0])
        hint = _CODE_HINT if is_code else self.hint if low > 0 or self.least < 0 else ""
        text = f"{name} is {shown}{f' at {where}' if where else ''}, {reason}"
        return [f"{text}. {hint}" if hint else text]


_PER_CENT = "If it is in per cent, divide it by 100"

#: Numbers of fish, weights, catches, biomass, effort, prices and indices.
AMOUNT = Quantity("an amount")
#: Maturity, a discard rate, a quota share, a probability, a time of year.
SHARE = Quantity("a share", most=1, hint=_PER_CENT)
#: A percentage of a whole, such as the 30 of F30%.
PERCENTAGE = Quantity(
    "a percentage", most=100, usual=(1, 100), hint="If it is a share, multiply it by 100"
)
#: A relative change, such as a limit on a TAC's rise or a bias, where 0.2 is 20% more.
CHANGE = Quantity("a relative change", least=-1, usual=(-1, 2), hint=_PER_CENT)
CV = Quantity("a CV", most=4, usual=(0, 1.5), hint=_PER_CENT)
#: A standard deviation on the log scale, as of recruitment.
LOG_SD = Quantity("a standard deviation of logs", most=4, usual=(0, 2), hint=_PER_CENT)
CORRELATION = Quantity("a correlation", least=-1, most=1, hint=_PER_CENT)
STEEPNESS = Quantity("steepness", least=0.2, most=1, hint=_PER_CENT)
#: F, M or Z at an age [1/year]. At 15, three fish in ten million survive the year.
MORTALITY = Quantity("a mortality rate", most=15, usual=(0, 5), hint=_PER_CENT)
#: Mean F as a target or a reference point [1/year].
FBAR = Quantity("a mean F", most=10, usual=(0, 3), hint=_PER_CENT)
YEAR = Quantity("a year", most=9999)


def missing_codes(values: Floats, along: int = -1) -> Flags:
    """The cells that hold 999 or its like and stand out from their series, which runs `along`.

    A catch can really be 999 t. So a code counts only if it is repeated, or lies well outside the
    rest of its series, or is far from the values on both sides of it.
    """
    coded = _SORTED_NINES.take(_SORTED_NINES.searchsorted(values), mode="clip") == values
    found = np.zeros(values.shape, bool)
    if not values.ndim or not coded.any():
        return found
    rows, flags, marks = (np.moveaxis(x, along, -1) for x in (values, coded, found))
    for row in map(tuple, np.argwhere(flags.any(axis=-1))):
        series = rows[row]
        others = np.flatnonzero(~flags[row] & np.isfinite(series))
        for at in np.flatnonzero(flags[row]).tolist():
            marks[(*row, at)] = _stands_out(series, at, others)
    return found


def _stands_out(series: Floats, at: int, others: NDArray[np.intp]) -> bool:
    code, rest = series[at], series[others]
    if code < 999:  # Too common a number to doubt, unless it dwarfs the rest.
        return bool(rest.size and code > 5 * rest.max())
    if (series == code).sum() > 1:
        return True
    if not rest.size:
        return False
    beside = series[[*others[others < at][-1:], *others[others > at][:1]]]
    is_spike = (code > 3 * beside).all() or (3 * code < beside).all()
    return bool(is_spike or code > 1.25 * rest.max() or 1.25 * code < rest.min())


def check_order(**values: ArrayLike | None) -> None:
    """Refuse values that do not rise in the order given: `check_order(blim=2100, bpa=1500)`.

    Equal values pass, and None is left out.
    """
    given = [(name, _labelled(name, x, {})[0]) for name, x in values.items() if x is not None]
    problems = Problems()
    for (lower, low), (upper, high) in pairwise(given):
        low, high = np.broadcast_arrays(low, high)
        if (wrong := low > high).any():
            problems.append(
                f"{lower} ({low[wrong][0]:.7g}) is above {upper} ({high[wrong][0]:.7g}): "
                "check that they are not swapped, and that their units agree"
            )
    problems.refuse("")


def doubt(message: str) -> None:
    """Warn of an unlikely value that no `Quantity` describes."""
    warn(message, PlausibilityWarning)


def _labelled(name: str, values: Any, axes: Axes | None) -> tuple[Floats, Axes]:
    """The values as an array, with the labels given or else those that they carry."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise FlpyError(f"{name} must hold only numbers, not {values!r:.60}") from None
    if axes is None and isinstance(getattr(values, "labels", None), Mapping):
        axes = values.labels
    elif axes is None and hasattr(values, "coords"):
        axes = {dim: values[dim].to_numpy().tolist() for dim in values.dims}
    elif axes is None and hasattr(values, "axes"):
        pairs = zip(("row", "column"), values.axes, strict=False)
        axes = {index.name or default: index.tolist() for default, index in pairs}
    return array, axes if axes and len(axes) == array.ndim else {}
