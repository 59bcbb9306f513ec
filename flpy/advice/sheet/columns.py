"""A summary table as ICES, TAF or SAM heads it."""

import re
from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from flpy.advice.sheet.fields import INFO, SERIES, UNITS, estimate_of, field, key
from flpy.advice.sheet.sources import Summary, to_code
from flpy.checks.errors import DataWarning, warn
from flpy.core.arrays.headings import YEAR_WORDS
from flpy.core.table import BaseTable, words
from flpy.text import listed

_BOUNDS = {"Low_": r"low?|lower|lwr", "High_": r"hi|high|up|upper|upr"}
_USUAL = {
    "Recruitment": r"r|rec|recruits?|recruitment",
    "TBiomass": r"tsb|t ?biomass|total (stock )?biomass",
    "StockSize": r"ssb|stock size|spawning (stock )?biomass",
    "FishingPressure": r"f|fbar|mean f|fishing (pressure|mortality)",
    "Catches": r"(total )?catch(es)?",
    "Landings": r"landings",
    "Discards": r"discards",
}
#: What may follow a name: its ages, or a unit outside brackets.
_TRAILER = r"( ?ages?)?( ?\d+)*( in)?( (thousands?|millions?|billions?))?( (k?t|kg|tonnes|tons))?"


class SummaryTable(BaseTable):
    """A table with a row for each year, whose columns are found by their usual names."""

    usual_names: ClassVar = {"year": ("years?", f"({YEAR_WORDS})")}

    def summary(self) -> Summary:
        """The series under ICES's names, in t and thousands where the headings state units."""
        years, year = self.years(), self.require("year")
        self.refuse(years.duplicated(), "the year has a row already")
        headers, info, unused = dict[str, Hashable](), dict[str, Any](), []
        before = ""
        for header in self.frame.columns.drop([year]):
            name, cells = _series(header, before), self.frame[header].dropna()
            if name in headers:
                raise self.error(f"{headers[name]!r} and {header!r} could each be {name}")
            if name:
                headers[name] = header
            elif (fact := field(header)) in INFO and cells.nunique() <= 1:
                info[str(fact)] = next(iter(cells), None)
            elif len(cells):
                unused.append(repr(header))
            before = estimate_of(name)
        if not headers:
            raise self.lacks("SSB", "F", "recruitment", "catch")
        if unused:
            doubt = f"the Standard Graphs have no field for {listed(unused)}, so it is left out"
            warn(str(self.error(doubt)), DataWarning)
        table = pd.DataFrame({x: self._series(x, h) for x, h in headers.items()}, index=years)
        for units_field, series in UNITS.items():
            own = {name: headers[name] for name in series if name in headers}
            info |= self._convert(table, own, units_field)
        return table, info

    def _series(self, name: str, header: Hashable) -> np.ndarray:
        return self.numbers(header, signed=is_signed(name))

    def _convert(
        self, table: pd.DataFrame, headers: dict[str, Hashable], units_field: str
    ) -> dict[str, str]:
        """Bring one kind of column to ICES's unit. A bound that states none has its estimate's."""
        is_weight = units_field != "RecruitmentUnits"
        units = {name: self.units(h, is_weight=is_weight).iloc[0] for name, h in headers.items()}
        if not (stated := [unit for unit in units.values() if unit]):
            return {}
        for name, unit in units.items():
            unit = unit or units.get(estimate_of(name)) or stated[0]
            factor, code = to_code(unit, "t" if is_weight else "1000")
            if not code:
                kind = "weight" if is_weight else "number of fish"
                raise self.error(f"{headers[name]!r} is in {unit!r}, which is not a {kind}")
            table[name] *= factor
        return {units_field: code}

    def advice(self, role: str) -> str:
        return "Head the columns as ICES does: Year, Recruitment, StockSize, Low_StockSize, ..."


def is_signed(name: str) -> bool:
    """Whether a series may be negative, as a correction or a symmetric interval's end may."""
    return name.startswith(("Custom", "Unallocated", "Low_")) or name.endswith("Unallocated")


def _series(header: Hashable, before: str) -> str:
    """ICES's name for a column, or "". A bare "Low" or "High" bounds the estimate `before` it."""
    if (name := field(header)) in SERIES:
        return str(name)
    text, prefix = words(header), ""
    for bound, form in _BOUNDS.items():
        if (rest := re.sub(rf"\b({form})\b", "", text)) != text:
            text, prefix = " ".join(rest.split()), bound
    if prefix and re.fullmatch(r"\d*", key(text)):
        name = before
    else:
        usual = (x for x, form in _USUAL.items() if re.fullmatch(f"({form}){_TRAILER}", text))
        name = next(usual, "")
    return prefix + name if prefix + name in SERIES else ""
