import pickle
import re

import numpy as np
import pytest

import flpy
from flpy import FLBRP, FLSR, Curve, FLPar, FlpyError, FLQuant
from flpy.recruitment.curves.formula import Formula
from flpy.recruitment.curves.table import CURVES, find_curve
from flpy.recruitment.replacement import Replacement

YEARS = range(1991, 2021)
SSB = np.random.default_rng(1).uniform(20, 900, len(YEARS))
NOISE = np.exp(np.random.default_rng(2).normal(0, 0.1, len(YEARS)))
#: Parameters and covariates, and the recruits from an SSB of 100, worked by hand.
BY_HAND = {
    "bevholt": ({"a": 900, "b": 200}, 300),
    "bevholtSV": ({"s": 0.6, "v": 500, "spr0": 2}, 150),
    "bevholtss3": ({"s": 0.6, "R0": 250, "v": 500}, 150),
    "bevholtDa": ({"a": 900, "b": 200, "d": 2}, 180),
    "bevholtsig": ({"a": 900, "b": 200, "c": 3}, 100),
    "shepherd": ({"a": 5, "b": 200, "c": 2}, 400),
    "ricker": ({"a": 5, "b": 0.01}, 500 / np.e),
    "rickerSV": ({"s": 0.6, "v": 500, "spr0": 2}, 150),
    "rickerCa": ({"a": 5, "b": 0.01, "c": 0.25, "covar": 2}, 250 / np.e),
    "ricker.cyclic": ({"a": 5, "b": 0.01, "c": 1, "d": 7, "p": 4, "year": 2001}, 500),
    "ricker.low": ({"a": 5, "b": 0.01, "rec.low": 33, "yr.low": 1}, 33),
    "segreg": ({"a": 5, "b": 60}, 300),
    "smooth_hockey": ({"a": 5, "b": 100}, 5 * (100 + np.sqrt(100**2 + 0.0025) - 0.05)),
    "segregDa": ({"a": 5, "b": 60, "d": 0.5}, 50),
    "segregmix": ({"a": 5, "b": 60, "A": 7, "B": 80, "uncAdd": 2}, 1120),
    "geomean": ({"a": 900}, 900),
    "cushing": ({"a": 5, "b": 0.5}, 50),
}


def pairs(model, rec, **more):
    return FLSR(model=model, rec=FLQuant(rec, year=YEARS), ssb=FLQuant(SSB, year=YEARS), **more)


def plain_bevholt(ssb, most, half):
    return most * ssb / (half + ssb)


MINE = Curve("mine", plain_bevholt, start={"most": 1e5, "half": 1e3}, formula="most*ssb/(half+ssb)")


@pytest.mark.parametrize("name", CURVES)
def test_each_curve_and_its_formula_for_r_give_the_value_worked_by_hand(name):
    values, recruits = BY_HAND[name]
    curve = CURVES[name]
    assert FLSR(model=name, params=FLPar(values)).predict(100) == pytest.approx(recruits)
    assert find_curve(f"rec~{curve.formula}") is curve
    if "abPars" not in curve.formula:
        assert Curve("text", curve.formula)(100.0, values) == pytest.approx(recruits)


@pytest.mark.parametrize(
    "name", ["bevholt", "ricker", "segreg", "smooth_hockey", "cushing", "geomean"]
)
def test_closed_equilibria_equal_those_that_are_searched_for(name):
    values = {key: np.array([float(x)]) for key, x in BY_HAND[name][0].items()}
    spr = np.array([[0.01], [0.15], [0.3], [4.0]])
    exact = Replacement(CURVES[name], values)
    searched = Replacement(Curve("copy", CURVES[name].function), values)
    np.testing.assert_allclose(searched.recruits(spr), exact.recruits(spr), rtol=1e-9)
    np.testing.assert_allclose(searched.slope, exact.slope, rtol=1e-6)


