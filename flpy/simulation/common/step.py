"""One season of one block of iterations."""

from typing import Any

import attrs

from flpy.kernels.draws import Draws


@attrs.frozen
class Step:
    #: The positions of the year and the season in a plan's arrays.
    y: int
    s: int
    year: int
    draws: Draws

    @property
    def iters(self) -> int:
        return len(self.draws.iterations)

    def rows(self, values: Any) -> Any:
        """The block's part of an array [iter, ...]."""
        block = self.draws.iterations
        return values if len(values) == 1 else values[block.start : block.stop]

    def of(self, values: Any) -> Any:
        """This step's part of an array [year, season, iter, ...]."""
        return self.rows(values[self.y, self.s])
