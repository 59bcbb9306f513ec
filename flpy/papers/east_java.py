"""The Blitar and Brondong papers, recomputed from their own tables of catch and effort."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from flpy.advice.limited.effort import fishing_power_index
from flpy.advice.limited.feedback import Feedback
from flpy.advice.limited.production import EQUILIBRIUM, Fox, Schaefer
from flpy.papers.catalogue import paper_table
from flpy.papers.comparison import Comparison

# A tolerance is the printed precision (a whole unit where the paper truncates), or the effect of
# the rounding in the printed efforts, whichever is larger.
BLITAR_TOLERANCES = {
    "schaefer": {
        "intercept_low": 0.005, "intercept_high": 0.005, "slope": 5e-5, "slope_high": 5e-5,
        "r_squared": 0.0015, "msy": 1.1, "f_msy": 1, "tac": 1, "tae": 1,
    },
    "fox": {
        "intercept_low": 0.005, "intercept_high": 0.005, "slope": 5e-5, "slope_low": 5e-6,
        "slope_high": 5e-6, "r_squared": 0.0005, "msy": 0.5, "f_msy": 1, "tac": 0.4, "tae": 1,
    },
    "feedback": {
        "base_catch": 0, "slope": 0.0005, "mean_index": 0.005, "delta": 0, "tac": 0.3, "tae": 1,
    },
}  # fmt: skip
BRONDONG_TOLERANCES = {
    "fpi": {"fpi_bottom_longline": 0.005, "ratio_bottom_longline": 0.5},
    "feedback": {
        "base_catch": 0, "slope": 0.005, "mean_index": 0.005, "delta": 0, "tac": 1, "tae": 1,
    },
}  # fmt: skip
TOLERANCE_NOTE = "A tolerance is the printed precision, or the effect of rounding in the inputs."


def reproduce_blitar() -> Comparison:
    """Schaefer, Fox and the feedback rule on Blitar's scads, for 2021."""
    data = paper_table("blitar")
    # Both papers take the percentiles from all ten years.
    computed = {
        "schaefer": Schaefer().advise(data).to_dict(),
        "fox": Fox().advise(data).to_dict(),
        "feedback": Feedback(threshold_lag=1).advise(data).to_dict(),
    }
    notes = [
        "Schaefer's allowable effort agrees only when rounded to tens. The origin of Fox's 440 "
        "trips is unknown: on the fitted curve they yield 812 t, and not the allowable catch.",
        "The slopes' confidence limits are printed without their minus signs, restored here.",
        "The gear ratios need catch and effort by gear, which the available text lacks.",
        TOLERANCE_NOTE,
        EQUILIBRIUM,
    ]
    rows = _side_by_side(paper_table("blitar_results"), computed, BLITAR_TOLERANCES)
    return Comparison(paper="blitar", rows=rows, notes=notes, extras={"catch_effort": data})


def reproduce_brondong() -> Comparison:
    """The feedback rule on Brondong's demersal fish for 2021, as stated and as calculated."""
    data = paper_table("brondong")
    gears = paper_table("brondong_gears").set_index("gear")["productivity"]
    fpi = float(fishing_power_index(gears)[gears.index.get_loc("bottom_longline")])
    computed: dict[str, Mapping[str, float]] = {
        "fpi": {"fpi_bottom_longline": fpi, "ratio_bottom_longline": 1 / fpi},
        "feedback 2017-2019": Feedback(threshold_lag=1).advise(data).to_dict(),
        "feedback 2018-2020": Feedback(threshold_lag=1, index_lag=1).advise(data).to_dict(),
        "schaefer pooled": Schaefer().advise(data).to_dict(),
    }
    notes = [
        "The paper states the CPUE of 2017-2019, but its numbers come from 2018-2020. "
        "flpy advise follows the stated rule; --index-lag 1 gives the paper's numbers.",
        "Catch by species is not tabulated, so neither the split of the quota nor the Schaefer "
        "fits by species can be recomputed. The pooled fit is shown for scale.",
        TOLERANCE_NOTE,
        EQUILIBRIUM,
    ]
    rows = _side_by_side(paper_table("brondong_results"), computed, BRONDONG_TOLERANCES)
    return Comparison(paper="brondong", rows=rows, notes=notes, extras={"catch_effort": data})


def _side_by_side(
    results: pd.DataFrame,
    computed: Mapping[str, Mapping[str, float]],
    tolerances: Mapping[str, Mapping[str, float]],
) -> pd.DataFrame:
    """Every computed value, then the published ones that have none.

    The first word of a computed method's name is the paper's name for it.
    """
    published = {(method, name): value for method, name, value in results.to_numpy()}
    rows, used = [], set()
    for label, values in computed.items():
        method = label.split()[0]
        for name, value in values.items():
            used.add(key := (method, name))
            tolerance = tolerances[method][name] if key in published else np.nan
            rows.append((label, name, published.get(key, np.nan), value, tolerance))
    rows += [(*key, value, np.nan, np.nan) for key, value in published.items() if key not in used]
    return pd.DataFrame(rows, columns=["method", "quantity", "published", "computed", "tolerance"])
