"""flpy's own netCDF files, which hold any of its objects without loss.

Arrays are ordinary variables with coordinates, in groups that mirror the object, so that xarray
or R's ncdf4 can read them. The attribute `flpy_object` describes, in JSON, how they fit together.
"""

import json
import os
from pathlib import Path
from typing import Any

import flpy
from flpy.checks.errors import FlpyError
from flpy.io.atomic import replacing

FORMAT_VERSION = 1
SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_netcdf(obj: Any, path: str | os.PathLike[str]) -> None:
    """Write one of flpy's objects, an xarray Dataset, or dicts and lists of them."""
    from flpy.io.netcdf.storing import store
    from flpy.io.netcdf.writing import Group, describe

    root = Group("/")
    try:
        manifest = json.dumps(describe(obj, root), separators=(",", ":"))
    except FlpyError as error:
        raise FlpyError(f"cannot write {path}: {error}") from error
    header = {
        "flpy_format": FORMAT_VERSION,
        "flpy_version": flpy.__version__,
        "flpy_object": manifest,
    }
    with replacing(path) as scratch:
        try:
            store(root, header, scratch)
        except (TypeError, ValueError, RuntimeError) as error:
            raise FlpyError(f"cannot write {path}: {error}") from error


def read_netcdf(path: str | os.PathLike[str]) -> Any:
    """The object that `write_netcdf` wrote."""
    import h5py

    from flpy.io.netcdf.reading import Reader

    try:
        with Path(path).open("rb") as stream:
            start = stream.read(len(SIGNATURE))
    except OSError as error:
        raise FlpyError(f"cannot read {path}: {error.strerror}") from error
    try:
        if start != SIGNATURE:
            raise FlpyError("it is not a netCDF-4 file")
        with h5py.File(path, "r") as file:
            return Reader(file).build(_manifest(file.attrs))
    except FlpyError as error:
        raise FlpyError(f"cannot read {path}: {error}") from error
    except Exception as error:  # HDF5 and numpy report damage under many names.
        raise FlpyError(f"cannot read {path}: it is damaged ({error})") from error


def _manifest(header: Any) -> Any:
    if "flpy_format" not in header:
        raise FlpyError("flpy did not write this netCDF file. Open it with xarray")
    if (version := int(header["flpy_format"].item())) > FORMAT_VERSION:
        raise FlpyError(
            f"it has flpy's netCDF format {version}, and flpy {flpy.__version__} reads up to "
            f"format {FORMAT_VERSION}. Upgrade flpy"
        )
    return json.loads(header["flpy_object"])
