"""stf and fwd: add future years to a stock, and project it through them."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.population import Population, Recruitment
from flpy.advice.forecast.targets import YIELDS, Target, by_year
from flpy.advice.refpts.brp import FLBRP
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.core import annual
from flpy.core.annual import Window, among, labelled, plain, year_mean
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.sr import FLSR
from flpy.text import span

#: FLasher's ceiling for an Fbar that is solved for.
MAX_F = 4.0
_MISSES = ["year", "iter", "quant", "target", "realised", "shortfall", "fbar"]


def stf(
    stock: FLStock, nyears: int = 3, *, bio_years: Window = 3, sel_years: Window = 3
) -> FLStock:
    """Add `nyears` years of mean biology and selectivity, ready for `fwd`.

    Weights, maturity, M and spawning times are means over `bio_years`; F at age and the share
    landed are means over `sel_years`. Each is a count of last years, or the years. As in FLR, the
    new years of landings_n and discards_n hold shares of the catch until they are projected.
    """
    annual.check_stock(stock)
    if not isinstance(nyears, int | np.integer) or nyears < 1:
        raise FlpyError(f"nyears must be a whole number, 1 or more, not {nyears!r}")
    bio = annual.window(stock, bio_years, "bio_years")
    fishery = annual.window(stock, sel_years, "sel_years")
    slots = {name: plain(quant, name) for name, quant in stock.slots.items()}
    means = {x: year_mean(slots[x][:, bio]) for x in ("m", "mat", "harvest_spwn", "m_spwn")}
    for name in ("stock_wt", "landings_wt", "discards_wt"):
        means[name] = annual.mean_weight(stock, name, bio)
    means["harvest"] = year_mean(slots["harvest"][:, fishery])
    share = year_mean(annual.share_landed(stock, fishery))
    means |= {"landings_n": share, "discards_n": 1 - share}
    means["catch_wt"] = np.add(
        *(
            np.where(means[f"{part}_n"] == 0, 0, means[f"{part}_n"] * means[f"{part}_wt"])
            for part in ("landings", "discards")
        )
    )
    years = tuple(range(stock.years[0], stock.years[-1] + nyears + 1))
    longer: dict[str, Any] = {}
    for name, quant in stock.slots.items():
        past, future = slots[name], means.get(name, np.full((1, 1), np.nan))
        values = np.empty((len(past), len(years), max(past.shape[2], future.shape[1])))
        values[:, :-nyears], values[:, -nyears:] = past, future[:, None]
        longer[name] = labelled(values, quant, quant.units, years)
    return attrs.evolve(stock, **longer)


def fwd(
    stock: FLStock,
    *targets: Target,
    sr: FLSR | SRMixture | FLBRP | Values,
    deviates: Values = None,
    max_f: float = MAX_F,
) -> FLStock:
    """Project a stock through the years of its targets, and warn of any target out of reach.

    `sr` is a curve, or the recruits themselves: a number, one for each year, or an FLQuant.
    `deviates` multiply them. Each year takes one target value, and then any limits in the order
    given. An Fbar that is solved for stays between 0 and `max_f`.
    """
    projected, misses = try_fwd(stock, *targets, sr=sr, deviates=deviates, max_f=max_f)
    if len(misses):
        shown = [describe_miss(miss) for miss in misses.head(3).to_dict("records")]
        if more := len(misses) - len(shown):
            shown.append(f"and {more} more, which try_fwd() lists")
        warnings.warn("; ".join(shown), FlpyWarning, stacklevel=2)
    return projected


def try_fwd(
    stock: FLStock,
    *targets: Target,
    sr: FLSR | SRMixture | FLBRP | Values,
    deviates: Values = None,
    max_f: float = MAX_F,
) -> tuple[FLStock, pd.DataFrame]:
    """`fwd` without its warning: the projected stock, and a table of the targets out of reach.

    The columns are year, iter, quant, target, realised, shortfall and the fbar reached.
    """
    annual.check_stock(stock)
    check_max_f(max_f)
    plan = _plan(targets)
    years = range(min(plan), max(plan) + 1)
    looks_ahead = any(step.quant.endswith("_next") for step in plan[years[-1]])
    needed = range(years[0], years.stop + looks_ahead)
    if absent := sorted({years[0] - 1, *needed} - set(stock.years.tolist())):
        raise FlpyError(
            f"the projection needs the year {span(absent)}, and the stock has "
            f"{span(stock.years.tolist())}; stf() adds future years"
        )
    rec, counts = recruitment(stock, sr, needed)
    if deviates is not None:
        factors = by_year(deviates, tuple(years), "deviates")
        counts["deviates"] = factors.shape[1]
        annual.common_iters(counts)
        factors = np.pad(factors, ((0, int(looks_ahead)), (0, 0)), constant_values=1)
        rec = attrs.evolve(rec, scale=rec.scale * factors)
    steps = [step for year in years for step in plan[year]]
    counts |= {f"the {x.quant} target of {x.year}": x.iters for x in steps if x.iters > 1}
    by_yield = any(step.quant in YIELDS for step in steps)
    population = Population(stock, needed, rec, annual.common_iters(counts), by_yield)
    misses = []
    for year in years:
        population.begin(year)
        misses += _fish(population, plan[year], max_f, _next_fbar(population, plan, year))
    table = pd.concat(misses, ignore_index=True) if misses else pd.DataFrame(columns=_MISSES)
    return population.projected(years), table


def check_max_f(max_f: float) -> None:
    if not 0 < max_f < np.inf:
        raise FlpyError(f"max_f must be above zero, not {max_f}")


def recruitment(stock: FLStock, sr: Any, years: range) -> tuple[Recruitment, dict[str, int]]:
    """Recruitment in these years, and the iterations of it and of the stock."""
    if isinstance(sr, FLBRP):
        sr = FLSR(model=sr.model, params=sr.params)
    if not isinstance(sr, FLSR | SRMixture):
        given = by_year(sr, tuple(years), "recruitment")
        return Recruitment(given), {"the stock": stock.iters, "recruitment": given.shape[1]}
    curves = sr._curves() if isinstance(sr, FLSR) else sr
    counts, ones = {"the stock": stock.iters, "sr": curves.iters}, np.ones((len(years), 1))
    if set(curves.models) == {"geomean"}:
        return Recruitment(ones * curves.params["a"]), counts
    lag = int(stock.ages[0]) if curves.lag is None else curves.lag
    return Recruitment(ones, curves._predictor(), lag), counts


def missed(goal: Values, realised: Array) -> Values:
    """Where a target is out of reach, and not merely rounded."""
    return ~np.isclose(realised, goal, rtol=1e-7, atol=0)


def describe_miss(miss: dict[Any, Any]) -> str:
    return (
        f"{miss['quant']} of {miss['target']:.6g} is out of reach in {miss['year']}, iteration "
        f"{miss['iter']}: F = {miss['fbar']:.3g} gives {miss['realised']:.6g}, "
        f"a shortfall of {miss['shortfall']:.6g}"
    )


@attrs.frozen
class _Step:
    """One year of a target: a value, which has equal bounds, or limits."""

    quant: str
    year: int
    low: Values
    high: Values
    base_year: int | None
    is_value: bool

    @property
    def iters(self) -> int:
        return max(np.size(self.low), np.size(self.high))


def _plan(targets: Iterable[Target]) -> dict[int, list[_Step]]:
    """Each year's steps: its value, and then its limits."""
    plan: dict[int, list[_Step]] = defaultdict(list)
    for target in targets:
        if not isinstance(target, Target):
            raise FlpyError(f"expected Targets, one for each argument, not {type(target).__name__}")
        levels = target._levels()
        for row, year in enumerate(target.years):
            base: Any = year - 1 if target.relative_to == "previous" else target.relative_to
            own = {name: level[row] for name, level in levels.items()}
            if (value := own.pop("value", None)) is not None:
                plan[year].insert(0, _Step(target.quant, year, value, value, base, True))
            if own:
                low, high = own.get("min", 0.0), own.get("max")
                plan[year].append(_Step(target.quant, year, low, high, base, False))
    if not plan:
        raise FlpyError("give at least one Target")
    for year in range(min(plan), max(plan) + 1):
        if (count := sum(step.is_value for step in plan[year])) != 1:
            raise FlpyError(f"each year needs one target value, and {year} has {count}")
    return plan


