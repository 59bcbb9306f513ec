"""FLSR: a stock-recruit curve and the pairs that it is fitted to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn
from flpy.checks.memory import check_memory
from flpy.checks.plausibility import AMOUNT
from flpy.core.annual import (
    among,
    as_quants,
    common_iters,
    labelled,
    plain,
    quant_field,
    ratio,
    refuse,
)
from flpy.core.arrays.labels import is_numbered, positions
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import UNKNOWN, conversion
from flpy.core.named import FLQuants
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.recruitment.bootstrap import bootstrap
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.recruitment.curves.table import Model, as_model, built_in, find_curve
from flpy.recruitment.fixing import check_fixed, positive, warn_of_bounds
from flpy.recruitment.least_squares import Pairs, aic, autocorrelation, fit_curve, whitened
from flpy.recruitment.mixture import SRMixture, covariates
from flpy.recruitment.replacement import Replacement
from flpy.text import span


@attrs.frozen(kw_only=True, repr=False)
class FLSR(Plottable):
    """A stock-recruit curve with lognormal errors.

    Make one from a stock with `from_stock` and then `fit` it. A curve that is known needs no data.

    Parameters
    ----------
    model : str or Curve, optional
        The name of a built-in curve, such as "bevholt", "ricker", "segreg" or "geomean"; the text
        of a formula, such as "rec ~ a * ssb^b"; or a `Curve` of your own.
    params : FLPar, optional
        The curve's parameters, by iteration.
    rec, ssb : FLQuant, optional
        Recruits [thousands, say] and the SSB that spawned them [t, say]. They are paired by
        position, and each keeps its own years.
    fitted, residuals : FLQuant, optional
        The fitted recruits, and log(rec / fitted).
    vcov : FLPar, optional
        The covariance of the parameters, as [params, with, iter].
    fixed : tuple of str, optional
        The parameters that the fit held fixed.
    covar : mapping of FLQuant, optional
        Series that the curve reads by name, in the year of recruitment.
    name, desc : str, optional
        A name and a description.
    r_extras : mapping, optional
        What an object read from R holds besides, kept for writing it back.

    Examples
    --------
    >>> import flpy
    >>> sr = flpy.FLSR(model="bevholt", params=flpy.FLPar(a=1000, b=200))
    >>> sr.predict(200).tolist()
    [500.0]
    """

    model: Model = attrs.field(default="bevholt", converter=as_model)
    params: FLPar = attrs.field(factory=lambda: FLPar(a=np.nan, b=np.nan))
    rec: FLQuant | None = quant_field()
    ssb: FLQuant | None = quant_field()
    fitted: FLQuant | None = quant_field()
    residuals: FLQuant | None = quant_field()
    vcov: FLPar | None = None
    fixed: tuple[str, ...] = ()
    covar: FLQuants | None = attrs.field(default=None, converter=as_quants)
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
        model: Model = "bevholt",
        *,
        years: Iterable[int] | None = None,
        lag: int | None = None,
        covar: Mapping[str, FLQuant] | None = None,
    ) -> FLSR:
        """Pair a stock's recruits with the SSB that spawned them, ready to `fit`.

        Parameters
        ----------
        stock : FLStock
            An annual stock. Join seasons, sexes and areas first, with `FLStock.simplify`.
        model : str or Curve, optional
            The curve, as in `FLSR`.
        years : iterable of int, optional
            The years of recruitment to use; by default, all.
        lag : int, optional
            The time from spawning to recruitment [years]; by default, the age of the recruits.
        covar : mapping of FLQuant, optional
            Series that the curve reads by name.

        Returns
        -------
        FLSR
            The pairs, not yet fitted.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLSR.from_stock(flpy.example_stocks()["hake"], "segreg")
        FLSR 'hake': rec = a * min(ssb, b), not fitted
        """
        find_curve(model)
        if years is not None:  # An impossible value in another year need not stop the fit.
            stock = stock.mask_impossible()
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
            covar=covar,
            name=stock.name,
        )

    @classmethod
    def from_steepness(cls, model: str, *, s: Values, v: Values, spr0: Values) -> FLSR:
        """Make the curve that has a given steepness.

        Parameters
        ----------
        model : {"bevholt", "ricker", "segreg"}
            The curve.
        s : array_like
            Steepness: recruitment at a fifth of unfished SSB, as a share of unfished recruitment.
        v : array_like
            Unfished SSB [t, say].
        spr0 : array_like
            Unfished SSB per recruit, as `FLBRP.spr0` gives.

        Returns
        -------
        FLSR
            The curve, with parameters a and b.

        References
        ----------
        Mace and Doonan (1988), New Zealand Fisheries Assessment Research Document 88/4.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLSR.from_steepness("bevholt", s=0.6, v=1000, spr0=2).params
        FLPar(a=600, b=200)
        """
        curve = find_curve(model)
        if not isinstance(curve, ScaledCurve) or not curve.from_steepness:
            raise FlpyError(f"the {curve.name} curve has no steepness form")
        given = check_fixed(curve, {"s": s, "v": v}, spr0)
        a, b = curve.from_steepness(given["s"], given["v"], np.asarray(spr0, dtype=float))
        return cls(model=model, params=FLPar(a=a, b=b))

    def fit(
        self,
        *,
        fixed: Mapping[str, Values] | None = None,
        spr0: Values = None,
        start: Mapping[str, float] | None = None,
        autocorrelated: bool = False,
    ) -> FLSR:
        """Fit each iteration by maximum likelihood, with normal errors in log recruits.

        For a built-in curve of a and b the fit is the global optimum. Any other is searched from
        its starting values.

        Parameters
        ----------
        fixed : mapping, optional
            Parameters to hold, such as ``{"b": blim}``. A curve of a and b may instead hold the
            steepness s or the unfished SSB v.
        spr0 : array_like, optional
            Unfished SSB per recruit, which holding s or v needs.
        start : mapping, optional
            Starting values, in place of the curve's own. A formula needs them.
        autocorrelated : bool, optional
            Let the errors follow an AR(1) series, and fit its `rho` too. A model whose name ends
            in "AR1", as in FLR, does so anyway.

        Returns
        -------
        FLSR
            A copy with its parameters, their covariance, fitted values and residuals.

        Examples
        --------
        >>> import flpy
        >>> sr = flpy.FLSR.from_stock(flpy.example_stocks()["hake"], "segreg").fit()
        >>> sr.sigma.round(2).tolist()
        [0.3]
        """
        curve = self._curve
        autocorrelated = autocorrelated or str(self.model).endswith("AR1")
        fixed = check_fixed(curve, fixed or {}, spr0, autocorrelated)
        if len(fixed) >= len(curve.params) + autocorrelated:
            raise FlpyError("nothing is left to fit: give a known curve to FLSR(params=...)")
        for name in (start or {}).keys() - {*curve.params, "rho"}:
            raise FlpyError(unknown("parameter", name, curve.params))
        pairs = self._pairs({k: np.size(x) for k, x in {**fixed, "spr0": spr0}.items()}, [curve])
        spr0 = np.asarray(spr0, dtype=float)
        fit = fit_curve(curve, pairs, fixed, spr0, start, autocorrelated)
        warn_of_bounds(curve, fit)
        rec, ssb = self._data()
        fitted = curve(plain(ssb, "ssb")[0], {**pairs.covariates, **fit.params})[None]
        coords = {"params": list(fit.names), "with": list(fit.names)}
        vcov = FLPar(xr.DataArray(fit.vcov(), coords, (*coords, "iter")))
        in_steepness_form = isinstance(curve, ScaledCurve) and fixed.keys() & {"s", "v"}
        return attrs.evolve(
            self,
            params=FLPar(fit.params, units=self._param_units(list(fit.params))),
            fitted=labelled(fitted, rec, rec.units),
            residuals=labelled(np.log(pairs.rec / fitted), rec, ""),
            vcov=None if in_steepness_form else vcov,
            fixed=tuple(fixed),
            r_extras={},
        )

    def bootstrap(
        self,
        models: Sequence[Model] = ("ricker", "segreg", "bevholt"),
        *,
        iters: int = 1000,
        seed: int = 0,
        fixed: Mapping[str, Mapping[str, float]] | None = None,
        spr0: Values = None,
    ) -> SRMixture:
        """Resample the pairs, fit each model to each resample, and keep the one of lowest AIC.

        This is the model averaging of ICES's EqSim. A parameter that this curve was fitted with
        held fixed stays fixed, for the same model.

        Parameters
        ----------
        models : sequence of str or Curve, optional
            The curves that compete.
        iters : int, optional
            The number of resamples. Data with iterations are resampled once each.
        seed : int, optional
            The same seed gives the same resamples.
        fixed : mapping, optional
            What to hold in each model, by its name, such as ``{"segreg": {"b": blim}}``.
        spr0 : array_like, optional
            Unfished SSB per recruit, if steepness or unfished SSB is held.

        Returns
        -------
        SRMixture
            One curve for each resample.

        References
        ----------
        Buckland, Burnham and Augustin (1997), Biometrics 53, 603-618.

        Examples
        --------
        >>> import flpy
        >>> pairs = flpy.FLSR.from_stock(flpy.example_stocks()["hake"])
        >>> curves = pairs.bootstrap(["segreg"], iters=50, fixed={"segreg": {"b": 9000}})
        >>> set(curves.params["b"].tolist())
        {9000.0}
        """
        models = [models] if isinstance(models, str | Curve) else list(models)
        if not models or not isinstance(iters, int | np.integer) or iters < 1:
            raise FlpyError(f"a bootstrap needs models and iters >= 1, not {models} and {iters}")
        curves = [find_curve(model, self.covar or ()) for model in models]
        held, names = dict(fixed or {}), [curve.name for curve in curves]
        for name in held.keys() - set(names):
            raise FlpyError(f"fixed is by model, then parameter: {unknown('model', name, names)}")
        fitters = {}
        for curve in curves:
            is_own = self.fitted is not None and as_model(curve) == as_model(self._curve)
            own = held.get(
                curve.name, self._held(spr0) if is_own and curve.name not in held else {}
            )
            start = {x: np.median(self.params[x]) for x in curve.params} if is_own else None
            own = check_fixed(curve, own, spr0)
            fitters[curve] = partial(fit_curve, curve, fixed=own, spr0=spr0, start=start)
        mixture = bootstrap(
            fitters, self._pairs({"the bootstrap": iters}, curves), seed, self.covar
        )
        return attrs.evolve(mixture, lag=self.lag, units=self._units)

    def jackknife(self, *, spr0: Values = None) -> FLSR:
        """Refit the curve with each year left out in turn.

        Parameters
        ----------
        spr0 : array_like, optional
            Unfished SSB per recruit, if the fit held steepness or unfished SSB.

        Returns
        -------
        FLSR
            One iteration for each year of recruitment, in order, fitted without that year.

        Examples
        --------
        >>> import flpy
        >>> sr = flpy.FLSR.from_stock(flpy.example_stocks()["hake"], "geomean").fit()
        >>> sr.jackknife().iters == len(sr.rec.years)
        True
        """
        rec = self._single("a jackknife")
        without = np.where(np.eye(len(rec.years)), np.nan, plain(rec, "rec"))
        data = FLSR(
            model=self.model, rec=labelled(without, rec, rec.units), ssb=self.ssb, covar=self.covar
        )
        return data.fit(spr0=spr0, fixed=self._held(spr0), **self._as_fitted())

    def profile(self, name: str, values: Values = None) -> pd.DataFrame:
        """Profile the likelihood: hold one parameter at each of some values, and fit the rest.

        Parameters
        ----------
        name : str
            The parameter.
        values : array_like, optional
            The values to hold it at; by default, 41 from half to one and a half times its estimate.

        Returns
        -------
        pandas.DataFrame
            A row for each value, with every parameter, `loglik`, and `inside`: whether the value
            is within the 95% confidence interval by the likelihood ratio.

        Examples
        --------
        >>> import flpy
        >>> sr = flpy.FLSR.from_stock(flpy.example_stocks()["hake"], "segreg").fit()
        >>> list(sr.profile("b").columns)
        ['a', 'b', 'loglik', 'inside']
        """
        self._single("a profile")
        values = self.params[name] * np.linspace(0.5, 1.5, 41) if values is None else values
        curve, how = self._curve, self._as_fitted()
        fixed = check_fixed(curve, {**self._held(None), name: values}, None, how["autocorrelated"])
        pairs = self._pairs({name: np.size(values)}, [curve])
        fit = fit_curve(curve, pairs, fixed, **how)
        loglik = -aic(fit.rss, pairs.count, 0) / 2
        # Half of the 95% point of chi-squared with one degree of freedom.
        return pd.DataFrame(
            {**fit.params, "loglik": loglik, "inside": self.loglik - loglik < 1.920729}
        )

    def predict(self, ssb: Values) -> Values:
        """Give the median recruits from an SSB.

        Parameters
        ----------
        ssb : array_like or FLQuant
            SSB [the unit of the fit]. An FLQuant in another unit is converted, and covariates are
            read `lag` years after its years.

        Returns
        -------
        FLQuant or ndarray
            Recruits: an FLQuant for an FLQuant, and otherwise an array [..., iter].

        Examples
        --------
        >>> import flpy
        >>> flpy.FLSR(model="segreg", params=flpy.FLPar(a=2, b=300)).predict([100, 900]).tolist()
        [[200.0], [600.0]]
        """
        predict = self._curves()._predictor()
        if not isinstance(ssb, FLQuant):
            return predict(np.asarray(ssb, dtype=float)[..., None])
        common_iters({"ssb": ssb.iters, "the curve": self.iters})
        values = plain(ssb, "ssb") * conversion(ssb.units, self._units[1], "ssb")
        years = ssb.years[:, None] + (self.lag or 0) if self._curve.covariates else None
        return labelled(predict(values, years), ssb, self._units[0])

    def deviates(self, years: Iterable[int], *, iters: int | None = None, seed: int = 0) -> FLQuant:
        """Draw lognormal factors of median 1 for `fwd`, with the residuals' sigma and rho.

        Parameters
        ----------
        years : iterable of int
            The years to draw for.
        iters : int, optional
            The number of iterations, if the curve has only one.
        seed : int, optional
            The same seed gives the same factors.

        Returns
        -------
        FLQuant
            The factors, by year and iteration.

        Examples
        --------
        >>> import flpy
        >>> sr = flpy.FLSR.from_stock(flpy.example_stocks()["hake"], "geomean").fit()
        >>> sr.deviates(range(2030, 2033), iters=100).shape
        (1, 3, 1, 1, 1, 100)
        """
        return self._curves().deviates(years, iters=iters, seed=seed)

    def steepness(self, spr0: Values) -> FLPar:
        """Give the curve in steepness form.

        Parameters
        ----------
        spr0 : array_like
            Unfished SSB per recruit, as `FLBRP.spr0` gives.

        Returns
        -------
        FLPar
            Steepness s, unfished SSB v, and spr0.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLSR(model="bevholt", params=flpy.FLPar(a=600, b=200)).steepness(2)
        FLPar(s=0.6, v=1000, spr0=2)
        """
        spr0, values = positive("spr0", spr0), self._curves()._values()
        common_iters({"spr0": spr0.size, "the curve": self.iters})
        s, v = Replacement(self._curve, values).steepness(spr0)
        if np.isnan(v).any():
            message = f"steepness is missing{among(np.isnan(v))}: there is no unfished equilibrium"
            warn(message, ResultWarning)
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
        curve = self.model if isinstance(self.model, Curve) else built_in(self.model)
        if isinstance(curve, ScaledCurve):
            return f"rec = {curve.equation}"
        return f"rec = {curve.formula}" if curve and curve.formula else str(self.model)

    @property
    def rss(self) -> Array:
        """The sum of squared log residuals, by iteration."""
        errors = self._errors()
        return np.where(np.isnan(errors).all(axis=0), np.nan, np.nansum(errors**2, axis=0))

    @property
    def sigma(self) -> Array:
        """The maximum-likelihood SD of log recruits, by iteration; 0 for a curve without data."""
        errors = self._independent()[0]
        return np.sqrt(np.nan_to_num(ratio(np.nansum(errors**2, 0), (~np.isnan(errors)).sum(0))))

    @property
    def rho(self) -> Array:
        """The correlation of one year's residual with the next, or the fitted rho, by iteration."""
        if self._autocorrelated:
            return self.params["rho"] + np.zeros(self.iters)
        return autocorrelation(self._errors())

    @property
    def loglik(self) -> Array:
        """The log-likelihood of normal log recruits, by iteration."""
        errors, gain = self._independent()
        return gain - aic(np.nansum(errors**2, axis=0), (~np.isnan(errors)).sum(axis=0), 0) / 2

    @property
    def aic(self) -> Array:
        """Akaike's criterion for normal log recruits, with sigma counted, by iteration."""
        estimated = len(self._own_params) + self._autocorrelated - len(self.fixed)
        return 2 * (estimated + 1 - self.loglik)

    def iter(self, which: int | slice | Iterable[int]) -> FLSR:
        """Pick iterations.

        Parameters
        ----------
        which : int, slice or iterable of int
            Their labels, counted from 1.

        Returns
        -------
        FLSR
            The curve and data of those iterations.

        Examples
        --------
        >>> import flpy
        >>> flpy.FLSR(model="geomean", params=flpy.FLPar(a=[10, 20, 30])).iter(2).params
        FLPar(a=20)
        """
        parts = {name: part for name, part in self._parts().items() if part.iters == self.iters}
        picked: dict[str, Any] = {name: part.iter(which) for name, part in parts.items()}
        covar = {k: x.iter(which) if x.iters > 1 else x for k, x in (self.covar or {}).items()}
        return attrs.evolve(self, r_extras={}, covar=covar, **picked)

    def combine(self, *others: FLSR) -> FLSR:
        """Join iterations, and number them from 1.

        Parameters
        ----------
        *others : FLSR
            Curves of the same model, fitted in the same way.

        Returns
        -------
        FLSR
            This curve's iterations, and then theirs.

        Examples
        --------
        >>> import flpy
        >>> one, two = (flpy.FLSR(model="geomean", params=flpy.FLPar(a=a)) for a in (10, 20))
        >>> one.combine(two).params["a"].tolist()
        [10.0, 20.0]
        """
        every = (self, *others)
        if len({(sr.model, sr.fixed, *sr._parts(), *(sr.covar or ())) for sr in every}) > 1:
            raise FlpyError("only curves of one model, fitted in the same way, can be joined")

        def joined(parts: Iterable[Any]) -> Any:
            first, *rest = (x.propagate(sr.iters) for x, sr in zip(parts, every, strict=True))
            return first.combine(*rest)

        parts = {name: joined(getattr(sr, name) for sr in every) for name in self._parts()}
        covar = {x: joined(sr.covar[x] for sr in every if sr.covar) for x in self.covar or ()}
        return attrs.evolve(self, r_extras={}, covar=covar, **parts)

    def __repr__(self) -> str:
        lines = [f"FLSR {self.name!r}: {self.equation}" if self.name else f"FLSR: {self.equation}"]
        if np.isnan(self.params.values).all():
            return f"{lines[0]}, not fitted"
        units = self.params.units if isinstance(self.params.units, tuple) else ()
        lines.append(f"{self.params!r}" + (f" in [{'], ['.join(units)}]" if units else ""))
        if self.residuals is not None and max(self.residuals.shape[2:5]) == 1:
            summary = {"sigma": self.sigma, "rho": self.rho, "AIC": self.aic}
            lines.append(", ".join(f"{name} {np.median(x):.4g}" for name, x in summary.items()))
        return "\n".join(lines)

    @property
    def _curve(self) -> Curve:
        return find_curve(self.model, self.covar or ())

    @property
    def _own_params(self) -> tuple[str, ...]:
        """The curve's parameters. A formula from R may be one that flpy can only keep."""
        try:
            return self._curve.params
        except FlpyError:
            return self.params.names

    @property
    def _autocorrelated(self) -> bool:
        return "rho" in self.params and "rho" not in self._own_params

    @property
    def _units(self) -> tuple[str, str]:
        """Of recruits and SSB: the data's, or else those that the parameters state."""
        if self.rec is not None and self.ssb is not None:
            return self.rec.units, self.ssb.units
        curve, units = self._curve, self.params.units
        stated = dict(
            zip(self.params.names, [units] if isinstance(units, str) else units, strict=False)
        )
        if not isinstance(curve, ScaledCurve) or (isinstance(units, str) and len(curve.params) > 1):
            return "", ""
        rec, _, per = stated.get("a", "").partition(" / ")
        ssb = stated.get("b", "") if curve.units[1] == "{ssb}" else per.removesuffix("^b")
        return rec * (rec != "rec"), ssb * (ssb != "ssb")

    def _param_units(self, names: list[str]) -> list[str] | str:
        if not isinstance(curve := self._curve, ScaledCurve):
            return ""
        rec, ssb = (
            x if x not in ("", UNKNOWN) else name
            for x, name in zip(self._units, ("rec", "ssb"), strict=True)
        )
        return [
            dict(zip("ab", curve.units, strict=True)).get(x, "").format(rec=rec, ssb=ssb)
            for x in names
        ]

    def _curves(self) -> SRMixture:
        """The curve of each iteration, checked for use."""
        curve = self._curve
        if self.params.values.ndim > 2:
            raise FlpyError(f"params may vary by iteration alone, not by {self.params.dims[1]}")
        values: dict[str, Values] = {
            name: self.params[name] + np.zeros(self.iters) for name in self.params.names
        }
        if isinstance(curve, ScaledCurve):
            values = {x: values.get(x, np.nan) if x in curve.params else 0.0 for x in "ab"}
        return SRMixture(
            models=[curve] * self.iters,
            params=FLPar(values),
            lag=self.lag,
            sigma=self.sigma,
            rho=np.nan_to_num(self.rho),
            covar=self.covar,
            units=self._units,
        )

    def _held(self, spr0: Values) -> dict[str, Array]:
        """The values that the fit held."""
        if set(self.fixed) <= set(self.params.names):
            return {name: self.params[name] for name in self.fixed}
        if spr0 is None:
            raise FlpyError(f"the fit held {self.fixed[0]}: give its spr0 again, to keep it fixed")
        return {name: self.steepness(spr0)[name] for name in self.fixed}

    def _as_fitted(self) -> dict[str, Any]:
        start = {name: self.params[name][0] for name in self._curve.params}
        return {"start": start, "autocorrelated": self._autocorrelated}

    def _single(self, job: str) -> FLQuant:
        if self.fitted is None or self.iters > 1:
            raise FlpyError(f"{job} needs a curve that has been fitted, with one iteration")
        return self._data()[0]

    def _parts(self) -> dict[str, FLQuant | FLPar]:
        names = ("params", "rec", "ssb", "fitted", "residuals", "vcov")
        return {name: part for name in names if (part := getattr(self, name)) is not None}

    def _data(self) -> tuple[FLQuant, FLQuant]:
        if self.rec is None or self.ssb is None:
            raise FlpyError("the FLSR has no rec and ssb to fit: use FLSR.from_stock(stock)")
        return self.rec, self.ssb

    def _pairs(self, sizes: Mapping[str, int], curves: Iterable[Curve]) -> Pairs:
        """The data that these curves are fitted to."""
        rec_quant, ssb_quant = self._data()
        counts = {name: quant.iters for name, quant in (self.covar or {}).items()}
        iters = common_iters({"rec": rec_quant.iters, "ssb": ssb_quant.iters, **counts, **sizes})
        for name, quant in (("rec", rec_quant), ("ssb", ssb_quant)):
            values = plain(quant, name)
            if len(values) > 1:
                raise FlpyError(f"{name} must have one age, not {span(quant.ages.tolist())}")
            problem = f"cannot fit on the log scale: {name} is zero, negative or infinite"
            refuse((values <= 0) | np.isinf(values), problem, quant.ages, quant.years)
            AMOUNT.check(name, values[0, :, 0], {"year": quant.years.tolist()})
        ssb, rec = plain(ssb_quant, "ssb")[0], plain(rec_quant, "rec")[0]
        check_memory(80 * len(ssb) * iters)  # A fit holds some ten copies of the pairs.
        years, wanted = rec_quant.years, {name for curve in curves for name in curve.covariates}
        covar = {name: x for name, x in (self.covar or {}).items() if name in wanted}
        pairs = Pairs.of(
            wanted, ssb + np.zeros(iters), rec, years, covariates(covar, years.tolist())
        )
        if (few := pairs.count < 3).any():
            raise FlpyError(f"cannot fit: fewer than 3 years have rec and ssb{among(few)}")
        return pairs

    def _independent(self) -> tuple[Array, Array]:
        """The residuals less any fitted autocorrelation, and what that adds to the likelihood."""
        errors, gain = self._errors(), np.zeros(self.iters)
        for i, rho in enumerate(self.rho if self._autocorrelated else ()):
            years = np.flatnonzero(~np.isnan(errors[:, i]))
            errors[years, i], spread = whitened(errors[years, i], years, rho)
            gain[i] = -np.log(spread).sum()
        return errors, gain

    def _errors(self) -> Array:
        """Residuals as [year, iter], with NaN for any year that the data pass over."""
        if self.residuals is None:
            return np.full((2, self.iters), np.nan)
        years = self.residuals.years
        errors = np.full((np.ptp(years) + 1, self.iters), np.nan)
        errors[years - years.min()] = plain(self.residuals, "residuals")[0]
        return errors
