"""The fields of ICES's Standard Graphs, in the order of the R package icesSAG."""

import math
import re
from collections.abc import Iterable, Mapping

from flpy.checks.errors import FlpyError, unknown

Fact = str | float | int


def _numbered(name: str, count: int) -> list[str]:
    return [f"{name}{n}" for n in range(1, count + 1)]


def with_bounds(name: str) -> tuple[str, str, str]:
    return f"Low_{name}", name, f"High_{name}"


#: What is said once about an assessment.
INFO = (
    *("StockCode", "AssessmentYear", "AssessmentComponent", "StockCategory"),
    *("BMGT_lower", "BMGT", "BMGT_upper", "BMGTrange_low", "BMGTrange_high"),
    *("FMGTrange_low", "FMGTrange_high", "FMGT_lower", "FMGT", "FMGT_upper", "HRMGT"),
    *("MSYBtrigger", "FMSY", "MSYBesc", "Fcap", "Blim", "Bpa", "Flim", "Fpa"),
    *("Fage", "Flength", "RecruitmentLength", "CatchesLandingsUnits"),
    *("ConfidenceIntervalDefinition", "RecruitmentAge", "RecruitmentDescription"),
    *("RecruitmentUnits", "FishingPressureDescription", "FishingPressureUnits"),
    *("StockSizeDescription", "StockSizeUnits", "NameSystemProducedFile", "ContactPerson"),
    *_numbered("CustomLimitValue", 5),
    *_numbered("CustomLimitName", 5),
    *_numbered("CustomLimitNotes", 5),
    *_numbered("CustomSeriesName", 20),
    *_numbered("CustomSeriesUnits", 20),
    *("Purpose", "ModelType", "ModelName"),
)
#: What icesSAG will not make a file without.
REQUIRED = (
    *("StockCode", "AssessmentYear", "ContactPerson", "StockCategory"),
    *("Purpose", "ModelType", "ModelName"),
)
#: The columns of the summary table, which has a row for each year.
SERIES = (
    *with_bounds("Recruitment"),
    *with_bounds("TBiomass"),
    *with_bounds("StockSize"),
    *("Catches", "Landings", "LandingsBMS", "Discards", "LogbookRegisteredDiscards"),
    *("IBC", "Unallocated_Removals"),
    *with_bounds("FishingPressure"),
    *(f"FishingPressure_{part}" for part in ("Landings", "Discards", "IBC", "Unallocated")),
    *_numbered("CustomSeries", 20),
)
#: The series that have bounds, by their names in a fit's summary.
ESTIMATES = {"rec": "Recruitment", "tsb": "TBiomass", "ssb": "StockSize", "fbar": "FishingPressure"}
CATCHES = ("Catches", "Landings", "Discards")
#: The fields of `ReferencePoints`. Working groups give the range of Fmsy as their plan's.
POINTS = {
    **{"btrigger": "MSYBtrigger", "fmsy": "FMSY", "flower": "FMGT_lower", "fupper": "FMGT_upper"},
    **{"blim": "Blim", "bpa": "Bpa", "flim": "Flim", "fpa": "Fpa"},
}
#: The columns that each field of units describes.
UNITS = {
    "RecruitmentUnits": with_bounds("Recruitment"),
    "StockSizeUnits": (*with_bounds("StockSize"), *with_bounds("TBiomass")),
    "CatchesLandingsUnits": SERIES[SERIES.index("Catches") : SERIES.index("Low_FishingPressure")],
}
#: ICES's codes for units, where they differ from flpy's.
UNIT_CODES = {"NE3": "1000", "NE6": "1e6", "NE9": "1e9"}
#: The facts that are reference points.
LEVELS = INFO[INFO.index("BMGT_lower") : INFO.index("Fage")]

# No XML file can hold these characters, and a line break has no place in a field.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def key(name: object) -> str:
    """A name without its case and punctuation, which differ among ICES's own files."""
    return re.sub(r"[\W_]", "", str(name)).casefold()


_BY_KEY = {key(name): name for name in ("Year", *INFO, *SERIES)} | {
    "fishstock": "StockCode",
    "stockkeylabel": "StockCode",
    "unitofrecruitment": "RecruitmentUnits",
}


def field(name: object) -> str | None:
    """ICES's spelling of a field, or None if it has no such field."""
    return _BY_KEY.get(key(name))


def require_field(name: object, among: Iterable[str] = (*INFO, *SERIES)) -> str:
    if (found := field(name)) is None or found not in among:
        raise FlpyError(unknown("field of the Standard Graphs", name, among))
    return found


def estimate_of(series: str) -> str:
    """The series that a bound belongs to. Any other is its own."""
    return re.sub("^(Low|High)_", "", series)


def units_of(series: str, info: Mapping[str, Fact]) -> str:
    """flpy's name for the unit of a column, or "" if it is not stated."""
    code = str(next((info.get(x, "") for x, own in UNITS.items() if series in own), ""))
    return UNIT_CODES.get(code, code)


def is_relative(series: str, info: Mapping[str, Fact]) -> bool:
    """Whether a series is described as a ratio, as SPiCT's are, and so has no unit."""
    name = estimate_of(series)
    said = f"{info.get(f'{name}Description', '')} {info.get(f'{name}Units', '')}"
    return bool(re.search(r"relative|ratio|/\s*[BF]_?msy", said, re.IGNORECASE))


def is_blank(value: object) -> bool:
    return value is None or str(value).strip() in ("", "NA", "nan", "NaN", "<NA>")


def checked_info(given: Mapping[str, object]) -> dict[str, Fact]:
    """The facts under ICES's names and in its order. Blank ones are left out."""
    facts = {require_field(name, INFO): value for name, value in given.items()}
    return {name: _fact(name, facts[name]) for name in INFO if not is_blank(facts.get(name))}


def _fact(name: str, value: object) -> Fact:
    text = _UNPRINTABLE.sub(" ", str(value)).strip()
    if name not in ("AssessmentYear", *LEVELS) and not name.startswith("CustomLimitValue"):
        return text.removesuffix(".0") if isinstance(value, float) else text
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if name == "AssessmentYear":
        if not (1000 <= number <= 9999 and number.is_integer()):
            raise FlpyError(f"AssessmentYear must be a year, such as 2024, not {text[:40]!r}")
        return int(number)
    if not 0 <= number < math.inf:
        raise FlpyError(f"{name} must be a number, zero or more, not {text[:40]!r}")
    return number
