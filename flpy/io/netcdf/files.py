"""flpy's own netCDF files, which hold any of its objects without loss.

Arrays are ordinary variables with coordinates, in groups that mirror the object, so that xarray
or R's ncdf4 can read them. The attribute `flpy_object` describes, in JSON, how they fit together.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import flpy
from flpy.checks.errors import FlpyError
from flpy.core.slots.checking import warn_of_impossible
from flpy.io.atomic import reason, replacing
from flpy.io.netcdf import seal
from flpy.io.netcdf.limits import MAX_SIZE

FORMAT_VERSION = 1
SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_netcdf(obj: object, path: str | os.PathLike[str]) -> None:
    """Write an object to flpy's own netCDF format, with nothing lost.

    The file ends in a checksum, so that `read_netcdf` notices any damage to it.

    Parameters
    ----------
    obj : object
        One of flpy's objects, a NumPy array, an xarray or pandas object, or dicts and lists of
        these.
    path : str or path
        The file to write. One that is there is replaced only when the new one is complete.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.example_stocks()["hake"]
    >>> flpy.write_netcdf({"stock": hake, "years": [2018, 2019]}, "hake.nc")
    >>> flpy.read_netcdf("hake.nc")["years"]
    [2018, 2019]
    """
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
        seal.SEALED: seal.METHOD,
    }
    with replacing(path) as scratch:
        try:
            store(root, header, scratch)
        except (TypeError, ValueError, RuntimeError) as error:
            raise FlpyError(f"cannot write {path}: {error}") from error
        seal.seal(scratch, "objects")


def read_netcdf(path: str | os.PathLike[str], *, max_size: float = MAX_SIZE) -> Any:
    """Read the object that `write_netcdf` wrote.

    Parameters
    ----------
    path : str or path
        The file to read. It is refused if it does not match its checksum.
    max_size : float
        How much more than the file's own size its arrays may unpack to [bytes].

    Returns
    -------
    object
        What was written, with the same classes, labels and units.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.example_stocks()["hake"]
    >>> flpy.write_netcdf(hake, "hake.nc")
    >>> flpy.read_netcdf("hake.nc") == hake
    True
    """
    import h5py

    from flpy.io.netcdf.reading import Reader

    with explained(path):
        is_sealed = seal.verify(path)
        with Path(path).open("rb") as stream:
            if stream.read(len(SIGNATURE)) != SIGNATURE:
                raise FlpyError("it is not a netCDF-4 file")
        with h5py.File(path, "r") as file:
            lost_its_seal = seal.SEALED in file.attrs and not is_sealed
            found = Reader(file, max_size).build(_manifest(file.attrs))
    if lost_its_seal:
        seal.warn_of_lost_seal(path)
    warn_of_impossible(found)
    return found


@contextmanager
def explained(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever goes wrong in reading a netCDF file into an error that names it."""
    try:
        yield
    except FlpyError as error:
        raise FlpyError(f"cannot read {path}: {error}") from error
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise FlpyError(f"cannot read {path}: {reason(error)}") from error
    except MemoryError as error:
        raise FlpyError(f"cannot read {path}: it does not fit in memory") from error
    except Warning:  # The user has asked for warnings to be raised.
        raise
    except Exception as error:  # HDF5 and numpy report damage under many names.
        raise FlpyError(f"cannot read {path}: it is damaged ({error})") from error


def _manifest(header: Mapping[str, Any]) -> Any:
    if "flpy_format" not in header:
        raise FlpyError("flpy did not write this netCDF file. Open it with xarray")
    if (version := int(header["flpy_format"].item())) > FORMAT_VERSION:
        raise FlpyError(
            f"it has flpy's netCDF format {version}, and flpy {flpy.__version__} reads up to "
            f"format {FORMAT_VERSION}. Upgrade flpy"
        )
    return json.loads(header["flpy_object"])
