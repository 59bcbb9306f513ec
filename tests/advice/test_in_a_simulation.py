"""What single-stock advice hands on to a simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy


@pytest.fixture(scope="module")
def study():
    return flpy.example_study().until(2021)


def megrim(results, name, year):
    return results[name].sel(stock="megrim", year=year).to_numpy().ravel()


def test_each_iteration_recruits_by_its_own_curve(study):
    params = flpy.FLPar(a=[9e4, 20, 8], b=[1e3, 1e-4, 2e3])
    mixture = flpy.SRMixture(models=["bevholt", "ricker", "segreg"], params=params)
    results = flpy.run(study.with_stocks("megrim", growth=mixture))
    x, y, z = megrim(results, "ssb", 2020)
    by_hand = [9e4 * x / (1e3 + x), 20 * y * np.exp(-1e-4 * y), 8 * min(z, 2e3)]
    assert_allclose(megrim(results, "rec", 2021), by_hand)


def test_recruits_have_the_mixtures_noise(study):
    params = flpy.FLPar(a=5e4, b=0)
    mixture = flpy.SRMixture(models=["geomean"], params=params, sigma=0.5, rho=0.6)
    results = flpy.run(study.with_rule(flpy.IcesRule()).with_stocks("megrim", growth=mixture), 2000)
    logs = np.log([megrim(results, "rec", year) / 5e4 for year in (2020, 2021)])
    assert_allclose([logs.mean(), logs.std()], [0, 0.5], atol=0.03)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(0.6, abs=0.05)


def test_an_eqsim_result_drives_both_rules(study):
    stock = flpy.example_stocks()["megrim"]
    blim = stock.ssb().values.min()
    result = flpy.eqsim(stock, blim=blim, btrigger=1.4 * blim, iters=40, nyears=100)
    study, points = (
        study.with_stocks("megrim", growth=result.sr, points=result.points),
        result.points,
    )
    alone = megrim(flpy.run(study.with_rule(flpy.IcesRule())), "advice_fbar", 2021)
    assert (alone.size, alone.max()) == (40, result.table["harvest"]["fmsy"])
    together = megrim(flpy.run(study.with_rule(flpy.MultiStockRule())), "advice_fbar", 2021)
    assert points.flower <= np.median(together) <= together.max() <= points.fupper * (1 + 1e-12)
