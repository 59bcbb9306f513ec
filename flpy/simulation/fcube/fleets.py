"""What Fcube by F needs of each fleet: its shares, catchability, effort and revenue."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import SHARE
from flpy.checks.problems import Problems
from flpy.core.annual import plain, ratio
from flpy.core.arrays.units import conversion
from flpy.core.stock import FLStock
from flpy.core.table import BaseTable
from flpy.equations.compiled import Array
from flpy.simulation.conditioning.tables import ONE_METIER, PARTS, FleetTable
from flpy.simulation.conditioning.unaged import total_catch
from flpy.text import amount, plural, span

_METIER = ["fleet", "metier"]


@attrs.frozen(kw_only=True, eq=False)
class Fleets:
    """Arrays by [fleet] or [fleet, stock]."""

    #: The share of the stock's landings, and what those landings were worth.
    share: Array
    value: Array
    #: Fbar for each unit of the fleet's effort.
    q: Array
    mean_effort: Array
    status_quo: Array

    def effort_by_stock(self, targets: Array) -> Array:
        """The effort [..., fleet, stock] that takes each share of the target Fs [..., stock]."""
        effort = ratio(self.share * targets[..., None, :], self.q)
        effort = np.where(np.isfinite(effort), effort, self.mean_effort[:, None])
        return np.where(self.share > 0, effort, np.nan)


def by_weight(catch: pd.DataFrame) -> pd.DataFrame:
    """A tidy catch table as landings, discards and value by fleet, métier, stock and year."""
    weights = {}
    for part in PARTS:
        own = catch.reindex(columns=[part, f"{part}_n", f"{part}_wt"]).to_numpy(float).T
        weights[part] = np.where(np.isnan(own[0]), own[1] * own[2], own[0])
    if np.isnan(weights["landings"]).all():
        weights["landings"] = weights["catch"]
    if np.isnan(weights["landings"]).all():
        raise FlpyError("Fcube by F needs the landings by weight, or in numbers with landings_wt")
    value = catch["value"] if "value" in catch else catch.get("price", 0.0) * weights["landings"]
    rows = catch.assign(landings=weights["landings"], discards=weights["discards"], value=value)
    keys = [*_METIER, "stock", "year"]
    return rows.groupby(keys, sort=False)[["landings", "discards", "value"]].sum().reset_index()


class CatchabilityTable(BaseTable):
    """A group's own effort shares and Fbar for each unit of effort, by métier."""

    usual_names: ClassVar = {
        **{role: FleetTable.usual_names[role] for role in ("year", *_METIER, "stock")},
        "effshare": ("(effshare|effort share)",),
        "catch_q": ("(catch q|catchability)", "q"),
        "landings_sel": ("(landings sel|retention)",),
    }

    def advice(self, role: str) -> str:
        return f"Head its column {role!r}."


def given_catchability(
    frame: pd.DataFrame, effort: pd.DataFrame, stocks: pd.Index, year: int, notes: list[str]
) -> pd.DataFrame:
    """The columns fleet, stock and q, with a row for each métier. A blank counts as 0."""
    frame = frame.copy(deep=False)
    frame.attrs.setdefault("source", "the catchability table")
    table = CatchabilityTable(frame)
    rows = pd.DataFrame({role: table.names(role) for role in ("fleet", "stock")})
    by_metier = table.find("metier") is not None
    rows["metier"] = table.names("metier") if by_metier else ONE_METIER
    for role, known in (("fleet", effort["fleet"].unique()), ("stock", stocks)):
        by_case = {name.casefold(): name for name in known}
        rows[role] = [by_case.get(name.casefold(), name) for name in rows[role]]
    rows["q"] = table.numbers(table.require("catch_q"))
    for role in ("effshare", "landings_sel"):
        if (header := table.find(role)) is not None:
            rows[role] = table.numbers(header)
            SHARE.check(f"{table.source}: {header}", rows[role].to_numpy())
    if by_metier and "effshare" not in rows:
        rows = rows.join(effort_shares(effort), on=_METIER)
        table.refuse(rows["effshare"].isna(), "this métier has no effort, and so no effshare")
    for at in np.flatnonzero(~rows["fleet"].isin(effort["fleet"])).tolist():
        raise table.error(unknown("fleet", rows["fleet"][at], effort["fleet"].unique()), at)
    used = rows["stock"].isin(stocks).to_numpy()
    if table.find("year") is not None:
        years = table.years()
        used = used & (years == (year if year in years else years.max()))
    again = rows[used].duplicated([*_METIER, "stock"]).reindex(rows.index, fill_value=False)
    table.refuse(again, "this fleet, métier and stock have a row already")
    blank = used & rows.isna().any(axis=1) & ~(rows.select_dtypes("number") == 0).any(axis=1)
    blank &= rows["q"].notna() | rows.get("landings_sel", rows["q"]).notna()
    for at in np.flatnonzero(blank)[:1].tolist():
        notes.append(
            str(table.error(f"a blank is taken as 0, in {plural(int(blank.sum()), 'row')}", at))
        )
    rows = rows[used]
    return rows.assign(q=rows["q"] * rows.get("effshare", 1) * rows.get("landings_sel", 1))


