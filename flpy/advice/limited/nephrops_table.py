"""The summary table of a Nephrops stock that is surveyed by underwater television."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from flpy.advice.limited.table import USUAL_NAMES, StockTable
from flpy.checks.errors import PlausibilityWarning, warn
from flpy.core.table import words

_WEIGHT = "(mean (individual )?(weights?|wts?)|mw)"
_NUMBER = "(numbers?|num|n)"
_SHARE = "(rates?|ratios?|proportions?|rn?)"
_LANDINGS, _DISCARDS = "(landings?|lan)", "(discards?|disc?)"

#: For each kind of column: its unit where none is stated, and the values that are possible in it.
_SCALES = {
    "abundance": ("1e6", "millions", (0.5, 1e5)),
    "landings_n": ("1e6", "millions", (0, 1e4)),
    "discards_n": ("1e6", "millions", (0, 1e4)),
    "landings_wt": ("g", "g", (1, 300)),
    "discards_wt": ("g", "g", (1, 300)),
}
_RATES = ("discard_rate", "dead_discard_rate", "harvest_rate")


def _either_way(measure: str, part: str) -> tuple[str]:
    return (f"({measure}( in| of)?( the)? {part}|{part}( in)? {measure})",)


class NephropsTable(StockTable):
    """Abundance, mean weights and discards by year, as ICES's advice sheets tabulate them."""

    usual_names = {  # noqa: RUF012
        "year": USUAL_NAMES["year"],
        "abundance": ("abundance", "abund", "stock size"),
        "landings_wt": (*_either_way(_WEIGHT, _LANDINGS), "landings wt"),
        "discards_wt": (*_either_way(_WEIGHT, _DISCARDS), "discards wt"),
        "landings_n": _either_way(_NUMBER, _LANDINGS),
        "discards_n": _either_way(_NUMBER, _DISCARDS),
        "discard_rate": (f"{_DISCARDS} {_SHARE}",),
        "dead_discard_rate": (f"dead {_DISCARDS} {_SHARE}",),
        "harvest_rate": (f"harvest {_SHARE}", "hr"),
    }
    key_roles = ()
    amount_roles = ()

    def could_be(self, role: str, header: Hashable) -> bool:
        """False for an interval, a share by weight, and dead discards in place of all."""
        text = f"{words(header)} {str(header).casefold()}"
        if re.search(r"\b(low(er)?|high|upper|ci\d*|cv|interval)\b", text):
            return False
        if role.endswith("_rate") and re.search(r"\b(weight|wt|wgt)\b", text):
            return False
        if role.endswith("_n") and re.search(rf"\b{_SHARE}\b", words(header)):
            return False
        return role.startswith("dead") or not re.search(r"\b(dead|surviv\w+)\b", text)

    def series(self, percent: bool | None) -> pd.DataFrame:
        """The columns that the table has, in millions, grams and shares."""
        self.require("abundance")
        self.require("landings_wt")
        found = {role: self.find(role) for role in (*_SCALES, *_RATES)}
        if "dead_discard_rate" in self.named and "discard_rate" not in self.named:
            del found["discard_rate"]
        columns = {
            role: self._shares(header, percent) if role in _RATES else self._amounts(role, header)
            for role, header in found.items()
            if header is not None
        }
        return self.yearly(columns, gaps=True)

    def _amounts(self, role: str, header: Hashable) -> np.ndarray:
        unit, shown, (least, most) = _SCALES[role]
        units = self.units(header, is_weight=unit == "g")
        values = self.numbers(header) * self.converted(header, units, unit)
        if role.endswith("_wt"):  # A year without discards has no mean weight.
            values = np.where(values == 0, np.nan, values)
        for at in np.flatnonzero((values < least) | (values > most)).tolist():
            raise self.error(
                f"{header} is {values[at]:g} {shown}, which cannot be. If the column has another "
                "unit, put it in the heading, as in (kg) or (thousands)",
                at,
            )
        return values

    def _shares(self, header: Hashable, percent: bool | None) -> np.ndarray:
        """ICES's tables give rates in per cent, and often do not say so."""
        values = self.numbers(header)
        way_out = "Say which with --rates percent or shares, or percent=True or False in Python"
        if percent is None:
            says_so = bool(re.search(r"%|per ?cent", str(header), re.IGNORECASE))
            percent = bool((values > 1).any())
            # A spreadsheet's 25% is read as 0.25, so the heading alone does not settle it.
            if says_so and not percent and (values > 0).any():
                raise self.error(
                    f"{header!r} is never over 1, so it may hold shares, as a cell that reads "
                    f"25% does. {way_out}"
                )
            if percent and not says_so and np.median(values[values > 0]) < 1:
                doubt = f"{header!r} is taken to be in per cent, as it passes 1. {way_out}"
                warn(str(self.error(doubt, int(np.argmax(values > 1)))), PlausibilityWarning)
        whole = 100 if percent else 1
        self.refuse(values > whole, f"{header} is over {whole}")
        return values / whole
