"""The settings of FLSAM, the R package that runs SAM on FLR's objects."""

from typing import Any

import numpy as np
import pandas as pd

from flpy.assessment.sam.config import SamConfig
from flpy.core.index import FLIndices
from flpy.io.r.values import RObject
from flpy.io.sam.stockassessment import check_fleet_types

#: SAM's key for each slot of a control. FLSAM does not pass on its `fixVarToWeight`.
_KEYS = {
    "plus.group": "maxAgePlusGroup",
    "cor.F": "corFlag",
    "cor.obs.Flag": "obsCorStruct",
    "srr": "stockRecruitmentModelCode",
    "biomassTreat": "keyBiomassTreat",
    "likFlag": "obsLikelihoodFlag",
    "maturityModel": "matureModel",
} | {
    name: name
    for name in (
        "fracMixF",
        "fracMixN",
        "fracMixObs",
        "constRecBreaks",
        "stockWeightModel",
        "catchWeightModel",
        "mortalityModel",
        "logNMeanAssumption",
        "initState",
    )
}
#: These slots number parameters, from anywhere and with gaps.
_NUMBERED = {
    "states": "keyLogFsta",
    "catchabilities": "keyLogFpar",
    "power.law.exps": "keyQpow",
    "f.vars": "keyVarF",
    "logN.vars": "keyVarLogN",
    "obs.vars": "keyVarObs",
    "cor.obs": "keyCorObs",
    "predVarObsLink": "predVarObsLink",
}


def is_flsam(value: object) -> bool:
    """Whether a value that came from R is a fit or a control of FLSAM."""
    return isinstance(value, RObject) and value.r_class in ("FLSAM", "FLSAM.control")


def config_of(flsam: RObject, indices: FLIndices) -> SamConfig:
    """The configuration that FLSAM gives SAM. It passes the indices' `index_var` as weights."""
    slots = flsam.slots.get("control", flsam).slots
    check_fleet_types(slots["fleets"])
    keys = {key: slots[slot] for slot, key in _KEYS.items() if np.size(slots.get(slot, ()))}
    keys |= {key: _from_zero(slots[x]) for x, key in _NUMBERED.items() if np.size(slots.get(x, ()))}
    if slots.get("scaleNoYears"):
        keys["keyScaledYears"] = slots["scaleYears"]
        keys["keyParScaledYA"] = _from_zero(slots["scalePars"])
    ages = slots["range"]
    return SamConfig().replace(
        **keys,
        minAge=ages["min"],
        maxAge=ages["max"],
        fbarRange=(ages["minfbar"], ages["maxfbar"]),
        keyXtraSd=slots.get("XtraSd"),
        weights=_weights(indices),
    )


def _from_zero(key: Any) -> np.ndarray:
    numbers = np.asarray(key, float)
    return np.where(numbers >= 0, np.searchsorted(np.unique(numbers[numbers >= 0]), numbers), -1)


def _weights(indices: FLIndices) -> pd.DataFrame | None:
    rows = [
        (fleet, year, -1 if age == "all" else age, weight)
        for fleet, index in enumerate(indices.values(), start=2)
        for age, weights in zip(index.index.ages, index.index_var.values, strict=False)
        for year, weight in zip(index.years, weights[:, 0, 0, 0, 0], strict=True)
        if not np.isnan(weight)
    ]
    return pd.DataFrame(rows, columns=["fleet", "year", "age", "weight"]) if rows else None
