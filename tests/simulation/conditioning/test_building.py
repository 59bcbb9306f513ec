"""Conditioning, against sums done by hand."""

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy import FlpyError, FlpyWarning
from tests.simulation.conditioning.by_hand import at_age, conditioned, future, rows


def deep(found):
    return found.study.fleets["trawl"].fleet.metiers["deep"].catches["cod"]


def problems(*arguments, **options):
    with pytest.raises(flpy.StudyError) as caught:
        conditioned(*arguments, **options)
    return caught.value.problems


def test_catchability_and_shares_by_hand(cod, catch, effort):
    found = conditioned(cod, catch, effort)
    # Half of the landings and all the discards: 30 + 20 and 50 fish, of 500 and 400, in 30 days.
    assert future(deep(found).catch_q) == pytest.approx([50 / 500 / 30, 50 / 400 / 30])
    assert future(deep(found).landings_sel) == pytest.approx([0.6, 1])
    trawl = found.study.fleets["trawl"].fleet
    assert future(trawl.effort) == [40]
    assert future(trawl.metiers["deep"].effshare) == [0.75]
    shares = {fleet: future(x)[0] for fleet, x in found.study.stocks["cod"].shares.items()}
    assert shares == pytest.approx({"trawl": 280 / 370, "other_cod": 90 / 370})
    assert found.merged == ("lines",)
    assert found.study.years == (2004, 2013)
    assert flpy.run(found.study.until(2004))["catch"].item() == pytest.approx(370)
    assert found.notes == ()


def test_the_report_shows_what_mean_catchability_misses(cod, catch, effort):
    effort.loc[(effort["year"] == 2003) & (effort["fleet"] == "trawl"), "effort"] *= 2
    found = conditioned(cod, catch, effort)
    # The trawlers' mean catchability is (1 + 1 + 1/2) / 3 of the first year's.
    expected = [90 + 280 * 5 / 6, 90 + 280 * 5 / 6, 90 + 280 * 5 / 3]
    assert found.table["catch_model"].tolist() == pytest.approx(expected)
    assert found.table["catch_tables"].tolist() == pytest.approx([281.8] * 3)
    assert "76.2%" in repr(found)
    assert "+50.5%" in repr(found)


def test_the_report_shows_a_catch_of_more_fish_than_there_are(cod, catch, effort):
    few = attrs.evolve(cod, stock_n=at_age([1000, 200], "1000"))
    # Of the 100 fish of age 2 that live to mid-year, the engine lets 90 be caught.
    with pytest.warns(FlpyWarning, match=r"mean Fbar of cod is \+\d+% off"):
        found = conditioned(few, catch, effort)
    assert found.table["catch_model"].tolist() == pytest.approx([340] * 3)


def test_baranov_catchability_gives_f(cod, catch, effort):
    f = np.array([0.2, 0.3])
    caught = np.array([1000, 800]) * f / (f + 2 * np.log(2)) * (1 - np.exp(-f) / 4)
    cod = attrs.evolve(cod, landings_n=at_age(caught - [20, 0], "1000")).update_catch()
    found = conditioned(cod, catch, effort, catch_model="baranov")
    assert found.table["fbar_model"].tolist() == pytest.approx([0.25] * 3)


DEEP = {
    "numbers": ("age,landings_n,discards_n", (1, 30, 20), (2, 50, 0)),
    "weights at age": ("Age,Landings,Discards", ("1", 30, 10), ("2+", 150, 0)),
    "older than the plus group": ("age,landings,discards", (1, 30, 10), (2, 90, 0), (5, 60, 0)),
    "catch and landings": ("Catch,Landings", (190, 180)),
    "catch and discards": ("Total catch (t),Discards (t)", (190, 10)),
    "kilograms": ("landings_kg,Discards [kg]", (180e3, 10e3)),
    "millions": ("age,N landed (millions),Discards no ('000)", (1, 0.03, 20), (2, 0.05, 0)),
    "quarters": ("quarter,landings,discards", (1, 100, 4), (2, 80, 6)),
    "a total row": ("age,landings,discards", (1, 30, 10), (2, 150, 0), ("Total", 180, 10)),
    "all ages": ("age,landings,discards", ("all", 180, 10)),
}


@pytest.mark.parametrize("form", DEEP)
def test_each_form_of_the_table_gives_the_same_fleet(cod, effort, form):
    columns, *each = DEEP[form]
    catch = rows(f"Fleet,Métier,Species,{columns}", *(("trawl ", "deep", "COD", *x) for x in each))
    own = deep(conditioned(cod, catch, effort[effort["fleet"] == "trawl"]))
    assert own.landings_n[:, 2003].values.ravel() == pytest.approx([30, 50])
    assert own.discards_n[:, 2003].values.ravel() == pytest.approx([20, 0])


