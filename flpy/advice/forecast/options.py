"""catch_options: the forecast behind ICES's catch-options table."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flpy.advice.forecast.bases import Basis, as_asked, by_points
from flpy.advice.forecast.outset import (
    USUAL_YEARS,
    Outset,
    advice_year,
    assessed,
    of_fit,
    of_stock,
    status_quo,
)
from flpy.advice.forecast.population import StockProjection
from flpy.advice.forecast.projection import MAX_F, check_max_f, missed
from flpy.advice.forecast.recruits import Recruits
from flpy.advice.forecast.table import CatchOptions
from flpy.advice.forecast.targets import YIELDS, Target
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import biomass_units, check_scale, in_units, past_catch, stock_points
from flpy.checks.errors import FlpyError, warning_once
from flpy.core.annual import Window, among, ratio
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.text import listed

if TYPE_CHECKING:
    from flpy.assessment.sam.fit import SamFit
    from flpy.assessment.xsa.model import XsaFit


@warning_once()
def catch_options(
    stock: "FLStock | SamFit | XsaFit",
    points: ReferencePoints | None = None,
    *,
    f: float | Iterable[float] = (),
    tac: float | FLQuant | None = None,
    tac_change_percent: float | Iterable[float] = (),
    previous_advice: float | FLQuant | None = None,
    intermediate_f: Values = None,
    intermediate_catch: Values = None,
    rec: Recruits = None,
    rec_years: Window | None = None,
    bio_years: Window = USUAL_YEARS,
    sel_years: Window = USUAL_YEARS,
    max_f: float = MAX_F,
    year: int | None = None,
    assume: Mapping[str, Values] | None = None,
    zero_below_blim: bool = False,
    iters: int | None = None,
    seed: int | None = None,
    deterministic: bool | None = None,
    process_noise_f: bool | None = None,
) -> CatchOptions:
    """Forecast the catch options of ICES's advice.

    Catches and biomasses are in the unit of the stock's SSB. An FLQuant in another is converted.

    A fit of SAM is forecast with its uncertainty, as in `sam_forecast`. The median of the draws
    then meets each option, and the table gives intervals and the risk of falling below Blim.

    Parameters
    ----------
    stock : FLStock, SamFit or XsaFit
        An assessed annual stock, or a fit. If a stock is already extended, as by `stf`, its own
        biology, selectivity and recruits in the forecast's years are used.
    points : ReferencePoints, optional
        Each point that is given adds its rows.
    f : float or iterable of float, optional
        Further Fbars [1/year], a row for each.
    tac : float, optional
        The intermediate year's TAC, as catch.
    tac_change_percent : float or iterable of float, optional
        Changes in that TAC [per cent], such as -15, a row for each.
    previous_advice : float, optional
        The catch that was advised for the intermediate year.
    intermediate_f, intermediate_catch : array_like, optional
        The intermediate year's Fbar, or its catch. By default it is fished at the last Fbar,
        which is its own if the assessment has catches for it.
    rec : array_like, FLQuant, FLSR or SRMixture, optional
        The recruits of the three years [the unit of stock_n], or a curve, as `fwd` takes.
    rec_years : int or iterable of int, optional
        Without `rec`, the years whose geometric mean gives the recruits; by default, all. For
        a fit of SAM, the years that they are drawn from; by default, the last ten.
    bio_years, sel_years : int or iterable of int, optional
        The years that biology and selectivity are averaged over, as in `stf`. For a fit of SAM the
        defaults are SAM's: five years of biology, and a selectivity that goes on with its walk.
    max_f : float, optional
        The highest Fbar that is solved for [1/year].
    year : int, optional
        The advice year; by default, two years after the last year that has numbers and F. Numbers
        that the stock holds for the start of the intermediate year are used.
    assume : mapping, optional
        Your own weights, maturity, selectivity and so on for the three years, as in `stf`.
    zero_below_blim : bool, optional
        Advise no catch whenever the advice year's SSB is below Blim. By default the MSY approach
        lowers F until SSB reaches Blim, and advises no catch only if no F does that.
    iters, seed : int, optional
        For a fit of SAM, the number of draws and their seed; by default, 1000 and 0.
    deterministic, process_noise_f : bool, optional
        For a fit of SAM, whether to leave out all noise, and whether F at age has any.

    Returns
    -------
    CatchOptions
        The table, with its assumptions. An option out of reach is marked, and has no values.

    References
    ----------
    ICES (2023), Advice on fishing opportunities. ICES Advice 2023, section 1.1.1.

    Examples
    --------
    >>> import flpy
    >>> points = flpy.ReferencePoints(fmsy=0.25, blim=60_000, btrigger=84_000)
    >>> options = flpy.catch_options(flpy.example_stocks()["hake"], points)
    >>> round(float(options.table.loc["MSY approach", "fbar"]), 2)
    0.25
    """
    fit, stock = assessed(stock)
    check_max_f(max_f)
    units, year = biomass_units(stock), advice_year(stock, fit, year)
    years, past = range(year - 1, year + 2), stock.window(end=year - 2)
    points = stock_points(points, past)
    last: dict[str, Values] = {
        "tac": _amount("tac", tac, past),
        "advice": _amount("advice", previous_advice, past),
    }
    first, first_note = _intermediate(year - 1, intermediate_f, intermediate_catch)
    goal = first._levels(units if first.quant == "catch" else "")["value"][0]
    if first.relative_to:
        goal, first_note = status_quo(stock, year - 1)
    counts = {"the intermediate year": goal.size} | {
        k: np.size(x) for k, x in points.given().items()
    }
    draws = {
        "iters": iters,
        "seed": seed,
        "deterministic": deterministic,
        "process_noise_f": process_noise_f,
    }
    draws = {name: value for name, value in draws.items() if value is not None}
    means: dict[str, Any] = {
        "rec": rec,
        "rec_years": rec_years,
        "bio_years": bio_years,
        "sel_years": sel_years,
    }
    if fit is not None:
        outset = of_fit(fit, years, counts, assume=assume or {}, **means, **draws)
    elif draws:
        raise FlpyError(f"{listed(list(draws))} can be set only for a fit of SAM, which has draws")
    else:
        by_yield = tac is not None or first.quant == "catch"
        outset = of_stock(stock, years, counts, by_yield, assume=assume, **means)
    projection = outset.projection
    fsq = _fish_intermediate(projection, first, goal, max_f)
    if first.quant == "catch":
        check_scale("intermediate_catch", goal, past_catch(past), past)
    projection.begin(year)
    bases = [
        *by_points(projection, year, points, fsq, zero_below_blim),
        *as_asked(f, last["tac"], tac_change_percent),
    ]
    last = {"catch": projection.measure("catch", year - 1), **last}
    rows = {x.name: _option(projection, year, x, last, points.blim, max_f) for x in bases}
    every = [row for row, _ in rows.values()]
    by_iter = pd.DataFrame(
        {name: np.concatenate([row[name] for row in every]) for name in every[0]}
    )
    notes = {name: note for name, (_, note) in rows.items() if note}
    projection.outcome("ssb_next", year, fsq)
    stochastic = fit is not None and projection.iters > 1
    assumptions = _assumptions(outset, year, first_note, stochastic)
    between = _state(projection, year - 1, units)
    return CatchOptions(year, by_iter, assumptions, notes, stock.name, units, stochastic, between)


def _state(projection: StockProjection, year: int, units: str) -> dict[str, FLQuant]:
    ssb, recruits = projection.measure("ssb", year), projection.n[0, year - projection.origin]
    return {
        "ssb": FLQuant(np.median(ssb), year=[year], units=units),
        "rec": FLQuant(np.median(recruits), year=[year], units=projection.stock.stock_n.units),
    }


def _amount(name: str, given: Values, past: FLStock) -> float | None:
    """A TAC or an advised catch, in the unit of SSB."""
    if given is None:
        return None
    value = in_units(given, biomass_units(past), name)
    value = float(value) if isinstance(value, FLQuant) else value
    if not 0 <= value < np.inf:
        raise FlpyError(f"{name} must be zero or more, not {value}")
    check_scale(name, value, past_catch(past), past)
    return value


def _intermediate(year: int, f: Values, catch: Values) -> tuple[Target, str]:
    if f is not None and catch is not None:
        raise FlpyError("give the intermediate year an F or a catch, not both")
    if catch is not None:
        return Target("catch", year, catch), "From the catch given"
    if f is not None:
        return Target("fbar", year, f), "As given"
    return Target("fbar", year, 1, relative_to="previous"), ""


def _fish_intermediate(
    projection: StockProjection, target: Target, goal: Array, max_f: float
) -> Array:
    """Fish the intermediate year, and give its Fbar."""
    (year,) = target.years
    fsq = projection.solve(target.quant, year, goal, max_f)
    if problem := _shortfall(projection, target.quant, year, goal, fsq)[1]:
        raise FlpyError(f"the intermediate year's catch is {problem}. Check its unit")
    return fsq


def _option(
    projection: StockProjection,
    year: int,
    basis: Basis,
    last: Mapping[str, Values],
    blim: Values,
    max_f: float,
) -> tuple[dict[str, Values], str]:
    """One option's row in each iteration, and its caveat."""
    fbar = projection.solve(basis.quant, year, basis.goal, max_f)
    short, problem = _shortfall(projection, basis.quant, year, basis.goal, fbar)
    projection.outcome("ssb_next", year, fbar)
    ssb, now = projection.each("ssb_next", year), projection.each("ssb", year)
    row = {name: projection.each(name, year) for name in YIELDS}
    row |= {"fbar": fbar if fbar.shape == ssb.shape else projection.each("fbar", year), "ssb": ssb}
    row["ssb_change"] = 100 * (ratio(ssb, projection.measure("ssb", year)) - 1)
    for name, before in last.items():
        if before is not None:
            change = 100 * (ratio(row["catch"], before) - 1)
            row[f"{name}_change"] = np.where(missed(before, row["catch"]), change, 0 * change)
    if projection.fished_before_spawning(year):
        row["ssb_advice_year"] = now
    # A minority that falls short does not move a median, so it stays in, and is flagged.
    if short.mean() >= 0.5:
        no_catch = (fbar == 0) & basis.quant.startswith("ssb")  # Such an SSB allows no catch.
        for name, values in row.items():
            row[name] = np.where(short & ~(no_catch & (name in YIELDS)), np.nan, values)
    flags = {"reached": np.broadcast_to(~short, ssb.shape)}
    if blim is not None and len(ssb) > 1:
        flags["below_blim"] = ssb < np.asarray(blim) * (1 - 1e-9)
    labels = {"basis": [basis.name] * len(ssb), "iter": np.arange(len(ssb)) + 1}
    return {**labels, **row, **flags}, problem or basis.note


