"""Choosing a rule's Ftarget and Btrigger: over a grid, or to a stated risk."""

from collections.abc import Callable, Iterable
from itertools import product

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn, warning_once
from flpy.checks.plausibility import SHARE
from flpy.checks.validators import check_number
from flpy.core.plotting import Plottable
from flpy.simulation.experiments.experiment import Experiment
from flpy.simulation.model.study import Study
from flpy.simulation.mse.statistics import (
    Terms,
    last_term,
    mse_statistics,
    period,
    terms_of,
    years_of,
)
from flpy.text import amount, listed, plural

#: Runs an experiment, and gives its results.
Runner = Callable[[Experiment], xr.Dataset]

_POINTS = {"ftarget": "fmsy", "btrigger": "btrigger"}


@attrs.frozen(eq=False, repr=False)
class RuleSearch(Plottable):
    """The rules that `search_grid` or `tune` tried, and the one that it chose.

    `plot()` draws a grid with its precautionary boundary, or risk and catch along a tuning.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each rule: `ftarget`, `btrigger`, the statistics of `mse_statistics` in the term
        with their `_error`, and whether it is `precautionary`.
    best : pandas.Series or None
        The row of the chosen rule, or None if no rule is precautionary.
    study : Study or None
        The study under that rule.
    stock, term : str
        The stock whose rule was changed, and the term that it was judged in.
    years : tuple of int
        That term's first and last year.
    risk : float
        The highest risk that counts as precautionary [share].
    kind : int
        Which of ICES's risks that is.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> study = flpy.operating_model(fit, points, iters=20, years=5, assessment="perfect")
    >>> float(flpy.search_grid(study, [0.1, 0.2]).best["ftarget"])
    0.2
    """

    table: pd.DataFrame
    best: pd.Series | None
    study: Study | None
    stock: str
    term: str
    years: tuple[int, int]
    risk: float
    kind: int

    def __repr__(self) -> str:
        head = (
            f"{plural(len(self.table), 'rule')} for {self.stock}, judged by risk {self.kind} of at "
            f"most {100 * self.risk:g}% in {period(*self.years)}"
        )
        if (best := self.best) is None:
            return f"{head}: none is precautionary"
        risk = f"risk{self.kind}"
        return (
            f"{head}.\nChosen: Ftarget {best['ftarget']:.3g} and Btrigger "
            f"{amount(best['btrigger'])}, with a risk of {best[risk]:.1%} "
            f"(± {best[f'{risk}_error']:.1%}) and a mean catch of {amount(best['catch'])}"
        )


@attrs.define
class _Trials:
    """Runs rules on the same random numbers, and keeps a row for each."""

    study: Study
    stock: str
    risk: float
    kind: int
    term: str | None
    terms: Terms | None
    runner: Runner
    rows: list[pd.DataFrame] = attrs.Factory(list)
    years: tuple[int, int] = (0, 0)

    def __attrs_post_init__(self) -> None:
        check_number("risk", self.risk, SHARE)
        if self.kind not in (1, 2, 3):
            raise FlpyError(f"the kind of ICES risk is 1, 2 or 3, not {self.kind!r}")
        terms = terms_of(years_of(self.study), self.terms)
        self.term = self.term or last_term(terms)
        if self.term not in terms:
            raise FlpyError(unknown("term", self.term, terms))
        self.years = terms[self.term]

    def given(self, name: str) -> float:
        points = self.study.stocks[self.stock].points
        points.require(_POINTS.get(name, name), purpose="the search")
        return float(np.median(getattr(points, _POINTS.get(name, name))))

    def under(self, ftarget: float, btrigger: float) -> Study:
        points = self.study.stocks[self.stock].points
        # A range of F widens to hold the target.
        ends = {"flower": np.minimum, "fupper": np.maximum}
        known = points.given()
        wider = {x: outer(known[x], ftarget) for x, outer in ends.items() if x in known}
        new = attrs.evolve(points, fmsy=ftarget, btrigger=btrigger, **wider)
        return self.study.with_stocks(self.stock, points=new)

    def run(self, rules: list[tuple[float, float]]) -> pd.DataFrame:
        studies = {f"F {f:.12g}, B {b:.12g}": self.under(f, b) for f, b in rules}
        found = mse_statistics(self.runner(Experiment(studies)), {"": self.years})
        own = found[found["stock"] == self.stock].set_index(["scenario", "statistic"])
        table = pd.DataFrame(rules, columns=list(_POINTS))
        for name in own.index.unique("statistic"):
            rows = own.xs(name, level="statistic").loc[list(studies)]
            table[name], table[f"{name}_error"] = rows["value"].values, rows["mc_error"].values
        table["precautionary"] = table[f"risk{self.kind}"] <= self.risk
        self.rows.append(table)
        return table

    def result(self, most: str, sign: int = 1) -> RuleSearch:
        """The search so far. It chooses the precautionary rule with the most of a column."""
        table = pd.concat(self.rows).sort_values(list(_POINTS), ignore_index=True)
        safe = table[table["precautionary"]]
        best = safe.iloc[int(np.argmax(sign * safe[most]))] if len(safe) else None
        study = None if best is None else self.under(best["ftarget"], best["btrigger"])
        about = self.stock, str(self.term), self.years, self.risk, self.kind
        return RuleSearch(table, best, study, *about)


def _stock_of(study: Study, stock: str | None) -> str:
    if not isinstance(study, Study):
        raise FlpyError(f"a Study is needed, not {type(study).__name__}")
    managed = [name for name, model in study.stocks.items() if model.procedure]
    if stock is None and len(managed) != 1:
        found = f"say which of {listed(managed)}" if managed else "no stock of the study has one"
        raise FlpyError(f"the search changes the rule of one stock: {found}")
    if (stock := stock or managed[0]) not in managed:
        raise FlpyError(unknown("stock with a rule", stock, managed))
    study.stocks[stock].points.require("blim", purpose="the risk")
    return stock


