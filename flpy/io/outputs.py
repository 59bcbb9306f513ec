"""A command's tables and objects, written to the folder that the user named."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from flpy.checks.errors import FlpyError
from flpy.io.atomic import reason, replacing
from flpy.io.formats import write
from flpy.io.tables.writing import write_table


def write_outputs(folder: Path, contents: Mapping[str, object]) -> None:
    """Write each content under its file name, and replace no file unless all are written.

    A different file of the same name may be the user's work, so it is kept under another name.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FlpyError(f"cannot make the folder {folder}: {reason(error)}") from error
    with ExitStack() as stack:
        for name, content in contents.items():
            scratch = stack.enter_context(replacing(folder / name, is_ours=lambda _: False))
            if isinstance(content, pd.DataFrame):
                write_table(content, scratch)
            else:
                write(content, scratch)
