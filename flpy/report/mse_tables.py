"""A strategy evaluation in words and tables, for the terminal and for the report."""

import numpy as np
import pandas as pd
import xarray as xr

from flpy.report import digest
from flpy.report.labels import four_figures
from flpy.simulation.mse.statistics import Terms, last_term, period, terms_of
from flpy.simulation.results import indicators
from flpy.text import plural

#: The highest risk 3 that ICES calls precautionary.
RISK_LIMIT = 0.05

_SHARES = {
    "risk1": "Risk 1",
    "risk2": "Risk 2",
    "risk3": "Risk 3",
    "catch_variability": "Catch variability",
}
_AMOUNTS = {"catch": "Mean catch", "ssb": "Median SSB", "fbar": "Median Fbar"}


def rule_of(results: xr.Dataset, place: int) -> str:
    points = digest.points(results, place)
    names = {"fmsy": "Ftarget", "btrigger": "Btrigger", "blim": "Blim"}
    return ", ".join(f"{y} {points[x]:,.10g}" for x, y in names.items() if x in points)


def printed_statistics(table: pd.DataFrame) -> pd.DataFrame:
    """One stock's rows of `mse_statistics` as text, with a column for each term."""
    names, columns = _SHARES | _AMOUNTS, dict[str, dict[str, str]]()
    for row in table[table["statistic"].isin(names)].to_dict("records"):
        value, error = row["value"], row["mc_error"]
        if row["statistic"] in _SHARES:
            texts = [f"{value:.1%}", f"{error:.1%}"]
        else:
            texts = [four_figures(value), four_figures(float(f"{error:.2g}"))]
        text = " ± ".join(texts) if np.isfinite(error) else texts[0]
        heading = f"{row['term']} {period(row['first_year'], row['last_year'])}"
        columns.setdefault(heading, {})[names[row["statistic"]]] = "-" if np.isnan(value) else text
    return pd.DataFrame(columns).rename_axis("Statistic").reset_index()


def verdicts(results: xr.Dataset, terms: Terms | None) -> list[tuple[str, bool | None]]:
    """For each stock a sentence, and whether its risk 3 in the last term is surely low enough."""
    terms = terms_of(results, terms)
    first, last = terms[last_term(terms)]
    risks, whole = indicators.ices_risk(results, (first, last)), indicators.ices_risk(results)
    found: list[tuple[str, bool | None]] = []
    for place, stock in enumerate(digest.names(results, "stock")):
        risk, error = (float(risks[x][place]) for x in ("value", "mc_error"))
        if np.isnan(risk):
            found.append((f"There is no Blim for {stock}.", None))
            continue
        is_clear = abs(risk - RISK_LIMIT) > 2 * error
        side = "within" if risk <= RISK_LIMIT else "above"
        text = f"Risk 3 for {stock} in {period(first, last)} is {risk:.1%}, {side} the limit of 5%"
        text += "." if is_clear else ", but by less than two Monte Carlo errors."
        if risk <= RISK_LIMIT < (worst := float(whole["value"][place])):
            text += f" In other years it reaches {worst:.1%}."
        found.append((text, risk <= RISK_LIMIT if is_clear else None))
    return found


def fit_counts(results: xr.Dataset) -> str:
    """How many assessments were made, were tried again, and failed."""
    if "advice_fit_failed" not in results:
        return "No assessment model was fitted."
    fits = int(results["advice_fit_failed"].count())
    failed, restarted = (int(results[f"advice_fit_{x}"].sum()) for x in ("failed", "restarted"))
    kept = ", so that the TAC was kept" if failed else ""
    return (
        f"Of {plural(fits, 'fit')}, {restarted:,} had to start again from cold, and {failed:,} "
        f"({failed / fits:.2%}) failed{kept}."
    )


def failed_fits(results: xr.Dataset) -> pd.DataFrame:
    """The stock, iteration and year of each fit that failed."""
    if "advice_fit_failed" not in results:
        return pd.DataFrame(columns=["stock", "iter", "year"])
    failed = results["advice_fit_failed"].transpose("stock", "iter", "year").to_series()
    return failed.index[failed == 1].to_frame(index=False)
