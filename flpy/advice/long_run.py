"""EqSim's simulation: a stock fished for many years at each of a scan of Fs, on bare arrays."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import attrs
import numpy as np

from flpy.advice.mixture import SRMixture, series
from flpy.core.draws import Draws
from flpy.equations.compiled import Array, equation, kernel
from flpy.equations.control import hockey_stick
from flpy.equations.equilibrium import numbers_per_recruit
from flpy.equations.mortality import baranov_catch, grow_older, spawning_biomass, survivors
from flpy.equations.recruitment import MODELS, recruits

#: What a run records in each year that is kept.
OUTPUTS = ("catch", "landings", "rec", "ssb", "biomass")
#: The order of the slots in `World.biology`.
BIOLOGY = ("m", "mat", "stock_wt", "catch_wt", "landings_wt", "m_spwn", "harvest_spwn")
_M, _MAT, _STOCK_WT, _CATCH_WT, _LANDINGS_WT, _M_SPWN, _F_SPWN = range(len(BIOLOGY))
_SEL, _LANDED = range(2)
#: The SSB of a stock that has died out. Zero would leave Beverton-Holt with b = 0 undefined.
_GONE = 1e-100
#: Recruitment deviates are cut off at this many standard deviations, as in EqSim.
_TRIM = 3


@attrs.frozen(kw_only=True)
class World:
    """All that the scans share, so that every F meets the same luck."""

    #: The years to draw from, as [iter or 1, year, slot, age]. The fishery's two slots are
    #: selectivity and the share landed.
    biology: Array
    fishery: Array
    plusgroup: bool
    curves: SRMixture
    lag: int
    first_recruits: float
    draws: Draws
    years: int
    keep: int

    def scan(
        self, fscan: Array, btrigger: float, fcv: float, fphi: float, ssbcv: float
    ) -> dict[str, Array]:
        """The last `keep` years of each output, as [F, iter, year]."""
        curves, iters = self.curves, len(self.draws.iterations)

        def normal(source: str) -> Array:
            return self.draws.normal("eqsim", source, shape=(self.years,)).T

        def picks(source: str, among: Array) -> Array:
            luck = self.draws.uniform("eqsim", source, shape=(self.years,))
            return (luck * among.shape[1]).astype(np.int64)

        log_errors = [
            curves.sigma * np.clip(series(normal("recruitment"), curves.rho), -_TRIM, _TRIM),
            # As in EqSim, fcv is the SD given last year's error, not the SD of the series.
            fcv / np.sqrt(1 - fphi**2) * series(normal("F"), fphi),
            ssbcv * normal("SSB"),
        ]
        errors = np.exp(log_errors).transpose(2, 1, 0).copy()
        codes = np.array([MODELS.index(model) for model in curves.models])
        sr = np.column_stack([codes, curves.params["a"], curves.params["b"]])
        sel, m = (
            self.fishery[:, :, _SEL].mean(axis=(0, 1)),
            self.biology[:, :, _M].mean(axis=(0, 1)),
        )
        start = numbers_per_recruit(sel[:, None] * fscan, m[:, None], self.plusgroup).T.copy()
        out = np.empty((len(OUTPUTS), len(fscan), iters, self.keep), dtype=np.float32)
        drawn = (picks("biology", self.biology), picks("fishery", self.fishery), errors)
        rules = (start * self.first_recruits, fscan, float(btrigger), self.lag, self.plusgroup)
        edges = np.linspace(0, iters, (os.cpu_count() or 1) + 1).astype(int)
        with ThreadPoolExecutor() as pool:
            inputs = (self.biology, self.fishery, sr, *drawn, *rules, out)
            list(pool.map(lambda block: _scan(*block, *inputs), pairwise(edges)))
        return dict(zip(OUTPUTS, out, strict=True))


@kernel
def _scan(
    first: int,
    last: int,
    biology: Array,
    fishery: Array,
    sr: Array,
    bio_years: Array,
    sel_years: Array,
    errors: Array,
    start: Array,
    fscan: Array,
    btrigger: float,
    lag: int,
    plusgroup: bool,
    out: Array,
) -> None:
    years = errors.shape[1]
    history = np.empty((years, len(fscan)))
    for i in range(first, last):
        model, a, b = int(sr[i % len(sr), 0]), sr[i % len(sr), 1], sr[i % len(sr), 2]
        n, fbar = start.copy(), fscan.copy()
        for year in range(years):
            bio = biology[i % len(biology), bio_years[i, year]]
            fleet = fishery[i % len(fishery), sel_years[i, year]]
            rec_error, f_error, ssb_error = errors[i, year]
            ssb = history[year]
            if year < lag:
                n[:, 0] = start[:, 0]
            elif lag:
                _recruit(n, model, history[year - lag], a, b, rec_error)
            # The rule cannot know this year's F, so it sees SSB under last year's.
            fished_early = _spawn(n, bio, fleet, fbar, ssb)
            for k in range(len(fscan)):
                fbar[k] = hockey_stick(ssb[k] * ssb_error, fscan[k], btrigger, 0.0) * f_error
            if fished_early:
                _spawn(n, bio, fleet, fbar, ssb)
            if not lag:
                _recruit(n, model, ssb, a, b, rec_error)
            kept = year - (years - out.shape[3])
            if kept >= 0:
                _record(n, bio, fleet, fbar, ssb, out[:, :, i, kept])
            _survive(n, bio, fleet, fbar, plusgroup)


# Each step below handles one year of one iteration at every F: n is [F, age].


@equation
def _recruit(n: Array, model: int, ssb: Array, a: float, b: float, error: float) -> None:
    for k in range(len(n)):
        n[k, 0] = recruits(model, max(ssb[k], _GONE), a, b) * error


@equation
def _spawn(n: Array, bio: Array, fleet: Array, fbar: Array, ssb: Array) -> bool:
    """Fill in `ssb`, and say whether it depends on F."""
    ssb[:] = 0
    fished_early = False
    for age in range(n.shape[1]):
        each = spawning_biomass(
            1.0, bio[_STOCK_WT, age], bio[_MAT, age], 0.0, bio[_M, age], 0.0, bio[_M_SPWN, age]
        )
        early = fleet[_SEL, age] * bio[_F_SPWN, age]
        fished_early |= early > 0
        for k in range(len(n)):
            ssb[k] += each * (survivors(n[k, age], early * fbar[k], 0.0) if early else n[k, age])
    return fished_early


@equation
def _record(n: Array, bio: Array, fleet: Array, fbar: Array, ssb: Array, out: Array) -> None:
    for k in range(len(n)):
        catch = landings = biomass = 0.0
        for age in range(n.shape[1]):
            caught = baranov_catch(n[k, age], fleet[_SEL, age] * fbar[k], bio[_M, age])
            catch += caught * bio[_CATCH_WT, age]
            landings += caught * fleet[_LANDED, age] * bio[_LANDINGS_WT, age]
            biomass += n[k, age] * bio[_STOCK_WT, age]
        out[0, k], out[1, k], out[2, k] = catch, landings, n[k, 0]
        out[3, k], out[4, k] = ssb[k], biomass


@equation
def _survive(n: Array, bio: Array, fleet: Array, fbar: Array, plusgroup: bool) -> None:
    for k in range(len(n)):
        for age in range(n.shape[1]):
            n[k, age] = survivors(n[k, age], fleet[_SEL, age] * fbar[k], bio[_M, age])
    for k in range(len(n)):
        grow_older(n[k], 0.0, plusgroup)
