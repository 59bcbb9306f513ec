"""The storage and arithmetic of an FLQuant."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from numbers import Real
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays import units as uom
from flpy.core.arrays.building import build
from flpy.core.arrays.labels import LATER_DIMS, UNDIVIDED, Labels, shared_labels
from flpy.core.arrays.par import FLPar

_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_SUMS = {np.add, np.subtract, np.maximum, np.minimum, np.fmax, np.fmin, np.hypot, np.remainder}
_SIGNS_AND_ROUNDING = {np.negative, np.positive, np.absolute, np.rint, np.floor, np.ceil, np.trunc}
_POWERS: dict[np.ufunc, float] = {np.sqrt: 0.5, np.square: 2, np.reciprocal: -1}
_LOGIC: dict[np.ufunc, np.ufunc] = {
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
}


class LabelledArray(NDArrayOperatorsMixin):
    """Six labelled dimensions, with arithmetic that never drops or recycles a label."""

    __slots__ = ("_labels", "_provenance", "_quant", "_units", "_values")
    __pandas_priority__ = 5000  # So that `series * quant` is ours to accept or refuse.
    _values: NDArray[np.float64]
    _labels: tuple[Labels, ...]
    _quant: str
    _units: str
    _provenance: Mapping[str, Any]

    def __init__(
        self, data: Any = np.nan, *, units: str = "", quant: str | None = None, **labels: Any
    ) -> None:
        if isinstance(data, LabelledArray):
            data = data.data
        self._values, self._labels, self._quant, self._units = build(data, units, quant, labels)
        self._provenance = {}

    @classmethod
    def wrap(
        cls,
        values: NDArray[Any],
        labels: tuple[Labels, ...],
        quant: str,
        units: str,
        provenance: Mapping[str, Any] | None = None,
    ) -> Self:
        """Take over an array and its labels, without a copy or a check.

        This is for code that has just computed the array. For data, call `FLQuant` itself.

        Parameters
        ----------
        values : numpy.ndarray
            The numbers, in six dimensions.
        labels : tuple of tuple
            The labels of each dimension.
        quant : str
            The name of the first dimension.
        units : str
            The units of the numbers.
        provenance : mapping, optional
            The seed and generator, if the numbers are random.

        Returns
        -------
        FLQuant
            A read-only view of the array.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> flpy.FLQuant.wrap(2 * q.values, tuple(q.labels.values()), "age", "t").equals(2 * q)
        True
        """
        new = object.__new__(cls)
        new._values = np.asarray(values, dtype=float).view()
        new._values.flags.writeable = False
        new._labels, new._quant, new._units = labels, quant, units
        new._provenance = provenance or {}
        return new

    def _with(self, values: NDArray[Any], changed: dict[int, Labels]) -> Self:
        labels = tuple(changed.get(axis, own) for axis, own in enumerate(self._labels))
        return self.wrap(values, labels, self._quant, self._units)

    @classmethod
    def apply(cls, function: Callable[..., Any], *operands: Any, units: str = "") -> Self:
        """Call an elementwise numpy function on FLQuants and numbers, once their labels agree.

        Parameters
        ----------
        function : callable
            It takes one array for each operand, and returns an array.
        *operands : FLQuant or float
            Its arguments, of which at least one is an FLQuant.
        units : str
            The units of the result.

        Returns
        -------
        FLQuant
            The values that the function returned.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([10, 20, 30], year=[2020, 2021, 2022], units="t")
        >>> flpy.FLQuant.apply(lambda x, top: x.clip(max=top), q, 15).values.ravel().tolist()
        [10.0, 15.0, 15.0]
        """
        quants = cls._operands(operands)
        labels, quant = _aligned(quants)
        with np.errstate(all="ignore"):
            values = function(*(each._values for each in quants))
        values = np.broadcast_to(values, [len(each) for each in labels])
        return cls.wrap(values, labels, quant, units)

    @classmethod
    def _operands(cls, operands: tuple[Any, ...]) -> list[LabelledArray]:
        like = next(each for each in operands if isinstance(each, LabelledArray))
        return [like._operand(each) for each in operands]

    def _operand(self, other: Any) -> LabelledArray:
        if isinstance(other, LabelledArray):
            return other
        if isinstance(other, FLPar):
            if len(other.names) != 1:
                raise FlpyError(f"pick one parameter of {other!r} first")
            other = other.data.isel({other.dims[0]: 0}, drop=True)
        if isinstance(other, xr.DataArray):
            return LabelledArray(other)
        if not isinstance(other, Real | np.ndarray | np.generic | list | tuple):
            raise FlpyError(f"cannot combine an FLQuant with a {type(other).__name__}")
        values = np.asarray(other, dtype=float)
        by_iter = values.shape == (self.iters,) and self.shape.count(self.iters) == 1
        if values.size == 1 or by_iter:
            values = values.reshape(1, 1, 1, 1, 1, -1)
        if values.ndim != 6 or any(
            size not in (1, own) for size, own in zip(values.shape, self.shape, strict=True)
        ):
            raise FlpyError(
                f"cannot tell how an array of shape {values.shape} lies along an FLQuant of shape "
                f"{self.shape}: label it, as in FLQuant(values, year=...)"
            )
        sized = zip(self._labels, UNDIVIDED, values.shape, strict=True)
        labels = tuple(own if len(own) == size else single for own, single, size in sized)
        return self.wrap(values, labels, self._quant, "")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__":
            return getattr(ufunc, method)(*_bare(inputs), **options)
        if options or ufunc.nout != 1 or ufunc.signature:
            return NotImplemented
        ufunc = _LOGIC.get(ufunc, ufunc)
        quants = self._operands(inputs)
        units = _result_units(ufunc, quants)
        if ufunc not in _COMPARISONS and ufunc not in _LOGIC.values():
            return self.apply(ufunc, *quants, units=units)

        def keeping_nan(*values: NDArray[Any]) -> NDArray[Any]:
            return np.where(reduce(np.logical_or, map(np.isnan, values)), np.nan, ufunc(*values))

        return self.apply(keeping_nan, *quants)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        """numpy's other functions see the bare values."""
        return function(*_bare(args), **{key: _bare(value) for key, value in options.items()})

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._values, dtype=dtype, copy=copy)

    def _rebind(self, other: Any) -> Any:
        """Make `x += y` fall back on `x = x + y`."""
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = __iand__ = __ior__ = _rebind

    def __float__(self) -> float:
        if self._values.size != 1:
            raise FlpyError(f"an FLQuant of shape {self.shape} is not one number")
        return self._values.item()

    def __bool__(self) -> bool:
        if self._values.size != 1 or np.isnan(self._values).any():
            raise FlpyError("this FLQuant is neither true nor false: use any(), all() or equals()")
        return bool(self._values.item())

    @property
    def values(self) -> NDArray[np.float64]:
        """The numbers, read-only, as [quant, year, unit, season, area, iter]."""
        return self._values

    @property
    def data(self) -> xr.DataArray:
        """The same numbers as a DataArray."""
        coords = {dim: list(labels) for dim, labels in self.labels.items()}
        about = {"units": self._units, **self._provenance}
        return xr.DataArray(self._values, coords, self.dims, attrs=about)

    @property
    def units(self) -> str:
        """The units of the values."""
        return self._units

    @property
    def provenance(self) -> dict[str, Any]:
        """The seed and generator of random deviates. Empty for other FLQuants."""
        return dict(self._provenance)

    @property
    def quant(self) -> str:
        """The name of the first dimension."""
        return self._quant

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the six dimensions."""
        return (self._quant, *LATER_DIMS)

    @property
    def labels(self) -> dict[str, Labels]:
        """The labels of each dimension, by its name."""
        return dict(zip(self.dims, self._labels, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the six dimensions."""
        return self._values.shape

    @property
    def ages(self) -> NDArray[Any]:
        """The labels of the first dimension."""
        return np.array(self._labels[0])

    @property
    def years(self) -> NDArray[Any]:
        """The labels of the years."""
        return np.array(self._labels[1])

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return self._values.shape[5]

    def axis(self, dim: str) -> int:
        """Find a dimension's position.

        Parameters
        ----------
        dim : str
            Its name. The first answers to "age" and "quant" whatever it is called.

        Returns
        -------
        int
            The axis of `values`, from 0 to 5.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLQuant(1).axis("season")
        3
        """
        if dim in ("age", "quant"):
            return 0
        if dim not in self.dims:
            raise FlpyError(unknown("dimension", dim, self.dims))
        return self.dims.index(dim)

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
        >>> flpy.FLQuant(1, units="t").equals(flpy.FLQuant(1, units="kg"))
        False
        """
        return (
            isinstance(other, LabelledArray)
            and (self.labels, self.units) == (other.labels, other.units)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )


def _bare(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_bare, value))
    return value.values if isinstance(value, LabelledArray) else value


def _aligned(quants: list[LabelledArray]) -> tuple[tuple[Labels, ...], str]:
    names = list(dict.fromkeys(q.quant for q in quants if q.shape[0] > 1 and q.quant != "quant"))
    if len(names) > 1:
        raise FlpyError(f"cannot combine values by {names[0]} with values by {names[1]}")
    quant = names[0] if names else quants[0].quant
    labels = quants[0]._labels
    for other in quants[1:]:
        labels = tuple(map(shared_labels, (quant, *LATER_DIMS), labels, other._labels))
    return labels, quant


def _result_units(ufunc: np.ufunc, quants: list[LabelledArray]) -> str:
    first, last = quants[0].units, quants[-1].units
    if ufunc is np.subtract and first == "z" and last in ("f", "m"):
        return "m" if last == "f" else "f"
    if ufunc is np.subtract and {first, last} == {"f", "m"}:
        return ""
    if ufunc in _SUMS or ufunc in _COMPARISONS:
        return uom.common(first, last)
    if ufunc in (np.multiply, np.divide, np.floor_divide):
        return uom.product(first, last, 1 if ufunc is np.multiply else -1)
    if ufunc in _POWERS:
        return uom.product("", first, _POWERS[ufunc])
    if ufunc is np.power and first:
        exponent = quants[1].values
        return uom.product("", first, exponent.item()) if exponent.size == 1 else uom.UNKNOWN
    return first if ufunc in _SIGNS_AND_ROUNDING else ""
