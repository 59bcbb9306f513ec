"""A study of stocks that have no assessment, built from their parameters."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import FBAR
from flpy.checks.validators import check_number
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.fleet import FLFleet, FLMetier
from flpy.core.stock import FLBiol
from flpy.equations.compiled import Values
from flpy.equations.mortality import baranov_catch
from flpy.equations.production import pella_tomlinson, pella_tomlinson_equilibrium
from flpy.procedure.procedure import Procedure
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.life_history import LifeHistory, RandomWeights
from flpy.simulation.model.stocks import StockModel
from flpy.simulation.model.study import Study, changed, year_range
from flpy.simulation.population.production import Production
from flpy.simulation.population.recruitment import Recruitment


class _Calendar(NamedTuple):
    years: range
    #: The number of years at the start that hold the given state. The rest are simulated.
    given: int

    def always(self, values: Values, ages: Any = "all", units: str = "") -> FLQuant:
        filled = np.reshape(values, (-1, 1)) + np.zeros((np.size(ages), len(self.years)))
        return FLQuant(
            filled.reshape(*filled.shape, 1, 1, 1, 1), age=ages, year=self.years, units=units
        )

    def at_start(self, values: Values, ages: Any, units: str) -> FLQuant:
        return self.always(values, ages, units).assign(np.nan, year=self.years[self.given :])


class _Start(NamedTuple):
    """A stock, and by age what one unit of a fleet's F means for it at the start."""

    model: StockModel
    q: Values
    caught: Values


def study_from_parameters(
    stocks: Mapping[str, LifeHistory | Production],
    fleets: Mapping[str, Mapping[str, float]],
    procedure: Procedure,
    *,
    years: tuple[int, int],
    history: int = 20,
    depletion: Mapping[str, float] | None = None,
    max_f: float = 2.0,
    name: str = "",
) -> Study:
    """A fishery that has a simulated history of steady effort, and is then managed by TACs.

    Parameters
    ----------
    stocks : mapping of str to LifeHistory or Production
        A LifeHistory gives a stock with ages and Baranov's catch. A Production gives one without.
    fleets : mapping
        Each fleet's F on each stock in the history [1/year], as ``{"trawl": {"cod": 0.2}}``. For a
        stock without ages, F is catch over biomass. Fleets share a TAC as they shared the F, and
        each stops at its first quota. The history's effort is 1.
    procedure : Procedure
        How each stock is managed. Unless it has ``years``, it first advises in the last year of the
        history. `Study.with_rule` and `Study.with_procedure` then change it by stock.
    years : tuple of int
        The first and the last year with TACs. The results hold these years.
    history : int, optional
        The number of years before them. Stocks start at equilibrium with the fleets' F.
    depletion : mapping, optional
        For a stock without ages, its first biomass over K, in place of that equilibrium.
    max_f : float, optional
        Each fleet's capacity: the effort that, if all fleets made it, would give this F on the most
        heavily fished of its stocks [1/year].
    name : str, optional
        The title of the results.

    Returns
    -------
    Study
        Ready to run.

    Examples
    --------
    >>> import flpy
    >>> stocks = {"squid": flpy.Production(r=0.8, k=1000)}
    >>> procedure = flpy.Procedure(decide=flpy.AnnualTac(catch=150))
    >>> study = flpy.study_from_parameters(
    ...     stocks, {"jiggers": {"squid": 0.2}}, procedure, years=(2025, 2026)
    ... )
    >>> flpy.run(study).catch.squeeze().values.round().tolist()
    [150.0, 150.0]
    """
    first, last = year_range(years)
    f = _total_f(stocks, fleets)
    check_number("max_f", max_f, strict=True)
    lag = max([1, *(x.first_age for x in stocks.values() if isinstance(x, LifeHistory))])
    if not isinstance(history, int) or history <= lag:
        raise FlpyError(f"history must be a whole number of years, over {lag}, not {history!r}")
    calendar = _Calendar(range(first - history, last + 1), lag)
    starts = _starts(stocks, f, depletion or {}, calendar)
    if isinstance(procedure, Procedure) and procedure.years is None:
        procedure = changed(procedure, {"years": range(first - 1, last)})
    return Study(
        name=name,
        stocks={
            stock: attrs.evolve(
                start.model,
                shares={fleet: own.get(stock, 0) / f[stock] for fleet, own in fleets.items()},
                procedure=procedure,
            )
            for stock, start in starts.items()
        },
        fleets={
            fleet: FleetModel(
                fleet=_fleet(fleet, own, starts, max_f / max(f[x] for x in own), calendar),
                effort_rule={calendar.years[0]: "fixed", first: "min"},
            )
            for fleet, own in fleets.items()
        },
        years=(calendar.years[lag], last),
        spin_up=history - lag,
    )


def _total_f(stocks: Any, fleets: Any) -> dict[str, float]:
    if not isinstance(stocks, Mapping) or not stocks:
        raise FlpyError("stocks must map at least one name to a LifeHistory or a Production")
    if not isinstance(fleets, Mapping) or not all(
        isinstance(own, Mapping) and own for own in fleets.values()
    ):
        raise FlpyError("fleets gives each fleet's F by stock, as in {'trawl': {'cod': 0.2}}")
    for fleet, own in fleets.items():
        for stock, f in own.items():
            if stock not in stocks:
                raise FlpyError(f"fleet {fleet}: {unknown('stock', stock, stocks)}")
            check_number(f"the F of fleet {fleet} on {stock}", f, FBAR, strict=True)
    summed = {stock: sum(own.get(stock, 0) for own in fleets.values()) for stock in stocks}
    if unfished := [stock for stock, f in summed.items() if not f]:
        raise FlpyError(f"no fleet fishes {', '.join(unfished)}")
    return summed


