"""Fleets' costs, from a table of their accounts."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import unknown
from flpy.checks.plausibility import SHARE
from flpy.core.annual import ratio
from flpy.core.arrays.quant import FLQuant
from flpy.core.table import BaseTable, Columns, words
from flpy.equations.compiled import Array
from flpy.simulation.conditioning.activity import Activity, Metier
from flpy.simulation.conditioning.models import Calendar
from flpy.simulation.conditioning.tables import FleetTable
from flpy.simulation.model.fleets import Costs, FleetModel
from flpy.simulation.model.study import Study
from flpy.text import listed, span

_ROLES = {
    "vcost": ("vcost", "(?<!non )(variable|running) costs?"),
    "fuel_cost": ("(fuel|energy) costs?",),
    "fcost": ("fcost", "(fixed|non variable) costs?"),
    "capital_cost": ("capital costs?",),
    "salaries": ("(salaries|fixed wages)",),
    "crewshare": ("crew ?share",),
    "crew_cost": ("(crew|labou?r|personnel) (costs?|wages)", "^wages$"),
    "income": ("(income|revenue|turnover)",),
    "vessels": ("^(n |no |number )?(of )?vessels$",),
    "capacity": ("capacity",),
}
#: What is not added up over a fleet's rows, and what its table may give for each unit instead.
_LEVELS = ("crewshare", "vessels")
_PER_UNIT = ("vcost", "fuel_cost", "fcost", "capital_cost")
_MULTIPLES = {
    r"\b(millions?|m ?(eur|usd|gbp|dkk|nok))\b|\bm[€$£]": 1e6,
    r"(?<![\d,])(1,?)?000s?\b|\b(thousands?|k ?(eur|usd|gbp|dkk|nok))\b|\bk[€$£]": 1e3,
    r"%|per ?cent": 0.01,
}


class CostTable(BaseTable):
    """Costs by fleet, and perhaps by métier and year."""

    usual_names: ClassVar = {
        **{role: FleetTable.usual_names[role] for role in ("year", "fleet", "metier")},
        **_ROLES,
    }
    key_roles = ("fleet", "metier")
    amount_roles = tuple(role for role in _ROLES if role not in _LEVELS)

    def could_be(self, role: str, header: Hashable) -> bool:
        return role in _ROLES or not re.search(r"\b(costs?|per)\b", words(header))

    def is_rate(self, role: str) -> bool:
        """Whether a cost is for one unit of effort or one vessel, as FLR's own names are."""
        text = words(self.find(role)).replace("per year", "")
        return role in _PER_UNIT and bool(re.search(r"\b(per|vcost|fcost)\b", text))

    def tidy(self) -> pd.DataFrame:
        """The columns fleet, metier and year, and the amounts that are given, in whole money."""
        rows = pd.DataFrame({"fleet": self.names("fleet"), "metier": "", "year": -1})
        if self.find("year") is not None:
            rows["year"] = self.years()
        if (header := self.find("metier")) is not None:
            rows["metier"] = [" ".join(str(x).split()) for x in self.frame[header].fillna("")]
        self.refuse(rows.duplicated(), "this fleet, métier and year have a row already")
        for role in _ROLES:
            if (header := self.find(role)) is not None:
                found = (
                    x for form, x in _MULTIPLES.items() if re.search(form, str(header).lower())
                )
                rows[role] = self.numbers(header) * next(found, 1)
        if len(rows.columns) == 3:
            raise self.lacks("vcost", "fcost", "crewshare")
        if "crewshare" in rows:
            SHARE.check(f"{self.source}: the crew share", rows["crewshare"].to_numpy())
        return rows


def with_costs(
    study: Study,
    frame: pd.DataFrame,
    columns: Columns,
    activity: Activity,
    calendar: Calendar,
    notes: list[str],
) -> Study:
    """The study with each fleet's recent mean costs."""
    frame, known = frame.copy(deep=False), activity.fleets
    frame.attrs.setdefault("source", "the cost table")
    rows = (table := CostTable(frame, columns)).tidy()
    by_case = {name.casefold(): name for name in known}
    rows["fleet"] = [by_case.get(name.casefold(), name) for name in rows["fleet"]]
    for at, (fleet, metier) in enumerate(zip(rows["fleet"], rows["metier"], strict=True)):
        if fleet not in known:
            raise table.error(unknown("fleet", fleet, known), at)
        if metier and Metier(fleet, metier) not in known[fleet]:
            raise table.error(unknown("métier", metier, [x.name for x in known[fleet]]), at)
    recent = [calendar.past[at] for at in calendar.recent]
    if table.find("year") is None:
        rows = pd.concat([rows.assign(year=year) for year in recent])
    fleets, lacking = dict(study.fleets), []
    for name in (name for name in study.fleets if name in known):
        own = rows[(rows["fleet"] == name) & rows["year"].isin(calendar.past)]
        # Accounts come late, so a fleet without any in the years averaged takes its latest.
        own = own[own["year"].isin(set(recent) & set(own["year"]) or [own["year"].max()])]
        if own.empty:
            lacking.append(name)
        else:
            accounts = _Accounts(table, own, name, activity, calendar.past[0])
            fleets[name] = accounts.model(fleets[name], notes)
    if lacking:
        notes.append(f"{listed(lacking)} have no costs in {span(calendar.past)}, and so no profit")
    return attrs.evolve(study, fleets=fleets)


