"""A simulated mixed fishery, to try flpy on. It describes no real stock or fleet."""

from functools import cache

import attrs
import numpy as np
import pandas as pd

from flpy.advice.refpts.brp import FLBRP
from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import FLIndex
from flpy.core.stock import FLStock, FLStocks
from flpy.examples.past import SPECIES, YEARS, noise, simulate
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.multistock import MultiStockRule
from flpy.recruitment.sr import FLSR
from flpy.simulation.conditioning.models import Calendar, fleet_models, stock_biology, stock_model
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import Uncertainty
from flpy.simulation.model.study import Study
from flpy.simulation.population.recruitment import Recruitment

#: The last projected year of each size.
_SIZES = {"small": 2027, "paper": 2040, "single": 2040}


def example_study(size: str = "small") -> Study:
    """Build a simulated fishery for hake, megrim and anglerfish, under the multi-stock rule.

    Each fleet stops at its first quota. Recruitment and catchability are noisy.

    Parameters
    ----------
    size : {"small", "paper", "single"}
        "small" has 4 fleets and projects 2018-2027. The others have the sizes of the cases of
        Garcia et al. (2020), and project 2018-2040: "paper" has 22 fleets with 51 métiers, and
        "single" joins them into one métier and has no noise.

    Returns
    -------
    Study
        A study that `run` can project.

    Examples
    --------
    >>> import flpy
    >>> list(flpy.example_study().stocks)
    ['hake', 'megrim', 'anglerfish']
    """
    if size not in _SIZES:
        raise FlpyError(unknown("size", size, _SIZES))
    return _study(size)


@cache
def _study(size: str) -> Study:
    stocks, activity = simulate(size)
    calendar = Calendar(YEARS, range(YEARS.stop, _SIZES[size] + 1), [-3, -2, -1])
    models = {}
    for name, stock in stocks.items():
        species = SPECIES[name]
        a, b = species.recruits / species.breakpoint, species.breakpoint
        models[name] = stock_model(
            stock_biology(name, stock, calendar),
            activity,
            calendar,
            growth=Recruitment("segreg", a, b, sd=species.recruitment_sd),
            points=_points(stock, FLSR(model="segreg", params=FLPar(a=a, b=b))),
            procedure=Procedure(decide=MultiStockRule()),
        )
    fleets = fleet_models(stocks, activity, calendar, "cobb_douglas")
    return Study(
        name=f"Simulated example ({size})",
        stocks=models,
        fleets={name: _with_costs(model) for name, model in fleets.items()},
        years=calendar.future,
        uncertainty=Uncertainty(recruitment_sd=0.0)
        if size == "single"
        else Uncertainty(catchability_cv=0.25),
    )


def example_stocks() -> FLStocks:
    """Build the simulated stocks of `example_study`, as if assessed without error.

    Returns
    -------
    FLStocks
        Hake, megrim and anglerfish up to 2017, in thousands, kg and tonnes.

    Examples
    --------
    >>> import flpy
    >>> int(flpy.example_stocks()["hake"].years[-1])
    2017
    """
    return FLStocks(simulate("small")[0])


def example_index(stock: str = "hake") -> FLIndex:
    """Simulate an autumn survey of an example stock's six youngest ages, with a log SD of 0.2.

    Parameters
    ----------
    stock : {"hake", "megrim", "anglerfish"}
        The stock that is surveyed.

    Returns
    -------
    FLIndex
        Numbers at age from 1997 to 2017, with a catchability of 0.001.

    Examples
    --------
    >>> import flpy
    >>> flpy.example_index("megrim").name
    'megrim survey'
    """
    assessed = example_stocks()[stock]
    ages, random = assessed.ages[:6], np.random.RandomState(10 + list(SPECIES).index(stock))
    errors = FLQuant(noise(random, 0.2, len(ages))[..., 0], age=ages, year=YEARS).window(1997)
    survey = FLIndex(
        name=f"{stock} survey", desc=assessed.desc, index=errors, startf=0.75, endf=0.85
    )
    index = survey.predict(assessed, q=1e-3) * errors
    return attrs.evolve(survey, index=index, type="number")


def example_tables(*, by_age: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tabulate the catch and effort of the simulated fleets in 2013-2017, for `condition`.

    Parameters
    ----------
    by_age : bool
        Give the catch a row for each age.

    Returns
    -------
    tuple of pandas.DataFrame
        The catch [t] with its value [EUR], and the effort [days], by fleet and métier.

    Examples
    --------
    >>> import flpy
    >>> catch, effort = flpy.example_tables()
    >>> list(effort.columns)
    ['fleet', 'metier', 'year', 'effort (days)']
    """
    stocks, activity = simulate("small")
    years, catches = pd.Index(YEARS[-5:], name="year"), {}
    for metier, own in activity.caught.items():
        for name, caught in own.items():
            amounts = {"landings (t)": caught.landings, "discards (t)": caught.discards}
            amounts["value (EUR)"] = caught.landings * caught.price
            index = pd.MultiIndex.from_product([years, stocks[name].ages], names=["year", "age"])
            columns = {heading: x[:, -len(years) :].T.ravel() for heading, x in amounts.items()}
            catches[*metier, name] = pd.DataFrame(columns, index)
    catch = pd.concat(catches, names=["fleet", "metier", "stock"])
    if not by_age:
        catch = catch.groupby(catch.index.names[:-1], sort=False).sum()
    efforts = {tuple(key): pd.Series(x[-len(years) :], years) for key, x in activity.effort.items()}
    effort = pd.concat(efforts, names=["fleet", "metier"]).rename("effort (days)")
    return catch.reset_index(), effort.reset_index()


def _points(stock: FLStock, curve: FLSR) -> ReferencePoints:
    """Fmsy and its range at equilibrium. As in ICES, Blim is the break and Bpa is 1.4 Blim."""
    blim = curve.params["b"]
    points = FLBRP.from_stock(stock, curve).points
    return attrs.evolve(points, blim=blim, bpa=1.4 * blim, btrigger=1.4 * blim)


def _with_costs(model: FleetModel) -> FleetModel:
    """Costs that leave a tenth of recent revenue as profit, and room to treble the effort."""
    fleet, effort, recent = model.fleet, model.fleet.effort, slice(len(YEARS) - 3, len(YEARS))
    days = effort.values[0, recent].mean()
    revenue = sum(
        np.sum(x.landings_n.values * x.landings_wt.values * x.price.values, 0)[recent].mean()
        for metier in fleet.metiers.values()
        for x in metier.catches.values()
    )

    def constant(value: float, units: str) -> FLQuant:
        return effort.apply(lambda _: value, effort, units=units)

    vcost = constant(0.35 * revenue / days, "EUR / days")
    fleet = attrs.evolve(
        fleet,
        capacity=constant(3 * days, "days"),
        fcost=constant(0.25 * revenue, "EUR"),
        crewshare=constant(0.3, ""),
        metiers={name: attrs.evolve(x, vcost=vcost) for name, x in fleet.metiers.items()},
    )
    return attrs.evolve(model, fleet=fleet)
