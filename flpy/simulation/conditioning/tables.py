"""Tables of catch and effort by fleet, métier and year, made tidy."""

import re
from collections.abc import Hashable, Iterator, Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from flpy.checks.errors import unknown
from flpy.core.arrays import headings
from flpy.core.arrays import units as uom
from flpy.core.arrays.headings import YEAR_WORDS, is_unheaded, known_unit
from flpy.core.arrays.rows import blanks, where
from flpy.core.table import REMARKS, BaseTable, Columns, is_a_weight, words
from flpy.equations.compiled import Array
from flpy.text import span

PARTS = ("landings", "discards", "catch")
MONEY = ("price", "value")
#: The métier of a fleet whose tables name none.
ONE_METIER = "all"
#: The units of each stock's numbers and of its mean weights.
Units = Mapping[str, tuple[str, str]]

_PARTS_OF_A_YEAR = {"month": 12, "quarter|qtr|^q$": 4, "semester|half": 2}
_PART = {
    "landings": "(landings?|landed)",
    "discards": "(discards?|discarded)",
    "catch": "catch(es)?",
}
_NUMBERS, _MEAN_WEIGHT = "(n|no|nos|num|numbers?)", "(wt|mean weight|mean wt)"
_NOT_AN_AMOUNT = (
    rf"\b({_NUMBERS}|{_MEAN_WEIGHT}|price|value|revenue|rate|ratio|category|per|cpue|units?)\b"
)


def _usual_names() -> dict[str, tuple[str, ...]]:
    names: dict[str, tuple[str, ...]] = {
        "year": ("years?", f"({YEAR_WORDS})"),
        "fleet": ("fleets?",),
        "metier": ("m[eé]tiers?", "gears?"),
        "stock": ("stocks?", "species"),
        "age": ("ages?",),
        "season": ("seasons?", "(quarters?|qtr)", "(semesters?|half year)", "months?", "^q$"),
        "effort": ("efforts?", "kw ?days", "days at sea", "days", "hours", "trips"),
        "price": ("prices?",),
        "value": ("value", "revenue"),
    }
    for part, word in _PART.items():
        names[part] = (word,)
        for ending, kind in (("n", _NUMBERS), ("wt", _MEAN_WEIGHT)):
            names[f"{part}_{ending}"] = (f"({word} (in )?{kind}|{kind} (of )?{word})",)
    return names


