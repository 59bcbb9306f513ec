"""FLBEIA's FLSRsim and FLBDsim objects as flpy's growth models."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.core.arrays.quant import FLQuant
from flpy.io.flbeia.controls import Section
from flpy.io.flbeia.left_out import lacked
from flpy.recruitment.curves.curve import SUPPLIED
from flpy.recruitment.curves.table import CURVES, find_curve
from flpy.simulation.population.base import PopulationModel
from flpy.simulation.population.production import Production
from flpy.simulation.population.recruitment import Recruitment


def _slots(parent: Section, stock: str, r_class: str, quants: Sequence[str]) -> Section | None:
    found = parent.get(stock)
    if getattr(found, "r_class", None) != r_class:
        parent.problem("is missing" if found is None else f"must be an {r_class}", stock)
        return None
    slots = Section(found.slots, f"{parent.path}${stock}", parent.problems)
    if wrong := [name for name in quants if not isinstance(slots.get(name), FLQuant)]:
        slots.problem(f"{', '.join(wrong)} must be FLQuants")
        return None
    return slots


def _by_step(slots: Section, name: str, values: Any, like: FLQuant) -> FLQuant | None:
    """An array [year, season, iter] as an FLQuant."""
    _, years, _, seasons, *_ = like.labels.values()
    if np.ndim(values) != 3 or np.shape(values)[:2] != (len(years), len(seasons)):
        slots.problem(f"{name} must have {len(years)} years and {len(seasons)} seasons")
        return None
    return FLQuant(np.asarray(values)[None, :, None, :, None, :], year=years, season=seasons)


def _params(slots: Section, names: Sequence[str], like: FLQuant) -> list[Any]:
    """Parameters by name: segreg stores b first."""
    params = slots.get("params")
    known = params[params.dims[0]].values.tolist() if isinstance(params, xr.DataArray) else []
    if missing := [name for name in names if name not in known]:
        slots.problem(f"params has no parameter named {', '.join(missing)}")
        return [None]
    return [_by_step(slots, "params", params.values[known.index(x)], like) for x in names]


def recruitment(srs: Section, stock: str) -> Recruitment:
    stand_in = Recruitment("geomean", 1.0, lag=0)
    if not (slots := _slots(srs, stock, "FLSRsim", ("ssb", "uncertainty", "proportion"))):
        return stand_in
    name, covar = slots.scalar("model", "", str), slots.get("covar")
    covar = dict(covar) if isinstance(covar, Mapping) else {}
    try:
        curve = find_curve(name, covar)
    except FlpyError as error:
        absent = lacked(name, "growth.model", (*CURVES, "formulas"))
        slots.problem(absent if "unknown stock-recruit" in str(error) else str(error), "model")
        return stand_in
    params = _params(slots, curve.params, slots.get("ssb"))
    if missing := [x for x in curve.covariates if x not in (*covar, *SUPPLIED)]:
        slots.problem(f"has no series named {', '.join(missing)}", "covar")
        return stand_in
    lags = np.asarray(slots.get("timelag"), dtype=float)
    if lags.ndim != 2 or len(lags) != 2 or not (lags == lags.round()).all():
        slots.problem("timelag must hold a year and a season for each season")
        return stand_in
    if any(x is None for x in params):
        return stand_in
    named = dict(zip(curve.params, params, strict=True))
    return Recruitment(
        curve,
        named.pop("a", None),
        named.pop("b", 0.0),
        params=named,
        covar={name: covar[name] for name in curve.covariates if name in covar},
        rec=slots.get("rec"),
        lag=tuple(map(int, lags[0])),
        ssb_season=tuple(map(int, lags[1])),
        proportion=slots.get("proportion"),
        deviates=slots.get("uncertainty"),
        ssb=slots.get("ssb"),
    )


def production(bds: Section, stock: str) -> Production:
    stand_in = Production(r=1.0, k=1.0)
    if not (slots := _slots(bds, stock, "FLBDsim", ("biomass", "uncertainty"))):
        return stand_in
    slots.model("model", ("PellaTom",))
    biomass = slots.get("biomass")
    params = _params(slots, ("r", "K", "p"), biomass)
    ceiling = _by_step(slots, "alpha", slots.get("alpha"), biomass)
    if ceiling is None or any(x is None for x in params):
        return stand_in
    r, k, p = params
    deviates = slots.get("uncertainty")
    return Production(r=r, k=k, p=p, ceiling=ceiling, deviates=deviates, biomass=biomass)


class Growth(NamedTuple):
    """How one of FLBEIA's growth models is read."""

    #: From the argument of FLBEIA() that `source` names, and the stock's name.
    build: Callable[[Section, str], PopulationModel | None]
    source: str
    #: The catch model that every fleet must then have; None if any will do.
    catch_model: str | None


#: The first stands in for a model that flpy lacks, while the study's other problems are sought.
GROWTH_MODELS = {
    "fixedPopulation": Growth(lambda *_: None, "biols", None),
    "ASPG": Growth(recruitment, "SRs", "cobb_douglas"),
    "ASPG_Baranov": Growth(recruitment, "SRs", "baranov"),
    "BDPG": Growth(production, "BDs", "cobb_douglas"),
}
