"""From a stock and EqSim's settings to the arrays of its long run."""

import attrs
import numpy as np

from flpy.advice.eqsim.long_run import BIOLOGY, KEEP, LongRun, Management
from flpy.advice.eqsim.profiles import BATCHES, Profile
from flpy.advice.units import biomass_units
from flpy.checks.errors import FlpyError, ResultWarning, warn
from flpy.checks.memory import check_memory
from flpy.checks.plausibility import CORRELATION, CV, FBAR
from flpy.checks.validators import check_number
from flpy.core import annual
from flpy.core.annual import Window, plain, ratio, year_mean
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.equilibrium import numbers_per_recruit
from flpy.kernels.draws import Draws
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR


def _fscan(given: Values) -> Array:
    """By default from 0 to 2, closest where Fmsy usually lies."""
    return 2 * np.linspace(0, 1, 61) ** 2 if given is None else np.array(given, float, ndmin=1)


@attrs.frozen(kw_only=True)
class ScanSettings:
    """The settings of `eqsim` that all its scans share."""

    bio_years: Window = 10
    sel_years: Window = 10
    bio_const: bool = False
    sel_const: bool = False
    fcv: float = 0.212
    fphi: float = 0.423
    ssbcv: float = 0.0
    rho: float | None = None
    fscan: Array = attrs.field(default=None, converter=_fscan)
    basis: str = "landings"
    trim: tuple[float, float] = (0.0, 1.0)
    nyears: int = 200
    seed: int = 0

    def __attrs_post_init__(self) -> None:
        fscan = self.fscan
        rising = fscan.ndim == 1 and (np.diff(fscan) > 0).all() and np.isfinite(fscan).all()
        if not rising or len(fscan) < 10 or fscan[0] < 0:
            raise FlpyError("fscan must be at least 10 rising values of F, from zero or more")
        FBAR.check("the middle of fscan", np.median(fscan))
        check_number("fcv", self.fcv, CV)
        check_number("ssbcv", self.ssbcv, CV)
        for name, value in (("fphi", self.fphi), ("rho", self.rho or 0)):
            check_number(name, value, CORRELATION)
            if abs(value) >= 1:
                raise FlpyError(f"{name} must be between -1 and 1, not {value}")
        if self.basis not in ("landings", "catch"):
            raise FlpyError(f"basis must be 'landings' or 'catch', not {self.basis!r}")
        if np.shape(self.trim) != (2,) or not 0 <= self.trim[0] < self.trim[1] <= 1:
            raise FlpyError(f"trim must be two rising quantiles from 0 to 1, not {self.trim}")
        if not isinstance(self.nyears, int | np.integer) or self.nyears < 100:
            raise FlpyError(f"the stock needs at least 100 years to settle, not {self.nyears!r}")

    def iters(self, stock: FLStock, sr: SRMixture | FLSR | None, iters: int | None) -> int:
        """The number of iterations, once it is known to fit in memory."""
        if not isinstance(sr, SRMixture | FLSR | None):
            raise FlpyError(f"sr must be an SRMixture or a fitted FLSR, not {type(sr).__name__}")
        counts = {"the stock": stock.iters, "sr": 1 if sr is None else sr.iters}
        if iters is None:
            iters = 1000 if max(counts.values()) == 1 else max(counts.values())
        if not isinstance(iters, int | np.integer) or iters < 2 * BATCHES:
            raise FlpyError(f"EqSim needs at least {2 * BATCHES} iterations, not {iters!r}")
        # About 1 kB for each F in a scan, and 64 bytes of draws for each year.
        check_memory(iters * (1000 * len(self.fscan) + 64 * self.nyears))
        return annual.common_iters({**counts, "iters": iters})

    def scan(
        self, run: LongRun, blim: float | None, btrigger: float = 0, error: bool = True
    ) -> Profile:
        """One scan of F: with or without advice error, and a trigger."""
        advice = Management(btrigger, self.fcv, self.fphi, self.ssbcv) if error else Management()
        return Profile.of(run.scan(self.fscan, advice), self.fscan, blim, self.basis, self.trim)

    def long_run(self, stock: FLStock, sr: SRMixture | FLSR, iters: int) -> LongRun:
        """The run of a stock in its common units."""
        bio_years = annual.window(stock, self.bio_years, "bio_years")
        sel_years = annual.window(stock, self.sel_years, "sel_years")
        annual.check_years(stock, [*bio_years, *sel_years])
        sel, landed = _fishery(stock, sel_years, self.sel_const)
        biology = _biology(stock, bio_years, sel, landed)
        if self.bio_const:
            biology = {name: x.mean(axis=1, keepdims=True) for name, x in biology.items()}
        recruits = plain(stock.stock_n, "stock_n")[0]
        if not (recruits > 0).any():
            raise FlpyError(f"stock_n is zero or missing at age {stock.ages[0]} in every year")
        curves = sr._curves() if isinstance(sr, FLSR) else sr
        curves = curves._in_units(stock.stock_n.units, biomass_units(stock))
        lag = int(stock.ages[0]) if curves.lag is None else curves.lag
        if not lag and set(curves.models) != {"geomean"}:
            annual.doubt_own_parents(biology["mat"][0], stock.ages[0])
        last = stock.years[-1] + self.nyears
        for name, series in (curves.covar or {}).items():
            read = any(name in curve.covariates for curve in curves._distinct().values())
            if read and name not in curves.params and series.years[-1] < last:
                raise FlpyError(
                    f"the curve reads {name}, which ends in {series.years[-1]}: extend it to "
                    f"{last}, or give it a constant value in params"
                )
        _doubt_length(stock, biology, self.nyears)
        return LongRun(
            biology=np.array(np.broadcast_arrays(*biology.values()), dtype=np.float32),
            fishery=np.array(np.broadcast_arrays(sel, np.nan_to_num(landed)), dtype=np.float32),
            plusgroup=annual.has_plusgroup(stock, "msy"),
            curves=curves if self.rho is None else attrs.evolve(curves, rho=np.array([self.rho])),
            lag=lag,
            first_recruits=float(np.nanmean(recruits)),
            draws=Draws(self.seed, range(iters)),
            years=self.nyears,
            first_year=int(stock.years[-1]) + 1,
        )


