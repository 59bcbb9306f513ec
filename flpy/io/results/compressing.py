"""Compressing results.nc, in chunks that each hold the years of one stock or fleet in one scenario.

HDF5 would compress on one core, and spend most of its time on digits that do not compress. So the
chunks are made here, in the form that its shuffle and deflate filters read.
"""

import itertools
import math
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import attrs
import h5py
import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.validators import names, number
from flpy.io.netcdf.storing import writing_hdf5
from flpy.io.results.netcdf import ResultsFile, store_outline
from flpy.simulation.engine.running import cores
from flpy.simulation.experiments.spreading import Block

#: The dimensions that make a variable a detail. The stocks' totals have none of them.
_DETAIL = {"fleet", "metier", "age"}
_CHUNK_ITERS, _LEAST_CHUNK_VALUES = 2500, 8000
_SAMPLE_BYTES = 2048


@attrs.frozen(kw_only=True)
class Storage:
    """What the file is to hold of the details by fleet, métier and age."""

    drop: tuple[str, ...] = attrs.field(default=(), converter=names)
    #: Significant digits; None for all.
    digits: int | None = number(None, least=1, most=6, whole=True)

    def room_for(self, nbytes: int) -> float:
        """The most bytes on disk, while the file is there both whole and compressed."""
        return nbytes * (1.5 if self.digits else 2)

    def check(self, results: xr.Dataset) -> None:
        details = [name for name, x in results.items() if _is_detail(x.variable)]
        for name in self.drop:
            if name in results and name not in details:
                raise FlpyError(f"cannot drop {name}: only details by fleet, métier or age can go")
            if name not in details:
                raise FlpyError(unknown("variable to drop,", name, details))


def _is_detail(variable: xr.Variable) -> bool:
    return "iter" in variable.dims and bool(_DETAIL & set(variable.dims))


def compress(source: ResultsFile, storage: Storage, path: Path) -> None:
    """Write the finished results anew at `path`."""

    def create(file: h5py.File, name: str, variable: xr.Variable) -> None:
        is_rounded = _is_detail(variable) and variable.dtype.kind == "f"
        digits = storage.digits if is_rounded else None
        kind = "f4" if digits else "i1" if variable.dtype == bool else variable.dtype
        shape = _chunk_shape(variable)
        stored = file.create_dataset(
            name, variable.shape, kind, chunks=shape, shuffle=True, compression="gzip"
        )
        if digits:
            stored.attrs["significant_digits"] = digits
        lead, iters = int("scenario" in variable.dims), range(variable.sizes["iter"])
        for s, start in itertools.product(
            range(variable.sizes.get("scenario", 1)), iters[:: shape[-1]]
        ):
            values = source.read_variable(name, Block(s, iters[start : start + shape[-1]]))
            corners = list(_corners(values.shape, shape[lead:]))
            chunks = pool.map(partial(_chunk, values, shape[lead:], digits), corners)
            for corner, data in zip(corners, chunks, strict=True):
                stored.id.write_direct_chunk((*[s] * lead, *corner[:-1], start), data)

    outline = source.outline.drop_vars(storage.drop)
    with ThreadPoolExecutor(cores()) as pool:
        writing_hdf5(path, lambda disk: store_outline(outline, disk, create))


def _chunk_shape(variable: xr.Variable) -> tuple[int, ...]:
    """All years of many iterations, and more besides only if that would be very small."""
    sizes = dict.fromkeys(variable.dims, 1)
    iters = variable.sizes["iter"]
    sizes["iter"] = math.ceil(iters / math.ceil(iters / _CHUNK_ITERS))
    for dim in reversed(variable.dims):
        if dim in ("year", "season"):
            sizes[dim] = variable.sizes[dim]
    for dim in reversed(variable.dims):
        if dim not in ("scenario", "iter") and math.prod(sizes.values()) < _LEAST_CHUNK_VALUES:
            sizes[dim] = variable.sizes[dim]
    return tuple(sizes.values())


def _corners(whole: tuple[int, ...], chunk: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    return itertools.product(*(range(0, n, step) for n, step in zip(whole, chunk, strict=True)))


def _chunk(
    values: np.ndarray, shape: tuple[int, ...], digits: int | None, corner: tuple[int, ...]
) -> bytes:
    part = values[tuple(slice(i, i + n) for i, n in zip(corner, shape, strict=True))]
    if part.shape != shape:  # HDF5 stores a chunk at the edge whole.
        part = np.pad(part, [(0, n - own) for n, own in zip(shape, part.shape, strict=True)])
    part = _rounded(part, digits) if digits else np.ascontiguousarray(part)
    # The shuffle: all the first bytes, then all the second, and so on.
    planes = np.ascontiguousarray(part.view("u1").reshape(-1, part.itemsize).T)
    blocks = b"".join(map(_deflated, planes))
    # A zlib stream (RFC 1950): its header, the blocks, an empty last block, and the checksum.
    return b"\x78\x01" + blocks + b"\x03\x00" + zlib.adler32(planes.data).to_bytes(4, "big")


def _deflated(plane: np.ndarray) -> bytes:
    """Blocks of a deflate stream. Bytes that look random are stored as they are."""
    sample = plane[:: max(1, len(plane) // _SAMPLE_BYTES)]
    is_random = np.bincount(sample).max() < len(sample) / 64
    packer = zlib.compressobj(0 if is_random else 1, wbits=-15, strategy=zlib.Z_RLE)
    return packer.compress(plane.data) + packer.flush(zlib.Z_SYNC_FLUSH)


def _rounded(values: np.ndarray, digits: int) -> np.ndarray:
    """Single precision, with zeros for the bits that so many significant digits do not need."""
    spare = 23 - math.ceil(digits * math.log2(10))
    single = values.astype("f4", order="C")
    bits = (single.view("u4") + (1 << spare - 1)) >> spare << spare
    return np.where(np.isfinite(single), bits.view("f4"), single)
