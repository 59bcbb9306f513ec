"""The report of a projection or an experiment."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from flpy.report import digest
from flpy.report.labels import four_figures, with_units
from flpy.report.page import charts, verdict
from flpy.report.page.document import Answer
from flpy.report.page.rendering import html_path, write_page
from flpy.report.page.settings import settings_tables
from flpy.report.page.verdict import Judged
from flpy.simulation.results import outcomes
from flpy.simulation.results.outcomes import Years
from flpy.text import plural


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
    results, path = digest.select(results), html_path(path)
    scenarios, units = verdict.judge(results, years)
    order = verdict.ranked(scenarios)
    warnings = str(results.attrs.get("warnings", "")).splitlines()
    caveats = verdict.caveats(scenarios, results.sizes["iter"])
    if warnings:
        caveats.append(f"The run gave {plural(len(warnings), 'warning')}: see the end of the page.")
    explanation = verdict.explanation(scenarios, units)
    return write_page(
        path,
        "simulation.html",
        scripts=("chart.js", "download.js", "report.js"),
        title=str(results.attrs.get("title") or "Simulation results"),
        scope=_scope(results),
        answer=Answer(verdict.headline(scenarios), explanation, caveats, order[0].mood),
        definition=verdict.definition(results, years),
        ranking=[(scenarios.index(each), each) for each in order],
        most=max(np.nan_to_num(each.catch) for each in scenarios) or np.nan,
        catch_heading=with_units("Mean catch", units),
        amount=four_figures,
        percent=verdict.percent,
        settings=settings_tables(results),
        notes=str(results.attrs.get("notes", "")),
        warnings=warnings,
        data=_data(results, years, scenarios) | {"first": scenarios.index(order[0])},
    )


def _data(results: xr.Dataset, years: Years, scenarios: Sequence[Judged]) -> dict[str, object]:
    """What the page's script draws."""
    period, runs = outcomes.period(results, years), digest.by_scenario(results).values()
    return charts.outline(results) | {
        "period": [period.start, period.stop],
        "limit": digest.ACCEPTED_RISK,
        "scenarios": [
            {"name": judged.name, "certain": judged.certain, **charts.scenario(run, years)}
            for judged, run in zip(scenarios, runs, strict=True)
        ],
    }


def _scope(results: xr.Dataset) -> str:
    things = {"scenario": "scenario", "stock": "stock", "fleet": "fleet", "iter": "iteration"}
    counts = [plural(results.sizes[dim], x) for dim, x in things.items() if dim in results.dims]
    first, last = results["year"].values[[0, -1]]
    return " · ".join([*counts, f"{first}-{last}" if last > first else str(first)])
