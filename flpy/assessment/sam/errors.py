"""A fit's process and observation errors, for the years that follow it."""

from collections.abc import Mapping

import numpy as np

from flpy.assessment.sam.objective.densities import F_STEP
from flpy.assessment.sam.solution import Solution
from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_catch, spawning_biomass


class Errors:
    """The errors under parameters [iter, parameter], or under the estimates as one iteration.

    Each fleet keeps the weights of its last observations. Scales and extra sds
    belong to the years that the configuration names, and are not carried on.
    """

    def __init__(self, solution: Solution, theta: Array | None = None) -> None:
        own, self._data = solution.densities, solution.data
        draws = np.atleast_2d(solution.theta if theta is None else theta)
        padded, self._keys = np.pad(draws, [(0, 0), (0, 1)]), own.keys

        def values(group: str, key: str) -> Array:
            return padded[:, own.parameters(group, own.keys[key])]

        def root(fleet: int) -> Array:
            return np.linalg.cholesky(solution.correlation(fleet, draws)).astype(float)

        #: The sd of log N [iter, age]. The first age's is that of recruitment.
        self.sd_n = np.exp(values("logSdLogN", "keyVarLogN"))
        sd_f = np.exp(values("logSdLogFsta", "keyVarF")[:, 0, own.youngest])
        #: [iter, state, state]. Times normal deviates, it gives a step in the log F states.
        self.f_root = sd_f[:, :, None] * root(F_STEP)
        #: These are [iter, fleet, age].
        self.log_q = values("logFpar", "keyLogFpar")
        self.power = np.exp(values("logQpow", "keyQpow"))
        self.sd = np.exp(values("logSdLogObs", "keyVarObs"))
        self._link = np.exp(values("predVarObs", "predVarObsLink")) - 1
        self.log_q[:, 0], self.power[:, 0] = 0, 1
        self.power[:, self._data.is_biomass & (own.keys["keyBiomassTreat"] == 5)] = 1
        #: The ages that each fleet observes [fleet, age].
        self.ages = np.any(own.covered, axis=1)
        self._roots = [root(fleet) for fleet in range(len(self.ages))]
        last = own.years - 1 - (self._data.observed > 0)[:, ::-1].argmax(1, keepdims=True)
        #: The weight of each fleet's last observation of each age [fleet, age], or NaN.
        self.weights = np.take_along_axis(self._data.weights, last, 1)[:, 0]

    @np.errstate(divide="ignore", invalid="ignore")
    def observe(self, n: Array, f: Array, biology: Mapping[str, Array], normal: Array) -> Array:
        """One year's catches and indices [iter, fleet, age], which are NaN beyond a fleet's ages.

        `n`, `f` and the year's `biology`, named as in SamData, are [iter, age] or [age]. `normal`
        holds standard normal deviates [iter, fleet, age].
        """
        seen = [self._seen(fleet, n, f, biology) for fleet in range(len(self.ages))]
        mean = self.log_q + self.power * np.log(np.stack(np.broadcast_arrays(*seen), -2))
        is_linked = (self._keys["predVarObsLink"] >= 0) & ~self._data.is_biomass[:, None]
        sd = np.where(is_linked, np.sqrt(np.log1p(self.sd * np.exp(self._link * mean))), self.sd)
        is_fixed = self._keys["fixVarToWeight"][:, None] == 1
        weighted = np.where(is_fixed, np.sqrt(self.weights), self.sd / np.sqrt(self.weights))
        errors = np.full(normal.shape, np.nan)
        for fleet, (ages, root) in enumerate(zip(self.ages, self._roots, strict=True)):
            errors[:, fleet, ages] = (root @ normal[:, fleet, ages, None])[..., 0]
        return np.exp(mean + np.where(np.isnan(self.weights), sd, weighted) * errors)

    def _seen(self, fleet: int, n: Array, f: Array, biology: Mapping[str, Array]) -> Array:
        """What a fleet follows, at every age."""
        m, weight = biology["m"], biology["stock_wt"]
        if fleet == 0:
            return baranov_catch(n, f, m)
        alive = n * np.exp(-self._data.timing[fleet] * (f + m))
        if not self._data.is_biomass[fleet]:
            if self._keys["maxAgePlusGroup"][fleet]:
                oldest = np.flatnonzero(self.ages[fleet])[-1]
                alive[..., oldest] = alive[..., oldest:].sum(-1)
            return alive
        treatment = self._keys["keyBiomassTreat"][fleet]
        if treatment == 0:
            spawning = biology["harvest_spwn"], biology["m_spwn"]
            biomass = spawning_biomass(n, weight, biology["mat"], f, m, *spawning)
        elif treatment == 2:
            caught = np.where(f > 0, f / f.sum(-1, keepdims=True) * biology["catch_wt"], 0)
            biomass = caught * n * np.exp(-(f + m) / 2)
        else:
            biomass = alive * weight
        return biomass.sum(-1, keepdims=True)
