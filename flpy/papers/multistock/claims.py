"""The paper's qualitative findings, each as values that must pass a limit.

Scenarios are compared iteration by iteration, since they share their random draws. The paper names
stocks; a claim speaks of every stock, or of some.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.papers.multistock.design import CATCHABILITY, MANAGEMENT, RULES
from flpy.procedure.rules.multistock import MultiStockRule
from flpy.simulation.results import indicators, outcomes
from flpy.simulation.results.montecarlo import mean, median, share

_SINGLE, *_JOINT = RULES
_, _MEAN, _MIN = _JOINT
_BY_STOCK = ["Unc_Stk", "Unc_YrStk"]
_LEVELS = {"management": [*MANAGEMENT], "rule": [*RULES], "catchability": [*CATCHABILITY]}


class Claim(NamedTuple):
    section: str
    finding: str
    measure: str
    #: `value` and `mc_error`, of which "all" or "some" must be "<" or ">" the limit.
    found: xr.Dataset
    test: tuple[str, str, float]


class Case:
    """Results by factor. The long term is the last ten years, and the short term the first five."""

    def __init__(self, results: xr.Dataset, *factors: str) -> None:
        years = outcomes.period(results, None)
        levels = pd.MultiIndex.from_product([_LEVELS[x] for x in factors], names=factors)
        names = ["/".join(each) for each in levels]
        if "scenario" not in results.dims or results["scenario"].values.tolist() != names:
            raise FlpyError(f"expected the {len(names)} scenarios of multistock_experiment")
        points = results[list(MultiStockRule.needs)].isel(scenario=0).to_array()
        managed = points.notnull().all([dim for dim in points.dims if dim != "stock"])
        self.results = results.isel(stock=managed.values.nonzero()[0])
        self._levels = xr.Coordinates.from_pandas_multiindex(levels, "scenario")
        self.last, self.advised = slice(years.stop, years.stop), slice(years.start + 1, years.stop)
        self.short = slice(years.start, years.start + 4)
        self.long = slice(years.stop - 9, years.stop)

    def __call__(self, outcome: outcomes.Outcome, years: slice) -> xr.DataArray:
        parts = list(outcomes.in_parts(outcome, self.results, years))
        return self.by_factor(outcomes.joined(parts, "scenario"))

    def by_factor(self, values: Any) -> Any:
        values = values.reset_coords(drop=True).drop_vars("scenario")
        values = values.assign_coords(self._levels).unstack("scenario")
        return values.transpose(*_LEVELS, ..., missing_dims="ignore")

    def centred(self, shares: xr.Dataset) -> xr.Dataset:
        """The interval of a share lies about the value that its error was taken at."""
        n = self.results.sizes["iter"]
        return shares.assign(centre=(shares["value"] * n + 2) / (n + 4))


def _less(values: xr.DataArray, factor: str, levels: Any, base: str) -> xr.DataArray:
    return values.sel({factor: levels}) - values.sel({factor: base}, drop=True)


def _change(values: xr.DataArray, factor: str, levels: Any, base: str) -> xr.Dataset:
    """The median difference from the base, as a share of the base."""
    scale = values.sel({factor: base}, drop=True)
    return median(_less(values, factor, levels, base) / scale.where(scale > 0))


def single_fleet(case: Case) -> Iterator[Claim]:
    """The paper's catches came within 15% of their TACs under the multi-stock rule."""
    off = mean(case(outcomes.uptake, case.advised).sel(rule=_SINGLE) - 1)
    text = "One fleet: under BaU, the single-stock rule lets a TAC be overshot"
    yield Claim("3.1", text, "catch / TAC - 1", off.sel(management="BaU"), ("some", ">", 0.15))
    text = "One fleet: under the LO, the single-stock rule leaves part of a TAC unused"
    yield Claim("3.1", text, "catch / TAC - 1", off.sel(management="LO"), ("some", "<", -0.15))
    off = abs(mean(case(outcomes.uptake, case.long).sel(rule=_JOINT) - 1))
    text = "One fleet: the multi-stock rule keeps every catch near its TAC"
    yield Claim("3.1", text, "|catch / TAC - 1|", off, ("all", "<", 0.15))
    fbar = case(outcomes.mean_fbar, case.long).sel(rule=_JOINT)
    change = abs(_change(fbar, "management", ["LO"], "BaU"))
    text = "One fleet: under the multi-stock rule, the LO hardly changes F"
    yield Claim("3.1", text, "|F / F under BaU - 1|", change, ("all", "<", 0.15))


