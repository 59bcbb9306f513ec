"""The scenarios of sections 2.6 to 2.8 of the paper."""

from collections.abc import Mapping

import attrs

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.memory import check_memory
from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLFleet
from flpy.papers.multistock.curves import BATCH, resampled, typical
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.ices import IcesRule
from flpy.procedure.rules.multistock import MultiStockRule
from flpy.simulation.engine.running import count_iterations, prepare
from flpy.simulation.experiments.experiment import Experiment
from flpy.simulation.model.changes import Change
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import Uncertainty
from flpy.simulation.model.study import Study

_YEARS, _ITERS, _WEIGHT_YEARS, _CV = 23, 1000, 10, 0.25

#: Fleets fish up to their last quota in business as usual, and stop at the first when they must
#: land all their catch.
MANAGEMENT = {"BaU": "max", "LO": "min"}
RULES = {
    "SSHCR": IcesRule(),
    **{f"MSHCR-{approach}": MultiStockRule(approach) for approach in ("max", "mean", "min")},
}
CATCHABILITY: Mapping[str, Change] = {
    "NoUnc": {"catchability_cv": 0.0},
    "Unc_Stk": {"catchability_cv": _CV, "catchability_by": ("metier", "stock")},
    "Unc_Yr": {"catchability_cv": _CV, "catchability_by": ("year",)},
    "Unc_YrStk": {"catchability_cv": _CV, "catchability_by": ("year", "metier", "stock")},
}


def multistock_experiment(
    study: Study, iters: int | None = None, *, seed: int = 1, single_fleet: bool = False
) -> Experiment:
    """Set up the 32 scenarios of Garcia et al. (2020) on a study, for 23 years.

    The factors are `management` (BaU, LO), `rule` (SSHCR, MSHCR-max, MSHCR-mean, MSHCR-min) and
    `catchability` (NoUnc, Unc_Stk, Unc_Yr, Unc_YrStk). They apply to the stocks that have Fmsy, its
    range, Blim and Btrigger.

    Parameters
    ----------
    study : Study
        The fishery.
    iters : int, optional
        The iterations of the run, for each of which a recruitment curve is drawn. By default 1000,
        or as many as the study's inputs have.
    seed : int
        Fixes those curves and the noise.
    single_fleet : bool
        The paper's other case instead: 8 scenarios of one iteration, with all fleets joined into
        one, the median recruitment curve, and no noise.

    Returns
    -------
    Experiment
        The scenarios, ready to `run`.

    References
    ----------
    Garcia et al. (2020), ICES Journal of Marine Science 77, sections 2.6 to 2.8.

    Examples
    --------
    >>> import flpy
    >>> experiment = flpy.multistock_experiment(flpy.example_study(), iters=10)
    >>> len(experiment.studies)
    32
    """
    if not isinstance(study, Study):
        raise FlpyError(f"a Study is needed, not {type(study).__name__}")
    stocks, first = _managed(study), study.years[0]
    study = _advised(study.until(first + study.spin_up + _YEARS - 1), stocks)
    plan = prepare(_under_quotas(study, stocks)[0])
    iters = count_iterations(plan, _ITERS if iters is None and plan.iters == 1 else iters)
    curves = plan.iters if plan.iters > 1 else BATCH if single_fleet else iters
    # A plan holds four parameters of each curve in each year. Refuse before hours of fitting.
    check_memory(4 * 8 * curves * len(plan.years) * len(study.stocks))
    models = {name: resampled(name, x, first, curves, seed) for name, x in study.stocks.items()}
    study = attrs.evolve(study, stocks=models)
    study, fleets = _under_quotas(_one_fleet(study) if single_fleet else study, stocks)
    factors: dict[str, Mapping[str, Change]] = {
        "management": {
            name: _only("fleets", fleets, study, effort_rule=x) for name, x in MANAGEMENT.items()
        },
        "rule": {name: _only("stocks", stocks, study, rule=x) for name, x in RULES.items()},
    }
    title = "Garcia et al. (2020)" + (f" on {study.name}" if study.name else "")
    if single_fleet:
        return Experiment(study, factors, name=f"{title}, single fleet", iters=1, seed=seed)
    past = {name: min(_WEIGHT_YEARS, first - int(x.biol.n.years[0])) for name, x in models.items()}
    study = study.with_uncertainty(weight_years=past)
    factors["catchability"] = CATCHABILITY
    return Experiment(study, factors, name=title, iters=iters, seed=seed)