@attrs.frozen
class _Accounts:
    """One fleet's rows of the years that are averaged."""

    table: CostTable
    rows: pd.DataFrame
    name: str
    activity: Activity
    origin: int

    def model(self, model: FleetModel, notes: list[str]) -> FleetModel:
        metiers, effort = self.activity.fleets[self.name], model.fleet.effort
        seasons, everywhere = len(effort.labels["season"]), np.ones(len(self._effort(metiers)))
        vessels = np.nan_to_num(self._mean("vessels"), nan=1.0)
        found = {
            "fcost": self._per("fcost", vessels * everywhere) / seasons,
            "capital_cost": self._per("capital_cost", vessels * everywhere),
            "fuel_cost": self._per("fuel_cost", self._effort(metiers)),
            "salaries": self._mean("salaries") / seasons,
            "crewshare": self._crewshare(),
        }
        vcost = {x.name: self._vcost(x) for x in metiers}
        blank = [x for x, value in found.items() if x in self.rows and np.isnan(value)]
        if blank := blank + ["vcost"] * bool(
            "vcost" in self.rows and np.isnan(list(vcost.values())).any()
        ):
            notes.append(f"fleet {self.name}: a blank {listed(blank)} is taken as 0")
        found, vcost = ({x: float(np.nan_to_num(v)) for x, v in d.items()} for d in (found, vcost))
        notes += self._doubts(vcost, found["fcost"] * seasons * vessels)

        def constant(value: float) -> FLQuant:
            return FLQuant.wrap(
                np.full(effort.shape, value), tuple(effort.labels.values()), "age", ""
            )

        slots: dict[str, Any] = {x: constant(found.pop(x)) for x in ("fcost", "crewshare")}
        if not np.isnan(capacity := self._mean("capacity")):
            last = effort.values[:, -1:]
            timing = np.nan_to_num(ratio(last, last.sum(3, keepdims=True)), nan=1 / seasons)
            limit = capacity * timing + np.zeros(effort.shape)
            slots["capacity"] = FLQuant.wrap(
                limit, tuple(effort.labels.values()), "age", effort.units
            )
        parts = {
            x: attrs.evolve(own, vcost=constant(vcost[x])) for x, own in model.fleet.metiers.items()
        }
        fleet = attrs.evolve(model.fleet, metiers=parts, **slots)
        return attrs.evolve(model, fleet=fleet, costs=Costs(vessels=float(vessels), **found))

    def _by_year(self, role: str, rows: pd.DataFrame | None = None) -> pd.Series:
        """The fleet's own row, or else its métiers'. A figure that they all repeat counts once."""
        rows = self.rows if rows is None else rows
        if role not in rows or (rows := rows.dropna(subset=role)).empty:
            return pd.Series(dtype=float)
        own = rows[rows["metier"] == ""] if (rows["metier"] == "").any() else rows
        values = own.groupby("year")[role]
        if role == "crewshare" or self.table.is_rate(role):
            return values.mean()
        return values.sum().where((values.nunique() > 1) | (role == "vcost"), values.first())

    def _mean(self, role: str) -> float:
        return float(self._by_year(role).mean())

    def _per(self, role: str, units: Array, rows: pd.DataFrame | None = None) -> float:
        """The cost for each of the `units`, which are by past year."""
        costs = self._by_year(role, rows)
        if costs.empty or self.table.is_rate(role):
            return float(costs.mean())
        used = units[costs.index - self.origin]
        return float(ratio(costs[used > 0].sum(), used[used > 0].sum()))

    def _effort(self, metiers: list[Metier]) -> Array:
        return np.sum([self.activity.effort[x] for x in metiers], axis=0)

    def _vcost(self, metier: Metier) -> float:
        own = self._per(
            "vcost", self._effort([metier]), self.rows[self.rows["metier"] == metier.name]
        )
        return (
            self._per("vcost", self._effort(self.activity.fleets[self.name]))
            if np.isnan(own)
            else own
        )

    def _revenue(self) -> Array:
        """By past year, the value of the landings that have a price."""
        catches = (
            x for m in self.activity.fleets[self.name] for x in self.activity.caught[m].values()
        )
        return np.sum([np.median(np.nansum(x.landings * x.price, 0), 1) for x in catches], axis=0)

    def _crewshare(self) -> float:
        if not np.isnan(share := self._mean("crewshare")) or self._by_year("crew_cost").empty:
            return share
        revenue, income = self._revenue(), self._by_year("income")
        revenue[income.index.to_numpy(int) - self.origin] = income
        if not 0 <= (share := self._per("crew_cost", revenue)) <= 1:
            cause = (
                "has no revenue"
                if np.isnan(share)
                else f"pays its crew {share:.3g} times its revenue"
            )
            raise self.table.error(
                f"fleet {self.name} {cause}. Give its income or its crew share, or check the prices"
            )
        return share

    def _doubts(self, vcost: Mapping[str, float], fixed: float) -> list[str]:
        at = self.rows["year"].unique() - self.origin
        variable = np.array(list(vcost.values())) @ [
            self._effort([Metier(self.name, x)]) for x in vcost
        ]
        times = float(ratio(np.mean((variable + fixed)[at]), np.mean(self._revenue()[at])))
        if times > 20 or 0 < times < 0.01:
            return [f"the costs of {self.name} are {times:.3g} times its revenue: check the units"]
        return []
