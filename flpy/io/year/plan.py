"""Reading a year's plan and all that it names, so that a mistake shows before any work."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flpy.advice.eqsim.setting_up import ScanSettings
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.sheet.fields import INFO, POINTS, Fact, checked_info, field
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.checks.errors import FlpyError, unknown
from flpy.checks.problems import Problems
from flpy.core.arrays.quant import FLQuant
from flpy.core.arrays.units import product
from flpy.core.stock import FLStock
from flpy.io.assessed import read_assessed
from flpy.io.formats import read
from flpy.io.objects import pick
from flpy.io.text import FilePath, files_read, note_read, read_toml
from flpy.io.year import keys
from flpy.io.year.models import MODELS, PATHS, PlanModel
from flpy.text import span

_PEELS = keys.number(least=0, most=30, whole=True)
_TABLES = ("data", "model", "points", "forecast", "sheet")
_EITHER = (("intermediate_f", "intermediate_catch"), ("rec", "rec_years"))


@attrs.frozen(kw_only=True, eq=False)
class YearPlan:
    """A plan that has been checked, with its data. The dicts hold keywords of the calls named."""

    path: Path
    text: str
    name: str
    #: The assessment model, and the arguments of its `fit`.
    model: Any
    data: tuple[Any, Any]
    peels: int
    #: The points as given, or else what `ices_points` is to derive them with.
    points: ReferencePoints | None
    derive: dict[str, Any] | None
    #: For `catch_options`, or for SPiCT's `advice` and `scenarios`.
    forecast: dict[str, Any]
    #: The fields of the Standard Graphs that the user gives, and the assessment to compare with.
    facts: dict[str, Fact]
    previous: StandardGraphs | None
    #: Every file that was read.
    inputs: tuple[Path, ...]


def read_plan(path: FilePath) -> YearPlan:
    """The plan in a TOML file, whose paths start from its own folder."""
    path, problems = Path(path), Problems()
    text, given = read_toml(path)
    folder = path.absolute().parent
    for key in (key for key in given if key not in ("name", *_TABLES)):
        problems.append(unknown("key", key, ("name", *_TABLES)))
    for key in (key for key in _TABLES if not isinstance(given.setdefault(key, {}), dict)):
        problems.append(f"{key} must be a table, [{key}], not {given[key]!r}")
        given[key] = {}
    settings = dict(given["model"])
    if (kind := str(settings.pop("type", "sam")).lower()) not in MODELS:
        problems.append(unknown("model.type", kind, MODELS))
        problems.refuse(str(path))
    entry, found = MODELS[kind], dict[str, Any]()
    checks = {
        "name": lambda: keys.text("name", given.get("name", "")),
        "data": lambda: _data(given["data"], entry.data, folder),
        "peels": lambda: _PEELS("model.peels", settings.pop("peels", 5)),
        "model": lambda: entry.build(settings),
        "points": lambda: _points(given["points"], kind),
        "forecast": lambda: _forecast(given["forecast"], entry, folder),
        "sheet": lambda: _sheet(given["sheet"], folder),
    }
    with files_read() as inputs:
        for name, check in checks.items():
            with problems.collect():
                found[name] = check()
        problems.refuse(str(path))
        with problems.collect():
            model, first, second = entry.read(found["model"], found["data"])
        problems.refuse(str(path))
    points, derive = found["points"]
    if isinstance(first, FLStock):
        first = first.replace(name=found["name"] or first.name)
        _check_years(problems, first, {"forecast": found["forecast"], "points": derive or {}})
        with problems.collect("points"):
            _check_weights(problems, first, points, found["forecast"])
        problems.refuse(str(path))
    return YearPlan(
        path=path,
        text=text,
        name=found["name"] or getattr(first, "name", "") or path.stem,
        model=model,
        data=(first, second),
        peels=found["peels"],
        points=points,
        derive=derive,
        forecast=found["forecast"],
        facts=found["sheet"][0],
        previous=found["sheet"][1],
        inputs=(path.absolute(), *sorted(inputs)),
    )


def _find(name: str, given: str, folder: Path) -> Path:
    path = folder / given.replace("\\", "/")
    try:
        path.stat()
    except (OSError, ValueError):
        raise FlpyError(f"{name} is {given!r}, and there is no {path}") from None
    if path.is_file():
        note_read(path)
    return path


def _data(table: dict[str, Any], known: keys.Keys, folder: Path) -> dict[str, Any]:
    """The settings of [data], with the files that it names found."""

    def file(name: str, value: Any) -> Path:
        return _find(name, keys.text(name, value), folder)

    return keys.checked("data", table, {x: file if x in PATHS else known[x] for x in known})


def _points(
    table: dict[str, Any], kind: str
) -> tuple[ReferencePoints | None, dict[str, Any] | None]:
    if table and kind == "spict":
        raise FlpyError("SPiCT estimates its own reference points, so leave [points] out")
    is_derived = table.get("derive") is True
    known, other = (keys.GIVEN_POINTS, keys.DERIVED_POINTS)[:: -1 if is_derived else 1]
    if astray := [key for key in table if key in other and key not in known]:
        way = "cannot be given with" if is_derived else "needs"
        raise FlpyError(f"points.{astray[0]} {way} derive = true")
    settings = keys.checked("points", table, known)
    settings.pop("derive", None)
    if not is_derived:
        return ReferencePoints(**settings), None
    scan = ScanSettings(
        **{x: settings[x] for x in attrs.fields_dict(ScanSettings) if x in settings}
    )
    attrs.evolve(scan, **settings.get("no_error", {}))
    return None, settings


def _forecast(table: dict[str, Any], model: PlanModel, folder: Path) -> dict[str, Any]:
    settings = keys.checked("forecast", table, model.forecast)
    for one, other in _EITHER:
        if one in settings and other in settings:
            raise FlpyError(f"give forecast.{one} or forecast.{other}, not both")
    if settings.get("tac_change_percent") and "tac" not in settings:
        raise FlpyError("forecast.tac_change_percent needs the current TAC, forecast.tac")
    if len(settings.get("rec", ())) == 1:
        (settings["rec"],) = settings["rec"]
    for slot, value in settings.get("assume", {}).items():
        if isinstance(value, str):
            path = _find(f"forecast.assume.{slot}", value, folder)
            settings["assume"][slot] = pick(read(path), None, FLQuant, source=str(path))
    return settings


def _sheet(table: dict[str, Any], folder: Path) -> tuple[dict[str, Fact], StandardGraphs | None]:
    facts, previous, problems = dict[str, Fact](), None, Problems()
    for key, value in table.items():
        with problems.collect():
            if key == "previous":
                path = _find("sheet.previous", keys.text("sheet.previous", value), folder)
                previous = StandardGraphs.from_assessment(read_assessed(path))
            elif (name := field(key)) not in INFO:
                raise FlpyError(unknown("key of [sheet]", key, ("previous", *INFO)))
            elif name in POINTS.values():
                raise FlpyError(f"sheet.{key} belongs under [points], where the forecast finds it")
            elif type(value) not in (str, int, float):
                raise FlpyError(f"sheet.{key} must be a number or text in quotes, not {value!r}")
            else:
                facts |= checked_info({key: value})
    problems.refuse("sheet")
    return facts, previous


def _check_years(problems: Problems, stock: FLStock, tables: dict[str, dict[str, Any]]) -> None:
    """What the data alone can refute. A survey may add a year to the stock's."""
    first, last, ages = int(stock.years[0]), int(stock.years[-1]), len(stock.ages)
    for name, table in tables.items():
        for key in (key for key in table if key.endswith("_years")):
            years = table[key]
            asked = [last + 1 - years, last] if isinstance(years, int) else years
            if min(asked) < first or max(asked) > last + 1:
                problems.append(f"{name}.{key} goes beyond the data's {span(stock.years.tolist())}")
    if not first + 2 <= tables["forecast"].get("year", last) <= last + 2:
        problems.append(f"forecast.year must be from {first + 2} to {last + 2}, for these data")
    for slot, value in tables["forecast"].get("assume", {}).items():
        if isinstance(value, list) and len(value) not in (1, ages):
            problems.append(f"forecast.assume.{slot} has {len(value)} values, for {ages} ages")


def _check_weights(
    problems: Problems, stock: FLStock, points: ReferencePoints | None, forecast: dict[str, Any]
) -> None:
    """Catch a slip of units by the catches, as SSB is not yet known. A TAC may rightly be tiny."""
    totals = np.nansum(stock.catch_n.values * stock.catch_wt.values, axis=0)
    if stock.catch_wt.units != stock.stock_wt.units or not (totals > 0).any():
        return
    units, usual = product(stock.catch_n.units, stock.catch_wt.units), np.median(totals[totals > 0])
    levels = (points or ReferencePoints()).to_units(units).given()
    weights = {
        f"points.{x}": (levels.get(x), float(usual) / 200) for x in ("blim", "bpa", "btrigger")
    }
    for key in ("intermediate_catch", "tac", "previous_advice"):
        weights[f"forecast.{key}"] = forecast.get(key), 0
    for name, (value, least) in weights.items():
        if value and not least <= value <= 200 * totals.max():
            problems.append(
                f"{name} is {value:g}, and the stock's usual catch is {usual:.3g}: give it in the "
                "unit of numbers times weights at age"
            )
