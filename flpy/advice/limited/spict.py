"""SPiCT's advice as the steps that led to it."""

from typing import Any

from flpy.advice.limited.steps import WorkedAdvice, WorkingStep
from flpy.assessment.spict.fit import SpictFit


def worked_advice(
    fit: SpictFit, fractile: float, trigger: float, limit: float, **rule: Any
) -> WorkedAdvice:
    """`fit.advice`, with the stock's status by year and how each figure follows."""
    found = fit.advice(fractile=fractile, trigger=trigger, limit=limit, **rule)
    year = int(found["year"])
    target = f"fmsy x min(1, b_over_bmsy / {trigger:g}), or 0 if b_over_bmsy is under {limit:g}"
    if rule.get("f_fractile", 0.5) < 0.5:
        target += ", less the doubt about F/Fmsy"
    steps = [
        WorkingStep("msy", fit.msy, f"the fit's {fit.model.msy} MSY"),
        WorkingStep("bmsy", fit.bmsy, "the biomass that gives it"),
        WorkingStep("fmsy", fit.fmsy, "the F that gives it"),
        WorkingStep("b_over_bmsy", found["b_over_bmsy"], f"at the start of {year}"),
        WorkingStep("f_target", found["f_target"], target),
        WorkingStep("median_catch", found["median_catch"], f"predicted for {year} at f_target"),
        WorkingStep("tac", found["advice"], f"the {fractile:g} fractile of that prediction"),
    ]
    return WorkedAdvice(
        title=repr(fit),
        year=year,
        method=fit.model,
        series=fit.summary().pivot_table("estimate", "year", "quantity", sort=False),
        steps=steps,
        notes=[
            "ICES takes this advice only from a fit that passes its checklist, `fit.checklist()`."
        ],
    )
