"""S4 classes that extend FLR's.

A file names an object's class but not its ancestors, so a subclass is known by its slots. Its own
name and further slots wait in `r_extras`, and go back to R with it.
"""

from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.io.r.codec import tree
from flpy.io.r.codec.decode import decode
from flpy.io.r.codec.encode import encoded
from flpy.io.r.codec.tree import Node
from flpy.io.r.values import RCode, RObject

_ABOUT = "name desc range"
_INDEX = f"{_ABOUT} distribution index index.var catch.n catch.wt effort sel.pattern index.q"
_CATCH = f"{_ABOUT} landings landings.n landings.wt discards discards.n discards.wt"
#: The slots that tell each class, with a class before any whose slots are among its own.
_SLOTS = {
    "FLStock": f"{_CATCH} catch catch.n catch.wt stock stock.n stock.wt m mat harvest "
    "harvest.spwn m.spwn",
    "FLBiol": f"{_ABOUT} n m wt mat fec rec spwn",
    "FLIndex": f"{_INDEX} type",
    "FLIndexBiomass": _INDEX,
    "FLCatchExt": f"{_CATCH} landings.sel discards.sel price catch.q alpha beta",
    "FLCatch": f"{_CATCH} landings.sel discards.sel price catch.q",
    "FLMetier": f"{_ABOUT} gear effshare vcost catches",
    "FLFleet": f"{_ABOUT} effort fcost capacity crewshare metiers",
    "FLSR": f"{_ABOUT} rec ssb covar logerror model params fitted residuals",
    "FLBRP": f"{_ABOUT} model params refpts fbar landings.sel discards.sel stock.wt m mat",
}
_LISTS = {
    "FLQuant": "FLQuants",
    "FLStock": "FLStocks",
    "FLBiol": "FLBiols",
    "FLIndex": "FLIndices",
    "FLIndexBiomass": "FLIndices",
}
#: These have the slots of another class, and another meaning: lengths for ages, statistics for
#: iterations, a formula for values.
_LOOKALIKES = frozenset({"FLStockLen", "FLQuantPoint", "FLQuantJK", "predictModel"})
_QUANT_DIMS = ["year", "unit", "season", "area", "iter"]


def parent_of(node: Node) -> str | None:
    """The FLR class that an object's class extends, if there is one."""
    slots = node.attributes
    if node.r_class in _LOOKALIKES or node.package == "methods":
        return None
    if node.kind == tree.S4:
        return next((name for name, own in _SLOTS.items() if slots.keys() >= {*own.split()}), None)
    if node.kind == tree.LIST and {"lock", "desc"} <= slots.keys():
        kinds = {_LISTS.get(item.r_class or "") or _list_for(item) for item in node.value}
        return kinds.pop() if len(kinds) == 1 and "range" not in slots else None
    dims = slots["dimnames"].texts("names") if "dimnames" in slots else []
    return "FLQuant" if "units" in slots and dims[1:] == _QUANT_DIMS else None


def _list_for(item: Node) -> str | None:
    return _LISTS.get(parent_of(item) or "") if item.package else None


def remember(source: RObject, used: Collection[str]) -> dict[str, Any]:
    """The entries of `r_extras` for an object's own class, and its slots beyond those `used`."""
    assert source.origin is not None
    slots = {name: value for name, value in source.slots.items() if name not in used}
    stored = tree.named_list({name: source.origin.attributes[name] for name in slots})
    return {
        "subclass": [source.origin.r_class, source.origin.package],
        "further_slots": slots,
        # As bytes, they are exact, and can be copied and saved along with the object.
        "further_bytes": np.frombuffer(encoded(stored), "u1"),
    }


def restore(obj: RObject, extras: Mapping[str, Any]) -> RObject:
    """The S4 object of FLR's class, as the subclass that it was read from."""
    if "subclass" not in extras:
        return obj
    stored = decode(np.asarray(extras["further_bytes"], "u1").tobytes())
    further = dict(zip(stored.texts("names"), map(RCode, stored.value), strict=True))
    r_class, package = extras["subclass"]
    return attrs.evolve(obj, r_class=r_class, package=package, slots=further | obj.slots)
