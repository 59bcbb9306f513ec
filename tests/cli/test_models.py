import io

import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stock, indices = flpy.example_assessment()
    flpy.write(stock, "stock.rds")
    flpy.write(indices, "indices.rds")
    flpy.example_catch_and_index().rename(columns={"index": "IBTS"}).to_csv("t.csv", index=False)


def run(line):
    return CliRunner().invoke(main, line.split())


def table(line):
    result = run(line + " --csv")
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout))


def test_xsa_takes_controls_from_a_file_and_from_flags(tmp_path):
    (tmp_path / "xsa.toml").write_text("rage = 1\nqage = 6\nshk.n = false\n")
    found = table("assess stock.rds indices.rds --model xsa --config xsa.toml --set rage=2")
    assert list(found) == ["age", "year", "stock_n", "harvest"]
    last = found.set_index(["year", "age"]).loc[2020]
    assert last.loc[1, "stock_n"] == pytest.approx(111525.2521)  # From FLXSA.
    assert last.loc[5, "harvest"] == pytest.approx(0.72654033)


def test_spict_prints_its_estimates_and_advice():
    options = "t.csv --column index=IBTS --set fixed.n=2"
    found = table(f"assess {options} --model spict").set_index("quantity")
    assert list(found) == ["estimate", "low", "high"]
    assert found.loc["K", "estimate"] == pytest.approx(101217.8, rel=1e-5)  # From R's spict.
    advice = table(f"advise spict {options}").set_index("quantity")["value"]
    assert (advice["tac"], advice["year"]) == pytest.approx((9594.242, 2021), rel=1e-5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("assess stock.rds stock.rds --model xsa", "holds no FLIndex"),
        ("assess stock.rds indices.rds --model xsa --set fse", "NAME=VALUE"),
        ("assess stock.rds indices.rds --model xsa --set fse=high", "fse must be a number"),
        ("assess stock.rds indices.rds --model xsa --config t.csv", "is not TOML"),
        ("assess t.csv --model spict", "--column index=NAME"),
        ("assess t.csv --model spict --set start=1", "unknown setting"),
    ],
)
def test_bad_input_is_named(line, message):
    result = run(line)
    assert (result.exit_code, message in result.stderr) == (2, True), result.output


@pytest.fixture
def lowestoft():
    """The example as a Lowestoft index and a tuning file, which have no place for Fbar's ages."""
    stock, indices = flpy.example_assessment()
    flpy.write(stock, "index.txt")
    flpy.write(indices, "fleet.txt")
    return flpy.read("index.txt"), flpy.read("fleet.txt")


def test_sam_takes_a_lowestoft_index_and_its_tuning_file(lowestoft):
    found = table("assess index.txt fleet.txt --fbar-ages 2 4 --last-year 2020")
    fbar = found.query("quantity == 'fbar'")["estimate"]
    harvest = flpy.sam(*lowestoft).stock.harvest
    assert fbar.to_numpy() == pytest.approx(harvest[2:4].mean("age").values.ravel(), rel=1e-4)


def test_xsa_takes_the_plus_group_and_the_ages_of_fbar(lowestoft):
    line = "assess index.txt fleet.txt --model xsa --plusgroup-age 7"
    assert table(line)["age"].max() == 7
    refused = run(f"{line} --out out --peels 0")
    assert refused.exit_code == 2
    assert "Give --fbar-ages" in refused.output
    assert "fbar" in run(f"{line} --fbar-ages 2 4").stdout


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("assess .", "flpy assess STOCK INDICES"),
        ("assess index.txt", "flpy assess STOCK INDICES"),
        ("assess . --fbar-ages 2 4", "--fbar-ages changes a STOCK"),
    ],
)
def test_lowestoft_files_that_are_no_sam_folder_are_told_the_way(lowestoft, line, words):
    assert words in run(line).output
