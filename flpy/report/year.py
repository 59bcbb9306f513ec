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
from flpy.advice.units import stock_points
from flpy.assessment.spict.fit import SpictFit
from flpy.checks.errors import FlpyWarning, warning_once
from flpy.io.formats import write
from flpy.io.tables.writing import write_table
from flpy.io.text import FilePath
from flpy.io.year.plan import YearPlan, read_plan
from flpy.io.year.record import check_folder, provenance, publish
from flpy.report.page import year as page
from flpy.report.page.assessment import refits
from flpy.report.page.document import Answer, Table, write_document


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
    >>> flpy.write_table(flpy.example_catch_and_index(), "data.csv")
    >>> plan = 'data.table = "data.csv"\\nmodel = {type = "spict", peels = 0, fixed.n = 2}'
    >>> _ = pathlib.Path("ling.toml").write_text(plan)
    >>> flpy.run_year("ling.toml").folder.name
    'ling-advice'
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
    with _noted(Path(plan).absolute().parent) as cautions:
        given = read_plan(plan)
        folder = given.path.with_name(f"{given.path.stem}-advice") if out is None else Path(out)
        check_folder(folder, given.inputs)
        record = provenance(given.inputs, given.path.absolute().parent)
        fit = given.model.fit(*given.data)
        # The forecast is quick and may refuse a setting, so it goes before the refits.
        advice = (_of_spict if isinstance(fit, SpictFit) else _at_age)(fit, given)
        answer, sections = page.contents(advice, *refits(fit, given.peels))
        with tempfile.TemporaryDirectory() as scratch:
            made = Path(scratch)
            write(fit, made / "fit.nc")
            for block in (x for blocks in sections.values() for x in blocks):
                if isinstance(block, Table):
                    write_table(block.values, made / f"{block.name}.csv")
            sections |= page.closing(given.text, record, cautions())
            write_document(made / "report.html", *page.heading(advice), answer, sections)
            publish(made, folder, record, given.inputs)
    return AdviceYear(fit, advice.points, advice.options, _in_words(answer), folder)


def _at_age(fit: Any, plan: YearPlan) -> page.Findings:
    drawn, stock = assessed(fit)
    past = stock.window(end=advice_year(stock, drawn, plan.forecast.get("year")) - 2)
    derived = None if plan.derive is None else ices_points(past, **plan.derive)
    points = stock_points(plan.points, past) if derived is None else derived.points
    options = catch_options(fit, points, **plan.forecast)
    return page.Findings(plan, fit, options.year, options, points, derived)


def _of_spict(fit: SpictFit, plan: YearPlan) -> page.Findings:
    rule = dict(plan.forecast)
    both = {key: rule.pop(key, None) for key in ("year", "intermediate_catch")}
    scenarios = fit.scenarios(**both, catches=rule.pop("catches", ()), fs=rule.pop("fs", ()))
    advised = fit.advice(**both, **rule)
    return page.Findings(plan, fit, int(advised["year"]), scenarios, advised=advised)


def _in_words(answer: Answer) -> str:
    return "\n".join([answer.headline, answer.explanation, *(f"- {x}" for x in answer.caveats)])


@contextmanager
def _noted(folder: Path) -> Iterator[Callable[[], list[str]]]:
    """Hold back the block's warnings until its end, and give a function that lists them so far.

    The list is the same wherever the plan's folder lies, and in whatever order the refits end.
    """

    def listed() -> list[str]:
        texts = {str(x.message) for x in caught if isinstance(x.message, FlpyWarning)}
        return sorted(text.replace(f"{folder}{os.sep}", "") for text in texts)

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FlpyWarning)
            yield listed
    finally:
        for each in caught:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
