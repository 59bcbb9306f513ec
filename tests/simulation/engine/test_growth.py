"""Survival, recruitment and surplus production, worked by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import flpy
from flpy import FLQuant
from tests.simulation.toy import YEARS, catch, first_year, fleet, stock, study, yearly


def idle(**settings):
    return {"boat": fleet({"cod": catch(**settings)}, 0, effort_rule="fixed")}


def test_catch_is_taken_in_mid_year_and_the_oldest_age_keeps_its_survivors():
    results = first_year({"cod": stock(m=0.2, n=(100, 80, 60))}, idle(past=10))
    left = [n * math.exp(-0.2) - 10 * math.exp(-0.1) for n in (100, 80, 60)]
    assert results.stock_n.values == approx([100, left[0], left[1] + left[2]])
    assert results.ssb == approx(2 * left[0] + 4 * (left[1] + left[2]))


@pytest.mark.parametrize(
    ("model", "a", "b", "recruits"),
    [
        ("bevholt", 300, 100, 200),
        ("ricker", 2, 0.005, 400 / math.e),
        ("segreg", 0.5, 150, 75),
        ("segreg", 0.5, 250, 100),
        ("geomean", 42, 0, 42),
    ],
)
def test_recruits_come_from_last_years_200_t_of_spawners(model, a, b, recruits):
    cod = stock(growth=flpy.Recruitment(model, a, b))
    assert first_year({"cod": cod}, idle()).rec == approx(recruits)


def test_curves_may_differ_by_year_and_iteration():
    b = FLQuant([100, 150], iter=2)
    growth = flpy.Recruitment(["bevholt", "segreg"], {2015: 3, 2021: 6}, b, lag=2)
    rec = flpy.run(study({"cod": stock(growth=growth)}, idle(), 2021)).rec.sel(stock="cod")
    assert rec.transpose("year", "iter").values == approx(np.array([[2, 450], [4, 900]]))


def test_a_lag_that_reaches_before_the_data_names_the_year():
    cod = stock(growth=flpy.Recruitment("bevholt", 1, 1, lag=6))
    with pytest.raises(flpy.StudyError, match="SSB of 2014"):
        first_year({"cod": cod}, idle())


def test_recruitment_noise_has_its_sd_and_autocorrelation():
    cod = stock(growth=flpy.Recruitment("geomean", 100, sd=0.5, rho=0.6))
    rec = flpy.run(study({"cod": cod}, idle(), 2022), 10_000).rec.sel(stock="cod")
    logs = np.log(rec.transpose("year", "iter").values / 100)
    assert logs.mean(1) == approx(0, abs=0.02)
    assert logs.std(1) == approx(0.5, abs=0.015)
    assert np.corrcoef(logs)[0] == approx([1, 0.6, 0.36], abs=0.03)


@pytest.mark.parametrize(("by", "alike"), [(("year", "stock"), "fleet"), ("metier", "year")])
def test_catchability_noise_has_its_cv_and_is_shared_as_asked(by, alike):
    fleets = {name: fleet({"cod": catch()}, 1, effort_rule="fixed") for name in "ab"}
    noisy = flpy.Uncertainty(catchability_cv=0.25, catchability_by=by)
    results = flpy.run(study({"cod": stock()}, fleets, 2021, uncertainty=noisy), 10_000)
    multiplier = results.fleet_landings / results.biomass / 0.01
    assert multiplier.median() == approx(1, abs=0.01)
    assert multiplier.std() / multiplier.mean() == approx(0.25, abs=0.01)
    assert multiplier.std(alike).max() < 1e-12


def test_a_stock_without_ages_grows_by_surplus_production():
    biol = flpy.FLBiol(n=yearly(400))
    slots = dict.fromkeys(["landings_wt", "discards_wt", "landings_sel"], yearly(1))
    taken = flpy.FLCatch(catch_q=yearly(0.01), landings_n=yearly(20), **slots)
    cod = flpy.StockModel(biol=biol, growth=flpy.Production(r=0.5, k=1000))
    results = first_year({"cod": cod}, {"boat": fleet({"cod": taken}, effort_rule="fixed")})
    assert results.biomass == approx(400 + 120 - 20)
    assert results.catch == approx(0.1 * (500 + 125))


def test_until_carries_the_last_inputs_forward():
    longer = study({"cod": stock()}, idle(), YEARS[-1]).until(2030)
    assert flpy.run(longer).biomass.sel(year=2030).item() == approx(300 + 4 * 1100)
