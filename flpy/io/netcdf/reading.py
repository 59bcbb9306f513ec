"""Putting an object together again from a netCDF file and its description.

Only arrays of numbers are read from the file's variables. Text and dimensions come from the
description, because HDF5 keeps them in a heap that it can loop in for ever if it is damaged.
"""

import struct
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.core.arrays.labels import Labels, as_labels
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.io.netcdf.limits import Budget
from flpy.io.netcdf.writing import public_class
from flpy.io.r.codec.decode import decode
from flpy.io.r.elements import labelled
from flpy.io.r.values import RCode

_SEQUENCES = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}


class Reader:
    """Builds the values that `writing.describe` described."""

    def __init__(self, file: h5py.File, max_size: float) -> None:
        self._file, self._budget = file, Budget(file, max_size)
        self._coordinates: dict[str, Labels] = {}

    def build(self, node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        match node["type"]:
            case "float":
                return struct.unpack(">d", bytes.fromhex(node["bits"]))[0]
            case "na":
                return pd.NA
            case "bytes":
                return self._array(node).tobytes()
            case "range":
                return range(*node["range"])
            case "FLQuant" | "FLPar":
                return self._labelled(node)
            case "array":
                return self._array(node)
            case "Dataset" | "DataArray":
                return self._xarray(node)
            case "DataFrame" | "Series" | "Index" | "factor" | "times" | "column":
                return self._pandas(node)
            case "Categorical":
                return self._pandas(node | {"type": "factor"}).array
            case "elements":
                return self.build(node["column"]).array
            case "scalar":
                return self.build(node["of"])[0]
            case "dict":
                return self._items(node)
            case "named":
                return _class(node)(self._items(node), r_extras=self.build(node["extras"]))
            case "instance":
                return _class(node)(**{k: self.build(v) for k, v in node["fields"].items()})
            case "r_code":
                return RCode(decode(self.build(node["stream"])))
        return _SEQUENCES[node["type"]](map(self.build, node["items"]))

    def _items(self, node: dict[str, Any]) -> dict[Any, Any]:
        return {self.build(key): self.build(value) for key, value in node["items"]}

    def _values(self, path: str) -> np.ndarray:
        variable = self._file[path]
        if variable.dtype.kind not in "iuf":
            raise FlpyError(f"it is damaged ({path} is not the array that was written)")
        self._budget.charge(variable)
        return np.asarray(variable[()])

    def _labels(self, dim: dict[str, Any]) -> Labels:
        if "labels" in dim:
            return as_labels(dim["labels"])
        if (path := dim["coordinate"]) not in self._coordinates:
            self._coordinates[path] = as_labels(self._values(path))
        return self._coordinates[path]

    def _labelled(self, node: dict[str, Any]) -> FLQuant | FLPar:
        labels = {dim["name"]: self._labels(dim) for dim in node["dims"]}
        values = self._values(node["variable"]) if node["variable"] else np.empty(0)
        values = values.reshape([len(each) for each in labels.values()])
        if node["type"] == "FLPar":
            coords = {dim: list(each) for dim, each in labels.items()}
            return FLPar(xr.DataArray(values, coords, list(labels)), units=node["units"])
        if values.ndim != 6:
            raise FlpyError(f"it is damaged ({node['variable']} lacks a dimension)")
        quant = next(iter(labels))
        return FLQuant.wrap(
            values, tuple(labels.values()), quant, node["units"], node.get("provenance")
        )

    def _array(self, node: dict[str, Any]) -> np.ndarray:
        dtype = np.dtype(node["dtype"])
        if dtype.kind not in "biufcmMOU":
            raise FlpyError(f"it is damaged (flpy writes no array of {dtype})")
        if "items" in node:
            items = np.fromiter(map(self.build, node["items"]), object)
            values = items.astype(str if dtype.kind == "U" else dtype)
        else:
            values = self._values(node["variable"])
            values = values.astype(dtype, copy=False) if dtype.kind in "iuf" else values.view(dtype)
        values = labelled(values.reshape(node["shape"]), node.get("r_type", ""))
        return np.ma.MaskedArray(values, self._array(node["mask"])) if "mask" in node else values

    def _xarray(self, node: dict[str, Any]) -> xr.Dataset | xr.DataArray:
        def variables(kind: str) -> dict[str, Any]:
            return {
                name: (dims, self._array(values), self.build(about))
                for name, dims, values, about in node[kind]
            }

        dataset = xr.Dataset(variables("data_vars"), variables("coords"), self.build(node["attrs"]))
        if node["type"] == "Dataset":
            return dataset
        (array,) = dataset.data_vars.values()
        array.name = node["name"]
        return array

    def _pandas(self, node: dict[str, Any]) -> Any:
        match node["type"]:
            case "column":
                return pd.Series(self._array(node["values"]), dtype=node["dtype"])
            case "times":
                utc = pd.Series(self._array(node["values"])).dt.tz_localize("UTC")
                return utc.dt.tz_convert(node["zone"])
            case "factor":
                codes, levels = self._array(node["codes"]), self.build(node["levels"])
                return pd.Series(pd.Categorical.from_codes(codes, levels, node["ordered"]))
            case "Index":
                levels = [self.build(level) for level in node["levels"]]
                if len(levels) > 1:
                    return pd.MultiIndex.from_arrays(levels, names=node["names"])
                return pd.Index(levels[0], getattr(levels[0], "dtype", None), name=node["names"][0])
        table = self._table(node)
        table.attrs = self.build(node.get("attrs")) or {}
        return table

    def _table(self, node: dict[str, Any]) -> pd.Series | pd.DataFrame:
        index, columns = self.build(node["index"]), dict(enumerate(map(self.build, node["values"])))
        if node["type"] == "Series":
            return columns[0].set_axis(index).rename(self.build(node["name"]))
        frame = pd.DataFrame(columns).set_axis(index) if columns else pd.DataFrame(index=index)
        return frame.set_axis(self.build(node["columns"]), axis=1)


def _class(node: dict[str, Any]) -> Any:
    # Release 1 wrote a package before the name. Only the name counts.
    if (found := public_class(node["class"][-1])) is None:
        raise FlpyError(f"it holds a {'.'.join(node['class'])}, which is not one of flpy's classes")
    return found
