import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from flpy import FlpyError
from flpy.io.netcdf.seal import kind_of
from tests.simulation import toy

STUDY = toy.random_study(1).until(2021)
RULES = {"ices": {"rule": flpy.IcesRule()}, "múlti, 5%": None}
EXPERIMENT = flpy.Experiment(STUDY, {"rule": RULES, "landing_obligation": [False, True]})
FIXTURES = Path(__file__).parents[2] / "fixtures"


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def contents(folder):
    return {path.name: content(path) for path in folder.iterdir() if path.is_file()}


def content(path):
    """A file's bytes; of finished results, all but the time that older h5py stamps on them."""
    if kind_of(path) != "results":
        return path.read_bytes()
    with flpy.read(path) as results:
        return results.attrs, {
            name: x.values.tobytes() for name, x in results.variables.items() if x.dtype != object
        }


def interrupt(folder, after, what=EXPERIMENT, iters=30, **options):
    counts = []

    def progress(done):
        counts.append(done)
        if len(counts) == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        flpy.run_to_folder(what, folder, iters, progress=progress, **{"threads": 1} | options)
    return folder / "flpy-unfinished"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    flpy.run_to_folder(EXPERIMENT, folder := tmp_path_factory.mktemp("whole"), 30)
    return contents(folder)


@pytest.fixture
def earlier(tmp_path):
    extras = {"notes.txt": lambda _, path: path.write_text("old")}
    flpy.run_to_folder(STUDY, tmp_path, 2, each_iter=True, extras=extras)
    (tmp_path / "mine.txt").write_text("the user's")
    return contents(tmp_path)


def test_the_files_hold_the_results(tmp_path):
    expected = EXPERIMENT.run(120)
    flpy.run_to_folder(EXPERIMENT, tmp_path, 120, each_iter=True, threads=8)
    assert names(tmp_path) == ["iterations.csv", "results.nc", "summary.csv"]
    results = flpy.read(tmp_path / "results.nc")
    xr.testing.assert_identical(results.drop_attrs(deep=False), expected.drop_attrs(deep=False))
    assert results.attrs.items() >= expected.attrs.items()
    with xr.open_dataset(tmp_path / "results.nc") as plain:
        xr.testing.assert_equal(plain, expected)
        assert plain.attrs["flpy_results_format"] == 1
    each = pd.read_csv(tmp_path / "iterations.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(each, flpy.to_frame(expected), check_dtype=False, rtol=1e-11)
    keys = ["scenario", "indicator", "stock", "fleet", "year", "season"]
    summary = pd.read_csv(tmp_path / "summary.csv", keep_default_na=False).set_index(keys)
    for column, q in (("q05", 0.05), ("median", 0.5), ("q95", 0.95)):
        by_pandas = each[each.indicator != "capacity"].groupby(keys).value.quantile(q)
        np.testing.assert_allclose(summary.loc[by_pandas.index, column], by_pandas, rtol=1e-10)


def test_large_results_are_opened_and_summarised_piece_by_piece(tmp_path, monkeypatch, whole):
    monkeypatch.setattr("flpy.io.results.netcdf._SMALL", 0)
    monkeypatch.setattr("flpy.simulation.results.summary._PIECE_BYTES", 4000)
    with flpy.run_to_folder(EXPERIMENT, tmp_path, 30) as results:
        assert not results.ssb.variable._in_memory
        pd.testing.assert_frame_equal(flpy.overview(results), flpy.overview(EXPERIMENT.run(30)))
    assert contents(tmp_path) == whole


@pytest.mark.parametrize(
    "run",
    [
        lambda: flpy.run(STUDY, 3, keep="ages"),
        lambda: EXPERIMENT.run(),
        lambda: EXPERIMENT.run(2).isel(scenario=3),
    ],
)
def test_results_in_memory_can_be_written(tmp_path, run):
    results = run().sel(stock=["sole", "cod"])
    results = results.assign(high=results.ssb > 500, first=results.ssb[0].reset_coords(drop=True))
    flpy.write_results(results.transpose("iter", ...), tmp_path)
    xr.testing.assert_equal(flpy.read(tmp_path / "results.nc"), results)


def test_a_new_run_leaves_nothing_stale(tmp_path, earlier):
    flpy.run_to_folder(STUDY, tmp_path, 3)
    assert names(tmp_path) == ["mine.txt", "results.nc", "summary.csv"]


def test_an_interrupted_run_keeps_the_earlier_results_and_resumes(tmp_path, earlier, whole):
    interrupt(tmp_path, after=3)
    assert contents(tmp_path) == earlier
    counts = []
    flpy.run_to_folder(EXPERIMENT, tmp_path, 30, progress=counts.append)
    assert counts == [90, 30]
    assert contents(tmp_path) == whole | {"mine.txt": b"the user's"}


def test_resuming_with_other_blocks(tmp_path):
    interrupt(tmp_path, 2, STUDY, 500, threads=5)
    counts = []
    results = flpy.run_to_folder(STUDY, tmp_path, 500, threads=1, progress=counts.append)
    assert counts[0] == 200 and sum(counts) == 500
    xr.testing.assert_equal(results, flpy.run(STUDY, 500))


def tear_the_journal(stage):
    os.truncate(stage / "blocks.jsonl", (stage / "blocks.jsonl").stat().st_size - 9)


def rename_a_key(stage):
    journal = stage / "blocks.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b"scenario", b"Scenario", 1))


def change_the_seed(stage):
    journal = stage / "blocks.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"seed": 1', b'"seed": 3', 1))


def join_two_lines(stage):
    journal = stage / "blocks.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b"}\n", b"}\xff", 1))


