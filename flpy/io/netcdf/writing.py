"""Taking an object apart into netCDF groups and variables, and a description of how they fit."""

import math
import re
import struct
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

import flpy
from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import Labels, is_numbered
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import Named
from flpy.io.r.codec.encode import encoded
from flpy.io.r.elements import label_on


def public_class(name: str) -> Any:
    """flpy's public class of this name, or None. A file can name no other class."""
    found = getattr(flpy, name) if name in flpy.__all__ else None
    is_plain_data = isinstance(found, type) and (attrs.has(found) or issubclass(found, Named))
    return found if is_plain_data else None


@attrs.define
class Group:
    """What one netCDF group is to hold."""

    path: str
    names: set[str] = attrs.field(factory=set)
    #: The stored name of each dimension, by its own name and labels (or length).
    dims: dict[tuple[str, Labels | int], str] = attrs.field(factory=dict)
    variables: dict[str, tuple[list[str], np.ndarray, dict[str, Any]]] = attrs.field(factory=dict)
    about: dict[str, Any] = attrs.field(factory=dict)
    children: list["Group"] = attrs.field(factory=list)

    def claim(self, wanted: str) -> str:
        """A free name that netCDF allows, as near as can be to the one wanted."""
        name = stem = re.sub(r"[^\w .+-]", "_", wanted[:60]).lstrip(" .+-_").rstrip() or "data"
        number = 1
        while name in self.names:
            name = f"{stem}_{(number := number + 1)}"
        self.names.add(name)
        return name

    def child(self, name: str | None) -> "Group":
        """A new group inside this one. The file's own object, which has no name, stays here."""
        if name is None:
            return self
        self.children.append(Group(f"{self.path}{self.claim(name)}/"))
        return self.children[-1]

    def dim(self, name: str, labels: Labels | int) -> str:
        if (name, labels) not in self.dims:
            self.dims[name, labels] = stored = self.claim(name)
            if not isinstance(labels, int):
                self.variables[stored] = [stored], np.array(labels), {}
        return self.dims[name, labels]

    def add(self, name: str | None, dims: list[str], values: np.ndarray, **about: Any) -> str:
        stored = self.claim(name or "data")
        self.variables[stored] = dims, values, about
        return self.path + stored

    def walk(self) -> Iterator["Group"]:
        yield self
        for child in self.children:
            yield from child.walk()


