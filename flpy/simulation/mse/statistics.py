"""ICES's statistics of a rule's performance, in the short, medium and long term."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.simulation.model.study import Study
from flpy.simulation.results import indicators, montecarlo, outcomes
from flpy.simulation.results.outcomes import annual_values

#: Each term's first and last year, by name.
Terms = Mapping[str, tuple[int, int]]

_USUAL_TERMS = {"short": slice(0, 5), "medium": slice(5, 10), "long": slice(10, None)}


def terms_of(results: xr.Dataset, terms: Terms | None = None) -> dict[str, tuple[int, int]]:
    """The terms as given, or else those of the usual ones that the results reach, and "all"."""
    whole = outcomes.period(results, None)
    if terms is None:
        years = range(whole.start, whole.stop + 1)
        terms = {name: (x[0], x[-1]) for name, part in _USUAL_TERMS.items() if (x := years[part])}
        return terms | ({"all": (years[0], years[-1])} if len(terms) > 1 else {})
    if not isinstance(terms, Mapping) or not terms:
        raise FlpyError(f"terms maps names to (first year, last year), and is not {terms!r}")
    periods = {name: outcomes.period(results, years) for name, years in terms.items()}
    return {name: (each.start, each.stop) for name, each in periods.items()}


def years_of(study: Study) -> xr.Dataset:
    """Empty results with the years that the study's will have, to check terms against."""
    years = range(study.years[0] + study.spin_up, study.years[1] + 1)
    return xr.Dataset(coords={"year": years, "stock": list(study.stocks), "iter": [1]})


def period(first: int, last: int) -> str:
    return f"{first}-{last}" if first < last else str(first)


def last_term(terms: Terms) -> str:
    """The term that a rule is judged by: the one that starts latest."""
    return max(terms, key=lambda name: terms[name][0])


def _typical(results: xr.Dataset, years: tuple[int, int], name: str) -> xr.Dataset:
    """The median over iterations of a variable's mean over the years."""
    return montecarlo.median(annual_values(results, name, slice(*years)).mean("year", skipna=False))


def _failed(results: xr.Dataset, years: tuple[int, int]) -> xr.Dataset:
    failed = annual_values(results, "advice_fit_failed", slice(*years))
    return montecarlo.mean(failed.mean("year"))


_STATISTICS: dict[str, Callable[..., xr.Dataset]] = {
    **{f"risk{kind}": partial(indicators.ices_risk, kind=kind) for kind in (1, 2, 3)},
    "catch": indicators.mean_catch,
    "catch_variability": indicators.catch_variability,
    "ssb": partial(_typical, name="ssb"),
    "fbar": partial(_typical, name="fbar"),
}


def mse_statistics(results: xr.Dataset, terms: Terms | None = None) -> pd.DataFrame:
    """Risk, yield and its variability by term, each with its Monte Carlo standard error.

    The statistics are ICES's `risk1`, `risk2` and `risk3` of SSB below Blim, the mean `catch`, and
    `catch_variability`, all as in `flpy.indicators`. `ssb` and `fbar` are the medians of each
    iteration's mean. `failed_fits` is the share of assessments that failed, where any were made.

    Parameters
    ----------
    results : xarray.Dataset
        The results of a study or of an experiment.
    terms : mapping, optional
        The first and last year of each term, by name. By default "short" is the first five years,
        "medium" the next five, "long" the rest, and "all" the whole.

    Returns
    -------
    pandas.DataFrame
        The columns are scenario (for an experiment), stock, term, first_year, last_year, statistic,
        value and mc_error. Risks and variability are shares.

    References
    ----------
    ICES (2019), Workshop on Guidelines for Management Strategy Evaluations (WKGMSE2), ICES
    Scientific Reports 1:33.

    Examples
    --------
    >>> import flpy
    >>> table = flpy.mse_statistics(flpy.run(flpy.example_study(), iters=20))
    >>> table["statistic"].unique().tolist()[:4]
    ['risk1', 'risk2', 'risk3', 'catch']
    """
    terms = terms_of(results, terms)
    statistics = _STATISTICS | ({"failed_fits": _failed} if "advice_fit_failed" in results else {})
    keys, rows = [x for x in ("scenario", "stock") if x in results.dims], []
    for term, years in terms.items():
        for name, statistic in statistics.items():
            found = statistic(results, years).reset_coords(drop=True).to_dataframe(keys)
            about = {"term": term, "first_year": years[0], "last_year": years[1], "statistic": name}
            rows.append(pd.DataFrame(about, found.index).join(found[["value", "mc_error"]]))
    return pd.concat(rows).reset_index()
