"""The whole set of ICES's reference points in one call, with each choice stated."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.advice.eqsim.profiles import PERCENTILES, Profile, msy_range, smoothed
from flpy.advice.eqsim.result import EqSim
from flpy.advice.eqsim.setting_up import ScanSettings
from flpy.advice.eqsim.stochastic import summarise
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import stock_points
from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn, warning_once
from flpy.checks.plausibility import LOG_SD
from flpy.checks.validators import check_number
from flpy.core import annual
from flpy.core.annual import Window
from flpy.core.stock import FLStock
from flpy.equations.compiled import Values
from flpy.recruitment.curves.table import Model
from flpy.recruitment.sr import FLSR
from flpy.text import amount, listed, span

#: The 95th percentile of the normal distribution, as ICES rounds it.
_Z95 = 1.645
BLIMS = ("breakpoint", "loss", "loss_is_bpa")
BTRIGGERS = ("percentile", "bpa")


@warning_once()
def ices_points(
    stock: FLStock,
    models: Sequence[Model] = ("ricker", "segreg", "bevholt"),
    *,
    blim: float | str = "breakpoint",
    btrigger: float | str = "percentile",
    fpa: str = "fp05",
    sigma_ssb: float = 0.2,
    sigma_f: float = 0.2,
    break_at_blim: bool = False,
    rec_years: Iterable[int] | None = None,
    iters: int | None = None,
    no_error: Mapping[str, Values] | None = None,
    **settings: Values,
) -> EqSim:
    """Derive Blim, Bpa, Flim, Fpa, Fp05, Fmsy with its range and MSY Btrigger, as ICES does.

    Bpa is Blim exp(1.645 sigma). Flim gives a median SSB of Blim under a segmented curve that
    breaks at Blim, with no error and no trigger. Fmsy comes from a run with advice error. Fp05
    comes from a run with Btrigger too, and caps Fmsy and Fupper.

    Parameters
    ----------
    stock : FLStock
        An assessed annual stock.
    models : sequence of str or Curve, optional
        The recruitment curves that compete in the bootstrap.
    blim : float or {"breakpoint", "loss", "loss_is_bpa"}, optional
        A value [the unit of SSB]; the break of a segmented curve; the lowest SSB observed; or the
        value that makes that lowest SSB Bpa. The choice is a judgement: look at the pairs first.
    btrigger : float or {"percentile", "bpa"}, optional
        A value; the larger of Bpa and the 5th percentile of SSB at Fmsy, without error or
        trigger; or Bpa, as ICES sets it until a stock has been fished at Fmsy for five years.
        A percentile above Bpa gives a warning if the stock has not been.
    fpa : {"fp05", "flim"}, optional
        Fpa is Fp05, or as in older advice Flim exp(-1.645 `sigma_f`).
    sigma_ssb, sigma_f : float, optional
        The assessment's standard errors of log SSB and log F in its last year.
    break_at_blim : bool, optional
        Hold the segmented curve's break at Blim in the runs for Fmsy too.
    rec_years : iterable of int, optional
        The years of recruitment that the curves are fitted to; by default, all.
    iters : int, optional
        The number of resamples and iterations; by default 1000, or those of the stock.
    no_error : mapping, optional
        Settings that differ in the runs without error, such as ``{"bio_const": True}``.
    **settings
        Any other settings of `eqsim`, such as `bio_years`, `fcv`, `rho` and `seed`.

    Returns
    -------
    EqSim
        Its `points` are the whole set, and its `choices` say how each was set.

    References
    ----------
    ICES (2021), ICES fisheries management reference points for category 1 and 2 stocks. ICES
    Advice Technical Guidelines, section 16.4.3.1.

    Examples
    --------
    >>> import flpy
    >>> result = flpy.ices_points(flpy.example_stocks()["hake"], ["segreg"], blim="loss", iters=20)
    >>> round(result.points.bpa / result.points.blim, 2)
    1.39
    """
    annual.check_stock(stock)
    stock = stock.to_units()
    _check(
        fpa, btrigger, {"sigma_ssb": sigma_ssb, "sigma_f": sigma_f}, [*settings, *(no_error or {})]
    )
    usual = ScanSettings(**settings)
    exact = attrs.evolve(usual, **(no_error or {}))
    iters = usual.iters(stock, None, iters)
    models, pairs = (
        [models] if isinstance(models, str) else list(models),
        FLSR.from_stock(stock, "segreg", years=rec_years),
    )
    buffer = np.exp(_Z95 * sigma_ssb)
    limit, blim_basis = _blim(blim, stock, pairs, buffer)

    at_blim = {"segreg": {"b": limit}}
    curves = pairs.bootstrap(
        models, iters=iters, seed=usual.seed, fixed=at_blim if break_at_blim else None
    )
    broken = pairs.bootstrap(["segreg"], iters=iters, seed=usual.seed, fixed=at_blim)
    run = usual.long_run(stock, curves, iters)
    profiles = {"constant_f": usual.scan(run, limit)}
    profiles["no_error"] = exact.scan(exact.long_run(stock, broken, iters), limit, error=False)
    trigger, trigger_basis = limit * buffer, "Bpa"
    if btrigger == "percentile":
        at_fmsy = exact.scan(exact.long_run(stock, curves, iters), limit, error=False)
        trigger, trigger_basis = _btrigger(profiles["constant_f"], at_fmsy, trigger)
    elif btrigger != "bpa":
        trigger, trigger_basis = (
            stock_points(ReferencePoints(btrigger=btrigger), stock).btrigger,
            "As given",
        )
    given = ReferencePoints(blim=limit, bpa=limit * buffer, btrigger=trigger)
    profiles["advice_rule"] = usual.scan(run, limit, trigger)
    result = summarise(stock, run, profiles, given)

    points, notes = result.points, result.table["note"]
    if btrigger == "percentile" and trigger > limit * buffer:
        _warn_if_fished_above_fmsy(stock, points)
    if fpa == "flim":
        points = attrs.evolve(points, fpa=points.flim and points.flim * np.exp(-_Z95 * sigma_f))
    used = listed([f"{model} {share:.0%}" for model, share in curves.shares.items()], most=20)
    bases = {
        "blim": blim_basis,
        "bpa": f"Blim exp(1.645 x {sigma_ssb:g})",
        "btrigger": trigger_basis,
        "flim": "Median SSB is Blim, with the segmented curve's break at Blim, no error and no "
        f"trigger{f'; {_describe(exact, stock)}' * bool(no_error)}",
        "fp05": f"5% risk of SSB below Blim, with Btrigger, advice error and ssbcv {usual.ssbcv:g}",
        "fpa": "Fp05" if fpa == "fp05" else f"Flim exp(-1.645 x {sigma_f:g})",
        "fmsy": f"Highest median {usual.basis} with no trigger; fcv {usual.fcv:g}, fphi "
        f"{usual.fphi:g}; {used}{', the break at Blim' * break_at_blim}, fitted to "
        f"{span(pairs._data()[0].years.tolist())}; {_describe(usual, stock)}",
        "flower": "95% of that yield, below Fmsy",
        "fupper": "95% of that yield, above Fmsy",
    }
    values = points.given() | {"fp05": result.table["harvest"]["fp05"]}
    rows = {
        x: (values.get(x, np.nan), "; ".join(filter(None, [basis, notes.get(x)])))
        for x, basis in bases.items()
    }
    choices = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "basis"])
    return attrs.evolve(result, points=points, choices=choices.rename_axis("refpt"))


def _check(fpa: str, btrigger: object, sigmas: Mapping[str, float], settings: list[str]) -> None:
    if fpa not in ("fp05", "flim"):
        raise FlpyError(unknown("fpa", fpa, ("fp05", "flim")))
    if isinstance(btrigger, str) and btrigger not in BTRIGGERS:
        raise FlpyError(unknown("btrigger", btrigger, BTRIGGERS))
    for name, sigma in sigmas.items():
        check_number(name, sigma, LOG_SD)
    for name in set(settings) - set(known := attrs.fields_dict(ScanSettings)):
        raise FlpyError(unknown("setting", name, known))


def _blim(given: Values, stock: FLStock, pairs: FLSR, buffer: float) -> tuple[float, str]:
    """Blim and its basis. With iterations, it is their median."""
    if not isinstance(given, str):
        blim = stock_points(ReferencePoints(blim=given), stock).blim
        check_number("blim", blim, strict=True)
        return blim, "As given"
    if given not in BLIMS:
        raise FlpyError(unknown("blim", given, BLIMS))
    if given == "breakpoint":
        return float(np.median(pairs.fit().params["b"])), "The break of the segmented curve"
    ssb = np.median(annual.plain(stock.mask_impossible().ssb(), "ssb")[0], axis=1)
    at = int(np.where(ssb > 0, ssb, np.inf).argmin())
    basis = f"The lowest SSB observed, in {stock.years[at]}"
    return (ssb[at], basis) if given == "loss" else (ssb[at] / buffer, f"{basis}, is Bpa")


def _btrigger(with_error: Profile, without: Profile, bpa: float) -> tuple[float, str]:
    if not (msy := msy_range(*smoothed(with_error.fscan, with_error.yields[0]))):
        return bpa, "Bpa, as yield has no peak at which to take a percentile of SSB"
    fifth = without.ssb_percentiles[:, PERCENTILES.index(5)]
    level = float(np.interp(msy["fmsy"].f, *smoothed(without.fscan, fifth)))
    what = "5th percentile of SSB at Fmsy before any cap, with no error and no trigger"
    return (level, f"The {what}") if level > bpa else (bpa, f"Bpa, above the {what} ({level:.6g})")


def _warn_if_fished_above_fmsy(stock: FLStock, points: ReferencePoints) -> None:
    """Until the stock has settled at Fmsy, the percentile rests on the model's curve alone."""
    fbar = np.median(annual.plain(stock.mask_impossible().fbar(), "fbar")[0], axis=1)
    if points.fmsy is not None and (above := fbar[-5:] > points.fmsy).any():
        warn(
            f"MSY Btrigger is the 5th percentile of SSB at Fmsy, {amount(points.btrigger)}, but F "
            f"was above Fmsy in {span(stock.years[-5:][above].tolist())}. ICES keeps it at Bpa, "
            f"{amount(points.bpa)}, until the stock has been fished at or below Fmsy for five "
            'years. For that, give btrigger="bpa", or --btrigger-from bpa',
            ResultWarning,
        )


def _describe(settings: ScanSettings, stock: FLStock) -> str:
    def years(name: str, window: Window, constant: bool) -> str:
        used = stock.years[annual.window(stock, window, name)].tolist()
        return f"{'mean ' * constant}{name} of {span(used)}"

    bio = years("biology", settings.bio_years, settings.bio_const)
    sel = years("selectivity", settings.sel_years, settings.sel_const)
    rho = "as in the residuals" if settings.rho is None else f"{settings.rho:g}"
    return f"{bio}, {sel}; recruits' autocorrelation {rho}"
