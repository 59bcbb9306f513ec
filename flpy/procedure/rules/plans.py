"""Management plans that act on an assessed stock."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import AMOUNT, FBAR, SHARE, Quantity
from flpy.checks.validators import count, number
from flpy.equations.compiled import Array, Values
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import MULTIPLE, Advice, held_within, last_tac
from flpy.procedure.rules.ices import target_fbar
from flpy.procedure.varying import Setting, check_rising, settings_in, varying

_OF_BMSY = Quantity("a multiple of Bmsy", most=5, hint="If it is in per cent, divide it by 100")


def _ssb(estimate: Estimate, lag: int) -> Array:
    back = estimate.years[-1] - (estimate.year - lag)
    if back < 0:
        raise FlpyError(f"a lag of {lag} needs this year's data: set data_lag=0")
    return estimate.recent(back + 1)[0].ssb + np.zeros(estimate.iters)


@attrs.frozen(kw_only=True)
class HockeyStickRule:
    """The ICES rule's F at the last assessed SSB, with no forecast of it: FLBEIA's `neaMAC_ltmp`.

    F = Fmsy x min(1, SSB / Btrigger), and 0 below Blim. It needs those three reference points.

    Parameters
    ----------
    lag : int
        The SSB is that of so many years before the advice is given. 0 needs `data_lag=0`.

    Examples
    --------
    >>> import flpy
    >>> points = flpy.ReferencePoints(fmsy=0.3, blim=90_000, btrigger=200_000)
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000, points=points)
    >>> flpy.HockeyStickRule()(hake).fbar.round(3).tolist()
    [0.257]
    """

    needs: ClassVar = ("fmsy", "blim", "btrigger")
    thread_safe: ClassVar = True

    lag: int = count(1, least=0)

    def __call__(self, estimate: Estimate) -> Advice:
        estimate.points.require(*self.needs, purpose="the hockey stick")
        return Advice(fbar=target_fbar(_ssb(estimate, self.lag), estimate.points))


@attrs.frozen(kw_only=True)
class FroeseRule:
    """A TAC of nearly MSY, which falls to zero with the SSB: FLBEIA's `FroeseHCR`.

    TAC = `share` x `msy` x (SSB / `bmsy` - `limit`) / (`trigger` - `limit`), with that fraction
    held between 0 and 1.
    Its numbers may also be given for each iteration, or as {year of advice: value from then on}.

    Parameters
    ----------
    msy : float
        The maximum sustainable yield [the unit of catch].
    bmsy : float
        The SSB that gives it.
    limit, trigger : float
        The multiples of `bmsy` at which the TAC is zero and full (FLBEIA's alpha_0 and alpha_1).
    share : float
        The full TAC as a share of `msy` (beta).
    lag : int
        The SSB is that of so many years before the advice is given. 0 needs `data_lag=0`.

    References
    ----------
    Froese et al. (2011), Fish and Fisheries 12, as FLBEIA implements it.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.FroeseRule(msy=70_000, bmsy=150_000)(hake).tac.round().tolist()
    [63700.0]
    """

    thread_safe: ClassVar = True

    msy: Setting = varying(attrs.NOTHING, AMOUNT)
    bmsy: Setting = varying(attrs.NOTHING, AMOUNT, strict=True)
    limit: Setting = varying(0.5, _OF_BMSY)
    trigger: Setting = varying(1.0, _OF_BMSY)
    share: Setting = varying(0.91, attrs.evolve(SHARE, noun="a multiple of MSY", most=2))
    lag: int = count(1, least=0)

    def __attrs_post_init__(self) -> None:
        check_rising(self, "limit", "trigger")

    def __call__(self, estimate: Estimate) -> Advice:
        names = "msy", "bmsy", "limit", "trigger", "share"
        msy, bmsy, limit, trigger, share = settings_in(self, estimate, *names)
        status = _ssb(estimate, self.lag) / bmsy
        rising = np.clip(status - limit, 0, trigger - limit) / np.maximum(trigger - limit, 1e-300)
        return Advice(tac=share * msy * np.where(status >= trigger, 1, rising))


@attrs.frozen(kw_only=True)
class FPathRule:
    """Advise an Fbar that is given for each year: FLBEIA's `F2CatchHCR`.

    Parameters
    ----------
    fbar : float, sequence, mapping or FLQuant
        Fbar [1/year], as {year of advice: value from then on}. A value may be one number, or one
        for each iteration.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.FPathRule(fbar={2019: 0.35, 2021: 0.3})(hake).fbar.tolist()
    [0.35]
    """

    thread_safe: ClassVar = True

    fbar: Setting = varying(attrs.NOTHING, FBAR)

    def __call__(self, estimate: Estimate) -> Advice:
        return Advice(fbar=settings_in(self, estimate, "fbar")[0] + np.zeros(estimate.iters))


@attrs.frozen(kw_only=True)
class MultiAnnualRule:
    """Fish at a target F, and rebuild a stock that is below Bpa: FLBEIA's `MAPHCR` and `CFPMSYHCR`.

    If the advice year's SSB S is below Bpa, the rule aims to leave S + (Bpa - S) / K. K is
    `recovery_years` less the years already spent below Bpa, and at least 1. The limits on the TAC
    are applied last.
    Its numbers may also be given for each iteration, or as {year of advice: value from then on}.

    Parameters
    ----------
    ftarget : float
        The target Fbar [1/year].
    bpa : float
        The SSB below which the stock is rebuilt.
    recovery_years : int
        The years that rebuilding may take.
    min_tac, max_tac : float, optional
        Limits on the TAC, as multiples of the last one, such as 0.85 and 1.15.
    target_year : int, optional
        Until this year F moves from the status quo towards its target in steps.
    min_f : float
        The share of `ftarget` below which rebuilding never takes F.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.MultiAnnualRule(ftarget=0.1, bpa=126_000, min_tac=0.85)(hake).tac.round().tolist()
    [59500.0]
    """

    thread_safe: ClassVar = True

    ftarget: Setting = varying(attrs.NOTHING, FBAR)
    bpa: Setting = varying(attrs.NOTHING, AMOUNT)
    recovery_years: int = count(5, least=0)
    min_tac: Setting | None = varying(None, SHARE)
    max_tac: Setting | None = varying(None, MULTIPLE, least=1)
    target_year: Setting | None = varying(None)
    min_f: float = number(0.0, SHARE)

    def __call__(self, estimate: Estimate) -> Advice:
        ftarget, bpa = settings_in(self, estimate, "ftarget", "bpa")
        low, high, year = settings_in(
            self, estimate, "min_tac", "max_tac", "target_year", gaps=True
        )
        outlook, fsq = estimate.outlook, estimate.outlook.fsq
        step = fsq + (ftarget - fsq) / np.fmax(year - estimate.year + 1, 1)
        fbar = np.where(estimate.year + 1 < year, step, ftarget)
        ssb = outlook.ssb(fsq)
        if (rebuilding := ssb < bpa).any():
            years_left = np.maximum(self.recovery_years - _years_below(estimate, bpa), 1)
            lowered = outlook.fbar_for_ssb(ssb + (bpa - ssb) / years_left, ftarget)
            fbar = np.where(rebuilding, np.maximum(lowered, self.min_f * ftarget), fbar)
        tac = outlook.tac(fbar)
        if self.min_tac is not None or self.max_tac is not None:
            last = last_tac(estimate)
            tac = held_within(tac, low * last, high * last)
        return Advice(fbar=fbar, tac=tac, notes={"rebuilding": rebuilding})


def _years_below(estimate: Estimate, bpa: Values) -> Array:
    """The years before this one that have been below Bpa without a break, if this one is too."""
    below, years = estimate.outlook.ssb_now <= bpa, np.zeros(estimate.iters)
    for past in reversed([each for each in estimate.past if each.year < estimate.year]):
        below = below & (past.ssb <= bpa)
        years += below
    return years
