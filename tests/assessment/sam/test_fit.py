"""SAM on the example stock: what follows a fit, and odd data."""

import pickle

import attrs
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import flpy
from flpy import ConvergenceError, DataWarning, FlpyError
from flpy.assessment.sam.errors import Errors
from flpy.assessment.sam.fitting import Refitter, Start
from flpy.cli import main

STOCK, INDICES = flpy.example_assessment()
SPRING = INDICES["spring"]


@pytest.fixture(scope="module")
def fit():
    return flpy.sam(STOCK, INDICES)


def with_spring(**changes):
    return INDICES | {"spring": SPRING.replace(**changes)}


def series(fit, quantity):
    return fit.summary().query("quantity == @quantity").set_index("year")


def test_the_fit_finds_the_simulated_truth(fit):
    assert_allclose(fit.stock.ssb().values, STOCK.ssb().values, rtol=0.15)
    assert_allclose(
        fit.parameters().loc[["logSdLogObs_1", "logSdLogObs_2"], "value"], 0.2, rtol=0.25
    )
    assert_allclose(series(fit, "ssb")["estimate"], fit.stock.ssb().values.ravel())
    assert_allclose(series(fit, "fbar")["estimate"], fit.stock.fbar().values.ravel())
    assert fit.aic == 2 * fit.objective + 2 * len(fit.parameters())
    assert fit.stock.catch_n.equals(STOCK.catch_n)


def test_a_fit_is_saved_and_goes_on_working(fit, tmp_path):
    flpy.write(fit, tmp_path / "fit.nc")
    for again in (flpy.read(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit))):
        assert (again.stock, again.config) == (fit.stock, fit.config)
        pd.testing.assert_frame_equal(again.summary(), fit.summary())
        assert_allclose(again.draw(2).stock_n.values, fit.draw(2).stock_n.values)


def test_draws_have_the_spread_of_the_intervals(fit):
    drawn, table = fit.draw(2000, seed=3), series(fit, "ssb")
    logs = np.log(drawn.ssb().values[0, :, 0, 0, 0])
    assert_allclose(logs.std(1), np.log(table["high"] / table["estimate"]) / 2, rtol=0.08)
    assert fit.draw(2, seed=3).harvest.values == pytest.approx(drawn.harvest.values[..., :2])


def test_simulated_data_scatter_about_the_predictions(fit):
    stock, indices = fit.simulate(200, seed=1)
    for name, quant in (("catch", stock.catch_n), ("autumn", indices["autumn"].index)):
        rows = fit.predictions().query(f"fleet == {name!r}")
        logs = np.log(quant.values[:, :, 0, 0, 0]).T.reshape(200, -1)
        z = (logs - np.log(rows["predicted"].to_numpy())) / rows["sd"].to_numpy()
        assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.04)
    assert_allclose(stock.catch_n.values, (stock.landings_n + stock.discards_n).values)


def test_simulated_processes_have_the_fitted_variances(fit):
    stock, values = fit.simulate(20, seed=1, process=True)[0], fit.parameters()["value"]
    steps = np.diff(np.log(stock.harvest.values), axis=1).reshape(8, -1)
    assert steps.std() == pytest.approx(values["logSdLogFsta_0"], rel=0.1)
    assert np.corrcoef(steps)[0, 2] == pytest.approx(values["itrans_rho_0"] ** 2, abs=0.1)
    recruits = np.diff(np.log(stock.stock_n.values[0]), axis=0)
    assert recruits.std() == pytest.approx(values["logSdLogN_0"], rel=0.1)


def test_residuals_are_standard_normal(fit):
    for table in (fit.residuals(), fit.process_residuals()):
        assert table["residual"].notna().all()
        assert (table["residual"].mean(), table["residual"].std()) == pytest.approx(
            (0, 1), abs=0.15
        )


def test_a_peel_is_the_fit_to_fewer_years(fit):
    peel = fit.retrospective(2).peels[2]
    cold = flpy.sam(STOCK.window(end=2018), INDICES.window(end=2018))
    assert peel.objective == pytest.approx(cold.objective, abs=1e-4)
    pd.testing.assert_frame_equal(peel.summary(), cold.summary(), rtol=1e-3)


