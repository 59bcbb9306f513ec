import csv
import io
import math
import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from flpy.cli import main
from tests.conftest import SHARED


def expected_rows():
    by_file = defaultdict(list)
    if (listing := SHARED / "files" / "expected.csv").exists():
        for row in csv.DictReader(listing.read_text("utf-8").splitlines()):
            if not row["file"].startswith("ss3/"):
                by_file[row.pop("file")].append(row)
    return by_file


EXPECTED = expected_rows()


def run(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)])


def labels(row):
    return tuple(value for column, value in row.items() if column != "sum")


@pytest.mark.parametrize("name", EXPECTED)
def test_real_files_hold_what_r_finds(shared, name):
    result = run(shared / "files" / name, "--csv")
    expected = EXPECTED[name]
    if expected[0]["class"] == "error":
        assert (result.exit_code, result.stdout) == (2, "")
        assert re.search(r"canum.txt: expected row 49 of 61|weca.txt, line 24", result.stderr)
        return
    assert result.exit_code == 0, result.output
    found = list(csv.DictReader(io.StringIO(result.stdout)))
    assert list(found[0]) == list(expected[0])
    assert Counter(map(labels, found)) == Counter(map(labels, expected))
    # Some sums are pure rounding noise, which only x86's 80-bit floats repeat as R made it.
    noise = 0 if np.finfo(np.longdouble).nmant == 63 else 1e-12
    for ours, theirs in zip(sorted(found, key=labels), sorted(expected, key=labels), strict=True):
        assert math.isclose(
            float(ours["sum"]), float(theirs["sum"]), rel_tol=1e-9, abs_tol=noise
        ), theirs


def test_a_table_is_described_and_summed(tmp_path):
    path = tmp_path / "catch.csv"
    path.write_text("Year,1,2+\n2000,1,2\n2001,NA,4.5\n")
    assert run(path).stdout.splitlines() == [f"{path}: table", "FLQuant, age 1, 2; year 2000, 2001"]
    assert run(path, "--csv").stdout.splitlines()[1] == ",FLQuant,,1,2,2000,2001,1,1,1,1,1,7.5"


def test_the_option_that_a_message_names_settles_it(tmp_path):
    path = tmp_path / "catch.csv"
    path.write_text("Year;Catch\n2000;1,234\n")
    refused = run(path)
    assert refused.exit_code == 2
    assert "line 2" in refused.stderr and "--decimal" in refused.stderr
    assert run(path, "--csv", "--decimal", ",").stdout.endswith(",1.234\n")
    assert run(path, "--csv", "--decimal", ".").stdout.endswith(",1234\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "No such file"), (b"", "is empty"), (b"\x89PNG\0\1\2" * 9, "neither text nor")],
)
def test_a_file_that_is_no_data_is_refused_by_name(tmp_path, content, message):
    path = tmp_path / "stock.dat"
    if content is not None:
        path.write_bytes(content)
    result = run(path)
    assert result.exit_code == 2
    assert "stock.dat" in result.stderr and message in result.stderr


def test_the_results_of_a_run_are_described():
    path = Path(__file__).parents[1] / "fixtures" / "results.nc"
    described = run(path).stdout
    assert all(x in described for x in ("scenario ices, multi", "stock cod", "seed: 1", "ssb, "))
    assert "Leave --csv out" in run(path, "--csv").stderr
