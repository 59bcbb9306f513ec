"""results.nc: an ordinary netCDF-4 file, which is filled in place, block by block.

HDF5 only lays the file out, in memory. The values then go straight to their places, so they are
written once, and neither a full disk nor a killed process can damage those already there.
"""

import io
import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
import xarray as xr
from xarray.backends import H5netcdfBackendEntrypoint

import flpy
from flpy.checks.errors import FlpyError
from flpy.io.netcdf import seal
from flpy.io.netcdf.files import explained
from flpy.io.netcdf.limits import check_declared
from flpy.io.netcdf.storing import safe_text
from flpy.io.text import FilePath
from flpy.simulation.experiments.spreading import Block

FORMAT = "flpy_results_format"
FORMAT_VERSION = 1
#: Results up to this size are read whole, and their file is closed.
_SMALL = 64e6

Made = TypeVar("Made")


class ResultsFile:
    """The file for results that are shaped like `outline`, with `iter` last in each variable."""

    def __init__(self, path: Path, outline: xr.Dataset) -> None:
        self.path, self.outline = path, outline
        #: Where the values start of each variable that differs by iteration.
        self.offsets = _lay_out(outline)[1]

    def write(self, block: Block, values: Mapping[str, np.ndarray]) -> None:
        self.path.touch()
        with self.path.open("r+b") as file:
            for name, own in values.items():
                for place, run in self._runs(name, block, np.ascontiguousarray(own)):
                    file.seek(place)
                    file.write(run)

    def read(self, block: Block) -> dict[str, np.ndarray]:
        """A block's values as they now stand in the file."""
        return {name: self.read_variable(name, block) for name in self.offsets}

    def read_variable(self, name: str, block: Block) -> np.ndarray:
        variable = self.outline.variables[name]
        shape = (*variable.shape["scenario" in variable.dims : -1], len(block.iterations))
        values = np.zeros(shape, variable.dtype)
        with self.path.open("rb", buffering=0) as file:
            for place, run in self._runs(name, block, values):
                file.seek(place)
                file.readinto(run)
        return values

    def _runs(self, name: str, block: Block, values: np.ndarray) -> Iterator[tuple[int, Any]]:
        """Each stretch of a block's values that is unbroken in the file, and its place there."""
        iters, size = self.outline.sizes["iter"], values.itemsize
        rows = values.reshape(-1, values.shape[-1])
        start = self.offsets[name] + size * (block.scenario * len(rows) * iters)
        places = itertools.count(start + size * block.iterations.start, size * iters)
        return zip(places, [rows] if values.shape[-1] == iters else rows, strict=False)

    def finish(self, attributes: Mapping[str, Any]) -> None:
        """Write the labels and attributes around the values, which makes it a netCDF file."""
        self.outline = self.outline.assign_attrs(attributes)
        sketch, offsets = _lay_out(self.outline)
        if offsets != self.offsets:
            raise RuntimeError("HDF5 laid the same variables out in two ways")
        self.path.touch()
        with self.path.open("r+b") as file:
            for place, data in sketch.writes:
                file.seek(place)
                file.write(data)
            file.truncate(sketch.size)


class _Sketch(io.RawIOBase):
    """A file that only remembers what is written to it, so that gaps take no room."""

    def __init__(self) -> None:
        self.writes: list[tuple[int, bytes]] = []
        self.size = self._place = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self.size)[whence]
        return self._place

    def write(self, data: Any) -> int:
        self.writes.append((self._place, data := bytes(data)))
        self._place += len(data)
        self.size = max(self.size, self._place)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        start, found = self._place, bytearray(len(buffer))
        for place, data in self.writes:
            low, high = max(start, place), min(start + len(found), place + len(data))
            if low < high:
                found[low - start : high - start] = data[low - place : high - place]
        memoryview(buffer).cast("B")[:] = found
        self._place += len(found)
        return len(found)

    def truncate(self, size: int | None = None) -> int:
        self.size = self._place if size is None else size
        return self.size


