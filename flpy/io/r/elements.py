"""The elements of R's vectors: numbers, logicals, text, factors, dates, times and integer64.

Where Python's type says less than R's, as a float does of an integer that is NA, a label goes with
the values. They go back as R's type for as long as they fit it.
"""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from flpy.checks.errors import FlpyError
from flpy.io.r.codec import tree
from flpy.io.r.codec.tree import Node

Elements = NDArray[Any] | ExtensionArray

#: The label's key, in the metadata of a dtype and in the attrs of pandas and xarray.
LABEL = "r_type"
_NA_64 = np.iinfo(np.int64).min
#: A float holds every integer up to this.
_EXACT = 2**53
_DAY = 86_400
_SECONDS = {"weeks": 7 * _DAY, "days": _DAY, "hours": 3600, "mins": 60, "secs": 1}
_TIME = ("POSIXct", "POSIXt")
_CLASSES = frozenset({"Date", "POSIXct", "difftime", "integer64"})


class LabelledInt(int):
    r_type = ""


class LabelledFloat(float):
    r_type = ""


_NONE = np.array(None)


def label_of(node: Node) -> str:
    """What the Python values of a vector do not tell of its type, as JSON; often nothing."""
    classes = node.texts("class")
    has_gaps = node.kind in (tree.LOGICAL, tree.INTEGER) and (node.value == tree.NA_INTEGER).any()
    if not _CLASSES.intersection(classes) and (not has_gaps or classes):
        return ""
    about = {name: node.texts(name) for name in ("class", "tzone", "units") if node.texts(name)}
    return json.dumps([node.kind, about])


def labelled(value: Any, label: str) -> Any:
    """The value, carrying the label if it can."""
    if not label:
        return value
    if isinstance(value, np.ndarray):
        return value.view(np.dtype(value.dtype.str, metadata={LABEL: label}))
    if type(value) in (int, float):
        value = LabelledInt(value) if isinstance(value, int) else LabelledFloat(value)
        value.r_type = label
    elif hasattr(value, "attrs"):
        value.attrs[LABEL] = label
    return value


def label_on(value: object) -> str:
    if isinstance(value, np.ndarray):
        return dict(value.dtype.metadata or {}).get(LABEL, "")
    if isinstance(value, LabelledInt | LabelledFloat):
        return value.r_type
    label = getattr(value, "attrs", {}).get(LABEL)
    return label if isinstance(label, str) else ""


def read(node: Node) -> Elements:
    """A vector's elements. Those of a matrix are plain NumPy, as pandas' types have one axis."""
    values, classes, is_flat = node.value, node.texts("class"), "dim" not in node.attributes
    if node.kind == tree.STRING:
        return np.array(values, dtype=object)
    if node.is_integer64:
        return _read_integer64(values.view(np.int64), is_flat)
    if node.kind in (tree.LOGICAL, tree.INTEGER):
        missing = values == tree.NA_INTEGER
        if "factor" in classes:
            levels = pd.Index(node.texts("levels"), dtype=object).fillna("NA")
            codes = np.where(missing, -1, values - 1)
            return pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes)
        if not missing.any():
            values = values.astype(bool if node.kind == tree.LOGICAL else np.int64)
        # Nothing but NA is how R says "not filled in", whatever belongs there.
        elif node.kind == tree.LOGICAL and is_flat and not missing.all():
            return pd.arrays.BooleanArray(values.astype(bool), missing)
        else:
            values = np.where(missing, np.nan, values)
    if "Date" in classes:
        return _ticks(np.floor(values)).view("M8[D]")
    if "POSIXct" in classes:
        times = _ticks(values * 1e6).view("M8[us]")
        return _in_zone(times, _zone(node)) if is_flat else times
    if "difftime" in classes:
        return _ticks(values * 1e6 * _SECONDS[node.texts("units")[0]]).view("m8[us]")
    return values


def _read_integer64(values: NDArray[np.int64], is_flat: bool) -> Elements:
    if not (missing := values == _NA_64).any():
        return values
    if (abs(values[~missing]) <= _EXACT).all():
        return np.where(missing, np.nan, values)
    return pd.arrays.IntegerArray(values, missing) if is_flat else np.where(missing, _NONE, values)


