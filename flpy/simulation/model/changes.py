"""Changing a study by plain settings, as the levels of an experiment do."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, TypeAlias

import attrs

from flpy.checks.errors import FlpyError, unknown
from flpy.procedure.procedure import Procedure
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import StockModel, Uncertainty
from flpy.simulation.model.study import Study, changed

#: A function from a study to a study, plain settings, or None for no change.
Change: TypeAlias = Callable[[Study], Study] | Mapping[str, Any] | None


def _fields(kind: type, *but: str) -> tuple[str, ...]:
    return tuple(name for name in attrs.fields_dict(kind) if name not in but)


_PROCEDURE = {name: name for name in _fields(Procedure, "decide", "years", "season")}
_PROCEDURE |= {"advice_years": "years", "advice_season": "season"}
_BY_STOCK = ("rule", *_PROCEDURE, *_fields(StockModel, "procedure"))
_BY_FLEET = _fields(FleetModel)
_UNCERTAINTY = _fields(Uncertainty)
_WHOLE = ("split", "carry_quota", "like_flbeia", "pools", "spin_up", "intermediate_year")
SETTINGS = (*_BY_STOCK, *_BY_FLEET, *_UNCERTAINTY, *_WHOLE, "until", "stocks", "fleets")
#: Settings that hold settings of their own, of which a mapping changes only those that it names.
_PARTS = ("growth", "points", "forecast", "costs", "capital")
_PLAIN: dict[str, tuple[type, str]] = {
    "bool": (bool, "true or false"),
    "int": (Integral, "a whole number"),
    "float": (Real, "a number"),
    "str": (str, "text"),
}


def apply(change: Change, study: Study) -> Study:
    """The study after a change.

    A plain setting goes to every stock or fleet, unless it stands under `stocks` or `fleets` and
    a name, as in `{"effort_rule": "min", "stocks": {"hake": {"points": {"fmsy": 0.2}}}}`.
    """
    if change is None:
        return study
    if callable(change):
        if not isinstance(new := change(study), Study):
            raise FlpyError(f"a change must return a Study, not {type(new).__name__}")
        return new
    check_keys(change, "setting", SETTINGS)
    noise = _part(study.uncertainty, _among(change, _UNCERTAINTY))
    study = _part(study, _among(change, _WHOLE) | {"uncertainty": noise})
    if "until" in change:
        if not isinstance(change["until"], Integral):
            raise FlpyError(f"until must be a year, not {change['until']!r}")
        study = study.until(change["until"])
    stocks = _each(change, "stock", study.stocks, _BY_STOCK)
    fleets = _each(change, "fleet", study.fleets, _BY_FLEET)
    return attrs.evolve(
        study,
        stocks={name: _stock(name, study.stocks[name], own) for name, own in stocks.items()},
        fleets={name: _part(study.fleets[name], own) for name, own in fleets.items()},
    )


def check_keys(settings: Any, kind: str, known: Any) -> None:
    if not isinstance(settings, Mapping):
        raise FlpyError(f"expected a table of {kind}s, not {settings!r}")
    for key in settings:
        if key not in known:
            raise FlpyError(unknown(kind, key, known))


@contextmanager
def check_types(kind: type, settings: Mapping[str, Any]) -> Iterator[None]:
    """Refuse values of the wrong type for a class: the text "false" would count as true."""
    for field in attrs.fields(kind):
        annotation = getattr(field.type, "__name__", str(field.type))
        plain = annotation.removesuffix(" | None")
        if field.alias in settings and plain in _PLAIN and field.converter is None:
            value, (wanted, text) = settings[field.alias], _PLAIN[plain]
            fits = isinstance(value, wanted) and isinstance(value, bool) == (plain == "bool")
            if not fits and (value is not None or plain == annotation):
                raise FlpyError(f"{field.alias} must be {text}, not {value!r}")
    try:
        yield
    except FlpyError as error:
        quoted = [name for name, value in settings.items() if f"not {value!r}" in str(error)]
        if quoted and not any(name in str(error) for name in settings):
            raise FlpyError(f"{quoted[0]}: {error}") from error
        raise
    except (TypeError, ValueError, AttributeError) as error:
        raise FlpyError(f"a value in {dict(settings)} is of the wrong kind ({error})") from error


def _among(settings: Mapping[str, Any], names: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name in names}


def _each(
    change: Mapping[str, Any], kind: str, parts: Mapping[str, Any], names: tuple[str, ...]
) -> dict[str, dict[str, Any]]:
    """The settings of each stock or fleet: those for all, overridden by its own."""
    check_keys(named := change.get(f"{kind}s", {}), kind, parts)
    for own in named.values():
        check_keys(own, f"{kind} setting", names)
    found = {name: _among(change, names) for name in parts}
    for name, own in named.items():
        for key, value in own.items():
            both = key in _PARTS and isinstance(value, Mapping)
            both = both and isinstance(found[name].get(key), Mapping)
            found[name][key] = {**found[name][key], **value} if both else value
    return found


def _part(part: Any, settings: Mapping[str, Any]) -> Any:
    new = dict(settings)
    for name, value in _among(settings, _PARTS).items():
        if isinstance(value, Mapping):
            if (old := getattr(part, name)) is None:
                raise FlpyError(f"there is no {name} to change: give a whole one")
            new[name] = _part(old, value)
    with check_types(type(part), new):
        return changed(part, new) if new else part


def _stock(name: str, model: StockModel, settings: Mapping[str, Any]) -> StockModel:
    procedure = model.procedure
    steps = {_PROCEDURE[key]: value for key, value in _among(settings, _PROCEDURE).items()}
    if (rule := settings.get("rule")) is not None:
        procedure = changed(procedure, {"decide": rule}) if procedure else Procedure(decide=rule)
    elif "rule" in settings:
        procedure = None
    if steps and procedure is None:
        raise FlpyError(f"stock {name} has fixed TACs: give it a rule before {', '.join(steps)}")
    own = {key: x for key, x in settings.items() if key != "rule" and key not in _PROCEDURE}
    return _part(model, own | {"procedure": procedure and _part(procedure, steps)})
