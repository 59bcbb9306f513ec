"""Reading FLBEIA's nested lists so that no setting goes unnoticed."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import unknown
from flpy.core.arrays.quant import FLQuant
from flpy.io.flbeia.left_out import lacked
from flpy.io.flbeia.leftovers import is_leftover

#: R's NA, for a setting that FLBEIA cannot express.
NA = np.array([None], dtype=object)


def values_of(value: Any) -> list[Any]:
    """An R vector of any length as a list."""
    if isinstance(value, str) or value is None:
        return [value] if value else []
    if isinstance(value, Mapping):
        return list(value.values())
    return list(value) if isinstance(value, list) else np.ravel(value).tolist()


def is_unset(value: Any) -> bool:
    """Whether a setting is NULL, NA, empty, or switched off throughout."""
    if isinstance(value, FLQuant):
        value = value.values
    return all(
        is_unset(x) if isinstance(x, Mapping | list) else np.ndim(x) == 0 and (pd.isna(x) or not x)
        for x in values_of(value)
    )


@attrs.define
class Section:
    """One list of settings. `close` reports those that nobody asked for."""

    items: Mapping[str, Any]
    #: The file and R's way to the list, such as "a.RData, fleets.ctrl$trawl".
    path: str
    problems: list[str]
    _asked: set[str] = attrs.Factory(set)
    _selected: set[str] = attrs.Factory(set)
    _parts: dict[str, "Section"] = attrs.Factory(dict)

    def problem(self, text: str, key: str = "") -> None:
        self.problems.append(f"{self.path}{'$' * bool(key)}{key}: {text}")

    def get(self, key: str, default: Any = None) -> Any:
        self._asked.add(key)
        value = self.items.get(key)
        return default if value is None else value

    def allow(self, *keys: str) -> None:
        """These settings change nothing in this study."""
        self._asked.update(keys)

    def off(self, *keys: str) -> None:
        """These settings must be absent or switched off."""
        for key in keys:
            if not is_unset(self.get(key)):
                name = self.items[key] if key.endswith(".model") else key
                self.problem(lacked(str(name), key), key)

    def part(self, key: str, required: bool = False) -> "Section":
        value = self.get(key)
        if not isinstance(value, Mapping):
            if required or values_of(value):
                self.problem("is missing" if value is None else "must be a named list", key)
            # One message is enough: what it should hold is not reported too.
            return Section({}, f"{self.path}${key}", [])
        return self._parts.setdefault(key, Section(value, f"{self.path}${key}", self.problems))

    def scalar(self, key: str, default: Any = None, kind: Any = object) -> Any:
        values = values_of(self.get(key))
        if len(values) > 1 or (values and not isinstance(values[0], kind)):
            self.problem(f"cannot be {self.get(key)!r}".replace("\n", " ")[:200], key)
            return default
        return default if not values or pd.isna(values[0]) is True else values[0]

    def count(self, key: str, default: int) -> int:
        value = self.scalar(key, default, int | float)
        if not 1 <= value < 1e6 or value != int(value):
            self.problem(f"must be a whole number from 1 up, not {value}", key)
            return default
        return int(value)

    def model(self, key: str, known: Collection[str], default: str | None = None) -> str:
        """The name of a model. If flpy lacks it, the first of `known` stands in."""
        name = self.scalar(key, default, str)
        if name is None:
            self.problem("is missing", key)
        elif name not in known:
            self.problem(lacked(name, key, known), key)
            self.allow(*(key for key, x in self.items.items() if not isinstance(x, Mapping)))
        self._selected.add(name)
        return name if name in known else next(iter(known))

    def by_year(self, key: str, years: Sequence[int], default: Any) -> dict[int, Any]:
        """A setting that is one value, or one for each year of the study."""
        values = values_of(self.get(key)) or [default]
        if len(values) not in (1, len(years)) or not all(map(np.isscalar, values)):
            self.problem(f"must have 1 value, or {len(years)}: one for each year", key)
            values = [default]
        return dict(zip(years, values * (len(years) // len(values)), strict=True))

    def close(self) -> list[str]:
        """Refuse what nobody asked for, unless it is a leftover. Give the paths of those."""
        leftovers, lacking = [], self._asked - self.items.keys()
        for key, value in self.items.items():
            if key in self._asked or value is None:
                continue
            if is_leftover(key, value, self._selected, lacking):
                leftovers.append(f"{self.path}${key}")
            else:
                text = unknown("setting", key, sorted(self._asked)).partition(" Choices")[0]
                self.problem(f"{text} flpy cannot run a setting that it does not have")
        return leftovers + [path for part in self._parts.values() for path in part.close()]


def changes_only(by_year: Mapping[int, Any]) -> Any:
    """One value if it never changes, and otherwise the years in which it does."""
    changes = {y: x for y, x in by_year.items() if y - 1 not in by_year or by_year[y - 1] != x}
    return changes if len(changes) > 1 else next(iter(changes.values()))


def rows_of(section: Section, key: str, required: bool = False) -> dict[str, FLQuant]:
    """An FLQuant whose first dimension is stocks or fleets, as one FLQuant for each."""
    quant = section.get(key)
    if not isinstance(quant, FLQuant):
        if required or quant is not None:
            section.problem("is missing" if quant is None else "must be an FLQuant", key)
        return {}
    names, *labels = quant.labels.values()
    return {
        str(name): FLQuant.wrap(quant.values[i : i + 1], (("all",), *labels), "quant", quant.units)
        for i, name in enumerate(names)
    }
