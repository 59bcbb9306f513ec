"""FLQuant: numbers by age, year, unit, season, area and iteration."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from flpy.core.building import build
from flpy.core.labels import LATER_DIMS, Labels, span


class FLQuant:
    """An immutable six-dimensional array with labels and units."""

    __slots__ = ("_labels", "_quant", "_units", "_values")
    _values: NDArray[np.float64]
    _labels: tuple[Labels, ...]
    _quant: str
    _units: str

    def __init__(
        self, data: Any = np.nan, *, units: str = "", quant: str | None = None, **labels: Any
    ) -> None:
        if isinstance(data, FLQuant):
            data = data.data
        self._values, self._labels, self._quant, self._units = build(data, units, quant, labels)

    @classmethod
    def wrap(
        cls, values: NDArray[Any], labels: tuple[Labels, ...], quant: str, units: str
    ) -> FLQuant:
        """Take over a six-dimensional array and its tidy labels, without a copy or a check."""
        new = object.__new__(cls)
        new._values = np.asarray(values, dtype=float).view()
        new._values.flags.writeable = False
        new._labels, new._quant, new._units = labels, quant, units
        return new

    @property
    def values(self) -> NDArray[np.float64]:
        """The numbers, read-only, as [quant, year, unit, season, area, iter]."""
        return self._values

    @property
    def data(self) -> xr.DataArray:
        """The same numbers as a DataArray."""
        coords = {dim: list(labels) for dim, labels in self.labels.items()}
        return xr.DataArray(self._values, coords, self.dims, attrs={"units": self._units})

    @property
    def units(self) -> str:
        return self._units

    @property
    def quant(self) -> str:
        """The name of the first dimension."""
        return self._quant

    @property
    def dims(self) -> tuple[str, ...]:
        return (self._quant, *LATER_DIMS)

    @property
    def labels(self) -> dict[str, Labels]:
        """The labels of each dimension, by its name."""
        return dict(zip(self.dims, self._labels, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._values.shape

    @property
    def ages(self) -> NDArray[Any]:
        """The labels of the first dimension."""
        return np.array(self._labels[0])

    @property
    def years(self) -> NDArray[Any]:
        return np.array(self._labels[1])

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return self._values.shape[5]

    def equals(self, other: object) -> bool:
        """Whether labels, units and numbers are all the same. NaN equals NaN."""
        return (
            isinstance(other, FLQuant)
            and (self.labels, self.units) == (other.labels, other.units)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    def __repr__(self) -> str:
        extent = "; ".join(f"{dim} {span(labels)}" for dim, labels in self.labels.items())
        return f"FLQuant [{self.units}] {extent}"
