"""Fcube by catch, on any study: after Ulrich et al. (2011), ICES J. Mar. Sci. 68."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError, unknown, warning_once
from flpy.equations.compiled import Array
from flpy.kernels.catch import ENDLESS
from flpy.procedure.estimate import Estimate
from flpy.procedure.procedure import Procedure, title_of
from flpy.procedure.rules.base import Advice, JointRule
from flpy.procedure.rules.ices import IcesRule
from flpy.procedure.rules.ranges import RangeRule
from flpy.simulation.common.settings import resolve
from flpy.simulation.engine.running import prepare, project
from flpy.simulation.fcube.result import Fcube
from flpy.simulation.fcube.scenarios import Scenarios, chosen
from flpy.simulation.fcube.stopping import ScenarioEffort
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import Uncertainty
from flpy.simulation.model.study import Study, changed
from flpy.simulation.results.dataset import warn_of_caveats
from flpy.simulation.results.outcomes import annual


@attrs.frozen
class _Given:
    """A rule that advises a catch that was worked out elsewhere."""

    tac: float
    thread_safe = True

    def __call__(self, estimate: Estimate) -> Advice:
        return Advice(tac=np.full(estimate.iters, self.tac))


@warning_once()
def fcube(
    study: Study,
    advice: Mapping[str, float] | None = None,
    *,
    intermediate: str = "sq",
    scenarios: Scenarios | None = None,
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
    scenarios : iterable of str, or mapping, optional
        Any of "max", "min", "sq", a stock, "val" and "range"; a mapping gives each a label. By
        default, all but the last two. "val" averages a fleet's efforts by stock, weighted by the
        value of its last three years' landings. Under "range", `RangeRule` sets the TACs and each
        fleet stops at its first quota.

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
    usual = ["max", "min", "sq", *study.stocks]
    asked = chosen(scenarios, study.stocks, usual)
    for label in (label for label, scenario in asked.items() if scenario.f is not None):
        raise FlpyError(f"{label!r} sets an F, as only fcube_by_f can: give the catch in advice")
    rules = {label: scenario.rule for label, scenario in asked.items()}
    year = study.years[0] + 1
    if study.intermediate_year:
        study = attrs.evolve(study.with_rule(None), intermediate_year=False)
        study, basis = _advised(study, advice or {}, keep_tacs=True)
    else:
        study, basis = _advised(study, advice or {})
    study = attrs.evolve(study.until(year + 1), uncertainty=Uncertainty(recruitment_sd=0.0))
    # The figures need the usual scenarios, whichever were asked for.
    runs = _run(study, usual + ["val"] * ("val" in rules.values()), year, intermediate)
    if "range" in rules.values():
        runs["range"] = _run(_under_ranges(study), ["min"], year, intermediate)["min"]
        runs["range"] = _against(runs["range"], runs["sq"].table["advice"])
    effort = pd.DataFrame({rule: own.effort for rule, own in runs.items()})
    limits = [[x in _limiting(fleet) for x in study.stocks] for fleet in study.fleets.values()]
    reached = effort[list(study.stocks)].to_numpy() < ENDLESS
    status_quo = runs["sq"].results
    return Fcube(
        year=year,
        table=pd.concat({x: runs[rule].table for x, rule in rules.items()}, names=["scenario"]),
        effort=effort[list(rules.values())].set_axis(pd.Index(rules, name="scenario"), axis=1),
        choke=_choke(runs["min"].results, year).where(effort.any(axis=1), ""),
        basis=basis,
        units=dict(zip(study.stocks, status_quo["weight_units"].values.tolist(), strict=True)),
        name=study.name,
        effort_by_stock=effort[list(study.stocks)]
        .where(np.array(limits) & reached)
        .rename_axis(columns="stock"),
        status_quo=effort["sq"].rename("status_quo"),
        composition=_composition(status_quo, year),
    )


class _Run(NamedTuple):
    """One scenario: all its results, its rows of the table, and each fleet's effort."""

    results: xr.Dataset
    table: pd.DataFrame
    effort: pd.Series


def _run(study: Study, rules: list[str], year: int, intermediate: str) -> dict[str, _Run]:
    """The scenarios, from one packed study."""
    model = ScenarioEffort(rules[:1], _value(study) if "val" in rules else None)
    fleets = {x: _behaving(own, model, year, intermediate) for x, own in study.fleets.items()}
    study = attrs.evolve(study, fleets=fleets)
    plan, all_landed, runs = prepare(study), None, {}
    # Iterations stand for scenarios where they would otherwise be all alike.
    steps = [x.procedure for x in study.stocks.values() if x.procedure]
    alike = plan.iters == 1 and plan.thread_safe and not any(x.observe or x.estimate for x in steps)
    for model.rules in [rules] if alike else [[rule] for rule in rules]:
        iterations = range(max(plan.iters, len(model.rules)))
        results = landed = project(plan, iterations, 1)
        warn_of_caveats(results)
        if results["quota_on_landings"].sel(year=year).any():
            all_landed = all_landed or prepare(_landing_all(study, year))
            landed = project(all_landed, iterations, 1)
        table = _by_stock(results, landed, year)
        effort = annual(results["effort"]).sel(year=year).to_series()
        for place, rule in enumerate(model.rules):
            own = slice(place, None, len(model.rules))
            labels = results["iter"].values[own]
            runs[rule] = _Run(
                results.isel(iter=own),
                table[table.index.isin(labels, level="iter")].groupby("stock", sort=False).median(),
                effort[effort.index.isin(labels, level="iter")]
                .groupby("fleet", sort=False)
                .median(),
            )
    return runs


