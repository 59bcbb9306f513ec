"""A price with its own form at each age: FLBEIA's elasticPriceAge."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.equations.compiled import Array
from flpy.equations.economics import PRICE_RESPONSES, elastic_price, moved_price
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import setting
from flpy.simulation.economy.last_sale import last_sale, pack_sales, remember
from flpy.simulation.economy.market_price import ByAge, MarketPrice, mean_known, trend_start
from flpy.simulation.economy.prices import Market, Sales

#: In the order of FLBEIA's types 1 to 5.
FORMS = ("base", *PRICE_RESPONSES, "given")
#: The forms that read each setting.
_READ_BY = {"elasticity": FORMS[:4], "base_price": ("base", "given"), "base_landings": ("base",)}


def _known_forms(_: object, __: object, forms: object) -> None:
    for form in forms if isinstance(forms, tuple) else (forms,):
        if form not in FORMS:
            raise FlpyError(unknown("form of price", form, FORMS))


@attrs.frozen(kw_only=True, eq=False)
class PriceByAge(MarketPrice):
    """A price for each age, from the landings of that age alone.

    Parameters
    ----------
    forms : str or list of str
        One for all ages, or one for each. "base" is the price of `ElasticPrice`. "power", "linear"
        and "exponential" are those of `DynamicPrice`. "given" is the `base_price` itself.
    elasticity : float, list or FLQuant, optional
        Above 0, the price falls as landings rise. "given" needs none.
    base_price : float, list or FLQuant, optional
        For "base" and "given" [money per unit of the stock's weight].
    base_landings : float, list or FLQuant, optional
        For "base": the landings that fetch the base price [the stock's unit of weight].
    total : bool, optional
        Whether the landings are those of all fleets. Otherwise they are the métier's own.
    whole_fleet : bool, optional
        Without `total`, whether they are those of all the fleet's métiers.
    trend : float, optional
        A further change of the price each year, such as 0.02 for a rise of 2%.
    trend_from : int, optional
        For "base" and "given": the year in which the trend has acted once. By default, the first
        that is projected.

    References
    ----------
    Garcia et al. (2017), FLBEIA, SoftwareX 6, 141-147.

    Examples
    --------
    >>> import flpy
    >>> price = flpy.PriceByAge(forms="given", base_price=3000, trend=0.1)
    >>> study = flpy.example_study().with_fleets("longliners", prices={"lines": {"hake": price}})
    >>> prices = flpy.run(study.until(2019), keep="metiers")["metier_price"]
    >>> round(float(prices.sel(year=2019).max()))
    3630
    """

    forms: str | tuple[str, ...] = setting(validator=_known_forms)
    elasticity: ByAge = setting(np.nan)
    base_price: ByAge = setting(np.nan)
    base_landings: ByAge = setting(np.nan)
    trend_from: int | None = trend_start()

    _weights: ClassVar = ("base_landings",)

    def _pack(self, past: Sales, price: Array, place: Place, inputs: Inputs) -> Packed:
        ages, forms = len(past.classes.ages), np.ravel(self.forms)
        if len(forms) not in (1, ages):
            inputs.problem(place, f"its price has {len(forms)} forms, for {ages} ages")
            return {}
        forms = np.broadcast_to(forms, ages)
        packed: Packed = {"forms": forms, "lowest": -np.inf if inputs.like_flbeia else 0}
        for name, readers in _READ_BY.items():
            packed[name] = self._read(name, past, place, inputs)
            used = np.where(np.isin(forms, readers), packed[name], np.nan)
            if np.isin(forms, readers).any():
                known = ~np.isnan(used).all(-1, keepdims=True)
                used = np.where(~np.isin(forms, readers) & known, 0, used)
                self._check(name, used, past, place, inputs)
        if np.isin(forms, PRICE_RESPONSES).any():
            by_age = mean_known(price.reshape(*price.shape[:3], -1, ages), axis=3)
            packed |= pack_sales(self._landings(past), by_age, place, inputs)
        return packed | {
            "trend_from": self.trend_from or inputs.first_year,
            "restarts": inputs.like_flbeia,
        }

    def __call__(self, market: Market) -> Array:
        landings, forms = self._landings(market.sales), market.inputs["forms"]
        elasticity, given, base = map(market._input, _READ_BY)
        price = np.where(forms == "given", given, elastic_price(given, base, landings, elasticity))
        price = price * (1 + self.trend) ** (market.year - market.inputs["trend_from"] + 1)
        if "last_sale" not in market.inputs:
            return price
        last = last_sale(market, landings)
        if market.inputs["restarts"]:
            # After a year without landings, FLBEIA starts that age and all older ones afresh.
            back = (forms != "base") & (landings > 0) & ~(last.last_year > 0)
            afresh = np.logical_or.accumulate(back, axis=-1)
            last = last._replace(
                landings=np.where(afresh, landings, last.landings),
                price=np.where(afresh, market._input("input_price"), last.price),
            )
        for form in (x for x in PRICE_RESPONSES if x in forms):
            moved = moved_price(form, last.price, last.landings, landings, elasticity)
            moved = np.maximum(moved, market.inputs["lowest"]) * (1 + self.trend) ** last.years
            price = np.where(forms == form, moved, price)
        remember(market, last, landings, price)
        return price
