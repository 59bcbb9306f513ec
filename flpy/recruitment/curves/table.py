"""The one table of built-in curves, and the way from whatever names a model to its curve."""

import re
from collections.abc import Iterable

from flpy.checks.errors import FlpyError, unknown
from flpy.recruitment.curves import beverton_holt, power, ricker, segmented
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.curves.formula import Formula

#: A built-in curve's name, the text of a formula, or a user's curve.
Model = str | Curve

CURVES: dict[str, Curve] = {
    curve.name: curve
    for family in (beverton_holt, ricker, segmented, power)
    for curve in family.FAMILY
}
#: Other names and formulas that FLR and FLBEIA have for them. Autocorrelation changes no curve.
_SPELLINGS = {
    "bevholt": ("bevholtAR1", "a*ssb/(ssb+b)", "(a*ssb)/(b+ssb)"),
    "ricker": ("rickerAR1",),
    "segreg": (
        "segregAR1",
        "hockstick",
        "ifelse(c(ssb)<=b,a*c(ssb),a*b)",
        "FLQuant(ifelse(ssb<=b,a*ssb,a*b))",
        "FLQuant(ifelse(c(ssb)<=b,a*c(ssb),a*b),dimnames=dimnames(ssb))",
    ),
    "smooth_hockey": ("Smooth_hockey",),
    "geomean": ("constRec", "a", "FLQuant(a,dimnames=dimnames(rec))"),
}


def _bare(text: str) -> str:
    return "".join(text.split()).removeprefix("rec~")


_KNOWN = {
    _bare(text): curve
    for name, curve in CURVES.items()
    for text in (name, curve.formula, *_SPELLINGS.get(name, ()))
}


def built_in(text: str) -> Curve | None:
    """The built-in curve with this name or formula, if there is one."""
    return _KNOWN.get(_bare(text))


def find_curve(model: Model, covariates: Iterable[str] = ()) -> Curve:
    """The curve of a model. In a formula, the names that are not `covariates` are parameters."""
    if isinstance(model, Curve):
        return model
    if not isinstance(model, str):
        raise FlpyError(
            f"a stock-recruit model is a name, a formula or a flpy.Curve, not {model!r}"
        )
    if curve := built_in(model):
        return curve
    if re.fullmatch(r"[\w.\s-]*", model):
        raise FlpyError(unknown("stock-recruit model", model, CURVES))
    formula = Formula(model)
    return Curve(f"rec ~ {formula.text}", formula, covariates=tuple(covariates))


def as_model(model: Model) -> Model:
    """How objects hold a model: as text if that says it all, so that files can store it."""
    if isinstance(model, Curve):
        is_text = CURVES.get(model.name) is model or model.name == f"rec ~ {model.formula}"
        return model.name if is_text else model
    return str(model) if isinstance(model, str) else model
