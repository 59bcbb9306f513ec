"""Choosing the scenarios of Fcube by catch."""

import numpy as np
import pandas as pd
import pytest

import flpy


@pytest.fixture(scope="module")
def usual():
    return flpy.fcube(flpy.example_study())


def test_chosen_scenarios_are_those_of_the_whole_run(usual):
    some = flpy.fcube(flpy.example_study(), scenarios={"low": "min", "hake": "hake"})
    assert list(some.effort) == ["low", "hake"]
    pd.testing.assert_frame_equal(some.table.loc["low"], usual.table.loc["min"])
    pd.testing.assert_frame_equal(some.effort_by_stock, usual.effort_by_stock)
    assert "low" in repr(some)


def test_effort_by_stock_spans_min_and_max(usual):
    np.testing.assert_allclose(usual.effort_by_stock.min(axis=1), usual.effort["min"])
    np.testing.assert_allclose(usual.effort_by_stock.max(axis=1), usual.effort["max"])
    assert np.isnan(usual.effort_by_stock.loc["netters", "megrim"])


def test_the_value_scenario_weighs_efforts_by_revenue(usual):
    study = flpy.example_study()
    value = pd.Series(0.0, list(study.stocks))
    for metier in study.fleets["trawlers"].fleet.metiers.values():
        for name, own in metier.catches.items():
            worth = own.landings_n.values * own.landings_wt.values * own.price.values
            value[name] += worth[:, np.isin(own.years, [2015, 2016, 2017])].sum()
    expected = np.average(usual.effort_by_stock.loc["trawlers"], weights=value)
    assert flpy.fcube(study, scenarios="val").effort["val"]["trawlers"] == pytest.approx(expected)


def test_the_range_scenario_fishes_the_range_rules_tacs(usual):
    study = flpy.example_study().with_uncertainty(recruitment_sd=0, catchability_cv=0)
    ranged = study.with_rule(flpy.RangeRule()).with_fleets(effort_rule={2018: "fixed", 2019: "min"})
    expected = flpy.run(ranged.until(2019)).catch.sel(year=2019).values.ravel()
    found = flpy.fcube(study, scenarios="range").table.loc["range"]
    assert found["catch"].to_numpy() == pytest.approx(expected)
    assert found["advice"].equals(usual.table.loc["sq", "advice"])


def test_a_scenario_with_an_f_is_refused():
    with pytest.raises(flpy.FlpyError, match="as only fcube_by_f can"):
        flpy.fcube(flpy.example_study(), scenarios="hake@0.2")
