"""What went into a year's advice and what came out, and putting the files in their folder."""

import hashlib
import json
import os
import platform
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.io.atomic import reason, replacing

RECORD = "record.json"
_LIBRARIES = ("numpy", "scipy", "pandas", "xarray", "numba", "matplotlib", "h5netcdf")

#: Texts by name under the headings "versions", "inputs" and "outputs".
Record = dict[str, dict[str, str]]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def provenance(inputs: Iterable[Path], folder: Path) -> Record:
    """The versions, and each input's SHA-256. It has no time, and paths start from `folder`."""
    versions = {"flpy": __version__, "python": platform.python_version()}
    return {
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "inputs": {_relative(path, folder): checksum(path) for path in inputs},
    }


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def check_folder(out: Path, inputs: Iterable[Path]) -> None:
    """Make the folder, unless writing there would put one of the inputs in danger."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FlpyError(f"cannot make the folder {out}: {reason(error)}") from error
    if not os.access(out, os.W_OK):
        raise FlpyError(f"cannot write in {out}. Name another folder with --out")
    _spare_inputs(_written(out), inputs)


def publish(made: Path, out: Path, record: Record, inputs: Iterable[Path]) -> None:
    """Move the files of `made` to `out` with their record, and replace none unless all are there.

    Only what an earlier run wrote, and is still as it was, is replaced or removed. Any other file
    that is in the way is kept under another name.
    """
    outputs = {path.name: checksum(path) for path in sorted(made.iterdir())}
    (made / RECORD).write_bytes(_sealed(record | {"outputs": outputs}))
    ours, new = _written(out), [out / name for name in (RECORD, *outputs)]
    _spare_inputs(new, inputs)
    with ExitStack() as stack:  # It unwinds in reverse, so the record is the last to be replaced.
        for path in new:
            scratch = stack.enter_context(
                replacing(path, None if path in ours else lambda _: False)
            )
            shutil.copyfile(made / path.name, scratch)
    for path in ours.difference(new):  # Left there, it would pass for a result of this run.
        try:
            path.unlink()
        except OSError as error:
            raise FlpyError(f"cannot remove the outdated {path}: {reason(error)}") from error


def _spare_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    read = {path.resolve() for path in inputs}
    for path in sorted(path for path in outputs if path.resolve() in read):
        raise FlpyError(f"the plan reads {path}, which this run would replace: give another --out")


def _sealed(record: Record) -> bytes:
    """The record as JSON, with a checksum of its own by which an edit shows."""
    seal = hashlib.sha256(json.dumps(record).encode()).hexdigest()
    return (json.dumps({**record, "sha256": seal}, indent=2) + "\n").encode()


def _written(out: Path) -> set[Path]:
    """The files that the folder's record lists, and that nobody has changed since."""
    try:
        content = (out / RECORD).read_bytes()
        record = {name: x for name, x in json.loads(content).items() if name != "sha256"}
        if content != _sealed(record):
            return set()
        listed = [x for x in out.iterdir() if x.name in record["outputs"] and not x.is_symlink()]
        kept = {x for x in listed if x.is_file() and checksum(x) == record["outputs"][x.name]}
    except (OSError, ValueError, AttributeError, KeyError):
        return set()
    return kept | {out / RECORD}
