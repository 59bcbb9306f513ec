"""Seasons: each is conditioned as if it were the year, and the models are then joined."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.core.annual import labelled, plain, ratio
from flpy.core.arrays.labels import counted
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.mortality import baranov_f, survivors
from flpy.simulation.conditioning.activity import Activity, Caught, added
from flpy.simulation.conditioning.models import Calendar, fleet_models, stock_biology
from flpy.simulation.conditioning.others import other_fleet
from flpy.simulation.model.stocks import StockModel
from flpy.simulation.model.study import Study
from flpy.simulation.population.recruitment import Recruitment

#: For each stock, one FLStock for each season.
Split = Mapping[str, Sequence[FLStock]]
#: A quota of 0 would stop a fleet in a season in which it does not meet the stock. So this share of
#: its catch is spread over the seasons, as its effort is.
_TRACE = 1e-12


def by_season(
    study: Study,
    stocks: Mapping[str, FLStock],
    split: Split,
    annual: Activity,
    listed: Sequence[Activity],
    calendar: Calendar,
    catch_model: str,
) -> Study:
    """The annual study in seasons, given what the tables list for each.

    `split` has the stocks that were assessed by season. The others are divided here.
    """
    activities = _with_others(annual, listed, split)
    parts, models = dict(split), {}
    for name, stock in stocks.items():
        if name not in split:
            caught = [sum(x.catch_n for x in own.of_stock(name).values()) for own in activities]
            parts[name] = _divided(stock, caught, catch_model)
        models[name] = _stock(name, study.stocks[name], parts[name], activities, calendar)
    each = [
        fleet_models({x: own[s] for x, own in parts.items()}, activity, calendar, catch_model)
        for s, activity in enumerate(activities)
    ]
    fleets = {name: _joined([own[name].fleet for own in each]) for name in study.fleets}
    return attrs.evolve(study, stocks=models, fleets=fleets)


def _scaled(caught: Caught, share: Values) -> Caught:
    return attrs.evolve(
        caught, landings_n=caught.landings_n * share, discards_n=caught.discards_n * share
    )


def _with_others(annual: Activity, listed: Sequence[Activity], split: Split) -> list[Activity]:
    """Each season with all the year's métiers. The other fleets fish when the stock is fished."""
    seasons = [Activity({}, {x: {} for x in annual.effort}, annual.effort_units) for _ in listed]
    for metier, effort in annual.effort.items():
        is_other = metier.fleet in map(other_fleet, annual.caught[metier])
        for s, (season, own) in enumerate(zip(seasons, listed, strict=True)):
            given = np.nan_to_num(own.effort.get(metier, 0.0)) + 0 * effort
            season.effort[metier] = effort / len(listed) if is_other else given
            for stock, caught in annual.caught[metier].items():
                if is_other:
                    part = _scaled(caught, _timing(stock, listed, split)[s])
                else:
                    part = own.caught.get(metier, {}).get(stock, _scaled(caught, 0))
                    trace = _TRACE * np.nan_to_num(ratio(given, effort))[:, None]
                    part = added([part, _scaled(caught, trace)])
                season.caught[metier][stock] = part
    return seasons


def _timing(stock: str, listed: Sequence[Activity], split: Split) -> Array:
    """Each season's share of the year's catch: the assessment's by age, or else the tables'."""
    if stock in split:
        caught = np.array([Caught.from_stock(own).catch_n for own in split[stock]])
    else:
        caught = np.array(
            [sum(x.catch.sum() for x in own.of_stock(stock).values()) for own in listed]
        )
    return np.nan_to_num(ratio(caught, caught.sum(0)), nan=1 / len(listed))


