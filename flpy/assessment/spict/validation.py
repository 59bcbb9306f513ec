"""Checking a SPiCT fit: residuals, hindcasts, other starts, and ICES's checklist.

Source: Mildenberger and others, Guidelines for the stochastic production model in continuous time,
in the R package spict.
"""

import math

import attrs
import numpy as np
import pandas as pd
from scipy import special

from flpy.assessment.diagnostics import Retrospective
from flpy.assessment.jobs import run_jobs
from flpy.assessment.spict.estimation import (
    SpictSolution,
    advice_year,
    end_of_data,
    first_guess,
    last_step,
    search_from,
)
from flpy.assessment.spict.likelihood import CATCH, find_mode
from flpy.assessment.spict.parameters import numbered
from flpy.checks.errors import ConvergenceError, FlpyError, ResultWarning, warn
from flpy.equations.compiled import Array, Values

#: Mohn's rho within this of zero counts as no pattern. The guidelines give no figure.
_RHO = 0.2
_NUDGE = 1e-5


def peeled(solution: SpictSolution, years: int) -> pd.DataFrame:
    """The data as they stood so many years before their last step."""
    problem, data = solution.problem, solution.problem.data
    last = data["time"] + (data["fleet"] == CATCH) * (1 - 1 / problem.per_year)
    return data[last <= last_step(problem) - years + 1e-9]


def predicted(solution: SpictSolution, rows: pd.DataFrame) -> Array:
    """The fitted value of each observation."""
    fleets, times = solution.problem.fleets, rows["time"].to_numpy()
    log_q = dict(zip(fleets, map(solution.logs.get, numbered("logq", len(fleets))), strict=True))
    values = np.exp(solution.biomass(times).log + rows["fleet"].map(log_q).to_numpy(float))
    is_catch = (rows["fleet"] == CATCH).to_numpy()
    values[is_catch] = solution.annual(times[is_catch], "FB").value
    return values


def residuals(solution: SpictSolution) -> pd.DataFrame:
    """One-step-ahead residuals, as TMB's oneStepGaussianOffMode finds them.

    With D the rise in the objective when an observation joins those before it, and g the slope in
    its log, the residual r has the sign of g and solves r² exp(r²) = g² exp(2 D) / 2π.
    """
    problem, data = solution.problem, solution.problem.data.reset_index(drop=True)
    known_at = data["time"] + (data["fleet"] == CATCH) * (1 - 1e-4)
    ordered, states = data.loc[known_at.sort_values(kind="stable").index], solution.mode.states
    first_year = ordered["time"] < problem.start + 1
    ordered = pd.concat([ordered[first_year], ordered[~first_year]])

    def objective(count: int, nudge: float = 0) -> float:
        nonlocal states
        rows = ordered.iloc[:count]
        rows = rows.assign(value=rows["value"] * np.exp(nudge * (np.arange(count) == count - 1)))
        mode = find_mode(attrs.evolve(problem, data=rows), solution.theta, states)
        states = mode.states if mode else states
        return mode.value if mode else math.nan

    found, value = pd.Series(np.nan, data.index), objective(len(data))
    for count in range(len(data), first_year.sum(), -1):
        slope = (objective(count, _NUDGE) - objective(count, -_NUDGE)) / (2 * _NUDGE)
        rise = value - (value := objective(count - 1))
        with np.errstate(divide="ignore"):
            square = special.wrightomega(np.log(slope**2 / (2 * np.pi)) + 2 * rise)
        found[ordered.index[count - 1]] = np.sign(slope) * np.sqrt(square)
    table = pd.DataFrame({"fleet": data["fleet"], "year": np.floor(data["time"]).astype(int)})
    return table.assign(observed=data["value"], predicted=predicted(solution, data), residual=found)


