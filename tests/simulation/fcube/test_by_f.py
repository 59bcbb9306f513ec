"""Fcube by F: a fishery worked by hand, and ICES's advice for the Celtic Sea."""

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy import FlpyError, FlpyWarning

#: Two Nephrops units of 10,000 t and 2000 t. The trawlers' Fs for each day are 0.06 / 100 and
#: 0.025 / 100, and the creelers' is 0.02 / 50 on the north alone.
CATCH = pd.DataFrame(
    [("trawl", "north", 600, 1), ("trawl", "south", 50, 4), ("creel", "north", 200, 2)],
    columns=["fleet", "stock", "landings", "price"],
).assign(year=2020)
EFFORT = pd.DataFrame({"year": 2020, "fleet": ["trawl", "creel"], "effort": [100, 50]})
TARGETS = {
    "north": {"target_f": 0.04, "abundance": 500, "catch_wt": 20},
    "south": {"target_f": 0.05, "abundance": 100, "catch_wt": 20},
}

pytestmark = pytest.mark.filterwarnings("ignore:.*has no past harvest rates")


def by_hand(catch=CATCH, effort=EFFORT, targets=TARGETS, **options):
    return flpy.fcube_by_f({}, catch, effort, targets, **options)


def changed(**rows):
    return {name: row | rows.get(name, {}) for name, row in TARGETS.items()}


def test_each_scenario():
    found = by_hand()
    assert found.year == 2022
    np.testing.assert_allclose(found.effort_by_stock, [[50, 200], [25, np.nan]])
    expected = {
        "max": [200, 25],
        "min": [50, 25],
        "sq": [100, 50],
        "val": [0.75 * 50 + 0.25 * 200, 25],
        "north": [50, 25],
        "south": [200, 50],
    }
    assert list(found.effort) == list(expected)
    np.testing.assert_allclose(found.effort.T, list(expected.values()))
    assert found.table.loc["max", "catch"].tolist() == pytest.approx([1300, 100])
    assert found.overshoot["max"].tolist() == pytest.approx([900, 0])
    assert found.overshoot["min"].tolist() == pytest.approx([0, -75])
    assert found.choke.to_dict() == {"trawl": "north", "creel": "north"}


def test_scenarios_may_be_labelled_and_set_their_own_f():
    found = by_hand(scenarios={"half": "south@0.025", "today": "sq_E"})
    assert found.effort.to_dict("list") == {"half": pytest.approx([100, 50]), "today": [100, 50]}


def test_the_range_closes_the_gap_as_far_as_it_may():
    ranges = {
        "north": {"range_low": 0.02, "range_high": 0.06},
        "south": {"flower": 0.04, "fupper": 0.1, "btrigger": 200},
    }
    found = by_hand(targets=changed(**ranges), scenarios="range")
    # The south is at half its trigger, so it may go down to 0.02: 80 days for the trawlers.
    assert found.ranges["fbar"].tolist() == pytest.approx([0.06, 0.02], rel=1e-3)
    assert found.table["catch"].tolist() == pytest.approx([600, 40], rel=1e-3)


def test_a_target_may_come_from_the_advice_or_from_fmsy():
    targets = pd.DataFrame(
        {
            "Stock": ["North", "south"],
            "Advice (t)": [400, None],
            "Fmsy": [None, 0.1],
            "MSY Btrigger": [None, 200],
            "Abundance (millions)": [500, 100],
            "Mean weight (kg)": 0.02,
        }
    )
    np.testing.assert_allclose(by_hand(targets=targets).effort, by_hand().effort)


def test_a_unit_without_a_survey():
    catch = pd.concat([CATCH, CATCH[:1].assign(stock="out", landings=30)])
    found = by_hand(catch, targets=TARGETS | {"out": {"advice": 10}})
    assert found.table.loc[("max", "out"), "catch"] == pytest.approx(10 * 1400 / 500)
    with pytest.warns(FlpyWarning, match="out has no survey"):
        found = by_hand(catch, targets=TARGETS | {"out": {"target_f": 0}})
    assert found.table.loc[("max", "out"), "catch"] == pytest.approx(60)


