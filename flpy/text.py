"""Numbers and lists in messages and tables. Nothing here feeds back into a calculation."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Decimal
from numbers import Integral


def plural(count: int, noun: str, nouns: str = "") -> str:
    """As in "1 stock" and "2 stocks". `nouns` is a plural that does not just add an s."""
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def span(labels: Iterable[object]) -> str:
    """Labels in few words, such as '1957-2017' or 'male, female'."""
    items = list(labels)
    whole = [int(item) for item in items if isinstance(item, Integral)]
    if len(whole) == len(items) > 2 and whole == list(range(whole[0], whole[0] + len(whole))):
        return f"{items[0]}-{items[-1]}"
    return ", ".join(map(str, items if len(items) <= 6 else [*items[:3], "...", items[-1]]))


def listed(items: Iterable[object], word: str = "and", most: int = 5) -> str:
    """As in "cod, hake and ling". Beyond `most` items it ends in "and 12 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def ices_round(value: float) -> str:
    """Round a number as ICES does for F and percentages.

    It keeps two significant figures, or three if the first is 1.

    Parameters
    ----------
    value : float
        The number, in any unit.

    Returns
    -------
    str
        The number as it is printed, with its trailing zeros, or "-" if it is missing.

    Examples
    --------
    >>> import flpy
    >>> flpy.ices_round(0.3049), flpy.ices_round(0.1234)
    ('0.30', '0.123')
    """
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
