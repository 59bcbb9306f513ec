"""Catchability that is correlated between stocks, and F that is not proportional to effort."""

import numpy as np
import pytest
import xarray as xr

import flpy
from tests.simulation import toy


def log_multipliers(correlation, iters=4, names=("cod", "ling"), **noise):
    """Without noise, the fixed effort takes 7 t of each stock."""
    stocks = {name: toy.stock() for name in names}
    fleet = toy.fleet({name: toy.catch() for name in names}, effort=1, effort_rule="fixed")
    study = toy.study(stocks, {"boats": fleet}).with_uncertainty(
        catchability_cv=0.3, catchability_correlation=correlation, **noise
    )
    return np.log(flpy.run(study, iters).catch.squeeze().transpose("stock", "iter").values / 7)


@pytest.mark.parametrize("by", [("year", "metier", "stock"), ("stock",)])
def test_correlation_mixes_the_independent_draws(by):
    """The root of [[1, 0.96], [0.96, 1]] is [[0.8, 0.6], [0.6, 0.8]]."""
    alone, together = (log_multipliers(x, catchability_by=by) for x in (0, 0.96))
    np.testing.assert_allclose(together, [[0.8, 0.6], [0.6, 0.8]] @ alone)


def test_pairs_get_their_correlations_and_keep_their_cv():
    pairs = {"cod": {"ling": 0.7}, "sole": {"cod": -0.4}}
    found = log_multipliers(pairs, 4000, ("cod", "ling", "sole"))
    expected = [[1, 0.7, -0.4], [0.7, 1, 0], [-0.4, 0, 1]]
    np.testing.assert_allclose(np.corrcoef(found), expected, atol=0.05)
    np.testing.assert_allclose(found.std(1), np.sqrt(np.log(1.09)), rtol=0.04)


@pytest.mark.parametrize(
    ("correlation", "text"),
    [
        (-0.8, "no 3 stocks can have"),
        (60, "catchability_correlation"),
        ({"cod": 0.5}, "must map stocks to numbers"),
        ({"cod": {"lnig": 0.5}}, "lnig"),
        ({"cod": {"ling": 0.5}, "ling": {"cod": 0.2}}, "two values"),
    ],
)
def test_impossible_correlations_are_refused(correlation, text):
    with pytest.raises(flpy.FlpyError, match=text):
        log_multipliers(correlation, names=("cod", "ling", "sole"))


@pytest.mark.parametrize(("catch_model", "tac"), [("cobb_douglas", 140), ("baranov", None)])
def test_four_times_the_effort_doubles_f_at_an_exponent_of_a_half(catch_model, tac):
    """The past effort of 10 gave a rate of 0.1, so 0.2 takes an effort of 40."""
    tac = tac or 700 * -np.expm1(-0.2)
    fleet = toy.fleet({"cod": toy.catch()}, effort_exponent={"cod": 0.5})
    found = toy.first_year({"cod": toy.stock(tac=tac, catch_model=catch_model)}, {"boats": fleet})
    np.testing.assert_allclose([found.effort, found.catch], [40, tac])


def test_an_exponent_needs_a_past_effort():
    fleet = toy.fleet({"cod": toy.catch()}, effort=0, effort_exponent=0.5)
    with pytest.raises(flpy.StudyError, match=r"métier m0.* no past effort"):
        toy.first_year({"cod": toy.stock(tac=70)}, {"boats": fleet})


def test_the_neutral_settings_change_nothing():
    study = flpy.example_study().until(2020)
    neutral = study.with_fleets(effort_exponent={"hake": 1.0})
    neutral = neutral.with_uncertainty(catchability_correlation={"hake": {"megrim": 0.0}})
    xr.testing.assert_equal(flpy.run(neutral, 3), flpy.run(study, 3))
