import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLFleet
from flpy.core.index import FLIndex, FLIndexBiomass
from tests.core.objects import YEARS, by_age, first_year, small_fleets, small_stock

MID_YEAR = np.array([1000, 500, 100]) * np.exp(-np.array([0.3, 0.5, 0.7]) / 2)


def test_an_index_sees_the_stock_at_its_own_time():
    index = FLIndex(index=by_age(0.01 * MID_YEAR), startf=0.25, endf=0.75)
    assert_allclose(index.catchability(small_stock()), 0.01)
    assert_allclose(first_year(index.predict(small_stock(), q=2)), 2 * MID_YEAR)
    assert np.isnan(index.window(end=2002).predict(small_stock(), q=2)[:, 2002]).all()
    with pytest.raises(FlpyError, match="index_q is empty"):
        index.predict(small_stock())
    with pytest.raises(FlpyError, match="timing"):
        attrs.evolve(index, startf=None).abundance(small_stock())


def test_an_index_plus_group_meets_only_that_age_of_the_stock():
    index = FLIndex(index=by_age(MID_YEAR), index_q=1, startf=0.5, endf=0.5).set_plus_group(2)
    assert_allclose(first_year(index.index), [MID_YEAR[0], MID_YEAR[1:].sum()])
    with pytest.warns(FlpyWarning, match=r"stock.set_plus_group\(2\)"):
        assert_allclose(first_year(index.predict(small_stock())), MID_YEAR[:2])


def test_a_biomass_index_weighs_its_ages():
    index = FLIndexBiomass(
        index=FLQuant(year=YEARS), index_q=0.5, age_range=(2, 3), startf=0.5, endf=0.5
    )
    assert_allclose(index.predict(small_stock()), 0.5 * (2 * MID_YEAR[1] + 4 * MID_YEAR[2]))


def test_totals_by_stock_fleet_and_metier():
    fleets, stock = small_fleets(), small_stock()
    assert fleets.stocks == ("cod", "ling")
    assert_allclose(fleets.catch("cod"), stock.catch)
    assert_allclose(fleets.landings("cod", fleet="trawl"), 0.7 * stock.landings)
    assert_allclose(fleets["trawl"].discards(metier="otter"), 0.6 * stock.discards)
    assert_allclose(fleets.catch("ling", fleet="nets"), 0)
    assert fleets.effort("trawl", "beam").values.ravel().tolist() == [40, 80]
    revenue = fleets.revenue("cod")
    assert_allclose(revenue, first_year(stock.landings_n) @ [1000, 4000, 12000])
    assert revenue.units == "EUR"
    table = fleets.summary().query("stock == 'cod'").groupby("year").catch.sum()
    assert_allclose(table, stock.catch.values.ravel())
    with pytest.raises(FlpyError, match="Did you mean 'trawl'"):
        fleets.catch("cod", fleet="trawls")


@pytest.mark.parametrize("stock", [small_stock(), small_stock().to_biol()])
def test_partial_f_shares_out_fbar(stock):
    assert_allclose(small_fleets().partial_f(stock, fleet="nets"), 0.3 * 0.2)
    by_metier = small_fleets().partial_f(stock, metier="beam", by_age=True)
    assert_allclose(first_year(by_metier), [0.02, 0.06, 0.1])


def test_fleets_are_checked_and_reshaped_throughout():
    fleet = small_fleets()["trawl"]
    assert fleet.verify() == []
    assert fleet.window(2001).catch().years.tolist() == [2001]
    alone = attrs.evolve(fleet, metiers={"otter": fleet.metiers["otter"]})
    assert alone.verify() == ["the effort shares do not add up to 1: year 2000, 2001"]
    with pytest.raises(FlpyError, match="those of otter are 2000, 2001"):
        FLFleet(effort=FLQuant(1, year=2000), metiers=fleet.metiers)