def _ticks(values: NDArray[Any]) -> NDArray[np.int64]:
    """Whole numbers for NumPy's times, with its NaT for what is missing or infinite."""
    return np.where(abs(values) < 2.0**63, np.rint(values), _NA_64).astype(np.int64)


def _zone(node: Node) -> str:
    """The time zone that a value names, unless that is UTC."""
    zone = next(iter(node.texts("tzone")), None)
    return "" if zone in (None, "UTC", "GMT") else str(zone)


def _in_zone(times: NDArray[Any], zone: str) -> Elements:
    with suppress(KeyError, ValueError):  # R takes a zone that it does not know for UTC too.
        if zone:
            return pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).array
    return times


def as_posixct(node: Node) -> Node:
    """The instants of a POSIXlt, which is a list of the parts of dates and clock times."""
    own = dict(zip(node.texts("names"), node.value, strict=True))
    names = {"year": "year", "month": "mon", "day": "mday", "hour": "hour", "minute": "min"}
    parts = pd.DataFrame({key: read(own[name]) for key, name in names.items()}, dtype=float)
    parts = parts.assign(year=parts["year"] + 1900, month=parts["month"] + 1)
    times = pd.to_datetime(parts.assign(second=read(own["sec"])), errors="coerce")
    if zone := _zone(node):
        is_summer = np.broadcast_to(own["isdst"].value > 0, len(times))
        times = times.dt.tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward")
    return write(times.array)


def write(values: Elements, label: str = "") -> Node:
    """The R vector for these elements, of the labelled type if they fit it."""
    node = _from_numpy(values) if isinstance(values, np.ndarray) else _from_pandas(values)
    if not label or node.kind not in (tree.DOUBLE, tree.INTEGER) or "levels" in node.attributes:
        return node
    kind, about = json.loads(label)
    return _retyped(node, kind, about) or node


def _retyped(node: Node, kind: int, about: dict[str, list[str]]) -> Node | None:
    classes, numbers = about.get("class", []), node.value
    if node.kind == tree.INTEGER:
        numbers = np.where(numbers == tree.NA_INTEGER, np.nan, numbers)
    if node.is_integer64 or _zone(node) or _family(node.texts("class")) != _family(classes):
        return None
    numbers = numbers * (_unit(node.texts("class"), node.texts("units")))
    numbers = numbers / _unit(classes, about.get("units", []))
    missing = np.isnan(numbers)
    known = numbers[~missing]
    attributes = {name: tree.strings(texts) for name, texts in about.items()}
    needs_whole = kind != tree.DOUBLE or "Date" in classes or "integer64" in classes
    largest = {tree.LOGICAL: 1, tree.INTEGER: 2**31 - 1}.get(kind, _EXACT)
    fits = (known == np.rint(known)) & (known <= largest) & (known >= -largest * (largest > 1))
    if needs_whole and not fits.all():
        return None
    if "integer64" in classes:
        return _integer64(np.where(missing, _NA_64, numbers))
    if kind != tree.DOUBLE:
        numbers = np.where(missing, tree.NA_INTEGER, numbers).astype("i4")
    return Node(kind, numbers, attributes)


def _family(classes: list[str]) -> str:
    if "Date" in classes or "POSIXct" in classes:
        return "instant"
    return "duration" if "difftime" in classes else "number"


def _unit(classes: list[str], units: list[str]) -> int:
    """The seconds in one unit of a date, a time or a duration."""
    return _DAY if "Date" in classes else _SECONDS[units[0]] if "difftime" in classes else 1


def _integer64(values: NDArray[Any]) -> Node:
    return Node(tree.DOUBLE, values.astype(np.int64), {"class": tree.strings(["integer64"])})


