"""Where two quantities meet, their units are converted or refused."""

import pytest
from numpy.testing import assert_allclose

from flpy import FLCatch, FLFleet, FLFleets, FLIndex, FLMetier, FlpyError, FLStocks, UnitsWarning
from flpy.core.arrays.units import conversion
from tests.core.objects import by_age, first_year, small_stock

pytestmark = pytest.mark.filterwarnings("error")

SPELLINGS = {
    "thousands": [
        *("1000", "10^3", "10**3", "10³", "1e+03", "Thousands", "'000", "000", "000s", "1000s"),
        *("1,000", "1 000", "x1000", "(thousands)", "in thousands", "Numbers*10**-3"),
        *("thousands of fish", "1000 individuals", "nos. ('000)"),
    ],
    "t": ["tonnes", "Tonnes", "tons", "mt", "metric tonnes", "thousands kg", "1000 kg", "[t]"],
    "kt": ["1000 t", "000 t", "'000 t", "000t", "thousand tonnes", "10^3 t", "millions * kg"],
    "kg": ["Kg", "kgs", "kilos", "kilogrammes", "1000 g"],
    "EUR/t": ["Euros/tonnes", "€/t", "euro per tonne"],
}


@pytest.mark.parametrize("units", SPELLINGS)
def test_spellings(units):
    for spelling in SPELLINGS[units]:
        assert conversion(spelling, f"10 {units}") == pytest.approx(0.1), spelling


def test_unstated_units_are_left_alone_and_unlike_ones_refused():
    assert {conversion(x, "t") for x in ("", "NA", "NA * kg", "t / 10^3 + t")} == {1}
    with pytest.raises(FlpyError, match="the TAC cannot be converted"):
        conversion("thousands", "t", "the TAC")


def mixed_stock():
    stock = small_stock()
    return stock.replace(
        catch_n=stock.catch_n.to_units("millions"),
        discards_n=stock.discards_n.to_units("1"),
        discards_wt=stock.discards_wt.to_units("g"),
        landings=stock.landings.to_units("kg"),
    )


def test_slots_in_different_units_give_the_same_results():
    stock, mixed = small_stock(), mixed_stock()
    assert_allclose(mixed.compute_harvest(), stock.harvest)
    assert_allclose(mixed.update_catch().catch, stock.catch)
    assert_allclose(mixed.sop("landings"), 1)
    assert mixed.verify() == []
    for name, quant in mixed.to_units().slots.items():
        assert_allclose(quant, stock.slots[name], err_msg=name)
    assert_allclose(mixed.to_units("millions", "g").catch, stock.catch)


def test_totals_are_not_converted_by_a_label_that_the_values_contradict():
    stock = small_stock()
    weights = {x: q.with_units("g") for x, q in stock.slots.items() if x.endswith("_wt")}
    with pytest.warns(UnitsWarning, match="one of those units is wrong") as caught:
        assert_allclose(stock.replace(**weights).to_units().catch, stock.catch)
    assert len(caught) == 1


@pytest.mark.parametrize(("units", "scale"), [("", 1), ("NA", 1), ("millions", 1e-3)])
def test_an_update_keeps_the_stocks_units(units, scale):
    stock = small_stock()
    n = (stock.stock_n * scale).with_units(units)
    new = stock.update(stock_n=n, harvest=stock.harvest)
    assert new.ssb().units == "t"
    assert_allclose(new.ssb(), 900)
    assert_allclose(stock.replace(stock_n=n).ssb().to_units("t"), 900)


def test_joined_and_compared_stocks_are_converted():
    stock = small_stock()
    other = stock.to_units("millions", "g")
    assert_allclose(stock.window(end=2000).append(other.window(2001)).stock_n, stock.stock_n)
    assert_allclose(stock.combine(other).ssb(), 900)
    peel = stock.to_units("millions").window(end=2000)
    assert_allclose(FLStocks(full=stock, peel=peel).mohns_rho(), 0, atol=1e-12)
    with pytest.raises(FlpyError, match="'hr' to 'f'"):
        stock.combine(stock.replace(harvest=stock.harvest.with_units("hr")))


def test_catchability_knows_what_it_is_per():
    index = FLIndex(index=by_age([10, 5, 1]), startf=0, endf=0)
    q = index.catchability(small_stock())
    assert_allclose(index.predict(small_stock().to_units("millions"), q), index.index)


def test_fleets_in_different_units_add_up():
    def fleet(n, units, price):
        n, wt = by_age(n, units), by_age(2, "kg")
        catch = FLCatch(landings_n=n, landings_wt=wt, discards_n=0, price=price)
        return FLFleet(metiers={"gear": FLMetier(catches={"cod": catch})})

    fleets = FLFleets(
        a=fleet(10, "thousands", by_age(3000, "EUR/t")), b=fleet(10_000, "1", by_age(3, "EUR/kg"))
    )
    assert_allclose(fleets.landings(), 120)
    assert_allclose(fleets.revenue(), 360_000)
    assert_allclose(fleets.summary()["landings"], 60)
    stock = small_stock()
    expected = first_year(10 * stock.harvest.values / stock.catch_n)
    assert_allclose(first_year(fleets.partial_f(stock, fleet="b", by_age=True)), expected)


def test_harvest_of_unknown_units_can_be_said_to_be_f():
    stock = small_stock(harvest=by_age(0.3, "NA"))
    with pytest.raises(FlpyError, match=r"with_harvest_units\('f'\).*--harvest-units f"):
        stock.fbar()
    assert_allclose(stock.with_harvest_units("F").fbar(), 0.3)
    with pytest.raises(FlpyError, match="stated to be 'f'"):
        small_stock().with_harvest_units("hr")
