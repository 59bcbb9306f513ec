"""Recruitment curves that differ from one iteration to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, unknown
from flpy.core.annual import common_iters
from flpy.core.arrays.labels import positions
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import Plottable
from flpy.equations.compiled import Array, Values
from flpy.equations.noise import autocorrelated, lognormal
from flpy.equations.recruitment import CURVES, MODELS
from flpy.kernels.draws import Draws


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(str, names))


def _by_iter() -> Any:
    return attrs.field(
        default=0.0,
        converter=lambda values: np.array(values, dtype=float, ndmin=1),
        eq=attrs.cmp_using(np.array_equal),
    )


@attrs.frozen(kw_only=True, repr=False)
class SRMixture(Plottable):
    """One stock-recruit curve for each iteration, as `FLSR.bootstrap` gives."""

    models: tuple[str, ...] = attrs.field(converter=_names)
    #: a and b, as in `FLSR`.
    params: FLPar
    #: The standard deviation of log recruits about the curve.
    sigma: Array = _by_iter()
    #: The correlation of one year's log residual with the next.
    rho: Array = _by_iter()
    #: Years from spawning to recruitment; None for the stock's first age.
    lag: int | None = None
    seed: int | None = None
    #: Whether each fit ended on a bound of b.
    on_bound: Array = _by_iter()

    def __attrs_post_init__(self) -> None:
        for model in set(self.models) - set(MODELS):
            raise FlpyError(unknown("stock-recruit model", model, MODELS))
        if self.params.shape[1:] != (self.iters,):
            raise FlpyError(f"{self.iters} models need as many params, not {self.params.shape[1:]}")
        for name in ("sigma", "rho", "on_bound"):
            values = getattr(self, name)
            if values.shape not in ((1,), (self.iters,)):
                raise FlpyError(f"{self.iters} models need one {name} each, not {values.shape}")
            object.__setattr__(self, name, np.broadcast_to(values, self.iters))
        a, b = self.params["a"], self.params["b"]
        if (bad := ~((a > 0) & (b >= 0) & np.isfinite(a + b))).any():
            i = bad.argmax()
            raise FlpyError(
                f"the {self.models[i]} curve needs a > 0 and b >= 0, and has a = {a[i]:g} and "
                f"b = {b[i]:g} in iteration {i + 1}. Has it been fitted?"
            )
        if not ((self.sigma >= 0).all() and (np.abs(self.rho) <= 1).all()):
            raise FlpyError("sigma must be zero or more, and rho from -1 to 1")

    @property
    def iters(self) -> int:
        """The number of curves."""
        return len(self.models)

    @property
    def shares(self) -> dict[str, float]:
        """The share of the iterations that follow each model."""
        return {model: count / self.iters for model, count in Counter(self.models).most_common()}

    def _predictor(self, iters: Values = None) -> Callable[[Values], Array]:
        """A function from SSB to recruits, both with iterations along the last axis.

        `iters` picks some iterations by position, counted from 0.
        """
        own = slice(None) if iters is None else np.asarray(iters) % self.iters
        a, b, models = self.params["a"][own], self.params["b"][own], np.array(self.models)[own]
        groups = [(CURVES[model], np.flatnonzero(models == model)) for model in set(models)]

        def predict(ssb: Values) -> Array:
            ssb = np.maximum(ssb, 1e-300)  # Beverton-Holt with b = 0 is undefined at no SSB.
            if len(groups) == 1:
                return groups[0][0](ssb, a, b)
            ssb = np.broadcast_to(ssb, (*ssb.shape[:-1], len(models)))
            rec = np.empty(ssb.shape)
            for curve, at in groups:
                rec[..., at] = curve(ssb[..., at], a[at], b[at])
            return rec

        return predict

    def deviates(self, years: Iterable[int], *, iters: int | None = None, seed: int = 0) -> FLQuant:
        """Lognormal factors of median 1 for `fwd`, with each curve's sigma and rho."""
        years = [int(year) for year in years]
        iters = common_iters({"the curve": self.iters, "iters": iters or 1})
        draws = Draws(seed, range(iters))
        z = series(np.array([draws.normal("recruitment", year) for year in years]), self.rho)
        return FLQuant(lognormal(z, self.sigma, False)[None, :, None, None, None], year=years)

    def iter(self, which: int | slice | Iterable[int]) -> SRMixture:
        """Pick iterations by label, counted from 1."""
        picked = positions("iter", self.params.labels["iter"], which)
        return attrs.evolve(
            self,
            models=[self.models[i] for i in picked],
            params=self.params.iter(which),
            sigma=self.sigma[picked],
            rho=self.rho[picked],
            on_bound=self.on_bound[picked],
        )

    def __repr__(self) -> str:
        shares = ", ".join(f"{model} {share:.0%}" for model, share in self.shares.items())
        bounded = f"; {self.on_bound.sum():.0f} fits end on a bound" if self.on_bound.any() else ""
        return f"SRMixture of {self.iters} curves: {shares}{bounded}"


def series(z: Array, rho: Values) -> Array:
    """Standard normal draws [year, iter], made into a stationary AR(1) series of unit variance."""
    out = z.copy()
    for year in range(1, len(z)):
        out[year] = autocorrelated(out[year - 1], z[year], rho)
    return out
