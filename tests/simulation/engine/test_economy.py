"""Prices, costs and capital, worked by hand. Ten days take 10 fish of each age: 70 t."""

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
