"""A short cut for the assessment, whose errors are those of full runs."""

from typing import ClassVar, Self

import attrs
import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear
from flpy.procedure.procedure import is_assessment
from flpy.simulation.model.study import Study

_ERRORS = ("advice_stock_n_error", "advice_harvest_error")
#: The patterns of error that are kept explain this share of the variance.
_EXPLAINED = 0.995
#: The assessments needed for each pattern, and at the very least.
_PER_PATTERN, _FEWEST = 10, 30


@attrs.frozen(eq=False, repr=False)
class ShortCut:
    """The true stock times errors that are drawn anew for each assessment.

    The errors of one assessment are logs, as [numbers or F, lag, age]. They are their mean, plus
    principal components that follow a vector AR(1) series from one assessment to the next.
    """

    mean: Array
    #: [pattern, numbers or F, lag, age], each for a component of variance 1.
    patterns: Array
    #: Next year's components are `carried` times this year's, plus `root` times normal deviates.
    carried: Array
    root: Array
    #: Whether the assessment estimates the numbers that start its own year.
    has_start: bool

    thread_safe: ClassVar = True
    #: The results then keep its errors, as they do those of a model.
    stands_for_a_fit: ClassVar = True

    @classmethod
    def from_errors(cls, errors: Array) -> Self:
        """`errors` is [iter, year, numbers or F, lag, age], and all NaN where a fit failed."""
        shape, flat = errors.shape[2:], errors.reshape(*errors.shape[:2], -1)
        known = np.isfinite(flat)
        fitted = np.any(known, axis=-1)
        count = int(fitted.sum())
        if count < _FEWEST or flat.shape[1] < 2:
            raise FlpyError(
                f"a short cut needs {_FEWEST} or more assessments over two or more years, and the "
                f"full run has {count}: give it more iterations or years"
            )
        mean = np.nansum(flat, (0, 1)) / np.maximum(known.sum((0, 1)), 1)
        centred = np.where(known, flat - mean, 0)
        rows = centred.reshape(-1, len(mean))
        variances, vectors = (x[..., ::-1] for x in np.linalg.eigh(rows.T @ rows / count))
        needed = np.searchsorted(variances.cumsum(), _EXPLAINED * variances.sum()) + 1
        kept = min(needed, count // _PER_PATTERN)
        sd = np.sqrt(np.maximum(variances[:kept], 1e-24))
        scores = centred @ vectors[:, :kept] / sd
        # Yule and Walker's equations, over the pairs of years in which both fits succeeded.
        pairs = (fitted[:, 1:] & fitted[:, :-1]).sum()
        lagged = np.einsum("iya,iyb->ab", scores[:, 1:], scores[:, :-1]) / max(pairs, 1)
        left, correlations, right = np.linalg.svd(lagged)
        correlations = np.minimum(correlations, 0.999)
        return cls(
            mean.reshape(shape),
            (vectors[:, :kept] * sd).T.reshape(kept, *shape),
            (left * correlations) @ right,
            left * np.sqrt(1 - correlations**2),
            bool(np.isfinite(errors[:, :, 0, 0]).any()),
        )

    def __call__(self, estimate: Estimate) -> Estimate:
        if len(estimate.ages) != self.mean.shape[-1]:
            raise FlpyError(f"it is for {self.mean.shape[-1]} ages, not {len(estimate.ages)}")
        factors = np.exp(self.mean + _times(self._components(estimate), self.patterns))

        def seen(year: StockYear) -> StockYear:
            if (lag := estimate.year - year.year) >= factors.shape[2]:
                return year
            n, f = year.stock_n * factors[:, 0, lag], year.harvest * factors[:, 1, lag]
            return attrs.evolve(year, stock_n=n, harvest=f, next_n=None)

        now = estimate.past[-1].next_n
        start_n = now * factors[:, 0, 0] if self.has_start and now is not None else None
        return attrs.evolve(estimate.each_year(seen), start_n=start_n)

    def _components(self, estimate: Estimate) -> Array:
        source = "short cut", estimate.name, estimate.year
        z = estimate.draws.normal(*source, shape=(len(self.patterns),))
        if (last := estimate.memory.get("short cut")) is not None:
            z = _times(last, self.carried.T) + _times(z, self.root.T)
        estimate.memory["short cut"] = z
        return z

    def __repr__(self) -> str:
        return f"a short cut with {len(self.patterns)} patterns of error"


def _times(weights: Array, rows: Array) -> Array:
    """A matrix product, summed in a fixed order so that it is the same in any size of block."""
    terms = (np.multiply.outer(weights[:, k], row) for k, row in enumerate(rows))
    return sum(terms, np.zeros(1))


def short_cut(study: Study, full: xr.Dataset) -> Study:
    """The study with each assessment replaced by the errors that it made in a full run.

    The errors in numbers and F at age, for the year of the advice and the six before it, keep
    their bias, their spread, and their correlations between ages, years and assessments. So the
    past is revised every year. They do not respond to the stock or to the rule, as real errors do.
    Check the short cut with `flpy.plot_short_cut`, and confirm the chosen rule with a full run.

    Parameters
    ----------
    study : Study
        A study whose stocks are assessed by a model with their own ages, such as `Sam` or `Xsa`.
    full : xarray.Dataset
        The results of a run of it with ``keep=["errors"]``. About 100 iterations serve.

    Returns
    -------
    Study
        A copy that needs no fits, and so runs far faster.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> study = flpy.operating_model(fit, points, iters=50, years=4)
    >>> full = flpy.run(study, iters=8, keep=["errors"])
    >>> flpy.run(flpy.short_cut(study, full)).sizes["iter"]
    50
    """
    if not isinstance(study, Study) or not isinstance(full, xr.Dataset):
        raise FlpyError("short_cut takes a Study, and then the results of a full run of it")
    procedures = {name: model.procedure for name, model in study.stocks.items()}
    if not (
        assessed := [x for x, own in procedures.items() if own and is_assessment(own.estimate)]
    ):
        raise FlpyError("no stock of the study has an assessment model to take a short cut for")
    for name in assessed:
        step = ShortCut.from_errors(_errors_of(full, name, study.stocks[name].biol.ages))
        study = study.with_procedure(name, observe=None, estimate=step)
    return study


def _errors_of(full: xr.Dataset, stock: str, ages: Array) -> Array:
    """As [iter, year, numbers or F, lag, age]. The iterations of several scenarios are pooled."""
    if _ERRORS[0] in full and stock in full["stock"]:
        dims = "scenario", "iter", "year", "lag", "age"
        parts = (full[name].sel(stock=stock, age=ages) for name in _ERRORS)
        errors = np.stack([x.transpose(*dims, missing_dims="ignore").values for x in parts], -3)
        if np.isfinite(errors).any():
            return errors.reshape(-1, *errors.shape[-4:])
    raise FlpyError(
        f'the results have no errors at age of {stock}: run its study with keep=["errors"]. '
        "A model without the stock's ages, such as SPiCT, has none"
    )
