"""Lowestoft files after a trip through an editor or a spreadsheet."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from tests.io.forms.saving import grouped, same, saved, text, told

ROWS = [[1200.5, 820.5, 30.5], [1310.25, 760.0, 41.0], [1450.0, 905.75, 52.25]]
HEADS = {
    "data": [["Catch numbers"], [1, 2], [2019, 2021], [1, 3], [1]],
    "tuning": [["Surveys"], [101], ["Spring"], [2019, 2021], [1, 1, 0.25, 0.5], [1, 2]],
}


def values(path):
    got = flpy.read(path)
    if isinstance(got, flpy.FLIndices):
        return np.vstack([got["Spring"].effort.values, got["Spring"].catch_n.values]).ravel()
    return got.values.ravel()


def square(head):
    return [[*row, *[None] * (4 - len(row))] for row in [*head, *ROWS]]


def dated(form):
    return [form(year, row) for year, row in enumerate(ROWS, 2019)]


def spaced(rows, **options):
    return text(rows, "\t", **options).replace("\t", " ")


FORMS = {
    "Excel's tabs": lambda h: text(square(h), "\t", end="\r\n"),
    "Excel's commas": lambda h: text(square(h)),
    "Excel's semicolons": lambda h: text(square(h), ";", ","),
    "Excel's Unicode": lambda h: text(square(h), "\t").encode("utf-16"),
    "quoted": lambda h: text([list(map(str, row)) for row in h + ROWS], "\t", quote=True),
    "decimal commas": lambda h: text(h + ROWS, "\t", ","),
    "commas in the rows alone": lambda h: text(h, "\t") + text(ROWS, "\t", ","),
    "thousands": lambda h: text(h, "\t") + grouped(ROWS, "\t", ".", ","),
    "German thousands": lambda h: text(h, "\t", ",") + grouped(ROWS, "\t", ",", "."),
    "Swiss thousands": lambda h: text(h, "\t") + grouped(ROWS, "\t", ".", "'"),
    "hard spaces": lambda h: text(h, "\t") + grouped(ROWS, "\t", ".", "\xa0"),
    "exponents": lambda h: spaced(h + [[f"{x:.6E}" for x in row] for row in ROWS]),
    "plus signs": lambda h: spaced(h + [[f"+{x}" for x in row] for row in ROWS]),
    "fixed width": lambda h: spaced(h + [[f"{x:12.4f}" for x in row] for row in ROWS]),
    "indented": lambda h: text(h + [[None, *row] for row in ROWS], "\t"),
    "double tabs": lambda h: text(h + ROWS, "\t").replace("\t", "\t\t"),
    "one row aligned by a tab": lambda h: text(h + ROWS, "\t").replace("\t41", "\t\t41"),
    "comma and space": lambda h: text(h + ROWS).replace(",", ", "),
    "blank lines": lambda h: spaced(h + ROWS, end="\n\n"),
    "old Mac": lambda h: spaced(h + ROWS, end="\r"),
    "DOS": lambda h: spaced(h + ROWS, end="\r\n") + "\x1a",
    "a byte-order mark": lambda h: spaced(h + ROWS).encode("utf-8-sig"),
    "a Latin title": lambda h: spaced([["Églefin"], *h[1:], *ROWS]).encode("cp1252"),
    "years first": lambda h: spaced(h + dated(lambda year, row: [year, *row])),
    "years last": lambda h: spaced(h + dated(lambda year, row: [*row, year])),
    "years in comments": lambda h: spaced(h + dated(lambda year, row: [*row, f"#{year}"])),
    "one year": lambda h: spaced(h + dated(lambda y, row: [*row, y] if y == 2020 else row)),
    "a remark": lambda h: spaced([*h, *ROWS[:2], [*ROWS[2], "provisional"]]),
    "a footnote": lambda h: spaced([*h, *ROWS, ["2021 data are preliminary"]]),
    "a total column": lambda h: spaced(h + [[*row, sum(row)] for row in ROWS]),
    "a total row": lambda h: spaced([*h, *ROWS, ["Total", 1, 2, 3]]),
    "a heading as a comment": lambda h: spaced([*h, ["# 1", 2, 3], *ROWS]),
}
DOUBTFUL = {
    "empty before a year": ([ROWS[0], [760.0, None, 41.0, 2020], ROWS[2]], "empty cell"),
    "short before a year": ([[*ROWS[0], 2019], [760.0, 41.0, 2020], ROWS[2]], "empty cell"),
    "empty before totals": ([[None, *row[1:], sum(row[1:])] for row in ROWS], "empty cell"),
    "empty in each row": ([[None, 1, 2, 9], [1, None, 2, 9], [1, 2, None, 9]], "empty cell"),
    "an empty last cell": ([ROWS[0], [1, 2, None], ROWS[2]], "can read 2"),
    "a dash": ([ROWS[0], [1, "-", 3], ROWS[2]], "can read 1"),
    "a starred value": ([ROWS[0], [1, 2, "3*"], ROWS[2]], "can read 2"),
    "spaces in thousands": ([ROWS[0], ["1 310", 2, 3], ROWS[2]], "as in the other rows"),
    "nines": ([ROWS[0], [1310, 760, 9999], ROWS[2]], "9999 stands out"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", HEADS)
def test_a_file_however_it_is_saved(tmp_path, kind, form):
    same(values, saved(FORMS[form](HEADS[kind]), tmp_path), np.transpose(ROWS).ravel())


@pytest.mark.parametrize("form", DOUBTFUL)
@pytest.mark.parametrize("kind", HEADS)
def test_a_doubtful_row_is_named(tmp_path, kind, form):
    rows, message = DOUBTFUL[form]
    told(values, saved(text(HEADS[kind] + rows, "\t"), tmp_path), rf"line \d+: .*{message}")


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(
    cell=st.tuples(st.integers(0, 2), st.integers(0, 2)),
    has_year=st.tuples(*[st.booleans()] * 3),
    sep=st.sampled_from(["\t", ";", ","]),
)
def test_an_empty_cell_never_shifts_a_row(tmp_path_factory, cell, has_year, sep):
    rows = dated(lambda year, row: [*row, *[year] * has_year[year - 2019]])
    rows[cell[0]][cell[1]] = None
    path = saved(text(HEADS["data"] + rows, sep), tmp_path_factory.mktemp("empty"))
    told(values, path, rf"line {6 + cell[0]}: expected")
