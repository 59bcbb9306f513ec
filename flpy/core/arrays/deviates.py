"""Random deviates, as FLQuants, from a seed."""

from typing import Any

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import LOG_SD
from flpy.core.arrays.labels import counted
from flpy.core.arrays.quant import FLQuant
from flpy.equations import noise
from flpy.kernels.draws import GENERATOR, Draws


def normal_deviates(
    like: Any, *, sd: float | FLQuant, iters: int, seed: int, rho: float = 0, source: str = ""
) -> FLQuant:
    """Draw normal deviates of mean 0, which follow a stationary AR(1) process over the years.

    Parameters
    ----------
    like : FLQuant or sequence of int
        Gives the labels, or just the years. Each age, unit, season and area has a series of its
        own.
    sd : float or FLQuant
        The standard deviation of the deviates themselves, not of their innovations.
    iters : int
        The number of iterations.
    seed : int
        Fixes the draws. An iteration's draws do not depend on how many there are.
    rho : float
        The correlation between one year and the next, from -1 to 1.
    source : str
        What the deviates are for. Under one seed, different sources are independent.

    Returns
    -------
    FLQuant
        The deviates. Their `provenance` holds the seed and the generator.

    Examples
    --------
    >>> import flpy
    >>> z = flpy.normal_deviates(range(2020, 2030), sd=0.5, iters=1000, seed=1)
    >>> round(float(z.std()), 1)
    0.5
    """
    if iters < 1 or not -1 <= rho <= 1 or not (np.asarray(sd) >= 0).all():
        raise FlpyError(
            f"deviates need iters >= 1, rho from -1 to 1 and sd >= 0, "
            f"not {iters}, {rho} and {np.min(sd)}"
        )
    like = like if isinstance(like, FLQuant) else FLQuant(year=like)
    draws = Draws(seed, range(iters))
    values = np.empty((*like.shape[:5], iters))
    for i, year in enumerate(like.labels["year"]):
        drawn = draws.normal("deviates", source, year, shape=values[:, i].shape[:-1])
        z = np.moveaxis(drawn, 0, -1)
        values[:, i] = noise.autocorrelated(values[:, i - 1], z, rho) if i else z
    labels = (*list(like.labels.values())[:5], counted(iters))
    return _stamped(FLQuant.wrap(values, labels, like.quant, "") * sd, seed)


def lognormal_deviates(
    like: Any,
    *,
    sd: float | FLQuant,
    iters: int,
    seed: int,
    rho: float = 0,
    source: str = "",
    mean_one: bool = False,
) -> FLQuant:
    """Draw multipliers whose logs are `normal_deviates`.

    Parameters
    ----------
    like : FLQuant or sequence of int
        Gives the labels, or just the years. Each age, unit, season and area has a series of its
        own.
    sd : float or FLQuant
        The standard deviation of the logs themselves, not of their innovations.
    iters : int
        The number of iterations.
    seed : int
        Fixes the draws. An iteration's draws do not depend on how many there are.
    rho : float
        The correlation between one year and the next, from -1 to 1.
    source : str
        What the deviates are for. Under one seed, different sources are independent.
    mean_one : bool
        Make their mean 1. Otherwise their median is 1.

    Returns
    -------
    FLQuant
        The multipliers, which have no units.

    Examples
    --------
    >>> import flpy
    >>> errors = flpy.lognormal_deviates(range(2020, 2030), sd=0.5, iters=1000, seed=1)
    >>> round(float(errors.median()), 1)
    1.0
    """
    if not (np.asarray(sd) >= 0).all():
        raise FlpyError(f"sd must be 0 or more, not {np.min(sd)}")
    LOG_SD.check("sd", sd)
    z = normal_deviates(like, sd=1, iters=iters, seed=seed, rho=rho, source=source)
    return _stamped(FLQuant.apply(noise.lognormal, z, sd, mean_one), seed)


def _stamped(quant: FLQuant, seed: int) -> FLQuant:
    provenance = {"seed": int(seed), "generator": GENERATOR}
    return FLQuant.wrap(
        quant.values, tuple(quant.labels.values()), quant.quant, quant.units, provenance
    )