def _next_fbar(population: Population, plan: dict[int, list[_Step]], year: int) -> Values:
    """The next year's Fbar, if that bears on this year's target and is known already."""
    matters = any(step.quant == "ssb_next" for step in plan[year]) and year + 1 in plan
    if not matters or not population.fished_before_spawning(year + 1):
        return None
    step, *limits = plan[year + 1]
    if step.quant == "fbar" and step.base_year is None and not limits:
        return step.low
    warnings.warn(
        f"ssb_next of {year} assumes the same F before spawning in {year + 1}, whose own target "
        "may give another SSB",
        FlpyWarning,
        stacklevel=4,
    )
    return None


def _fish(
    population: Population, steps: list[_Step], max_f: float, next_fbar: Values
) -> list[pd.DataFrame]:
    """Fish one year. Return its misses, leaving out those that a later limit overruled."""
    fbar, attempts = np.zeros(population.iters), []
    for step in steps:
        quant, year, base = step.quant, step.year, _base(population, step)
        goal, acts = step.low * base, np.ones(population.iters, dtype=bool)
        if not step.is_value:
            now = population.outcome(quant, year, fbar, next_fbar)
            goal = np.clip(now, goal, None if step.high is None else step.high * base)
            if not (acts := goal != now).any():
                continue
        solved = population.solve(quant, year, goal, np.maximum(fbar, max_f), next_fbar)
        fbar = np.where(acts, solved, fbar)
        attempts.append((quant, goal, population.outcome(quant, year, fbar, next_fbar), fbar))
    misses = []
    for quant, goal, realised, reached in attempts:
        if (short := missed(goal, realised) & (reached == fbar)).any():
            iters = np.arange(population.iters) + 1
            columns = (steps[0].year, iters, quant, goal, realised, goal - realised, fbar)
            misses.append(pd.DataFrame(dict(zip(_MISSES, columns, strict=True)))[short])
    return misses


def _base(population: Population, step: _Step) -> Array:
    """What the step's levels multiply."""
    if step.base_year is None:
        return np.ones(population.iters)
    base = population.measure(step.quant, step.base_year)
    if np.isnan(base).any():
        raise FlpyError(
            f"the target of {step.year} is relative to the {step.quant} of {step.base_year}, "
            f"which is missing{among(np.isnan(base))}"
        )
    return base
