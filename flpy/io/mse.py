"""The file of `flpy mse`: a strategy evaluation in TOML. Like a scenario file, it is only data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from flpy.advice.refpts.points import ReferencePoints
from flpy.assessment.protocol import Assessment
from flpy.assessment.sam.fit import SamFit
from flpy.assessment.sam.model import sam
from flpy.assessment.spict.model import Spict
from flpy.checks.errors import FlpyError
from flpy.checks.validators import check_number
from flpy.io.formats import read
from flpy.io.sam.inputs import read_sam_inputs
from flpy.io.scenarios import built, instance_from, within
from flpy.io.text import read_toml
from flpy.procedure.implementation import BankingAndBorrowing, NoisyImplementation
from flpy.procedure.rules.spict import SpictRule
from flpy.simulation.model.changes import apply, check_keys
from flpy.simulation.model.study import Study
from flpy.simulation.mse.operating import operating_model
from flpy.text import listed

_POINTS = ("ftarget", "btrigger", "blim", "bpa", "fpa", "flower", "fupper")
_BY_STOCK = ("assessment", "tac", "recruitment", "recruitment_years", "surveys")
_STOCK_KEYS = ("folder", *_POINTS, *_BY_STOCK)
_MODEL_KEYS = (
    *("iters", "years", "seed", "resample_years", "effort_rule", "max_fbar"),
    *("parameter_error", "process_error", "observation_error"),
)
_JUDGING = ("risk", "kind", "term", "stock")
_SEARCHES: dict[str, tuple[str, ...]] = {
    "grid": ("ftarget", "btrigger", *_JUDGING),
    "tune": ("vary", "between", "steps", *_JUDGING),
}
_IMPLEMENTATION = {"banking": BankingAndBorrowing, "implementation": NoisyImplementation}
_TABLES = ("stocks", "rule", "forecast", "terms", *_IMPLEMENTATION, *_SEARCHES)
_KEYS = ("name", "short_cut", *_STOCK_KEYS, *_MODEL_KEYS, *_TABLES)
_TEXT = ("name", "folder", "recruitment", "effort_rule", "term", "stock", "vary")


@attrs.frozen(eq=False)
class Evaluation:
    """What a file or the command's options ask for."""

    study: Study
    seed: int
    terms: Mapping[str, tuple[int, int]] | None
    #: The arguments of the "grid" and the "tune", where they are asked for.
    searches: Mapping[str, Mapping[str, Any]]
    #: Whether those may use a short cut.
    short_cut: bool


def read_evaluation(path: Path, given: Mapping[str, Any]) -> Evaluation:
    """`path` is a TOML file or one SAM assessment. What is `given` overrides the file."""
    if not path.name.lower().endswith((".toml", ".toml.txt")):
        return _evaluation({"folder": str(path)}, given, Path())
    table = read_toml(path)[1]
    with within(path):
        return _evaluation(table, given, path.parent)


def _evaluation(table: Mapping[str, Any], given: Mapping[str, Any], home: Path) -> Evaluation:
    _check(table)
    table = {**table, **given} | {x: table.get(x, {}) | given[x] for x in _TABLES if x in given}
    shared = {key: table[key] for key in _STOCK_KEYS if key in table}
    stocks = {name: shared | own for name, own in table.get("stocks", {"": {}}).items()}
    if len(stocks) > 1 and (clash := [key for key in given if key in shared]):
        raise FlpyError(f"it has several stocks, so --{clash[0]} would be ambiguous")
    stocks = {
        x: own | {k: given[k] for k in _STOCK_KEYS if k in given} for x, own in stocks.items()
    }
    fits, settings = {}, dict[str, dict[str, Any]]()
    for name, own in stocks.items():
        points, fit = _points(name, own), _fit(home / own["folder"].replace("\\", "/"))
        fits[label := name or fit.stock.name or "stock"] = fit
        for key, value in {"points": points, **_stock_settings(own)}.items():
            settings.setdefault(key, {})[label] = value
    model = {key: table[key] for key in _MODEL_KEYS if key in table}
    study = _managed(operating_model(fits, **settings, **model), table)  # type: ignore[arg-type]
    return Evaluation(
        attrs.evolve(study, name=table.get("name", study.name)),
        table.get("seed", 1),
        table.get("terms"),
        {name: table[name] for name in _SEARCHES if name in table},
        table.get("short_cut", True),
    )


