"""A stock that goes on from a SAM fit, with its recruitment and its error in survival."""

from collections.abc import Iterable
from typing import ClassVar, Self

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, ResultWarning, warn
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.equations.noise import lognormal
from flpy.recruitment.curves.table import Model
from flpy.recruitment.sr import FLSR
from flpy.simulation.population.base import StockState
from flpy.simulation.population.recruitment import Recruitment
from flpy.text import span

#: A warning is given if so many last years' recruits are below this share of the curve's.
_LATELY, _LOW = 10, 0.75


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


def fitted_curve(
    stock: str, rec: FLQuant, ssb: FLQuant, model: Model | FLSR, years: Iterable[int] | None
) -> tuple[FLSR, Array]:
    """The curve of each iteration's own past, and its last residual in units of its sd."""
    if isinstance(model, FLSR):
        curve = model
    else:
        wanted = rec.years if years is None else list(years)
        if lacking := sorted(set(wanted) - set(rec.years)):
            raise FlpyError(
                f"recruitment_years has {span(lacking)}, but the recruits of {stock} whose parents "
                f"are known are those of {span(rec.years)}"
            )
        used = np.flatnonzero(np.isin(rec.years, wanted)).tolist()
        curve = FLSR(
            model=model, rec=rec.isel(year=used), ssb=ssb.isel(year=used), name=stock
        ).fit()
    if curve.covar or curve.iters not in (1, rec.iters):
        raise FlpyError(
            f"the recruitment of {stock} must have no covariates, and 1 or {rec.iters} iterations"
        )
    recruits, spawners = (x.values[0, -_LATELY:, 0, 0, 0] for x in (rec, ssb))
    residuals = np.log(recruits / curve._curve(spawners, curve._curves()._values()))
    if (level := np.exp(np.median(residuals.mean(0)))) < _LOW:
        warn(
            f"the recruits of {stock} in {span(rec.years[-_LATELY:])} were {level:.0%} of its "
            "curve's, to which the future returns. If the stock has become less productive, that "
            "understates the risk: set recruitment_years (--recruitment-years)",
            ResultWarning,
        )
    return curve, residuals[-1] / np.where(curve.sigma > 0, curve.sigma, np.inf)
