"""Writing files so that a failure never damages what was there."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flpy.checks.errors import FlpyError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds.

    Nest several (with `contextlib.ExitStack`) to replace none until all are written.
    """
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise FlpyError(f"cannot write {path}: it is a folder")
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise FlpyError(f"cannot write {path}: {reason}") from error
    finally:
        if scratch.exists():
            scratch.unlink()
