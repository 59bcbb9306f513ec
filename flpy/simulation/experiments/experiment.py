"""An experiment: a study crossed with settings, all run on the same random draws."""

import json
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, warning_once
from flpy.procedure.procedure import title_of
from flpy.simulation.common.inputs import StudyError
from flpy.simulation.experiments.batch import Batch
from flpy.simulation.model.changes import Change, apply
from flpy.simulation.model.study import Study
from flpy.simulation.results.dataset import warn_of_caveats
from flpy.simulation.results.variables import VARIABLES
from flpy.text import plural

MAX_SCENARIOS = 10_000
_LABELS = ("scenario", "iter", "year", "season", "stock", "fleet", "metier", "unit", "age", "lag")
_TAKEN = {
    *_LABELS,
    "weight_units",
    "spawning_season",
    "metier_fleet",
    *VARIABLES,
    *attrs.fields_dict(ReferencePoints),
}


class Experiment:
    """Scenarios: a study under every combination of the levels of some factors.

    Parameters
    ----------
    study : Study or mapping of str to Study
        A study, or studies by name, which are then the levels of a first factor, "study".
    factors : mapping, optional
        For each factor, its levels as ``{level: change}``. A change is a function from a study to a
        study, plain settings such as ``{"effort_rule": "min"}``, or None. Factors apply in order. A
        factor that is named after a setting may simply list that setting's values.
    name : str, optional
        The title of the results.
    iters, seed, keep : optional
        What a run uses unless it is given others. See `flpy.run`.
    notes : str, optional
        Any text to keep with the results, such as the scenario file that made the experiment.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020)
    >>> experiment = flpy.Experiment(study, {"effort_rule": ["min", "max"]})
    >>> list(experiment.studies)
    ['min', 'max']
    """

    @warning_once()
    def __init__(
        self,
        study: Study | Mapping[str, Study],
        factors: Mapping[str, Mapping[Any, Change] | Iterable[Any]] | None = None,
        *,
        name: str = "",
        iters: int | None = None,
        seed: int = 1,
        keep: Collection[str] = ("fleets",),
        notes: str = "",
    ) -> None:
        self.name, self.iters, self.seed, self.keep, self.notes = name, iters, seed, keep, notes
        if not isinstance(factors := {} if factors is None else factors, Mapping):
            raise FlpyError(f"factors must map each factor's name to its levels, not {factors!r}")
        self._changes = {factor: _levels(factor, given) for factor, given in factors.items()}
        crossed = _bases(study, self._changes)
        named = {"study": tuple(study)} if isinstance(study, Mapping) else {}
        #: The levels of each factor.
        self.factors = named | {factor: tuple(levels) for factor, levels in self._changes.items()}
        if (count := math.prod(map(len, self.factors.values()))) > MAX_SCENARIOS:
            raise FlpyError(f"that is {count:,} scenarios, and the limit is {MAX_SCENARIOS:,}")
        for factor, changes in self._changes.items():
            crossed = _crossed(crossed, factor, changes)
        names = ["/".join(map(str, levels)) or "base" for levels in crossed]
        if len(set(names)) < len(names):
            raise FlpyError(f"two scenarios are both called {max(names, key=names.count)!r}")
        #: Each scenario's study, and its level of each factor.
        self.studies = dict(zip(names, crossed.values(), strict=True))
        self.levels = {
            scenario: dict(zip(self.factors, levels, strict=True))
            for scenario, levels in zip(names, crossed, strict=True)
        }

    @warning_once()
    def run(
        self,
        iters: int | None = None,
        *,
        seed: int | None = None,
        keep: Collection[str] | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: Callable[[int], object] | None = None,
    ) -> xr.Dataset:
        """Check all scenarios, and then run them on the same random draws.

        Parameters
        ----------
        iters, seed, keep : optional
            As in `flpy.run`. By default, the experiment's own.
        threads : int, optional
            The number of threads. It changes the speed and never the results.
        client : distributed.Client, optional
            A Dask cluster to run on, in place of threads.
        progress : callable, optional
            It is called with the number of iterations in each block that ends.

        Returns
        -------
        xarray.Dataset
            The results of `flpy.run`, along a first dimension ``scenario`` that has a coordinate
            for each factor. They are held in memory: see `flpy.run_to_folder` otherwise.

        Examples
        --------
        >>> import flpy
        >>> study = flpy.example_study().until(2020)
        >>> experiment = flpy.Experiment(study, {"effort_rule": ["min", "max"]})
        >>> experiment.run(iters=5).ssb.dims
        ('scenario', 'year', 'stock', 'iter')
        """
        results = batch_of(self, iters, seed, keep).gather(threads, client, progress)
        warn_of_caveats(results)
        return results

    def _design(self) -> xr.Dataset:
        coords: dict[str, Any] = {"scenario": np.array(list(self.studies))}
        for factor in self.factors:
            coords[factor] = "scenario", np.array([own[factor] for own in self.levels.values()])
        changes = {
            factor: {str(level): _described(change) for level, change in levels.items()}
            for factor, levels in self._changes.items()
        }
        about = {"factors": json.dumps(self.factors), "changes": json.dumps(changes)}
        about |= {key: text for key, text in (("title", self.name), ("notes", self.notes)) if text}
        return xr.Dataset(coords=coords, attrs=about)

    def __repr__(self) -> str:
        title = f"Experiment {self.name!r}" if self.name else "Experiment"
        lines = (f"\n  {x}: {', '.join(map(str, levels))}" for x, levels in self.factors.items())
        return f"{title}: {plural(len(self.studies), 'scenario')}{''.join(lines)}"


