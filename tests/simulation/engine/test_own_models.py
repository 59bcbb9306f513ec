"""Models that users write in their own scripts, and the hooks of built-in ones."""

import attrs
import numpy as np
import pytest

import flpy
from flpy.simulation.effort.base import Exemption
from flpy.simulation.effort.quota_limited import QuotaLimited
from tests.simulation import toy


def two_metiers(stock=None, **settings):
    """One unit of effort takes 7 t of the 700 t in the first métier, and 14 t in the second."""
    catches = [{"cod": toy.catch(q, price=price)} for q, price in ((0.01, 3), (0.02, 1))]
    boats = toy.fleet(catches, vcost=2, slots={"fcost": 0, "crewshare": 0}, **settings)
    return {"cod": stock or toy.stock(tac=70)}, {"boats": boats}


def test_a_population_model_sees_survivors_and_past_ssb():
    def one_recruit_a_tonne(stock):
        n = stock.survivors
        n[:, 0] = stock.ssb(stock.year - 1)
        return n

    study = toy.study(*two_metiers(toy.stock(growth=one_recruit_a_tonne, tac=80)), 2021)
    n = flpy.run(study, keep="ages").stock_n.squeeze()
    np.testing.assert_allclose(n, [[200, 100, 100], [600, 180, 180]])


def test_an_effort_model_moves_effort_between_metiers():
    def best_metier(fleet):
        np.testing.assert_allclose(
            fleet.revenue_per_effort - fleet.cost_per_effort, [[19, 12]] * fleet.iters
        )
        return fleet.effort_for_quota([1, 0])["cod"][:, None] * [1, 0]

    study = toy.study(*two_metiers(effort_rule=best_metier))
    results = flpy.run(study, keep="metiers").squeeze()
    np.testing.assert_allclose(results.metier_effort, [10, 0])
    np.testing.assert_allclose([results.catch, results.profit, results.choke], [70, 190, 0])


@pytest.mark.parametrize(
    ("settings", "effort"), [({}, 8), ({"capacity": 6}, 6), ({"landing_obligation": True}, 40 / 7)]
)
def test_capacity_and_the_landing_obligation_hold_for_any_model(settings, effort):
    parts = two_metiers(effort_rule=lambda x: np.tile([2.0, 6.0], (x.iters, 1)), **settings)
    assert toy.first_year(*parts).effort == pytest.approx(effort)


@pytest.mark.parametrize("catch_model", ["cobb_douglas", "baranov"])
def test_users_copies_of_built_in_models_give_their_results(catch_model):
    def first_quota(fleet):
        return fleet.shares * np.min([*fleet.effort_for_quota().values()], axis=0)[:, None]

    def hundred_recruits(stock):
        return stock.survivors + np.array([100, 0, 0])

    study = toy.random_study(1, catch_model, ["min"]).until(2022)
    ours = flpy.run(study.with_stocks(growth=flpy.Recruitment("geomean", 100)), 3)
    theirs = study.with_stocks(growth=hundred_recruits).with_fleets(effort_rule=first_quota)
    theirs = flpy.run(theirs, 3, block_size=2)
    for name in ("ssb", "effort", "choke", "fleet_discards", "revenue"):
        np.testing.assert_allclose(theirs[name], ours[name], rtol=1e-9)


def spoil(values, state, fault):
    if state.year < 2022:
        return values
    if fault is None:
        return values.T[0]
    values[np.array(state.draws.iterations) == 3] = fault
    return values


@pytest.mark.parametrize(
    ("fault", "text"),
    [
        (None, r"must return .* expected shape \(5, \d\) for iteration 1-5, got shape \(5,\)"),
        (np.nan, "iteration 4 gave NaN"),
        (-1, "iteration 4 gave a negative number"),
    ],
)
def test_a_bad_answer_names_the_model_the_year_and_the_iteration(fault, text):
    def my_growth(stock):
        return spoil(stock.last_n, stock, fault)

    def my_effort(fleet):
        return spoil(fleet.input_effort, fleet, fault)

    study = toy.study(*two_metiers(), 2023)
    with pytest.raises(flpy.FlpyError, match=f"my_growth, for cod in 2022: {text}"):
        flpy.run(study.with_stocks(growth=my_growth), 5)
    with pytest.raises(flpy.FlpyError, match=f"my_effort, for boats in 2022: {text}"):
        flpy.run(study.with_fleets(effort_rule=my_effort), 5)


def test_each_block_has_its_own_copy_of_a_model():
    class Creeping:
        calls = 0

        def __call__(self, fleet):
            self.calls += 1
            return np.full((fleet.iters, 2), self.calls / 2)

    study = toy.study(*two_metiers(effort_rule=Creeping()), 2022)
    assert flpy.run(study, 2, block_size=1).effort.squeeze().values.T.tolist() == [[1, 2, 3]] * 2


def test_a_quota_rule_may_first_choose_its_shares():
    class SecondOnly(QuotaLimited):
        def _shares(self, fleet):
            return np.tile([0.0, 1.0], (fleet.iters, 1))

    assert toy.first_year(*two_metiers(effort_rule=SecondOnly())).effort == pytest.approx(5)


def test_an_exemption_borrows_from_next_year_and_lowers_retention():
    class Borrow(Exemption):
        def _before(self, fishery, fleet):
            if fleet.year == 2020:
                fishery.quotas[0].aim[0] += 7
                fishery.quotas[0].allowed[0] += 7

        def _after(self, fishery, fleet):
            if fleet.year == 2020:
                fishery.quotas[0].borrow(0, np.full(fleet.iters, 7.0))
                fishery.harvests[0].retain(0, np.full((fleet.iters, 2, 3), 0.9))

    results = flpy.run(toy.study(*two_metiers(exemptions=[Borrow()]), 2022)).squeeze()
    np.testing.assert_allclose(results.catch, [77, 63, 70])
    np.testing.assert_allclose(results.discards, [7.7, 0, 0], atol=1e-9)


def test_a_curve_has_any_parameters_covariates_and_last_recruits():
    growth = flpy.Recruitment(
        "rec ~ c * rec.prevY + warmth * ssb",
        params={"c": 0.5},
        covar={"warmth": {2020: 1, 2021: 0}},
    )
    results = flpy.run(toy.study(*two_metiers(toy.stock(growth=growth, tac=0)), 2021))
    np.testing.assert_allclose(results.rec.squeeze(), [50 + 200, 125])
    with pytest.raises(flpy.FlpyError, match="the shepherd curve needs c"):
        attrs.evolve(growth, models="shepherd", a=1, params={})


def test_an_export_holds_the_shares_that_a_model_chose():
    study = toy.study(*two_metiers(effort_rule=lambda x: np.tile([1.0, 3.0], (x.iters, 1))))
    saved = flpy.to_flbeia(study, flpy.run(study, keep=("ages", "metiers")))
    assert float(saved["fleets"]["boats"].metiers["m1"].effshare.sel(year=2020)) == 0.75