def _check(table: Mapping[str, Any]) -> None:
    """Refuse an unknown key, or a value of the wrong kind, before anything is fitted."""
    check_keys(table, "key", _KEYS)
    for name in _TABLES:
        if not isinstance(own := table.get(name, {}), dict):
            raise FlpyError(f"{name} must be a table: write [{name}], with its settings below it")
        for key in own.keys() & {*_MODEL_KEYS, "folder", "blim", "short_cut"}:
            raise FlpyError(f"{key} belongs at the top of the file, before [{name}]")
    if table.get("stocks") == {}:
        raise FlpyError("[stocks] is empty: give each stock a table, as in [stocks.cod]")
    parts = {name: (table.get(name, {}), keys) for name, keys in _SEARCHES.items()}
    parts |= {f"stocks.{name}": (own, _STOCK_KEYS) for name, own in table.get("stocks", {}).items()}
    for name, (own, keys) in parts.items():
        with within(name):
            check_keys(own, "key", keys)
    for own in (table, *(own for own, _ in parts.values())):
        for key in (key for key in _TEXT if not isinstance(own.get(key, ""), str)):
            raise FlpyError(f"{key} must be text in quotes, not {own[key]!r}")
    if not isinstance(table.get("short_cut", True), bool):
        raise FlpyError(f"short_cut must be true or false, not {table['short_cut']!r}")


def _points(name: str, own: Mapping[str, Any]) -> ReferencePoints:
    if lacking := [key for key in ("folder", *_POINTS[:3]) if key not in own]:
        way = f"under [stocks.{name}]" if name else f"as in --{lacking[-1]} or in a TOML file"
        way = 'as in folder = "cod"' if "folder" in lacking and not name else way
        raise FlpyError(f"the evaluation needs {listed(lacking)}, {way}")
    points = {key: own[key] for key in _POINTS if key in own}
    for key, value in points.items():
        check_number(key, value)
    return ReferencePoints(fmsy=points.pop("ftarget"), **points)


def _fit(path: Path) -> SamFit:
    """A fit that flpy saved, or else a new one to a SAM folder or to what R saved."""
    if path.suffix.lower() != ".nc":
        return sam(*read_sam_inputs(path))
    if not isinstance(fit := read(path), SamFit):
        raise FlpyError(f"{path} holds no SAM fit, but a {type(fit).__name__}")
    return fit


def _stock_settings(own: Mapping[str, Any]) -> dict[str, Any]:
    found = {key: own[key] for key in _BY_STOCK if key in own}
    match found.get("recruitment_years"):
        case None:
            pass
        case [int(first), int(last)] if 0 < last - first < 1000:
            found["recruitment_years"] = range(first, last + 1)
        case other:
            raise FlpyError(f"recruitment_years is the first and the last year, not {other!r}")
    if not isinstance(found.get("surveys", []), list | str):
        raise FlpyError(f"surveys is a list of names, not {found['surveys']!r}")
    if "assessment" in found:
        found["assessment"] = _assessment(found["assessment"])
    return found


def _assessment(given: Any) -> Assessment | str:
    if isinstance(given, str):
        if given.lower() not in ("xsa", "spict"):
            return given.lower()
        given = {"type": given.capitalize()}
    with within("assessment"):
        if not (isinstance(given, dict) and isinstance(model := instance_from(given), Assessment)):
            raise FlpyError(f'it is "sam", "xsa", "spict", "perfect" or a model, not {given!r}')
    return model


def _managed(study: Study, table: Mapping[str, Any]) -> Study:
    """The study under the file's rule, forecast and implementation."""
    steps = []
    for name, kind in _IMPLEMENTATION.items():
        with within(name):
            steps += [built(kind, table[name])] if name in table else []
    with within("forecast"):
        study = apply({"forecast": table.get("forecast", {}), "implement": steps or None}, study)
    for name, model in study.stocks.items():
        by_spict = isinstance(getattr(model.procedure, "estimate", None), Spict)
        rule = {"type": "SpictRule" if by_spict else "IcesRule"} | table.get("rule", {})
        if rule["type"] == "IcesRule":
            rule = {"near_blim": "slope"} | rule
        with within("rule"):
            step = instance_from(rule, "rule")
        fallback = "last_tac" if isinstance(step, SpictRule) else None
        study = study.with_procedure(name, decide=step, fallback=fallback)
    return study
