"""The error steps, by hand and by their moments."""

import attrs
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import flpy
from flpy.equations.sampling import multinomial
from tests.procedure.fishery import COD, RAY, alone, last_seen, watched

MANY = 4000


def true(results, name, estimate):
    """As [iter, year], from year 2: year 1 is the given start."""
    return results[name].sel(year=estimate.years[1:]).transpose("iter", "year", ...).to_numpy()


def assert_moments(errors, mean, cv, rho):
    """`errors` is [iter, year]. The bounds are about 4 standard errors."""
    assert errors.mean() == approx(mean, rel=0.012)
    assert errors.std() / errors.mean() == approx(cv, rel=0.025)
    logs = np.log(errors)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == approx(rho, abs=0.02)


@pytest.mark.parametrize("name", ["biomass", "ssb", "rec"])
def test_an_exact_index_is_q_times_the_truth(name):
    results, seen = last_seen(alone(COD, observe=flpy.SurveyIndex(of=name, q=0.25)))
    assert seen.series("survey")[:, 1:] == approx(0.25 * true(results, name, seen))


def test_numbers_at_age_in_mid_year():
    q = np.linspace(0.1, 0.9, 9)
    study = alone(COD, observe=flpy.SurveyIndex(of="stock_n", q=q, time=0.5))
    results, seen = last_seen(study, keep=["ages"])
    n = results["stock_n"].sel(year=5).transpose("iter", "age").to_numpy()
    f = 0.15 / (1 + 19.0 ** (2 - np.arange(9)))
    assert seen.series("survey")[:, 4] == approx(q * n * np.exp(-(f + 0.2) / 2))


def test_a_stock_without_ages_is_surveyed_between_two_years():
    results, seen = last_seen(alone(RAY, observe=flpy.SurveyIndex(time=0.25)))
    now, then = (results["biomass"].sel(year=year).to_numpy() for year in (5, 6))
    assert seen.series("survey")[:, 4] == approx(0.75 * now + 0.25 * then)


def test_real_values_and_a_late_start():
    index = flpy.SurveyIndex(first_year=4, observed=pd.Series({4: 7.0, 5: 9.0}), cv=0.3)
    _, seen = last_seen(alone(RAY, observe=index))
    assert ["survey" in year.indices for year in seen.past[:4]] == [False, False, False, True]
    series = seen.series("survey")
    assert np.isnan(series[:, :3]).all()
    assert series[:, 3:5].tolist() == [[7, 9]] * 3
    assert series[:, 5].min() > 100


def test_the_moments_of_an_index():
    index = flpy.SurveyIndex(cv=0.3, bias=-0.2, rho=0.5)
    _, seen = last_seen(alone(RAY, observe=index), MANY)
    assert_moments(seen.series("survey") / seen.series("biomass"), 0.8, 0.3, 0.5)


@pytest.mark.parametrize("shared", [True, False])
def test_stocks_share_an_error_only_if_asked(shared):
    procedure = attrs.evolve(
        alone(RAY).stocks["x"].procedure, observe=flpy.SurveyIndex(cv=0.3, shared_error=shared)
    )
    study = flpy.study_from_parameters(
        {"a": RAY, "b": RAY}, {"fleet": {"a": 0.1, "b": 0.1}}, procedure, years=(13, 14), history=5
    )
    a, b = (x[14].series("survey") / x[14].series("biomass") for x in watched(study)[1].values())
    assert np.allclose(a, b) == shared


def test_reported_catch():
    step = flpy.ReportedCatch(cv=0.2, bias=-0.3)
    results, seen = last_seen(alone(COD, observe=step), MANY)
    assert_moments(seen.series("catch")[:, 1:] / true(results, "catch", seen), 0.7, 0.2, 0)
    assert seen.series("ssb")[:, 1:] == approx(true(results, "ssb", seen))


def test_assessment_error():
    step = flpy.NoisyAssessment(cv=0.25, bias=0.2, rho=0.7)
    results, seen = last_seen(alone(COD, estimate=step), MANY)
    errors = seen.series("ssb")[:, 1:] / true(results, "ssb", seen)
    assert_moments(errors, 1.2, 0.25, 0.7)
    assert (seen.series("fbar")[:, 1:] * errors)[:, :10] == approx(0.15, rel=1e-6)


def test_an_assessment_that_is_20_percent_too_high_raises_the_tac_as_much():
    study = alone(RAY, decide=lambda estimate: flpy.Advice(tac=0.1 * estimate.biomass))
    biased = study.with_procedure(estimate=flpy.NoisyAssessment(bias=0.2))
    first, second = (flpy.run(x, 2)["tac"].sel(year=13).to_numpy() for x in (study, biased))
    assert second == approx(1.2 * first)


