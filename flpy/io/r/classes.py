"""FLR's classes, slot by slot: an `RObject` to one of flpy's classes, and back.

What R has and flpy's class lacks is kept in the object's `r_extras`, to be written again.
"""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import Relationship
from flpy.core.catch import FLCatch, FLCatches
from flpy.core.composite import Composite
from flpy.core.fleet import FLFleet, FLFleets, FLMetier, FLMetiers
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices
from flpy.core.named import FLQuants, Named, same
from flpy.core.stock import FLBiol, FLBiols, FLStock, FLStocks
from flpy.io.r import subclasses
from flpy.io.r.values import RCode, RDict, RObject

_FLEET = (FLCatch, FLCatches, FLMetier, FLMetiers, FLFleet, FLFleets)
_CORE = (FLQuants, FLStock, FLStocks, FLBiol, FLBiols, FLIndex, FLIndexBiomass, FLIndices)
#: flpy's class for each of R's. FLBEIA's fleet classes end in "Ext".
CLASSES: dict[str, Any] = {cls.__name__: cls for cls in (*_CORE, *_FLEET)}
CLASSES |= {f"{cls.__name__}Ext": cls for cls in _FLEET}

_TEXTS = ("name", "desc", "gear", "type", "distribution")
_PARTS = ("catches", "metiers")
_CATCH = ("landings_n", "landings_wt", "discards_n", "discards_wt", "price", "catch_q")
_TOTALS = ("landings", "landings_sel", "discards", "discards_sel")
#: Three packages define a catch class, each with its own slots.
_CATCH_SLOTS = {
    "FLBEIA": (*_CATCH, *_TOTALS, "alpha", "beta"),
    "FLFleet": (*_CATCH, *_TOTALS),
    "FLFishery": (*_CATCH, "catch_sel"),
}
_WIDENED = "flpy.widened"
_NO_TEXT = np.array([], dtype=str)


def _no_params() -> FLPar:
    """Not a constant, as the first DataArray makes xarray import Dask, which takes 0.3 s."""
    return FLPar({"": math.nan}, units="NA")


def from_r(source: RObject, r_class: str) -> Composite | Named[Any]:
    """The flpy object for `source`, whose class is or extends `r_class`, one of `CLASSES`."""
    cls = CLASSES[r_class]
    used = _slots_of(cls)
    own = {name: part for name, part in source.slots.items() if name in used}
    for name, part in (own | dict(_items(source))).items():
        if isinstance(part, RObject) and part.problem:
            raise FlpyError(f"{name}: {part.problem}")
    # The fleet classes have since moved out of FLCore.
    moved = cls in _FLEET and source.package == "FLCore"
    extras: dict[str, Any] = {"package": "FLFleet" if moved else source.package}
    is_subclass = r_class != source.r_class
    if is_subclass and cls in _FLEET:
        parts = next((own[name] for name in _PARTS if name in own), None)
        by_parts = "FLFleet" if parts is None else _fleet_package(parts)
        extras["package"] = "FLBEIA" if r_class.endswith("Ext") else by_parts
    # Scripts also hang notes on a plain stock, with attr().
    if is_subclass or (cls is FLStock and source.slots.keys() - used):
        extras |= subclasses.remember(source, used)
    if issubclass(cls, Named):
        new = cls(_items(source))
        extras |= {name: source.slots[name] for name in ("lock", "desc") if name in source.slots}
        if source.origin and source.origin.texts("names") != list(new):
            extras["names"] = (list(new), source.origin.texts("names"))
        new.r_extras = extras
        return new
    fields: dict[str, Any] = {}
    for field in attrs.fields(cls):
        value = source.slots.get(field.name.replace("_", "."))
        if field.name in _TEXTS:
            fields[field.name], extras[field.name] = as_text(value), value
        elif cls is FLBiol and isinstance(value, RObject):
            model = extras[field.name] = _relationship(value)
            if field.name != "rec":
                fields[field.name] = _stored(model, field.name)
            elif model != Relationship(model="~rec", params=_no_params()):
                fields["rec"] = model
        elif value is not None and ("by_age" in field.metadata or field.name in _PARTS):
            fields[field.name] = value
    if cls is FLStock and {"harvest", "harvest_spwn"} <= fields.keys():
        extras["iters"] = [fields[name].iters for name in ("harvest_spwn", "harvest")]
        if _WIDENED in source.slots:
            fields["harvest_spwn"] = _narrowed(fields["harvest_spwn"])
    if cls in (FLIndex, FLIndexBiomass) and _is_marked_as_biomass(fields):
        return _biomass_index(source, cls, fields, extras)
    return cls.from_range(read_range(source), r_extras=extras, **fields)


