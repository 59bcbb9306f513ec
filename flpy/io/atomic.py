"""Writing files so that a failure never damages what was there, and the user's own are kept."""

import filecmp
import itertools
import os
import secrets
import shutil
import stat
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flpy.checks.errors import DataWarning, FlpyError, warn

#: Seconds to wait for a file that is open elsewhere, as a virus scanner has each new one.
_WAITS = (0.05, 0.2, 0.5)
_SIGNATURE = "<!-- Written by flpy. CRC-32 {:08x} -->\n"


@contextmanager
def replacing(
    path: str | os.PathLike[str], is_ours: Callable[[Path], bool] | None = None
) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds.

    Nest several (with `contextlib.ExitStack`) to replace none until all are written. Given
    `is_ours`, a file at `path` that fails this test is kept under another name.
    """
    if Path(path).is_dir():
        raise FlpyError(f"cannot write {path}: it is a folder")
    is_stream = Path(path).exists() and not Path(path).is_file()  # A pipe or a device.
    target = Path(path if is_stream else os.path.realpath(path))
    folder = Path(tempfile.gettempdir()) if is_stream else target.parent
    scratch = folder / f".{secrets.token_hex(6)}.partial{target.suffix}"
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        if is_stream:
            with scratch.open("rb") as source, target.open("wb") as stream:
                shutil.copyfileobj(source, stream)
            return
        if target.exists():
            shutil.copymode(target, scratch)
            if is_ours and not is_ours(target) and not is_copy(target, scratch):
                move(target, spare := spare_name(target))
                warn_of_kept(target, spare)
        move(scratch, target)
    except OSError as error:
        raise FlpyError(f"cannot write {path}: {reason(error)}") from error
    finally:
        with suppress(OSError):
            scratch.chmod(stat.S_IWRITE)  # Windows deletes no read-only file.
        with suppress(OSError):
            scratch.unlink()


def move(source: Path, target: Path) -> None:
    """Put a file in another's place. Windows refuses while any program has either open."""
    for wait in (*_WAITS, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if wait is None:
                name = target.name if target.exists() else source.name
                raise OSError(
                    f"{name} is read-only, or open in a program such as Excel or Python. "
                    "Close it, and try again"
                ) from error
            time.sleep(wait)


def reason(error: OSError) -> str:
    """The system's own words, without the name of a scratch file."""
    return os.strerror(error.errno) if error.errno else str(error)


def is_copy(one: Path, other: Path) -> bool:
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)


def spare_name(path: Path) -> Path:
    """A free name beside a file, such as summary.kept-1.csv."""
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def warn_of_kept(path: Path, spare: Path) -> None:
    warn(
        f"{path} was there already, and may hold work of yours. It is kept as {spare.name}",
        DataWarning,
    )


def signed(page: str) -> bytes:
    """An HTML page with a last line by which `is_signed` knows it, until it is edited."""
    content = page.encode(errors="replace")
    return content + _SIGNATURE.format(zlib.crc32(content)).encode()


def is_signed(path: Path) -> bool:
    size = len(_SIGNATURE.format(0))
    if path.suffix.lower() not in (".html", ".htm"):
        return False
    content = path.read_bytes()
    return content[-size:] == _SIGNATURE.format(zlib.crc32(content[:-size])).encode()
