import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import flpy
from flpy.cli import main
from flpy.io.mse import read_evaluation

pytestmark = pytest.mark.filterwarnings("ignore:the segreg fit")
RULE = ["--ftarget", "0.4", "--btrigger", "120000", "--blim", "90000"]
HEAD = 'folder = "fit.nc"\nftarget = 0.4\nbtrigger = 120000\nblim = 90000\niters = 6\nyears = 5\n'


@pytest.fixture(scope="module")
def fit():
    return flpy.sam(*flpy.example_assessment())


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch, fit):
    monkeypatch.chdir(tmp_path)
    flpy.write(fit, "fit.nc")


def mse(*arguments, status=0):
    done = CliRunner().invoke(main, ["mse", *map(str, arguments)])
    assert done.exit_code == status, done.output or done.exception
    return done.output


def toml(text):
    Path("mse.toml").write_text(text, encoding="utf-8")
    return Path("mse.toml")


def test_the_command_gives_what_python_does(fit):
    printed = mse("fit.nc", *RULE, "--iters", 3, "--years", 2, "--seed", 4, "--out", "out")
    points = flpy.ReferencePoints(fmsy=0.4, btrigger=120_000, blim=90_000)
    expected = flpy.run(flpy.operating_model(fit, points, iters=3, years=2, seed=4), seed=4)
    xr.testing.assert_allclose(flpy.read("out/results.nc")["tac"], expected["tac"])
    table = pd.read_csv("out/statistics.csv").set_index("statistic")
    assert table.loc["catch", "value"] == pytest.approx(expected["catch"].mean().item())
    count = "Of 6 fits, 0 had to start again from cold, and 0 (0.00%) failed."
    assert count in printed
    assert "3 of 3 iterations are done" in printed
    assert count in Path("out/report.html").read_text(encoding="utf-8")


def test_a_file_sets_the_procedure_and_options_override_it():
    path = toml(
        f"{HEAD}recruitment_years = [2000, 2020]\nassessment = 'XSA'\n[rule]\ntac_change = 0.1\n"
        "[banking]\n[implementation]\ncv = 0.2\n[forecast]\nintermediate = 'last'\n"
    )
    study = read_evaluation(path, {"ftarget": 0.2, "rule": {"tac_change": 0.3}}).study
    model = study.stocks["example"]
    assert (model.points.fmsy, study.years) == (0.2, (2021, 2026))
    assert model.procedure.decide == flpy.IcesRule(tac_change=0.3, near_blim="slope")
    assert model.procedure.estimate == flpy.Xsa()
    assert model.procedure.forecast.intermediate == "last"
    steps = (flpy.BankingAndBorrowing(), flpy.NoisyImplementation(cv=0.2))
    assert model.procedure.implement.steps == steps


def test_a_file_holds_several_stocks_under_one_rule():
    path = toml(
        f"{HEAD}flower = 0.2\nfupper = 0.5\neffort_rule = 'min'\nrule.type = 'MultiStockRule'\n"
        "[stocks.cod]\n[stocks.haddock]\nftarget = 0.3\nassessment = 'perfect'\n"
    )
    printed = mse(path, "--iters", 2, "--years", 2, "--no-report")
    assert "cod: Ftarget 0.4" in printed
    assert "haddock: Ftarget 0.3" in printed
    assert "Of 4 fits" in printed
    assert "ambiguous" in mse(path, "--blim", 5, status=2)


@pytest.mark.slow
@pytest.mark.parametrize("short_cut", ["true", "false"])
def test_a_file_searches_and_tunes(short_cut):
    path = toml(f"{HEAD}short_cut = {short_cut}\n[grid]\nftarget = [0.1, 1.2]\n[tune]\nsteps = 1\n")
    printed = mse(path, "--out", "out")
    assert ("That rule in a full run" in printed) == (short_cut == "true")
    assert pd.read_csv("out/rules.csv")["search"].tolist() == ["grid"] * 2 + ["tune"] * 3
    names = ["report.html", "results.nc", "rules.csv", "statistics.csv", "summary.csv"]
    assert sorted(path.name for path in Path("out").iterdir()) == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ftarget = 0.3", "needs folder, btrigger and blim"),
        (f"{HEAD}ftraget = 0.3", "Did you mean 'ftarget'"),
        (f"{HEAD}[rule]\nmax_fbar = 1", "belongs at the top"),
        (f"{HEAD}[rule]\ntype = 'Forecast'", "cannot be the rule"),
        (f"{HEAD}banking = true", "write [banking]"),
        (f"{HEAD}recruitment_years = 2000", "the first and the last year"),
        (f"{HEAD}[grid]\nbtrigger = [10]", "grid: blim (90000) is above btrigger"),
        (f"{HEAD}[tune]\nterm = 'long'", "tune: unknown term 'long'"),
        (f"{HEAD}[terms]\nlate = [2030, 2040]", "2022-2026"),
        (HEAD.replace("0.4", "40"), "per cent"),
        (HEAD.replace("0.4", "'0.4'"), "ftarget must be a number"),
        (HEAD.replace("fit.nc", "nowhere"), "nowhere"),
    ],
)
def test_bad_input_is_named_before_anything_runs(text, message):
    assert message in mse(toml(text), "--out", "out", status=2)
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_sam_folder_is_all_that_it_needs(shared):
    folder = shared / "reference/sam/cod_north_sea"
    assert "needs btrigger and blim" in mse(folder, "--ftarget", 0.3, status=2)
    printed = mse(folder, *RULE, "--iters", 2, "--years", 2, "--no-report")
    assert "short 2016-2017" in printed


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_results():
    arguments = ["fit.nc", *RULE, "--iters", "250", "--years", "2", "--no-report", "--out"]
    journal = Path("out/flpy-unfinished/blocks.jsonl")
    command = [sys.executable, "-m", "flpy", "mse", *arguments, "out"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        while first.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.01)
        first.kill()
    assert "Resuming" in mse(*arguments, "out")
    mse(*arguments, "whole")
    xr.testing.assert_identical(flpy.read("out/results.nc"), flpy.read("whole/results.nc"))
