"""All fleets' effort, rules and costs, checked and packed side by side."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import unknown
from flpy.checks.validators import leaves
from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.settings import resolve, stocks_named
from flpy.simulation.model.fleets import EFFORT_RULES, Capital, Costs, FleetModel
from flpy.simulation.model.study import Study
from flpy.text import span

#: Effort rules as kernels know them. The rule of stock s is FIRST_STOCK + s.
FIXED, MIN, MAX, MEAN, PREV, FIRST_STOCK = range(6)


@attrs.frozen(kw_only=True)
class PackedFleets:
    """Numbers are [year, season, iter, fleet], and switches [year, stock, fleet]."""

    effort: Array
    capacity: Array
    #: By métier, over all fleets in turn; fleet f has those from first[f] up to first[f + 1].
    effshare: Array
    first: NDArray[np.int64]
    #: [year, fleet]
    rule: NDArray[np.int64]
    #: Whether the effort rule looks at the stock; whether its quota stops the fleet in any case.
    limiting: NDArray[np.bool_]
    obliged: NDArray[np.bool_]
    counts_landings: NDArray[np.bool_]
    discards_over_quota: NDArray[np.bool_]
    #: fcost, crewshare, the cost per effort, and the fields of Costs and Capital.
    money: dict[str, Array]
    invests: NDArray[np.bool_]

    @cached_property
    def bound(self) -> NDArray[np.bool_]:
        """Whether the stock's quota has a say in the fleet's effort."""
        return self.obliged | (self.limiting & (self.rule != FIXED)[:, None])


def pack_fleets(study: Study, inputs: Inputs) -> PackedFleets:
    models = list(study.fleets.values())
    places = [Place("fleets", f"fleet {name}") for name in study.fleets]
    for name, model in study.fleets.items():
        _check_names(name, model, study, inputs)
    rule = np.array([_rules(name, study, inputs) for name in study.fleets]).T.copy()
    intermediate = inputs.first + study.spin_up if study.intermediate_year else slice(0)
    rule[intermediate] = FIXED
    effort = _stack([x.fleet.effort for x in models], places, "effort", inputs)
    _check_effort(effort, rule, places, inputs)
    capacity = inputs.or_else(
        _stack([x.fleet.capacity for x in models], places, "capacity", inputs), np.inf
    )
    inputs.check(np.minimum(capacity, 1e300), places, "capacity")
    effshare, vcost = _by_metier(study, inputs)
    catches = np.array([[stock in model.stocks for model in models] for stock in study.stocks])
    looks_at = [[s in (x.limiting_stocks or study.stocks) for x in models] for s in study.stocks]
    obliged = _switch(study, inputs, "landing_obligation", True) & catches
    counts_landings = _switch(study, inputs, "quota_counts", "landings") & ~obliged
    obliged[intermediate] = False
    return PackedFleets(
        effort=effort,
        capacity=capacity,
        effshare=effshare,
        first=np.cumsum([0, *(len(model.fleet.metiers) for model in models)]),
        rule=rule,
        limiting=np.tile(catches & looks_at, (len(inputs.years), 1, 1)),
        obliged=obliged,
        counts_landings=counts_landings,
        discards_over_quota=_switch(study, inputs, "discard_over_quota", True),
        money=_money(models, places, inputs) | {"vcost": vcost},
        invests=np.array([model.capital is not None for model in models]),
    )


def _stack(values: Sequence[Any], places: Sequence[Place], name: str, inputs: Inputs) -> Array:
    return inputs.stack(values, places, name, Classes())[..., 0]


def _check_names(name: str, model: FleetModel, study: Study, inputs: Inputs) -> None:
    for stock in model.stocks:
        if stock not in study.stocks:
            inputs.problem(Place("fleets", f"fleet {name}"), unknown("stock", stock, study.stocks))
    place = Place("fleets.ctrl", f"fleet {name}")
    by_stock = (model.quota_counts, model.discard_over_quota, model.landing_obligation)
    for stock in (*(model.limiting_stocks or ()), *(s for x in by_stock for s in stocks_named(x))):
        if stock not in study.stocks:
            inputs.problem(place, unknown("stock", stock, study.stocks))
    for key in stocks_named(model.effort_rule):
        inputs.problem(place, f"effort_rule may be given by year, and {key!r} is no year")
    for metier, prices in model.prices.items():
        for stock in prices:
            if (
                metier not in model.fleet.metiers
                or stock not in model.fleet.metiers[metier].catches
            ):
                inputs.problem(place, f"has a price for {stock} in {metier}, but no such catch")


def _rules(name: str, study: Study, inputs: Inputs) -> list[int]:
    """The fleet's effort rule in each year."""
    model, place = study.fleets[name], Place("fleets.ctrl", f"fleet {name}")
    names = (*EFFORT_RULES, *study.stocks)
    limiting = [s for s in model.stocks if s in (model.limiting_stocks or model.stocks)]
    codes = {}
    for rule in dict.fromkeys(leaves(model.effort_rule)):
        if rule not in names:
            inputs.problem(place, unknown("effort rule", rule, names))
        elif rule != "fixed" and len(limiting) < 2:
            codes[rule] = MIN
            if not limiting:
                inputs.problem(place, "no stock limits it, so its effort rule must be 'fixed'")
        elif rule in EFFORT_RULES or rule in limiting:
            codes[rule] = names.index(rule)
        else:
            codes[rule] = PREV
            inputs.caveats.append(
                f"{rule} does not limit fleet {name}, which follows the effort rule 'prev' instead"
            )
    by_year = [resolve(model.effort_rule, None, year=year) for year in inputs.years]
    if unset := [y for y in inputs.years[inputs.first :] if by_year[y - inputs.years[0]] is None]:
        inputs.problem(place, f"has no effort rule in {span(unset)}")
    return [codes.get(rule, MIN) for rule in by_year]


