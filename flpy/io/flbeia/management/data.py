"""FLBEIA's models of observation and assessment, by their names there."""

from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

from flpy.assessment.protocol import Assessment
from flpy.assessment.xsa.model import Xsa
from flpy.checks.errors import FlpyError
from flpy.core.index import Index
from flpy.io.flbeia.controls import Section, values_of
from flpy.io.flbeia.management.source import Source, as_setting, numbers
from flpy.procedure.observation.base import Observation
from flpy.procedure.observation.given import ObservedAtAge, ObservedTotals
from flpy.procedure.observation.surveys import SeasonalSurvey
from flpy.procedure.varying import Varying
from flpy.text import span

_CATCH_AT_AGE = {
    **{"m": "nmort.error", "mat": "fec.error"},
    **{"landings_n": "land.nage.error", "landings_wt": "land.wgt.error"},
    **{"discards_n": "disc.nage.error", "discards_wt": "disc.wgt.error"},
}
_STOCK_AT_AGE = {"stock_n": "stk.nage.error", "stock_wt": "stk.wgt.error"}
_CATCH = {"landings": "land.bio.error", "discards": "disc.bio.error"}
_STOCK = {"biomass": "stk.bio.error"}
#: FLBEIA's set-up functions write errors that the chosen model does not read.
_ALL_KEYS = (
    *(_CATCH_AT_AGE | _STOCK_AT_AGE | _CATCH | _STOCK).values(),
    "ages.error",
    "error",
    "mat.error",
)


def _error(source: Source, section: Section, key: str, by_age: bool) -> float | Varying | None:
    """A number, or an array [age, year, ..., iter] whose years start with the study's."""
    if (value := section.get(key)) is None:
        return None
    values = numbers(value, key)
    if values.size == 1:
        return as_setting(values.reshape(1, 1), source.years)
    ages, years = source.biol.shape[0] if by_age else 1, source.projected[1] - 1 - source.years[0]
    if (
        values.ndim < 2
        or len(values) != ages
        or values.shape[1] < years
        or max(values.shape[2:-1], default=1) > 1
    ):
        raise FlpyError(
            f"{key} must be an array of {ages} ages by year and iteration, not {values.shape}"
        )
    values = values.reshape(ages, values.shape[1], -1).transpose(1, 2, 0)
    return as_setting(values if by_age else values[..., 0], source.years)


def _errors(
    source: Source, section: Section, names: dict[str, str], by_age: bool
) -> dict[str, Any]:
    section.allow(*_ALL_KEYS)
    found = {ours: _error(source, section, key, by_age) for ours, key in names.items()}
    errors = {ours: 1.0 if error is None else error for ours, error in found.items()}
    return errors | {"tac_overshoot": _error(source, section, "TAC.ovrsht", by_age=False)}


def _ageing_error(source: Source, section: Section) -> float | Varying | None:
    if (value := section.get("ages.error")) is None:
        return None
    values, ages = numbers(value, "ages.error"), source.biol.shape[0]
    if values.ndim != 4 or values.shape[:2] != (ages, ages):
        raise FlpyError(
            f"ages.error must be {ages} x {ages} ages by year and iteration, not {values.shape}"
        )
    return as_setting(values.transpose(2, 3, 0, 1), source.years)


def _at_age(source: Source, section: Section, names: dict[str, str]) -> Observation:
    if source.biol.shape[0] == 1:
        raise FlpyError("the stock has no ages: observe it with bio2bioDat or bio2bioPop")
    if "stock_n" in names and (kind := section.scalar("error", "harvest")) != "harvest":
        raise FlpyError(
            f'error must be "harvest", not {kind!r}: with "stock.n", FLBEIA takes F from ratios of '
            "noisy numbers, and finds negative numbers of fish"
        )
    errors = _errors(source, section, names, by_age=True)
    return ObservedAtAge(ageing_error=_ageing_error(source, section), **errors)


def _totals(source: Source, section: Section, names: dict[str, str]) -> Observation:
    return ObservedTotals(**_errors(source, section, names, by_age=False))