def _from_pandas(values: ExtensionArray) -> Node:
    if isinstance(values, pd.Categorical):
        codes = values.codes.astype("i4")
        classes = tree.strings(["ordered", "factor"] if values.ordered else ["factor"])
        attributes = {"levels": tree.strings(values.categories), "class": classes}
        return Node(tree.INTEGER, np.where(codes < 0, tree.NA_INTEGER, codes + 1), attributes)
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        node = _from_numpy(pd.DatetimeIndex(values).tz_convert(None).to_numpy())
        name = getattr(values.dtype.tz, "key", None) or getattr(values.dtype.tz, "zone", None)
        node.attributes["tzone"] = tree.strings([name or "UTC"])
        return node
    if isinstance(values, pd.arrays.BooleanArray):
        return Node(tree.LOGICAL, values.to_numpy("i4", na_value=tree.NA_INTEGER))
    if isinstance(values, pd.arrays.IntegerArray):
        return _from_integers(values.to_numpy(values.dtype.type, na_value=0), values.isna())
    return _from_numpy(pd.Series(values).to_numpy())


def _from_integers(values: NDArray[Any], missing: NDArray[np.bool_] | bool = False) -> Node:
    """R's integer, or else its double, or integer64 where a double would lose digits."""
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    if largest < 2**31:
        return Node(tree.INTEGER, np.where(missing, tree.NA_INTEGER, values.astype("i4")))
    if _EXACT < largest < 2**63:
        return _integer64(np.where(missing, _NA_64, values.astype("i8")))
    return Node(tree.DOUBLE, np.where(missing, np.nan, values))


def _from_times(values: NDArray[Any]) -> Node:
    if values.dtype == "M8[D]":
        days = np.where(np.isnat(values), np.nan, values.astype(np.int64))
        return Node(tree.DOUBLE, days, {"class": tree.strings(["Date"])})
    ticks = values.astype(f"{values.dtype.kind}8[us]").astype(np.int64)
    seconds = np.where(np.isnat(values), np.nan, ticks / 1e6)
    if values.dtype.kind == "M":
        about = {"class": tree.strings(_TIME), "tzone": tree.strings(["UTC"])}
        return Node(tree.DOUBLE, seconds, about)
    unit = "secs" if np.nan_to_num(seconds % _DAY).any() else "days"
    about = {"class": tree.strings(["difftime"]), "units": tree.strings([unit])}
    return Node(tree.DOUBLE, seconds / _SECONDS[unit], about)


def _from_numpy(values: NDArray[Any]) -> Node:
    match values.dtype.kind:
        case "b":
            return Node(tree.LOGICAL, values)
        case "i" | "u":
            return _from_integers(values)
        case "f" | "c":
            return Node(tree.COMPLEX if values.dtype.kind == "c" else tree.DOUBLE, values)
        case "M" | "m":
            return _from_times(values)
    return _from_objects(values.ravel(order="F"))


def _from_objects(flat: NDArray[Any]) -> Node:
    missing = pd.isna(flat)
    match pd.api.types.infer_dtype(flat[~missing]):
        case "empty" if flat.size and all(each is pd.NA for each in flat):
            return Node(tree.LOGICAL, np.full(flat.size, tree.NA_INTEGER))
        case "string" | "empty":
            return tree.strings(np.where(missing, _NONE, flat))
        case "boolean":
            return Node(tree.LOGICAL, np.where(missing, tree.NA_INTEGER, flat).astype("i4"))
        case "integer" if _EXACT < max(map(abs, flat[~missing])) < 2**63:
            return _integer64(np.where(missing, _NA_64, flat))
        case "integer" | "floating" | "mixed-integer-float":
            return Node(tree.DOUBLE, np.where(missing, np.nan, flat).astype(float))
        case "date" if not any(hasattr(each, "hour") for each in flat[~missing]):
            return _from_times(np.where(missing, _NONE, flat).astype("M8[D]"))
        case "date" | "datetime":
            return write(pd.to_datetime(flat).array)
        case "timedelta":
            return write(pd.to_timedelta(flat).array)
    kinds = sorted({type(item).__name__ for item in flat})
    raise FlpyError(f"R has no counterpart of {' mixed with '.join(kinds)}{_way_out(flat[0])}")


def _way_out(value: object) -> str:
    """The parts of a fit or of another result that R can hold."""
    kind = type(value)
    parts = [
        f".{name}{'()' * callable(getattr(kind, name))}"
        for name in ("stock", "summary", "table", "given", "to_frame")
        if hasattr(kind, name)
    ]
    return f". Write its {' or '.join(parts)} instead" if parts else ""
