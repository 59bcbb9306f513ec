import numpy as np
import pytest

import flpy
from flpy import MaxProfit
from tests.simulation import toy
from tests.simulation.effort.problems import Problem


def boats(rule, vcost=2, seasons=1, **settings):
    """A unit of effort takes 7 t of cod worth 21 in m0, and 14 t worth 28 in m1."""
    catches = [
        {"cod": toy.catch(q, price=price, seasons=seasons)} for q, price in ((0.01, 3), (0.02, 2))
    ]
    money = {"fcost": 0, "crewshare": 0}
    return toy.fleet(
        catches, vcost=vcost, slots=money, seasons=seasons, effort_rule=rule, **settings
    )


def effort(fleet, stock=None):
    study = toy.study({"cod": stock or toy.stock(tac=70)}, {"boats": fleet})
    return flpy.run(study, keep="metiers").metier_effort.squeeze()


@pytest.mark.parametrize(
    ("rule", "settings", "expected"),
    [
        (MaxProfit(), {}, [10, 0]),  # Quota is scarce, and m0 earns most for a tonne.
        (MaxProfit(), {"capacity": 4}, [0, 4]),  # Effort is scarce, and m1 earns most for a day.
        (MaxProfit(), {"capacity": 8}, [6, 2]),
        (MaxProfit(), {"vcost": 30}, [0, 0]),
        (MaxProfit(shares={"m0": (0, 0.5)}), {}, [10 / 3, 10 / 3]),
        (MaxProfit(shares={"m0": (0.2, 0.2)}), {}, [10 / 9, 40 / 9]),
        (MaxProfit(efforts={"m1": (1, 9)}), {}, [8, 1]),
        (MaxProfit(efforts={"m1": (1, 9)}), {"vcost": 30}, [0, 1]),
        (MaxProfit(rule="none"), {}, [10, 0]),  # Discards earn nothing.
        (MaxProfit(rule="none"), {"discard_over_quota": False}, [90, 45]),  # 90% of the stock each
        (MaxProfit(rule="none"), {"discard_over_quota": False, "capacity": np.nan}, [90, 45]),
        (
            MaxProfit(rule="none"),
            {"discard_over_quota": False, "landing_obligation": True},
            [10, 0],
        ),
        (MaxProfit(), {"exemptions": [flpy.DeMinimis(0.05), flpy.YearTransfer(0.1)]}, [11.5, 0]),
    ],
)
def test_cases_worked_by_hand(rule, settings, expected):
    np.testing.assert_allclose(effort(boats(rule, **settings)), expected, rtol=1e-10)


@pytest.mark.parametrize("obliged", [False, True])
def test_a_closed_stock_closes_only_the_metiers_that_catch_it(obliged):
    catches = [{x: toy.catch(price=3) for x in names} for names in (["cod", "ling"], ["cod"])]
    fleet = toy.fleet(catches, vcost=1, slots={"crewshare": 0}, effort_rule=MaxProfit())
    study = toy.study({"cod": toy.stock(tac=70), "ling": toy.stock(tac=0)}, {"boats": fleet})
    study = study.with_fleets(landing_obligation=obliged)
    np.testing.assert_allclose(flpy.run(study, keep="metiers").metier_effort.squeeze(), [0, 10])


def test_falling_returns_stop_the_fleet_where_a_day_just_pays():
    """Revenue is 21 sqrt(e), whose slope is the cost of 2 at e = (21 / 4)^2."""
    catch = {"cod": toy.catch(price=3, alpha=0.5, beta=1)}
    fleet = toy.fleet(catch, vcost=2, slots={"crewshare": 0}, effort_rule=MaxProfit())
    assert effort(fleet) == pytest.approx((21 / 4) ** 2, rel=1e-9)


