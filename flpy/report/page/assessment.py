"""The report of an assessment: its estimates, and the checks that a working group asks for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import pandas as pd

from flpy import __version__
from flpy.advice.refpts.points import ReferencePoints
from flpy.assessment.diagnostics import LeaveOneOut, Retrospective
from flpy.assessment.sam.fit import SamFit
from flpy.assessment.spict.fit import SpictFit
from flpy.assessment.xsa.model import XsaFit
from flpy.checks.errors import FlpyError
from flpy.report.labels import display_name, four_figures, with_units
from flpy.report.page.document import Answer, Chart, Table, write_document
from flpy.report.page.rendering import html_path
from flpy.report.plots.assessment.residuals import plot_fits, plot_residuals
from flpy.report.plots.assessment.summaries import summary_units
from flpy.text import plural

Blocks = list[str | Table | Chart]

#: Mohn's rho of SSB within which a long-lived stock's pattern is taken as no cause for concern
#: (Hurtado-Ferro et al. 2015, ICES Journal of Marine Science 72).
RHO_LIMITS = (-0.15, 0.2)


def write_assessment_report(
    fit: Any, path: str | os.PathLike[str], *, points: ReferencePoints | None = None, peels: int = 5
) -> Path:
    """Check an assessment, and write it with its checks as one HTML file that needs nothing else.

    The report has the estimates with their intervals, the fits to the data, the residuals, the
    retrospective runs and the runs without each index.

    Parameters
    ----------
    fit : SamFit, SpictFit or XsaFit
        The assessment.
    path : str or path
        The file to write, which ends in .html.
    points : ReferencePoints, optional
        Reference points to draw beside SSB and F.
    peels : int
        The number of retrospective runs, or 0 for none.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.xsa(*flpy.example_assessment(), maxit=200)
    >>> flpy.write_assessment_report(fit, "report.html", peels=2).name
    'report.html'
    """
    path, model = html_path(path), model_name(fit)
    if isinstance(fit, XsaFit) and fit.stock.fbar_range is None:
        raise FlpyError(
            "a report shows Fbar, and the stock has no Fbar range. Give --fbar-ages 2 6, say, or "
            "in Python fit stock.replace(fbar_range=(2, 6))"
        )
    retro, without = refits(fit, peels)
    years = fit.stock.years
    return write_document(
        path,
        f"Assessment of {fit.stock.name}" if fit.stock.name else "Assessment",
        f"{model} · {years[0]}-{years[-1]} · flpy {__version__}",
        verdict(fit, retro, without),
        sections(fit, points, retro, without),
    )


def refits(fit: Any, peels: int) -> tuple[Retrospective | None, LeaveOneOut | None]:
    """The retrospective runs unless `peels` is 0, and leave-one-out if there are two indices."""
    retro = fit.retrospective(peels) if peels else None
    indices = fit.fleets if isinstance(fit, SpictFit) else fit.indices
    return retro, fit.leave_one_out() if len(indices) > 1 else None


def model_name(fit: object) -> str:
    if type(fit) not in _MODELS:
        raise FlpyError(f"a report needs a fit of SAM, SPiCT or XSA, not a {type(fit).__name__}")
    return _MODELS[type(fit)].name


def _sam_details(fit: SamFit) -> Blocks:
    processes = fit.process_residuals()
    steps = processes.assign(fleet="Log " + processes["process"])
    settings = [part.partition("\n") for part in fit.config.to_text().split("$")[1:]]
    config = pd.DataFrame([(key, x.strip()) for key, _, x in settings], columns=["Key", "Value"])
    return [
        f"The negative log likelihood is {fit.objective:.3f}, and the AIC is {fit.aic:.2f}.",
        Chart.of(plot_residuals(steps), "Process residuals, of one draw of all the states."),
        Table("parameters", fit.parameters().reset_index(), "Parameters"),
        Table("at-age", fit.at_age(), "Numbers and F at age", folded=True),
        Table("configuration", config, "The configuration", folded=True),
    ]


def _spict_details(fit: SpictFit) -> Blocks:
    checklist = fit.checklist()
    checklist["passed"] = checklist["passed"].map({True: "yes", False: "NO"})
    return [
        Table("checklist", checklist, "ICES's checklist for accepting a fit"),
        Table("estimates", fit.estimates(), "Parameters and reference points"),
        Table("scenarios", fit.scenarios(), "Catch scenarios"),
    ]


def _xsa_details(fit: XsaFit) -> Blocks:
    controls = attrs.asdict(fit.model)
    settings = pd.DataFrame({"Control": [*controls], "Value": map(str, controls.values())})
    return [
        Table("catchability", fit.catchability(), "Catchability"),
        Table("survivors", fit.survivor_estimates(), "Estimates of survivors", folded=True),
        Table("controls", settings, "The controls", folded=True),
    ]


class _Model(NamedTuple):
    name: str
    residuals: str
    #: The tables and figures that only this model has.
    details: Callable[[Any], Blocks]


_MODELS: dict[type, _Model] = {
    SamFit: _Model("SAM", "One-step-ahead residuals", _sam_details),
    SpictFit: _Model("SPiCT", "One-step-ahead residuals", _spict_details),
    XsaFit: _Model("XSA", "Log catchability residuals", _xsa_details),
}


def verdict(fit: Any, retro: Retrospective | None, without: LeaveOneOut | None) -> Answer:
    """The state of the stock in its last year, and what casts doubt on it."""
    table, units = fit.summary().dropna(subset="estimate"), summary_units(fit)
    biomass, fishing = (
        next(x for x in names if (table["quantity"] == x).any())
        for names in (("ssb", "b_bmsy"), ("fbar", "f_fmsy"))
    )
    # In a year that has only surveys, F is no more than the year before's carried on.
    last_catch = table.loc[table["quantity"] == "catch", "year"].max()
    table = table[(table["quantity"] != fishing) | ~(table["year"] > last_catch)]
    doubts = []
    if not getattr(fit, "converged", True):
        doubts.append("The fit has not converged, so its last years may still be moving.")
    if retro is not None:
        rho, (low, high) = retro.mohns_rho()[biomass], RHO_LIMITS
        if not low <= rho <= high:
            doubts.append(
                f"Mohn's rho of {display_name(biomass)} is {rho:.2f}, outside the usual limits of "
                f"{low} to {high}: later data tend to revise it {'down' if rho > 0 else 'up'}."
            )
        doubts += [f"Peel {peel} did not converge." for peel in retro.failed]
    if without is not None:
        doubts += [f"The fit without {name} did not converge." for name in without.failed]
    headline, explanation = (_latest(table, x, units.get(x, "")) for x in (biomass, fishing))
    return Answer(headline, explanation, doubts, "fail" if doubts else "open")


def _latest(table: pd.DataFrame, quantity: str, units: str) -> str:
    last = table[table["quantity"] == quantity].iloc[-1]
    value = f"{four_figures(last['estimate'])} {units if units not in ('f', 'NA') else ''}".strip()
    if pd.notna(last["low"]):
        value += f" (95% interval {four_figures(last['low'])} to {four_figures(last['high'])})"
    return f"{display_name(quantity)} in {last['year']:g} is {value}."


def sections(
    fit: Any,
    points: ReferencePoints | None,
    retro: Retrospective | None,
    without: LeaveOneOut | None,
) -> dict[str, Blocks]:
    """The parts of the report, by their headings."""
    estimates: Blocks = [
        Chart.of(fit.plot(points), "The assessment's estimates by year."),
        Table("summary", _by_year(fit), "The estimates as a table", folded=True),
    ]
    return {"Estimates": estimates} | checks(fit, retro, without)


def checks(fit: Any, retro: Retrospective | None, without: LeaveOneOut | None) -> dict[str, Blocks]:
    """The parts that follow the estimates."""
    model, residuals = _MODELS[type(fit)], fit.residuals()
    found: dict[str, Blocks] = {
        "Fits to the data": [
            Chart.of(plot_fits(residuals, name), f"{name}: observed and fitted, on a log scale.")
            for name in residuals["fleet"].unique()
        ],
        "Residuals": [
            Chart.of(
                plot_residuals(residuals),
                f"{model.residuals}. Blue is more than the model expects, and orange less. Look "
                "for runs of one colour: an age, a year or a cohort that it does not fit.",
            ),
            Table("residuals", residuals, "The residuals as a table", folded=True),
        ],
    }
    if retro is not None:
        rho = retro.mohns_rho().rename(display_name).rename_axis("Quantity")
        found["Retrospective"] = [
            Chart.of(retro.plot(), "The fit again without each of the last years of data."),
            Table(
                "mohns-rho",
                rho.reset_index(name="Mohn's rho"),
                note=f"The mean relative revision over {plural(len(retro.peels), 'peel')}.",
            ),
        ]
    if without is not None:
        caption = "The fit again without each index. One that moves it far carries much weight."
        found["Leave-one-out"] = [Chart.of(without.plot(), caption)]
    return found | {"The model": model.details(fit)}


def _by_year(fit: Any) -> pd.DataFrame:
    """The summary with a row for each year, and each estimate followed by its bounds."""
    units, columns = summary_units(fit), {}
    for quantity, rows in fit.summary().set_index("year").groupby("quantity", sort=False):
        name = display_name(quantity)
        columns[with_units(name, units.get(quantity, ""))] = rows["estimate"]
        columns |= {f"{name} {x}": rows[x] for x in ("low", "high") if rows[x].notna().any()}
    return pd.DataFrame(columns).rename_axis("Year").reset_index()
