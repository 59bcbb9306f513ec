"""Replacing all the files of a results folder together, or none."""

import os
import shutil
import signal
import stat
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from flpy.checks.errors import FlpyError
from flpy.io.atomic import is_copy, move, reason, spare_name, warn_of_kept
from flpy.io.results.ownership import RESULTS, earlier_files
from flpy.io.text import FilePath

#: Inside a results folder, this holds the files of a run until all are complete.
UNFINISHED = "flpy-unfinished"
JOURNAL = "blocks.jsonl"
#: In that, the folder of the files to publish, which are made from the uncompressed results.nc.
DERIVED = "flpy-new"
#: Where the earlier results wait during the instant in which the files change places.
_ASIDE = "flpy-earlier"
_LOCK = "flpy.lock"


@contextmanager
def staging(folder: FilePath, names: Collection[str]) -> Iterator[Path]:
    """Yield a folder for results.nc, with the subfolder `DERIVED` for the other named files.

    They replace the earlier results if the block succeeds. Otherwise the earlier results stay as
    they were, and so do the finished blocks of this run.
    """
    target = Path(folder)
    made = [each for each in (target, *target.parents) if not os.path.lexists(each)]
    stage = target / UNFINISHED
    try:
        _refuse_folders(target, [*names, RESULTS])
        stage.mkdir(parents=True, exist_ok=True)
        with _locked(stage):
            try:
                (stage / DERIVED).mkdir(exist_ok=True)
                yield stage
                _publish(stage, names)
            finally:
                _tidy(stage)
    except OSError as error:
        raise FlpyError(f"cannot write to {folder}: {reason(error)}") from error
    finally:
        for each in (stage, *made):
            with suppress(OSError):  # It is not empty.
                each.rmdir()


def _refuse_folders(target: Path, names: Collection[str]) -> None:
    for name in names:
        if (target / name).is_dir():
            raise FlpyError(f"cannot write {target / name}: it is a folder")


@contextmanager
def _locked(stage: Path) -> Iterator[None]:
    """Keep a second run out. The lock ends with its process, however that ends."""
    lock = filelock.FileLock(stage / _LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise FlpyError(f"another run is writing to {stage.parent}") from None
    except (NotImplementedError, OSError):
        pass  # Some network file systems have no locks.
    try:
        yield
    finally:
        try:
            (stage / _LOCK).unlink(missing_ok=True)  # While it is held, so it is no other run's.
        except OSError:  # Windows deletes no open file, and so never another run's lock.
            lock.release()
            with suppress(OSError):
                (stage / _LOCK).unlink()
        lock.release()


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


def _tidy(stage: Path) -> None:
    """Leave only what a later run can resume from."""
    _remove(stage / DERIVED)
    if not ((stage / JOURNAL).exists() and (stage / RESULTS).exists()):
        for name in (JOURNAL, RESULTS):
            with suppress(OSError):
                (stage / name).unlink()
    with suppress(OSError):
        (stage / _ASIDE).rmdir()


def _remove(folder: Path) -> None:
    """Delete a folder of flpy's own. Windows neither deletes nor replaces a read-only file."""
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        for path in folder.iterdir():
            if not path.is_symlink():
                path.chmod(stat.S_IWRITE)
            path.unlink()
        folder.rmdir()


def _publish(stage: Path, names: Collection[str]) -> None:
    """Move all old files out before any new one goes in, so that the two never mix."""
    target, aside = stage.parent, stage / _ASIDE
    # results.nc goes last: until then, a killed run can be resumed.
    new = {name: stage / DERIVED / name for name in (*names, RESULTS)}
    earlier = earlier_files(target)
    old = [x for x in sorted(earlier.derived - set(new)) + list(new) if os.path.lexists(target / x)]
    kept = {
        name: spare_name(target / name)
        for name in old
        if name not in earlier.ours and not is_copy(target / name, new[name])
    }
    moves = [(target / name, kept.get(name, aside / name)) for name in old]
    moves += [(path, target / name) for name, path in new.items()]
    aside.mkdir(exist_ok=True)
    with _uninterrupted():
        for done, (source, destination) in enumerate(moves):
            try:
                move(source, destination)
            except OSError:
                for origin, moved in reversed(moves[:done]):
                    move(moved, origin)
                raise
        _remove(aside)
        (stage / JOURNAL).unlink(missing_ok=True)
    for name, spare in kept.items():
        warn_of_kept(target / name, spare)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C and a batch system's notice: the run is an instant from its end."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is not None:
                    stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
