"""Tables made from the working group's Iberian fleets must give those fleets back."""

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
YEARS = [2014, 2015, 2016, 2017]
SLOTS = ("landings_n", "discards_n", "landings_wt", "discards_wt")


@pytest.fixture(scope="module")
def source(shared):
    folder = shared / "reference" / "flbeia" / "iberian"
    return flpy.read_flbeia(folder / "data.RData", folder / "fcube_sq.RData")


@pytest.fixture(scope="module")
def tables(source):
    catch, effort = {}, {}
    for fleet, model in source.fleets.items():
        for name, metier in model.fleet.metiers.items():
            days = (model.fleet.effort * metier.effshare).sel(year=YEARS).values.ravel()
            effort[fleet, name] = pd.DataFrame({"year": YEARS, "effort": days})
            for stock, own in metier.catches.items():
                slots = {x: getattr(own, x).sel(year=YEARS).to_frame() for x in SLOTS}
                rows = slots["landings_n"][["age", "year"]]
                catch[fleet, name, stock] = rows.assign(**{x: slots[x]["data"] for x in SLOTS})
    keys = ["fleet", "metier", "stock"]
    return (
        pd.concat(catch, names=keys).reset_index(keys),
        pd.concat(effort, names=keys[:2]).reset_index(keys[:2]),
    )


@pytest.fixture(scope="module")
def weighed(tables):
    rows = tables[0]
    parts = {x: rows[f"{x}_n"] * rows[f"{x}_wt"] for x in ("landings", "discards")}
    return rows.assign(**parts)


@pytest.fixture(scope="module")
def stocks(source, weighed):
    """The file holds no FLStock, so each stock gets the sum of its fleets' catch."""
    found = {}
    for name, model in source.stocks.items():
        sums = weighed[weighed["stock"] == name].groupby(["age", "year"]).sum(numeric_only=True)
        slots = {}
        for part in ("landings", "discards"):
            slots[f"{part}_n"], slots[f"{part}_wt"] = (
                sums[f"{part}_n"],
                sums[part] / sums[f"{part}_n"],
            )
        slots = {x: flpy.FLQuant(values.unstack()).window(2000) for x, values in slots.items()}
        stock = model.biol.window(end=2017).to_stock(**slots).update_catch()
        if name == "HKE":  # Here the file's catch, of one fish, is more than was alive.
            stock = attrs.evolve(stock, stock_n=stock.stock_n.assign(0.01, age=15, year=2016))
        found[name] = attrs.evolve(stock, harvest=stock.compute_harvest())
    return found


def mended(effort):
    """SP_MIS has a token effort of 1 in some years, and none in 2016 and 2017."""
    return effort.fillna({"effort": 1.0})


def replayed(study):
    """2015-2017 again, through the engine, with the assessed numbers and each year's effort."""
    past = attrs.evolve(study, years=(2015, 2017)).with_stocks(growth=None)
    return flpy.run(past.with_fleets(effort_rule="fixed")).isel(iter=0)


def test_the_fleet_without_effort_is_named(stocks, tables):
    with pytest.raises(flpy.StudyError) as caught:
        flpy.condition(stocks, *tables)
    assert caught.value.problems == [
        "fleet SP_MIS, métier MIS_0_0_0_HC has catch but no effort in 2016, 2017"
    ]


@pytest.mark.parametrize("catch_model", ["cobb_douglas", "baranov"])
@pytest.mark.parametrize("by_age", [True, False])
def test_the_engine_gives_back_each_fleets_catch(stocks, tables, weighed, by_age, catch_model):
    parts = ["landings", "discards"]
    totals = weighed.groupby(["fleet", "metier", "stock", "year"])[parts].sum().reset_index()
    catch = tables[0] if by_age else totals
    options = {"merge_below": 0, "catch_model": catch_model}
    results = replayed(flpy.condition(stocks, catch, mended(tables[1]), **options).study)
    expected = totals[totals["year"] > 2014].groupby(["fleet", "stock", "year"])[parts].sum()
    for part in parts:
        found = results[f"fleet_{part}"].transpose("fleet", "stock", "year").to_series()
        np.testing.assert_allclose(found[expected.index], expected[part], rtol=1e-9, atol=1e-9)


def test_merged_and_missing_fleets_keep_each_stocks_catch_and_f(stocks, tables, weighed):
    catch, effort = (rows[rows["fleet"] != "SP_PTB"] for rows in tables)
    found = flpy.condition(stocks, catch, mended(effort))
    assert found.merged == ("PT_GNS", "PT_GTR")
    results = replayed(found.study)
    for name, stock in stocks.items():
        own, past = results.sel(stock=name), stock.window(2015)
        np.testing.assert_allclose(own["catch"], past.catch.values.ravel(), rtol=1e-9)
        np.testing.assert_allclose(own["fbar"], past.fbar().values.ravel(), rtol=1e-7)
    rest = weighed.query("fleet in ['SP_PTB', 'PT_GNS', 'PT_GTR'] and stock == 'HKE'")
    np.testing.assert_allclose(
        results["fleet_landings"].sel(fleet="other_HKE", stock="HKE"),
        rest.groupby("year")["landings"].sum().loc[2015:],
        rtol=1e-9,
    )


def test_future_effort_is_the_working_groups(source, stocks, tables):
    study = flpy.condition(stocks, tables[0], mended(tables[1]), merge_below=0).study
    for name, model in source.fleets.items():
        theirs, ours = model.fleet, study.fleets[name].fleet
        assert ours.effort[:, 2019].values == pytest.approx(theirs.effort[:, 2019].values)
        for metier in theirs.metiers:
            shares = (fleet.metiers[metier].effshare[:, 2019].values for fleet in (ours, theirs))
            np.testing.assert_allclose(*shares)
