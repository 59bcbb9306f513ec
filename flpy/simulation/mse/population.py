"""A stock that goes on from a SAM fit, with that model's error in survival."""

from typing import ClassVar, Self

import attrs
import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.noise import lognormal
from flpy.recruitment.sr import FLSR
from flpy.simulation.population.base import StockState
from flpy.simulation.population.recruitment import Recruitment


@attrs.frozen(eq=False, kw_only=True)
class NoisySurvival(Recruitment):
    """`Recruitment`, with a lognormal error of median 1 on the numbers at every older age."""

    #: The error's sd on the log scale, [iter, age from the second].
    survival_sd: Array
    #: The numbers that start the first year [iter, age], if the fit has estimated them.
    first_n: Array | None
    #: The last known recruitment's residual over its sd [iter], from which the noise goes on.
    last_residual: Array
    plus_group: bool

    _has_process_error: ClassVar = True

    @classmethod
    def following(cls, fit: FLSR, **settings: object) -> Self:
        return cls(**attrs.asdict(Recruitment.from_fit(fit), recurse=False), **settings)  # type: ignore[arg-type]

    def __call__(self, stock: StockState) -> Array:
        rows, is_first = stock.step.rows, "z" not in stock.memory
        if is_first:
            stock.memory["z"] = rows(self.last_residual)
        n = super().__call__(stock)
        if is_first and self.first_n is not None:
            stock.memory["z"] = rows(self.last_residual)
            return stock._wide(rows(self.first_n))
        if not self.plus_group:
            n[:, -1] = stock._catch_model.survivors(stock._last)[:, -2]
        z = stock.draws.normal("survival", stock.name, stock.year, shape=(n.shape[1] - 1,))
        n[:, 1:] *= lognormal(z, rows(self.survival_sd), False)
        return np.asfortranarray(n)

    def _title(self) -> str:
        return f"{super()._title()}, with process error"