@pytest.mark.parametrize(("distribution", "skew"), [("lognormal", 0.608), ("normal", 0)])
def test_implementation_error(distribution, skew):
    study = alone(
        RAY,
        years=(3, 20),
        decide=lambda estimate: flpy.Advice(tac=np.full(estimate.iters, 10.0)),
        implement=flpy.NoisyImplementation(cv=0.2, bias=0.1, distribution=distribution),
    )
    results = flpy.run(study, MANY).isel(stock=0)
    assert (results["tac"] == 10).all()
    catch = results["catch"].transpose("iter", "year").to_numpy()
    assert_moments(catch / 10, 1.1, 0.2, 0)
    assert stats.skew(catch, axis=None) == approx(skew, abs=0.05)


@pytest.mark.parametrize("lag", [0, 1])
def test_what_was_seen_stays_the_same(lag):
    observe = [
        flpy.ReportedCatch(cv=0.2, rho=0.3),
        flpy.SurveyIndex(cv=0.3, rho=0.5, time=0.5),
        flpy.LargeFishSample(age=4, size=50),
    ]
    study = alone(COD, observe=observe, estimate=flpy.NoisyAssessment(cv=0.2), data_lag=lag)
    seen = watched(study)[1]["x"]
    for name in ("catch", "survey", "large_fish", "ssb", "fbar"):
        early, late = seen[13].series(name), seen[18].series(name)
        assert early.shape == (3, 12 - lag)
        np.testing.assert_array_equal(early, late[:, : 12 - lag])


def test_the_large_fish_share_of_the_whole_catch():
    results, seen = last_seen(alone(COD, observe=flpy.LargeFishSample(age=5)), keep=["ages"])
    weight = (results["landings_n"] * results["stock_wt"]).sel(year=16)
    share = weight.sel(age=slice(5, None)).sum("age") / weight.sum("age")
    assert seen.past[-1]["large_fish"] == approx(share.to_numpy())


@pytest.mark.parametrize("size", [1, 10, 1000])
def test_a_sample_is_multinomial(size):
    shares = np.array([0.6, 0, 0.001, 0.099, 0.3, 0])
    counts = multinomial(size, 7 * shares[None], np.random.default_rng(1).random((20_000, 6)))
    assert (counts.sum(axis=1) == size).all()
    for column, share in zip(counts.T, shares, strict=True):
        values = np.arange(size + 1)
        found = np.searchsorted(np.sort(column), values, side="right") / len(column)
        assert found == approx(stats.binom.cdf(values, size, share), abs=0.014)


def test_lengths_have_the_catchs_mean_and_spread():
    step = flpy.LengthSample(linf=100, k=0.15, t0=-0.5, cv=0.1, step=0.5)
    year = last_seen(alone(COD, observe=step))[1].past[-1]
    at_age = 100 * (1 - np.exp(-0.15 * (np.arange(9) + 1)))
    for power, factor in ((0, 1), (1, 1), (2, 1.01)):
        expected = factor * year.catch_n @ at_age**power
        assert year["length_n"] @ year["length"][0] ** power == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("stock", "steps", "message"),
    [
        (COD, {"observe": flpy.SurveyIndex(q=[1, 2])}, "q has 2 values, for 9 ages"),
        (COD, {"observe": flpy.LargeFishSample(age=9)}, "above 0 and at most 8"),
        (COD, {"observe": [flpy.SurveyIndex(), flpy.SurveyIndex(q=2)]}, "two steps observe survey"),
        (COD, {"observe": [lambda _: None]}, "must return an Estimate"),
        (RAY, {"observe": flpy.SurveyIndex(of="rec")}, "no recruits"),
        (RAY, {"observe": flpy.LargeFishSample(age=3)}, "no sizes"),
        (RAY, {"observe": flpy.SurveyIndex(time=0.5), "data_lag": 0}, "data_lag to 1"),
    ],
)
def test_a_step_that_does_not_fit_its_stock(stock, steps, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.run(alone(stock, **steps))


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (flpy.SurveyIndex, {"cv": -1}),
        (flpy.SurveyIndex, {"rho": 2}),
        (flpy.SurveyIndex, {"q": float("nan")}),
        (flpy.SurveyIndex, {"observed": {"last": 1}}),
        (flpy.NoisyAssessment, {"bias": -1}),
        (flpy.NoisyImplementation, {"distribution": "gamma"}),
    ],
)
def test_a_bad_setting_is_named(kind, settings):
    with pytest.raises(flpy.FlpyError, match=next(iter(settings))):
        kind(**settings)
