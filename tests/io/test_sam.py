"""A SAM fit of two ages and three years, small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.io.formats import read
from flpy.io.r.files import write_r
from flpy.io.sam.fits import read_sam

YEARS = [2001, 2002, 2003]
N = np.array([[100.0, 200, 300], [50, 60, 70]])
F = np.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])


def table(at_age, years=YEARS):
    return xr.DataArray(np.tile(at_age, (len(years), 1)), {"year": years, "age": [1, 2]})


def fit(ssb=(300, 480, 660), fbar=(0.25, 0.35, 0.45), data=(), conf=(), pl=()):
    """One catch fleet, whose data end in 2002, and one survey."""
    aux = [[year, fleet, age] for year in YEARS[:2] for fleet in (1, 2) for age in (1, 2)]
    of_catch = {"catchMeanWeight": [1, 3], "landMeanWeight": [1.5, 3], "disMeanWeight": [0.5, 1]}
    of_catch |= {"landFrac": [0.5, 1]}
    of_stock = {"stockMeanWeight": [2, 3], "propMat": [0.75, 1], "natMor": [0.3, 0.2]}
    of_stock |= {"propF": [0, 0], "propM": [0, 0]}
    inputs = {name: table(x, YEARS[:2]) for name, x in of_catch.items()}
    inputs |= {name: table(x) for name, x in of_stock.items()}
    inputs |= {"years": YEARS, "fleetTypes": [0, 2], "aux": np.array(aux)}
    inputs |= {"logobs": np.log([10, 20, 7, 7, 30, 40, 7, 7])}
    settings = {"minAge": 1, "maxAgePlusGroup": [1, 0], "fbarRange": [1, 2]}
    settings |= {"keyLogFsta": np.array([[0, 1], [-1, -1]])}
    own = pd.Series(np.log([*ssb, *fbar]), ["logssb"] * 3 + ["logfbar"] * 3)
    return {
        "sdrep": {"value": own},
        "pl": {"logN": np.log(N), "logF": np.log(F), **dict(pl)},
        "data": inputs | dict(data),
        "conf": settings | dict(conf),
    }


@pytest.fixture
def stock_of(tmp_path):
    def through_a_file(content, name="fit.rds", reader=read_sam):
        write_r(content, tmp_path / name)
        return reader(tmp_path / name)

    return through_a_file


def plain(quant):
    return quant.values.squeeze()


@pytest.mark.filterwarnings("error")
def test_numbers_f_and_catches(stock_of):
    stock = stock_of(fit())
    assert (stock.plusgroup, stock.fbar_range, stock.harvest.units) == (2, (1, 2), "f")
    assert_allclose(plain(stock.stock_n), N)
    assert_allclose(plain(stock.harvest), F)
    assert_allclose(plain(stock.ssb()), [300, 480, 660])
    assert_allclose(plain(stock.catch_n), [[10, 30, np.nan], [20, 40, np.nan]])
    assert_allclose(plain(stock.landings), [67.5, 142.5, np.nan])
    assert_allclose(plain(stock.discards), [2.5, 7.5, np.nan])
    assert stock_of(fit(), reader=read) == stock


@pytest.mark.filterwarnings("error")
def test_ages_share_an_f_or_have_none(stock_of):
    keys = {"keyLogFsta": np.array([[-1, 0], [-1, -1]]), "maxAgePlusGroup": 0}
    stock = stock_of(fit(fbar=F[0] / 2, conf=keys))
    assert_allclose(plain(stock.harvest), [[0, 0, 0], F[0]])
    assert stock.plusgroup is None


@pytest.mark.filterwarnings("error")
def test_two_catch_fleets_add_up(stock_of):
    keys = {"keyLogFsta": np.array([[0, 1], [0, 0]])}
    stock = stock_of(fit(fbar=F.mean(0) + F[0], data={"fleetTypes": [0, 0]}, conf=keys))
    assert_allclose(plain(stock.harvest), F + F[0])
    assert_allclose(plain(stock.catch_n)[:, 0], [17, 27])


@pytest.mark.filterwarnings("error")
def test_estimated_maturity_replaces_the_input(stock_of):
    estimated = {"conf": {"matureModel": 1}, "pl": {"logitMO": np.zeros((4, 2))}}
    assert_allclose(plain(stock_of(fit(ssb=[175, 290, 405], **estimated)).mat), 0.5)


def test_an_ssb_that_is_not_the_fits_own_is_flagged(stock_of):
    with pytest.warns(FlpyWarning, match=r"ssb\(\) is not the SAM fit's own"):
        stock_of(fit(ssb=[300, 480, 661]))


def test_a_workspace_must_hold_one_fit(stock_of):
    assert stock_of({"fit": fit(), "x": 1}, "all.RData") == stock_of(fit())
    with pytest.raises(FlpyError, match="holds 2: pick one of base, other"):
        stock_of({"base": fit(), "other": fit()}, "all.RData")
    with pytest.raises(FlpyError, match="holds none"):
        stock_of({"x": 1}, "all.RData")


@pytest.mark.parametrize(
    ("data", "words"),
    [({"natMor": np.ones((3, 5))}, "natMor has 5 ages, not 2"), ({"aux": None}, "incomplete")],
)
def test_a_damaged_fit_is_refused(stock_of, data, words):
    with pytest.raises(FlpyError, match=rf"fit\.rds: .*{words}"):
        stock_of(fit(data=data))
