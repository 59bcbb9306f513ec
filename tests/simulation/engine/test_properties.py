"""What must hold in any study, tried on seeded random ones."""

import numpy as np
import pytest
import xarray as xr

import flpy
from tests.simulation.toy import random_study

MODELS = ["cobb_douglas", "baranov"]
seeds = pytest.mark.parametrize("seed", range(6))


@seeds
def test_fish_are_conserved(seed):
    study = random_study(seed)
    results = flpy.run(study, 40, seed=seed, keep=("fleets", "ages", "metiers"))
    for name, model in study.stocks.items():
        own = results.sel(stock=name).transpose("year", ..., "iter", "age")
        n, caught = own.stock_n.values, (own.landings_n + own.discards_n).values
        dying = 1 - np.exp(-model.biol.m.values[:, 0].ravel() / 2)
        early = n * dying
        late = (n - early - caught) * dying
        assert (caught <= 0.9 * (n - early) * (1 + 1e-12)).all() and (caught >= 0).all()
        gone = (early + caught + late).sum(-1)
        np.testing.assert_allclose((n.sum(-1) - gone)[:-1], n[1:, :, 1:].sum(-1), rtol=1e-12)
        for kind in ("landings", "discards"):
            numbers, weight = own[f"metier_{kind}_n"], own[f"metier_{kind}_wt"]
            xr.testing.assert_allclose(numbers.sum("metier"), own[f"{kind}_n"])
            xr.testing.assert_allclose((numbers * weight).sum(["metier", "age"]), own[kind])
            xr.testing.assert_allclose(own[f"fleet_{kind}"].sum("fleet"), own[kind])


@seeds
@pytest.mark.parametrize("model", MODELS)
def test_no_quota_is_exceeded_under_the_landing_obligation(seed, model):
    study = random_study(seed, model)

    def uptake(study):
        results = flpy.run(study, 40, seed=seed)
        return ((results.fleet_landings + results.fleet_discards) / (results.quota + 1e-9)).max()

    assert uptake(study.with_fleets(effort_rule="max")) > 1.1
    assert uptake(study.with_fleets(landing_obligation=True)) == pytest.approx(1, abs=1e-9)


@seeds
@pytest.mark.parametrize("approach", ["max", "mean", "min"])
def test_the_multistock_rule_never_advises_above_fupper(seed, approach):
    results = flpy.run(random_study(seed).with_rule(flpy.MultiStockRule(approach)), 40, seed=seed)
    assert 0 < (results.advice_fbar / results.fupper).max() <= 1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rule", [flpy.MultiStockRule("mean"), flpy.IcesRule(tac_change=0.2)])
def test_an_iteration_is_the_same_however_the_run_is_split(seed, model, rule):
    study = random_study(seed, model).with_rule(rule)
    whole = flpy.run(study, 300, seed=5, threads=1, block_size=300)
    for iters, threads, size in ((1, 1, None), (4, 2, 1), (270, 3, 127)):
        part = flpy.run(study, iters, seed=5, threads=threads, block_size=size)
        xr.testing.assert_identical(part, whole.isel(iter=slice(iters)))
    assert not flpy.run(study, 1, seed=6).rec.equals(whole.rec.isel(iter=[0]))
