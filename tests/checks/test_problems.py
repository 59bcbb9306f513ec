import pickle

import pytest

from flpy import DataWarning, FlpyError
from flpy.checks.problems import Problems
from flpy.text import listed, plural, span


def test_a_thousand_faults_take_a_few_lines_and_none_is_lost():
    problems = Problems(f"row {row} is blank" for row in range(1000))
    with pytest.raises(FlpyError, match=r"cod\.csv has 1,000 problems") as caught:
        problems.refuse("cod.csv")
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error).splitlines()[-2:] == ["- row 6 is blank", "- and 993 more"]
    assert str(error) == str(caught.value) and len(error.problems) == 1000


def test_errors_and_cells_are_collected_into_one_warning():
    problems = Problems()
    problems.refuse("nothing yet")
    with problems.collect("hake"):
        raise FlpyError("no ages")
    problems.flag("m is missing", [[0, 0], [0, 1]], {"age": [1, 2], "year": [2019, 2020]})
    with pytest.warns(DataWarning, match="hake: no ages\n- m is missing at age 2; year 2020"):
        problems.warn("the study")


def test_lists_in_words():
    assert [listed("abcd"[:n], most=3) for n in range(5)] == [
        *("", "a", "a and b", "a, b and c", "a, b, c and 1 more")
    ]
    assert span(range(1957, 2018)) == "1957-2017" and span(range(0, 20, 2)) == "0, 2, 4, ..., 18"
    assert plural(2, "index", "indices") == "2 indices" and plural(1, "stock") == "1 stock"
