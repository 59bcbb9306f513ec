"""XSA's workings as tables, and what is doubtful in them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flpy.assessment.xsa.tuning import Run
from flpy.checks.errors import ConvergenceError
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.text import span


def residuals(run: Run, stock: FLStock, fleets: list[str]) -> pd.DataFrame:
    state = run.state
    fleet, age, year = used = np.nonzero(state.weight)
    residual = (state.log_n_hat[used] - state.log_n[age, year]) / state.slope[fleet, age]
    observed = np.exp(run.data.log_index[used])
    return pd.DataFrame(
        {
            "fleet": np.array(fleets)[fleet],
            "year": stock.years[year],
            "age": stock.ages[age],
            "observed": observed,
            "predicted": observed * np.exp(-residual),
            "residual": residual,
        }
    )


def catchability(run: Run, stock: FLStock, fleets: list[str]) -> pd.DataFrame:
    state = run.state
    fleet, age = used = np.nonzero(state.weight.any(axis=2))
    return pd.DataFrame(
        {
            "fleet": np.array(fleets)[fleet],
            "age": stock.ages[age],
            "q": np.exp(-state.intercept[used] / state.slope[used]),
            "power": 1 / state.slope[used],
            "se": np.mean(state.se[used], axis=1, where=state.weight[used] > 0),
        }
    )


def survivor_estimates(run: Run, stock: FLStock, fleets: list[str]) -> pd.DataFrame:
    state = run.state
    fleet, age, year = used = np.nonzero(state.weight)
    kind, cohort = shrunk = np.nonzero(state.shrink_weight)
    last_year = np.minimum(cohort, len(stock.years) - 1)
    last_age = len(stock.ages) - 2 - (cohort - last_year)
    table = pd.DataFrame(
        {
            "source": np.array([*fleets, "fshk", "nshk"])[np.r_[fleet, len(fleets) + kind]],
            "age": stock.ages[np.r_[age, last_age]],
            "year": stock.years[np.r_[year, last_year]],
            "survivors": np.exp(np.r_[state.log_survivors[used], state.shrink_to[shrunk]]),
            "weight": np.r_[state.weight[used], state.shrink_weight[shrunk]],
        }
    )
    table.insert(0, "year_class", table["year"] - table["age"])
    table["share"] = table["weight"] / table.groupby("year_class")["weight"].transform("sum")
    return table.sort_values("year_class", kind="stable", ignore_index=True)


def require_finite(n: Array, f: Array, stock: FLStock) -> None:
    iters, ages, _ = np.nonzero(~np.isfinite(n + f))
    if ages.size:
        where = f" in iteration {span(np.unique(iters + 1).tolist())}" * (len(n) > 1)
        raise ConvergenceError(
            f"XSA diverged{where}: numbers at age {span(stock.ages[np.unique(ages)].tolist())} "
            "are not finite. Try more shrinkage (a smaller fse), a min_nse above 0 or a lower rage"
        )


def unsettled(runs: list[Run], stock: FLStock, tol: float) -> list[str]:
    """A message if the last year's F was still changing, with the age at which it changed most."""
    change = np.array([run.state.earlier_f[2] for run in runs])
    failed = np.mean(change**2, axis=1) > tol
    if not failed.any():
        return []
    largest = np.abs(change[failed]).max(axis=0)
    where = f" in {failed.sum()} of {len(runs)} iterations" * (len(runs) > 1)
    return [
        f"XSA has not converged{where} after {max(run.rounds for run in runs)} rounds: F at age "
        f"{stock.ages[largest.argmax()]} in {stock.years[-1]} moved by {largest.max():.2g} in the "
        "last two. Raise maxit"
    ]


def unused(runs: list[Run], stock: FLStock, fleets: list[str]) -> Iterator[str]:
    """Messages for indices that had no say, and for year classes that nothing told of."""
    heard = np.any([run.state.weight.any(axis=(1, 2)) for run in runs], axis=0)
    if not heard.all():
        yield (
            f"XSA made no use of {', '.join(np.array(fleets)[~heard])}: an index needs two years "
            "within tsrange and the stock's years, at an age up to qage and below the plus group"
        )
    n = np.min([run.state.n for run in runs], axis=0)
    lost = np.r_[n[-1, 1:], n[-2:0:-1, -1]] == 0
    if lost.any():
        year_classes = stock.years[0] - stock.ages[-2] + np.flatnonzero(lost)
        yield (
            f"nothing tells of the survivors of year class {span(year_classes.tolist())}, which "
            "have no index and no shrinkage or last catch. As in FLXSA, their survivors and "
            "last F are 0, so their numbers are too low"
        )
