"""A projection's results as a labelled Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from flpy import __version__
from flpy.checks.errors import DataWarning, PlausibilityWarning, ResultWarning, UnitsWarning, warn
from flpy.core.arrays import units as uom
from flpy.kernels.draws import GENERATOR
from flpy.simulation.common.settings import resolve
from flpy.simulation.fishing.fishery import MOST_ROUNDS
from flpy.simulation.plan.plan import Plan
from flpy.simulation.results.history import history
from flpy.simulation.results.recorder import Store
from flpy.simulation.results.variables import VARIABLES, Variable

#: FLBEIA's studies write this for a capacity without limit.
UNLIMITED = 1e12

#: The class of warning for a caveat that holds these words. Any other is about the data.
_KINDS = {
    "out of reach": ResultWarning,
    "did not settle": ResultWarning,
    "assessments failed": ResultWarning,
    "check their units": UnitsWarning,
    "which is unlikely": PlausibilityWarning,
}


def _units(plan: Plan) -> dict[str, list[str]]:
    """The units of each kind, for each stock or fleet."""
    biols = [stock.model.biol for stock in plan.stocks]
    found = {
        "numbers": [biol.n.units for biol in biols],
        "each": [biol.wt.units for biol in biols],
        "weight": [uom.product(biol.n.units, biol.wt.units) for biol in biols],
        "f": ["f" if stock.ages > 1 else "hr" for stock in plan.stocks],
        "effort": [model.fleet.effort.units for model in plan.study.fleets.values()],
        "money": [model.fleet.fcost.units for model in plan.study.fleets.values()],
        "": [""],
    }
    return {kind: ["" if x == "NA" else x for x in each] for kind, each in found.items()}


def _coords(store: Store, dims: set[str], weight_units: list[str]) -> dict[str, Any]:
    metiers, iterations = store.labels["metier"], store.iterations
    labels = store.labels | {
        "metier": [f"{fleet}/{metier}" for fleet, metier in metiers],
        "iter": np.arange(iterations.start, iterations.stop) + 1,
    }
    coords: dict[str, Any] = {dim: np.array(x) for dim, x in labels.items() if dim in dims}
    coords["weight_units"] = "stock", np.array(weight_units)
    if any(seasons := [stock.spawning_season for stock in store.plan.stocks]):
        coords["spawning_season"] = "stock", np.array(seasons) + 1
    if "metier" in dims:
        coords["metier_fleet"] = "metier", np.array([fleet for fleet, _ in metiers])
    return coords


def to_dataset(store: Store, seed: int) -> xr.Dataset:
    plan, units = store.plan, _units(store.plan)
    single = [dim for dim in ("season", "unit") if len(store.labels[dim]) == 1]
    variables: dict[str, Any] = {}
    for name in (*VARIABLES, *sorted(store.arrays.keys() - VARIABLES.keys())):
        if name not in store.arrays:
            continue
        dims, values = store.arrays[name]
        values = values.squeeze(tuple(dims.index(dim) for dim in single if dim in dims))
        if name == "capacity":
            values[values >= UNLIMITED] = np.inf
        row = VARIABLES.get(name) or Variable(name, "a note of the rule")
        variables[name] = (
            (*(dim for dim in dims if dim not in single), "iter"),
            values.astype("i2") if name == "choke" else values,
            {
                "long_name": row.meaning,
                "units": ", ".join(dict.fromkeys(filter(None, units[row.units]))),
            },
        )
    variables["choke"][2]["stocks"] = "\n".join(plan.study.stocks)
    used = {dim for dims, *_ in variables.values() for dim in dims}
    results = xr.Dataset(
        variables | _counting(store) | _points(store), _coords(store, used, units["weight"])
    )
    return results.assign_attrs(
        title=plan.study.name,
        flpy_version=__version__,
        seed=seed,
        generator=f"{GENERATOR} (numpy {np.__version__})",
        study=repr(plan.study),
        uncertainty=repr(plan.study.uncertainty),
        # Once in a run is enough, and it is the same in every block.
        history=history(plan) if store.iterations.start == 0 else "",
        warnings="\n".join(_caveats(store)),
    )


def _caveats(store: Store) -> list[str]:
    """What the analyst should know of the inputs and of the run."""
    found, fleets = list(store.plan.caveats), np.array(store.labels["fleet"])
    # One line a fleet, so that the lines of several blocks add up to those of the whole run.
    found += [
        f"some quotas are out of reach of {fleet}, and no capacity holds its effort back: that is "
        "shown as 1e12 or more"
        for fleet in fleets[store.arrays["effort"][1].max(axis=(0, 1, 3)) >= UNLIMITED]
    ]
    if "unsettled" in store.arrays and store.arrays["unsettled"][1].any():
        found.append(
            f"some efforts did not settle in {MOST_ROUNDS} rounds under Baranov catch, so those "
            "fleets miss their quotas: the results' `unsettled` says where. A capacity may help"
        )
    if "advice_fit_failed" in store.arrays and (store.arrays["advice_fit_failed"][1] == 1).any():
        found.append(
            "some assessments failed, so those TACs were kept as they were: the results' "
            "`advice_fit_failed` says where"
        )
    return found


def warn_of_caveats(results: xr.Dataset) -> None:
    for caveat in results.attrs["warnings"].splitlines():
        warn(caveat, next((x for words, x in _KINDS.items() if words in caveat), DataWarning))


def _counting(store: Store) -> dict[str, Any]:
    """Whether each TAC and each quota is on landings, by year."""
    plan, years = store.plan, store.labels["year"]
    kept = slice(-len(years), None)
    quotas, tacs = plan.fleets.counts_landings[kept], []
    for s, stock in enumerate(plan.stocks):
        if stock.model.procedure is not None:
            counts = [resolve(stock.model.tac_counts, "catch", year=year) for year in years]
            tacs.append(np.equal(counts, "landings"))
        else:  # No rule says what it counts, so the fleets that hold most of it do.
            shares = stock.shares[kept, 0].mean(1)
            tacs.append((shares * quotas[:, s]).sum(1) > shares.sum(1) / 2)
    found: dict[str, Any] = {"tac_on_landings": (("year", "stock"), np.transpose(tacs))}
    if "quota" in store.arrays:
        found["quota_on_landings"] = (("year", "stock", "fleet"), quotas.copy())
    return {
        x: (*each, {"long_name": VARIABLES[x].meaning, "units": ""}) for x, each in found.items()
    }


def _points(store: Store) -> dict[str, Any]:
    """The reference points by stock, and by iteration if any differs."""
    given = [stock.model.points.given() for stock in store.plan.stocks]
    rows = slice(store.iterations.start, store.iterations.stop)
    variables = {}
    for name in dict.fromkeys(name for points in given for name in points):
        values = np.stack(np.broadcast_arrays(*(x.get(name, np.nan) for x in given)))
        variables[name] = (
            (("stock", "iter"), values[:, rows]) if values.ndim > 1 else ("stock", values)
        )
    return variables
