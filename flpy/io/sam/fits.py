"""Fits of SAM, the state-space assessment model (R package stockassessment), as FLStocks."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, ResultWarning, warn
from flpy.core.arrays.quant import FLQuant
from flpy.core.named import FLQuants
from flpy.core.stock import FLStock
from flpy.io.objects import parts
from flpy.io.r.files import StoredArray, read_r
from flpy.io.r.reading import MALFORMED
from flpy.io.r.values import RObject

#: Inputs that SAM can estimate: the switch in `conf`, and the estimate on its own scale in `pl`.
_ESTIMATES = {
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "natMor": ("mortalityModel", "logNM"),
    "propMat": ("matureModel", "logitMO"),
}


def read_sam(path: str | os.PathLike[str]) -> FLStock:
    """The stock in a SAM fit that was saved alone, or as the only fit in a workspace.

    Numbers and F are the fit's, and so is any biology that it estimated: `ssb()` and `fbar()` give
    the fit's own. Catches are those observed, and missing where SAM was given none. `flpy.read`
    finds fits inside lists too, and `flpy.read_sam_inputs` gives what it takes to fit one again.

    Parameters
    ----------
    path : str or Path
        An .rds or .RData file with a fit of the R package stockassessment.

    Returns
    -------
    FLStock
        The fitted stock.

    Examples
    --------
    A file without a fit is refused.

    >>> import flpy
    >>> flpy.write_r({"fbar": 0.3}, "model.RData")
    >>> flpy.read_sam("model.RData")
    Traceback (most recent call last):
    flpy.checks.errors.FlpyError: model.RData should hold one SAM fit, and holds none
    """
    content = read_r(path)
    variables = content if isinstance(content, Mapping) else {}
    fits = {name: value for name, value in variables.items() if is_sam_fit(value)}
    if not is_sam_fit(content) and len(fits) != 1:
        found = f"{len(fits)}: pick one of {', '.join(fits)} with read(path, name)"
        raise FlpyError(f"{path} should hold one SAM fit, and holds {found if fits else 'none'}")
    try:
        return sam_stock(content if is_sam_fit(content) else fits.popitem()[1])
    except FlpyError as error:
        raise FlpyError(f"cannot read {path}: {error}") from error


def is_sam_fit(value: object) -> bool:
    """Whether a value that came from R is a SAM fit."""
    return isinstance(value, dict) and {"sdrep", "pl", "data", "conf"} <= value.keys()


def find_fits(
    value: Any, is_fit: Callable[[Any], bool] = is_sam_fit, path: str = ""
) -> Iterator[tuple[str, Any]]:
    """The path to each fit in a workspace or in its lists, and the fit."""
    if is_fit(value):
        yield path, value
    elif isinstance(inner := value.data if isinstance(value, RObject) else value, dict | list):
        for name, part in parts(inner).items():
            yield from find_fits(part, is_fit, f"{path}/{name}" if path else name)


def with_stocks(value: Any) -> Any:
    """What came from R, with each SAM fit in it replaced by its stock. Lists change in place."""
    if is_sam_fit(value):
        return sam_stock(value)
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            value[key] = with_stocks(value[key])
    return value


def sam_stock(fit: Mapping[str, Any]) -> FLStock:
    """The stock in a SAM fit that came from R. See `read_sam`."""
    try:
        stock = _Fit(fit).stock()
    except FlpyError:
        raise
    except MALFORMED as error:
        raise FlpyError(f"the SAM fit is incomplete or damaged ({error!r})") from error
    own = sam_summary(fit)
    for name, computed in (("ssb", stock.ssb()), ("fbar", stock.fbar())):
        if not np.allclose(computed.values, own[name].values, rtol=1e-6, atol=0):
            message = (
                f"the stock's {name}() is not the SAM fit's own, because the fit uses a setting "
                "that an FLStock cannot express. `flpy info --csv` gives the fit's values"
            )
            warn(message, ResultWarning)
    return stock


def sam_summary(fit: Mapping[str, Any]) -> FLQuants:
    """The `ssb` and `fbar` that SAM itself reported."""
    try:
        years = np.atleast_1d(fit["data"]["years"]).astype(int)
        logs = {name: fit["sdrep"]["value"].loc[[f"log{name}"]] for name in ("ssb", "fbar")}
    except MALFORMED as error:
        raise FlpyError(f"the SAM fit reports no SSB or Fbar ({error!r})") from error
    with np.errstate(over="ignore"):
        return FLQuants({k: FLQuant(np.exp(v.to_numpy()), year=years) for k, v in logs.items()})


def sam_arrays(fit: Mapping[str, Any]) -> list[StoredArray]:
    """The fit's numbers and F, then its own SSB and Fbar year by year."""
    stock = sam_stock(fit)
    found = [("stock.n", stock.stock_n), ("harvest", stock.harvest)]
    for name, series in sam_summary(fit).items():
        found += [(name, series.sel(year=year)) for year in series.years]
    return [StoredArray("", "sam", slot, array) for slot, array in found]


