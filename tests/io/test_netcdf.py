import json
import subprocess
import sys
import warnings

import attrs
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flpy.checks.errors import DataWarning, FlpyError
from flpy.core.arrays.deviates import normal_deviates
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import Relationship
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices
from flpy.core.named import FLQuants, same
from flpy.io.netcdf.files import read_netcdf, write_netcdf
from flpy.io.r.files import read_r
from flpy.recruitment.sr import FLSR
from tests.core.objects import by_age, small_fleets, small_stock

ODD = ["a/b", "a_b", "", " ", "año 鱈", "age", "=1+1", '<b>&"', ".", "x" * 400, "nul\0"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "object.nc"


def again(obj, path):
    write_netcdf(obj, path)
    return read_netcdf(path)


@pytest.mark.parametrize(
    "obj",
    [
        small_stock(stock_n=by_age(5, "thousands", iter=[3, 4]), desc="Bacalao, año 1"),
        small_fleets(),
        attrs.evolve(small_stock().to_biol(), rec=Relationship(model="ricker", params=FLPar(a=1))),
        FLIndices(a=FLIndex(index=by_age(1), startf=0.1), b=FLIndexBiomass(age_range=(1, 2))),
        FLPar(a=[1, 2], b=3, units=["t", "kg"]),
        FLPar(),
        FLSR(model="geomean", params=FLPar(a=5), rec=FLQuant([1, 2])),
        FLQuants({name: FLQuant(i, area=ODD, units=name) for i, name in enumerate(ODD)}),
        {"a": [1, 2.5, None, True], 3: ("x", {"deep": range(3)}), "inf": -np.inf, "raw": b"\0a"},
    ],
    ids=lambda obj: type(obj).__name__,
)
def test_every_class_comes_back_the_same(obj, path):
    assert same(again(obj, path), obj)


@pytest.mark.parametrize("seed", range(15))
def test_random_quants_come_back_bit_for_bit(seed, path):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 4, 6)
    values = rng.integers(0, 2**64, shape, dtype=np.uint64).view(float)
    values.view(np.uint64).flat[0] = 0x7FF00000000007A2  # R's NA
    dims = ("age", "year", "unit", "season", "area", "iter")
    pools = (ODD, list(range(-5, 5)))
    labels = {
        dim: [pool[i] for i in rng.integers(0, 10, size)]
        for dim, size, pool in zip(
            dims, shape, [pools[i] for i in rng.integers(0, 2, 6)], strict=True
        )
    }
    quant = FLQuant(values, quant=["len", "a/b", "data"][seed % 3], **labels)
    back = again(quant, path)
    assert back.labels == quant.labels
    assert back.values.tobytes() == values.tobytes()


def test_deviates_keep_their_seed(path):
    assert again(normal_deviates(2000, sd=1, iters=2, seed=5), path).provenance["seed"] == 5


def test_tables_and_arrays(path):
    frame = pd.DataFrame(
        {"n": [1, 2], "a/b": ["x", None], "kind": pd.Categorical(["u", "v"]), "ok": [True, False]},
        index=pd.Index(["p", "q"], name="row"),
    ).assign(count=pd.array([1, None], "Int32"), day=pd.to_datetime(["2020-01-01", None]))
    array = xr.DataArray([1.0, 2.0], {"stock": ["cod", "ling"]}, attrs={"units": "days"})
    back = again({"frame": frame, "n": frame.n, "array": array, "eye": np.eye(2) > 0}, path)
    pd.testing.assert_frame_equal(back["frame"], frame)
    pd.testing.assert_series_equal(back["n"], frame.n)
    xr.testing.assert_identical(back["array"], array)
    np.testing.assert_array_equal(back["eye"], np.eye(2) > 0, strict=True)


def test_plain_xarray_reads_a_stock_and_a_dataset(path):
    write_netcdf(small_stock(), path)
    plain = xr.load_dataset(path)
    assert plain.stock_n.sel(age=2, year=2001).item() == 500
    assert plain.catch.units == "t"
    results = xr.Dataset(
        {"effort": (("fleet", "iter"), [[1.0, np.nan]], {"units": "days"})},
        {"fleet": ["año"], "iter": [1, 2], "country": ("fleet", ["ES"])},
        {"seed": 2**63 - 1, "noisy": True, "until": None},
    )
    results["choked"] = results.effort.isnull().drop_attrs()
    xr.testing.assert_identical(again(results, path), results)
    plain = xr.load_dataset(path, decode_timedelta=False)
    xr.testing.assert_identical(plain.effort, results.effort)
    xr.testing.assert_identical(plain.choked, results.choked)
    assert plain.choked.dtype == bool
    assert plain.seed == 2**63 - 1


