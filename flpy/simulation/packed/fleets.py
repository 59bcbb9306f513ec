"""All fleets' effort, switches and costs, checked and packed side by side."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import SHARE
from flpy.equations.compiled import Array
from flpy.kernels.catch import Flags
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Input, resolve, stocks_named
from flpy.simulation.economy.prices import PriceModel
from flpy.simulation.model.fleets import Costs, FleetModel
from flpy.simulation.model.study import Study


@attrs.frozen(kw_only=True)
class PackedFleets:
    """Numbers are [year, season, iter, fleet], and switches [year, stock, fleet]."""

    effort: Array
    capacity: Array
    #: By métier, over all fleets in turn; fleet f has those from first[f] up to first[f + 1].
    effshare: Array
    first: NDArray[np.int64]
    #: [stock, fleet]: whether the fleet catches the stock, and whether its effort rule looks at it.
    catches: Flags
    limiting: Flags
    #: Whether the stock's quota stops the fleet, whatever its rule.
    obliged: Flags
    counts_landings: Flags
    discards_over_quota: Flags
    #: fcost, crewshare, the fields of Costs and, by métier, vcost.
    money: dict[str, Array]
    #: What each capital model has packed, by the position of its fleet.
    capital: dict[int, Packed]

    def metiers(self, f: int) -> slice:
        return slice(*self.first[f : f + 2])


def pack_fleets(study: Study, inputs: Inputs) -> PackedFleets:
    models = list(study.fleets.values())
    places = [Place("fleets", f"fleet {name}") for name in study.fleets]
    for name, model in study.fleets.items():
        _check_names(name, model, study, inputs)
    effort = _stack([x.fleet.effort for x in models], places, "effort", inputs)
    capacity = inputs.or_else(
        _stack([x.fleet.capacity for x in models], places, "capacity", inputs), np.inf
    )
    inputs.check(np.minimum(capacity, 1e300), places, "capacity")
    effshare, vcost = _by_metier(study, inputs)
    caught = [model.stocks for model in models]
    catches = np.array([[stock in own for own in caught] for stock in study.stocks])
    looks_at = [[s in (x.limiting_stocks or study.stocks) for x in models] for s in study.stocks]
    obliged = _switch(study, inputs, "landing_obligation", True) & catches
    counts_landings = _switch(study, inputs, "quota_counts", "landings") & ~obliged
    if study.intermediate_year:
        obliged[inputs.first + study.spin_up] = False
    money = _money(models, places, inputs)
    return PackedFleets(
        effort=effort,
        capacity=capacity,
        effshare=effshare,
        first=np.cumsum([0, *(len(model.fleet.metiers) for model in models)]),
        catches=catches,
        limiting=catches & looks_at,
        obliged=obliged,
        counts_landings=counts_landings,
        discards_over_quota=_switch(study, inputs, "discard_over_quota", True),
        money=money | {"vcost": vcost},
        capital={
            f: model.capital._pack(Place("covars", places[f].owner), inputs)
            for f, model in enumerate(models)
            if model.capital is not None
        },
    )


def _stack(values: Sequence[Input], places: Sequence[Place], name: str, inputs: Inputs) -> Array:
    return inputs.stack(values, places, name, Classes())[..., 0]


def _check_names(name: str, model: FleetModel, study: Study, inputs: Inputs) -> None:
    for stock in model.stocks:
        if stock not in study.stocks:
            inputs.problem(Place("fleets", f"fleet {name}"), unknown("stock", stock, study.stocks))
    place = Place("fleets.ctrl", f"fleet {name}")
    by_stock = (
        model.quota_counts,
        model.discard_over_quota,
        model.landing_obligation,
        model.effort_exponent,
    )
    for stock in (*(model.limiting_stocks or ()), *(s for x in by_stock for s in stocks_named(x))):
        if stock not in study.stocks:
            inputs.problem(place, unknown("stock", stock, study.stocks))
    for key in stocks_named(model.effort_rule):
        inputs.problem(place, f"effort_rule may be given by year, and {key!r} is no year")
    for metier, prices in model.prices.items():
        for stock, price in prices.items():
            if not isinstance(price, PriceModel):
                raise FlpyError(
                    f"fleet {name}: a price must be an ElasticPrice, a DynamicPrice or a "
                    f"PriceByAge, not {price!r}"
                )
            if (
                metier not in model.fleet.metiers
                or stock not in model.fleet.metiers[metier].catches
            ):
                inputs.problem(place, f"has a price for {stock} in {metier}, but no such catch")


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


def _switch(study: Study, inputs: Inputs, name: str, on: object) -> Flags:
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
    for name in attrs.fields_dict(Costs):
        money[name] = _stack([getattr(x.costs, name) for x in models], covars, name, inputs)
    inputs.caveats += SHARE.faults("crewshare", money["crewshare"][inputs.first :])
    for f, model in enumerate(models):
        if model.capital is not None:
            for name in (x for x in money if x not in ("depreciation", "wage")):
                place = places[f] if name in ("fcost", "crewshare") else covars[f]
                inputs.check(money[name][..., f], place, name)
            for name, metier in model.fleet.metiers.items():
                inputs.number(metier.vcost, places[f], f"vcost of métier {name}")
            inputs.number(model.fleet.capacity, places[f], "capacity")
    return money
