"""The catch-options table of ICES advice."""

import warnings
from collections.abc import Iterable, Iterator

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.population import Population
from flpy.advice.forecast.projection import MAX_F, check_max_f, missed, recruitment, stf
from flpy.advice.forecast.targets import YIELDS, Target
from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core import annual
from flpy.core.annual import Window, among, plain, ratio
from flpy.core.arrays.units import product
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.control import hockey_stick
from flpy.equations.search import crossing
from flpy.text import amount, columns, ices_round, span

_CHANGES = {"ssb": "SSB", "catch": "catch", "tac": "TAC", "advice": "advice"}


@attrs.frozen(eq=False, repr=False)
class CatchOptions(Plottable):
    """Catch options at full precision. Printing rounds them as ICES does."""

    #: The advice year. Catches and Fbar are of this year, and SSB of the next.
    year: int
    #: One row for each basis and iteration. Changes are in percent.
    by_iter: pd.DataFrame
    #: variable, value and note: what is assumed before the advice year.
    assumptions: pd.DataFrame
    #: Caveats, by basis.
    notes: dict[str, str]
    name: str = ""
    #: Of catches and SSB.
    units: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """One row for each basis: medians over the iterations, and any caveat."""
        medians = self.by_iter.drop(columns="iter").groupby("basis", sort=False).median()
        return medians.assign(note=[self.notes.get(basis, "") for basis in medians.index])

    def __repr__(self) -> str:
        table, year = self.table, self.year
        shown = {name: (name.capitalize(), f"({year})", amount) for name in YIELDS}
        shown |= {
            "fbar": ("Fbar", f"({year})", ices_round),
            "ssb": ("SSB", f"({year + 1})", amount),
        }
        for name, label in _CHANGES.items():
            if f"{name}_change" in table:
                shown[f"{name}_change"] = (f"% {label}", "change", ices_round)
        rows = [["Basis", *(x[0] for x in shown.values())], ["", *(x[1] for x in shown.values())]]
        for basis, row in table.iterrows():
            cells = (text(row[name]) for name, (_, _, text) in shown.items())
            rows.append([f"{basis} *" if row["note"] else str(basis), *cells])
        assumed = self.assumptions.to_numpy().tolist()
        values = [[x, (ices_round if x[0] == "F" else amount)(value)] for x, value, _ in assumed]
        above = zip(columns(values).splitlines(), self.assumptions["note"], strict=True)
        iters = self.by_iter["iter"].max()
        lines = [
            f"Catch options for {year}{f': {self.name}' if self.name else ''}"
            + (f" (medians of {iters} iterations)" if iters > 1 else ""),
            "",
            *(f"{line}  {note}".rstrip() for line, note in above),
            "",
            columns(rows),
            "",
            f"SSB change is from {year}, and catch change from {year - 1}.",
            *(f"* {basis}: {note}." for basis, note in self.notes.items()),
        ]
        return "\n".join(lines)


def catch_options(
    stock: FLStock,
    points: ReferencePoints | None = None,
    *,
    f: float | Iterable[float] = (),
    tac: float | None = None,
    tac_change_percent: float | Iterable[float] = (),
    previous_advice: float | None = None,
    intermediate_f: Values = None,
    intermediate_catch: Values = None,
    rec: Values = None,
    rec_years: Window | None = None,
    bio_years: Window = 3,
    sel_years: Window = 3,
    max_f: float = MAX_F,
) -> CatchOptions:
    """Catch options for the year two years after the last data.

    The intermediate year is fished at the last Fbar, unless given an F or a catch. `rec` is what
    `fwd` takes as `sr`; by default it is the geometric mean over `rec_years`, or all years. `tac`
    and `previous_advice` are the intermediate year's, in catch. `f` adds a row for each Fbar, and
    `tac_change_percent` one for each change in the TAC, such as -15.
    """
    points = points or ReferencePoints()
    future = stf(stock, 3, bio_years=bio_years, sel_years=sel_years)
    check_max_f(max_f)
    year = _advice_year(stock)
    years = range(year - 1, year + 2)
    first, first_note = _intermediate(year - 1, intermediate_f, intermediate_catch)
    rec, rec_note = _recruits(stock, rec, rec_years)
    recruits, counts = recruitment(stock, rec, years)
    counts |= {name: np.size(value) for name, value in points.given().items()}
    iters = annual.common_iters({**counts, "the intermediate year": np.size(first.value)})
    by_yield = tac is not None or first.quant == "catch"
    population = Population(future, years, recruits, iters, by_yield)
    fsq = _fish_intermediate(population, first, max_f)
    population.begin(year)
    bases = [*_by_points(population, year, points, fsq), *_as_asked(f, tac, tac_change_percent)]
    last = {"catch": population.measure("catch", year - 1), "tac": tac, "advice": previous_advice}
    by_iter, notes = _options(population, year, bases, last, points, max_f)
    population.outcome("ssb_next", year, fsq)
    windows = {"Biology": bio_years, "Selectivity": sel_years}
    assumptions = _assumptions(population, year, first_note, rec_note, windows)
    units = product(stock.stock_n.units, stock.stock_wt.units)
    return CatchOptions(year, by_iter, assumptions, notes, stock.name, units)


