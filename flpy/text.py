"""Numbers as ICES advice prints them. Nothing here feeds back into a calculation."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal


def ices_round(value: float) -> str:
    """Two significant figures, or three if the first is 1: ICES's rule for F and percentages."""
    if not math.isfinite(value):
        return "-"
    if value == 0:
        return "0"
    exact = Decimal(f"{value:.12g}")
    figures = 3 if exact.as_tuple().digits[0] == 1 else 2
    return f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - figures), ROUND_HALF_UP):f}"


def amount(value: float) -> str:
    """A weight or a number of fish: whole, unless its unit leaves it fewer than three figures."""
    if not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 100 or value == 0 else f"{value:.3g}"


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Rows of text in columns: the first to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)
