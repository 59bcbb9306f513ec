"""XSA's controls, its fit, and what the fit tells of the indices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from flpy.assessment import diagnostics
from flpy.assessment.catches import assessed, check_catches
from flpy.assessment.diagnostics import LeaveOneOut, Retrospective
from flpy.assessment.protocol import BlockFit
from flpy.assessment.xsa import tables
from flpy.assessment.xsa.rounds import Controls
from flpy.assessment.xsa.tuning import Run, as_indices, runs, taper
from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn
from flpy.checks.validators import count, instance_of, number
from flpy.core.index import FLIndex, FLIndices
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array


@attrs.frozen(kw_only=True)
class Xsa:
    """Extended Survivors Analysis, with the controls and defaults of R's `FLXSA.control`.

    The stock's oldest age is taken as a plus group, and the indices are not used at that age.

    Parameters
    ----------
    tol : float
        Stop when the mean squared change in the last year's F, over two rounds, is this small.
    maxit : int
        The most rounds. A fit that needs more comes with a warning.
    min_nse : float
        The least standard error of an index's estimate of log numbers.
    fse : float
        The standard error of the mean F that survivors are shrunk to. Larger shrinks less.
    rage : int
        The oldest age whose catchability depends on abundance (the power model). -1 is none.
    qage : int
        Older ages have the catchability of this one.
    shk_n : bool
        Shrink the last year's survivors at ages up to `rage` to their mean numbers.
    shk_f : bool
        Shrink survivors to those that the mean F would leave.
    shk_yrs : int
        The years before the last whose F is averaged.
    shk_ages : int
        The ages before the oldest true age whose F is averaged.
    window : int
        It has no effect, as in FLXSA. `tsrange` limits the years.
    tsrange : int
        The number of years in which the indices count.
    tspower : int
        The power of the taper on those years: 3 is tricubic, 1 linear and 0 none.
    vpa : bool
        Solve Baranov's equation in place of Pope's approximation.

    References
    ----------
    Darby and Flatman (1994), Virtual Population Analysis: version 3.1. Shepherd (1999), ICES
    Journal of Marine Science 56: 584-591.

    Examples
    --------
    >>> import flpy
    >>> flpy.Xsa(fse=1.5, qage=5).shk_yrs
    5
    """

    thread_safe: ClassVar = True

    tol: float = number(1e-9, strict=True)
    maxit: int = count(30)
    min_nse: float = number(0.3)
    fse: float = number(0.5)
    rage: int = count(0, least=-1)
    qage: int = count(10, least=0)
    shk_n: bool = attrs.field(default=True, validator=instance_of(bool))
    shk_f: bool = attrs.field(default=True, validator=instance_of(bool))
    shk_yrs: int = count(5, least=0)
    shk_ages: int = count(5, least=0)
    window: int = count(100)
    tsrange: int = count(20)
    tspower: int = count(3, least=0)
    vpa: bool = attrs.field(default=False, validator=instance_of(bool))

    def fit(self, stock: FLStock, indices: FLIndices | FLIndex, start: Any = None) -> XsaFit:
        """Estimate numbers and F, for each iteration.

        Parameters
        ----------
        stock : FLStock
            It needs `catch_n` and `m`.
        indices : FLIndices or FLIndex
            Indices by age, with `startf` and `endf`. Zeros and gaps are left out.
        start : optional
            Not used: XSA always starts from the catches, so that it gives FLXSA's numbers.

        Returns
        -------
        XsaFit
            Its `stock` has the results.

        Examples
        --------
        >>> import flpy
        >>> flpy.Xsa(qage=5).fit(*flpy.example_assessment()).converged
        True
        """
        indices = as_indices(indices)
        done = _runs(self, stock, indices)
        n, f = _numbers_and_f(done)
        tables.require_finite(n, f, stock)
        unsettled = tables.unsettled(done, stock, self.tol)
        for caveat in (*unsettled, *tables.unused(done, stock, list(indices))):
            warn(caveat, ResultWarning)
        if self.window < min(self.tsrange, len(stock.years)):
            warn("window has no effect, as in FLXSA: tsrange limits the years", ResultWarning)
        rounds = max(run.rounds for run in done)
        return XsaFit(self, assessed(stock, n, f), indices, rounds, not unsettled)

    def fit_block(self, stock: FLStock, indices: FLIndices, starts: Sequence[Any]) -> BlockFit:
        """Fit many iterations for a simulation: without warnings, and whichever of them diverge.

        Parameters
        ----------
        stock : FLStock
            It needs `catch_n` and `m`.
        indices : FLIndices
            Indices by age.
        starts : sequence
            Not used.

        Returns
        -------
        BlockFit
            The fitted `stock`, and in `fits` each iteration's rounds, or None if it diverged.

        Examples
        --------
        >>> import flpy
        >>> flpy.Xsa().fit_block(*flpy.example_assessment(), [None]).fits
        [23]
        """
        done = _runs(self, stock, indices)
        rounds = [run.rounds if np.isfinite(run.n + run.f).all() else None for run in done]
        return BlockFit(assessed(stock, *_numbers_and_f(done)), rounds)


@attrs.frozen(eq=False, repr=False)
class XsaFit(Plottable):
    """The result of XSA.

    Parameters
    ----------
    model : Xsa
        The controls.
    stock : FLStock
        The stock with its estimated numbers and F.
    indices : FLIndices
        The indices that it was tuned to.
    rounds : int
        The number of rounds, in the iteration that took most.
    converged : bool
        Whether F settled within `tol` in every iteration.

    Examples
    --------
    >>> import flpy
    >>> flpy.xsa(*flpy.example_assessment())
    XsaFit of 'example', 1991-2020, tuned to spring, autumn: converged in ... rounds
    """

    model: Xsa
    stock: FLStock
    indices: FLIndices
    rounds: int
    converged: bool

    def summary(self) -> pd.DataFrame:
        """SSB, Fbar, recruits and catch by year.

        Returns
        -------
        DataFrame
            `quantity`, `year`, `estimate`, `low` and `high`. XSA has no intervals of its own;
            several iterations give their median and 95% bounds.

        Examples
        --------
        >>> import flpy
        >>> flpy.xsa(*flpy.example_assessment()).summary()["quantity"].unique().tolist()
        ['ssb', 'fbar', 'rec', 'catch']
        """
        return diagnostics.stock_summary(self.stock)

    def residuals(self) -> pd.DataFrame:
        """The log catchability residuals, in the years that count.

        Returns
        -------
        DataFrame
            `fleet`, `year`, `age`, the `observed` and `predicted` index, and the `residual`,
            which is log(observed / predicted).

        Examples
        --------
        >>> import flpy
        >>> residuals = flpy.xsa(*flpy.example_assessment()).residuals()
        >>> round(float(residuals["residual"].std()), 1)
        0.2
        """
        return tables.residuals(self._run(), self.stock, list(self.indices))

    def catchability(self) -> pd.DataFrame:
        """Each index's catchability at age: on 1 January, index = q N^power.

        Returns
        -------
        DataFrame
            `fleet`, `age`, `q`, `power`, and `se`, the standard error of log numbers.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.xsa(*flpy.example_assessment()).catchability()
        >>> table["power"].unique().tolist()
        [1.0]
        """
        return tables.catchability(self._run(), self.stock, list(self.indices))

    def survivor_estimates(self) -> pd.DataFrame:
        """Every estimate of each year class's survivors, with its weight.

        Returns
        -------
        DataFrame
            `year_class`, `source` (an index, or "fshk" and "nshk" for the shrinkage to F and N),
            `age`, `year`, `survivors` [as catch_n], `weight`, and its `share` of the year class's.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.xsa(*flpy.example_assessment()).survivor_estimates()
        >>> table.query("year_class == 2019")["source"].tolist()
        ['spring', 'autumn', 'fshk']
        """
        return tables.survivor_estimates(self._run(), self.stock, list(self.indices))

    def retrospective(self, peels: int = 5) -> Retrospective:
        """Fit again without each of the last years.

        Parameters
        ----------
        peels : int
            The most years to leave out.

        Returns
        -------
        Retrospective
            The fits, and Mohn's rho.

        Examples
        --------
        >>> import flpy
        >>> flpy.xsa(*flpy.example_assessment()).retrospective().mohns_rho().index.tolist()
        ['ssb', 'fbar', 'rec']
        """

        def refit(years: int) -> XsaFit:
            return self.model.fit(*diagnostics.peeled(self.stock, self.indices, years))

        return diagnostics.run_peels(self, refit, peels)

    def leave_one_out(self) -> LeaveOneOut:
        """Fit again without each index in turn.

        Returns
        -------
        LeaveOneOut
            The fits.

        Examples
        --------
        >>> import flpy
        >>> flpy.xsa(*flpy.example_assessment()).leave_one_out()
        LeaveOneOut without each of spring, autumn
        """

        def refit(name: str) -> XsaFit:
            return self.model.fit(self.stock, diagnostics.all_but(self.indices, name))

        return diagnostics.run_without(self, refit, self.indices)

    def _run(self) -> Run:
        """The workings. Running again takes a millisecond, so a fit does not keep them."""
        if self.stock.iters > 1:
            raise FlpyError(
                f"this table is for one iteration, not {self.stock.iters}: fit stock.iter(1) and "
                "indices.iter(1)"
            )
        return _runs(self.model, self.stock, self.indices)[0]

    def __repr__(self) -> str:
        years = f"{self.stock.years[0]}-{self.stock.years[-1]}"
        outcome = "converged" if self.converged else "NOT converged"
        return (
            f"XsaFit of {self.stock.name!r}, {years}, tuned to {', '.join(self.indices)}: "
            f"{outcome} in {self.rounds} rounds"
        )


def xsa(stock: FLStock, indices: FLIndices | FLIndex, **controls: Any) -> XsaFit:
    """Assess a stock with Extended Survivors Analysis, as R's FLXSA does.

    Parameters
    ----------
    stock : FLStock
        It needs `catch_n` and `m`. Its oldest age is taken as a plus group.
    indices : FLIndices or FLIndex
        Indices by age, with `startf` and `endf`.
    **controls
        Those of `Xsa`, such as `fse` and `qage`.

    Returns
    -------
    XsaFit
        The fitted `stock`, with residuals and diagnostics.

    Examples
    --------
    >>> import flpy
    >>> stock, indices = flpy.example_assessment()
    >>> fit = flpy.xsa(stock, indices, rage=2, qage=6)
    >>> round(float(fit.stock.harvest.sel(age=5, year=2020)), 3)
    0.727
    """
    return from_controls(controls).fit(stock, indices)


def from_controls(controls: dict[str, Any]) -> Xsa:
    """The model with these controls, which may have R's names, such as "shk.yrs"."""
    named = {name.replace(".", "_"): value for name, value in controls.items()}
    if wrong := [name for name in named if name not in attrs.fields_dict(Xsa)]:
        raise FlpyError(unknown("control of XSA", wrong[0], attrs.fields_dict(Xsa)))
    return Xsa(**named)


def _numbers_and_f(done: list[Run]) -> tuple[Array, Array]:
    return np.array([run.n for run in done]), np.array([run.f for run in done])


def _runs(model: Xsa, stock: FLStock, indices: FLIndices) -> list[Run]:
    check_catches(stock, "XSA")
    first, oldest = int(stock.ages[0]), int(stock.ages[-2])
    qage = max(min(model.qage, oldest), first)
    if model.rage >= qage:
        raise FlpyError(
            f"rage ({model.rage}) must be below qage ({model.qage}) and the oldest true age "
            f"({oldest}), as catchability there cannot depend on abundance"
        )
    controls = Controls(
        tol=float(model.tol),
        maxit=int(model.maxit),
        min_nse=float(model.min_nse),
        f_weight=model.fse**-2.0 if model.shk_f and model.fse > 0 else 0.0,
        rage=int(model.rage - first),
        qage=int(qage - first),
        shk_n=model.shk_n,
        shk_yrs=int(model.shk_yrs),
        shk_ages=int(model.shk_ages),
        vpa=model.vpa,
    )
    weights = taper(len(stock.years), model.tsrange, model.tspower)
    return list(runs(stock, indices, controls, weights))
