"""Tuning files: for each fleet a name, years, timing, ages, and rows of effort and catch."""

import math
from typing import Any

import numpy as np

from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices, Index
from flpy.io.lowestoft.lines import LAST_AGE, LAST_YEAR, Document, block
from flpy.io.lowestoft.single import as_quant

#: The second line gives the number of fleets plus this.
COUNT_OFFSET = 100


def tuning_fleets(file: Document) -> FLIndices:
    """The fleets that the file holds, whatever count it declares: SAM never looks at that."""
    fleets: dict[str, Index] = {}
    at: int | None = 1
    while at is not None:
        fleet, end = _fleet(file, at)
        name, copy = fleet.name, 1
        while name in fleets:
            copy += 1
            name = f"{fleet.name} ({copy})"
        if copy > 1:
            file.warn(at, f"another fleet is called {fleet.name!r}, so this one is {name!r}")
        fleets[name] = fleet
        at = next((i for i in range(end, len(file.lines)) if starts_fleet(file, i)), None)
        _check_between(file, end, at, fleet)
    declared = sum(file.lines[0].values[:1]) - COUNT_OFFSET
    if 0 < declared < COUNT_OFFSET and declared != len(fleets):
        file.warn(0, f"{declared:.0f} fleets are declared, but the file holds {len(fleets)}")
    return FLIndices(fleets)


def starts_fleet(file: Document, at: int) -> bool:
    header = file.lines[at : at + 3]
    if len(header) < 2 or len(header[1].values) != 2:
        return False
    is_timed = len(header) == 3 and len(header[2].values) == 4
    return is_timed or (header[0].has_words and header[1].is_year_range)


def _check_between(file: Document, end: int, following: int | None, fleet: Index) -> None:
    """Notes may follow a fleet, and so may rows for later years; a broken fleet may not."""
    noted = None
    for at, line in enumerate(file.lines[end:following], start=end):
        if line.has_words:
            noted = at
        elif noted is not None and len(line.values) > 1:
            raise file.fault(noted + 1, "a fleet's first and last year, then its timing and ages")
        elif at == end:
            last = fleet.years[-1]
            file.warn(at, f"{fleet.name} ends in {last}, so its rows from here are not read")


def _fleet(file: Document, at: int) -> tuple[Index, int]:
    years = file.extent(at + 1, "year of a fleet", LAST_YEAR)
    name = " ".join(file.lines[at].text.split("\t"))
    timing = file.lines[at + 2].values[2:4] if at + 2 < len(file.lines) else []
    if len(timing) < 2:
        raise file.fault(at + 2, f"two codes and the timing of {name}, such as '1 1 0.5 0.75'")
    is_biomass = file.integers(at + 3, 2, f"the first and last age of {name}")[0] < 0
    ages = None if is_biomass else file.extent(at + 3, f"age of {name}", LAST_AGE)
    what = f"{name}: effort, then " + (f"ages {ages[0]}-{ages[-1]}" if ages else "biomass")
    rows, end = block(file, at + 4, years, 1 + (len(ages) if ages else 1), what)
    effort, catch = rows.T[:1], rows.T[1:]
    with np.errstate(all="ignore"):
        index = np.where(effort > 0, catch / effort, np.nan)
    startf, endf = (None if math.isnan(share) or share < 0 else share for share in timing)
    fields: dict[str, Any] = {
        "name": name,
        "desc": file.title,
        "index": as_quant(index, ages, years),
        "catch_n": as_quant(catch, ages, years),
        "effort": as_quant(effort, None, years),
        "startf": startf,
        "endf": endf,
    }
    return (FLIndex(type="numbers", **fields) if ages else FLIndexBiomass(**fields)), end
