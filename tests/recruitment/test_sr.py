import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.recruitment.curves.table import CURVES
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
from tests.advice.stocks import series, toy

SSB = np.linspace(100, 1000, 30)
TRUE = {"bevholt": (500, 200), "ricker": (2, 0.002), "segreg": (1.2, 420)}
curves = pytest.mark.parametrize("model", TRUE)


def pairs(model, rec, ssb=SSB):
    def by_year(values, first):
        shaped = np.reshape(values, (1, len(values), 1, 1, 1, -1))
        return FLQuant(shaped, year=range(first, first + len(values)))

    return FLSR(model=model, rec=by_year(rec, 1991), ssb=by_year(ssb, 1990))


def noisy(model, iters=1, sd=0.2):
    noise = np.random.default_rng(3).normal(0, sd, (len(SSB), iters))
    return CURVES[model].function(SSB, *TRUE[model])[:, None] * np.exp(noise)


@curves
def test_exact_data_give_back_the_curve(model):
    sr = pairs(model, noisy(model, sd=0)).fit()
    assert_allclose(sr.params.values[:, 0], TRUE[model], rtol=1e-6)


@curves
@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_no_b_on_a_fine_grid_fits_any_iteration_better(model):
    rec = noisy(model, iters=20, sd=0.7)
    grid = TRUE[model][1] * np.geomspace(1e-2, 1e2, 3000)
    gaps = np.log(rec.T[:, None] / CURVES[model].function(SSB, 1, grid[:, None]))
    best = (len(SSB) * gaps.var(axis=2)).min(axis=1)
    assert (pairs(model, rec).fit().rss <= best * (1 + 1e-9)).all()


def test_ricker_agrees_with_linear_regression():
    rec = noisy("ricker")[:, 0]
    sr, line = pairs("ricker", rec).fit(), stats.linregress(SSB, np.log(rec / SSB))
    errors = np.log(rec / SSB) - line.intercept - line.slope * SSB
    assert_allclose(series(sr.residuals)[:, 0], errors, atol=1e-10)
    assert_allclose(sr.sigma, errors.std())
    assert_allclose(sr.rho, np.corrcoef(errors[:-1], errors[1:])[0, 1])
    assert_allclose(sr.aic, 6 - 2 * stats.norm.logpdf(errors, 0, errors.std()).sum())
    assert_allclose(sr.vcov.values[1, 1], line.stderr**2 * 28 / 30)
    assert_allclose(sr.predict([500]), [[500 * np.exp(line.intercept + 500 * line.slope)]])
    assert "a * ssb * exp(-b * ssb)" in repr(sr)


def test_geomean_passes_over_missing_years():
    sr = pairs("geomean", [1, 100, np.nan, 10], [5, 5, 5, 5]).fit()
    assert_allclose(sr.params["a"], 10)


@curves
@pytest.mark.parametrize("name", "absv")
def test_a_fixed_parameter_holds_and_the_other_is_best(model, name):
    rec, spr0 = noisy(model)[:, 0], 3.0
    true = FLSR(model=model, params=FLPar(a=TRUE[model][0], b=TRUE[model][1]))
    form = (lambda sr: sr.params) if name in "ab" else (lambda sr: sr.steepness(spr0))
    other, value = {"a": "b", "b": "a", "s": "v", "v": "s"}[name], form(true)[name][0] * 1.05
    sr = pairs(model, rec).fit(fixed={name: value}, spr0=spr0)
    assert_allclose(form(sr)[name], value)

    def rss(free):
        given = {name: value, other: free}
        if name in "ab":
            curve = FLSR(model=model, params=FLPar(given))
        else:
            curve = FLSR.from_steepness(model, spr0=spr0, **given)
        return (np.log(rec / curve.predict(SSB)[:, 0]) ** 2).sum()

    near = form(true)[other][0] * np.array([0.75, 1.25])
    assert sr.rss <= optimize.minimize_scalar(rss, bounds=near).fun * (1 + 1e-9)


@curves
def test_steepness_is_recruitment_at_a_fifth_of_unfished_ssb(model):
    sr = FLSR.from_steepness(model, s=0.7, v=1000, spr0=4)
    assert_allclose(sr.predict([1000, 200])[:, 0], [250, 0.7 * 250])


