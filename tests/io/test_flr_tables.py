import numpy as np
import pytest

import flpy
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants
from flpy.core.stock import FLStock
from flpy.io.formats import read, write

CATCH = FLQuant([[1, 2, 3], [4, 5, 6.5]], age=[1, 2], year=[2000, 2001, 2002])
BY_YEAR = "2000,1,4\n2001,2,5\n2002,3,6.5\n"
LONG = [(a, y, v) for a, row in zip((1, 2), CATCH.values.reshape(2, 3), strict=True)
        for y, v in zip(CATCH.years, row, strict=True)]  # fmt: skip


def read_text(tmp_path, text):
    (path := tmp_path / "catch.csv").write_text(text)
    return read(path)


@pytest.mark.parametrize(
    "text",
    [
        "Year,1,2+\n" + BY_YEAR,
        ",1,2\n" + BY_YEAR,
        "YEAR,Age 1,Age 2\n" + BY_YEAR,
        "Year/Age,X1,X2.\n" + BY_YEAR,
        "Catch,at,age\nYear,1,2\n" + BY_YEAR,
        "Year,2,1\n2002*,6.5,3\n2001,5,2\n2000,4,1\n",
        "age,2000,2001,2002\n1,1,2,3\n2+,4,5,6.5\n",
        '"","X2000","X2001","X2002"\n"1",1,2,3\n"2",4,5,6.5\n',
        '"2000" "2001" "2002"\n"1" 1 2 3\n"2" 4 5 6.5\n',
        "age,year,data,cohort\n" + "".join(f"{a},{y},{v},{y - a}\n" for a, y, v in LONG),
        "Age,Year,Catch\n" + "".join(f"{a},{y},{v}\n" for a, y, v in LONG),
        ",age,year,data\n" + "".join(f"{n},{a},{y},{v}\n" for n, (a, y, v) in enumerate(LONG, 1)),
    ],
)
def test_wide_and_long_layouts_give_the_same_array(tmp_path, text):
    assert read_text(tmp_path, text).equals(CATCH)


def test_totals_and_means_are_left_out_with_a_warning(tmp_path):
    text = "Year,1,2,Total\n2000,1,4,5\n2001,2,5,7\n2002,3,6.5,9.5\nMean00-2002,2,5,7\n"
    with pytest.warns(FlpyWarning) as caught:
        assert read_text(tmp_path, text).equals(CATCH)
    assert ["Total" in str(caught[0].message), "line 5" in str(caught[1].message)] == [True, True]


def test_named_columns_are_series_with_the_units_of_their_headings(tmp_path):
    found = read_text(tmp_path, "Year,SSB (t),Fbar\n2000,10,0.5\n2001,20,NA\n")
    assert list(found) == ["SSB (t)", "Fbar"]
    assert found["SSB (t)"].equals(FLQuant([10, 20], year=[2000, 2001], units="t"))


def test_a_step_column_is_the_season(tmp_path):
    found = read_text(tmp_path, "Year,Step,0,1\n2000,1,1,2\n2000,2,3,4\n")
    assert found.values[:, 0, 0, :, 0, 0].tolist() == [[1, 3], [2, 4]]


def test_an_absent_row_is_reported(tmp_path):
    with pytest.warns(FlpyWarning, match="such as age 2, year 2001"):
        found = read_text(tmp_path, "age,year,data\n1,2000,1\n2,2000,2\n1,2001,3\n")
    assert np.isnan(found.values[1, 1]).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,1,2\n2000,1,2\n2000,3,4\n", "line 3: expected one row for year 2000"),
        ("Year,1,2\n2000,1,2\n2O01,3,4\n2002,5,6\n", "line 3: expected a year, found '2O01'"),
        ("Year,1,2\n2000,1,2\n,3,4\n2002,5,6\n", "line 3: expected a year"),
        ("Year,1,2\n2000,1,x\n2001,3,4\n", "line 2: expected a number in column '2'"),
        ("Year,1,1+\n2000,1,2\n", "repeat"),
        ("Port,Catch\na,1\nb,2\n", "expected a column headed Year"),
    ],
)
def test_a_mislabelled_table_is_refused(tmp_path, text, message):
    with pytest.raises(FlpyError, match=f"catch.csv.*{message}"):
        read_text(tmp_path, text)


def test_flcores_data_frame_of_a_stock_reads_as_a_stock(tmp_path):
    rows = [f"catch.n,{a},{y},unique,all,unique,1,{v}\n" for a, y, v in LONG]
    stock = read_text(tmp_path, "slot,age,year,unit,season,area,iter,data\n" + "".join(rows))
    assert stock == FLStock(catch_n=CATCH, plusgroup=2)


def test_a_wide_table_is_written_as_taf_writes_it(tmp_path):
    path = tmp_path / "out.csv"
    with pytest.warns(FlpyWarning, match=r"cannot hold the units \(kg\)"):
        write(FLQuant(CATCH, units="kg"), path, wide=True)
    assert path.read_text() == "Year,1,2\n2000,1.0,4.0\n2001,2.0,5.0\n2002,3.0,6.5\n"
    series = FLQuants(ssb=FLQuant([1, 2], year=[2000, 2001]), f=FLQuant([3, 4], year=[2000, 2001]))
    write(series, path, wide=True)
    assert read(path) == series
    with pytest.raises(FlpyError, match="Pick a slot"):
        write(FLStock(catch_n=CATCH), path, wide=True)


def test_a_warning_points_at_the_callers_own_line(tmp_path):
    with pytest.warns(flpy.FlpyWarning, match="cannot hold the units") as caught:
        flpy.write(flpy.FLQuant([1, 2], units="t"), tmp_path / "catch.csv", wide=True)
    assert caught[0].filename == __file__


def test_a_stock_written_without_a_plus_group_gains_none(tmp_path):
    write(FLStock(catch_n=CATCH), tmp_path / "own.csv")
    assert read(tmp_path / "own.csv").plusgroup is None
