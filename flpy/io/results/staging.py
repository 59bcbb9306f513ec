"""Replacing all the files of a results folder together, or none."""

import json
import os
import shutil
import signal
import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import h5py

from flpy.checks.errors import FlpyError
from flpy.io.text import FilePath

#: Inside a results folder, this holds the files of a run until all are complete.
UNFINISHED = "flpy-unfinished"
RESULTS, SUMMARY, ITERATIONS = "results.nc", "summary.csv", "iterations.csv"
JOURNAL = "blocks.jsonl"
#: Where the earlier results wait during the instant in which the files change places.
_ASIDE = "earlier"


@contextmanager
def staging(folder: FilePath, names: Collection[str]) -> Iterator[Path]:
    """Yield a folder for these files. They replace the earlier results if the block succeeds.

    Otherwise the earlier results stay as they were, and so do the finished blocks of this run.
    """
    target = Path(folder)
    made = [each for each in (target, *target.parents) if not os.path.lexists(each)]
    stage = target / UNFINISHED
    try:
        _refuse_folders(target, names)
        stage.mkdir(parents=True, exist_ok=True)
        with _locked(stage):
            try:
                yield stage
                _publish(stage, names)
            finally:
                _tidy(stage, made)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise FlpyError(f"cannot write to {folder}: {reason}") from error


def _refuse_folders(target: Path, names: Collection[str]) -> None:
    for name in names:
        if (target / name).is_dir():
            raise FlpyError(f"cannot write {target / name}: it is a folder")


@contextmanager
def _locked(stage: Path) -> Iterator[None]:
    """Keep a second run out. The lock ends with its process, however that ends."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            stack.callback(os.close, handle := os.open(stage, os.O_RDONLY))
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FlpyError(f"another run is writing to {stage.parent}") from None
            except OSError:
                pass  # Some network file systems have no locks.
        yield


def check_room(stage: Path, needed: float) -> None:
    """Refuse results that the disk cannot hold, counting what an earlier attempt has written."""
    free = shutil.disk_usage(stage).free
    if (stage / RESULTS).exists():
        found = (stage / RESULTS).stat()
        free += getattr(found, "st_blocks", found.st_size // 512) * 512
    if needed > free:
        raise FlpyError(
            f"the results would take {needed / 1e9:,.2f} GB, and the disk of {stage.parent} has "
            f"{free / 1e9:,.2f} GB free: ask for fewer iterations, years or details"
        )


def _tidy(stage: Path, made: list[Path]) -> None:
    """Leave only what a later run can resume from."""
    resumable = (stage / JOURNAL).exists() and (stage / RESULTS).exists()
    for path in stage.iterdir():
        if path.is_file() and not (resumable and path.name in (JOURNAL, RESULTS)):
            path.unlink()
        elif path.is_dir() and path.name != _ASIDE:
            shutil.rmtree(path, ignore_errors=True)
    for folder in (stage, *made):
        with suppress(OSError):  # It is not empty.
            folder.rmdir()


def _publish(stage: Path, names: Collection[str]) -> None:
    """Move all old files out before any new one goes in, so that the two never mix."""
    target, aside = stage.parent, stage / _ASIDE
    aside.mkdir(exist_ok=True)
    old = [x for x in {*names, *_earlier_files(target)} if (target / x).is_file()]
    # results.nc goes last: until then, a killed run can be resumed.
    moves = [(target / x, aside / x) for x in sorted(old, key=RESULTS.__eq__)]
    moves += [(stage / x, target / x) for x in sorted(names, key=RESULTS.__eq__)]
    with _uninterrupted():
        for done, (source, destination) in enumerate(moves):
            try:
                source.replace(destination)
            except OSError:
                for origin, moved in reversed(moves[:done]):
                    moved.replace(origin)
                with suppress(OSError):
                    aside.rmdir()
                raise
        shutil.rmtree(aside, ignore_errors=True)


def _earlier_files(target: Path) -> set[str]:
    """What an earlier run wrote. Its results.nc lists that."""
    try:
        with h5py.File(target / RESULTS, "r") as file:
            return {Path(name).name for name in json.loads(file.attrs["files"])}
    except Exception:  # It is gone or damaged, so go by the usual names.
        return {ITERATIONS, "report.html"} if (target / SUMMARY).exists() else set()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C and a batch system's notice: the run is an instant from its end."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is not None:
                    stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
