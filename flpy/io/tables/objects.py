"""FLR objects as tables, and back.

The long layout is that of FLCore's `as.data.frame`: a row for each value, with its labels and
units, under `slot` for a stock or `qname` for FLQuants. Two things are added so that an object
reads back whole: `object` names each member of a collection, and an object's first row
carries its class, name, description and ranges.
"""

import math
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.frames import numbers
from flpy.core.arrays.headings import plain_name
from flpy.core.arrays.labels import LATER_DIMS, UNDIVIDED
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.rows import place
from flpy.core.composite import Composite
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices
from flpy.core.named import FLQuants
from flpy.core.stock import FLBiol, FLBiols, FLStock, FLStocks
from flpy.io.objects import arrays, class_name
from flpy.io.tables.quants import find_dims, long_quant, table_quants, without_margins
from flpy.io.tables.reading import read_table
from flpy.io.tables.writing import write_table
from flpy.io.text import FilePath

_CLASSES = {cls.__name__: cls for cls in (FLStock, FLIndex, FLIndexBiomass, FLBiol)}
_COLLECTIONS = (FLStocks, FLIndices, FLBiols, FLQuants)
_WORDS = ("name", "desc", "type", "distribution")
_RANGE = ("plusgroup", "minfbar", "maxfbar", "min", "max", "startf", "endf")
_OBJECT, _SLOT = ("object", "cname"), ("slot", "qname")