def describe(value: Any, group: Group, name: str | None = None) -> Any:
    """JSON for `value`, whose arrays go into `group`. Every JSON object has a "type"."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"type": "float", "bits": struct.pack(">d", value).hex()}  # Keeps R's NA.
    if value is None or isinstance(value, int | float | str):
        return value
    if value is pd.NA:
        return {"type": "na"}
    if isinstance(value, bytes):
        return describe(np.frombuffer(value, np.uint8), group, name) | {"type": "bytes"}
    if isinstance(value, range):
        return {"type": "range", "range": [value.start, value.stop, value.step]}
    if isinstance(value, FLQuant | FLPar):
        return _labelled(value, group, name)
    if isinstance(value, np.ndarray):
        return _array(value, group, name)
    if isinstance(value, xr.Dataset | xr.DataArray):
        return _xarray(value, group.child(name))
    if isinstance(value, pd.DataFrame | pd.Series):
        return _table(value, group.child(name))
    if isinstance(value, pd.Categorical):
        return _column(pd.Series(value), group, name or "factor") | {"type": "Categorical"}
    if isinstance(value, pd.Index):
        return _index(value, group)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return {"type": "elements", "column": _column(pd.Series(value), group, name or "values")}
    if isinstance(value, pd.Timestamp):
        return {"type": "scalar", "of": describe(pd.array([value]), group, name)}
    if isinstance(value, np.datetime64 | np.timedelta64):
        return {"type": "scalar", "of": _array(np.array([value]), group, name)}
    if isinstance(value, list | tuple | set | frozenset):
        kind = next(k for k in (list, tuple, set, frozenset) if isinstance(value, k))
        items = [describe(x, group, f"{name or 'item'}_{i}") for i, x in enumerate(value, 1)]
        return {"type": kind.__name__, "items": items}
    if isinstance(value, Mapping) and not attrs.has(type(value)):
        return _mapping(value, group.child(name))
    return _instance(value, group, name)


def _mapping(value: Mapping[Any, Any], group: Group) -> dict[str, Any]:
    items = [[describe(k, group, "key"), describe(v, group, str(k))] for k, v in value.items()]
    if not isinstance(value, Named):
        return {"type": "dict", "items": items}
    extras = describe(value.r_extras, group, "r_extras")
    return {
        "type": "named",
        "class": _class_of(value, group.path),
        "items": items,
        "extras": extras,
    }


def _class_of(value: Any, place: str) -> list[str]:
    """The class as a file names it: by its public name, so that its code is free to move."""
    cls = type(value)
    if public_class(cls.__name__) is not cls:
        raise FlpyError(f"netCDF cannot hold the {cls.__name__} at {place}")
    return ["flpy", cls.__name__]


def _instance(value: Any, parent: Group, name: str | None) -> dict[str, Any]:
    cls = _class_of(value, parent.path + (name or ""))
    if cls[1] == "RCode":
        return {"type": "r_code", "stream": describe(bytes(encoded(value.node)), parent, name)}
    group = parent.child(name)
    parts = {
        field.alias: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init
    }
    if cls[1] == "RObject":
        del parts["origin"]  # A second copy of the slots, as R stored them.
    # The fullest arrays go first, so that their dimensions get the plain names.
    order = sorted(
        parts, key=lambda key: -parts[key].values.size if isinstance(parts[key], FLQuant) else 0
    )
    fields = {key: describe(parts[key], group, key) for key in order}
    group.about["flpy_class"] = cls[1]
    return {"type": "instance", "class": cls, "fields": fields}


def _labelled(value: FLQuant | FLPar, group: Group, name: str | None) -> dict[str, Any]:
    """A variable with coordinates. It leaves out a single label that the group has otherwise."""
    dims: list[dict[str, Any]] = []
    stored, shape = [], []
    for dim, labels in value.labels.items():
        dims.append({"name": dim})
        if len(labels) > 1 or (labels and ((dim, labels) in group.dims or dim not in group.names)):
            stored.append(group.dim(dim, labels))
            shape.append(len(labels))
            if is_numbered(labels):
                dims[-1]["coordinate"] = group.path + stored[-1]
                continue
        dims[-1]["labels"] = labels
    about: dict[str, Any] = {
        "type": type(value).__name__,
        "dims": dims,
        "units": value.units,
        "variable": None,
    }
    if isinstance(value, FLQuant) and value.provenance:
        about["provenance"] = value.provenance
    if value.values.size:
        units = value.units if isinstance(value.units, str) else ", ".join(value.units)
        about["variable"] = group.add(name, stored, value.values.reshape(shape), units=units)
    return about


def _array(value: np.ndarray, group: Group, name: str | None) -> dict[str, Any]:
    about = {"type": "array", "dtype": value.dtype.str, "shape": value.shape}
    if label := label_on(value):
        about["r_type"] = label
    if isinstance(value, np.ma.MaskedArray):
        mask = _array(np.ma.getmaskarray(value), group, f"{name}_mask")
        return _array(value.data, group, name) | {"mask": mask}
    if value.dtype.kind in "OU" or not value.size:
        return about | {"items": [describe(each, group, name or "item") for each in value.flat]}
    if value.dtype.kind not in "biufcmM":
        raise FlpyError(f"netCDF cannot hold the {value.dtype} array at {group.path}{name or ''}")
    if value.dtype.kind not in "iuf":  # netCDF has no such type, so keep the bits.
        bits = "u1" if value.dtype.kind == "b" else "i4" if value.dtype.kind == "c" else "i8"
        value = np.ascontiguousarray(value).view(bits)
    dims = [group.dim(f"dim_{axis}", size) for axis, size in enumerate(value.shape)]
    return about | {"variable": group.add(name, dims, value)}


def _xarray(value: xr.Dataset | xr.DataArray, group: Group) -> dict[str, Any]:
    if isinstance(value, xr.DataArray):
        dataset = value.to_dataset(
            name="data" if value.name in (None, *value.coords) else value.name
        )
        return _xarray(dataset, group) | {"type": "DataArray", "name": value.name}
    dims = {dim: group.dim(str(dim), size) for dim, size in value.sizes.items()}
    names = {name: dims.get(name) or group.claim(str(name)) for name in value.variables}
    about: dict[str, Any] = {"type": "Dataset", "coords": [], "data_vars": []}
    for name, variable in value.variables.items():
        values, stored = variable.to_numpy(), names[name]
        node = {"type": "array", "dtype": values.dtype.str, "shape": values.shape}
        if values.dtype.kind in "iuf":
            node["variable"] = group.path + stored
        else:
            node = _array(values, group.child(f"{stored}_exact"), stored)
        plain = {key: x for key, x in variable.attrs.items() if _is_plain(x)}
        if values.dtype.kind in "biufOU":
            group.variables[stored] = [dims[dim] for dim in variable.dims], values, plain
        entry = [name, variable.dims, node, describe(variable.attrs, group, f"{stored}_attrs")]
        about["coords" if name in value.coords else "data_vars"].append(entry)
    # netCDF's attributes cannot be None, a bool or a dict, so the description has them all.
    group.about |= {key: x for key, x in value.attrs.items() if _is_plain(x)}
    if others := [names[name] for name in value.coords if name not in dims]:
        group.about["coordinates"] = " ".join(others)
    return about | {"attrs": describe(value.attrs, group, "attrs")}


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | float | np.number) or (type(value) is int and abs(value) < 2**63)


def _table(value: pd.DataFrame | pd.Series, group: Group) -> dict[str, Any]:
    frame = value.to_frame() if isinstance(value, pd.Series) else value
    return {
        "type": "Series" if isinstance(value, pd.Series) else "DataFrame",
        "name": describe(value.name if isinstance(value, pd.Series) else None, group),
        "index": _index(frame.index, group),
        "columns": _index(frame.columns, group),
        "values": [_column(column, group, str(key)) for key, column in frame.items()],
        "attrs": describe(value.attrs, group, "attrs"),
    }


def _index(index: pd.Index, group: Group) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        levels = [describe(range(index.start, index.stop, index.step), group)]
    else:
        levels = [_column(index.get_level_values(i), group, "index") for i in range(index.nlevels)]
    return {"type": "Index", "levels": levels, "names": list(index.names)}


def _column(column: pd.Series | pd.Index, group: Group, name: str) -> dict[str, Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = column.array
        codes, levels = _array(values.codes, group, name), _index(values.categories, group)
        return {"type": "factor", "codes": codes, "levels": levels, "ordered": bool(values.ordered)}
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        times = _array(column.array.tz_convert(None).to_numpy(), group, name)
        return {"type": "times", "values": times, "zone": str(column.dtype.tz)}
    values = column.to_numpy(None if isinstance(column.dtype, np.dtype) else object)
    return {"type": "column", "values": _array(values, group, name), "dtype": str(column.dtype)}
