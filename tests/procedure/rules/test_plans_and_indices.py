"""Rules on an index and management plans, worked by hand."""

import math

import attrs
import numpy as np
import pytest
from pytest import approx

import flpy


def known(*biomass, tac=100, catch=100, **points):
    """A stock without ages, whose data end in 2019."""
    stock = flpy.FLQuant(biomass, year=range(2020 - len(biomass), 2020))
    stock = flpy.FLStock(stock=stock, landings=0 * stock + catch, discards=0 * stock)
    return flpy.Estimate.from_stock(stock, tac=tac, points=flpy.ReferencePoints(**points))


def two_over_three(**settings):
    return flpy.TwoOverThreeRule(index="biomass", **settings)


RISING = (8, 10, 10, 10, 10, 12)  # The trend is 11 / 10, and was 10 / (28 / 3).
E0, E1 = math.log(1.1), math.log(30 / 28)


@pytest.mark.parametrize(
    ("rule", "tac"),
    [
        (flpy.AnnexIvRule(index="biomass"), 100),
        (flpy.AnnexIvRule(index="biomass", threshold=0.05), 115),
        (flpy.AnnexIvRule(index="biomass", linear=True), 107.5),
        (two_over_three(), 110),
        (two_over_three(recent_years=1, earlier_years=2), 120),
        (two_over_three(lag=2), 100 * 30 / 28),
        (two_over_three(max_rise=0.05, buffer=0.2), 84),
        (two_over_three(buffer=0.2, buffer_years=[2021]), 110),
        (two_over_three(reference_catch=50, reference_year=2020), 55),
        (two_over_three(trigger=22), 55),
        (two_over_three(trigger=22, min_rate=6), 66),
        (two_over_three(max_rate=9), 99),
        (flpy.LittleRule(index="biomass", catch_target=80, index_limit=5, index_target=13), 60),
        (flpy.LittleRule(index="biomass", catch_target=80, index_limit=12, index_target=13), 0),
        (flpy.PidRule(index="biomass", kp=1, ki=2, kd=3), 100 * math.exp(6 * E0 - E1)),
        (flpy.PidRule(index="biomass", kp=1, target=22, max_change=0.3), 70),
        (flpy.FroeseRule(msy=200, bmsy=16), 0.91 * 200 / 2),
        (flpy.FroeseRule(msy=200, bmsy={2000: 16, 2021: 30}), 0),
    ],
)
def test_by_hand(rule, tac):
    assert rule(known(*RISING)).tac.item() == approx(tac)


def test_settings_by_iteration_follow_the_iteration():
    rule = flpy.FPathRule(fbar={2019: [0.1, 0.2, 0.3], 2020: 0.05})
    study = flpy.example_study().until(2020).with_rule(rule)
    advised = flpy.run(study, 3, block_size=2).advice_fbar.sel(stock="hake", year=[2019, 2020])
    assert advised.values.tolist() == [[0.1, 0.2, 0.3], [0.05] * 3]
    with pytest.raises(flpy.FlpyError, match="fbar has 3 iterations, too few"):
        flpy.run(study, 4)


@pytest.mark.parametrize(
    ("settings", "tac"),
    [
        ({"bpa": 900}, 200),
        ({"bpa": 900, "max_tac": 1.15}, 115),
        ({"bpa": 900, "target_year": 2023}, 125),
        # Five years are spent below Bpa, so three are left: 60 / 3 of the growth of 100 must stay.
        ({"bpa": 1060, "recovery_years": 8}, 80),
        ({"bpa": 1060, "recovery_years": 2}, 40),
        ({"bpa": 2000}, 0),
        ({"bpa": 2000, "min_f": 0.2}, 40),
        ({"bpa": 2000, "min_tac": 0.75}, 75),
    ],
)
def test_the_multi_annual_plan(settings, tac):
    rule = flpy.MultiAnnualRule(ftarget=0.2, **settings)
    assert rule(known(*[1000] * 5)).tac.item() == approx(tac)