def read_flr_table(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Any:
    """Read the FLR object in a TAF, CSV or xlsx table.

    The table may have years down and ages across, ages down and years across, a series in each
    column, or a row for each value. Totals are left out with a warning.

    Parameters
    ----------
    path : str or path-like
        The file.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. Needed if several hold data.
    decimal : {".", ","}, optional
        The decimal mark. Needed if nothing in the file tells what "1,234" means.
    encoding : str, optional
        The text's code page, such as "cp1250". It is found from the content unless given.
    delimiter : str, optional
        The character between the columns. It is found from the content unless given.

    Returns
    -------
    FLQuant, FLQuants or another FLR object
        An FLQuant for a table by age and year, and FLQuants for series. A long table with a column
        `slot` gives the FLStock, FLIndex or FLBiol that has those slots.

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> _ = Path("summary.csv").write_text("Year,SSB (t),Fbar\\n2020,1500,0.3\\n2021,1650,0.25\\n")
    >>> flpy.read_flr_table("summary.csv")["SSB (t)"].units
    't'
    """
    names = (*_OBJECT, *_SLOT, *_WORDS, "class", "units", "unit", "area")
    table = read_table(
        path, sheet=sheet, decimal=decimal, encoding=encoding, delimiter=delimiter, text=names
    )
    columns = {plain_name(column): column for column in table.columns}
    if "data" not in columns or not any(name in columns for name in (*_OBJECT, *_SLOT)):
        return table_quants(table)
    table = without_margins(table, find_dims(table))
    objects = {name: _object(rows, columns) for name, rows in _groups(table, columns, _OBJECT)}
    if list(objects) == [""]:
        return objects[""]
    fits = (c for c in _COLLECTIONS if all(isinstance(o, c.item_class) for o in objects.values()))
    return next(fits, dict)(objects)


def _groups(
    table: pd.DataFrame, columns: dict[str, str], names: tuple[str, ...]
) -> list[tuple[str, pd.DataFrame]]:
    key = next((columns[name] for name in names if name in columns), None)
    if key is None:
        return [("", table)]
    return [(str(name), rows) for name, rows in table.groupby(table[key].fillna(""), sort=False)]


def _object(table: pd.DataFrame, columns: dict[str, str]) -> Any:
    dims = find_dims(table)
    quants = {
        name: long_quant(rows, dims, columns["data"], columns.get("units"))
        for name, rows in _groups(table, columns, _SLOT)
    }
    if list(quants) == [""]:
        return quants[""]
    given = {name: table[column].dropna() for name, column in columns.items()}
    stated = {name: str(cells.iloc[0]) for name, cells in given.items() if len(cells)}
    slots = {name.replace(".", "_"): quant for name, quant in quants.items()}
    candidates = [cls for name, cls in _CLASSES.items() if stated.get("class", name) == name]
    cls = next((cls for cls in candidates if set(slots) <= _slot_names(cls)), None)
    if cls is None or "slot" not in columns:
        return FLQuants(quants)
    words = {name: stated[name] for name in _WORDS if name in stated and hasattr(cls, name)}
    entries = {
        name: numbers(given[name].to_frame(), columns[name])[0] for name in _RANGE if name in stated
    }
    oldest = max(quants.values(), key=lambda quant: quant.shape[0]).ages.tolist()[-1]
    if "class" not in stated and cls in (FLStock, FLBiol) and isinstance(oldest, int):
        entries.setdefault("plusgroup", oldest)  # FLCore's tables omit it, and FLCore assumes this
    try:
        return attrs.evolve(cls.from_range(entries, **words, **slots), range_as_read=())
    except FlpyError as error:
        raise FlpyError(f"{place(table)}: {error}") from error


def _slot_names(cls: type) -> set[str]:
    return {field.name for field in attrs.fields(cls) if "by_age" in field.metadata}


def write_flr_table(obj: object, path: FilePath, *, wide: bool = False) -> None:
    """Write an FLR object as a table. A warning names whatever the table cannot hold.

    Parameters
    ----------
    obj : FLQuant, FLStock, FLIndex, FLBiol or a collection of them
        What to write. Of other classes, only the arrays are written.
    path : str or path-like
        The file, which ends in .csv, .tsv or .xlsx.
    wide : bool, default False
        Whether to write a row for each year, as in ICES's TAF, and not one for each value. Only
        an FLQuant, or FLQuants with the same labels, can be wide.

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> catch_n = flpy.FLQuant([[10, 12], [20, 18]], age=[1, 2], year=[2020, 2021])
    >>> flpy.write_flr_table(catch_n, "catage.csv", wide=True)
    >>> print(Path("catage.csv").read_text())
    Year,1,2
    2020,10.0,20.0
    2021,12.0,18.0
    """
    table, lost = _wide(obj, path) if wide else _long(obj, path)
    write_table(table, path)
    if lost:
        warn(f"{path}: the table cannot hold {'; '.join(lost)}", DataWarning)


def _rows(quant: FLQuant, first_dim: str) -> pd.DataFrame:
    """A row for each value, the first dimension running fastest as in R."""
    positions = np.unravel_index(np.arange(quant.values.size), quant.shape, order="F")
    labels = zip((first_dim, *LATER_DIMS), quant.labels.values(), positions, strict=True)
    columns = {dim: np.array(own, dtype=object)[at] for dim, own, at in labels}
    return pd.DataFrame({**columns, "data": quant.values.ravel("F"), "units": quant.units})


def _long(obj: object, path: FilePath) -> tuple[pd.DataFrame, list[str]]:
    if isinstance(obj, FLPar):
        return obj.to_frame(), ["the class FLPar: read the numbers back with read_table"]
    found = list(arrays(obj))
    kept = [each for each in found if isinstance(each.array, FLQuant)]
    if not kept:
        raise FlpyError(f"cannot write {path}: {class_name(obj)} has no FLQuant to put in a table")
    members: dict[str, Any] = dict(obj) if isinstance(obj, _COLLECTIONS) else {"": obj}
    is_flat = all(type(member) in (FLQuant, *_CLASSES.values()) for member in members.values())
    kept = [each for each in kept if not is_flat or each.path in members]
    quants: list[Any] = [each.array for each in kept]
    lost = (
        _unwritten(members, quants) if is_flat else [f"any of {class_name(obj)} but its FLQuants"]
    )
    first_dim = max(quants, key=lambda quant: quant.shape[0]).quant
    if first_dim not in ("age", "len", "quant"):
        lost, first_dim = [*lost, f"the dimension name {first_dim!r}"], "quant"
    frames, described = [], set()
    for each, quant in zip(kept, quants, strict=True):
        rows = _rows(quant, first_dim)
        rows.insert(0, "slot", each.slot)
        holder = each.path if is_flat else each.path or each.r_class
        rows.insert(0, "qname" if isinstance(obj, FLQuants) else "object", holder)
        if each.path not in described and type(members.get(each.path)) in _CLASSES.values():
            described.add(each.path)
            for name, value in _description(members[each.path]).items():
                rows[name] = pd.Series([value], dtype=object)
        frames.append(rows)
    table = pd.concat(frames, ignore_index=True)
    facts = [name for name in ("class", *_WORDS, *_RANGE) if name in table]
    table[facts] = table[facts].fillna("")
    unused = [name for name in table.columns[:2] if (table[name] == "").all()]
    return table.drop(columns=unused), lost


def _description(obj: Composite) -> dict[str, str | float]:
    words = {name: getattr(obj, name, "") for name in _WORDS}
    entries = attrs.evolve(obj, range_as_read=()).range
    if getattr(obj, "age_range", None) is None:
        entries = {name: value for name, value in entries.items() if name not in ("min", "max")}
    facts = {name: entries[name] for name in _RANGE if math.isfinite(entries.get(name, math.nan))}
    return {"class": type(obj).__name__, **{k: v for k, v in words.items() if v}, **facts}


def _unwritten(members: dict[str, Any], quants: list[FLQuant]) -> list[str]:
    labels = [own for quant in quants for own in quant.labels.values()]
    lost = {
        "a recruitment model": any(isinstance(m, FLBiol) and m.rec for m in members.values()),
        "several names for the first dimension": len({quant.quant for quant in quants}) > 1,
        "labels that repeat": any(len(set(own)) < len(own) for own in labels),
    }
    return [what for what, is_lost in lost.items() if is_lost]


def _wide(obj: Any, path: FilePath) -> tuple[pd.DataFrame, list[str]]:
    quants = {"data": obj} if isinstance(obj, FLQuant) else obj
    alike = isinstance(obj, FLQuants) and len({tuple(q.labels.items()) for q in obj.values()}) == 1
    if not (isinstance(obj, FLQuant) or alike):
        raise FlpyError(
            f"cannot write {path}: a wide table holds one FLQuant, or FLQuants with the same "
            f"labels, not this {class_name(obj)}. Pick a slot, as in --object stock.n"
        )
    first = next(iter(quants.values()))
    labels = first.labels
    columns = {name: quant.values.ravel() for name, quant in quants.items()}
    if isinstance(obj, FLQuant) and obj.quant == "age" and isinstance(labels["age"][0], int):
        by_age = zip(labels.pop("age"), obj.values, strict=True)
        columns = {str(age): values.ravel() for age, values in by_age}
    keys = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    plain = dict(zip(first.dims, UNDIVIDED, strict=True))
    shown = [dim for dim, own in labels.items() if dim == "year" or own != plain[dim]]
    table = keys.to_frame(index=False)[shown].rename(columns=str.capitalize)
    units = dict.fromkeys(quant.units for quant in quants.values() if quant.units not in ("", "NA"))
    lost = [f"the units ({', '.join(units)})"] if units else []
    return pd.concat([table, pd.DataFrame(columns)], axis=1), lost
