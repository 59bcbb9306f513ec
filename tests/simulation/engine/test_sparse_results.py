"""Fleets that do not catch a stock take no memory in the results, and still read as they should."""

import pickle

import xarray as xr

import flpy
from flpy.simulation.engine.running import prepare
from flpy.simulation.results.recorder import Store


def test_a_sparse_fishery_has_the_results_of_its_first_iterations():
    stocks = {name: flpy.Production(r=0.8, k=1000, sd=0.2) for name in ("squid", "crab")}
    fleets = {"jiggers": {"squid": 0.2}, "potters": {"crab": 0.1}}
    procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    study = flpy.study_from_parameters(stocks, fleets, procedure, years=(2025, 2027))
    assert Store(prepare(study), range(500), ()).sparse
    many = pickle.loads(pickle.dumps(flpy.run(study, 500, block_size=200)))
    xr.testing.assert_identical(many.isel(iter=slice(300)), flpy.run(study, 300))
    assert (many.fleet_landings.sel(stock="crab", fleet="jiggers") == 0).all()
