"""Scenario files: an experiment in TOML. They are data, and can name only flpy's own classes."""

import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

import attrs

import flpy
from flpy.assessment.protocol import Assessment
from flpy.checks.errors import FlpyError, unknown
from flpy.examples.fishery import example_study
from flpy.io.flbeia.reading import read_flbeia
from flpy.io.text import FilePath, read_toml
from flpy.procedure.forecast import Forecast
from flpy.procedure.implementation import BankingAndBorrowing, NoisyImplementation
from flpy.procedure.observation.base import Observation
from flpy.simulation.experiments.experiment import Experiment
from flpy.simulation.model.changes import SETTINGS, apply, check_keys, check_types
from flpy.simulation.model.study import Study

EXAMPLE_ITERS = 1000
_KEYS = ("name", "study", "iters", "seed", "keep", "settings", "factors")
_EXAMPLES = {"example": "small", "example:paper": "paper", "example:single": "single"}
_STEPS = ("rule", "observe", "estimate", "implement")
_PYTHON_ONLY = ("biol", "fleet", "weights")
#: Public classes that hold data or a function, so that a file cannot give them.
_DATA = ("Study", "StockModel", "FleetModel", "Uncertainty", "LifeHistory", "Ogive", "Joint")
_RULES = ("flpy.procedure.rules", "flpy.simulation.rules")
_MODELS = tuple(f"flpy.simulation.{x}" for x in ("model", "population", "effort", "economy"))
#: Settings whose keys are names, even if they look like years.
_BY_NAME = ("stocks", "fleets", "shares", "seasonal_shares")


def read_experiment(path: FilePath, *files: FilePath, **settings: Any) -> Experiment:
    """The experiment in a TOML scenario file.

    Parameters
    ----------
    path : str or Path
        The scenario file. It is data, and can name only flpy's own classes.
    *files : str or Path
        Further R files, which are read after the study's own.
    **settings
        Settings that follow the file's, such as `until=2030`.

    Returns
    -------
    Experiment
        The scenarios, ready to run.

    Examples
    --------
    >>> import pathlib, flpy
    >>> text = 'study = "example"\\n[factors]\\neffort_rule = ["min", "max"]'
    >>> _ = pathlib.Path("plan.toml").write_text(text)
    >>> flpy.read_experiment("plan.toml", until=2019).run(2)["catch"].sizes["scenario"]
    2
    """
    text, table = read_toml(path)
    with within(path):
        for key in table.keys() & SETTINGS:
            raise FlpyError(f"{key} belongs under [settings]")
        check_keys(table, "key", _KEYS)
        options: dict[str, Any] = {
            key: table[key] for key in ("name", "iters", "seed", "keep") if key in table
        }
        _check_options(options)
        with within("settings"):
            shared = _change(table.get("settings", {}))
        factors = _factors(table.get("factors", {}))
        for factor, levels in factors.items():
            for key in (key for change in levels.values() for key in change if key in settings):
                raise FlpyError(f"the factor {factor} sets {key}, so it cannot be given as well")
        named = isinstance(given := table.get("study", []), dict)
        sources = given if named else {"": given}
        studies = {name: _study(x, Path(path).parent, files) for name, x in sources.items()}
        with within("settings"):
            studies = {name: apply(settings, apply(shared, x)) for name, x in studies.items()}
        if all(isinstance(x, str) and x in _EXAMPLES for x in sources.values()):
            options.setdefault("iters", EXAMPLE_ITERS)
        return Experiment(studies if named else studies[""], factors, notes=text, **options)


@contextmanager
def within(place: object) -> Iterator[None]:
    """Say where in the file a problem lies."""
    try:
        yield
    except FlpyError as error:
        raise FlpyError(f"{place}: {error}") from error
    except RecursionError:
        raise FlpyError(f"{place}: it is nested too deeply") from None


def _check_options(options: Mapping[str, Any]) -> None:
    for key, kind, wanted in (
        ("name", str, "text"),
        ("iters", int, "a whole number"),
        ("seed", int, "a whole number"),
        ("keep", list, "a list of names"),
    ):
        value: Any = options.get(key, kind())
        if type(value) is not kind or (isinstance(value, list) and set(map(type, value)) - {str}):
            raise FlpyError(f"{key} must be {wanted}, not {value!r}")


def _study(given: Any, folder: Path, files: tuple[FilePath, ...]) -> Study:
    if isinstance(given, str) and given.lower().startswith("example") and not Path(given).suffix:
        if given not in _EXAMPLES:
            raise FlpyError(unknown("study", given, _EXAMPLES))
        if files:
            raise FlpyError(f"its study is the built-in example, which takes no {files[0]}")
        return example_study(_EXAMPLES[given])
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list) and set(map(type, names)) <= {str} and (names or files)):
        raise FlpyError('it needs a study: study = "example", or study = ["data.RData", ...]')
    return read_flbeia(*(folder / name.replace("\\", "/") for name in names), *files)


