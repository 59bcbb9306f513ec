"""The advice sheet's tables, in full and as ICES rounds them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from flpy.advice.forecast.table import CatchOptions
from flpy.advice.sheet.fields import LEVELS, Fact, estimate_of, is_relative, units_of
from flpy.text import amount, ices_round

Rounding = Callable[[float], str]
Info = Mapping[str, Fact]

#: How many of the last years show how far an assessment has been revised.
_REVISED_YEARS = 5
_NAMES = {
    **{"TBiomass": "Total biomass", "StockSize": "Stock size", "FishingPressure": "F"},
    **{"LandingsBMS": "BMS landings", "LogbookRegisteredDiscards": "Logbook discards"},
    **{"IBC": "Industrial bycatch", "Unallocated_Removals": "Unallocated removals"},
}
_UNITS = {"t": "tonnes", "1000": "thousands", "1e6": "millions", "1e9": "billions"}
_POINTS = {"MSYBtrigger": "MSY Btrigger", "MSYBesc": "MSY Bescapement"}


class Rounded(NamedTuple):
    """A table at full precision, and the text of each of its cells."""

    values: pd.DataFrame
    printed: pd.DataFrame


def rounded(values: pd.DataFrame, rules: Mapping[str, Rounding | Iterable[Rounding]]) -> Rounded:
    """Round some columns, each by one rule or by a rule for each row."""
    values = values.reset_index(drop=True)
    printed = values.astype(str)
    for name, rule in rules.items():
        by_row = [rule] * len(values) if callable(rule) else rule
        cells = zip(by_row, values[name], strict=True)
        printed[name] = [text(x) if math.isfinite(x) else "" for text, x in cells]
    return Rounded(values, printed)


def series_name(series: str, info: Info) -> str:
    """A series as the sheet calls it, with its ages."""
    if custom := re.fullmatch(r"CustomSeries(\d+)", series):
        return str(info.get(f"CustomSeriesName{custom[1]}", series))
    usual = _NAMES.get(series, series.replace("FishingPressure_", "F of "))
    if series == "Recruitment":
        return f"{usual}, age {info['RecruitmentAge']}" if "RecruitmentAge" in info else usual
    name = str(info.get(f"{series}Description", usual))
    return (
        f"{name}, ages {info['Fage']}" if series == "FishingPressure" and "Fage" in info else name
    )


def series_units(series: str, info: Info) -> str:
    """The unit of a series in words; none for a ratio or an F."""
    own = info.get(series.replace("CustomSeries", "CustomSeriesUnits"), "")
    units = "" if is_relative(series, info) else units_of(series, info) or str(own)
    return _UNITS.get(units, units)


def _heading(series: str, info: Info) -> str:
    name, units = series_name(series, info), series_units(series, info)
    return f"{name} ({units})" if units else name


def _rule(series: str, info: Info) -> Rounding:
    return ices_round if "FishingPressure" in series or is_relative(series, info) else amount


def summary(table: pd.DataFrame, info: Info) -> Rounded:
    """The series by year, each estimate between its bounds."""
    headings: dict[str, str] = {}
    for series in map(str, table):
        own = estimate_of(series)
        bound = f"{series_name(own, info)}: {series.partition('_')[0].lower()}"
        heading = _heading(own, info) if own == series else bound
        headings[series] = (
            f"{heading} ({series})" if heading in ("Year", *headings.values()) else heading
        )
    rules = {heading: _rule(series, info) for series, heading in headings.items()}
    return rounded(table.rename(columns=headings).reset_index(), rules)


def reference_points(info: Info) -> Rounded:
    """The points of the MSY and precautionary approaches, then those of a plan, then others."""
    rows: list[tuple[str, Any, str]] = []
    rules = []
    named = [name for name in LEVELS if name in info]
    for name in sorted(named, key=lambda name: "MGT" in name):
        series = "FishingPressure" if name[0] in "FH" else "StockSize"
        shown = _POINTS.get(name, name.replace("_", " "))
        rows.append((shown, info[name], series_units(series, info)))
        rules.append(_rule(series, info))
    for n in range(1, 6):
        if (value := info.get(f"CustomLimitValue{n}")) is not None:
            rows.append((str(info.get(f"CustomLimitName{n}", f"Custom limit {n}")), value, ""))
            rules.append(amount)
    values = pd.DataFrame(rows, columns=["Reference point", "Value", "Unit"])
    return rounded(values, {"Value": rules})


def assumptions(options: CatchOptions) -> Rounded:
    """What the forecast takes for the years before the advice."""
    values = options.assumptions.set_axis(["Variable", "Value", "Notes"], axis=1)
    rules = [ices_round if name.startswith("F") else amount for name in values["Variable"]]
    return rounded(values, {"Value": rules})


def catch_options(options: CatchOptions) -> Rounded:
    """A row for each basis. An option that is out of reach has no values, and says why."""
    table, shown = options.table, options._columns()
    headings = {name: f"{first} {second}" for name, (first, second, _) in shown.items()}
    rules = {headings[name]: rule for name, (_, _, rule) in shown.items()}
    values = table[list(shown)].rename(columns=headings).rename_axis("Basis").reset_index()
    if "risk" in shown:
        values[headings["risk"]] *= 100
        rules[headings["risk"]] = ices_round
    if options.notes:
        values["Notes"] = table["note"].to_numpy()
    return rounded(values, rules)


def revisions(changes: pd.DataFrame, info: Info) -> Rounded:
    """The last years of a comparison with an earlier assessment."""
    last = changes.groupby("quantity", sort=False).tail(_REVISED_YEARS)
    rules = [_rule(series, info) for series in last["quantity"]]
    values = last.assign(quantity=[_heading(series, info) for series in last["quantity"]])
    values = values.set_axis(["Quantity", "Year", "Previous", "Current", "% change"], axis=1)
    return rounded(values, {"Previous": rules, "Current": rules, "% change": percentage})


def percentage(change: float) -> str:
    """A change in per cent, of which less than a millionth is the computer's rounding."""
    return ices_round(round(change, 6))
