import shutil
import subprocess

import attrs
import numpy as np
import pytest

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices
from flpy.core.stock import FLStock
from flpy.io.formats import read, write
from flpy.io.lowestoft.writing import write_sam_folder

ROWS = "1 2.5\n3 4\n5 -1\n"
YEARS = [2000, 2001, 2002]
NUMBERS = FLQuant([[1, 3, 5], [2.5, 4, np.nan]], age=[1, 2], year=YEARS)
FLEET = "Survey Q1\n2000 2001\n1 1 0.25 0.5\n1 2\n2 10 20\n4 -1 40\n"


def data(rows=ROWS, *, code=2, form=1, years="2000 2002", ages="1 2", title="Cod"):
    return f"{title}\n1 {code}\n{years}\n{ages}\n{form}\n{rows}"


def read_text(tmp_path, text, **options):
    (path := tmp_path / "cod.dat").write_bytes(text.encode() if isinstance(text, str) else text)
    return read(path, **options)


def read_index(tmp_path, files, listed=None):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return read_text(tmp_path, "\n".join(['"Cod"', "1", *(listed or files)]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        data().replace("\n", "\t\t\r\n") + "\x1a",
        data().encode("utf-16"),
        data(title="Bacalhau, região sul").encode("cp1252"),
        data(title=""),
        data().replace(" ", ",").replace("\n", ",,\n"),
        data().replace(" ", ";").replace(".", ","),
        data().replace(".", ","),
        data("1, 2.5,\n3, 4,\n5, NA"),
        data("1 2.5 2000\n3 4 2001\n5 -99 2002\n"),
        data("2000 1 2.5\n2001 3 4\n2002 5 NA\n"),
        data("1 .25E1 # revised\n\n3 4 provisional\n5 -1\n\n2016 data added\n"),
        data("1\n2.5\n3\n4\n5\n-1\n"),
        data(years="2000 2002  first and last year"),
    ],
)
def test_a_data_file_reads_however_it_was_typed(tmp_path, text):
    assert read_text(tmp_path, text).equals(NUMBERS)


@pytest.mark.parametrize(
    ("form", "rows", "expected"),
    [
        (2, "1 2\n", [[1, 1, 1], [2, 2, 2]]),
        (3, "0.2\n", [[0.2] * 3] * 2),
        (5, "7\n8\n9\n", [[7, 8, 9]]),
        (5, "7 8 9\n", [[7, 8, 9]]),
    ],
)
def test_format_codes(tmp_path, form, rows, expected):
    assert read_text(tmp_path, data(rows, form=form)).values[..., 0, 0, 0, 0].tolist() == expected


@pytest.mark.parametrize(
    ("rows", "caveat"),
    [(ROWS + "7 8\n", "line 9: .* last year is 2002"), (ROWS.replace("\n", " 9\n"), "first 2")],
)
def test_surplus_values_are_reported(tmp_path, rows, caveat):
    with pytest.warns(FlpyWarning, match=caveat):
        assert read_text(tmp_path, data(rows)).equals(NUMBERS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (data("1 2\n3 4\n"), "expected row 3 of 3, for 2002.* ends at line 7"),
        (data("1 2\n3\n5 6\n"), "line 7: expected 2 values"),
        (data("1 2\n3 4x\n5 6\n"), "line 7: expected 2 values"),
        (data("1 2\n3 400 4\n5 6\n"), "line 7: expected 2 values, as in the other rows"),
        (data("1 2000\n3 2001\n5 2002\n"), "line 6: expected 2 values besides the year"),
        (data("7 2000\n2001\n9 2002\n", form=5), "line 7: expected 1 values besides the year"),
        (data("1\n1\n1\n", form=2), "line 6: expected 2 values"),
        (data("1 2 1999\n3 4 2000\n5 6 2001\n"), "line 6: expected the row for 2000"),
        (data("7\n8\n2016 data added\n", form=5), "line 8: expected row 3 of 3"),
        (data(form=4), "line 5: expected the format code"),
        (data(years="2002 2000"), "line 3: expected the first and last year"),
        (data(form=3, ages="1 99999999"), "line 4: expected the first and last age"),
        (data("1 2,500\n3 4\n5 6\n"), "line 6: '2,500' .* --decimal"),
        ("Cod\n102\n" + FLEET.replace("2001", "2002") + FLEET, "line 9: expected row 3 of 3"),
        ("Cod\n102\n" + FLEET + "Other\n2000 2001\n", "the timing of Other"),
    ],
)
def test_a_short_ragged_or_mislabelled_file_is_refused(tmp_path, text, message):
    with pytest.raises(FlpyError, match=f"cod.dat.*{message}"):
        read_text(tmp_path, text)