def _managed(study: Study) -> list[str]:
    lacking = {
        name: ", ".join(x for x in MultiStockRule.needs if x not in model.points.given())
        for name, model in study.stocks.items()
    }
    stocks = [name for name, points in lacking.items() if not points]
    gaps = "; ".join(f"{name} has no {points}" for name, points in lacking.items() if points)
    if len(stocks) < 2:
        cause = gaps or "the study has one stock"
        raise FlpyError(f"the design needs two stocks or more with reference points: {cause}")
    if gaps:
        text = f"some stocks keep their own management, and their quotas stop no fleet: {gaps}"
        warn(text, DataWarning)
    return stocks


def _advised(study: Study, stocks: list[str]) -> Study:
    """Advice on catch, every year, from the true stock of two years before (section 2.7)."""
    for name in stocks:
        procedure = Procedure(decide=IcesRule())
        if (own := study.stocks[name].procedure) is not None:
            procedure = attrs.evolve(procedure, forecast=own.forecast)
        study = study.with_stocks(name, procedure=procedure, tac_counts="catch")
    return study


def _under_quotas(study: Study, stocks: list[str]) -> tuple[Study, list[str]]:
    """The study with catch quotas of these stocks, and the fleets that they limit."""
    limited = []
    for name, fleet in study.fleets.items():
        own = fleet.limiting_stocks or fleet.stocks
        if limiting := [stock for stock in stocks if stock in own and stock in fleet.stocks]:
            limited.append(name)
            study = study.with_fleets(
                name,
                effort_rule="min",
                limiting_stocks=limiting,
                landing_obligation=False,
                quota_counts="catch",
                discard_over_quota=True,
            )
    return study, limited


def _only(kind: str, names: list[str], study: Study, **settings: object) -> Change:
    """Settings for some of the study's "stocks" or "fleets"."""
    if len(names) == len(getattr(study, kind)):
        return settings
    return {kind: dict.fromkeys(names, settings)}


def _one_fleet(study: Study) -> Study:
    """All métiers in one fleet, in the fixed proportions of their recent effort.

    This fishes like one métier with the whole fishery's catchability.
    """
    efforts = {name: _recent_effort(name, x.fleet, study) for name, x in study.fleets.items()}
    first, *others = efforts.values()
    whole = sum(others, first)
    metiers = {
        f"{fleet}: {name}": attrs.evolve(metier, effshare=metier.effshare * efforts[fleet] / whole)
        for fleet, model in study.fleets.items()
        for name, metier in model.fleet.metiers.items()
    }
    like = next(iter(study.fleets.values())).fleet.effort
    fleet = FLFleet(name="all", effort=like.apply(lambda _, x: x, like, whole), metiers=metiers)
    stocks = {
        name: attrs.evolve(typical(model), shares={"all": 1.0}, seasonal_shares={})
        for name, model in study.stocks.items()
    }
    fleets = {"all": FleetModel(fleet=fleet)}
    return attrs.evolve(study, stocks=stocks, fleets=fleets, uncertainty=Uncertainty())


def _recent_effort(name: str, fleet: FLFleet, study: Study) -> FLQuant:
    first = study.years[0]
    effort = fleet.effort.window(first - 3, first - 1).mean("year", skipna=True).with_units("")
    if effort.isna().any():
        raise FlpyError(
            f"fleet {name} has no effort in {first - 3}-{first - 1}, which sets its part in the "
            "single fleet"
        )
    return effort
