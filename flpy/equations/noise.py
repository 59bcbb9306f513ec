"""Turning standard normal draws into the errors that fisheries models use."""

import numpy as np

from flpy.equations.compiled import Values, equation
from flpy.equations.exponential import exp


@equation
def log_sd(cv: Values) -> Values:
    """The log-scale standard deviation of a lognormal with this CV: sqrt(log(1 + cv^2))."""
    return np.sqrt(np.log1p(cv * cv))


@equation
def lognormal(z: Values, sd: Values, mean_one: bool) -> Values:
    """exp(sd z), which has median 1, or exp(sd z - sd^2 / 2), which has mean 1."""
    return exp(sd * z - mean_one * sd * sd / 2)


@equation
def autocorrelated(last: Values, z: Values, rho: Values) -> Values:
    """The next term of an AR(1) series of unit variance: rho last + sqrt(1 - rho^2) z."""
    return rho * last + np.sqrt(1 - rho * rho) * z
