"""Tables by age and year, in the forms that people save: the clean result, or a message."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from flpy.checks.errors import FlpyError
from tests.io.forms.saving import SAVINGS, book, same, saved, text, told

AGES, YEARS = [1, 2, 3], [2019, 2020, 2021]
VALUES = [[1200.5, 1310.25, 1450.0], [820.5, 760.0, 905.75], [30.5, 41.0, 52.25]]
RIGHT = [*AGES, *YEARS, *np.ravel(VALUES)]
WIDE = [["Year", 1, 2, 3], *([y, *row] for y, *row in zip(YEARS, *VALUES, strict=True))]
TALL = [["Age", *YEARS], *([age, *row] for age, row in zip(AGES, VALUES, strict=True))]
LONG = [["age", "year", "data"], *([a, y, VALUES[a - 1][y - 2019]] for y in YEARS for a in AGES)]
SLOT = [[*LONG[0], "slot"], *([*row, "catch.n"] for row in LONG[1:])]
SERIES = [["Year", "Catch", "SSB", "Recruits"], *WIDE[1:]]


def flat(source):
    got = flpy.FLQuant(source) if isinstance(source, pd.DataFrame) else flpy.read(source)
    got = got.catch_n if isinstance(got, flpy.FLStock) else got
    return [*got.ages, *got.years, *got.values.ravel()]


@pytest.mark.parametrize("form", SAVINGS)
@pytest.mark.parametrize("rows", [WIDE, TALL, LONG, SLOT], ids=["wide", "tall", "long", "slot"])
def test_an_array_however_it_is_saved(tmp_path, rows, form):
    same(flat, saved(SAVINGS[form](rows), tmp_path), RIGHT)


@pytest.mark.parametrize("form", SAVINGS)
def test_series_however_they_are_saved(tmp_path, form):
    def series(path):
        found = list(flpy.read(path).values())[:3]
        return [*found[0].years, *np.ravel([each.values for each in found])]

    same(series, saved(SAVINGS[form](SERIES), tmp_path), RIGHT[3:])


AGE_LABELS = [
    "Age 1,Age 2,Age 3+", "age_1,age_2,age_3plus", "Age.1,Age.2,Age.3.", "X1,X2,X.gp",
    "1,2,plus group", "1,2,3 and older", "1,2,≥3", "1 wr,2 wr,3+ wr", "1-group,2-group,3-group",
    "1 yr,2 yrs,3+ yrs", "Edad 1,Edad 2,Edad 3", "I,II,III+", "1,2*,3+ (a)", "A1,A2,A3+",
    "Age 1 ('000),Age 2 ('000),Age 3 ('000)", "1.0,2.0,3.0", "01,02,03", "1,2,+",
]  # fmt: skip


@pytest.mark.parametrize("labels", AGE_LABELS)
def test_ages_however_they_are_written(tmp_path, labels):
    ages = labels.split(",")
    wide = [["Year", *ages], *WIDE[1:]]
    tall = [TALL[0], *([age, *row[1:]] for age, row in zip(ages, TALL[1:], strict=True))]
    long = [LONG[0], *([ages[row[0] - 1], *row[1:]] for row in LONG[1:])]
    for rows in (wide, tall, long):
        same(flat, saved(text(rows), tmp_path), RIGHT)
        same(flat, pd.DataFrame(rows[1:], columns=rows[0]), RIGHT)


def beside(rows, heading):
    return [[*rows[0], heading], *([*row, sum(row[1:])] for row in rows[1:])]


def pivot(rows):
    rows = beside([["Row Labels", *rows[0][1:]], *rows[1:]], "Grand Total")
    sums = [sum(column) for column in list(zip(*rows[1:], strict=True))[1:]]
    return [["Sum of catch", "Column Labels", None, None, None], *rows, ["Grand Total", *sums]]


OUTLINE = [["year", "age", "data"], *([y if a == 1 else None, a, x] for a, y, x in LONG[1:])]
LAYOUTS = {
    "a pivot table of years": text(pivot(WIDE)),
    "a pivot table of ages": book(pivot(TALL)),
    "Age over the ages": text([["Year", "Age", None, None], [None, 1, 2, 3], *WIDE[1:]]),
    "Age merged": book([["Year", "Age"], [None, 1, 2, "3+"], *WIDE[1:]], ["A1:A2", "B1:D1"]),
    "a merged unit": book([[None, "Catch (thousands)"], *WIDE], ["B1:D1"]),
    "Year over the years": text([["Age", "Year", None, None], [None, *YEARS], *TALL[1:]]),
    "XSA's corner": text([["YEAR", *YEARS], *TALL[1:]], " "),
    "the other corner": text([["Age", 1, 2, 3], *WIDE[1:]]),
    "both in the corner": text([["Age\\Year", *YEARS], *TALL[1:], ["Total", 1, 2, 3]]),
    "a row of units": text([WIDE[0], [None, "kg", "kg", "kg"], *WIDE[1:]]),
    "grams beside kg": text(
        [["Year", "1 (kg)", "2 (kg)", "3 (g)"], *([*r[:3], 1000 * r[3]] for r in WIDE[1:])]
    ),
    "XSA's last rows": text([*TALL, *([x, 1, 2, 3] for x in ("TOTALNUM", "TONSLAND", "SOPCOF %"))]),
    "Fbar beside": text(beside(WIDE, "Fbar(1-3)")),
    "pandas' margins": text([*beside(WIDE, "All"), ["All", 1, 2, 3, 4]]),
    "a mean of years": text([*beside(TALL, "Mean 2019-2021")]),
    "an unheaded sum": text(beside(WIDE, None)),
    "a period's mean": text([*WIDE, ["2019-2021", 1, 2, 3]]),
    "dates": text([WIDE[0], *([f"{r[0]}-01-01", *r[1:]] for r in WIDE[1:])]),
    "years given once": text(OUTLINE),
    "years merged": book(OUTLINE, ["A2:A4", "A5:A7", "A8:A10"]),
    "subtotals": text([*OUTLINE[:4], ["2019 Total", None, 2051.5], *OUTLINE[4:]]),
    "totals over ages": text([*LONG, *(["Total", year, 5.5] for year in YEARS)]),
}


@pytest.mark.parametrize("form", LAYOUTS)
def test_the_layouts_of_reports_and_pivot_tables(tmp_path, form):
    same(flat, saved(LAYOUTS[form], tmp_path), RIGHT)


def spoilt(rows, row, column, cell):
    return [
        [cell if (i, j) == (row, column) else x for j, x in enumerate(r)]
        for i, r in enumerate(rows)
    ]


DOUBTFUL = [
    (text(spoilt(WIDE, 2, 2, -9)), "line 3: -9 in column '2'"),
    (text(spoilt(WIDE, 2, 3, 999)), "line 3: 999 in column '3'"),
    (text(spoilt(TALL, 3, 1, -99.9)), "line 4: -99.9 in column '2019'"),
    (text(spoilt(LONG, 4, 2, -1)), "line 5: -1 in column 'data'"),
    (text(spoilt(WIDE, 1, 1, "1200*")), r"line 2: expected a number in column '1'"),
    (text(spoilt(WIDE, 1, 3, "<0.5")), "line 2: expected a number in column '3'"),
    (text(spoilt(WIDE, 1, 3, "#DIV/0!")), "line 2: expected a number in column '3'"),
    (text(spoilt(WIDE, 3, 0, 221)), "line 4: expected a year, found 221"),
    (text(spoilt(WIDE, 3, 0, "2O21")), "line 4: expected a year, found '2O21'"),
    (text(spoilt(WIDE, 3, 0, 2201)), "jump from 2020 to 2201"),
    (text(spoilt(TALL, 0, 3, 20211)), "found '20211'"),
    (text(spoilt(WIDE, 0, 3, "3-5")), "found '3-5'"),
    (text(spoilt(WIDE, 0, 3, "old")), "'old' is no age"),
    (text(spoilt(TALL, 3, 0, "old")), "line 4: expected an age, found 'old'"),
    (text(spoilt(LONG, 9, 0, 99)), "jump from 3 to 99"),
    (text([WIDE[0], ["2018*", "nd", "nd", "nd"], *WIDE[1:]]), "line 2: expected a number"),
    (book(spoilt(WIDE, 1, 3, None), ["C2:D2"]), "C2:D2 are merged"),
    (book(spoilt(WIDE, 2, 2, "=B3*2")), "no stored result .cell C3"),
    (book([["Year", "Catch", None, "SSB"], *WIDE[1:]], ["B1:C1"]), "share a merged heading"),
    ("year,season,data\n2020,autumn,1\n2020,spring,2\n", "order autumn, spring"),
]


@pytest.mark.parametrize(("content", "message"), DOUBTFUL, ids=[x[1] for x in DOUBTFUL])
def test_a_doubtful_cell_is_named(tmp_path, content, message):
    told(flpy.read, saved(content, tmp_path), message)


FRAME, RECORDS = (pd.DataFrame(rows[1:], columns=rows[0]) for rows in (WIDE, LONG))
CROSSED = {"values": "data", "aggfunc": "sum", "margins": True}
FRAMES = {
    "margins": RECORDS.pivot_table(index="age", columns="year", **CROSSED),
    "margins, turned": RECORDS.pivot_table(index="year", columns="age", **CROSSED),
    "a total column": FRAME.assign(Total=1.0),
    "a total row": pd.concat([FRAME, pd.DataFrame([["Sum", 1, 2, 3]], columns=FRAME.columns)]),
    "R's years": pd.DataFrame(VALUES, AGES, ["X2019", "X2020", "X2021"]),
    "a starred year": FRAME.assign(Year=[2019, 2020, "2021*"]),
    "row names": pd.read_csv(io.StringIO(FRAME.to_csv())),
    "row names, long": pd.read_csv(io.StringIO(RECORDS.to_csv())),
    "a blank column": FRAME.assign(**{"Unnamed: 4": np.nan}),
    "Age 1": FRAME.rename(columns={1: "Age 1", 3: "+gp"}),
    "years descending": FRAME[::-1],
    "text": RECORDS.astype(str),
    "nullable": RECORDS.convert_dtypes(),
    "categories": RECORDS.astype({"age": "category", "year": "category"}),
    "totals, long": pd.concat([RECORDS, pd.DataFrame({"age": "Total", "year": YEARS, "data": 1})]),
}


@pytest.mark.parametrize("form", FRAMES)
def test_a_data_frame_as_pandas_gives_it(form):
    same(flat, FRAMES[form], RIGHT)


def test_a_code_in_a_data_frame_is_named():
    told(flat, FRAME.replace(760.0, -99), "Year 2020: -99 in column 2")
    told(flat, RECORDS.replace(760.0, -99), "row 4: -99 in column 'data'")


@pytest.mark.parametrize("seasons", ["Q3 Q4 Q1 Q2", "III IV I II", "Jul Oct Jan Apr"])
def test_seasons_are_put_in_order(tmp_path, seasons):
    rows = [
        ["year", "season", "data"],
        *zip([2020] * 4, seasons.split(), [3, 4, 1, 2], strict=True),
    ]
    assert flpy.read(saved(text(rows), tmp_path)).values.ravel().tolist() == [1, 2, 3, 4]


def test_per_cent_signs_and_the_units_of_a_title(tmp_path):
    mat = flpy.read(saved("Year;1;2\n2020;12,5%;100%\n", tmp_path))
    assert mat.values.ravel().tolist() == [0.125, 1]
    assert flpy.read(saved("Weights at age in grams\n" + text(WIDE), tmp_path)).units == "g"


def repacked(folder, rows, change):
    path = saved(book(rows), folder)
    with zipfile.ZipFile(path) as old:
        parts = {name: change(old.read(name)) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, part in parts.items():
            new.writestr(name, part)
    return path


def test_formulas_give_their_stored_results(tmp_path):
    def storing(attributes, value):
        form = rb'<c r="C3"><f>(.*?)</f><v ?(/>|></v>)'
        cell = b'<c r="C3"%s><f>x</f><v>%s</v>' % (attributes, value)
        return repacked(tmp_path, spoilt(WIDE, 2, 2, "=B3"), lambda x: re.sub(form, cell, x))

    same(flat, storing(b"", b"760"), RIGHT)
    assert np.isnan(flpy.read(storing(b' t="str"', b"")).sel(age=2, year=2020).values).all()
    told(flpy.read, storing(b"", b"0"), "no stored result")  # XlsxWriter's stand-in


def test_a_raised_digit_is_not_part_of_a_number(tmp_path):
    """Excel keeps its texts in a part of their own, which openpyxl reads but does not write."""
    office = "application/vnd.openxmlformats-officedocument.spreadsheetml"
    listed = f'<Override PartName="/xl/texts.xml" ContentType="{office}.sharedStrings+xml"/>'

    def change(part):
        part = part.replace(b't="inlineStr"><is><t>marked</t></is>', b't="s"><v>0</v>')
        return re.sub(rb"(<Types .*?>)", rb"\1" + listed.encode(), part)

    path = repacked(tmp_path, spoilt(WIDE, 3, 1, "marked"), change)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(
            "xl/texts.xml",
            '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si><r><t>1450'
            '</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r></si></sst>',
        )
    told(flpy.read, path, "row 4: expected a number in column '1'")


def test_a_small_workbook_cannot_ask_for_a_huge_table(tmp_path, monkeypatch):
    far = repacked(tmp_path, WIDE, lambda part: part.replace(b'<row r="4"', b'<row r="99999999"'))
    told(flpy.read, far, "too large")
    monkeypatch.setattr("flpy.io.tables.workbook.MAX_UNPACKED_BYTES", 1000)
    told(flpy.read, saved(book(WIDE), tmp_path), "too large: it unpacks to")


def test_a_few_rows_cannot_span_a_huge_array():
    labels = dict.fromkeys(["age", "area", "iter"], range(500))
    with pytest.raises(FlpyError, match="too large"):
        flpy.FLQuant(pd.DataFrame(labels | {"year": range(1500, 2000), "data": 1.0}))


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(
    first=st.integers(0, 3),
    start=st.integers(1950, 2020),
    cells=st.lists(
        st.lists(st.none() | st.integers(0, 10**7).map(lambda n: n + 0.25), min_size=3, max_size=3),
        min_size=2,
        max_size=6,
    ),
    sep=st.sampled_from([",", ";", "\t"]),
    form=st.sampled_from(["{}", "Age {}", "X{}"]),
)
def test_any_values_read_back_and_a_blank_stays_missing(
    tmp_path_factory, first, start, cells, sep, form
):
    ages, years = range(first, first + 3), range(start, start + len(cells))
    rows = [
        ["Year", *map(form.format, ages)],
        *([y, *r] for y, r in zip(years, cells, strict=True)),
    ]
    content = text(rows, sep, "," if sep == ";" else ".")
    right = [*ages, *years, *np.array(cells, dtype=float).T.ravel()]
    same(flat, saved(content, tmp_path_factory.mktemp("any")), right)
