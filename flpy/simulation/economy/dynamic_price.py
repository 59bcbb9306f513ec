"""A price that moves on from last year's: FLBEIA's elasticPrice of types 2 to 4."""

import attrs
import numpy as np

from flpy.checks.validators import choice
from flpy.equations.compiled import Array
from flpy.equations.economics import PRICE_RESPONSES, moved_price
from flpy.equations.rows import total
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import setting
from flpy.simulation.economy.last_sale import last_sale, pack_sales, remember
from flpy.simulation.economy.market_price import ByAge, MarketPrice, mean_known
from flpy.simulation.economy.prices import Market, Sales


@attrs.frozen(kw_only=True, eq=False)
class DynamicPrice(MarketPrice):
    """One price for all ages, which moves from last year's as the landings change.

    L is this year's landings of all ages. L' and P' are the landings and the mean price over ages
    in the same season of the last year that had landings.

    Parameters
    ----------
    elasticity : float, list or FLQuant
        The e of `form`. Above 0, the price falls as landings rise. Ages are averaged.
    form : {"power", "linear", "exponential"}, optional
        The price is P' (L' / L)^e, P' (1 - e (L / L' - 1)) or P' exp(-e L). In the last, e is per
        unit of the stock's weight.
    total : bool, optional
        Whether the landings are those of all fleets. Otherwise they are the métier's own.
    whole_fleet : bool, optional
        Without `total`, whether they are those of all the fleet's métiers.
    trend : float, optional
        A further change of the price each year, such as 0.02 for a rise of 2%.

    References
    ----------
    Garcia et al. (2017), FLBEIA, SoftwareX 6, 141-147. Its ``pd.elsa`` is -e in these forms.

    Examples
    --------
    >>> import flpy
    >>> price = flpy.DynamicPrice(elasticity=0, trend=0.02)
    >>> study = flpy.example_study().with_fleets("longliners", prices={"lines": {"hake": price}})
    >>> prices = flpy.run(study.until(2019), keep="metiers")["metier_price"]
    >>> round(float(prices.sel(year=2019).max() / prices.sel(year=2018).max()), 3)
    1.02
    """

    elasticity: ByAge = setting()
    form: str = choice(*PRICE_RESPONSES)

    def _pack(self, past: Sales, price: Array, place: Place, inputs: Inputs) -> Packed:
        elasticity = mean_known(self._read("elasticity", past, place, inputs))[..., None]
        inputs.check(elasticity, place, "elasticity", low=-np.inf)
        landings = self._landings(past).sum(-1, keepdims=True)
        sales = pack_sales(landings, mean_known(price)[..., None], place, inputs)
        return sales | {"elasticity": elasticity, "lowest": -np.inf if inputs.like_flbeia else 0}

    def __call__(self, market: Market) -> Array:
        by_age = self._landings(market.sales)
        landings = total(by_age)[:, None]
        last, elasticity = last_sale(market, landings), market._input("elasticity")
        price = moved_price(self.form, last.price, last.landings, landings, elasticity)
        price = np.maximum(price, market.inputs["lowest"]) * (1 + self.trend) ** last.years
        remember(market, last, landings, price)
        return price.repeat(by_age.shape[1], axis=1)
