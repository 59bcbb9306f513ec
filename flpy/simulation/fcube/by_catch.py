"""Mixed-fisheries advice by the Fcube method of Ulrich et al. (2011), ICES J. Mar. Sci. 68."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError, unknown
from flpy.core.plotting import Plottable
from flpy.procedure.estimate import Estimate
from flpy.procedure.procedure import Procedure, title_of
from flpy.procedure.rules.base import Advice, JointRule
from flpy.procedure.rules.ices import IcesRule
from flpy.simulation.common.settings import resolve
from flpy.simulation.engine.running import run
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import Uncertainty
from flpy.simulation.model.study import Study
from flpy.simulation.results.outcomes import annual
from flpy.text import amount, columns, ices_round


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Fcube(Plottable):
    """Each scenario's catches in the advice year. Values are medians over any iterations.

    Parameters
    ----------
    year : int
        The advice year.
    table : pandas.DataFrame
        By scenario and stock: advice, catch, landings, discards, uptake (what the quotas count,
        over the advice), fbar, and the ssb of the year after, with blim.
    effort : pandas.DataFrame
        Each fleet's effort, with a column for each scenario.
    choke : pandas.Series
        The stock whose quota each fleet takes first. It is empty if the fleet takes none.
    basis : dict
        Where each stock's advice came from.
    units : dict
        The units of each stock's weights.
    name : str, optional
        The title.

    Examples
    --------
    >>> import flpy
    >>> mixed = flpy.fcube(flpy.example_study(), {"hake": 60_000})
    >>> list(mixed.effort)
    ['max', 'min', 'sq', 'hake', 'megrim', 'anglerfish']
    """

    year: int
    table: pd.DataFrame
    effort: pd.DataFrame
    choke: pd.Series
    basis: dict[str, str]
    units: dict[str, str]
    name: str = ""

    def __repr__(self) -> str:
        scenarios, advice = list(map(str, self.effort)), self.table["advice"]["sq"]
        lines = [f"Mixed-fisheries advice for {self.year}{f': {self.name}' if self.name else ''}"]
        for title, name, beside, text in (
            ("Catch", "catch", "advice", amount),
            ("% of advice", "uptake", None, lambda share: ices_round(100 * share)),
            (f"SSB ({self.year + 1})", "ssb", "blim", amount),
        ):
            rows = [[title, (beside or "").capitalize(), *scenarios]]
            for stock, own in self.table.groupby("stock", sort=False):
                first = amount(own[beside].iloc[0]) if beside else ""
                rows.append([str(stock), first, *map(text, own[name])])
            lines += ["", columns(rows)]
        lines.append("")
        for stock in advice.index:
            fleets = ", ".join(self.choke.index[self.choke == stock]) or "no fleet"
            lines.append(f"{stock}: advice from {self.basis[stock]}; chokes {fleets}")
        return "\n".join(lines)


@attrs.frozen
class _Given:
    """A rule that advises a catch that was worked out elsewhere."""

    tac: float
    thread_safe = True

    def __call__(self, estimate: Estimate) -> Advice:
        return Advice(tac=np.full(estimate.iters, self.tac))


def fcube(
    study: Study, advice: Mapping[str, float] | None = None, *, intermediate: str = "sq"
) -> Fcube:
    """Next year's catches if each fleet has its share of the single-stock advice.

    In the scenarios, each fleet stops at its last quota ("max"), stops at its first ("min"), keeps
    its status-quo effort ("sq"), or stops at the quota of the stock that the scenario is named
    after. The advice year is the study's second. There is no noise.

    Parameters
    ----------
    study : Study
        The fishery.
    advice : mapping, optional
        The advised catch, by stock [the stock's unit of weight]. A stock that is left out follows
        its own single-stock rule; or else the ICES rule, if it has the reference points; or else
        the study's TAC. A study with an ``intermediate_year`` keeps its TACs.
    intermediate : {"sq", "scenario"}, optional
        The study's first year is fished at status-quo effort, or under each scenario.

    Returns
    -------
    Fcube
        The catches, efforts and choke stocks. Print it or plot it.

    References
    ----------
    Ulrich et al. (2011), ICES Journal of Marine Science 68, 1535-1547.

    Examples
    --------
    >>> import flpy
    >>> mixed = flpy.fcube(flpy.example_study(), {"hake": 60_000})
    >>> round(mixed.table.loc[("hake", "hake"), "advice"])
    60000
    """
    if not isinstance(study, Study):
        raise FlpyError(f"a Study is needed, not {type(study).__name__}")
    if intermediate not in ("sq", "scenario"):
        raise FlpyError(unknown("intermediate", intermediate, ("sq", "scenario")))
    for name in study.stocks.keys() & {"max", "min", "sq"}:
        raise FlpyError(f"the stock {name!r} has the name of a scenario")
    year = study.years[0] + 1
    if study.intermediate_year:
        study = attrs.evolve(study.with_rule(None), intermediate_year=False)
        study, basis = _advised(study, advice or {}, keep_tacs=True)
    else:
        study, basis = _advised(study, advice or {})
    study = attrs.evolve(study.until(year + 1), uncertainty=Uncertainty(recruitment_sd=0.0))
    results, tables = {}, {}
    for scenario in ("max", "min", "sq", *study.stocks):
        fleets = {
            name: _behaving(model, scenario, year, intermediate)
            for name, model in study.fleets.items()
        }
        own = attrs.evolve(study, fleets=fleets)
        results[scenario] = run(own)
        tables[scenario] = _by_stock(own, results[scenario], year)
    effort = pd.DataFrame(
        {
            x: annual(own["effort"]).sel(year=year).median("iter").to_series()
            for x, own in results.items()
        }
    )
    return Fcube(
        year=year,
        table=pd.concat(tables, names=["scenario"]),
        effort=effort.rename_axis(columns="scenario"),
        choke=_choke(results["min"], year).where(effort.any(axis=1), ""),
        basis=basis,
        units=dict(zip(study.stocks, results["sq"]["weight_units"].values.tolist(), strict=True)),
        name=study.name,
    )


def _advised(
    study: Study, advice: Mapping[str, float], keep_tacs: bool = False
) -> tuple[Study, dict[str, str]]:
    """The study with single-stock advice for its second year alone, and the basis of each."""
    for name, value in dict(advice).items():
        if name not in study.stocks:
            raise FlpyError(f"advice: {unknown('stock', name, study.stocks)}")
        if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
            raise FlpyError(f"the advice for {name} must be a number, zero or more, not {value!r}")
    basis = {}
    years: Any = study.years[:1]
    for name, model in study.stocks.items():
        own = model.procedure
        if name in advice:
            own, basis[name] = Procedure(decide=_Given(float(advice[name]))), "the figure given"
        elif own and not isinstance(own.decide, JointRule):
            basis[name] = f"its rule, {title_of(own.decide).partition('(')[0]}"
        elif not keep_tacs and set(IcesRule.needs) <= model.points.given().keys():
            own = attrs.evolve(own, decide=IcesRule()) if own else Procedure(decide=IcesRule())
            basis[name] = "the ICES MSY rule"
        elif own:
            raise FlpyError(f"{name} has no single-stock rule or reference points: give its advice")
        else:
            basis[name] = "the study's TAC"
        if own:
            study = study.with_stocks(
                name, procedure=attrs.evolve(own, years=years, implement=None)
            )
    return study, basis


def _counts(model: FleetModel, stock: str, year: int) -> str:
    obliged = resolve(model.landing_obligation, False, stock=stock, year=year)
    return "catch" if obliged else resolve(model.quota_counts, "catch", stock=stock, year=year)


def _behaving(model: FleetModel, scenario: str, year: int, intermediate: str) -> FleetModel:
    """A fleet under a scenario. One that has no quota to follow keeps its status-quo effort."""
    limiting = [stock for stock in model.stocks if stock in (model.limiting_stocks or model.stocks)]
    rule = scenario if limiting and scenario in ("max", "min", *limiting) else "fixed"
    counts = {x: {y: _counts(model, x, y) for y in (year - 1, year)} for x in model.stocks}
    return attrs.evolve(
        model,
        effort_rule={
            year - 1: "fixed" if intermediate == "sq" else rule,
            year: rule,
            year + 1: "fixed",
        },
        quota_counts=counts,
        landing_obligation=False,
    )


def _counted(study: Study, results: xr.Dataset, year: int) -> xr.DataArray:
    """What the quotas count in the year: catch, or the landings before any is thrown back."""
    by_landings = results["quota_on_landings"].sel(year=year, drop=True)
    if by_landings.any():
        for name, model in study.fleets.items():
            by_year = {year - 1: model.discard_over_quota, year: False}
            study = study.with_fleets(name, discard_over_quota=by_year)
        results = run(study.until(year))
    catch, discards = (
        annual(results[x]).sel(year=year, drop=True) for x in ("catch", "fleet_discards")
    )
    return catch - (discards * by_landings).sum("fleet")


def _by_stock(study: Study, results: xr.Dataset, year: int) -> pd.DataFrame:
    now = results.sel(year=year, drop=True)
    table = xr.Dataset(
        {
            "advice": now["tac"],
            **{name: annual(now[name]) for name in ("catch", "landings", "discards")},
            "uptake": _counted(study, results, year) / now["tac"].where(now["tac"] > 0),
            "fbar": annual(now["fbar"]),
            "ssb": annual(results["ssb"]).sel(year=year + 1, drop=True),
            "blim": results.get("blim", np.nan),
        }
    )
    return table.reset_coords(drop=True).to_dataframe().groupby("stock", sort=False).median()


def _choke(results: xr.Dataset, year: int) -> pd.Series:
    """The stock that stops each fleet most often, over any seasons and iterations."""
    stocks, choke = results["stock"], results["choke"].sel(year=year)
    stops = choke == stocks.copy(data=np.arange(len(stocks)))
    counts = stops.sum([dim for dim in choke.dims if dim != "fleet"])
    return counts.idxmax("stock").where(counts.max("stock") > 0, "").to_series().rename("choke")
