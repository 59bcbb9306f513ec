"""A fishery that is small enough to condition by hand."""

import numpy as np
import pandas as pd

import flpy
from flpy import FLQuant

YEARS = [2001, 2002, 2003]
CURVE = {"cod": flpy.Recruitment("geomean", 1000)}


def at_age(values, units=""):
    return FLQuant(
        np.tile(np.array(values, float)[:, None], 3), age=[1, 2], year=YEARS, units=units
    )


def rows(columns, *each):
    return pd.DataFrame(
        [(year, *row) for row in each for year in YEARS], columns=["year", *columns.split(",")]
    )


def conditioned(cod, catch, effort, **options):
    return flpy.condition([cod], catch, effort, **{"recruitment": CURVE, **options})


def future(quant):
    return quant.sel(year=2005).values.ravel().tolist()
