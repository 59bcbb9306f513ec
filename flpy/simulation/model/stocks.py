"""How a study describes a stock: its biology, its growth and its management."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import CORRELATION, CV, LOG_SD
from flpy.checks.validators import at_least, choice, instance_of, names, number, one_of, plausible
from flpy.core.arrays.units import product
from flpy.core.stock import FLBiol
from flpy.equations.compiled import Array
from flpy.kernels.draws import Draws
from flpy.procedure.procedure import Procedure, title_of
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
from flpy.simulation.catch.table import CATCH_MODELS
from flpy.simulation.common.settings import Frozen, Input, setting
from flpy.simulation.population.base import PopulationModel, StockState, UsersPopulation
from flpy.simulation.population.fixed import FixedNumbers
from flpy.simulation.population.recruitment import Recruitment

Growth = Callable[[StockState], ArrayLike] | None


@attrs.frozen(kw_only=True, eq=False, repr=False)
class StockModel:
    """One stock of a study.

    A number may also be given as ``{year: value}``, or as an FLQuant by year, season and iteration.

    Parameters
    ----------
    biol : FLBiol
        The stock's past numbers, and its biology in every year. Its numbers times its weights are
        the stock's unit of weight, to which the fleets' catches and the TAC are converted.
    growth : Recruitment, FLSR, Production, callable or None
        The population model. None keeps the numbers in `biol`. For a function of your own, see
        `StockState`.
    tac : float, optional
        The first year's TAC, and that of each year in which no rule advises [weight].
    tac_counts : {"catch", "landings"}, optional
        What the advised TAC counts. It may be given by year.
    shares : mapping, optional
        Each fleet's share of the TAC, from 0 to 1.
    seasonal_shares : mapping, optional
        By fleet, the share of its quota that falls in each season. By default they are equal.
    catch_model : {"cobb_douglas", "baranov"}, optional
        The first takes the catch in mid-season. Under the second, F = q x effort.
    catch_threshold : float, optional
        The share of each age that can be caught at most.
    points : ReferencePoints, optional
        The reference points that rules and indicators use.
    procedure : Procedure, optional
        How the TACs are set. Without one they are those of `tac`.
    weights : callable, optional
        ``weights(draws, year)`` gives a year's weights by iteration and age, in place of those of
        the stock and of the fleets.

    Examples
    --------
    >>> import flpy
    >>> biol = flpy.example_study().stocks["hake"].biol
    >>> flpy.StockModel(biol=biol, growth=flpy.Recruitment("geomean", 250_000), tac=60_000)
    StockModel: geomean recruitment; fixed TACs
    """

    biol: FLBiol = attrs.field(validator=instance_of(FLBiol))
    growth: Growth
    tac: Input = setting(float("nan"))
    tac_counts: str | Mapping[int, str] = setting("catch", one_of("catch", "landings"))
    shares: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))
    seasonal_shares: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))
    catch_model: str = choice(*CATCH_MODELS)
    catch_threshold: Input = setting(0.9)
    points: ReferencePoints = attrs.field(
        factory=ReferencePoints, validator=instance_of(ReferencePoints)
    )
    procedure: Procedure | None = attrs.field(
        default=None, validator=instance_of(Procedure, type(None))
    )
    weights: Callable[[Draws, int], Array] | None = None

    def __attrs_post_init__(self) -> None:
        growth: object = self.growth
        ssb_units = product(self.biol.n.units, self.biol.wt.units)
        object.__setattr__(self, "points", self.points.to_units(ssb_units))
        if isinstance(growth, FLSR | SRMixture):
            fitted, n = growth._curves() if isinstance(growth, FLSR) else growth, self.biol.n.units
            fitted = fitted._in_units(n, ssb_units)
            object.__setattr__(self, "growth", Recruitment.from_fit(fitted))
        elif growth is not None and (isinstance(growth, type | Curve) or not callable(growth)):
            raise FlpyError(
                "growth must be a Recruitment, a fitted FLSR, a Production, a function of a "
                f"StockState or None, not {type(growth).__name__}"
            )

    def __repr__(self) -> str:
        rule = "fixed TACs" if self.procedure is None else title_of(self.procedure.decide)
        return f"StockModel: {population_model(self.growth)._title()}; {rule}"


def population_model(growth: Growth) -> PopulationModel:
    if isinstance(growth, PopulationModel):
        return growth
    return FixedNumbers() if growth is None else UsersPopulation(growth)


@attrs.frozen(kw_only=True)
class Uncertainty:
    """Noise in the operating model.

    Parameters
    ----------
    recruitment_sd : float or mapping, optional
        The standard deviation, on the log scale, of recruits or of the growth of a stock without
        ages; or that by stock. By default each stock keeps the ``sd`` of its own growth.
    catchability_cv : float or mapping, optional
        The CV, as a share, of a lognormal multiplier of catchability whose median is 1; or that by
        stock.
    catchability_by : sequence of {"year", "metier", "stock"}, optional
        What that multiplier differs by, besides the iteration.
    weight_years : int or mapping, optional
        Take each year's weights, of the stock and the fleets alike, from one of so many past years.
    effort_cv : float, optional
        The CV of a normal multiplier, never below 0, of effort that is fixed. It is drawn by fleet
        and year.
    catchability_correlation : float or mapping, optional
        The correlation, from -1 to 1 and on the log scale, between a métier's multipliers of
        catchability for any two stocks; or that by pair, as in ``{"hake": {"megrim": 0.6}}``.

    Examples
    --------
    >>> import flpy
    >>> flpy.Uncertainty(recruitment_sd={"hake": 0.5}, catchability_cv=0.2).catchability_by
    ('year', 'metier', 'stock')
    """

    recruitment_sd: float | Mapping[str, float] | None = setting(
        None, [at_least(0), plausible(LOG_SD)]
    )
    catchability_cv: float | Mapping[str, float] = setting(0.0, [at_least(0), plausible(CV)])
    catchability_by: tuple[str, ...] = attrs.field(
        default=("year", "metier", "stock"), converter=names
    )
    weight_years: int | Mapping[str, int] = setting(0, at_least(0, whole=True))
    effort_cv: float = number(0.0, CV)
    catchability_correlation: float | Mapping[str, Mapping[str, float]] = setting(
        0.0, [at_least(-1, 1), plausible(CORRELATION)]
    )

    def __attrs_post_init__(self) -> None:
        for name in set(self.catchability_by) - {"year", "metier", "stock"}:
            raise FlpyError(unknown("catchability_by", name, ("year", "metier", "stock")))
        if self.catchability_correlation and "stock" not in self.catchability_by:
            raise FlpyError('catchability_correlation needs "stock" in catchability_by')

    def _correlation_root(self, stocks: Sequence[str]) -> Array:
        """The symmetric square root of the matrix of correlations in catchability."""
        given, n = self.catchability_correlation, len(stocks)
        matrix = np.full((n, n), np.nan if isinstance(given, Mapping) else given, dtype=float)
        for one, others in given.items() if isinstance(given, Mapping) else ():
            if not isinstance(others, Mapping):
                raise FlpyError(f"catchability_correlation of {one} must map stocks to numbers")
            for other, value in others.items():
                for name in {one, other} - set(stocks):
                    raise FlpyError(f"catchability_correlation: {unknown('stock', name, stocks)}")
                i, j = stocks.index(one), stocks.index(other)
                if abs(matrix[i, j] - value) > 0:
                    raise FlpyError(f"catchability_correlation has two values for {one}, {other}")
                matrix[i, j] = matrix[j, i] = value
        np.fill_diagonal(matrix, 1)
        sizes, axes = np.linalg.eigh(np.nan_to_num(matrix))
        if sizes[0] < -1e-9:
            raise FlpyError(
                f"no {n} stocks can have the catchability_correlation {given}: its matrix, with 0 "
                "for the pairs that are left out, is not positive semi-definite"
            )
        return axes * np.sqrt(np.where(sizes > 1e-12, sizes, 0)) @ axes.T
