"""A study, checked and packed once so that the loop needs only arrays."""

from collections.abc import Iterator

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.labels import is_numbered
from flpy.kernels.catch import Flags
from flpy.procedure.history import StockYear
from flpy.procedure.procedure import STEPS, is_assessment
from flpy.simulation.common.inputs import Inputs, Place, StudyError
from flpy.simulation.common.settings import stocks_named
from flpy.simulation.model.study import MAX_YEARS, Study
from flpy.simulation.model.units import in_stock_units
from flpy.simulation.packed.catches import price_caveats, weight_caveats
from flpy.simulation.packed.fleets import PackedFleets, pack_fleets
from flpy.simulation.packed.past import check_past
from flpy.simulation.packed.stock import PackedStock
from flpy.simulation.plan.behaviour import Behaviour, pack_behaviour
from flpy.simulation.plan.sharing import Reading, read_stocks
from flpy.simulation.plan.truth import past_years
from flpy.text import span


@attrs.frozen(kw_only=True, repr=False)
class Plan:
    study: Study
    #: Past and projected years, and the position of the first projected one.
    years: range
    first: int
    seasons: int
    #: The iterations that the inputs have.
    iters: int
    stocks: tuple[PackedStock, ...]
    fleets: PackedFleets
    behaviour: Behaviour
    #: For each stock that a rule sees, its past up to two years before the projection.
    past: dict[str, tuple[StockYear, ...]]
    #: What the analyst should know of how the inputs were read.
    caveats: tuple[str, ...]
    #: By stock, what the plan of another scenario may share.
    readings: dict[str, Reading]

    @property
    def projected(self) -> range:
        return self.years[self.first :]

    @property
    def thread_safe(self) -> bool:
        return all(getattr(step, "thread_safe", False) for step in self._parts())

    @property
    def refits(self) -> bool:
        """Whether a model is refitted each year, which then takes nearly all the time."""
        procedures = (stock.model.procedure for stock in self.stocks)
        return any(each and is_assessment(each.estimate) for each in procedures)

    def _parts(self) -> Iterator[object]:
        """Every model and step that a user may have written."""
        yield from (x.model for x in self.behaviour.posted)
        yield from (x.capital for x in self.study.fleets.values() if x.capital)
        for stock in self.stocks:
            yield stock.population
            yield from (x.model for x in stock.catches.modelled_prices)
            steps = (getattr(stock.model.procedure, step, None) for step in STEPS)
            yield from (part for part in (*steps, stock.model.weights) if part is not None)


def pack(study: Study, earlier: Plan | None = None) -> Plan:
    """Check the whole study, and raise a `StudyError` that lists all its problems.

    What has not changed since an `earlier` plan is shared with it.
    """
    if not isinstance(study, Study):
        raise FlpyError(f"a Study is needed, not {type(study).__name__}")
    inputs = _calendar(study)
    study = in_stock_units(study, inputs.problems)
    if study.intermediate_year:
        study = _without_first_advice(study, inputs)
    fleets = pack_fleets(study, inputs)
    behaviour = pack_behaviour(study, fleets, inputs)
    readings = read_stocks(study, inputs, earlier.readings if earlier else {})
    stocks = tuple(x.stock for x in readings.values())
    _check_names(study, inputs)
    observed = _observed(study, inputs)
    starts = {x.name: check_past(x, x.name in observed, inputs) for x in stocks}
    for s, stock in enumerate(stocks):
        _check_tacs(stock, behaviour.needs_tac[:, s], inputs)
    for f, name in enumerate(study.fleets):
        if f in fleets.capital and not any(x.catches.priced[f] for x in stocks):
            inputs.problem(Place("fleets", f"fleet {name}"), "has no prices, so it cannot invest")
    if len(inputs.iterations) > 1:
        counts = "; ".join(f"{where} has {n}" for n, where in inputs.iterations.items())
        inputs.problems.append(f"the inputs differ in their iterations: {counts}")
    if inputs.problems:
        raise StudyError(inputs.problems)
    return Plan(
        study=study,
        years=inputs.years,
        first=inputs.first,
        seasons=inputs.seasons,
        iters=max(inputs.iterations, default=1),
        stocks=stocks,
        fleets=fleets,
        behaviour=behaviour,
        readings=readings,
        past={
            x.name: past_years(x, inputs.years, starts[x.name], inputs.first, study.like_flbeia)
            for x in stocks
            if x.name in observed
        },
        caveats=(
            *weight_caveats(inputs),
            *price_caveats({x.name: x.catches for x in stocks}, study.fleets),
            *inputs.caveats,
        ),
    )


