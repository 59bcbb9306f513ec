import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy import FLQuant, FLStock, ReferencePoints, StandardGraphs
from flpy.checks.errors import DataWarning, FlpyError, UnitsWarning

summarise = StandardGraphs.from_assessment


def at_age(values, units=""):
    values = np.broadcast_to(np.asarray(values, dtype=float), (2, 3))
    return FLQuant(values, age=[1, 2], year=[2021, 2022, 2023], units=units)


def small_stock(numbers="1000", weights="kg", **slots):
    """2023 has a survey, and so numbers and an F, but no catch."""
    wt = at_age([[1], [3]], weights)
    own = {
        "stock_n": at_age([[100, 200, 300], [10, 20, 30]], numbers),
        "harvest": at_age([[0.1, 0.2, 0.3], [0.3, 0.4, 0.5]], "f"),
        "landings_n": at_age([[4, 8, np.nan], [2, 4, np.nan]], numbers),
        "discards_n": at_age([[1, 2, np.nan], [0, 0, np.nan]], numbers),
        "mat": at_age([[0.5], [1]]),
        **dict.fromkeys(("stock_wt", "landings_wt", "discards_wt"), wt),
        **{"m": at_age(0.2, "m"), "m_spwn": at_age(0), "harvest_spwn": at_age(0)},
    }
    return FLStock(name="cod", plusgroup=2, fbar_range=(1, 2), **own | slots)


def test_a_stock_by_hand():
    graphs = summarise(small_stock(), ReferencePoints(fmsy=0.3, flower=0.2, blim=70))
    expected = {
        "Recruitment": [100, 200, 300],
        "TBiomass": [130, 260, 390],
        "StockSize": [80, 160, 240],
        "Catches": [11, 22, np.nan],
        "Landings": [10, 20, np.nan],
        "Discards": [1, 2, np.nan],
        "FishingPressure": [0.2, 0.3, np.nan],
    }
    assert list(graphs.table) == list(expected)
    np.testing.assert_allclose(graphs.table, pd.DataFrame(expected))
    facts = {"AssessmentYear": 2023, "Fage": "1-2", "RecruitmentAge": "1", "FMGT_lower": 0.2}
    assert facts.items() <= graphs.info.items()
    assert graphs.points == ReferencePoints(fmsy=0.3, flower=0.2, blim=70, units="t")


def test_other_units_become_tonnes_and_thousands_and_so_do_the_points():
    graphs = summarise(small_stock("1e6", "kg"), ReferencePoints(blim=70))
    first = graphs.table.loc[2021, ["Recruitment", "StockSize", "Catches"]]
    assert first.tolist() == [100_000, 80_000, 11_000]
    assert (graphs.info["Blim"], graphs.info["StockSizeUnits"]) == (70_000, "t")


def test_units_that_are_not_stated_are_not_guessed():
    graphs = summarise(small_stock("", ""))
    assert not [name for name in graphs.info if name.endswith("Units")]
    assert summarise(graphs, StockSizeUnits="t").table.loc[2021, "StockSize"] == 80


def test_a_new_unit_converts():
    graphs = summarise(small_stock(), ReferencePoints(blim=70, fmsy=0.3))
    graphs = summarise(graphs, RecruitmentUnits="NE6", StockSizeUnits="kg")
    assert graphs.table.loc[2021, ["Recruitment", "StockSize"]].tolist() == [0.1, 80_000]
    assert (graphs.info["Blim"], graphs.info["FMSY"]) == (70_000, 0.3)


def test_iterations_give_medians_and_bounds():
    stock = small_stock()
    numbers = stock.stock_n * FLQuant(np.array([1.0, 2, 5]), iter=3)
    table = summarise(attrs.evolve(stock, stock_n=numbers)).table
    found = table.loc[2021, ["Low_StockSize", "StockSize", "High_StockSize"]]
    np.testing.assert_allclose(found, [84, 160, 388])


def test_a_series_replaces_only_its_years():
    table = summarise(small_stock(), Landings={2020: 7, 2022: 21}, IBC={2022: 1}).table
    np.testing.assert_array_equal(table["Landings"], [7, 10, 21, np.nan])
    assert table["IBC"].dropna().to_dict() == {2022: 1}


def test_the_forecast_fills_the_assessment_year():
    stock = small_stock().window(end=2022).update_catch()
    options = flpy.catch_options(stock, rec=50, bio_years=2, sel_years=2)
    survivors = 200 * np.exp(-0.4) + 20 * np.exp(-0.6)
    row = summarise(stock, None, options).table.loc[2023].dropna()
    assert row.to_dict() == pytest.approx({"Recruitment": 50, "StockSize": 25 + 3 * survivors})


