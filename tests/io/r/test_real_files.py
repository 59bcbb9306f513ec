"""Files that assessors saved, against what R finds in them."""

import csv
import math
from collections.abc import Mapping

import numpy as np
import pytest

from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.io.r.files import read_r, stored_arrays
from flpy.io.r.values import RObject
from flpy.io.sam.fits import read_sam, sam_arrays, sam_summary

FOLDERS = [
    "ple4sex_2009",
    "ple4_biol_2009",
    "beam_trawl_2009",
    "herring_stock_recruit",
    "plaice_reference_points",
    "plaice_workspace",
    "herring_workspace_2011",
    "herring_forecast",
    "north_sea_sole",
    "north_sea_cod",
    "seasonal_stock",
    pytest.param("jack_mackerel", marks=pytest.mark.slow),
]
FITS = ["sam/north_sea_cod", "sam/yellowtail_flounder"]


def expected_in(shared, folder):
    with (shared / "files/expected.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[0].startswith(f"{folder}/")]
    return shared / "files" / rows[0][0], [row[1:] for row in rows]


def described(array):
    if isinstance(array, FLPar):
        extent = [""] * 7 + [array.iters]
    else:
        extent = [array.ages[0], array.ages[-1], array.years[0], array.years[-1], *array.shape[2:]]
    return [*map(str, extent), str(np.isnan(array.values).sum())]


def assert_matches(arrays, rows):
    found = sorted(
        ([*each[:3], *described(each.array)], np.nansum(each.array.values)) for each in arrays
    )
    rows = sorted(rows)
    assert [labels for labels, _ in found] == [row[:-1] for row in rows]
    for (labels, total), row in zip(found, rows, strict=True):
        assert math.isclose(total, float(row[-1]), rel_tol=1e-9, abs_tol=1e-12), labels


def part(holder, name):
    if isinstance(holder, list):
        return holder[int(name) - 1]
    if isinstance(holder, Mapping | RObject):
        return holder[name]
    if hasattr(holder, "quants"):
        return holder.quants[name]
    # An FLBiol's `mat` is the FLQuant itself, where R wraps it in a predictModel.
    if isinstance(holder, FLQuant):
        return holder
    return getattr(holder, name.replace(".", "_"))


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_array_is_as_r_finds_it(shared, folder):
    path, rows = expected_in(shared, f"rdata/{folder}")
    arrays = stored_arrays(path)
    assert_matches(arrays, rows)

    content = read_r(path)
    for each in arrays:
        holder = content
        for name in filter(None, each.path.split("/")):
            holder = part(holder, name)
        assert getattr(holder, "problem", None) is None
        if each.r_class not in ("FLSR", "FLBRP"):
            assert each.array.equals(part(holder, each.slot) if each.slot else holder)


@pytest.mark.parametrize("folder", FITS)
def test_sam_fit_is_as_r_finds_it(shared, folder):
    path, rows = expected_in(shared, folder)
    assert_matches(sam_arrays(read_r(path)), rows)


@pytest.mark.parametrize("folder", FITS)
def test_sam_stock_gives_the_fits_own_ssb_and_fbar(shared, folder):
    path, _ = expected_in(shared, folder)
    stock, own = read_sam(path), sam_summary(read_r(path))
    np.testing.assert_allclose(stock.ssb().values, own["ssb"].values, rtol=1e-9)
    np.testing.assert_allclose(stock.fbar().values, own["fbar"].values, rtol=1e-9)
