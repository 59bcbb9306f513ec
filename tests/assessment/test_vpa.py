import numpy as np
import pytest

import flpy

STOCK, _ = flpy.example_assessment()


def test_exact_catches_give_back_the_true_stock():
    z = STOCK.harvest.values + 0.2
    caught = STOCK.stock_n * (STOCK.harvest.values / z * (1 - np.exp(-z)))
    harvest = STOCK.harvest.assign(np.nan, age=range(1, 8), year=range(1991, 2020))
    found = flpy.vpa(STOCK.replace(catch_n=caught, harvest=harvest)).stock
    np.testing.assert_allclose(found.harvest.values, STOCK.harvest.values)
    np.testing.assert_allclose(found.stock_n.values, STOCK.stock_n.values)


def test_cohort_analysis_by_hand():
    caught = flpy.FLQuant(100, age=[1, 2, 3], year=[2001, 2002, 2003])
    stock = flpy.vpa(flpy.FLStock(catch_n=caught, m=0.2), terminal_f=0.5, pope=True).stock
    # 100 x 0.7 / (0.5 (1 - exp(-0.7))) = 278.10, and 278.10 exp(0.2) + 100 exp(0.1) = 450.19.
    assert stock.stock_n.sel(age=2, year=2003).values.item() == pytest.approx(278.10, abs=0.01)
    assert stock.stock_n.sel(age=1, year=2002).values.item() == pytest.approx(450.19, abs=0.01)


def test_the_oldest_ages_follow_the_one_before():
    f = flpy.vpa(STOCK, oldest_ratio=0.8).stock.harvest.window(end=2019).values
    np.testing.assert_allclose(f[-2:], [0.8 * f[-3]] * 2)


def test_a_plus_group_that_nothing_can_join_is_named():
    stock = STOCK.replace(catch_n=STOCK.catch_n.assign(1e-3, age=8, year=2000))
    with pytest.raises(flpy.FlpyError, match="join it in 2000"):
        flpy.vpa(stock)
    f = flpy.vpa(stock, fit_plusgroup=False).stock.harvest.values
    np.testing.assert_allclose(f[-2:], [STOCK.harvest.values[-1]] * 2)


def test_a_missing_terminal_f_is_named():
    with pytest.raises(flpy.FlpyError, match="age 3 in 2020"):
        flpy.vpa(STOCK.replace(harvest=STOCK.harvest.assign(np.nan, age=3, year=2020)))
