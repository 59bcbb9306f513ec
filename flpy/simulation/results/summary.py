"""Results as tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.plausibility import SHARE
from flpy.checks.validators import check_number
from flpy.equations.compiled import Array
from flpy.equations.quantiles import sorted_quantile
from flpy.simulation.results import outcomes

#: The rows of FLBEIA's own summaries: each variable, and its indicator.
_INDICATORS = {
    **{name: name for name in ("biomass", "ssb", "rec", "fbar", "landings", "discards", "tac")},
    **{"fleet_landings": "landings", "fleet_discards": "discards"},
    **{name: name for name in ("effort", "capacity", "revenue")},
}
_EXTRA = {name: name for name in ("catch", "costs", "profit", "advice_fbar")}
_PIECE_BYTES = 16e6


def rows(
    results: xr.Dataset, names: dict[str, str] = _INDICATORS
) -> Iterator[tuple[pd.DataFrame, Array]]:
    """Piece by piece, a table of labels, and values as [row of that table, iter]."""
    lead = ["scenario"] if "scenario" in results.dims else []
    keys = ["stock", "fleet", "year", "season"]
    for name, indicator in names.items():
        if name not in results:
            continue
        variable = results.variables[name]
        dims = [key for key in (*lead, *keys) if key in variable.dims]
        table = pd.MultiIndex.from_product([results[x].values for x in dims], names=dims).to_frame()
        blank = {key: 1 if key == "season" else "" for key in (*lead, *keys) if key not in dims}
        table = table.reset_index(drop=True).assign(indicator=indicator, **blank)
        table, start = table[[*lead, "indicator", *keys]], 0
        for values in _pieces(variable, dims):
            yield table.iloc[start : (start := start + len(values))], values


def _pieces(variable: xr.Variable, dims: list[str]) -> Iterator[Array]:
    """A few rows at a time, since results that are read from disk may not fit in memory."""
    if dims and variable.nbytes > _PIECE_BYTES:
        for i in range(variable.sizes[dims[0]]):
            yield from _pieces(variable.isel({dims[0]: i}), dims[1:])
    else:
        values = variable.values.transpose(variable.get_axis_num([*dims, "iter"]))
        yield np.array(values, order="C").reshape(-1, values.shape[-1])


def _frames(results: xr.Dataset) -> Iterator[pd.DataFrame]:
    for table, values in rows(results):
        row, iters = np.nonzero(np.isfinite(values))
        yield table.take(row).assign(iter=results["iter"].values[iters], value=values[row, iters])


def to_frame(results: xr.Dataset) -> pd.DataFrame:
    """A tidy table with the columns indicator, stock, fleet, year, season, iter and value.

    An empty stock or fleet means the total. Missing values and unlimited capacity are left out.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.

    Returns
    -------
    pandas.DataFrame
        One row for each value, in the units of the results.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> list(flpy.to_frame(results))
    ['indicator', 'stock', 'fleet', 'year', 'season', 'iter', 'value']
    """
    return pd.concat(_frames(results), ignore_index=True)


def summarise(results: xr.Dataset, quantiles: Sequence[float] = (0.05, 0.95)) -> pd.DataFrame:
    """The median and other quantiles over iterations, in the rows of `to_frame` and a few more.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    quantiles : sequence of float, optional
        The probabilities, from 0 to 1. The quantiles are R's default, type 7.

    Returns
    -------
    pandas.DataFrame
        The labels, and a column for the median and for each quantile.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> list(flpy.summarise(results))[-3:]
    ['median', 'q05', 'q95']
    """
    for q in quantiles:
        check_number("a quantile", q, SHARE)
    columns = {"median": 0.5} | {f"q{100 * q:02g}": q for q in quantiles}
    parts = []
    for table, values in rows(results, _INDICATORS | _EXTRA):
        values.sort()  # Much faster than the partition inside np.quantile.
        known = np.isfinite(values[:, [0, -1]]).all(1)  # NaN sorts last.
        found = {name: sorted_quantile(values, q)[known] for name, q in columns.items()}
        parts.append(table[known].assign(**found))
    return pd.concat(parts, ignore_index=True)


def overview(results: xr.Dataset, year: int | None = None) -> pd.DataFrame:
    """By stock: medians in a year, by default the last, and the share of iterations below Blim.

    The uptake is the catch over the TAC, or the landings where the TAC counts those.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    year : int, optional
        The year. By default, the last.

    Returns
    -------
    pandas.DataFrame
        One row for each stock, and scenario if there are any.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> list(flpy.overview(results))
    ['ssb', 'fbar', 'catch', 'tac', 'uptake', 'risk']
    """
    last = outcomes.period(results, year).stop
    years = slice(last, last)
    found = {x: outcomes.annual_values(results, x, years) for x in ("ssb", "fbar", "catch", "tac")}
    found["uptake"] = outcomes.uptake(results, years)
    risk = outcomes.years_below_blim(results, years).mean("iter", skipna=False)
    dims = [dim for dim in ("scenario", "stock") if dim in results.dims]
    each = xr.Dataset(found).isel(year=0, drop=True).to_dataframe([*dims, "iter"])
    return each.groupby(dims, sort=False).median().assign(risk=risk.transpose(*dims).to_series())
