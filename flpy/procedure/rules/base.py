"""What a rule returns, the two kinds of rule, and what several rules need."""

from collections.abc import Callable, Mapping
from itertools import takewhile

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import Quantity
from flpy.equations.compiled import Array, Values
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear

MULTIPLE = Quantity("a multiple of the last value", usual=(0, 10), hint="Write 1.15 for 15% more")


@attrs.frozen(kw_only=True, eq=False)
class Advice:
    """A rule's answer for each iteration: an Fbar, a TAC or both.

    Parameters
    ----------
    fbar : ndarray, optional
        The advised Fbar [1/year].
    tac : ndarray, optional
        The advised TAC [the unit of catch]. Without it, the forecast works it out from `fbar`.
    notes : mapping, optional
        Values by name, one for each iteration. The results keep each as `advice_<name>`.
    shares : mapping, optional
        Each fleet's share of this TAC, in place of the study's. Fleets that are left out get none.

    Examples
    --------
    >>> import flpy
    >>> def cut(estimate):
    ...     return flpy.Advice(tac=0.9 * estimate.tac)
    >>> tac = flpy.run(flpy.example_study().until(2019).with_rule(cut), 1)["tac"]
    >>> (tac.sel(year=2019) / tac.sel(year=2018)).round(2).values.ravel().tolist()
    [0.9, 0.9, 0.9]
    """

    fbar: Values = None
    tac: Values = None
    notes: Mapping[str, Values] = attrs.field(factory=dict)
    shares: Mapping[str, Values] | None = None

    def __attrs_post_init__(self) -> None:
        if self.fbar is None and self.tac is None:
            raise FlpyError("Advice needs an fbar, a tac or both")


#: A rule for one stock returns an Advice, or just one Fbar for each iteration.
Rule = Callable[[Estimate], Advice | ArrayLike]


class JointRule:
    """A rule that advises on several stocks at once: those that are given equal such rules.

    Derive a class from it. Its `__call__` takes an `Estimate` for each stock, by name, and returns
    an `Advice` or an Fbar for each.

    Attributes
    ----------
    watches : tuple of str
        Stocks that the rule takes into account, although another rule advises on them.

    Examples
    --------
    >>> import flpy, numpy as np
    >>> class OneF(flpy.JointRule):
    ...     def __call__(self, estimates):
    ...         lowest = np.min([each.fbar for each in estimates.values()], axis=0)
    ...         return dict.fromkeys(estimates, lowest)
    >>> results = flpy.run(flpy.example_study().until(2019).with_rule(OneF()), 1)
    >>> len(np.unique(results["advice_fbar"].sel(year=2019)))
    1
    """

    watches: tuple[str, ...] = ()

    def __call__(self, estimates: Mapping[str, Estimate]) -> Mapping[str, Advice | ArrayLike]:
        """An Advice, or one Fbar for each iteration, by stock."""
        raise NotImplementedError


@attrs.frozen
class Joint(JointRule):
    """Makes a rule for several stocks of a function.

    Parameters
    ----------
    function : callable
        From an `Estimate` for each stock, by name, to an `Advice` or an Fbar for each.

    Examples
    --------
    >>> import flpy
    >>> def follow_hake(estimates):
    ...     return dict.fromkeys(estimates, estimates["hake"].fbar)
    >>> study = flpy.example_study().until(2019).with_rule(flpy.Joint(follow_hake))
    >>> flpy.run(study, 2)["advice_fbar"].shape
    (2, 3, 2)
    """

    function: Callable[[Mapping[str, Estimate]], Mapping[str, Advice | ArrayLike]]

    def __call__(self, estimates: Mapping[str, Estimate]) -> Mapping[str, Advice | ArrayLike]:
        return self.function(estimates)


def held_within(values: Values, low: Values, high: Values) -> Array:
    """The values within limits. A limit of NaN is none, and a value of NaN stays so."""
    return np.where(values > high, high, np.where(values < low, low, values))


def last_tac(estimate: Estimate) -> Array:
    """This year's TAC, for a rule that cannot do without it."""
    if np.isnan(estimate.tac).any():
        raise FlpyError(f"it starts from the TAC of {estimate.year}: give the stock a `tac`")
    return estimate.tac


def years_with(estimate: Estimate, name: str) -> tuple[StockYear, ...]:
    """The years of data since an index began; all of them for a quantity of the stock."""
    last = estimate.past[-1]
    if name in last.indices:
        return tuple(takewhile(lambda year: name in year.indices, estimate.past[::-1]))[::-1]
    try:
        last[name]
    except FlpyError as error:
        raise FlpyError(
            f"there is no index {name!r} in {last.year}: the procedure needs a step that observes "
            "it, such as observe=SurveyIndex()"
        ) from error
    return estimate.past


def yearly(estimate: Estimate, name: str, most: int | None = None) -> Array:
    """An index or a total as [iter, year], over at most so many of the latest years.

    Rows are contiguous, so that a sum along one is the same in any block of iterations.
    """
    years = len(years_with(estimate, name))
    values = estimate.series(name, years if most is None else min(years, most))
    if values.ndim != 2:
        raise FlpyError(f"the rule needs one value of {name} a year, and this one is by age")
    return np.ascontiguousarray(values)
