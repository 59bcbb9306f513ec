"""Checks on a fit: of the values that it is to hold, and of where it ended."""

from collections.abc import Mapping

import numpy as np

from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn
from flpy.core.annual import among
from flpy.equations.compiled import Array, Values
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.recruitment.least_squares import CurveFit


def positive(name: str, value: Values) -> Array:
    values = np.asarray(value, dtype=float)
    if values.ndim > 1 or not ((values > 0) & (values < np.inf)).all():
        raise FlpyError(f"{name} must be above zero, once or for each iteration, not {value}")
    return values


def check_fixed(
    curve: Curve, fixed: Mapping[str, Values], spr0: Values, autocorrelated: bool = False
) -> dict[str, Array]:
    """The values to hold, as arrays."""
    scaled = isinstance(curve, ScaledCurve)
    names = (*curve.params, *"sv" * scaled, *["rho"] * autocorrelated)
    if autocorrelated and "rho" in curve.params:
        raise FlpyError(f"the {curve.name} curve has a rho of its own: rename it for this fit")
    checked = {}
    for name, value in fixed.items():
        if name not in names:
            raise FlpyError(unknown("parameter", name, names))
        low, high = curve.bounds.get(name, (-np.inf, np.inf)) if name in curve.params else (-1, 1)
        values = checked[name] = np.asarray(value, dtype=float)
        if scaled and (low == 0 or name in "sv"):
            positive(name, value)
        elif (
            values.ndim > 1 or not ((values >= low) & (values <= high) & np.isfinite(values)).all()
        ):
            raise FlpyError(f"{name} must be a number from {low:g} to {high:g}, not {value}")
    if isinstance(curve, ScaledCurve) and fixed.keys() & {"s", "v"}:
        if not curve.from_steepness or spr0 is None or autocorrelated:
            raise FlpyError(
                "the steepness form needs spr0, independent errors, and a curve that has that "
                "form, such as bevholt"
            )
        positive("spr0", spr0)
        if "s" in fixed and not ((checked["s"] > 0.2) & (checked["s"] <= curve.steepest)).all():
            limits = "above 0.2" if curve.steepest == np.inf else "between 0.2 and 1"
            raise FlpyError(f"the steepness of {curve.name} must be {limits}, not {fixed['s']}")
    return checked


def warn_of_bounds(curve: Curve, fit: CurveFit) -> None:
    if (failed := ~np.isfinite(sum(fit.params.values(), fit.rss))).any():
        raise FlpyError(
            f"the {curve.name} fit failed{among(failed)}: check the fixed value's units"
        )
    if (
        not isinstance(curve, ScaledCurve)
        and (loose := np.isnan(fit.vcov()).any(axis=(0, 1)) & (fit.bound == 0)).any()
    ):
        warn(
            f"the data cannot tell the parameters of the {curve.name} curve apart{among(loose)}: "
            "hold one with fixed=",
            ResultWarning,
        )
    meanings = curve.on_bound if isinstance(curve, ScaledCurve) and "rho" not in fit.params else {}
    for side in (-1, 1):
        if (ended := fit.bound == side).any():
            meaning = meanings.get(side, "so the data do not determine all its parameters")
            warn(f"the {curve.name} fit ends on a bound{among(ended)}, {meaning}", ResultWarning)
