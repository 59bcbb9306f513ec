"""SPiCT's settings, and the ways to fit it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from flpy.assessment.spict import parameters
from flpy.assessment.spict.data import from_table, observations
from flpy.assessment.spict.estimation import LEAST_SD, estimate
from flpy.assessment.spict.fit import SpictFit, as_problem
from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn
from flpy.checks.validators import at_least, check_number, choice, count, instance_of
from flpy.core.table import Columns
from flpy.text import listed


def _by_year(given: Any) -> dict[str, dict[int, float]]:
    factors: dict[str, dict[int, float]] = {}
    try:
        for name, each in given.items():
            factors[str(name)] = {int(year): factor for year, factor in each.items()}
    except (AttributeError, TypeError, ValueError):
        raise FlpyError("sd_factors must be by series and year, as {'catch': {1990: 3}}") from None
    for name, each in factors.items():
        for year, factor in each.items():
            check_number(f"the sd factor of {name} in {year}", factor, strict=True)
    return factors


@attrs.frozen(kw_only=True)
class Spict:
    """SPiCT, the stochastic surplus production model in continuous time, with R's defaults.

    The parameters are m (MSY), K, n (the production curve's shape), each index's q, and the log
    SDs of biomass (sdb), F (sdf), the catch (sdc) and each index (sdi). With several indices, q2
    and sdi2 are those of the second, and q and sdi mean all of them.

    Parameters
    ----------
    timing : float or dict of str to float, optional
        When the indices are taken [fraction of the year], for all or by name. By default it is
        the middle of an FLIndex's `startf` and `endf`, and otherwise the start of the year.
    priors : dict, optional
        Normal priors as (mean, sd), under R's names: logn, logr, logK, logm, logq, logbkfrac
        (the first B/K), logsdb, logsdf, logsdc, logsdi, logalpha (sdi/sdb), logbeta (sdc/sdf)
        and BmsyB0; and as (mean, sd, year) for logB, logF, logBBmsy and logFFmsy. By default
        logn has (log 2, 2), and logalpha and logbeta (0, 2). None turns one off.
    fixed : dict of str to float, optional
        Parameters to hold at a value, which is not a log: {"n": 2} is Schaefer's model.
    sd_factors : dict, optional
        Multipliers of the SD of observations, by series ("catch" or an index) and year.
    msy : {"stochastic", "deterministic"}
        The reference points that status and advice use.
    steps : int
        The steps in a year.

    References
    ----------
    Pedersen and Berg (2017), Fish and Fisheries 18: 226-243.

    Examples
    --------
    >>> import flpy
    >>> flpy.Spict(fixed={"n": 2}, priors={"logr": (-0.7, 0.3), "logalpha": None}).steps
    16
    """

    thread_safe: ClassVar = True

    timing: float | Mapping[str, float] | None = attrs.field(default=None, validator=at_least(0, 1))
    priors: Mapping[str, Any] = attrs.field(factory=dict, validator=instance_of(Mapping))
    fixed: Mapping[str, float] = attrs.field(factory=dict, validator=instance_of(Mapping))
    sd_factors: Mapping[str, Mapping[int, float]] = attrs.field(factory=dict, converter=_by_year)
    msy: str = choice("stochastic", "deterministic")
    steps: int = count(16)

    def __attrs_post_init__(self) -> None:
        check_number("steps", self.steps, least=1, most=64)
        parameters.check_priors(self.priors)
        parameters.check_fixed(self.fixed)

    def fit(self, stock: Any, indices: Any, start: SpictFit | None = None) -> SpictFit:
        """Fit the model to yearly catches and indices of biomass.

        Parameters
        ----------
        stock : FLStock, FLQuant or Series
            The catch by year [weight].
        indices : FLIndices, FLIndex, Series, or a dict of them by name
            An index by age is summed to a biomass. Gaps and zeros are left out.
        start : SpictFit, optional
            An earlier fit with the same indices, to start from.

        Returns
        -------
        SpictFit
            The estimates, with their diagnostics and advice.

        Raises
        ------
        ConvergenceError
            If no sound optimum is found. It names the parameters at fault.

        Examples
        --------
        >>> import flpy
        >>> table = flpy.example_catch_and_index().set_index("year")
        >>> model = flpy.Spict(fixed={"n": 2})
        >>> earlier = model.fit(table["catch"][:-1], table["index"][:-1])
        >>> int(model.fit(table["catch"], table["index"], start=earlier).stock.years[-1])
        2020
        """
        if not isinstance(start, SpictFit | None):
            raise FlpyError(f"start must be an earlier SpictFit, not {type(start).__name__}")
        data, fleets = observations(stock, indices, self.timing, self.sd_factors)
        fixed = parameters.fixed_logs(self.fixed, len(fleets))
        earlier = None if start is None else start._solution
        solution = estimate(as_problem(self, data, fleets), fixed, earlier)
        units = getattr(getattr(stock, "catch", stock), "units", "")
        name = str(getattr(stock, "name", None) or "")
        fit = SpictFit(
            self, name, units, data, fleets, solution.theta, solution.covariance, solution.states
        )
        _warn_of_limits(fit, fixed)
        return fit


def _warn_of_limits(fit: SpictFit, fixed: Mapping[str, float]) -> None:
    logs = zip(parameters.names(len(fit.fleets)), fit.log_parameters, strict=True)
    zero = [x for x, log in logs if x[:2] == "sd" and x not in fixed and log < np.log(2 * LEAST_SD)]
    if zero:
        warn(f"SPiCT estimates {listed(zero)} as zero: consider a prior", ResultWarning)
    if not np.isfinite(fit.bmsy + fit.fmsy + fit.msy):
        warn(
            "SPiCT's stochastic reference points do not exist with so much process noise: fit with "
            "msy='deterministic', or with a prior on logsdb",
            ResultWarning,
        )


def spict(
    catch: Any,
    indices: Any = None,
    *,
    columns: Columns | None = None,
    start: SpictFit | None = None,
    **settings: Any,
) -> SpictFit:
    """Assess a stock from its catches and indices of biomass, with SPiCT.

    Parameters
    ----------
    catch : DataFrame, FLStock, FLQuant or Series
        The catch by year [weight]. A DataFrame has a year, a catch, and the indices in columns
        with names such as index, index2, cpue or "spring survey".
    indices : FLIndices, FLIndex, Series, or a dict of them by name, optional
        The indices, unless a DataFrame holds them. A Series may have times such as 2020.75.
    columns : dict, optional
        A DataFrame's own names for the "year", the "catch" and the "index", which may be a list.
    start : SpictFit, optional
        An earlier fit to start from.
    **settings
        Those of `Spict`, such as `timing`, `priors` and `fixed`.

    Returns
    -------
    SpictFit
        The estimates, with their diagnostics and advice.

    Raises
    ------
    ConvergenceError
        If no sound optimum is found. It names the parameters at fault.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.spict(flpy.example_catch_and_index(), fixed={"n": 2})
    >>> round(fit.fmsy, 2)
    0.19
    """
    model = from_settings(settings)
    if isinstance(catch, pd.DataFrame):
        catch, indices = from_table(catch, columns, indices)
    return model.fit(catch, indices, start)


def from_settings(settings: Mapping[str, Any]) -> Spict:
    if wrong := [name for name in settings if name not in attrs.fields_dict(Spict)]:
        raise FlpyError(unknown("setting of SPiCT", wrong[0], attrs.fields_dict(Spict)))
    return Spict(**settings)
