"""An operating model from SAM fits: a study that goes on where they end."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np

from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import check_scale
from flpy.assessment.protocol import Assessment
from flpy.assessment.sam.errors import Errors
from flpy.assessment.sam.fit import SamFit
from flpy.assessment.sam.model import Sam
from flpy.checks.errors import DataWarning, FlpyError, unknown, warn, warning_once
from flpy.checks.memory import check_memory
from flpy.checks.plausibility import AMOUNT, FBAR
from flpy.checks.validators import check_number
from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLFleet, FLMetier
from flpy.kernels.draws import Draws
from flpy.procedure.forecast import Forecast
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.ices import IcesRule
from flpy.recruitment.curves.table import Model
from flpy.recruitment.sr import FLSR
from flpy.simulation.common.settings import resolve
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import StockModel
from flpy.simulation.model.study import Study
from flpy.simulation.mse.histories import Histories
from flpy.simulation.mse.population import NoisySurvival, fitted_curve
from flpy.simulation.mse.sampling import (
    FitSampling,
    last_catch_year,
    schedules,
    with_future_weights,
)
from flpy.text import amount, listed

T = TypeVar("T")
#: One value for all stocks, or one for each by name.
ByStock: TypeAlias = T | Mapping[str, T]

#: The arrays by iteration, year and age that a stock needs, as inputs and again once packed.
_ARRAYS = 50
#: The forecast takes the geometric mean of so many years' recruits, as SAM's own draws from them.
_RECRUIT_YEARS = 10


@warning_once()
def operating_model(
    fits: ByStock[SamFit],
    points: ByStock[ReferencePoints],
    *,
    iters: int = 1000,
    years: int = 20,
    seed: int = 1,
    assessment: ByStock[Assessment | str] = "sam",
    tac: ByStock[float | None] = None,
    recruitment: ByStock[Model | FLSR] = "segreg",
    recruitment_years: ByStock[Iterable[int] | None] = None,
    resample_years: int = 5,
    surveys: ByStock[Collection[str] | None] = None,
    effort_rule: str | None = None,
    max_fbar: float = 2.0,
    parameter_error: float = 1.0,
    process_error: float = 1.0,
    observation_error: float = 1.0,
) -> Study:
    """A study that goes on from SAM fits, in which the assessment is refitted every year.

    Each iteration draws its own parameters and its own past from the fit. It then has
    autocorrelated recruitment, process error in survival, and the biology and selectivity of
    recent years drawn at random. The assessment sees the real data, and new catches and surveys
    with the fit's errors and correlations. The rule is ``IcesRule(near_blim="slope")``: change it,
    the forecast or the implementation with `Study.with_procedure`.

    Parameters
    ----------
    fits : SamFit or mapping of str to SamFit
        One assessed stock, or several by name. With several, `points` and the arguments from
        `assessment` to `surveys`, but for `resample_years`, may also be mappings by stock.
    points : ReferencePoints
        The rule's target F as `fmsy`, its `btrigger`, and the `blim` that risk is measured against.
    iters : int
        The number of iterations. A run may use fewer, and they are then the first of these.
    years : int
        The number of years whose TAC the rule sets. They begin two years after the last catch.
    seed : int
        The seed of the pasts, the biology and the selectivity. A run has a seed of its own.
    assessment : "sam", "perfect" or assessment model
        "sam" refits the fit's own model. "perfect" gives the rule the true past. A model such as
        `Xsa`, `Spict` or your own gets the same data as SAM would.
    tac : float, optional
        The catch of the year after the last data [weight]. By default, that at the last F.
    recruitment : str, Curve or FLSR
        A curve, which is fitted to each iteration's past, or an `FLSR` that is fitted already.
    recruitment_years : iterable of int, optional
        The years of recruitment that the curve is fitted to. By default, all.
    resample_years : int
        Biology and selectivity are drawn from so many of the last years with catches.
    surveys : collection of str, optional
        The surveys that go on. By default, all that reach the last year of catches.
    effort_rule : str, optional
        Let one fleet catch all the stocks together under this rule, such as "min" or "max": see
        `FleetModel`. By default each stock has a fleet of its own, which takes its TAC.
    max_fbar : float
        The highest true Fbar, however large the TAC is [1/year].
    parameter_error, process_error, observation_error : float
        Multipliers of the spread of the draws from the fit, of the errors in survival, and of the
        errors in new data. 1 is the fit's own, and 0 is none.

    Returns
    -------
    Study
        What `flpy.run`, `flpy.search_grid` and `flpy.tune` take.

    References
    ----------
    ICES (2019), Workshop on North Sea Stocks Management Strategy Evaluation (WKNSMSE), ICES
    Scientific Reports 1:12.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> results = flpy.run(flpy.operating_model(fit, points, iters=4, years=3))
    >>> results["year"].values.tolist()
    [2022, 2023, 2024]
    """
    for name, value in (("iters", iters), ("years", years), ("resample_years", resample_years)):
        check_number(name, value, least=1, whole=True)
    check_number("years", years, most=500)
    check_number("max_fbar", max_fbar, FBAR, strict=True)
    check_number("parameter_error", parameter_error, most=10)
    check_number("process_error", process_error, most=10)
    check_number("observation_error", observation_error, most=10)
    named = _named(fits)
    first = _first_year(named)
    calendar = range(min(int(fit.stock.years[0]) for fit in named.values()), first + years + 1)
    ages = sum(len(fit.stock.ages) for fit in named.values())
    check_memory(8 * _ARRAYS * iters * len(calendar) * ages, "the operating model")
    settings = {
        "points": points,
        "assessment": assessment,
        "tac": tac,
        "recruitment": recruitment,
        "recruitment_years": recruitment_years,
        "surveys": surveys,
    }
    shared = {"years": calendar, "first": first, "recent": resample_years}
    draws = Draws(seed, range(iters))
    pasts = {
        name: Histories(name=name, fit=fit, draws=draws, spread=parameter_error, **shared)  # type: ignore[arg-type]
        for name, fit in named.items()
    }
    teams = {"fleet": list(named)} if effort_rule or len(named) == 1 else {x: [x] for x in named}
    stocks = {}
    for fleet, names in teams.items():
        for name in names:
            own = {key: _of_stock(key, value, name, named) for key, value in settings.items()}
            stocks[name] = _stock(pasts[name], fleet, process_error, observation_error, **own)
    fleets = {
        fleet: _fleet(fleet, [pasts[x] for x in names], effort_rule or "min", max_fbar)
        for fleet, names in teams.items()
    }
    title = f"Strategy evaluation of {listed(named)}"
    return Study(stocks=stocks, fleets=fleets, years=(first, first + years), spin_up=1, name=title)


def _named(fits: Any) -> dict[str, SamFit]:
    named = dict(fits) if isinstance(fits, Mapping) else {"": fits}
    for fit in named.values() or [fits]:
        if not isinstance(fit, SamFit):
            raise FlpyError(
                f"an operating model needs a SamFit, not {type(fit).__name__}. For a stock that "
                "another model has assessed, build the study with flpy.condition"
            )
    return {name or fit.stock.name or "stock": fit for name, fit in named.items()}


def _first_year(fits: Mapping[str, SamFit]) -> int:
    ends = {name: last_catch_year(fit.solution.data) for name, fit in fits.items()}
    if len(set(ends.values())) > 1:
        found = listed([f"{name} in {year}" for name, year in ends.items()])
        raise FlpyError(
            f"the stocks' catches must end in the same year, but they end for {found}: fit each "
            f"to its data up to {min(ends.values())}, with stock.window() and indices.window()"
        )
    return min(ends.values()) + 1


def _of_stock(key: str, value: Any, stock: str, stocks: Collection[str]) -> Any:
    """A setting for one stock. A mapping that leaves it out leaves it the default."""
    if not isinstance(value, Mapping):
        return value
    for name in value.keys() - set(stocks):
        raise FlpyError(f"{key}: {unknown('stock', name, stocks)}")
    return value.get(stock, operating_model.__wrapped__.__kwdefaults__.get(key))  # type: ignore[attr-defined]


def _stock(
    past: Histories,
    fleet: str,
    process_error: float,
    observation_error: float,
    *,
    points: ReferencePoints,
    assessment: Assessment | str,
    tac: float | None,
    recruitment: Model | FLSR,
    recruitment_years: Iterable[int] | None,
    surveys: Collection[str] | None,
) -> StockModel:
    own, n, theta = past.fit.solution, past.numbers_and_f[0], past.drawn[0]
    curve, residual = fitted_curve(past.name, *past.pairs(), recruitment, recruitment_years)
    growth = NoisySurvival.following(
        curve,
        survival_sd=process_error * Errors(own, theta).sd_n[:, 1:],
        first_n=n[:, -1] if own.data.years[-1] >= past.first else None,
        last_residual=residual,
        plus_group=past.fit.stock.plusgroup is not None,
    )
    if tac is not None:
        check_number("tac", tac, AMOUNT)
    return StockModel(
        biol=past.biol(),
        growth=growth,
        tac={past.first: past.status_quo_catch() if tac is None else tac},
        shares={fleet: 1.0},
        catch_model="baranov",
        catch_threshold=1.0,
        points=_checked_points(points, tac, past),
        procedure=_procedure(past, assessment, surveys, observation_error),
    )


def _checked_points(points: object, tac: float | None, past: Histories) -> ReferencePoints:
    if not isinstance(points, ReferencePoints):
        raise FlpyError(
            f"the points of {past.name} must be ReferencePoints(fmsy=..., btrigger=..., blim=...), "
            f"not {type(points).__name__}"
        )
    stock = past.fit.stock
    ssb = stock.ssb()
    points = points.to_units(ssb.units)
    for name in ("btrigger", "blim"):
        if (value := getattr(points, name)) is not None and np.all(value):
            check_scale(name, value, ssb, stock, firm=True)
    if tac:
        check_scale("tac", tac, stock.compute_catch(), stock, firm=True)
    return points


def _procedure(
    past: Histories, assessment: Assessment | str, surveys: Collection[str] | None, scale: float
) -> Procedure:
    fit, data = past.fit, past.fit.solution.data
    forecast = Forecast(
        wts_years=past.recent,
        intermediate="tac",
        rec_years=min(_RECRUIT_YEARS + int(data.ages[0]), past.first - int(data.years[0])),
    )
    steps: dict[str, Any] = {"decide": IcesRule(near_blim="slope"), "forecast": forecast}
    if isinstance(assessment, str):
        if assessment == "perfect":
            return Procedure(**steps)
        if assessment != "sam":
            raise FlpyError(f"{unknown('assessment', assessment, ('sam', 'perfect'))} Or a model.")
        assessment = Sam(fit.config)
    if isinstance(assessment, Sam) and assessment.config == fit.config:
        config = with_future_weights(fit, past.first, past.years[-1])
        assessment = Sam(config, earlier_fit=fit)
    going_on = schedules(data, [surveys] if isinstance(surveys, str) else surveys)
    if not going_on:
        message = f"no survey of {past.name} goes on, so its assessments will have only new catches"
        warn(f"{message}. Name those that do in `surveys`", DataWarning)
    sampling = FitSampling(
        fit=fit,
        theta=past.drawn[0],
        last_year=past.first - 1,
        surveys=going_on,
        scale=scale,
        fill_gaps=not isinstance(assessment, Sam),
    )
    return Procedure(observe=sampling, estimate=assessment, **steps)


def _fleet(name: str, pasts: list[Histories], rule: str, max_fbar: float) -> FleetModel:
    """An effort of 1 gives each stock its last Fbar."""
    years = pasts[0].years
    ones = FLQuant(np.ones((1, len(years))), year=years)
    most = np.min([max_fbar / past.fbar[:, -1] for past in pasts], axis=0)
    capacity = FLQuant(np.tile(most, (1, len(years), 1, 1, 1, 1)), year=years)
    metier = FLMetier(name="all", effshare=ones, catches={x.name: x.catch() for x in pasts})
    fleet = FLFleet(name=name, effort=ones, capacity=capacity, metiers={"all": metier})
    return FleetModel(fleet=fleet, effort_rule=rule)


def describe(study: Study) -> str:
    """What the operating model assumed of each stock, in words."""
    sentences = []
    for name, model in study.stocks.items():
        year, growth, steps = study.years[0], model.growth, model.procedure
        if not isinstance(growth, NoisySurvival) or steps is None:
            continue
        sd, rho = (float(np.median(np.asarray(x))) for x in (growth.sd, growth.rho))
        seen = "the true past"
        if steps.estimate is not None:
            seen = f"{type(steps.estimate).__name__}, fitted to {steps.observe}"
        sentences += [
            f"The catch of {name} in {year} is {amount(resolve(model.tac, np.nan, year=year))}.",
            f"Its recruitment has a median sd of {sd:.2f} and autocorrelation of {rho:.2f}.",
            f"The advice rests on {seen}.",
            f"The forecast is {steps.forecast}.",
            f"The TAC is taken through {steps.implement}." if steps.implement else "",
        ]
    return " ".join(filter(None, sentences))
