import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy import FLIndex, FLIndexBiomass, FLIndices, FLQuant, FLStock, FLStocks
from tests.core.objects import YEARS, by_age, small_fleets, small_stock

pytestmark = pytest.mark.filterwarnings("error")


def test_a_stock_as_a_dataset_and_a_table():
    stock = small_stock()
    stock = stock.replace(stock_n=stock.stock_n * FLQuant([1, 2], iter=2))
    data = stock.to_xarray(squeeze=True)
    assert (data.stock_n.dims, data.catch.dims) == (("age", "year", "iter"), ("year",))
    assert (data.stock_n * data.stock_wt).sum("age").sel(year=2000).values.tolist() == [2400, 4800]
    assert (data.stock_n.units, data.attrs["plusgroup"]) == ("thousands", 3)
    assert stock.to_pandas().loc[(2, 2001, 2), "stock_n"] == 1000


def test_stocks_of_other_ages_years_and_units_share_a_dataset():
    other = small_stock().sel(age=[2, 3], year=2001).to_units("millions").propagate(2)
    n = FLStocks(a=small_stock(), b=other).to_xarray(squeeze=True).stock_n
    assert_allclose(n.sel(name="b", year=2001, iter=2), [np.nan, 500, 100])
    assert_allclose(n.sel(name="a", year=2000, iter=2), [1000, 500, 100])
    assert n.sel(name="b", year=2000).isnull().all()


def test_a_biomass_index_is_not_spread_over_the_ages_of_another():
    whole = FLIndexBiomass(index=FLQuant(7, year=YEARS))
    table = FLIndices(a=FLIndex(index=by_age(1)), b=whole).to_pandas()
    assert table["index"].groupby("name").sum().to_dict() == {"a": 6, "b": 14}


def test_fleets_as_a_dataset():
    data = small_fleets().to_xarray(squeeze=True)
    assert set(data.effort.dims) == {"fleet", "year"}
    assert data.effshare.sel(fleet="trawl", metier="beam", year=2000) == 0.4
    total = data.landings_n.sel(stock="cod").sum(["fleet", "metier"]).transpose("age", "year")
    assert_allclose(total, small_stock().landings_n.values.squeeze())


def test_picking_by_position():
    assert small_stock().isel(year=-1, age=slice(2)) == small_stock().sel(year=2001, age=[1, 2])
    assert small_fleets().isel(year=0) == small_fleets().sel(year=2000)


def test_notebook_views_show_values_and_escape_text():
    name = "<script>"
    stock = small_stock(name=name, catch_n=by_age(1, name))
    fleets = small_fleets()
    index = FLIndex(name=name, index=by_age(1, name))
    views = [stock, stock.to_biol(), index, FLStocks([stock]), FLIndices([index]), stock.metrics()]
    views += [fleets | {name: fleets["nets"]}, fleets["trawl"], fleets["trawl"].metiers["beam"]]
    views += [FLStock(), FLStocks(), stock.expand(season=[1, 2]), stock.replace(mat=by_age(50))]
    for each in views:
        assert name not in each._repr_html_()
    assert "ssb [t]" in stock._repr_html_() and "<td>900</td>" in stock._repr_html_()
