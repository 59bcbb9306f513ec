"""Comparing an export with what FLBEIA returned, array by array."""

import numpy as np

import flpy

KEEP = ("fleets", "ages", "metiers")


def arrays(result):
    """What a projection changes in FLBEIA's list, as {(kind, place): FLQuant}."""
    found = {("TAC", ""): result["advice"]["TAC"]}
    found |= {("n", name): biol.n for name, biol in result["biols"].items()}
    for name, fleet in result["fleets"].items():
        found |= {(key, name): fleet.slots[key] for key in ("effort", "capacity")}
        for metier, each in fleet.metiers.items():
            for stock, catch in each.catches.items():
                keys = ("landings", "discards", "landings_n", "discards_n", "price")
                found |= {(key, f"{name}/{metier}/{stock}"): catch.slots[key] for key in keys}
    for name, sr in (result["SRs"] or {}).items():
        found |= {(key, name): sr[key] for key in ("rec", "ssb")}
    for name, bd in (result["BDs"] or {}).items():
        found["biomass", name] = bd["biomass"]
    if vessels := [x for key, x in (result["covars"] or {}).items() if key == "NumbVessels"]:
        found["vessels", ""] = vessels[0]
    return found


def error(ours, theirs):
    """The worst error relative to max(|value|, 0.001). A gap counts as 0."""
    assert ours.shape == theirs.shape
    ours, theirs = np.nan_to_num(ours.values), np.nan_to_num(theirs.values)
    return (np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1e-3)).max()


def errors(study, theirs):
    """The error of each array over the past and the projected years."""
    ours = arrays(flpy.to_flbeia(study, flpy.run(study, keep=KEEP)))
    years = slice(None, study.years[1])
    return {
        key: error(ours[key].sel(year=years), quant.sel(year=years))
        for key, quant in arrays(theirs).items()
    }
