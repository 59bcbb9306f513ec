"""FLQuant: numbers by age, year, unit, season, area and iteration."""

from __future__ import annotations

import html
import warnings
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays import units as uom
from flpy.core.arrays.array import LabelledArray
from flpy.core.arrays.labels import (
    UNDIVIDED,
    Labels,
    as_labels,
    counted,
    is_numbered,
    positions,
    shared_labels,
)
from flpy.core.plotting import Plottable
from flpy.text import span


class FLQuant(LabelledArray, Plottable):
    """An immutable six-dimensional array with labels and units.

    Parameters
    ----------
    data : number, array, DataFrame, Series or DataArray
        An array's axes are the dimensions that are given several labels, in the usual order;
        otherwise a vector is by year and a matrix is age by year. A DataFrame is either long,
        with its values in a column `data` or `value`, or has ages down and years across.
    units : str
    quant : str
        The name of the first dimension, "age" by default.
    age, year, unit, season, area, iter
        Labels. The values repeat along dimensions that they lack. `iter` may be a count.
    """

    __slots__ = ()

    def _with(self, values: NDArray[Any], changed: dict[int, Labels]) -> FLQuant:
        labels = tuple(changed.get(axis, own) for axis, own in enumerate(self._labels))
        return self.wrap(values, labels, self._quant, self._units)

    def with_units(self, units: str) -> FLQuant:
        """The same numbers under other units."""
        return self.wrap(self._values, self._labels, self._quant, units)

    def to_units(self, units: str) -> FLQuant:
        """Convert, as from kg to t."""
        return (self * uom.factor(self._units, units)).with_units(units)

    def _positions(self, wanted: dict[str, Any]) -> dict[int, list[int]]:
        axes = {dim: self.axis(dim) for dim in wanted}
        return {i: positions(self.dims[i], self._labels[i], wanted[dim]) for dim, i in axes.items()}

    def sel(self, **wanted: Any) -> FLQuant:
        """Pick by label: one, several, or a slice that includes both ends. No dimension drops."""
        values, labels = self._values, {}
        for axis, found in self._positions(wanted).items():
            run = found == list(range(found[0], found[-1] + 1))
            values = values[
                (slice(None),) * axis + (slice(found[0], found[-1] + 1) if run else found,)
            ]
            labels[axis] = as_labels([self._labels[axis][i] for i in found])
        return self._with(values, labels)

    trim = sel

    def __getitem__(self, key: Any) -> FLQuant:
        """`q[2:6, 2000]` is `q.sel(age=slice(2, 6), year=2000)`."""
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) > 6 or any(isinstance(each, FLQuant) for each in keys):
            raise FlpyError(
                "index an FLQuant by the labels of up to six dimensions, or use where()"
            )
        pairs = zip(self.dims, keys, strict=False)
        return self.sel(
            **{d: k for d, k in pairs if not (isinstance(k, slice) and k == slice(None))}
        )

    def __setitem__(self, key: Any, value: Any) -> None:
        raise TypeError("an FLQuant is immutable: use q = q.assign(value, age=..., year=...)")

    __iter__ = None  # Python would otherwise try the labels 0, 1, 2...

    def assign(self, value: Any, **wanted: Any) -> FLQuant:
        """A copy in which the labels picked as by `sel` hold `value`.

        Many iterations may be assigned into one; the result then has them all.
        """
        target = self.sel(**wanted)
        if isinstance(value, list | tuple | np.ndarray) and 0 < np.ndim(value) < 6:
            divided: dict[str, Any] = {
                dim: each for dim, each in target.labels.items() if len(each) > 1
            }
            if np.ndim(value) < len(divided):
                divided.pop("iter", None)
            value = FLQuant(value, quant=self._quant, **divided)
        units = self._units or getattr(value, "units", "")
        uom.common(units, getattr(value, "units", ""))
        new = FLQuant.apply(lambda _, given: given, target, value)
        whole = self if "iter" in wanted or new.iters == self.iters else self.propagate(new.iters)
        if new.shape[:5] != target.shape[:5] or ("iter" in wanted and new.iters != target.iters):
            raise FlpyError(f"cannot assign values of shape {new.shape} to {target.shape}")
        found = self._positions(wanted)
        values = whole.values.copy()
        values[np.ix_(*(found.get(i, range(n)) for i, n in enumerate(values.shape)))] = new.values
        return whole._with(values, {}).with_units(units)

    def where(self, condition: Any, other: Any = np.nan) -> FLQuant:
        """These values where the condition holds, `other` where not, and NaN where it is NaN."""

        def choose(own: NDArray[Any], test: NDArray[Any], instead: NDArray[Any]) -> NDArray[Any]:
            return np.where(np.isnan(test), np.nan, np.where(test, own, instead))

        uom.common(self._units, getattr(other, "units", ""))
        return self.apply(choose, self, condition, other, units=self._units)

    def isna(self) -> FLQuant:
        """1 where a value is missing, and 0 elsewhere."""
        return self.apply(np.isnan, self)

    def fillna(self, value: Any) -> FLQuant:
        """Replace what is missing."""
        return self.where(~self.isna(), value)

    def any(self) -> bool:
        """Whether some value is true. NaN is not."""
        return bool(np.nan_to_num(self._values).any())

    def all(self) -> bool:
        """Whether every value is true. NaN is not."""
        return bool(np.nan_to_num(self._values).all())

    def _reduce(self, function: Callable[..., Any], dims: Sequence[str]) -> FLQuant:
        axes = tuple(map(self.axis, dims or self.dims))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Too few values simply give NaN.
            values = function(self._values, axis=axes, keepdims=True)
        return self._with(values, {axis: UNDIVIDED[axis] for axis in axes})

    def sum(self, *dims: str, skipna: bool = False) -> FLQuant:
        """Add up along these dimensions, or all. NaN is kept unless `skipna`."""
        return self._reduce(_sum_of_known if skipna else np.sum, dims)

    def mean(self, *dims: str, skipna: bool = False) -> FLQuant:
        return self._reduce(np.nanmean if skipna else np.mean, dims)

    def median(self, *dims: str, skipna: bool = False) -> FLQuant:
        return self._reduce(np.nanmedian if skipna else np.median, dims)

    def min(self, *dims: str, skipna: bool = False) -> FLQuant:
        return self._reduce(np.nanmin if skipna else np.min, dims)

    def max(self, *dims: str, skipna: bool = False) -> FLQuant:
        return self._reduce(np.nanmax if skipna else np.max, dims)

    def var(self, *dims: str, skipna: bool = False) -> FLQuant:
        """The sample variance, which divides by n - 1 as R does."""
        variance = self._reduce(partial(np.nanvar if skipna else np.var, ddof=1), dims)
        return variance.with_units(uom.product(self._units, self._units))

    def std(self, *dims: str, skipna: bool = False) -> FLQuant:
        return self._reduce(partial(np.nanstd if skipna else np.std, ddof=1), dims)

    def quantile(
        self, probs: float | Sequence[float], dim: str = "iter", *, skipna: bool = False
    ) -> FLQuant:
        """Quantiles as R's default computes them, labelled "5%" and so on along `dim`."""
        axis, shares = self.axis(dim), np.atleast_1d(probs)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise FlpyError(f"probabilities must lie from 0 to 1, not {probs}")
        function: Any = np.nanquantile if skipna else np.quantile
        parts = [self._reduce(partial(function, q=share), [dim]).values for share in shares]
        return self._with(
            np.concatenate(parts, axis), {axis: tuple(f"{100 * p:g}%" for p in shares)}
        )

    def _reindex(self, axis: int, labels: Labels) -> FLQuant:
        """Exactly these labels, with NaN under the new ones."""
        if labels == self._labels[axis]:
            return self
        place = {label: i for i, label in enumerate(self._labels[axis])}
        found = np.array([place.get(label, -1) for label in labels])
        values = self._values.take(found, axis)
        values[(slice(None),) * axis + (found < 0,)] = np.nan
        return self._with(values, {axis: labels})

    def _numbered(self, axis: int) -> Labels:
        if not is_numbered(labels := self._labels[axis]):
            raise FlpyError(f"this needs whole numbers for {self.dims[axis]}, not {span(labels)}")
        return labels

    def window(self, start: int | None = None, end: int | None = None) -> FLQuant:
        """The years from `start` to `end`, both included. New years are NaN."""
        years = self._numbered(1)
        start, end = min(years) if start is None else start, max(years) if end is None else end
        if start > end:
            raise FlpyError(f"the window from {start} to {end} holds no year")
        return self._reindex(1, tuple(range(start, end + 1)))

    def expand(self, **labels: Any) -> FLQuant:
        """Give dimensions more labels. One of length one repeats; in others the new are NaN."""
        new = self
        for dim, given in labels.items():
            axis, wider = self.axis(dim), as_labels(given)
            own = self._labels[axis]
            if len(own) == 1:
                shape = (*new.shape[:axis], len(wider), *new.shape[axis + 1 :])
                new = new._with(np.broadcast_to(new.values, shape), {axis: wider})
            elif lost := [label for label in own if label not in wider]:
                raise FlpyError(f"expand would drop {dim} {span(lost)}: use trim for that")
            else:
                new = new._reindex(axis, wider)
        return new

    def propagate(self, iters: int) -> FLQuant:
        """Repeat a single iteration, which takes no further memory."""
        if iters < 1 or self.iters not in (1, iters):
            raise FlpyError(f"cannot propagate {self.iters} iterations to {iters}")
        return self if self.iters == iters else self.expand(iter=counted(iters))

    def iter(self, which: Any) -> FLQuant:
        """Pick iterations by label, counted from 1."""
        return self.sel(iter=which)

    def _join(self, axis: int, parts: Sequence[FLQuant], joined: Labels) -> FLQuant:
        labels = {axis: joined}
        for i, dim in enumerate(self.dims):
            each = [part._labels[i] for part in parts]
            if i not in (axis, 5) and len(set(each)) > 1:
                first, second = list(dict.fromkeys(each))[:2]
                raise FlpyError(
                    f"cannot join: {dim} is {span(first)} in one, {span(second)} in another"
                )
            if i != axis:
                labels[i] = reduce(partial(shared_labels, dim), each)
        if axis != 5:
            parts = [part.propagate(len(labels[5])) for part in parts]
        units = reduce(uom.common, [part.units for part in parts])
        values = np.concatenate([part.values for part in parts], axis)
        return self._with(values, labels).with_units(units)

    def combine(self, *others: FLQuant) -> FLQuant:
        """Join iterations, and number them from 1."""
        parts = (self, *others)
        return self._join(5, parts, counted(sum(part.iters for part in parts)))

    def append(self, other: FLQuant) -> FLQuant:
        """Add the years of `other`. It wins where both have a year; years between are NaN."""
        added = other._numbered(1)
        kept = tuple(year for year in self._numbered(1) if year not in added)
        parts = [self.sel(year=kept), other] if kept else [other]
        return self._join(1, parts, kept + added).window()

    def cohorts(self) -> xr.DataArray:
        """The values by age and year of birth (year - age), NaN where a cohort was not seen."""
        ages, years = np.array(self._numbered(0)), np.array(self._numbered(1))
        born = years - ages[:, None]
        cohorts = np.arange(born.min(), born.max() + 1)
        values = np.full((len(ages), len(cohorts), *self.shape[2:]), np.nan)
        values[np.arange(len(ages))[:, None], born - cohorts[0]] = self._values
        return self._with(values, {1: as_labels(cohorts)}).data.rename(year="cohort")

    def to_frame(self, *, wide: bool = False) -> pd.DataFrame:
        """A long table with the values in `data`, or if `wide` a table with years across.

        A wide table's rows are the ages, and any other dimension that is divided.
        """
        if wide:
            dims = [d for d in self.dims[2:] if len(self.labels[d]) > 1] + [self._quant]
            rows = pd.MultiIndex.from_product([self.labels[dim] for dim in dims], names=dims)
            frame = pd.DataFrame(
                self._values.transpose(2, 3, 4, 5, 0, 1).reshape(len(rows), -1),
                rows if len(dims) > 1 else rows.get_level_values(0),
                pd.Index(self._labels[1], name="year"),
                copy=True,
            )
        else:
            rows = pd.MultiIndex.from_product(self._labels, names=self.dims)
            frame = pd.DataFrame({"data": self._values.flatten()}, rows).reset_index()
        frame.attrs["units"] = self._units
        return frame

    def _display(self) -> tuple[str, pd.DataFrame]:
        shown = (f"{d} {span(x)}" for d, x in self.labels.items() if x not in UNDIVIDED)
        title = (
            f"FLQuant{f' [{self._units}]' * bool(self._units)}: {'; '.join(shown) or 'one value'}"
        )
        if self.iters == 1 or not is_numbered(self._labels[5]):
            return title, self.to_frame(wide=True)
        return f"{title} (medians shown)", self.median("iter").to_frame(wide=True)

    def __repr__(self) -> str:
        title, table = self._display()
        return f"{title}\n{table.to_string(max_rows=30, max_cols=8, float_format=_short)}"

    def _repr_html_(self) -> str:
        title, table = self._display()
        body = table.to_html(max_rows=60, max_cols=20, float_format=_short, border=0)
        return f"<p>{html.escape(title)}</p>{body}"


def _short(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e10 else f"{value:.4g}"


def _sum_of_known(values: NDArray[Any], **options: Any) -> NDArray[Any]:
    return np.where(np.isnan(values).all(**options), np.nan, np.nansum(values, **options))