def test_spict_is_relative():
    fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
    graphs, own = summarise(fit), fit.summary().set_index(["quantity", "year"])
    assert graphs.table.loc[2020, "High_StockSize"] == own.loc[("b_bmsy", 2020), "high"]
    assert (graphs.info["MSYBtrigger"], graphs.info["ModelType"]) == (0.5, "B")
    assert graphs.tables()["summary"]["Biomass relative to Bmsy"].iloc[-1] == "1.10"


@pytest.mark.parametrize(
    "headings",
    [
        ["Year", "Rec", "Rec_lo", "Rec_hi", "SSB", "Fbar"],
        ["year", "R(age 1)", "Low", "High", "SSB", "Fbar(2-4)"],
        ["Year", "recruitment", "low_recruitment", "high_recruitment", "Stock size", "F"],
    ],
)
def test_usual_headings(headings):
    table = summarise(pd.DataFrame([[2020, 5, 4, 6, 100, 0.3]], columns=headings)).table
    assert table.loc[2020].to_dict() == {
        **{"Low_Recruitment": 4, "Recruitment": 5, "High_Recruitment": 6},
        **{"StockSize": 100, "FishingPressure": 0.3},
    }


def test_units_in_headings_and_columns_without_a_field():
    columns = {"Year": [2020], "SSB (kt)": [2.0], "SSB low": [1.5], "R (millions)": [3], "TAC": [1]}
    with pytest.warns(DataWarning, match="no field for 'TAC'"):
        graphs = summarise(pd.DataFrame(columns))
    assert graphs.table.loc[2020].tolist() == [3000, 1500, 2000]
    assert graphs.info["RecruitmentUnits"] == "NE3"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"Bilm": 3}, "Blim"),
        ({"Blim": "a lot"}, "Blim must be a number"),
        ({"Blim": 7e7}, "Give it in that unit"),
        ({"FMSY": 30}, "per cent"),
        ({"AssessmentYear": 24}, "must be a year"),
        ({"Catches": [1, 2]}, "one value a year"),
        ({"Catches": {2021: -99}}, "Catches is negative.*2021"),
    ],
)
def test_bad_fields(given, message):
    with pytest.raises(FlpyError, match=message):
        summarise(small_stock(), **given)


def test_doubts():
    with pytest.warns(UnitsWarning, match="Blim is 0.07"):
        summarise(small_stock(), ReferencePoints(blim=0.07))
    with pytest.warns(DataWarning, match="StockSize is outside its bounds"):
        summarise(small_stock(), Low_StockSize={2021: 81})
    with pytest.raises(FlpyError, match="Assess it first"):
        summarise(small_stock(stock_n=at_age(np.nan)))


def test_comparison_converts_units_and_doubts_other_ages():
    before = StandardGraphs(
        pd.DataFrame({"Year": [2020, 2021], "Recruitment": 0.125, "FishingPressure": 0.16}),
        {"RecruitmentUnits": "NE6", "Fage": "2-2"},
    )
    with pytest.warns(DataWarning, match="Fage was 2-2 and is now 1-2"):
        table = summarise(small_stock()).compare(before).set_index("quantity")
    np.testing.assert_allclose(table.loc["Recruitment"], [2021, 125, 100, -20])
    np.testing.assert_allclose(table.loc["FishingPressure"], [2021, 0.16, 0.2, 25])


def test_tables_are_rounded_as_ices_does():
    # The values of F are the examples in ICES's guidelines.
    f = [0.35776, 0.12665, 0.001567, 1.168, 2.15678, np.nan]
    table = pd.DataFrame({"Year": range(2000, 2006), "StockSize": 12345.6, "FishingPressure": f})
    tables = StandardGraphs(table, {"StockSizeUnits": "t", "Blim": 999.7, "Fpa": 0.202}).tables()
    assert tables["summary"]["F"].tolist() == ["0.36", "0.127", "0.00157", "1.17", "2.2", ""]
    assert tables["summary"]["Stock size (tonnes)"][0] == "12346"
    points = [["Blim", "1000", "tonnes"], ["Fpa", "0.20", ""]]
    assert tables["reference-points"].to_numpy().tolist() == points


def test_an_option_out_of_reach_is_empty_and_says_why():
    hake = flpy.example_stocks()["hake"]
    options = flpy.catch_options(hake, ReferencePoints(bpa=5e6), f=0.1234)
    table = summarise(hake).tables(options)["catch-options"].set_index("Basis")
    assert table.loc["F = 0.1234", "Fbar (2019)"] == "0.123"
    assert table.loc["SSB = Bpa", "SSB (2020)"] == ""
    assert "out of reach" in table.loc["SSB = Bpa", "Notes"]