def risks(case: Case) -> Iterator[Claim]:
    risk = indicators.ices_risk(case.results, (case.long.start, case.long.stop))
    risk = case.centred(case.by_factor(risk))
    plain = risk.sel(management="BaU", catchability="NoUnc")
    text = "Under BaU, the single-stock rule is not precautionary"
    yield Claim("3.2.1", text, "risk 3", plain.sel(rule=_SINGLE), ("some", ">", 0.05))
    text = "Under BaU, the multi-stock rule with the mean option is precautionary"
    yield Claim("3.2.1", text, "risk 3", plain.sel(rule=_MEAN), ("all", "<", 0.05))
    text = "Under the LO, every rule but the max option is precautionary"
    obliged = risk.sel(management="LO", rule=[_SINGLE, _MEAN, _MIN])
    yield Claim("3.2.1", text, "risk 3", obliged, ("all", "<", 0.05))
    below = case(outcomes.years_below_blim, case.long).sel(management="BaU").mean("stock")
    lower = mean(_less(below.sel(catchability="NoUnc"), "rule", _JOINT, _SINGLE))
    text = "Under BaU, the multi-stock rule lowers the risk"
    yield Claim("3.2.1", text, "change in mean risk 1", lower, ("all", "<", 0))
    higher = mean(_less(below.sel(rule=_JOINT[:2]), "catchability", _BY_STOCK, "NoUnc"))
    text = "Under BaU, catchability error by stock raises the risk of the max and mean options"
    yield Claim("3.2.1", text, "change in mean risk 1", higher, ("all", ">", 0))


def fishing_mortality(case: Case) -> Iterator[Claim]:
    inside, below = (
        case.centred(share(case(partial(outcomes.years_with_f, side=x), case.long))).sel(
            catchability="NoUnc"
        )
        for x in ("inside", "below")
    )
    text = "Under BaU, the mean option brings every F inside its range"
    found = inside.sel(management="BaU", rule=_MEAN)
    yield Claim("3.2.2", text, "share of years", found, ("all", ">", 0.5))
    text = "Under the LO, the max option brings every F inside its range"
    found = inside.sel(management="LO", rule=_JOINT[0])
    yield Claim("3.2.2", text, "share of years", found, ("all", ">", 0.5))
    text = "Under the LO, the single-stock rule leaves an F below its range"
    found = below.sel(management="LO", rule=_SINGLE)
    yield Claim("3.2.2", text, "share of years", found, ("some", ">", 0.5))
    fbar = case(outcomes.mean_fbar, case.long).sel(catchability="NoUnc")
    lower = mean(_less(fbar, "rule", _JOINT[:2], _MIN))
    text = "Of the three options, min gives the lowest F"
    yield Claim("3.2.2", text, "F less that of min", lower, ("all", ">", 0))


def catches(case: Case) -> Iterator[Claim]:
    early = case(outcomes.mean_catch, case.short).sel(catchability="NoUnc")
    change = _change(early, "management", ["LO"], "BaU")
    text = "In the short term, catches are lower under the LO"
    yield Claim("3.2.3", text, "catch / catch under BaU - 1", change, ("all", "<", 0))
    late = case(outcomes.mean_catch, case.long)
    change = abs(_change(late.sel(management="LO", catchability="NoUnc"), "rule", _JOINT, _SINGLE))
    text = "Under the LO, both rules give similar catches in the long term"
    yield Claim("3.2.3", text, "|catch / single-stock catch - 1|", change, ("all", "<", 0.15))
    change = abs(_change(late, "catchability", ["Unc_Yr"], "NoUnc"))
    text = "Catchability error by year alone hardly changes the catches"
    yield Claim("3.2.3", text, "|catch / catch with no error - 1|", change, ("all", "<", 0.01))


def uptakes(case: Case) -> Iterator[Claim]:
    mismatch = case(outcomes.quota_mismatch, case.last)
    lower = median(_less(mismatch.sel(catchability="NoUnc"), "rule", _JOINT, _SINGLE))
    text = "The multi-stock rule makes better use of the quotas"
    yield Claim("3.2.4", text, "change in equation 6", lower, ("all", "<", 0))
    higher = median(_less(mismatch.sel(rule=_JOINT), "catchability", _BY_STOCK, "NoUnc"))
    text = "Catchability error by stock worsens the multi-stock rule's use of the quotas"
    yield Claim("3.2.4", text, "change in equation 6", higher, ("all", ">", 0))
    fleets = case.by_factor(indicators.fleet_uptake(case.results, case.last.stop))
    fleets = fleets.sel(rule=_JOINT, catchability="NoUnc")
    text = "With several fleets, some still miss a quota under the multi-stock rule"
    off = fleets.assign(value=abs(fleets["value"] - 1))
    yield Claim("3.2.6", text, "|catch / quota - 1|", off, ("some", ">", 0.1))
    bound = case.centred(share(case(outcomes.advice_at_fupper, case.advised).sel(rule=_JOINT)))
    text = "No stock's Fupper sets the advice all the time"
    yield Claim("Table 2", text, "share of years", bound, ("all", "<", 0.95))