def effort_shares(effort: pd.DataFrame) -> pd.Series:
    """Each métier's mean share of its fleet's effort."""
    by_year = effort.pivot_table("effort", _METIER, "year", "sum", fill_value=0)
    shares = by_year / by_year.groupby("fleet").transform("sum")
    return shares.mean(axis=1).rename("effshare")


def past_catchability(
    catch: pd.DataFrame, effort: pd.DataFrame, f_per_catch: Mapping[str, pd.Series]
) -> pd.DataFrame:
    """As `given_catchability`, from the mean of each métier's partial F over its effort."""
    fished = effort.pivot_table("effort", _METIER, "year", "sum")
    rows = catch.assign(catch=catch["landings"] + catch["discards"])
    caught = rows.pivot_table("catch", [*_METIER, "stock"], "year", "sum", fill_value=0)
    caught = caught.reindex(columns=fished.columns, fill_value=0)
    metiers, stocks = caught.droplevel("stock").index, caught.index.get_level_values("stock")
    rates = pd.DataFrame(f_per_catch, dtype=float).T.reindex(index=stocks, columns=fished.columns)
    q = caught * rates.to_numpy() / fished.where(fished > 0).reindex(metiers).to_numpy()
    mean = q.mean(axis=1) * effort_shares(effort).reindex(metiers).to_numpy()
    return mean.rename("q").reset_index()


def f_per_catch(stock: FLStock, years: list[int], units: str) -> tuple[pd.Series, pd.Series]:
    """By year, a stock's Fbar for each unit of its catch, and that catch."""
    if lacking := sorted(set(years) - set(stock.years.tolist())):
        raise FlpyError(f"it lacks {span(lacking)}, for which the fleets' partial F is needed")
    stock = stock.sel(year=years)
    catch = total_catch(stock) * conversion(stock.catch.units, units, "catch")
    fbar = plain(stock.fbar() if len(stock.ages) > 1 else stock.harvest, "harvest")[0]
    rate = pd.Series(np.median(ratio(fbar, catch), axis=1), years)
    if (bad := ~(rate > 0)).any():
        raise FlpyError(f"it has no F or no catch in {span(rate.index[bad])}")
    return rate, pd.Series(np.median(catch, axis=1), years)


def check_cover(
    name: str, listed: pd.Series, assessed: pd.Series, problems: Problems, notes: list[str]
) -> None:
    """The fleets' Fs add up to the stock's only if their catches add up to its catch."""
    cover = listed.sum() / assessed.sum()
    text = (
        f"the fleets catch {amount(listed.sum())}, and the assessment has {amount(assessed.sum())}"
    )
    if not 1 / 20 < cover < 2:
        problems.append(f"stock {name}: {text} in {span(assessed.index)}. Check the units")
    elif abs(cover - 1) > 0.1:
        notes.append(f"{name}: {text}, so their Fs add up to {cover:.0%} of its own")
