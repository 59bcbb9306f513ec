"""FLSR and FLBRP to and from R. A formula is recognised by its text, never evaluated."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.refpts.brp import FLBRP, QUANTS
from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import is_numbered
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import as_age, as_age_range
from flpy.core.named import FLQuants, same
from flpy.io.r import subclasses, vectors
from flpy.io.r.classes import as_text, read_range, text_slot
from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import decode
from flpy.io.r.codec.encode import encoded
from flpy.io.r.codec.tree import Node
from flpy.io.r.values import RCode, RObject
from flpy.recruitment.curves.curve import Curve
from flpy.recruitment.curves.table import Model, built_in
from flpy.recruitment.sr import FLSR

#: Curves that are read as a and b.
_STEEPNESS = {"bevholtSV": "bevholt", "rickerSV": "ricker"}
_SERIES = ("rec", "ssb", "fitted", "residuals")
#: Slots that describe one curve and its fit, and are written back only beside that curve.
_OF_THE_CURVE = (
    *("model", "params", "logl", "gr", "initial", "distribution", "logerror", "covar"),
    *("logLik", "vcov", "hessian", "details"),
)
_BRP_SLOTS = tuple(f.name for f in attrs.fields(FLBRP) if str(f.type).startswith("FLQuant"))
_BRP_OPTIONAL = tuple(f.name for f in attrs.fields(FLBRP) if f.type == "FLQuant | None")
#: What a slot that flpy leaves empty means, where it has a meaning.
_BRP_NEUTRAL = {"bycatch_harvest": 0.0, "bycatch_wt": 0.0, "availability": 1.0}


def from_r(source: RObject, r_class: str) -> FLSR | FLBRP:
    curve = _curve(source)
    fields = dict(curve)
    fields |= {name: as_text(source.slots.get(name)) for name in ("name", "desc")}
    stored = source.origin.attributes if source.origin else {}
    kept = tree.named_list({name: stored[name] for name in _OF_THE_CURVE if name in stored})
    entries = read_range(source)
    extras = {name: source.slots.get(name) for name in ("name", "desc")} | {"range": entries}
    # As bytes, R's functions can be copied and saved along with the object.
    extras |= {"slots": np.frombuffer(encoded(kept), "u1"), **curve}
    if r_class != source.r_class:
        own = _SERIES if r_class == "FLSR" else [name.replace("_", ".") for name in _BRP_SLOTS]
        used = ("name", "desc", "range", *own, *_OF_THE_CURVE, *["refpts"] * (r_class == "FLBRP"))
        extras |= subclasses.remember(source, used)
    if r_class == "FLSR":
        if source.slots.get("logerror") is False:
            raise FlpyError("its residuals are not on the log scale")
        series: dict[str, Any] = {name: _unless_empty(source[name]) for name in _SERIES}
        extras["empty"] = {name: source[name] for name in _SERIES if series[name] is None}
        vcov = _read_vcov(source.slots.get("vcov"), source["params"], fields["params"])
        covar = source.slots.get("covar")
        fields["covar"] = covar if isinstance(covar, FLQuants) else None
        return FLSR(**fields, **series, vcov=vcov, r_extras=extras)
    for name in _BRP_SLOTS:
        value = source.slots.get(name.replace("_", "."))
        blank = name in _BRP_OPTIONAL and same(_stand_in(name, source["landings.sel"]), value)
        fields[name] = None if blank else value
    return FLBRP(
        **fields,
        refpts=source["refpts"] if isinstance(source["refpts"], FLPar) else None,
        plusgroup=as_age(entries.get("plusgroup")),
        fbar_range=as_age_range((entries.get("minfbar"), entries.get("maxfbar"))),
        r_extras=extras,
    )


def _curve(source: RObject) -> dict[str, Any]:
    text, params = source["model"].text, source["params"]
    model = curve.name if (curve := built_in(text)) else text
    if model in _STEEPNESS and np.isfinite(params.values).all():
        given = {name: params[name] for name in ("s", "v", "spr0")}
        params = FLSR.from_steepness(_STEEPNESS[model], **given).params
        return {"model": _STEEPNESS[model], "params": params}
    return {"model": model, "params": params}


def _unless_empty(quant: FLQuant) -> FLQuant | None:
    return None if quant.values.size == 1 and np.isnan(quant.values).all() else quant


def _read_vcov(vcov: Any, stored: FLPar, params: FLPar) -> FLPar | None:
    if not isinstance(vcov, xr.DataArray) or vcov.ndim != 3 or stored is not params:
        return None
    return FLPar(vcov.rename(dict(zip(vcov.dims, ("params", "with", "iter"), strict=True))))


def to_r(obj: FLSR | FLBRP) -> RObject:
    extras = obj.r_extras
    slots = {name: text_slot(getattr(obj, name), extras.get(name)) for name in ("name", "desc")}
    slots |= {"model": _formula(obj.model), "params": obj.params}
    slots |= _sr_slots(obj) if isinstance(obj, FLSR) else _brp_slots(obj)
    if extras.get("model") == obj.model and same(extras["params"], obj.params):
        kept = decode(np.asarray(extras["slots"], "u1").tobytes())
        slots |= dict(zip(kept.texts("names"), map(RCode, kept.value), strict=True))
    r_class, package = ("FLSR", "FLCore") if isinstance(obj, FLSR) else ("FLBRP", "FLBRP")
    return subclasses.restore(RObject(r_class, package, slots), extras)


def _formula(model: Model) -> RCode:
    if curve := model if isinstance(model, Curve) else built_in(model):
        if not curve.formula:
            raise FlpyError(f"to write the {curve.name} curve to R, give the Curve its formula")
        return RCode.formula(f"rec ~ {curve.formula}")
    if model == "NULL":
        return RCode(Node(tree.LIST, [], {"class": tree.strings(["formula"])}))
    return RCode.formula(str(model) if "~" in str(model) else f"rec ~ {model}")


def _sr_slots(sr: FLSR) -> dict[str, Any]:
    """The likelihood and starting values are R's own: `model(sr) <- "ricker"` sets them there."""
    blank = FLQuant(units="NA") if sr.rec is None else _filled(sr.rec, math.nan, sr.rec.years)
    slots: dict[str, Any] = {}
    for name in _SERIES:
        series = getattr(sr, name)
        slots[name] = sr.r_extras.get("empty", {}).get(name, blank) if series is None else series
    ages, years = list(slots["rec"].labels.values())[:2]
    ends = [own[i] if is_numbered(own) else math.nan for i in (0, -1) for own in (ages, years)]
    entries = dict(zip(("min", "minyear", "max", "maxyear"), ends, strict=True))
    no_array = RCode(Node(tree.DOUBLE, np.empty(0), {"dim": tree.integers([0])}))
    no_function = RCode(Node(tree.CLOSURE, [Node(tree.GLOBAL_ENV), *[Node(tree.NULL)] * 2]))
    unknown = vectors.to_vector(math.nan)
    about = {"class": tree.strings(["logLik"]), "df": unknown, "nobs": unknown}
    return slots | {
        "range": pd.Series(sr.r_extras.get("range") or entries, dtype=float),
        **dict.fromkeys(("logl", "gr", "initial"), no_function),
        "distribution": pd.Categorical([], categories=["lnorm"]),
        "logLik": RCode(Node(tree.DOUBLE, unknown.value, about)),
        "vcov": no_array
        if sr.vcov is None
        else sr.vcov.data.rename({"params": "dim_0", "with": "dim_1"}),
        "hessian": no_array,
        "details": [],
        "covar": sr.covar or FLQuants(),
        "logerror": True,
    }


