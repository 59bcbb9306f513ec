"""Stocks whose slots disagree, or that hold only part of the catch."""

import warnings

import numpy as np
import pytest

from flpy import FLBRP, FLSR, FLPar, FlpyError, FlpyWarning, catch_options, eqsim
from tests.advice.stocks import ICES_STOCKS, quant, real, toy

CURVE = FLSR(model="segreg", params=FLPar(a=1, b=1000))
MISSING = [np.nan] * 3


def stochastic(stock, **settings):
    return eqsim(stock, CURVE, iters=20, nyears=100, **settings)


@pytest.mark.parametrize("method", [catch_options, FLBRP.from_stock, stochastic])
def test_a_catch_that_disagrees_with_itself_or_with_f(method):
    with pytest.warns(FlpyWarning, match=r"discards_n is 106 times catch_n"):
        method(toy(discards_n=[40_000, 0, 0]))
    with pytest.warns(FlpyWarning, match=r"imply 10\.2 times the numbers caught"):
        method(toy(catch_n=[8, 18, 12], landings_n=[4, 18, 12], discards_n=[4, 0, 0]))


def test_only_the_doubtful_ices_stocks_are_doubted(shared):
    signs = {"times catch_n": [], "numbers caught": [], "no catch at age": []}
    for name in ICES_STOCKS:
        with warnings.catch_warnings(record=True, action="always") as caught:
            catch_options(real(shared, name))
        for words, names in signs.items():
            names += [name for each in caught if words in str(each.message)]
    assert list(signs.values()) == [["codWS"], ["codIS"], ["saiIC"]]


def test_a_last_year_without_catch_may_be_the_intermediate_year():
    numbers = quant([80, 180, 120], years=range(2001, 2010)).window(end=2010)
    with pytest.warns(FlpyWarning, match="2010 has no catch at age.*advise on 2011"):
        assert catch_options(toy(catch_n=numbers, landings_n=numbers)).year == 2012


@pytest.mark.parametrize(
    "table",
    [
        lambda stock: catch_options(stock, tac=500).table,
        lambda stock: FLBRP.from_stock(stock).table(),
        lambda stock: stochastic(stock).table,
    ],
)
def test_a_stock_of_landings_alone_has_no_discards(table):
    landed = {"landings_n": [80, 180, 120], "catch_wt": [1, 2, 3], "discards_n": [0, 0, 0]}
    absent = dict.fromkeys(("catch_n", "catch_wt", "discards_n", "discards_wt"), MISSING)
    with pytest.warns(FlpyWarning, match="so is catch_n, so discards are taken as zero"):
        assert table(toy(**landed | absent)).equals(table(toy(**landed)))


def test_a_point_at_the_edge_of_a_collapse_says_so():
    brp = FLBRP.from_stock(toy(), FLSR(model="segreg", params=FLPar(a=0.4, b=1000)))
    assert "fupper is at crash: any higher F collapses the stock." in brp.notes
    assert brp.table()["ssb"]["fupper"] == pytest.approx(1000, rel=1e-6)  # The curve's break


def test_reference_points_say_that_there_is_no_plus_group():
    assert "fish die after age 3" in repr(FLBRP.from_stock(toy(plusgroup=None)))


def test_an_error_in_ssb_needs_a_rule_that_reads_it():
    with pytest.raises(FlpyError, match="ssbcv needs btrigger"):
        stochastic(toy(), ssbcv=0.2)
