import io

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from flpy.cli import main
from flpy.io.formats import write
from tests.advice.stocks import BTRIGGER, ICES_STOCKS, NAMES, expected, source, toy


def table(shared, name, *options):
    file, path = source(shared, name)
    picked = ["--object", path] if path else []
    result = CliRunner().invoke(main, ["forecast", str(file), *picked, "--csv", *options])
    assert result.exit_code == 0, result.output
    assert result.stdout.startswith("basis,catch,landings,discards,fbar,ssb")
    return pd.read_csv(io.StringIO(result.stdout), index_col="basis")


@pytest.mark.parametrize("name", NAMES)
def test_csv_matches_flasher(shared, name):
    ours = table(shared, name, "--f", "0.3", "--btrigger", str(BTRIGGER[name]))
    theirs = expected(shared, name, "forecast").set_index("case")
    cases = {"F = Fsq": "f_status_quo", "F = 0.3": "f_0.3"}
    for basis, case in (cases | {"SSB = Btrigger": "ssb_next_year_btrigger"}).items():
        years, columns = theirs.loc[case], ["catch", "landings", "discards", "fbar"]
        assert_allclose(ours.loc[basis, columns].tolist(), years[columns].iloc[1], rtol=1e-7)
        assert_allclose(ours["ssb"][basis], years["ssb"].iloc[2], rtol=1e-8)


@pytest.mark.parametrize("name", ICES_STOCKS)
def test_every_ices_stock(shared, name):
    ours = table(shared, name, "--fmsy", "0.3")
    assert ours["catch"]["MSY approach"] > 0
    assert 0 < ours["ssb"]["MSY approach"] < ours["ssb"]["F = 0"]


@pytest.fixture
def run(tmp_path):
    write(toy(fbar_range=None), tmp_path / "toy.nc")
    return lambda line: CliRunner().invoke(
        main, ["forecast", str(tmp_path / "toy.nc"), *line.split()]
    )


def test_settings_reach_the_readable_table(run):
    result = run("--fbar-ages 2 3 --f 0 --intermediate-f 0 --rec-years 2003-2008 --tac 500")
    assert result.exit_code == 0, result.output
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "Fbar, ages 2-3 (2011) 0 As given" in lines
    assert "Recruits, age 1 (2012) 1000 Geometric mean of 2003-2008" in lines
    assert any(line.startswith("TAC unchanged 500 ") for line in lines)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "no Fbar range"),
        ("--fmsy inf", "fmsy must be"),
        ("--fbar-ages 3 2", "youngest age first"),
        ("--fmsy -1", "fmsy must be"),
        ("--bio-years 2010-2005", "nor a span"),
    ],
)
def test_bad_input(run, line, words):
    result = run(line)
    assert result.exit_code == 2
    assert words in result.stderr