@pytest.mark.parametrize(
    "name",
    [
        "north_sea_sole/data.rda",
        "beam_trawl_2009/bt4.RData",
        "herring_stock_recruit/nsher.RData",
        "plaice_reference_points/ple4brp.RData",
    ],
)
def test_real_workspaces(shared, name, path):
    workspace = read_r(shared / "files" / "rdata" / name)
    back = again(workspace, path)
    assert list(back) == list(workspace)
    for key, obj in workspace.items():
        assert same(back[key], obj)
        np.testing.assert_equal(getattr(back[key], "range", None), getattr(obj, "range", None))


def test_a_newer_format_is_refused_by_name(path):
    write_netcdf(FLQuant(1), path)
    with h5py.File(path, "a") as file:
        file.attrs["flpy_format"] = 2
    with pytest.raises(FlpyError, match=r"format 2.*Upgrade flpy"):
        read_netcdf(path)


@pytest.mark.parametrize("cls", [["os", "system"], ["core", "Path"], ["io.r", "read_r"]])
def test_a_file_can_name_only_flpys_classes(path, cls):
    write_netcdf(None, path)
    with h5py.File(path, "a") as file:
        file.attrs["flpy_object"] = json.dumps({"type": "instance", "class": cls, "fields": {}})
    with pytest.raises(FlpyError, match="not one of flpy's classes"):
        read_netcdf(path)


def test_a_file_that_another_program_changed_gets_a_warning(path):
    write_netcdf(FLQuant(1), path)
    with h5py.File(path, "a") as file:
        file["data"][...] = 2
    with pytest.warns(DataWarning, match="lost its checksum"):
        assert float(read_netcdf(path)) == 2


@pytest.mark.parametrize(
    ("size", "options", "message"),
    [(10**11, {}, "too large for a file"), (10**5, {"max_size": 1000}, "more than the limit")],
)
def test_a_small_file_that_declares_a_huge_array(path, size, options, message):
    write_netcdf(np.ones(3), path)
    with h5py.File(path, "a") as file:
        del file["data"]
        file.create_dataset("data", (size,), "f8", compression="gzip")
    with pytest.raises(FlpyError, match=message):
        read_netcdf(path, **options)


def test_other_files_are_refused(path):
    with pytest.raises(FlpyError, match="No such file"):
        read_netcdf(path)
    xr.Dataset({"a": 1}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(FlpyError, match="did not write"):
        read_netcdf(path)


def test_a_failed_write_leaves_the_old_file(path):
    write_netcdf(FLQuant(1), path)
    with pytest.raises(FlpyError, match="cannot hold the function at /rule"):
        write_netcdf({"rule": lambda: 0}, path)
    assert float(read_netcdf(path)) == 1
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("obj", [small_stock(), small_stock().stock_n.data.to_dataset(name="n")])
def test_a_flipped_byte_anywhere_is_refused_or_harmless(obj, path):
    write_netcdf(obj, path)
    sound = np.fromfile(path, np.uint8)
    label = range(sound.size - 12, sound.size)
    for place in [*range(0, sound.size, 211), *range(sound.size - 24, sound.size)]:
        damaged = sound.copy()
        damaged[place] ^= 0x10
        damaged.tofile(path)
        with warnings.catch_warnings(action="ignore"):
            try:
                back = read_netcdf(path)
            except FlpyError as error:
                assert "checksum does not match" in str(error)
            else:  # The length of the seal's note and its label say nothing of the values.
                assert place in label or sound.size - place in range(17, 21)
                assert back.identical(obj) if isinstance(obj, xr.Dataset) else back == obj
    for size in (0, 7, 100, sound.size // 2, sound.size - 30):
        sound[:size].tofile(path)
        with pytest.raises(FlpyError, match=r"object\.nc"):
            read_netcdf(path)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_a_plain_error(path):
    script = """
import resource, sys, numpy, flpy.io.netcdf.storing
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
for size in (10**6, 6000):
    try:
        flpy.write_netcdf(numpy.ones(size), sys.argv[1])
    except flpy.FlpyError as error:
        print(error)
"""
    write_netcdf(1, path)
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout == f"cannot write {path}: File too large\n" * 2
    assert read_netcdf(path) == 1


def test_a_factor_from_r_is_kept(tmp_path):
    factor = pd.Categorical(["AR", None, "ID"], categories=["ID", "AR", "US"])
    write_netcdf({"structure": factor}, tmp_path / "conf.nc")
    pd.testing.assert_extension_array_equal(read_netcdf(tmp_path / "conf.nc")["structure"], factor)
