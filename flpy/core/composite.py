"""What the classes made of FLQuants share: filling and checking slots, and R's `range`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError, FlpyWarning, unknown
from flpy.checks.plausibility import CHANGE
from flpy.checks.validators import check_number
from flpy.core import notebook
from flpy.core.arrays import units as uom
from flpy.core.arrays.labels import UNDIVIDED, Labels, is_numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants, same
from flpy.core.plotting import Plottable
from flpy.core.slots import verifying, views
from flpy.core.slots.checking import Checked, kind_of
from flpy.core.slots.converting import TOTALS
from flpy.core.slots.reshaping import Reshaping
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


def as_age(age: object) -> int | None:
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
class Composite(Checked, Reshaping, Plottable):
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
                own = (first, *self._labels_to_fill(field.name, labels)[1:5], UNDIVIDED[5])
                if value is not None and field.name != "capacity":
                    kind_of(field.name).check(f"{self._title()}: {field.name}", float(value))
                filled = np.broadcast_to(np.float64(value), [len(each) for each in own])
                units = about["units"] or self._units_like(field.name)
                object.__setattr__(self, field.name, FLQuant.wrap(filled, own, quant, units))
            elif value is not None and not isinstance(value, self._slot_classes(field.name)):
                raise self._fault(f"{field.name} must be an FLQuant, not {type(value).__name__}")

    def _labels_to_fill(self, name: str, labels: list[Labels]) -> list[Labels]:
        return labels

    def _units_like(self, name: str) -> str:
        """The units of the other numbers, or weights, for such a slot that was not given."""
        ending = "_n" if name.endswith("_n") else "_wt" if name.endswith("_wt") else None
        others = (q.units for other, q in self.slots.items() if ending and other.endswith(ending))
        return next(filter(None, others), "")

    def _slot_classes(self, name: str) -> tuple[type, ...]:
        return (FLQuant,)

    def _common_labels(self, fields: list[attrs.Attribute]) -> tuple[list[Labels], str]:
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
        """The number of ages, years, units, seasons, areas and iterations."""
        return tuple(np.max([quant.shape for quant in self.slots.values()], axis=0).tolist())

    @property
    def ages(self) -> np.ndarray:
        """The labels of the first dimension."""
        return np.array(next(iter(self.labels.values())))

    @property
    def years(self) -> np.ndarray:
        """The years."""
        return next(iter(self.slots.values())).years

    def _reshaped_from(self, old: Self) -> Self:
        if getattr(self, "plusgroup", None) is not None and self.ages[-1] != old.ages[-1]:
            return attrs.evolve(self, plusgroup=None)  # type: ignore[call-arg]
        return self

    def replace(self, **changes: Any) -> Self:
        """Make a copy with other slots or settings. Nothing is computed again.

        Parameters
        ----------
        **changes : FLQuant, float or setting
            The new values by name. Numbers, weights and totals that state no units keep those of
            the slot that they replace.

        Returns
        -------
        same class
            The changed copy.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.replace(m=0.3, fbar_range=(2, 4)).fbar_range
        (2, 4)
        """
        known = [field.name for field in attrs.fields(type(self))]
        if wrong := [name for name in changes if name not in known]:
            raise self._fault(unknown("slot", wrong[0], known))
        new = attrs.evolve(self, **changes)
        kept: dict[str, Any] = {}
        for name, value in changes.items():
            old, given = getattr(self, name), getattr(new, name)
            is_amount = name in (*TOTALS, "n", "wt") or name.endswith(("_n", "_wt"))
            if is_amount and isinstance(old, FLQuant) and isinstance(given, FLQuant):
                is_bare = not (isinstance(value, FLQuant) and uom.is_stated(value.units))
                if is_bare and uom.is_stated(old.units) and given.units != old.units:
                    kept[name] = given.with_units(old.units)
        return attrs.evolve(new, **kept) if kept else new

    def to_xarray(self, *, squeeze: bool = False) -> xr.Dataset:
        """Make an xarray Dataset, with a variable for each slot.

        A total has no age, and a slot with one iteration has none where others have many. A fleet's
        Dataset has the further dimensions `metier` and `stock`.

        Parameters
        ----------
        squeeze : bool
            Drop the dimensions of length one.

        Returns
        -------
        xarray.Dataset
            A copy. Each variable has its units in `attrs`, and the Dataset has the name and the
            settings.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> data = stock.to_xarray(squeeze=True)
        >>> data.stock_n.dims, data.catch.dims
        (('age', 'year'), ('year',))
        """
        data = self._dataset().assign_attrs(name=self.name, desc=self.desc, **self._settings())
        return data.squeeze() if squeeze else data

    def _dataset(self) -> xr.Dataset:
        return views.dataset(self.slots, self.labels)

    def to_pandas(self) -> pd.DataFrame:
        """Make a table with a column for each slot, as xarray's `to_dataframe` does.

        Returns
        -------
        pandas.DataFrame
            It has a row for each age, year and any other label that varies, so a total repeats at
            every age. The units are in `attrs["units"]`.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> list(stock.to_pandas().index.names)
        ['age', 'year']
        """
        return views.frame(self._dataset())

    def to_frame(self) -> pd.DataFrame:
        """Make one long table of the slots, as R's `as.data.frame` does.

        Returns
        -------
        pandas.DataFrame
            A row for each value, which is in `data`. The column `slot` names its slot.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> list(stock.to_frame().columns[-3:])
        ['data', 'slot', 'units']
        """
        return FLQuants(self.slots).to_frame().rename(columns={"qname": "slot"})

    def verify(self, tolerance: float = 0.05) -> list[str]:
        """List what is impossible, unlikely or inconsistent, and where.

        Parameters
        ----------
        tolerance : float
            How far sums that should agree may differ [share].

        Returns
        -------
        list of str
            A line for each problem. It is empty if there are none.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLBiol(mat=flpy.FLQuant([0, 80], age=[1, 2], year=2020)).verify()
        ['mat is above 1: age 2; year 2020']
        """
        check_number("tolerance", tolerance, CHANGE, least=0)
        settings = (getattr(self, name, None) for name in ("plusgroup", "fbar_range"))
        return [
            *verifying.label_problems(self.slots, self.labels, *settings),
            *verifying.value_problems(self.slots),
            *self._problems(tolerance),
        ]

    def _problems(self, tolerance: float) -> Iterator[str]:
        yield from ()

    @classmethod
    def from_range(cls, entries: Mapping[str, float], /, **fields: Any) -> Self:
        """Build an object with R's `range`, which `.range` then gives back exactly.

        Parameters
        ----------
        entries : mapping of float
            R's range, with entries such as "plusgroup", "minfbar" and "maxfbar".
        **fields : FLQuant, float or setting
            The slots and other settings by name.

        Returns
        -------
        same class
            The new object.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLStock.from_range({"minfbar": 2, "maxfbar": 6}, m=0.2).fbar_range
        (2, 6)
        """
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

    def _settings(self) -> dict[str, Any]:
        return {x: value for x in _RANGE_FIELDS if (value := getattr(self, x, None)) is not None}

    def _facts(self) -> dict[str, str]:
        facts = {dim: span(x) for dim, x in self.labels.items() if x not in UNDIVIDED}
        for name, value in self._settings().items():
            facts[name] = "-".join(f"{x:g}" for x in np.atleast_1d(value))
        return facts

    def __repr__(self) -> str:
        facts = "; ".join(f"{name} {value}" for name, value in self._facts().items())
        return "\n  ".join([f"{self._title()}: {facts or 'empty'}", *self._contents()])

    def _repr_html_(self) -> str:
        tables: dict[str, pd.DataFrame] = {}
        with warnings.catch_warnings(), suppress(FlpyError):  # Bad values must still be shown.
            warnings.simplefilter("ignore", FlpyWarning)
            tables |= self._tables()
        return notebook.view(self._title(), self._facts(), tables | {"Slots": self._slot_table()})

    def _series(self) -> dict[str, FLQuant]:
        """What a notebook shows by year."""
        return {}

    def _tables(self) -> dict[str, pd.DataFrame]:
        rows = {}
        for name, quant in self._series().items():
            if not quant.isna().all():
                table = quant.median("iter").to_frame(wide=True).iloc[:, -8:]
                units = f" [{quant.units}]" * uom.is_stated(quant.units)
                for label, row in table.iterrows():
                    part = f", {span(label) if isinstance(label, tuple) else label}" * (
                        len(table) > 1
                    )
                    rows[f"{name}{part}{units}"] = row
        caption = "The latest years" + ", as medians" * (self.iters > 1)
        return {caption: pd.DataFrame(rows).T} if rows else {}

    def _slot_table(self) -> pd.DataFrame:
        rows = {
            name: (
                quant.units,
                np.fmin.reduce(quant.values, axis=None),
                np.fmax.reduce(quant.values, axis=None),
                f"{np.isnan(quant.values).mean():.0%}",
            )
            for name, quant in self.slots.items()
        }
        columns = ["units", "lowest", "highest", "missing"]
        return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns)

    def _contents(self) -> Iterator[str]:
        empty = [name for name, quant in self.slots.items() if np.isnan(quant.values).all()]
        if filled := [name for name in self.slots if name not in empty]:
            yield f"holds {', '.join(filled)}"
        if empty:
            yield f"lacks {', '.join(empty)}"