@pytest.mark.parametrize(
    ("model", "power", "words"),
    [
        ("bevholt", -0.2, "b = 0"),
        ("bevholt", 1.2, "without limit"),
        ("ricker", 1.2, "b = 0"),
        ("segreg", -0.2, "lowest SSB"),
        ("segreg", 1.2, "highest SSB"),
    ],
)
def test_a_fit_on_a_bound_says_so(model, power, words):
    with pytest.warns(FlpyWarning, match=f"ends on a bound.*{words}"):
        pairs(model, SSB**power).fit()


def test_recruits_are_paired_with_the_ssb_of_their_birth_year():
    sr = FLSR.from_stock(toy(first_age=3))
    assert (sr.rec.years[0], sr.ssb.years[0], sr.ssb.years[-1], sr.lag) == (2004, 2001, 2007, 3)
    with pytest.raises(FlpyError, match="no year of SSB 2000"):
        FLSR.from_stock(toy(first_age=3), years=range(2003, 2011))


def test_iterations_split_and_join_with_their_covariance():
    rec = noisy("bevholt", iters=3)
    sr = pairs("bevholt", rec).fit()
    assert_allclose(sr.iter(2).vcov.values, pairs("bevholt", rec[:, 1]).fit().vcov.values, 1e-5)
    joined = sr.iter(1).combine(sr.iter([2, 3]))
    assert joined.params == sr.params
    assert joined.vcov == sr.vcov
    assert joined.residuals.equals(sr.residuals)


def test_the_bootstrap_favours_the_true_model_and_keeps_each_iterations_luck():
    sr = pairs("ricker", noisy("ricker", sd=0.05))
    mixture = sr.bootstrap(iters=200, seed=4)
    assert mixture.shares["ricker"] > 0.9
    assert mixture.lag == 1
    assert_allclose(np.median(mixture.params["b"]), 0.002, rtol=0.05)
    assert_allclose(np.median(mixture.sigma), sr.fit().sigma, rtol=0.1)
    assert_allclose(sr.bootstrap(iters=5, seed=4).params.values, mixture.params.values[:, :5])
    assert sr.bootstrap(iters=5, seed=5).params != mixture.iter(range(1, 6)).params


def test_deviates_have_the_curves_sigma_and_rho():
    curve = SRMixture(models=["geomean"], params=FLPar(a=1, b=0), sigma=0.5, rho=0.6)
    logs = np.log(series(curve.deviates(range(2020, 2023), iters=20000)))
    assert_allclose(logs.std(axis=1), 0.5, rtol=0.02)
    assert np.corrcoef(logs)[1, 2] == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: FLSR.from_stock(toy(), "riker"), "Did you mean 'ricker'"),
        (lambda: pairs("ricker", [1, 0, 2], [1, 2, 3]).fit(), "rec is zero.* in 1992"),
        (lambda: pairs("ricker", [1, 2], [1, 2]).fit(), "fewer than 3"),
        (lambda: FLSR.from_stock(toy(), lag=0), "age 1 cannot have a lag of 0"),
        (lambda: FLSR.from_stock(toy()).predict(1), "Has it been fitted"),
        (lambda: pairs("bevholt", SSB).fit(fixed={"s": 0.8}), "needs spr0"),
        (lambda: pairs("bevholt", SSB).fit(fixed={"s": 1.2}, spr0=1), "between 0.2 and 1"),
        (lambda: pairs("ricker", SSB).fit(fixed={"b": 1000}), "fit failed"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(FlpyError, match=words):
        call()


def test_a_resample_does_not_depend_on_how_many_there_are():
    random = np.random.default_rng(3)
    ssb = random.uniform(100, 1000, 60)
    rec = ssb / (200 + ssb) * random.lognormal(0, 0.4, 60)
    pairs = FLSR(rec=FLQuant(rec, year=range(1, 61)), ssb=FLQuant(ssb, year=range(1, 61)))
    few, many = (pairs.bootstrap(iters=iters) for iters in (30, 1000))
    np.testing.assert_array_equal(few.params.values, many.params.values[:, :30])


def test_unknown_units_are_named_by_their_quantity():
    rec, ssb = (FLQuant(x, year=range(1, 5), units="NA") for x in ([2, 3, 3, 2], [1, 2, 3, 4]))
    assert FLSR(model="ricker", rec=rec, ssb=ssb).fit().params.units == ("rec / ssb", "1 / ssb")
