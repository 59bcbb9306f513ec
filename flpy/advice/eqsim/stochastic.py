"""Stochastic reference points by the ICES EqSim method."""

import warnings
from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.eqsim.long_run import BIOLOGY, OUTPUTS, Management, World
from flpy.advice.eqsim.profiles import Profile, read_points
from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.checks.memory import check_memory
from flpy.core import annual
from flpy.core.annual import Window, plain, ratio, year_mean
from flpy.core.arrays.units import product
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.kernels.draws import GENERATOR, Draws
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
from flpy.text import amount, columns

#: From 0 to 2, closest where Fmsy usually lies.
_FSCAN = 2 * np.linspace(0, 1, 61) ** 2
#: Iterations are split into this many batches to measure the Monte Carlo error.
_BATCHES = 10


@attrs.frozen(kw_only=True, eq=False, repr=False)
class EqSim(Plottable):
    """Stochastic reference points, and the long-run medians that they are read from."""

    #: Each point's F (`harvest`), the median yield, rec, ssb, biomass and catch there, the Monte
    #: Carlo standard error of the F (`mc_error`), and a `note` if it is capped or missing.
    table: pd.DataFrame
    #: Medians, and the risk of SSB below Blim, by scan and fbar.
    scans: xr.Dataset
    #: With the ICES caps applied and Fpa = Fp05, ready for an advice rule.
    points: ReferencePoints
    sr: SRMixture
    iters: int
    seed: int
    generator: str = GENERATOR

    def __repr__(self) -> str:
        amounts = list(self.table.columns[1:6])
        rows = [["refpt", "harvest", "mc_error", *amounts]]
        capped = (self.table["note"] != "")[["fmsy", "fupper"]].any()
        shown = self.table if capped else self.table[~self.table.index.str.endswith("_uncapped")]
        for name, row in shown.iterrows():
            f = ("-" if np.isnan(row[x]) else f"{row[x]:.4f}" for x in ("harvest", "mc_error"))
            rows.append([str(name), *f, *(amount(row[x]) for x in amounts)])
        notes = [f"{name}: {note}." for name, note in self.table["note"].items() if note]
        title = f"EqSim, {self.iters} iterations, seed {self.seed}. {self.sr!r}"
        return "\n".join([title, "", columns(rows), "", *notes]).rstrip()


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
) -> EqSim:
    """Fish the stock for `nyears` at each F of `fscan`, and read the points off the last 50.

    Each year draws its biology and its selectivity from the windows. Realised F is intended F times
    an AR(1) lognormal error, with conditional SD `fcv` and autocorrelation `fphi`. Fmsy gives the
    highest median `basis`, "landings" or "catch". By default `sr` is a bootstrap of Ricker,
    segmented and Beverton-Holt curves, and there are 1000 iterations.
    """
    annual.check_stock(stock)
    given = ReferencePoints(blim=blim, btrigger=btrigger)
    fscan = np.array(_FSCAN if fscan is None else fscan, dtype=float, ndmin=1)
    _check(fscan, fcv, fphi, ssbcv, basis, nyears, given)
    iters = _iters(stock, sr, iters)
    # About 1 kB for each F in a scan, and 64 bytes of draws for each year.
    check_memory(iters * (1000 * len(fscan) + 64 * nyears))
    if sr is None:
        sr = FLSR.from_stock(stock).bootstrap(iters=iters, seed=seed)
    curves = sr._curves() if isinstance(sr, FLSR) else sr
    world = _world(stock, curves, bio_years, sel_years, Draws(seed, range(iters)), nyears)
    profiles = {
        name: Profile.of(world.scan(fscan, setting), fscan, blim, basis, _BATCHES)
        for name, setting in _managements(given, fcv, fphi, ssbcv).items()
    }
    table = _table(profiles, np.fmax.reduce(stock.ssb().values, axis=None))
    if caveat := annual.extrapolation(table["ssb"][["fmsy"]].to_numpy(), stock.ssb()):
        warnings.warn(caveat, FlpyWarning, stacklevel=2)
    found = table["harvest"].dropna()
    rows = {"fmsy": "fmsy", "flower": "flower", "fupper": "fupper", "fpa": "fp05", "flim": "flim"}
    points = attrs.evolve(given, **{name: found.get(row) for name, row in rows.items()})
    return EqSim(
        table=table, scans=_scans(profiles, stock), points=points, sr=curves, iters=iters, seed=seed
    )


