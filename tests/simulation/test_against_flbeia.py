"""Every row of FLBEIA's recorded results."""

import numpy as np
import pytest

import flpy
from tests.simulation.reference import errors, read_expected

# The reference allows 5e-4 with a rule, and flpy needs no more than with fixed TACs.
TOLERANCE = 1e-8
FCUBE = ("hke", "max", "max_landings", "min", "mon", "prev", "sq")
ICES = ("mean_stressed", "min", "min_capped", "min_stressed")
MULTISTOCK = ("max_min", "mean_min_stressed", "mean_prev", "min_max")
CASES = [
    *(f"iberian/fcube_{name}" for name in FCUBE),
    *(f"iberian/ices_{name}" for name in ICES),
    *(f"iberian/multistock_{name}" for name in MULTISTOCK),
    *("iberian_noisy/ices_min", "one/default", "oneit/default", "multi/fixed_tac"),
]

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")


@pytest.mark.parametrize("case", CASES)
def test_results_agree(shared, case):
    path = shared / "reference/flbeia" / case
    study = flpy.read_flbeia(path.with_name("data.RData"), path.with_suffix(".RData"))
    found = errors(flpy.run(study), read_expected(path.with_suffix(".csv")))
    assert found.error.max() <= TOLERANCE, found.nlargest(5, "error")


def with_gaps(shared, scenario):
    folder = shared / "reference/flbeia/iberian"
    return flpy.read_flbeia(folder / "data_with_gaps.RData", folder / f"{scenario}.RData")


def test_missing_discard_weights_lose_no_catch(shared):
    with pytest.warns(flpy.FlpyWarning, match="the landed weight is used") as caught:
        results = flpy.run(with_gaps(shared, "fcube_max"))
    assert sum("discard weights" in str(each.message) for each in caught) == 1
    # FLBEIA's run had those same gaps filled.
    expected = read_expected(shared / "reference/flbeia/iberian/fcube_max.csv")
    assert errors(results, expected).error.max() <= TOLERANCE
    np.testing.assert_allclose(
        (results.fleet_landings + results.fleet_discards).sum("fleet"), results.catch
    )


def test_prev_without_last_years_effort_stops_before_the_run(shared):
    with pytest.raises(flpy.FlpyError, match=r"SP_MIS.*last year's effort.*2017"):
        flpy.run(with_gaps(shared, "fcube_prev"))