def test_a_depensatory_stock_settles_at_its_upper_equilibrium_or_collapses():
    found = Replacement(CURVES["bevholtDa"], {"a": [900.0], "b": [200.0], "d": [2.0]})
    # S^2 - 900 spr S + 200^2 = 0, which has roots only from spr = 4 / 9.
    assert found.recruits(np.array([[5 / 9], [0.444]])).ravel() == pytest.approx([720, 0])
    assert found.slope == pytest.approx(9 / 4)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("rec ~ -a^2 + 2^-1 + 2^3^2 * 0", -8.5),
        ("ifelse(ssb > 1 & !a < 2 | a == 0, pmin(a, 1e0), log(.5))", 1),
        ("(ssb > 1) + (a > 1) + 007 + 2L * cos(pi)", 7),
        ("lambda.in * FLQuant(c(ssb), dimnames = dimnames(ssb))", 20),
    ],
)
def test_a_formula_is_read_as_r_reads_it(text, value):
    assert Formula(text)(10.0, a=3.0, lambda_in=2.0) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["open('made', 'w')", "a[1] * ssb", "system(ssb)", "a %% ssb", "a * (", "1 < a < 2", "a, ssb",
     "log(ssb, 2)", "(" * 400 + "a" + ")" * 400, "a = ssb", "exp(*ssb)", "a // ssb"],
)  # fmt: skip
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(FlpyError, match="cannot read the stock-recruit model"):
        find_curve(text)


@pytest.mark.parametrize("name", ["shepherd", "bevholtDa", "bevholtsig", "cushing", "segregDa"])
def test_a_fit_recovers_the_parameters_that_made_the_data(name):
    values = {"a": 5, "b": 100, "d": 0.8} if name == "segregDa" else BY_HAND[name][0]
    fit = pairs(name, CURVES[name](SSB, values)).fit()
    assert {x: fit.params[x][0] for x in values} == pytest.approx(values, rel=1e-5)


def test_a_users_curve_is_fitted_as_the_same_built_in_one_is():
    rec = 900 * SSB / (200 + SSB) * NOISE
    mine, theirs = (pairs(model, rec).fit() for model in (MINE, "bevholt"))
    np.testing.assert_allclose(mine.params.values, theirs.params.values, rtol=1e-6)
    np.testing.assert_allclose(mine.vcov.values, theirs.vcov.values, rtol=1e-4)
    assert mine.aic == pytest.approx(theirs.aic)
    assert mine.steepness(2)["s"] == pytest.approx(theirs.steepness(2)["s"])
    mine, theirs = (x.bootstrap([x.model], iters=10) for x in (mine, theirs))
    np.testing.assert_allclose(mine.params.values, theirs.params.values, rtol=1e-5)
    assert pickle.loads(pickle.dumps(mine)).shares == {"mine": 1}


def test_a_users_curve_goes_wherever_a_built_in_one_does(tmp_path):
    stock = flpy.example_stocks()["hake"]
    a, b, year = 1.5 * float(stock.rec().mean("year")), 4000, int(stock.years[-1]) + 1
    mine = FLSR(model=MINE, params=FLPar(most=a, half=b))
    theirs = FLSR(model="bevholt", params=FLPar(a=a, b=b))
    target = flpy.Target("fbar", range(year, year + 5), 0.3)
    for job in (
        lambda sr: FLBRP.from_stock(stock, sr).table(),
        lambda sr: flpy.fwd(flpy.stf(stock, 5), target, sr=sr).stock_n.values,
        lambda sr: flpy.eqsim(stock, sr, iters=20, nyears=100).scans["ssb"][0, :10],
    ):
        np.testing.assert_allclose(job(mine), job(theirs), rtol=1e-5, atol=1e-2)
    flpy.write(mine, tmp_path / "sr.rds")
    assert flpy.read(tmp_path / "sr.rds").predict(b) == pytest.approx(a / 2)


