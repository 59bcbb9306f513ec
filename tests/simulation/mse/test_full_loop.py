"""Assessment models refitted inside the operating model."""

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import flpy
from flpy.assessment.sam.fitting import search_from
from flpy.report.mse_tables import failed_fits, fit_counts

pytestmark = pytest.mark.filterwarnings("ignore:the segreg fit")
STOCK, INDICES = flpy.example_assessment()


@attrs.frozen
class Recording:
    """The study's own SAM, which notes what it is given and can be made to fail."""

    sam: flpy.Sam
    calls: list
    #: The years of data at which the second iteration fails when warm, and when cold too.
    fails: tuple = (None, None)
    thread_safe = True

    def __deepcopy__(self, _):
        return self

    @property
    def earlier_fit(self):
        return self.sam.earlier_fit

    def fit(self, stock, indices, start=None):
        raise NotImplementedError

    def fit_block(self, stock, indices, starts):
        block = self.sam.fit_block(stock, indices, starts)
        self.calls.append((stock, indices, block.stock, block.fits))
        year, fits = stock.years[-1], list(block.fits)
        if year in self.fails and stock.iters > 1:
            fits[1] = None
        return block._replace(fits=[None] if year == self.fails[1] and stock.iters == 1 else fits)


def recorded(study, fails=(None, None)):
    (model,) = study.stocks.values()
    spy = Recording(model.procedure.estimate, [], fails)
    return flpy.run(study.with_procedure(estimate=spy), threads=1), spy


def nearly_exact_fit():
    """A fit to a stock whose catches, survey and survival all have errors of 0.2%."""
    random = np.random.default_rng(3)

    def noise(sd, *shape):
        return np.exp(random.normal(0, sd, shape))

    m = STOCK.m.values[:, :, 0, 0, 0, 0]
    f = STOCK.harvest.values[:, :, 0, 0, 0, 0] * noise(0.05, 8, 30)
    f[-1] = f[-2]
    n = np.array(STOCK.stock_n.values[:, :, 0, 0, 0, 0])
    for y in range(1, 30):
        left = n[:, y - 1] * np.exp(-f[:, y - 1] - m[:, y - 1])
        n[1:, y] = np.r_[left[:-2], left[-2:].sum()] * noise(0.002, 7)

    def observed(values):
        return flpy.FLQuant(values * noise(0.002, 8, 30), age=STOCK.ages, year=STOCK.years)

    caught = observed(n * f / (f + m) * (1 - np.exp(-f - m))).with_units(STOCK.catch_n.units)
    survey = flpy.FLIndex(index=observed(n * np.exp(-(f + m) / 2) / 1000), startf=0.5, endf=0.5)
    stock = STOCK.replace(catch_n=caught, landings_n=caught, discards_n=caught * 0)
    return flpy.sam(stock, {"survey": survey})


def test_with_errors_near_zero_the_full_loop_has_the_results_of_perfect_knowledge(fit, points):
    def gap(fit):
        full, perfect = (
            flpy.run(flpy.operating_model(fit, points, iters=3, years=5, assessment=x))
            for x in ("sam", "perfect")
        )
        assert full["advice_fit_failed"].sum() == 0
        return max(float(abs(full[x] / perfect[x] - 1).max()) for x in ("tac", "ssb", "fbar"))

    assert gap(nearly_exact_fit()) < 0.02
    assert gap(fit) > 0.1


def test_the_assessment_cannot_see_the_true_state(fit, points):
    results, spy = recorded(flpy.operating_model(fit, points, iters=3, years=3))
    for year, (stock, indices, *_) in enumerate(spy.calls, start=2021):
        assert np.isnan([stock.stock_n.values, stock.harvest.values]).all()
        assert np.isnan(stock.stock.values).all()
        assert {int(x.years[-1]) for x in (stock, *indices.values())} == {year - 1}
    # The iterations' truths differ from the start, but their first data are all the real ones.
    first = results.isel(stock=0, year=0)
    assert np.ptp(first["advice_ssb_error"].values) > 0.02
    assert np.ptp(first["tac"].values) == 0
    # Later, a cold fit outside the loop, which has only those data, finds the same stock.
    stock, indices, fitted, _ = spy.calls[-1]
    alone = flpy.sam(stock.iter(2), indices.iter(2), fit.config).stock
    assert_allclose(fitted.stock_n.iter(2).values, alone.stock_n.values, rtol=2e-3)
    assert_allclose(fitted.harvest.iter(2).values, alone.harvest.values, rtol=2e-3)
    # And the past is revised.
    ssb = [each[2].ssb().sel(year=2020).values.ravel() for each in spy.calls]
    assert (abs(ssb[-1] / ssb[0] - 1) > 1e-3).all()


def test_a_failed_fit_is_tried_from_cold_and_then_keeps_the_tac(fit, points):
    study = flpy.operating_model(fit, points, iters=3, years=4)
    with pytest.warns(flpy.ResultWarning, match="some assessments failed"):
        results = recorded(study, fails=(2021, 2022))[0]
    own = results.isel(stock=0)
    assert own["advice_fit_restarted"].values.T.tolist() == [[0] * 4, [0, 1, 1, 0], [0] * 4]
    assert failed_fits(results).values.tolist() == [["example", 2, 2024]]
    tac = own["tac"].sel(iter=2).values
    assert tac[2] == tac[1] != tac[3]
    assert "Of 12 fits, 2 had to start again from cold, and 1 (8.33%) failed" in fit_counts(results)


