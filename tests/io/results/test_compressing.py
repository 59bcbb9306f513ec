import json

import h5py
import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import flpy
from flpy.cli import main

STUDY = flpy.example_study().until(2020)


def test_hdf5_reads_back_every_bit_also_from_chunks_at_an_edge(tmp_path):
    values = np.random.default_rng(1).lognormal(size=(2, 3, 2, 2501))
    values[0, 0], values[1, 1, 0, :3] = 0, (np.nan, np.inf, -1e-300)
    dims = ("scenario", "year", "fleet", "iter")
    found = xr.Dataset({"ssb": (dims, values), "flag": (dims[1:], values[1] > 1)})
    flpy.write_results(found, tmp_path)
    with h5py.File(tmp_path / "results.nc") as file:
        assert (file["ssb"].compression, file["ssb"].chunks) == ("gzip", (1, 3, 2, 1251))
        assert_array_equal(file["ssb"], values)
        assert_array_equal(file["flag"], values[1] > 1)


def test_digits_round_the_details_and_leave_the_totals_and_the_summary(tmp_path):
    whole = flpy.run_to_folder(STUDY, tmp_path / "whole", 200)
    small = flpy.run_to_folder(STUDY, tmp_path / "small", 200, digits=3, drop="costs")
    assert set(whole) - set(small) == {"costs"}
    assert_array_equal(small.ssb, whole.ssb)
    assert_array_equal(small.choke, whole.choke)
    assert_allclose(small.profit, whole.profit, rtol=5e-4)
    assert small.profit.attrs["significant_digits"] == 3
    summaries, files = (
        [tmp_path / x / name for x in ("whole", "small")] for name in ("summary.csv", "results.nc")
    )
    assert summaries[0].read_text() == summaries[1].read_text()
    assert files[1].stat().st_size < 0.7 * files[0].stat().st_size


@pytest.mark.parametrize(
    ("name", "message"), [("ssb", "cannot drop ssb"), ("cost", "Did you mean 'costs'")]
)
def test_what_cannot_be_dropped_is_refused_before_the_run(tmp_path, name, message):
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.run_to_folder(STUDY, tmp_path / "out", 2, drop=name, progress=pytest.fail)


@pytest.mark.parametrize(
    ("options", "gone"),
    [
        ("--keep totals", "quota"),
        ("--drop choke --drop effort", "effort"),
        ("--keep ages", "quota"),
    ],
)
def test_a_report_is_made_of_whatever_was_kept(tmp_path, options, gone):
    words = ["run", "--iters", "2", "--until", "2019", "--no-report", "--out", str(tmp_path)]
    assert CliRunner().invoke(main, words + options.split()).exit_code == 0
    assert gone not in flpy.read(tmp_path / "results.nc")
    assert CliRunner().invoke(main, ["report", str(tmp_path)]).exit_code == 0


def test_the_history_is_that_of_the_assessed_stock():
    past = json.loads(flpy.run(STUDY, 2).attrs["history"])
    hake = flpy.example_stocks()["hake"].window(1998, 2017)
    assert past["years"] == hake.years.tolist()
    for name, quant in hake.metrics("ssb", "rec", "catch").items():
        shown = np.array(past["stock"]["hake"][name].split(), float)
        assert_allclose(shown, quant.values.ravel(), rtol=5e-4, err_msg=name)

    def baranov_f(age):
        n, caught, m = (float(x[age, 2017]) for x in (hake.stock_n, hake.catch_n, hake.m))
        return brentq(lambda f: n * f / (f + m) * (1 - np.exp(-f - m)) - caught, 0, 5)

    ages = range(hake.fbar_range[0], hake.fbar_range[1] + 1)
    last = float(past["stock"]["hake"]["fbar"].split()[-1])
    assert last == pytest.approx(np.mean([baranov_f(age) for age in ages]), rel=5e-4)
