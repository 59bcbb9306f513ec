"""SAM's default configuration for a set of data, and whether a given one fits them."""

from typing import Any

import attrs
import numpy as np

from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import SamData
from flpy.checks.errors import FlpyError
from flpy.checks.problems import Problems
from flpy.text import span

#: Each key of a configuration that fits its data, as an array.
Keys = dict[str, np.ndarray]

BY_FLEET = (
    "maxAgePlusGroup",
    "keyLogFsta",
    "keyLogFpar",
    "keyQpow",
    "keyVarF",
    "keyVarObs",
    "obsCorStruct",
    "keyCorObs",
    "keyBiomassTreat",
    "fixVarToWeight",
    "predVarObsLink",
)


def completed(config: SamConfig, data: SamData, fbar_range: tuple[int, int] | None) -> SamConfig:
    """The configuration with every key set. It raises unless that fits the data."""
    defaults: dict[str, Any] = _defaults(data) | {"fbarRange": fbar_range or _central_ages(data)}
    changes = {name: value for name, value in defaults.items() if getattr(config, name) is None}
    # Older versions of SAM had one value of these for all fleets.
    if len(config.fixVarToWeight or ()) == 1:
        changes["fixVarToWeight"] = (config.fixVarToWeight or ()) * len(data.fleets)
    if len(config.maxAgePlusGroup or ()) == 1:
        changes["maxAgePlusGroup"] = np.r_[config.maxAgePlusGroup, defaults["maxAgePlusGroup"][1:]]
    if config.noScaledYears is None:
        changes["noScaledYears"] = len(config.keyScaledYears or ())
    full = attrs.evolve(config, **changes)
    _check_shapes(arrays(full), defaults, data)
    _check_keys(arrays(full), data)
    return full


def arrays(config: SamConfig) -> Keys:
    """The keys of a completed configuration."""
    values = attrs.asdict(config, recurse=False)
    return {name: np.array(value) for name, value in values.items() if name != "weights"}


def _defaults(data: SamData) -> dict[str, Any]:
    spans = np.any(data.covered, axis=1)
    spans[data.is_biomass, 0] = True
    fleets, ages = spans.shape
    f_states, q, f_sd, sd, none = np.full((5, fleets, ages), -1)
    fished = (data.observed[0] > 0).any(0)
    f_states[0, fished] = _last_two_shared(fished.sum())
    f_sd[0, spans[0]] = 0
    for fleet, own in enumerate(spans):
        sd[fleet, own] = fleet
        if fleet:
            q[fleet, own] = q.max() + 1 + _last_two_shared(own.sum())
    oldest = np.where(spans, np.arange(ages), 0).max(1)
    return {
        "minAge": data.ages[0],
        "maxAge": data.ages[-1],
        "maxAgePlusGroup": (oldest == oldest.max()).astype(int),
        "keyLogFsta": f_states,
        "corFlag": 2,
        "keyLogFpar": q,
        "keyQpow": none,
        "keyVarF": f_sd,
        "keyVarLogN": np.minimum(np.arange(ages), 1),
        "keyVarObs": sd,
        "obsCorStruct": ["ID"] * fleets,
        "keyCorObs": none[:, 1:],
        "stockRecruitmentModelCode": 0,
        "keyScaledYears": (),
        "keyParScaledYA": (),
        "keyBiomassTreat": np.where(data.is_biomass, 0, -1),
        "fixVarToWeight": [0] * fleets,
        "constRecBreaks": (),
        "predVarObsLink": none,
        "keyXtraSd": (),
    }


def _last_two_shared(count: int) -> np.ndarray:
    return np.minimum(np.arange(count), max(count - 2, 0))


@np.errstate(all="ignore")
def _central_ages(data: SamData) -> tuple[int, int]:
    """SAM's default for Fbar: the ages between the quartiles of Σ log catch x Σ weight."""
    logs = np.log(np.where(data.observed[0] > 0, data.observed[0], 1)).sum(0)
    size = logs * np.nansum(data.catch_wt, 0)
    shares = size / size.sum()
    first, last = np.argmax(shares.cumsum() >= 0.25), np.argmax(shares[::-1].cumsum() >= 0.25)
    return data.ages[first], data.ages[-1 - last]


