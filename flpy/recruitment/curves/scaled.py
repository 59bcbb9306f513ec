"""Curves that are `a` times a shape set by `b`, for which nearly everything has a closed form.

For any b the best a is known, so a fit searches along b alone, and finds the global optimum
without starting values.
"""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.curve import POSITIVE, Curve

Form = Callable[..., Values]


@attrs.frozen
class SumOfSquares:
    """The squared log residuals of pairs [year, iter], as a function of b."""

    function: Form
    ssb: Array
    log_rec: Array
    used: Array
    #: The value that the fit holds, by name.
    fixed: Mapping[str, Values]
    #: How a follows from b once that value is held.
    a_for: Callable[[Array], Values] | None

    def at(self, b: Array) -> tuple[Array, Array]:
        """a and the sum of squares, for one b in each iteration."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gaps = (self.log_rec - np.log(self.function(self.ssb, 1.0, b))) * self.used
            log_a = np.log(self.a_for(b)) if self.a_for else gaps.sum(0) / self.used.sum(0)
            gaps -= log_a * self.used
            rss = np.einsum("yi,yi->i", gaps, gaps)
            return np.exp(log_a), np.where(np.isnan(rss), np.inf, rss)

    def __call__(self, b: Array) -> Array:
        return self.at(b)[1] if b.ndim == 1 else np.array([self(row) for row in b])


def vertex(left: Array, middle: Array, right: Array) -> Array:
    """The lowest point of the parabola with these heights at -1, 0 and 1."""
    bend = left - 2 * middle + right
    return np.divide(left - right, 2 * bend, out=np.sign(left - right), where=bend > 0)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class ScaledCurve(Curve):
    """A built-in curve ``function(ssb, a, b)`` with its closed forms."""

    bounds: Mapping[str, tuple[float, float]] = dict.fromkeys("ab", POSITIVE)
    #: The equation as it is printed, and the units of a and b.
    equation: str
    units: tuple[str, str]
    #: The best b, and -1 or 1 where that is on its lower or upper bound.
    search: Callable[[SumOfSquares], tuple[Array, Array]]
    #: What a fit on each bound means, and the bound on which recruitment is proportional to SSB.
    on_bound: Mapping[int, str] = attrs.field(factory=dict)
    endless: int | None = None
    #: Of (ssb, b): how log recruits change with b.
    sensitivity: Form
    #: Of (a, b): the most recruits for each unit of SSB, which is the slope at the origin.
    slope: Form
    #: Of (spr, a, b): the recruits that replace themselves (Sissenwine and Shepherd 1987).
    equilibrium: Form
    #: Of (s, v, spr0): a and b from the steepness form (Mace and Doonan 1988).
    from_steepness: Form | None = None
    steepest: float = np.inf

    def __call__(self, ssb: Values, values: Mapping[str, Values]) -> Array:
        return self.function(ssb, values["a"], values.get("b", 0.0))

    def rescaled(self, a: Array, b: Array, rec: float, ssb: float) -> tuple[Array, Array]:
        """a and b once recruits and SSB are multiplied by these factors, as by a change of unit."""
        power = {"{ssb}": 1, "1 / {ssb}": -1}.get(self.units[1], 0)
        at = np.where(b > 0, b, 1) ** power  # Any SSB will do, and this one cannot underflow.
        b_new = b * ssb**power
        return rec * self.function(at, a, b) / self.function(at * ssb, 1.0, b_new), b_new
