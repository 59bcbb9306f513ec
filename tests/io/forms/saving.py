"""Ways in which people save a table. Each takes its rows, the header first, and writes a file."""

import re
import warnings

import numpy as np
import pytest

from flpy.checks.errors import FlpyError, FlpyWarning


def text(rows, sep=",", mark=".", quote=False, end="\n"):
    def shown(cell):
        if not isinstance(cell, str):
            return "" if cell is None else str(cell).replace(".", mark)
        return f'"{cell}"' if quote or sep in cell else cell

    return "".join(sep.join(map(shown, row)) + end for row in rows)


def book(rows, merged=()):
    def save(path):
        workbook = pytest.importorskip("openpyxl").Workbook()
        for row in rows:
            workbook.active.append(row)
        for cells in merged:
            workbook.active.merge_cells(cells)
        workbook.save(path)

    return save


def saved(content, folder):
    path = folder / "table.txt"
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def r_names(rows):
    """The headings as R's read.csv mangles them."""
    names = [re.sub(r"\W", ".", str(name)) for name in rows[0]]
    return [[name if name[0].isalpha() else f"X{name}" for name in names], *rows[1:]]


def numbered(rows, heading="", step=1, start=1):
    body = [[str(start + step * at), *row] for at, row in enumerate(rows[1:])]
    return [[heading, *rows[0]] if heading is not None else rows[0], *body]


def last_year(rows, form):
    """The year 2021 written in another way, wherever it labels a row or a column."""
    return [[form if cell == 2021 else cell for cell in row] for row in rows]


def padded(rows, *cells):
    return [*cells, *[None] * (len(rows[0]) - len(cells))]


def total_row(rows, word, pad=None):
    amounts = [
        sum(column) if isinstance(column[0], float) else pad
        for column in zip(*rows[1:], strict=True)
    ]
    return [*rows, [word, *amounts[1:]]]


def grouped(rows, sep, mark, thousands):
    def shown(x):
        return f"{x:,.2f}".translate({44: thousands, 46: mark}) if isinstance(x, float) else x

    return text([list(map(shown, row)) for row in rows], sep)


def with_column(rows, heading, cell):
    return [[*rows[0], heading], *([*row, cell] for row in rows[1:])]


#: Each of these must give the clean table's result. Amounts are floats, and labels are not.
SAVINGS = {
    "Excel's CSV UTF-8": lambda r: text(r, end="\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": lambda r: text(r, "\t", end="\r\n").encode("utf-16"),
    "German Excel": lambda r: grouped(r, ";", ",", "."),
    "French Excel": lambda r: grouped(r, ";", ",", "\u202f"),
    "Swiss Excel": lambda r: grouped(r, ";", ".", "'"),
    "British Excel": lambda r: grouped(r, ",", ".", ","),
    "scientific format": lambda r: text(
        [[f"{x:.7E}" if isinstance(x, float) else x for x in row] for row in r]
    ),
    "write.csv": lambda r: text(numbered(r_names(r)), quote=True),
    "write.csv2": lambda r: text(numbered(r_names(r)), ";", ",", quote=True),
    "write.csv of a subset": lambda r: text(numbered(r, step=3), quote=True),
    "write.csv twice": lambda r: text(numbered(numbered(r_names(r), "X")), quote=True),
    "write.table": lambda r: text(numbered(r_names(r), None, 2), " ", quote=True),
    "write.table with tabs": lambda r: text(numbered(r_names(r), None), "\t"),
    "write.table with semicolons": lambda r: text(numbered(r_names(r), None), ";", ","),
    "readr's row names": lambda r: text(numbered(r, "...1")),
    "pandas' index": lambda r: text(numbered(r, start=0)),
    "pandas twice": lambda r: text(numbered(numbered(r, "Unnamed: 0", start=0), start=0)),
    "a report's caption": lambda r: text([["Table 4.2. Cod in Subarea 4, 2019-2021."], [], *r]),
    "a numbered footnote": lambda r: text([*last_year(r, "2021 1)"), ["1) Provisional."]]),
    "a raised footnote": lambda r: text([*last_year(r, "2021¹"), padded(r, "¹ Preliminary")]),
    "a dagger": lambda r: text([*last_year(r, "2021†"), padded(r, "† Estimated by the group")]),
    "a provisional year": lambda r: text(last_year(r, "2021 (prov.)")),
    "a lettered year": lambda r: text(last_year(r, "2021b")),
    "a grand total": lambda r: text(total_row(r, "Grand Total")),
    "a German total": lambda r: text(total_row(r, "Gesamtergebnis"), ";", ","),
    "a French total": lambda r: text(total_row(r, "Total général"), ";", ","),
    "the header on each page": lambda r: text([*r[:2], r[0], *r[2:]]),
    "capitals": lambda r: text([[str(name).upper() for name in r[0]], *r[1:]]),
    "a spacer column": lambda r: text([[row[0], None, *row[1:]] for row in r]),
    "a column of remarks": lambda r: text(with_column(r, "Remarks", "total checked")),
    "the last row first": lambda r: text([r[0], *r[:0:-1]]),
    "pivot filters": lambda r: text([padded(r, "Country", "(All)"), padded(r), *r]),
    "a sheet": book,
    "a sheet from B3": lambda r: book([[], [], *([None, *row] for row in r)]),
    "a sheet with a merged title": lambda r: book([["Cod, 2019-2021"], *r], ["A1:C1"]),
    "a sheet of text cells": lambda r: book([list(map(str, row)) for row in r]),
    "a sheet with a total and a note": lambda r: book([*total_row(r, "TOTAL"), [], ["Source: x"]]),
    "a sheet with a side calculation": lambda r: book([r[0], [*r[1], None, 7.5], *r[2:]]),
}


def same(read, source, right):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FlpyWarning)
        np.testing.assert_allclose(read(source), right)


def told(read, source, message):
    """The source is refused, or read with a warning, in these words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read(source)
            said = [str(each.message) for each in caught]
        except FlpyError as error:
            said = [str(error)]
    assert any(re.search(message, each) for each in said), said
