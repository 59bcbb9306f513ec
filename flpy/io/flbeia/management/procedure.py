"""One stock's management in a saved study."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from flpy.assessment.protocol import Assessment
from flpy.checks.errors import FlpyError
from flpy.core.index import Index
from flpy.io.flbeia.controls import Section, changes_only, values_of
from flpy.io.flbeia.management.data import ASSESSMENTS, INDEX_MODELS, STOCK_MODELS, survey
from flpy.io.flbeia.management.rules import FORECAST_KEYS, RULES, Built, reference_points, years_of
from flpy.io.flbeia.management.source import Source, choose
from flpy.procedure.forecast import Forecast
from flpy.procedure.observation.base import Observation
from flpy.procedure.observation.surveys import SeasonalSurvey
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.annual import AnnualTac
from flpy.text import plural


@contextmanager
def _reported(section: Section) -> Iterator[None]:
    """Make an error one of the study's problems, and say no more of those settings."""
    try:
        yield
    except FlpyError as error:
        for problem in getattr(error, "problems", [str(error)]):
            section.problem(problem)
        section.allow(*section.items)


def management(source: Source) -> dict[str, Any]:
    """The `StockModel` fields that advice.ctrl, obs.ctrl and assess.ctrl set."""
    section, seasons = source.part("advice.ctrl"), source.biol.shape[3]
    counts = section.by_year("AdvCatch", source.years, False)
    kinds = {year: "catch" if x == 1 else "landings" for year, x in counts.items()}
    fields: dict[str, Any] = {"tac_counts": changes_only(kinds)}
    if (season := section.count("adv.season", seasons)) > seasons:
        section.problem(f"is {season}, and the study has {plural(seasons, 'season')}", "adv.season")
    section.allow(*FORECAST_KEYS, "tac.lag")
    built: Built = None, None
    years: list[int] = []
    with _reported(section):
        build = choose(section, "HCR.model", RULES)
        fields["points"], years = reference_points(section), years_of(section, "adv.year")
        built = build(source, section)
    lag = 0 if season < seasons else _data_lag(source)
    surveys = _surveys(source, max(min(years, default=0), source.projected[0]) - lag, lag)
    stock, assessment = _observed_stock(source), _assessment(source)
    with _reported(section):
        procedure = _procedure(source, built, surveys, stock, assessment, lag, years)
        fields["procedure"] = _within_year(procedure, season) if season < seasons else procedure
    return fields


def observed_indices(source: Source) -> tuple[dict[str, SeasonalSurvey], int]:
    """Every index that is observed, also if no advice rests on it, and the years that data lag."""
    section, seasons = source.part("advice.ctrl"), source.biol.shape[3]
    lag = 0 if section.count("adv.season", seasons) < seasons else _data_lag(source)
    first = max(min(years_of(section, "adv.year"), default=0), source.projected[0])
    return _surveys(source, first - lag, lag), lag


def _within_year(procedure: Procedure | None, season: int) -> Procedure | None:
    if procedure is None or procedure.years == ():
        return procedure
    if not isinstance(index := procedure.observe, SeasonalSurvey):
        raise FlpyError("an adv.season before the last is for the rules on an index alone")
    index = attrs.evolve(index, in_year=getattr(procedure.decide, "lag", 1) == 0)
    return attrs.evolve(procedure, observe=index, data_lag=1, season=season)


def _procedure(
    source: Source,
    built: Built,
    surveys: dict[str, SeasonalSurvey],
    stock: Observation | None,
    assessment: Assessment | None,
    lag: int,
    years: list[int],
) -> Procedure | None:
    """With only the steps that the advice rests on."""
    rule, forecast = built
    settings: dict[str, Any] = {"data_lag": lag, "years": years or None}
    if rule is not None and (index := getattr(rule, "index", None)) is not None:
        if index not in surveys:
            raise FlpyError(f"its index {index} is not observed: give it an indObs.model")
        if getattr(rule, "lag", 1) < lag:
            raise FlpyError("inyr.idx needs this year's index: set obs.curryr in obs.ctrl")
        return Procedure(observe=surveys[index], decide=rule, **settings)
    if rule is None:
        in_joint_rule = source.stock in values_of(source.lists["advice.ctrl"].get("stocksInHCR"))
        if not (in_joint_rule and (stock or assessment)):
            return None
        rule, settings["years"] = AnnualTac(catch=1.0, relative=True), ()  # It is only assessed.
    estimates = any(getattr(stock, name, None) is not None for name in ("stock_n", "biomass"))
    if stock and not (estimates or assessment):
        raise FlpyError(
            "its rule needs the stock's size, and its stkObs.model gives catches only: "
            "use the model that ends in Pop, or an assess.model"
        )
    if assessment and not any(each.of == "stock_n" for each in surveys.values()):
        raise FlpyError("its assessment needs an index that is observed with ageInd")
    steps = [*(surveys.values() if assessment else ()), *([stock] if stock else [])]
    return Procedure(
        observe=steps or None,
        estimate=assessment,
        decide=rule,
        forecast=forecast or Forecast(),
        **settings,
    )


def _data_lag(source: Source) -> int:
    keys = {"obs.ctrl": "obs.curryr", "assess.ctrl": "ass.curryr"}
    current = [source.part(name).scalar(key, False) for name, key in keys.items()]
    together = source.lists["main.ctrl"].scalar("SimultaneousMngt", False)  # It turns both off.
    return 0 if any(current) and not together else 1


def _observed_stock(source: Source) -> Observation | None:
    section = source.part("obs.ctrl").part("stkObs", required=True)
    with _reported(section):
        return choose(section, "stkObs.model", STOCK_MODELS)(source, section)
    return None


def _assessment(source: Source) -> Assessment | None:
    section = source.part("assess.ctrl")
    section.allow("work_w_Iter", "harvest.units", "control")
    with _reported(section):
        return choose(section, "assess.model", ASSESSMENTS)(source, section)
    return None


def _surveys(source: Source, first_needed: int, lag: int) -> dict[str, SeasonalSurvey]:
    """The observed indices. FLBEIA first overwrites the year `first_needed` of each."""
    ctrl, found = source.part("obs.ctrl"), {}
    if not isinstance(ctrl.get("indObs"), Mapping):
        ctrl.model("indObs", ("NoObsIndex", "NoObservation"), "NoObsIndex")
        return {}
    models = ctrl.part("indObs")
    for name, value in models.items.items():
        if not isinstance(value, Mapping):
            models.model(name, ("NoObsIndex", "NoObservation"))
            continue
        section = models.part(name)
        section.allow("sInd", "ages.error")
        with _reported(section):
            build = choose(section, "indObs.model", INDEX_MODELS)
            index = source.indices.get(name)
            # FLBEIA goes through the indices, so it never reads the model of one that is gone.
            if isinstance(index, Index) and (settings := build(source, section, index)):
                start = _first_simulated(index, source.projected[0] - lag, first_needed)
                found[name] = survey(name, index, start, **settings)
    return found


def _first_simulated(index: Index, earliest: int, latest: int) -> int:
    """Before the first advice, the index is the input's for as long as there is one."""
    given = index.years[~np.isnan(index.index.values).all(axis=(0, 2, 3, 4, 5))]
    return next((year for year in range(earliest, latest) if year not in given), latest)