def cut_the_values(stage):
    os.truncate(stage / "results.nc", len((stage / "results.nc").read_bytes().rstrip(b"\0")) - 9)


def flip_a_bit(stage):
    data = bytearray((stage / "results.nc").read_bytes())
    data[np.flatnonzero(data)[0]] ^= 1
    (stage / "results.nc").write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [tear_the_journal, rename_a_key, change_the_seed, join_two_lines, cut_the_values, flip_a_bit],
)
def test_a_half_written_block_costs_only_itself(tmp_path, whole, damage):
    damage(interrupt(tmp_path, after=3))
    counts = []
    flpy.run_to_folder(EXPERIMENT, tmp_path, 30, progress=counts.append)
    assert counts == [60, 30, 30]
    assert contents(tmp_path) == whole


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed 1, not 2"),
        ({"iters": 31}, "iters 30, not 31"),
        ({"keep": ()}, "keep"),
        ({"what": STUDY.with_stocks("cod", catch_threshold=0.9000001)}, "other inputs"),
        ({}, r"flpy 0\.0\.1, not"),
    ],
)
def test_another_run_is_never_mixed_in(tmp_path, monkeypatch, change, message):
    with monkeypatch.context() as patch:
        if not change:
            patch.setattr("flpy.io.results.folder.__version__", "0.0.1")
        before = contents(stage := interrupt(tmp_path, 1, STUDY))
    with pytest.raises(FlpyError, match=f"unfinished run with {message}"):
        flpy.run_to_folder(**{"what": STUDY, "folder": tmp_path, "iters": 30} | change)
    assert contents(stage) == before


def test_a_failure_in_the_last_file_replaces_nothing(tmp_path, tmp_path_factory, earlier):
    def full(_, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "")

    (outside := tmp_path_factory.mktemp("elsewhere") / "x.txt").write_text("old")
    extras = {outside: lambda _, path: path.write_text(path.name)}
    with pytest.raises(FlpyError, match="No space left"):
        flpy.run_to_folder(STUDY, tmp_path, 30, extras=extras | {outside.with_name("y"): full})
    assert contents(tmp_path) == earlier
    assert contents(outside.parent) == {"x.txt": b"old"}
    counts = []
    flpy.run_to_folder(STUDY, tmp_path, 30, extras=extras, progress=counts.append)
    assert counts == [30] and outside.read_text() == "x.txt"


