import csv

import numpy as np
import pandas as pd
import pytest

from flpy.advice.limited.table import StockTable
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.frames import numbers
from flpy.io.tables import read_table, write_table

CLEAN = "Year,Catch,Effort\n2000,1234.5,10\n2001,20.25,NA\n2002,3000,30\n"
VALUES = [[2000, 1234.5, 10], [2001, 20.25, np.nan], [2002, 3000, 30]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def table_of(tmp_path, content, **options):
    path = tmp_path / "catch.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, **options)


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "spaces": SEMICOLONS.replace(";", "   "),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("3000", '"3,000"'),
    "points as thousands": SEMICOLONS.replace("1234", "1.234").replace("3000", "3.000"),
    "hard spaces": SEMICOLONS.replace("1234", "1\xa0234").encode("cp1252"),
    "stray spaces": CLEAN.replace(",", " , "),
    "excel's hint": "sep=;\n" + SEMICOLONS,
    "empty rows and columns": ",,,\n" + "".join(f",{row},,\n\n" for row in CLEAN.split()),
    "title": "StockTable 1,,\n\n" + CLEAN,
    "title with commas": "Catch, effort, and more\n" + CLEAN,
    "heading of facts": "Stock:,cod\nAssessed:,2020\n" + CLEAN,
    "footnote": CLEAN + "\nSource: harbour office\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it_reads_as_a_clean_one(tmp_path, form):
    table = table_of(tmp_path, SAVED[form])
    assert list(table) == ["Year", "Catch", "Effort"]
    np.testing.assert_array_equal(table.to_numpy(float), VALUES)


def test_rows_are_indexed_by_their_line_and_text_is_kept(tmp_path):
    table = table_of(tmp_path, "Title\n\nArea,Catch\n07,1\n\n4.10,n.d.\n", text=["area"])
    assert table.index.tolist() == [4, 6]
    assert table["Area"].tolist() == ["07", "4.10"]
    with pytest.raises(FlpyError, match=r"catch.csv, line 6: expected a number .* 'n.d.'"):
        numbers(table, "Catch")


@pytest.mark.parametrize(
    "header", [";Catch;Effort\nYear;(t);(days)\n", "Year;Catch;Effort\n;(t);(days)\n"]
)
def test_a_header_may_have_its_units_on_a_second_row(tmp_path, header):
    table = table_of(tmp_path, f"Title\n{header}2000;1,5;2\n2001;3;4\n")
    assert list(table) == ["Year", "Catch (t)", "Effort (days)"]


def test_a_code_page_is_named_when_it_is_assumed(tmp_path):
    content = "Port,Catch\nŁeba,1\nGdańsk,2\n".encode("cp1250")
    with pytest.warns(FlpyWarning, match="Gdañsk.*--encoding"):
        table_of(tmp_path, content)
    assert table_of(tmp_path, content, encoding="cp1250")["Port"].tolist() == ["Łeba", "Gdańsk"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('Year,Catch\n2000,"1,234"\n2001,5\n', "line 2: '1,234'.*--decimal"),
        ("Year;Catch\n2000;5\n2001;1.234\n", "line 3: '1.234'.*--decimal"),
        ("Year;Catch\n2000;1.5\n2001;2,5\n", "line 3: column 'Catch' mixes decimal marks"),
        (CLEAN + "2003,4\n", "line 5: expected 3 values.* found 2"),
        (CLEAN + "2003,4,5,6\n", "line 5: expected 3 values.* found 4"),
        ("Year,Catch\n2000,1,5\n2001,2,5\n", "line 2: expected 2 values.* needs quotes"),
        (CLEAN + '2003,"4,5\n', "line 5: expected a closing quote"),
        (CLEAN.split("\n", 1)[1], "line 1: expected a header"),
        ("Year,Catch\n", "line 1: expected a header with rows of data"),
        ("Year,Catch,Catch\n2000,1,2\n", "two columns are headed 'Catch'"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx or CSV"),
        (b"PK\x03\x04 and no more", "not an xlsx workbook"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(FlpyError, match=f"catch.csv.*{message}"):
        table_of(tmp_path, content)


def test_another_column_can_tell_what_a_comma_means(tmp_path):
    assert table_of(tmp_path, "Catch;CPUE\n1,234;0.5\n")["Catch"].tolist() == [1234]
    assert table_of(tmp_path, "Catch;CPUE\n1,234;0,5\n")["Catch"].tolist() == [1.234]


@pytest.mark.parametrize(
    ("name", "first_row"), [("blitar", [651.7, 319]), ("brondong", [23776, 38870])]
)
def test_the_papers_tables_read_as_printed(shared, name, first_row):
    table = read_table(shared / "papers" / "tables" / f"{name}_catch_effort_as_printed.csv")
    columns = [StockTable(table).require(role) for role in ("catch", "effort")]
    assert table[columns].iloc[0].tolist() == first_row


def test_a_workbook_with_several_sheets_needs_one_named(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Cod")
    for row in (["Title"], [], [None, "Year", "Catch"], [None, 2000, 1.234], [None, 2001, "2,5"]):
        sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert len(read_table(path)) == 2  # notes are not a table
    book.active.append(["Haddock", 1])
    book.save(path)
    with pytest.raises(FlpyError, match=r"Sheet, Cod\. Choose one with --sheet"):
        read_table(path)
    for name in ("cod", 2):
        assert read_table(path, sheet=name)["Catch"].to_dict() == {4: 1.234, 5: 2.5}
    sheet.append([None, 2002, "=C4*2"])
    book.save(path)
    with pytest.raises(FlpyError, match="row 6: a formula has no stored result"):
        read_table(path, sheet="Cod")


NAMES = ["=1+1", "+cmd|x", "-a", "@SUM(A1)", "'=quoted", 'a, "b"; c', "métier\n2"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_what_is_written_reads_back_exactly(tmp_path, suffix):
    if suffix == ".xlsx":
        pytest.importorskip("openpyxl")
    values = [0.1 + 0.2, -1e-300, np.nan, np.inf, 1e22, -5.0, 1 / 3]
    table = pd.DataFrame({"=name": NAMES, "year": range(2000, 2007), "value": values})
    write_table(table, tmp_path / f"out{suffix}")
    pd.testing.assert_frame_equal(
        read_table(tmp_path / f"out{suffix}").reset_index(drop=True), table
    )


def test_text_never_becomes_a_formula(tmp_path):
    table = pd.DataFrame({"=name": NAMES[:4], "value": -1})
    write_table(table, tmp_path / "out.csv")
    rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert list(rows) == [["'=name", "value"], *([f"'{name}", "-1"] for name in NAMES[:4])]
    openpyxl = pytest.importorskip("openpyxl")
    write_table(table, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(c.value, c.data_type) for c in cells] == [(n, "s") for n in ["=name", *NAMES[:4]]]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    class Unprintable:
        def __str__(self):
            raise RuntimeError

    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(RuntimeError):
        write_table(pd.DataFrame({"a": [Unprintable()]}), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("content", "sign"),
    [
        ("Catch,CPUE\n950,0.576\n1.234,0.6\n2.100,0.7\n", "line 3: '1.234'.*nearer to 950"),
        ("Catch;CPUE\n950;0,576\n1,234;0,6\n", "line 3: '1,234'.*nearer to 950"),
        ("Effort (trips),CPUE\n80.923,0.576\n79.100,0.6\n", "line 2: '80.923'.*names a count"),
    ],
)
def test_a_decimal_that_looks_like_thousands_is_pointed_out(tmp_path, content, sign):
    with pytest.warns(FlpyWarning, match=sign):
        table_of(tmp_path, content)


@pytest.mark.filterwarnings("error")
def test_ordinary_three_place_decimals_are_not_doubted(tmp_path):
    content = "Weight,Catch per trip,1000 trips\n2,1.234,80.923\n1.234,2.345,79.100\n0,NA,81\n"
    assert table_of(tmp_path, content).iloc[1].tolist() == [1.234, 2.345, 79.1]
    assert table_of(tmp_path, "Trips,CPUE\n80.923,0.5\n", decimal=".").iloc[0, 0] == 80.923


def test_a_long_table_reads_as_a_short_one(tmp_path):
    rows = "".join(f"{2000 + n % 3};{'ab'[n % 2]};{n % 4},5;{n}\n" for n in range(12_000))
    table = table_of(tmp_path, "year;area;share;n\n" + rows)
    assert table.iloc[-1].tolist() == [2002, "b", 3.5, 11_999]
    assert [table[name].dtype.kind for name in ("year", "share", "n")] == ["i", "f", "i"]