def test_a_metier_keeps_its_own_weights_and_prices(cod, effort):
    columns = "fleet,metier,stock,age,landings_n,landings_wt (g),discards_n,price (EUR/kg)"
    catch = rows(
        columns,
        ("trawl", "deep", "cod", 1, 30, 1500, 0, 2),
        ("trawl", "deep", "cod", 2, 50, 2500, 0, 3),
    )
    own = deep(conditioned(cod, catch, effort[effort["fleet"] == "trawl"]))
    assert future(own.landings_wt) == pytest.approx([1.5, 2.5])
    assert future(own.price) == pytest.approx([2000, 3000])
    catch = catch.rename(columns={"landings_wt (g)": "landings_wt"})
    assert "fish weigh 965 times as much" in problems(cod, catch, effort)[0]


def test_what_the_table_lacks_is_as_in_the_assessment(cod, catch, effort):
    with pytest.warns(FlpyWarning, match="discards of cod are shared out"):
        own = deep(conditioned(cod, catch.drop(columns="discards"), effort))
    assert own.discards_n[:, 2003].values.ravel() == pytest.approx([10, 0])
    catch = catch.drop(columns=["landings", "discards"]).assign(catch=37)
    own = deep(conditioned(cod, catch, effort))
    assert own.landings_n[:, 2003].values.ravel() == pytest.approx([6, 10])
    assert own.discards_n[:, 2003].values.ravel() == pytest.approx([2, 0])


def test_tables_may_lack_metiers_and_have_other_headings(cod):
    catch, effort = rows("boats,stock,catch", (7, "cod", 370)), rows("boats,soak", (7.0, 10))
    study = conditioned(cod, catch, effort, columns={"fleet": "boats", "effort": "soak"}).study
    assert list(study.fleets) == ["7"]


def test_all_disagreements_are_listed_at_once(cod, catch, effort):
    catch.loc[0, "landings"] = 400
    catch = pd.concat([catch, catch.iloc[[4]]], ignore_index=True)
    effort = effort.drop(index=2).replace({"lines": "line", "shallow": "Shallow"})
    assert problems(cod, catch, effort) == [
        "the catch table, row 9 (year 2002): fleet trawl, metier shallow, year 2002, "
        "stock cod is repeated",
        "fleet trawl, métier deep has catch but no effort in 2003",
        "fleet trawl, métier shallow has catch but no effort in 2001-2003: "
        "unknown métier 'shallow'. Did you mean 'Shallow'? Choices: deep, Shallow.",
        "fleet lines, métier hooks has catch but no effort in 2001-2003: unknown fleet 'lines'. "
        "Did you mean 'line'? Choices: trawl, line.",
        "stock cod: the fleets catch more than the stock's total in 2001: 502 against 370 in 2001",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.replace("cod", "cod.27"), "unknown stock 'cod'. Did you mean 'cod.27'"),
        (lambda x: x[x["year"] != 2002], "no fleet has catch in 2002"),
        (lambda x: x.assign(age=0), "has age 0, and its ages are 1-2"),
        (lambda x: x.assign(age="1+"), r"plus group 1\+"),
        (lambda x: x.assign(age="old"), "row 0 .*age is not a whole number"),
        (lambda x: pd.concat([x, x.assign(age=2)]), "both by age and in total in 2001-2003"),
        (lambda x: x.assign(landings=-1), "row 0 .*landings is negative"),
        (lambda x: x.assign(fleet=None), "row 0 .*fleet is missing"),
        (lambda x: x.drop(columns="metier"), "no metier column"),
        (lambda x: x.drop(columns="landings"), "no landings or catch"),
        (lambda x: x.rename(columns={"discards": "catch"}), "the landings exceed the catch"),
        (
            lambda x: x.rename(columns={"landings": "landings (thousands)"}),
            "is in '1000', but is needed in 't'",
        ),
        (lambda x: x.to_numpy(), "expected a pandas DataFrame"),
    ],
)
def test_a_bad_catch_table_is_refused(cod, catch, effort, change, message):
    with pytest.raises(FlpyError, match=message):
        conditioned(cod, change(catch), effort)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 2003}, "from 2004 on"),
        ({"average": 4}, "average must be a count from 1 to 3"),
        ({"merge_below": 1}, "are shares"),
        ({"catch_model": "pope"}, "baranov"),
        ({"recruitment": {"cdo": "ricker"}}, "Did you mean 'cod'"),
        ({"recruitment": "segreg"}, "the recruitment of cod: .*fewer than 3 years"),
    ],
)
def test_a_bad_option_is_refused(cod, catch, effort, options, message):
    with pytest.raises(FlpyError, match=message):
        conditioned(cod, catch, effort, **options)


