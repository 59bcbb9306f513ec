"""Reading any file by its content, and writing by the extension."""

import os
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from flpy.checks.errors import FlpyError, warn
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices, Index
from flpy.core.stock import FLStock
from flpy.io.lowestoft.reading import kind_of, read_lowestoft
from flpy.io.lowestoft.writing import write_lowestoft, write_sam_folder
from flpy.io.objects import class_name, pick
from flpy.io.r.codec.container import is_r_file
from flpy.io.r.files import read_r, stored_arrays, write_r
from flpy.io.sam.fits import is_sam_fit, sam_stock
from flpy.io.tables.objects import read_flr_table, write_flr_table
from flpy.io.tables.reading import OLD_EXCEL, ZIP
from flpy.io.tables.writing import write_table
from flpy.io.text import FilePath, decode, read_bytes

Format = Literal[
    "R file",
    "netCDF",
    "table",
    "SAM folder",
    "Lowestoft index",
    "Lowestoft data",
    "Lowestoft tuning",
]

_LOWESTOFT: dict[str | None, Format] = {
    "index": "Lowestoft index",
    "data": "Lowestoft data",
    "tuning": "Lowestoft tuning",
}
_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_TABLES = (".csv", ".tsv", ".xlsx")
_WRITERS: dict[str, Any] = {
    **dict.fromkeys((".rds", ".rdata", ".rda"), write_r),
    **dict.fromkeys((".txt", ".dat", ".low"), write_lowestoft),
}


def find_format(path: FilePath, encoding: str | None = None) -> Format:
    """What a file is, whatever it is called."""
    if Path(path).is_dir():
        return "SAM folder"
    head = read_bytes(path, 16)
    if head.startswith(_NETCDF):
        return "netCDF"
    # Only R's files are read compressed, so its reader explains a damaged one.
    if head.startswith(_PACKED) or is_r_file(path):
        return "R file"
    if head.startswith((ZIP, OLD_EXCEL)):
        return "table"
    return _LOWESTOFT.get(kind_of(decode(read_bytes(path), path, encoding)), "table")


def read(
    path: FilePath,
    object: str | None = None,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Any:
    """Read a file of any format that flpy knows, found from its content.

    An R workspace gives a dict of its variables, and a SAM fit an FLStock. `object` picks one
    thing by its path, such as "om/biols/COD" or "stock/catch.n". The other options settle an
    ambiguous text file or workbook: see `read_table`.
    """
    form = find_format(path, encoding)
    if form == "R file":
        return _from_r(path, object)
    if form == "netCDF":
        from flpy.io.netcdf.files import read_netcdf
        from flpy.io.results.netcdf import is_results, read_results

        contents = read_results(path) if is_results(path) else read_netcdf(path)
    elif form == "table":
        contents = read_flr_table(
            path, sheet=sheet, decimal=decimal, encoding=encoding, delimiter=delimiter
        )
    else:
        contents = read_lowestoft(path, encoding=encoding, decimal=decimal)
    return pick(contents, object, source=str(path))


def _from_r(path: FilePath, wanted: str | None) -> Any:
    contents = read_r(path)
    if is_sam_fit(contents):
        contents = sam_stock(contents)
    elif isinstance(contents, dict):
        contents.update({name: sam_stock(v) for name, v in contents.items() if is_sam_fit(v)})
    try:
        return pick(contents, wanted, source=str(path))
    except FlpyError:
        # The file may hold a slot that flpy's class lacks, as old layouts do.
        for stored in stored_arrays(path):
            if f"{stored.path}/{stored.slot}".strip("/") == str(wanted).strip("/"):
                return stored.array
        raise


def write(obj: Any, path: FilePath, *, wide: bool = False) -> None:
    """Write in the format that the extension names. A warning says what it cannot hold.

    .nc is flpy's netCDF; .rds, .RData and .rda are R's; .txt, .dat and .low are Lowestoft;
    .csv, .tsv and .xlsx are long tables, or TAF tables if `wide`. A path that ends in a slash
    is a SAM folder.
    """
    suffix = Path(path).suffix.lower()
    if wide and suffix not in _TABLES:
        raise FlpyError(f"cannot write {path}: only a table ({', '.join(_TABLES)}) can be wide")
    if str(path).endswith(("/", os.sep)):
        write_sam_folder(obj, path)
    elif suffix in _TABLES and isinstance(obj, pd.DataFrame):
        write_table(obj, path)
    elif suffix in _TABLES:
        write_flr_table(obj, path, wide=wide)
    elif suffix == ".nc":
        from flpy.io.netcdf.files import write_netcdf

        write_netcdf(obj, path)
    elif suffix in _WRITERS:
        _WRITERS[suffix](obj, path)
    else:
        raise FlpyError(
            f"cannot tell a format from the name {path}. End it in "
            f"{', '.join(['.nc', *_WRITERS, *_TABLES])}, or in / for a SAM folder."
        )


def for_format(contents: Any, target: FilePath, source: FilePath) -> Any:
    """What to write of a workspace: all of it, unless the target's format holds one object."""
    suffix = Path(target).suffix.lower()
    if not isinstance(contents, dict) or suffix in (".rdata", ".rda"):
        return contents
    if len(contents) == 1 and not isinstance(only := next(iter(contents.values())), dict):
        return only
    if suffix in (".rds", ".nc", *_TABLES):
        return contents
    chosen = pick(contents, None, (FLStock, FLIndices, Index, FLQuant), source=str(source))
    warn(f"{target} holds only the {class_name(chosen)} of {source}")
    return chosen