def _advice_year(stock: FLStock) -> int:
    last = int(stock.years[-1])
    caught = np.fmax(plain(stock.catch_n, "catch_n"), plain(stock.landings_n, "landings_n")) > 0
    if caught[:, -2:].any(axis=(0, 2)).tolist() == [True, False]:
        warnings.warn(
            f"{last} has no catch at age, yet counts as the last year of data. If it is the "
            f"assessment's intermediate year, end the stock in {last - 1} (--last-year, or window) "
            f"to advise on {last + 1}",
            FlpyWarning,
            stacklevel=3,
        )
    return last + 2


def _intermediate(year: int, f: Values, catch: Values) -> tuple[Target, str]:
    if f is not None and catch is not None:
        raise FlpyError("give the intermediate year an F or a catch, not both")
    if catch is not None:
        return Target("catch", year, catch), "From the catch given"
    if f is not None:
        return Target("fbar", year, f), "As given"
    return Target("fbar", year, 1, relative_to="previous"), f"Fbar of {year - 1}"


def _fish_intermediate(population: Population, target: Target, max_f: float) -> Array:
    """Fish the intermediate year, and give its Fbar."""
    (year,), goal = target.years, target._levels()["value"][0]
    population.begin(year)
    if target.relative_to:
        goal = population.measure("fbar", year - 1)
    fsq = population.solve(target.quant, year, goal, max_f)
    if problem := _shortfall(population, target.quant, year, goal, fsq):
        raise FlpyError(f"the intermediate year's catch is {problem}")
    return fsq


def _recruits(stock: FLStock, rec: Values, years: Window | None) -> tuple[Values, str]:
    if rec is not None:
        if years is not None:
            raise FlpyError("give the recruitment or the years to average it over, not both")
        return rec, "From the curve given" if hasattr(rec, "params") else "As given"
    past = plain(stock.stock_n, "stock_n")[:1]
    used = annual.window(stock, past.shape[1] if years is None else years, "rec_years")
    if years is None:
        used = np.flatnonzero(~np.isnan(past).all(axis=(0, 2))).tolist() or used
    problem = "no geometric mean: stock_n is zero or missing"
    annual.refuse(~(past[:, used] > 0), problem, stock.ages, stock.years[used])
    mean = np.exp(np.log(past[:, used]).mean(axis=1))
    return mean, f"Geometric mean of {span(stock.years[used].tolist())}"


def _by_points(
    population: Population, year: int, points: ReferencePoints, fsq: Array
) -> Iterator[tuple[str, str, Values]]:
    """The basis, quantity and goal of each option that the reference points allow."""
    given = {name: np.asarray(value) for name, value in points.given().items()}
    rule = (given.get("btrigger", 0.0), given.get("blim", 0.0))
    if "fmsy" in given:
        advised = _advised_f(population, year, given["fmsy"], *rule)
        yield "MSY approach", "fbar", advised
        if (advised < given["fmsy"]).any():
            yield "F = Fmsy", "fbar", given["fmsy"]
    for name in [x for x in given if x in ("flower", "fupper")]:
        yield f"F = {name.capitalize()}", "fbar", given[name]
        reduced = _advised_f(population, year, given[name], *rule)
        if name == "flower" and (reduced < given[name]).any():
            yield "MSY approach with Flower", "fbar", reduced
    yield "F = 0", "fbar", 0.0
    yield "F = Fsq", "fbar", fsq
    for name in ("fpa", "flim", "blim", "bpa", "btrigger"):
        if name in given:
            lead, quant = ("F", "fbar") if name[0] == "f" else ("SSB", "ssb_next")
            yield f"{lead} = {name.capitalize()}", quant, given[name]


def _as_asked(
    f: float | Iterable[float], tac: float | None, changes: float | Iterable[float]
) -> Iterator[tuple[str, str, Values]]:
    fbars, percents = (list(x) if isinstance(x, Iterable) else [x] for x in (f, changes))
    if percents and tac is None:
        raise FlpyError("a change in the TAC needs the current TAC")
    if tac is not None:
        for percent in (0, *percents):
            if not -100 <= percent < np.inf:
                raise FlpyError(f"a TAC cannot change by {percent}%")
            basis = f"TAC {percent:+g}%" if percent else "TAC unchanged"
            yield basis, "catch", tac * (1 + percent / 100)
    for fbar in fbars:
        if not 0 <= fbar < np.inf:
            raise FlpyError(f"an F must be zero or more, not {fbar}")
        yield f"F = {fbar:.12g}", "fbar", fbar