def _check_shapes(keys: Keys, defaults: dict[str, Any], data: SamData) -> None:
    wanted = {name: np.shape(defaults[name]) for name in (*BY_FLEET, "keyVarLogN", "fbarRange")}
    if keys["keyXtraSd"].size:
        wanted["keyXtraSd"] = len(keys["keyXtraSd"]), 4
    if scaled := int(keys["noScaledYears"]):
        wanted |= {"keyScaledYears": (scaled,), "keyParScaledYA": (scaled, len(data.ages))}
    problems = Problems()
    for name, shape in wanted.items():
        if keys[name].shape != shape:
            given, needed = (" by ".join(map(str, each)) for each in (keys[name].shape, shape))
            problems.append(f"{name} has {given} values, not {needed}")
    fleets = len(data.fleets)
    if problems and len(keys["keyVarObs"]) > fleets:
        problems.insert(0, "it has more fleets than the data. Tags and sums are not supported")
    problems.refuse(f"the configuration does not fit {fleets} fleets of ages {span(data.ages)}")


def _check_keys(keys: Keys, data: SamData) -> None:
    problems, axes, states = Problems(), {"age": list(data.ages)}, keys["keyLogFsta"][0]
    if set(states[states >= 0]) != set(range(max(states.max(), 0) + 1)):
        raise FlpyError(f"keyLogFsta must number the F states from 0 without gaps, not {states}")
    youngest = np.isin(np.arange(len(states)), np.unique(states, return_index=True)[1])
    problems.flag("keyVarF has no entry", youngest & (states >= 0) & (keys["keyVarF"][0] < 0), axes)
    problems.flag("keyVarLogN has no entry", keys["keyVarLogN"] < 0, axes)
    first, last = keys["fbarRange"]
    if not data.ages[0] <= first <= last <= data.ages[-1]:
        problems.append(f"fbarRange is {first} to {last}, but the ages are {span(data.ages)}")
    extra = keys["keyXtraSd"].reshape(-1, 4)
    for name, key in (keys | {"keyXtraSd": extra[:, 3]}).items():
        if name.startswith(("key", "pred")) and name != "keyScaledYears" and (key > 1000).any():
            problems.append(f"{name} numbers parameters from 0, so {key.max()} is too high")
    for fleet in set(extra[:, 0]) - set(range(1, len(data.fleets) + 1)):
        problems.append(f"keyXtraSd names fleet {fleet}, but they are 1 to {len(data.fleets)}")
    for fleet, name in enumerate(data.fleets):
        seen = (data.observed[fleet] > 0) & ((states >= 0) | (fleet > 0))
        fixed = ~np.isnan(data.weights[fleet]) & (keys["fixVarToWeight"][fleet] == 1)
        lacking = (seen & ~fixed).any(0) & (keys["keyVarObs"][fleet] < 0)
        problems.flag(f"keyVarObs has no entry for {name}", lacking, axes)
        own = data.covered[fleet].any(0) & ((states >= 0) | (fleet > 0))
        gaps, distances = own[:-1] & own[1:], keys["keyCorObs"][fleet]
        if keys["obsCorStruct"][fleet] == "AR" and (distances[gaps] >= 0).any():
            where = {"age": list(data.ages[:-1])}
            problems.flag(f"keyCorObs has no entry for {name}", gaps & (distances < 0), where)
        treatment = keys["keyBiomassTreat"][fleet] if data.is_biomass[fleet] else None
        if treatment == -1:
            problems.append(f"{name} is a biomass index, so its keyBiomassTreat must be 0, 2 or 5")
        if treatment in (None, 5) and not 0 <= data.timing[fleet] <= 1:
            problems.append(f"{name} needs its timing, startf and endf, as fractions of the year")
        if treatment == 2:
            unknown = seen.any(1)[:, None] & (states >= 0) & ~(data.catch_wt >= 0)
            where = {"year": list(data.years), "age": list(data.ages)}
            problems.flag(
                f"{name} follows fishable biomass, but catch_wt is missing", unknown, where
            )
    problems.refuse("the configuration does not fit the data")
