"""The sections of a Report.sso, as tables with the same column names in versions 3.24 and 3.30."""

import gzip
import io
import re
import zlib
from collections.abc import Sequence

import pandas as pd

from flpy.checks.errors import FlpyError
from flpy.io.text import FilePath, read_bytes

_VERSION = re.compile(rb"(?:\xef\xbb\xbf)?(?:#|SS-)V(3\.\d\d)")
_NUMBERS = r"[ \t]*\d"
_GZIP = b"\x1f\x8b"
#: The largest reports are a few hundred megabytes.
_MOST_BYTES = 2**30
_RENAMED = {
    "gender": "sex",
    "yr": "year",
    "yr.s": "time",
    "name": "fleet_name",
    "int_age": "age",
    "gpattern": "gp",
}


def is_report(path: FilePath) -> bool:
    """Whether the file, gzipped or not, begins as those of Stock Synthesis do."""
    head = read_bytes(path, 4096)
    if head.startswith(_GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 64)
        except zlib.error:
            return False
    return bool(_VERSION.match(head))


class Report:
    """A report's text. Its tables have lower-case headings, and whole numbers for ages."""

    def __init__(self, path: FilePath) -> None:
        self.path, data = path, read_bytes(path)
        if data.startswith(_GZIP):
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_MOST_BYTES)
            except (OSError, EOFError, zlib.error) as error:
                raise self.error(f"it is damaged or cut short ({error})") from None
            if len(data) == _MOST_BYTES:
                raise self.error("it unpacks to over 1 GB. Unpack it first")
        if not (version := _VERSION.match(data)):
            raise self.error("it is not a Report.sso of Stock Synthesis")
        self.version = version[1].decode()
        if self.version not in ("3.24", "3.30"):
            raise self.error(f"it is from Stock Synthesis {self.version}; flpy reads 3.24 and 3.30")
        self.text = data.decode("utf-8", "replace").replace("\r", "")

    def error(self, problem: str) -> FlpyError:
        return FlpyError(f"{self.path}: {problem}")

    def setting(self, pattern: str) -> list[str]:
        """The words after the first line that starts so, or none."""
        found = re.search(rf"\n ?{pattern}[ \t]+([^\n#]*)", self.text)
        return found[1].split() if found else []

    def table(self, title: str, first: str, row: str = _NUMBERS) -> pd.DataFrame | None:
        """The rows under the heading that begins with `first`, a few lines below the title."""
        found = re.search(
            rf"\n ?{title}[^\n]*\n(?:[^\n]*\n){{0,6}}?((?i:{first}) [^\n]*)", self.text
        )
        if not found:
            return None
        end = re.compile(rf"\n(?!{row})").search(self.text, found.end())
        if not end:
            raise self.error("it is cut short")
        return self._parsed(found[1].split(), self.text[found.end() : end.start()])

    def require(self, title: str, first: str, row: str = _NUMBERS) -> pd.DataFrame:
        table = self.table(title, first, row)
        if table is None:
            raise self.error(
                f"it has no table {title}. flpy needs the whole Report.sso, written with "
                "detailed output turned on in starter.ss"
            )
        return table

    def _parsed(self, headings: Sequence[str], rows: str) -> pd.DataFrame | None:
        if not rows.strip():
            return None
        if "sex_ratio" in headings and len(rows.split("\n", 2)[1].split()) < len(headings):
            headings = [x for x in headings if x != "sex_ratio"]  # 3.30.19 joins it to the last.
        names = [int(x) if x.isdigit() else _RENAMED.get(x.lower(), x.lower()) for x in headings]
        used = [i for i, name in enumerate(names) if name not in names[:i]]
        try:
            table = pd.read_csv(
                io.StringIO(rows),
                sep=r"\s+",
                header=None,
                names=range(len(names)),
                usecols=used,
                na_values=["_", "-1.#IND", "-nan(ind)", "nan(ind)"],
                quoting=3,
                low_memory=False,
            )
        except ValueError as error:
            raise self.error(
                f"the table under {' '.join(headings[:4])} is damaged: {error}"
            ) from None
        return table.set_axis([names[i] for i in used], axis=1).copy()  # Joins the columns.