def _slots_of(cls: type[Any]) -> set[str]:
    """R's names of the slots that flpy's class holds."""
    if issubclass(cls, Named):
        return {"lock", "desc"}
    own = [f.name for f in attrs.fields(cls) if "by_age" in f.metadata or f.name in _TEXTS + _PARTS]
    return {
        "range",
        _WIDENED,
        *(name.replace("_", ".") for name in own),
        *["rec"] * (cls is FLBiol),
    }


def _is_marked_as_biomass(fields: Mapping[str, Any]) -> bool:
    """FLSAM and tuning files give a biomass index the age -1. Others say so in its type."""
    ages = fields["index"].ages.tolist() if "index" in fields else None
    return ages == [-1] or (ages == ["all"] and "biomass" in fields.get("type", "").lower())


def _biomass_index(
    source: RObject, cls: type, fields: dict[str, Any], extras: dict[str, Any]
) -> FLIndexBiomass:
    """The index with the age "all", and a note of how R had it."""
    entries, kind = read_range(source), fields.pop("type", None)
    marked = [k for k, v in fields.items() if isinstance(v, FLQuant) and v.ages.tolist() == [-1]]
    fields |= {name: _with_age(fields[name], "all") for name in marked}
    unset = {key: entries[key] for key in ("min", "max", "plusgroup") if entries.get(key, 0) < 0}
    extras["marked"] = {"class": cls.__name__, "slots": marked, "range": unset, "type": kind}
    entries |= dict.fromkeys(unset, math.nan)
    return FLIndexBiomass.from_range(entries, r_extras=extras, **fields)


def _marked_again(obj: RObject, extras: Mapping[str, Any]) -> RObject:
    marked, slots = extras["marked"], dict(obj.slots)
    for name in (name.replace("_", ".") for name in marked["slots"]):
        if slots[name].ages.tolist() == ["all"]:
            slots[name] = _with_age(slots[name], -1)
    slots["range"] = slots["range"].fillna(marked["range"])
    if marked["type"] is not None:
        slots["type"] = text_slot(marked["type"], extras.get("type"))
    return RObject(marked["class"], obj.package, slots)


def _with_age(quant: FLQuant, age: int | str) -> FLQuant:
    _, *labels = quant.labels.values()
    return FLQuant.wrap(quant.values, ((age,), *labels), quant.quant, quant.units)


def _items(source: RObject) -> Mapping[str, Any]:
    if isinstance(source.data, list):
        return {str(position): item for position, item in enumerate(source.data, 1)}
    return source.data if isinstance(source.data, dict) else {}


def as_text(value: Any) -> str:
    """A character slot as one text. R leaves them empty, NA or, in old files, several long."""
    parts = [value] if value is None or np.isscalar(value) else list(value)
    return " ".join(part for part in parts if isinstance(part, str))


def read_range(source: RObject) -> dict[str, float]:
    entries = source.slots.get("range")
    if not isinstance(entries, pd.Series):
        return {}
    return dict(zip(entries.index.tolist(), map(float, entries.tolist()), strict=True))


def _relationship(source: RObject) -> Relationship:
    model = source["model"].text
    return Relationship(model=model, params=source["params"], quants=FLQuants(_items(source)))


def _stored(model: Relationship, name: str) -> FLQuant | None:
    """The FLQuant that a predictModel stands for, as in `~mat`; None if it holds nothing."""
    wanted = model.model.partition("~")[2].strip()
    if wanted in model.quants:
        return model.quants[wanted]
    if not model.quants and wanted in (name, "NA"):
        return None
    raise FlpyError(
        f"its {name} is the formula {model.model}, which flpy does not evaluate. "
        f"In R, store the values first: {name}(x) <- predictModel({name} = {name}(x), "
        f"model = ~{name})"
    )


