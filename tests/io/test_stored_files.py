"""Files that version 0.1 wrote, which every later version must open. Never write them again.

They hold `tests.core.objects`. from_flcore.RData is the same stock, built and saved by FLCore 2.6.
"""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy

STORED = Path(__file__).parents[1] / "fixtures/0.1"
PRICE = [1000, 1000, 2000, 2000, 3000, 3000]
#: For each class, a way to some of its numbers, and those numbers.
EXPECTED = {
    "FLQuant": (lambda x: x.sel(year=2001), [1000, 500, 100]),
    "FLQuants": (lambda x: x["m"], 0.2),
    "FLPar": (lambda x: x, [1, 2, 3, 3]),
    "FLStock": (lambda x: x.ssb(), 900),
    "FLStocks": (lambda x: x["cod"].fbar(), 0.2),
    "FLIndex": (lambda x: x.index.sel(year=2000) * x.startf, [5, 2.5, 0.5]),
    "FLIndexBiomass": (lambda x: x.index, [7, 8]),
    "FLIndices": (lambda x: x["cpue"].index, [7, 8]),
    "FLBiol": (lambda x: x.ssb(), 900),
    "FLBiols": (lambda x: x["cod"].ssb(), 900),
    "FLCatch": (lambda x: x.price, PRICE),
    "FLCatches": (lambda x: x["ling"].price, PRICE),
    "FLMetier": (lambda x: x.effshare, 0.6),
    "FLMetiers": (lambda x: x["beam"].effshare, 0.4),
    "FLFleet": (lambda x: x.effort, [100, 200]),
    "FLFleets": (lambda x: x["nets"].metiers["gill"].catches["cod"].price, PRICE),
    "FLSR": (lambda x: x.predict(flpy.FLQuant(1000)), 2000 / np.e),
    "FLBRP": (lambda x: x.landings_sel, [0.375, 1.125, 1.875]),
}


@pytest.mark.parametrize("file", ["objects.nc", "objects.rds"])
def test_every_class(file):
    stored = flpy.read(STORED / file)
    assert [type(each).__name__ for each in stored.values()] == list(EXPECTED)
    for name, (part, numbers) in EXPECTED.items():
        assert_allclose(part(stored[name]).values.ravel(), numbers, err_msg=name)


@pytest.mark.parametrize(
    ("file", "name"),
    [("stock.csv", None), ("lowestoft/index.txt", None), ("from_flcore.RData", "cod")],
)
def test_a_stock(file, name):
    stock = flpy.read(STORED / file, name)
    assert (stock.ages.tolist(), stock.years.tolist()) == ([1, 2, 3], [2000, 2001])
    assert_allclose(stock.ssb().values, 900)
    assert_allclose(stock.fbar((1, 2)).values, 0.2)


def test_a_tuning_file():
    survey = flpy.read(STORED / "lowestoft/survey.txt")["survey"]
    assert (survey.startf, survey.endf) == (0.5, 0.6)
    assert_allclose(survey.index.sel(year=2001).values.ravel(), [10, 5, 1])
