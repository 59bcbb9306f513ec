"""An FLQuant's sums, means and quantiles. They keep NaN, and drop no dimension."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays import units as uom
from flpy.core.arrays.array import LabelledArray
from flpy.core.arrays.labels import UNDIVIDED

#: The name of one dimension, or of several.
Dims = str | list[str] | tuple[str, ...]


class Statistics(LabelledArray):
    """The reductions of an FLQuant."""

    __slots__ = ()

    def _reduce(self, function: Callable[..., Any], *dims: Dims) -> Self:
        named = [name for each in dims for name in np.ravel(each).tolist()]
        axes = tuple(dict.fromkeys(map(self.axis, named or self.dims)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Too few values simply give NaN.
            values = function(self._values, axis=axes, keepdims=True)
        return self._with(values, {axis: UNDIVIDED[axis] for axis in axes})

    def sum(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Add up along dimensions.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The sums. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.sum("age").values.ravel().tolist()
        [5.0, 7.0, 9.0]
        """
        return self._reduce(_sum_of_known if skipna else np.sum, *dims, dim)

    def mean(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Average along dimensions.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The means. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.mean("age").values.ravel().tolist()
        [2.5, 3.5, 4.5]
        """
        return self._reduce(np.nanmean if skipna else np.mean, *dims, dim)

    def median(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Take the median along dimensions.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The medians. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.median("age").values.ravel().tolist()
        [2.5, 3.5, 4.5]
        """
        return self._reduce(np.nanmedian if skipna else np.median, *dims, dim)

    def min(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Take the least value along dimensions.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The least values. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.min("age").values.ravel().tolist()
        [1.0, 2.0, 3.0]
        """
        return self._reduce(np.nanmin if skipna else np.min, *dims, dim)

    def max(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Take the greatest value along dimensions.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The greatest values. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.max("age").values.ravel().tolist()
        [4.0, 5.0, 6.0]
        """
        return self._reduce(np.nanmax if skipna else np.max, *dims, dim)

    def var(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Take the sample variance along dimensions, which divides by n - 1 as R does.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The variances, in squared units. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.var("age").values.ravel().tolist()
        [4.5, 4.5, 4.5]
        """
        variance = self._reduce(partial(np.nanvar if skipna else np.var, ddof=1), *dims, dim)
        squared = uom.product(self._units, self._units)
        return self.wrap(variance.values, variance._labels, self._quant, squared)

    def std(self, *dims: Dims, dim: Dims = (), skipna: bool = False) -> Self:
        """Take the sample standard deviation along dimensions, which divides by n - 1 as R does.

        Parameters
        ----------
        *dims : str
            The dimensions to reduce, such as "age". By default all of them.
        dim : str or list of str
            The same, as xarray names it.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The standard deviations. The reduced dimensions have length one.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=[2020, 2021, 2022])
        >>> q.std("year").values.ravel().tolist()
        [1.0, 1.0]
        """
        return self._reduce(partial(np.nanstd if skipna else np.std, ddof=1), *dims, dim)

    def quantile(
        self, probs: float | Sequence[float], dim: str = "iter", *, skipna: bool = False
    ) -> Self:
        """Take quantiles along one dimension, as R's default computes them.

        Parameters
        ----------
        probs : float or sequence of float
            The probabilities, from 0 to 1.
        dim : str
            The dimension to reduce.
        skipna : bool
            Leave out missing values. Otherwise one missing value makes the result missing.

        Returns
        -------
        FLQuant
            The quantiles, labelled "5%" and so on along `dim`.

        Examples
        --------
        >>> import flpy
        >>> q = flpy.FLQuant([1, 2, 3, 4, 5], iter=5)
        >>> q.quantile([0.25, 0.75]).values.ravel().tolist()
        [2.0, 4.0]
        """
        axis, shares = self.axis(dim), np.atleast_1d(probs)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise FlpyError(f"probabilities must lie from 0 to 1, not {probs}")
        function: Any = np.nanquantile if skipna else np.quantile
        parts = [self._reduce(partial(function, q=share), dim).values for share in shares]
        return self._with(
            np.concatenate(parts, axis), {axis: tuple(f"{100 * p:g}%" for p in shares)}
        )


def _sum_of_known(values: NDArray[Any], **options: Any) -> NDArray[Any]:
    return np.where(np.isnan(values).all(**options), np.nan, np.nansum(values, **options))
