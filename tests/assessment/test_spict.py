"""Expected values for the example come from R's spict 1.3.9."""

import numpy as np
import pandas as pd
import pytest

import flpy

TABLE = flpy.example_catch_and_index()
CATCH, INDEX = (TABLE.set_index("year")[name] for name in ("catch", "index"))
SCHAEFER = {"fixed": {"n": 2}}


@pytest.fixture(scope="module")
def fit():
    return flpy.spict(TABLE, **SCHAEFER)


def bounds(fit, quantity):
    return fit.estimates().set_index("quantity").loc[quantity, ["low", "estimate", "high"]].tolist()


def test_albacore_matches_the_handbook(shared):
    folder = shared / "reference/workflows/spict_albacore"
    fit = flpy.spict(pd.read_csv(folder / "data.csv"))
    expected = pd.read_csv(folder / "estimates.csv")
    pd.testing.assert_frame_equal(fit.estimates(), expected, rtol=1e-3, atol=0)
    assert fit.objective == pytest.approx(expected["estimate"][0], abs=1e-5)
    rounded = fit.scenarios().round({"catch": 1, "b_over_bmsy": 2, "f_over_fmsy": 2})
    pd.testing.assert_frame_equal(rounded.iloc[:, :4], pd.read_csv(folder / "scenarios.csv"))


def test_the_estimates_are_those_of_r(fit):
    assert fit.objective == pytest.approx(0.3978939, abs=1e-5)
    assert bounds(fit, "K") == pytest.approx([63945.63, 101217.8, 160215], rel=1e-4)
    assert bounds(fit, "Fmsys") == pytest.approx([0.1140862, 0.1904764, 0.3180163], rel=1e-4)
    assert bounds(fit, "Catch_2021.00") == pytest.approx([6180.316, 9028.162, 13188.28], rel=1e-4)
    assert bounds(fit, "n") == pytest.approx([2, 2, 2])


def test_the_advice_is_that_of_r(fit):
    assert fit.advice()["advice"] == pytest.approx(9594.242, rel=1e-5)
    later = fit.advice(2022, 9000, limit=0, b_fractile=0.35, f_fractile=0.35)
    assert later["advice"] == pytest.approx(8826.616, rel=1e-5)


def test_f_falls_below_the_trigger_and_is_zero_below_the_limit(fit):
    cut = fit.advice(trigger=1.5)
    assert cut["f_target"] == pytest.approx(fit.fmsy * cut["b_over_bmsy"] / 1.5)
    assert fit.advice(trigger=1.5, limit=1.4)["advice"] == 0
    with pytest.raises(flpy.FlpyError, match=r"limit.*trigger"):
        fit.advice(trigger=0.3, limit=0.5)


def test_a_catch_out_of_reach_is_marked(fit):
    reached, unreached = fit.scenarios(catches=[5000, 1e6]).tail(2).itertuples()
    assert reached.catch == pytest.approx(5000)
    assert np.isnan(unreached.catch)
    assert "out of reach" in unreached.note


def test_the_residual_tests_are_those_of_r(fit):
    expected = [[0.26703143, 0.15053387, 0.23177628], [0.80270986, 0.48072191, 0.88409890]]
    np.testing.assert_allclose(fit.residual_tests(), expected, rtol=1e-4)


def test_rho_and_mase_are_those_of_r(fit):
    rho = fit.retrospective(3).mohns_rho()
    assert [rho["f_fmsy"], rho["b_bmsy"]] == pytest.approx([-0.06774, 0.04572968], rel=1e-3)
    assert fit.mase(3)["index"] == pytest.approx(0.7103861, rel=1e-4)


@pytest.mark.slow
def test_the_checklist_passes_a_true_model_and_fails_a_skewed_one(fit):
    assert fit.checklist(3, 3)["passed"].all()
    checks = flpy.spict(TABLE, fixed={"n": 0.1}).checklist(1, 1).set_index("check")
    assert not checks.loc["production curve", "passed"]


def test_a_stock_and_its_indices_fit_as_their_series_do(fit):
    years = TABLE["year"].tolist()
    stock = flpy.FLStock(catch=flpy.FLQuant(CATCH.to_numpy(), year=years, units="t"))
    index = flpy.FLIndexBiomass(index=flpy.FLQuant(INDEX.to_numpy(), year=years), startf=0, endf=0)
    again = flpy.Spict(**SCHAEFER).fit(stock, flpy.FLIndices(index=index), start=fit)
    assert again.objective == pytest.approx(fit.objective)
    summary = fit.summary().set_index(["quantity", "year"])["estimate"]
    np.testing.assert_allclose(again.stock.ssb().values.ravel(), summary["biomass"][:-1], 1e-4)
    np.testing.assert_allclose(again.stock.fbar().values.ravel(), summary["f"], 1e-4)


def test_leaving_an_index_out_is_fitting_the_other_alone(fit):
    table = TABLE.assign(cpue=INDEX.rolling(2).mean().to_numpy())
    runs = flpy.spict(table, timing={"cpue": 0.5}, **SCHAEFER).leave_one_out()
    assert runs.without["cpue"].objective == pytest.approx(fit.objective, abs=1e-6)
    assert bounds(runs.without["cpue"], "q1") == pytest.approx(bounds(fit, "q"), rel=1e-3)


def test_a_zero_is_a_gap_and_other_columns_are_named():
    zero, gap = (
        TABLE.assign(catch=TABLE["catch"].mask(TABLE["year"] == 2000, x)) for x in (0, None)
    )
    with pytest.warns(flpy.DataWarning, match="zero or negative in 2000"):
        with_zero = flpy.spict(zero, **SCHAEFER)
    with pytest.warns(flpy.DataWarning, match="leaves out 'effort'"):
        with_gap = flpy.spict(gap.assign(effort=2.5), **SCHAEFER)
    assert with_zero.objective == with_gap.objective


def test_a_fit_is_saved_and_opens_again(fit, tmp_path):
    flpy.write(fit, tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(flpy.read(tmp_path / "fit.nc").estimates(), fit.estimates())


def test_data_without_contrast_do_not_pass_for_a_fit():
    flat = pd.DataFrame({"year": range(2001, 2009), "catch": 100.0, "index": 5.0})
    with pytest.raises(flpy.ConvergenceError, match=r"\b(m|K|q)\b"):
        flpy.spict(flat, steps=2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"priors": {"logk": (0, 1)}}, "Did you mean 'logK'"),
        ({"priors": {"logr": (-1, 0)}}, "the sd of the prior logr"),
        ({"priors": {"logB": (10, 1, 1950)}}, "outside 1986-2022"),
        ({"fixed": {"q2": 1}}, "names index 2"),
        ({"timing": 10}, "timing must be"),
        ({"timing": {"survey": 0.5}}, "unknown index in timing"),
        ({"sd_factors": {"catch": {1970: 3}}}, "no such year"),
        ({"catch": TABLE[:4]}, "at least 5 catches"),
        ({"catch": TABLE.drop(columns="index")}, "no index column"),
        ({"catch": pd.concat([TABLE, TABLE[:1]])}, "year is repeated"),
        ({"catch": CATCH, "indices": INDEX.reset_index(drop=True)}, "label the catch and every"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.spict(**{"catch": TABLE} | given)
