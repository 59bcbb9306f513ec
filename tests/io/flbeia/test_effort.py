"""FLBEIA's effort models and exemptions, as they are read, written and named in scenario files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from tests.io.flbeia.test_reading import arguments

STOCKS = ["hake", "megrim", "anglerfish"]
METIERS = ["mixed", "flatfish", "deep"]
YEARS = range(1983, 2028)


def trawlers(**settings):
    lists = arguments()
    lists["fleets.ctrl"]["trawlers"] |= {key.replace("__", "."): x for key, x in settings.items()}
    return flpy.from_flbeia(lists).fleets["trawlers"]


def by_stock_and_year(value):
    return xr.DataArray(np.full((3, len(YEARS)), value), [("stock", STOCKS), ("year", YEARS)])


def test_bounds_on_efforts_go_by_name():
    ends = xr.DataArray([[0, 3], [1, 2], [4, 5]], [("row", METIERS[::-1]), ("end", ["min", "max"])])
    found = trawlers(effort__model="MaxProfit", efs__abs=True, effort__range=ends)
    assert dict(found.effort_rule.efforts) == {"deep": (0, 3), "flatfish": (1, 2), "mixed": (4, 5)}


def test_exemptions_hold_in_the_years_of_the_obligation():
    found = trawlers(
        effort__restr="hake",
        LandObl=np.array(YEARS) >= 2020,
        LandObl_minimis=True,
        LandObl_minimis_p=by_stock_and_year(0.05),
    )
    assert dict(found.effort_rule) == {1983: "hake", 2020: "min"}
    assert dict(found.exemptions[0].share["megrim"]) == {1983: 0, 2020: 0.05}


def test_an_old_debt_is_read():
    found = trawlers(
        LandObl=True,
        LandObl_yearTransfer=True,
        LandObl_yearTransfer_p=by_stock_and_year(0.1),
        LandObl_discount_yrtransfer=by_stock_and_year(12.0).expand_dims(iter=1, axis=2),
    )
    assert found.exemptions[0].debt["hake"].values.item() == 12


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"effort__model": "MaxProfit", "effort__range": np.ones((2, 2))}, "effort.range: must"),
        ({"effort__model": "SMFB_ES", "effshare__model": "mlogit.flbeia"}, "have 'mlogit.flbeia'"),
        ({"LandObl_minimis": True}, "LandObl_minimis_p: is missing"),
        ({"LandObl_minimis": True, "LandObl_minimis_p": np.ones(3)}, "a named row for each"),
        ({"LandObl_minimis": True, "LandObl_minimis_p": by_stock_and_year(5)}, "from 0 to 1"),
        ({"LO_stk_grp": np.ones(3)}, "whose names are the stocks"),
    ],
)
def test_bad_settings_are_named(settings, text):
    with pytest.raises(flpy.StudyError, match=text):
        trawlers(LandObl=True, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"effort_rule": flpy.MaxProfit(rule="hake", shares={"deep": (0.1, 0.5)})},
        {"effort_rule": flpy.Gravity(rule="mean", pull="profit", tradition=0.3)},
        {
            "exemptions": [
                flpy.DeMinimis({"megrim": 0.05}),
                flpy.YearTransfer({2019: 0.1}),
                flpy.QuotaSwap([["hake", "megrim"]]),
            ]
        },
    ],
)
def test_the_export_holds_the_behaviour(settings, tmp_path):
    lists = arguments()
    study = flpy.from_flbeia(lists).with_fleets("trawlers", **settings)
    results = flpy.run(study, keep=("ages", "metiers"))
    flpy.write_flbeia(study, results, tmp_path / "res.rds")
    lists["fleets.ctrl"] = flpy.read_r(tmp_path / "res.rds")["fleets.ctrl"]
    np.testing.assert_allclose(flpy.run(flpy.from_flbeia(lists)).effort, results.effort, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_the_debts_are_those_of_flbeia(shared):
    folder = shared / "reference/flbeia/more"
    study = flpy.read_flbeia(folder / "iberian_small/data.RData", folder / "lo_transfer.RData")
    found = flpy.run(study).quota_borrowed.squeeze()
    for row in pd.read_csv(folder / "lo_transfer.extra.csv").itertuples():
        own = found.sel(stock=row.stock, fleet=row.fleet, year=row.year)
        assert own == pytest.approx(row.value, rel=1e-8, abs=1e-9)


def test_a_scenario_file_names_them_all(tmp_path):
    (tmp_path / "plan.toml").write_text("""
        study = "example"
        [settings]
        until = 2019
        [factors.fleets]
        plain = {}
        profit.fleets.trawlers.effort_rule = {type = "MaxProfit", shares = {deep = [0.1, 0.5]}}
        gravity.effort_rule = {type = "Gravity", tradition = 0.5}
        avoidance.effort_rule = {type = "ChokeAvoidance", response = 2}
        minimis.exemptions = [{type = "DeMinimis", share = {2019 = 0.05}}]
        transfer.exemptions = [{type = "YearTransfer", share = {megrim = 0.1}}]
        swap.exemptions = [{type = "QuotaSwap", groups = [["hake", "megrim", "anglerfish"]]}]
        exponent.effort_exponent = 0.8
        correlation.catchability_correlation = {hake = {megrim = 0.8}}
    """)
    effort = flpy.read_experiment(tmp_path / "plan.toml").run(3).effort
    assert pd.Series(effort.sum(["year", "fleet", "iter"]).values.ravel()).nunique() == 9
