"""How a study describes a stock: its biology, its growth and its management."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.validators import at_least, instance_of, names, one_of
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import FLBiol
from flpy.equations.compiled import Array
from flpy.equations.recruitment import MODELS
from flpy.kernels.draws import Draws
from flpy.procedure.procedure import Procedure, title_of
from flpy.simulation.common.settings import Frozen, Input, setting


def _models(models: Any) -> tuple[str, ...]:
    models = names(models)
    for name in set(models) - set(MODELS):
        raise FlpyError(unknown("stock-recruit model", name, MODELS))
    return models


@attrs.frozen(eq=False)
class Recruitment:
    """Recruits = curve(SSB) x proportion x deviates x noise.

    The curves are "bevholt", "ricker", "segreg" and "geomean". Give one, or one for each iteration.
    """

    models: tuple[str, ...] = attrs.field(converter=_models)
    a: Input = setting()
    b: Input = setting(0.0)
    #: Years from spawning to recruitment, or one for each season; None for the first age.
    lag: int | tuple[int, ...] | None = setting(None)
    #: The season, counted from 1, whose SSB gives the recruits; or one for each season.
    ssb_season: int | tuple[int, ...] = setting(1)
    #: The share of the recruits that enters in each season; None for all in the first.
    proportion: Input | None = setting(None)
    #: Multipliers drawn beforehand: FLBEIA's `uncertainty`.
    deviates: Input = setting(1.0)
    #: The SSB of past years, where it is not to be computed from the numbers at age.
    ssb: FLQuant | None = None
    #: The log-scale standard deviation and the autocorrelation of the noise.
    sd: Input = setting(0.0)
    rho: Input = setting(0.0)
    #: Whether the noise has a mean of 1, or a median of 1.
    mean_one: bool = False

    @classmethod
    def from_fit(cls, fit: Any) -> Self:
        """The curves and the noise of a fitted FLSR, or of its bootstrap mixture."""
        curves = fit._curves() if hasattr(fit, "_curves") else fit
        a, b, sd, rho = (
            FLQuant(values.reshape(1, 1, 1, 1, 1, -1))
            for values in (curves.params["a"], curves.params["b"], curves.sigma, curves.rho)
        )
        return cls(curves.models, a, b, lag=curves.lag, sd=sd, rho=rho)


@attrs.frozen(kw_only=True, eq=False)
class Production:
    """Pella-Tomlinson growth of a stock without ages; r is per season."""

    r: Input = setting()
    k: Input = setting()
    p: Input = setting(1.0)
    #: Multipliers of the growth, drawn beforehand: FLBEIA's `uncertainty`.
    deviates: Input = setting(1.0)
    #: Biomass never grows beyond this multiple of k: FLBEIA's `alpha`.
    ceiling: Input = setting(float("inf"))
    #: The biomass of past years, where it is not n x wt.
    biomass: FLQuant | None = None
    #: The log-scale standard deviation of the noise, and whether its mean or its median is 1.
    sd: Input = setting(0.0)
    mean_one: bool = False
    #: The noise multiplies the "growth", or the whole "biomass" after growth.
    noise_on: str = attrs.field(default="growth", validator=one_of("growth", "biomass"))
    #: Fleets fish on the biomass plus the step's growth, or else on the biomass alone.
    fish_growth: bool = True


def _growth(value: Any) -> Any:
    fitted = hasattr(value, "_curves") or hasattr(value, "_predictor")
    return Recruitment.from_fit(value) if fitted else value


@attrs.frozen(kw_only=True, eq=False, repr=False)
class StockModel:
    """One stock of a study."""

    #: Its past numbers, and its biology in every year.
    biol: FLBiol = attrs.field(validator=instance_of(FLBiol))
    #: A Recruitment (or a fitted FLSR), a Production, or None to keep the numbers in `biol`.
    growth: Recruitment | Production | None = attrs.field(
        converter=_growth, validator=instance_of(Recruitment, Production, type(None))
    )
    #: The first year's TAC, and that of each year in which no rule advises.
    tac: Input = setting(float("nan"))
    #: What the advised TAC counts: "catch" or "landings", or that by year.
    tac_counts: Any = setting("catch", one_of("catch", "landings"))
    #: Each fleet's share of the TAC.
    shares: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))
    #: The share of a fleet's quota that falls in each season; equal for fleets left out.
    seasonal_shares: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))
    #: "cobb_douglas" takes the catch in mid-season; with "baranov", F = q x effort.
    catch_model: str = attrs.field(
        default="cobb_douglas", validator=one_of("cobb_douglas", "baranov")
    )
    #: The share of each age that can be caught at most.
    catch_threshold: Input = setting(0.9)
    points: ReferencePoints = attrs.field(
        factory=ReferencePoints, validator=instance_of(ReferencePoints)
    )
    #: How its TACs are set; None for those of `tac`.
    procedure: Procedure | None = attrs.field(
        default=None, validator=instance_of(Procedure, type(None))
    )
    #: Draws a year's weights as [iter, age], in place of those of the stock and of the fleets.
    weights: Callable[[Draws, int], Array] | None = None

    def __repr__(self) -> str:
        if isinstance(self.growth, Recruitment):
            growth = f"{', '.join(sorted(set(self.growth.models)))} recruitment"
        else:
            growth = "surplus production" if self.growth else "fixed numbers"
        rule = "fixed TACs" if self.procedure is None else title_of(self.procedure.decide)
        return f"StockModel: {growth}; {rule}"


@attrs.frozen(kw_only=True)
class Uncertainty:
    """Noise in the operating model. Each number may also be given by stock, as a mapping."""

    #: The log-scale SD of recruits, or of the growth of a stock without ages.
    #: None leaves each stock the `sd` of its own growth.
    recruitment_sd: Any = setting(None, at_least(0))
    #: The CV of a lognormal multiplier of catchability, whose median is 1.
    catchability_cv: Any = setting(0.0, at_least(0))
    #: What that multiplier differs by, besides the iteration.
    catchability_by: tuple[str, ...] = attrs.field(
        default=("year", "metier", "stock"), converter=names
    )
    #: Take each year's weights, of the stock and the fleets alike, from one of so many past years.
    weight_years: Any = setting(0, at_least(0, whole=True))
    #: The CV of a normal multiplier, never below 0, of effort that is fixed; by fleet and year.
    effort_cv: float = attrs.field(default=0.0, validator=at_least(0))

    def __attrs_post_init__(self) -> None:
        for name in set(self.catchability_by) - {"year", "metier", "stock"}:
            raise FlpyError(unknown("catchability_by", name, ("year", "metier", "stock")))
