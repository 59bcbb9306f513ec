"""EqSim's simulation: a stock fished for many years at each of a scan of Fs, on bare arrays.

The time goes on exponentials, which numpy takes several times as fast as a compiled loop does.
Single precision doubles that speed again, and its error is far below the Monte Carlo error.
"""

import os
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.equations.control import hockey_stick
from flpy.equations.equilibrium import numbers_per_recruit
from flpy.equations.forecast import catch_and_next_numbers, next_numbers
from flpy.equations.mortality import spawning_biomass, survivors
from flpy.kernels.draws import Draws
from flpy.recruitment.mixture import SRMixture, series

#: What a run records in each year that is kept.
OUTPUTS = ("catch", "landings", "rec", "ssb", "biomass")
#: The order of the slots in `LongRun.biology`.
BIOLOGY = ("m", "mat", "stock_wt", "catch_wt", "landings_wt", "m_spwn", "harvest_spwn")
#: The years at the end of a run that are kept.
KEEP = 50
#: Recruitment deviates are cut off at this many standard deviations, as in EqSim.
_TRIM = 3
#: Ages x Fs x iterations to work on at a time, so that they stay in the processor's cache.
_BLOCK = 160_000
#: SSB is held between these, so that a stock that dies out, or never stops growing, is a number.
_SSB_LIMITS = (1e-10, 1e20)


@attrs.frozen
class Management:
    """The rule's trigger, and the errors between the F intended and the F realised."""

    btrigger: float = 0.0
    fcv: float = 0.0
    fphi: float = 0.0
    ssbcv: float = 0.0


@attrs.frozen(kw_only=True)
class LongRun:
    """All that the scans share, so that every F meets the same random numbers."""

    #: The years to draw from, as [slot, age, year, iter or 1]. The fishery's two slots are
    #: selectivity and the share landed.
    biology: Array
    fishery: Array
    plusgroup: bool
    curves: SRMixture
    lag: int
    first_recruits: float
    draws: Draws
    years: int
    #: The calendar year of the first, for a curve that reads it.
    first_year: int

    def scan(self, fscan: Array, advice: Management) -> dict[str, Array]:
        """The last years of each output, as [F, iter, year]."""
        noise, iters = self._noise(advice), len(self.draws.iterations)
        out = np.empty((len(OUTPUTS), len(fscan), iters, KEEP), dtype=np.float32)
        size = max(1, _BLOCK // (self.biology.shape[1] * len(fscan)))
        # A block whose iterations share their model is quicker.
        models = np.resize(list(map(str, self.curves.models)), iters)
        alike = (np.flatnonzero(models == model) for model in np.unique(models))
        blocks = [block for x in alike for block in np.array_split(x, -(-len(x) // size))]

        def run(block: Values) -> None:
            own = {name: values[:, block] for name, values in noise.items()}
            out[:, :, block] = self._run(block, fscan, advice.btrigger, own).swapaxes(2, 3)

        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            list(pool.map(run, sorted(blocks, key=len, reverse=True)))
        return dict(zip(OUTPUTS, out, strict=True))

    def _noise(self, advice: Management) -> dict[str, Values]:
        """The years drawn, and the factors on recruits, F and the SSB seen, as [year, iter]."""

        def normal(source: str) -> Array:
            return self.draws.normal("eqsim", source, shape=(self.years,)).T

        def picks(source: str, among: Array) -> Values:
            uniform = self.draws.uniform("eqsim", source, shape=(self.years,)).T
            return (uniform * among.shape[2]).astype(int)

        deviates = np.clip(series(normal("recruitment"), self.curves.rho), -_TRIM, _TRIM)
        # As in EqSim, fcv is the SD given last year's error, not the SD of the series.
        f_sd = advice.fcv / np.sqrt(1 - advice.fphi**2)
        return {
            "biology": picks("biology", self.biology),
            "fishery": picks("fishery", self.fishery),
            "rec": np.exp(self.curves.sigma * deviates),
            "f": np.exp(f_sd * series(normal("F"), advice.fphi)).astype(np.float32),
            "ssb": np.exp(advice.ssbcv * normal("SSB")).astype(np.float32),
        }

    def _run(
        self, iters: Values, fscan: Array, btrigger: float, noise: dict[str, Values]
    ) -> Values:
        """Run some iterations at every F. Numbers are [age, F, iter]."""
        curve = self.curves._predictor(iters)
        out = np.empty((len(OUTPUTS), len(fscan), KEEP, len(iters)), dtype=np.float32)
        parents: deque[Array] = deque(maxlen=self.lag)
        fbar = intended = (fscan[:, None] + np.zeros(len(iters))).astype(np.float32)
        rec: Values = self.first_recruits

        def recruits(ssb: Array, year: int) -> Array:
            return curve(ssb.astype(float), self.first_year + year, rec) * noise["rec"][year]

        for year in range(self.years):
            m, mat, wt, catch_wt, landings_wt, m_spwn, f_spwn = _drawn(
                self.biology, noise["biology"][year], iters
            )
            sel, landed = _drawn(self.fishery, noise["fishery"][year], iters)
            if year == 0:
                n = self.first_recruits * numbers_per_recruit(sel * fbar, m, self.plusgroup)
            elif self.lag:
                n[0] = rec = recruits(parents[0], year) if year >= self.lag else rec
            unfished, early = spawning_biomass(1, wt, mat, 0, m, 0, m_spwn), sel * f_spwn
            spawns_late = early.any()
            if btrigger or not spawns_late:
                # The rule cannot know this year's F, so it sees SSB under last year's.
                ssb = _ssb(n, unfished, early * fbar if spawns_late else None)
            fbar = intended * noise["f"][year]
            if btrigger:
                fbar = hockey_stick(ssb * noise["ssb"][year], fbar, btrigger, 0).astype(np.float32)
            if spawns_late:
                ssb = _ssb(n, unfished, early * fbar)
            if not self.lag:
                n[0] = rec = recruits(ssb, year)
            parents.append(ssb)
            if (kept := year - self.years + KEEP) < 0:
                n = next_numbers(n, sel * fbar, m, self.plusgroup)
                continue
            now = out[:, :, kept]
            now[2], now[3], now[4] = n[0], ssb, _total(n, wt)
            caught, n = catch_and_next_numbers(n, sel * fbar, m, self.plusgroup)
            now[0], now[1] = _total(caught, catch_wt), _total(caught, landed * landings_wt)
        return out


def _drawn(slots: Array, years: Values, iters: Values) -> Array:
    """Each iteration's year of the slots, as [slot, age, 1, iter]."""
    width = slots.shape[3]
    return slots.reshape(*slots.shape[:2], 1, -1).take(years * width + iters % width, axis=3)


def _total(n: Array, weight: Array) -> Array:
    return np.einsum("afi,ai->fi", n, weight[:, 0])


def _ssb(n: Array, unfished: Array, early_f: Array | None) -> Array:
    """SSB, from what each fish would add if unfished and any F before spawning."""
    spawners = n if early_f is None else survivors(n, early_f, 0)
    return np.clip(_total(spawners, unfished), *_SSB_LIMITS)
