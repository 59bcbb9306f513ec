"""A price that falls as landings rise: FLBEIA's elasticPrice."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.economics import elastic_price
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Input, setting
from flpy.simulation.economy.prices import Market, PriceModel, Sales


@attrs.frozen(kw_only=True, eq=False)
class ElasticPrice(PriceModel):
    """A price of base_price x (base_landings / landings)^elasticity, at each age.

    Parameters
    ----------
    base_price : float or FLQuant
        The price at the base landings [money per unit of the stock's weight].
    base_landings : float or FLQuant
        The landings of an age that fetch the base price [the stock's unit of weight].
    elasticity : float or FLQuant
        By how many per cent the price falls when landings rise by one per cent.
    total : bool, optional
        Whether the landings are those of all fleets. Otherwise they are the métier's own.
    whole_fleet : bool, optional
        Without `total`, whether they are those of all the fleet's métiers.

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

    base_price: Input = setting()
    base_landings: Input = setting()
    elasticity: Input = setting()
    total: bool = True
    whole_fleet: bool = False

    _weights: ClassVar = ("base_landings",)

    def _pack(self, past: Sales, price: Array, place: Place, inputs: Inputs) -> Packed:
        packed = {}
        for name, low in (("base_price", 0), ("base_landings", 0), ("elasticity", -np.inf)):
            packed[name] = inputs.read(getattr(self, name), place, name, Classes(past.classes.ages))
            inputs.check(packed[name], place, name, low=low)
        return packed

    def __call__(self, market: Market) -> Array:
        sales = market.sales
        landings = sales.stock if self.total else sales.fleet if self.whole_fleet else sales.metier
        price, base, elasticity = map(market._input, ("base_price", "base_landings", "elasticity"))
        return elastic_price(price, base, landings, elasticity)
