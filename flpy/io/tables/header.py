"""One name for each column, from a header of several rows whose cells may be merged."""

import re

from flpy.core.arrays.headings import as_ages, as_year, is_unit, known_unit, mentions_total
from flpy.io.tables.cells import is_number
from flpy.io.tables.grid import Grid

_UNIT = re.compile(
    r"[(\[].*[)\]]|cm|mm|%|-|yr|days|hours|trips|kw ?days|eur(os?)?|\u20ac|\w+/\w+", re.IGNORECASE
)


def joined_names(grid: Grid, last: int) -> tuple[list[str], int]:
    """The names of a header that ends in this row, and the row in which it starts.

    A row above belongs to it if it fills its gaps, names what its units measure, or spans several
    of its columns. "Catch (t)" over "Spain" and "Portugal" gives "Catch (t) Spain" and so on.
    """
    names, first = _row(grid, last), last
    while first and _belongs(grid, first - 1, names):
        first -= 1
        names = _joined(_row(grid, first), names, is_exact=bool(grid.merged))
    return names, first


def _row(grid: Grid, at: int) -> list[str]:
    """A row's texts, with that of a merged cell in each of its columns."""
    texts = [" ".join(str(cell).split()) for cell in grid.rows[at]]
    for cells in grid.merged:
        if cells.lines[0] == grid.lines[at] and cells.columns[0] < len(texts):
            texts += [""] * (cells.columns.stop - len(texts))
            texts[cells.columns.start : cells.columns.stop] = [texts[cells.columns[0]]] * len(
                cells.columns
            )
    return texts


def _padded(top: list[str], names: list[str]) -> list[tuple[str, str]]:
    width = max(len(top), len(names))
    return list(
        zip(top + [""] * (width - len(top)), names + [""] * (width - len(names)), strict=True)
    )


def _belongs(grid: Grid, at: int, names: list[str]) -> bool:
    pairs = _padded(_row(grid, at), names)
    tops = [top for top, _ in pairs if top]
    completed = [top for top, name in pairs if top and _is_incomplete(name)]
    if len(set(tops)) > 1 and 2 * len(completed) >= len(tops):
        return True
    if grid.lines[at + 1] - grid.lines[at] > 1 or grid.delimiter == " ":
        return False
    top, name = next((top, name) for top, name in pairs if top or name)
    if top and not name:  # "Year", level with "Age" over the ages
        return len(set(tops)) > 1
    filled = [name for _, name in pairs if name]
    is_spanning = len(tops) > 1 or len(set(filled)) < len(filled)
    return (
        top in ("", name)
        and is_spanning
        and (len(tops) < len(filled) or len(set(tops)) > 1)
        and not _are_labels(pairs)
    )


def _is_incomplete(name: str) -> bool:
    return not name or bool(_UNIT.fullmatch(name)) or is_unit(name)


def _is_run(names: list[str]) -> bool:
    """Whether these are ages or years, each once, with perhaps a total."""
    names = [name for name in names if not mentions_total(name)]
    are_labels = all(map(as_year, names)) or None not in as_ages(names)
    return are_labels and len(set(names)) == len(names) > 1


def _are_labels(pairs: list[tuple[str, str]]) -> bool:
    """Whether a row holds one title over a run of ages or years, which need no more name."""
    under = [name for top, name in pairs if top and name]
    return len({top for top, _ in pairs if top}) == 1 and _is_run(under)


def _joined(above: list[str], names: list[str], *, is_exact: bool) -> list[str]:
    pairs = _padded(above, names)
    tops = [top for top, _ in pairs]
    # Where merged cells are not recorded, a heading spans the blank cells to its right.
    for at in range(1, len(pairs)) if not is_exact else ():
        if not tops[at] and pairs[at][1] and pairs[at - 1][1]:
            tops[at] = tops[at - 1]
    spans = {
        top: [name for own, (_, name) in zip(tops, pairs, strict=True) if own == top]
        for top in tops
    }
    runs = [top for top, under in spans.items() if top and _is_run(under)]
    joined = []
    for top, (_, name) in zip(tops, pairs, strict=True):
        if [top] == runs:  # Of a heading over the ages, only its units matter.
            joined.append(f"{name} ({unit})" if (unit := known_unit(top)) else name)
        elif is_number(name) and is_unit(name):
            joined.append(f"{top} ({name})")
        else:
            joined.append(name if top == name else f"{top} {name}".strip())
    return joined
