"""Bringing the fleets' catches and the TACs into each stock's own units."""

from typing import Any

import attrs

from flpy.checks.errors import FlpyError
from flpy.checks.problems import Problems
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.study import Study

_UNSTATED = ("", uom.UNKNOWN)
_NUMBERS, _WEIGHTS = ("landings_n", "discards_n"), ("landings_wt", "discards_wt")


@attrs.frozen
class _Units:
    numbers: str
    each: str

    @property
    def weight(self) -> str:
        stated = self.numbers not in _UNSTATED and self.each not in _UNSTATED
        return uom.product(self.numbers, self.each) if stated else ""


def in_stock_units(study: Study, problems: Problems) -> Study:
    """The study with its quantities converted, wherever both sides state their units.

    FLBEIA never reads units, and its studies' labels are often wrong, so those are left alone.
    """
    if study.flbeia is not None:
        return study
    units = {name: _units_of(name, study) for name in study.stocks}
    stocks, fleets = dict(study.stocks), dict(study.fleets)
    for name, stock in study.stocks.items():
        with problems.collect(f"stock {name}"):
            weight = units[name].weight
            tac, growth = _converted(stock.tac, weight, "the TAC"), _model(stock.growth, weight)
            stocks[name] = _with(stock, tac=tac, growth=growth)
    for name, fleet in study.fleets.items():
        with problems.collect(f"fleet {name}"):
            fleets[name] = _fleet(fleet, units)
    for pool in study.pools:
        weights = [units[name].weight for name in pool if name in units]
        with problems.collect(f"the pool of {', '.join(pool)}"):
            for weight in weights:
                uom.common(weight, max(weights))
    return _with(
        study, stocks=_updated(study.stocks, stocks), fleets=_updated(study.fleets, fleets)
    )


def _units_of(name: str, study: Study) -> _Units:
    """The biol's units. Where it states none, those of the first catch that does."""
    metiers = (x for model in study.fleets.values() for x in model.fleet.metiers.values())
    catches = [x.catches[name] for x in metiers if name in x.catches]
    biol = study.stocks[name].biol
    numbers = (biol.n, *(x.landings_n for x in catches))
    weights = (biol.wt, *(x.landings_wt for x in catches))
    first = (next((x.units for x in y if x.units not in _UNSTATED), "") for y in (numbers, weights))
    return _Units(*first)


def _fleet(model: FleetModel, units: dict[str, _Units]) -> FleetModel:
    metiers = {}
    for name, metier in model.fleet.metiers.items():
        catches = {s: _catch(x, s, units[s]) for s, x in metier.catches.items() if s in units}
        metiers[name] = _with(metier, catches=_updated(metier.catches, catches))
    prices = {
        metier: _updated(own, {s: _model(x, units[s].weight) for s, x in own.items() if s in units})
        for metier, own in model.prices.items()
    }
    fleet = _with(model.fleet, metiers=_updated(model.fleet.metiers, metiers))
    return _with(model, fleet=fleet, prices=_updated(model.prices, prices))


def _catch(catch: FLCatch, stock: str, units: _Units) -> FLCatch:
    wanted = dict.fromkeys(_NUMBERS, units.numbers) | dict.fromkeys(_WEIGHTS, units.each)
    slots = {x: _converted(getattr(catch, x), to, f"{x} of {stock}") for x, to in wanted.items()}
    return _with(catch, **slots, price=_price(catch.price, units.weight))


def _model(model: Any, weight: str) -> Any:
    changes = {x: _converted(getattr(model, x), weight, x) for x in getattr(model, "_weights", ())}
    if hasattr(model, "base_price"):
        changes["base_price"] = _price(model.base_price, weight)
    return _with(model, **changes)


def _price(price: Any, weight: str) -> Any:
    """A price such as euro/kg, as one per unit of the stock's weight."""
    money, _, per = getattr(price, "units", "").partition("/")
    if not per or not weight or (times := _factor(weight, per.strip())) in (None, 1):
        return price
    return (price * times).with_units(f"{money}/{weight}")


def _converted(value: Any, units: str, name: str) -> Any:
    if not isinstance(value, FLQuant) or value.units in (units, *_UNSTATED) or not units:
        return value
    if (times := _factor(value.units, units)) is not None:
        return value if times == 1 else value.to_units(units)
    # R leaves "t" on empty slots of numbers, so only a slot with values is refused.
    if (value.values > 0).any():
        try:
            uom.common(value.units, units)
        except FlpyError:
            raise FlpyError(
                f"{name} is in {value.units!r}, which cannot be converted to the stock's "
                f"{units!r}. If the label is wrong, correct it with with_units()"
            ) from None
    return value


def _factor(source: str, target: str) -> float | None:
    try:
        return uom.factor(source, target)
    except FlpyError:
        return None


def _with(part: Any, **changes: Any) -> Any:
    """The part itself if nothing changes, as is usual: to build it anew would check it anew."""
    same = all(getattr(part, name) is value for name, value in changes.items())
    return part if same else attrs.evolve(part, **changes)


def _updated(parts: Any, changes: dict[str, Any]) -> Any:
    return parts if all(parts[name] is x for name, x in changes.items()) else {**parts, **changes}