def test_covariates_are_read_in_the_year_of_recruitment():
    warmth = FLQuant(np.sin(np.arange(40.0)), year=range(1985, 2025))
    rec = 5 * SSB * np.exp(-0.002 * SSB) * (1 - 0.3 * np.sin(np.arange(6.0, 36)))
    fit = pairs("rickerCa", rec, covar={"covar": warmth}).fit()
    assert fit.params.values.ravel() == pytest.approx([5, 0.002, 0.3])
    np.testing.assert_allclose(fit.predict(fit.ssb).values.ravel(), rec)
    with pytest.raises(FlpyError, match="reads the series covar"):
        pairs("rickerCa", rec).fit()


def test_a_formula_may_use_last_years_recruits():
    rec = [400.0]
    for ssb in SSB[1:]:
        rec.append(rec[-1] ** 0.4 * (3 * ssb) ** 0.6)
    unfitted = pairs("rec ~ rec.prevY^k * (a * ssb)^(1 - k)", rec)
    assert unfitted.fit(start={"k": 0.1, "a": 1}).params.values.ravel() == pytest.approx([0.4, 3])
    with pytest.raises(FlpyError, match="needs a start for k, a"):
        unfitted.fit()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda ssb, a, year: np.where((year == 2012) & (a > 1), np.nan, a),
         "nan recruits in 2012, iteration 2"),
        (lambda ssb, a: 1.5 - a + 0 * ssb, "-0.5 recruits in 2011, iteration 2"),
        (lambda ssb, a: np.ones(7), "shape (7,) in 2011, iteration 1-3"),
        (lambda ssb, a: (a * ssb).sum(), "shape () in 2011, iteration 1-3"),
    ],
)  # fmt: skip
def test_a_wrong_answer_is_stopped_with_the_name_the_year_and_the_iteration(function, words):
    from tests.advice.stocks import toy

    stock = toy()
    stock = flpy.stf(stock, 2012 - int(stock.years[-1]))
    sr = FLSR(model=Curve("odd", function), params=FLPar(a=[1, 2, 1]))
    with pytest.raises(FlpyError, match=f"the odd curve.*{re.escape(words)}"):
        flpy.fwd(stock, flpy.Target("fbar", [2011, 2012], 0.2), sr=sr)


def test_a_bootstrap_keeps_what_the_fit_held():
    rec = 900 * SSB / (200 + SSB) * NOISE
    broken = pairs("segreg", rec).fit(fixed={"b": 150}).bootstrap(["segreg", "geomean"], iters=30)
    assert set(broken.params["b"][np.array(broken.models) == "segreg"]) == {150}
    steep = pairs("bevholt", rec).fit(fixed={"s": 0.7}, spr0=2)
    with pytest.raises(FlpyError, match="spr0"):
        steep.bootstrap(["bevholt"], iters=5)
    resampled = FLSR(params=steep.bootstrap(["bevholt"], iters=5, spr0=2).params)
    assert resampled.steepness(2)["s"] == pytest.approx(0.7)


def test_the_jackknife_and_profile_of_a_mean_are_those_worked_by_hand():
    fit, logs, n = pairs("geomean", NOISE).fit(), np.log(NOISE), len(NOISE)
    assert np.log(fit.jackknife().params["a"]) == pytest.approx((logs.sum() - logs) / (n - 1))
    profile = fit.profile("a", np.exp(logs.mean() + logs.std() * np.array([0.3, 1])))
    assert (fit.loglik - profile["loglik"]).tolist() == pytest.approx(n / 2 * np.log([1.09, 2]))
    assert profile["inside"].tolist() == [True, False]


def test_parameters_that_the_data_cannot_tell_apart_are_doubted():
    with pytest.warns(flpy.ResultWarning, match="cannot tell the parameters"):
        pairs("bevholtSV", 900 * SSB / (200 + SSB) * NOISE).fit()
