"""Retrospective and leave-one-out runs of any assessment."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any, TypeVar

import attrs
import numpy as np
import pandas as pd

from flpy.assessment.jobs import run_jobs
from flpy.assessment.protocol import Assessment, Fit
from flpy.checks.errors import ConvergenceError, FlpyError, ResultWarning, warn
from flpy.core.index import FLIndices
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock

Key = TypeVar("Key")


@attrs.frozen(eq=False, repr=False)
class Retrospective(Plottable):
    """An assessment, and its refits without the last years of data.

    Parameters
    ----------
    fit : fit
        The fit to all the data.
    peels : dict of int to fit
        Each refit, by the number of years that it leaves out.
    failed : dict of int to str
        The peels that did not converge, with the reason.

    Examples
    --------
    >>> import flpy
    >>> stock, indices = flpy.example_assessment()
    >>> list(flpy.xsa(stock, indices).retrospective().peels)
    [1, 2, 3, 4, 5]
    """

    fit: Any
    peels: Mapping[int, Any]
    failed: Mapping[int, str] = attrs.field(factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """The summaries of the full fit (peel 0) and of each peel, in one table.

        Returns
        -------
        DataFrame
            The columns are `peel`, `quantity`, `year`, `estimate`, `low` and `high`.

        Examples
        --------
        >>> import flpy
        >>> runs = flpy.xsa(*flpy.example_assessment()).retrospective(2)
        >>> runs.to_frame()["peel"].unique().tolist()
        [0, 1, 2]
        """
        return _stacked({0: self.fit, **self.peels}, "peel")

    def mohns_rho(self, lag: int = 0) -> pd.Series:
        """Mohn's rho: the mean over the peels of peel / full fit - 1, in each peel's last year.

        Peels that did not converge are left out.

        Parameters
        ----------
        lag : int
            Compare this many years before each peel's last.

        Returns
        -------
        Series
            Rho for each quantity of the summary, except the catch.

        References
        ----------
        Mohn (1999), ICES Journal of Marine Science 56: 473-488.

        Examples
        --------
        >>> import flpy
        >>> rho = flpy.xsa(*flpy.example_assessment()).retrospective().mohns_rho()
        >>> bool(abs(rho["ssb"]) < 0.2)
        True
        """
        table = _stacked({0: self.fit, **self.peels}, "peel", _for_rho)
        table = table.dropna(subset=["year", "estimate"])
        rho = {}
        for quantity, rows in table[table["quantity"] != "catch"].groupby("quantity", sort=False):
            runs = {peel: run.set_index("year")["estimate"] for peel, run in rows.groupby("peel")}
            full = runs.pop(0)
            errors = [(run / full - 1).get(run.index.max() - lag, np.nan) for run in runs.values()]
            rho[quantity] = np.mean(errors) if errors else np.nan
        return pd.Series(rho, name="mohns_rho")

    def __repr__(self) -> str:
        rho = ", ".join(f"{name} {value:.3f}" for name, value in self.mohns_rho().items())
        return f"Retrospective of {len(self.peels)} peels{_failures(self.failed)}. Rho: {rho}"


@attrs.frozen(eq=False, repr=False)
class LeaveOneOut(Plottable):
    """An assessment, and its refits without each index in turn.

    Parameters
    ----------
    fit : fit
        The fit to all the data.
    without : dict of str to fit
        Each refit, by the name of the index that it leaves out.
    failed : dict of str to str
        The refits that did not converge, with the reason.

    Examples
    --------
    >>> import flpy
    >>> list(flpy.xsa(*flpy.example_assessment()).leave_one_out().without)
    ['spring', 'autumn']
    """

    fit: Any
    without: Mapping[str, Any]
    failed: Mapping[str, str] = attrs.field(factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """The summaries of the full fit and of each refit, in one table.

        Returns
        -------
        DataFrame
            The columns are `without` (empty for the full fit), `quantity`, `year`, `estimate`,
            `low` and `high`.

        Examples
        --------
        >>> import flpy
        >>> runs = flpy.xsa(*flpy.example_assessment()).leave_one_out()
        >>> runs.to_frame()["without"].unique().tolist()
        ['', 'spring', 'autumn']
        """
        return _stacked({"": self.fit, **self.without}, "without")

    def __repr__(self) -> str:
        return f"LeaveOneOut without each of {', '.join(self.without)}{_failures(self.failed)}"


def retrospective(
    model: Assessment, stock: FLStock, indices: FLIndices, peels: int = 5
) -> Retrospective:
    """Fit any assessment model, and fit it again without each of the last years.

    flpy's own fits have a method of this name, which peels as the model's authors do.

    Parameters
    ----------
    model : Assessment
        Anything with a method `fit(stock, indices, start=None)`.
    stock : FLStock
        The catches and biology.
    indices : FLIndices
        The indices. Each peel cuts them as far before the end as it cuts the catches.
    peels : int
        The most years to leave out. Five is ICES's practice.

    Returns
    -------
    Retrospective
        The fits, and Mohn's rho.

    Examples
    --------
    >>> import flpy
    >>> runs = flpy.retrospective(flpy.Xsa(qage=3), *flpy.example_assessment(), peels=3)
    >>> int(runs.fit.stock.years[-1] - runs.peels[3].stock.years[-1])
    3
    """
    fit = model.fit(stock, indices)
    return run_peels(fit, lambda years: model.fit(*peeled(stock, indices, years), fit), peels)


def leave_one_out(model: Assessment, stock: FLStock, indices: FLIndices) -> LeaveOneOut:
    """Fit any assessment model, and fit it again without each index in turn.

    Parameters
    ----------
    model : Assessment
        Anything with a method `fit(stock, indices, start=None)`.
    stock : FLStock
        The catches and biology.
    indices : FLIndices
        Two or more indices.

    Returns
    -------
    LeaveOneOut
        The fits.

    Examples
    --------
    >>> import flpy
    >>> flpy.leave_one_out(flpy.Xsa(), *flpy.example_assessment())
    LeaveOneOut without each of spring, autumn
    """
    fit = model.fit(stock, indices)
    return run_without(fit, lambda name: model.fit(stock, all_but(indices, name)), indices)


def run_peels(fit: Any, refit: Callable[[int], Any], peels: int) -> Retrospective:
    """The retrospective in which `refit(k)` fits the model without the last k years."""
    if not isinstance(peels, Integral) or peels < 1:
        raise FlpyError(f"peels must be a whole number, 1 or more, not {peels!r}")
    return Retrospective(fit, *_refits(refit, range(1, peels + 1), "Retrospective", "peel {}"))


def run_without(fit: Any, refit: Callable[[str], Any], names: Iterable[str]) -> LeaveOneOut:
    """The runs in which `refit(name)` fits the model without that index."""
    names = list(names)
    if len(names) < 2:
        raise FlpyError(f"leave-one-out needs two or more indices, not {len(names)}")
    return LeaveOneOut(fit, *_refits(refit, names, "Leave-one-out", "the run without {!r}"))


def peeled(stock: FLStock, indices: FLIndices, years: int) -> tuple[FLStock, FLIndices]:
    """The data as they stood `years` earlier. An index that had not begun is left out."""
    if years >= len(stock.years):
        raise FlpyError(f"the stock has only {len(stock.years)} years")
    last = int(stock.years[-1])
    ends = {name: max(last, int(index.years[-1])) - years for name, index in indices.items()}
    kept = {
        name: index.window(end=min(ends[name], int(index.years[-1])))
        for name, index in indices.items()
        if index.years[0] <= ends[name]
    }
    return stock.window(end=last - years), FLIndices(kept)


def all_but(indices: FLIndices, name: str) -> FLIndices:
    return FLIndices({key: index for key, index in indices.items() if key != name})


def summary(fit: Fit) -> pd.DataFrame:
    """The fit's own `summary()`, or else the same columns from its stock, without bounds."""
    return fit.summary() if hasattr(fit, "summary") else stock_summary(fit.stock)