def test_leaving_out_an_index_takes_its_weights_and_extra_sd_along():
    weights = pd.DataFrame({"fleet": [2, 3], "year": 2010, "age": 2, "weight": [4, 0.1]})
    config = {"weights": weights, "keyXtraSd": [[3, year, 1, 0] for year in range(2001, 2011)]}
    found = flpy.sam(STOCK, INDICES, config).leave_one_out().without["spring"]
    config = {
        "weights": weights[1:].assign(fleet=2),
        "keyXtraSd": [[2, year, 1, 0] for year in range(2001, 2011)],
    }
    cold = flpy.sam(STOCK, {"autumn": INDICES["autumn"]}, config)
    assert (found.objective, found.aic) == pytest.approx((cold.objective, cold.aic), abs=1e-3)


def test_a_quick_refit_is_close_to_a_tight_one(fit):
    earlier = flpy.sam(STOCK.window(end=2019), INDICES.window(end=2019))
    block = flpy.Sam().fit_block(STOCK.propagate(2), INDICES, [earlier, None])
    for i in (1, 2):
        assert_allclose(block.stock.stock_n.iter(i).values, fit.stock.stock_n.values, rtol=1e-3)
    data = fit.solution.data
    broken = Refitter(data, fit.config)(attrs.evolve(data, m=data.m * np.nan), block.fits[0])
    assert broken.start is None
    assert np.isnan(broken.n).all()


def test_a_refit_recovers_an_sd_that_an_earlier_fit_had_at_zero(fit):
    start = fit.solution.start()
    is_f = np.char.startswith(fit.solution.densities.parameters.group, "logSdLogFsta")
    lost = Start(np.where(is_f, -12, start.theta), start.states[:-1])
    found = Refitter(fit.solution.data, fit.config)(fit.solution.data, lost)
    assert_allclose(found.start.theta[is_f], start.theta[is_f], atol=0.01)


@pytest.mark.parametrize("treatment", [0, 2, 5])
@pytest.mark.filterwarnings("ignore::flpy.ResultWarning")
def test_later_years_are_observed_as_the_fit_predicts(treatment):
    noise = np.exp(np.random.default_rng(1).normal(0, 0.2, (1, 30, 1, 1, 1, 1)))
    biomass = flpy.FLIndexBiomass(index=STOCK.ssb() * noise, startf=0.3, endf=0.3)
    power = np.full((4, 8), -1)
    power[1, :4] = 0
    config = {"keyBiomassTreat": [-1, -1, -1, treatment], "keyQpow": power, "predVarObsLink": power}
    config["maxAgePlusGroup"] = [1, 1, 0, 0]
    found = flpy.sam(STOCK, INDICES | {"biomass": biomass}, config)
    own, rows = found.solution, found.predictions().query("year == 2020")
    biology = {k: x[-1] for k, x in attrs.asdict(own.data).items() if np.shape(x) == (30, 8)}
    n, f = own.densities.numbers_and_f(own.states[-1:])
    seen = Errors(own).observe(n, f, biology, np.ones((1, 4, 8)))
    assert_allclose(seen[~np.isnan(seen)], rows["predicted"] * np.exp(rows["sd"]))


def test_zeros_and_gaps_are_missing_alike():
    fits = [
        flpy.sam(
            STOCK.replace(catch_n=STOCK.catch_n.assign(value, age=8, year=[1991, 2005])),
            with_spring(index=SPRING.index.assign(value, year=2003)),
        )
        for value in (0, np.nan)
    ]
    assert fits[0].objective == fits[1].objective
    assert 2003 not in set(fits[0].predictions().query("fleet == 'spring'")["year"])


def test_a_survey_may_run_past_the_catch_or_end_early():
    indices = INDICES | {"autumn": INDICES["autumn"].window(end=2003)}
    with pytest.warns(DataWarning, match="runs past 2019.* carried forward to 2020"):
        found = flpy.sam(STOCK.window(end=2019), indices)
    assert (series(found, "ssb").index[-1], series(found, "catch").index[-1]) == (2020, 2019)
    assert series(found, "fbar")["estimate"][2020] == pytest.approx(
        series(found, "fbar")["estimate"][2019], rel=0.05
    )
    peel = found.retrospective(3).peels[3]
    assert (list(peel.indices), peel.stock.years[-1]) == (["spring"], 2017)


def test_a_parameter_without_data_is_named_and_held():
    with pytest.warns(DataWarning, match="no data bear on logFpar_0"):
        found = flpy.sam(STOCK, with_spring(index=SPRING.index.assign(np.nan, age=1)))
    assert np.isnan(found.parameters().loc["logFpar_0", "se"])