def residual_tests(table: pd.DataFrame) -> pd.DataFrame:
    """P-values by fleet: a t-test, Box and Pierce's test to lag 4, and Shapiro and Wilk's."""
    from scipy import stats  # It takes half a second to load.

    rows: dict[object, list[Values]] = {}
    for fleet, column in table.groupby("fleet", sort=False)["residual"]:
        values = column.dropna().to_numpy()
        rows[fleet] = [math.nan] * 3
        if len(values) > 4:
            centred = values - values.mean()
            lags = np.array([centred[k:] @ centred[:-k] for k in range(1, 5)]) / (centred @ centred)
            box = stats.chi2.sf(len(values) * lags @ lags, 3)
            rows[fleet] = [stats.ttest_1samp(values, 0).pvalue, box, stats.shapiro(values).pvalue]
    columns = ["bias", "autocorrelation", "normality"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("fleet")


def hindcast(solution: SpictSolution, peels: int) -> pd.DataFrame:
    """Each index's value in each of the last years, predicted by a fit that has not seen it."""
    data = solution.problem.data
    is_catch, time = data["fleet"] == CATCH, data["time"]
    catch_end = time[is_catch].max() + 1
    newest = advice_year(data) - (time[~is_catch].max() != catch_end)
    naive = data.groupby("fleet")["value"].shift()

    def predict(year: int) -> pd.DataFrame:
        closed = ~is_catch & (end_of_data(data) > catch_end)
        kept = data[(time < year + 1) | (closed & (time == year + 1))]
        last = kept[kept["fleet"] != CATCH].groupby("fleet").tail(1)
        hidden = last[(last["time"] >= year) & naive[last.index].notna()]
        if hidden.empty:
            return hidden.assign(predicted=np.nan)
        try:
            refit = solution.refit(kept.drop(hidden.index))
        except ConvergenceError:
            return hidden.assign(predicted=np.nan)
        carried = refit.under(attrs.evolve(refit.problem, end=year + 2))
        return hidden.assign(predicted=predicted(carried, hidden))

    table = pd.concat(run_jobs(predict, range(newest - peels + 1, newest + 1), "Hindcast"))
    if table.empty:
        raise FlpyError(f"no index has a value in the last {peels} years: ask for more peels")
    if (failed := table.loc[table["predicted"].isna(), "time"]).size:
        years = ", ".join(map(str, failed.astype(int).unique()))
        warn(f"the hindcast of {years} is left out, as it did not converge", ResultWarning)
    table = table.assign(naive=naive).rename(columns={"value": "observed"}).dropna()
    table = table.sort_index()[["fleet", "time", "observed", "predicted", "naive"]]
    return table.reset_index(drop=True)


def other_starts(solution: SpictSolution, trials: int) -> list[float]:
    """The objectives reached from starts up to ten times off, less the fit's own."""
    problem, guess = solution.problem, first_guess(solution.problem)
    starts = guess + math.log(10) * np.random.default_rng(0).uniform(-1, 1, (trials, len(guess)))

    def attempt(theta: Array) -> float:
        try:
            return search_from(problem, solution.fixed, theta).mode.value - solution.mode.value
        except ConvergenceError:
            return math.nan

    return [each for each in run_jobs(attempt, starts, "Other starts") if not math.isnan(each)]


def checklist(solution: SpictSolution, runs: Retrospective, trials: int) -> pd.DataFrame:
    shape = float(solution.logs["BmsyB0"])
    checks = {
        "convergence": (True, "the gradient is zero and the Hessian positive definite"),
        "finite variances": _finite(solution),
        "residuals": _random(residual_tests(residuals(solution))),
        "retrospective": _consistent(runs),
        "production curve": (0.1 <= shape <= 0.9, f"Bmsy/K is {shape:.2f}; 0.1 to 0.9 passes"),
        "uncertainty": _precise(solution),
        "initial values": _unique(other_starts(solution, trials), trials),
    }
    rows = [(name, bool(passed), detail) for name, (passed, detail) in checks.items()]
    return pd.DataFrame(rows, columns=["check", "passed", "detail"])


def _finite(solution: SpictSolution) -> tuple[bool, str]:
    wrong = [x for x in ("Bmsy", "Fmsy", "MSY") if not np.isfinite(sum(solution.parameter(x)))]
    return not wrong, f"not finite: {', '.join(wrong)}" if wrong else "all are finite"


def _random(tests: pd.DataFrame) -> tuple[bool, str]:
    low = [
        f"{test} of {fleet} " + ("has too few values" if math.isnan(p) else f"(p = {p:.2g})")
        for fleet, row in tests.iterrows()
        for test, p in row.items()
        if not p > 0.05
    ]
    return not low, "; ".join(low) or "no bias, autocorrelation or non-normality at p = 0.05"


def _consistent(runs: Retrospective) -> tuple[bool, str]:
    rho, table = runs.mohns_rho()[["b_bmsy", "f_fmsy"]], runs.to_frame()
    table = table[table["quantity"].isin(rho.index)]
    both = table.merge(table[table["peel"] == 0], on=["quantity", "year"], suffixes=("", "_full"))
    outside = both.loc[~both["estimate"].between(both["low_full"], both["high_full"]), "peel"]
    faults = {"did not converge": list(runs.failed), "leave the 95% interval": outside.unique()}
    notes = [f"peels {', '.join(map(str, x))} {fault}" for fault, x in faults.items() if len(x)]
    detail = f"Mohn's rho is {rho['b_bmsy']:.2f} for B/Bmsy and {rho['f_fmsy']:.2f} for F/Fmsy"
    return not notes and bool((rho.abs() <= _RHO).all()), "; ".join([detail, *notes])


def _precise(solution: SpictSolution) -> tuple[bool, str]:
    time = last_step(solution.problem)
    spans = [
        np.diff(np.floor(np.log10([each.quantile(0.025), each.quantile(0.975)])))[0]
        for each in (solution.biomass(time, "Bmsy"), solution.f(time, "Fmsy"))
    ]
    detail = "orders of magnitude in the intervals: {:g} for B/Bmsy, {:g} for F/Fmsy; 1 passes"
    return all(span <= 1 for span in spans), detail.format(*spans)


def _unique(differences: list[float], trials: int) -> tuple[bool, str]:
    same = sum(abs(each) < 1e-3 for each in differences)
    detail = f"{len(differences)} of {trials} other starts converged, {same} of them to this fit"
    if (lowest := min(differences, default=0)) < -1e-3:
        detail += f"; one found a better fit, with an objective {-lowest:.3g} lower"
    return 0 < same == len(differences), detail
