"""Stochastic reference points by the ICES EqSim method."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy.advice.eqsim.long_run import LongRun
from flpy.advice.eqsim.profiles import Profile
from flpy.advice.eqsim.result import EqSim, points_table, scans_dataset
from flpy.advice.eqsim.setting_up import ScanSettings
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import stock_points
from flpy.checks.errors import FlpyError, ResultWarning, warn, warning_once
from flpy.core import annual
from flpy.core.annual import Window
from flpy.core.stock import FLStock
from flpy.equations.compiled import Values
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR


@warning_once()
def eqsim(
    stock: FLStock,
    sr: SRMixture | FLSR | None = None,
    *,
    blim: float | None = None,
    btrigger: float | None = None,
    bio_years: Window = 10,
    sel_years: Window = 10,
    fcv: float = 0.212,
    fphi: float = 0.423,
    ssbcv: float = 0.0,
    fscan: Values = None,
    basis: str = "landings",
    iters: int | None = None,
    nyears: int = 200,
    seed: int = 0,
    rho: float | None = None,
    bio_const: bool = False,
    sel_const: bool = False,
    trim: tuple[float, float] = (0.0, 1.0),
) -> EqSim:
    """Fish a stock for many years at each of a scan of Fs, and read points off the last 50.

    To derive Blim and Btrigger too, use `ices_points`.

    Parameters
    ----------
    stock : FLStock
        An assessed annual stock.
    sr : SRMixture or FLSR, optional
        The recruitment; by default, a bootstrap of Ricker, segmented and Beverton-Holt curves.
    blim, btrigger : float, optional
        The SSB that risk is measured against, and that below which the rule lowers F [the unit
        of SSB]. Blim gives Flim, Fp05 and the caps on Fmsy.
    bio_years, sel_years : int or iterable of int, optional
        The years from which each year draws its biology and its selectivity: a count of last
        years, or the years themselves.
    fcv, fphi : float, optional
        Realised F is intended F times an AR(1) lognormal error. These are its standard deviation
        given last year's error, and its autocorrelation.
    ssbcv : float, optional
        The log-scale standard deviation of the error in the SSB that the rule sees.
    fscan : array_like, optional
        The Fbars to try [1/year]; by default, 61 from 0 to 2.
    basis : {"landings", "catch"}, optional
        The yield whose median Fmsy maximises.
    iters : int, optional
        The number of iterations; by default 1000, or those of the stock or of `sr`.
    nyears : int, optional
        The length of each run [years].
    seed : int, optional
        The same seed gives the same results.
    rho : float, optional
        The autocorrelation of recruitment, with 0 for none. By default each curve has that of its
        own residuals.
    bio_const, sel_const : bool, optional
        Use the mean biology, or the mean selectivity, in every year.
    trim : tuple of float, optional
        The quantiles between which `mean_yield` is averaged.

    Returns
    -------
    EqSim
        The points, and the scans.

    References
    ----------
    ICES (2015), Report of the workshop to consider FMSY ranges (WKMSYREF3), CM 2014/ACOM:64.

    Examples
    --------
    >>> import flpy
    >>> stock = flpy.example_stocks()["hake"]
    >>> curves = flpy.FLSR.from_stock(stock).bootstrap(["segreg"], iters=50)
    >>> round(flpy.eqsim(stock, curves, blim=60_000, rho=0).points.fmsy, 1)
    0.4
    """
    annual.check_stock(stock)
    stock = stock.to_units()
    given = stock_points(ReferencePoints(blim=blim, btrigger=btrigger), stock)
    if any(np.ndim(value) for value in given.given().values()):
        raise FlpyError("blim and btrigger must be single numbers")
    settings = ScanSettings(
        bio_years=bio_years,
        sel_years=sel_years,
        bio_const=bio_const,
        sel_const=sel_const,
        fcv=fcv,
        fphi=fphi,
        ssbcv=ssbcv,
        rho=rho,
        fscan=fscan,
        basis=basis,
        trim=trim,
        nyears=nyears,
        seed=seed,
    )
    if ssbcv and not given.btrigger:
        raise FlpyError("ssbcv needs btrigger: only the advice rule looks at SSB")
    iters = settings.iters(stock, sr, iters)
    run = settings.long_run(
        stock, sr or FLSR.from_stock(stock).bootstrap(iters=iters, seed=seed), iters
    )
    profiles = {"constant_f": settings.scan(run, given.blim)}
    if given.btrigger:
        profiles["advice_rule"] = settings.scan(run, given.blim, given.btrigger)
    if given.blim is not None:
        profiles["no_error"] = settings.scan(run, given.blim, error=False)
    return summarise(stock, run, profiles, given)


def summarise(
    stock: FLStock, run: LongRun, profiles: Mapping[str, Profile], given: ReferencePoints
) -> EqSim:
    """Read the points off the scans, and add them to those given."""
    observed = stock.mask_impossible().ssb()
    table = points_table(profiles, np.fmax.reduce(observed.values, axis=None))
    if caveat := annual.extrapolation(table["ssb"][["fmsy"]].to_numpy(), observed):
        warn(caveat, ResultWarning)
    found: Values = table["harvest"].dropna()
    rows = {"fmsy": "fmsy", "flower": "flower", "fupper": "fupper", "fpa": "fp05", "flim": "flim"}
    return EqSim(
        table=table,
        scans=scans_dataset(profiles, stock),
        points=attrs.evolve(given, **{name: found.get(row) for name, row in rows.items()}),
        sr=run.curves,
        iters=len(run.draws.iterations),
        seed=run.draws.seed,
    )
