"""Effort and catch, worked by hand. The toy stock has 700 t, so one day at q = 0.01 takes 7 t."""

import math

import attrs
import pytest
from pytest import approx
from scipy.optimize import brentq

import flpy
from tests.simulation.toy import catch, first_year, fleet, random_study, stock, study


def two_stocks(**settings):
    """The cod quota takes 10 days, and the ling quota 20."""
    stocks = {"cod": stock(tac=70), "ling": stock(tac=280)}
    return stocks, {"trawl": fleet({"cod": catch(), "ling": catch(0.02)}, **settings)}


@pytest.mark.parametrize(
    ("settings", "effort"),
    [
        ({"effort_rule": "min"}, 10),
        ({"effort_rule": "max"}, 20),
        ({"effort_rule": "mean"}, 15),
        ({"effort_rule": "ling"}, 20),
        ({"effort_rule": "prev", "effort": 16}, 20),
        ({"effort_rule": "prev", "effort": 14}, 10),
        ({"effort_rule": "fixed", "effort": 33, "capacity": 5}, 33),
        ({"effort_rule": "max", "capacity": 12}, 12),
        ({"effort_rule": "min", "limiting_stocks": "ling"}, 20),
        ({"effort_rule": {2015: "max", 2021: "min"}}, 20),
        ({"effort_rule": "max", "landing_obligation": {"cod": True}}, 10),
        ({"effort_rule": "max", "landing_obligation": {"cod": {2021: True}}}, 20),
    ],
)
def test_effort_rules(settings, effort):
    results = first_year(*two_stocks(**settings))
    assert results.effort == approx(effort)
    assert results.catch.values == approx([7 * effort, 14 * effort])


def test_prev_after_a_year_of_no_effort_picks_the_nearest_and_not_the_first():
    stocks, fleets = two_stocks(effort_rule="prev", effort=0)
    assert first_year(dict(reversed(stocks.items())), fleets).effort == approx(10)


def test_catch_over_the_quota_is_discarded_unless_it_may_be_landed():
    results = first_year(*two_stocks(effort_rule="max"))
    assert results.landings.values == approx([70, 280])
    assert results.discards.values == approx([70, 0])
    assert results.choke == 0
    results = first_year(*two_stocks(effort_rule="max", discard_over_quota=False))
    assert results.landings.values == approx([140, 280])


@pytest.mark.parametrize(("counts", "effort"), [("catch", 10), ("landings", 40)])
def test_a_quota_counts_catch_or_landings(counts, effort):
    trawl = fleet({"cod": catch(retention=0.25)}, quota_counts=counts)
    assert first_year({"cod": stock(tac=70)}, {"trawl": trawl}).effort == approx(effort)


@pytest.mark.parametrize(("split", "landed"), [("numbers", 45), ("weight", 30)])
def test_retention_splits_numbers_or_weight(split, landed):
    # 30 fish are caught, half of them retained, at 3 kg landed and 1 kg discarded: 60 t.
    trawl = fleet({"cod": catch(retention=0.5, wl=3, wd=1)}, effort_rule="fixed")
    results = first_year({"cod": stock()}, {"trawl": trawl}, split=split)
    assert [results.landings, results.catch] == approx([landed, 60])


def test_alpha_and_beta():
    trawl = fleet({"cod": catch(0.5, alpha=0.5, beta=0.5)})
    results = first_year({"cod": stock(tac=70)}, {"trawl": trawl})
    assert results.effort == approx((70 / (0.5 * (10 + 200**0.5 + 20))) ** 2)


def test_the_catchable_share_caps_effort_and_catch_alike():
    # The oldest age stops at 90% of its 400 t; the other 90 t come at 3 t a day.
    trawl = fleet({"cod": catch([0.01, 0.01, 0.5])})
    results = first_year({"cod": stock(tac=450)}, {"trawl": trawl})
    assert [results.effort, results.catch] == approx([30, 450])


def test_fleets_that_together_take_too_much_are_all_scaled_down():
    fleets = {
        name: fleet({"cod": catch()}, effort, effort_rule="fixed")
        for name, effort in (("big", 80), ("small", 40))
    }
    results = first_year({"cod": stock()}, fleets)
    assert results.fleet_landings.values == approx([420, 210])


def test_no_quota_means_no_effort():
    assert first_year({"cod": stock(tac=0)}, {"trawl": fleet({"cod": catch()})}).effort == 0


