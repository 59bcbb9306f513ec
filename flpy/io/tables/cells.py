"""What a cell holds: a number in either decimal convention, a missing value, or text."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError

# A workbook's numbers arrive as numbers; everything else is stripped text.
Cell = str | int | float

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "-", "\u2013", "\u2014", ".", ".."]
)
# A spreadsheet would evaluate text that starts so. An apostrophe in front prevents it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")

AMBIGUOUS = (
    "may have a decimal mark or a thousands separator, and nothing else in the file tells which. "
    "Give the decimal mark: --decimal . or --decimal , (decimal= in Python)."
)

_SAMPLE = 10_000
_SPACES = " \u00a0\u202f\u2009'\u2019"
_MARK_NAMES = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    number = rf"(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+\-\u2212]?(?:{number}(?:[ \u00a0]?%)?|inf)", re.IGNORECASE | re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(group + _SPACES))
    for mark, group in (".,", ",.")
}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(form.fullmatch(cell) for form in _NUMBER.values())


def is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() not in MISSING and not is_number(cell)


def unescape(text: str) -> str:
    """Text without the apostrophe that kept it from being a formula."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def decimal_mark(name: str) -> str:
    if name.lower() not in _MARK_NAMES:
        raise FlpyError(f"the decimal mark must be '.' or ',', not {name!r}")
    return _MARK_NAMES[name.lower()]


def clues(cells: Sequence[Cell]) -> dict[str, int]:
    """Where a column first shows its decimal mark, '.' or ',', or reads both ways, '?'."""
    found: dict[str, int] = {}
    whole = _joined(cells)
    if "." not in whole and "," not in whole:
        return found
    one_kind = "." not in whole or "," not in whole
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(cell)]
            if marks:
                found.setdefault(marks[0] if len(marks) == 1 else "?", row)
            if one_kind and len(marks) == 1 and marks[0] in cell:
                break
    return found


def _joined(cells: Sequence[Cell]) -> str:
    try:
        return "".join(cells)  # type: ignore[arg-type]
    except TypeError:  # a workbook's numbers
        return "".join([cell for cell in cells if isinstance(cell, str)])


def parse_column(cells: Sequence[Cell], mark: str) -> np.ndarray:
    """Integers or floats if every cell is a number or missing; otherwise objects, text kept."""
    if len(cells) > _SAMPLE and 10 * len(set(cells[:: len(cells) // _SAMPLE])) < _SAMPLE:
        codes, distinct = pd.factorize(np.array(cells, dtype=object))  # labels, which repeat
        return _parse_each(distinct.tolist(), mark)[codes]
    return _parse_each(cells, mark)


def _parse_each(cells: Sequence[Cell], mark: str) -> np.ndarray:
    whole = _joined(cells)
    if whole and not re.search(r"[^0-9eE+\-.NA]" if mark == "." else r"[^0-9\-]", whole):
        try:
            return _narrowed(np.array([np.nan if c == "NA" else c for c in cells], float), whole)
        except ValueError:
            pass  # an empty cell or a label: look at each one
    parsed = {cell: parse_cell(cell, mark) for cell in set(cells)}
    values = [parsed[cell] for cell in cells]
    if any(isinstance(value, str) for value in parsed.values()):
        return np.array(values, dtype=object)
    is_whole = all(isinstance(value, int) for value in parsed.values())
    return np.array(values, dtype=np.int64 if is_whole else float)


def _narrowed(values: NDArray[np.float64], text: str) -> np.ndarray:
    is_whole = not re.search("[.eEN]", text) and bool(np.all(np.abs(values) < 1e15))
    return values.astype(np.int64) if is_whole and np.all(values % 1 == 0) else values


def parse_cell(cell: Cell, mark: str) -> Cell:
    if not isinstance(cell, str):
        return cell if abs(cell) < 1e15 else float(cell)
    if _NUMBER[mark].fullmatch(cell):
        plain = cell.translate(_PLAIN[mark])
        if plain.endswith("%"):  # as a spreadsheet saves a share that it shows in per cent
            return float(plain[:-1]) / 100
        return int(plain) if len(plain) < 16 and plain.lstrip("+-").isdigit() else float(plain)
    return np.nan if cell.lower() in MISSING else cell
