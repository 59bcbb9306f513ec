"""SPiCT's observations, from a table, from series by year, or from a stock and its indices."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from flpy.assessment.spict.likelihood import CATCH
from flpy.checks.errors import DataWarning, FlpyError, PlausibilityWarning, unknown, warn
from flpy.checks.plausibility import AMOUNT
from flpy.checks.problems import Problems
from flpy.core.arrays.quant import FLQuant
from flpy.core.index import Index
from flpy.core.population import times
from flpy.core.stock import FLStock
from flpy.core.table import BaseTable, Columns, words
from flpy.text import listed, span

_INDEX = re.compile(
    r"\b(index|indices|idx|[cl]pue|surveys?|biomass|abundance|obsi) ?\d*\b|^i ?\d+$"
)
_ABOUT_INDEX = re.compile(
    r"\b(cv|se|sd|var|stdev\w*|low(er)?|high|upper|ci|tim(e|ing)|month|recruit\w*|n)\b"
)
#: No series is so long [years], so a time beyond it is mistyped.
_LONGEST = 500


class _Table(BaseTable):
    usual_names: ClassVar = {
        "year": ("years?", "yr"),
        "catch": ("catch(es)?", "landings?", "yields?"),
        "index": ("index",),
    }

    def could_be(self, role: str, header: Hashable) -> bool:
        borrowed = r"\b([cl]pue|index|advice|tac|quota|rate|cv|sd|se)\b"
        return not (role == "catch" and re.search(borrowed, words(header)))

    def advice(self, role: str) -> str:
        return f"Name it with --column {role}=NAME, or columns={{{role!r}: NAME}} in Python."

    def indices(self) -> list[Hashable]:
        """The columns that are named as indices, or else all that are called so."""
        if "index" in self.named:
            return self.find_all("index")
        taken = [*self.find_all("year"), *self.find_all("catch")]
        numbers = self.frame.apply(pd.to_numeric, errors="coerce")
        counted = (list(range(first, first + len(numbers))) for first in (0, 1))
        row_numbers = [x for each in counted for x in numbers if numbers[x].tolist() == each]
        others = [x for x in self.frame if x not in (*taken, *row_numbers)]
        found = [x for x in others if _INDEX.search(words(x)) and not _ABOUT_INDEX.search(words(x))]
        if not found:
            raise self.lacks("index")
        if left := [repr(x) for x in others if x not in found and numbers[x].count()]:
            role = "catch" if any("discard" in words(x) for x in left) else "index"
            kind = "a part of the catch" if role == "catch" else "an index"
            doubt = f"SPiCT leaves out {listed(left)}. Is {kind} among them? {self.advice(role)}"
            warn(str(self.error(doubt)), DataWarning)
        return found


def from_table(frame: pd.DataFrame, columns: Columns | None, indices: Any) -> tuple[Any, Any]:
    """The catch, which may add up several columns, and the table's indices unless given."""
    table = _Table(frame, columns)
    years, catches = table.years(), table.find_all("catch")
    table.refuse(years.duplicated(), "the year is repeated, but SPiCT takes one row for each")
    if not catches:
        raise table.lacks("catch")
    if indices is None:
        indices = {str(name): pd.Series(table.numbers(name), years) for name in table.indices()}
    units = {name: table.units(name) for name in catches}
    common = next((unit for each in units.values() for unit in each if unit), "")
    parts = (table.numbers(x) * table.converted(x, each, common) for x, each in units.items())
    return pd.Series(sum(parts), years), indices