def _check_effort(effort: Array, rule: Array, places: Sequence[Place], inputs: Inputs) -> None:
    inputs.check(np.where((rule == FIXED)[:, None, None], effort, 0.0), places, "effort")
    before = slice(inputs.first - 1, inputs.first)
    for f in np.flatnonzero(rule[inputs.first] == PREV).tolist():
        text = "the effort rule 'prev' needs last year's effort, which is missing"
        inputs.flag(~(effort[..., f] >= 0), places[f], text, before)


def _by_metier(study: Study, inputs: Inputs) -> tuple[Array, Array]:
    """Effort shares and costs per effort."""
    metiers = {
        Place("fleets", f"fleet {fleet}, métier {name}"): metier
        for fleet, model in study.fleets.items()
        for name, metier in model.fleet.metiers.items()
    }
    places = list(metiers)
    effshare = _stack([x.effshare for x in metiers.values()], places, "effshare", inputs)
    inputs.check(effshare, places, "effshare", high=1)
    return effshare, _stack([x.vcost for x in metiers.values()], places, "vcost", inputs)


def _switch(study: Study, inputs: Inputs, name: str, on: object) -> NDArray[np.bool_]:
    """Where a setting by year and stock has the value `on`."""
    default = attrs.fields_dict(FleetModel)[name].default
    switch = np.empty((len(inputs.years), len(study.stocks), len(study.fleets)), dtype=bool)
    for f, model in enumerate(study.fleets.values()):
        value = getattr(model, name)
        switch[:, :, f] = (
            value == on
            if isinstance(value, str | bool)
            else [
                [resolve(value, default, stock=stock, year=year) == on for stock in study.stocks]
                for year in inputs.years
            ]
        )
    return switch


def _money(models: list[FleetModel], places: list[Place], inputs: Inputs) -> dict[str, Array]:
    """Costs may be missing, and are then missing in the results, unless capital needs them."""
    money = {
        name: _stack([getattr(x.fleet, name) for x in models], places, name, inputs)
        for name in ("fcost", "crewshare")
    }
    covars = [Place("covars", place.owner) for place in places]
    for part, kind in (("costs", Costs), ("capital", Capital)):
        for name in attrs.fields_dict(kind):
            given = [getattr(getattr(model, part), name, 1.0) for model in models]
            money[name] = _stack(given, covars, name, inputs)
    for f, model in enumerate(models):
        if model.capital is not None:
            for name, values in money.items():
                place = places[f] if name in ("fcost", "crewshare") else covars[f]
                inputs.check(values[..., f], place, name)
            for name, metier in model.fleet.metiers.items():
                inputs.number(metier.vcost, places[f], f"vcost of métier {name}")
            inputs.number(model.fleet.capacity, places[f], "capacity")
    return money