def _fishery(stock: FLStock, years: list[int], constant: bool) -> tuple[Array, Array]:
    """Selectivity and the share landed, as [age, year, iter]."""
    f = plain(stock.harvest, "harvest")[:, years]
    sel, share = (
        ratio(f, f[annual.fbar_ages(stock)].mean(axis=0)),
        _filled(annual.share_landed(stock, years)),
    )
    annual.require_values({"harvest": sel}, stock.ages, stock.years[years])
    problem = "landings_n and discards_n give no split of the catch"
    annual.refuse(
        ((f > 0).any(axis=1, keepdims=True) & np.isnan(share)).any(axis=1), problem, stock.ages
    )
    if not constant:
        return sel, share
    # As in msy, the constant share is that of all the fish caught in those years.
    caught = np.nan_to_num(np.add(*annual.landed_and_discarded(stock, years)))
    total = ratio((caught * share).sum(axis=1, keepdims=True), caught.sum(axis=1, keepdims=True))
    return sel.mean(axis=1, keepdims=True), total


def _biology(stock: FLStock, bio_years: list[int], sel: Array, share: Array) -> dict[str, Array]:
    fished = (sel > 0).any(axis=1, keepdims=True)
    biology = {name: plain(getattr(stock, name), name)[:, bio_years] for name in BIOLOGY}
    if np.isnan(biology["catch_wt"]).all() and not (share < 1).any():
        biology["catch_wt"] = biology["landings_wt"]
    needed = {
        "stock_wt": (biology["mat"] > 0).any(axis=1, keepdims=True),
        "catch_wt": fished,
        "landings_wt": fished & (share > 0).any(axis=1, keepdims=True),
    }
    for name, matters in needed.items():
        # As in EqSim, a weight of zero was not observed, and takes the mean of the other years.
        weights = _filled(np.where(biology[name] == 0, np.nan, biology[name]))
        problem = f"{name} is zero or missing in all of bio_years"
        annual.refuse((matters & np.isnan(weights)).any(axis=1), problem, stock.ages)
        biology[name] = np.nan_to_num(weights)
    annual.require_values(biology, stock.ages, stock.years[bio_years])
    annual.refuse(biology["m"] == 0, "m is zero", stock.ages, stock.years[bio_years])
    return biology


def _doubt_length(stock: FLStock, biology: dict[str, Array], nyears: int) -> None:
    """Warn if the years before those that are kept are too few generations to settle in."""
    m, mat, wt = (biology[name].mean(axis=(1, 2)) for name in ("m", "mat", "stock_wt"))
    ages, plusgroup = stock.ages.astype(float), stock.plusgroup is not None
    ages[-1] += plusgroup / np.expm1(m[-1])  # The mean age in a plus group.
    spawners = numbers_per_recruit(0 * m, m, plusgroup) * mat * wt
    generation = ratio((ages * spawners).sum(), spawners.sum())
    if nyears - KEEP < 5 * generation:
        warn(
            f"a generation is {generation:.0f} years, so in nyears={nyears} the stock may not "
            "settle, and Fmsy and Fupper may come out too high. Set nyears (--nyears) to "
            f"{KEEP + 15 * generation:.0f} or more",
            ResultWarning,
        )


def _filled(values: Array) -> Array:
    return np.where(np.isnan(values), year_mean(values)[:, None], values)