class FleetTable(BaseTable):
    """Catch or effort, by fleet."""

    usual_names: ClassVar = _usual_names()
    key_roles = ("fleet", "metier", "stock", "age")
    amount_roles = (*PARTS, *(f"{part}_n" for part in PARTS), "effort")

    def __init__(self, frame: pd.DataFrame, columns: Columns | None, title: str) -> None:
        if isinstance(frame, pd.DataFrame):
            frame = frame.reset_index() if frame.index.nlevels > 1 else frame.copy(deep=False)
            frame.attrs.setdefault("source", title)
        super().__init__(frame, columns)

    def could_be(self, role: str, header: Hashable) -> bool:
        if role in (*PARTS, "effort", "fleet", "stock", "age"):
            # "Landings at age" is no age, and "fleet effort" no fleet.
            amount = role not in (*PARTS, "effort") and r"|\b(at age|effort)\b"
            return not re.search(_NOT_AN_AMOUNT + (amount or ""), words(header))
        return True

    def keys(self, by_metier: bool, seasons: int) -> pd.DataFrame:
        """Each row's fleet, métier and year, and its season if there are several."""
        metier = self.names("metier") if by_metier else ONE_METIER
        keys = pd.DataFrame({"fleet": self.names("fleet"), "metier": metier, "year": self.years()})
        return keys.assign(season=self._seasons(seasons)) if seasons > 1 else keys

    def _seasons(self, count: int) -> np.ndarray:
        """From 1 to `count`. Months or quarters are joined into longer seasons."""
        header = self.require("season")
        found = pd.Series(self.names("season")).str.extract(r"^\D*(\d+)\D*$")[0].to_numpy(float)
        parts = next((n for x, n in _PARTS_OF_A_YEAR.items() if re.search(x, words(header))), count)
        if parts % count:
            raise self.error(f"{header!r} cannot be joined into {count} seasons")
        self.refuse(
            ~((found >= 1) & (found <= parts)), f"{header} is not a number from 1 to {parts}"
        )
        return (found.astype(int) - 1) * count // parts + 1

    def ages(self) -> tuple[Array, np.ndarray]:
        """Each row's age, NaN for a total over ages, and whether it is written as "10+"."""
        if (header := self.find("age")) is None:
            return np.full(len(self.frame), np.nan), np.zeros(len(self.frame), dtype=bool)
        cells = self.frame[header]
        total = blanks(cells) | where(cells, headings.means_all) | where(cells, headings.is_total)
        codes, distinct = pd.factorize(cells)
        ages = np.array([*headings.as_ages(distinct), None], dtype=float)[codes]
        self.refuse(~total & np.isnan(ages), f"{header} is not a whole number of years")
        stocks = self.frame[self.require("stock")].to_numpy()
        # "+gp" follows the oldest age of its own stock.
        is_open = where(cells, lambda x: headings.as_age(x) is None) & ~total
        oldest = pd.Series(np.where(is_open, np.nan, ages)).groupby(stocks).transform("max")
        return np.where(is_open, oldest + 1, ages), where(cells, headings.is_plus_group)

    def _is_aside(self, header: Hashable) -> bool:
        """Whether a column holds only remarks, or numbers the rows as R's row names do."""
        cells = self.frame[header]
        is_count = words(header) in ("index", "id", "no", "nr") and header == self.frame.columns[0]
        is_remark = bool(REMARKS.search(words(header))) and "unit" not in words(header)
        return is_unheaded(header) or is_remark or (is_count and cells.dtype.kind == "i")

    def repeats(self, keys: pd.DataFrame, *amounts: str) -> list[str]:
        """Rows that no column tells apart. Those that differ, as by quarter, are to be added."""
        roles = (*keys.columns.difference(["season"]), *amounts)
        used = [header for role in roles for header in self.find_all(role)]
        others = self.frame.drop(columns=[*used, *filter(self._is_aside, self.frame)])
        rows = pd.concat([keys, others.reset_index(drop=True)], axis=1, ignore_index=True)
        if not (again := np.flatnonzero(rows.duplicated())).size:
            return []
        what = ", ".join(f"{key} {x}" for key, x in keys.iloc[again[0]].dropna().items())
        more = f", as are {len(again) - 1} later rows" if len(again) > 1 else ""
        return [str(self.error(f"{what} is repeated{more}", int(again[0])))]


def fleet_tables(columns: Columns | None, **frames: pd.DataFrame) -> list[FleetTable]:
    """Tables by title. A column that the user names needs to be in only one of them."""
    found = {
        title: {words(x) for x in getattr(frame, "columns", ())} for title, frame in frames.items()
    }
    tables = []
    for title, frame in frames.items():
        elsewhere = set().union(*found.values()) - found[title]
        named = {role: x for role, x in (columns or {}).items() if words(str(x)) not in elsewhere}
        tables.append(FleetTable(frame, named, f"the {title} table"))
    return tables


def _in_stock_units(
    table: FleetTable,
    rows: pd.DataFrame,
    headers: Mapping[str, Hashable],
    name: str,
    stock: tuple[str, str],
    notes: list[str],
) -> None:
    """Convert a stock's rows. If it states no units, those of the table must at least agree."""
    own = (rows["stock"] == name).to_numpy()
    each = {"n": stock[0], "wt": stock[1]}
    each["total"] = uom.product(*each.values()) if all(each.values()) else ""
    stated: dict[str, dict[str, Hashable]] = {kind: {} for kind in each}
    for role, header in headers.items():
        kind = role.partition("_")[2] or "total"
        if role == "value":
            continue
        if role == "price" or kind == "wt":  # A title or a column of units is about the totals.
            unit = known_unit(re.split("/| per ", str(header))[-1 if role == "price" else 0])
            units = pd.Series(unit, index=table.frame.index)[own]
        else:
            units = table.units(header, is_weight=kind != "n")[own]
        target = each[kind] if _is_known(each[kind]) else ""
        if role in PARTS and target and not units.any() and (odd := headings.unit_of(header)):
            notes.append(f"{odd!r} is no known unit, so {header!r} is taken to be in {target}")
        factor = table.converted(header, units, target)
        rows.loc[own, role] *= 1 / factor if role == "price" else factor
        if role != "price":
            stated[kind] |= dict.fromkeys(units.unique(), header)
    for kind, found in stated.items():
        named = [unit for unit in found if unit]
        if len(named) > 1 and not _is_known(each[kind]):
            both = " and ".join(f"{found[unit]!r} in {unit}" for unit in named[:2])
            raise table.error(
                f"it has {both}, and stock {name} states no units to convert them to. "
                "Give its stock_n and stock_wt their units, with with_units()"
            )
        if named and not _is_known(each[kind]):
            if named[0] != {"n": "1000", "wt": "kg", "total": "t"}[kind]:
                notes.append(f"stock {name} states no units, so it is taken to be in {named[0]}")
        elif named and "" in found and uom.factor(named[0], each[kind]) != 1:
            notes.append(
                f"{found[named[0]]!r} is converted from {named[0]}, but {found['']!r} states no "
                f"unit and is taken to be in {each[kind]}"
            )


