"""Reading any file by its content, and writing by the extension."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices, Index
from flpy.core.stock import FLStock
from flpy.io.lowestoft.reading import kind_of, read_lowestoft
from flpy.io.lowestoft.writing import write_lowestoft, write_sam_folder
from flpy.io.objects import class_name, pick
from flpy.io.r.codec.container import is_r_file
from flpy.io.r.files import read_r, stored_arrays, write_r
from flpy.io.sam.fits import with_stocks
from flpy.io.ss3.reading import read_object
from flpy.io.ss3.report import is_report
from flpy.io.tables.objects import read_flr_table, write_flr_table
from flpy.io.tables.reading import OLD_EXCEL, ZIP
from flpy.io.tables.writing import write_table
from flpy.io.text import FilePath, decode, find_encoding, read_bytes

_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
# R's reader takes any other compressed file, and explains a damaged one.
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


@attrs.define(slots=False)
class Sample:
    """A file or folder whose format is sought. Each view of it is read once, if it is asked for."""

    path: Path
    encoding: str | None = None

    @functools.cached_property
    def head(self) -> bytes:
        """The first bytes of a file; none for a folder."""
        return b"" if self.path.is_dir() else read_bytes(self.path, 16)

    @functools.cached_property
    def text(self) -> str:
        """All the text of a file; none for a folder or a workbook."""
        if self.path.is_dir() or self.head.startswith((ZIP, OLD_EXCEL)):
            return ""
        return decode(read_bytes(self.path), self.path, self.encoding)


@attrs.frozen
class Format:
    """A kind of file: how to tell it, read it and write it."""

    name: str
    recognises: Callable[[Sample], bool]
    #: Takes the path, the path of the object wanted in it, and the options of `read`.
    read: Callable[..., Any]
    #: The endings of the names that are written in this format. "/" stands for a folder.
    suffixes: tuple[str, ...] = ()
    write: Callable[[Any, FilePath], None] | None = None


def reader(function: Callable[..., Any], *options: str) -> Callable[..., Any]:
    """A format's `read`, from a function of the path that takes these of the options."""

    def read_and_pick(path: FilePath, wanted: str | None, **given: object) -> Any:
        contents = function(path, **{name: given[name] for name in options})
        return pick(contents, wanted, source=str(path))

    return read_and_pick


def _read_netcdf(path: FilePath) -> Any:
    # HDF5 is slow to load, and most commands do without it.
    from flpy.io.netcdf.files import read_netcdf
    from flpy.io.results.netcdf import is_results, read_results

    return read_results(path) if is_results(path) else read_netcdf(path)


def _write_netcdf(obj: Any, path: FilePath) -> None:
    from flpy.io.netcdf.files import write_netcdf

    write_netcdf(obj, path)


def _is_xml(file: Sample) -> bool:
    head = b"" if file.path.is_dir() else read_bytes(file.path, 400)
    start = head.decode(find_encoding(head), "ignore").lstrip("\ufeff \t\r\n")
    is_named = file.path.suffix.lower() == ".xml" and start.startswith("<")
    return is_named or (start.startswith(("<?xml", "<Assessment")) and "Excel" not in start)


def _read_xml(path: FilePath, encoding: str | None) -> Any:
    # The Standard Graphs load the assessment models, which most commands do without.
    from flpy.io.standard_graphs import read_standard_graphs

    return read_standard_graphs(path, encoding)


def _write_xml(obj: Any, path: FilePath) -> None:
    from flpy.io.standard_graphs import write_standard_graphs

    write_standard_graphs(obj, path)


def _write_table(obj: Any, path: FilePath, wide: bool = False) -> None:
    if class_name(obj) == "StandardGraphs":
        write_table(obj.table.reset_index(), path)
    elif isinstance(obj, pd.DataFrame):
        write_table(obj, path)
    else:
        write_flr_table(obj, path, wide=wide)


def _from_r(path: FilePath, wanted: str | None, **_: object) -> Any:
    contents = with_stocks(read_r(path))
    try:
        return pick(contents, wanted, source=str(path))
    except FlpyError:
        # The file may hold a slot that flpy's class lacks, as old layouts do.
        for stored in stored_arrays(path):
            if f"{stored.path}/{stored.slot}".strip("/") == str(wanted).strip("/"):
                return stored.array
        raise


_LOWESTOFT = reader(read_lowestoft, "encoding", "decimal")

