from statistics import NormalDist

import numpy as np
import pytest

from flpy import FlpyError, FLQuant, jackknife, mase, runs_test


def test_runs_by_hand():
    rows = [[1, 1, 1, 1, -1, -1, -1, -1], [1, -1] * 4, [1] * 8]
    table = runs_test(FLQuant(rows, age=[1, 2, 3], year=range(2000, 2008)))
    assert table["runs"].tolist() == [2, 8, 1]
    assert table["passed"].tolist() == [False, True, False]
    assert table.loc[1, "p_value"] == pytest.approx(NormalDist(5, (12 / 7) ** 0.5).cdf(2))
    assert table.loc[2, "upper"] == pytest.approx(6 / 1.128)


def test_mase_leaves_out_a_year_that_cannot_be_judged():
    observed = FLQuant([10, 40, 10, np.nan], year=range(2000, 2004))
    assert float(mase(observed, [observed * 9, observed * 2, observed / 2])) == pytest.approx(0.5)
    with pytest.raises(FlpyError, match="-9"):
        mase(observed.fillna(-9), [observed])


def test_the_jackknife_passes_over_an_empty_year():
    each = jackknife(FLQuant([1, np.nan, 2, 6], year=range(2000, 2004)))
    assert each.sum("year", skipna=True).values.ravel().tolist() == [8, 7, 3]
