"""A fit of SAM, and what follows from it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.assessment.diagnostics import LeaveOneOut, Retrospective, run_peels, run_without
from flpy.assessment.laplace.optimum import Optimum
from flpy.assessment.sam import residuals, stocks
from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import SamData, check_values, gather
from flpy.assessment.sam.defaults import arrays, completed
from flpy.assessment.sam.fitting import Start, estimate
from flpy.assessment.sam.objective.densities import Densities
from flpy.assessment.sam.objective.likelihood import Likelihood
from flpy.assessment.sam.solution import Solution
from flpy.assessment.sam.starts import rough_states
from flpy.checks.errors import DataWarning, FlpyError, ResultWarning, warn
from flpy.checks.validators import check_number
from flpy.core.index import FLIndices, Index
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.kernels.draws import Draws
from flpy.text import amount, listed, plural, span


@attrs.frozen(eq=False, repr=False)
class SamFit(Plottable):
    """A converged fit of SAM, as `flpy.sam` returns it. `flpy.write` saves it as netCDF.

    Its intervals are those of SAM: two standard errors either side on the log scale, about 95%.

    Parameters
    ----------
    stock : FLStock
        The stock over the model's years, with the estimated numbers and F and the observed catches.
    indices : FLIndices
        The indices.
    config : SamConfig
        The configuration, with every default filled in.
    states : ndarray
        Log N at each age and then each log F state, with a row for each year.
    optimum : dict
        The parameters (`theta`), and the objective's `value`, `gradient` and `hessian` there.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> flpy.write(fit, "fit.nc")
    >>> flpy.read("fit.nc").aic == fit.aic
    True
    """

    stock: FLStock
    indices: FLIndices
    config: SamConfig
    states: Array
    optimum: Mapping[str, Any]

    @cached_property
    def solution(self) -> Solution:
        """The fit on bare arrays, for forecasts and simulations."""
        data = gather(self.stock, self.indices, self.config)
        densities = Densities(data, arrays(self.config))
        return Solution(densities, data, Optimum(**self.optimum), self.states)

    @property
    def objective(self) -> float:
        """The negative log likelihood, by Laplace's approximation."""
        return float(self.optimum["value"])

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the objective, plus twice the number of parameters."""
        return 2 * self.objective + 2 * int((~self.solution.likelihood().idle()).sum())

    def summary(self) -> pd.DataFrame:
        """SSB, Fbar, recruits, catch and total biomass by year, with intervals.

        Returns
        -------
        DataFrame
            The columns are `quantity`, `year`, `estimate`, `low` and `high`. Weights are in the
            units of numbers x weight at age. The catch is the model's, in years that have weights.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.sam(*flpy.example_assessment()).summary()
        >>> table["quantity"].unique().tolist()
        ['ssb', 'fbar', 'rec', 'catch', 'tsb']
        """
        own, errors = self.solution, self.solution.log_errors
        tables = [
            pd.DataFrame({"quantity": name, "year": own.data.years} | _bounded(x, errors[name]))
            for name, x in own.quantities(self.states).items()
        ]
        return pd.concat(tables).dropna(subset="estimate").reset_index(drop=True)

    def at_age(self) -> pd.DataFrame:
        """Numbers and F by year and age, with intervals.

        Returns
        -------
        DataFrame
            The columns are `quantity` ("stock_n" or "harvest"), `year`, `age`, `estimate`, `low`
            and `high`.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.sam(*flpy.example_assessment()).at_age()
        >>> len(table.query("quantity == 'harvest' and year == 2020"))
        8
        """
        own = self.solution
        year, age = (x.ravel() for x in np.meshgrid(own.data.years, own.data.ages, indexing="ij"))
        errors = np.sqrt(own.covariance.diagonal(0, 1, 2))
        n, f = own.densities.numbers_and_f(self.states)
        n_factor, f_factor = own.densities.numbers_and_f(errors)
        found = {"stock_n": (n, np.log(n_factor)), "harvest": (f, np.log(f_factor + (f == 0)))}
        tables = [
            pd.DataFrame({"quantity": name, "year": year, "age": age} | _bounded(*each))
            for name, each in found.items()
        ]
        return pd.concat(tables, ignore_index=True)

    def parameters(self) -> pd.DataFrame:
        """The parameters, named and ordered as in SAM's `partable`.

        Returns
        -------
        DataFrame
            `estimate` and `se` are on the scale of the search, mostly a log. `value`, `low` and
            `high` are on the natural one: a catchability, an sd, a correlation. `se` is NaN for a
            parameter that has no data, or has gone to a limit.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.sam(*flpy.example_assessment()).parameters()
        >>> round(float(table.loc["logSdLogObs_1", "value"]), 1)
        0.2
        """
        optimum, parameters = self.solution.optimum, self.solution.densities.parameters
        se = np.where(optimum.held, np.nan, np.sqrt(np.diag(optimum.covariance)))
        ends = {"value": np.zeros_like(se), "low": -2 * se, "high": 2 * se}
        natural = {name: parameters.natural(optimum.theta + x) for name, x in ends.items()}
        index = pd.Index(parameters.names, name="parameter")
        return pd.DataFrame({"estimate": optimum.theta, "se": se} | natural, index)

    def predictions(self) -> pd.DataFrame:
        """Each observation, against what the estimated states predict.

        Returns
        -------
        DataFrame
            The columns are `fleet`, `year`, `age` (NaN for a biomass index), `observed`,
            `predicted`, and `sd`, that of the observation's log.

        Examples
        --------
        >>> import flpy
        >>> flpy.sam(*flpy.example_assessment()).predictions()["fleet"].unique().tolist()
        ['catch', 'spring', 'autumn']
        """
        return residuals.predictions(self.solution)

    def residuals(self) -> pd.DataFrame:
        """One-step-ahead residuals, which are independent and standard normal if the model holds.

        Each compares an observation with its prediction from those before it, in the order of
        year, fleet and age.

        Returns
        -------
        DataFrame
            The table of `predictions`, with a column `residual`.

        References
        ----------
        Thygesen et al. (2017), Environmental and Ecological Statistics 24: 317-339.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.sam(*flpy.example_assessment()).residuals()
        >>> round(float(table["residual"].std()))
        1
        """
        return self.predictions().assign(residual=self._one_step_ahead)

    @cached_property
    def _one_step_ahead(self) -> Array:
        return residuals.one_step_ahead(self.solution)

    def process_residuals(self, seed: int = 0) -> pd.DataFrame:
        """The standardised steps in log N and log F, of one random draw of all the states.

        They are independent and standard normal if the model holds. The steps of the estimates
        themselves would be too small and correlated.

        Parameters
        ----------
        seed : int
            The seed of the draw.

        Returns
        -------
        DataFrame
            The columns are `process` ("N" or "F"), `year` (that stepped into), `age` and
            `residual`. An F state that ages share stands at the youngest of them.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.sam(*flpy.example_assessment()).process_residuals()
        >>> round(float(table["residual"].std()))
        1
        """
        normal = _normal(1, seed, "process residuals", self.states.size)
        return residuals.of_processes(self.solution, normal[0])

    def draw(self, iters: int, seed: int = 0) -> FLStock:
        """Draws of the numbers and F from their joint uncertainty, as the stock's iterations.

        All years are drawn together, so the last year's can start a stochastic forecast.

        Parameters
        ----------
        iters : int
            The number of draws.
        seed : int
            The seed. A draw does not depend on how many others there are.

        Returns
        -------
        FLStock
            The stock, with iterations in `stock_n` and `harvest`.

        Examples
        --------
        >>> import flpy
        >>> drawn = flpy.sam(*flpy.example_assessment()).draw(100, seed=1)
        >>> drawn.stock_n[:, 2020].shape
        (8, 1, 1, 1, 1, 100)
        """
        normal = _normal(iters, seed, "draw", len(self.solution.theta) + self.states.size)
        return stocks.with_states(self.stock, self.solution, self.solution.draw(normal)[1])

    def simulate(
        self, iters: int, seed: int = 0, *, process: bool = False
    ) -> tuple[FLStock, FLIndices]:
        """New catches and indices from the fitted model, with its errors and correlations.

        Parameters
        ----------
        iters : int
            The number of data sets. What is missing from the data is missing from each.
        seed : int
            The seed.
        process : bool
            Whether to simulate the numbers and F too, from those of the first year. By default
            they are the estimates, as in SAM.

        Returns
        -------
        stock : FLStock
            The catches by iteration, with the true numbers and F.
        indices : FLIndices
            The indices by iteration.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.sam(*flpy.example_assessment())
        >>> stock, indices = fit.simulate(3, seed=1)
        >>> again = flpy.sam(stock.iter(1), indices.iter(1), fit.config, start=fit)
        """
        own = self.solution
        states, observed = own.simulate(
            _normal(iters, seed, "simulate", len(own.densities.fleet)), process
        )
        stock = stocks.with_states(self.stock, own, states)
        return stocks.observing(stock, self.indices, own.data, observed)

    def retrospective(self, peels: int = 5) -> Retrospective:
        """Refit without each fleet's own last year, last two years and so on, as SAM does.

        Parameters
        ----------
        peels : int
            The most years to leave out. Five is ICES's practice.

        Returns
        -------
        Retrospective
            The refits, and Mohn's rho. Where a survey runs a year past the catch, ICES judges F by
            `mohns_rho(lag=1)`.

        Examples
        --------
        >>> import flpy
        >>> rho = flpy.sam(*flpy.example_assessment()).retrospective(3).mohns_rho()
        >>> bool(abs(rho["ssb"]) < 0.2)
        True
        """
        inputs, data = (self.stock, self.indices, self.config), self.solution.data
        return run_peels(self, lambda k: fit_sam(*stocks.peeled(inputs, data, k), self), peels)

    def leave_one_out(self) -> LeaveOneOut:
        """Refit without each index in turn.

        Returns
        -------
        LeaveOneOut
            The refits.

        Examples
        --------
        >>> import flpy
        >>> flpy.sam(*flpy.example_assessment()).leave_one_out()
        LeaveOneOut without each of spring, autumn
        """
        inputs, _ = (self.stock, self.indices, self.config), self.solution
        return run_without(self, lambda x: fit_sam(*stocks.without(inputs, x), self), self.indices)

    def __repr__(self) -> str:
        table, years, ages = self.summary(), self.stock.years, self.stock.ages
        lines = [
            f"SamFit {self.stock.name!r}: ages {span(ages)}, {span(years)}, "
            f"{plural(len(self.indices), 'index', 'indices')}",
            f"objective {self.objective:.4f}, AIC {self.aic:.2f}, "
            + plural(len(self.solution.theta), "parameter"),
        ]
        for name, year, *values in table.groupby("quantity", sort=False).tail(1).to_numpy():
            lines.append("{} in {}: {} ({} to {})".format(name, year, *map(amount, values)))
        return "\n".join(lines)


def _bounded(estimate: Array, log_error: Array) -> dict[str, Any]:
    value, factor = estimate.ravel(), np.exp(2 * log_error.ravel())
    return {"estimate": value, "low": value / factor, "high": value * factor}


def _normal(iters: int, seed: int, source: str, size: int) -> Array:
    check_number("iters", iters, least=1, whole=True)
    return Draws(seed, range(int(iters))).normal("sam", source, shape=(size,))


def fit_sam(
    stock: FLStock,
    indices: FLIndices,
    config: SamConfig,
    start: SamFit | None = None,
    *,
    lowest: bool = False,
) -> SamFit:
    """Check the inputs, find the optimum, and warn of what is odd about it."""
    if not isinstance(stock, FLStock):
        raise FlpyError(f"SAM needs an FLStock, not {type(stock).__name__}")
    if not isinstance(start, SamFit | None):
        raise FlpyError(f"start must be an earlier SamFit, not {type(start).__name__}")
    indices = FLIndices([indices] if isinstance(indices, Index) else indices)
    if not indices:
        raise FlpyError("SAM needs at least one index: catches alone do not fix the stock's size")
    stock = stock.to_units()
    data = gather(stock, indices, config)
    check_values(data)
    config = completed(config, data, stock.fbar_range)
    densities = Densities(data, arrays(config))
    likelihood = Likelihood(densities, data, np.zeros(densities.years * densities.width))
    begin = None if start is None else start_from(start.solution, densities, data)
    optimum = estimate(likelihood, data, begin, lowest)
    states = likelihood.states.reshape(densities.years, -1)
    names = np.array(densities.parameters.names)
    if start is None and (idle := likelihood.idle()).any():
        warn(f"no data bear on {listed(names[idle])}, so the fit leaves them out", DataWarning)
    at_limit = optimum.at_limit | (np.abs(optimum.theta) >= densities.parameters.bound)
    if start is None and at_limit.any():
        message = "went to a limit, such as an sd of zero, which the intervals take as known"
        warn(f"{listed(names[at_limit])} {message}", ResultWarning)
    solution = Solution(densities, data, optimum, states)
    fitted = stocks.with_states(stocks.as_modelled(stock, solution), solution, states[None])
    fit = SamFit(fitted, indices, config, states, attrs.asdict(optimum, recurse=False))
    object.__setattr__(fit, "solution", solution)
    return fit


def start_from(earlier: Solution, densities: Densities, data: SamData) -> Start:
    """As much of an earlier fit as this model has, by the parameters' names and the years."""
    start, names = earlier.start(), earlier.densities.parameters.names
    known = dict(zip(names, start.theta, strict=True))
    own = densities.parameters
    theta = np.array([known.get(name, x) for name, x in zip(own.names, own.start, strict=True)])
    if earlier.densities.f_state == densities.f_state and earlier.data.ages[0] == data.ages[0]:
        states = start.states[np.clip(data.years - earlier.data.years[0], 0, len(start.states) - 1)]
    else:
        states = rough_states(densities, data)
    return Start(theta, states, start.inverse_hessian if names == own.names else None)
