"""The answer that a report opens with: which scenarios are precautionary, and at what cost."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy.report import digest
from flpy.report.digest import ACCEPTED_RISK
from flpy.report.labels import four_figures
from flpy.simulation.results import indicators, outcomes
from flpy.simulation.results.outcomes import Years

_LIMIT = f"{ACCEPTED_RISK:.0%}"
#: Below this, the maximum of the yearly risks is noticeably noisy.
_ENOUGH_ITERS = 1000


class Risk(NamedTuple):
    """A scenario's highest probability of SSB below Blim, and where it is first reached."""

    value: float
    mc_error: float
    stock: str
    year: int


@attrs.frozen(kw_only=True)
class Judged:
    """One scenario. Without a Blim it has no `risk`; if `certain`, all its iterations are alike."""

    name: str
    catch: float
    risk: Risk | None
    certain: bool
    #: Stocks without a Blim, and those whose risk passes the limit in the run's first year.
    unjudged: tuple[str, ...]
    depleted: tuple[str, ...]

    @property
    def passes(self) -> bool:
        return self.risk is not None and self.risk.value <= ACCEPTED_RISK

    @property
    def close(self) -> bool:
        """Whether other random draws could well give the other verdict."""
        if self.risk is None or self.certain:
            return False
        return abs(self.risk.value - ACCEPTED_RISK) < 2 * self.risk.mc_error

    @property
    def mood(self) -> Literal["pass", "fail", "open"]:
        """The style of the verdict. A pass that rests on no probability is not shown as safe."""
        if self.risk is None or (self.certain and self.passes):
            return "open"
        return "pass" if self.passes else "fail"

    @property
    def verdict(self) -> str:
        if self.risk is None:
            return "No Blim"
        if self.certain:
            return "Stays above Blim" if self.passes else "Falls below Blim"
        return "Precautionary" if self.passes else "Not precautionary"


def judge(results: xr.Dataset, years: Years) -> tuple[list[Judged], str]:
    """Each scenario, and the units of its catch."""
    catch, units = digest.total_catch(indicators.mean_catch(results, years)["value"], results)
    runs = zip(digest.by_scenario(results).items(), np.atleast_1d(catch), strict=True)
    return [_judged(name, run, float(total), years) for (name, run), total in runs], units


def _judged(name: str, run: xr.Dataset, catch: float, years: Years) -> Judged:
    yearly, stocks = indicators.risk(run, years), np.array(digest.names(run, "stock"))
    values, risk = yearly["value"].to_numpy(), None
    if not np.isnan(values).all():
        stock, year = np.unravel_index(np.nanargmax(values), values.shape)
        error = float(yearly["mc_error"].values[stock, year])
        risk = Risk(float(values[stock, year]), error, stocks[stock], int(yearly["year"][year]))
    from_start = yearly["year"].values[0] == run["year"].values[0]
    return Judged(
        name=name,
        catch=catch,
        risk=risk,
        certain=not (np.ptp(digest.yearly(run, "ssb"), axis=-1) > 0).any(),
        unjudged=tuple(stocks[np.isnan(values).all(axis=1)].tolist()),
        depleted=tuple(stocks[(values[:, 0] > ACCEPTED_RISK) & from_start].tolist()),
    )


def ranked(scenarios: Sequence[Judged]) -> list[Judged]:
    """Those that pass first, and then by catch."""
    return sorted(scenarios, key=lambda x: (not x.passes, -np.nan_to_num(x.catch, nan=-np.inf)))


def headline(scenarios: Sequence[Judged]) -> str:
    judged = [each for each in scenarios if each.risk is not None]
    if not judged:
        return "Risk cannot be judged: no stock has a Blim."
    passing, certain = sum(x.passes for x in judged), all(x.certain for x in judged)
    partly = ", for the stocks that have a Blim" * any(x.unjudged and x.passes for x in judged)
    if len(scenarios) == 1:
        if certain:
            return f"SSB {'stays above' if passing else 'falls below'} Blim{partly}."
        return f"This scenario is {'' if passing else 'not '}precautionary{partly}."
    count = len(scenarios)
    who = {0: "None of the", count: "All"}.get(passing, f"{passing} of the")
    verbs = ("keeps SSB above Blim", "keep SSB above Blim")
    verbs = verbs if certain else ("is precautionary", "are precautionary")
    return f"{who} {count} scenarios {verbs[passing > 1]}{partly}."


