"""Tables of catch, effort, indices and lengths, in the forms that people save."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from flpy.advice.limited.lengths import length_frequencies
from flpy.checks.errors import DataWarning, warn
from flpy.simulation.conditioning.tables import FleetTable, tidy_catch, tidy_effort
from tests.io.forms.saving import SAVINGS, book, same, saved, text, told

SERIES = [["Year", "Catch (t)", "Index"], *([y, 1200.5, y - 2012.0] for y in range(2016, 2022))]
GEARS = [
    ["Year", "Gear", "Catch", "Trips"],
    *([y, *row] for y in (2020, 2021) for row in (["seine", 1000.5, 10.0], ["line", 200.1, 20.0])),
]
LENGTHS = [
    ["Year", "Length (cm)", "Numbers"],
    *([y, *row] for y in (2020, 2021) for row in ([20, 1500.5], [21, 300.0], [22, 40.0])),
]
KEYS = [["trawl", metier, year] for metier in ("otter", "beam") for year in (2020, 2021)]
EFFORT = [["Fleet", "Metier", "Year", "Effort"], *([*k, 1000.5 + i] for i, k in enumerate(KEYS))]
CATCH = [
    ["Fleet", "Metier", "Year", "Stock", "Landings (kg)", "Discards (t)"],
    *([*key, "cod", 1500.5 * (i + 1), 2.5] for i, key in enumerate(KEYS)),
]
COD = flpy.FLStock(
    stock_n=flpy.FLQuant(1, age=[1, 2], year=[2020, 2021], units="thousands"),
    stock_wt=flpy.FLQuant(1, age=[1, 2], year=[2020, 2021], units="kg"),
)


def frame(source):
    return source if isinstance(source, pd.DataFrame) else flpy.read_table(source)


def advice(source):
    return flpy.Rb(stability="never").advise(frame(source)).tac


def gears(source):
    return flpy.standardise_effort(frame(source)).to_numpy().ravel()


def lengths(source):
    return length_frequencies(frame(source)).to_numpy().ravel()


def fleet_sums(tidy, source, *columns):
    problems, notes = [], []
    rows = tidy(FleetTable(frame(source), None, "fleets"), problems, notes)
    for line in problems + notes:
        warn(line, DataWarning)
    return rows.groupby(["fleet", "metier", "year"])[list(columns)].sum().to_numpy().ravel()


def effort(source):
    return fleet_sums(lambda table, *lists: tidy_effort(table, True, *lists), source, "effort")


def catch(source, stock=COD):
    def tidy(table, *lists):
        return tidy_catch(table, {"cod": (stock.stock_n.units, stock.stock_wt.units)}, True, *lists)

    return fleet_sums(tidy, source, "landings", "discards")


RIGHT = {
    advice: 1200.5 * 8.5 / 6 * 0.5,
    gears: [1200.6, 12] * 2,  # a line has a tenth of a seine's fishing power
    lengths: [1500.5, 300, 40] * 2,
    effort: [1002.5, 1003.5, 1000.5, 1001.5],
    catch: [4.5015, 2.5, 6.002, 2.5, 1.5005, 2.5, 3.001, 2.5],
}
TABLES = {advice: SERIES, gears: GEARS, lengths: LENGTHS, effort: EFFORT, catch: CATCH}


@pytest.mark.parametrize("form", SAVINGS)
@pytest.mark.parametrize("read", TABLES)
def test_a_table_however_it_is_saved(tmp_path, read, form):
    same(read, saved(SAVINGS[form](TABLES[read]), tmp_path), RIGHT[read])


S, G, L, E, C = (pd.DataFrame(rows[1:], columns=rows[0]) for rows in TABLES.values())


def split(table, column, labels, *amounts):
    """Each row in two parts, of a quarter and three quarters."""
    shares = zip(labels, (0.25, 0.75), strict=True)
    parts = [table.assign(**{column: x}, **{a: table[a] * s for a in amounts}) for x, s in shares]
    return pd.concat(parts, ignore_index=True)


def plus(table, *others):
    return pd.concat([table, *others], ignore_index=True)


def sums(table, by, **labels):
    return table.groupby(by, as_index=False).sum(numeric_only=True).assign(**labels)


QUARTERS = split(E, "Quarter", [1, 2], "Effort")
BY_AREA = split(QUARTERS, "Area", ["4a", "4b"], "Effort")
SEXES = split(L, "Sex", ["F", "M"], "Numbers")
WEIGHTS = C.rename(columns={"Landings (kg)": "Landings", "Discards (t)": "Discards"})
OUTLINE = [
    ["Fleet", "Metier", "Year", "Sum of Effort"],
    ["trawl", "otter", 2020, 1000.5], [None, None, 2021, 1001.5], [None, "otter Total", None, 2002],
    [None, "beam", 2020, 1002.5], [None, None, 2021, 1003.5], [None, "beam Total", None, 2006],
    ["trawl Total", None, None, 4008], ["Grand Total", None, None, 4008],
]  # fmt: skip
FORMS = {
    "years as the index": (advice, S.set_index("Year").rename_axis(None)),
    "years as row names": (advice, text([["", "catch", "index"], *SERIES[1:]])),
    "a pivot's row labels": (advice, text([["Row Labels", "Sum of catch", "Index"], *SERIES[1:]])),
    "Spanish years": (advice, S.rename(columns={"Year": "Año"})),
    "dates": (advice, S.assign(Year=pd.to_datetime(S["Year"].astype(str)))),
    "a mean of years": (advice, text([*SERIES, ["Average 2019-2021", 1200.5, 8]])),
    "advice in kg": (advice, S.assign(**{"Advice (kg)": 1200500})),
    "advice in '000 t": (advice, S.assign(**{"TAC ('000 t)": 1.2005})),
    "units below": (advice, text([["Year", "Catch", "Index"], ["yr", "t", "kg/h"], *SERIES[1:]])),
    "a wrapped header": (advice, text([[None, "Total", "Survey"], *SERIES])),
    "units by row": (advice, S.set_axis(["year", "catch", "index"], axis=1).assign(
        catch=[1200.5] * 5 + [1200500], unit=["t"] * 5 + ["kg"])),
    "total gears": (gears, plus(G, sums(G, "Year", Gear="Total"))),
    "all gears": (gears, plus(G, sums(G, "Year", Gear="All gears"))),
    "years given once": (gears, G.assign(Year=[2020, None, 2021, None])),
    "total lengths": (lengths, plus(L, sums(L, "Year", **{"Length (cm)": "Total"}))),
    "both sexes": (lengths, plus(SEXES, L.assign(Sex="Combined"))),
    "a pivot's outline": (effort, text(OUTLINE)),
    "a pivot's sheet": (effort, book(OUTLINE)),
    "annual rows": (effort, plus(QUARTERS, E.assign(Quarter="Annual"))),
    "a span of quarters": (effort, plus(QUARTERS, E.assign(Quarter="1-2"))),
    "quarter 0": (effort, plus(*(E.assign(Qtr=q, Effort=E["Effort"] / 4) for q in (1, 2, 3, 4)),
                               E.assign(Qtr=0))),
    "joined areas": (effort, plus(split(E, "Area", ["4a", "4b"], "Effort"),
                                  E.assign(Area="4a+4b"))),
    "a span that is no sum": (effort, plus(*(E.assign(Quarter=q, Effort=E["Effort"] / 3)
                                             for q in ("1", "2", "1-2")))),
    "blank quarters": (effort, plus(QUARTERS, E)),
    "totals of two columns": (effort, plus(BY_AREA, E.assign(Quarter="Total", Area="Total"))),
    "only a total for some": (effort, plus(QUARTERS[QUARTERS["Year"] == 2020],
                                           E.assign(Quarter="Total"))),
    "one area called total": (effort, E.assign(Area="Total")),
    "all métiers": (effort, plus(E, sums(E, ["Fleet", "Year"], Metier="All"))),
    "a fleet's total": (effort, plus(E, sums(E, ["Fleet", "Year"], Metier="Total trawl"))),
    "a name retyped": (effort, E.assign(Metier=["otter", "OTTER", "beam", "beam."])),
    "hundreds": (catch, C.iloc[:, :5].assign(**{"Discards (100 kg)": 25})),
    "an index of three": (effort, E.set_index(["Fleet", "Metier", "Year"])),
    "snake case": (catch, C.set_axis([*C.columns[:4], "landings_kg", "discards_tonnes"], axis=1)),
    "camel case": (catch, C.set_axis([*C.columns[:4], "landingsKg", "DiscardsTonnes"], axis=1)),
    "in words": (catch, C.set_axis([*C.columns[:4], "Landings in kg", "Discards, tons"], axis=1)),
    "R's thousands": (catch, C.iloc[:, :5].assign(**{"Discards...000.t.": 0.0025})),
    "a unit column": (catch, WEIGHTS.assign(Discards=2500, Unit="kg")),
    "a unit in the title": (catch, "Catches (kg)\n" + WEIGHTS.assign(Discards=2500).to_csv()),
    "value beside weight": (catch, C.assign(**{"Landings (EUR)": 7.0, "Discards (%)": 30})),
    "all species": (catch, plus(C, C.assign(Stock="Total"))),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_totals_outlines_and_units(tmp_path, form):
    read, source = FORMS[form]
    is_frame = isinstance(source, pd.DataFrame)
    same(read, source if is_frame else saved(source, tmp_path), RIGHT[read])


TWO = [[y, 700.5, 500.0, index] for y, _, index in SERIES[1:]]
COUNTRIES = [["Year", "Catch", None, "Index"], [None, "Spain", "France", None], *TWO]
DOUBTFUL = [
    (advice, text(COUNTRIES), "'Catch Spain', 'Catch France' could each"),
    (advice, book(COUNTRIES, ["B1:C1"]), "'Catch Spain', 'Catch France' could each"),
    (advice, text([COUNTRIES[0], *TWO]), "right of 'Catch' have no heading"),
    (advice, pd.DataFrame(TWO, columns=["year", "catch", "catch.1", "index"]), "'catch.1' could"),
    (advice, S.assign(Index=[4, 5, -9, 7, 8, 9]), r"2018\): Index is negative .*missing value"),
    (advice, S.assign(Index=[4, 5, 999, 7, 8, 9]), r"2018\): Index is 999"),
    (advice, S.assign(Year=[2016, 2017, 2018, 2019, 2020, 221]), "row 5 .*far from the other"),
    (advice, S.rename(columns={"Catch (t)": "Landings"}).assign(DiscardsKg=5), "Kg' is left"),
    (advice, S.rename(columns={"Catch (t)": "Catch (kg)"}).assign(Advice=1.2), "'Advice' is taken"),
    (lengths, L.assign(Unit=["cm"] * 5 + ["mm"]), "row 5 .*Unit changes"),
    (lengths, L.assign(Numbers=[1, 2, None, 4, 5, 6]), "row 2 .*Numbers is missing"),
    (effort, plus(QUARTERS, E.assign(Quarter="All", Effort=5000)), "'All' looks like a total"),
    (effort, plus(split(E, "Country", ["NL", "BE"], "Effort"), E.assign(Country="EU")), "'EU' eq"),
    (effort, E.assign(Effort=[1, None, 3, 4]), "row 1 .*blank effort"),
    (effort, E.assign(Unit=["days", "days", "hours", "hours"]), "row 2 .*Unit changes"),
    (effort, split(E, "Kind", ["days", "kWdays"], "Effort"), "row 4 .*Kind changes"),
    (effort, plus(E, E[:1].assign(Notes="revised")), "row 4 .*is repeated"),
    (advice, S.assign(**{"Catch Portugal": 5}), "'Catch Portugal' is left out"),
    (catch, C.rename(columns={"Discards (t)": "Discards (cwt)"}), "'cwt' is no known unit"),
    (effort, plus(E, E[:1]).to_csv(), "line 6 .*is repeated"),
    (effort, E.assign(Metier=["otter", "otter", "beam", None]), "row 3 .*Metier is missing"),
    (catch, C.rename(columns={"Discards (t)": "Discards"}), "'Discards' states no unit"),
    (lambda x: catch(x, flpy.FLStock(stock_n=COD.stock_n.with_units(""))), C, "states no units"),
]  # fmt: skip


@pytest.mark.parametrize(("read", "source", "message"), DOUBTFUL, ids=[x[2] for x in DOUBTFUL])
def test_a_doubtful_cell_is_named(tmp_path, read, source, message):
    told(read, source if isinstance(source, pd.DataFrame) else saved(source, tmp_path), message)


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(order=st.permutations(range(14)), word=st.sampled_from(["Total", "SUBTOTAL", "Sum", "All"]))
def test_totals_never_count_wherever_they_stand(order, word):
    rows = plus(QUARTERS, E.assign(Quarter=word), sums(E, ["Fleet", "Year"], Metier=word))
    same(effort, rows.iloc[list(order)], RIGHT[effort])
