"""Tables of catch and effort by fleet, métier and year, made tidy."""

import re
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.core.arrays import units as uom
from flpy.core.stock import FLStock
from flpy.core.table import BaseTable, Columns, words
from flpy.equations.compiled import Array
from flpy.text import span

PARTS = ("landings", "discards", "catch")
#: The métier of a fleet whose tables name none.
ONE_METIER = "all"

_PART = {
    "landings": "(landings?|landed)",
    "discards": "(discards?|discarded)",
    "catch": "catch(es)?",
}
_NUMBERS, _MEAN_WEIGHT = "(n|no|nos|num|numbers?)", "(wt|mean weight|mean wt)"
_NOT_AN_AMOUNT = (
    rf"\b({_NUMBERS}|{_MEAN_WEIGHT}|price|value|revenue|rate|ratio|category|per|cpue)\b"
)
_UNIT = re.compile(r"[(\[](.*?)[)\]]|[\W_](kg|t|tonnes?|thousands|millions)\s*$", re.IGNORECASE)


def _usual_names() -> dict[str, tuple[str, ...]]:
    names: dict[str, tuple[str, ...]] = {
        "year": ("years?", "yr"),
        "fleet": ("fleets?",),
        "metier": ("m[eé]tiers?", "gears?"),
        "stock": ("stocks?", "species"),
        "age": ("ages?",),
        "effort": ("efforts?", "kw ?days", "days at sea", "days", "hours", "trips"),
        "price": ("prices?",),
        "value": ("value", "revenue"),
    }
    for part, word in _PART.items():
        names[part] = (word,)
        for ending, kind in (("n", _NUMBERS), ("wt", _MEAN_WEIGHT)):
            names[f"{part}_{ending}"] = (f"({word} {kind}|{kind} (of )?{word})",)
    return names


class FleetTable(BaseTable):
    """Catch or effort, by fleet."""

    usual_names: ClassVar = _usual_names()

    def __init__(self, frame: pd.DataFrame, columns: Columns | None, title: str) -> None:
        if isinstance(frame, pd.DataFrame):
            frame = frame.reset_index() if frame.index.nlevels > 1 else frame.copy(deep=False)
            frame.attrs.setdefault("source", title)
        super().__init__(frame, columns)
        for role in ("fleet", "metier", "stock", "age"):
            if (header := self.find(role)) is not None:
                self.drop_totals(header)

    def could_be(self, role: str, header: Hashable) -> bool:
        if role in (*PARTS, "effort", "fleet", "stock", "age"):
            # "Landings at age" is no age, and "fleet effort" no fleet.
            amount = role not in (*PARTS, "effort") and r"|\b(at age|effort)\b"
            return not re.search(_NOT_AN_AMOUNT + (amount or ""), words(header))
        return True

    def names(self, role: str) -> np.ndarray:
        """A column of names. A code is the same whether it was read as 7, 7.0 or "7"."""
        header = self.require(role)
        codes, found = pd.factorize(self.frame[header])
        whole = (int(x) if isinstance(x, float) and x.is_integer() else x for x in found)
        names = np.array([*(str(x).strip() for x in whole), ""], dtype=object)[codes]
        self.refuse(names == "", f"{header} is missing")
        return names

    def keys(self, by_metier: bool) -> pd.DataFrame:
        """Each row's fleet, métier and year."""
        metier = self.names("metier") if by_metier else ONE_METIER
        return pd.DataFrame({"fleet": self.names("fleet"), "metier": metier, "year": self.years()})

    def ages(self) -> tuple[Array, np.ndarray]:
        """Each row's age, NaN for a total over ages, and whether it is written as "10+"."""
        if (header := self.find("age")) is None:
            return np.full(len(self.frame), np.nan), np.zeros(len(self.frame), dtype=bool)
        text = self.frame[header].astype(object).fillna("").astype(str).str.strip().str.lower()
        total = text.isin(["", "all"]).to_numpy()
        ages = pd.to_numeric(text.str.strip("+ "), errors="coerce").to_numpy(float, na_value=np.nan)
        self.refuse(
            ~total & ~(np.isfinite(ages) & (np.floor(ages) == ages)),
            f"{header} is not a whole number",
        )
        return ages, text.str.contains("+", regex=False).to_numpy(bool)

    def repeats(self, keys: pd.DataFrame, *amounts: str) -> list[str]:
        """Rows that no column tells apart. Those that differ, as by quarter, are to be added."""
        roles = (*keys.columns, *amounts)
        others = self.frame.drop(columns=[x for role in roles for x in self.find_all(role)])
        rows = pd.concat([keys, others.reset_index(drop=True)], axis=1, ignore_index=True)
        if not (again := np.flatnonzero(rows.duplicated())).size:
            return []
        what = ", ".join(f"{key} {x}" for key, x in keys.iloc[again[0]].dropna().items())
        more = f", as are {len(again) - 1} later rows" if len(again) > 1 else ""
        return [str(self.error(f"{what} is repeated{more}", int(again[0])))]


