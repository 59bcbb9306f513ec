"""Telling the kinds of Lowestoft file apart, and gathering a set of them into a stock."""

import os
import re
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndices
from flpy.core.stock import FLStock
from flpy.io.lowestoft.lines import Document, parse
from flpy.io.lowestoft.single import BY_YEAR, CONSTANT, DataFile, as_quant, data_file
from flpy.io.lowestoft.slots import PROPORTIONS, SAM_FILES, TOTALS, by_slot, fills_slot
from flpy.io.lowestoft.tuning import starts_fleet, tuning_fleets
from flpy.io.text import FilePath, read_bytes, read_text, warn_of_code_page

Kind = Literal["index", "data", "tuning"]


def kind_of(text: str) -> Kind | None:
    """Which kind of Lowestoft file the text starts like, if any."""
    file = parse("\n".join(text[:20_000].split("\n")[:40]), "", strict=False)
    lines = file.lines
    sizes = [len(line.values) for line in lines[:4]]
    if len(lines) < 2 or sizes[0] not in (1, 2) or not lines[0].values[0] < 1000:
        return None
    if not sizes[1] or lines[1].has_words:
        if starts_fleet(file, 1) and not (sizes[1] and lines[1].is_year_range):
            return "tuning"
        if not sizes[1]:
            return "index" if sizes[0] == 1 and not lines[0].has_words else None
    if sizes[1:] == [2, 2, 1] or (lines[1].is_year_range and lines[0].values[0] < 10):
        return "data"
    return "tuning" if sizes[0] == 1 and starts_fleet(file, 1) else None


def read_lowestoft(
    path: FilePath, *, encoding: str | None = None, decimal: str | None = None
) -> FLStock | FLQuant | FLIndices:
    """Read a Lowestoft (VPA) file, or the folder of a SAM assessment's input.

    Negative values are missing. A stock spans all its files' years, with its oldest age as
    the plus group. The format has no Fbar range, so that is left unset.

    Parameters
    ----------
    path : str or path-like
        An index file, a data file, a tuning file, or a folder with cn.dat and its fellows.
    encoding : str, optional
        The text's code page, such as "cp1250". It is found from the content unless given.
    decimal : {".", ","}, optional
        The decimal mark. Needed if nothing in the file tells what "1,234" means.

    Returns
    -------
    FLStock, FLQuant or FLIndices
        A stock for an index or a folder, an array for a data file, and indices for a tuning file.

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> lines = ["Catch numbers", "1 2", "2020 2021", "1 3", "1", "10 20 5", "12 18 7"]
    >>> _ = Path("cn.dat").write_text("\\n".join(lines))
    >>> flpy.read_lowestoft("cn.dat").sel(year=2021).values.ravel().tolist()
    [12.0, 18.0, 7.0]
    """
    if not Path(path).is_dir():
        text = read_text(path, encoding)
        kind = kind_of(text)
        if kind == "tuning":
            if not encoding:
                warn_of_code_page(read_bytes(path), path)  # fleets go by their names
            return tuning_fleets(parse(text, path, decimal))
        if kind != "index":
            return data_file(parse(text, path, decimal)).quant()
    return read_set(path, encoding=encoding, decimal=decimal)[0]


def read_set(
    path: FilePath, *, encoding: str | None = None, decimal: str | None = None
) -> tuple[FLStock, list[str]]:
    """The stock of an index file or a SAM-style folder, and the slots that its files supply."""
    if Path(path).is_dir():
        name, slots = _sam_folder(Path(path), encoding, decimal)
    else:
        index = parse(read_text(path, encoding), path, strict=False)
        name, slots = index.title, _quants(by_slot(_listed(index, encoding, decimal)), path)
    fields: dict[str, Any] = dict(slots)
    oldest = [quant.ages[-1] for slot, quant in slots.items() if slot not in TOTALS]
    return FLStock(name=name, plusgroup=max(oldest, default=None), **fields), list(slots)


def _listed(index: Document, encoding: str | None, decimal: str | None) -> list[DataFile]:
    """The data files. The first eight are the stock; old indices add files that nobody keeps."""
    folder, files = Path(index.path).parent, {}
    for at, line in enumerate(index.lines[1:], start=1):
        name = line.text.strip("'")
        if not name.strip("*-.' "):
            continue  # a placeholder
        is_needed = at <= 8 and not re.search("contr|ctrl|fleet|tun", name, re.IGNORECASE)
        path = _find(folder, name) or _find(folder, name.split()[0])
        if path is None:
            if is_needed and re.fullmatch(r"\S+\.\w+", name):
                raise index.fault(at, "the name of a file in the index's folder")
            index.warn(at, f"there is no file {name!r}")
            continue
        text = read_text(path, encoding)
        if (kind := kind_of(text)) == "tuning":
            continue
        if is_needed or (kind == "data" and fills_slot(parse(text, path, strict=False))):
            files[path] = data_file(parse(text, path, decimal))
        else:
            index.warn(at, f"{name} holds nothing that a stock has a slot for, and is not read")
    return list(files.values())


