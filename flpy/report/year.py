"""run_year: a stock's whole year of advice, from its plan to a folder of files."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from flpy.advice.eqsim.ices import ices_points
from flpy.advice.forecast.options import catch_options
from flpy.advice.forecast.outset import advice_year, assessed
from flpy.advice.forecast.table import CatchOptions
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.advice.units import stock_points
from flpy.assessment.spict.fit import SpictFit
from flpy.checks.errors import FlpyWarning, warning_once
from flpy.core.arrays.units import is_stated
from flpy.io.formats import write
from flpy.io.tables.writing import write_table
from flpy.io.text import FilePath
from flpy.io.year.plan import YearPlan, read_plan
from flpy.io.year.record import check_folder, provenance, publish
from flpy.report.page import year as page
from flpy.report.page.assessment import refits
from flpy.report.page.document import Answer, Table, write_document
from flpy.text import plural


@attrs.frozen(eq=False, repr=False)
class AdviceYear:
    """What `run_year` found, and where it wrote it.

    Parameters
    ----------
    fit : SamFit, XsaFit or SpictFit
        The assessment.
    points : ReferencePoints or None
        The reference points, as given or derived. SPiCT's are in its fit.
    options : CatchOptions or pandas.DataFrame
        The catch options, or SPiCT's scenarios.
    summary : str
        The advice in words, with whatever casts doubt on it.
    folder : pathlib.Path
        Where the files are.

    Examples
    --------
    >>> import pathlib, flpy
    >>> stock, indices = flpy.example_assessment()
    >>> flpy.write(stock, "stock.nc")
    >>> flpy.write(indices["spring"], "index.nc")
    >>> plan = 'data = {stock = "stock.nc", indices = "index.nc"}\\nmodel.peels = 0'
    >>> _ = pathlib.Path("cod.toml").write_text(plan)
    >>> flpy.run_year("cod.toml").folder.name
    'cod-advice'
    """

    fit: Any
    points: ReferencePoints | None
    options: CatchOptions | pd.DataFrame
    summary: str
    folder: Path

    def __repr__(self) -> str:
        return f"{self.summary}\nWrote {self.folder / 'report.html'} and the files beside it."


@warning_once()
def run_year(plan: FilePath, out: FilePath | None = None) -> AdviceYear:
    """Fit, check and forecast a stock as its plan says, and write everything to one folder.

    The folder gets the fit, every table as CSV, the Standard Graphs file, one HTML report, and a
    record of the inputs' checksums and the versions. A rerun gives the same bytes. A file that is
    not an untouched result of an earlier run is never overwritten.

    Parameters
    ----------
    plan : str or path
        A TOML file that names the data, the model, the reference points and the forecast's
        assumptions. The manual's page on the advice year lists its keys.
    out : str or path, optional
        The folder. By default it lies beside the plan, and has its name with "-advice".

    Returns
    -------
    AdviceYear
        The fit, the points and the catch options.

    Examples
    --------
    >>> import pathlib, flpy
    >>> for name, data in zip(("stock.nc", "indices.nc"), flpy.example_assessment()):
    ...     flpy.write(data, name)
    >>> _ = pathlib.Path("cod.toml").write_text('''
    ... data = {stock = "stock.nc", indices = "indices.nc"}
    ... model = {type = "xsa", maxit = 200, peels = 2}
    ... points = {fmsy = 0.3}
    ... ''')
    >>> flpy.run_year("cod.toml").options.year
    2022
    """
    home = Path(plan).absolute().parent
    with tempfile.TemporaryDirectory() as scratch, _noted(home, made := Path(scratch)) as cautions:
        given = read_plan(plan)
        folder = given.path.with_name(f"{given.path.stem}-advice") if out is None else Path(out)
        check_folder(folder, given.inputs)
        record = provenance(given.inputs, home)
        fit = given.model.fit(*given.data)
        # The forecast is quick and may refuse a setting, so it goes before the refits.
        advice = (_of_spict if isinstance(fit, SpictFit) else _at_age)(fit, given)
        answer, sections = page.contents(advice, *refits(fit, given.peels))
        write(fit, made / "fit.nc")
        write(advice.graphs, made / "standard-graphs.xml")
        for table in (x for blocks in sections.values() for x in blocks if isinstance(x, Table)):
            write_table(table.values, made / f"{table.name}.csv")
        sections |= page.closing(given.text, record, cautions())
        if noted := len(cautions()):
            more = f"The run gave {plural(noted, 'warning')}, which the report lists at its end."
            answer = attrs.evolve(answer, caveats=[*answer.caveats, more])
        write_document(made / "report.html", *page.heading(advice), answer, sections)
        publish(made, folder, record, given.inputs)
    return AdviceYear(fit, advice.points, advice.options, _in_words(answer), folder)


def _at_age(fit: Any, plan: YearPlan) -> page.Findings:
    drawn, stock = assessed(fit)
    past = stock.window(end=advice_year(stock, drawn, plan.forecast.get("year")) - 2)
    derived = None if plan.derive is None else ices_points(past, **plan.derive)
    points = stock_points(plan.points, past) if derived is None else derived.points
    options = catch_options(fit, points, **plan.forecast)
    facts = {"AssessmentYear": options.year - 1, **plan.facts}
    graphs = StandardGraphs.from_assessment(fit, points, options, **facts)
    if not is_stated(options.units):  # Where the data state none, the plan may.
        options = attrs.evolve(options, units=str(plan.facts.get("CatchesLandingsUnits", "")))
    return page.Findings(plan, fit, options.year, graphs, options, points, derived)


def _of_spict(fit: SpictFit, plan: YearPlan) -> page.Findings:
    rule = dict(plan.forecast)
    both = {key: rule.pop(key, None) for key in ("year", "intermediate_catch")}
    scenarios = fit.scenarios(**both, catches=rule.pop("catches", ()), fs=rule.pop("fs", ()))
    advised = fit.advice(**both, **rule)
    graphs = StandardGraphs.from_assessment(fit, None, None, **plan.facts)
    return page.Findings(plan, fit, int(advised["year"]), graphs, scenarios, advised=advised)


def _in_words(answer: Answer) -> str:
    return "\n".join([answer.headline, answer.explanation, *(f"- {x}" for x in answer.caveats)])


@contextmanager
def _noted(*folders: Path) -> Iterator[Callable[[], list[str]]]:
    """Hold back the block's warnings until its end, and give a function that lists them so far.

    The list is the same wherever the folders lie, and in whatever order the refits end.
    """

    def plain(message: object) -> str:
        text = str(message)
        for folder in sorted(folders, reverse=True):
            text = text.replace(f"{folder}{os.sep}", "")
        return text

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FlpyWarning)
            yield lambda: sorted({plain(x.message) for x in caught if _is_ours(x)})
    finally:
        for x in caught:
            message = plain(x.message) if _is_ours(x) else x.message
            warnings.warn_explicit(message, x.category, x.filename, x.lineno)


def _is_ours(caught: warnings.WarningMessage) -> bool:
    return issubclass(caught.category, FlpyWarning)
