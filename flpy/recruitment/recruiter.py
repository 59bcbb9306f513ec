"""Recruits under curves that differ by iteration. Every projection gets its recruits here."""

from collections.abc import Mapping, Sequence

import numpy as np

from flpy.checks.errors import FlpyError
from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.curve import YEAR, Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.text import span


class Recruiter:
    """The curves of some iterations, whose positions count from 0.

    `curves` holds one curve for all iterations, or one for each iteration of the whole run.
    """

    def __init__(self, curves: Sequence[Curve], iterations: Sequence[int] | Values) -> None:
        self._iterations = np.asarray(iterations)
        found: dict[Curve, list[int]] = {}
        for place, i in enumerate(self._iterations.tolist() if len(curves) > 1 else [0]):
            found.setdefault(curves[i % len(curves)], []).append(place)
        self._groups = [(curve, np.array(places)) for curve, places in found.items()]

    def __call__(self, ssb: Values, values: Mapping[str, Values], year: Values = None) -> Array:
        """Median recruits. SSB and `values`, by name, have iterations along their last axis."""
        ssb = np.maximum(ssb, 1e-300)  # Beverton-Holt with b = 0 is undefined at no SSB.
        if len(self._groups) == 1:
            return _checked(self._groups[0][0], ssb, values, year, self._iterations)
        rec = np.empty((*ssb.shape[:-1], len(self._iterations)))
        for curve, at in self._groups:
            names = (*curve.params, *curve.covariates)
            own = {name: _pick(values[name], at) for name in names if name in values}
            rec[..., at] = _checked(curve, _pick(ssb, at), own, year, self._iterations[at])
        return rec


def _pick(values: Values, at: Values) -> Values:
    return values if np.shape(values)[-1:] in ((), (1,)) else values.take(at, axis=-1)


def _checked(
    curve: Curve, ssb: Array, values: Mapping[str, Values], year: Values, iterations: Values
) -> Array:
    if isinstance(curve, ScaledCurve):  # Sound parameters give these sound recruits.
        return curve(ssb, values)
    values = values if year is None else {YEAR: year, **values}
    when = "" if year is None else f" in {span(np.ravel(year).tolist())}"
    if missing := [name for name in (*curve.params, *curve.covariates) if name not in values]:
        raise FlpyError(
            f"the {curve.name} curve has no value of {', '.join(missing)}{when}: give a series "
            "in covar, or a constant in params"
        )
    try:
        rec = curve(ssb, values)
    except FlpyError as error:
        raise FlpyError(f"{error}{when}, iteration {span((iterations + 1).tolist())}") from None
    if (bad := ~((rec >= 0) & (rec < np.inf)) & ~np.isnan(ssb)).any():
        at = np.unravel_index(bad.argmax(), bad.shape)
        i = iterations[at[-1]] if rec.shape[-1] == len(iterations) else at[-1]
        if year is not None:
            when = f" in {np.broadcast_to(year, rec.shape)[at]}"
        raise FlpyError(
            f"the {curve.name} curve gives {rec[at]:g} recruits{when}, iteration "
            f"{i + 1}, from an SSB of "
            f"{np.broadcast_to(ssb, rec.shape)[at]:g}. Recruits must be a number, zero or more"
        )
    return rec