def test_under_baranov_catch_the_fleet_foresees_the_others_and_its_own_depletion():
    """Revenue is 2100 F / Z (1 - exp(-Z)), where Z = F + 0.3 and F = effort / 100."""
    own = toy.fleet(
        {"cod": toy.catch(price=3)}, vcost=10, slots={"crewshare": 0}, effort_rule=MaxProfit()
    )
    others = toy.fleet({"cod": toy.catch(price=3)}, effort=30, effort_rule="fixed")
    stock = toy.stock(tac=1000, catch_model="baranov")
    found = toy.first_year({"cod": stock}, {"own": own, "others": others}).effort[0].item()
    f, z = found / 100, found / 100 + 0.3
    slope = 21 * (0.3 / z**2 * -np.expm1(-z) + f / z * np.exp(-z))
    assert slope == pytest.approx(10, rel=1e-7)


def test_each_season_has_its_own_quota():
    found = effort(boats(MaxProfit(), seasons=2), toy.stock(tac=70, seasons=2))
    np.testing.assert_allclose(found.transpose("season", ...), [[5, 0], [5 / 0.95, 0]])


@pytest.mark.parametrize("bounds", [None, "shares", "efforts"])
@pytest.mark.parametrize("seed", range(4))
def test_linear_problems_match_highs(seed, bounds):
    problem = Problem(seed, "min", bounds=bounds)
    problem.capacity = min(problem.capacity, 80)  # No age reaches the catch threshold.
    np.testing.assert_allclose(problem.flpy_effort(), problem.linear_optimum(), atol=1e-8)


KINDS = [
    ("none", "ones", None),
    ("s0", "ones", "shares"),
    ("min", "falling", "shares"),
    ("min", "mixed", None),
    ("none", "mixed", "efforts"),
    ("s0", "ones", None, "baranov"),
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(x, marks=pytest.mark.slow) for x in range(1, 9))]
)
def test_slsqp_finds_nothing_better(seed, kind):
    problem = Problem(seed, *kind)
    profit, room = problem.outcome(problem.flpy_effort())
    assert room.min() > -1e-9
    assert profit >= problem.best_of_slsqp(6) * (1 - 1e-8)


@pytest.mark.parametrize("catch_model", ["cobb_douglas", "baranov"])
def test_an_iteration_does_not_depend_on_its_block(catch_model):
    study = Problem(1, "s0", catch_model=catch_model).study().until(2021)
    study = study.with_uncertainty(catchability_cv=0.4)
    whole, parts = (flpy.run(study, 5, block_size=x).effort for x in (5, 2))
    assert whole.std("iter").max() > 0
    np.testing.assert_array_equal(whole, parts)


@pytest.mark.parametrize(
    ("rule", "settings", "text"),
    [
        (MaxProfit(efforts={"m1": (6, 9)}), {}, "boats .* 2020 .* need 84, .* quota of cod is 70"),
        (MaxProfit(efforts={"m1": (4, 9)}), {"capacity": 3}, "boats .* 2020 .* capacity is 3"),
        (MaxProfit(shares={"m0": (0.6, 1), "m1": (0.6, 1)}), {}, "boats: .* up to 1.2, in 2020"),
        (MaxProfit(shares={"m0": (0, 0.2), "m1": (0, 0.3)}), {}, "boats: .* up to 0.5, in 2020"),
        (MaxProfit(shares={"m2": (0, 1)}), {}, "métier 'm2'"),
        (MaxProfit(rule="max"), {}, "rule of MaxProfit 'max'"),
        (MaxProfit(), {"vcost": np.nan}, "vcost of métier m0, which MaxProfit needs, is missing"),
    ],
)
def test_a_problem_without_an_answer_is_named(rule, settings, text):
    with pytest.raises(flpy.FlpyError, match=text):
        effort(boats(rule, **settings))


def test_a_fleet_without_prices_is_refused():
    with pytest.raises(flpy.StudyError, match="has no prices"):
        effort(toy.fleet({"cod": toy.catch()}, slots={"crewshare": 0}, effort_rule=MaxProfit()))


@pytest.mark.parametrize(
    "settings",
    [
        {"shares": {"m0": (10, 60)}},
        {"shares": {"m0": 0.5}},
        {"efforts": {"m0": (3, 2)}},
        {"efforts": {"m0": (-1, 2)}},
        {"shares": {"m0": (0, 1)}, "efforts": {"m0": (0, 1)}},
    ],
)
def test_impossible_bounds_are_refused(settings):
    with pytest.raises(flpy.FlpyError):
        MaxProfit(**settings)