def test_a_missing_discard_weight_is_the_landed_one():
    trawl = fleet({"cod": catch(wd=[0, math.nan, 4])}, 20, effort_rule="fixed")
    with pytest.warns(flpy.FlpyWarning, match="discard weights of cod"):
        results = first_year({"cod": stock(tac=70)}, {"trawl": trawl}, split="weight")
    assert results.discards_n.values == approx([10, 10, 10])


def test_baranov_catch_is_solved_for_all_fleets_together():
    cod = stock(m=0.2, tac=200, catch_model="baranov", shares={"a": 0.75, "b": 0.25})
    fleets = {"a": fleet({"cod": catch(0.01)}), "b": fleet({"cod": catch(0.04)})}
    results = first_year({"cod": cod}, fleets)
    biomass = 100 + 600 * math.exp(-0.2)
    f = brentq(lambda f: biomass * f / (f + 0.2) * (1 - math.exp(-f - 0.2)) - 200, 0, 5)
    assert results.fbar == approx(f)
    assert results.effort.values == approx([0.75 * f / 0.01, 0.25 * f / 0.04])
    assert results.fleet_landings.values == approx([150, 50])


@pytest.mark.parametrize(("carry", "catches"), [(True, [35, 45]), (False, [35, 40])])
def test_quota_left_in_one_season_may_pass_to_the_next(carry, catches):
    boat = fleet({"cod": catch(seasons=2)}, capacity=[[5, 100]] * 11, seasons=2)
    results = first_year({"cod": stock(tac=80, seasons=2)}, {"boat": boat}, carry_quota=carry)
    assert results.catch.values == approx(catches)


def test_a_pooled_tac_is_shared_by_biomass():
    stocks, fleets = two_stocks()
    stocks["ling"] = stock(tac=280, wt=(4, 8, 16))
    assert first_year(stocks, fleets, pools=[("cod", "ling")]).tac.values == approx([70, 280])
    stocks["ling"] = stock(tac=280)
    assert first_year(stocks, fleets, pools=[("cod", "ling")]).tac.values == approx([175, 175])


def test_an_unreachable_quota_without_capacity_is_flagged():
    boat = fleet({"cod": catch([0.01, 0, 0])}, capacity=math.nan)
    with pytest.warns(flpy.FlpyWarning, match="out of reach of boat"):
        results = flpy.run(study({"cod": stock(tac=500)}, {"boat": boat}))
    assert results.catch.item() == approx(90)


def test_fleets_on_prev_settle_under_baranov_catch():
    """Left free, these fleets swap the stock that they follow in every round."""
    results = flpy.run(random_study(0, "baranov", ["prev"]).with_fleets(quota_counts="catch"), 5)
    assert not results.unsettled.any()
    used = (results.fleet_landings + results.fleet_discards) / results.quota
    on_a_quota = (abs(used - 1) < 1e-9).any("stock") | (results.effort == results.capacity)
    assert on_a_quota.where(results.effort > 0, True).sel(year=2020).all()


def test_efforts_that_do_not_settle_are_flagged():
    """The TAC is all but the whole stock of 591.24 t, so each round both fleets try harder."""
    cod = stock(m=0.2, tac=591.2, catch_model="baranov", catch_threshold=1)
    fleets = {name: fleet({"cod": catch()}, capacity=1e12) for name in "ab"}
    with pytest.warns(flpy.FlpyWarning, match="did not settle in 2000 rounds"):
        results = first_year({"cod": cod}, fleets)
    assert results.unsettled.all()


def test_an_effort_that_only_flbeias_stand_in_for_no_limit_stops_is_flagged():
    boat = fleet({"cod": catch([0, 0, 0.01])}, capacity=1e12)
    with pytest.warns(flpy.FlpyWarning, match="out of reach of boat"):
        first_year({"cod": stock(tac=600)}, {"boat": boat})


def test_a_rule_for_a_stock_that_no_fleet_catches_is_flagged():
    base = study({"cod": stock(tac=70)}, {"boat": fleet({"cod": catch()})})
    dab = stock(procedure=flpy.Procedure(decide=flpy.IcesRule()))
    with pytest.warns(flpy.FlpyWarning, match="no fleet catches dab"):
        flpy.run(attrs.evolve(base, stocks=base.stocks | {"dab": dab}))