def _find(folder: Path, name: str) -> Path | None:
    """The file as Windows would find it; or, if it has moved, its namesake beside the index."""
    written = PureWindowsPath(name)
    for parts in ([] if written.anchor else written.parts, [written.name]):
        found = folder
        for part in parts:
            found = _child(found, part)
        if os.path.isfile(found):  # noqa: PTH113 (Path.is_file raises on an over-long name)
            return found
    return None


def _child(folder: Path, name: str) -> Path:
    try:
        alike = [child for child in folder.iterdir() if child.name.lower() == name.lower()]
    except OSError:
        alike = []
    return alike[0] if len(alike) == 1 else folder / name


def _sam_folder(
    folder: Path, encoding: str | None, decimal: str | None
) -> tuple[str, dict[str, FLQuant]]:
    files = {}
    for stem, slot in (SAM_FILES | {"lf": "landed"}).items():
        if path := _find(folder, f"{stem}.dat"):
            files[slot] = data_file(parse(read_text(path, encoding), path, decimal))
    if "catch_n" not in files:
        raise FlpyError(f"{folder} has no cn.dat, so it is not a SAM folder. Name a file in it.")
    slots = _quants(files, folder)
    if (landed := slots.pop("landed", None)) is not None:
        catch = slots["catch_n"]
        for slot, share in (("landings_n", landed.values), ("discards_n", 1 - landed.values)):
            slots[slot] = (catch * share).with_units(catch.units)
    return folder.resolve().name, slots


def _quants(files: dict[str, DataFile], source: FilePath) -> dict[str, FLQuant]:
    """Each file's values, over the years of them all."""
    if not files:
        raise FlpyError(f"{source}: expected the names of Lowestoft data files from line 3")
    spans = [data.years for data in files.values()]
    years = range(min(span.start for span in spans), max(span.stop for span in spans))
    aged = [slot for slot, data in files.items() if data.ages and slot not in TOTALS]
    aged.sort(key=lambda slot: (not slot.endswith("_n"), files[slot].format_code == CONSTANT))
    leader = files[aged[0]] if aged else None
    slots = {}
    for slot, data in files.items():
        ages = leader.ages if leader and slot not in TOTALS else None
        own = _total(data) if slot in TOTALS else _at_age(data, slot, leader)
        values = np.full((len(own), len(years)), np.nan)
        values[:, data.years.start - years.start : data.years.stop - years.start] = own
        units = data.units or {"harvest": "f", "m": "m"}.get(slot, "")
        slots[slot] = as_quant(values, ages, years, units)
    return slots


def _total(data: DataFile) -> NDArray[np.float64]:
    if len(data.values) == 1 or data.format_code == CONSTANT:
        return data.values[:1]
    # FLCore once wrote a series of totals over and over, until it filled a table by age.
    stream = data.values.T.reshape(-1, len(data.years))
    if np.array_equal(stream, np.broadcast_to(stream[0], stream.shape), equal_nan=True):
        return stream[:1]
    raise data.file.fault(3, f"format code 5, since type code {data.type_code} means yearly totals")


def _at_age(data: DataFile, slot: str, leader: DataFile | None) -> NDArray[np.float64]:
    is_share = slot in (*PROPORTIONS, "landed")
    is_rate = is_share or slot == "m"
    if leader is None or leader.ages is None or (data.format_code == BY_YEAR and not is_rate):
        raise data.file.fault(3, f"values by age (format code 1) for {slot.replace('_', '.')}")
    if is_share and np.any(data.values > 1.01):  # allowing for rounding
        raise FlpyError(
            f"{data.file.path}: expected proportions from 0 to 1 for {slot.replace('_', '.')}, "
            f"found {np.nanmax(data.values):g}. Are they in per cent, or is the type code wrong?"
        )
    ages = leader.ages
    if data.ages is None or data.format_code == CONSTANT:
        return np.broadcast_to(data.values[:1], (len(ages), len(data.years)))
    if data.ages == ages:
        return data.values
    wanted = f"ages {ages[0]}-{ages[-1]}, as in {Path(leader.file.path).name}"
    if not (is_rate and ages[0] in data.ages and ages[-1] in data.ages):
        raise data.file.fault(2, wanted)
    data.file.warn(2, f"only {wanted}, are read")
    return data.values[ages.start - data.ages.start : ages.stop - data.ages.start]
