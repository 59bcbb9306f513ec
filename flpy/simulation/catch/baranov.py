"""Catch throughout the season, at F = q x effort."""

from typing import ClassVar

from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f, survivors
from flpy.equations.rows import in_step
from flpy.kernels.catch import Flags, Gear, expose
from flpy.simulation.catch.base import CatchModel
from flpy.simulation.common.biology import Biology, Season


class Baranov(CatchModel):
    coupled: ClassVar = True
    has_exponents: ClassVar = False
    needs_ages: ClassVar = True

    def found(self, n: Array, biology: Biology) -> Array:
        return n

    def expose(self, gear: Gear, effort: Array, n: Array, biology: Biology, active: Flags) -> None:
        expose(gear, effort, n, in_step(len(active), biology.m)[0], active)

    def survivors(self, season: Season) -> Array:
        return survivors(season.n, baranov_f(season.n, season.caught, season.m), season.m)
