"""The report of a stock's advice year: the advice, the assessment behind it, and its record."""

from typing import Any

import attrs
import pandas as pd

from flpy import __version__
from flpy.advice.eqsim.result import EqSim
from flpy.advice.forecast.table import CatchOptions
from flpy.advice.refpts.points import ReferencePoints
from flpy.assessment.diagnostics import LeaveOneOut, Retrospective
from flpy.io.year.plan import YearPlan
from flpy.io.year.record import Record
from flpy.report.page import assessment
from flpy.report.page.assessment import Blocks
from flpy.report.page.document import Answer, Chart, Table
from flpy.text import amount


@attrs.frozen(eq=False)
class Findings:
    """A fit and its advice for `year`. SPiCT's options are its scenarios, beside `advised`."""

    plan: YearPlan
    fit: Any
    year: int
    options: CatchOptions | pd.DataFrame
    points: ReferencePoints | None = None
    derived: EqSim | None = None
    advised: pd.Series | None = None


def heading(found: Findings) -> tuple[str, str]:
    """The title, and the line under it."""
    years, model = found.fit.stock.years, assessment.model_name(found.fit)
    scope = f"{model} · {years[0]}-{years[-1]} · flpy {__version__}"
    return f"Advice for {found.year}: {found.plan.name}", scope


def contents(
    found: Findings, retro: Retrospective | None, without: LeaveOneOut | None
) -> tuple[Answer, dict[str, Blocks]]:
    """What the report opens with, and its sections."""
    state = assessment.verdict(found.fit, retro, without)
    checks = assessment.sections(found.fit, found.points, retro, without)
    if isinstance(found.options, CatchOptions):
        headline, doubts, own = _of_options(found, found.options)
    else:
        headline, doubts, own = _of_scenarios(found, found.options)
        # The model's own scenarios know nothing of the plan's assumptions.
        checks["The model"] = [
            x for x in checks["The model"] if getattr(x, "name", "") != "scenarios"
        ]
    caveats = [*doubts, *state.caveats]
    explanation = f"{state.headline} {state.explanation}"
    return Answer(headline, explanation, caveats, "fail" if caveats else "open"), own | checks


def _of_options(found: Findings, options: CatchOptions) -> tuple[str, list[str], dict[str, Blocks]]:
    table = options.table
    sections: dict[str, Blocks] = {
        "Advice": [Table("catch-options", table.reset_index())],
        "Reference points": _points(found),
    }
    if "MSY approach" not in table.index:
        return f"There is no advice for {found.year}, as the plan gives no Fmsy.", [], sections
    row = table.loc["MSY approach"]
    headline = _headline(found.year, "Under the MSY approach", row["catch"], options.units)
    return (
        headline,
        [f"{row['note'][0].upper()}{row['note'][1:]}."] if row["note"] else [],
        sections,
    )


def _points(found: Findings) -> Blocks:
    if found.derived is None or found.derived.choices is None:
        return []
    return [
        Table("derived-points", found.derived.choices.reset_index(), "How each point was set"),
        Chart.of(found.derived.plot(), "The long-run yield, SSB and risk at each F."),
    ]


def _of_scenarios(
    found: Findings, scenarios: pd.DataFrame
) -> tuple[str, list[str], dict[str, Blocks]]:
    assert found.advised is not None
    checklist, fractile = found.fit.checklist(), found.plan.forecast.get("fractile", 0.35)
    failed = checklist.loc[~checklist["passed"], checklist.columns[0]]
    basis = f"At the {fractile:g} fractile of SPiCT's predicted catch"
    blocks: Blocks = [
        Table("advice", found.advised.rename_axis("quantity").reset_index(name="value")),
        Table("scenarios", scenarios, f"Catch scenarios for {found.year}"),
    ]
    return (
        _headline(found.year, basis, found.advised["advice"], found.fit.units),
        [f"The fit fails this point of ICES's checklist: {name}." for name in failed],
        {"Advice": blocks},
    )


def _headline(year: int, basis: str, catch: float, units: str) -> str:
    if catch == 0:
        return f"{basis}, there should be zero catch in {year}."
    weight = f"{amount(catch)} {units if units != 'NA' else ''}".strip()
    return f"{basis}, catches in {year} should be no more than {weight}."


def closing(plan: str, record: Record, cautions: list[str]) -> dict[str, Blocks]:
    """The warnings of the run, and what is needed to repeat it."""
    inputs = pd.DataFrame(record["inputs"].items(), columns=["File", "SHA-256"])
    versions = ", ".join(f"{name} {number}" for name, number in record["versions"].items())
    lines = pd.DataFrame({"Line": [line for line in plan.splitlines() if line.strip()]})
    return {
        "Warnings": [*cautions],
        "Record": [
            f"This report was made with {versions}.",
            Table("plan", lines, "The plan", folded=True),
            Table("inputs", inputs, "The files that were read", folded=True),
        ],
    }
