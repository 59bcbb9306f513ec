import numpy as np
import pytest

import flpy
from flpy import DeMinimis, QuotaSwap, YearTransfer
from tests.simulation import toy


def run(*exemptions, tacs=(70,), retention=1.0, seasons=1, stock=(), last=2020, **settings):
    """Each stock stays at 700 t, of which a unit of effort takes 7 t."""
    names = ["cod", "ling", "sole"][: len(tacs)]
    common = {"n": (100, 100, 100), "growth": None, "seasons": seasons} | dict(stock)
    stocks = {name: toy.stock(tac=x, **common) for name, x in zip(names, tacs, strict=True)}
    catches = {name: toy.catch(retention=retention, seasons=seasons) for name in names}
    fleet = toy.fleet(catches, seasons=seasons, exemptions=exemptions, **settings)
    return flpy.run(toy.study(stocks, {"boats": fleet}, last)).squeeze()


def test_de_minimis_adds_effort_and_its_catch_is_discarded():
    found = run(DeMinimis(0.05), retention=0.9)
    np.testing.assert_allclose([found.effort, found.catch, found.landings], [10.5, 73.5, 63])


def test_de_minimis_lowers_retention_where_usual_discards_leave_it_unused():
    found = run(DeMinimis({"ling": 0.05}), tacs=(70, 140), retention=0.98)
    np.testing.assert_allclose(found.landings, [70 * 0.98, 70 * (0.98 - (0.05 - 1.4 / 140))])


def test_a_fleet_that_reaches_no_quota_discards_no_more():
    assert run(DeMinimis(0.05), capacity=5).discards == 0


def test_what_is_borrowed_is_landed_and_repaid():
    """The debts are 7 t, and then 6.3 t: a tenth of the 63 t that are left."""
    found = run(YearTransfer({2020: 0.1, 2022: 0}), last=2023)
    np.testing.assert_allclose(found.landings, [77, 70, 63.7, 70])
    np.testing.assert_allclose(found.quota_borrowed, [7, 6.3, 0, 0])


def test_only_what_is_caught_is_repaid():
    found = run(YearTransfer({2020: 0.1, 2021: 0}), capacity=10.5, last=2021)
    np.testing.assert_allclose(found.landings, [73.5, 66.5])


@pytest.mark.parametrize("order", [1, -1])
def test_de_minimis_is_used_first_and_is_not_repaid(order):
    both = [DeMinimis({2020: 0.05, 2021: 0}), YearTransfer({2020: 0.1, 2021: 0})][::order]
    np.testing.assert_allclose(run(*both, capacity=11, last=2021).catch, [77, 66.5])


def test_a_debt_from_before_the_projection():
    np.testing.assert_allclose(run(YearTransfer(0, {"cod": 7}), last=2021).catch, [63, 70])


def test_seasons_share_the_exemption_and_the_debt():
    found = run(YearTransfer({2020: 0.1, 2021: 0}), seasons=2, last=2021)
    np.testing.assert_allclose(found.catch.transpose("year", ...), [[38.5, 38.5], [31.5, 31.5]])


@pytest.mark.parametrize(
    ("tacs", "groups", "catch"),
    [
        ((70, 200), [["cod", "ling"]], 88),  # 9% of the ling
        ((70, 78), [["cod", "ling"]], 74),  # Both run out together.
        ((70, 200, 300), [["cod", "ling", "sole"]], 97),  # The sole gives more.
        ((70, 200, 300), [["cod", "ling"]], 88),
        ((70, 200, 80), [["cod", "ling"]], 80),
        ((70, 200, 300), [["ling", "sole"]], 70),
        ((0, 200), [["cod", "ling"]], 18),
    ],
)
def test_swaps_by_hand(tacs, groups, catch):
    np.testing.assert_allclose(run(QuotaSwap(groups), tacs=tacs).catch, catch)


def test_an_overfished_stock_takes_nothing():
    low = {"points": flpy.ReferencePoints(fmsy=0.1)}  # The quota alone gives -log(0.9) = 0.105.
    assert run(QuotaSwap([["cod", "ling"]]), tacs=(70, 200), stock=low).effort == pytest.approx(10)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: DeMinimis(5), "share"),
        (lambda: QuotaSwap(["cod", "ling"]), "lists of stocks"),
        (lambda: QuotaSwap([["cod", "ling"], ["cod"]]), "one group only"),
        (lambda: run(DeMinimis({"cdo": 0.05})), "stock 'cdo'"),
        (lambda: run(QuotaSwap([["cod", "lnig"]])), "stock 'lnig'"),
        (lambda: run(YearTransfer(debt={"cod": -1})), "debt of cod is negative"),
    ],
)
def test_bad_settings_are_named(make, text):
    with pytest.raises(flpy.FlpyError, match=text):
        make()