def test_a_cohort_that_is_never_observed_is_named():
    caught = STOCK.catch_n.assign(0, age=7, year=1991)
    caught = caught.assign(caught[8, 1992] / 100, age=8, year=1992)
    with pytest.raises(ConvergenceError, match="age 7 in 1991 are never observed"):
        flpy.sam(STOCK.replace(catch_n=caught), INDICES)


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    extra = [[3, year, age, 0] for year in range(2001, 2021) for age in (1, 2, 3)]
    with pytest.raises(ConvergenceError, match=r"not positive definite.*logXtraSd_0") as caught:
        flpy.sam(STOCK, INDICES, {"keyXtraSd": extra})
    assert "logSdLogObs_2" in str(caught.value)


@pytest.mark.parametrize(
    ("stock", "indices", "config", "words"),
    [
        (STOCK.propagate(2), INDICES, None, "one iter"),
        (STOCK, {}, None, "at least one index"),
        (STOCK.replace(catch_n=STOCK.catch_n * 0), INDICES, None, "none above zero"),
        (STOCK.replace(m=STOCK.m.assign(np.nan, year=2000)), INDICES, None, "m is missing.*2000"),
        (STOCK.window(2000), INDICES, None, "biology for 1996-2020"),
        (STOCK.replace(fbar_range=None).set_plus_group(3), INDICES, None, "spring has ages 1-4"),
        (STOCK, with_spring(startf=None), None, "spring needs its timing"),
        (STOCK, INDICES, {"maxAge": 6}, "the catch has ages 1-8"),
        (STOCK, INDICES, {"fbarRange": (3, 9)}, "fbarRange is 3 to 9"),
        (
            STOCK,
            INDICES,
            {"keyVarObs": np.zeros((2, 8))},
            "keyVarObs has 2 by 8 values, not 3 by 8",
        ),
        (STOCK, INDICES, {"keyVarObs": -np.ones((3, 8))}, "keyVarObs has no entry for catch"),
        (STOCK, INDICES, {"keyLogFsta": [[0, 2] * 4, [-1] * 8, [-1] * 8]}, "without gaps"),
        (STOCK, INDICES, {"keyXtraSd": [[7, 2000, 1, 0]]}, "keyXtraSd names fleet 7"),
        (
            STOCK,
            INDICES,
            {"weights": {"fleet": [4], "year": 2000, "age": 1, "weight": 1}},
            "fleet 4",
        ),
        (
            STOCK,
            INDICES,
            {"weights": {"fleet": [1], "year": 2000, "age": 1, "weight": 0}},
            "weight",
        ),
    ],
)
def test_what_does_not_fit_is_refused(stock, indices, config, words):
    with pytest.raises(FlpyError, match=f"(?s){words}"):
        flpy.sam(stock, indices, config)


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_the_command_fits_a_folder(fit, tmp_path):
    flpy.write_sam_folder(STOCK, tmp_path, INDICES)
    (tmp_path / "model.cfg").write_text(fit.config.to_text())
    lines = CliRunner().invoke(main, ["assess", str(tmp_path), "--csv"]).stdout.splitlines()
    assert lines[0] == "quantity,year,estimate,low,high"
    assert lines[1].startswith("ssb,1991,")
    assert float(lines[-1].removeprefix("objective,,")[:-2]) == pytest.approx(
        fit.objective, abs=1e-3
    )
    (tmp_path / "other.cfg").write_text("$corFlag\n3\n")
    refused = CliRunner().invoke(
        main, ["assess", str(tmp_path), "--config", f"{tmp_path}/other.cfg"]
    )
    assert refused.exit_code == 2
    assert "corFlag = 3 is not supported" in refused.output


@pytest.mark.filterwarnings("ignore::flpy.ResultWarning")
@pytest.mark.parametrize("number", [5, 21])
def test_a_correlation_that_goes_to_one_still_gives_a_fit(fit, number):
    stock, indices = (x.iter(number) for x in fit.simulate(30, seed=1, process=True))
    found = flpy.sam(stock, indices, fit.config)
    assert found.parameters()["value"]["itrans_rho_0"] > 0.99
    assert abs(float(np.log(found.stock.ssb() / stock.ssb()).median())) < 0.1
