"""An error on the true numbers, in place of an assessment model."""

import attrs

from flpy.checks.errors import FlpyError
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear
from flpy.procedure.noise import Noise
from flpy.procedure.observation.base import Observation


@attrs.frozen(kw_only=True)
class NoisyAssessment(Noise, Observation):
    """A short cut for an assessment model: each year's numbers times an error, and F over it.

    Each year is seen once, so the past is never revised.

    Parameters
    ----------
    cv : float
        The error's standard deviation over its mean.
    bias : float
        The error's mean is 1 + `bias`, so 0.2 finds 20% too many fish.
    rho : float
        The correlation of the error's logarithm from one year to the next.
    first_year : int, optional
        The first year with errors. By default all years have them.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"])
    >>> (flpy.NoisyAssessment(bias=0.2)(hake).ssb / hake.ssb).round(6).tolist()
    [1.2]
    """

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        error = self._multiplier(estimate, year.year, "assessment", estimate.name)[:, None]
        return attrs.evolve(
            year,
            stock_n=year.stock_n * error,
            next_n=None if year.next_n is None else year.next_n * error,
            harvest=year.harvest / error,
        )

    def __attrs_post_init__(self) -> None:
        if self.bias == -1:
            raise FlpyError("bias must be above -1: an assessment cannot find no fish at all")