TABLE = Format(
    "table",
    lambda file: True,
    reader(read_flr_table, "sheet", "decimal", "encoding", "delimiter"),
    (".csv", ".tsv", ".xlsx"),
    _write_table,
)
#: Every format that `read` and `write` know. The first that recognises a file reads it, so the
#: binary formats come before those that look at the text.
FORMATS = (
    Format("SAM folder", lambda file: file.path.is_dir(), _LOWESTOFT, ("/",), write_sam_folder),
    Format(
        "netCDF",
        lambda file: file.head.startswith(_NETCDF),
        reader(_read_netcdf),
        (".nc",),
        _write_netcdf,
    ),
    Format("Standard Graphs", _is_xml, reader(_read_xml, "encoding"), (".xml",), _write_xml),
    Format("Stock Synthesis report", lambda file: is_report(file.path), read_object),
    Format(
        "R file",
        lambda file: file.head.startswith(_PACKED) or is_r_file(file.path),
        _from_r,
        (".rds", ".rdata", ".rda"),
        write_r,
    ),
    Format("Lowestoft index", lambda file: kind_of(file.text) == "index", _LOWESTOFT),
    Format("Lowestoft tuning", lambda file: kind_of(file.text) == "tuning", _LOWESTOFT),
    Format(
        "Lowestoft data",
        lambda file: kind_of(file.text) == "data",
        _LOWESTOFT,
        (".txt", ".dat", ".low"),
        write_lowestoft,
    ),
    TABLE,
)


def find_format(path: FilePath, encoding: str | None = None) -> Format:
    """What a file is, whatever it is called."""
    sample = Sample(Path(path), encoding)
    return next(form for form in FORMATS if form.recognises(sample))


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

    Parameters
    ----------
    path : str or path-like
        The file, or the folder of an assessment.
    object : str, optional
        The path to one thing in the file, such as "om/biols/COD" or "stock/catch.n".
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. Needed if several hold data.
    decimal : {".", ","}, optional
        The decimal mark. Needed if nothing in the file tells what "1,234" means.
    encoding : str, optional
        A text's code page, such as "cp1250". It is found from the content unless given.
    delimiter : str, optional
        The character between a table's columns. It is found from the content unless given.

    Returns
    -------
    object
        What the file holds, such as an FLStock or an FLQuant. An R workspace gives a dict of its
        variables, and a SAM fit gives an FLStock. So does a Report.sso, whose indices are the
        object "indices".

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> _ = Path("catage.csv").write_text("Year,Age 1,Age 2+\\n2020,10,20\\n2021*,12,18\\n")
    >>> catch_n = flpy.read("catage.csv")
    >>> catch_n.ages.tolist(), catch_n.years.tolist()
    ([1, 2], [2020, 2021])
    """
    options = {"sheet": sheet, "decimal": decimal, "encoding": encoding, "delimiter": delimiter}
    return find_format(path, encoding).read(path, object, **options)


def write(obj: Any, path: FilePath, *, wide: bool = False) -> None:
    """Write an object in the format that the file's extension names.

    A warning says what the format cannot hold. A write that fails leaves the old file as it was.

    Parameters
    ----------
    obj : object
        What to write, such as an FLStock, an FLQuant, a dict of them or a DataFrame.
    path : str or path-like
        The file: .nc is flpy's netCDF; .rds, .RData and .rda are R's; .txt, .dat and .low are
        Lowestoft; .csv, .tsv and .xlsx are tables; .xml is ICES's Standard Graphs. A path that ends
        in a slash is a SAM folder.
    wide : bool, default False
        Whether a table has a row for each year, as in ICES's TAF, and not one for each value.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.example_stocks()["hake"]
    >>> flpy.write(hake, "hake.rds")
    >>> flpy.read("hake.rds").fbar_range == hake.fbar_range
    True
    """
    suffix = "/" if str(path).endswith(("/", os.sep)) else Path(path).suffix.lower()
    if wide and suffix not in TABLE.suffixes:
        raise FlpyError(
            f"cannot write {path}: only a table ({', '.join(TABLE.suffixes)}) can be wide"
        )
    writers = {ending: form.write for form in FORMATS if form.write for ending in form.suffixes}
    if suffix not in writers:
        raise FlpyError(
            f"cannot tell a format from the name {path}. End it in "
            f"{', '.join(ending for ending in writers if ending != '/')}, or in / for a SAM folder."
        )
    if wide:
        _write_table(obj, path, wide=True)
    else:
        writers[suffix](obj, path)


def for_format(contents: Any, target: FilePath, source: FilePath) -> Any:
    """What to write of a workspace: all of it, unless the target's format holds one object."""
    suffix = Path(target).suffix.lower()
    if not isinstance(contents, dict) or suffix in (".rdata", ".rda"):
        return contents
    if len(contents) == 1 and not isinstance(only := next(iter(contents.values())), dict):
        return only
    if suffix in (".rds", ".nc", *TABLE.suffixes):
        return contents
    chosen = pick(contents, None, (FLStock, FLIndices, Index, FLQuant), source=str(source))
    warn(f"{target} holds only the {class_name(chosen)} of {source}", DataWarning)
    return chosen
