"""Operating models from parameters, and the indicators of their status."""

import attrs
import numpy as np
import pytest
import xarray as xr
from pytest import approx

import flpy
from flpy import indicators
from tests.procedure.fishery import COD, RAY, alone

CALM_COD, CALM_RAY = attrs.evolve(COD, recruitment_sd=0), attrs.evolve(RAY, sd=0)
KEEP = alone(RAY).stocks["x"].procedure


def test_a_life_history_by_hand():
    life = attrs.evolve(COD, plus_age=2, maturity=[0, 0, 1], selectivity=flpy.Ogive(a50=1, a95=2))
    assert life.sel == approx([0.05, 0.5, 0.95])
    assert life.wt[2] == approx(1e-5 * (100 * (1 - np.exp(-0.375))) ** 3)
    alive = np.exp(-0.2)
    unfished = [1000, 1000 * alive, 1000 * alive**2 / (1 - alive)]
    assert life.numbers(0) == approx(unfished)
    (a, b), fifth = life.bevholt, unfished[2] * life.wt[2] / 5
    assert a * fifth / (b + fifth) == approx(800)


@pytest.mark.parametrize(
    "stock",
    [
        CALM_COD,
        attrs.evolve(CALM_COD, first_age=2),
        CALM_RAY,
        attrs.evolve(CALM_RAY, p=0.5, fish_growth=False),
    ],
)
def test_fishing_at_fmsy_stays_at_msy(stock):
    fmsy = alone(stock).stocks["x"].points.fmsy
    results = flpy.run(alone(stock, f=fmsy))
    assert results["year"].to_numpy().tolist() == list(range(13, 19))
    assert results["fbar"].to_numpy() == approx(fmsy, rel=1e-6)
    for indicator in (indicators.relative_catch, indicators.relative_biomass):
        assert indicator(results)["value"].item() == approx(1, rel=1e-6)
    for f in (0.9 * fmsy, 1.1 * fmsy):
        assert flpy.run(alone(stock, f=f))["catch"].max() < 0.9999 * results["msy"].item()


def test_schaefers_stock_by_hand():
    study = alone(attrs.evolve(CALM_RAY, fish_growth=False), f=0.1, depletion=0.5)
    points = study.stocks["x"].points
    assert (points.fmsy, points.msy, points.biomass_msy) == approx((0.2, 100, 500))
    second = flpy.run(attrs.evolve(study, spin_up=0)).sel(year=2).squeeze()
    assert (second["biomass"], second["catch"]) == approx((500 + 100 - 50, 55))


def test_fleets_share_the_tac_as_they_shared_the_f():
    fleets = {"trawl": {"cod": 0.15, "ray": 0.02}, "line": {"cod": 0.05, "ray": 0.08}}
    study = flpy.study_from_parameters(
        {"cod": CALM_COD, "ray": CALM_RAY}, fleets, KEEP, years=(13, 15), history=5
    )
    results = flpy.run(study).isel(iter=0)
    shares = (results["fleet_landings"] / results["tac"]).sel(fleet="trawl").mean("year")
    assert shares.to_numpy() == approx([0.75, 0.2])
    assert results["effort"].to_numpy() == approx(1)


def test_f_stops_at_max_f():
    study = alone(CALM_COD, decide=lambda estimate: flpy.Advice(tac=100 * estimate.catch))
    assert flpy.run(study)["fbar"].to_numpy() == approx(2, rel=1e-6)


def test_a_spin_up_only_hides_years():
    study = alone(COD)
    whole = flpy.run(attrs.evolve(study, spin_up=0), 3, keep=["ages"])
    xr.testing.assert_equal(flpy.run(study, 3, keep=["ages"]), whole.sel(year=slice(13, None)))
    with pytest.raises(flpy.FlpyError, match="leaves no results"):
        study.until(12)


