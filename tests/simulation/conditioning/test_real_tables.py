"""Faults, costs, seasons and stocks without ages, on a fishery small enough to work by hand."""

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy import FlpyError, FlpyWarning, FLQuant
from tests.simulation.conditioning.by_hand import YEARS, conditioned, future, rows

pytestmark = pytest.mark.filterwarnings("ignore:the model's mean", "ignore:.*stands out")


def series(values, units="", years=YEARS):
    return FLQuant(np.array([values], float), age=[1], year=list(years), units=units)


def faulty(catch, effort):
    catch = catch.assign(price=[2.0, -1, 4, *[1] * 6])
    return catch, effort[(effort["metier"] != "shallow") | (effort["year"] != 2001)]


def test_faults_are_listed_with_the_way_out(cod, catch, effort):
    with pytest.raises(flpy.StudyError, match="drop_faults=True drops 1 row with catch") as error:
        conditioned(cod, *faulty(catch, effort))
    assert error.value.problems == [
        "fleet trawl, métier shallow has catch but no effort in 2001",
        "fleet trawl, métier deep has a negative price of cod in 2002",
    ]


def test_a_dropped_price_keeps_its_catch_and_dropped_catch_goes_to_the_other_fleet(
    cod, catch, effort
):
    with pytest.warns(FlpyWarning, match="1 row with a negative price are dropped"):
        found = conditioned(cod, *faulty(catch, effort), drop_faults=True)
    assert found.faults[["fault", "year"]].values.tolist() == [
        ["catch without effort", 2001],
        ["negative price", 2002],
    ]
    fleets = found.study.fleets
    assert future(fleets["trawl"].fleet.metiers["deep"].catches["cod"].price) == pytest.approx(
        [3, 3]
    )
    other = fleets["other_cod"].fleet.landings("cod").sel(year=YEARS).values.ravel()
    assert other == pytest.approx([180, 90, 90])


#: The trawlers land 270 t at 10 each with 30 + 10 days. Each table means the same accounts.
ACCOUNTS = {
    "rates": pd.DataFrame(
        {"fleet": ["trawl"], "vcost": 5, "fcost": 100, "crewshare": 0.25, "vessels": 3}
    ),
    "totals": rows(
        "Fleet,Variable costs,Fixed costs,Crew costs,Vessels", ("Trawl", 200, 300, 675, 3)
    ),
    "multiples": rows(
        "fleet,variable cost (1000 EUR),fixed cost per vessel,crew share (%),number of vessels",
        ("trawl", 0.2, 100, 25, 3),
    ),
    "by métier": rows(
        "fleet,metier,variable cost,fixed cost,crew share",
        ("trawl", "deep", 180, 300, 0.25),
        ("trawl", "shallow", 20, 300, 0.25),
    ),
    "an older year": pd.DataFrame(
        {"fleet": ["trawl"], "year": 2001, "fuel cost": 200, "fixed cost": 300}
    ).assign(wages=1000, income=4000),
}


@pytest.mark.parametrize("form", ACCOUNTS)
def test_costs_and_crew_share(cod, catch, effort, form):
    found = conditioned(cod, catch.assign(price=10), effort, costs=ACCOUNTS[form], average=2)
    study = found.study.until(2004).with_fleets(effort_rule="fixed", discard_over_quota=False)
    results = flpy.run(study).sel(fleet="trawl")
    assert results.costs.item() == pytest.approx(200 + 300 + 0.25 * results.revenue.item())


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"fleet": ["trawls"], "vcost": 1}, "unknown fleet 'trawls'"),
        ({"fleet": ["trawl"], "crewshare": 25}, "crew share"),
        ({"fleet": ["trawl"], "crew cost": 1e6}, "pays its crew 370 times its revenue"),
        ({"fleet": ["trawl"], "length": 20}, "no vcost or fcost or crewshare column"),
        ({"fleet": ["trawl", "trawl"], "vcost": 1}, "have a row already"),
    ],
)
def test_bad_accounts(cod, catch, effort, costs, message):
    with pytest.raises(FlpyError, match=message):
        conditioned(cod, catch.assign(price=10), effort, costs=pd.DataFrame(costs))


def halves(column="season", labels=(1, 2)):
    first, second = labels
    catch = rows(
        f"fleet,{column},stock,landings,discards",
        ("trawl", first, "cod", 270, 7.5),
        ("trawl", second, "cod", 90, 2.5),
    )
    return catch, rows(f"fleet,{column},effort", ("trawl", first, 30), ("trawl", second, 20))


@pytest.mark.parametrize(
    "form", [("season", (1, 2)), ("Quarter", ("Q2", "Q3")), ("month", (6, 12))]
)
def test_an_annual_stock_is_split_into_the_tables_seasons(cod, form):
    study = conditioned(cod, *halves(*form), seasons=2).study
    half = 2**-0.25 * 2**-0.25  # What lives through half of a season.
    later = (1000 * half - 60) * half
    q = study.fleets["trawl"].fleet.metiers["all"].catches["cod"].catch_q.sel(age=1)
    assert future(q) == pytest.approx([60 / (30 * 1000 * half), 20 / (20 * later * half)])
    assert future(study.fleets["trawl"].fleet.effort) == [30, 20]
    results = flpy.run(study.until(2004).with_stocks("cod", tac=100))
    assert results.catch.values.ravel() == pytest.approx([75, 25])
    assert flpy.annual(results.rec).item() == pytest.approx(1000)


