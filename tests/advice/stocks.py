"""Stocks for the advice tests: real ones, and one small enough to work out by hand."""

import functools

import numpy as np
import pandas as pd

from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.io.formats import read
from flpy.io.objects import pick

NAMES = ("ple4", "saithe_north_sea")
ICES_STOCKS = [
    "codCS",
    "codEB",
    "codIS",
    "codNS",
    "codWB",
    "saiFO",
    "saiIC",
    "solKA",
    "codWS",
    "saiNS",
]
BLIM = {"ple4": 207288, "saithe_north_sea": 106000}
BTRIGGER = {"ple4": 564599, "saithe_north_sea": 200000}


def source(shared, name):
    """The file of a stock, and its place in the file."""
    folder = shared / "reference/single_stock"
    if name == "ple4":
        return folder / "ple4/stock.RData", None
    return folder / "icesStocks.rda", f"icesStocks/{name.replace('saithe_north_sea', 'saiNS')}"


@functools.cache
def real(shared, name):
    file, path = source(shared, name)
    return pick(read(file), path, FLStock, source=str(file))


def expected(shared, name, table):
    return pd.read_csv(shared / "reference/single_stock" / name / f"{table}.csv")


def quant(at_age, first_age=1, years=range(2001, 2011), units=""):
    values = np.array(at_age, dtype=float)[:, None] * np.ones(len(years))
    return FLQuant(values, age=range(first_age, first_age + len(values)), year=years, units=units)


def toy(first_age=1, **changes):
    """Three ages in 2001-2010. F is 0.1, 0.4 and 0.4, M is 0.2, and half of age 1 is discarded."""
    at_age = {
        "stock_n": [1000, 600, 400],
        "harvest": [0.1, 0.4, 0.4],
        "m": [0.2] * 3,
        "mat": [0, 1, 1],
        "stock_wt": [1, 2, 3],
        "catch_wt": [0.75, 2, 3],
        "landings_wt": [1, 2, 3],
        "discards_wt": [0.5, 1, 1],
        "catch_n": [80, 180, 120],
        "landings_n": [40, 180, 120],
        "discards_n": [40, 0, 0],
        "harvest_spwn": [0] * 3,
        "m_spwn": [0] * 3,
    }
    slots = {"plusgroup": first_age + 2, "fbar_range": (first_age + 1, first_age + 2)}
    for name, value in (at_age | changes).items():
        units = "f" if name == "harvest" else ""
        slots[name] = quant(value, first_age, units=units) if isinstance(value, list) else value
    return FLStock(**slots)


def series(values, year=None):
    """A quantity without ages as [year, iter], or one year of it as [iter]."""
    flat = values.values[0, :, 0, 0, 0]
    return flat if year is None else flat[year - values.years[0]]
