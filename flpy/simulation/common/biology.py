"""The three forms of a stock in the engine: all its years, a season ahead, and a season fished."""

from typing import NamedTuple

import attrs

from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f, spawning_biomass, survivors
from flpy.kernels.catch import Catch
from flpy.simulation.common.inputs import Classes


@attrs.frozen(kw_only=True)
class PackedBiology:
    """A stock's checked inputs, as [year, season, iter, class]."""

    name: str
    classes: Classes
    n: Array
    m: Array
    wt: Array
    mat: Array
    fec: Array
    #: The shares of M and of F that come before spawning.
    spwn: Array
    f_spwn: Array
    #: What one fish adds to the SSB, and the share of fish that survive M to mid-season.
    spawner_wt: Array
    half: Array
    #: Whether the SSB allows for fishing before spawning.
    fished_before_spawning: bool
    #: [year, season, iter], for past years only.
    ssb: Array

    @property
    def ages(self) -> int:
        return len(self.classes.ages)

    def by_age(self, values: Array) -> Array:
        """Sum [..., class] over units."""
        return self.classes.by_age(values)


class Season(NamedTuple):
    """One step of a stock, as [iter, class]."""

    n: Array
    m: Array
    half: Array
    wt: Array
    mat: Array
    fec: Array
    spwn: Array
    f_spwn: Array
    #: Plain means over métiers: the weights at an age that nobody caught.
    landings_wt: Array
    discards_wt: Array
    landings_n: Array
    discards_n: Array
    #: The weight landed and discarded.
    landings: Array
    discards: Array

    @property
    def caught(self) -> Array:
        """The numbers caught."""
        return self.landings_n + self.discards_n


class Biology(NamedTuple):
    """One step's biology, as [iter, class]. See `PackedBiology`."""

    m: Array
    half: Array
    wt: Array
    mat: Array
    fec: Array
    spwn: Array
    f_spwn: Array
    spawner_wt: Array
    mean_landings_wt: Array
    mean_discards_wt: Array
    #: The métiers' weights, as [iter, cell, class].
    landings_wt: Array
    discards_wt: Array

    def season(self, n: Array, taken: Catch) -> Season:
        rates = self.m, self.half, self.wt, self.mat, self.fec, self.spwn, self.f_spwn
        weights = self.mean_landings_wt, self.mean_discards_wt
        return Season(n, *rates, *weights, *taken.by_class.transpose(0, 2, 1))


def spawner_weight(wt: Array, mat: Array, fec: Array, m: Array, spwn: Array) -> Array:
    """What one fish at the start of the step adds to the SSB, if it is not caught."""
    return spawning_biomass(1.0, wt, mat * fec, 0.0, m, 0.0, spwn)


def uncaught_at_spawning(n: Array, caught: Array, m: Array, spwn: Array) -> Array:
    """The numbers less the fishing that comes before spawning, at the F that takes the catch."""
    return survivors(n, baranov_f(n, caught, m) * spwn, 0.0)
