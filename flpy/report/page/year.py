"""The report of a stock's advice year: the advice, the assessment behind it, and its record."""

import itertools
from typing import Any

import attrs
import pandas as pd

from flpy import __version__
from flpy.advice.eqsim.result import EqSim
from flpy.advice.forecast.table import CatchOptions
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.sheet.graphs import StandardGraphs
from flpy.advice.sheet.tables import rounded
from flpy.assessment.diagnostics import LeaveOneOut, Retrospective
from flpy.io.year.plan import YearPlan
from flpy.io.year.record import Record
from flpy.report.page import assessment, sheet
from flpy.report.page.assessment import Blocks
from flpy.report.page.document import Answer, Chart, Table
from flpy.text import amount, span


@attrs.frozen(eq=False)
class Findings:
    """A fit and its advice for `year`. SPiCT's options are its scenarios, beside `advised`."""

    plan: YearPlan
    fit: Any
    year: int
    graphs: StandardGraphs
    options: CatchOptions | pd.DataFrame
    points: ReferencePoints | None = None
    derived: EqSim | None = None
    advised: pd.Series | None = None


def heading(found: Findings) -> tuple[str, str]:
    """The title, and the line under it."""
    scope = [assessment.model_name(found.fit), span(found.fit.stock.years), f"flpy {__version__}"]
    return f"Advice for {found.year}: {found.plan.name}", " · ".join(scope)


def contents(
    found: Findings, retro: Retrospective | None, without: LeaveOneOut | None
) -> tuple[Answer, dict[str, Blocks]]:
    """What the report opens with, and its sections. Each table's name is also that of its file."""
    options = found.options if isinstance(found.options, CatchOptions) else None
    answer = sheet.verdict(found.graphs, options)
    sections = sheet.sections(found.graphs, options, found.plan.previous)
    checks = assessment.checks(found.fit, retro, without)
    if options is None:
        answer, sections = _with_scenarios(found, answer, sections, checks["The model"])
    elif options.stochastic:
        sections["Catch scenarios"].append(_intervals(options))
    if found.derived is not None and found.derived.choices is not None:
        sections["Reference points"] += [
            Table("derived-points", found.derived.choices.reset_index(), "How each was derived"),
            Chart.of(found.derived.plot(), "The long-run yield, SSB and risk at each F."),
        ]
    checks["The model"].append(
        Table("fit-summary", found.fit.summary(), "The model's own summary", folded=True)
    )
    for name, runs in (("Retrospective", retro), ("Leave-one-out", without)):
        if runs is not None:
            checks[name].append(Table(name.lower(), runs.to_frame(), "The runs", folded=True))
    caveats = [*answer.caveats, *assessment.verdict(found.fit, retro, without).caveats]
    if options is not None and "MSY approach" not in options.table.index:
        caveats.append("The plan gives no Fmsy, so no catch is picked as the advice.")
    answer = attrs.evolve(answer, caveats=caveats, mood="fail" if caveats else "open")
    return answer, sections | checks


def _intervals(options: CatchOptions) -> Table:
    table, shown, columns, rules = options.table, options._columns(), {}, {}
    for name, end in itertools.product(("catch", "fbar", "ssb"), ("low", "high")):
        what, year, rule = shown[name]
        title = f"{what} {year}: {end}"
        columns[title], rules[title] = table[f"{name}_{end}"], rule
    values, printed = rounded(pd.DataFrame(columns).rename_axis("Basis").reset_index(), rules)
    note = f"The scenarios above are medians of {options.by_iter['iter'].max()} draws."
    return Table("catch-intervals", values, "Where 95% of the draws lie", note, printed)


def _with_scenarios(
    found: Findings, state: Answer, sections: dict[str, Blocks], details: Blocks
) -> tuple[Answer, dict[str, Blocks]]:
    """SPiCT's advice, which ICES takes only from a fit that passes the checklist."""
    assert found.advised is not None
    assert isinstance(found.options, pd.DataFrame)
    tables = {block.name: block for block in details if isinstance(block, Table)}
    details.remove(tables["scenarios"])  # Those know nothing of the plan's assumptions.
    failed = tables["checklist"].values.query("passed != 'yes'")[["check", "detail"]]
    catch = f"{amount(found.advised['advice'])} {found.fit.units}".strip()
    fractile = found.plan.forecast.get("fractile", 0.35)
    answer = Answer(
        f"At the {fractile:g} fractile of the predicted catch, catches in {found.year} should be "
        f"no more than {catch}.",
        f"{state.headline} {state.explanation}",
        [f"The fit fails ICES's check of {name}: {why}." for name, why in failed.to_numpy()],
    )
    blocks: Blocks = [
        Table("advice", found.advised.rename_axis("quantity").reset_index(name="value")),
        Table("catch-options", found.options, f"Catch scenarios for {found.year}"),
    ]
    first, *others = sections.items()
    return answer, dict([first, ("Catch scenarios", blocks), *others])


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
