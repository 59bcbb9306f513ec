"""FLSR: a stock-recruit curve and the pairs that it is fitted to."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError, FlpyWarning, unknown
from flpy.checks.memory import check_memory
from flpy.core.annual import among, common_iters, labelled, plain, quant_field, ratio, refuse
from flpy.core.arrays.labels import is_numbered, positions
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import UNKNOWN
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.recruitment import CURVES, MODELS
from flpy.equations.steepness import to_ab, to_sv
from flpy.recruitment.bootstrap import bootstrap
from flpy.recruitment.least_squares import (
    Fit,
    aic,
    autocorrelation,
    covariance,
    estimated,
    fit_curve,
)
from flpy.recruitment.mixture import SRMixture
from flpy.text import span

#: Each curve's equation, and the units of a and b.
_FORMS = {
    "bevholt": ("a * ssb / (b + ssb)", "{rec}", "{ssb}"),
    "ricker": ("a * ssb * exp(-b * ssb)", "{rec} / {ssb}", "1 / {ssb}"),
    "segreg": ("a * min(ssb, b)", "{rec} / {ssb}", "{ssb}"),
    "geomean": ("a", "{rec}", ""),
}
_ON_BOUND = {
    ("bevholt", -1): "b = 0: recruitment does not fall with SSB",
    ("bevholt", 1): "b without limit: recruitment is proportional to SSB",
    ("ricker", -1): "b = 0: recruitment is proportional to SSB",
    ("segreg", -1): "the break at the lowest SSB: the data show no fall in recruitment",
    ("segreg", 1): "the break at the highest SSB: the data show no plateau",
}


@attrs.frozen(kw_only=True, repr=False)
class FLSR(Plottable):
    """A stock-recruit curve with lognormal errors.

    `rec` and `ssb` are paired by position, and each keeps its own years. A curve that is known
    needs no data: `FLSR(model="geomean", params=FLPar(a=1e6))`.
    """

    #: bevholt, ricker, segreg or geomean. A formula of any other kind, read from R, is only kept.
    model: str = "bevholt"
    params: FLPar = attrs.field(factory=lambda: FLPar(a=np.nan, b=np.nan))
    rec: FLQuant | None = quant_field()
    ssb: FLQuant | None = quant_field()
    fitted: FLQuant | None = quant_field()
    #: log(rec / fitted)
    residuals: FLQuant | None = quant_field()
    #: The covariance of the parameters, as [params, with, iter].
    vcov: FLPar | None = None
    #: The parameters that the fit held fixed.
    fixed: tuple[str, ...] = ()
    name: str = ""
    desc: str = ""
    r_extras: Mapping[str, Any] = attrs.field(factory=dict, eq=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.params, FLPar):
            raise FlpyError(f"params must be an FLPar, not {type(self.params).__name__}")
        for name in ("rec", "ssb", "fitted", "residuals"):
            if not isinstance(value := getattr(self, name), FLQuant | None):
                raise FlpyError(f"{name} must be an FLQuant, not {type(value).__name__}")
        if self.rec is not None and self.ssb is not None and self.rec.shape[1] != self.ssb.shape[1]:
            raise FlpyError(f"rec has {self.rec.shape[1]} years, and ssb {self.ssb.shape[1]}")
        common_iters({name: part.iters for name, part in self._parts().items()})

    @classmethod
    def from_stock(
        cls,
        stock: FLStock,
        model: str = "bevholt",
        *,
        years: Iterable[int] | None = None,
        lag: int | None = None,
    ) -> FLSR:
        """Pair recruits with the SSB of `lag` years before: by default, their age.

        `years` picks the years of recruitment. Call `.fit()` on the result.
        """
        _check_model(model)
        held, rec, ssb = tuple(stock.years.tolist()), stock.rec(), stock.ssb()
        lag = int(stock.ages[0]) if lag is None else lag
        if not 0 <= lag < len(held):
            raise FlpyError(f"a lag of {lag} years leaves no pairs in {span(held)}")
        if lag == 0 < stock.ages[0]:
            raise FlpyError(f"recruits of age {stock.ages[0]} cannot have a lag of 0 years")
        born = held[lag:] if years is None else tuple(int(year) for year in years)
        spawned = tuple(year - lag for year in born)
        rec_values = plain(rec, "rec")[:, positions("year of recruitment", held, born)]
        ssb_values = plain(ssb, "ssb")[:, positions("year of SSB", held, spawned)]
        return cls(
            model=model,
            rec=labelled(rec_values, rec, rec.units, born),
            ssb=labelled(ssb_values, ssb, ssb.units, spawned),
            name=stock.name,
        )

    @classmethod
    def from_steepness(cls, model: str, *, s: Values, v: Values, spr0: Values) -> FLSR:
        """The curve with steepness `s`, unfished SSB `v` and unfished SSB per recruit `spr0`."""
        given = _check_fixed(model, {"s": s, "v": v}, spr0)
        a, b = to_ab(model, given["s"], given["v"], np.asarray(spr0, dtype=float))
        return cls(model=model, params=FLPar(a=a, b=b))

    def fit(self, *, fixed: Mapping[str, Values] | None = None, spr0: Values = None) -> FLSR:
        """Fit each iteration by least squares on log recruits, to the global optimum.

        `fixed` holds a or b, or in steepness form s or v, which need `spr0`. b is never negative.
        """
        fixed = _check_fixed(self.model, fixed or {}, spr0)
        if len(fixed) > 1 or (fixed and self.model == "geomean"):
            raise FlpyError("nothing is left to fit: give a known curve to FLSR(params=...)")
        sizes = {name: np.size(value) for name, value in {**fixed, "spr0": spr0}.items()}
        ssb, rec = self._pairs(sizes)
        fit = fit_curve(self.model, ssb, rec, fixed, np.asarray(spr0, dtype=float))
        _warn_of_bounds(self.model, fit)
        rec_quant, ssb_quant = self._data()
        units = {
            name: name if quant.units in ("", UNKNOWN) else quant.units
            for name, quant in (("rec", rec_quant), ("ssb", ssb_quant))
        }
        fitted = CURVES[self.model](plain(ssb_quant, "ssb"), fit.a, fit.b)
        free = [] if fixed.keys() & {"s", "v"} else [name for name in "ab" if name not in fixed]
        vcov = covariance(self.model, ssb, fit, ["a"] if self.model == "geomean" else free)
        coords = {"params": ["a", "b"], "with": ["a", "b"]}
        return attrs.evolve(
            self,
            params=FLPar(
                a=fit.a, b=fit.b, units=[u.format(**units) for u in _FORMS[self.model][1:]]
            ),
            fitted=labelled(fitted, rec_quant, rec_quant.units),
            residuals=labelled(np.log(rec / fitted), rec_quant, ""),
            vcov=FLPar(xr.DataArray(vcov, coords, (*coords, "iter"))) if free else None,
            fixed=tuple(fixed),
            r_extras={},
        )

    def bootstrap(
        self,
        models: Sequence[str] = ("ricker", "segreg", "bevholt"),
        *,
        iters: int = 1000,
        seed: int = 0,
    ) -> SRMixture:
        """Resample the pairs `iters` times, fit each model, and keep the one of lowest AIC.

        This is the model averaging of Buckland et al. (1997), as in ICES's EqSim. Data with
        iterations are resampled once each.
        """
        models = [models] if isinstance(models, str) else list(models)
        if not models or not isinstance(iters, int | np.integer) or iters < 1:
            raise FlpyError(f"a bootstrap needs models and iters >= 1, not {models} and {iters}")
        for model in models:
            _check_model(model)
        ssb, rec = self._pairs({"the bootstrap": iters})
        return attrs.evolve(bootstrap(models, ssb, rec, seed), lag=self.lag)

    def _curves(self) -> SRMixture:
        """The curve of each iteration, checked for use."""
        _check_model(self.model)
        if self.params.values.ndim > 2:
            raise FlpyError(f"params may vary by iteration alone, not by {self.params.dims[1]}")
        b = 0.0 if self.model == "geomean" else self.params["b"]
        a = self.params["a"] + np.zeros(self.iters)
        return SRMixture(
            models=[self.model] * self.iters,
            params=FLPar(a=a, b=b),
            lag=self.lag,
            sigma=self.sigma,
            rho=np.nan_to_num(self.rho),
        )

    def predict(self, ssb: Values) -> Values:
        """Median recruits: an FLQuant for an FLQuant, and otherwise an array [..., iter]."""
        predict = self._curves()._predictor()
        if not isinstance(ssb, FLQuant):
            return predict(np.asarray(ssb, dtype=float)[..., None])
        common_iters({"ssb": ssb.iters, "the curve": self.iters})
        units = "" if self.rec is None else self.rec.units
        return labelled(predict(plain(ssb, "ssb")), ssb, units)

    def deviates(self, years: Iterable[int], *, iters: int | None = None, seed: int = 0) -> FLQuant:
        """Lognormal factors of median 1 for `fwd`, with the residuals' sigma and rho."""
        return self._curves().deviates(years, iters=iters, seed=seed)

    def steepness(self, spr0: Values) -> FLPar:
        """The curve in steepness form: s, unfished SSB v, and `spr0`."""
        spr0, params = _positive("spr0", spr0), self._curves().params
        common_iters({"spr0": spr0.size, "the curve": self.iters})
        s, v = to_sv(self.model, params["a"], params["b"], spr0)
        if np.isnan(v).any():
            message = f"steepness is missing{among(np.isnan(v))}: there is no unfished equilibrium"
            warnings.warn(message, FlpyWarning, stacklevel=2)
        return FLPar(s=s, v=v, spr0=spr0)

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return max(part.iters for part in self._parts().values())

    @property
    def lag(self) -> int | None:
        """Years from spawning to recruitment; None, for the stock's first age, without data."""
        if self.rec is None or self.ssb is None:
            return None
        if apart := int(self.rec.years[0]) - int(self.ssb.years[0]):
            return apart
        return int(self.rec.ages[0]) if is_numbered(tuple(self.rec.ages.tolist())) else None

    @property
    def equation(self) -> str:
        """The curve, as text."""
        return f"rec = {_FORMS[self.model][0]}" if self.model in _FORMS else self.model

    @property
    def rss(self) -> Array:
        """The sum of squared log residuals, by iteration."""
        errors = self._errors()
        return np.where(np.isnan(errors).all(axis=0), np.nan, np.nansum(errors**2, axis=0))

    @property
    def sigma(self) -> Array:
        """The maximum-likelihood SD of log recruits, by iteration; 0 for a curve without data."""
        return np.sqrt(np.nan_to_num(ratio(self.rss, (~np.isnan(self._errors())).sum(axis=0))))

    @property
    def rho(self) -> Array:
        """The correlation of one year's residual with the next, by iteration."""
        return autocorrelation(self._errors())

    @property
    def aic(self) -> Array:
        """Akaike's criterion for normal log recruits, with sigma counted, by iteration."""
        count = (~np.isnan(self._errors())).sum(axis=0)
        return aic(self.rss, count, estimated(self.model) - len(self.fixed))

    def iter(self, which: Any) -> FLSR:
        """Pick iterations by label, counted from 1."""
        parts = {name: part for name, part in self._parts().items() if part.iters == self.iters}
        picked: dict[str, Any] = {name: part.iter(which) for name, part in parts.items()}
        return attrs.evolve(self, r_extras={}, **picked)

    def combine(self, *others: FLSR) -> FLSR:
        """Join iterations, and number them from 1."""
        every = (self, *others)
        if len({(sr.model, sr.fixed, tuple(sr._parts())) for sr in every}) > 1:
            raise FlpyError("only curves of one model, fitted in the same way, can be joined")
        joined = {}
        for name in self._parts():
            first, *rest = (getattr(sr, name).propagate(sr.iters) for sr in every)
            joined[name] = first.combine(*rest)
        return attrs.evolve(self, r_extras={}, **joined)

    def __repr__(self) -> str:
        lines = [f"FLSR {self.name!r}: {self.equation}" if self.name else f"FLSR: {self.equation}"]
        if np.isnan(self.params.values).all():
            return f"{lines[0]}, not fitted"
        units = self.params.units if isinstance(self.params.units, tuple) else ()
        lines.append(f"{self.params!r}" + (f" in [{'], ['.join(units)}]" if units else ""))
        if self.residuals is not None:
            summary = {"sigma": self.sigma, "rho": self.rho, "AIC": self.aic}
            lines.append(", ".join(f"{name} {np.median(x):.4g}" for name, x in summary.items()))
        return "\n".join(lines)

    def _parts(self) -> dict[str, FLQuant | FLPar]:
        names = ("params", "rec", "ssb", "fitted", "residuals", "vcov")
        return {name: part for name in names if (part := getattr(self, name)) is not None}

    def _data(self) -> tuple[FLQuant, FLQuant]:
        if self.rec is None or self.ssb is None:
            raise FlpyError("the FLSR has no rec and ssb to fit: use FLSR.from_stock(stock)")
        return self.rec, self.ssb

    def _pairs(self, sizes: Mapping[str, int]) -> tuple[Array, Array]:
        """SSB and recruits as [year, iter], both NaN where either is missing."""
        rec_quant, ssb_quant = self._data()
        iters = common_iters({"rec": rec_quant.iters, "ssb": ssb_quant.iters, **sizes})
        for name, quant in (("rec", rec_quant), ("ssb", ssb_quant)):
            values = plain(quant, name)
            if len(values) > 1:
                raise FlpyError(f"{name} must have one age, not {span(quant.ages.tolist())}")
            problem = f"cannot fit on the log scale: {name} is zero, negative or infinite"
            refuse((values <= 0) | np.isinf(values), problem, quant.ages, quant.years)
        ssb, rec = plain(ssb_quant, "ssb")[0], plain(rec_quant, "rec")[0]
        check_memory(80 * len(ssb) * iters)  # A fit holds some ten copies of the pairs.
        ssb, rec = ssb + 0 * rec + np.zeros(iters), rec + 0 * ssb + np.zeros(iters)
        if (few := (~np.isnan(ssb)).sum(axis=0) < 3).any():
            raise FlpyError(f"cannot fit: fewer than 3 years have rec and ssb{among(few)}")
        return ssb, rec

    def _errors(self) -> Array:
        """Residuals as [year, iter], with NaN for any year that the data pass over."""
        if self.residuals is None:
            return np.full((2, self.iters), np.nan)
        years = self.residuals.years
        errors = np.full((np.ptp(years) + 1, self.iters), np.nan)
        errors[years - years.min()] = plain(self.residuals, "residuals")[0]
        return errors