def test_noise_in_weights_and_in_effort():
    study = alone(attrs.evolve(COD, weight_cv=0.2), years=(6, 6)).with_uncertainty(effort_cv=0.1)
    results = flpy.run(attrs.evolve(study, spin_up=0), 4000, keep=["ages"]).sel(year=slice(2, 5))
    weights = results["stock_wt"] / xr.DataArray(COD.wt, dims="age")
    assert (weights.mean(), weights.std()) == approx((1, 0.2), abs=0.003)
    assert (results["fbar"].mean(), results["fbar"].std()) == approx((0.15, 0.015), abs=0.0005)
    catch = (results["landings_n"] * results["stock_wt"]).sum("age")
    xr.testing.assert_allclose(catch, results["catch"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleets": {"trawl": {"codd": 0.1}}}, "Did you mean 'cod'"),
        ({"fleets": {"trawl": {"cod": 0.1}}}, "no fleet fishes ray"),
        ({"fleets": {"cod": 0.1}}, "each fleet's F by stock"),
        ({"fleets": {"trawl": {"cod": -1, "ray": 0.1}}}, "F of fleet trawl on cod"),
        ({"fleets": {"trawl": {"cod": 0.1, "ray": 0.5}}}, "ray dies out"),
        ({"fleets": {"trawl": {"cod": 9, "ray": 0.1}}}, "cod dies out"),
        ({"stocks": {"cod": COD, "ray": 0.4}}, "LifeHistory or a Production"),
        ({"depletion": {"cod": 0.5}}, "stocks without ages"),
        ({"history": 1}, "history must be"),
        ({"procedure": flpy.FeedbackRule()}, "procedure must be Procedure"),
    ],
)
def test_bad_parameters(changes, message):
    good = {"stocks": {"cod": COD, "ray": RAY}, "fleets": {"trawl": {"cod": 0.1, "ray": 0.1}}}
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.study_from_parameters(**good | {"procedure": KEEP} | changes, years=(13, 15))


@pytest.mark.parametrize(
    "changes", [{"steepness": 0.2}, {"t0": 0.5}, {"maturity": [0, 1]}, {"selectivity": [2] * 9}]
)
def test_a_bad_life_history(changes):
    with pytest.raises(flpy.FlpyError, match=next(iter(changes))):
        attrs.evolve(COD, **changes)


def test_indicators_by_hand():
    dims = "stock", "iter", "year"
    results = xr.Dataset(
        {
            "biomass": (dims, [[[100, 60], [40, 0]], [[300, 300], [300, 300]]]),
            "tac": (dims, [[[30, 10], [20, 0]], [[10, 10], [10, 10]]]),
            "advice_lower_signal": (dims, [[[np.nan, 1], [np.nan, 0]], [[np.nan] * 2] * 2]),
            "fmsy": ("stock", [0.2, np.nan]),
            "msy": ("stock", [20, 80]),
            "biomass_msy": ("stock", [100, 400]),
            "biomass_unfished": ("stock", [500, 800]),
        },
        {"stock": ["a", "b"], "iter": [1, 2], "year": [1, 2]},
    )
    results["catch"] = results["tac"]
    results["fbar"] = (results["catch"] / results["biomass"]).fillna(0)
    for found, expected in (
        (indicators.relative_catch(results), [0.75, 0.125]),
        (indicators.relative_catch(results, pooled=True), 0.25),
        (indicators.relative_biomass(results, 2), [0.3, 0.75]),
        (indicators.overfishing(results), [0.5, np.nan]),
        (indicators.failure(results), [0.5, 0]),
        (indicators.failure(results, 1, pooled=True), 0),
        (indicators.depletion_risk(results, limit=0.15), [0.75, 0]),
        (indicators.depletion_risk(results, limit=0.15, ever=True), [1, 0]),
        (indicators.variation(results), [0.75, 0]),
        (indicators.signal_rate(results), [0.5, np.nan]),
        (indicators.relative_catch(results.drop_vars("msy"), pooled=True), np.nan),
    ):
        np.testing.assert_allclose(found["value"], expected)
