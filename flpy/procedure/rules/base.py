"""What a rule returns, and the two kinds of rule."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Values
from flpy.procedure.estimate import Estimate


@attrs.frozen(kw_only=True, eq=False)
class Advice:
    """A rule's answer for each iteration: an Fbar, a TAC or both.

    With no TAC, the forecast works it out from the Fbar. Each of the `notes` is kept in the
    results as the variable `advice_<name>`.
    """

    fbar: Values = None
    tac: Values = None
    notes: Mapping[str, Values] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        if self.fbar is None and self.tac is None:
            raise FlpyError("Advice needs an fbar, a tac or both")


#: A rule for one stock returns an Advice, or just one Fbar for each iteration.
Rule = Callable[[Estimate], Any]


class JointRule:
    """A rule that advises on several stocks at once: those that are given equal such rules."""

    #: Stocks that the rule takes into account, although another rule advises on them.
    watches: tuple[str, ...] = ()

    def __call__(self, estimates: Mapping[str, Estimate]) -> Mapping[str, Any]:
        """An Advice, or one Fbar for each iteration, by stock."""
        raise NotImplementedError


@attrs.frozen
class Joint(JointRule):
    """Makes a joint rule of a function from estimates by stock to advice by stock."""

    function: Callable[[Mapping[str, Estimate]], Mapping[str, Any]]

    def __call__(self, estimates: Mapping[str, Estimate]) -> Mapping[str, Any]:
        return self.function(estimates)