def test_a_season_that_is_out_of_range_is_refused(cod):
    with pytest.raises(FlpyError, match="season is not a number from 1 to 2"):
        conditioned(cod, *halves(labels=(1, 3)), seasons=2)


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_a_seasonal_stock_keeps_its_own_numbers_and_its_season_of_recruitment(cod):
    two = cod.expand(season=[1, 2])

    def times(quant, factors):
        return quant * FLQuant(np.reshape(factors, (2, 1, 1, 2, 1, 1)), age=[1, 2], season=[1, 2])

    slots = {x: times(two.slots[x], [[0, 1], [0.75, 0.25]]) for x in ("landings_n", "discards_n")}
    n = times(two.stock_n, [[0, 1], [1, 0.5]])
    stock = attrs.evolve(two, stock_n=n, m=two.m / 2, **slots).update_catch()
    catch = rows(
        "fleet,season,stock,landings,discards",
        ("trawl", 1, "cod", 225, 0),
        ("trawl", 2, "cod", 135, 10),
    )
    study = conditioned(stock, catch, halves()[1]).study
    q = study.fleets["trawl"].fleet.metiers["all"].catches["cod"].catch_q.sel(age=2)
    assert future(q) == pytest.approx(np.array([75 / (30 * 800), 25 / (20 * 400)]) * 2**0.5)
    assert study.stocks["cod"].growth.proportion.values.ravel().tolist() == [0, 1]


def with_stock(cod, stock, landings, **options):
    catch = rows("fleet,stock,landings,discards", ("trawl", "cod", 360, 10))
    own = pd.DataFrame({"year": YEARS, "fleet": "trawl", "stock": stock.name, "landings": landings})
    tables = pd.concat([catch, own.assign(discards=0)]), rows("fleet,effort", ("trawl", 40))
    curves = {"cod": flpy.Recruitment("geomean", 1000)} | options.pop("growth", {})
    study = flpy.condition([cod, stock], *tables, recruitment=curves, **options).study
    return study.with_fleets(effort_rule="fixed").until(2005)


def test_a_nephrops_unit_stays_at_its_last_survey(cod):
    years, nan = [*YEARS, 2004], np.nan
    unit = flpy.FLStock(
        name="nep",
        stock_n=series([500, 500, 500, 800], "millions", years),
        catch_wt=series([20, 20, 20, nan], "g", years),
        catch=series([1000, 1000, 1000, 0], "tonnes", years),
    )
    results = flpy.run(with_stock(cod, unit, 1000)).sel(stock="nep")
    assert results.catch.values.ravel() == pytest.approx([0.1 * 800 * 20] * 2)


def test_the_catch_of_a_unit_without_a_survey_follows_effort(cod):
    unit = flpy.FLStock(name="out", catch=series([10, 20, 30], "t"))
    with pytest.warns(FlpyWarning, match="out has no survey"):
        study = with_stock(cod, unit, [10, 20, 30])
    assert flpy.run(study).catch.sel(stock="out").values.ravel() == pytest.approx([20, 20])


def test_a_biomass_stock_grows_by_the_schaefer_curve_of_its_past(cod):
    years, catches, biomass = range(1998, 2004), [50, 200, 250, 100, 60, 80], [800.0]
    for taken in catches:
        biomass.append(biomass[-1] + 0.5 * biomass[-1] * (1 - biomass[-1] / 1000) - taken)
    squid = flpy.FLStock(
        name="squid", stock=series(biomass[:-1], "t", years), catch=series(catches, "t", years)
    )
    study = with_stock(cod, squid, catches[-3:])
    growth = study.stocks["squid"].growth
    assert (growth.r, growth.k) == pytest.approx((0.5, 1000))
    assert flpy.run(study).biomass.sel(stock="squid", year=2004).item() == pytest.approx(
        biomass[-1]
    )
    fixed = flpy.run(with_stock(cod, squid, catches[-3:], growth={"squid": "fixed"}))
    assert fixed.biomass.sel(stock="squid").values.ravel() == pytest.approx([biomass[-2]] * 2)


def test_a_stock_that_is_caught_in_one_season_does_not_stop_the_fleet_in_the_other(cod):
    catch, effort = halves()
    unit = flpy.FLStock(name="nep", stock=series([900] * 3, "t"), catch=series([90] * 3, "t"))
    own = rows("fleet,season,stock,landings,discards", ("trawl", 2, "nep", 90, 0))
    growth = {"cod": flpy.Recruitment("geomean", 1000), "nep": "fixed"}
    found = flpy.condition(
        [cod, unit], pd.concat([catch, own]), effort, recruitment=growth, seasons=2
    )
    results = flpy.run(found.study.until(2004).with_stocks("cod", tac=100))
    assert results.catch.sel(stock="cod").values.ravel() == pytest.approx([75, 25])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
def test_the_celtic_sea_as_its_group_saved_it(shared):
    folder = shared / "reference/workflows/fcube_celtic_sea"
    given = (
        flpy.read(folder / "stocks.RData")["assessed"],
        folder / "catch.csv",
        folder / "effort.csv",
    )
    found = flpy.condition(
        *given, tolerance=0.2, drop_faults=True, recruitment="geomean", until=2022
    )
    assert found.faults["fault"].value_counts().tolist() == [43, 30]
    errors = (found.table["catch_model"] / found.table["catch"]).groupby("stock").mean()
    assert errors.filter(regex="meg|mon|sol|fu.22").to_numpy() == pytest.approx(1, abs=0.1)
    results = flpy.run(found.study.with_fleets(effort_rule="fixed"))
    assert (results.catch > 0).all()
