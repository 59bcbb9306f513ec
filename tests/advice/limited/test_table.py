import numpy as np
import pandas as pd
import pytest

from flpy.advice.limited.category3 import Rb
from flpy.advice.limited.cusum import Cusum
from flpy.advice.limited.feedback import Feedback
from flpy.advice.limited.production import Fox, Schaefer
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.papers.catalogue import paper_table

BLITAR = paper_table("blitar")
TAC = pytest.approx(300.6, abs=0.3)  # The rounded CPUE column would give 298.5.


def spoiled(column, value, row=7):
    data = BLITAR.astype({column: object})
    data.loc[row, column] = value
    return data


@pytest.mark.parametrize(
    "headers",
    [
        [" YEAR", "Landings", "Trips", "Index"],
        ["Year", "Yield [t]", "The number of fishing trip", "CPUE (ton/trip)"],
        ["year", "catch_t", "effort_trips", "cpue_printed"],
        ["Fishing year", "Total catch / t", "Fishing effort", "Catch per unit effort"],
    ],
)
def test_usual_names(headers):
    assert Feedback().advise(BLITAR.set_axis(headers, axis=1)).tac == TAC


@pytest.mark.parametrize(
    "data",
    [
        BLITAR[::-1],
        BLITAR.set_index("year"),
        BLITAR.reset_index(),
        BLITAR.convert_dtypes(),
        BLITAR.assign(landings=1.0, gear="seine"),
        pd.concat([BLITAR, pd.DataFrame({"year": ["Total", 2021], "catch": [7618.8, np.nan]})]),
    ],
)
def test_ordinary_layouts(data):
    assert Feedback().advise(data).tac == TAC


def test_named_columns():
    data = BLITAR.set_axis(list("abcd"), axis=1)
    assert Feedback().advise(data, columns={"year": "a", "catch": "B", "effort": "c"}).tac == TAC
    named = Feedback().advise(BLITAR, columns={"index": "cpue"})
    assert named.tac == pytest.approx(298.5, abs=0.05)


def test_a_survey_index_is_used_beside_effort():
    advice = Feedback().advise(BLITAR.assign(index=7.0).drop(columns="cpue"))
    assert [advice.tac, advice.tae] == pytest.approx([716.8, 1819])


def test_a_cpue_that_is_not_catch_over_effort_warns():
    with pytest.warns(FlpyWarning, match="does not follow"):
        assert Feedback().advise(BLITAR.assign(cpue=1.0)).tac == TAC


@pytest.mark.parametrize(
    "method",
    [Feedback().advise, Schaefer().advise, Fox().advise, Rb().advise, Cusum().monitor],
)
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (BLITAR[:1], "too few years"),
        (BLITAR[:0], "no rows"),
        (BLITAR.drop(index=4), "year 2015 is missing"),
        (spoiled("year", 2017), "row 7.*2017 is repeated.*row 6"),
        (spoiled("year", None), "row 7: year is missing"),
        (spoiled("year", 2018.5), "row 7.*not a year"),
        (spoiled("effort", 0), r"row 7 \(year 2018\): effort is zero"),
        (spoiled("catch", -5), r"row 7 \(year 2018\): catch is negative"),
        (spoiled("catch", "lots"), "row 7.*'lots', which is not a number"),
        (spoiled("catch", np.inf), "row 7.*not a number"),
        (BLITAR[["year", "catch"]], "no .*effort.* column"),
        (BLITAR.rename(columns={"catch": "catch a", "cpue": "catch b"}), "could each be the catch"),
    ],
)
def test_bad_tables(method, data, message):
    with pytest.raises(FlpyError, match=message):
        method(data)


@pytest.mark.parametrize(
    "method", [Feedback().advise, Schaefer().advise, Fox().advise, Cusum().monitor]
)
def test_a_blank_that_the_method_needs_is_refused(method):
    with pytest.raises(FlpyError, match=r"row 7 \(year 2018\): \w+ is missing"):
        method(spoiled("effort", None))


def test_a_blank_first_catch_does_not_shorten_the_thresholds():
    with pytest.raises(FlpyError, match=r"row 0 \(year 2011\): catch is missing"):
        Feedback().advise(spoiled("catch", None, row=0))


def test_a_year_beyond_the_data():
    with pytest.raises(FlpyError, match="advice for 2023 needs the index of 2021"):
        Feedback().advise(BLITAR, year=2023)


def test_misspelt_names():
    with pytest.raises(FlpyError, match="Did you mean 'effort'"):
        Fox().advise(BLITAR, columns={"effort": "efort"})
    with pytest.raises(FlpyError, match="Did you mean 'effort'"):
        Fox().advise(BLITAR, columns={"efort": "effort"})


@pytest.mark.parametrize("rule", [Feedback(k=0), Rb()])
def test_discards_beside_landings_are_not_dropped_in_silence(rule):
    data = pd.DataFrame(
        {"year": range(2001, 2006), "Landings (t)": 90, "Discards (t)": 10, "index": 2.0}
    )
    with pytest.warns(FlpyWarning, match=r"'Discards \(t\)' is left out"):
        landed = rule.advise(data).tac
    whole = rule.advise(data, columns={"catch": ["Landings (t)", "Discards (t)"]}).tac
    assert landed == pytest.approx(0.9 * whole)
