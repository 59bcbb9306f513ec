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
from flpy.equations.mortality import baranov_catch, grow_older, spawning_biomass, survivors
from flpy.kernels.draws import Draws
from flpy.recruitment.mixture import SRMixture, series

#: What a run records in each year that is kept.
OUTPUTS = ("catch", "landings", "rec", "ssb", "biomass")
#: The order of the slots in `World.biology`.
BIOLOGY = ("m", "mat", "stock_wt", "catch_wt", "landings_wt", "m_spwn", "harvest_spwn")
#: The years at the end of a run that are kept.
_KEEP = 50
#: Recruitment deviates are cut off at this many standard deviations, as in EqSim.
_TRIM = 3
#: Ages x Fs x iterations to work on at a time, so that they stay in the processor's cache.
_BLOCK = 110_000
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
class World:
    """All that the scans share, so that every F meets the same luck."""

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

    def scan(self, fscan: Array, advice: Management) -> dict[str, Array]:
        """The last years of each output, as [F, year, iter]."""
        luck, iters = self._luck(advice), len(self.draws.iterations)
        out = np.empty((len(OUTPUTS), len(fscan), _KEEP, iters), dtype=np.float32)
        size = max(1, _BLOCK // (self.biology.shape[1] * len(fscan)))

        def run(first: int) -> None:
            block = slice(first, first + size)
            own = {name: values[:, block] for name, values in luck.items()}
            self._run(
                np.arange(iters)[block], fscan[:, None], advice.btrigger, own, out[..., block]
            )

        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            list(pool.map(run, range(0, iters, size)))
        return dict(zip(OUTPUTS, out, strict=True))

    def _luck(self, advice: Management) -> dict[str, Values]:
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
            "f": np.exp(f_sd * series(normal("F"), advice.fphi)),
            "ssb": np.exp(advice.ssbcv * normal("SSB")),
        }

    def _run(
        self, iters: Values, fscan: Array, btrigger: float, luck: dict[str, Values], out: Values
    ) -> None:
        """Run some iterations at every F. Numbers are [age, F, iter]."""
        curve = self.curves._predictor(iters)
        parents: deque[Array] = deque(maxlen=self.lag)
        fbar = (fscan + np.zeros(len(iters))).astype(np.float32)
        for year in range(self.years):
            m, mat, wt, catch_wt, landings_wt, m_spwn, f_spwn = _drawn(
                self.biology, luck["biology"][year], iters
            )
            sel, landed = _drawn(self.fishery, luck["fishery"][year], iters)
            if year == 0:
                n = self.first_recruits * numbers_per_recruit(sel * fbar, m, self.plusgroup)
            elif year < self.lag:
                n[0] = self.first_recruits
            elif self.lag:
                n[0] = curve(parents[0]) * luck["rec"][year]
            unfished, early = spawning_biomass(1, wt, mat, 0, m, 0, m_spwn), sel * f_spwn
            # The rule cannot know this year's F, so it sees SSB under last year's.
            ssb = _ssb(n, unfished, early, fbar)
            fbar = hockey_stick(ssb * luck["ssb"][year], fscan, btrigger, 0) * luck["f"][year]
            fbar = fbar.astype(np.float32)
            if early.any():
                ssb = _ssb(n, unfished, early, fbar)
            if not self.lag:
                n[0] = curve(ssb) * luck["rec"][year]
            parents.append(ssb)
            f = sel * fbar
            if (kept := year - self.years + _KEEP) >= 0:
                caught = baranov_catch(n, f, m)
                catch, landings = _total(caught, catch_wt), _total(caught, landed * landings_wt)
                out[:, :, kept] = catch, landings, n[0], ssb, _total(n, wt)
            n = survivors(n, f, m)
            grow_older(n, 0.0, self.plusgroup)


def _drawn(slots: Array, years: Values, iters: Values) -> Array:
    """Each iteration's year of the slots, as [slot, age, 1, iter]."""
    width = slots.shape[3]
    return slots.reshape(*slots.shape[:2], 1, -1).take(years * width + iters % width, axis=3)


def _total(n: Array, weight: Array) -> Array:
    return np.einsum("afi,ai->fi", n, weight[:, 0])


def _ssb(n: Array, unfished: Array, early: Array, fbar: Values) -> Array:
    """SSB, from what each fish would add if unfished and the selectivity before spawning."""
    spawners = survivors(n, early * fbar, 0) if early.any() else n
    return np.clip(_total(spawners, unfished), *_SSB_LIMITS)
