"""Which files of a results folder flpy wrote, and so may replace.

The seal of results.nc notes the size and checksum of each. One that has changed is the user's.
"""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from flpy.io.atomic import is_signed
from flpy.io.netcdf.seal import SEALED, checksum, kind_of, note_of

RESULTS, SUMMARY, ITERATIONS, REPORT = "results.nc", "summary.csv", "iterations.csv", "report.html"
_TABLE = (b"indicator,stock,fleet,year,", b"scenario,indicator,stock,fleet,year,")
#: The note's entry for files in other folders. No file can have this name.
_OUTSIDE = "/"
#: Release 1 noted only the names, so its files are known by how they begin.
_BEGINNINGS = {SUMMARY: _TABLE, ITERATIONS: _TABLE, REPORT: (b"<!doctype html>",)}


class Earlier(NamedTuple):
    """The files that flpy wrote, and those of them that mean nothing without their results.nc."""

    ours: set[str]
    derived: set[str]


def describe(
    files: Mapping[str, Path], lasting: Collection[str], outside: Iterable[Path] = ()
) -> dict[str, Any]:
    """The note for the seal. A `lasting` file stays when a later run does not write it."""
    note: dict[str, Any] = {name: [*_trace(path), name in lasting] for name, path in files.items()}
    traces = [_trace(path) for path in outside]
    return note | ({_OUTSIDE: traces} if traces else {})


def written_outside(folder: Path) -> Callable[[Path], bool]:
    """A test of whether a file elsewhere is just as the folder's last run wrote it."""
    sealed = _is_plain(results := folder / RESULTS) and kind_of(results) == "results"
    traces = note_of(results).get(_OUTSIDE, []) if sealed else []
    return lambda path: list(_trace(path)) in traces


def earlier_files(folder: Path) -> Earlier:
    lasting = _unchanged(folder)
    if _is_plain(folder / REPORT) and is_signed(folder / REPORT):  # As from `flpy report`.
        lasting.setdefault(REPORT, RESULTS not in lasting)
    return Earlier(set(lasting), {name for name, stays in lasting.items() if not stays})


def _unchanged(folder: Path) -> dict[str, bool]:
    """For each file that is as the last run left it, whether it is a lasting one."""
    if not _is_plain(results := folder / RESULTS):
        return {}
    if kind_of(results) != "results":
        return dict.fromkeys(_of_release_1(folder), False)
    note, found = note_of(results), {RESULTS: False}
    for path in folder.iterdir():
        match note.get(path.name):
            case [size, digest, stays] if _is_plain(path) and _trace(path) == (size, digest):
                found[path.name] = stays
    return found


def _of_release_1(folder: Path) -> list[str]:
    try:
        with h5py.File(folder / RESULTS, "r") as file:
            listed = [] if SEALED in file.attrs else json.loads(file.attrs["files"])
    except Exception:  # HDF5 reports another kind of file, and damage, under many names.
        return []
    return [name for name in listed if name == RESULTS or _begins_as_usual(folder, name)]


def _begins_as_usual(folder: Path, name: str) -> bool:
    if name not in _BEGINNINGS or not _is_plain(folder / name):
        return False
    with (folder / name).open("rb") as file:
        return file.read(100).startswith(_BEGINNINGS[name])


def _is_plain(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _trace(path: Path) -> tuple[int, int]:
    with path.open("rb") as file:
        return (size := path.stat().st_size), checksum(file, size)
