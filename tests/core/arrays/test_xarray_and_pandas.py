import copy

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flpy import FLPar, FlpyError, FLQuant

Q = FLQuant([[1, 2, 3], [4, 5, 6]], age=[1, 2], year=range(2000, 2003), units="kg")


def flat(quant):
    return quant.values.ravel().tolist()


def test_to_xarray_keeps_labels_and_units_and_is_a_copy():
    array = Q.to_xarray(squeeze=True)
    assert (array.sel(age=1, year=2001).item(), array.attrs["units"]) == (2, "kg")
    assert FLQuant(array).equals(Q)
    array[0, 0] = 9
    assert flat(Q)[0] == 1


def test_to_pandas_is_a_series_for_one_row_or_one_year():
    assert Q.to_pandas().loc[2, 2001] == 5
    assert Q.sum("age").to_pandas().to_dict() == {2000: 5, 2001: 7, 2002: 9}
    assert Q.sel(year=2002).to_pandas().to_dict() == {1: 3, 2: 6}
    assert FLPar(b=[1, 2], a=3).to_pandas().to_dict("list") == {"b": [1, 2], "a": [3, 3]}


@pytest.mark.parametrize("places", [0, -1, [2, 0], (0, 2), slice(1, None), np.array([1, 2])])
def test_isel_picks_what_xarray_picks(places):
    expected = Q.data.isel(year=list(places) if isinstance(places, tuple) else places)
    assert flat(Q.isel(year=places)) == flat(expected)
    assert Q.isel(year=places).years.tolist() == np.ravel(expected.year).tolist()


@pytest.mark.parametrize("places", [2001, 0.5, "2001", slice(2000, 2002), []])
def test_isel_refuses_labels(places):
    with pytest.raises(FlpyError, match="year"):
        Q.isel(year=places)


def test_reductions_take_dim():
    assert flat(Q.sum(dim="age")) == [5, 7, 9]
    assert flat(Q.mean(dim=["age", "year"])) == flat(Q.mean(("age", "year"))) == [3.5]
    assert flat(Q.max(dim="year")) == [3, 6]


@pytest.mark.parametrize(
    ("attempt", "advice"),
    [
        (lambda: xr.DataArray(Q), "to_xarray"),
        (lambda: Q.data * Q, "to_xarray"),
        (lambda: Q.data + Q.sum("age"), "to_xarray"),
        (lambda: pd.Series(Q), "to_pandas"),
        (lambda: list(Q), "q.values"),
    ],
)
def test_what_would_lose_the_labels_says_what_to_call(attempt, advice):
    with pytest.raises(FlpyError, match=advice):
        attempt()


def test_a_dataframe_of_an_flquant_is_refused():
    # pandas 2 ignores our error, and gives its own.
    with pytest.raises(ValueError, match="to_pandas" if pd.__version__ >= "3" else "to_pandas|2-d"):
        pd.DataFrame(Q)


def test_a_method_of_xarray_or_pandas_points_to_the_conversion():
    with pytest.raises(AttributeError, match=r"q\.to_xarray\(\)\.rolling"):
        Q.rolling(year=2)
    with pytest.raises(AttributeError, match=r"q\.to_pandas\(\)\.to_csv"):
        Q.to_csv("q.csv")
    assert not np.iterable(Q)
    assert copy.deepcopy(Q).equals(Q)
