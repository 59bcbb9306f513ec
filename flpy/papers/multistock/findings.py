"""Which of the paper's findings hold in some results, given their Monte Carlo error."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from flpy.papers.multistock import claims
from flpy.papers.multistock.claims import Case, Claim

HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "cannot tell"
_MULTI_FLEET = (claims.risks, claims.fishing_mortality, claims.catches, claims.uptakes)


def multistock_findings(
    results: xr.Dataset | None = None, *, single_fleet: xr.Dataset | None = None
) -> pd.DataFrame:
    """Test the findings of Garcia et al. (2020) on the results of `multistock_experiment`.

    A finding "holds" or "does not hold" where 95% Monte Carlo intervals say so; otherwise the
    verdict is "cannot tell".

    Parameters
    ----------
    results : xarray.Dataset, optional
        The results of the 32 scenarios.
    single_fleet : xarray.Dataset, optional
        The results of the 8 scenarios with one fleet.

    Returns
    -------
    pandas.DataFrame
        A row for each finding, with its test, its verdict and the value of the case that decides
        it.

    References
    ----------
    Garcia et al. (2020), ICES Journal of Marine Science 77, sections 2.6 to 2.8.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study("single")
    >>> results = flpy.multistock_experiment(study, single_fleet=True).run()
    >>> "verdict" in flpy.multistock_findings(single_fleet=results)
    True
    """
    rows = []
    if single_fleet is not None:
        for claim in claims.single_fleet(Case(single_fleet, "management", "rule")):
            exact = claim.found.assign(mc_error=0 * claim.found["value"])
            rows.append(judged(claim._replace(found=exact), 0))
    if results is not None:
        case = Case(results, "management", "rule", "catchability")
        width = float(stdtrit(results.sizes["iter"] - 1, 0.975))
        rows += [judged(claim, width) for group in _MULTI_FLEET for claim in group(case)]
    return pd.DataFrame(rows)


def judged(claim: Claim, width: float) -> dict[str, Any]:
    """The verdict, with intervals of `width` standard errors either way."""
    among, side, limit = claim.test
    cases = claim.found.expand_dims(one=1).to_dataframe().reset_index()
    if "fleet" in cases and cases["value"].notna().any():
        cases = cases.dropna(subset="value")  # A fleet with no quota of a stock has no say.
    margin = (cases.get("centre", cases["value"]).to_numpy() - limit) * (1 if side == ">" else -1)
    # One case settles a claim: one that passes if some must, and one that fails if all must.
    settled, otherwise = (HOLDS, FAILS) if among == "some" else (FAILS, HOLDS)
    margin = margin if among == "some" else -margin
    reach = width * cases["mc_error"].to_numpy()
    if (margin - reach > 0).any():
        verdict, rank = settled, margin - reach
    else:
        verdict = otherwise if (margin + reach < 0).all() else UNCLEAR
        rank = margin + np.nan_to_num(reach)
    decisive = cases.iloc[np.argmax(np.nan_to_num(rank, nan=-np.inf))]
    labels = ("management", "rule", "catchability", "stock", "fleet")
    return {
        "section": claim.section,
        "finding": claim.finding,
        "verdict": verdict,
        "test": f"{claim.measure} {side} {limit:g} in {among} cases",
        "case": "/".join(decisive[name] for name in labels if name in decisive),
        "value": decisive["value"],
        "mc_error": decisive["mc_error"],
    }
