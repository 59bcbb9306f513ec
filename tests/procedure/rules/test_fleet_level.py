"""The rules that work at fleet level, on stocks whose catch is F x 1000."""

import itertools

import attrs
import numpy as np
import pytest
from pytest import approx

import flpy
from flpy.procedure.estimate import FleetCatches

POINTS = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, blim=100, btrigger=200)


def fished(fbar, shares=None, **catches):
    """A steady biomass of 1000, of which these fleets take these parts of `fbar`."""
    one = flpy.FLQuant(np.ones(5), year=range(2015, 2020))
    stock = flpy.FLStock(stock=1000 * one, landings=1000 * fbar * one, discards=0 * one)
    parts = np.array([list(catches.values())])
    shares = parts if shares is None else np.array([shares])
    fleets = FleetCatches(tuple(catches), (parts,) * 5, (0 * parts,) * 5, shares)
    return attrs.evolve(flpy.Estimate.from_stock(stock, points=POINTS), fleets=fleets)


def fbars(rule, **stocks):
    return [advice.fbar.item() for advice in rule(stocks).values()]


def test_each_fleet_has_its_own_multiplier():
    # The trawl's multiplier of 3 is held to 2.5 by ling's Fupper. The nets take cod alone, at 3.
    stocks = {"cod": fished(0.1, trawl=0.6, nets=0.4), "ling": fished(0.16, trawl=1.0)}
    rule = flpy.MultiStockRule("max", by_fleet=True)
    assert fbars(rule, **stocks) == approx([0.06 * 2.5 + 0.04 * 3, 0.4])
    shares = rule(stocks)["cod"].shares
    assert [shares["trawl"].item(), shares["nets"].item()] == approx([15 / 27, 12 / 27])


def test_with_one_fleet_the_level_makes_no_difference():
    study = flpy.example_study("single").until(2022)
    by_fleet = study.with_rule(flpy.MultiStockRule(by_fleet=True))
    np.testing.assert_allclose(flpy.run(by_fleet, 5).tac, flpy.run(study, 5).tac, rtol=1e-10)


def test_the_fleets_get_the_shares_that_a_rule_sets():
    def rule(estimate):
        half = np.full(estimate.iters, 0.5)
        return flpy.Advice(tac=2000 * half, shares={"netters": half, "trawlers": half / 2})

    study = flpy.example_study().until(2020).with_procedure("hake", decide=rule, years=[2018])
    quota = flpy.run(study, 2).quota.sel(stock="hake", iter=1)
    assert quota.sel(year=2019).values.tolist() == [250, 0, 500, 0]
    assert (quota.sel(year=2020) > 0).all()


def test_a_rule_is_given_each_fleets_catch():
    seen = {}

    def rule(estimate):
        seen[estimate.year] = estimate
        return estimate.fbar

    rule.needs_fleets = True
    results = flpy.run(flpy.example_study().until(2021).with_rule(rule, "megrim"), 3)
    fleets = seen[2020].fleets
    assert fleets.names == ("trawlers", "coastal")
    landed = results.fleet_landings.sel(stock="megrim", year=2019, fleet=list(fleets.names))
    np.testing.assert_allclose(fleets.landings[-1], landed.T)
    np.testing.assert_allclose(fleets.landings[0].sum(), seen[2020].past[0].landings)


@pytest.mark.parametrize(
    ("fsq", "expected"),
    [
        # No common multiplier fits: cod needs 2 or more, and ling allows 4/3 at most.
        ((0.1, 0.3), (0.2, 0.4)),
        # Any multiplier m from 1 to 1.6 closes the gap. (0.2m - 0.3)^2 + (0.25m - 0.3)^2 decides.
        ((0.2, 0.25), (0.2 * 0.135 / 0.1025, 0.25 * 0.135 / 0.1025)),
    ],
)
def test_the_range_rule_by_hand(fsq, expected):
    cod, ling = (fished(f, trawl=1.0) for f in fsq)
    assert fbars(flpy.RangeRule(), cod=cod, ling=ling) == approx(expected, rel=1e-4)


def test_no_point_of_a_grid_beats_the_range_rule():
    caught = np.array([[0.6, 0.4], [0.9, 0.1], [0.3, 0.7]])
    shares, fsq = np.array([[0.5, 0.5], [0.8, 0.2], [0.4, 0.6]]), np.array([0.15, 0.3, 0.22])
    stocks = {
        name: fished(f, share, trawl=part[0], nets=part[1])
        for name, f, share, part in zip("abc", fsq, shares, caught, strict=True)
    }

    def gap(fbar):
        partial = fsq[:, None] * caught
        effort = np.array(fbar)[:, None] * shares / partial
        return ((partial @ (effort.max(0) - effort.min(0))) ** 2).sum()

    grid = itertools.product(np.linspace(0.2, 0.4, 21), repeat=3)
    assert gap(fbars(flpy.RangeRule(), **stocks)) <= min(map(gap, grid)) * (1 + 1e-6)


def test_the_range_rule_without_a_range_is_the_ices_rule():
    study = flpy.example_study().until(2021)
    narrow, ices = (study.with_rule(x) for x in (flpy.RangeRule(width=0), flpy.IcesRule()))
    np.testing.assert_array_equal(flpy.run(narrow, 4).tac, flpy.run(ices, 4).tac)


@pytest.mark.parametrize("rule", ['"RangeRule"', '{type = "MultiStockRule", by_fleet = true}'])
def test_from_a_scenario_file_and_in_any_block(tmp_path, rule):
    path = tmp_path / "plan.toml"
    path.write_text(f'study = "example"\n[settings]\nuntil = 2021\nrule = {rule}')
    whole, alone = (flpy.read_experiment(path).run(iters) for iters in (3, 1))
    np.testing.assert_array_equal(whole.quota.sel(iter=[1]), alone.quota)
    advised = whole.advice_fbar.sel(year=slice(2019, None))
    assert (advised <= whole.fupper * (1 + 1e-12)).all()
