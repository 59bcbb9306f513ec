"""A price that falls as landings rise: FLBEIA's elasticPrice of type 1."""

from typing import ClassVar

import attrs

from flpy.equations.compiled import Array
from flpy.equations.economics import elastic_price
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import setting
from flpy.simulation.economy.market_price import ByAge, MarketPrice, trend_start
from flpy.simulation.economy.prices import Market, Sales

_BY_AGE = ("base_price", "base_landings", "elasticity")


@attrs.frozen(kw_only=True, eq=False)
class ElasticPrice(MarketPrice):
    """A price of base_price x (base_landings / landings)^elasticity, at each age.

    Parameters
    ----------
    base_price : float, list or FLQuant
        The price at the base landings [money per unit of the stock's weight].
    base_landings : float, list or FLQuant
        The landings of an age that fetch the base price [the stock's unit of weight].
    elasticity : float, list or FLQuant
        By how many per cent the price falls when landings rise by one per cent.
    total : bool, optional
        Whether the landings are those of all fleets. Otherwise they are the métier's own.
    whole_fleet : bool, optional
        Without `total`, whether they are those of all the fleet's métiers.
    trend : float, optional
        A further change of the price each year, such as 0.02 for a rise of 2%.
    trend_from : int, optional
        The year in which the trend has acted once. By default, the first that is projected.

    References
    ----------
    Garcia et al. (2017), FLBEIA, SoftwareX 6, 141-147.

    Examples
    --------
    >>> import flpy
    >>> price = flpy.ElasticPrice(base_price=3000, base_landings=5000, elasticity=0.25)
    >>> study = flpy.example_study().with_fleets("longliners", prices={"lines": {"hake": price}})
    >>> "metier_price" in flpy.run(study.until(2018), keep="metiers")
    True
    """

    base_price: ByAge = setting()
    base_landings: ByAge = setting()
    elasticity: ByAge = setting()
    trend_from: int | None = trend_start()

    _weights: ClassVar = ("base_landings",)

    def _pack(self, past: Sales, price: Array, place: Place, inputs: Inputs) -> Packed:
        packed = {name: self._read(name, past, place, inputs) for name in _BY_AGE}
        for name, values in packed.items():
            self._check(name, values, past, place, inputs)
        return {**packed, "trend_from": self.trend_from or inputs.first_year}

    def __call__(self, market: Market) -> Array:
        price, base, elasticity = map(market._input, _BY_AGE)
        price = price * (1 + self.trend) ** (market.year - market.inputs["trend_from"] + 1)
        return elastic_price(price, base, self._landings(market.sales), elasticity)
