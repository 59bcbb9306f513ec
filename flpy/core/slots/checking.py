"""Keeping impossible values, such as -99 or maturity in per cent, out of calculations.

An object may hold them, so that every file opens. A calculation refuses them if its result depends
on them, and otherwise only warns.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from typing import Any, NamedTuple, Self, TypeVar, cast

import attrs
import numpy as np

from flpy.checks.errors import PlausibilityWarning, warning_once
from flpy.checks.plausibility import AMOUNT, MORTALITY, SHARE, Quantity, missing_codes
from flpy.checks.problems import Problems
from flpy.core.arrays.quant import FLQuant

Method = TypeVar("Method", bound=Callable[..., FLQuant])

_SHARES = {
    *("mat", "harvest_spwn", "m_spwn", "spwn"),
    *("effshare", "crewshare", "landings_sel", "discards_sel"),
}
#: FLBEIA's users write Inf, or a row of nines, for a fleet that has no limit.
_UNCHECKED = ("capacity",)
_PARTS = ("metiers", "catches")


def kind_of(name: str, units: str = "") -> Quantity:
    """The kind of quantity that a slot of this name holds."""
    if name in _SHARES or (name == "harvest" and units.lower() == "hr"):
        return SHARE
    return MORTALITY if name in ("m", "harvest") else AMOUNT


class SlotFindings(NamedTuple):
    """A line on a slot's impossible values, and one on its unlikely ones, if it has any."""

    faults: list[str]
    doubts: list[str]


def _examine(name: str, quant: FLQuant) -> SlotFindings:
    kind = kind_of(name, quant.units)
    stored = quant.values[tuple(slice(None if step else 1) for step in quant.values.strides)]
    low, high = np.fmin.reduce(stored, axis=None), np.fmax.reduce(stored, axis=None)
    if name in _UNCHECKED or np.isnan(low):
        return SlotFindings([], [])
    is_sound = kind.least <= low and high <= kind.most and high < np.inf
    faults = [] if is_sound else kind.faults(name, quant)
    if kind is AMOUNT:  # Codes are typed, and not drawn, so the first iteration shows them.
        is_odd = high >= 99 and missing_codes(stored[..., 0], along=1).any()
        return SlotFindings(faults, kind.doubts(name, quant.isel(iter=0)) if is_odd else [])
    return SlotFindings(faults, kind.doubts(name, quant) if high > kind.usual[1] else [])


class Checked:
    """An object whose slots are examined when they are first used."""

    __slots__ = ("_examined",)
    _examined: dict[str, SlotFindings]

    @property
    def slots(self) -> dict[str, FLQuant]:
        raise NotImplementedError

    def _title(self) -> str:
        raise NotImplementedError

    def _findings(self, names: Iterable[str] = ()) -> dict[str, SlotFindings]:
        """What is wrong with these slots, or with all. Sound slots are left out."""
        if not hasattr(self, "_examined"):
            object.__setattr__(self, "_examined", {})
        found = {}
        for name in names or self.slots:
            if name not in self._examined and isinstance(quant := getattr(self, name), FLQuant):
                self._examined[name] = _examine(name, quant)
            if any(self._examined.get(name, ())):
                found[name] = self._examined[name]
        return found

    def _standing_in(self, values: Mapping[str, float]) -> Self:
        """A copy in which the impossible cells of each of these slots hold its value."""
        changes = {}
        for name, value in values.items():
            quant = self.slots[name]
            bad = kind_of(name, quant.units).impossible(quant.values)
            changes[name] = quant.where(~bad, value)
        return attrs.evolve(self, **changes) if changes else self  # type: ignore[misc]

    def _masked(self, *names: str) -> Self:
        """A copy with NaN for the impossible values of these slots, or of all, with a warning."""
        found = self._findings(names)
        _warn(self._title(), [line for each in found.values() for line in each.faults])
        return self._standing_in({name: np.nan for name in found if found[name].faults})

    def mask_impossible(self) -> Self:
        """Turn impossible values, such as the code -99, into missing ones, with a warning.

        Returns
        -------
        same class
            A copy with NaN in their place. The métiers and catches of a fleet are masked too.

        Examples
        --------
        >>> import flpy
        >>> m = flpy.FLQuant([0.2, -99], year=[2020, 2021])
        >>> flpy.FLStock(m=m).mask_impossible().m.values.ravel().tolist()
        [0.2, nan]
        """
        warn_of_impossible(self)
        return _without_faults(self)


def _without_faults(whole: Any) -> Any:
    faulty = [name for name, found in whole._findings().items() if found.faults]
    new = whole._standing_in(dict.fromkeys(faulty, np.nan))
    for field in _PARTS:
        if parts := getattr(whole, field, None):
            masked = {name: _without_faults(part) for name, part in parts.items()}
            new = attrs.evolve(new, **{field: parts | masked})
    return new


def _faults(whole: Checked, place: str = "") -> Iterator[str]:
    for found in whole._findings().values():
        yield from (place + line for line in found.faults)
    for field in _PARTS:
        for name, part in getattr(whole, field, {}).items():
            yield from _faults(part, f"{place}{name}: ")


def _warn(title: str, faults: list[str]) -> None:
    subject = f"{title}, whose impossible values no calculation will use"
    Problems(faults).warn(subject + "," * (len(faults) > 1), PlausibilityWarning)


def warn_of_impossible(content: object) -> None:
    """Give one warning for each FLR object in `content`, as read, that holds impossible values."""
    waiting = [content]  # No recursion, as R's lists may be nested more deeply than Python allows.
    with warning_once():
        while waiting:
            if isinstance(part := waiting.pop(), Checked):
                _warn(part._title(), list(_faults(part)))
            elif isinstance(part, Mapping | list):
                waiting += reversed([*part.values()] if isinstance(part, Mapping) else part)


def require_possible(whole: Checked, *names: str) -> None:
    """Refuse impossible values in these slots, or in any, and warn once of unlikely ones.

    Pick the years that the calculation uses first.
    """
    found = whole._findings(names).values()
    Problems(line for each in found for line in each.faults).refuse(whole._title())
    Problems(line for each in found for line in each.doubts).warn(
        whole._title(), PlausibilityWarning
    )


def uses(*names: str) -> Callable[[Method], Method]:
    """Mark a method that computes an FLQuant from these slots, so that they are checked first."""

    def decorate(method: Method) -> Method:
        @wraps(method)
        def checked(self: Checked, *given: Any, **options: Any) -> FLQuant:
            return calculate(self, names, lambda whole: method(whole, *given, **options))

        return cast(Method, checked)

    return decorate


def calculate(
    whole: Checked, names: Iterable[str], calculation: Callable[[Any], FLQuant]
) -> FLQuant:
    """calculation(whole), unless it depends on an impossible value in one of these slots.

    It depends on one if two different values in its place give different results. So a weight of
    -9 where no fish were caught does no harm.
    """
    if not (found := whole._findings(names)):
        return calculation(whole)
    faulty = {name: 0.25 for name in found if found[name].faults}
    with warning_once():
        result = calculation(whole._standing_in(faulty))
        used = Problems(
            found[name].faults[0]
            for name in faulty
            if not result.equals(calculation(whole._standing_in(faulty | {name: 0.5})))
        )
        if used:
            used[-1] += ". Or mask_impossible() turns such values into missing ones"
            used.refuse(whole._title())
        _warn(whole._title(), [found[name].faults[0] for name in faulty])
        Problems(line for each in found.values() for line in each.doubts).warn(
            whole._title(), PlausibilityWarning
        )
    return result