def _brp_slots(brp: FLBRP) -> dict[str, Any]:
    slots: dict[str, Any] = {}
    for name in _BRP_SLOTS:
        value = getattr(brp, name)
        if value is None and name == "fbar":
            value = FLQuant(np.linspace(0, 4, 101), units="f")
        elif value is None:
            value = _stand_in(name, brp.landings_sel)
        slots[name.replace("_", ".")] = value
    ages = brp.landings_sel.ages
    limits = (ages[0], ages[-1], brp.plusgroup, *(brp.fbar_range or (None, None)))
    entries: Mapping[str, Any] = brp.r_extras.get("range", {}) | dict(
        zip(("min", "max", "plusgroup", "minfbar", "maxfbar"), limits, strict=True)
    )
    points = {"refpt": ["virgin", "msy", "crash", "f0.1", "fmax"], "quant": list(QUANTS)}
    to_find = FLPar(xr.DataArray(math.nan, points, list(points)), units="NA")
    refpts = to_find if brp.refpts is None else brp.refpts
    return slots | {"range": pd.Series(entries, dtype=float), "refpts": refpts}


def _stand_in(name: str, at_age: FLQuant) -> FLQuant:
    """What R is given for a slot of an FLBRP that flpy leaves empty."""
    if name in _BRP_NEUTRAL or name == "price":
        return _filled(at_age, _BRP_NEUTRAL.get(name, math.nan), [1])
    return FLQuant()


def _filled(like: FLQuant, value: float, years: Any) -> FLQuant:
    """One iteration of `value`, over the other labels of `like`."""
    labels = {**like.labels, "year": years, "iter": 1}
    labels["age"] = labels.pop(like.quant)
    return FLQuant(value, units="NA", quant=like.quant, **labels)
