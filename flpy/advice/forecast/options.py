"""catch_options: the deterministic forecast behind ICES's catch-options table."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from flpy.advice.forecast.bases import Basis, as_asked, by_points
from flpy.advice.forecast.future import own_future, stf
from flpy.advice.forecast.population import Projection
from flpy.advice.forecast.projection import MAX_F, check_max_f, missed
from flpy.advice.forecast.recruits import Recruits, future_recruits
from flpy.advice.forecast.table import CatchOptions
from flpy.advice.forecast.targets import YIELDS, Target
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import biomass_units, check_scale, in_units, past_catch, stock_points
from flpy.checks.errors import DataWarning, FlpyError, warn, warning_once
from flpy.checks.validators import check_number
from flpy.core import annual
from flpy.core.annual import Window, among, plain, ratio
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.text import listed, span


@warning_once()
def catch_options(
    stock: FLStock,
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
    bio_years: Window = 3,
    sel_years: Window = 3,
    max_f: float = MAX_F,
    year: int | None = None,
    assume: Mapping[str, Values] | None = None,
    zero_below_blim: bool = False,
) -> CatchOptions:
    """Forecast the catch options of ICES's advice.

    Catches and biomasses are in the unit of the stock's SSB. An FLQuant in another is converted.

    Parameters
    ----------
    stock : FLStock
        An assessed annual stock. If it is already extended, as by `stf`, its own biology,
        selectivity and recruits in the forecast's years are used.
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
        The intermediate year's Fbar, or its catch. By default it is fished at the last Fbar.
    rec : array_like, FLQuant, FLSR or SRMixture, optional
        The recruits of the three years [the unit of stock_n], or a curve, as `fwd` takes.
    rec_years : int or iterable of int, optional
        Without `rec`, the years whose geometric mean gives the recruits; by default, all.
    bio_years, sel_years : int or iterable of int, optional
        The years that biology and selectivity are averaged over, as in `stf`.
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
    annual.check_stock(stock)
    check_max_f(max_f)
    units, year = biomass_units(stock), _advice_year(stock, year)
    years, past = range(year - 1, year + 2), stock.window(end=year - 2)
    points = stock_points(points, past)
    last: dict[str, Values] = {
        "tac": _amount("tac", tac, past),
        "advice": _amount("advice", previous_advice, past),
    }
    own = own_future(stock, years) | dict(assume or {})
    future = stf(past, 3, bio_years=bio_years, sel_years=sel_years, assume=own)
    first, first_note = _intermediate(year - 1, intermediate_f, intermediate_catch)
    rec, rec_notes = _recruits(stock, past, years, rec, rec_years)
    recruits = future_recruits(stock, rec, years)
    goal = first._levels(units if first.quant == "catch" else "")["value"][0]
    counts = {"the stock": future.iters, "sr": recruits.iters, "the intermediate year": goal.size}
    iters = annual.common_iters(counts | {k: np.size(x) for k, x in points.given().items()})
    projection = Projection(
        future, years, recruits, iters, tac is not None or first.quant == "catch"
    )
    projection.begin(year - 1)
    if stock.years[-1] >= year - 1:
        known = plain(stock.stock_n, "stock_n")[1:, year - 1 - stock.years[0]]
        np.copyto(projection.n[1:, year - 1 - projection.origin], known, where=known > 0)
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
    means = _means_note(past, bio_years, sel_years, own)
    assumptions = _assumptions(projection, year, first_note, rec_notes, means)
    return CatchOptions(year, by_iter, assumptions, notes, stock.name, units)


def _advice_year(stock: FLStock, year: int | None) -> int:
    n, f = (plain(getattr(stock, name), name) for name in ("stock_n", "harvest"))
    # An extended stock may already have recruits in its future years.
    assessed = stock.years[~np.isnan((n + f)[min(1, len(n) - 1) :]).all(axis=(0, 2))]
    last = int(assessed[-1] if assessed.size else stock.years[-1])
    if year is not None:
        check_number("the advice year", year, least=stock.years[0] + 2, most=last + 2, whole=True)
        return int(year)
    caught = np.fmax(plain(stock.catch_n, "catch_n"), plain(stock.landings_n, "landings_n")) > 0
    if caught[:, stock.years <= last][:, -2:].any(axis=(0, 2)).tolist() == [True, False]:
        warn(
            f"{last} has no catch at age, yet counts as the last year of data. If it is the "
            f"assessment's intermediate year, advise on {last + 1} with year={last + 1} (--year), "
            f"or end the stock in {last - 1} (--last-year, or window)",
            DataWarning,
        )
    return last + 2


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
    return Target("fbar", year, 1, relative_to="previous"), f"Fbar of {year - 1}"


