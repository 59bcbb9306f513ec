"""A SPiCT fit's estimates as tables, and as a stock."""

import math

import numpy as np
import pandas as pd

from flpy.assessment.spict.estimation import (
    LogEstimate,
    SpictSolution,
    absent_parameters,
    advice_year,
    end_of_data,
    last_step,
)
from flpy.assessment.spict.likelihood import CATCH
from flpy.assessment.spict.parameters import names, numbered
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Values


def estimates(solution: SpictSolution) -> pd.DataFrame:
    """The rows of R's summary."""
    problem = solution.problem
    indices, year = len(problem.fleets), advice_year(problem.data)
    points = [point + kind for kind in "ds" for point in ("Bmsy", "Fmsy", "MSY")]
    wanted = [*numbered("alpha", indices), "beta", "r", "rc", "rold", *names(indices), *points]
    absent = absent_parameters(problem.fleets, problem.data)
    rows = {"objective": {"estimate": solution.mode.value}}
    rows |= {name: solution.parameter(name).columns() for name in wanted if name not in absent}
    for time in (last_step(problem), year + 1):
        rows[f"B_{time:.2f}"] = solution.biomass(time).columns()
        rows[f"F_{time:.2f}"] = solution.f(time).columns()
        rows[f"B_{time:.2f}/Bmsy"] = solution.biomass(time, "Bmsy").columns()
        rows[f"F_{time:.2f}/Fmsy"] = solution.f(time, "Fmsy").columns()
    rows[f"Catch_{year:.2f}"] = solution.annual(year, "FB").columns()
    rows["E(B_inf)"] = {"estimate": _equilibrium_biomass(solution, solution.f(year + 1).value)}
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="quantity"))
    return table.astype(float).reset_index()


def _equilibrium_biomass(solution: SpictSolution, f: float) -> float:
    """The mean biomass in the long run at this F (Pedersen and Berg 2017)."""
    k, n, fmsy, sdb = (float(solution.parameter(x).value) for x in ("K", "n", "Fmsy", "sdb"))
    if (base := 1 - (n - 1) / n * f / fmsy) <= 0:
        return 0.0
    noise = 1 - n / 2 * sdb**2 / (n * fmsy - (n - 1) * f)
    return max(k * base ** (1 / (n - 1)) * noise, 0.0)


def catch_years(solution: SpictSolution) -> Values:
    data = solution.problem.data
    times = data.loc[data["fleet"] == CATCH, "time"]
    return np.arange(int(times.min()), int(times.max()) + 1)


def summary(solution: SpictSolution) -> pd.DataFrame:
    """Biomass on 1 January, to the year after the last catch; F and catch over each year."""
    years = catch_years(solution)
    starts = np.append(years, years[-1] + 1)
    return _by_year(
        biomass=(starts, solution.biomass(starts)),
        f=(years, solution.annual(years, "F")),
        b_bmsy=(starts, solution.biomass(starts, "Bmsy")),
        f_fmsy=(years, solution.annual(years, "F", "Fmsy")),
        catch=(years, solution.annual(years, "FB")),
    )


def annual_means(solution: SpictSolution) -> pd.DataFrame:
    """Means over each whole year that the data span, which R's Mohn's rho compares."""
    problem = solution.problem
    end = math.floor(end_of_data(problem.data) + 1 / problem.per_year - 1e-9)
    years = np.arange(math.ceil(problem.start), end)
    return _by_year(
        biomass=(years, solution.annual(years, "B")),
        f=(years, solution.annual(years, "F")),
        b_bmsy=(years, solution.annual(years, "B", "Bmsy")),
        f_fmsy=(years, solution.annual(years, "F", "Fmsy")),
    )


def _by_year(**series: tuple[Values, LogEstimate]) -> pd.DataFrame:
    tables = [
        pd.DataFrame({"quantity": name, "year": years} | estimate.columns())
        for name, (years, estimate) in series.items()
    ]
    return pd.concat(tables, ignore_index=True)


def as_stock(solution: SpictSolution, name: str, units: str) -> FLStock:
    """One age of mature fish that weigh 1, so that SSB is the biomass and Fbar the year's F."""
    years, data = catch_years(solution), solution.problem.data
    observed = data[data["fleet"] == CATCH].set_index("time")["value"].reindex(years)

    def quant(values: Values, units: str = "") -> FLQuant:
        return FLQuant(np.broadcast_to(values, len(years)), age=[1], year=years, units=units)

    catch, one, zero = quant(observed.to_numpy(), units), quant(1), quant(0)
    stock = FLStock(
        name=name,
        desc="Estimated by SPiCT",
        landings_n=catch,
        discards_n=quant(0, units),
        landings_wt=one,
        discards_wt=one,
        stock_wt=one,
        mat=one,
        m=quant(0, "m"),
        m_spwn=zero,
        harvest_spwn=zero,
        fbar_range=(1, 1),
    )
    biomass, f = solution.biomass(years).value, solution.annual(years, "F").value
    return stock.update_catch().update(stock_n=quant(biomass, units), harvest=quant(f, "f"))
