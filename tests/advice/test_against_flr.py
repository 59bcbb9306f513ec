"""Plaice and saithe, against FLCore, FLBRP, FLasher and msy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy.advice.eqsim.stochastic import eqsim
from flpy.advice.forecast.future import stf
from flpy.advice.forecast.projection import fwd
from flpy.advice.forecast.targets import Target
from flpy.advice.refpts.brp import FLBRP
from flpy.core.arrays.par import FLPar
from flpy.recruitment.sr import FLSR
from tests.advice.stocks import BLIM, BTRIGGER, NAMES, expected, real, series

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
both_stocks = pytest.mark.parametrize("name", NAMES)


@both_stocks
def test_stock_recruit_fits(shared, name):
    for row in expected(shared, name, "stock_recruit").itertuples():
        sr = FLSR.from_stock(real(shared, name), row.model).fit()
        assert_allclose(sr.params.values[:, 0], [row.a, row.b], rtol=1e-5)
        assert_allclose(sr.rss, row.rss, rtol=1e-8)


@both_stocks
@pytest.mark.parametrize("model", ["per_recruit", "bevholt", "ricker", "segreg"])
def test_reference_points(shared, name, model):
    stock = real(shared, name)
    sr = None if model == "per_recruit" else FLSR.from_stock(stock, model).fit()
    brp = FLBRP.from_stock(stock, sr)
    table = expected(shared, name, "reference_points").set_index(["model", "refpt"]).loc[model]
    for refpt, row in table.iterrows():
        ours = brp.table().loc[refpt, row.index]
        if refpt == "crash" and row["harvest"] > 10:
            # Recruitment is constant, so FLBRP reports where its search gave up.
            assert ours.isna().all()
            assert "crash is missing: recruitment does not fall with SSB." in brp.notes
        elif refpt == "crash":
            assert_allclose(ours["harvest"], row["harvest"], rtol=1e-4)
        elif refpt == "spr.30" and name == "saithe_north_sea":
            # FLBRP's search stops at 30.03%. Ours is 30%, and our curve passes through its point.
            per_recruit = table["ssb"] / table["rec"]
            assert per_recruit[refpt] / per_recruit["virgin"] == pytest.approx(0.30027, abs=1e-5)
            assert_allclose(ours["ssb"] / ours["rec"], 0.3 * per_recruit["virgin"], rtol=1e-8)
            there = brp.equilibrium(row["harvest"])
            assert_allclose([there[x].item() for x in row.index[1:]], row.iloc[1:], rtol=1e-6)
        else:
            assert_allclose(ours, row, rtol=1e-4)


def assert_matches(stock, table, rtol):
    columns = {
        "rec": stock.rec(),
        "ssb": stock.ssb(),
        "tsb": stock.tsb(),
        "fbar": stock.fbar(),
        "catch": stock.catch,
        "landings": stock.landings,
        "discards": stock.discards,
    }
    for column, values in columns.items():
        assert_allclose(series(values)[-len(table) :, 0], table[column], rtol=rtol, err_msg=column)
    ahead = slice(-len(table), None)
    assert_allclose(series(stock.compute_catch())[ahead, 0], table["catch"], rtol=rtol)


@both_stocks
def test_forecasts(shared, name):
    stock = real(shared, name)
    last = stock.years[-1]
    fsq, year, catch = series(stock.fbar(), last), last + 2, series(stock.catch, last)
    cases = {
        "f_status_quo": [Target("fbar", year, fsq)],
        "f_0.3": [Target("fbar", year, 0.3)],
        "catch_0.85_last": [Target("catch", year, 0.85 * catch)],
        "landings_0.5_last_catch": [Target("landings", year, 0.5 * catch)],
        "ssb_next_year_btrigger": [Target("ssb_next", year, BTRIGGER[name])],
        "f_0.6_catch_at_most_1.15_previous": [
            Target("fbar", year, 0.6),
            Target("catch", year, max=1.15, relative_to="previous"),
        ],
    }
    rec = np.exp(np.log(series(stock.rec())).mean())
    around = Target("fbar", [year - 1, year + 1], 1, relative_to=last)
    for case, table in expected(shared, name, "forecast").groupby("case"):
        assert_matches(fwd(stf(stock), around, *cases[case], sr=rec), table, rtol=2e-8)


@both_stocks
def test_thirty_years_with_ricker(shared, name):
    stock = real(shared, name)
    fit = expected(shared, name, "stock_recruit").set_index("model").loc["ricker"]
    table = expected(shared, name, "projection_ricker_f0.3")
    sr = FLSR(model="ricker", params=FLPar(a=fit["a"], b=fit["b"]))
    assert_matches(fwd(stf(stock, 30), Target("fbar", table["year"], 0.3), sr=sr), table, 1e-8)


def test_eqsim(shared):
    points = {"blim": BLIM["ple4"], "btrigger": BTRIGGER["ple4"]}
    result = eqsim(real(shared, "ple4"), **points, fscan=np.linspace(0, 0.6, 41), seed=1)
    msy, table = expected(shared, "ple4", "eqsim").mean(), result.table
    ours = [
        *table["harvest"][["fmsy", "flower", "fupper", "fp05_no_trigger"]],
        table["yield"]["fmsy"],
    ]
    theirs = msy[["fmsy", "flower", "fupper", "f05_without_trigger", "msy_landings"]]
    assert_allclose(ours, theirs, rtol=0.05)
    assert np.isnan(table["harvest"]["fp05"])
    assert table["note"]["fp05"] == "the risk stays below 5% up to F = 0.6"
