"""The everyday functions, against FLCore's on its North Sea plaice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from tests.io.r.real_r import run_r

SCRIPT = """
data(ple4); data(ple4sex)
m.spwn(ple4sex) <- 0.25; harvest.spwn(ple4sex) <- 0.4
# FLCore 2.6.30's ssb_end applies the F of the first age and year to them all.
late <- ple4; m.spwn(late) <- 1; harvest.spwn(late) <- 1
set.seed(1)
residuals <- FLQuant(c(arima.sim(list(ar = 0.4), 30)), dimnames = list(year = 1981:2010))
index <- ssb(ple4)
hindcasts <- FLQuants(a = index * 1.1, b = index * 0.95, c = index * 1.02)
found <- list(
  ple4 = ple4, sexes = ple4sex, ssb_of_sexes = unitSums(ssb(ple4sex)), merged = nounit(ple4sex),
  survivors = survivors(ple4), ssb_end = ssb(late), mean_age = meanage(ple4),
  mean_weight = meanwt(ple4), catch_age = meanageCatch(ple4),
  vonbert = vonbert(linf = 60, k = 0.3, t0 = -0.5, age = 1:10),
  gompertz = gompertz(linf = 60, a = 2, k = 0.6, age = 1:10),
  richards = richards(linf = 60, k = 0.4, b = 1, m = 2, age = 1:10),
  key = c(invALK(FLPar(linf = 60, k = 0.3, t0 = -0.5), age = 1:10)),
  residuals = residuals, runs = unlist(runstest(residuals)[c("lcl", "ucl", "p.value")]),
  hindcasts = hindcasts, mase = mase(index, hindcasts), jackknife = c(jackknife(catch.n(ple4)))
)
saveRDS(found, "found.rds")
"""
CURVES = {
    "vonbert": {"linf": 60, "k": 0.3, "t0": -0.5},
    "gompertz": {"linf": 60, "a": 2, "k": 0.6},
    "richards": {"linf": 60, "k": 0.4, "b": 1, "m": 2},
}


@pytest.fixture(scope="module")
def r(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flcore")
    run_r(SCRIPT, folder, "FLCore")
    return flpy.read_r(folder / "found.rds")


@pytest.mark.parametrize("name", ["survivors", "ssb_end", "mean_age", "mean_weight"])
def test_summaries(r, name):
    found = getattr(r["ple4"], name)()
    assert found.years.tolist() == r[name].years.tolist()
    assert_allclose(found, r[name], rtol=1e-10)


def test_mean_age_of_the_catch(r):
    assert_allclose(r["ple4"].mean_age("catch"), r["catch_age"], rtol=1e-10)


def test_sexes(r):
    merged = r["sexes"].simplify()
    for stock in (r["sexes"], merged):
        assert_allclose(stock.ssb(), r["ssb_of_sexes"], rtol=1e-10)
    for name in ("stock_n", "catch_n", "stock_wt", "catch"):
        assert_allclose(merged.slots[name], r["merged"].slots[name], rtol=1e-10, err_msg=name)


@pytest.mark.parametrize("model", CURVES)
def test_growth(r, model):
    lengths = flpy.length_at_age(range(1, 11), model, **CURVES[model])
    assert_allclose(lengths.values.ravel(), r[model], rtol=1e-12)


def test_length_key(r):
    key = flpy.length_key(flpy.length_at_age(range(1, 11), **CURVES["vonbert"]), longest=72)
    assert_allclose(key.to_numpy().ravel("F"), r["key"], rtol=1e-10)


def test_runs_mase_and_jackknife(r):
    found = flpy.runs_test(r["residuals"]).iloc[0]
    assert_allclose([found.lower, found.upper, round(found.p_value, 3)], r["runs"], rtol=1e-10)
    assert_allclose(flpy.mase(r["ple4"].ssb(), r["hindcasts"]), r["mase"], rtol=1e-10)
    assert_allclose(np.ravel(flpy.jackknife(r["ple4"].catch_n), "F"), r["jackknife"])