def unit_of(header: Hashable) -> str:
    """The units in a heading such as "Landings (t)", "landings_kg" or "Numbers ('000)"."""
    found = _UNIT.search(str(header))
    text = (found[1] or found[2] or "") if found else ""
    return re.sub(r"(?<![\d,.])'?000s?|1[,. ]000s?|1000s", "1000", text.strip())


def _converts(source: str, target: str) -> bool:
    try:
        uom.factor(source, target)
    except FlpyError:
        return False
    return True


def _factor(table: FleetTable, header: Hashable, unit: str, target: str) -> float:
    """From a heading's units to the stock's; 1 where either of them is not stated."""
    if not all(_converts(x, "1") or _converts(x, "kg") for x in (unit, target)):
        return 1.0
    if not _converts(unit, target):
        raise table.error(f"{header!r} is in {unit!r}, and the stock has it in {target!r}")
    return uom.factor(unit, target)


def tidy_effort(table: FleetTable, by_metier: bool, problems: list[str]) -> pd.DataFrame:
    """The columns fleet, metier, year and effort."""
    keys = table.keys(by_metier)
    if words(header := table.find("stock")) in ("stock", "species"):
        text = f"it has the column {header!r}, so effort would count once for each stock"
        problems.append(str(table.error(text)))
    problems += table.repeats(keys, "effort")
    return keys.assign(effort=np.nan_to_num(table.numbers(table.require("effort"))))


def tidy_catch(
    table: FleetTable,
    stocks: Mapping[str, FLStock],
    by_metier: bool,
    problems: list[str],
    notes: list[str],
) -> pd.DataFrame:
    """The columns fleet, metier, year, stock, age and plus, and then the amounts that are given.

    Those are named by their roles, and are in each stock's units.
    """
    ages, plus = table.ages()
    keys = table.keys(by_metier).assign(
        stock=_stock_names(table, stocks, problems, notes), age=ages
    )
    roles = [f"{part}{ending}" for part in PARTS for ending in ("", "_n", "_wt")]
    headers = {x: found for x in (*roles, "price", "value") if (found := table.find(x)) is not None}
    if not headers.keys() & {"landings", "catch", "landings_n", "catch_n"}:
        raise table.lacks("landings", "catch", "landings_n", "catch_n")
    problems += table.repeats(keys, *headers)
    rows = keys.assign(plus=plus, **{x: table.numbers(header) for x, header in headers.items()})
    for name, stock in stocks.items():
        each = {"n": stock.stock_n.units, "wt": stock.stock_wt.units}
        weight, own = (
            uom.product(*each.values()) if all(each.values()) else "",
            rows["stock"] == name,
        )
        for role, header in headers.items():
            unit = unit_of(header)
            if role == "price":
                rows.loc[own, role] /= _factor(table, header, unit.partition("/")[2], weight)
            elif role != "value":
                target = each.get(role.rpartition("_")[2], weight)
                rows.loc[own, role] *= _factor(table, header, unit, target)
    notes += _blanks(rows, table)
    _subtract(rows, table, problems)
    return rows[rows["stock"].isin(list(stocks))]


def _stock_names(
    table: FleetTable, stocks: Mapping[str, Any], problems: list[str], notes: list[str]
) -> list[str]:
    by_case = {name.casefold(): name for name in stocks}
    names: list[Any] = [
        x if x in stocks else by_case.get(x.casefold(), x) for x in table.names("stock")
    ]
    found = dict.fromkeys(names)
    for name in stocks:
        if name not in found:
            problems.append(f"{table.source}: {unknown('stock', name, found)}")
    if others := [name for name in found if name not in stocks]:
        notes.append(f"catches of {span(others)} are left out: no such stock was given")
    return names


def _blanks(rows: pd.DataFrame, table: FleetTable) -> Iterator[str]:
    for part in PARTS:
        given = rows.filter([part, f"{part}_n"])
        if given.size and (blank := np.flatnonzero(given.isna().all(axis=1))).size:
            more = f", here and in {len(blank) - 1} later rows" if len(blank) > 1 else ""
            yield str(table.error(f"blank {part} taken as 0{more}", int(blank[0])))


def _subtract(rows: pd.DataFrame, table: FleetTable, problems: list[str]) -> None:
    """Where the table has the catch and one of its parts, add the other part."""
    for known, lacking in (PARTS[:2], PARTS[1::-1]):
        if lacking in rows or f"{lacking}_n" in rows:
            continue
        for ending in ("", "_n"):
            if {f"catch{ending}", f"{known}{ending}"} <= set(rows):
                whole = rows[f"catch{ending}"]
                rest = whole - rows[f"{known}{ending}"].fillna(0)
                for at in np.flatnonzero(rest < -1e-3 * whole)[:1].tolist():
                    problems.append(str(table.error(f"the {known} exceed the catch", at)))
                rows[f"{lacking}{ending}"] = rest.clip(lower=0)