def stock_summary(stock: FLStock) -> pd.DataFrame:
    """SSB, Fbar, recruits and catch by year. Iterations give a median and 95% bounds."""
    names = ["ssb", "fbar", "rec", "catch"] if stock.fbar_range else ["ssb", "rec", "catch"]
    tables = []
    for name, quant in stock.metrics(*names).items():
        by_year = quant.values.reshape(len(stock.years), -1)
        low, estimate, high = np.quantile(by_year, [0.025, 0.5, 0.975], axis=1)
        bounds = {"low": low, "high": high} if stock.iters > 1 else {"low": np.nan, "high": np.nan}
        columns = {"quantity": name, "year": stock.years, "estimate": estimate}
        tables.append(pd.DataFrame(columns | bounds))
    return pd.concat(tables, ignore_index=True)


def _refits(
    refit: Callable[[Key], Any], keys: Iterable[Key], title: str, label: str
) -> tuple[dict[Key, Any], dict[Key, str]]:
    """The refits that converged, and why the others did not."""

    def attempt(key: Key) -> Any:
        try:
            return refit(key)
        except ConvergenceError as error:
            return error
        except FlpyError as error:
            raise FlpyError(f"{label.format(key)}: {error}") from error

    keys = list(keys)
    results = dict(zip(keys, run_jobs(attempt, keys, title), strict=True))
    failed = {key: str(each) for key, each in results.items() if isinstance(each, Exception)}
    for key, reason in failed.items():
        warn(f"{label.format(key)} is left out: {reason}", ResultWarning)
    return {key: fit for key, fit in results.items() if key not in failed}, failed


def _for_rho(fit: Fit) -> pd.DataFrame:
    """A model in continuous time compares means over the year, which its summary does not hold."""
    return fit._for_rho() if hasattr(fit, "_for_rho") else summary(fit)


def _stacked(
    fits: Mapping[Any, Fit], column: str, table: Callable[[Fit], pd.DataFrame] = summary
) -> pd.DataFrame:
    tables = {key: table(fit) for key, fit in fits.items()}
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def _failures(failed: Mapping[Any, str]) -> str:
    return f" ({', '.join(map(str, failed))} did not converge)" if failed else ""