def test_effort_that_is_repeated_for_each_stock_is_refused(cod, catch, effort):
    assert "once for each stock" in problems(cod, catch, effort.assign(stock="cod"))[0]


def test_what_is_left_out_is_noted(cod, catch, effort):
    catch.loc[4, "discards"] = None
    more = [catch.iloc[:1].assign(stock="ling"), catch.iloc[:1].assign(year=2004)]
    with pytest.warns(FlpyWarning):
        found = conditioned(cod, pd.concat([catch.iloc[:-1], *more]), effort)
    assert found.notes == (
        "catches of ling are left out: no such stock was given",
        "the catch table, row 4 (year 2002): blank discards taken as 0",
        "catches in 2004 are left out: the stocks span 2001-2003",
        "fleet lines has effort but no catch in 2003",
    )


def test_doubts_about_a_stock_are_noted(cod, catch, effort):
    cod = attrs.evolve(cod, plusgroup=None, harvest_spwn=0.5, catch_n=cod.catch_n / 1000)
    with pytest.warns(FlpyWarning):
        notes = conditioned(cod, catch, effort).notes
    assert "no plus group" in notes[0]
    assert "fishing before spawning" in notes[1]
    assert "1000 times its catch_n" in notes[2]


def test_tables_may_end_before_the_stocks(cod, catch, effort):
    catch, effort = (x[x["year"] < 2003] for x in (catch, effort))
    study = conditioned(cod.window(end=2004), catch, effort, average=[2001, 2002]).study
    results = flpy.run(study.until(2004))
    assert results["catch"].item() == pytest.approx(370)
    assert future(study.stocks["cod"].shares["trawl"]) == pytest.approx([280 / 370])


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_a_stock_that_a_fleet_no_longer_catches_does_not_stop_it():
    catch, effort = flpy.example_tables()
    once = catch.iloc[:1].assign(fleet="longliners", metier="lines", stock="megrim")
    once[["landings (t)", "discards (t)"]] = 1.0
    study = flpy.condition(flpy.example_stocks(), pd.concat([catch, once]), effort).study
    assert (flpy.run(study.until(2018))["effort"].sel(fleet="longliners") > 1000).all()


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_curves_and_assessments_may_differ_by_iteration():
    stocks, tables = flpy.example_stocks(), flpy.example_tables()
    hake = stocks["hake"]
    mixture = flpy.FLSR.from_stock(stocks["megrim"]).bootstrap(iters=2)
    hake = attrs.evolve(hake, stock_n=hake.stock_n.combine(2 * hake.stock_n))
    found = flpy.condition(stocks | {"hake": hake}, *tables, recruitment={"megrim": mixture})
    assert found.study.stocks["megrim"].growth.models == mixture.models
    q = found.study.fleets["longliners"].fleet.metiers["lines"].catches["hake"].catch_q[5, 2020]
    assert q.iter(1).values == pytest.approx(2 * q.iter(2).values)
    assert flpy.run(found.study.until(2019)).sizes["iter"] == 2


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_stocks_may_span_different_years():
    stocks, tables = flpy.example_stocks(), flpy.example_tables()
    uneven = {"megrim": stocks["megrim"].window(1995), "hake": stocks["hake"].window(end=2016)}
    found = flpy.condition(stocks | uneven, *tables)
    assert found.study.years == (2017, 2026)
    assert "the years of megrim, anglerfish after 2016 are left out" in found.notes[0]
    points = flpy.example_study().stocks["megrim"].points
    advice = flpy.fcube(found.study.with_stocks("megrim", points=points))
    assert advice.table.loc[("megrim", "megrim"), "uptake"] == pytest.approx(1)


def test_a_table_with_a_column_for_each_year_is_told_to_be_made_long():
    catch, _ = flpy.example_tables()
    wide = pd.DataFrame({"fleet": ["netters"], "metier": ["nets"], "2016": [9], "2017": [8]})
    with pytest.raises(flpy.FlpyError, match="Give each year a row instead of a column"):
        flpy.condition(flpy.example_stocks(), catch, wide)