def to_r(obj: Composite | Named[Any], package: str | None = None) -> RObject:
    """The S4 object for `obj`, in today's layout. A fleet's parts follow its `package`."""
    cls: Any = next((cls for cls in type(obj).__mro__ if cls in (*_CORE, *_FLEET)), None)
    if cls is None:
        raise FlpyError(f"R has no counterpart of {type(obj).__name__}")
    extras = getattr(obj, "r_extras", {})
    package = (package or _fleet_package(obj)) if cls in _FLEET else "FLCore"
    r_class = cls.__name__ + "Ext" * (package == "FLBEIA")
    if isinstance(obj, Named):
        items = RDict({k: to_r(v, package) if cls in _FLEET else v for k, v in obj.items()})
        keys, names = extras.get("names", (None, None))
        slots = {"lock": extras.get("lock", False), "desc": extras.get("desc", _NO_TEXT)}
        slots["names"] = np.array(names if keys == list(obj) else list(obj), dtype=object)
        return subclasses.restore(RObject(r_class, package, slots, data=items), extras)
    slots = {"range": pd.Series(_range(obj), dtype=float)}
    for field in attrs.fields(cls):
        name, value = field.name, getattr(obj, field.name)
        if name in _TEXTS:
            slots[name] = text_slot(value, extras.get(name))
        elif name in _PARTS:
            slots[name] = to_r(value, package)
        elif cls is FLBiol and name in ("mat", "fec", "rec"):
            slots[name] = _predict_model(name, value, extras.get(name))
        elif cls is FLBiol and name == "harvest_spwn" and value is None:
            continue  # R has no such slot, so it is written only where it is needed.
        elif "by_age" in field.metadata and (cls is not FLCatch or name in _CATCH_SLOTS[package]):
            slots[name.replace("_", ".")] = value
    if isinstance(obj, FLCatch):
        _check_catch(obj, package)
    if isinstance(obj, FLStock):
        slots |= _spawning_slots(obj)
    new = RObject(r_class, package, slots)
    return subclasses.restore(_marked_again(new, extras) if "marked" in extras else new, extras)


def _fleet_package(obj: Any) -> str:
    """The package that `obj` or its first part came from; else FLBEIA, which has every slot."""
    if (package := getattr(obj, "r_extras", {}).get("package")) in _CATCH_SLOTS:
        return package
    parts = obj if isinstance(obj, Named) else getattr(obj, "metiers", getattr(obj, "catches", {}))
    return next((_fleet_package(part) for part in parts.values()), "FLBEIA")


def _check_catch(catch: FLCatch, package: str) -> None:
    if isinstance(catch.catch_q, FLPar) != (package == "FLFishery"):
        wanted = "FLPar" if package == "FLFishery" else "FLQuant"
        raise FlpyError(f"{package} needs an {wanted} as the catch_q of {catch.name!r}")
    if (
        package != "FLBEIA"
        and np.isfinite([*catch.alpha.values.flat, *catch.beta.values.flat]).any()
    ):
        message = f"{package}'s FLCatch has no alpha or beta: those of {catch.name!r} are left out"
        warn(message, DataWarning)


def text_slot(text: str, as_read: Any) -> Any:
    """`text`, or the `character(0)` that it was read from."""
    return _NO_TEXT if not text and isinstance(as_read, np.ndarray) else text


def _range(obj: Composite) -> dict[str, float]:
    entries = obj.range
    if not isinstance(obj, FLStock) or obj.fbar_range:
        return entries
    # FLCore's validObject stops at an Fbar range of NA. An empty one is valid, and gives no Fbar.
    read = {key: value for key, value, _ in obj.range_as_read if value is not None}
    unset = {"minfbar": math.inf, "maxfbar": -math.inf}
    return entries | {key: entries[key] if key in read else end for key, end in unset.items()}


def _spawning_slots(stock: FLStock) -> dict[str, Any]:
    """harvest.spwn with as many iterations as harvest, and a note of that for the way back.

    Given fewer, FLCore 2.6.30's `ssb` silently uses the first iteration's F in all of them.
    """
    share, iters = stock.harvest_spwn, stock.harvest.iters
    as_read = stock.r_extras.get("iters") == [share.iters, iters]
    if share.iters >= iters or as_read or not np.nan_to_num(share.values).any():
        return {}
    return {"harvest.spwn": share.expand(iter=stock.labels["iter"]), _WIDENED: True}


def _narrowed(share: FLQuant) -> FLQuant:
    first = share.values[..., :1]
    if not np.array_equal(share.values, np.broadcast_to(first, share.shape), equal_nan=True):
        return share
    *labels, _ = share.labels.values()
    return FLQuant.wrap(first, (*labels, (1,)), share.quant, share.units)


def _predict_model(name: str, value: Any, as_read: Relationship | None) -> RObject:
    if isinstance(value, Relationship):
        model = value
    elif value is None:
        model = Relationship(model=f"~{name}")
    elif as_read and name != "rec" and _still_holds(_stored(as_read, name), value):
        model = as_read
    else:
        model = Relationship(model=f"~{name}", quants=FLQuants({name: value}))
    slots = {
        "lock": False,
        "names": np.array(list(model.quants), dtype=str),
        "desc": _NO_TEXT,
        "params": _no_params() if model.params is None else model.params,
        "model": RCode.formula(model.model if "~" in model.model else f"~{model.model or name}"),
    }
    return RObject("predictModel", "FLCore", slots, data=dict(model.quants))


def _still_holds(stored: FLQuant | None, value: FLQuant) -> bool:
    return bool(np.isnan(value.values).all()) if stored is None else same(stored, value)
