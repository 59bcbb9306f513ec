"""FLBEIA's price models as flpy's."""

from collections.abc import Callable
from numbers import Real

import numpy as np

from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.fleet import FLFleet
from flpy.io.flbeia.controls import Section
from flpy.simulation.common.settings import Input
from flpy.simulation.economy.elastic_price import ElasticPrice
from flpy.simulation.economy.prices import PriceModel


def price_models(fleet: FLFleet, ctrl: Section) -> dict[str, dict[str, PriceModel]]:
    """A price model stands under the métier and stock or, in the older layout, the stock alone."""
    prices: dict[str, dict[str, PriceModel]] = {}
    for name, metier in fleet.metiers.items():
        for stock, catch in metier.catches.items():
            older = _price(ctrl.part(stock), catch, older=True)
            own = ctrl.part(name).part(stock)
            newer = _price(own, catch, older=False)
            if price := newer if "price.model" in own.items else older:
                prices.setdefault(name, {})[stock] = price
    return prices


def _price(own: Section, catch: FLCatch, older: bool) -> PriceModel | None:
    return PRICE_MODELS[own.model("price.model", PRICE_MODELS, "fixedPrice")](own, catch, older)


def _elastic_price(own: Section, catch: FLCatch, older: bool) -> ElasticPrice:
    own.off("pd.RP")
    if (kind := own.scalar("type", 1)) != 1:
        own.problem(f"flpy has elasticPrice of type 1, and not of type {kind}", "type")
    elasticity = "pd.els" if "pd.els" in own.items and "pd.elsa" not in own.items else "pd.elsa"
    own.allow("pd.els")
    total = bool(own.scalar("pd.total", True))
    return ElasticPrice(
        base_price=_by_age(own, "pd.Pa0", catch),
        base_landings=_by_age(own, "pd.La0", catch),
        elasticity=_by_age(own, elasticity, catch),
        total=total,
        whole_fleet=older and not total,
    )


def _by_age(own: Section, key: str, catch: FLCatch) -> Input:
    """An FLQuant, a number, or the older layout's array of age x season x iteration."""
    value = own.get(key, np.nan)
    if isinstance(value, FLQuant | Real):
        return value  # type: ignore[return-value]
    ages, _, _, seasons, *_ = catch.landings_n.labels.values()
    if np.ndim(value) != 3 or np.shape(value)[:2] != (len(ages), len(seasons)):
        own.problem(
            f"must be an FLQuant, or an array of {len(ages)} ages x seasons x iterations",
            key,
        )
        return 1.0
    return FLQuant(np.asarray(value)[:, None, None, :, None, :], age=ages, season=seasons)


#: Each builds from the price's list, its catch, and whether the list has the older layout.
PRICE_MODELS: dict[str, Callable[[Section, FLCatch, bool], PriceModel | None]] = {
    "fixedPrice": lambda *_: None,
    "elasticPrice": _elastic_price,
}
