import numpy as np
import pandas as pd
import pytest

from flpy.advice.limited.chart import ChartState
from flpy.advice.limited.cusum import ACTIONS, Cusum, CusumQuota
from flpy.advice.limited.lengths import large_fish_indicator, large_fish_share
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.papers.catalogue import paper_table

A1 = paper_table("cusum_table_a1").set_index("year")


def through_table_a1(rule):
    state, quota, years = ChartState(), CusumQuota(tac=100.0, largest=100.0), {}
    for year, row in A1.iterrows():
        state = rule._accumulate(state, row[["z_r", "z_wp"]].to_numpy(float))
        quota = rule._next_quota(quota, state) if year > 2 else quota
        years[year] = state, quota
    return years


def falling():
    return pd.DataFrame(
        {
            "Year": range(2001, 2009),
            "Catch": [50, 60, 70, 80, 90, 100, 110, 120],
            "Recruitment": [10, 12, 11, 11, 11, 1, 1, 1],
            "Large fish": [0.5, 0.7, 0.6, 0.6, 0.6, 0.1, 0.1, 0.1],
        }
    )


def test_table_a1():
    years = through_table_a1(Cusum())
    found = [
        [s.z.sum(), s.upper.theta, s.upper.run, s.lower.theta, s.lower.run]
        for s, _ in years.values()
    ]
    printed = A1[["z", "theta_up", "h_up", "theta_lo", "h_lo"]].copy()
    printed.loc[6, "h_up"] = 0  # A misprint: that year's sum is 0.
    np.testing.assert_allclose(found, printed, atol=1e-9, rtol=0)
    assert years[20][1].shift == pytest.approx(-1.14)
    assert [year for year, (_, quota) in years.items() if quota.change < 0] == [14, 16, 18, 19, 20]
    assert years[20][1].tac == years[21][1].tac == years[22][1].tac


def test_the_shift_as_equation_1_prints_it():
    shift = through_table_a1(Cusum(shift_from="z"))[20][1].shift
    assert shift == pytest.approx(-1.88 * (1 + 1 / 2 + 1 / 3))


def test_no_printed_z_is_beyond_the_clipped_one():
    chart = Cusum()
    state = ChartState()
    for year, row in A1.iterrows():
        state = chart._observe(state, [10.0**year])
        assert row[["z_r", "z_wp"]].abs().max() <= state.z[0] + 0.01
    assert state.z[0] == pytest.approx(0.954, abs=5e-4)


def test_a_sum_that_grows_without_a_signal_holds_the_tac():
    quota = through_table_a1(Cusum(h=0.5))[18][1]
    assert (list(ACTIONS)[quota.action], quota.change) == ("hold", 0)


def test_the_independent_test_vector(shared):
    expected = pd.read_csv(shared / "papers/tables/cusum_test_vector.csv")
    data = expected[["year", "x_r", "x_wp"]].set_axis(["year", "r", "wp"], axis=1)
    chart = Cusum().advise(data, tac=100, history=2).series
    names = {"n_accepted": "accepted", "theta_up": "theta_upper", "theta_lo": "theta_lower"}
    names |= {"h_up": "run_upper", "h_lo": "run_lower"}
    expected = expected.set_index("year").rename(columns=names)
    assert chart["action"].tolist() == expected.pop("action").tolist()
    for name in expected.columns.drop(["x_r", "x_wp", "e_hat"]):
        np.testing.assert_allclose(chart[name], expected[name].fillna(0), atol=1e-5, rtol=0)
    for year, shift in expected["e_hat"].dropna().items():
        advice = Cusum().advise(data, tac=100, history=2, year=year + 1)
        assert advice["shift"] == pytest.approx(shift, abs=1e-5)


def test_iterations_do_not_mix():
    rule, seen = Cusum(k=0.5), np.random.default_rng(1).lognormal(size=(20, 6, 2))

    def last_tac(series):
        state, quota = ChartState(), CusumQuota(tac=1.0, largest=1.0)
        for observation in series:
            state = rule._observe(state, observation)
            quota = rule._next_quota(quota, state)
        return quota.tac

    assert len(set(last_tac(seen))) == 6
    np.testing.assert_allclose(last_tac(seen), [last_tac(seen[:, i]) for i in range(6)])


def test_where_the_tac_starts():
    assert Cusum().advise(falling()).tac == pytest.approx(0.9 * 120)
    assert Cusum().advise(falling(), tac=200).tac == pytest.approx(180)
    assert Cusum().advise(falling().assign(TAC=300)).tac == pytest.approx(270)
    assert Cusum().advise(falling(), history=5).tac == pytest.approx(90 * 0.9**3)
    assert Cusum().advise(falling(), year=2003).tac == 60
    assert Cusum().advise(falling(), year=2006).tac == pytest.approx(1.01 * 90)


def test_monitoring_needs_no_catch():
    chart = Cusum().monitor(falling().drop(columns="Catch"))
    assert chart["signal"].tolist() == ["none"] * 5 + ["lower"] * 3
    assert chart["mean_Recruitment"].loc[2005] == chart["mean_Recruitment"].loc[2008]


def test_a_chart_that_cannot_work_says_so():
    with pytest.warns(FlpyWarning, match="can never signal"):
        assert "cannot signal" in str(Cusum().advise(falling(), ["recruitment"]))
    with pytest.warns(FlpyWarning, match="first two values of Recruitment are equal"):
        assert (
            not Cusum()
            .monitor(falling().assign(Recruitment=[3, 3, *range(6)]))["z_Recruitment"]
            .any()
        )


def test_bad_input():
    with pytest.raises(FlpyError, match="needs the indicators of 2009"):
        Cusum().advise(falling(), year=2010)
    with pytest.raises(FlpyError, match="history must be 2 to 8"):
        Cusum().advise(falling(), history=9)
    with pytest.raises(FlpyError, match="TAC to start from"):
        Cusum().advise(falling().drop(columns="Catch"))
    with pytest.raises(FlpyError, match=r"\[1, 0\]"):
        Cusum()._observe(ChartState(), [[1.0], [np.nan]])


def test_large_fish_by_hand():
    share = large_fish_share([[6, 1], [0, 0]], [1, 2], [False, True])
    np.testing.assert_array_equal(share, [0.25, np.nan])
    fish = pd.DataFrame({"year": [1, 1, 1, 2], "age": [4, 5, 6, 2], "weight": [2, 3, 5, 1]})
    assert large_fish_indicator(fish, 5).to_dict() == {1: 0.8, 2: 0}
    assert large_fish_indicator(fish.assign(numbers=[4, 1, 1, 1]), 5)[1] == 0.5
    with pytest.raises(FlpyError, match="ages and lengths"):
        large_fish_indicator(fish.assign(length=30), 5)