def _starts(
    stocks: Mapping[str, Any],
    f: Mapping[str, float],
    depletion: Mapping[str, float],
    calendar: _Calendar,
) -> dict[str, _Start]:
    if stray := [x for x in depletion if not isinstance(stocks.get(x), Production)]:
        raise FlpyError(f"depletion is for stocks without ages, and {stray[0]!r} is not one")
    starts = {}
    for name, stock in stocks.items():
        if isinstance(stock, LifeHistory):
            starts[name] = _with_ages(name, stock, f[name], calendar)
        elif isinstance(stock, Production):
            starts[name] = _without_ages(name, stock, f[name], depletion.get(name), calendar)
        else:
            kind = type(stock).__name__
            raise FlpyError(f"stock {name} must be a LifeHistory or a Production, not {kind}")
    return starts


def _with_ages(name: str, life: LifeHistory, f: float, calendar: _Calendar) -> _Start:
    n, ages = life.numbers(f), life.ages
    if not n.any():
        raise FlpyError(f"stock {name} dies out at an F of {f:g}, so it cannot start from there")
    top = ages[life.sel.argmax()]
    biol = FLBiol(
        name=name,
        n=calendar.at_start(n, ages, life.units[0]),
        m=calendar.always(life.m, ages, "m"),
        wt=calendar.always(life.wt, ages, life.units[1]),
        mat=calendar.always(life.mat, ages),
        plusgroup=life.plus_age,
        fbar_range=(top, top),
    )
    growth = Recruitment(
        "bevholt",
        *life.bevholt,
        lag=max(life.first_age, 1),
        sd=life.recruitment_sd,
        rho=life.recruitment_rho,
        mean_one=True,
    )
    model = StockModel(
        biol=biol,
        growth=growth,
        catch_model="baranov",
        catch_threshold=1.0,
        points=_points(life),
        weights=RandomWeights(name, life) if life.growth_cv or life.weight_cv else None,
    )
    return _Start(model, life.sel, baranov_catch(n, f * life.sel, life.m) / f)


@lru_cache
def _points(life: LifeHistory) -> ReferencePoints:
    """Fbar is the F at the most selected age. A point that does not exist is left out."""
    table = life.to_brp().brp().table()
    rows = {"fmsy": "msy", "flower": "flower", "fupper": "fupper"}
    points = {name: table["harvest"][row] * life.sel.max() for name, row in rows.items()} | {
        "msy": table["yield"]["msy"],
        "biomass_msy": table["biomass"]["msy"],
        "biomass_unfished": table["biomass"]["virgin"],
    }
    return ReferencePoints(**{name: x for name, x in points.items() if not np.isnan(x)})


def _without_ages(
    name: str, growth: Production, f: float, depletion: float | None, calendar: _Calendar
) -> _Start:
    r, k, p = (getattr(growth, key) for key in "rkp")
    for key, value in (("r", r), ("k", k), ("p", p)):
        check_number(f"{key} of {name}", value, strict=True)
    check_number(f"the F on {name}, which is catch over biomass,", f, most=1)
    if depletion is not None:
        check_number(f"the depletion of {name}", depletion, strict=True)
    biomass = pella_tomlinson_equilibrium(f, r, k, p) if depletion is None else depletion * k
    if biomass == 0:
        raise FlpyError(f"stock {name} dies out at an F of {f:g}: give its first depletion")
    fmsy = r / (1 + p)
    at_msy = pella_tomlinson_equilibrium(fmsy, r, k, p)
    model = StockModel(
        biol=FLBiol(name=name, n=calendar.at_start(biomass, "all", ""), wt=calendar.always(1.0)),
        growth=growth,
        catch_threshold=1.0,
        points=ReferencePoints(
            fmsy=fmsy, msy=fmsy * at_msy, biomass_msy=at_msy, biomass_unfished=k
        ),
    )
    found = biomass + growth.fish_growth * pella_tomlinson(biomass, r, k, p)
    return _Start(model, biomass / found, biomass)


def _fleet(
    name: str,
    f: Mapping[str, float],
    starts: Mapping[str, _Start],
    capacity: float,
    calendar: _Calendar,
) -> FLFleet:
    catches = {}
    for stock, own in f.items():
        model, q, caught = starts[stock]
        n, wt = model.biol.n, model.biol.wt
        ages = n.labels["age"]
        catches[stock] = FLCatch(
            name=stock,
            landings_n=calendar.at_start(own * caught, ages, n.units),
            discards_n=calendar.at_start(0.0, ages, n.units),
            landings_wt=wt,
            discards_wt=wt,
            landings_sel=calendar.always(1.0, ages),
            discards_sel=calendar.always(0.0, ages),
            catch_q=calendar.always(own * q, ages),
        )
    one = calendar.always(1.0)
    metier = FLMetier(name=name, effshare=one, catches=catches)
    return FLFleet(
        name=name, effort=one, capacity=calendar.always(capacity), metiers={name: metier}
    )
