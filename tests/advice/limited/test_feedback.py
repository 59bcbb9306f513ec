import numpy as np
import pandas as pd
import pytest

from flpy.advice.limited.feedback import Feedback, split_quota
from flpy.checks.errors import FlpyError, FlpyWarning


def stock(index=(5, 6, 2, 3, 4, 99)):
    return pd.DataFrame({"year": range(2001, 2007), "catch": range(10, 70, 10), "index": index})


@pytest.mark.parametrize(
    ("settings", "tac"),
    [
        ({}, 50 * 4 / 3),
        ({"k": 2}, 50 * 5 / 3),
        ({"catch_years": 3}, 40 * 4 / 3),
        ({"catch_lag": 1}, 60 * 4 / 3),
        ({"low_quantile": 0.6}, 0.8 * 50 * 4 / 3),
        ({"low_quantile": 0.5}, 50 * 4 / 3),  # On the threshold is not under it.
        ({"threshold_years": 3, "delta_high": 1.5}, 1.5 * 50 * 4 / 3),
        ({"index_years": 4}, 50 * (1 - 0.5 / 3.75)),
    ],
)
def test_by_hand(settings, tac):
    advice = Feedback(**settings).advise(stock())
    assert (advice.year, advice.tae) == (2007, None)
    assert advice.tac == pytest.approx(tac)


def test_the_last_year_need_not_be_in_yet():
    assert Feedback().advise(stock()[:-1], year=2007).tac == pytest.approx(50 * 4 / 3)


def test_the_index_may_start_later_than_the_catch():
    advice = Feedback().advise(stock([np.nan, np.nan, 2, 3, 4, 9]))
    assert advice["lower_threshold"] == pytest.approx(2.66)


def test_guards():
    assert Feedback()._quota(np.ones(4), np.zeros(4)).tac == 1
    assert np.isnan(Feedback()._quota(np.ones(5), [np.nan, 1, 1, 1, 1]).tac)
    with pytest.warns(FlpyWarning, match="quota is zero"):
        assert Feedback().advise(stock([9, 9, 9, 1, 0, 1])).tac == 0
    with pytest.raises(FlpyError, match="needs 4 years of index"):
        Feedback()._quota(np.ones(3), np.ones(3))


@pytest.mark.parametrize(("percentile", "lowest"), [("linear", 7), ("weibull", 6)])
def test_thresholds_of_many_iterations(percentile, lowest):
    index = np.random.default_rng(1).lognormal(size=(3, 200, 30))
    quota = Feedback(percentile=percentile)._quota(np.ones(30), index)
    past = index[..., -21:-1]
    expected = np.quantile(past, [0.33, 0.67], axis=-1, method=percentile)
    np.testing.assert_allclose([quota.lower_threshold, quota.upper_threshold], expected)
    np.testing.assert_array_equal(quota.delta == 0.8, (past <= past[..., -1:]).sum(-1) <= lowest)


def test_a_mixed_catch_is_pooled_and_split():
    data = stock().assign(scad=[1, 1, 1, 1, 30, 1], bream=[1, 1, 1, 1, 15, 1])
    advice = Feedback().advise(data, columns={"catch": ["scad", "Bream"]})
    assert [advice.tac, advice["tac_scad"], advice["tac_bream"]] == pytest.approx([60, 40, 20])
    assert Feedback().advise(stock(), shares={"a": 3, "b": 1})["tac_a"] == pytest.approx(50)


@pytest.mark.parametrize("shares", [{"a": -1, "b": 2}, {"a": 0}, {"a": np.nan}])
def test_bad_shares(shares):
    with pytest.raises(FlpyError, match="share"):
        split_quota(10, shares)


@pytest.mark.parametrize(
    "settings",
    [{"k": -1}, {"k": np.nan}, {"catch_lag": 0}, {"index_years": 2.5}, {"percentile": "weibul"}],
)
def test_bad_settings(settings):
    with pytest.raises(FlpyError, match=next(iter(settings))):
        Feedback(**settings)
