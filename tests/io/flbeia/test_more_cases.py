"""Each case changes one of FLBEIA's options. Every row of FLBEIA's results must match."""

import pandas as pd
import pytest

import flpy
from tests.conftest import SHARED
from tests.simulation.reference import errors, read_expected

FOLDER = SHARED / "reference/flbeia"
LIST = FOLDER / "more/cases.csv"
CASES = pd.read_csv(LIST, index_col="case") if LIST.exists() else pd.DataFrame(index=["absent"])


def marks(case):
    """The plain run takes the first case of each family, and leaves the rest to the slow one."""
    first = next(each for each in CASES.index if each.split("_")[0] == case.split("_")[0])
    return [] if case == first else [pytest.mark.slow]


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize("case", [pytest.param(x, marks=marks(x)) for x in CASES.index])
def test_the_case_matches(shared, case):
    base, tolerance = CASES.loc[case, ["base", "tolerance"]]
    study = flpy.read_flbeia(FOLDER / base / "data.RData", FOLDER / f"more/{case}.RData")
    # Where FLBEIA's search stops short, the optimum is the expected result.
    exact = FOLDER / f"more/{case}.exact.csv"
    expected = read_expected(exact if exact.exists() else FOLDER / f"more/{case}.csv")
    found = errors(flpy.run(study), expected)
    assert found.error.max() <= tolerance, found.nlargest(5, "error")
