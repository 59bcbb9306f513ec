"""The table of each stock's single-stock advice."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import FBAR
from flpy.checks.problems import Problems
from flpy.core.arrays import units as uom
from flpy.core.arrays.headings import known_unit
from flpy.core.table import BaseTable, words

#: A table with a row for each stock; or by stock, its F or its row.
Targets = pd.DataFrame | pd.Series | Mapping[str, float | Mapping[str, float]]

RATES = ("target_f", "range_low", "range_high", "fmsy", "flower", "fupper")
#: The unit of each amount, where it is not the stock's own.
_NEPHROPS = {"abundance": "1e6", "catch_wt": "g"}


class TargetTable(BaseTable):
    """One row for each stock."""

    usual_names: ClassVar = {
        "year": ("years?",),
        "stock": ("stocks?", "stock code", "species"),
        "target_f": (
            "(target ?f|f ?target|ftarg|f advice|advised f)",
            "(target|harvest rate)",
            "^(f|fbar)$",
        ),
        "advice": ("(advice|advised catch|catch advice)", "tac"),
        "range_low": ("range (low|lower|min)",),
        "range_high": ("range (high|upper|max)",),
        "fmsy": ("^f ?msy$",),
        "flower": ("f ?(msy)? ?lower",),
        "fupper": ("f ?(msy)? ?upper",),
        "blim": ("b ?lim",),
        "btrigger": ("(msy ?)?b ?trigger",),
        "recruits": ("(recruits|recruitment|rec)",),
        "abundance": ("abundance",),
        "catch_wt": ("(catch wt|mean weight|mean wt)",),
    }

    def could_be(self, role: str, header: Hashable) -> bool:
        return role != "advice" or not {"f", "year"} & set(words(header).split())

    def advice(self, role: str) -> str:
        return f"Head its column {role!r}."


def _as_frame(given: Targets) -> pd.DataFrame:
    if isinstance(given, Mapping | pd.Series):
        rows = {
            x: row if isinstance(row, Mapping) else {"target_f": row} for x, row in given.items()
        }
        return pd.DataFrame([{"stock": x, **row} for x, row in rows.items()])
    if not isinstance(given, pd.DataFrame):
        raise FlpyError(f"targets must be a table or a mapping, not {type(given).__name__}")
    if not given.index.empty and pd.api.types.is_string_dtype(given.index):
        return given if "stock" in map(words, given) else given.reset_index(names="stock")
    return given.copy(deep=False)


def read_targets(given: Targets, units: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """Every role as a column, by stock, with NaN for a blank.

    `units` has the units of each stock's numbers and biomass, to which a heading's are converted.
    """
    frame = _as_frame(given)
    frame.attrs.setdefault("source", "the targets table")
    table = TargetTable(frame)
    by_case = {name.casefold(): name for name in units}
    stocks = pd.Index([by_case.get(x.casefold(), x) for x in table.names("stock")], name="stock")
    table.refuse(stocks.duplicated(), "this stock has a row already")
    if all(table.find(role) is None for role in ("target_f", "advice", "fmsy")):
        raise table.lacks("target_f", "advice", "fmsy")
    targets = pd.DataFrame(np.nan, stocks, list(table.usual_names)[2:])
    for role in map(str, targets):
        if (header := table.find(role)) is not None:
            factors = [_factor(table, role, header, units.get(x, ("", "t"))) for x in stocks]
            targets[role] = table.numbers(header) * factors
    problems = Problems()
    for stock, row in targets.iterrows():
        with problems.collect(f"stock {stock}"):
            _check(row)
    problems.refuse(str(table.source))
    return targets


def _factor(table: TargetTable, role: str, header: Hashable, units: tuple[str, str]) -> float:
    if role in RATES:
        return 0.01 if "rate" in words(header).split() and "%" in str(header) else 1.0
    own = _NEPHROPS.get(role) or units[role != "recruits"]
    if not (stated := known_unit(header)):
        return 1.0
    try:
        return uom.factor(
            stated, own if uom.is_stated(own) else "1000" if role == "recruits" else "t"
        )
    except FlpyError:
        raise table.error(f"{header!r} is in {stated!r}, but is needed in {own!r}") from None


def _check(row: pd.Series) -> None:
    for role in RATES:
        FBAR.check(role, row[role])
    for low, high in (("range_low", "range_high"), ("flower", "fupper"), ("blim", "btrigger")):
        if row[low] > row[high]:
            raise FlpyError(f"{low} ({row[low]:g}) is above {high} ({row[high]:g})")
        if low != "blim" and np.isnan(row[low]) != np.isnan(row[high]):
            raise FlpyError(f"give both {low} and {high}, or neither")
