import numpy as np
import pandas as pd
import pytest

from flpy.advice.limited.category3 import Chr, Rb, Rfb
from flpy.advice.limited.lengths import (
    LengthIndicator,
    length_at_capture,
    length_frequencies,
    mean_length,
)
from flpy.checks.errors import FlpyError, FlpyWarning

LENGTH = LengthIndicator(lref=40)


def stock(index=(1, 2, 3, 3, 3)):
    columns = {"catch": [50, 60, 90, 90, 120], "mean length": [40, 44, 39, 38, 36], "index": index}
    return pd.DataFrame({"year": range(2016, 2021), **columns})


def sample():
    rows = [(2020, 10, 4), (2020, 20, 2), (2020, 20, 3), (2020, 30, 10), (2020, 40, 5)]
    return pd.DataFrame(rows, columns=["year", "length", "numbers"])


def test_plaice_matches_cat3advice(shared):
    catch, index, lengths, expected = (
        pd.read_csv(shared / f"reference/category3/{name}.csv")
        for name in ("catch", "index", "lengths", "expected")
    )
    both = {"index": index, "lengths": lengths}
    advice = {
        "rfb_k_0.1": Rfb(k=0.1, length=LengthIndicator(linf=585, lref_lc=264)).advise(
            catch, **both
        ),
        "rb": Rb().advise(catch, index=index),
        "chr": Chr(length=LengthIndicator(lref=330)).advise(catch, **both),
    }
    rfb = advice["rfb_k_0.1"]
    found = rfb.to_dict() | {"lc_pooled_2017_2021": rfb["lc"], "lref_linf_585": rfb["lref"]}
    found["harvest_rate_proxy_lref_330"] = advice["chr"]["harvest_rate"]
    found |= {f"mean_length_{year}": mean for year, mean in rfb.series["mean_length"].items()}
    for name, each in advice.items():
        assert each.year == 2023
        found[f"{name}.advice"] = each.tac
        found[f"{name}.advice_before_stability_clause"] = each["advice_before_stability_clause"]
    for quantity, value in expected.to_numpy():
        assert found[quantity] == pytest.approx(value, abs=1e-6), quantity


@pytest.mark.parametrize(
    ("rule", "tac"),
    [
        (Rb(), 100 * 1.5 * 0.5),
        (Rb(multiplier=1), 120),
        (Rb(multiplier=1, stability="never"), 150),
        (Rb(multiplier=0.1), 70),
        (Rb(index_trigger=6), 100 * 1.5 * 0.5 * 0.5),
        (Rb(index_trigger=6, stability="always"), 70),
        (Rfb(length=LENGTH, k=0.19, max_rise=1), 100 * 1.5 * 0.9 * 0.95),
        (Rfb(length=LENGTH, k=0.2, max_rise=1), 100 * 1.5 * 0.9 * 0.9),
        (Chr(length=LENGTH, stability="never"), 3 * 40 * 0.5),
        (Chr(reference_years=[2017, 2018], stability="never"), 3 * 30 * 0.5),
        (Chr(harvest_rate=60), 3 * 60 * 0.5),
    ],
)
def test_by_hand(rule, tac):
    assert rule.advise(stock()).tac == pytest.approx(tac)


def test_the_previous_advice():
    data = stock().assign(**{"Catch advice": [1, 2, 3, 200, np.nan]})
    assert Rb().advise(data).tac == 150
    assert Rb(discard_rate=0.2).advise(data, previous_advice=400)["landings"] == 240


def test_iterations_have_their_own_safeguard_and_clause():
    index = np.array([[1, 2, 3, 3, 3], [4, 4, 4, 3, 1], [1, 1, 1, 9, 9]])
    quota = Rb()._quota(np.array([100, 140, 10]), index, Rb()._trigger(index))
    np.testing.assert_allclose(quota.tac, [75, 25, 12])
    target = Chr()._target(12, index, index == 4)
    np.testing.assert_array_equal(target, [np.nan, 3, np.nan])