def _is_known(unit: str) -> bool:
    """Whether a stock's unit is a weight or a multiple."""
    return bool(unit) and (is_a_weight(unit) or is_a_weight(uom.product(unit, "kg")))


def _is_effort_unit(cell: object) -> bool:
    return bool(re.search(r"(days?|hours?|trips|hooks)\b", words(cell)))


def tidy_effort(
    table: FleetTable, by_metier: bool, problems: list[str], notes: list[str], seasons: int = 1
) -> pd.DataFrame:
    """The columns fleet, metier, year and effort."""
    keys = table.keys(by_metier, seasons)
    if words(header := table.find("stock")) in ("stock", "species"):
        text = f"it has the column {header!r}, so effort would count once for each stock"
        problems.append(str(table.error(text)))
    problems += table.repeats(keys, "effort")
    effort = table.numbers(header := table.require("effort"))
    kinds = (x for x in table.frame if where(table.frame[x], _is_effort_unit).all())
    if (listed := table.unit_column(header) or next(kinds, None)) is not None:
        units = table.frame[listed].map(words).reset_index(drop=True)
        changes = units != units.groupby(keys["fleet"]).transform("first")
        table.refuse(changes, f"{listed} changes within a fleet: give its effort in one unit")
    notes += _blank_note(table, np.isnan(effort), "effort")
    return keys.assign(effort=np.nan_to_num(effort))


def tidy_catch(
    table: FleetTable,
    stocks: Units,
    by_metier: bool,
    problems: list[str],
    notes: list[str],
    seasons: int = 1,
) -> pd.DataFrame:
    """The columns fleet, metier, year, stock, age and plus, and then the amounts that are given.

    Those are named by their roles, and are in each stock's units.
    """
    ages, plus = table.ages()
    keys = table.keys(by_metier, seasons).assign(
        stock=_stock_names(table, stocks, problems, notes), age=ages
    )
    roles = [f"{part}{ending}" for part in PARTS for ending in ("", "_n", "_wt")]
    headers = {x: found for x in (*roles, *MONEY) if (found := table.find(x)) is not None}
    if not headers.keys() & {"landings", "catch", "landings_n", "catch_n"}:
        raise table.lacks("landings", "catch", "landings_n", "catch_n")
    problems += table.repeats(keys, *headers)
    amounts = {x: table.numbers(header, signed=x in MONEY) for x, header in headers.items()}
    rows = keys.assign(plus=plus, **amounts)
    for name, stock in stocks.items():
        _in_stock_units(table, rows, headers, name, stock, notes)
    notes += _blanks(rows, table)
    _subtract(rows, table, problems)
    return rows[rows["stock"].isin(list(stocks))]


def _stock_names(
    table: FleetTable, stocks: Units, problems: list[str], notes: list[str]
) -> list[str]:
    by_case = {name.casefold(): name for name in stocks}
    names: list[str] = [
        x if x in stocks else by_case.get(x.casefold(), x) for x in map(str, table.names("stock"))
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
        if given.size:
            yield from _blank_note(table, given.isna().all(axis=1).to_numpy(), part)


def _blank_note(table: FleetTable, is_blank: np.ndarray, what: str) -> Iterator[str]:
    if (blank := np.flatnonzero(is_blank)).size:
        more = f", here and in {len(blank) - 1} later rows" if len(blank) > 1 else ""
        yield str(table.error(f"blank {what} taken as 0{more}", int(blank[0])))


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