def _values(name: str, given: Iterable[float] | float) -> list[float]:
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise FlpyError(f"{name} has no values")
    for value in values:
        check_number(name, value)
    return sorted({float(f"{value:.12g}") for value in values})


def _in_memory(iters: int | None, seed: int) -> Runner:
    return lambda experiment: experiment.run(iters, seed=seed, keep=())


@warning_once()
def search_grid(
    study: Study,
    ftarget: Iterable[float] | None = None,
    btrigger: Iterable[float] | None = None,
    *,
    risk: float = 0.05,
    kind: int = 3,
    term: str | None = None,
    terms: Terms | None = None,
    stock: str | None = None,
    iters: int | None = None,
    seed: int = 1,
    runner: Runner | None = None,
) -> RuleSearch:
    """Try every pair of Ftarget and Btrigger, and choose the precautionary one with most catch.

    All the rules meet the same random numbers, so their differences are surer than their levels.

    Parameters
    ----------
    study : Study
        A study whose rule takes its target from the point `fmsy`, as that of `operating_model`.
    ftarget, btrigger : iterable of float, optional
        The values to try [1/year, and the unit of SSB]. By default, the study's own.
    risk : float
        The highest risk of SSB below Blim that counts as precautionary [share].
    kind : {3, 1, 2}
        Which of ICES's risks that is.
    term : str, optional
        The term in which rules are judged, such as "all". By default, the latest.
    terms : mapping, optional
        The terms' years, as in `mse_statistics`.
    stock : str, optional
        The stock whose rule is changed and judged, if several have one.
    iters, seed : int, optional
        As in `flpy.run`.
    runner : callable, optional
        What runs an `Experiment` and returns its results, in place of `iters` and `seed`. For
        Dask, give ``lambda experiment: experiment.run(client=client)``.

    Returns
    -------
    RuleSearch
        The `table` of all rules, the `best` one and its `study`, and a `plot()`.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> study = flpy.operating_model(fit, points, iters=20, years=5, assessment="perfect")
    >>> len(flpy.search_grid(study, [0.2, 0.4], [100_000, 140_000]).table)
    4
    """
    stock = _stock_of(study, stock)
    trials = _Trials(study, stock, risk, kind, term, terms, runner or _in_memory(iters, seed))
    asked = {"ftarget": ftarget, "btrigger": btrigger}
    fs, bs = (_values(x, trials.given(x) if own is None else own) for x, own in asked.items())
    trials.run(list(product(fs, bs)))
    return trials.result("catch")


@warning_once()
def tune(
    study: Study,
    risk: float = 0.05,
    *,
    vary: str = "ftarget",
    between: tuple[float, float] | None = None,
    steps: int = 7,
    kind: int = 3,
    term: str | None = None,
    terms: Terms | None = None,
    stock: str | None = None,
    iters: int | None = None,
    seed: int = 1,
    runner: Runner | None = None,
) -> RuleSearch:
    """Find the highest Ftarget, or the lowest Btrigger, that keeps to a stated risk.

    It halves an interval, and each try meets the same random numbers. The highest precautionary F
    may give less catch than a lower one: look at the `table` or the `plot()`.

    Parameters
    ----------
    study : Study
        A study whose rule takes its target from the point `fmsy`, as that of `operating_model`.
    risk : float
        The highest risk of SSB below Blim that is allowed [share].
    vary : {"ftarget", "btrigger"}
        What to tune. The other keeps the study's value.
    between : tuple of float, optional
        The interval to search. By default Ftarget runs from 0 to three times the study's, and
        Btrigger from Blim to three times the study's.
    steps : int
        How many times the interval is halved. There are up to two more runs, at its ends.
    kind, term, terms, stock, iters, seed, runner : optional
        As in `search_grid`.

    Returns
    -------
    RuleSearch
        The `table` of the rules that were tried, the tuned one as `best`, and its `study`.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> study = flpy.operating_model(fit, points, iters=20, years=5, assessment="perfect")
    >>> bool(flpy.tune(study, 0.1, steps=2).best["risk3"] <= 0.1)
    True
    """
    if vary not in _POINTS:
        raise FlpyError(unknown("setting to vary", vary, _POINTS))
    check_number("steps", steps, least=1, most=30, whole=True)
    stock = _stock_of(study, stock)
    trials = _Trials(study, stock, risk, kind, term, terms, runner or _in_memory(iters, seed))
    rule, sign = {name: trials.given(name) for name in _POINTS}, 1 if vary == "ftarget" else -1
    if between is None:
        between = (0 if vary == "ftarget" else trials.given("blim")), 3 * rule[vary]
    if len(ends := _values("between", between)) != 2:
        raise FlpyError(f"between is two different values of {vary}, not {between!r}")

    def is_safe(value: float) -> bool:
        ftarget, btrigger = (rule | {vary: value}).values()
        return bool(trials.run([(ftarget, btrigger)])["precautionary"].item())

    safe, risky = ends[::sign]
    if is_safe(risky):
        warn(f"even {vary} = {risky:g} keeps to the risk: widen `between`", ResultWarning)
    elif not is_safe(safe):
        warn(f"not even {vary} = {safe:g} keeps to a risk of {risk:g}", ResultWarning)
    else:
        for _ in range(steps):
            middle = float(f"{(safe + risky) / 2:.4g}")
            if middle not in (safe, risky):
                safe, risky = (middle, risky) if is_safe(middle) else (safe, middle)
    return trials.result(vary, sign)
