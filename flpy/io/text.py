"""Text files in whatever encoding and line ends they were saved with."""

import codecs
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from flpy.checks.errors import DataWarning, FlpyError, warn

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS = "cp1252"
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode(_WINDOWS, "replace") for b in range(128, 256)}
_MOST_TOML = 5_000_000
_READ: ContextVar[set[Path] | None] = ContextVar("files read", default=None)


@contextmanager
def files_read() -> Iterator[set[Path]]:
    """The files that the block reads whole, such as those which a Lowestoft index lists."""
    token = _READ.set(found := set[Path]())
    try:
        yield found
    finally:
        _READ.reset(token)


def note_read(path: FilePath) -> None:
    if (found := _READ.get()) is not None:
        found.add(Path(path).absolute())


def read_bytes(path: FilePath, size: int = -1) -> bytes:
    """The file's first `size` bytes, or all of them."""
    try:
        with Path(path).open("rb") as file:
            if size < 0:
                note_read(path)
            return file.read(size)
    except OSError as error:
        raise FlpyError(f"cannot read {path}: {error.strerror}") from error


def find_encoding(data: bytes) -> str:
    """The encoding that the bytes mark or fit; failing that, Western Windows."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _WINDOWS
    return "utf-8"


def decode(data: bytes, path: FilePath, encoding: str | None = None) -> str:
    """The text, with plain line ends and no byte-order or DOS end-of-file mark."""
    chosen = encoding or find_encoding(data)
    try:
        if not encoding and chosen == _WINDOWS:
            # Byte by byte, since a file edited in two programs may be UTF-8 in places.
            text = data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
        else:
            text = data.decode(chosen)
    except LookupError:
        raise FlpyError(f"unknown encoding {encoding!r}: try cp1252, cp1250 or utf-8") from None
    except UnicodeError as error:
        raise FlpyError(
            f"{path} is not {chosen} text ({error}). Name its encoding with --encoding."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\0")
    if "\0" in text:
        raise FlpyError(f"{path} is neither text nor a binary format that flpy reads")
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    return unicodedata.normalize("NFC", text.replace("\x1a", ""))


def warn_of_code_page(data: bytes, path: FilePath) -> None:
    """Nothing in a file names its code page, so show a word that depends on the one assumed."""
    if find_encoding(data) != _WINDOWS:
        return
    if word := re.search(r"[A-Za-z]{0,20}[^\W\x00-\x7f]\w{0,20}", decode(data, path)):
        warn(
            f"{path} is not UTF-8, so it was read as Western European ({_WINDOWS}). "
            f"If {word[0]!r} is misspelt, name the code page with --encoding.",
            DataWarning,
        )


def read_text(path: FilePath, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)


def read_toml(path: FilePath) -> tuple[str, dict[str, Any]]:
    """A file of settings: its text, and its table."""
    if len(data := read_bytes(path, _MOST_TOML + 1)) > _MOST_TOML:
        raise FlpyError(f"{path} is over {_MOST_TOML / 1e6:g} MB, too large for a file of settings")
    text = decode(data, path)
    if not find_encoding(data).startswith("utf"):
        advice = "If its names come out misspelt, save it as UTF-8"
        warn(f"{path} was read as Western European text. {advice}", DataWarning)
    try:
        return text, tomllib.loads(text)
    except RecursionError:
        raise FlpyError(f"{path}: it is nested too deeply") from None
    except ValueError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        hint = "\nWrite a path with / or in 'single quotes'." if "\\" in line else ""
        message = f"{path}: it is not valid TOML: {error}\n  {line[:200]}{hint}"
        raise FlpyError(message.strip()) from None
