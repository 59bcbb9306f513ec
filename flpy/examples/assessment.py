"""Small simulated stocks to assess. Every number here is made up, to be plausible."""

import numpy as np
import pandas as pd

from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndex, FLIndices
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_catch, grow_older, survivors

_AGES, _YEARS, _M = np.arange(1, 9), np.arange(1991, 2021), 0.2
#: Each survey's timing, oldest age and first year.
_SURVEYS = {"spring": (0.1, 0.2, 4, 1996), "autumn": (0.7, 0.8, 3, 2001)}


def example_assessment() -> tuple[FLStock, FLIndices]:
    """A simulated stock with ages 1 to 8+ in 1991-2020, and two surveys of it.

    Returns
    -------
    stock : FLStock
        Its numbers and F are the true ones. Its catches have a log SD of 0.05.
    indices : FLIndices
        A spring and an autumn survey, with a log SD of 0.2.

    Examples
    --------
    >>> import flpy
    >>> stock, indices = flpy.example_assessment()
    >>> list(indices)
    ['spring', 'autumn']
    """
    random = np.random.RandomState(4)

    def noise(sd: float, shape: tuple[int, ...] = (len(_AGES), len(_YEARS))) -> Array:
        return np.exp(random.normal(0, sd, shape))

    def quant(values: Array, units: str = "") -> FLQuant:
        by_year = values.reshape(len(_AGES), -1) * np.ones(len(_YEARS))
        return FLQuant(by_year, age=_AGES, year=_YEARS, units=units)

    effort = np.interp(_YEARS, [1991, 2003, 2013, 2020], [0.3, 1.0, 0.9, 0.6])
    f = np.outer(1 / (1 + np.exp(3.5 - 1.5 * _AGES)), effort * noise(0.08, effort.shape))
    f *= noise(0.05)
    n = np.empty_like(f)
    alive = 1e5 * np.exp(-0.35 * (_AGES - 1))
    for year, recruits in enumerate(1e5 * noise(0.35, effort.shape)):
        n[:, year] = alive
        alive = survivors(alive, f[:, year], _M)
        grow_older(alive, recruits, plusgroup=True)
    weight = quant(5 * (1 - np.exp(-0.3 * _AGES)) ** 3, "kg")
    caught = quant(baranov_catch(n, f, _M) * noise(0.05), "1000")
    fixed = {"m": _M, "m_spwn": 0, "harvest_spwn": 0}
    stock = FLStock(name="example", desc="Simulated", stock_wt=weight).replace(
        landings_n=caught,
        landings_wt=weight,
        discards_n=caught * 0,
        discards_wt=weight,
        mat=quant(1 / (1 + np.exp(6 - 2 * _AGES))),
        plusgroup=8,
        fbar_range=(3, 6),
        **fixed,
    )
    stock = stock.update_catch().update(stock_n=quant(n, "1000"), harvest=quant(f, "f"))
    surveys = []
    for name, (start, end, oldest, first) in _SURVEYS.items():
        seen = quant(1e-3 * n * np.exp(-(f + _M) * (start + end) / 2) * noise(0.2))
        index = seen.sel(age=range(1, oldest + 1)).window(first)
        surveys.append(FLIndex(name=name, index=index, startf=start, endf=end, type="number"))
    return stock, FLIndices(surveys)


def example_catch_and_index() -> pd.DataFrame:
    """A simulated stock's catch and an index of its biomass on 1 January, in 1986-2020.

    It follows Schaefer's model with r = 0.4 and K = 100,000 t, so MSY is 10,000 t.

    Returns
    -------
    DataFrame
        `year`, `catch` [t] with a log SD of 0.05, and `index` with one of 0.12.

    Examples
    --------
    >>> import flpy
    >>> flpy.example_catch_and_index().shape
    (35, 3)
    """
    random, years, steps = np.random.RandomState(2), np.arange(1986, 2021), 16
    fs = np.interp(years, [1986, 2000, 2010, 2020], [0.05, 0.4, 0.12, 0.17])
    biomass, rows = 9e4, []
    for year, f in zip(years, fs * np.exp(random.normal(0, 0.08, len(years))), strict=True):
        index, catch = 1e-3 * biomass * np.exp(random.normal(0, 0.12)), 0.0
        for noise in random.normal(0, 0.07 / steps**0.5, steps):
            catch += f * biomass / steps
            biomass *= np.exp((0.4 * (1 - biomass / 1e5) - f) / steps + noise)
        rows.append((year, round(catch * np.exp(random.normal(0, 0.05))), round(index, 2)))
    return pd.DataFrame(rows, columns=["year", "catch", "index"])
