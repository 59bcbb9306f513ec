"""Putting netCDF groups on disk."""

import io
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from flpy.io.netcdf.writing import Group


class _Disk(io.FileIO):
    """A file that keeps its first error for later. HDF5 crashes after a write that fails."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        try:
            while left and not self.error:
                left = left[super().write(left) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


def store(root: Group, header: dict[str, Any], path: Path) -> None:
    """Write the groups, and the header as the file's attributes."""
    writing_hdf5(path, lambda disk: _store_file(root, header, disk))


def writing_hdf5(path: Path, write: Callable[[io.FileIO], object]) -> None:
    """Let HDF5 write to a file, in a way that a full disk or Ctrl-C cannot make it crash."""
    # In a thread, so that Ctrl-C cannot land inside one of HDF5's calls to `_Disk`.
    with _Disk(path, "w+") as disk, ThreadPoolExecutor(1) as worker:
        failure = worker.submit(write, disk).exception()
    if error := disk.error or failure:
        raise error


def _store_file(root: Group, header: dict[str, Any], disk: io.FileIO) -> None:
    """netCDF-4 is HDF5 with dimension scales. h5py writes many arrays faster than h5netcdf."""
    ids = itertools.count()
    with h5py.File(disk, "w", track_order=True) as file:
        for group in root.walk():
            if group is root or any(each.variables or each.about for each in group.walk()):
                target = file if group is root else file.create_group(group.path, track_order=True)
                _store_group(group, target, ids)
        # HDF5 keeps a checksum of text only if it has a fixed length, as np.bytes_ does.
        for key, value in header.items():
            file.attrs[key] = np.bytes_(value) if isinstance(value, str) else value


def _store_group(group: Group, target: h5py.Group, ids: Iterator[int]) -> None:
    _annotate(target, group.about)
    stored = {}
    for name, (_, values, about) in group.variables.items():
        if values.dtype.kind in "OU":
            texts = [safe_text(str(each)) for each in values.flat]
            values = np.array(texts, h5py.string_dtype()).reshape(values.shape)
        if values.dtype == bool:  # As xarray stores them.
            values, about = values.astype("i1"), about | {"dtype": "bool"}
        stored[name] = target.create_dataset(name, data=values)
        _annotate(stored[name], about)
    for (_, size), dim in group.dims.items():
        if dim in stored:
            stored[dim].make_scale(dim)
        else:
            stored[dim] = target.create_dataset(dim, (size,), "f4")
            stored[dim].make_scale(
                f"This is a netCDF dimension but not a netCDF variable.{size:10}"
            )
        stored[dim].attrs["_Netcdf4Dimid"] = np.int32(next(ids))
    for name, (dims, _, _) in group.variables.items():
        for axis, dim in enumerate(dims):
            if dim != name:
                h5py.h5ds.attach_scale(stored[name].id, stored[dim].id, axis)


def _annotate(target: h5py.Group | h5py.Dataset, about: dict[str, Any]) -> None:
    for key, value in about.items():
        if value != "":
            target.attrs[str(key)] = safe_text(value) if isinstance(value, str) else value


def safe_text(text: str) -> str:
    """Text as HDF5 can hold it."""
    return text.replace("\0", " ").encode(errors="replace").decode()
