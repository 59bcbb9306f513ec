"""What the classes made of FLQuants share: filling and checking slots, and R's `range`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.core import verifying as checks
from flpy.core.arrays.labels import UNDIVIDED, Labels, is_numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants, same
from flpy.core.plotting import Plottable
from flpy.core.reshaping import Reshaping
from flpy.text import span

#: The fields that R keeps in `range`, with their entries there.
_RANGE_FIELDS = {
    "plusgroup": ("plusgroup",),
    "fbar_range": ("minfbar", "maxfbar"),
    "age_range": ("min", "max"),
    "startf": ("startf",),
    "endf": ("endf",),
}


def slot(*, by_age: bool | None = True, units: str = "", optional: bool = False) -> Any:
    """An FLQuant field. A number fills it; left out, it is NaN, or None if `optional`.

    `by_age` is False for a total over ages, and None for a slot that may be either.
    """
    return attrs.field(
        default=None, metadata={"by_age": by_age, "units": units, "optional": optional}
    )


def as_age(age: Any) -> int | None:
    if age is None or (isinstance(age, Real) and math.isnan(age)):
        return None
    if not isinstance(age, Real) or not float(age).is_integer():
        raise FlpyError(f"an age must be a whole number, not {age!r}")
    return int(float(age))


def as_age_range(ages: Any) -> tuple[int, int] | None:
    if ages is None:
        return None
    if isinstance(ages, range) or np.shape(ages) != (2,):
        raise FlpyError(f"an age range is its first and last age, such as (2, 6), not {ages!r}")
    first, last = map(as_age, ages)
    return None if first is None or last is None else (first, last)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Composite(Reshaping, Plottable):
    """FLQuants that describe one thing, over the same ages and years."""

    name: str = attrs.field(default="", converter=str)
    desc: str = attrs.field(default="", converter=str)
    #: Each entry of R's `range`: its name, its value as read, and what the object implied then.
    range_as_read: tuple[tuple[str, float | None, float | None], ...] = attrs.field(
        default=(), eq=False
    )
    #: What an R file held beyond these fields, kept so that it can be written back.
    r_extras: Mapping[str, Any] = attrs.field(factory=dict, eq=False)

    def __attrs_post_init__(self) -> None:
        fields = [field for field in attrs.fields(type(self)) if "by_age" in field.metadata]
        labels, quant = self._common_labels(fields)
        for field in fields:
            value, about = getattr(self, field.name), field.metadata
            if isinstance(value, Real) or (value is None and not about["optional"]):
                first = UNDIVIDED[0] if about["by_age"] is False else labels[0]
                own = (first, *labels[1:5], UNDIVIDED[5])
                filled = np.broadcast_to(np.float64(value), [len(each) for each in own])
                units = about["units"] or self._units_like(field.name)
                object.__setattr__(self, field.name, FLQuant.wrap(filled, own, quant, units))
            elif value is not None and not isinstance(value, self._slot_classes(field.name)):
                raise self._fault(f"{field.name} must be an FLQuant, not {type(value).__name__}")

    def _units_like(self, name: str) -> str:
        """The units of the other numbers, or weights, for such a slot that was not given."""
        ending = "_n" if name.endswith("_n") else "_wt" if name.endswith("_wt") else None
        others = (q.units for other, q in self.slots.items() if ending and other.endswith(ending))
        return next(filter(None, others), "")

    def _slot_classes(self, name: str) -> tuple[type, ...]:
        return (FLQuant,)

    def _common_labels(self, fields: list[Any]) -> tuple[list[Labels], str]:
        """The labels that the slots share. Raise if they share none."""
        given = [(f, q) for f in fields if isinstance(q := getattr(self, f.name), FLQuant)]
        given.sort(key=lambda pair: not pair[0].metadata["by_age"])
        common: dict[int, tuple[str, Labels]] = {}
        for field, quant in given:
            by_age = field.metadata["by_age"]
            if by_age is False and quant.shape[0] > 1:
                raise self._fault(f"{field.name} is a total, but has {quant.shape[0]} ages")
            for axis, (dim, labels) in enumerate(quant.labels.items()):
                if axis == 0 and not by_age and len(labels) == 1:
                    continue
                owner, known = common.setdefault(axis, (field.name, labels))
                if axis > 1 and len(known) == 1 < len(labels):
                    common[axis] = field.name, labels
                elif known != labels if axis < 2 else len(labels) not in (1, len(known)):
                    raise self._fault(
                        f"{dim} differs between {owner}, with {len(known)} ({span(known)}), "
                        f"and {field.name}, with {len(labels)} ({span(labels)})"
                    )
        fallback = self._labels_without_slots()
        shared = [common[axis][1] if axis in common else fallback[axis] for axis in range(6)]
        return shared, given[0][1].quant if given else "age"

    def _labels_without_slots(self) -> tuple[Labels, ...]:
        return UNDIVIDED

    def _fault(self, problem: str) -> FlpyError:
        return FlpyError(f"{self._title()}: {problem}")

    def _title(self) -> str:
        return f"{type(self).__name__} {self.name!r}" if self.name else type(self).__name__

    @property
    def slots(self) -> dict[str, FLQuant]:
        """The FLQuant slots, by name."""
        values = ((field.name, getattr(self, field.name)) for field in attrs.fields(type(self)))
        return {name: value for name, value in values if isinstance(value, FLQuant)}

    @property
    def labels(self) -> dict[str, Labels]:
        """The labels of each dimension, from the slots that divide it most."""
        slots = list(self.slots.values())
        found = {}
        for axis in range(6):
            widest = max(slots, key=lambda q: (q.shape[axis], q.ages[0] != "all"))
            found[widest.dims[axis]] = widest.labels[widest.dims[axis]]
        return found

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.max([quant.shape for quant in self.slots.values()], axis=0).tolist())

    @property
    def ages(self) -> np.ndarray:
        return np.array(next(iter(self.labels.values())))

    @property
    def years(self) -> np.ndarray:
        return next(iter(self.slots.values())).years

    def _reshaped_from(self, old: Self) -> Self:
        if getattr(self, "plusgroup", None) is not None and self.ages[-1] != old.ages[-1]:
            return attrs.evolve(self, plusgroup=None)  # type: ignore[call-arg]
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with these slots or settings in place of its own. Nothing is computed again."""
        known = [field.name for field in attrs.fields(type(self))]
        if wrong := [name for name in changes if name not in known]:
            raise self._fault(unknown("slot", wrong[0], known))
        return attrs.evolve(self, **changes)

    def to_frame(self) -> pd.DataFrame:
        """One long table of the slots, each named in the column `slot`."""
        return FLQuants(self.slots).to_frame().rename(columns={"qname": "slot"})

    def verify(self, tolerance: float = 0.05) -> list[str]:
        """What is inconsistent, and where. Sums may differ by the relative `tolerance`."""
        return [
            *checks.label_problems(self),
            *checks.value_problems(self),
            *self._problems(tolerance),
        ]

    def _problems(self, tolerance: float) -> Iterator[str]:
        yield from ()

    @classmethod
    def from_range(cls, entries: Mapping[str, float], /, **fields: Any) -> Self:
        """Build an object with R's `range`, which `.range` then gives back exactly."""
        own = attrs.fields_dict(cls)
        for name, keys in _RANGE_FIELDS.items():
            values = [entries.get(key, math.nan) for key in keys]
            timing = name in ("startf", "endf")
            usable = all(math.isfinite(x) and (timing or x == int(x)) for x in values)
            if name in own and usable:
                fields.setdefault(name, values if len(values) > 1 else values[0])
        new = cls(**fields)
        implied = new._implied_range()
        read = [(key, float(value), implied.get(key)) for key, value in entries.items()]
        absent = [(key, None, value) for key, value in implied.items() if key not in entries]
        object.__setattr__(new, "range_as_read", (*read, *absent))
        return new

    @property
    def range(self) -> dict[str, float]:
        """R's `range`. An entry stays as it was read until what it describes is changed."""
        implied = self._implied_range()
        entries = self.range_as_read or [(key, math.nan, None) for key in implied]
        found = {}
        for key, read, implied_then in entries:
            if (now := implied.get(key)) != implied_then:
                found[key] = math.nan if now is None else now
            elif read is not None:
                found[key] = read
        return found

    def _implied_range(self) -> dict[str, float | None]:
        ages, years = list(self.labels.values())[:2]
        found: dict[str, Any] = dict.fromkeys(("min", "max", "plusgroup", "minyear", "maxyear"))
        if is_numbered(ages):
            found.update(min=ages[0], max=ages[-1])
        if is_numbered(years):
            found.update(minyear=years[0], maxyear=years[-1])
        for name, keys in _RANGE_FIELDS.items():
            if hasattr(self, name):
                value = getattr(self, name)
                for key, entry in zip(keys, np.broadcast_to(value, len(keys)), strict=True):
                    found[key] = found.get(key) if entry is None else entry
        return {key: None if value is None else float(value) for key, value in found.items()}

    def __eq__(self, other: object) -> bool:
        names = (field.name for field in attrs.fields(type(self)) if field.eq)
        return type(other) is type(self) and all(
            same(getattr(self, name), getattr(other, name)) for name in names
        )

    def __repr__(self) -> str:
        facts = [f"{dim} {span(x)}" for dim, x in self.labels.items() if x not in UNDIVIDED]
        for name in _RANGE_FIELDS:
            if (value := getattr(self, name, None)) is not None:
                facts.append(f"{name} {'-'.join(f'{x:g}' for x in np.atleast_1d(value))}")
        return "\n  ".join([f"{self._title()}: {'; '.join(facts) or 'empty'}", *self._contents()])

    def _contents(self) -> Iterator[str]:
        empty = [name for name, quant in self.slots.items() if np.isnan(quant.values).all()]
        if filled := [name for name in self.slots if name not in empty]:
            yield f"holds {', '.join(filled)}"
        if empty:
            yield f"lacks {', '.join(empty)}"
