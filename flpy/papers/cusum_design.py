"""The SS-CUSUM paper's 33 runs."""

import warnings
from typing import Any

import attrs
import numpy as np

from flpy.checks.errors import FlpyWarning
from flpy.papers.catalogue import paper_table
from flpy.procedure.implementation import NoisyImplementation
from flpy.procedure.observation.samples import LargeFishSample
from flpy.procedure.observation.surveys import SurveyIndex
from flpy.procedure.procedure import Procedure
from flpy.procedure.rules.limited import CusumRule
from flpy.simulation.experiments.experiment import Experiment
from flpy.simulation.model.life_history import LifeHistory, Ogive
from flpy.simulation.model.parameters import study_from_parameters
from flpy.simulation.model.study import Study

REPLICATES = 1000
#: The managed years. Before them come the equilibrium, in year 0, and 100 years of noise.
YEARS = (101, 120)
BASE: dict[str, Any] = {
    "n_hist": 2,
    "life_history": "LH2",
    "gear": "medium",
    "cv_r": 0.6,
    "n_sample": 1000,
}
#: The other levels of the paper's 12 scenarios. One setting changes at a time.
LEVELS: dict[str, tuple[Any, ...]] = {
    "n_hist": (4, 6, 8),
    "life_history": ("LH1", "LH3"),
    "f_int": (0.227, 0.327),
    "gear": ("small", "large", "dome"),
    "w": (2, 3),
    "k": (0.5, 1, 2),
    "h": (0.5, 1, 1.5),
    "tac_r": (0.2, 0.3, 0.4),
    "cv_r": (0.2, 0.4, 0.8),
    "n_sample": (100, 10),
    "tac_inc": (0.05, 0.1, 0.2),
    "tac_lim": (0.05, 0.1, 0.2),
}
_AGES = np.arange(11)
#: The cod-like stock's selectivity under the other gears. The dome is a gill net's.
_GEARS = {
    "small": Ogive(a50=2, a95=3),
    "large": Ogive(a50=6, a95=7),
    "dome": (_AGES > 0) * 2 ** -(((_AGES - 5.5) / np.where(_AGES < 5.5, 2, 4)) ** 2),
}


def parameters(name: str) -> dict[str, Any]:
    """A life history's row of the paper's Table 2, with its initial F."""
    rows = paper_table("cusum_life_histories").to_dict("records")
    return next({str(k): x for k, x in row.items()} for row in rows if row["life_history"] == name)


def life_history(name: str, gear: str = "medium") -> LifeHistory:
    """LH1 is like herring, LH2 like cod and LH3 like rockfish. Biomass is in tonnes."""
    row = parameters(name)
    return LifeHistory(
        linf=row["linf_cm"],
        k=row["k_growth"],
        t0=row["a0"],
        lw_a=row["lw_c"] / 1000,
        lw_b=row["lw_d"],
        m=row["m"],
        plus_age=row["plus_age"],
        maturity=Ogive(a50=row["mat50"], a95=row["mat95"]),
        selectivity=Ogive(a50=row["sel50"], a95=row["sel95"]) if gear == "medium" else _GEARS[gear],
        steepness=row["steepness"],
        recruitment_sd=0.6**0.5,
        recruitment_rho=0.2,
        growth_cv=0.1,
        weight_cv=0.2,
    )


def _study(**changes: Any) -> Study:
    own = BASE | changes
    row, start = parameters(own["life_history"]), YEARS[0] - own["n_hist"]
    with warnings.catch_warnings(action="ignore", category=FlpyWarning):  # k = 2 cannot signal.
        rule = CusumRule(**{x: own[x] for x in attrs.fields_dict(CusumRule) if x in own})
    procedure = Procedure(
        observe=[
            SurveyIndex(name="recruitment", of="rec", cv=own["cv_r"], first_year=start),
            LargeFishSample(age=row["sel95"], size=own["n_sample"], first_year=start),
        ],
        decide=rule,
        implement=NoisyImplementation(cv=0.1, distribution="normal"),
        data_lag=0,
        fallback="last_tac",
    )
    study = study_from_parameters(
        {"stock": life_history(own["life_history"], own["gear"])},
        {"fleet": {"stock": own.get("f_int", row["f_int"])}},
        procedure,
        years=(YEARS[0], YEARS[1] + 1),  # The last year's signal is filed under the next.
        history=YEARS[0],
    )
    return study.with_uncertainty(effort_cv=0.1)


def cusum_experiment() -> Experiment:
    """Set up the simulations by which the SS-CUSUM rule was tested.

    Returns
    -------
    Experiment
        The "base" case, and the 32 runs that change one setting, named as in "tac_r=0.2".

    References
    ----------
    Pazhayamadom, Kelly, Rogan and Codling. Self-starting cumulative sum harvest control rule
    (SS-CUSUM-HCR) for status-quo management of data limited fisheries.

    Examples
    --------
    >>> import flpy
    >>> len(flpy.cusum_experiment().studies)
    33
    """
    runs: dict[str, dict[str, Any]] = {"base": {}}
    runs |= {f"{name}={x}": {name: x} for name, levels in LEVELS.items() for x in levels}
    return Experiment(
        {name: _study(**changes) for name, changes in runs.items()},
        name="The SS-CUSUM harvest control rule (Pazhayamadom et al.)",
        iters=REPLICATES,
        keep=(),
    )
