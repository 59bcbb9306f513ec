"""flpy fcube, from files to the report."""

import io

import pandas as pd
import pytest
from click.testing import CliRunner

import flpy
from flpy.cli import main

TARGETS = {"hake": 0.25, "megrim": 0.15, "anglerfish": 0.2}


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in zip(("catch", "effort"), flpy.example_tables(), strict=True):
        table.replace("netters", "<b>netters").to_csv(f"{name}.csv", index=False)
    pd.Series(TARGETS, name="F").to_csv("targets.csv", index_label="stock")
    for name, stock in flpy.example_stocks().items():
        flpy.write(stock, f"{name}.rds")
    given = [f"{name}.rds" for name in TARGETS]
    given += [f"--{name}={name}.csv" for name in ("catch", "effort", "targets")]
    return lambda *more: CliRunner().invoke(main, ["fcube", *given, *more])


def test_one_command_writes_the_report_and_the_tables(command, tmp_path):
    done = command("--scenario=min", "--scenario=low=hake@0.1", "--advice=hake=7e4", "--out=out")
    assert done.exit_code == 0, done.output
    expected = flpy.fcube_by_f(flpy.example_stocks(), *flpy.example_tables(), TARGETS)
    results = pd.read_csv("out/results.csv", index_col=["scenario", "stock"])
    assert results.index.unique("scenario").tolist() == ["min", "low"]
    assert results["catch"]["min"].tolist() == pytest.approx(
        expected.table["catch"]["min"].tolist()
    )
    assert results["fbar"]["low", "hake"] == pytest.approx(0.1)
    assert results["advice"]["min", "hake"] == 7e4
    limits = pd.read_csv("out/limiting_stocks.csv", index_col="fleet")
    assert limits["most_limiting"]["trawlers"] == "megrim"
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4
    assert "&lt;b&gt;netters" in page
    assert "<b>netters" not in page


def test_csv(command):
    printed = command("--scenario=sq", "--csv").stdout
    assert pd.read_csv(io.StringIO(printed))["stock"].tolist() == list(TARGETS)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--scenario=hak", "unknown scenario 'hak'"),
        ("--advice=hake", "STOCK=CATCH"),
        ("--advice=hake=lots", "a catch is a number"),
        ("--object=cod", "unknown object 'cod'"),
    ],
)
def test_bad_options(command, option, message):
    done = command(option)
    assert done.exit_code == 2
    assert message in done.output
