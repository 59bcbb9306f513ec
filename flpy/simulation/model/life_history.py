"""An age-structured stock that is described by a few parameters."""

from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.advice.refpts.brp import FLBRP
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import CORRELATION, CV, LOG_SD, MORTALITY, SHARE
from flpy.checks.validators import check_number, count, number
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array, Values
from flpy.equations.equilibrium import numbers_per_recruit
from flpy.equations.growth import logistic, von_bertalanffy
from flpy.equations.noise import log_sd, lognormal
from flpy.kernels.draws import Draws
from flpy.recruitment.curves.beverton_holt import BEVHOLT, from_steepness


def _needed(**limits: Any) -> Any:
    return number(attrs.NOTHING, **limits)


@attrs.frozen(kw_only=True)
class Ogive:
    """A logistic curve of age, which is 50% at `a50` and 95% at `a95`.

    Parameters
    ----------
    a50, a95 : float
        The ages at which the share is 50% and 95% [years].

    Examples
    --------
    >>> import flpy
    >>> ogive = flpy.Ogive(a50=2, a95=4)
    >>> life = flpy.LifeHistory(
    ...     linf=80, k=0.2, t0=-0.5, lw_a=1e-5, m=0.2, plus_age=10,
    ...     maturity=ogive, selectivity=ogive, steepness=0.8,
    ... )
    >>> life.mat[[2, 4]].round(2).tolist()
    [0.5, 0.95]
    """

    a50: float = _needed(least=-np.inf)
    a95: float = _needed(least=-np.inf)

    def __attrs_post_init__(self) -> None:
        if self.a95 <= self.a50:
            raise FlpyError(f"a95 ({self.a95:g}) must be above a50 ({self.a50:g})")


def _by_age(value: Any) -> Ogive | tuple[Any, ...]:
    return value if isinstance(value, Ogive) else tuple(np.ravel(value).tolist())