def test_length_indicators_by_hand():
    numbers = np.array([[4, 5, 10, 5], [0, 0, 0, 0]])
    np.testing.assert_array_equal(length_at_capture([10, 20, 30, 40], numbers), [20, np.nan])
    np.testing.assert_array_equal(mean_length([10, 20, 30, 40], numbers, 20), [30, np.nan])
    assert mean_length([10, 20, 30, 40], numbers[0], 20, include_lc=False) == pytest.approx(100 / 3)
    assert length_frequencies(sample(), step=20).loc[2020].to_dict() == {0: 4, 20: 15, 40: 5}
    advice = Rfb(length=LengthIndicator(linf=100)).advise(stock(), lengths=sample())
    assert [advice["lc"], advice["lref"], advice["f"]] == [20, 40, 0.75]


def test_old_data_warn():
    with pytest.warns(FlpyWarning, match="index data that end in 2020"):
        Rb().advise(stock(), year=2023, previous_advice=1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Rfb(k=0.32), "k under 0.32"),
        (lambda: Rfb().advise(stock()), "needs lref"),
        (lambda: Rfb(length=LENGTH).advise(stock().drop(columns="mean length")), "needs lengths"),
        (lambda: Rfb(length=LengthIndicator(lref=400)).advise(stock()), "same unit"),
        (lambda: Rfb(length=LengthIndicator(linf=9)).advise(stock(), lengths=sample()), "unit"),
        (lambda: Chr(length=LengthIndicator(lref=45)).advise(stock()), "no target"),
        (lambda: Rb().advise(stock().drop(columns="index")), "--index-file"),
        (lambda: Rb().advise(stock()[1:]), "too few years.*index of 2016"),
        (lambda: Rb().advise(stock([1, 0, 3, 3, 3])), "zero in 2017"),
        (lambda: Rb(index_trigger=1).advise(stock([0, 0, 0, 3, 3])), "no trend"),
        (lambda: length_frequencies(sample().rename(columns={"numbers": "x"})), "no numbers"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(FlpyError, match=message):
        attempt()


def test_the_reference_length_may_have_its_own_lc():
    advice = Rfb(length=LengthIndicator(linf=100, lref_lc=24)).advise(stock(), lengths=sample())
    assert [advice["lc"], advice["mean_length"], advice["lref"]] == [20, 30, 43]
    with pytest.warns(FlpyWarning, match="linf and lref_lc are not used"):
        LengthIndicator(linf=100, lref=40)


def test_a_year_without_an_index_is_left_out_of_its_mean():
    data = stock([2, np.nan, 4, np.nan, 6]).assign(advice=100)
    own = data[["year", "index"]].dropna()
    for given in ({"data": data}, {"data": data.drop(columns="index"), "index": own}):
        with pytest.warns(FlpyWarning, match="index is missing in 201[79]"):
            assert Rb(stability="never").advise(**given).tac == pytest.approx(100 * 6 / 3 * 0.5)
            assert Rfb(length=LENGTH).advise(**given)["r"] == pytest.approx(2)
    with pytest.raises(FlpyError, match=r"2016\): index is missing"):
        Rb().advise(stock([np.nan, np.nan, np.nan, 3, 3]))


@pytest.mark.parametrize("given", ["landings discards", "catch discards", "catch landings"])
def test_chr_works_on_the_catch_that_dies(given):
    parts = {"landings": 60, "discards": 40, "catch": 100}
    data = pd.DataFrame({"year": [2019, 2020], "index": [2, 4], "advice": [np.nan, 50]})
    data = data.assign(**{name: parts[name] for name in given.split()})
    settings = {"reference_years": [2019], "discard_rate": 0.2, "discard_survival": 0.5}
    # The dead catch is 60 + 20, so the target is 80 / 2, and the rule gives 4 x 40 x 0.5.
    free = Chr(stability="never", **settings).advise(data)
    assert [free["dead_catch"], free.tac] == pytest.approx([80, 80 / 0.9])
    assert free["landings"] == pytest.approx(0.8 * 80 / 0.9)
    assert Chr(**settings).advise(data)["dead_catch"] == pytest.approx(1.2 * 50 * 0.9)


def test_discard_survival_is_a_share_and_needs_a_discard_rate():
    with pytest.raises(FlpyError, match="per cent"):
        Chr(discard_rate=0.2, discard_survival=50)
    with pytest.raises(FlpyError, match="needs the discard_rate"):
        Chr(discard_survival=0.5)
