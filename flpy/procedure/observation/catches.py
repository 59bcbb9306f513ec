"""Catches that are observed with random errors."""

import attrs

from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear
from flpy.procedure.noise import AgeNoise, Noise
from flpy.procedure.observation.base import Observation


@attrs.frozen(kw_only=True)
class ReportedCatch(Noise, Observation):
    """Landings and discards as they are reported: all ages of a year share one error.

    Parameters
    ----------
    cv : float
        The error's standard deviation over its mean.
    bias : float
        The error's mean is 1 + `bias`, so -0.2 reports 20% too little.
    rho : float
        The correlation of the error's logarithm from one year to the next.
    first_year : int, optional
        The first year with errors. By default all years have them.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> (flpy.ReportedCatch(bias=-0.2)(hake).catch / hake.catch).round(6).tolist()
    [0.8]
    """

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        error = self._multiplier(estimate, year.year, "reported catch", estimate.name)[:, None]
        return attrs.evolve(
            year, landings_n=year.landings_n * error, discards_n=year.discards_n * error
        )


@attrs.frozen(kw_only=True)
class CatchAtAge(AgeNoise, Observation):
    """The catch in numbers as it is sampled: each age has a lognormal error of its own.

    The landings and the discards of an age share their error.

    Parameters
    ----------
    cv : float or sequence of float
        The error's standard deviation over its mean: one number, or one for each age.
    age_correlation : float or matrix
        The correlation of neighbouring ages' log errors, which fades as in an AR(1) series, or
        the whole correlation matrix.
    bias : float
        The error's mean is 1 + `bias`.
    rho : float
        The correlation of the error's logarithm from one year to the next.
    first_year : int, optional
        The first year with errors. Set it to the first projected year if the past is real data.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> seen = flpy.CatchAtAge(cv=0.2, age_correlation=0.6)(hake)
    >>> round(float((seen.series("catch_n") / hake.series("catch_n")).std()), 1)
    0.2
    """

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        source = "catch at age", estimate.name
        error = self._multiplier(estimate, year.year, *source, ages=len(estimate.ages))
        return attrs.evolve(
            year, landings_n=year.landings_n * error, discards_n=year.discards_n * error
        )
