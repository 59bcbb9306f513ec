"""The latest landings and price, from which some prices move on."""

from typing import NamedTuple, Self

import numpy as np

from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.economy.prices import Market


class LastSale(NamedTuple):
    """Of one season, as [iter, age], with one age if all have one price. NaN before any sale."""

    landings: Array
    price: Array
    #: [iter, 1]: the years since any age had a price.
    years: Array
    #: Last year's landings, also if there were none.
    last_year: Array

    def after(self, landings: Array, price: Array) -> Self:
        """A year later. An age without landings keeps what it had."""
        sold, priced = landings > 0, (np.nan_to_num(price) != 0).any(-1, keepdims=True)
        return self._replace(
            landings=np.where(sold, landings, self.landings),
            price=np.where(sold, price, self.price),
            years=np.where(priced, 1.0, self.years + 1),
            last_year=landings,
        )


def pack_sales(landings: Array, price: Array, place: Place, inputs: Inputs) -> Packed:
    """From the past landings and all years' input prices, as [year, season, iter, age]."""
    if 1 < landings.shape[2] != price.shape[2] > 1:  # `inputs.iterations` tells of it.
        price = price[:, :, :1]
    nothing = np.full((inputs.seasons, 1, 1), np.nan)
    last = LastSale(nothing, nothing, np.ones_like(nothing), nothing)
    for y in range(inputs.first):
        last = last.after(landings[y], price[y])
    if np.isnan(last.price).all() and np.isnan(price[inputs.first]).all():
        inputs.problem(
            place,
            "its price moves on from the last one, and the FLCatch has no price for the last year "
            f"with landings, nor for {inputs.first_year}",
        )
    return {"last_sale": last, "input_price": price}


def last_sale(market: Market, landings: Array) -> LastSale:
    """That of this season. With no priced sale so far, it is these landings at the input price."""
    past = (market.step.rows(x[market.step.s]) for x in market.inputs["last_sale"])
    last = market.memory.get(market.season) or LastSale(*past)
    known = ~np.isnan(last.price)
    return LastSale(
        np.where(known, last.landings, landings),
        np.where(known, last.price, market._input("input_price")),
        np.where(known.any(-1, keepdims=True), last.years, 1.0),
        last.last_year,
    )


def remember(market: Market, last: LastSale, landings: Array, price: Array) -> None:
    never = ~(last.landings > 0)
    last = last._replace(price=np.where(never, np.nan, last.price))
    market.memory[market.season] = last.after(landings, price)