def _nothing(*_: object) -> None:
    return None


STOCK_MODELS: dict[str, Callable[[Source, Section], Observation | None]] = {
    "perfectObs": _nothing,
    "NoObsStock": _nothing,
    "age2ageDat": partial(_at_age, names=_CATCH_AT_AGE),
    "age2agePop": partial(_at_age, names=_CATCH_AT_AGE | _STOCK_AT_AGE),
    "age2bioDat": partial(_totals, names=_CATCH),
    "bio2bioDat": partial(_totals, names=_CATCH),
    "age2bioPop": partial(_totals, names=_CATCH | _STOCK),
    "bio2bioPop": partial(_totals, names=_CATCH | _STOCK),
}


def survey(name: str, index: Index, simulated_from: int, **settings: Any) -> SeasonalSurvey:
    """The input values of the earlier years, and then the truth times `index.q`."""
    if index.index.shape[2:5] != (1, 1, 1) or index.index_q.shape[2:5] != (1, 1, 1):
        raise FlpyError("the index must have one unit, season and area")
    if settings["of"] != "stock_n" and index.index.shape[0] > 1:
        raise FlpyError(f"it gives one value a year, and the index has ages {span(index.ages)}")
    first, start = int(index.years[0]), index.startf or 0.0
    return SeasonalSurvey(
        name=name,
        q=index.index_q,
        observed=index.index.window(first, simulated_from - 1) if first < simulated_from else (),
        first_year=first,
        timing=(start, index.endf or start),
        **settings,
    )


def _from_age_one(source: Source) -> tuple[int, int]:
    if 1 not in (ages := source.biol.ages.tolist()):
        raise FlpyError(f"it counts from age 1, and the stock has ages {span(ages)}")
    return 1, ages[-1]


def _ages(source: Source, section: Section, index: Index) -> dict[str, Any]:
    ages = index.ages.tolist()
    if source.biol.shape[0] == 1:
        return {"of": "stock_n"}
    if not set(ages) <= set(source.biol.ages.tolist()):
        raise FlpyError(f"the index has ages {span(ages)}, and the stock {span(source.biol.ages)}")
    return {
        "of": "stock_n",
        "ages": (ages[0], ages[-1]),
        "ageing_error": _ageing_error(source, section),
    }


def _forward(source: Source, section: Section, index: Index) -> dict[str, Any]:
    """FLBEIA looks ahead to the survey's season, which is next year's if that is the first."""
    first_season = (index.startf or 0.0) * source.biol.shape[3] < 1
    return {"of": "next_biomass" if first_season else "biomass", "ages": _from_age_one(source)}


#: Each gives the settings of a `SeasonalSurvey` that depend on the model.
INDEX_MODELS: dict[str, Callable[[Source, Section, Index], dict[str, Any] | None]] = {
    "NoObsIndex": _nothing,
    "NoObservation": _nothing,
    "bioInd": lambda source, section, index: {"of": "biomass"},
    "bio1plusInd": lambda source, section, index: {"of": "biomass", "ages": _from_age_one(source)},
    "bio1plusfwdInd": _forward,
    "ageInd": _ages,
    "ssbInd": lambda source, section, index: {"of": "ssb", "season": section.count("sInd", 1)},
}


def _xsa(source: Source, section: Section) -> Assessment:
    control = getattr(section.get("control"), "slots", None)
    if control is None:
        raise FlpyError("FLXSA2flbeia needs an FLXSA.control in control")
    settings: dict[str, Any] = {}
    for field in attrs.fields(Xsa):
        for value in values_of(control.get(field.name.replace("_", ".")))[:1]:
            settings[field.name] = type(field.default)(value)  # type: ignore[call-arg]
    return Xsa(**settings)


ASSESSMENTS: dict[str, Callable[[Source, Section], Assessment | None]] = {
    "NoAssessment": _nothing,
    "FLXSA2flbeia": _xsa,
}
