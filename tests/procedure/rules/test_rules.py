"""The rules and their forecast, worked by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import flpy

POINTS = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, blim=100, btrigger=200)


def steps(approach, fsq, ssb=(500, 500)):
    fsq, ssb = ({"a": x[0], "b": x[1]} for x in (fsq, ssb))
    return flpy.MultiStockRule(approach).steps(fsq, ssb, {"a": POINTS, "b": POINTS}).to_frame()


@pytest.mark.parametrize(
    ("approach", "fsq", "scaled", "fbar", "bound"),
    [
        ("max", (0.2, 0.25), (0.3, 0.375), (0.3, 0.375), ["", ""]),
        ("mean", (0.2, 0.25), (0.27, 0.3375), (0.27, 0.3375), ["", ""]),
        ("min", (0.2, 0.25), (0.24, 0.3), (0.24, 0.3), ["", ""]),
        ("max", (0.1, 0.16), (0.3, 0.48), (0.25, 0.4), ["", "fupper"]),
        ("min", (0.1, 0.16), (0.1875, 0.3), (0.2, 0.32), ["flower", ""]),
        ("min", (0.1, 0.3), (0.1, 0.3), (0.4 / 3, 0.4), ["", "fupper"]),
    ],
)
def test_multistock_steps(approach, fsq, scaled, fbar, bound):
    found = steps(approach, fsq)
    assert found.scaled.tolist() == approx(scaled)
    assert found.fbar.tolist() == approx(fbar)
    assert found.bound.tolist() == bound


def test_multistock_targets_fall_with_ssb_and_each_iteration_stands_alone():
    found = steps("min", (0.3, 0.3), ([500, 150, 50], 500)).loc["a"]
    assert found.target.tolist() == approx([0.3, 0.225, 0])
    assert found.fbar.tolist() == approx([0.3, 0.225, 0])


@pytest.mark.parametrize("fsq", [(math.nan, 0.2), (-1, 0.2), ([1, 2], [1, 2, 3])])
def test_multistock_refuses_bad_input(fsq):
    with pytest.raises(flpy.FlpyError, match=r"fsq of a|differ in their iterations"):
        steps("max", fsq)


def test_the_ices_rule_is_a_hockey_stick():
    fbar = flpy.IcesRule().fbar(np.array([99, 100, 150, 200, 900]), POINTS)
    assert fbar == approx([0, 0.15, 0.225, 0.3, 0.3])


def steady(rec=100, **settings):
    """Two ages in equilibrium, at F = 0.4 and Z = log 2, with a quarter of the catch discarded."""
    values = {"stock_n": rec, "harvest": 0.4, "m": math.log(2) - 0.4, "mat": 1, "m_spwn": 0}
    values |= {"harvest_spwn": 0, "landings_n": 3, "discards_n": 1}
    values |= {"stock_wt": 2, "landings_wt": 2, "discards_wt": 2}
    arrays = {name: np.full((1, 2), float(value)) for name, value in values.items()}
    past = [flpy.StockYear(year=y, fbar_ages=slice(0, 2), **arrays) for y in range(2015, 2020)]
    given = {"tac": np.array([100.0]), "points": POINTS, "draws": flpy.Draws(1, range(1))}
    return flpy.Estimate(name="cod", year=2020, age_range=(1, 2), past=past, **given | settings)


def catch_at(f, biomass=400):
    z = f + math.log(2) - 0.4
    return biomass * f / z * (1 - math.exp(-z))


@pytest.mark.parametrize(("counts", "share"), [("catch", 1), ("landings", 0.75)])
def test_the_tac_is_baranovs_catch_in_the_advice_year(counts, share):
    assert flpy.IcesRule()(steady(tac_counts=counts)).tac == approx(share * catch_at(0.3))


def test_the_intermediate_year_may_take_its_tac():
    estimate = steady(tac=np.array([catch_at(0.1)]), forecast=flpy.Forecast(intermediate="tac"))
    assert estimate.outlook.fsq == approx(0.1)
    assert estimate.outlook.ssb() == approx(200 + 200 * math.exp(0.3))


def test_the_tac_change_is_limited_only_above_btrigger():
    rule = flpy.IcesRule(tac_change=0.05)
    assert rule(steady()).tac == approx(95)
    assert rule(steady(rec=40)).tac == approx(catch_at(0.3 * 160 / 200, 160))


def test_annual_tac_applies_its_limits_in_turn():
    limits = [flpy.Limit("catch", max=catch_at(0.25))]
    assert flpy.AnnualTac(fbar=0.5, relative=True, limits=limits)(steady()).fbar == approx(0.2)
    assert flpy.AnnualTac(fbar=0.5, limits=limits)(steady()).fbar == approx(0.25)
    limits.append(flpy.Limit("fbar", min=0.75, relative=True))
    assert flpy.AnnualTac(catch=1, limits=limits)(steady()).fbar == approx(0.3)
