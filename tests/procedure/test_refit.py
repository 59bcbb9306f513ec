"""An assessment model in the loop."""

from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy.assessment.protocol import BlockFit
from tests.procedure.fishery import COD, alone, last_seen, watched

CENSUS = flpy.SurveyIndex(name="census", of="stock_n")


def from_census(stock, indices):
    """The stock, if the survey counts every fish."""
    n = indices["census"].index.window(*stock.years[[0, -1]])
    return stock.replace(stock_n=n, harvest=(stock.catch_n / n).with_units("f"))


class Model:
    """Takes the census, and then makes a change. Blocks share its list of calls."""

    thread_safe = True

    def __init__(self, change=lambda stock, start: stock):
        self.change, self.calls = change, []

    def __deepcopy__(self, memo):
        return self

    def fit(self, stock, indices, start=None):
        self.calls.append(SimpleNamespace(stock=stock, indices=indices, start=start))
        return SimpleNamespace(stock=self.change(from_census(stock, indices), start))


def study(model, **steps):
    steps = {"observe": CENSUS, "decide": flpy.AnnualTac(fbar=0.2)} | steps
    return alone(COD, estimate=model, **steps)


def place(stock):
    """The year of the advice, and the iteration."""
    return stock.years[-1] + 1, stock.labels["iter"][0]


def test_the_model_cannot_see_the_true_stock():
    model = Model()
    survey = flpy.SurveyIndex(of="ssb", time=0.5, ages=(2, 6), first_year=5)
    flpy.run(study(model, observe=[CENSUS, survey]), 1)
    assert [call.stock.years[-1] for call in model.calls] == [11, 12, 13, 14, 15, 16]
    stock, indices = model.calls[-1].stock, model.calls[-1].indices
    for hidden in (stock.stock_n, stock.harvest, stock.stock, stock.ssb()):
        assert np.isnan(hidden.values).all()
    assert np.isfinite(stock.catch_n.values).all()
    index = indices["survey"]
    assert (index.timing, index.age_range, index.years[0], index.years[-1]) == (0.5, (2, 6), 5, 16)


def test_a_survey_can_run_a_year_past_the_catch_and_keeps_its_value():
    model = Model()
    flpy.run(study(model, observe=attrs.evolve(CENSUS, in_year=True, cv=0.2, rho=0.5)), 1)
    before, after = (call.indices["census"].index for call in model.calls[-2:])
    assert (model.calls[-1].stock.years[-1], after.years[-1]) == (16, 17)
    assert_array_equal(after.window(end=16).values, before.values)


def test_each_iteration_starts_from_its_own_last_fit():
    model = Model()
    flpy.run(study(model), 3)
    for call in model.calls:
        year, label = place(call.stock)
        assert call.start is None if year == 12 else place(call.start.stock) == (year - 1, label)


def test_the_past_is_revised_and_ages_and_years_may_differ():
    def change(stock, start):
        stock = stock.replace(fbar_range=(3, 5)).set_plus_group(6).window(4)
        return stock.replace(stock_n=stock.stock_n * int(stock.years[-1]))

    _, seen = watched(study(Model(change)))
    before, after = seen["x"][17], seen["x"][18]
    assert (after.ages[-1], after.years) == (6, range(4, 17))
    assert_allclose(after.series("ssb")[:, 0] / before.series("ssb")[:, 0], 16 / 15)
    assert after.past[-1].next_n is None


def test_a_biomass_model_needs_to_give_only_the_biomass():
    class Biomass:
        def fit(self, stock, indices, start=None):
            biomass = indices["survey"].index
            return SimpleNamespace(stock=flpy.FLStock(stock=biomass, stock_n=biomass * np.nan))

    results, estimate = last_seen(study(Biomass(), observe=flpy.SurveyIndex()))
    true = results.sel(year=16)
    assert_allclose([estimate.ssb, estimate.fbar], [true.biomass, true.catch / true.biomass])


def unsound(stock, start):
    """Iteration 2 fails from a warm start in year 14, and iteration 3 from any in year 15."""
    if place(stock) == (15, 3) or (place(stock) == (14, 2) and start is not None):
        raise flpy.ConvergenceError("no optimum")
    return stock


class AllAtOnce(Model):
    def fit_block(self, stock, indices, starts):
        year, labels = stock.years[-1] + 1, stock.labels["iter"]
        fails = [
            (year, label) == (15, 3) or ((year, label) == (14, 2) and start is not None)
            for label, start in zip(labels, starts, strict=True)
        ]
        return BlockFit(from_census(stock, indices), [None if x else "fit" for x in fails])