def test_a_tuning_file_gives_catch_over_effort(tmp_path):
    biomass = "4Q trawl\n2000 2000\n1 1 0 1\n-1 -1\n2 9\n"
    with pytest.warns(FlpyWarning, match="3 fleets are declared, but the file holds 2"):
        survey, trawl = read_text(tmp_path, f"Cod\n103\n{FLEET}\n{biomass}\nA note").values()
    np.testing.assert_array_equal(survey.index.values.squeeze(), [[5, np.nan], [10, 10]])
    assert (survey.name, survey.startf, survey.endf) == ("Survey Q1", 0.25, 0.5)
    assert (type(trawl), trawl.name, trawl.index.values.item()) == (FLIndexBiomass, "4Q trawl", 4.5)


def test_an_index_gathers_its_files_over_all_their_years(tmp_path):
    files = {
        "CANUM.DAT": data(),
        "m.dat": data("0.2", code=5, form=3, years="2000 2003", ages="0 9"),
        "f.dat": data(code=11, title="Fishing mortality"),
        "n.dat": data(code=12, title="Stock Numbers"),
        "fleet.dat": f"Cod\n101\n{FLEET}",
    }
    listed = ["./canum.dat", r"C:\cod\M.DAT", "f.dat", "n.dat", "****", "fleet.dat", "control.txt"]
    with pytest.warns(FlpyWarning, match="no file 'control.txt'"):
        stock = read_index(tmp_path, files, listed)
    with pytest.raises(FlpyError, match="line 3: expected the name of a file"):
        read_index(tmp_path, files, ["weca.dat", *listed])
    assert (stock.name, stock.plusgroup, stock.fbar_range) == ("Cod", 2, None)
    assert stock.m.values.squeeze().tolist() == [[0.2] * 4] * 2
    for slot in (stock.landings_n, stock.harvest, stock.stock_n):
        np.testing.assert_array_equal(slot.values[0].squeeze(), [1, 3, 5, np.nan])


def test_titles_that_name_their_slots_overrule_scrambled_codes(tmp_path):
    files = {
        "a.txt": data(code=9, title="Cod catch-at-age - catch.n (units : thousands )"),
        "b.txt": data("7 8\n9 7\n8 9\n", code=8, title="Cod total - catch (units : t )"),
    }
    with pytest.warns(FlpyWarning, match="the title is followed"):
        stock = read_index(tmp_path, files)
    assert stock.catch_n.equals(FLQuant(NUMBERS, units="thousands"))
    assert stock.catch.equals(FLQuant([7, 8, 9], year=YEARS, units="t"))


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (data(), "a.txt has the same type code"),
        (data(code=4, title="Natural mortality"), "line 2: expected the type code 5"),
        (data(code=99), "line 2: expected .* a type code"),
        (data(code=1), "line 5: expected format code 5"),
        (data(code=6), "expected proportions from 0 to 1"),
        (data(code=3, ages="2 3"), "line 4: expected ages 1-2, as in a.txt"),
        (data("1\n2\n3\n", code=3, form=5), "line 5: expected values by age"),
    ],
)
def test_an_index_of_files_that_disagree_is_refused(tmp_path, second, message):
    with pytest.raises(FlpyError, match=f"b.txt.*{message}"):
        read_index(tmp_path, {"a.txt": data(), "b.txt": second})


def test_a_sam_folder_is_split_by_its_landed_fraction(tmp_path):
    (tmp_path / "cn.dat").write_text(data())
    (tmp_path / "lf.dat").write_text(data("0.25 1", form=2))
    stock = read(tmp_path)
    assert stock.catch_n.equals(NUMBERS)
    assert stock.discards_n.values[:, 1].ravel().tolist() == [2.25, 0]


