import functools
import os
import signal
import socket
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
from flpy.cli.common.running import local_cluster
from tests.simulation.reference import KEYS, read_expected

SCENARIOS = Path(__file__).parents[1] / "fixtures/scenarios.toml"
EXAMPLE = functools.cache(flpy.example_study)
COMMAND = [sys.executable, "-m", "flpy", "run", "--no-report"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("examples.fishery", "io.scenarios"):
        monkeypatch.setattr(f"flpy.{module}.example_study", EXAMPLE)


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def run(*arguments, status=0):
    result = CliRunner().invoke(main, ["run", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_no_file_runs_the_example():
    lines = run().stdout.splitlines()
    assert names("flpy-results") == ["report.html", "results.nc", "summary.csv"]
    results = flpy.read("flpy-results/results.nc")
    xr.testing.assert_equal(results, flpy.run(flpy.example_study(), 1000))
    assert lines[0].startswith("Simulated") and "1,000 iterations" in lines[0]
    hake = results.sel(stock="hake").isel(year=-1)
    assert lines[2].split()[:2] == ["hake", f"{hake.ssb.median():,.0f}"]
    assert lines[2].split()[-1] == f"{(hake.ssb < hake.blim).mean():.1%}"


def test_the_options_reach_the_study():
    noise = ["--recruitment-sd", 0.2, "--catchability-cv", 0.1]
    run("--iters", 4, "--seed", 5, "--until", 2030, *noise, "--out", "a/b", "--no-report")
    study = flpy.example_study().with_uncertainty(recruitment_sd=0.2, catchability_cv=0.1)
    xr.testing.assert_equal(flpy.read("a/b/results.nc"), flpy.run(study.until(2030), 4, seed=5))
    assert names("a/b") == ["results.nc", "summary.csv"]


def test_r_files_give_flbeias_rows(shared):
    folder = shared / "reference/flbeia/iberian"
    run(folder / "data.RData", folder / "multistock_max_min.RData", "--each-iter", "--no-report")
    expected = read_expected(folder / "multistock_max_min.csv")
    found = read_expected("flpy-results/iterations.csv")
    assert list(found) == list(expected)
    found, expected = (x.set_index(KEYS).value for x in (found, expected))
    pd.testing.assert_series_equal(found[expected.index], expected, rtol=1e-6, atol=1e-9)


def test_a_scenario_file_runs_its_experiment():
    assert "0.25/multi/obliged" in run(SCENARIOS, "--iters", 2, "--no-report").stdout
    results = flpy.read("flpy-results/results.nc")
    assert (results.sizes["scenario"], results.sizes["iter"], results.seed) == (12, 2, 7)
    assert results.attrs["notes"] == SCENARIOS.read_text("utf-8")


@pytest.mark.slow
def test_the_export_for_r_is_of_the_same_run():
    run("--iters", 2, "--seed", 3, "--until", 2019, "--r-out", "mine.RData", "--no-report")
    effort = flpy.read("flpy-results/results.nc").effort.isel(fleet=0).sel(year=2019)
    fleet = flpy.read("mine.RData")["mine"]["fleets"][effort.fleet.item()]
    assert fleet.effort.sel(year=2019).values.ravel().tolist() == effort.values.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.RData"], "absent.RData"),
        (["text"], "text"),
        (["absent.toml"], "cannot read absent.toml"),
        (["a.toml", "b.toml"], "one scenario file"),
        (["--iters", 0], "--iters"),
        (["--iters", 10**12], "cannot fit"),
        (["--seed", -1], "the seed must be"),
        (["--until", 1999], "cannot end in 1999"),
        (["--recruitment-sd", "nan"], "recruitment_sd must be"),
        (["--catchability-cv", -1], "catchability_cv must be"),
        (["--out", "text/out"], "cannot write to text/out"),
        (["--out", "text"], "cannot write to text"),
        (["--r-out", "absent/x.RData"], "x.RData: No such file"),
        (["--r-out", "x.csv"], "must end in .RData"),
        ([SCENARIOS, "--r-out", "x.RData"], "takes one scenario"),
        ([SCENARIOS, "--catchability-cv", 0.1], "the factor catchability_cv sets"),
        (["--workers", 2, "--scheduler", "x"], "not both"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(arguments, message):
    Path("text").write_text("not R")
    assert message in run(*arguments, status=2).stderr
    assert names() == ["text"]


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in run("--workers", 2, status=2).stderr


@pytest.mark.slow
def test_an_existing_scheduler_and_an_absent_one(monkeypatch):
    pytest.importorskip("distributed")
    with local_cluster(1) as cluster:
        run("--scheduler", cluster.scheduler_address, "--iters", 5, "--no-report")
        assert cluster.scheduler.n_tasks == 2  # The study, and its one block.
        (worker,) = cluster.scheduler.workers
        assert "not a scheduler" in run("--scheduler", worker, status=2).stderr
    results = flpy.read("flpy-results/results.nc")
    xr.testing.assert_equal(results, flpy.run(flpy.example_study(), 5))
    monkeypatch.setattr("flpy.cli.common.running._CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        assert "cannot reach" in run("--scheduler", address, status=2).stderr


@pytest.mark.slow
def test_local_workers_leave_ctrl_c_to_the_command():
    distributed = pytest.importorskip("distributed")
    with local_cluster(1) as cluster, distributed.Client(cluster) as client:
        ignored = client.run(lambda: signal.getsignal(signal.SIGINT) == signal.SIG_IGN)
    assert list(ignored.values()) == [True]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
@pytest.mark.parametrize("workers", [[], ["--workers", "2"]])
def test_a_killed_run_resumes_to_the_same_bytes(workers, stop):
    if workers:
        pytest.importorskip("distributed")
    arguments = [SCENARIOS, "--iters", "3000"]
    command = [*COMMAND, *arguments, *workers]
    journal = Path("flpy-results/flpy-unfinished/blocks.jsonl")
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as first:
        while first.poll() is None and not (journal.exists() and journal.stat().st_size > 1000):
            time.sleep(0.005)
        os.killpg(first.pid, getattr(signal, stop))
        assert b"Traceback" not in first.communicate()[1]
    assert names("flpy-results") == ["flpy-unfinished"]
    assert "seed 7, not 8" in run(*arguments, "--seed", 8, status=2).stderr
    assert "Resuming" in subprocess.run(command, check=True, capture_output=True, text=True).stderr
    run(*arguments, "--out", "alone", "--no-report")
    for name in ("results.nc", "summary.csv"):
        assert Path("flpy-results", name).read_bytes() == Path("alone", name).read_bytes()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_sees_the_first_compiling_and_the_progress(tmp_path):
    import pty
    import termios

    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(COMMAND, env=environment, stderr=terminal, check=True)
    shown = os.read(screen, 10_000)
    assert b"Compiling" in shown and b"Projecting" in shown
    again = subprocess.run(COMMAND, env=environment, capture_output=True, text=True, check=True)
    assert again.stderr == "Wrote to flpy-results: results.nc, summary.csv\n"
