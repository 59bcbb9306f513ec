"""A study from the arguments of FLBEIA()."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.arrays.labels import is_consecutive
from flpy.core.arrays.quant import FLQuant
from flpy.core.fleet import FLFleet
from flpy.core.stock import FLBiol
from flpy.io.flbeia import fleets, growth
from flpy.io.flbeia.controls import Section, rows_of, values_of
from flpy.io.flbeia.left_out import lacked_first
from flpy.io.flbeia.management.procedure import management
from flpy.io.flbeia.management.source import Source
from flpy.io.r.files import read_r
from flpy.simulation.common.inputs import StudyError
from flpy.simulation.model.stocks import StockModel
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import pack
from flpy.text import span

_CONTROLS = tuple(f"{x}.ctrl" for x in ("main", "biols", "fleets", "obs", "assess", "advice"))
_REQUIRED = ("biols", "fleets", "advice", *_CONTROLS)
ARGUMENTS = (*_REQUIRED, "SRs", "BDs", "covars", "indices", "covars.ctrl")


def read_flbeia(*paths: str | os.PathLike[str]) -> Study:
    """The study in R files that together hold the arguments of `FLBEIA()`.

    A later file's object replaces its namesake. A file may also hold one list of arguments, such
    as FLBEIA's result, and an .rds file may hold the one argument that it is named after.

    Parameters
    ----------
    *paths : str or path
        The .RData, .rda or .rds files.

    Returns
    -------
    Study
        Set to compute as FLBEIA does.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020)
    >>> lists = flpy.to_flbeia(study, flpy.run(study, keep=("ages", "metiers")))
    >>> def each(**settings):
    ...     return dict.fromkeys(study.stocks, settings)
    >>> lists["main.ctrl"] = {"sim.years": [2018, 2020]}
    >>> lists["biols.ctrl"] = each(**{"growth.model": "ASPG"})
    >>> lists["obs.ctrl"] = each(stkObs={"stkObs.model": "perfectObs"})
    >>> lists["assess.ctrl"] = each(**{"assess.model": "NoAssessment"})
    >>> lists["advice.ctrl"] = each(**{"HCR.model": "fixedAdvice"})
    >>> flpy.write_r(lists, "data.RData")
    >>> flpy.read_flbeia("data.RData").years
    (2018, 2020)
    """
    objects: dict[str, Any] = {}
    sources: dict[str, str] = {}
    for path in paths:
        content = read_r(path)
        if not _has_arguments(content):
            alone = list(content.values()) if isinstance(content, Mapping) else []
            listed = len(alone) == 1 and _has_arguments(alone[0])
            content = alone[0] if listed else {Path(path).stem: content}
        if not (own := {name: content[name] for name in ARGUMENTS if name in content}):
            raise FlpyError(f"{path} holds none of FLBEIA's arguments: {', '.join(ARGUMENTS)}")
        objects |= own
        sources |= dict.fromkeys(own, str(path))
    return from_flbeia(objects, sources)


def _has_arguments(content: Any) -> bool:
    return isinstance(content, Mapping) and any(name in content for name in ARGUMENTS)


def from_flbeia(objects: Mapping[str, Any], sources: Mapping[str, str] | None = None) -> Study:
    """The study in the arguments of `FLBEIA()`, given by name as `read_r` returns them.

    All settings that flpy does not have are refused together, with any other problems.

    Parameters
    ----------
    objects : mapping
        ``biols``, ``fleets``, ``advice``, the control lists and the rest, under FLBEIA's names.
    sources : mapping, optional
        The file that each came from, for messages.

    Returns
    -------
    Study
        Set to compute as FLBEIA does.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020)
    >>> lists = flpy.to_flbeia(study, flpy.run(study, keep=("ages", "metiers")))
    >>> def each(**settings):
    ...     return dict.fromkeys(study.stocks, settings)
    >>> lists["main.ctrl"] = {"sim.years": [2018, 2020]}
    >>> lists["biols.ctrl"] = each(**{"growth.model": "ASPG"})
    >>> lists["obs.ctrl"] = each(stkObs={"stkObs.model": "perfectObs"})
    >>> lists["assess.ctrl"] = each(**{"assess.model": "NoAssessment"})
    >>> lists["advice.ctrl"] = each(**{"HCR.model": "fixedAdvice"})
    >>> flpy.from_flbeia(lists).years
    (2018, 2020)
    """
    problems, sources = [], sources or {}
    files = list(dict.fromkeys(sources.values()))
    if missing := [name for name in _REQUIRED if objects.get(name) is None]:
        problems.append(f"no {', '.join(missing)} in {', '.join(files) or 'the arguments'}")
    lists = {name: _section(name, objects, sources, problems) for name in ARGUMENTS}
    biols, all_fleets = _members(lists["biols"], FLBiol), _members(lists["fleets"], FLFleet)
    years, projected = _years(biols, all_fleets, lists), _projected(lists["main.ctrl"])
    whole = len(biols) + len(all_fleets) == len(lists["biols"].items) + len(lists["fleets"].items)
    if not (whole and biols and all_fleets and years and projected[0] <= projected[1]):
        raise StudyError(problems)
    fleet_models, catch_models = {}, {}
    for name, fleet in all_fleets.items():
        ctrl = lists["fleets.ctrl"].part(name, required=True)
        fleet_models[name], catch_models[name] = fleets.fleet_model(
            name, fleet, ctrl, lists["covars"], years, projected[0]
        )
    stocks = {name: _stock(name, biol, catch_models, lists, years) for name, biol in biols.items()}
    leftovers = _check_rest(lists)
    study = Study(
        stocks=stocks,
        fleets=fleet_models,
        years=projected,
        split="weight",
        carry_quota=False,
        like_flbeia=True,
        name=", ".join(dict.fromkeys(Path(path).stem for path in files)),
        sources=sources,
        flbeia=dict(objects),
    )
    if problems:
        first, rest = problems[: bool(missing)], problems[bool(missing) :]
        raise StudyError(first + lacked_first(rest) + ([] if missing else _other_problems(study)))
    if leftovers:
        more = f" and {len(leftovers) - 3} more" if len(leftovers) > 3 else ""
        warn(
            "these entries are ignored, as in FLBEIA, because no selected model reads them: "
            f"{'; '.join(leftovers[:3])}{more}",
            DataWarning,
        )
    return study


def _other_problems(study: Study) -> list[str]:
    try:
        pack(study)
    except StudyError as error:
        return error.problems
    return []


def _section(
    name: str, objects: Mapping[str, Any], sources: Mapping[str, str], problems: list[str]
) -> Section:
    value, path = objects.get(name), f"{sources[name]}, {name}" if name in sources else name
    if isinstance(value, Mapping) and value:
        return Section(value, path, problems)
    if value is not None and (name in _REQUIRED or values_of(value)):
        problems.append(f"{path}: {getattr(value, 'problem', None) or 'must be a named list'}")
    # One message is enough: what a required list should hold is not reported too.
    return Section({}, path, [] if name in _REQUIRED else problems)


def _members(section: Section, kind: type) -> dict[str, Any]:
    for name, member in section.items.items():
        if not isinstance(member, kind):
            section.problem(getattr(member, "problem", None) or f"must be an {kind.__name__}", name)
    return {name: x for name, x in section.items.items() if isinstance(x, kind)}


def _years(
    biols: dict[str, FLBiol], all_fleets: dict[str, FLFleet], lists: Mapping[str, Section]
) -> range:
    """The years that most objects have. Empty if they are of no use."""
    spans = {("biols", f"stock {name}"): x.labels["year"] for name, x in biols.items()}
    spans |= {("fleets", f"fleet {name}"): x.labels["year"] for name, x in all_fleets.items()}
    years = mode(spans.values()) if spans else (1,)
    for (source, name), own in spans.items():
        if own != years:
            text = f"{name} has the years {span(own)}, and the others have {span(years)}"
            lists[source].problem(text)
    if not is_consecutive(years):
        lists["biols"].problem(f"the years are not consecutive: {span(years)}")
        return range(0)
    return range(years[0], years[-1] + 1)


def _projected(main: Section) -> tuple[int, int]:
    main.allow("SimultaneousMngt")  # flpy always observes every stock before it advises.
    given = values_of(main.get("sim.years"))
    try:
        first, last = (int(float(year)) for year in given)
    except (TypeError, ValueError, OverflowError):
        first, last = 1, 0
    if first > last and main.items:
        main.problem(f"must be the first and the last year, not {given}", "sim.years")
    return first, last


def _stock(
    name: str,
    biol: FLBiol,
    catch_models: Mapping[str, Mapping[str, str]],
    lists: Mapping[str, Section],
    years: range,
) -> StockModel:
    ctrl, fishing = lists["biols.ctrl"].part(name, required=True), lists["fleets.ctrl"]
    model = ctrl.model("growth.model", growth.GROWTH_MODELS)
    build, source, catch_model = growth.GROWTH_MODELS[model]
    used = {catch_model, *(own.get(name) for own in catch_models.values())} - {None}
    if ctrl.items.get("growth.model") != model:  # The numbers to come are not this model's inputs.
        build, source = (growth.recruitment, "SRs") if biol.shape[0] > 1 else (build, source)
    elif len(used) > 1:
        ctrl.problem("every fleet's catch.model must be Baranov for ASPG_Baranov, and only then")
    shares = rows_of(lists["advice"].part("quota.share", required=True), name, required=True)
    return StockModel(
        biol=biol,
        growth=build(lists[source], name),
        tac=rows_of(lists["advice"], "TAC", required=True).get(name, np.nan),
        shares=_by_fleet(shares, catch_models),
        seasonal_shares=_by_fleet(rows_of(fishing.part("seasonal.share"), name), catch_models),
        catch_model=catch_model or next(iter(used), None) or "cobb_douglas",
        catch_threshold=rows_of(fishing, "catch.threshold", required=True).get(name, np.nan),
        **management(Source(name, biol, lists, years, _projected(lists["main.ctrl"]))),
    )


def _check_rest(lists: Mapping[str, Section]) -> list[str]:
    """Refuse the settings that are still unread, and give the paths of the leftovers."""
    for name in lists["covars.ctrl"].items:
        lists["covars.ctrl"].part(name).model("process.model", ("fixedCovar",), "fixedCovar")
    lists["covars"].off("DDW")
    lists["advice.ctrl"].allow("stocksInHCR", "stocksCategory", "approach")
    return [path for name in (*_CONTROLS, "covars.ctrl") for path in lists[name].close()]


def _by_fleet(rows: dict[str, FLQuant], fleets: Collection[str]) -> dict[str, FLQuant]:
    """Where every fleet has its row, any other row is that of a fleet that was taken out."""
    return {name: rows[name] for name in fleets} if rows.keys() > set(fleets) else rows
