"""Recruitment curves that differ from one iteration to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CORRELATION, LOG_SD
from flpy.core.annual import as_quants, common_iters, plain
from flpy.core.arrays.labels import positions
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import conversion
from flpy.core.named import FLQuants
from flpy.core.plotting import Plottable
from flpy.equations.compiled import Array, Values
from flpy.equations.noise import autocorrelated, lognormal
from flpy.kernels.draws import Draws
from flpy.recruitment.curves.curve import LAST_SEASON, LAST_YEAR, Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.recruitment.curves.table import Model, as_model, find_curve
from flpy.recruitment.recruiter import Recruiter

#: From SSB, the year of recruitment and last year's recruits, the last two if known, to recruits.
Predictor = Callable[..., Array]


def _models(models: Iterable[Model]) -> tuple[Model, ...]:
    return tuple(map(as_model, models))


def _by_iter() -> Any:
    return attrs.field(
        default=0.0,
        converter=lambda values: np.array(values, dtype=float, ndmin=1),
        eq=attrs.cmp_using(np.array_equal),
    )


@attrs.frozen(kw_only=True, repr=False)
class SRMixture(Plottable):
    """One stock-recruit curve for each iteration, as `FLSR.bootstrap` gives.

    Parameters
    ----------
    models : sequence of str or Curve
        The model of each iteration.
    params : FLPar
        The parameters of all the models, by iteration. Each model reads its own.
    sigma : array_like, optional
        The standard deviation of log recruits about the curve.
    rho : array_like, optional
        The correlation of one year's log residual with the next.
    lag : int, optional
        The time from spawning to recruitment [years]; by default, the stock's first age.
    seed : int, optional
        The seed of the bootstrap, as a record.
    on_bound : array_like, optional
        Whether each fit ended on a bound of a parameter.
    covar : mapping of FLQuant, optional
        The series that the curves read, as in `FLSR`.
    units : tuple of str, optional
        The units of recruits and of SSB that the parameters are for.

    Examples
    --------
    >>> import flpy
    >>> params = flpy.FLPar(a=[1000, 5], b=[50, 200])
    >>> flpy.SRMixture(models=["bevholt", "segreg"], params=params, sigma=0.4)
    SRMixture of 2 curves: bevholt 50%, segreg 50%
    """

    models: tuple[Model, ...] = attrs.field(converter=_models)
    params: FLPar
    sigma: Array = _by_iter()
    rho: Array = _by_iter()
    lag: int | None = None
    seed: int | None = None
    on_bound: Array = _by_iter()
    covar: FLQuants | None = attrs.field(default=None, converter=as_quants)
    units: tuple[str, str] = ("", "")

    def __attrs_post_init__(self) -> None:
        curves = self._distinct()
        if self.params.shape[1:] != (self.iters,):
            raise FlpyError(f"{self.iters} models need as many params, not {self.params.shape[1:]}")
        for name in ("sigma", "rho", "on_bound"):
            values = getattr(self, name)
            if values.shape not in ((1,), (self.iters,)):
                raise FlpyError(f"{self.iters} models need one {name} each, not {values.shape}")
            object.__setattr__(self, name, np.broadcast_to(values, self.iters))
        for model, curve in curves.items():
            _check_params(curve, self.params, np.array([each == model for each in self.models]))
        if not ((self.sigma >= 0).all() and (np.abs(self.rho) <= 1).all()):
            raise FlpyError("sigma must be zero or more, and rho from -1 to 1")
        LOG_SD.check("sigma", np.median(self.sigma))
        CORRELATION.check("rho", self.rho)

    @property
    def iters(self) -> int:
        """The number of curves."""
        return len(self.models)

    @property
    def shares(self) -> dict[str, float]:
        """The share of the iterations that follow each model."""
        counts = Counter(map(str, self.models))
        return {model: count / self.iters for model, count in counts.most_common()}

    def deviates(self, years: Iterable[int], *, iters: int | None = None, seed: int = 0) -> FLQuant:
        """Draw lognormal factors of median 1 for `fwd`, with each curve's sigma and rho.

        Parameters
        ----------
        years : iterable of int
            The years to draw for.
        iters : int, optional
            The number of iterations, if there is only one curve.
        seed : int, optional
            The same seed gives the same factors.

        Returns
        -------
        FLQuant
            The factors, by year and iteration.

        Examples
        --------
        >>> import flpy
        >>> curve = flpy.SRMixture(models=["geomean"], params=flpy.FLPar(a=1000), sigma=0.4)
        >>> curve.deviates(range(2030, 2033), iters=20).shape
        (1, 3, 1, 1, 1, 20)
        """
        years = [int(year) for year in years]
        iters = common_iters({"the curve": self.iters, "iters": iters or 1})
        draws = Draws(seed, range(iters))
        z = series(np.array([draws.normal("recruitment", year) for year in years]), self.rho)
        return FLQuant(lognormal(z, self.sigma, False)[None, :, None, None, None], year=years)

    def iter(self, which: int | slice | Iterable[int]) -> SRMixture:
        """Pick iterations.

        Parameters
        ----------
        which : int, slice or iterable of int
            Their labels, counted from 1.

        Returns
        -------
        SRMixture
            The curves of those iterations.

        Examples
        --------
        >>> import flpy
        >>> params = flpy.FLPar(a=[1000, 5], b=[50, 200])
        >>> flpy.SRMixture(models=["bevholt", "segreg"], params=params).iter(2).models
        ('segreg',)
        """
        picked = positions("iter", self.params.labels["iter"], which)
        return attrs.evolve(
            self,
            models=[self.models[i] for i in picked],
            params=self.params.iter(which),
            sigma=self.sigma[picked],
            rho=self.rho[picked],
            on_bound=self.on_bound[picked],
            covar=self.covar
            and {k: x.iter(which) if x.iters > 1 else x for k, x in self.covar.items()},
        )

    def __repr__(self) -> str:
        shares = ", ".join(f"{model} {share:.0%}" for model, share in self.shares.items())
        bounded = f"; {self.on_bound.sum():.0f} fits end on a bound" if self.on_bound.any() else ""
        return f"SRMixture of {self.iters} curves: {shares}{bounded}"

    def _distinct(self) -> dict[Model, Curve]:
        return {model: find_curve(model, self.covar or ()) for model in dict.fromkeys(self.models)}

    def _values(self) -> dict[str, Array]:
        return dict(zip(self.params.names, self.params.values, strict=True))

    def _predictor(self, iters: Values = None) -> Predictor:
        """A function from SSB to recruits, both with iterations along the last axis.

        `iters` picks some iterations by position, counted from 0.
        """
        iters = np.arange(self.iters) if iters is None else np.asarray(iters)
        curves = self._distinct()
        recruiter = Recruiter([curves[model] for model in self.models], iters)
        params = {name: values[iters % self.iters] for name, values in self._values().items()}
        wanted = {name for curve in curves.values() for name in curve.covariates} - set(params)
        covar = {name: quant for name, quant in (self.covar or {}).items() if name in wanted}

        def predict(ssb: Values, year: Values = None, last: Values = None) -> Array:
            series = {} if last is None else dict.fromkeys((LAST_YEAR, LAST_SEASON), last)
            if year is not None:
                for name, values in covariates(covar, np.ravel(year).tolist()).items():
                    series[name] = values[:, iters % values.shape[1]].reshape(
                        *np.shape(year)[:-1], -1
                    )
            return recruiter(ssb, series | params, year)

        return predict

    def _in_units(self, rec: str, ssb: str) -> SRMixture:
        """The same curves, for recruits and SSB in other units."""
        to_rec = conversion(self.units[0], rec, "the curve's recruits")
        to_ssb = conversion(self.units[1], ssb, "the curve's SSB")
        if to_rec == to_ssb == 1:
            return self
        values = {name: x.copy() for name, x in self._values().items()}
        for model, curve in self._distinct().items():
            if not isinstance(curve, ScaledCurve):
                raise FlpyError(
                    f"the {curve.name} curve is for recruits in {self.units[0]!r} and SSB in "
                    f"{self.units[1]!r}, and the stock has the units {rec!r} and {ssb!r}: "
                    "fit the curve to this stock"
                )
            at = np.array([each == model for each in self.models])
            values.setdefault("b", np.zeros(self.iters))
            own = values["a"][at], values["b"][at]
            values["a"][at], values["b"][at] = curve.rescaled(*own, to_rec, to_ssb)
        return attrs.evolve(self, params=FLPar(values), units=(rec, ssb))


def covariates(covar: Mapping[str, FLQuant], years: list[int]) -> dict[str, Array]:
    """Each series in these years, as [year, iter]."""
    return {
        name: plain(quant, name)[0, positions(f"year of {name}", quant.labels["year"], years)]
        for name, quant in covar.items()
    }


def _check_params(curve: Curve, params: FLPar, used: Values) -> None:
    if missing := [name for name in curve.params if name not in params]:
        raise FlpyError(f"the {curve.name} curve has no {', '.join(missing)}. Has it been fitted?")
    for name in curve.params:
        values, (low, high) = params[name], curve.bounds.get(name, (-np.inf, np.inf))
        above = name == "a" and isinstance(curve, ScaledCurve)
        sound = np.isfinite(values) & (values > low if above else values >= low) & (values <= high)
        if (bad := used & ~sound).any():
            i, needs = bad.argmax(), f"a number for {name}"
            if np.isfinite(values[i]):
                needs = (
                    f"{name} <= {high:g}"
                    if values[i] > high
                    else f"{name} >{'=' * (not above)} {low:g}"
                )
            raise FlpyError(
                f"the {curve.name} curve needs {needs}, and has {name} = {values[i]:g} in "
                f"iteration {i + 1}. Has it been fitted?"
            )


def series(z: Array, rho: Values) -> Array:
    """Standard normal draws [year, iter], made into a stationary AR(1) series of unit variance."""
    out = z.copy()
    for year in range(1, len(z)):
        out[year] = autocorrelated(out[year - 1], z[year], rho)
    return out
