"""FLQuant: numbers by age, year, unit, season, area and iteration."""

from __future__ import annotations

import html
from collections.abc import Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays import units as uom
from flpy.core.arrays.hints import refuse_iteration, suggest_conversion
from flpy.core.arrays.labels import (
    UNDIVIDED,
    Labels,
    as_labels,
    counted,
    counted_out,
    is_numbered,
    positions,
    shared_labels,
    year_range,
)
from flpy.core.arrays.statistics import Statistics
from flpy.core.plotting import Plottable
from flpy.text import span


class FLQuant(Statistics, Plottable):
    """An immutable six-dimensional array with labels and units.

    Its dimensions are age (or another quant, such as length), year, unit, season, area and iter.
    Arithmetic stretches a dimension of length one, raises on any other difference in labels, and
    keeps missing values.

    Parameters
    ----------
    data : float, array_like, DataFrame, Series or DataArray
        The values. An array's axes are the dimensions that are given several labels, in the usual
        order; otherwise a vector is by year and a matrix is age by year. A DataFrame is either
        long, with its values in a column `data` or `value`, or has ages down and years across.
    units : str
        The units of the values, such as "t", "kg" or "1000".
    quant : str, optional
        The name of the first dimension, "age" by default.
    **labels : sequence
        The labels of `age`, `year`, `unit`, `season`, `area` and `iter`. The values repeat along
        dimensions that they lack. `iter` may be a count.

    Examples
    --------
    >>> import flpy
    >>> numbers = flpy.FLQuant([[100], [50]], age=[1, 2], year=[2020], units="1000")
    >>> weights = flpy.FLQuant([0.5, 2.0], age=[1, 2], units="kg")
    >>> biomass = (numbers * weights).sum("age")
    >>> float(biomass), biomass.units
    (150.0, 't')
    """

    __slots__ = ()

    def with_units(self, units: str) -> FLQuant:
        """Relabel the units, and leave the numbers as they are.

        Parameters
        ----------
        units : str
            The units that the numbers are really in.

        Returns
        -------
        FLQuant
            The same numbers under the new units. To convert them, use `to_units`.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLQuant(0.3, units="NA").with_units("f").units
        'f'
        """
        return self.wrap(self._values, self._labels, self._quant, units)

    def to_units(self, units: str) -> FLQuant:
        """Convert the numbers to other units of the same kind.

        Parameters
        ----------
        units : str
            The units wanted, such as "kg" or "t".

        Returns
        -------
        FLQuant
            The converted numbers [`units`].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLQuant(2500, units="kg").to_units("t"))
        2.5
        """
        return (self * uom.factor(self._units, units)).with_units(units)

    def _positions(self, wanted: dict[str, Any]) -> dict[int, list[int]]:
        axes = {dim: self.axis(dim) for dim in wanted}
        return {i: positions(self.dims[i], self._labels[i], wanted[dim]) for dim, i in axes.items()}

    def sel(self, **wanted: Any) -> FLQuant:
        """Pick by label. No dimension drops.

        Parameters
        ----------
        **wanted : label, sequence or slice
            For each dimension one label, several, or a slice that includes both ends.

        Returns
        -------
        FLQuant
            The part that was picked.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.sel(age=2, year=slice(2021, 2022)).values.ravel().tolist()
        [5.0, 6.0]
        """
        return self._take(self._positions(wanted))

    trim = sel

    def isel(self, **wanted: int | Sequence[int] | slice) -> FLQuant:
        """Pick by position, as xarray does. No dimension drops.

        Parameters
        ----------
        **wanted : int, sequence of int or slice
            For each dimension the positions, counted from 0, or from the end if negative.

        Returns
        -------
        FLQuant
            The part that was picked.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.isel(year=-1).values.ravel().tolist()
        [3.0, 6.0]
        """
        axes = {self.axis(dim): places for dim, places in wanted.items()}
        return self._take({i: counted_out(self.dims[i], self.shape[i], axes[i]) for i in axes})

    def _take(self, places: dict[int, list[int]]) -> FLQuant:
        values, labels = self._values, {}
        for axis, found in places.items():
            run = found == list(range(found[0], found[-1] + 1))
            values = values[
                (slice(None),) * axis + (slice(found[0], found[-1] + 1) if run else found,)
            ]
            labels[axis] = as_labels([self._labels[axis][i] for i in found])
        return self._with(values, labels)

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

    if not TYPE_CHECKING:
        __iter__ = refuse_iteration
        __getattr__ = suggest_conversion

    def assign(self, value: Any, **wanted: Any) -> FLQuant:
        """Make a copy with new values in one part.

        Parameters
        ----------
        value : float, array_like or FLQuant
            The new values, in the FLQuant's units. Many iterations may be assigned into one; the
            result then has them all.
        **wanted : label, sequence or slice
            The part to change, picked as by `sel`.

        Returns
        -------
        FLQuant
            The copy. The original is unchanged.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> q.assign(0, year=2021).values.ravel().tolist()
        [10.0, 0.0, 30.0]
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
        """Keep the values where a condition holds, and replace the others.

        Parameters
        ----------
        condition : FLQuant
            True where values are kept. Where it is missing, so is the result.
        other : float or FLQuant
            What stands elsewhere, in the same units. Missing by default.

        Returns
        -------
        FLQuant
            The values kept, with the replacements.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> q.where(q > 15, 0).values.ravel().tolist()
        [0.0, 20.0, 30.0]
        """

        def choose(own: NDArray[Any], test: NDArray[Any], instead: NDArray[Any]) -> NDArray[Any]:
            return np.where(np.isnan(test), np.nan, np.where(test, own, instead))

        uom.common(self._units, getattr(other, "units", ""))
        return self.apply(choose, self, condition, other, units=self._units)

    def isna(self) -> FLQuant:
        """Mark the missing values.

        Returns
        -------
        FLQuant
            1 where a value is missing, and 0 elsewhere.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, float("nan"), 30], year=[2020, 2021, 2022], units="t")
        >>> q.isna().values.ravel().tolist()
        [0.0, 1.0, 0.0]
        """
        return self.apply(np.isnan, self)

    def fillna(self, value: Any) -> FLQuant:
        """Replace the missing values.

        Parameters
        ----------
        value : float or FLQuant
            What to put in their place, in the same units.

        Returns
        -------
        FLQuant
            A copy with the gaps filled.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, float("nan"), 30], year=[2020, 2021, 2022], units="t")
        >>> q.fillna(0).values.ravel().tolist()
        [10.0, 0.0, 30.0]
        """
        return self.where(~self.isna(), value)

    def any(self) -> bool:
        """Tell whether some value is true, that is, neither zero nor missing.

        Returns
        -------
        bool
            True if at least one is.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> (q > 25).any()
        True
        """
        return bool(np.nan_to_num(self._values).any())

    def all(self) -> bool:
        """Tell whether every value is true, that is, neither zero nor missing.

        Returns
        -------
        bool
            True if all are.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> (q > 25).all()
        False
        """
        return bool(np.nan_to_num(self._values).all())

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
        """Cut or extend the years.

        Parameters
        ----------
        start, end : int, optional
            The first and the last year, both included. By default they stay as they are.

        Returns
        -------
        FLQuant
            Those years. New ones are missing.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> q.window(2021, 2023).values.ravel().tolist()
        [20.0, 30.0, nan]
        """
        years = self._numbered(1)
        start, end = min(years) if start is None else start, max(years) if end is None else end
        if start > end:
            raise FlpyError(f"the window from {start} to {end} holds no year")
        return self._reindex(1, year_range(start, end))

    def expand(self, **labels: Any) -> FLQuant:
        """Give dimensions more labels.

        Parameters
        ----------
        **labels : sequence
            All the labels that each dimension is to have.

        Returns
        -------
        FLQuant
            A dimension of length one repeats its values. In the others, the new places are missing.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLQuant(0.2).expand(age=[1, 2, 3]).values.ravel().tolist()
        [0.2, 0.2, 0.2]
        """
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
        """Repeat a single iteration, which takes no further memory.

        Parameters
        ----------
        iters : int
            The number of iterations wanted.

        Returns
        -------
        FLQuant
            That many equal iterations.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLQuant(0.2).propagate(1000).iters
        1000
        """
        if iters < 1 or self.iters not in (1, iters):
            raise FlpyError(f"cannot propagate {self.iters} iterations to {iters}")
        return self if self.iters == iters else self.expand(iter=counted(iters))

    def iter(self, which: Any) -> FLQuant:
        """Pick iterations by label.

        Parameters
        ----------
        which : int, sequence of int or slice
            The iterations, counted from 1 as in R.

        Returns
        -------
        FLQuant
            Those iterations.

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLQuant([7, 8, 9], iter=3).iter(2))
        8.0
        """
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
        """Join iterations, and number them from 1.

        Parameters
        ----------
        *others : FLQuant
            The FLQuants whose iterations follow. Their other labels must be the same.

        Returns
        -------
        FLQuant
            All the iterations.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLQuant(1).combine(flpy.FLQuant(2)).values.ravel().tolist()
        [1.0, 2.0]
        """
        parts = (self, *others)
        return self._join(5, parts, counted(sum(part.iters for part in parts)))

    def append(self, other: FLQuant) -> FLQuant:
        """Add the years of another FLQuant.

        Parameters
        ----------
        other : FLQuant
            The years to add. It wins where both have a year.

        Returns
        -------
        FLQuant
            All the years. Any that lie between the two are missing.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> q.append(flpy.FLQuant(40, year=[2023], units="t")).values.ravel().tolist()
        [10.0, 20.0, 30.0, 40.0]
        """
        added = other._numbered(1)
        kept = tuple(year for year in self._numbered(1) if year not in added)
        parts = [self.sel(year=kept), other] if kept else [other]
        return self._join(1, parts, kept + added).window()

    def cohorts(self) -> xr.DataArray:
        """Arrange the values by age and year of birth, which is year minus age.

        Returns
        -------
        xarray.DataArray
            It has `cohort` in place of `year`, and is missing where a cohort was not seen.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.cohorts().sel(cohort=2019).values.ravel().tolist()
        [1.0, 5.0]
        """
        ages, years = np.array(self._numbered(0)), np.array(self._numbered(1))
        born = years - ages[:, None]
        cohorts = np.arange(born.min(), born.max() + 1)
        values = np.full((len(ages), len(cohorts), *self.shape[2:]), np.nan)
        values[np.arange(len(ages))[:, None], born - cohorts[0]] = self._values
        return self._with(values, {1: as_labels(cohorts)}).data.rename(year="cohort")

    def to_frame(self, *, wide: bool = False) -> pd.DataFrame:
        """Make a pandas table, long as in R or with the years across.

        Parameters
        ----------
        wide : bool
            Put the years across. The rows are then the ages, and any other dimension that is
            divided.

        Returns
        -------
        pandas.DataFrame
            A long table has a column for each dimension, and the values in `data`. The units are in
            `attrs`.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.to_frame().shape, q.to_frame(wide=True).shape
        ((6, 7), (2, 3))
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

    def to_xarray(self, *, squeeze: bool = False) -> xr.DataArray:
        """Make an xarray DataArray, with the labels as its coordinates.

        Mind that xarray's arithmetic keeps only the labels that both sides share, and that its sums
        skip missing values.

        Parameters
        ----------
        squeeze : bool
            Drop the dimensions of length one.

        Returns
        -------
        xarray.DataArray
            A copy that may be changed, with the units in `attrs`. `FLQuant(array)` turns it back.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.to_xarray(squeeze=True).dims
        ('age', 'year')
        """
        return (self.data.squeeze() if squeeze else self.data).copy()

    def to_pandas(self) -> pd.Series | pd.DataFrame:
        """Make a pandas Series, or a table with the years across.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            A Series if there is only one row or only one year, and otherwise `to_frame(wide=True)`.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> q.to_pandas().to_dict()
        {2020: 10.0, 2021: 20.0, 2022: 30.0}
        """
        table = self.to_frame(wide=True)
        if len(table) == 1:
            return table.iloc[0].rename(None)
        return table.iloc[:, 0].rename(None) if table.shape[1] == 1 else table

    def to_numpy(self) -> NDArray[np.float64]:
        """Copy the numbers into an array that may be changed.

        Returns
        -------
        numpy.ndarray
            The values, as [age, year, unit, season, area, iter].

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.to_numpy().shape
        (2, 3, 1, 1, 1, 1)
        """
        return self._values.copy()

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
