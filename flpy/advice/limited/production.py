"""Schaefer's and Fox's equilibrium surplus production models (Harlyan et al. 2022)."""

from abc import ABC, abstractmethod
from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
from scipy import special

from flpy.advice.limited.fishery import CatchHistory, read_fishery
from flpy.advice.limited.steps import WorkedAdvice, WorkingStep, caution, shown, span
from flpy.advice.limited.table import Columns
from flpy.checks.plausibility import SHARE
from flpy.checks.validators import number
from flpy.equations.compiled import Array, Values

#: A line through three points has one degree of freedom left, and its intervals say nothing.
FEWEST_YEARS = 4
EQUILIBRIUM = (
    "This fit assumes that the stock was in equilibrium with each year's effort. "
    "Equilibrium fits overstate MSY on a declining stock."
)


@attrs.frozen(kw_only=True, eq=False)
class ProductionFit:
    """The regression and what follows from it, with one value for each iteration.

    `f_msy` is an effort. It, `msy`, `tac` and `tae` are NaN where the slope is not negative.
    Each margin is half the width of a confidence interval.
    """

    intercept: Array
    slope: Array
    intercept_margin: Array
    slope_margin: Array
    r_squared: Array
    f_msy: Array
    msy: Array
    tac: Array
    tae: Array