def _divided(stock: FLStock, caught: Sequence[Any], catch_model: str) -> list[FLStock]:
    """An annual stock in seasons of equal M, whose numbers fall by each season's catch."""
    n, m, count = plain(stock.stock_n, "stock_n"), plain(stock.m, "m") / len(caught), len(caught)
    spawning = plain(stock.m_spwn, "m_spwn") * count
    spawns_in = min(int(np.nanmedian(spawning[:, -1])), count - 1)
    seasons = []
    for s, catch in enumerate(caught):
        slots = {"stock_n": n, "m": m, "m_spwn": np.clip(spawning - spawns_in, 0, 1)}
        if len(n) > 1:
            slots["mat"] = plain(stock.mat, "mat") * (s == spawns_in)
            if catch_model == "baranov":
                n = survivors(n, baranov_f(n, catch, m), m)
            else:
                n = np.maximum(n * np.exp(-m / 2) - catch, 0) * np.exp(-m / 2)
        old = stock.slots
        changes: dict[str, Any] = {
            x: labelled(own, old[x], old[x].units) for x, own in slots.items()
        }
        seasons.append(attrs.evolve(stock, **changes))
    return seasons


def _stock(
    name: str,
    model: StockModel,
    parts: Sequence[FLStock],
    activities: Sequence[Activity],
    calendar: Calendar,
) -> StockModel:
    last = plain(model.biol.n, "n")[:, -1]
    biols = [stock_biology(name, part, calendar, last) for part in parts]
    growth = model.growth
    if isinstance(growth, Recruitment) and growth.proportion is None and growth.ssb_season == 1:
        entering = _entering(parts, calendar)
        mature = [bool((plain(part.mat, "mat")[:, -1] > 0).any()) for part in parts]
        spawning, lag = (
            int(np.argmax(mature)),
            parts[0].ages[0] if growth.lag is None else growth.lag,
        )
        if lag == 0 and spawning > np.flatnonzero(entering)[0]:
            raise FlpyError(
                f"the recruits of {name} enter before they are spawned, in season {spawning + 1}. "
                "Give its stock by season, or start it at age 1"
            )
        growth = attrs.evolve(growth, ssb_season=spawning + 1, proportion=_by_season(entering))
    shares = {}
    for fleet in model.shares:
        catch = np.zeros(len(parts))
        for s, own in enumerate(activities):
            mine = (x for metier, x in own.of_stock(name).items() if metier.fleet == fleet)
            catch[s] = sum(x.catch[calendar.recent].mean() for x in mine)
        shares[fleet] = _by_season(np.nan_to_num(ratio(catch, catch.sum()), nan=1 / len(parts)))
    return attrs.evolve(model, biol=_joined(biols), growth=growth, seasonal_shares=shares)


def _entering(parts: Sequence[FLStock], calendar: Calendar) -> Array:
    """The share of the recruits that enters in each season: what the youngest age gains."""
    n, m = (
        np.nan_to_num([plain(getattr(x, slot), slot)[0, calendar.recent] for x in parts])
        for slot in ("stock_n", "m")
    )
    f = np.nan_to_num([plain(x.harvest, "harvest")[0, calendar.recent] for x in parts])
    gains = np.where(n[1:] > n[:-1], n[1:] - survivors(n, f, m)[:-1], 0)
    entering = np.concatenate([n[:1], gains]).sum((1, 2))
    return entering / entering.sum()


def _by_season(values: Array) -> FLQuant:
    return FLQuant(np.reshape(values, (1, 1, 1, -1, 1, 1)))


def _joined(parts: Sequence[Any]) -> Any:
    """FLQuants, FLBiols, or fleets with all that they hold, as the seasons of one."""
    first = parts[0]
    if isinstance(first, FLQuant):
        values = np.concatenate(np.broadcast_arrays(*(part.values for part in parts)), axis=3)
        labels = first.labels | {"season": counted(len(parts)), "iter": counted(values.shape[5])}
        return FLQuant.wrap(values, tuple(labels.values()), "age", first.units)
    changes = {slot: _joined([part.slots[slot] for part in parts]) for slot in first.slots}
    for field in {"metiers", "catches"} & attrs.fields_dict(type(first)).keys():
        changes[field] = {
            name: _joined([getattr(part, field)[name] for part in parts])
            for name in getattr(first, field)
        }
    return attrs.evolve(first, **changes)
