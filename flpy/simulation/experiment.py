"""An experiment: a study crossed with settings, all run on the same random draws."""

import itertools
import json
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy.simulation.changes import Change, apply
from flpy.simulation.inputs import StudyError
from flpy.simulation.running import count_iterations, prepare, project
from flpy.simulation.study import Study


class Experiment:
    """Scenarios: every combination of the levels of some factors."""

    def __init__(
        self,
        study: Study | Mapping[str, Study],
        factors: Mapping[str, Mapping[Any, Change] | Iterable[Any]] | None = None,
        *,
        name: str = "",
    ) -> None:
        self.name = name
        given = {
            factor: dict(x) if isinstance(x, Mapping) else {v: {factor: v} for v in x}
            for factor, x in (factors or {}).items()
        }
        if isinstance(study, Mapping):
            given = {"study": {key: lambda _, x=x: x for key, x in study.items()}} | given
        self.factors = {factor: tuple(levels) for factor, levels in given.items()}
        self.studies: dict[str, Study] = {}
        self.levels: dict[str, dict[str, Any]] = {}
        for levels in itertools.product(*given.values()):
            scenario, own = "/".join(map(str, levels)), study
            for factor, level in zip(given, levels, strict=True):
                own = apply(given[factor][level], own)
            self.studies[scenario] = own
            self.levels[scenario] = dict(zip(given, levels, strict=True))

    def run(
        self,
        iters: int | None = None,
        *,
        seed: int = 1,
        keep: Collection[str] = ("fleets",),
        threads: int | None = None,
        progress: Callable[[int], object] | None = None,
    ) -> xr.Dataset:
        """The results of `flpy.run` for each scenario, along the dimension `scenario`."""
        plans, problems = {}, []
        for scenario, study in self.studies.items():
            try:
                plans[scenario] = prepare(study)
            except StudyError as error:
                problems += [f"scenario {scenario}: {x}" for x in error.problems]
        if problems:
            raise StudyError(problems)
        iters = iters or max(plan.iters for plan in plans.values())
        counts = [count_iterations(plan, iters) for plan in plans.values()]
        parts = [
            project(plan, range(n), seed, keep=keep, threads=threads, progress=progress)
            for plan, n in zip(plans.values(), counts, strict=True)
        ]
        results = xr.concat(
            parts, "scenario", data_vars="all", coords="minimal", compat="override", join="exact"
        )
        coords = {f: ("scenario", [x[f] for x in self.levels.values()]) for f in self.factors}
        return results.assign_coords(scenario=np.array(list(plans)), **coords).assign_attrs(
            factors=json.dumps(self.factors)
        )