@pytest.mark.parametrize(
    ("blim", "zero", "rebuild"), [(800, 150, 150), (990, 150, 110), (1050, 0, 50), (1200, 0, 0)]
)
def test_ices_advice_near_blim_leaves_blim(blim, zero, rebuild):
    stock = known(*[1000] * 5, fmsy=0.3, blim=blim, btrigger=2000)
    found = [flpy.IcesRule(near_blim=x)(stock).tac.item() for x in ("zero", "rebuild")]
    assert found == approx([zero, rebuild])


def test_a_stable_tac_may_not_take_the_stock_below_blim():
    stock = known(*[1000] * 5, tac=500, fmsy=0.1, blim=900, btrigger=950)
    assert flpy.IcesRule(near_blim="rebuild", tac_change=0.1)(stock).tac.item() == approx(200)


def test_a_range_is_scaled_under_btrigger_unless_flbeias_way_is_chosen():
    points = flpy.ReferencePoints(fmsy=0.3, flower=0.2, blim=50, btrigger=100)
    rule = flpy.IcesRule(target="flower")
    assert rule.fbar([90, 110], points).tolist() == approx([0.18, 0.2])
    like_flbeia = attrs.evolve(rule, fmsy_below_btrigger=True)
    assert like_flbeia.fbar([90, 110], points).tolist() == approx([0.27, 0.2])


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (flpy.IcesRule, {"tac_change": 15}, "tac_change is 15.*per cent"),
        (flpy.IcesRule, {"tac_change": "15%"}, "tac_change"),
        (flpy.IcesRule, {"tac_change": (-20, 25)}, "tac_change"),
        (flpy.AnnexIvRule, {"step": 15}, "step is 15.*per cent"),
        (flpy.AnnexIvRule, {"step": ["a", 1]}, "step must be a number"),
        (flpy.TwoOverThreeRule, {"buffer": {2020: 20}}, "buffer is 20"),
        (flpy.TwoOverThreeRule, {"min_rate": 2, "max_rate": 1}, "min_rate .* is above max_rate"),
        (flpy.FPathRule, {"fbar": [0.2, -9]}, "fbar is -9"),
        (flpy.MultiAnnualRule, {"ftarget": 0.2, "bpa": 1, "max_tac": 0.15}, "max_tac"),
        (flpy.SurveyIndex, {"cv": 20}, "cv is 20.*per cent"),
        (flpy.ObservedAtAge, {"ageing_error": [[0.5, 0.2], [0, 1]]}, "add up to 1"),
        (flpy.Forecast, {"rec_params": ("1 000",)}, "rec_params"),
    ],
)
def test_bad_settings_are_refused_by_name(kind, settings, message):
    with pytest.raises(flpy.FlpyError, match=message):
        kind(**settings)


def test_a_gap_in_the_index_is_named():
    with pytest.raises(flpy.FlpyError, match="'biomass' in 2017, which is missing"):
        two_over_three()(known(10, 10, np.nan, 10, 10))


@pytest.mark.parametrize(
    "settings",
    [
        'rule = {type = "FPathRule", fbar = {2019 = 0.2, 2020 = 0.1}}',
        'rule = {type = "FroeseRule", msy = 5e3, bmsy = 1e4}',
        'rule = {type = "MultiAnnualRule", ftarget = 0.2, bpa = 1e4}',
        'rule = "HockeyStickRule"\nobserve = {type = "ObservedTotals", biomass = 1.1}',
        'rule = "IcesRule"\nobserve = {type = "ObservedAtAge", stock_n = 1.1, m = {1900 = 0.9}}',
        'rule = "AnnexIvRule"\nobserve = {type = "SeasonalSurvey", of = "ssb", cv = 0.1}',
        'rule = {type = "PidRule", kp = 1}\nobserve = {type = "SeasonalSurvey", ages = [1, 10]}',
        'observe = ["CatchAtAge", {type = "SurveyIndex", of = "stock_n", cv = 0.1}]\n'
        'estimate = {type = "Xsa", qage = 6, maxit = 200}',
    ],
)
def test_from_a_scenario_file(tmp_path, settings):
    path = tmp_path / "plan.toml"
    path.write_text(f'study = "example"\n[settings]\nuntil = 2020\n{settings}')
    assert (flpy.read_experiment(path).run(2).tac > 0).all()