class _Fit:
    """SAM's tables, each as [catch fleet, age, year]; one that all fleets share has one row."""

    def __init__(self, fit: Mapping[str, Any]) -> None:
        self.data, self.conf, self.estimates = fit["data"], fit["conf"], fit["pl"]
        self.log_n = np.asarray(self.estimates["logN"])
        self.years = np.atleast_1d(self.data["years"]).astype(int)
        self.ages = int(self.conf["minAge"]) + np.arange(len(self.log_n))
        self.fleets = np.flatnonzero(np.atleast_1d(self.data["fleetTypes"]) == 0)

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def stock(self) -> FLStock:
        # SAM's keys count from 0, and -1 marks an age that the fleet does not catch.
        keys = np.asarray(self.conf["keyLogFsta"]).astype(int)[self.fleets]
        f = np.where(keys[..., None] < 0, 0, np.exp(np.asarray(self.estimates["logF"]))[keys])
        n, wt = np.exp(self.log_n), self.table("stockMeanWeight")[0]
        slots = {
            "stock": (n * wt).sum(0, keepdims=True),
            "stock_n": n,
            "stock_wt": wt,
            "m": self.table("natMor")[0],
            "mat": self.table("propMat")[0],
            "harvest": f.sum(0),
            "harvest_spwn": _mean(self.table("propF"), f),
            "m_spwn": self.table("propM")[0],
        }
        caught = np.where(keys[..., None] < 0, 0, self.observed_catch())
        landed = self.table("landFrac")
        for name, numbers, weights in (
            ("catch", caught, self.table("catchMeanWeight")),
            ("landings", caught * landed, self.table("landMeanWeight")),
            ("discards", caught * (1 - landed), self.table("disMeanWeight")),
        ):
            slots[f"{name}_n"] = numbers.sum(0)
            slots[f"{name}_wt"] = _mean(weights, np.where(np.isnan(numbers), f, numbers))
            slots[name] = np.where(numbers == 0, 0, numbers * weights).sum((0, 1))[None]
        has_plusgroup = np.atleast_1d(self.conf["maxAgePlusGroup"])[0] == 1
        quants: dict[str, Any] = {name: self.quant(name, x) for name, x in slots.items()}
        return FLStock(
            plusgroup=self.ages[-1] if has_plusgroup else None,
            fbar_range=np.asarray(self.conf["fbarRange"]),
            **quants,
        )

    def quant(self, name: str, values: NDArray[Any]) -> FLQuant:
        is_total = name in ("stock", "catch", "landings", "discards")
        units = {"harvest": "f", "m": "m"}.get(name, "")
        shaped = values.reshape(*values.shape, 1, 1, 1, 1)
        return FLQuant(shaped, age="all" if is_total else self.ages, year=self.years, units=units)

    def table(self, name: str) -> NDArray[np.float64]:
        """An input, or SAM's estimate of it. Those on catches may stop before the last year."""
        given = self.data[name]
        if not np.size(given):  # A table whose years are not the model's is cut to nothing.
            return np.full((1, len(self.ages), len(self.years)), np.nan)
        first = int(given[given.dims[0]][0]) if hasattr(given, "dims") else self.years[0]
        switch, estimate = _ESTIMATES.get(name, ("", ""))
        if self.conf.get(switch, 0):
            given, first = np.exp(np.asarray(self.estimates[estimate])), self.years[0]
            given = given / (1 + given) if estimate.startswith("logit") else given
        values = np.atleast_3d(np.asarray(given, dtype=float)).T
        if values.shape[1] != len(self.ages):
            raise FlpyError(
                f"the SAM fit's {name} has {values.shape[1]} ages, not {len(self.ages)}"
            )
        columns = self.years - first
        known = (columns >= 0) & (columns < values.shape[2])
        return np.where(known, values[..., np.where(known, columns, 0)], np.nan)

    def observed_catch(self) -> NDArray[np.float64]:
        """Numbers caught. SAM holds logarithms, so it has made each zero a missing value."""
        year, fleet, age = np.asarray(self.data["aux"]).astype(int).T[:3]
        observed = np.exp(np.asarray(self.data["logobs"]))
        caught = np.full((len(self.fleets), len(self.ages), len(self.years)), np.nan)
        for table, number in zip(caught, self.fleets + 1, strict=True):
            own = (fleet == number) & np.isin(age, self.ages) & np.isin(year, self.years)
            table[age[own] - self.ages[0], np.searchsorted(self.years, year[own])] = observed[own]
        return caught


def _mean(values: NDArray[Any], weights: NDArray[Any]) -> NDArray[np.float64]:
    """The mean over fleets; unweighted where no fleet has any weight."""
    if len(values) == 1:
        return values[0]
    total = weights.sum(0)
    weighted = np.where(weights == 0, 0, values * weights).sum(0) / total
    return np.where(total == 0, values.mean(0), weighted)