def _check(
    fscan: Array,
    fcv: float,
    fphi: float,
    ssbcv: float,
    basis: str,
    years: int,
    given: ReferencePoints,
) -> None:
    rising = fscan.ndim == 1 and (np.diff(fscan) > 0).all() and np.isfinite(fscan).all()
    if not rising or len(fscan) < 10 or fscan[0] < 0:
        raise FlpyError("fscan must be at least 10 rising values of F, from zero or more")
    if not (0 <= fcv < np.inf and 0 <= ssbcv < np.inf and abs(fphi) < 1):
        raise FlpyError(
            f"fcv and ssbcv must be zero or more, and fphi between -1 and 1, "
            f"not {fcv}, {ssbcv} and {fphi}"
        )
    if basis not in ("landings", "catch"):
        raise FlpyError(f"basis must be 'landings' or 'catch', not {basis!r}")
    if not isinstance(years, int | np.integer) or years < 100:
        raise FlpyError(f"the stock needs at least 100 years to settle, not {years!r}")
    if any(np.ndim(value) for value in given.given().values()):
        raise FlpyError("blim and btrigger must be single numbers")
    if ssbcv and not given.btrigger:
        raise FlpyError("ssbcv needs btrigger: only the advice rule looks at SSB")


def _managements(
    given: ReferencePoints, fcv: float, fphi: float, ssbcv: float
) -> dict[str, Management]:
    """The scans that these points call for."""
    scans = {"constant_f": Management(0.0, fcv, fphi)}
    if given.btrigger:
        scans["advice_rule"] = Management(given.btrigger, fcv, fphi, ssbcv)
    if given.blim is not None:
        scans["no_error"] = Management()
    return scans


def _iters(stock: FLStock, sr: SRMixture | FLSR | None, iters: int | None) -> int:
    if not isinstance(sr, SRMixture | FLSR | None):
        raise FlpyError(f"sr must be an SRMixture or a fitted FLSR, not {type(sr).__name__}")
    counts = {"the stock": stock.iters, "sr": 1 if sr is None else sr.iters}
    if iters is None:
        iters = 1000 if max(counts.values()) == 1 else max(counts.values())
    if not isinstance(iters, int | np.integer) or iters < 2 * _BATCHES:
        raise FlpyError(f"EqSim needs at least {2 * _BATCHES} iterations, not {iters!r}")
    return annual.common_iters({**counts, "iters": iters})


def _world(
    stock: FLStock, curves: SRMixture, bio: Window, sel: Window, draws: Draws, years: int
) -> World:
    bio_years = annual.window(stock, bio, "bio_years")
    sel_years = annual.window(stock, sel, "sel_years")
    f = plain(stock.harvest, "harvest")[:, sel_years]
    share = _filled(annual.share_landed(stock, sel_years))
    fishery = {"harvest": ratio(f, f[annual.fbar_ages(stock)].mean(axis=0)), "landed": share}
    annual.require_values({"harvest": fishery["harvest"]}, stock.ages, stock.years[sel_years])
    fished = (f > 0).any(axis=1, keepdims=True)
    problem = "landings_n and discards_n give no split of the catch"
    annual.refuse((fished & np.isnan(share)).any(axis=1), problem, stock.ages)
    fishery["landed"] = np.nan_to_num(share)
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
    recruits = plain(stock.stock_n, "stock_n")[0]
    if not (recruits > 0).any():
        raise FlpyError(f"stock_n is zero or missing at age {stock.ages[0]} in every year")
    return World(
        biology=np.array(np.broadcast_arrays(*biology.values()), dtype=np.float32),
        fishery=np.array(np.broadcast_arrays(*fishery.values()), dtype=np.float32),
        plusgroup=annual.has_plusgroup(stock, "msy"),
        curves=curves,
        lag=int(stock.ages[0]) if curves.lag is None else curves.lag,
        first_recruits=float(np.nanmean(recruits)),
        draws=draws,
        years=years,
    )


def _filled(values: Array) -> Array:
    return np.where(np.isnan(values), year_mean(values)[:, None], values)


def _table(profiles: Mapping[str, Profile], highest_ssb: float) -> pd.DataFrame:
    whole, *batches = (read_points(profiles, batch, highest_ssb) for batch in range(_BATCHES + 1))
    rows = {}
    for name, point in whole.items():
        medians = profiles[point.scan].at(point.f)
        spread = pd.Series([batch[name].f for batch in batches]).std()
        rows[name] = {
            "harvest": point.f,
            "yield": medians[profiles[point.scan].basis],
            **{output: medians[output] for output in ("rec", "ssb", "biomass", "catch")},
            "mc_error": spread / np.sqrt(_BATCHES) + 0 * point.f,
            "note": point.note,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("refpt")


def _scans(profiles: Mapping[str, Profile], stock: FLStock) -> xr.Dataset:
    every = list(profiles.values())
    curves = {name: [profile.medians[name] for profile in every] for name in OUTPUTS}
    curves["risk"] = [profile.risk[0] for profile in every]
    units = dict.fromkeys(OUTPUTS, product(stock.stock_n.units, stock.stock_wt.units))
    units |= {"rec": stock.stock_n.units, "risk": ""}
    return xr.Dataset(
        {key: (("scan", "fbar"), np.array(x), {"units": units[key]}) for key, x in curves.items()},
        {"scan": list(profiles), "fbar": every[0].fscan},
    )