@pytest.mark.parametrize("block_size", [1, 4])
@pytest.mark.parametrize("model", [Model(unsound), AllAtOnce()])
def test_a_failed_fit_is_tried_cold_and_then_the_tac_is_kept(model, block_size):
    with pytest.warns(flpy.FlpyWarning, match="some assessments failed"):
        results = flpy.run(study(model), 4, block_size=block_size).isel(stock=0)
    where = {x: results[f"advice_{x}"].to_series() for x in ("fit_failed", "fit_restarted")}
    assert list(where["fit_failed"].index[where["fit_failed"] == 1]) == [(16, 3)]
    assert list(where["fit_restarted"].index[where["fit_restarted"] == 1]) == [(15, 2), (16, 3)]
    assert results.tac.sel(year=16, iter=3) == results.tac.sel(year=15, iter=3)
    sound = flpy.run(study(Model()), 4).isel(stock=0)
    assert_array_equal(results.tac.sel(iter=[1, 2, 4]), sound.tac.sel(iter=[1, 2, 4]))


def test_one_failed_stock_keeps_all_the_tacs_of_a_joint_rule():
    def change(stock, start):
        if place(stock) == (2019, 2):
            raise flpy.ConvergenceError("no optimum")
        return stock

    mixed = flpy.example_study().until(2020)
    mixed = mixed.with_procedure("hake", observe=CENSUS, estimate=Model(change))
    with pytest.warns(flpy.FlpyWarning, match="some assessments failed"):
        tac = flpy.run(mixed, 2).tac
    kept = tac.sel(year=2020) == tac.sel(year=2019)
    assert kept.transpose("iter", "stock").values.tolist() == [[False] * 3, [True] * 3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.replace(stock_n=x.stock_n * np.nan), "iteration 2 gave NaN for stock_n"),
        (lambda x: x.replace(harvest=-x.harvest), "iteration 2 gave a negative harvest"),
        (lambda x: x.propagate(2), "iteration 2: the fitted stock must have .* 1 iteration"),
        (lambda x: x.stock_n, "iteration 2: must return a fit whose `stock` is an FLStock"),
        (lambda x: x.window(3), "must be alike, .* iteration 2 has .* years 3-14"),
    ],
)
def test_a_wrong_answer_names_the_model_the_year_and_the_iteration(change, message):
    model = Model(lambda stock, start: change(stock) if place(stock) == (15, 2) else stock)
    with pytest.raises(flpy.FlpyError, match=f"Model, for x in 15: .*{message}"):
        flpy.run(study(model), 3)


def test_a_fit_must_reach_the_last_data():
    with pytest.raises(flpy.FlpyError, match="must reach the last year of data, 11"):
        flpy.run(study(Model(lambda stock, start: stock.window(end=10))), 1)


def test_xsa_with_exact_data_advises_nearly_as_perfect_knowledge():
    known = flpy.example_study().until(2021).with_rule(flpy.IcesRule())
    model = flpy.Xsa(fse=5, shk_n=False, rage=-1, qage=7, maxit=500, tol=1e-6)
    assessed = known.with_procedure("hake", observe=CENSUS, estimate=model)
    assert_allclose(flpy.run(assessed, 2).tac, flpy.run(known, 2).tac, rtol=0.03)


def test_catch_at_age_has_each_ages_cv_and_their_correlation():
    hake = flpy.example_stocks()["hake"].window(2010).propagate(2000)
    true, cv = flpy.Estimate.from_stock(hake), np.linspace(0.1, 0.5, 11)
    seen = flpy.CatchAtAge(cv=cv, age_correlation=0.6)(true)
    error = (seen.series("catch_n") / true.series("catch_n")).reshape(-1, 11)
    assert_allclose(error.mean(0), 1, atol=0.02)
    assert_allclose(error.std(0), cv, rtol=0.04)
    assert_allclose(np.corrcoef(np.log(error).T)[3, 3:6], [1, 0.6, 0.36], atol=0.03)


def test_a_fit_that_runs_a_year_past_the_catch_starts_the_forecast():
    hake = flpy.example_stocks()["hake"]
    fitted = hake.replace(stock_n=hake.stock_n.assign(1000, year=2017))
    estimate = flpy.Estimate.from_stock(hake.window(end=2016)).with_stock(fitted)
    assert estimate.years[-1] == 2016
    mature = [getattr(hake, x).window(2014, 2016).values.mean(1) for x in ("stock_wt", "mat")]
    assert_allclose(estimate.outlook.ssb_now, 1000 * (mature[0] * mature[1]).sum())


def test_a_failed_fit_does_not_stop_a_forecast_that_fits_a_curve():
    curve = flpy.Forecast(recruitment="segreg")
    with pytest.warns(flpy.FlpyWarning, match="some assessments failed"):
        results = flpy.run(study(AllAtOnce(), forecast=curve), 3)
    assert results.advice_fallback.sum() == 1 and np.isfinite(results.tac).all()
