"""SPiCT's catch scenarios, and ICES's advice rule."""

import math
from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import brentq

from flpy.assessment.spict.estimation import SpictSolution, advice_year
from flpy.assessment.spict.likelihood import CATCH
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import check_order
from flpy.checks.validators import check_number

#: F is multiplied by this for no fishing, as log F must stay finite.
_NEXT_TO_NONE = 1e-12
#: A catch that needs a higher F than this is out of reach [1/year].
_HIGHEST_F = 5.0


@attrs.frozen(eq=False)
class SpictOutlook:
    """A fit carried on through the advice year at the last F."""

    solution: SpictSolution
    year: int
    #: The fitted catch of the last year with data.
    last_catch: float

    def with_f(self, f: float) -> SpictSolution:
        """The same, with F changed to this at the start of the advice year."""
        base, change = self.solution, math.log(max(f / self.f, _NEXT_TO_NONE))
        states = base.mode.states.copy()
        states[2 * base.problem.nearest(np.float64(self.year)) + 1 :: 2] += change
        problem = attrs.evolve(base.problem, change=(self.year, change))
        return attrs.evolve(base, problem=problem, states=states)

    @property
    def f(self) -> float:
        return float(self.solution.f(self.year).value)

    def catch(self, f: float, fractile: float = 0.5) -> float:
        if f == 0:
            return 0.0
        solution = self.with_f(f)
        start = solution.problem.nearest(np.float64(self.year)) / solution.problem.per_year
        return float(solution.annual(solution.problem.start + start, "FB").quantile(fractile))

    def f_for(self, catch: float) -> float:
        """The F whose median catch is this, or NaN if there is none."""
        high = self.f
        while self.catch(high) < catch:
            if high >= _HIGHEST_F:
                return math.nan
            high = min(2 * high, _HIGHEST_F)
        return float(brentq(lambda f: self.catch(f) - catch, 0, high, xtol=1e-12, rtol=1e-9))


def outlook(
    solution: SpictSolution, year: int | None, intermediate_catch: float | None
) -> SpictOutlook:
    """A catch for the years before the advice year counts as one more observation of each."""
    if not np.isfinite(solution.logs["logBmsy"] + solution.logs["logFmsy"]):
        raise FlpyError(
            "the process noise is too great for stochastic reference points. Fit with "
            "msy='deterministic', or with a prior on logsdb"
        )
    data, first = solution.problem.data, advice_year(solution.problem.data)
    year = first if year is None else year
    check_number("the advice year", year, least=first, most=first + 20, whole=True)
    last = int(data.loc[data["fleet"] == CATCH, "time"].max())
    last_catch = float(solution.annual(last, "FB").value)
    if intermediate_catch is not None:
        check_number("intermediate_catch", intermediate_catch, strict=True)
        if year == last + 1:
            raise FlpyError(
                f"intermediate_catch has no year to apply to, as the catches end in {last} and "
                f"the advice is for {year}. Give a later advice year"
            )
        assumed = {"time": np.arange(last + 1.0, year), "value": float(intermediate_catch)}
        more = pd.DataFrame({"fleet": CATCH, **assumed, "sd_factor": 1.0})
        data = pd.concat([data, more], ignore_index=True)
    carried = solution.under(attrs.evolve(solution.problem, data=data, end=year + 1))
    if intermediate_catch is not None:
        carried = carried.with_own_covariance()
    return SpictOutlook(carried, year, last_catch)


def advice(
    ahead: SpictOutlook,
    fractile: float = 0.35,
    trigger: float = 0.5,
    limit: float = 0.3,
    b_fractile: float = 0.5,
    f_fractile: float = 0.5,
) -> pd.Series:
    """A fractile of the catch at Fmsy x min(1, B / (trigger Bmsy)), and zero under the limit."""
    fractiles = {"fractile": fractile, "b_fractile": b_fractile, "f_fractile": f_fractile}
    for name, value in fractiles.items():
        check_number(name, value, most=0.5, strict=True)
    check_number("trigger (a share of Bmsy)", trigger, most=2)
    check_number("limit (a share of Bmsy)", limit, most=2)
    if trigger:  # Zero means that there is none.
        check_order(limit=limit, trigger=trigger)
    solution = ahead.solution
    fmsy, pressure = solution.parameter("Fmsy").value, solution.f(ahead.year, "Fmsy")
    status = solution.biomass(ahead.year, "Bmsy").quantile(b_fractile)
    share = 0 if status < limit else min(1, status / trigger) if trigger else 1
    f = float(fmsy * share * pressure.value / pressure.quantile(1 - f_fractile))
    steps = {"year": ahead.year, "b_over_bmsy": status, "fmsy": fmsy, "f_target": f}
    return pd.Series(steps | {"median_catch": ahead.catch(f), "advice": ahead.catch(f, fractile)})


def scenarios(ahead: SpictOutlook, catches: Iterable[float], fs: Iterable[float]) -> pd.DataFrame:
    """Each scenario's median catch, and the state at the end of the advice year."""
    chosen = {
        "Keep current catch": ahead.f_for(ahead.last_catch),
        "Keep current F": ahead.f,
        "Fish at Fmsy": float(ahead.solution.parameter("Fmsy").value),
        "No fishing": 0.0,
        "Reduce F by 25%": 0.75 * ahead.f,
        "Increase F by 25%": 1.25 * ahead.f,
        "MSY hockey-stick rule": advice(ahead, limit=0)["f_target"],
        "ICES advice rule (2025)": ahead.f_for(advice(ahead)["advice"]),
    }
    for catch in catches:
        check_number("a scenario's catch", catch)
        chosen[f"Catch = {catch:g}"] = ahead.f_for(catch)
    for f in fs:
        check_number("a scenario's F", f, most=_HIGHEST_F)
        chosen[f"F = {f:g}"] = f
    return pd.DataFrame([{"scenario": name} | _outcome(ahead, f) for name, f in chosen.items()])


def _outcome(ahead: SpictOutlook, f: float) -> dict[str, float | str]:
    if math.isnan(f):
        unknown = dict.fromkeys(("catch", "b_over_bmsy", "f_over_fmsy", "f"), math.nan)
        return unknown | {"note": f"out of reach: it needs an F above {_HIGHEST_F:g}"}
    solution = ahead.with_f(f)
    return {
        "catch": ahead.catch(f),
        "b_over_bmsy": float(solution.biomass(ahead.year + 1, "Bmsy").value),
        "f_over_fmsy": f / float(solution.parameter("Fmsy").value),
        "f": f,
        "note": "",
    }
