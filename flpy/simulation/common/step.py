"""One season of one block of iterations."""

from typing import Self

import attrs

from flpy.equations.compiled import Array
from flpy.kernels.draws import Draws


@attrs.frozen
class TimeStep:
    #: The positions of the year and the season in a plan's arrays.
    y: int
    s: int
    year: int
    draws: Draws

    @property
    def iters(self) -> int:
        return len(self.draws.iterations)

    def previous(self, seasons: int) -> Self:
        """The step before this one."""
        back = int(self.s == 0)
        return attrs.evolve(self, y=self.y - back, s=(self.s - 1) % seasons, year=self.year - back)

    def rows(self, values: Array) -> Array:
        """The block's part of an array [iter, ...]."""
        block = self.draws.iterations
        return values if len(values) == 1 else values[block.start : block.stop]

    def of(self, values: Array) -> Array:
        """This step's part of an array [year, season, iter, ...]."""
        values = values[self.y, self.s]
        return values if len(values) == 1 else self.rows(values)