def _factors(table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise FlpyError("factors must be a table, with a [factors.NAME] for each")
    factors = {}
    for factor, levels in table.items():
        if isinstance(levels, list):
            with within(f"factors.{factor}"):
                factors[factor] = _listed(factor, levels)
        elif isinstance(levels, dict):
            factors[factor] = {}
            for level, change in levels.items():
                with within(f"factors.{factor}.{level}"):
                    factors[factor][level] = _change(change)
        else:
            raise FlpyError(f"factors.{factor} must be a table of levels, or a list of values")
    return factors


def _listed(setting: str, values: list[Any]) -> dict[Any, Any]:
    check_keys({setting: None}, "setting", SETTINGS)
    if not all(isinstance(value, str | int | float) for value in values):
        raise FlpyError("levels that are not plain values need names, so write them as a table")
    if len(set(values)) < len(values):
        raise FlpyError(f"it has a value twice: {values}")
    return {value: _change({setting: value}) for value in values}


def _change(table: Any) -> dict[str, Any]:
    for key in table.keys() & _KEYS if isinstance(table, dict) else ():
        raise FlpyError(f"{key} belongs at the top of the file, before any [table]")
    check_keys(table, "setting", SETTINGS)
    return {key: _value(key, value) for key, value in table.items()}


def _value(key: Any, value: Any) -> Any:
    """TOML's value as flpy takes it: years as numbers, and a table with a `type` as an object."""
    if key in _PYTHON_ONLY:
        raise FlpyError(f"{key} can be set only from Python")
    if key in _STEPS and isinstance(value, str):
        return None if value == "none" else instance_from({"type": value}, key)
    if isinstance(value, list):
        return tuple(_value(key, each) for each in value)
    if not isinstance(value, dict):
        return value
    if key in _STEPS:
        return instance_from(value, key)
    if "type" in value:
        return instance_from(value)
    if key in _BY_NAME:
        return {name: _value(None, each) for name, each in value.items()}
    return {
        int(name) if re.fullmatch(r"\d{4}", name) else name: _value(name, each)
        for name, each in value.items()
    }


def _roles(kind: type) -> tuple[str, ...]:
    """The steps of a procedure that a class can be."""
    if issubclass(kind, Observation):
        return "observe", "estimate"
    if issubclass(kind, NoisyImplementation | BankingAndBorrowing):
        return ("implement",)
    if kind.__module__.startswith("flpy.assessment") and issubclass(kind, Assessment):
        return ("estimate",)
    return ("rule",) if kind.__module__.startswith(_RULES) and "__call__" in dir(kind) else ()


@cache
def classes() -> dict[str, type]:
    """The classes that a scenario file can name: being public is enough for a model."""
    public = {name: getattr(flpy, name) for name in flpy.__all__ if name not in _DATA}
    return {
        name: kind
        for name, kind in public.items()
        if isinstance(kind, type) and attrs.has(kind) and not inspect.isabstract(kind)
        if _roles(kind) or kind is Forecast or kind.__module__.startswith(_MODELS)
    }


def instance_from(table: dict[str, Any], step: str | None = None) -> Any:
    """The object that a table with a `type` describes, which must be fit for the `step`."""
    given = dict(table)
    if (name := given.pop("type", None)) is None:
        raise FlpyError(f'{table} needs a type, as in {{type = "IcesRule", tac_change = 0.2}}')
    if not isinstance(name, str) or name not in classes():
        raise FlpyError(unknown("type", name, classes()))
    found = built(classes()[name], given)
    if step is not None and step not in _roles(type(found)):
        raise FlpyError(f"{name} cannot be the {step} step")
    return found


def built(kind: type, given: dict[str, Any]) -> Any:
    name, fields = kind.__name__, {x.alias: x for x in attrs.fields(kind) if x.init}
    check_keys(given, f"{name} setting", fields)
    if lacks := [x for x in fields if fields[x].default is attrs.NOTHING and x not in given]:
        raise FlpyError(f"{name} needs {', '.join(lacks)}")
    with within(name):
        arguments = {key: _field(fields[key], value) for key, value in given.items()}
        with check_types(kind, arguments):
            return kind(**arguments)


def _field(field: Any, value: Any) -> Any:
    """Where a field holds objects of one class, their tables need no `type`."""
    if attrs.has(field.type):
        with within(field.alias):
            return built(field.type, value)
    if get_origin(field.type) is tuple and attrs.has(kind := get_args(field.type)[0]):
        with within(field.alias):
            return tuple(built(kind, x) for x in (value if isinstance(value, list) else [value]))
    return _value(None, value)