def _shortfall(
    projection: StockProjection, quant: str, year: int, goal: Values, fbar: Array
) -> tuple[Values, str]:
    """Fish at `fbar`, and say where and how far that falls short of the goal, if at all."""
    realised = projection.outcome(quant, year, fbar)
    if not (short := missed(goal, realised)).any():
        return short, ""
    gaps = np.where(short, goal - realised, 0)
    i = np.abs(gaps).argmax()
    return short, (
        f"out of reach in {year}{among(short)}: F = {fbar[i]:.3g} leaves it "
        f"{'up to ' if short.sum() > 1 else ''}{abs(gaps[i]):.6g} "
        f"{'short' if gaps[i] > 0 else 'above'}"
    )


def _assumptions(outset: Outset, year: int, f_note: str, stochastic: bool) -> pd.DataFrame:
    projection, rec_notes, ssb_note = outset
    between, ages = year - 1, projection.stock.ages
    if projection.fished_before_spawning(year):
        ssb_note += f"; at Fsq. Each option's F holds until spawning in {year + 1}"
    first, last = ages[projection.fbar_ages][[0, -1]]
    yields = {name: projection.measure(name, between) for name in YIELDS}
    if stochastic:
        yields["discards"] = yields["catch"] - yields["landings"]
    rows = [
        (f"Fbar, ages {first}-{last} ({between})", projection.measure("fbar", between), f_note),
        *((f"{x.capitalize()} ({between})", values, "") for x, values in yields.items()),
        (f"SSB ({year})", projection.measure("ssb", year), ssb_note),
        *(
            (f"Recruits, age {ages[0]} ({y})", projection.n[0, y - projection.origin], note)
            for y, note in zip(projection.years[-3:], rec_notes, strict=True)
        ),
    ]
    medians = [(variable, np.median(values), note) for variable, values, note in rows]
    return pd.DataFrame(medians, columns=["variable", "value", "note"])