@attrs.frozen(kw_only=True)
class SurplusProduction(ABC):
    """A least-squares line of CPUE, or its logarithm, on effort.

    Intervals are from Student's t with n - 2 degrees of freedom.
    """

    msy_share: float = number(0.8, SHARE, strict=True)
    confidence: float = number(0.95, SHARE, most=0.9999, strict=True)

    #: The regression, the effort at MSY, and MSY, as the working shows them.
    _formulas: ClassVar[tuple[str, str, str]]

    @abstractmethod
    def _cpue(self, effort: Values, intercept: Values, slope: Values) -> Array:
        """The equilibrium catch per unit of effort."""

    @abstractmethod
    def _response(self, cpue: Array) -> Array: ...

    @abstractmethod
    def _f_msy(self, intercept: Array, slope: Array) -> Array: ...

    @abstractmethod
    def _effort_share(self) -> float:
        """The allowable effort over the effort at MSY."""

    def _fit(self, cpue: Values, effort: Values) -> ProductionFit:
        """Fit to arrays shaped [..., year]."""
        x, y = np.broadcast_arrays(np.asarray(effort, float), self._response(np.asarray(cpue)))
        n, x_mean, y_mean = x.shape[-1], x.mean(axis=-1), y.mean(axis=-1)
        dx, dy = x - x_mean[..., None], y - y_mean[..., None]
        sxx, syy = np.vecdot(dx, dx), np.vecdot(dy, dy)
        with np.errstate(divide="ignore", invalid="ignore"):
            # Rounding error in a constant CPUE must not pass for a slope, with a vast MSY.
            flat = np.ptp(cpue, axis=-1) <= 1e-12 * np.max(cpue, axis=-1)
            slope = np.where(flat, 0, np.vecdot(dx, dy) / sxx)
            intercept = y_mean - slope * x_mean
            residuals = np.square(dy - slope[..., None] * dx).sum(axis=-1)
            t = special.stdtrit(n - 2, (1 + self.confidence) / 2)
            margin = t * np.sqrt(residuals / (n - 2))
            f_msy = self._f_msy(intercept, np.where(slope < 0, slope, np.nan))
            msy = f_msy * self._cpue(f_msy, intercept, slope)
            return ProductionFit(
                intercept=intercept,
                slope=slope,
                intercept_margin=margin * np.sqrt(1 / n + x_mean**2 / sxx),
                slope_margin=margin / np.sqrt(sxx),
                r_squared=1 - residuals / syy,
                f_msy=f_msy,
                msy=msy,
                tac=self.msy_share * msy,
                tae=self._effort_share() * f_msy,
            )

    def advise(
        self,
        data: pd.DataFrame,
        *,
        year: int | None = None,
        columns: Columns | None = None,
        standard_gear: str | None = None,
    ) -> "ProductionAdvice":
        """Fit the model to all the years before the advice year, and give its advice.

        Parameters
        ----------
        data : pandas.DataFrame
            The catch, and the effort or an index, by year or by year and gear.
        year : int, optional
            The advice year. Only earlier years are used. By default it is the one after the data.
        columns : mapping, optional
            The headings of columns that have no usual name, as in {"effort": "Days"}.
        standard_gear : str, optional
            The gear whose effort is the unit, where there is a row for each year and gear. By
            default it is the most productive.

        Returns
        -------
        WorkedAdvice
            The allowable catch and effort, with the fit's steps. It also has `msy`, `f_msy` and
            `curve`.

        Examples
        --------
        >>> import flpy
        >>> scads = flpy.paper_table("blitar")
        >>> advice = flpy.Schaefer().advise(scads)
        >>> round(advice.tac / advice.msy, 2)
        0.8
        """
        fishery = read_fishery(data, year, columns, standard_gear)
        series = self._series(fishery)
        fit = self._fit(series["cpue"].to_numpy(), series["effort"].to_numpy())
        if not fit.slope < 0:
            raise fishery.table.error(
                f"the slope is {shown(float(fit.slope))}, not negative: "
                "CPUE does not fall as effort rises, so there is no MSY"
            )
        if fit.slope + fit.slope_margin >= 0:
            caution("the slope's confidence interval includes zero, so MSY has no upper bound")
        if fit.f_msy > series["effort"].max():
            caution("the effort at MSY is above any in the data, so MSY is an extrapolation")
        return ProductionAdvice(
            title=f"{type(self).__name__} equilibrium model. {fishery.origin}",
            year=fishery.year,
            method=self,
            series=series.assign(fitted=self._cpue(series["effort"], fit.intercept, fit.slope)),
            steps=fishery.steps + self._steps(fit, span(series.index)),
            notes=[EQUILIBRIUM],
        )

    def _series(self, fishery: CatchHistory) -> pd.DataFrame:
        table, years = fishery.table, fishery.series.index
        if len(years) < FEWEST_YEARS:
            raise table.error(
                f"too few years: the fit needs at least {FEWEST_YEARS}, and has {len(years)}"
            )
        names = [name for name in ("catch", "effort", "index") if name in fishery.series]
        series = pd.DataFrame({name: fishery.take(name, years, "the fit") for name in names}, years)
        if "effort" not in series:
            empty = years[(series["catch"] == 0) | (series["index"] == 0)]
            table.refuse(table.years().isin(empty), "a zero catch or CPUE gives no effort")
            series["effort"] = series["catch"] / series["index"]
        # The yield curve is effort x CPUE, so no index on another scale can stand in for CPUE.
        series["cpue"] = series["catch"] / series["effort"]
        if "effort" in names and not np.allclose(series["cpue"], series["index"]):
            caution("the fit uses catch / effort, and not the table's index")
        with np.errstate(divide="ignore"):
            empty = years[np.isinf(self._response(series["cpue"].to_numpy()))]
        table.refuse(table.years().isin(empty), "the catch is zero, and has no logarithm")
        if np.ptp(series["effort"]) <= 1e-12 * series["effort"].max():
            raise table.error("effort is the same in every year, so there is no slope and no MSY")
        return series[["catch", "effort", "cpue"]]

    def _steps(self, fit: ProductionFit, years: str) -> list[WorkingStep]:
        line, f_msy, msy = self._formulas
        steps = []
        for name, letter, value, margin in (
            ("intercept", "a", fit.intercept, fit.intercept_margin),
            ("slope", "b", fit.slope, fit.slope_margin),
        ):
            limit = f"{100 * self.confidence:g}% confidence limit of {letter}"
            steps += [
                (name, value, f"{letter} in {line}, by least squares on {years}"),
                (f"{name}_low", value - margin, f"lower {limit}"),
                (f"{name}_high", value + margin, f"upper {limit}"),
            ]
        steps += [
            ("r_squared", fit.r_squared, "share of the variance that the line explains"),
            ("f_msy", fit.f_msy, f"effort at MSY: {f_msy}"),
            ("msy", fit.msy, f"maximum sustainable yield: {msy}"),
            ("tac", fit.tac, f"allowable catch: {self.msy_share:g} x msy"),
            ("tae", fit.tae, f"effort that yields the tac: {self._effort_share():.6g} x f_msy"),
        ]
        return [WorkingStep(name, float(value), working) for name, value, working in steps]


