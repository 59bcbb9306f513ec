"""What a file holds, array by array."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.core.arrays.labels import as_labels
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants
from flpy.io.formats import find_format, read
from flpy.io.lowestoft.reading import read_set
from flpy.io.objects import arrays, class_name, parts
from flpy.io.r.files import StoredArray, read_r, stored_arrays
from flpy.io.sam.fits import find_fits, is_sam_fit, sam_arrays
from flpy.io.ss3.reading import read_ss3
from flpy.io.text import FilePath
from flpy.text import span

_LABELS = ("first_age", "last_age", "first_year", "last_year")
_COUNTS = ("units", "seasons", "areas", "iters")
_COLUMNS = ("object", "class", "slot", *_LABELS, *_COUNTS, "missing", "sum")


@attrs.frozen
class Inventory:
    format: str
    arrays: list[StoredArray]
    others: dict[str, str] = attrs.field(factory=dict)  # the class of each variable with no arrays
    dataset: xr.Dataset | None = None  # the results of a run
    facts: dict[str, Any] = attrs.field(factory=dict)  # what the file says about its arrays

    def to_frame(self) -> pd.DataFrame:
        """A row for each array. `missing` counts NaN, and `sum` adds the rest."""
        rows = [[*each[:3], *_extent(each.array), *_totals(each.array)] for each in self.arrays]
        return pd.DataFrame(rows, columns=_COLUMNS, dtype=object)

    def lines(self) -> Iterator[str]:
        """A description of each object, for people."""
        if self.dataset is not None:
            yield from _dataset_lines(self.dataset)
        holders: dict[tuple[str, str], list[StoredArray]] = {}
        for each in self.arrays:
            holders.setdefault((each.path, each.r_class), []).append(each)
        for (path, r_class), own in holders.items():
            widest = max((each.array for each in own), key=lambda array: array.values.size)
            yield f"{path}{': ' * bool(path)}{r_class}, {_dimensions(widest)}"
            filled = [each.slot for each in own if not np.isnan(each.array.values).all()]
            empty = [each.slot for each in own if each.slot not in filled]
            for heading, slots in (("holds", filled), ("empty", empty)):
                if any(slots):
                    yield f"  {heading}: {', '.join(dict.fromkeys(slots))}"
        for name, fact in self.facts.items():
            yield f"  {name}: {fact:.12g}" if isinstance(fact, float) else f"  {name}: {fact}"
        if self.others:
            yield "Also: " + ", ".join(f"{name} ({kind})" for name, kind in self.others.items())


def take_inventory(path: FilePath, **options: Any) -> Inventory:
    """List the arrays that the file itself supplies. The options are those of `read`."""
    form = find_format(path, options.get("encoding")).name
    if form == "R file":
        return _of_r_file(path)
    contents: Any
    supplied = None
    if form in ("Lowestoft index", "SAM folder"):
        encoding, decimal = options.get("encoding"), options.get("decimal")
        contents, supplied = read_set(path, encoding=encoding, decimal=decimal)
    elif form == "Stock Synthesis report":
        contents = dict(zip(("stock", "indices"), read_ss3(path), strict=True))
    else:
        contents = read(path, **options)
    if class_name(contents) == "StandardGraphs":
        return _of_graphs(form, contents)
    if isinstance(contents, xr.Dataset):
        return Inventory(form, [], dataset=contents)
    if form == "Lowestoft tuning":
        supplied = ["index", "catch_n", "effort"]
    if form == "table" and isinstance(contents, FLQuants):
        return Inventory(form, [StoredArray("", "FLQuants", *item) for item in contents.items()])
    found = [a for a in arrays(contents) if not supplied or a.slot.replace(".", "_") in supplied]
    return Inventory(form, found, {} if found else {"contents": class_name(contents)})


def _of_graphs(form: str, graphs: Any) -> Inventory:
    years = graphs.table.index
    series = {name: FLQuant(x.to_numpy(), year=years) for name, x in graphs.table.items()}
    found = [StoredArray("", "StandardGraphs", *item) for item in series.items()]
    return Inventory(form, found, facts=graphs.info)


def _of_r_file(path: FilePath) -> Inventory:
    contents = read_r(path)
    if is_sam_fit(contents):
        return Inventory("R file", list(sam_arrays(contents)))
    found = stored_arrays(path)
    variables = parts(contents) if isinstance(contents, dict) else {}
    for name, fit in find_fits(contents):
        found += [StoredArray(name, *each[1:]) for each in sam_arrays(fit)]
    listed = {each.path.split("/")[0] for each in found}
    others = {name: class_name(value) for name, value in variables.items() if name not in listed}
    return Inventory(
        "R file", found, others if found or others else {"value": class_name(contents)}
    )


def _dataset_lines(dataset: xr.Dataset) -> Iterator[str]:
    extent = "; ".join(f"{dim} {span(as_labels(dataset[dim]))}" for dim in dataset.dims)
    yield f"Dataset, {extent}"
    for name in ("title", "seed", "flpy_version"):
        if dataset.attrs.get(name, "") != "":
            yield f"  {name.replace('_', ' ')}: {dataset.attrs[name]}"
    yield f"  holds: {', '.join(map(str, dataset.data_vars))}"


def _extent(array: FLQuant | FLPar) -> list[Any]:
    if isinstance(array, FLPar):
        return [""] * 7 + [array.iters]
    ages, years = list(array.labels.values())[:2]
    return [ages[0], ages[-1], years[0], years[-1], *array.shape[2:]]


def _totals(array: FLQuant | FLPar) -> list[Any]:
    with np.errstate(all="ignore"):
        # One by one in extended precision, as R adds: it shows when the values nearly cancel.
        running = np.nancumsum(array.values.ravel("F"), dtype=np.longdouble)
        total = f"{float(running[-1]) if running.size else 0:.12g}"
    return [int(np.isnan(array.values).sum()), total.replace("inf", "Inf").replace("nan", "NaN")]


def _dimensions(array: FLQuant | FLPar) -> str:
    labels = enumerate(array.labels.items())
    return "; ".join(f"{dim} {span(own)}" for axis, (dim, own) in labels if axis < 2 or own[1:])
