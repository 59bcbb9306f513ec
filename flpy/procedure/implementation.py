"""From the TAC that is advised to the limit that the fleets fish to."""

from typing import ClassVar

import attrs
import numpy as np

from flpy.checks.validators import choice
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.noise import Noise


@attrs.frozen(kw_only=True)
class NoisyImplementation(Noise):
    """The fleets fish to the TAC times an error.

    Parameters
    ----------
    cv : float
        The error's standard deviation over its mean.
    bias : float
        The error's mean is 1 + `bias`, so 0.2 overshoots the TAC by 20% on average.
    rho : float
        The correlation of the error from one year to the next.
    distribution : {"lognormal", "normal"}
        A normal error is (1 + bias) (1 + cv z), and never below 0.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> flpy.NoisyImplementation(bias=0.2)(1000, hake).tolist()
    [1200.0]
    """

    thread_safe: ClassVar = True

    distribution: str = choice("lognormal", "normal")

    def __call__(self, tac: Array | float, estimate: Estimate) -> Array:
        source = estimate.year + 1, "implementation", estimate.name
        if self.distribution == "lognormal":
            return tac * self._multiplier(estimate, *source)
        return tac * (1 + self.bias) * np.maximum(1 + self.cv * self._normal(estimate, *source), 0)