def test_the_real_sam_folder_reads_and_writes_back(shared, tmp_path):
    stock = read(shared / "files" / "lowestoft" / "sam_north_sea_cod")
    assert np.nansum(stock.catch_n.values) == pytest.approx(12610290.3678, rel=1e-11)
    write(stock, f"{tmp_path}/")
    for name, slot in read(tmp_path).slots.items():
        np.testing.assert_allclose(slot.values, stock.slots[name].values, rtol=1e-12, atol=1e-9)


STOCK = FLStock(name="Cod 4", catch_n=NUMBERS, stock_n=NUMBERS, harvest=0.5, catch=7, plusgroup=2)


def test_a_writer_says_what_it_leaves_out(tmp_path):
    rate = FLQuant(STOCK.harvest, units="hr")
    with pytest.warns(FlpyWarning, match="cannot hold harvest, the Fbar range"):
        write(attrs.evolve(STOCK, harvest=rate, fbar_range=(1, 2)), tmp_path / "cod.txt")


@pytest.mark.parametrize(
    ("slot", "message"),
    [
        (FLQuant(1, age=[1, 2], year=YEARS, iter=2), "one iter, not 2"),
        (FLQuant(-1, age=[1, 2], year=YEARS), "no negative values"),
    ],
)
def test_a_stock_that_cannot_be_written_leaves_no_file(tmp_path, slot, message):
    with pytest.raises(FlpyError, match=f"stock_n: .*{message}"):
        write(attrs.evolve(STOCK, stock_n=slot), tmp_path / "cod.txt")
    assert not list(tmp_path.iterdir())


def test_flcore_reads_what_is_written(tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("R is absent")
    write(STOCK, tmp_path / "north sea.txt")
    indices = FLIndices({"Q1 survey": FLIndex(index=NUMBERS, startf=0.25, endf=0.5)})
    write_sam_folder(attrs.evolve(STOCK, stock_n=None, harvest=None, catch=None), tmp_path, indices)
    script = """
        if (!suppressMessages(require(FLCore))) quit(status = 9)
        s <- readFLStock(file.path(getwd(), "north sea.txt")); i <- readFLIndices("survey.dat")
        cat(catch.n(s), stock.n(s), index(i[["Q1 survey"]]), readVPAFile("cn.dat"),
            harvest(s)[1, 1], range(i[[1]])[["endf"]])"""
    done = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True)
    if done.returncode == 9:
        pytest.skip("FLCore is absent")
    assert done.stdout == "1 2.5 3 4 5 NA " * 4 + "0.5 0.5", done.stderr


def test_a_title_may_run_over_several_lines(tmp_path):
    (path := tmp_path / "cn.dat").write_text(
        "Herring\n  as in 2017\n1 2\n2000 2001\n1 2\n1\n5 6\n7 8\n"
    )
    assert read(path).values.ravel().tolist() == [5, 7, 6, 8]


def survey(**fields):
    effort = FLQuant([2, np.nan, 0], year=YEARS)
    caught = FLQuant([[2, np.nan, 5], [4, np.nan, 5]], age=[1, 2], year=YEARS)
    index = FLQuant([[1, np.nan, np.nan], [2, np.nan, np.nan]], age=[1, 2], year=YEARS)
    return FLIndices(Spring=FLIndex(index=index, catch_n=caught, effort=effort, **fields))


def test_a_folder_has_what_sam_reads(tmp_path):
    stock = FLStock(catch_n=NUMBERS, catch_wt=0.5, plusgroup=2)
    with pytest.warns(FlpyWarning, match=r"all the catch landed.*dw\.dat.*also needs mo\.dat"):
        write_sam_folder(stock, tmp_path, survey(startf=0.1, endf=0.2))
    found = [set(read(tmp_path / f"{stem}.dat").values.ravel()) for stem in ("lf", "lw", "dw")]
    assert found == [{1}, {0.5}, {0.5}]
    rows = (tmp_path / "survey.dat").read_text().splitlines()[-3:]
    assert rows == ["2\t2\t4", "-1\tNA\tNA", "0\tNA\tNA"]


def test_sam_needs_a_surveys_timing(tmp_path):
    with pytest.raises(FlpyError, match="Spring needs its timing"):
        write_sam_folder(STOCK, tmp_path / "sam", survey())
    assert not (tmp_path / "sam").exists()
    with pytest.warns(FlpyWarning, match="SAM cannot read .*Spring needs its timing"):
        write(survey(), tmp_path / "survey.dat")