def batch_of(
    what: Study | Experiment, iters: int | None, seed: int | None, keep: Collection[str] | None
) -> Batch:
    """The checked run of a study or an experiment. None stands for the usual value."""
    if not isinstance(what, Study | Experiment):
        raise FlpyError(f"a Study or an Experiment is needed, not {type(what).__name__}")
    experiment = what if isinstance(what, Experiment) else Experiment(what)
    return Batch(
        experiment.studies,
        experiment._design() if experiment is what else None,
        experiment.iters if iters is None else iters,
        experiment.seed if seed is None else seed,
        experiment.keep if keep is None else keep,
    )


def _bases(study: Any, factors: Collection[str]) -> dict[tuple[Any, ...], Study]:
    named = isinstance(study, Mapping)
    bases = {(name,): each for name, each in study.items()} if named else {(): study}
    if not bases or not all(isinstance(each, Study) for each in bases.values()):
        raise FlpyError("an experiment needs a Study, or a mapping of names to studies")
    if named and "study" in factors:
        raise FlpyError("the named studies are the factor 'study': call the other one otherwise")
    return bases


def _levels(factor: str, given: Any) -> dict[Any, Change]:
    if not (isinstance(factor, str) and factor.isidentifier()):
        raise FlpyError(f"a factor's name is one word of letters, digits and _, not {factor!r}")
    if factor in _TAKEN or factor.startswith("advice_"):
        raise FlpyError(f"the results already have a {factor!r}: give the factor another name")
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise FlpyError(f"factor {factor} needs levels by name or a list of values, not {given!r}")
    if isinstance(given, Mapping):
        pairs = [(_plain(level), change) for level, change in given.items()]
    else:
        pairs = [(value, {factor: value}) for value in map(_plain, given)]
    if not pairs:
        raise FlpyError(f"factor {factor} has no levels")
    kinds = {bool if isinstance(x, bool) else isinstance(x, Real) and Real for x, _ in pairs}
    if kinds not in ({bool}, {Real}):
        pairs = [(x if isinstance(x, str) else title_of(x), change) for x, change in pairs]
    if len(levels := dict(pairs)) < len(pairs):
        raise FlpyError(f"factor {factor} has a level twice: {[level for level, _ in pairs]}")
    return levels


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _crossed(
    studies: Mapping[tuple[Any, ...], Study], factor: str, changes: Mapping[Any, Change]
) -> dict[tuple[Any, ...], Study]:
    crossed, problems = {}, []
    for levels, study in studies.items():
        for level, change in changes.items():
            try:
                crossed[*levels, level] = apply(change, study)
            except FlpyError as error:
                problems.append(f"factor {factor}, level {level}: {error}")
    if problems:
        raise StudyError(problems)
    return crossed


def _described(value: Any) -> Any:
    """A change as JSON can hold it."""
    if isinstance(value, Mapping):
        return {str(key): _described(each) for key, each in value.items()}
    return value if isinstance(value, str | int | float | None) else title_of(value)
