"""EqSim's simulation: a stock fished for many years at each of a scan of Fs, on bare arrays."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import attrs
import numpy as np

from flpy.advice.mixture import SRMixture, series
from flpy.core.draws import Draws
from flpy.equations.compiled import Array, kernel
from flpy.equations.control import hockey_stick
from flpy.equations.equilibrium import numbers_per_recruit
from flpy.equations.mortality import baranov_catch, grow_older, spawning_biomass, survivors
from flpy.equations.recruitment import MODELS, recruits

#: What a run records in each year that is kept.
OUTPUTS = ("catch", "landings", "rec", "ssb", "biomass")
#: The order of the slots in `World.biology` and `World.fishery`.
BIOLOGY = ("m", "mat", "stock_wt", "catch_wt", "landings_wt", "m_spwn", "harvest_spwn")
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
        sel, m = self.fishery[:, :, 0].mean(axis=(0, 1)), self.biology[:, :, 0].mean(axis=(0, 1))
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
    years, ages = errors.shape[1], start.shape[1]
    history = np.empty((len(fscan), years))
    for i in range(first, last):
        model, a, b = sr[i % len(sr)]
        numbers, last_f = start.copy(), fscan.copy()
        for year in range(years):
            bio = biology[i % len(biology), bio_years[i, year]]
            fleet = fishery[i % len(fishery), sel_years[i, year]]
            m, sel = bio[0], fleet[0]
            rec_error, f_error, ssb_error = errors[i, year]
            per_fish = spawning_biomass(1.0, bio[2], bio[1], 0.0, m, 0.0, bio[5])
            early = sel * bio[6]
            fished_early, kept = early.any(), year - years + out.shape[3]
            for k in range(len(fscan)):
                n = numbers[k]
                if lag and year >= lag:
                    n[0] = recruits(int(model), history[k, year - lag], a, b) * rec_error
                elif year:
                    n[0] = 0.0 if year >= lag else start[k, 0]
                # The rule cannot know this year's F, so it sees SSB under last year's.
                ssb = _ssb(n, per_fish, early, last_f[k] * fished_early)
                fbar = hockey_stick(ssb * ssb_error, fscan[k], btrigger, 0.0) * f_error
                if fished_early:
                    ssb = _ssb(n, per_fish, early, fbar)
                history[k, year], last_f[k] = max(ssb, 1e-300), fbar
                if year and not lag:
                    n[0] = recruits(int(model), history[k, year], a, b) * rec_error
                if kept >= 0:
                    catch, landings, biomass = _totals(n, bio, fleet, fbar)
                    for output, value in enumerate((catch, landings, n[0], ssb, biomass)):
                        out[output, k, i, kept] = value
                for age in range(ages):
                    n[age] = survivors(n[age], sel[age] * fbar, m[age])
                grow_older(n, 0.0, plusgroup)


@kernel
def _ssb(n: Array, per_fish: Array, early: Array, fbar: float) -> float:
    """SSB from what each fish would add if unfished, and the selectivity before spawning."""
    total = 0.0
    for age in range(n.size):
        total += per_fish[age] * (survivors(n[age], early[age] * fbar, 0.0) if fbar else n[age])
    return total


@kernel
def _totals(n: Array, bio: Array, fleet: Array, fbar: float) -> tuple[float, float, float]:
    catch = landings = biomass = 0.0
    for age in range(n.size):
        caught = baranov_catch(n[age], fleet[0, age] * fbar, bio[0, age])
        catch += caught * bio[3, age]
        landings += caught * fleet[1, age] * bio[4, age]
        biomass += n[age] * bio[2, age]
    return catch, landings, biomass