def _calendar(study: Study) -> Inputs:
    first, last = study.years
    labels = {name: model.biol.labels for name, model in study.stocks.items()}
    start = min((x["year"][0] for x in labels.values() if is_numbered(x["year"])), default=first)
    seasons = max(len(each["season"]) for each in labels.values())
    inputs = Inputs(
        range(start, last + 1), first, seasons, study.carry_after, study.sources, study.like_flbeia
    )
    for name, each in labels.items():
        if first - 1 not in each["year"]:
            text = f"its years are {span(each['year'])}, and the projection starts from {first - 1}"
            inputs.problem(Place("biols", f"stock {name}"), text)
    if last - start >= MAX_YEARS:
        inputs.problems.append(f"it spans {start}-{last}, and the limit is {MAX_YEARS} years")
    if inputs.problems:
        raise StudyError(inputs.problems)
    return inputs


def _without_first_advice(study: Study, inputs: Inputs) -> Study:
    """The study with no advice in its intermediate year, so that the next TACs stand as given."""
    year = study.years[0] + study.spin_up
    for name, model in study.stocks.items():
        if (procedure := model.procedure) is None:
            continue
        place = Place("advice", f"stock {name}")
        text = "the TAC that follows the intermediate year must be given, and is missing"
        second = slice(year + 1 - inputs.years[0], year + 2 - inputs.years[0])
        if procedure.advises_in(year):
            inputs.flag(np.isnan(inputs.read(model.tac, place, "the TAC")), place, text, second)
        years = [y for y in inputs.years if y != year and procedure.advises_in(y)]
        study = study.with_procedure(name, years=years)
    return study


def _check_names(study: Study, inputs: Inputs) -> None:
    for name, model in study.stocks.items():
        pooled_too = any(name in pool for pool in study.pools)
        if (
            (x := model.procedure)
            and x.season
            and (study.carry_quota or pooled_too or not x.data_lag)
        ):
            text = "advice within the year needs carry_quota=False, data_lag=1 and no pool"
            inputs.problem(Place("advice.ctrl", f"stock {name}"), text)
    named = [
        name for x in attrs.astuple(study.uncertainty, recurse=False) for name in stocks_named(x)
    ]
    pooled = [name for pool in study.pools for name in pool]
    for name in (*named, *pooled):
        if name not in study.stocks:
            inputs.problems.append(unknown("stock", name, study.stocks))
    if len(set(pooled)) < len(pooled):
        inputs.problems.append(f"a stock is in the pools twice: {study.pools}")


def _observed(study: Study, inputs: Inputs) -> set[str]:
    """The stocks that some rule sees. Checks that each has the points that the rule needs."""
    observed = set()
    for name, model in study.stocks.items():
        rule = model.procedure.decide if model.procedure else None
        for seen in (name, *getattr(rule, "watches", ())) if rule else ():
            place = Place("advice.ctrl", f"stock {seen}")
            if seen not in study.stocks:
                inputs.problem(place, unknown("stock", seen, study.stocks))
                continue
            observed.add(seen)
            points = study.stocks[seen].points.given()
            if missing := [x for x in getattr(rule, "needs", ()) if x not in points]:
                text = f"{type(rule).__name__} needs the reference points {', '.join(missing)}"
                inputs.problem(place, text)
        for point, value in model.points.given().items():
            inputs.count(np.size(value), Place("advice.ctrl", f"stock {name}"), point)
    return observed


def _check_advice_season(stock: PackedStock, season: int, inputs: Inputs) -> None:
    place = Place("advice", f"stock {stock.name}")
    if season >= inputs.seasons:
        inputs.problem(place, f"advice after season {season} needs a later season in the year")
    if np.isnan(stock.tac[inputs.first - 1]).any():
        year = inputs.first_year - 1
        inputs.problem(place, f"the TAC of {year} is missing: it holds until the first advice")


def _check_tacs(stock: PackedStock, binds: Flags, inputs: Inputs) -> None:
    """A TAC is needed where no rule sets it and a fleet's effort depends on it."""
    procedure, place = stock.model.procedure, Place("advice", f"stock {stock.name}")
    lead = 0 if procedure and procedure.season else 1
    if procedure and procedure.season:
        _check_advice_season(stock, procedure.season, inputs)
    advised = [
        bool(procedure and year - lead >= inputs.first_year and procedure.advises_in(year - lead))
        for year in inputs.years
    ]
    needed = (binds.any(1) & ~np.array(advised))[:, None, None]
    inputs.flag(needed & np.isnan(stock.tac), place, "the TAC is missing")
    inputs.flag(stock.tac < 0, place, "the TAC is negative")
    if procedure and not stock.catches.cells:
        inputs.caveats.append(f"no fleet catches {stock.name}, yet a rule advises on it")
    if not stock.model.shares and stock.catches.cells:
        text = "no fleet has a quota share, yet there is a TAC"
        limited = ~np.isnan(stock.tac) | np.array(advised)[:, None, None]
        inputs.flag(limited, place, text)
