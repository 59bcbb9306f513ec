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