def _check_model(model: str) -> None:
    if model not in MODELS:
        raise FlpyError(unknown("stock-recruit model", model, MODELS))


def _positive(name: str, value: Values) -> Array:
    values = np.asarray(value, dtype=float)
    if values.ndim > 1 or not ((values > 0) & (values < np.inf)).all():
        raise FlpyError(f"{name} must be above zero, once or for each iteration, not {value}")
    return values


def _check_fixed(model: str, fixed: Mapping[str, Values], spr0: Values) -> dict[str, Array]:
    _check_model(model)
    for name in fixed.keys() - set("absv"):
        raise FlpyError(unknown("parameter", name, "absv"))
    checked = {name: _positive(name, value) for name, value in fixed.items()}
    if fixed.keys() & {"s", "v"}:
        if model == "geomean" or spr0 is None:
            raise FlpyError("the steepness form needs spr0, and a curve other than geomean")
        _positive("spr0", spr0)
    highest = {"bevholt": np.nextafter(1, 0), "segreg": 1}.get(model, np.inf)
    if "s" in fixed and not ((checked["s"] > 0.2) & (checked["s"] <= highest)).all():
        limits = "above 0.2" if model == "ricker" else "between 0.2 and 1"
        raise FlpyError(f"the steepness of {model} must be {limits}, not {fixed['s']}")
    return checked


def _warn_of_bounds(model: str, fit: Fit) -> None:
    if (failed := ~np.isfinite(fit.rss + fit.a)).any():
        raise FlpyError(f"the {model} fit failed{among(failed)}: check the fixed value's units")
    for side in (-1, 1):
        if (ended := fit.bound == side).any():
            message = f"the {model} fit ends on a bound{among(ended)}, {_ON_BOUND[model, side]}"
            warnings.warn(message, FlpyWarning, stacklevel=3)