def _fish_intermediate(projection: Projection, target: Target, goal: Array, max_f: float) -> Array:
    """Fish the intermediate year, and give its Fbar."""
    (year,) = target.years
    if target.relative_to:
        goal = projection.measure("fbar", year - 1)
    fsq = projection.solve(target.quant, year, goal, max_f)
    if problem := _shortfall(projection, target.quant, year, goal, fsq)[1]:
        raise FlpyError(f"the intermediate year's catch is {problem}. Check its unit")
    return fsq


def _recruits(
    stock: FLStock, past: FLStock, years: range, rec: Recruits, window: Window | None
) -> tuple[Recruits, list[str]]:
    """The recruits, and where each year's come from."""
    if rec is not None:
        if window is not None:
            raise FlpyError("give the recruitment or the years to average it over, not both")
        return rec, ["From the curve given" if hasattr(rec, "params") else "As given"] * 3
    held = plain(past.stock_n, "stock_n")[:1]
    used = annual.window(past, held.shape[1] if window is None else window, "rec_years")
    if window is None:
        used = np.flatnonzero(~np.isnan(held).all(axis=(0, 2))).tolist() or used
    problem = "no geometric mean: stock_n is zero or missing"
    annual.refuse(~(held[:, used] > 0), problem, past.ages, past.years[used])
    mean = np.exp(np.log(held[:, used]).mean(axis=1))
    own = plain(stock.stock_n.window(years[0], years[-1]), "stock_n")[0]
    is_own, note = (
        (own > 0) & (window is None),
        f"Geometric mean of {span(past.years[used].tolist())}",
    )
    return np.where(is_own, own, mean), ["The stock's own" if x.any() else note for x in is_own]


def _option(
    projection: Projection,
    year: int,
    basis: Basis,
    last: Mapping[str, Values],
    blim: Values,
    max_f: float,
) -> tuple[dict[str, Values], str]:
    """One option's row in each iteration, and its caveat."""
    fbar = projection.solve(basis.quant, year, basis.goal, max_f)
    short, problem = _shortfall(projection, basis.quant, year, basis.goal, fbar)
    ssb, now = projection.outcome("ssb_next", year, fbar), projection.measure("ssb", year)
    row = {name: projection.measure(name, year) for name in YIELDS} | {"fbar": fbar, "ssb": ssb}
    row["ssb_change"] = 100 * (ratio(ssb, now) - 1)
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
    flags = {"reached": ~short}
    if blim is not None and len(fbar) > 1:
        flags["below_blim"] = ssb < np.asarray(blim) * (1 - 1e-9)
    labels = {"basis": [basis.name] * len(fbar), "iter": np.arange(len(fbar)) + 1}
    return {**labels, **row, **flags}, problem or basis.note


def _shortfall(
    projection: Projection, quant: str, year: int, goal: Values, fbar: Array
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


def _means_note(past: FLStock, bio_years: Window, sel_years: Window, own: Iterable[str]) -> str:
    bio, sel = (
        span(past.years[annual.window(past, x, "")].tolist()) for x in (bio_years, sel_years)
    )
    given = f", apart from the {listed(list(own), most=12)} given" if own else ""
    return f"Mean biology of {bio} and selectivity of {sel}{given}"


def _assumptions(
    projection: Projection, year: int, f_note: str, rec_notes: list[str], ssb_note: str
) -> pd.DataFrame:
    between, ages = year - 1, projection.stock.ages
    if projection.fished_before_spawning(year):
        ssb_note += f"; at Fsq. Each option's F holds until spawning in {year + 1}"
    first, last = ages[projection.fbar_ages][[0, -1]]
    rows = [
        (f"Fbar, ages {first}-{last} ({between})", projection.measure("fbar", between), f_note),
        *((f"{x.capitalize()} ({between})", projection.measure(x, between), "") for x in YIELDS),
        (f"SSB ({year})", projection.measure("ssb", year), ssb_note),
        *(
            (f"Recruits, age {ages[0]} ({y})", projection.n[0, y - projection.origin], note)
            for y, note in zip(projection.years, rec_notes, strict=True)
        ),
    ]
    medians = [(variable, np.median(values), note) for variable, values, note in rows]
    return pd.DataFrame(medians, columns=["variable", "value", "note"])
