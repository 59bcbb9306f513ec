from math import exp

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import DataWarning, FLIndex, FlpyError, FLQuant, FLStock, ResultWarning
from tests.core.objects import AGES, YEARS, by_age, first_year, small_stock

pytestmark = pytest.mark.filterwarnings("error")

QUARTERS, SEXES = [1, 2, 3, 4], ["f", "m"]


def by_quarter(values, units=""):
    table = np.zeros((3, 4)) + values
    return FLQuant(table, age=AGES, season=QUARTERS, units=units).expand(year=YEARS)


def quarterly(f=0.1, wt=1.0, mat=(0, 0, 1, 0)):
    """1000 fish of each age start the year. M is 0.05 a quarter, and they spawn mid-quarter."""
    z = np.zeros(4) + f + 0.05
    n = 1000 * np.exp(z - np.cumsum(z))
    return FLStock(
        stock_n=by_quarter(n, "thousands"),
        catch_n=by_quarter(n * f / z * (1 - np.exp(-z)), "thousands"),
        catch_wt=by_quarter(wt, "kg"),
        stock_wt=by_quarter(wt, "kg"),
        harvest=by_quarter(f, "f"),
        mat=by_quarter(mat),
        m=0.05,
        m_spwn=0.5,
        harvest_spwn=0.5,
        plusgroup=3,
    )


def test_even_seasons_merge_without_loss():
    annual = quarterly().simplify()
    assert_allclose(annual.harvest, 0.4)
    assert_allclose(annual.harvest_spwn, 0.625)
    assert_allclose(annual.catch, 3000 * 0.4 / 0.6 * (1 - exp(-0.6)))


def test_a_late_fishery_keeps_its_survivors_and_its_ssb():
    with pytest.warns(ResultWarning, match="seasons changes the catch that F implies") as caught:
        annual = quarterly(f=np.array([0, 0, 0, 1.0])).simplify()
    assert len(caught) == 1
    assert_allclose(annual.survivors()[2], 1000 * exp(-1.2))
    assert_allclose(annual.ssb(), 3000 * exp(-0.125))


def test_ssb_is_at_the_weights_of_the_spawning_season():
    with pytest.warns(ResultWarning, match=r"start of the year by up to \+40%"):
        annual = quarterly(wt=[1, 1.2, 1.4, 1.6]).simplify()
    assert_allclose(annual.ssb(), 1.4 * 3000 * exp(-2.5 * 0.15))


def test_each_unit_spawns_in_its_own_season():
    both = quarterly().expand(unit=["spring", "autumn"])
    both = both.replace(mat=both.mat.assign(by_quarter([1, 0, 0, 0]), unit="spring"))
    assert_allclose(both.simplify().ssb(), 3000 * (exp(-0.5 * 0.15) + exp(-2.5 * 0.15)))
    with pytest.raises(FlpyError, match="spwn_season"):
        quarterly(mat=[0, 1, 1, 0]).simplify()
    annual = quarterly(mat=[0, 1, 1, 0]).simplify(spwn_season=2)
    assert_allclose(annual.ssb(), 3000 * exp(-1.5 * 0.15))


def test_an_annual_total_in_a_seasonal_stock_counts_once():
    stock = quarterly().replace(landings=FLQuant(500, year=YEARS))
    assert_allclose(stock.simplify().landings, 500)


def test_seasons_out_of_order_get_a_warning():
    with pytest.warns(ResultWarning, match="in the order 3, 4, 1, 2"):
        quarterly().sel(season=[3, 4, 1, 2]).simplify()


@pytest.mark.parametrize("units", ["f", "hr"])
@pytest.mark.parametrize("dim", ["unit", "area"])
def test_parts_that_differ_in_everything_keep_their_ssb_and_survivors(dim, units):
    parts = small_stock(m_spwn=0.4, harvest_spwn=0.6).expand(**{dim: SEXES})
    scale = FLQuant([1, 0.7], **{dim: SEXES})
    changed = {x: parts.slots[x] * scale for x in ("stock_n", "stock_wt", "m", "mat", "m_spwn")}
    parts = parts.replace(harvest=(parts.harvest * scale).with_units(units), **changed)
    whole = parts.simplify()
    assert whole.harvest.units == units
    assert_allclose(whole.ssb(), parts.ssb().sum("area"), rtol=1e-12)
    assert_allclose(whole.survivors(0), parts.survivors(0).sum(dim), rtol=1e-12)


def test_fleets_kept_as_units_fish_one_stock():
    stock, shares = small_stock(harvest_spwn=0.5), FLQuant([0.25, 0.75], unit=["A", "B"])
    fleets = stock.replace(harvest=stock.harvest * shares, catch_n=stock.catch_n * shares, m=0.2)
    assert_allclose(fleets.ssb(), stock.ssb())
    assert_allclose(fleets.compute_harvest(), stock.harvest)
    assert_allclose(fleets.simplify().harvest, stock.harvest)
    assert_allclose(fleets.replace(harvest=0.3).z(), 0.5)
    with pytest.warns(DataWarning, match="count it once"):
        fleets.replace(stock_n=stock.stock_n.expand(unit=["A", "B"])).ssb()


def test_maturity_by_sex_needs_numbers_by_sex():
    stock = small_stock()
    with pytest.raises(FlpyError, match="maturity differs by unit"):
        stock.replace(mat=stock.mat * FLQuant([1, 0], unit=SEXES)).ssb()


@pytest.mark.parametrize("name", ["biol.nc", "biol.rds"])
def test_a_biol_keeps_the_share_of_f_before_spawning(tmp_path, name):
    stock = small_stock(m_spwn=0.5, harvest_spwn=0)
    flpy.write(stock.to_biol(), tmp_path / name)
    biol = flpy.read(tmp_path / name)
    for ssb in (biol.ssb(), biol.ssb(stock.harvest), biol.to_stock(harvest=stock.harvest).ssb()):
        assert_allclose(ssb, 900 * exp(-0.1))


def test_a_survey_falls_in_one_season():
    index = FLIndex(index=by_age(1), startf=0.75, endf=1)
    stock = quarterly(f=np.array([0, 0, 0, 1.0]))
    assert_allclose(index.abundance(stock), 1000 * exp(-0.15 - 1.05 / 2))


@pytest.mark.parametrize("age", [-1, "all"])
def test_an_index_without_ages_meets_the_biomass(age):
    index = FLIndex(index=FLQuant(1, age=[age], year=YEARS), startf=0, endf=0)
    assert first_year(index.abundance(small_stock())) == 2400
