"""A Report.sso as an FLStock and its indices."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.core.index import FLIndices
from flpy.core.stock import FLStock
from flpy.io.objects import pick
from flpy.io.ss3.catches import catch_slots
from flpy.io.ss3.grid import Cube, MorphGrid, grid_of
from flpy.io.ss3.indices import read_indices
from flpy.io.ss3.report import Report
from flpy.io.ss3.spawning import as_reported, maturity_and_weight, spawning_output, spawning_time
from flpy.io.text import FilePath
from flpy.text import span


def read_ss3(path: FilePath, *, forecast: bool = True) -> tuple[FLStock, FLIndices]:
    """Read the Report.sso of a Stock Synthesis 3.24 or 3.30 model.

    The stock keeps the model's seasons and areas, and has a unit for each sex, growth pattern,
    settlement and platoon; `simplify` merges them. Its SSB is checked against the report's.

    Parameters
    ----------
    path : str or Path
        The file, which may be gzipped.
    forecast : bool
        Keep the model's forecast years, with a warning that names them.

    Returns
    -------
    stock : FLStock
        Numbers [thousands], weights [kg], and F and M for each season. The catch is what dies.
    indices : FLIndices
        The indices of numbers or biomass that the model fitted.

    Examples
    --------
    >>> import flpy
    >>> from pathlib import Path
    >>> if Path("Report.sso").exists():
    ...     stock, indices = flpy.read_ss3("Report.sso", forecast=False)
    """
    report = Report(path)
    try:
        stock, indices, grid = _read(report, forecast)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        if isinstance(error, FlpyError):
            raise
        raise report.error(
            f"its tables are damaged or laid out in a new way ({error!r})"
        ) from error
    if ahead := [year for year in grid.years if year > grid.last_data_year]:
        warn(
            f"{path}: the data end in {grid.last_data_year}, and {span(ahead)} is the model's "
            f"forecast. stock.window(end={grid.last_data_year}) leaves it out",
            DataWarning,
        )
    return stock, indices


def _read(report: Report, forecast: bool) -> tuple[FLStock, FLIndices, MorphGrid]:
    numbers = report.require("NUMBERS_AT_AGE", "Area")
    numbers = numbers[numbers["era"].isin(["TIME", "FORE"])]
    dead = report.require("CATCH_AT_AGE", "Area")
    grid = grid_of(report, numbers, dead, forecast)
    series = report.require("TIME_SERIES", "Area")
    biology = report.require("Biology_at_age", "Seas")
    by_age = report.require("AGE_SELEX", "Factor", row=r"\S+ +(?:\d+|NA) +\d")
    by_age = by_age[by_age["factor"].isin(["Asel2", "bodywt", "Fecund"])]
    weights = _body_weights(grid, by_age, biology)
    slots = catch_slots(report, grid, dead, series, biology, weights)

    n, midway = (grid.cube(numbers[numbers["beg/mid"] == when], 0) for when in "BM")
    m = grid.last_year(biology, "m") * np.array(grid.durations)[:, None]
    is_pope = "Pope" in " ".join(report.setting("TIME_SERIES"))
    f, m = _mortality(n, midway, slots["catch_n"].values[..., 0], m, is_pope)
    listed = report.table(r"MEAN_BODY_WT\([Bb]egin\)", "Morph")
    weight = grid.carried(listed, grid.last_year(biology, "wt_beg"))
    season, timing = spawning_time(report, grid, series)
    f_timing = 0 if is_pope else timing
    output = spawning_output(grid, by_age, biology, season)
    spawners = n * np.exp(-f * f_timing - m * timing)
    output = as_reported(report, grid, output, weight, spawners, grid.total(series, "spawnbio"))
    mat, weight = maturity_and_weight(report, output, weight, n)
    stock = FLStock(
        name=Path(report.path).resolve().parent.name,
        desc=f"Stock Synthesis {report.version}, with data to {grid.last_data_year}",
        stock=grid.quant((n * weight).sum(axis=0, keepdims=True), "t"),
        stock_n=grid.quant(n, "1000"),
        stock_wt=grid.quant(weight, "kg"),
        m=grid.quant(m, "m"),
        harvest=grid.quant(f, "f"),
        mat=grid.quant(mat),
        m_spwn=grid.quant(np.full_like(mat, timing)),
        harvest_spwn=grid.quant(np.full_like(mat, f_timing)),
        plusgroup=grid.ages[-1],
        fbar_range=_fbar_range(report),
        **slots,
    )
    return stock, read_indices(report, grid, by_age, weights), grid


def _body_weights(grid: MorphGrid, by_age: pd.DataFrame, biology: pd.DataFrame) -> dict[int, Cube]:
    """The mean weight of the fish that each fleet selects."""
    listed = by_age[by_age["factor"] == "bodywt"]
    fleets = [int(name.removeprefix("selwt:_")) for name in biology.filter(like="selwt:_").columns]
    return {
        fleet: grid.carried(
            listed[listed["fleet"] == fleet], grid.last_year(biology, f"selwt:_{fleet}")
        )
        for fleet in fleets
    }


def _mortality(n: Cube, midway: Cube, caught: Cube, m: Cube, is_pope: bool) -> tuple[Cube, Cube]:
    """F and M in each season.

    Most reports list M for the last year only. Where the numbers at mid-season tell of another,
    as with time blocks or predators, it is taken from them.
    """
    from flpy.equations.mortality import baranov_f, mean_numbers

    with np.errstate(divide="ignore", invalid="ignore"):
        if is_pope:
            return -np.log1p(-np.where(n > 0, caught / n, 0) * np.exp(m / 2)), m
        z = 2 * np.log(n / midway)
        implied = z - caught / mean_numbers(n, z, 0)
    m = np.where(np.isfinite(implied) & (np.abs(implied - m) > 2e-4), implied.round(5), m)
    return np.where(n > 0, baranov_f(n, caught, m), 0), m


def _fbar_range(report: Report) -> tuple[int, int] | None:
    found = re.search(r"\nF_(?:report|std)_basis[^\n]*for_ages\D*(\d+)_(\d+)", report.text)
    return found and (int(found[1]), int(found[2]))


def read_object(path: FilePath, wanted: str | None, **_: object) -> Any:
    """What `flpy.read` gives: the stock, or what is wanted of "stock" and "indices"."""
    stock, indices = read_ss3(path)
    return pick({"stock": stock, "indices": indices}, wanted or "stock", source=str(path))