def test_faults_are_listed_and_dropped_on_request():
    catch = CATCH.assign(price=[1, -2, 2])
    with pytest.warns(FlpyWarning, match="1 row with a negative price.*kept"):
        kept = by_hand(catch)
    with pytest.warns(FlpyWarning, match="dropped"):
        dropped = by_hand(catch, drop_faults=True)
    assert kept.faults["stock"].tolist() == dropped.faults["stock"].tolist() == ["south"]
    assert kept.effort["val"]["trawl"] == pytest.approx((600 * 50 - 100 * 200) / 500)
    assert dropped.effort["val"]["trawl"] == pytest.approx(50)


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": ["nort"]}, "unknown scenario 'nort'"),
        ({"scenarios": ["north@x"]}, "needs an F after the @"),
        ({"scenarios": ["range"]}, "needs range_low and range_high"),
        ({"scenarios": ["val"], "catch": CATCH.drop(columns="price")}, "needs a price"),
        ({"targets": changed(north={"target_f": 4})}, "harvest rate is 4"),
        ({"targets": changed(north={"range_low": 0.2, "range_high": 0.1})}, "is above range_high"),
        ({"targets": {"north": 0.2}}, "north: it has targets, but no assessment"),
        ({"targets": TARGETS | {"west": {"advice": 1}}}, "unknown stock 'west'"),
        ({"effort": EFFORT[:1]}, "unknown fleet 'creel'"),
        ({"effort": EFFORT.assign(year=2019)}, "no year in common"),
        ({"average": [2010]}, "average is a count of years, or some of 2020"),
        ({"year": 2021}, "the advice year"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(FlpyError, match=message):
        by_hand(**options)


def test_fish_are_forecast_as_catch_options_does_it():
    stocks, targets = flpy.example_stocks(), {"hake": 0.25, "megrim": 0.15, "anglerfish": 0.2}
    found = flpy.fcube_by_f(stocks, *flpy.example_tables(), targets, average=1)
    for name, stock in stocks.items():
        # With one year's catchability, that year's effort gives back that year's F.
        assert found.table.loc[("sq", name), "fbar"] == pytest.approx(stock.fbar().values.flat[-1])
        row = found.table.loc[("max", name)]
        options = flpy.catch_options(stock, f=row["fbar"], bio_years=1, sel_years=1).table
        own = options[np.isclose(options["fbar"], row["fbar"])].iloc[0]
        parts = ["catch", "landings", "discards", "ssb"]
        assert row[parts].tolist() == pytest.approx(own[parts].tolist())


def test_a_blank_or_lacking_catchability_is_pointed_out():
    q = CATCH[["fleet", "stock"]].assign(catch_q=[6e-4, 2.5e-4, 4e-4], effshare=[1, 1, None])
    with pytest.warns(FlpyWarning):
        found = by_hand(catchability=q)
    assert "a blank is taken as 0, in 1 row" in found.notes[0]
    assert "land 25% of north have no catchability" in found.notes[1]
    np.testing.assert_allclose(found.effort["min"], [50, 50])


@pytest.mark.filterwarnings("ignore:catches of")
def test_a_stock_is_found_by_the_name_of_what_holds_it():
    stocks = {"Hake": {"stock": attrs.evolve(flpy.example_stocks()["hake"], name="run 7")}}
    found = flpy.fcube_by_f(stocks, *flpy.example_tables(), {"hake": 0.2}, scenarios="hake")
    assert found.table["fbar"].tolist() == pytest.approx([0.2])


def test_the_msy_approach_is_that_of_catch_options():
    stock, points = flpy.example_stocks()["hake"], {"fmsy": 0.25, "blim": 9e4, "btrigger": 3e5}
    with pytest.warns(FlpyWarning, match="left out"):
        found = flpy.fcube_by_f([stock], *flpy.example_tables(), {"hake": points}, average=1)
    options = flpy.catch_options(stock, flpy.ReferencePoints(**points), bio_years=1, sel_years=1)
    assert found.table["advice"].iloc[0] == pytest.approx(options.table["catch"]["MSY approach"])


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_the_celtic_sea(shared):
    folder = shared / "reference/workflows/fcube_celtic_sea"
    recorded = pd.read_csv(folder / "results.csv").set_index(
        ["year", "quantity", "scenario", "stock"]
    )
    recorded = recorded["value"].sort_index()
    names = ["max", "min", "sq_E", "val", "had.27.7b-k", "whg.27.7b-ce-k", "range"]
    given = [folder / name for name in ("stocks.RData", "catch.csv", "effort.csv", "targets.csv")]
    found = flpy.fcube_by_f(
        *given,
        catchability=folder / "catchability.csv",
        scenarios={x: x for x in names} | {"cod_fmsy": f"cod.27.7e-k@{0.29 * 2943 / 5800}"},
        advice=recorded[2021, "catch", "single_stock"].to_dict(),
    )

    def check(ours, theirs, **tolerance):
        assert len(theirs)
        np.testing.assert_allclose(ours.reindex(theirs.index), theirs, **tolerance)

    by_stock = pd.read_csv(folder / "effort_by_stock.csv", index_col=["fleet", "stock"])["effort"]
    check(found.effort_by_stock.stack(), by_stock, rtol=1e-9)
    assert found.effort_by_stock.count().sum() == len(by_stock)
    efforts = pd.read_csv(folder / "effort_by_scenario.csv").query("year == 2021")
    check(found.effort.stack(), efforts.set_index(["fleet", "scenario"])["effort"], rtol=1e-9)
    for quantity, year, stocks, tolerance in (
        ("catch", 2021, "nep.fu", 1e-6),
        ("catch", 2021, "meg|mon", 0.5),
        ("ssb", 2022, "meg|mon", 0.5),
        ("fbar", 2021, "", 5e-4),
        ("catch", 2021, "nep.out", 0.11),  # The advice that it is scaled by is recorded in whole t.
    ):
        theirs = recorded[year, quantity].drop("single_stock")
        theirs = theirs[theirs.index.get_level_values("stock").str.match(stocks)]
        check(found.table[quantity], theirs, rtol=0, atol=tolerance)
    own = flpy.fcube_by_f(*given, scenarios="sq").effort_by_stock
    # Its catchability is ours, where every métier fished in every year.
    steady = pd.read_csv(folder / "effort.csv").groupby("fleet")["effort"].min() > 0
    fish = own.filter(regex="had|meg|mon|sol|whg").loc[steady.index[steady]]
    check(found.effort_by_stock.stack(), fish.stack().dropna(), rtol=1e-9)
    # The group's search, with another forecast, ended near ours.
    best = pd.read_csv(folder / "targets.csv", index_col="stock")["range_best"].dropna()
    check(found.ranges["fbar"], best, rtol=0.1)
