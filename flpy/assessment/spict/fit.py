"""A SPiCT fit, with its diagnostics and advice."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.assessment.diagnostics import LeaveOneOut, Retrospective, run_peels, run_without
from flpy.assessment.spict import management, parameters, tables, validation
from flpy.assessment.spict.estimation import SpictSolution, with_data
from flpy.assessment.spict.likelihood import Problem
from flpy.checks.validators import check_number
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.text import amount, listed


def as_problem(model: Any, data: pd.DataFrame, fleets: tuple[str, ...]) -> Problem:
    """What a `Spict` asks to be fitted to these data."""
    priors = parameters.priors_in_use(model.priors, len(fleets))
    untimed = Problem(data, fleets, priors, model.steps, model.msy == "stochastic", 0, 0)
    return with_data(untimed, data)


@attrs.frozen(eq=False, repr=False)
class SpictFit(Plottable):
    """A converged fit of SPiCT. `flpy.write` saves it as netCDF.

    Parameters
    ----------
    model : Spict
        The settings.
    name, units : str
        The stock's name and the catch's units, if the data had them.
    data : DataFrame
        The observations that were used: `fleet`, `time`, `value` and `sd_factor`.
    fleets : tuple of str
        The names of the indices, in the order of q1, q2 and so on.
    log_parameters, covariance : ndarray
        The logs of m, K, each q, n, sdb, sdf, each sdi and sdc, and their covariance.
    states : ndarray
        Log B and log F at each step, in turn.

    Examples
    --------
    >>> import flpy
    >>> flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
    SpictFit to catch and index, 1986-2020: MSY ..., Bmsy ..., Fmsy ...
    """

    model: Any
    name: str
    units: str
    data: pd.DataFrame
    fleets: tuple[str, ...]
    log_parameters: Array
    covariance: Array
    states: Array

    @cached_property
    def _solution(self) -> SpictSolution:
        problem = as_problem(self.model, self.data, self.fleets)
        fixed = parameters.fixed_logs(self.model.fixed, len(self.fleets))
        return SpictSolution(problem, fixed, self.log_parameters, self.covariance, self.states)

    @cached_property
    def stock(self) -> FLStock:
        """A stock of one age, whose SSB is the biomass on 1 January and Fbar the year's mean F."""
        return tables.as_stock(self._solution, self.name, self.units)

    @property
    def objective(self) -> float:
        """Minus the log of the marginal likelihood and the priors, as R reports it."""
        return self._solution.mode.value

    @property
    def bmsy(self) -> float:
        """Bmsy [weight], of the kind that the model's `msy` names."""
        return float(np.exp(self._solution.logs["logBmsy"]))

    @property
    def fmsy(self) -> float:
        """Fmsy [1/year], of the kind that the model's `msy` names."""
        return float(np.exp(self._solution.logs["logFmsy"]))

    @property
    def msy(self) -> float:
        """MSY [weight/year], of the kind that the model's `msy` names."""
        return float(np.exp(self._solution.logs["logMSY"]))

    def estimates(self) -> pd.DataFrame:
        """The parameters, reference points, last state and forecast, as in R's summary.

        Reference points end in d if deterministic and s if stochastic. The forecast keeps F.

        Returns
        -------
        DataFrame
            `quantity`, `estimate`, and the 95% bounds `low` and `high`.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> float(fit.estimates().set_index("quantity").loc["n", "estimate"].round(2))
        2.0
        """
        return tables.estimates(self._solution)

    def summary(self) -> pd.DataFrame:
        """Biomass on 1 January, mean F, both over their MSY levels, and the fitted catch, by year.

        Returns
        -------
        DataFrame
            `quantity`, `year`, `estimate`, and the 95% bounds `low` and `high`.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> fit.summary()["quantity"].unique().tolist()
        ['biomass', 'f', 'b_bmsy', 'f_fmsy', 'catch']
        """
        return tables.summary(self._solution)

    def residuals(self) -> pd.DataFrame:
        """One-step-ahead residuals, which are standard normal if the model is right.

        Returns
        -------
        DataFrame
            `fleet` ("catch" or an index), `year`, `observed`, `predicted` (fitted to all the data)
            and `residual`. The first year's observations have no residual.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> round(float(fit.residuals()["residual"].std()))
        1
        """
        return validation.residuals(self._solution)

    def residual_tests(self) -> pd.DataFrame:
        """Test the residuals of each series. A p-value under 0.05 speaks against the model.

        Returns
        -------
        DataFrame
            By fleet, the p-values for `bias` (a t-test), `autocorrelation` (Box and Pierce's test
            to lag 4) and `normality` (Shapiro and Wilk's test).

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> fit.residual_tests().index.tolist()
        ['catch', 'index']
        """
        return validation.residual_tests(self.residuals())

    def retrospective(self, peels: int = 5) -> Retrospective:
        """Fit again without each of the last years.

        As in R, Mohn's rho compares means over each peel's last whole year.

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
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> bool(abs(fit.retrospective(3).mohns_rho()["b_bmsy"]) < 0.2)
        True
        """
        return run_peels(self, lambda k: self._refit(validation.peeled(self._solution, k)), peels)

    def leave_one_out(self) -> LeaveOneOut:
        """Fit again without each index in turn.

        Returns
        -------
        LeaveOneOut
            The fits.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.example_catch_and_index()
        >>> fit = flpy.spict(table.assign(cpue=table["index"].rolling(3).mean()), fixed={"n": 2})
        >>> fit.leave_one_out()
        LeaveOneOut without each of index, cpue
        """
        fleet = self.data["fleet"]
        return run_without(self, lambda name: self._refit(self.data[fleet != name]), self.fleets)

    def hindcast(self, peels: int = 7) -> pd.DataFrame:
        """Predict each of the last years' indices from the earlier ones and the catches.

        Parameters
        ----------
        peels : int
            The number of years to predict.

        Returns
        -------
        DataFrame
            `fleet`, `time`, `observed`, `predicted`, and `naive`, which is the value before.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> fit.hindcast(2)["time"].tolist()
        [2019.0, 2020.0]
        """
        check_number("peels", peels, least=1, whole=True)
        return validation.hindcast(self._solution, peels)

    def mase(self, peels: int = 7) -> pd.Series:
        """The hindcast's mean absolute error in logs, over that of repeating the last value.

        Under 1, the model predicts better than that (Kell and others 2021).

        Parameters
        ----------
        peels : int
            The number of years to predict.

        Returns
        -------
        Series
            The mean absolute scaled error of each index.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> fit.mase(3).index.tolist()
        ['index']
        """
        table = self.hindcast(peels).set_index("fleet")
        errors = table[["predicted", "naive"]].div(table["observed"], axis=0).apply(np.log).abs()
        means = errors.groupby("fleet", sort=False).mean()
        return (means["predicted"] / means["naive"]).rename("mase")

    def checklist(self, peels: int = 5, trials: int = 10) -> pd.DataFrame:
        """ICES's seven checks for accepting a SPiCT assessment.

        The retrospective passes if every peel converges and stays within the 95% intervals of
        B/Bmsy and F/Fmsy, and both rhos are within 0.2 of zero.

        Parameters
        ----------
        peels : int
            The years of the retrospective.
        trials : int
            The number of other starting values to try. They are the same each time.

        Returns
        -------
        DataFrame
            `check`, `passed`, and the `detail` behind it.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> checks = fit.checklist(peels=2, trials=2).set_index("check")
        >>> bool(checks.loc["production curve", "passed"])
        True
        """
        check_number("trials", trials, least=1, whole=True)
        return validation.checklist(self._solution, self.retrospective(peels), trials)

    def scenarios(
        self,
        year: int | None = None,
        intermediate_catch: float | None = None,
        *,
        catches: Iterable[float] = (),
        fs: Iterable[float] = (),
    ) -> pd.DataFrame:
        """The eight catch scenarios of R's `manage`, and any of your own.

        Parameters
        ----------
        year : int, optional
            The advice year. By default it is the first that begins when all the data are in.
        intermediate_catch : float, optional
            The catch [weight] in each year between the last catch and the advice year. By default
            F stays as it is.
        catches, fs : list of float, optional
            More scenarios, by their catch [weight] or F [1/year].

        Returns
        -------
        DataFrame
            `scenario`, its median `catch`, `b_over_bmsy` at the end of the year, `f_over_fmsy`,
            `f`, and a `note` if it is out of reach.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> table = fit.scenarios().set_index("scenario")
        >>> float(table.loc["Fish at Fmsy", "f_over_fmsy"])
        1.0
        """
        ahead = management.outlook(self._solution, year, intermediate_catch)
        return management.scenarios(ahead, catches, fs)

    def advice(
        self,
        year: int | None = None,
        intermediate_catch: float | None = None,
        *,
        fractile: float = 0.35,
        trigger: float = 0.5,
        limit: float = 0.3,
        b_fractile: float = 0.5,
        f_fractile: float = 0.5,
    ) -> pd.Series:
        """ICES's advice: a fractile of the catch at Fmsy x min(1, B / (trigger x Bmsy)).

        Parameters
        ----------
        year : int, optional
            The advice year. By default it is the first that begins when all the data are in.
        intermediate_catch : float, optional
            The catch [weight] in each year between the last catch and the advice year. By default
            F stays as it is.
        fractile : float
            The fractile of the predicted catch that is advised.
        trigger, limit : float
            The B/Bmsy at the start of the year below which F is cut, and below which it is zero.
        b_fractile, f_fractile : float
            Under 0.5, take a low fractile of B/Bmsy, and cut F by the doubt about F/Fmsy.

        Returns
        -------
        Series
            `year`, `b_over_bmsy`, `fmsy`, `f_target`, its `median_catch`, and `advice` [weight].

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
        >>> advice = fit.advice()
        >>> bool(advice["advice"] < advice["median_catch"])
        True
        """
        ahead = management.outlook(self._solution, year, intermediate_catch)
        return management.advice(ahead, fractile, trigger, limit, b_fractile, f_fractile)

    def _refit(self, data: pd.DataFrame) -> SpictFit:
        found = self._solution.refit(data)
        return attrs.evolve(
            self,
            data=data,
            log_parameters=found.theta,
            covariance=found.covariance,
            states=found.states,
        )

    def _for_rho(self) -> pd.DataFrame:
        return tables.annual_means(self._solution)

    def __repr__(self) -> str:
        years, series = tables.catch_years(self._solution), listed(self.data["fleet"].unique())
        return (
            f"SpictFit to {series}, {years[0]}-{years[-1]}: "
            f"MSY {amount(self.msy)}, Bmsy {amount(self.bmsy)}, Fmsy {self.fmsy:.3g}"
        )
