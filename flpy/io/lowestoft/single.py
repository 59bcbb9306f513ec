"""One quantity in one file: a title, a type code, years, ages, a format code and the values."""

import itertools
import re

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.core.arrays.quant import FLQuant
from flpy.io.lowestoft.lines import LAST_AGE, LAST_YEAR, Document, block

BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR = 1, 2, 3, 5
_FIRST_ROW = 4
# How FLCore, and flpy after it, end a title.
_SIGNATURE = re.compile(r"-\s*([a-z.]+)\s*\(units\s*:\s*(.*?)\s*\)$")


@attrs.frozen
class DataFile:
    file: Document
    type_code: int | None
    format_code: int
    ages: range | None  # None if the values are by year alone
    years: range
    values: NDArray[np.float64]  # [age, year]

    @property
    def units(self) -> str:
        return signature(self.file)[1]

    def quant(self) -> FLQuant:
        return as_quant(self.values, self.ages, self.years, self.units)


def signature(file: Document) -> tuple[str, str]:
    """The slot and units that the title gives, if a program wrote it."""
    found = _SIGNATURE.search(file.title)
    return (found[1].replace(".", "_"), "" if found[2] == "NA" else found[2]) if found else ("", "")


def as_quant(
    values: NDArray[np.float64], ages: range | None, years: range, units: str = ""
) -> FLQuant:
    return FLQuant(values[..., None, None, None, None], age=ages or "all", year=years, units=units)


def data_file(file: Document) -> DataFile:
    file.integers(0, 1, "the sex code and the type code, such as '1 2'")
    codes = file.lines[0].values
    type_code = int(codes[1]) if len(codes) > 1 and codes[1].is_integer() else None
    years = file.extent(1, "year", LAST_YEAR)
    expected = "the format code: 1 (by year and age), 2 (by age), 3 (one value) or 5 (by year)"
    (form,) = file.integers(3, 1, expected)
    if form not in (BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR):
        raise file.fault(3, expected)
    ages = None if form == BY_YEAR else file.extent(2, "age", LAST_AGE)
    width = len(ages) if ages and form != CONSTANT else 1
    what = f"ages {ages[0]}-{ages[-1]}" if ages and width > 1 else "one value"
    if form == BY_YEAR and [len(line.values) for line in file.lines[4:5]] == [len(years)]:
        series, end = block(file, _FIRST_ROW, None, len(years), "a value for each year")
        rows = series.T
    else:
        by_year = form in (BY_YEAR_AND_AGE, BY_YEAR)
        rows, end = block(file, _FIRST_ROW, years if by_year else None, width, what)
    _warn_of_surplus(file, end, form, years)
    values = np.broadcast_to(rows.T, (len(ages) if ages else 1, len(years)))
    return DataFile(file, type_code, form, ages, years, values)


def _warn_of_surplus(file: Document, end: int, form: int, years: range) -> None:
    rest = list(itertools.takewhile(lambda line: not line.has_words, file.lines[end:]))
    if form in (BY_AGE, CONSTANT):
        if any(line.values != file.lines[_FIRST_ROW].values for line in rest):
            file.warn(end, f"format code {form} means one row, so the rows from here are not read")
    elif rest:
        file.warn(end, f"the header's last year is {years[-1]}, so the rows from here are not read")
