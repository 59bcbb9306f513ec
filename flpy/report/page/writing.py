"""Filling in the report's page. Every text from the results is escaped here, or set as text."""

import base64
import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.io.atomic import replacing
from flpy.report import digest
from flpy.report.labels import display_name, with_units
from flpy.report.page import charts, verdict
from flpy.report.page.verdict import Judged, amount, percent
from flpy.simulation.results import outcomes
from flpy.simulation.results.outcomes import Years
from flpy.text import plural

_LAST = {"seed": "Seed", "generator": "Random numbers", "flpy_version": "flpy version"}
_SHOWN_ELSEWHERE = ("title", "warnings", "files", "factors")


def write_report(results: xr.Dataset, path: str | os.PathLike[str], years: Years = None) -> Path:
    """Write results as one HTML file that needs nothing else.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a run or an experiment. If they are opened from a file, they are read one
        scenario and one variable at a time.
    path : str or path
        The file to write, which ends in .html.
    years : int or tuple of int, optional
        The period that the verdict and the indicators cover: one year, or the first and the last.
        By default all.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study(), iters=20)
    >>> flpy.write_report(results, "report.html").name
    'report.html'
    """
    results = digest.select(results)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise FlpyError(f"a report must be an .html file, not {path}")
    page = _render(results, years)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    return Path(path)


def _render(results: xr.Dataset, years: Years) -> str:
    period = outcomes.period(results, years)
    scenarios, units = verdict.judge(results, years)
    order = verdict.ranked(scenarios)
    data = charts.outline(results) | {
        "period": [period.start, period.stop],
        "limit": digest.ACCEPTED_RISK,
        "first": scenarios.index(order[0]),
        "scenarios": [
            {"name": name, "certain": judged.certain, **charts.scenario(run, years)}
            for judged, (name, run) in zip(
                scenarios, digest.by_scenario(results).items(), strict=True
            )
        ],
    }
    warnings = str(results.attrs.get("warnings", "")).splitlines()
    caveats = verdict.caveats(scenarios, results.sizes["iter"])
    if warnings:
        caveats.append(f"The run gave {plural(len(warnings), 'warning')}: see the end of the page.")
    script = _asset("chart.js") + _asset("report.js")
    return Template(_asset("report.html")).substitute(
        title=escape(str(results.attrs.get("title") or "Simulation results")),
        scope=escape(_scope(results)),
        mood=_mood(order[0]),
        headline=escape(verdict.headline(scenarios)),
        explanation=escape(verdict.explanation(scenarios, units)),
        definition=escape(verdict.definition(results, years)),
        caveats=_items(caveats),
        ranking=_ranking(scenarios, units) if len(scenarios) > 1 else "",
        settings=_settings(results),
        warnings=_items(warnings or ["None."]),
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _scope(results: xr.Dataset) -> str:
    things = {"scenario": "scenario", "stock": "stock", "fleet": "fleet", "iter": "iteration"}
    counts = [plural(results.sizes[dim], x) for dim, x in things.items() if dim in results.dims]
    first, last = results["year"].values[[0, -1]]
    return " · ".join([*counts, f"{first}-{last}" if last > first else str(first)])


def _items(texts: Iterable[str]) -> str:
    return "".join(f"<li>{escape(text)}</li>" for text in texts)


def _mood(scenario: Judged) -> str:
    """The style of a verdict. A pass that rests on no probability is not shown as safe."""
    if scenario.risk is None or (scenario.certain and scenario.passes):
        return "open"
    return "pass" if scenario.passes else "fail"


def _ranking(scenarios: Sequence[Judged], units: str) -> str:
    most = max(np.nan_to_num(each.catch) for each in scenarios) or np.nan
    rows = (_row(x, scenarios.index(x), x.catch / most) for x in verdict.ranked(scenarios))
    return Template(_asset("ranking.html")).substitute(
        catch=escape(with_units("Mean catch", units)), rows="\n".join(rows)
    )


def _row(scenario: Judged, place: int, share: float) -> str:
    """`share` is the scenario's catch over the highest."""
    level = where = ""
    if (risk := scenario.risk) is not None:
        where = escape(f"{risk.stock}, {risk.year}") if risk.value else ""
        if not scenario.certain:
            level = f"{percent(risk.value)} <small>± {100 * risk.mc_error:.1f}</small>"
    mood, close = _mood(scenario), " <small>close call</small>" * scenario.close
    return (
        f'<tr data-scenario="{place}">'
        f'<th scope="row"><button type="button">{escape(scenario.name)}</button></th>'
        f'<td class="text"><span class="badge {mood}">{scenario.verdict}</span>{close}</td>'
        f'<td>{level}</td><td class="text">{where}</td><td>{amount(scenario.catch)}</td>'
        f'<td class="bar"><i class="{mood}" style="width:{np.nan_to_num(share):.1%}"></i></td>'
        f"<td>{percent(1 - share) if share < 1 else ''}</td></tr>"
    )


def _settings(results: xr.Dataset) -> str:
    hidden = (*_LAST, *_SHOWN_ELSEWHERE)
    about = {key: value for key, value in results.attrs.items() if key not in hidden}
    if "changes" in about:
        about["changes"] = "\n".join(
            f"{factor} = {level}: {'no change' if change is None else change}"
            for factor, levels in json.loads(about["changes"]).items()
            for level, change in levels.items()
        )
    about["iterations"] = results.sizes["iter"]
    about |= {key: results.attrs[key] for key in _LAST if key in results.attrs}
    return "".join(
        f"<dt>{escape(_LAST.get(key, display_name(key)))}</dt><dd>{_folded(str(value))}</dd>"
        for key, value in about.items()
        if str(value)
    )


def _folded(text: str) -> str:
    """A long text shows its first line, and the rest on request."""
    first, _, rest = text.partition("\n")
    if len(rest) < 400:
        return escape(text)
    return f"<details><summary>{escape(first)}</summary>{escape(rest)}</details>"
