"""What an R step may ask for by the names of its arguments, as values that R understands."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import AT_AGE


def iter_labels(known: Estimate) -> Array:
    return np.asarray(known.draws.iterations) + 1


def _by_iter(known: Estimate, values: Any) -> xr.DataArray:
    """From [iter], [iter, year] or [iter, year, age] to FLR's order, which is the reverse."""
    values = np.asarray(values, dtype=float)
    values = np.broadcast_to(values, (known.iters, *values.shape[1:]))
    labels: dict[str, Any] = {"iter": iter_labels(known), "year": known.years, "age": known.ages}
    dims = list(labels)[: values.ndim]
    coords = {
        dim: list(labels[dim])
        for dim, size in zip(dims, values.shape, strict=True)
        if size == len(labels[dim])
    }
    return xr.DataArray(values, coords, dims).T


def _series(known: Estimate, names: Iterable[str]) -> dict[str, xr.DataArray]:
    return {name: _by_iter(known, known.series(name)) for name in names}


def _arrays(known: Estimate) -> dict[str, xr.DataArray]:
    slots = _series(known, (*AT_AGE, "catch_n", "catch_wt"))
    return {name.replace("_", "."): values for name, values in slots.items()}


def _outlook(known: Estimate) -> dict[str, xr.DataArray]:
    """The advice year if it is fished at Fmsy, as the ICES rule sees it, or else at Fsq."""
    outlook, fmsy = known.outlook, known.points.fmsy
    ssb = outlook.ssb(outlook.fsq if fmsy is None else np.asarray(fmsy))
    return {"ssb": _by_iter(known, ssb), "fsq": _by_iter(known, outlook.fsq)}


def _latest(name: str) -> Callable[[Estimate], xr.DataArray]:
    return lambda known: _by_iter(known, getattr(known, name))


OFFERED: dict[str, Callable[[Estimate], Any]] = {
    "stock": Estimate.to_stock,
    "arrays": _arrays,
    "indices": lambda known: _series(known, known.past[-1].indices),
    "forecast": _outlook,
    "points": lambda known: {k: _by_iter(known, v) for k, v in known.points.given().items()},
    **{name: _latest(name) for name in ("ssb", "fbar", "rec", "catch", "tac")},
    "name": lambda known: known.name,
    "year": lambda known: known.year,
    "iters": lambda known: _by_iter(known, iter_labels(known)),
}


def part(value: Any, positions: slice) -> Any:
    """Some iterations of an offered value. One number for each iteration is a bare vector."""
    if isinstance(value, dict):
        return {name: part(item, positions) for name, item in value.items()}
    if isinstance(value, xr.DataArray):
        return value.to_numpy()[positions] if value.ndim == 1 else value.isel(iter=positions)
    return value.iter(list(value.labels["iter"][positions])) if hasattr(value, "iter") else value
