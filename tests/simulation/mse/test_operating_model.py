"""The truth that an operating model holds, and the data that it gives."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FlpyError
from flpy.simulation.mse.sampling import Schedule, schedules

pytestmark = pytest.mark.filterwarnings("ignore:the segreg fit")
STOCK, INDICES = flpy.example_assessment()


def watched(study, **options):
    """The results, and what the rule was shown each year, with no assessment in between."""
    seen = []

    def rule(estimate):
        seen.append(estimate)
        return np.full(estimate.iters, 0.4)

    rule.thread_safe = True
    study = study.with_procedure(decide=rule, estimate=None)
    return flpy.run(study, keep=["ages"], threads=1, **options).isel(stock=0), seen


@pytest.fixture(scope="module")
def many(fit, points):
    return watched(flpy.operating_model(fit, points, iters=600, years=4))


def value(fit, name):
    return fit.parameters().loc[name, "value"]


def test_the_pasts_have_the_fits_estimates_and_intervals(fit, many):
    ssb = np.log(many[1][0].series("ssb"))
    summary = fit.summary().query("quantity == 'ssb'")
    assert_allclose(np.exp(ssb.mean(0)), summary["estimate"], rtol=0.02)
    assert_allclose(ssb.std(0), np.log(summary["high"] / summary["low"]) / 4, rtol=0.15)


def test_the_past_is_the_real_data_in_every_iteration(many):
    data = many[1][-1]
    caught = data.to_stock().catch_n.window(end=2020).values
    assert_allclose(caught, np.broadcast_to(STOCK.catch_n.values, caught.shape))
    for name, index in data.to_indices().items():
        assert_allclose(index.index.window(end=2020).iter(7).values, INDICES[name].index.values)
        assert index.years[-1] == data.year - 1
        assert index.startf == pytest.approx((INDICES[name].startf + INDICES[name].endf) / 2)


def test_new_data_have_the_fits_errors_and_are_never_revised(fit, many):
    results, seen = many
    year = seen[-1].past[-2]
    true = (results["landings_n"] + results["discards_n"]).sel(year=year.year).values.T
    assert np.log(year.catch_n / true).std() == pytest.approx(value(fit, "logSdLogObs_0"), rel=0.1)
    alive = (year.stock_n * np.exp(-0.15 * (year.harvest + year.m)))[:, 0]
    errors = np.log(year["spring"][:, 0] / alive)
    assert np.exp(errors.mean()) == pytest.approx(value(fit, "logFpar_0"), rel=0.03)
    assert errors.std() == pytest.approx(value(fit, "logSdLogObs_1"), rel=0.15)
    assert (seen[-2].past[-1]["spring"] == year["spring"]).all()


def test_the_errors_of_a_survey_keep_their_correlation(points):
    shared = np.exp(np.random.default_rng(1).normal(0, 0.3, (1, 25, 1, 1, 1, 1)))
    spring = INDICES["spring"].replace(index=INDICES["spring"].index * shared)
    gaps = np.full((3, 7), -1)
    gaps[1, :3] = 0
    config = {"obsCorStruct": ["ID", "AR", "ID"], "keyCorObs": gaps}
    fit = flpy.sam(STOCK, INDICES | {"spring": spring}, config)
    study = flpy.operating_model(fit, points, iters=600, years=2, parameter_error=0)
    year = watched(study)[1][-1].past[-1]
    errors = np.log(
        year["spring"] / (year.stock_n * np.exp(-0.15 * (year.harvest + year.m)))[:, :4]
    )
    expected = 0.5 ** np.exp(fit.parameters().loc["transfIRARdist_0", "estimate"])
    assert expected > 0.5
    assert np.corrcoef(errors.T)[0, 1] == pytest.approx(expected, abs=0.06)


def test_survival_has_process_error_and_the_true_f_does_not_take_it_up(fit, points):
    study = flpy.operating_model(fit, points, iters=300, years=3, parameter_error=0)
    growth = attrs.evolve(study.stocks["example"].growth, survival_sd=np.full((1, 7), 0.2))
    before, after = watched(study.with_stocks(growth=growth))[1][-1].past[-2:]
    errors = np.log(
        after.stock_n[:, 1:-1] / (before.stock_n * np.exp(-before.harvest - before.m))[:, :-2]
    )
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.2), abs=0.015)
    assert_allclose(study.stocks["example"].growth.survival_sd, value(fit, "logSdLogN_1"))


def test_recruitment_goes_on_from_its_last_residual_with_the_autocorrelation(fit, points):
    study = flpy.operating_model(
        fit, points, iters=600, years=2, parameter_error=0, recruitment="geomean"
    )
    logs = np.log(fit.stock.rec().values.ravel()[1:])
    residuals = logs - logs.mean()
    growth = study.stocks["example"].growth
    assert_allclose(growth.sd.values, residuals.std())
    new = np.log(watched(study.with_stocks(growth=attrs.evolve(growth, rho=0.8)))[0]["rec"].values)
    assert new[0].mean() - logs.mean() == pytest.approx(0.8**2 * residuals[-1], abs=0.04)
    assert np.corrcoef(new)[0, 1] == pytest.approx(
        0.8 * np.sqrt((1 - 0.8**4) / (1 - 0.8**6)), abs=0.06
    )


def test_biology_and_selectivity_are_those_of_recent_years(points):
    trend = np.linspace(0.8, 1.2, 30).reshape(1, 30, 1, 1, 1, 1)
    stock = STOCK.replace(stock_wt=STOCK.stock_wt * trend, m=STOCK.m * trend)
    fit = flpy.sam(stock, INDICES)
    study = flpy.operating_model(fit, points, iters=60, years=2, resample_years=3)
    seen = watched(study)[1][-1]
    new, recent = seen.past[-1], seen.past[-4:-1]

    def source(of):
        gaps = np.array([np.abs(of(new) - of(year)).max(1) for year in recent])
        assert gaps.min(0).max() < 1e-8
        return gaps.argmin(0)

    weights = source(lambda year: year.stock_wt)
    assert set(weights) == {0, 1, 2}
    assert (source(lambda year: year.m) == weights).all()
    assert set(source(lambda year: year.harvest / year.fbar[:, None])) == {0, 1, 2}


def test_ssb_allows_for_unlike_shares_of_f_and_m_before_spawning(points):
    fit = flpy.sam(STOCK.replace(harvest_spwn=0.4, m_spwn=0.1), INDICES)
    results, seen = watched(flpy.operating_model(fit, points, iters=2, years=3, parameter_error=0))
    assert_allclose(seen[0].series("ssb")[0], fit.stock.ssb().values.ravel())
    year = seen[-1].past[-1]
    by_hand = year.stock_n * year.stock_wt * year.mat * np.exp(-0.4 * year.harvest - 0.1 * year.m)
    assert_allclose(results["ssb"].sel(year=year.year), by_hand.sum(1))


def test_surveys_go_on_as_they_have_run():
    def gappy(index, years):
        return index.replace(index=index.index.assign(np.nan, year=years))

    spring, autumn = INDICES.values()
    indices = {
        "early": spring,
        "third": gappy(autumn, [year for year in range(2001, 2021) if year % 3]),
        "ended": autumn.window(end=2012),
        "padded": gappy(autumn, list(range(2010, 2021))),
    }
    stock = STOCK.replace(catch_n=STOCK.catch_n.assign(np.nan, year=2020))
    fit = flpy.sam(stock, indices)
    found = schedules(fit.solution.data, None)
    assert found == {"early": Schedule(2020, 1, True), "third": Schedule(2019, 3, False)}
    points = flpy.ReferencePoints(fmsy=0.3, btrigger=1e5, blim=5e4)
    seen = watched(flpy.operating_model(fit, points, iters=2, years=5))[1]
    last = {name: int(index.years[-1]) for name, index in seen[-1].to_indices().items()}
    assert last == {"early": 2024, "third": 2022, "ended": 2012, "padded": 2009}
    assert (seen[-2].in_year["early"] == seen[-1].past[-1]["early"]).all()


def test_a_tac_out_of_reach_is_fished_at_the_highest_f(fit, points):
    study = flpy.operating_model(fit, points, iters=3, years=2, max_fbar=1.5, assessment="perfect")
    results = flpy.run(study.with_rule(lambda x: flpy.Advice(tac=np.full(x.iters, 1e7))))
    assert_allclose(results["fbar"], 1.5)


def test_the_first_iterations_are_the_same_however_many_there_are(fit, points):
    few, more = (
        flpy.run(flpy.operating_model(fit, points, iters=n, years=2, assessment="perfect"), iters=2)
        for n in (2, 5)
    )
    assert_allclose(few["ssb"], more["ssb"], rtol=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fits": STOCK}, "needs a SamFit, not FLStock"),
        ({"points": {"example": 0.3}}, "must be ReferencePoints"),
        ({"points": flpy.ReferencePoints(fmsy=0.3, btrigger=120e6, blim=90e6)}, "in that unit"),
        ({"years": 0}, "years must be a whole number"),
        ({"tac": {"cod": 5}}, "tac: unknown stock 'cod'"),
        ({"surveys": ["sprig"]}, "Did you mean 'spring'"),
        ({"assessment": "smam"}, "Did you mean 'sam'"),
        ({"recruitment_years": range(2010, 2025)}, "2021-2024"),
        ({"resample_years": 50}, "resample_years is 50"),
    ],
)
def test_bad_input_is_named(fit, points, changes, message):
    with pytest.raises(FlpyError, match=message):
        flpy.operating_model(**{"fits": fit, "points": points, "iters": 2} | changes)


def test_a_curve_far_above_the_recent_recruits_is_doubted(fit, points):
    recent = np.exp(np.log(fit.stock.rec().values.ravel()[-10:]).mean())
    curve = flpy.FLSR(model="geomean", params=flpy.FLPar(a=2 * recent))
    with pytest.warns(flpy.ResultWarning, match="in 2011-2020 were 50% of its curve's"):
        flpy.operating_model(fit, points, iters=2, recruitment=curve, parameter_error=0)
