"""Prices, costs and capital, worked by hand. Ten days take 10 fish of each age: 70 t."""

import math

import pytest
from pytest import approx

import flpy
from tests.simulation.toy import by_age, catch, first_year, fleet, stock, study


def test_profit_is_revenue_less_costs():
    costs = flpy.Costs(vessels=3, fuel_cost=1, salaries=7)
    slots = {"fcost": 5, "crewshare": 0.25}
    boat = fleet({"cod": catch(price=[1, 2, 3])}, vcost=2, slots=slots, costs=costs)
    results = first_year({"cod": stock(tac=70)}, {"boat": boat})
    assert results.revenue == approx(10 + 40 + 120)
    assert results.costs == approx(10 * (2 + 1) + 0.25 * 170 + 3 * 5 + 7)
    assert results.profit == approx(170 - 94.5)


@pytest.mark.parametrize(("total", "price"), [(True, 3), (False, 3 * 2**0.5)])
def test_an_elastic_price_follows_all_landings_or_the_metiers_own(total, price):
    elastic = flpy.ElasticPrice(
        base_price=6, base_landings=by_age([2.5, 5, 10]), elasticity=0.5, total=total
    )
    fleets = {
        "a": fleet({"cod": catch()}, prices={"m0": {"cod": elastic}}),
        "b": fleet({"cod": catch(price=1)}),
    }
    assert first_year({"cod": stock(tac=70)}, fleets).revenue.values == approx([35 * price, 35])


@pytest.mark.parametrize(
    ("capacity", "fcost", "vcost", "change"),
    [
        (10, 50, 4, 0.2 * (1 - 50 / 100)),
        (10, 0, 4, 0.15),
        (20, 50, 4, 0),
        (20, 120, 4, 0.2 * (1 - 120 / 100)),
        (20, 900, 4, -0.3),
        (10, 0, 15, -0.3),
    ],
    ids=["grows", "at most", "not while idle", "shrinks", "at least", "at a running loss"],
)
def test_capacity_follows_the_margin_on_a_revenue_of_140(capacity, fcost, vcost, change):
    capital = flpy.Capital(invest_share=0.2, max_decrease=0.3, max_increase=0.15, max_days=5)
    slots = {"fcost": fcost, "crewshare": 0}
    boat = fleet({"cod": catch(price=2)}, 10, capacity, vcost=vcost, slots=slots, capital=capital)
    results = flpy.run(study({"cod": stock(tac=70)}, {"boat": boat}, 2021)).sel(year=2021)
    assert results.capacity.item() == approx(capacity * (1 + change))
    assert results.vessels.item() == approx(capacity * (1 + change) / 5)


def test_landings_with_no_price_earn_nothing_and_are_flagged():
    prices = {"some": [1, float("nan"), 3], "none": float("nan")}
    fleets = {name: fleet({"cod": catch(price=price)}) for name, price in prices.items()}
    with pytest.warns(flpy.FlpyWarning, match=r"earn nothing: some \(cod\)$"):
        results = first_year({"cod": stock(tac=140)}, fleets)
    assert results.revenue.values == approx([10 * 1 + 40 * 3, float("nan")], nan_ok=True)


def prices_of(model, tac, last=2020, past=5):
    """The métier landed `past` fish of each age in every past year, at a price of 2."""
    boat = fleet({"cod": catch(price=2, past=past)}, prices={"m0": {"cod": model}})
    cod = stock(n=(105, 105, 5), tac=tac)
    results = flpy.run(study({"cod": cod}, {"boat": boat}, last), keep="metiers")
    return results.metier_price.sel(year=last).squeeze().values


@pytest.mark.parametrize(
    ("form", "change"), [("power", 0.5**0.01), ("linear", 0.99), ("exponential", math.exp(-0.7))]
)
def test_a_price_moves_from_last_years_as_landings_double(form, change):
    model = flpy.DynamicPrice(elasticity=0.01, form=form, trend=0.1)
    assert prices_of(model, 70) == approx([2 * change * 1.1] * 3)


def test_after_a_closure_the_price_moves_from_the_last_sale():
    model = flpy.DynamicPrice(elasticity=1, trend=0.1)
    assert prices_of(model, {2020: 0, 2021: 70}, 2021) == approx([2 * 0.5 * 1.1**2] * 3)


def test_each_age_has_its_own_form_of_price():
    model = flpy.PriceByAge(
        forms=["base", "power", "given"], elasticity=1, base_price=[4, 0, 9], base_landings=5
    )
    assert prices_of(model, 70) == approx([4 * 5 / 10, 2 * 10 / 20, 9])