def explanation(scenarios: Sequence[Judged], units: str) -> str:
    """What the best choice catches, and what it gives up."""
    best, richest = ranked(scenarios)[0], max(scenarios, key=lambda x: np.nan_to_num(x.catch))
    caught = f"{four_figures(best.catch)} {units}".strip() + " a year on average"
    if len(scenarios) == 1:
        return f"The catch is {caught}. {_where(best)}".strip()
    if best.passes and not best.catch < richest.catch:
        return f"Caution costs no catch: “{best.name}” passes and also catches the most, {caught}."
    if best.passes:
        return (
            f"Of those that pass, “{best.name}” catches the most: {caught}. That is "
            f"{percent(1 - best.catch / richest.catch)} less than “{richest.name}”, which catches "
            f"the most of all. {_where(richest, 'There, the')}"
        ).strip()
    risks = {each.risk.value: each for each in ranked(scenarios)[::-1] if each.risk is not None}
    most = f"“{best.name}” catches the most: {caught}."
    if not risks or all(each.certain for each in scenarios):
        return most
    safest = risks[min(risks)]
    return f"{most} “{safest.name}” has the least risk. {_where(safest, 'There, the')}"


def _where(scenario: Judged, opening: str = "The") -> str:
    if (risk := scenario.risk) is None or (scenario.certain and scenario.passes):
        return ""
    if scenario.certain:
        return f"{opening} SSB of {risk.stock} is below Blim in {risk.year}."
    if not risk.value:
        return "No iteration falls below Blim."
    return f"{opening} highest risk is {percent(risk.value)}, for {risk.stock} in {risk.year}."


def caveats(scenarios: Sequence[Judged], iters: int) -> list[str]:
    """What limits the answer."""
    found, judged = [], [each for each in scenarios if each.risk is not None]
    if judged and (certain := sum(each.certain for each in judged)):
        where = "" if certain == len(judged) else f" in {certain} of the scenarios"
        cause = "There is only one iteration" if iters == 1 else f"All iterations are alike{where}"
        found.append(f"{cause}, which gives no probability and cannot show what is precautionary.")
    if judged and (unjudged := dict.fromkeys(x for each in scenarios for x in each.unjudged)):
        found.append(f"Not judged, for want of a Blim: {', '.join(unjudged)}.")
    if depleted := dict.fromkeys(x for each in scenarios for x in each.depleted):
        found.append(
            f"At risk in the first year, before any rule could help: {', '.join(depleted)}. "
            "To judge later years alone, use flpy report --years."
        )
    if close := sum(each.close for each in scenarios):
        which = "The risk is" if len(scenarios) == 1 else f"In {close} of the scenarios the risk is"
        found.append(
            f"{which} within two Monte Carlo errors of {_LIMIT}, so other random draws could "
            "change the verdict."
        )
    if iters < _ENOUGH_ITERS and not all(each.certain for each in judged):
        found.append(
            f"With only {iters:,} iterations, the highest yearly risk is rough, "
            "and tends to be overstated."
        )
    return found


def definition(results: xr.Dataset, years: Years) -> str:
    period = outcomes.period(results, years)
    return (
        f"Precautionary means that no stock has more than a {_LIMIT} probability of SSB below Blim "
        f"in any year from {period.start} to {period.stop} (ICES risk 3). Catch is landings and "
        "discards, of all stocks together."
    )


def percent(share: float) -> str:
    """To a tenth, or finer where that would round a risk down to the limit."""
    shown = f"{share:.1%}"
    return f"{share:.3%}" if share > ACCEPTED_RISK and shown == f"{ACCEPTED_RISK:.1%}" else shown