@attrs.frozen(kw_only=True)
class LifeHistory:
    """Von Bertalanffy growth, constant M, and Beverton-Holt recruitment.

    A fish weighs `lw_a` x length^`lw_b`. It spawns at the start of the year, and its recruits enter
    `first_age` years later, or the next year if that is 0.

    Parameters
    ----------
    linf, k, t0 : float
        The asymptotic length [any unit of length], the rate of growth [1/year] and the age at no
        length [years].
    lw_a, lw_b : float
        The factor and the power that turn length into weight.
    m : float
        Natural mortality [1/year].
    first_age, plus_age : int
        The age of recruits, and that of the plus group [years].
    maturity, selectivity : Ogive or sequence of float
        A curve, or a share from 0 to 1 for each age. F at age is F x selectivity.
    steepness : float
        The share of `r0` that a fifth of the unfished SSB gives.
    r0 : float, optional
        The recruits of the unfished stock [numbers].
    recruitment_sd, recruitment_rho : float, optional
        The log-scale standard deviation and the autocorrelation of recruits, around a mean that is
        on the curve.
    growth_cv, weight_cv : float, optional
        The CV of a normal error in `linf` and in `k`, and that of a lognormal error in the weight.
        They are drawn afresh for each age and year.
    units : tuple of str, optional
        The units of numbers and of one fish's weight. Thousands x kg are tonnes.

    References
    ----------
    von Bertalanffy (1938), Human Biology 10; Francis (1992), Can. J. Fish. Aquat. Sci. 49.

    Examples
    --------
    >>> import flpy
    >>> ogive = flpy.Ogive(a50=2, a95=4)
    >>> life = flpy.LifeHistory(
    ...     linf=80, k=0.2, t0=-0.5, lw_a=1e-5, m=0.2, plus_age=10,
    ...     maturity=ogive, selectivity=ogive, steepness=0.8,
    ... )
    >>> life.ages
    range(0, 11)
    """

    linf: float = _needed(strict=True)
    k: float = _needed(strict=True)
    t0: float = _needed(least=-np.inf)
    lw_a: float = _needed(strict=True)
    lw_b: float = number(3.0, strict=True)
    m: float = _needed(kind=MORTALITY, strict=True)
    first_age: int = count(0, least=0)
    plus_age: int = count(attrs.NOTHING, least=2)
    maturity: Ogive | tuple[float, ...] = attrs.field(converter=_by_age)
    selectivity: Ogive | tuple[float, ...] = attrs.field(converter=_by_age)
    steepness: float = _needed(least=0.2, most=1, strict=True)
    r0: float = number(1000.0, strict=True)
    recruitment_sd: float = number(0.0, LOG_SD)
    recruitment_rho: float = number(0.0, CORRELATION)
    growth_cv: float = number(0.0, CV)
    weight_cv: float = number(0.0, CV)
    units: tuple[str, str] = ("1000", "kg")

    def __attrs_post_init__(self) -> None:
        if not self.t0 < self.first_age < self.plus_age - 1:
            raise FlpyError(
                f"first_age ({self.first_age}) must be above t0 ({self.t0:g}), and at least two "
                f"years below plus_age ({self.plus_age})"
            )
        for name in ("maturity", "selectivity"):
            shares = getattr(self, name)
            if isinstance(shares, Ogive):
                continue
            if len(shares) != len(self.ages) or not any(shares):
                raise FlpyError(
                    f"{name} is an Ogive, or a share for each of {len(self.ages)} ages that is "
                    f"not always 0; not {shares}"
                )
            for share in shares:
                check_number(name, share, SHARE)

    @property
    def ages(self) -> range:
        return range(self.first_age, self.plus_age + 1)

    def _shares(self, curve: Ogive | tuple[float, ...]) -> Array:
        if isinstance(curve, Ogive):
            return logistic(np.array(self.ages), curve.a50, curve.a95)
        return np.array(curve, dtype=float)

    @property
    def mat(self) -> Array:
        """The share mature, by age."""
        return self._shares(self.maturity)

    @property
    def sel(self) -> Array:
        """The selectivity, by age."""
        return self._shares(self.selectivity)

    @property
    def wt(self) -> Array:
        """The weight of one fish, by age."""
        return _weight(self, self.linf, self.k)

    def _per_recruit(self, f: float) -> tuple[Array, float]:
        n = numbers_per_recruit(f * self.sel, np.full(1, self.m), plusgroup=True)
        return n, float(np.sum(n * self.wt * self.mat))

    @property
    def bevholt(self) -> tuple[float, float]:
        """The a and b of the recruitment curve."""
        return from_steepness(self.steepness, self.r0, self.r0 * self._per_recruit(0)[1])

    def numbers(self, f: float) -> Array:
        """Numbers at age at the start of the year, after fishing at this F for ever.

        Parameters
        ----------
        f : float
            The F that multiplies the selectivity [1/year].

        Returns
        -------
        ndarray
            The numbers by age [the first of `units`].

        Examples
        --------
        >>> import flpy
        >>> ogive = flpy.Ogive(a50=2, a95=4)
        >>> life = flpy.LifeHistory(
        ...     linf=80, k=0.2, t0=-0.5, lw_a=1e-5, m=0.2, plus_age=10,
        ...     maturity=ogive, selectivity=ogive, steepness=0.8,
        ... )
        >>> life.numbers(0)[:2].round().tolist()
        [1000.0, 819.0]
        """
        n, spr = self._per_recruit(f)
        return n * BEVHOLT.equilibrium(spr, *self.bevholt)

    def to_brp(self) -> FLBRP:
        """The stock at equilibrium. Its `fbar` is the F that multiplies the selectivity.

        Returns
        -------
        FLBRP
            From which reference points follow.

        Examples
        --------
        >>> import flpy
        >>> ogive = flpy.Ogive(a50=2, a95=4)
        >>> life = flpy.LifeHistory(
        ...     linf=80, k=0.2, t0=-0.5, lw_a=1e-5, m=0.2, plus_age=10,
        ...     maturity=ogive, selectivity=ogive, steepness=0.8,
        ... )
        >>> life.to_brp().plusgroup
        10
        """

        def by_age(values: Values, units: str = "") -> FLQuant:
            return FLQuant(values + np.zeros(len(self.ages)), age=self.ages, units=units)

        (a, b), wt, none = self.bevholt, by_age(self.wt, self.units[1]), by_age(0)
        return FLBRP(
            landings_sel=by_age(self.sel),
            discards_sel=none,
            stock_wt=wt,
            landings_wt=wt,
            discards_wt=wt,
            m=by_age(self.m, "m"),
            mat=by_age(self.mat),
            harvest_spwn=none,
            m_spwn=none,
            model="bevholt",
            params=FLPar(a=a, b=b),
            plusgroup=self.plus_age,
        )


def _weight(life: LifeHistory, linf: Values, k: Values) -> Array:
    return life.lw_a * von_bertalanffy(np.array(life.ages), linf, k, life.t0) ** life.lw_b


@attrs.frozen
class RandomWeights:
    """A life history's weights in one year, as `StockModel.weights` takes them."""

    thread_safe: ClassVar = True

    stock: str
    life: LifeHistory

    def __call__(self, draws: Draws, year: int) -> Array:
        life = self.life
        z = draws.normal("size at age", self.stock, year, shape=(3, len(life.ages)))
        linf, k = (np.maximum(1 + life.growth_cv * z[:, i], 0) for i in (0, 1))
        error = lognormal(z[:, 2], log_sd(life.weight_cv), True)
        return _weight(life, life.linf * linf, life.k * k) * error