@attrs.frozen(kw_only=True)
class Schaefer(SurplusProduction):
    """Schaefer's equilibrium model: CPUE = a + b effort.

    The allowable catch is `msy_share` x MSY, and the allowable effort the lower of the two that
    yield it. The coefficients' intervals have the level `confidence`.

    Parameters
    ----------
    msy_share : float, default 0.8
        The allowable catch as a share of MSY.
    confidence : float, default 0.95
        The level of the coefficients' confidence intervals.

    References
    ----------
    Schaefer (1954), as applied by Harlyan et al. (2022).

    Examples
    --------
    >>> import flpy
    >>> scads = flpy.paper_table("blitar")
    >>> round(flpy.Schaefer().advise(scads).tae)  # trips
    547
    """

    _formulas = ("CPUE = a + b effort", "-a / (2 b)", "-a^2 / (4 b)")

    def _cpue(self, effort: Values, intercept: Values, slope: Values) -> Array:
        return np.maximum(0, intercept + slope * effort)

    def _response(self, cpue: Array) -> Array:
        return cpue

    def _f_msy(self, intercept: Array, slope: Array) -> Array:
        return -intercept / (2 * slope)

    def _effort_share(self) -> float:
        return 1 - np.sqrt(1 - self.msy_share)


@attrs.frozen(kw_only=True)
class Fox(SurplusProduction):
    """Fox's equilibrium model: ln CPUE = a + b effort.

    The allowable catch is `msy_share` x MSY, and the allowable effort the lower of the two that
    yield it. The coefficients' intervals have the level `confidence`.

    Parameters
    ----------
    msy_share : float, default 0.8
        The allowable catch as a share of MSY.
    confidence : float, default 0.95
        The level of the coefficients' confidence intervals.

    References
    ----------
    Fox (1970), as applied by Harlyan et al. (2022).

    Examples
    --------
    >>> import flpy
    >>> scads = flpy.paper_table("blitar")
    >>> round(flpy.Fox().advise(scads).tae)  # trips
    412
    """

    _formulas = ("ln CPUE = a + b effort", "-1 / b", "-exp(a - 1) / b")

    def _cpue(self, effort: Values, intercept: Values, slope: Values) -> Array:
        return np.exp(intercept + slope * effort)

    def _response(self, cpue: Array) -> Array:
        return np.log(cpue)

    def _f_msy(self, intercept: Array, slope: Array) -> Array:
        return -1 / slope

    def _effort_share(self) -> float:
        # The lower root of x exp(1 - x) = share. Lambert's W is NaN at its branch point.
        return 1.0 if self.msy_share == 1 else -special.lambertw(-self.msy_share * np.exp(-1)).real


@attrs.frozen(kw_only=True, eq=False, repr=False)
class ProductionAdvice(WorkedAdvice):
    """Advice from a surplus production fit."""

    @property
    def msy(self) -> float:
        """The maximum sustainable yield."""
        return self["msy"]

    @property
    def f_msy(self) -> float:
        """The effort that yields MSY."""
        return self["f_msy"]

    def curve(self, effort: Values = None) -> pd.DataFrame:
        """Equilibrium CPUE and catch at these efforts; by default, across the whole curve."""
        if effort is None:
            effort = np.linspace(0, max(2 * self.f_msy, self.series["effort"].max()), 201)
        effort = np.atleast_1d(np.asarray(effort, dtype=float))
        cpue = self.method._cpue(effort, self["intercept"], self["slope"])
        return pd.DataFrame({"effort": effort, "cpue": cpue, "catch": effort * cpue})
