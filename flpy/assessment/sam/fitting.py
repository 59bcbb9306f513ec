"""Finding SAM's optimum: from cold, from an earlier fit, or quickly inside a simulation."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator

import attrs
import numpy as np

from flpy.assessment.laplace.dogleg import dogleg_path
from flpy.assessment.laplace.optimum import Optimum, settle
from flpy.assessment.laplace.search import Search, minimise
from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import SamData
from flpy.assessment.sam.defaults import arrays
from flpy.assessment.sam.objective.densities import Densities
from flpy.assessment.sam.objective.kernels import BEVERTON_HOLT, RICKER
from flpy.assessment.sam.objective.likelihood import TIGHT, Likelihood
from flpy.assessment.sam.starts import rough_hessian, rough_parameters, rough_states
from flpy.checks.errors import ConvergenceError, ResultWarning, warn
from flpy.equations.compiled import Array
from flpy.text import listed

#: How near the states are brought to their mode in a search, and the gain at which it stops.
_SEARCH = 1e-4, 1e-5
_FINE = 1e-6
#: The same in a simulation. An inverse Hessian that is years old can understate the gain a
#: hundredfold, and stopping at 0.001 then left plaice's SSB 8% from that of a tight fit.
_QUICK = _FINE, 1e-5
#: The log of an sd that counts as having gone to zero.
_LOST_SD = -4.0
#: Minima whose objectives differ by less are taken for one.
_SAME = 0.01
#: The least log sd and the most atanh of the F steps' correlation, to be tried in turn.
_LIMITS = ((-9.0, 5.0), (-7.5, 4.25), (-6.0, 3.5))


@attrs.frozen(eq=False)
class Start:
    """What one fit hands to the next. The states [year, state] may lack the last years."""

    theta: Array
    states: Array
    inverse_hessian: Array | None = None


@attrs.frozen(eq=False)
class Found:
    """The end of a search, with its states."""

    search: Search
    states: Array


def search_from(likelihood: Likelihood, start: Start, precision: tuple[float, float]) -> Found:
    own = likelihood.densities
    lacking = np.minimum(np.arange(own.years), len(start.states) - 1)
    likelihood.restart(start.states[lacking])
    likelihood.tolerance, gain = precision
    inverse, bound = start.inverse_hessian, own.parameters.bound
    if inverse is None:
        inverse = np.linalg.inv(rough_hessian(likelihood, start.theta)).astype(float)
    search = minimise(likelihood, start.theta, inverse, lower=-bound, upper=bound, gain=gain)
    if not search.converged and np.isfinite(search.value):
        # Roughly found states blur the objective, which can stall a search just short of its end.
        likelihood.restart(likelihood.best)
        likelihood.tolerance = _FINE
        search = minimise(likelihood, search.theta, inverse, lower=-bound, upper=bound, gain=gain)
    return Found(search, likelihood.best.reshape(own.years, -1))


def search_from_data(
    likelihood: Likelihood, data: SamData, precision: tuple[float, float] = _SEARCH
) -> Found:
    """Search from a rough reading of the data, and again if an sd collapses or the search fails."""
    parameters, states = likelihood.densities.parameters, rough_states(likelihood.densities, data)
    likelihood.restart(states)
    rough = rough_parameters(likelihood)
    best = search_from(likelihood, Start(rough, states), precision)
    is_sd = parameters.is_log_sd
    for attempt in range(3):
        theta = best.search.theta
        if best.search.converged and not (theta[is_sd] < -5).any():
            break
        starts = [np.where(is_sd & (theta < -5), -1.5, theta), rough + is_sd, rough - is_sd]
        found = search_from(likelihood, Start(starts[attempt], states), precision)
        best = min(best, found, key=lambda each: (not each.search.converged, each.search.value))
    return best


def finish(
    likelihood: Likelihood, found: Found, least_log_sd: float = -np.inf, most_rho: float = np.inf
) -> Optimum:
    """The optimum near the end of a search. Parameters that no data bear on are held."""
    parameters = likelihood.densities.parameters
    lower = np.where(parameters.is_log_sd, least_log_sd, -parameters.bound)
    upper = np.minimum(
        parameters.bound, np.where(parameters.group == "itrans_rho", most_rho, np.inf)
    )
    theta, idle = np.clip(found.search.theta, lower, upper), likelihood.idle()
    likelihood.restart(found.states)
    likelihood.tolerance = TIGHT
    return settle(
        likelihood,
        theta,
        parameters.names,
        states=lambda: likelihood.states,
        lower=np.where(idle, theta, lower),
        upper=np.where(idle, theta, upper),
        has_limit=parameters.has_limit,
    )


def finish_within_limits(likelihood: Likelihood, found: Found) -> Optimum:
    """As `finish`, also where an sd goes to zero or the F steps' correlation to one.

    Rounding errors can then swamp the gradient, so such a parameter is held just short of its end.
    """
    parameters, theta = likelihood.densities.parameters, found.search.theta
    try:
        return finish(likelihood, found)
    except ConvergenceError:
        for least, most in _LIMITS:
            beyond = parameters.is_log_sd & (theta < least)
            beyond |= (parameters.group == "itrans_rho") & (theta > most)
            if not beyond.any():
                continue
            with contextlib.suppress(ConvergenceError):
                optimum = finish(likelihood, found, least, most)
                names, values = np.array(parameters.names), parameters.natural(optimum.theta)
                held = [f"{names[i]} ({values[i]:.5g})" for i in np.flatnonzero(beyond)]
                text = "the fit is held just short of an sd of 0 or a correlation of 1"
                warn(f"{text}: {listed(held)}", ResultWarning)
                return optimum
        raise


def search_as_sam(likelihood: Likelihood, known: Found) -> Found | None:
    """Search as SAM does in R, from its starts. None if that leads to the `known` minimum."""
    own, best = likelihood.densities, known.search
    start, keys = own.parameters.start.copy(), own.layout.keys[:, [RICKER, BEVERTON_HOLT]]
    # The curves' second parameter is on the scale of 1 / SSB, which SAM's start of 0 ignores.
    start[keys[keys >= 0]] = best.theta[keys[keys >= 0]]
    reach = 1 + np.sqrt(np.abs(np.diag(best.inverse_hessian)))
    likelihood.restart(np.zeros_like(known.states))
    likelihood.tolerance, theta = _FINE, None
    for theta, value, _ in itertools.islice(dogleg_path(likelihood, start), 1000):
        if best.converged and 0 < value - best.value < 20 and all(abs(theta - best.theta) < reach):
            return None
    if theta is None:
        return None
    return search_from(likelihood, Start(theta, likelihood.best.reshape(own.years, -1)), _SEARCH)


def estimate(likelihood: Likelihood, data: SamData, start: Start | None, lowest: bool) -> Optimum:
    """A sound optimum, whose states are left in the likelihood, or else a ConvergenceError."""
    if start is not None:
        with contextlib.suppress(ConvergenceError):
            return finish(likelihood, search_from(likelihood, start, _SEARCH))
    own = search_from_data(likelihood, data)
    sams = search_as_sam(likelihood, own)
    ends = sorted(filter(None, [own, sams]), key=lambda end: end.search.value)
    best = ends[0].search
    # A refit has no counterpart that R would start from cold.
    if sams and sams.search.value > best.value + _SAME and not lowest and start is None:
        ends.reverse()
    errors = {}
    for end in ends:
        try:
            optimum = finish_within_limits(likelihood, end)
        except ConvergenceError as error:
            errors[end.search.value] = error
            continue
        if end.search.value > best.value + _SAME:
            _warn_of_lower(optimum.value, best.value, is_sound=best.converged and not errors)
        return optimum
    raise ConvergenceError(". ".join([str(errors[best.value]), *_causes(likelihood, data, best)]))


def _warn_of_lower(value: float, lower: float, is_sound: bool) -> None:
    message = f"the objective is {value:.2f} here, and falls to {lower:.2f} at no sound minimum"
    if is_sound:
        message = (
            f"this is the minimum that SAM reaches from its starts, {value:.2f}, but the objective "
            f'has a lower one, {lower:.2f}. Compare with optimum="lowest" (--optimum lowest)'
        )
    warn(message, ResultWarning)


def _causes(likelihood: Likelihood, data: SamData, search: Search) -> Iterator[str]:
    """The usual reasons why a fit fails, if they hold."""
    own = likelihood.densities
    names, is_free = np.array(own.parameters.names), own.parameters.group != "rec_pars"
    gone = own.parameters.has_limit & is_free & (np.abs(search.theta) > 5)
    if gone.any():
        yield f"The search ran off in {listed(names[gone])}: too few data may bear on them"
    seen = np.any(((data.observed > 0) & own.covered)[~data.is_biomass], axis=0)
    unseen = [age for i, age in enumerate(data.ages[:-1]) if not seen[:, :-1].diagonal(i).any()]
    unseen += [data.ages[-1]] * (not seen[0, -1])
    if unseen and not np.isfinite(search.value):
        yield (
            f"The fish of age {listed(unseen)} in {data.years[0]} are never observed apart from "
            "others, since zeros count as missing. Start in a later year, or lower the plus group"
        )


def _search_warm(likelihood: Likelihood, start: Start) -> Found:
    """An sd that has gone to zero has no slope, and stays there whatever the new data say.

    So it is also tried from a usual value, if the data have a new year. Without one, the fit is
    that of the start, which may be a working group's choice among several minima.
    """
    found = search_from(likelihood, start, _QUICK)
    theta, inverse = found.search.theta, found.search.inverse_hessian
    is_sd = np.char.startswith(likelihood.densities.parameters.group, "logSd")
    lost = is_sd & (theta < _LOST_SD)
    if not lost.any() or len(start.states) == len(found.states):
        return found
    inverse = np.where(lost | lost[:, None], np.diag(lost * 0.1), inverse)
    lifted = Start(np.where(lost, -2.0, theta), found.states, inverse)
    other = search_from(likelihood, lifted, _QUICK)
    return min(found, other, key=lambda each: (not each.search.converged, each.search.value))


@attrs.frozen(eq=False)
class QuickFit:
    """Numbers and F [year, age], and where to start the next fit. NaN and None if it failed."""

    n: Array
    f: Array
    start: Start | None


class Refitter:
    """Quick fits without standard errors, to any data that have the same cells as `like`.

    Build one for each year of a simulation. Threads may share it, and mostly run without the GIL.
    """

    def __init__(self, like: SamData, config: SamConfig) -> None:
        """`config` has every key set, as a fit's has."""
        self.densities = Densities(like, arrays(config))

    def __call__(self, data: SamData, start: Start | None) -> QuickFit:
        """Search from the start, or from cold, until less than 1e-5 is still to be gained."""
        own = self.densities
        likelihood = Likelihood(own, data, np.zeros(own.years * own.width))
        if start is None:
            found = search_from_data(likelihood, data, _QUICK)
        else:
            found = _search_warm(likelihood, start)
        if not found.search.converged:
            return QuickFit(data.m * np.nan, data.m * np.nan, None)
        after = Start(found.search.theta, found.states, found.search.inverse_hessian)
        return QuickFit(*own.numbers_and_f(found.states), after)