def observations(
    catch: Any,
    indices: Any,
    timing: float | Mapping[str, float] | None,
    sd_factors: Mapping[str, Mapping[int, float]],
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A row of fleet, time, value and sd_factor for each value above 0, and the indices' names."""
    stock = catch if isinstance(catch, FLStock) else None
    if stock is not None:
        catch = stock.compute_catch() if np.isnan(stock.catch.values).all() else stock.catch
    named = _named(indices)
    for name in timing if isinstance(timing, Mapping) else ():
        if name not in named:
            raise FlpyError(unknown("index in timing", name, named))
    series = {CATCH: _series(catch, CATCH)}
    if (series[CATCH].index % 1).any():
        raise FlpyError("SPiCT in flpy takes catches by whole year: add up those of the seasons")
    for name, index in named.items():
        given = timing.get(name) if isinstance(timing, Mapping) else timing
        series[name] = _timed(name, index, given, stock)
    for name in sd_factors.keys() - series.keys():
        raise FlpyError(unknown("series in sd_factors", name, series))
    tables = [_rows(name, each, sd_factors.get(name, {})) for name, each in series.items()]
    table = pd.concat(tables, ignore_index=True)
    if np.ptp(table["time"]) > _LONGEST:
        raise FlpyError(
            f"the data run from {table['time'].min():g} to {table['time'].max():g}: label the "
            "catch and every index by year"
        )
    return table, tuple(named)


def _named(indices: Any) -> dict[str, Any]:
    if isinstance(indices, pd.DataFrame):
        indices = dict(indices.items())
    elif isinstance(indices, Index | FLQuant | pd.Series):
        indices = {getattr(indices, "name", None) or "index": indices}
    elif isinstance(indices, list | tuple):
        indices = {f"index{number}": each for number, each in enumerate(indices, 1)}
    if not isinstance(indices, Mapping) or not indices:
        raise FlpyError("SPiCT needs at least one index: FLIndices, or series by name")
    if CATCH in indices:
        raise FlpyError(f"an index cannot be called {CATCH!r}")
    return {str(name): index for name, index in indices.items()}


def _timed(name: str, index: Any, timing: float | None, stock: FLStock | None) -> pd.Series:
    """An index by its time. One by age is made a biomass with its own weights, or the stock's."""
    if isinstance(index, Index):
        timing = index.timing if timing is None else timing
        values, weight = index.index, index.catch_wt
        if len(values.ages) > 1 and getattr(index, "type", "") != "biomass":
            if np.isnan(weight.values).all():
                if stock is None:
                    raise FlpyError(
                        f"index {name!r} is by age: give it catch_wt, to make a biomass"
                    )
                weight = stock.stock_wt.window(values.years[0], values.years[-1])
                weight = weight.sel(age=values.ages, year=values.years)
            values = times(values, weight)
        index = values.sum("age")
    series = _series(index, name)
    if timing is not None and (series.index % 1).any():
        raise FlpyError(f"index {name!r} has times within the year already: give it no timing")
    return series.set_axis(series.index + (timing or 0))


def _series(values: Any, name: str) -> pd.Series:
    if isinstance(values, FLQuant):
        if values.iters > 1:
            raise FlpyError(
                f"SPiCT fits one iteration, but {name} has {values.iters}: use .iter(1)"
            )
        if values.values.size > len(values.years):
            raise FlpyError(f"SPiCT needs {name} by year alone: sum its other dimensions")
        values = pd.Series(values.values.ravel(), values.years)
    if not isinstance(values, pd.Series | Mapping):
        raise FlpyError(
            f"SPiCT needs {name} as a Series or FLQuant by year, not {type(values).__name__}"
        )
    try:
        series = pd.Series(values).astype(float)
        series = series.set_axis(series.index.astype(float)).sort_index()
    except (TypeError, ValueError) as error:
        raise FlpyError(f"{name} must be numbers, labelled by year: {error}") from None
    if series.index.hasnans or np.isinf(series).any():
        raise FlpyError(f"{name} has a value that is infinite or has no year")
    if series.index.has_duplicates:
        raise FlpyError(f"{name} has {series.index[series.index.duplicated()][0]:g} twice")
    return series


def _rows(name: str, series: pd.Series, factors: Mapping[int, float]) -> pd.DataFrame:
    years = np.floor(series.index.to_numpy()).astype(int)
    if (series <= 0).any():
        warn(
            f"{name} is zero or negative in {span(years[series <= 0])}. SPiCT takes that as "
            "unknown, not as none; give a small value if there was next to none",
            DataWarning,
        )
    doubts = AMOUNT.doubts(name, series.to_numpy(), {"year": years.tolist()})
    Problems(doubts).warn("", PlausibilityWarning)
    if name != CATCH and (series > 0).sum() < 2:
        raise FlpyError(f"index {name!r} has fewer than two values above 0: leave it out")
    if stray := sorted(set(factors) - set(years)):
        raise FlpyError(f"sd_factors has {span(stray)} for {name}, which has no such year")
    table = pd.DataFrame({"fleet": name, "time": series.index, "value": series.to_numpy()})
    table["sd_factor"] = [float(factors.get(year, 1)) for year in years]
    return table[table["value"] > 0]