def _advised_f(
    population: Population, year: int, fmsy: Values, btrigger: Values, blim: Values
) -> Array:
    """The advice rule's F at the SSB of the advice year, which that F may itself lower."""

    def advised(fbar: Values) -> Array:
        return hockey_stick(population.outcome("ssb", year, fbar), fmsy, btrigger, blim)

    most = advised(0.0)
    if not population.fished_before_spawning(year):
        return most
    agreed = crossing(lambda fbar: advised(fbar) - fbar, 0 * most, most)
    return np.where(advised(most) >= most, most, agreed)


def _options(
    population: Population,
    year: int,
    bases: list[tuple[str, str, Values]],
    last: dict[str, Values],
    points: ReferencePoints,
    max_f: float,
) -> tuple[pd.DataFrame, dict[str, str]]:
    for name in ("tac", "advice"):
        if last[name] is not None and not 0 <= last[name] < np.inf:
            raise FlpyError(f"{name} must be zero or more, not {last[name]}")
    rows, notes = {}, {}
    for basis, quant, goal in bases:
        fbar = population.solve(quant, year, goal, max_f)
        if problem := _shortfall(population, quant, year, goal, fbar):
            notes[basis] = problem
        ssb = population.outcome("ssb_next", year, fbar)
        row = {name: population.measure(name, year) for name in YIELDS} | {"fbar": fbar, "ssb": ssb}
        row["ssb_change"] = 100 * (ratio(ssb, population.measure("ssb", year)) - 1)
        for name, before in last.items():
            if before is not None:
                change = 100 * (ratio(row["catch"], before) - 1)
                row[f"{name}_change"] = np.where(missed(before, row["catch"]), change, 0 * change)
        rows[basis] = pd.DataFrame({"basis": basis, "iter": np.arange(len(fbar)) + 1, **row})
        if basis == "MSY approach" and (low := _below_blim(population, year, points)):
            notes[basis] = low
    return pd.concat(rows.values(), ignore_index=True), notes


def _below_blim(population: Population, year: int, points: ReferencePoints) -> str:
    """Words for an SSB under Blim in the advice year or the next, as they were last fished."""
    blim = np.asarray(points.blim or 0)
    return "; ".join(
        f"SSB in {when} is below Blim{among(low)}{effect}"
        for when, effect in ((year, ", so the rule allows no catch"), (year + 1, ""))
        if (low := population.measure("ssb", when) < blim).any()
    )


def _shortfall(population: Population, quant: str, year: int, goal: Values, fbar: Array) -> str:
    """Fish at `fbar`, and say how far short of the goal that is, if at all."""
    realised = population.outcome(quant, year, fbar)
    if not (short := missed(goal, realised)).any():
        return ""
    gaps = np.where(short, goal - realised, 0)
    i = np.abs(gaps).argmax()
    return (
        f"out of reach in {year}{among(short)}: F = {fbar[i]:.3g} leaves it "
        f"{'up to ' if short.sum() > 1 else ''}{abs(gaps[i]):.6g} "
        f"{'short' if gaps[i] > 0 else 'above'}"
    )


def _assumptions(
    population: Population, year: int, f_note: str, rec_note: str, windows: dict[str, Window]
) -> pd.DataFrame:
    stock, between = population.stock, year - 1
    past = stock.window(end=year - 2)
    means = (
        f"{name.lower()} of {span(past.years[annual.window(past, years, name)].tolist())}"
        for name, years in windows.items()
    )
    ssb_note = f"Mean {' and '.join(means)}"
    if population.fished_before_spawning(year):
        ssb_note += f"; at Fsq. Each option's F holds until spawning in {year + 1}"
    ages = stock.ages[population.fbar_ages]
    rows = [
        (
            f"Fbar, ages {ages[0]}-{ages[-1]} ({between})",
            population.measure("fbar", between),
            f_note,
        ),
        *((f"{x.capitalize()} ({between})", population.measure(x, between), "") for x in YIELDS),
        (f"SSB ({year})", population.measure("ssb", year), ssb_note),
        *(
            (
                f"Recruits, age {stock.ages[0]} ({y})",
                population.n[0, y - population.origin],
                rec_note,
            )
            for y in population.years
        ),
    ]
    medians = [(variable, np.median(values), note) for variable, values, note in rows]
    return pd.DataFrame(medians, columns=["variable", "value", "note"])
