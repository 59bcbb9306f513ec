import warnings

import attrs
import numpy as np
import pandas as pd
import pytest

from flpy import FlpyError, FLQuant, PlausibilityWarning
from flpy.checks import plausibility as kinds
from flpy.checks.errors import warning_once
from flpy.checks.validators import count, number, plausible

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("kind", "value", "words"),
    [
        (kinds.SHARE, 80, "per cent"),
        (kinds.SHARE, -1, "missing value"),
        (kinds.SHARE, 999, "missing value"),
        (kinds.AMOUNT, [3, -99, 5], "missing value"),
        (kinds.AMOUNT, np.inf, "finite"),
        (kinds.CV, 21.2, "21.2.*per cent"),
        (kinds.LOG_SD, 50, "per cent"),
        (kinds.MORTALITY, 40, "from 0 to 15"),
        (kinds.FBAR, 25, "per cent"),
        (kinds.AMOUNT, ["1 000"], "only numbers"),
    ],
)
def test_the_impossible_is_refused(kind, value, words):
    with pytest.raises(FlpyError, match=f"^x .*{words}"):
        kind.check("x", value)


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (kinds.CV, [2, 2, 3]),
        (kinds.CHANGE, 20),
        (kinds.PERCENTAGE, 0.3),
        (kinds.AMOUNT, [500, 520, 999, 480]),
        (kinds.AMOUNT, [50_000, 9999, 48_000, 100]),
        (kinds.AMOUNT, [900, 999, 999, 1100]),
        (kinds.AMOUNT, [1.2, 99, 1.4]),
    ],
)
def test_the_unlikely_gets_one_warning_at_the_callers_line(kind, value):
    with pytest.warns(PlausibilityWarning) as caught:
        kind.check("x", value)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("value", [None, [], 999, [900, 999, 1100], [40, 99, 50], [np.nan, 0]])
def test_ordinary_amounts_pass_in_silence(value):
    kinds.AMOUNT.check("catch", value)


def test_the_message_places_any_number_of_cells_in_one_line():
    quant = FLQuant(0.5, age=range(1, 9), year=range(1990, 2021)).assign(50, age=[3, 4, 5])
    with pytest.raises(FlpyError, match=r"^mat is 50 at age 3-5; year 1990-2020, but a share"):
        kinds.SHARE.check("mat", quant)
    series = pd.Series([1, -9], pd.Index([2019, 2020], name="year"))
    for labelled in (series, series.to_xarray()):
        with pytest.raises(FlpyError, match="catch is -9 at year 2020"):
            kinds.AMOUNT.check("catch", labelled)


def test_reference_points_out_of_order_are_refused():
    kinds.check_order(blim=1500, bpa=None, btrigger=1500)
    with pytest.raises(FlpyError, match=r"blim \(2100\) is above bpa \(1500\)"):
        kinds.check_order(blim=[1000, 2100], bpa=1500)


@attrs.frozen
class Settings:
    cv: float = number(0.1, kinds.CV)
    years: int = count(3)
    shares: dict = attrs.field(factory=dict, validator=plausible(kinds.SHARE))


@pytest.mark.parametrize(
    "wrong",
    [
        {"cv": 25},
        {"cv": "0.2"},
        {"cv": np.nan},
        {"cv": None},
        {"years": 2.5},
        {"years": True},
        {"shares": {"cod": {2020: 40}}},
    ],
)
def test_a_field_is_refused_by_its_name(wrong):
    with pytest.raises(FlpyError, match=f"^{next(iter(wrong))} "):
        Settings(**wrong)


def test_one_job_warns_once_of_a_setting_that_it_copies():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(2):
            with warning_once():
                attrs.evolve(Settings(cv=2), years=5)
    assert [each.filename for each in caught] == [__file__] * 2