def test_blocks_and_threads_do_not_change_the_results(fit, points):
    study = flpy.operating_model(fit, points, iters=3, years=3)
    study = study.with_procedure(
        implement=[flpy.BankingAndBorrowing(), flpy.NoisyImplementation(cv=0.1)]
    )
    whole, split = flpy.run(study, threads=1), flpy.run(study, threads=2, block_size=1)
    xr.testing.assert_identical(whole, split)


@pytest.mark.slow
def test_dask_gives_the_results_of_one_core(fit, points):
    distributed = pytest.importorskip("distributed")
    from flpy.cli.common.running import local_cluster

    experiment = flpy.Experiment(flpy.operating_model(fit, points, iters=5, years=3))
    with local_cluster(2) as cluster, distributed.Client(cluster) as client:
        xr.testing.assert_identical(experiment.run(client=client), experiment.run(threads=1))


def test_the_multi_stock_rule_runs_on_two_assessed_stocks(fit):
    shorter = flpy.sam(STOCK.window(2000).set_plus_group(7), INDICES.window(2001))
    points = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, btrigger=9e4, blim=5e4)
    fits = {"cod": fit, "haddock": shorter}
    study = flpy.operating_model(fits, points, iters=2, years=3, effort_rule="min")
    results = flpy.run(study.with_rule(flpy.MultiStockRule()))
    assert results["advice_fit_failed"].count() == 12
    assert results["advice_fit_failed"].sum() == 0
    assert (results["advice_fbar"] <= 0.4 + 1e-9).all()
    uptake = results["catch"] / results["tac"]
    assert_allclose(uptake.max("stock"), 1)
    assert (uptake.min("stock") < 0.999).any()


def test_sam_assesses_a_stock_of_any_study():
    observe = [
        flpy.CatchAtAge(cv=0.1),
        flpy.SurveyIndex(of="stock_n", cv=0.15, time=0.2, in_year=True),
    ]
    study = flpy.example_study()
    study = study.until(study.years[0] + 2)
    study = study.with_procedure("hake", observe=observe, estimate=flpy.Sam())
    hake = flpy.run(study, iters=2).sel(stock="hake")
    assert hake["advice_fit_failed"].sum() == 0
    assert 0 < abs(hake["advice_ssb_error"]).max() < 0.3


class LastYearsNumbers:
    """A user's model: the spring survey, scaled by the catchabilities of the real assessment."""

    def __init__(self, fit):
        self.stock = fit.stock

    def fit(self, stock, indices, start=None):
        survey = indices["spring"].index.sum("age").values.ravel()
        last = self.stock.sel(year=2020)
        n = stock.m * 0 + last.stock_n.values * survey[-1] / survey[24]
        f = (stock.m * 0 + last.harvest.values).with_units("f")
        return stock.replace(stock_n=n.with_units(last.stock_n.units), harvest=f)


@pytest.mark.filterwarnings("ignore::flpy.ResultWarning")
@pytest.mark.parametrize("name", ["xsa", "own", "spict"])
def test_other_models_advise_in_the_loop(fit, points, name):
    model = {"xsa": flpy.Xsa(), "own": LastYearsNumbers(fit), "spict": flpy.Spict(fixed={"n": 2})}
    study = flpy.operating_model(fit, points, iters=2, years=2, assessment=model[name])
    if name == "spict":
        study = study.with_procedure(decide=flpy.SpictRule(), fallback="last_tac")
    results = flpy.run(study).isel(stock=0)
    assert results["advice_fallback"].sum() == 0
    assert ((results["fbar"] > 0.1) & (results["fbar"] < 1.2)).all()
    assert np.ptp(results["tac"].values[1]) > 0
    if name == "spict":
        stock = fit.stock.replace(catch=fit.stock.compute_catch())
        advice = model[name].fit(stock, INDICES).advice(2022, study.stocks["example"].tac[2021])
        assert_allclose(results["tac"][0], advice["advice"], rtol=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize(
    "name",
    [
        *("cod_north_sea", "cod_greenland_inshore", "haddock_northeast_arctic"),
        *("herring_norwegian_spring", "mackerel_northeast_atlantic"),
        *("plaice_north_sea", "saithe_north_sea"),
    ],
)
def test_real_stocks_start_from_their_fit_and_are_refitted_tightly(shared, name):
    fit = flpy.sam(*flpy.read_sam_inputs(shared / "reference/sam" / name))
    usual = float(np.median(fit.stock.ssb().values))
    points = flpy.ReferencePoints(fmsy=0.25, btrigger=usual, blim=usual / 2)
    results, spy = recorded(flpy.operating_model(fit, points, iters=2, years=5))
    assert results["advice_fit_failed"].sum() == 0
    # The first refit has the real data, with last year's biology for a survey in its own year.
    assert_allclose(spy.calls[0][2].stock_n.iter(1).values, fit.stock.stock_n.values, rtol=0.02)
    stock, indices, fitted, fits = spy.calls[-1]
    cold = flpy.sam(stock.iter(2), indices.iter(2), spy.sam.config, optimum="lowest")
    found = search_from(cold.solution.likelihood(), fits[1], (1e-9, 1e-9))
    tight = cold.solution.densities.numbers_and_f(found.states)[0]
    assert_allclose(fitted.stock_n.iter(2).values.squeeze().T, tight, rtol=5e-3)
    if name != "mackerel_northeast_atlantic":  # It has several minima of about the same height.
        assert_allclose(fitted.stock_n.iter(2).values, cold.stock.stock_n.values, rtol=5e-3)
