"""Checking what the steps of a procedure return, and turning a rule's answer into a TAC."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import FBAR, Flags
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.procedure.assessed import ESTIMATED
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import AT_AGE
from flpy.procedure.rules.base import Advice
from flpy.text import span


class Decision(NamedTuple):
    tac: Array
    #: What the fleets really fish to.
    implemented: Array
    notes: dict[str, Any]
    #: By fleet, where the rule shares out the TAC itself. NaN keeps the study's share.
    shares: dict[str, Array] | None = None


def checked_estimate(step: Callable[[Estimate], object], known: Estimate, whole: bool) -> Estimate:
    """What an observe or estimate step makes of a stock. If `whole`, it may not hold NaN."""
    result = step(known)
    fitted = isinstance(result, FLStock) or bool(getattr(result, "fits", ()))
    if isinstance(result, FLStock):
        result = known.with_stock(result)
    if not isinstance(result, Estimate):
        raise FlpyError(f"must return an Estimate or an FLStock, not {type(result).__name__}")
    if fitted or not type(step).__module__.startswith("flpy.procedure.observation"):
        _check_years(result, len(result.past) if fitted else 1, whole)
    return result


def _check_years(estimate: Estimate, years: int, whole: bool) -> None:
    shapes = (1, len(estimate.ages)), (estimate.iters, len(estimate.ages))
    judged = True if estimate.failed is None else ~estimate.failed[:, None]
    for year in reversed(estimate.recent(years)):
        for name in AT_AGE if year is estimate.past[-1] else ESTIMATED:
            if np.shape(values := getattr(year, name)) not in shapes:
                raise FlpyError(f"{name} must have the shape {shapes[1]}, not {np.shape(values)}")
            if values.min() >= 0 and values.max() < np.inf:
                continue
            faults = {"a negative": values < 0, "an infinite": np.isinf(values)}
            if whole and (name in ESTIMATED or estimate.fits):
                faults["NaN for"] = np.isnan(values)
            for fault, cells in faults.items():
                rows = np.broadcast_to((cells & judged).any(axis=1), estimate.iters)
                _refuse(rows, f"{fault} {name} in {year.year}", estimate)


def decide(answer: object, known: Estimate, fallback: str | None, blind: Flags | None) -> Decision:
    """The TAC from a rule's answer. It is kept as it is in the `blind` iterations."""
    advice = answer if isinstance(answer, Advice) else Advice(fbar=_numbers(answer, "F", known))
    notes: dict[str, Any] = {name: _numbers(x, name, known) for name, x in advice.notes.items()}
    if advice.fbar is not None:
        notes["fbar"] = _numbers(advice.fbar, "F", known)
    tac = known.outlook.tac(notes["fbar"]) if advice.tac is None else advice.tac
    tac = _numbers(tac, "TAC", known)
    if blind is not None:
        for values in (tac, *notes.values()):
            values[blind] = np.nan
    if advice.fbar is not None:
        _refuse(notes["fbar"] < 0, "a negative F", known)
    if not isinstance(answer, Advice):  # Bare numbers are an F, but may be meant as a TAC.
        what = f"an F above {FBAR.most:g}. If that is a TAC, return flpy.Advice(tac=...)"
        _refuse(notes["fbar"] > FBAR.most, what, known)
    if fallback == "last_tac" or blind is not None:
        notes["fallback"] = np.isnan(tac) if fallback else blind
        last = np.where(np.isnan(known.tac), _latest_catch(known), known.tac)
        tac = np.where(notes["fallback"], last, tac)
    _refuse(np.isnan(tac), "NaN (set the procedure's fallback to go on regardless)", known)
    _refuse(tac < 0, "a negative TAC", known)
    if advice.shares is None:
        return Decision(tac, tac, notes)
    kept, shares = notes.get("fallback", np.False_), {}
    for fleet, share in advice.shares.items():
        share = _numbers(share, f"share of {fleet}", known)
        _refuse(~((share >= 0) & (share <= 1) | kept), f"a share of {fleet} outside 0 to 1", known)
        shares[fleet] = np.where(kept, np.nan, share)
    return Decision(tac, tac, notes, shares)


def _latest_catch(known: Estimate) -> Array:
    """What stands in for a TAC where there is none. A failed fit has only the observed catch."""
    return known.memory.get("observed catch", getattr(known, known.tac_counts))


def implement(
    step: Callable[[Array, Estimate], object], decision: Decision, known: Estimate
) -> Decision:
    limit = _numbers(step(decision.tac.copy(), known), "limit", known)
    _refuse(~(limit >= 0), "a limit that is negative or NaN", known)
    return decision._replace(implemented=limit)


def _numbers(values: object, what: str, known: Estimate) -> Array:
    try:
        numbers = np.array(values, dtype=float) if values is not None else None
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.shape != (known.iters,):
        found = type(values).__name__ if numbers is None else f"shape {numbers.shape}"
        same = ". For the same in all, use np.full(estimate.iters, value)" * (found == "shape ()")
        raise FlpyError(
            f"must return one {what} for each iteration: expected shape {(known.iters,)}, "
            f"got {found}{same}"
        )
    return numbers


def _refuse(bad: Flags, what: str, known: Estimate) -> None:
    if bad.any():
        iterations = (np.flatnonzero(bad) + known.draws.iterations.start + 1).tolist()
        raise FlpyError(f"iteration {span(iterations)} gave {what}")
