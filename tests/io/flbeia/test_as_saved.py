"""Studies as people saved them: older layouts, leftovers and faults in years that are not used."""

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from tests.io.flbeia.arguments import arguments
from tests.io.flbeia.test_reading import changed, with_biol, with_catch
from tests.simulation.reference import errors, read_expected


def catch(lists):
    return flpy.run(flpy.from_flbeia(lists)).catch


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize(
    ("base", "case"),
    [
        ("more/iberian_tight", "money_older_layout"),
        ("one", "input_selectivity"),
        ("one", "input_fecundity"),
    ],
)
def test_results_agree_with_flbeia(shared, base, case):
    folder = shared / "reference/flbeia"
    study = flpy.read_flbeia(folder / base / "data.RData", folder / f"more/{case}.RData")
    found = errors(flpy.run(study), read_expected(folder / f"more/{case}.csv"))
    assert found.error.max() <= 1e-8, found.nlargest(5, "error")


def test_the_north_sea_runs_as_saved(shared):
    folder = shared / "reference/workflows/flbeia_north_sea"
    study = attrs.evolve(flpy.read_flbeia(folder / "data.RData"), intermediate_year=True)
    with pytest.warns(flpy.FlpyWarning) as caught:
        results = flpy.run(study).isel(iter=0)
    assert any("discards_n of NEP7" in str(x.message) and "2016" in str(x.message) for x in caught)
    expected = pd.read_csv(folder / "min.csv").query("year < 2022")
    rows = {dim: xr.DataArray(expected[dim].tolist()) for dim in ("year", "fleet", "stock")}
    for ours in ("fleet_landings", "fleet_discards", "quota"):
        theirs = expected[ours.removeprefix("fleet_")]
        np.testing.assert_allclose(results[ours].sel(rows), theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("fleets.ctrl$netters$megrim", {"catch.model": "CobbDouglasAge"}),
        ("fleets.ctrl$netters$dredges", {"hake": {"price.model": "fixedPrice"}}),
        ("fleets.ctrl$sold", {"effort.model": "SMFB"}),
        ("fleets.ctrl$netters$effort.range", np.ones((1, 2))),
        ("fleets.ctrl$trawlers$mixed$hake$pd.total", True),
        ("obs.ctrl$hake$stkObs$land.bio.error", 1.0),
        ("advice.ctrl$cod", {"HCR.model": "IcesHCR"}),
        ("advice.ctrl$hake$unccap.low", 0.2),
    ],
)
def test_a_leftover_is_named_and_changes_nothing(path, value):
    with pytest.warns(flpy.DataWarning, match=path.replace("$", r"\$")):
        found = catch(changed(**{path: value}))
    assert found.equals(catch(arguments()))


def test_a_misspelt_metier_is_no_leftover():
    lists = arguments()
    lists["fleets.ctrl"]["trawlers"]["mixde"] = lists["fleets.ctrl"]["trawlers"].pop("mixed")
    with pytest.raises(flpy.StudyError, match="Did you mean 'mixed'"):
        flpy.from_flbeia(lists)


def test_an_older_price_follows_the_fleets_landings():
    lists = arguments()
    ctrl, ages = lists["fleets.ctrl"]["trawlers"], lists["biols"]["hake"].shape[0]
    for metier in lists["fleets"]["trawlers"].metiers:
        del ctrl[metier]
    ones = np.ones((ages, 1, 1))
    ctrl["hake"] |= {"price.model": "elasticPrice", "pd.total": False}
    ctrl["hake"] |= {"pd.els": ones, "pd.Pa0": 3 * ones, "pd.La0": 100 * ones}
    results = flpy.run(flpy.from_flbeia(lists), keep="metiers").sel(stock="hake", age=3, year=2018)
    own = results.isel(metier=results.metier_fleet == "trawlers")
    landings = (own.metier_landings_n * own.metier_landings_wt).sum().item()
    np.testing.assert_allclose(own.metier_price.dropna("metier"), 300 / landings)


def spoilt(year):
    lists = arguments()
    with_catch(
        lists,
        *("coastal", "mixed", "megrim"),
        lambda x: attrs.evolve(x, discards_n=x.discards_n.assign(-9, year=year)),
    )
    with_biol(lists, "hake", lambda x: attrs.evolve(x, wt=x.wt.assign(np.nan, year=year)))
    return lists


def test_a_bad_value_that_no_model_reads_is_a_warning():
    with pytest.warns(flpy.FlpyWarning, match="in 1990. The run does not use") as caught:
        found = catch(spoilt(1990))
    assert len(caught) == 2
    assert found.equals(catch(arguments()))


def test_a_bad_value_that_the_forecast_reads_is_refused():
    with pytest.raises(flpy.StudyError, match=r"(?s)wt is missing in 2016.*discards_n is negative"):
        catch(spoilt(2016))
