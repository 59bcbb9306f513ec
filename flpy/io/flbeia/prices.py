"""FLBEIA's price models as flpy's, and back."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.fleet import FLFleet
from flpy.io.flbeia.controls import NA, Section, values_of
from flpy.io.flbeia.frame import Frame
from flpy.simulation.economy.dynamic_price import DynamicPrice
from flpy.simulation.economy.elastic_price import ElasticPrice
from flpy.simulation.economy.price_by_age import FORMS, PriceByAge
from flpy.simulation.economy.prices import PriceModel

#: By form: flpy's elasticity over FLBEIA's, whose types 2 to 4 have the other sign than type 1.
_SIGNS = dict(zip(FORMS, (1.0, -1.0, -1.0, -1.0, 1.0), strict=True))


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
    try:
        return PRICE_MODELS[own.model("price.model", PRICE_MODELS, "fixedPrice")](own, catch, older)
    except FlpyError as error:
        own.problem(str(error))
        return None


def _elastic_price(own: Section, catch: FLCatch, older: bool) -> PriceModel:
    settings, (form, *others) = _market(own, older), _forms(own, FORMS[:4])
    if set(others) - {form}:
        raise FlpyError("elasticPrice has one type for all ages: use elasticPriceAge")
    elasticity = _elasticity(own, catch)
    if form != "base":
        return DynamicPrice(form=form, elasticity=-elasticity, **settings)
    return ElasticPrice(
        base_price=_by_age(own, "pd.Pa0", catch),
        base_landings=_by_age(own, "pd.La0", catch),
        elasticity=elasticity,
        trend_from=_trend_from(own, settings["trend"]),
        **settings,
    )


def _price_by_age(own: Section, catch: FLCatch, older: bool) -> PriceModel:
    settings, forms = _market(own, older), _forms(own, FORMS)
    quant = catch.landings_n.quant
    ages = catch.landings_n.labels[quant]
    if len(forms) not in (1, len(ages)):
        raise FlpyError(f"type must have {len(ages)} values, one for each age, not {len(forms)}")

    def column(values: list[Any]) -> FLQuant:
        values = values * (len(ages) // len(forms))
        return FLQuant(np.reshape(values, (-1, 1, 1, 1, 1, 1)), **{quant: ages})  # type: ignore[arg-type]

    elasticity, price = _elasticity(own, catch), _by_age(own, "pd.Pa0", catch)
    if "given" in forms:  # Type 5 keeps its price in pd.elsa.
        price = _where(column([x == "given" for x in forms]), elasticity, price)
    based = not {"base", "given"}.isdisjoint(forms)
    return PriceByAge(
        forms=tuple(forms),
        elasticity=FLQuant.apply(np.multiply, column([_SIGNS[x] for x in forms]), elasticity),
        base_price=price,
        base_landings=_by_age(own, "pd.La0", catch),
        trend_from=_trend_from(own, settings["trend"]) if based else None,
        **settings,
    )


def _where(chosen: FLQuant, these: FLQuant | float, others: FLQuant | float) -> FLQuant:
    return FLQuant.apply(np.where, chosen, these, others)


def _forms(own: Section, forms: tuple[str, ...]) -> list[str]:
    types = values_of(own.get("type")) or [1]
    for kind in (x for x in types if x not in range(1, len(forms) + 1)):
        raise FlpyError(f"type must be one of 1 to {len(forms)}, not {kind!r}")
    return [forms[int(kind) - 1] for kind in types]


def _market(own: Section, older: bool) -> dict[str, Any]:
    own.allow("type", "pd.els", "pd.elsa", "pd.Pa0", "pd.La0", "pd.addRP", "pd.yr")
    total, has_trend = bool(own.scalar("pd.total", True)), own.scalar("pd.RP", False)
    trend = _one_number(own, "pd.addRP") if has_trend else 0.0
    return {"total": total, "whole_fleet": older and not total, "trend": trend}


def _trend_from(own: Section, trend: float) -> int | None:
    return int(_one_number(own, "pd.yr")) if trend else None


def _one_number(own: Section, key: str) -> float:
    """R's users also write a year as text, and repeat a value for each iteration."""
    try:
        (value,) = {float(x) for x in values_of(own.get(key))}
    except (TypeError, ValueError):
        value = np.nan
    if not np.isfinite(value):
        raise FlpyError(f"pd.RP needs one number in {key}")
    return value


def _elasticity(own: Section, catch: FLCatch) -> FLQuant | float:
    older = "pd.els" in own.items and "pd.elsa" not in own.items
    return _by_age(own, "pd.els" if older else "pd.elsa", catch)


def _by_age(own: Section, key: str, catch: FLCatch) -> FLQuant | float:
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
    "elasticPriceAge": _price_by_age,
}


def price_settings(price: PriceModel | None, stock: str, frame: Frame) -> dict[str, Any]:
    """A price model as its list in fleets.ctrl."""
    if not isinstance(price, ElasticPrice | DynamicPrice | PriceByAge):
        return {"price.model": "fixedPrice" if price is None else NA}
    biol = frame.study.stocks[stock].biol
    biol = biol.sel(unit=biol.labels["unit"][0])
    forms = np.ravel(getattr(price, "forms", getattr(price, "form", "base"))).tolist()
    if by_age := isinstance(price, PriceByAge):
        forms *= biol.shape[0] // len(forms)

    def spread(value: Any) -> FLQuant:
        if isinstance(value, tuple | list):
            value = FLQuant(np.reshape(value, (-1, 1, 1, 1, 1, 1)))
        return frame.spread(value, biol)

    base_price = spread(getattr(price, "base_price", np.nan))
    signed = FLQuant.apply(
        np.multiply, spread([_SIGNS[x] for x in forms]), spread(price.elasticity)
    )
    found: dict[str, Any] = {
        "price.model": "elasticPriceAge" if by_age else "elasticPrice",
        "type": np.array([FORMS.index(x) + 1.0 for x in forms]),
        "pd.total": NA if price.whole_fleet and not price.total else price.total,
        "pd.Pa0": base_price,
        "pd.La0": spread(getattr(price, "base_landings", np.nan)),
        "pd.elsa": _where(spread([x == "given" for x in forms]), base_price, signed),
    }
    if price.trend:
        first = getattr(price, "trend_from", None) or frame.study.years[0]
        found |= {"pd.RP": True, "pd.addRP": float(price.trend), "pd.yr": float(first)}
    return found
