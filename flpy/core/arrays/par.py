"""FLPar: named parameters, by iteration."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.building import frozen_floats
from flpy.core.arrays.labels import Labels, as_labels, counted, positions, shared_labels
from flpy.core.plotting import Plottable
from flpy.text import span


class FLPar(Plottable):
    """Immutable named parameters, with a value for each iteration.

    Parameters
    ----------
    data : mapping or DataArray, optional
        The parameters by name, or a DataArray whose first dimension names them. That may have
        further dimensions, such as year.
    units : str or sequence of str
        One text for all parameters, or one for each.
    **params : float or sequence of float
        The parameters by name. A sequence holds iterations.

    Examples
    --------
    >>> import flpy
    >>> par = flpy.FLPar(a=1, b=[2, 3])
    >>> par["b"].tolist()
    [2.0, 3.0]
    """

    __slots__ = ("_labels", "_units", "_values")

    def __init__(
        self,
        data: xr.DataArray | Mapping[str, Any] | None = None,
        /,
        *,
        units: str | Sequence[str] = "",
        **params: Any,
    ) -> None:
        if not isinstance(data, xr.DataArray):
            data = _from_names({**(data or {}), **params})
        elif params:
            raise FlpyError("give FLPar either a DataArray or named parameters, not both")
        if not set(data.dims) - {"iter"}:
            raise FlpyError("an FLPar needs a dimension that names its parameters")
        data = data.transpose(..., "iter") if "iter" in data.dims else data.expand_dims("iter", -1)
        self._values = frozen_floats(data.to_numpy())
        self._labels = {
            str(dim): as_labels(data.coords[dim]) if dim in data.coords else counted(size)
            for dim, size in data.sizes.items()
        }
        units = units or data.attrs.get("units", "")
        self._units = units if isinstance(units, str) else tuple(map(str, units))

    @property
    def values(self) -> NDArray[np.float64]:
        """The numbers, read-only, as [parameter, any further dimensions, iter]."""
        return self._values

    @property
    def data(self) -> xr.DataArray:
        """The same numbers as a DataArray."""
        coords = {dim: list(labels) for dim, labels in self._labels.items()}
        return xr.DataArray(self._values, coords, self.dims, attrs={"units": self._units})

    @property
    def units(self) -> str | tuple[str, ...]:
        """One text for all parameters, or one for each."""
        return self._units

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the dimensions."""
        return tuple(self._labels)

    @property
    def labels(self) -> dict[str, Labels]:
        """The labels of each dimension, by its name."""
        return dict(self._labels)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the dimensions."""
        return self._values.shape

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""
        return tuple(map(str, self._labels[self.dims[0]]))

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return self._values.shape[-1]

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """One parameter's values, as [any further dimensions, iter]."""
        if name not in self:
            raise FlpyError(unknown("parameter", name, self.names))
        return self._values[self.names.index(name)]

    def iter(self, which: Any) -> FLPar:
        """Pick iterations by label.

        Parameters
        ----------
        which : int, sequence of int or slice
            The iterations, counted from 1 as in R.

        Returns
        -------
        FLPar
            Those iterations.

        Examples
        --------
        >>> import flpy
        >>> par = flpy.FLPar(a=1, b=[2, 3])
        >>> par.iter(2)
        FLPar(a=1, b=3)
        """
        picked = positions("iter", self._labels["iter"], which)
        return FLPar(self.data.isel(iter=picked))

    def propagate(self, iters: int) -> FLPar:
        """Repeat a single iteration.

        Parameters
        ----------
        iters : int
            The number of iterations wanted.

        Returns
        -------
        FLPar
            That many equal iterations.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLPar(a=1).propagate(3).iters
        3
        """
        if self.iters not in (1, iters):
            raise FlpyError(f"cannot propagate {self.iters} iterations to {iters}")
        picked = np.arange(iters) % self.iters
        return FLPar(self.data.isel(iter=picked).drop_vars("iter"))

    def combine(self, *others: FLPar) -> FLPar:
        """Join iterations, and number them from 1.

        Parameters
        ----------
        *others : FLPar
            The same parameters, whose iterations follow.

        Returns
        -------
        FLPar
            All the iterations.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLPar(a=1).combine(flpy.FLPar(a=2))["a"].tolist()
        [1.0, 2.0]
        """
        for other in others:
            if (other.dims, other.shape[:-1]) != (self.dims, self.shape[:-1]) or any(
                other.labels[dim] != self._labels[dim] for dim in self.dims[:-1]
            ):
                raise FlpyError(f"cannot join {span(self.names)} with {span(other.names)}")
        values = np.concatenate([par.values for par in (self, *others)], axis=-1)
        coords = {dim: list(self._labels[dim]) for dim in self.dims[:-1]}
        return FLPar(xr.DataArray(values, coords, self.dims), units=self._units)

    def to_frame(self) -> pd.DataFrame:
        """Make a long pandas table.

        Returns
        -------
        pandas.DataFrame
            A column for each dimension, and the values in `data`.

        Examples
        --------
        >>> import flpy
        >>> par = flpy.FLPar(a=1, b=[2, 3])
        >>> par.to_frame()["data"].tolist()
        [1.0, 1.0, 2.0, 3.0]
        """
        return self.data.to_dataframe("data").reset_index()

    def to_xarray(self) -> xr.DataArray:
        """Make an xarray DataArray, with the labels as its coordinates.

        Returns
        -------
        xarray.DataArray
            A copy that may be changed.

        Examples
        --------
        >>> import flpy
        >>> par = flpy.FLPar(a=1, b=[2, 3])
        >>> par.to_xarray().dims
        ('params', 'iter')
        """
        return self.data.copy()

    def to_pandas(self) -> pd.Series | pd.DataFrame:
        """Make a pandas Series, or a table with a column for each parameter.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            A Series if there is one iteration, and otherwise a table with a row for each.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLPar(a=1, b=2).to_pandas().to_dict()
        {'a': 1.0, 'b': 2.0}
        """
        values = self.data.to_series()
        if self.iters == 1:
            return values.droplevel("iter")
        return values.unstack(self.dims[0])[list(self.labels[self.dims[0]])]

    def equals(self, other: object) -> bool:
        """Tell whether labels, units and numbers are all the same. NaN equals NaN.

        Parameters
        ----------
        other : object
            What to compare with.

        Returns
        -------
        bool
            True if nothing differs.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLPar(a=1).equals(flpy.FLPar(a=1.0))
        True
        """
        return (
            isinstance(other, FLPar)
            and (self.dims, self._labels, self._units) == (other.dims, other.labels, other.units)
            and np.array_equal(self._values, other.values, equal_nan=True)
        )

    def __eq__(self, other: object) -> bool:
        return self.equals(other)

    def __repr__(self) -> str:
        if self._values.ndim > 2 or not self._values.size:
            extent = "; ".join(f"{dim} {span(labels)}" for dim, labels in self._labels.items())
            return f"FLPar: {extent}"
        medians = zip(self.names, np.median(self._values, axis=-1), strict=True)
        note = f" (medians of {self.iters} iterations)" if self.iters > 1 else ""
        return f"FLPar({', '.join(f'{name}={value:.6g}' for name, value in medians)}){note}"


def _from_names(params: Mapping[str, Iterable[float] | float]) -> xr.DataArray:
    rows = {name: np.atleast_1d(frozen_floats(value)) for name, value in params.items()}
    iters: Labels = (1,)
    for name, row in rows.items():
        if row.ndim > 1 or not row.size:
            raise FlpyError(f"{name} must be one number, or one for each iteration")
        iters = shared_labels(f"the number of iterations of {name}", counted(row.size), iters)
    values = np.array([np.broadcast_to(row, len(iters)) for row in rows.values()])
    shaped = values.reshape(len(rows), len(iters))
    return xr.DataArray(shaped, {"params": list(rows)}, ("params", "iter"))
