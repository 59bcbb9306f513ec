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
    """Immutable parameters, as [params, any further dimensions, iter].

    Build it from names, as in `FLPar(a=1, b=[2, 3])`, where a sequence holds iterations; from a
    mapping of the same; or from a DataArray, whose first dimension names the parameters.
    `units` is one text for all parameters, or a tuple of several.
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
        return self._values

    @property
    def data(self) -> xr.DataArray:
        coords = {dim: list(labels) for dim, labels in self._labels.items()}
        return xr.DataArray(self._values, coords, self.dims, attrs={"units": self._units})

    @property
    def units(self) -> str | tuple[str, ...]:
        return self._units

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self._labels)

    @property
    def labels(self) -> dict[str, Labels]:
        return dict(self._labels)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._values.shape

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""
        return tuple(map(str, self._labels[self.dims[0]]))

    @property
    def iters(self) -> int:
        return self._values.shape[-1]

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """One parameter's values, as [any further dimensions, iter]."""
        if name not in self:
            raise FlpyError(unknown("parameter", name, self.names))
        return self._values[self.names.index(name)]

    def iter(self, which: Any) -> FLPar:
        """Pick iterations by label, counted from 1."""
        picked = positions("iter", self._labels["iter"], which)
        return FLPar(self.data.isel(iter=picked))

    def propagate(self, iters: int) -> FLPar:
        """Repeat a single iteration."""
        if self.iters not in (1, iters):
            raise FlpyError(f"cannot propagate {self.iters} iterations to {iters}")
        picked = np.arange(iters) % self.iters
        return FLPar(self.data.isel(iter=picked).drop_vars("iter"))

    def combine(self, *others: FLPar) -> FLPar:
        """Join iterations, and number them from 1."""
        for other in others:
            if (other.dims, other.shape[:-1]) != (self.dims, self.shape[:-1]) or any(
                other.labels[dim] != self._labels[dim] for dim in self.dims[:-1]
            ):
                raise FlpyError(f"cannot join {span(self.names)} with {span(other.names)}")
        values = np.concatenate([par.values for par in (self, *others)], axis=-1)
        coords = {dim: list(self._labels[dim]) for dim in self.dims[:-1]}
        return FLPar(xr.DataArray(values, coords, self.dims), units=self._units)

    def to_frame(self) -> pd.DataFrame:
        """A long table, with the values in the column `data`."""
        return self.data.to_dataframe("data").reset_index()

    def equals(self, other: object) -> bool:
        """Whether labels, units and numbers are all the same. NaN equals NaN."""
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
