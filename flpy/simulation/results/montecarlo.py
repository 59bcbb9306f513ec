"""Statistics over iterations, each with its Monte Carlo standard error.

Iterations are independent and years are not, so years are collapsed before any of these is used.
An iteration whose value is NaN is left out. One iteration has no error to give, and gives NaN.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr

from flpy.equations.compiled import Array
from flpy.equations.quantiles import sorted_quantile


def _over_iterations(
    statistic: Callable[[Array, Array], tuple[Array, Array]], values: xr.DataArray
) -> xr.Dataset:
    values = values.transpose(..., "iter")
    numbers = np.asarray(values.values, dtype=float)
    count = (~np.isnan(numbers)).sum(-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        value, error = statistic(numbers, count)
    dims = values.dims[:-1]
    return xr.Dataset(
        {"value": (dims, value), "mc_error": (dims, np.where(count > 1, error, np.nan))},
        {name: x.variable for name, x in values.coords.items() if "iter" not in x.dims},
    )


def _mean(values: Array, count: Array) -> tuple[Array, Array]:
    centre = np.nansum(values, -1) / count
    squares = np.nansum((values - centre[..., None]) ** 2, -1)
    return centre, np.sqrt(squares / (count - 1) / count)


def _share(values: Array, count: Array) -> tuple[Array, Array]:
    summed, padded = np.nansum(values, -1), count + 4
    variance = (np.nansum(values**2, -1) + 2) / padded - ((summed + 2) / padded) ** 2
    return summed / count, np.sqrt(variance / padded)


def _median(values: Array, count: Array) -> tuple[Array, Array]:
    ordered, spread = np.sort(values, -1), 0.5 / np.sqrt(count)
    low, middle, high = (sorted_quantile(ordered, 0.5 + x, count) for x in (-spread, 0, spread))
    return middle, (high - low) / 2


def mean(values: xr.DataArray) -> xr.Dataset:
    """The mean. Its error is the standard deviation over the square root of n."""
    return _over_iterations(_mean, values)


def share(values: xr.DataArray) -> xr.Dataset:
    """The mean of values from 0 to 1.

    Its error is taken with two zeros and two ones added, so that an event that was never seen is
    not called impossible. For yes-or-no values this is the error of Agresti and Coull (1998).
    """
    return _over_iterations(_share, values)


def median(values: xr.DataArray) -> xr.Dataset:
    """The median. Its error is half the distance between the quantiles 0.5 ± 0.5 / sqrt(n)."""
    return _over_iterations(_median, values)
