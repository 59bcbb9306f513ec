"""The feedback paper's simulation of three species, and its Table 3."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.advice.limited.feedback import Feedback
from flpy.papers.catalogue import paper_table
from flpy.papers.comparison import Comparison
from flpy.procedure.observation.surveys import SurveyIndex
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.limited import FeedbackRule, PooledFeedbackRule
from flpy.simulation.experiments.experiment import Experiment
from flpy.simulation.model.parameters import study_from_parameters
from flpy.simulation.model.study import Study
from flpy.simulation.population.production import Production
from flpy.simulation.results import indicators

RUNS = 1000
#: Every species' first biomass over K, and its catch over biomass in years 1-21.
HISTORIES = {
    "high_to_low": (0.75, 0.233),
    "medium_to_medium": (0.5, 0.133),
    "low_to_high": (0.3, 0.025),
}
READINGS = {"table3": Feedback(catch_years=3, percentile="weibull"), "printed": Feedback()}
#: The log-scale SD of the noise in biomass, and of that in the index.
_SD = 0.2
_INDEX = SurveyIndex(time=0.5, cv=float(np.sqrt(np.expm1(_SD**2))))
_NOTES = (
    "The rule as the paper prints it (as_printed) does not give Table 3. The computed values "
    "take the mean catch of y-4 to y-2 as the base catch, and Weibull percentiles. The paper does "
    "not say so: this reading was fitted to the table, and may not be what its authors ran.",
    "A tolerance is 3 standard errors of the paper's 1000 runs, plus 0.005 for rounding. A cell "
    "near its tolerance changes side with the seed; more iterations (--iters) settle it.",
    "About 20 cells are not reproduced however many runs are made, and the cause is unknown. The "
    "widest gaps are species 1's overfishing with mixed data, and its catch.",
    "Two printed cells conflict with their own rows: in high_to_low with single-species data the "
    "catches average 0.40 and not 0.43, and in low_to_high the total failure is under species 3's.",
)


def _study(depletion: float, f: float) -> Study:
    """Each species has a fleet to itself, so each quota is taken exactly."""
    stocks = {
        f"species {number}": Production(
            r=r, k=k, sd=_SD, mean_one=True, noise_on="biomass", fish_growth=False
        )
        for number, r, k in paper_table("feedback_species").itertuples(index=False)
    }
    return study_from_parameters(
        stocks,
        {name.replace("species", "fleet"): {name: f} for name in stocks},
        Procedure(observe=_INDEX, decide=FeedbackRule()),
        years=(22, 51),
        history=21,
        depletion=dict.fromkeys(stocks, depletion),
    )


def _with_mixed_data(study: Study) -> Study:
    """One index and one quota, which is caught in proportion to the species' biomass."""
    study = study.with_procedure(observe=attrs.evolve(_INDEX, shared_error=True))
    return attrs.evolve(study, pools=[study.stocks])


def _with_rule(settings: Feedback, study: Study) -> Study:
    kind = PooledFeedbackRule if study.pools else FeedbackRule
    return study.with_rule(kind(**attrs.asdict(settings)))


def feedback_experiment(rules: Mapping[Any, Feedback] = READINGS) -> Experiment:
    """Set up the simulation of three species by which the feedback rule was tested.

    Its factors are the paper's three histories (`study`), "mixed" or "single" `data`, and `rule`.

    Parameters
    ----------
    rules : mapping of str to Feedback
        The rules by name. By default they are the reading that is closest to the paper's Table 3,
        and the rule as printed.

    Returns
    -------
    Experiment
        The scenarios, ready to `run`.

    References
    ----------
    Harlyan et al. (2019), Canadian Journal of Fisheries and Aquatic Sciences 76(10).

    Examples
    --------
    >>> import flpy
    >>> len(flpy.feedback_experiment().studies)
    12
    """
    return Experiment(
        {name: _study(*start) for name, start in HISTORIES.items()},
        {
            "data": {"mixed": _with_mixed_data, "single": None},
            "rule": {name: partial(_with_rule, settings) for name, settings in rules.items()},
        },
        name="The feedback rule on three species (Harlyan et al. 2019)",
        iters=RUNS,
        keep=(),
    )


def feedback_measures(results: xr.Dataset) -> pd.DataFrame:
    """The paper's performance measures, a row for each scenario, measure and species."""
    found = [
        ("p_overfishing", indicators.overfishing(results)),
        *((f"cv_{name}", indicators.variation(results, of=name)) for name in ("biomass", "catch")),
    ]
    for pooled in (False, True):
        found += [
            ("c_over_msy", indicators.relative_catch(results, pooled=pooled)),
            ("b_over_bmsy", indicators.relative_biomass(results, (42, 51), pooled=pooled)),
            ("failure", indicators.failure(results, pooled=pooled)),
        ]
    rows = pd.concat(x.to_dataframe().reset_index().assign(measure=name) for name, x in found)
    rows["species"] = rows["stock"].fillna("total").str.removeprefix("species ")
    labels = ["study", "data", "rule", "measure", "species"]
    return rows[[*labels, "value", "mc_error"]].rename(columns={"study": "history"})


def reproduce_feedback(results: xr.Dataset | None = None) -> Comparison:
    """Table 3 beside the results of `feedback_experiment()`, which is run if none are given."""
    results = feedback_experiment().run() if results is None else results
    measures = feedback_measures(results)
    published = paper_table("feedback_table3")
    cells = pd.MultiIndex.from_frame(published.drop(columns="published"))
    fitted, printed = (
        measures[measures["rule"] == name].set_index(cells.names).loc[cells] for name in READINGS
    )
    error = fitted["mc_error"].fillna(0).to_numpy() * np.sqrt(results.sizes["iter"] / RUNS)
    rows = published.assign(
        computed=fitted["value"].to_numpy().round(4),
        as_printed=printed["value"].to_numpy().round(4),
        tolerance=np.round(3 * error + 0.005, 4),
    )
    gaps = rows[["computed", "as_printed"]].sub(rows["published"], axis=0).pow(2).mean() ** 0.5
    summary = (
        f"With {results.sizes['iter']} runs a cell, the root mean square gap is "
        f"{gaps['computed']:.3f}, and {gaps['as_printed']:.3f} for the rule as printed."
    )
    notes = [summary, *_NOTES]
    return Comparison(paper="feedback", rows=rows, notes=notes, extras={"measures": measures})