def _under_ranges(study: Study) -> Study:
    ranged = [
        x for x, own in study.stocks.items() if {"flower", "fupper"} <= own.points.given().keys()
    ]
    if len(ranged) < 2:
        raise FlpyError(
            "the range scenario needs two stocks with flower and fupper in their points"
        )
    study, years = study.with_rule(RangeRule(), *ranged), study.years[:1]
    for name in ranged:
        study = study.with_stocks(
            name, procedure=changed(study.stocks[name].procedure, {"years": years})
        )
    return study


def _against(run: _Run, advice: pd.Series) -> _Run:
    """A run under other TACs, set against the single-stock advice."""
    counted = (run.table["uptake"] * run.table["advice"]).fillna(run.table["catch"])
    return run._replace(
        table=run.table.assign(advice=advice, uptake=counted / advice.where(advice > 0))
    )


def _value(study: Study) -> Array:
    """What each fleet's landings of each stock were worth in the last three years."""
    value, stocks = np.zeros((len(study.fleets), len(study.stocks))), list(study.stocks)
    for f, model in enumerate(study.fleets.values()):
        for metier in model.fleet.metiers.values():
            for name, own in metier.catches.items():
                recent = np.isin(own.years, range(study.years[0] - 3, study.years[0]))
                worth = own.landings_n.values * own.landings_wt.values * own.price.values
                value[f, stocks.index(name)] += np.nansum(worth[:, recent]) / worth.shape[-1]
    if not value.any():
        raise FlpyError("the value scenario needs the fleets' past landings and their prices")
    return value


def _composition(results: xr.Dataset, year: int) -> pd.DataFrame:
    """Each fleet's landings and discards at status-quo effort."""
    now = results.sel(year=year)
    parts = {
        x: annual(now[f"fleet_{x}"]).median("iter").transpose("fleet", "stock").to_series()
        for x in ("landings", "discards")
    }
    return pd.DataFrame(parts).loc[lambda table: table.sum(axis=1) > 0]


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


def _limiting(model: FleetModel) -> set[str]:
    return set(model.stocks) & set(model.limiting_stocks or model.stocks)


def _behaving(
    model: FleetModel, effort: ScenarioEffort, year: int, intermediate: str
) -> FleetModel:
    """A fleet that follows the scenarios."""
    rule = effort if _limiting(model) else "fixed"
    counts = {x: {y: _counts(model, x, y) for y in (year - 1, year)} for x in model.stocks}
    kinds = {kind for by_year in counts.values() for kind in by_year.values()}
    return attrs.evolve(
        model,
        effort_rule={
            year - 1: "fixed" if intermediate == "sq" else rule,
            year: rule,
            year + 1: "fixed",
        },
        quota_counts=kinds.pop() if len(kinds) == 1 else counts,  # The first is quicker to pack.
        landing_obligation=False,
    )


def _landing_all(study: Study, year: int) -> Study:
    """The study in which nothing is thrown back for want of quota in the advice year."""
    fleets = {
        name: attrs.evolve(own, discard_over_quota={year - 1: own.discard_over_quota, year: False})
        for name, own in study.fleets.items()
    }
    return attrs.evolve(study, fleets=fleets).until(year)


def _counted(results: xr.Dataset, landed: xr.Dataset, year: int) -> xr.DataArray:
    """What the quotas count in the year: catch, or the landings before any is thrown back."""
    by_landings = results["quota_on_landings"].sel(year=year, drop=True)
    catch, discards = (
        annual(landed[x]).sel(year=year, drop=True) for x in ("catch", "fleet_discards")
    )
    return catch - (discards * by_landings).sum("fleet")


def _by_stock(results: xr.Dataset, landed: xr.Dataset, year: int) -> pd.DataFrame:
    """The table's columns, by stock and iteration."""
    now = results.sel(year=year, drop=True)
    table = xr.Dataset(
        {
            "advice": now["tac"],
            **{name: annual(now[name]) for name in ("catch", "landings", "discards")},
            "uptake": _counted(results, landed, year) / now["tac"].where(now["tac"] > 0),
            "fbar": annual(now["fbar"]),
            "ssb": annual(results["ssb"]).sel(year=year + 1, drop=True),
            "blim": results.get("blim", np.nan),
        }
    )
    return table.reset_coords(drop=True).to_dataframe()


def _choke(results: xr.Dataset, year: int) -> pd.Series:
    """The stock that stops each fleet most often, over any seasons and iterations."""
    stocks, choke = results["stock"], results["choke"].sel(year=year)
    stops = choke == stocks.copy(data=np.arange(len(stocks)))
    counts = stops.sum([dim for dim in choke.dims if dim != "fleet"])
    return counts.idxmax("stock").where(counts.max("stock") > 0, "").to_series().rename("choke")