def _lay_out(outline: xr.Dataset) -> tuple[_Sketch, dict[str, int]]:
    # In a thread, so that Ctrl-C cannot land inside one of HDF5's calls to the sketch.
    with ThreadPoolExecutor(1) as worker:
        sketch = _Sketch()
        return sketch, worker.submit(store_outline, outline, sketch, _reserve).result()


def store_outline(
    outline: xr.Dataset, target: io.RawIOBase, create: Callable[[h5py.File, str, xr.Variable], Made]
) -> dict[str, Made]:
    """Write a netCDF file, in which `create` makes each variable that differs by iteration."""
    made = {}
    with h5py.File(target, "w", track_order=True) as file:
        for name, variable in outline.variables.items():
            if name in outline.coords or "iter" not in variable.dims:
                _store_values(file, str(name), variable.values)
            else:
                made[str(name)] = create(file, str(name), variable)
        for number, dim in enumerate(outline.dims):
            file[dim].make_scale(dim)
            file[dim].attrs["_Netcdf4Dimid"] = np.int32(number)
        for name, variable in outline.variables.items():
            file[name].attrs.update(variable.attrs)
            if variable.dtype == bool:
                file[name].attrs["dtype"] = "bool"  # As xarray stores them.
            for axis, dim in enumerate(variable.dims if name not in outline.dims else ()):
                h5py.h5ds.attach_scale(file[name].id, file[dim].id, axis)
        for key, value in (
            outline.attrs | {FORMAT: FORMAT_VERSION, seal.SEALED: seal.METHOD}
        ).items():
            file.attrs[key] = safe_text(value) if isinstance(value, str) else value
        if others := [str(name) for name in outline.coords if name not in outline.dims]:
            file.attrs["coordinates"] = " ".join(others)
    return made


def _store_values(file: Any, name: str, values: np.ndarray) -> None:
    if values.dtype.kind in "OUT":
        texts = [safe_text(str(each)) for each in values.flat]
        values = np.array(texts, h5py.string_dtype()).reshape(values.shape)
    file.create_dataset(name, data=values.view("i1") if values.dtype == bool else values)


def _reserve(file: Any, name: str, variable: xr.Variable) -> int:
    """Make room for a variable's values, in one piece, and write none."""
    settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    settings.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    dtype = "i1" if variable.dtype == bool else variable.dtype
    return file.create_dataset(name, variable.shape, dtype, dcpl=settings).id.get_offset()


def is_results(path: FilePath) -> bool:
    try:
        if kind := seal.kind_of(path):
            return kind == "results"
        with h5py.File(path, "r") as file:
            return FORMAT in file.attrs
    except Exception:  # HDF5 reports damage under many names, and `read_netcdf` explains it.
        return False


def read_results(path: FilePath) -> xr.Dataset:
    """The results in a results.nc, once its checksum and its sizes have been tested."""
    with explained(path):
        is_sealed = seal.verify(path)
        with h5py.File(path, "r") as file:
            lost_its_seal = seal.SEALED in file.attrs and not is_sealed
            if (version := int(file.attrs[FORMAT].item())) > FORMAT_VERSION:
                raise FlpyError(
                    f"it has format {version} of flpy's results, and flpy {flpy.__version__} "
                    f"reads up to format {FORMAT_VERSION}. Upgrade flpy"
                )
            check_declared(file)
    if lost_its_seal:
        seal.warn_of_lost_seal(path)
    return open_results(path)


def open_results(path: FilePath) -> xr.Dataset:
    """Results that are known to be sound. A large file stays open, and is read as it is used."""
    with explained(path):
        results = xr.open_dataset(
            path, engine=H5netcdfBackendEntrypoint, cache=False, decode_timedelta=False
        )
        if results.nbytes <= _SMALL:
            with results:
                results.load()
    for name in (FORMAT, seal.SEALED):
        results.attrs.pop(name, None)
    return results
