"""Missing codes and percentages are held, but never computed with."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FLCatch, FLFleet, FLIndex, FLMetier, FlpyError, PlausibilityWarning
from tests.core.objects import by_age, first_year, small_fleets, small_stock

pytestmark = pytest.mark.filterwarnings("error")


def spoilt(slot, value, age=3, **changes):
    stock = small_stock(**changes)
    return stock.replace(**{slot: stock.slots[slot].assign(value, age=age, year=2001)})


@pytest.mark.parametrize(
    ("slot", "value", "method"),
    [
        ("mat", 100, "ssb"),
        ("stock_wt", -99, "tsb"),
        ("stock_n", -9, "vb"),
        ("m", 40, "z"),
        ("m_spwn", 25, "ssb"),
        ("harvest", 999, "selectivity"),
        ("catch_n", -1, "compute_harvest"),
        ("landings_wt", np.inf, "compute_landings"),
        ("catch_wt", -9, "sop"),
        ("stock_n", -1, "mean_age"),
        ("mat", -1, "metrics"),
    ],
)
def test_a_result_that_depends_on_an_impossible_value_is_refused(slot, value, method):
    with pytest.raises(FlpyError, match=f"'cod': {slot} is {value:g} at age 3; year 2001"):
        getattr(spoilt(slot, value), method)()


def test_an_impossible_value_that_is_not_used_does_no_harm():
    assert_allclose(spoilt("catch_n", -99).ssb(), 900)
    assert_allclose(spoilt("mat", -99).sel(year=2000).ssb(), 900)
    with pytest.warns(PlausibilityWarning, match="stock_wt is -99") as caught:
        assert_allclose(spoilt("stock_wt", -99, age=1).ssb(), 900)  # None are mature at age 1.
    assert len(caught) == 1
    with pytest.warns(PlausibilityWarning, match="harvest is -1"):
        assert_allclose(spoilt("harvest", -1).fbar(), 0.2)  # The Fbar range is 1-2.


def test_an_unlikely_value_is_used_with_a_warning():
    with pytest.warns(PlausibilityWarning, match="stock_wt is 999 at age 3; year 2001"):
        assert spoilt("stock_wt", 999).ssb().values.ravel().tolist() == [900, 100_400]


def test_a_bare_number_is_refused_at_once():
    with pytest.raises(FlpyError, match=r"mat is 100.*per cent"):
        small_stock().replace(mat=100)


def test_a_code_is_not_merged_into_a_plausible_number():
    stock = spoilt("catch_n", -1, fbar_range=None)
    with pytest.warns(PlausibilityWarning):
        assert np.isnan(float(stock.set_plus_group(2).catch_n[2, 2001]))
    with pytest.warns(PlausibilityWarning):
        assert np.isnan(float(stock.expand(area=["n", "s"]).simplify().catch_n[3, 2001]))
    with pytest.warns(PlausibilityWarning):
        assert np.isnan(float(spoilt("discards_wt", -9).update_catch().catch[:, 2001]))


def test_biols_indices_and_fleets_are_checked_too():
    with pytest.raises(FlpyError, match="mat is 80"):
        spoilt("mat", 80).to_biol().ssb()
    with pytest.raises(FlpyError, match="harvest_spwn is 50"):
        small_stock().to_biol().ssb(small_stock().harvest, 50)
    index = FLIndex(index=by_age([10, 5, 1]).assign(-1, age=1, year=2000), startf=0, endf=0)
    with pytest.warns(PlausibilityWarning, match="index is -1"):
        assert_allclose(index.catchability(small_stock()), 0.01)
    with pytest.raises(FlpyError, match="stock_n is -99"):
        index.abundance(spoilt("stock_n", -99))
    catch = FLCatch(landings_n=by_age([1, 2, -99]), landings_wt=1)
    fleet = FLFleet(metiers={"otter": FLMetier(catches={"cod": catch})})
    with pytest.raises(FlpyError, match="landings_n is -99"):
        fleet.landings()
    with pytest.warns(PlausibilityWarning, match="otter: cod: landings_n is -99"):
        assert np.isnan(fleet.mask_impossible().landings()).all()
    assert first_year(small_fleets()["trawl"].mask_impossible().effort) == 100


@pytest.mark.parametrize("name", ["cod.nc", "cod.rds"])
def test_a_file_with_impossible_values_opens_whole_with_one_warning(tmp_path, name):
    stock = spoilt("mat", 80).replace(catch_n=by_age(-99))
    flpy.write(stock, tmp_path / name)
    with pytest.warns(PlausibilityWarning, match="2 problems") as caught:
        back = flpy.read(tmp_path / name)
    assert len(caught) == 1
    assert_allclose(back.mat, stock.mat)