def test_a_write_that_the_disk_refuses(tmp_path, earlier):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3 * 10**6, usual[1]))
    try:
        with pytest.raises(FlpyError, match="cannot write to"):
            flpy.run_to_folder(EXPERIMENT, tmp_path, 1000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert contents(tmp_path) == earlier


@pytest.mark.parametrize("fault", ["error", "ctrl-c"])
def test_the_files_change_places_all_or_none(tmp_path, earlier, monkeypatch, whole, fault):
    replace = Path.replace

    def faulty(source, target):
        if source == tmp_path / "flpy-unfinished/flpy-new/results.nc":
            if fault == "error":
                raise OSError(errno.EIO, "")
            signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", faulty)
    if fault == "error":
        with pytest.raises(FlpyError, match="cannot write to"):
            flpy.run_to_folder(EXPERIMENT, tmp_path, 30)
        assert contents(tmp_path) == earlier
    else:
        flpy.run_to_folder(EXPERIMENT, tmp_path, 30)
        assert contents(tmp_path) == whole | {"mine.txt": b"the user's"}


def test_two_runs_cannot_share_a_folder(tmp_path):
    def second(_):
        with pytest.raises(FlpyError, match="another run is writing"):
            flpy.run_to_folder(STUDY, tmp_path, 5)

    xr.testing.assert_equal(
        flpy.run_to_folder(STUDY, tmp_path, 5, progress=second), flpy.run(STUDY, 5)
    )


def test_what_cannot_be_written_is_refused_before_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    (tmp_path / "file").touch()
    (tmp_path / "taken/summary.csv").mkdir(parents=True)
    for folder, iters, message in [
        ("file/out", 2, "Not a directory"),
        ("taken", 2, "it is a folder"),
        ("new/out", 1000, "GB free"),
    ]:
        with pytest.raises(FlpyError, match=message):
            flpy.run_to_folder(STUDY, tmp_path / folder, iters, progress=pytest.fail)
    assert names(tmp_path) == ["file", "taken"]


@pytest.mark.parametrize("name", ["results.nc", "summary.csv", "iterations.csv"])
@pytest.mark.parametrize("after_a_run", [False, True])
def test_the_users_file_of_the_same_name_is_kept(tmp_path, name, after_a_run):
    if after_a_run:
        flpy.run_to_folder(STUDY, tmp_path, 2, each_iter=True)
    (tmp_path / name).write_bytes(b"indicator,stock,fleet,year,my notes")
    with pytest.warns(flpy.DataWarning, match="is kept as"):
        flpy.run_to_folder(STUDY, tmp_path, 3, each_iter=True)
    assert contents(tmp_path)[name.replace(".", ".kept-1.")].endswith(b"my notes")
    assert flpy.read(tmp_path / "results.nc").sizes["iter"] == 3


def test_an_edited_file_and_one_named_by_its_path_outlast_the_next_run(tmp_path):
    extras = {tmp_path / "first.RData": lambda _, path: path.write_text("for R")}
    flpy.run_to_folder(STUDY, tmp_path, 2, each_iter=True, extras=extras)
    (tmp_path / "iterations.csv").write_text("edited")
    (tmp_path / "flpy-unfinished").mkdir()
    (tmp_path / "flpy-unfinished/why.txt").write_text("mine")
    flpy.run_to_folder(STUDY, tmp_path, 3)
    assert contents(tmp_path).items() >= {("first.RData", b"for R"), ("iterations.csv", b"edited")}
    assert contents(tmp_path / "flpy-unfinished") == {"why.txt": b"mine"}


def test_a_folder_of_release_1_is_replaced(tmp_path):
    shutil.copy(FIXTURES / "results.nc", tmp_path)
    with h5py.File(tmp_path / "results.nc", "r+") as file:
        file.attrs["files"] = '["results.nc", "summary.csv", "report.html", "first.RData"]'
    (tmp_path / "summary.csv").write_text("indicator,stock,fleet,year,season,median\n")
    (tmp_path / "report.html").write_text("<!doctype html>")
    (tmp_path / "first.RData").write_text("for R")
    flpy.run_to_folder(STUDY, tmp_path, 3)
    assert names(tmp_path) == ["first.RData", "results.nc", "summary.csv"]


def test_a_report_replaces_only_an_unedited_report(tmp_path):
    results, page = flpy.run(STUDY, 2), tmp_path / "page.html"
    flpy.write_report(results, page)
    flpy.write_report(results, page, 2021)
    assert names(tmp_path) == ["page.html"]
    page.write_bytes(edited := page.read_bytes().replace(b"<h1>", b"<h1>Draft: "))
    with pytest.warns(flpy.DataWarning, match=r"page\.kept-1\.html"):
        flpy.write_report(results, page)
    assert contents(tmp_path)["page.kept-1.html"] == edited


@pytest.mark.parametrize("small", [0, 1e9])
def test_a_flipped_byte_in_results_is_refused(tmp_path, monkeypatch, small):
    monkeypatch.setattr("flpy.io.results.netcdf._SMALL", small)
    flpy.run_to_folder(STUDY, tmp_path, 2).close()
    sound = (tmp_path / "results.nc").read_bytes()
    for place in np.linspace(8, len(sound) - 30, 12, dtype=int):
        damaged = bytearray(sound)
        damaged[place] ^= 1
        (tmp_path / "results.nc").write_bytes(damaged)
        with pytest.raises(FlpyError, match="checksum does not match"):
            flpy.read(tmp_path / "results.nc")


@pytest.mark.parametrize(("shape", "message"), [((10**9,), "limit"), ((10**6,) * 2, "too large")])
def test_results_that_declare_a_huge_array(tmp_path, shape, message):
    shutil.copy(FIXTURES / "results.nc", path := tmp_path / "results.nc")
    with h5py.File(path, "r+") as file:
        file.create_dataset("huge", shape, "f8", compression="gzip")
    with pytest.raises(FlpyError, match=message):
        flpy.read(path)


def test_a_file_that_is_open_on_windows_is_named(tmp_path, earlier, monkeypatch, whole):
    replace = Path.replace

    def in_use(source, target):
        if source == tmp_path / "summary.csv":
            raise PermissionError(errno.EACCES, "being used by another process")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", in_use)
        with pytest.raises(FlpyError, match=r"summary\.csv is read-only, or open in a program"):
            flpy.run_to_folder(EXPERIMENT, tmp_path, 30)
    assert contents(tmp_path) == earlier
    counts = []
    flpy.run_to_folder(EXPERIMENT, tmp_path, 30, progress=counts.append)
    assert counts == [120] and contents(tmp_path) == whole | {"mine.txt": b"the user's"}


AS_ON_WINDOWS = """
import os, sys
sys.modules["fcntl"] = sys.modules["resource"] = None
import flpy
from tests.simulation import toy
study = toy.random_study(1).until(2021)
for name in ("sysconf", "sched_getaffinity", "fork", "fchmod", "pwrite"):
    vars(os).pop(name, None)

def refuse_if_open(event, arguments):
    if event in ("os.rename", "os.remove"):
        held = {os.path.realpath(f"/proc/self/fd/{n}") for n in os.listdir("/proc/self/fd")}
        paths = arguments[: 1 + (event == "os.rename")]
        if held & {os.path.realpath(path) for path in paths}:
            raise PermissionError(13, "being used by another process")

sys.addaudithook(refuse_if_open)
import flpy.io.results.netcdf
flpy.io.results.netcdf._SMALL = 0
for iters in (2, 3):
    flpy.run_to_folder(study, sys.argv[1], iters, each_iter=True).close()
    for name in ("x.nc", "x.rds", "x.csv"):
        flpy.write(flpy.FLQuant(iters), os.path.join(sys.argv[1], name))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="finds the open files in /proc")
def test_without_posix_calls_and_with_open_files_fixed_in_place(tmp_path):
    command = [sys.executable, "-c", AS_ON_WINDOWS, tmp_path]
    done = subprocess.run(command, cwd=FIXTURES.parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert names(tmp_path) == [
        *("iterations.csv", "results.nc", "summary.csv"),
        *("x.csv", "x.nc", "x.rds"),
    ]
    assert flpy.read(tmp_path / "results.nc").sizes["iter"] == 3


def test_results_of_format_1_still_open():
    results = flpy.read(FIXTURES / "results.nc")
    assert results.rule.values.tolist() == ["ices", "multi"]
    assert results.attrs["seed"] == 1
    # Effort 10 with q = 0.01 takes a tenth of 700 t.
    np.testing.assert_allclose(results.catch.sel(stock="cod", year=2020), 70)
    assert flpy.overview(results).index.tolist() == [("ices", "cod"), ("multi", "cod")]


def test_a_later_format_and_a_cut_file_are_refused(tmp_path):
    shutil.copy(FIXTURES / "results.nc", path := tmp_path / "results.nc")
    with h5py.File(path, "r+") as file:
        file.attrs["flpy_results_format"] = 2
    with pytest.raises(FlpyError, match="Upgrade flpy"):
        flpy.read(path)
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(FlpyError, match="damaged"):
        flpy.read(path)


def test_earlier_results_that_are_read_only_leave_nothing_behind(tmp_path, earlier, monkeypatch):
    unlink = os.unlink

    def as_on_windows(path, *, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd).st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    (tmp_path / "summary.csv").chmod(0o444)
    monkeypatch.setattr(os, "unlink", as_on_windows)
    flpy.run_to_folder(EXPERIMENT, tmp_path, 30)
    assert not (tmp_path / "flpy-unfinished").exists()
