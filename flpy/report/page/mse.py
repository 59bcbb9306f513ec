"""The report of a strategy evaluation: is the rule precautionary, and what does it yield?"""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from flpy import __version__
from flpy.checks.errors import FlpyError
from flpy.report import digest
from flpy.report.mse_tables import (
    failed_fits,
    fit_counts,
    printed_statistics,
    rule_of,
    verdicts,
)
from flpy.report.page.document import Answer, Chart, Table, write_document
from flpy.report.page.rendering import html_path
from flpy.report.plots.simulation.mse import plot_errors, plot_short_cut
from flpy.report.plots.simulation.performance import plot_risk
from flpy.report.plots.simulation.series import plot_series
from flpy.simulation.mse.statistics import Terms, mse_statistics
from flpy.simulation.mse.tuning import RuleSearch
from flpy.text import plural

Blocks = list[str | Table | Chart]

#: ICES asks for so many iterations (WKGMSE2).
_ENOUGH = 1000


def write_mse_report(
    results: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    terms: Terms | None = None,
    short_cut: xr.Dataset | None = None,
    searches: Mapping[str, RuleSearch] | None = None,
    others: Mapping[str, xr.Dataset] | None = None,
    notes: str = "",
) -> Path:
    """Write the evaluation of a rule as one HTML file that needs nothing else.

    It says whether the rule is precautionary, and gives its statistics by term, its trajectories,
    the assessment's errors and every fit that failed.

    Parameters
    ----------
    results : xarray.Dataset
        The results of one study.
    path : str or path
        The file to write, which ends in .html.
    terms : mapping, optional
        The terms' years, as in `mse_statistics`.
    short_cut : xarray.Dataset, optional
        The results of the study's short cut, to compare.
    searches : mapping of str to RuleSearch, optional
        Grids and tunings to show, by heading.
    others : mapping of str to xarray.Dataset, optional
        The results of other rules, by heading, such as a full run of one that a search chose.
    notes : str, optional
        A paragraph on how the study was set up.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> points = flpy.ReferencePoints(fmsy=0.3, btrigger=120_000, blim=80_000)
    >>> results = flpy.run(flpy.operating_model(fit, points, iters=4, years=3))
    >>> flpy.write_mse_report(results, "report.html").name
    'report.html'
    """
    path, results = html_path(path), digest.select(results)
    if "scenario" in results.dims:
        raise FlpyError("this report is of one study: select a scenario, or use write_report")
    sections: dict[str, Blocks] = {
        "Performance": _performance(results, terms, "statistics"),
        "The stock and the catch": _trajectories(results),
        "The assessment": _assessment(results),
        "The short cut": [] if short_cut is None else _short_cut(results, short_cut, terms),
    }
    sections |= {heading: _search(search) for heading, search in (searches or {}).items()}
    for heading, other in (others or {}).items():
        lines = [text for text, _ in verdicts(other, terms)]
        sections[heading] = [*lines, *_performance(other, terms, "other_rule"), fit_counts(other)]
    sections["Settings"] = [x for x in (notes, *results.attrs["study"].splitlines()[1:]) if x]
    years, iters = results["year"].values, plural(results.sizes["iter"], "iteration")
    scope = f"{years[0]}-{years[-1]} · {iters} · seed {results.attrs['seed']} · flpy {__version__}"
    title = results.attrs["title"] or "Strategy evaluation"
    return write_document(path, title, scope, _answer(results, terms), sections)


def _answer(results: xr.Dataset, terms: Terms | None) -> Answer:
    found = verdicts(results, terms)
    caveats = results.attrs["warnings"].splitlines()
    if results.sizes["iter"] < _ENOUGH:
        caveats.append(f"ICES asks for {_ENOUGH} iterations. Fewer tend to overstate risk 3.")
    passed = {each for _, each in found}
    if False in passed:
        headline, mood = "The rule is not precautionary", "fail"
    elif passed == {True}:
        headline, mood = "The rule is precautionary", "pass"
    else:
        headline, mood = "This run cannot tell whether the rule is precautionary", "open"
    explanation = " ".join([*(text for text, _ in found), fit_counts(results)])
    return Answer(headline, explanation, caveats, mood)  # type: ignore[arg-type]


def _performance(results: xr.Dataset, terms: Terms | None, name: str) -> Blocks:
    table, blocks = mse_statistics(results, terms), Blocks()
    note = (
        "± is the Monte Carlo standard error. Risk 1 is the mean yearly probability of SSB below "
        "Blim, risk 2 that of at least one such year, and risk 3 that of the worst year."
    )
    for place, stock in enumerate(digest.names(results, "stock")):
        printed = printed_statistics(table[table["stock"] == stock])
        title = f"{stock}: {rule_of(results, place)}"
        blocks.append(Table(f"{name}_{place + 1}", printed, title, note))
    return [*blocks, Table(name, table, "The same as plain numbers", folded=True)]


def _trajectories(results: xr.Dataset) -> Blocks:
    figure = plot_series(results, "ssb", "fbar", "catch", "rec")
    blocks: Blocks = [Chart.of(figure, "The true stock: medians, with 50% and 90% of iterations.")]
    if "blim" in results:
        blocks.append(Chart.of(plot_risk(results), "The probability of a true SSB below Blim."))
    return blocks


def _assessment(results: xr.Dataset) -> Blocks:
    if "advice_ssb_error" not in results:
        return []
    caption = (
        "Each assessment's estimate for its last year of data over the truth, under the year whose "
        "TAC it set. The ribbon holds 90% of iterations."
    )
    blocks: Blocks = [fit_counts(results), Chart.of(plot_errors(results), caption)]
    if len(failed := failed_fits(results)):
        note = "The year is that of the TAC, which was kept as it was in the year before."
        blocks.append(Table("failed_fits", failed, "The fits that failed", note, folded=True))
    return blocks


def _short_cut(full: xr.Dataset, quick: xr.Dataset, terms: Terms | None) -> Blocks:
    tables = {"full": mse_statistics(full, terms), "short_cut": mse_statistics(quick, terms)}
    keys = ["stock", "term", "statistic"]
    both = pd.concat({x: y.set_index(keys)["value"] for x, y in tables.items()}, axis=1).dropna()
    caption = "The full run and its short cut: medians, with 90% of iterations."
    return [
        "The short cut draws the assessment's errors at random, with the bias, the spread and the "
        "revisions of the full run. Unlike real errors, they do not respond to the stock.",
        Chart.of(plot_short_cut(full, quick), caption),
        Table("short_cut", both.reset_index(), "The statistics of both", folded=True),
    ]


def _search(search: RuleSearch) -> Blocks:
    caption = "Every rule met the same random numbers."
    table = Table("rules", search.table, "All the rules that were tried", folded=True)
    return [f"{search!r}.".replace("\n", " "), Chart.of(search.plot(), caption), table]
