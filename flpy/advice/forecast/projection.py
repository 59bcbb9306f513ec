"""fwd: project a stock through its future years, to meet targets."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.future import by_age_and_year
from flpy.advice.forecast.population import StockProjection
from flpy.advice.forecast.recruits import Recruits, future_recruits
from flpy.advice.forecast.targets import YIELDS, Target, by_year
from flpy.advice.units import biomass_units, price_factor, scales
from flpy.checks.errors import FlpyError, ResultWarning, warn, warning_once
from flpy.core import annual
from flpy.core.annual import among
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.text import span

#: FLasher's ceiling for an Fbar that is solved for.
MAX_F = 4.0
_MISSES = ["year", "iter", "quant", "target", "realised", "shortfall", "fbar"]


def fwd(
    stock: FLStock,
    *targets: Target,
    sr: Recruits,
    deviates: Values = None,
    max_f: float = MAX_F,
    price: Values = None,
    catchability: Values = None,
) -> FLStock:
    """Project a stock through the years of its targets, and warn of any target out of reach.

    Parameters
    ----------
    stock : FLStock
        A stock with biology and selectivity in the years to project, as `stf` gives.
    *targets : Target
        Each year takes one target value, and then any limits in the order given.
    sr : FLSR, SRMixture, FLBRP, array_like or FLQuant
        A recruitment curve, or the recruits themselves [the unit of stock_n]: a number, one for
        each year, or an FLQuant.
    deviates : array_like or FLQuant, optional
        Factors on the recruits, by year and iteration, as `FLSR.deviates` gives.
    max_f : float, optional
        The highest Fbar that is solved for [1/year].
    price : array_like or FLQuant, optional
        The price of landings [money / the unit of SSB], which a revenue target needs: a number,
        one for each age, or an FLQuant, whose units, such as "EUR/kg", are converted.
    catchability : float or FLQuant, optional
        Fbar for each unit of effort, which an effort target needs unless it is relative.

    Returns
    -------
    FLStock
        The stock, with numbers, F and catches in the projected years.

    Examples
    --------
    >>> import flpy
    >>> future = flpy.stf(flpy.example_stocks()["hake"], 2)
    >>> target = flpy.Target("catch", [2018, 2019], 50_000)
    >>> projected = flpy.fwd(future, target, sr=250_000)
    >>> round(float(projected.catch.sel(year=2019)))
    50000
    """
    fishery = {"price": price, "catchability": catchability}
    projected, misses = try_fwd(stock, *targets, sr=sr, deviates=deviates, max_f=max_f, **fishery)
    if len(misses):
        shown = [_describe(miss) for miss in misses.head(3).to_dict("records")]
        if more := len(misses) - len(shown):
            shown.append(f"and {more} more, which try_fwd() lists")
        warn("; ".join(shown), ResultWarning)
    return projected


@warning_once()
def try_fwd(
    stock: FLStock,
    *targets: Target,
    sr: Recruits,
    deviates: Values = None,
    max_f: float = MAX_F,
    price: Values = None,
    catchability: Values = None,
) -> tuple[FLStock, pd.DataFrame]:
    """Project as `fwd` does, and list the targets out of reach instead of warning of them.

    Parameters
    ----------
    stock : FLStock
        A stock with future years, as `stf` gives.
    *targets : Target
        What to aim at in each year.
    sr : FLSR, SRMixture, FLBRP, array_like or FLQuant
        A recruitment curve, or the recruits themselves.
    deviates : array_like or FLQuant, optional
        Factors on the recruits.
    max_f : float, optional
        The highest Fbar that is solved for [1/year].
    price, catchability : array_like or FLQuant, optional
        What targets on revenue and effort need, as in `fwd`.

    Returns
    -------
    projected : FLStock
        The stock, fished as near to each target as it can be.
    misses : pandas.DataFrame
        The year, iter, quant, target, realised value, shortfall and fbar of each miss.

    Examples
    --------
    >>> import flpy
    >>> future = flpy.stf(flpy.example_stocks()["hake"], 1)
    >>> projected, misses = flpy.try_fwd(future, flpy.Target("catch", 2018, 1e6), sr=250_000)
    >>> misses["fbar"].tolist()
    [4.0]
    """
    annual.check_stock(stock)
    check_max_f(max_f)
    plan = _plan(targets, stock)
    years = range(min(plan), max(plan) + 1)
    looks_ahead = any(step.quant.endswith("_next") for step in plan[years[-1]])
    needed = range(years[0], years.stop + looks_ahead)
    if absent := sorted({years[0] - 1, *needed} - set(stock.years.tolist())):
        raise FlpyError(
            f"the projection needs the year {span(absent)}, and the stock has "
            f"{span(stock.years.tolist())}; stf() adds future years"
        )
    rec = future_recruits(stock, sr, needed)
    counts = {"the stock": stock.iters, "sr": rec.iters}
    if deviates is not None:
        factors = by_year(deviates, tuple(years), "deviates")
        counts["deviates"] = factors.shape[1]
        annual.common_iters(counts)
        factors = np.pad(factors, ((0, int(looks_ahead)), (0, 0)), constant_values=1)
        rec = attrs.evolve(rec, scale=rec.scale * factors)
    steps = [step for year in years for step in plan[year]]
    fishery = _fishery(stock, steps, price, catchability)
    counts |= {f"the {x.quant} target of {x.year}": x.iters for x in steps if x.iters > 1}
    counts |= {name: values.shape[2] for name, values in fishery.items()}
    by_yield = any(step.quant in (*YIELDS, "revenue") for step in steps)
    population = StockProjection(stock, needed, rec, annual.common_iters(counts), by_yield, fishery)
    misses = []
    for year in years:
        population.begin(year)
        misses += _fish(population, plan[year], max_f, _next_fbar(population, plan, year))
    table = pd.concat(misses, ignore_index=True) if misses else pd.DataFrame(columns=_MISSES)
    for quant, scale in scales(stock).items() if misses else ():
        table.loc[table["quant"] == quant, ["target", "realised", "shortfall"]] /= scale
    return population.projected(years), table


def check_max_f(max_f: float) -> None:
    if not 0 < max_f < np.inf:
        raise FlpyError(f"max_f must be above zero, not {max_f}")


def _fishery(
    stock: FLStock, steps: list["_Step"], price: Values, catchability: Values
) -> dict[str, Array]:
    """The price and the catchability, where a target needs them."""
    found, years = {}, stock.years.tolist()
    if any(step.quant == "revenue" for step in steps):
        if price is None:
            raise FlpyError("a revenue target needs the price of landings")
        found["price"] = by_age_and_year(price, stock.ages.tolist(), years, "price")
        found["price"] *= price_factor(price, stock)
    if efforts := [step for step in steps if step.quant == "effort"]:
        if catchability is None and any(step.base_year is None for step in efforts):
            raise FlpyError("an effort target needs the catchability, or a year to be relative to")
        given = 1.0 if catchability is None else catchability
        found["catchability"] = by_age_and_year(given, ["all"], years, "catchability")
        if (found["catchability"] <= 0).any():
            raise FlpyError("catchability must be above zero")
    return found


def missed(goal: Values, realised: Array) -> Values:
    """Where a target is out of reach, and not merely rounded."""
    return ~np.isclose(realised, goal, rtol=1e-7, atol=0)


def _describe(miss: Mapping[Hashable, Values]) -> str:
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


def _plan(targets: Iterable[Target], stock: FLStock) -> dict[int, list[_Step]]:
    """Each year's steps: its value, and then its limits."""
    plan: dict[int, list[_Step]] = defaultdict(list)
    own_units = scales(stock)
    for target in targets:
        if not isinstance(target, Target):
            raise FlpyError(f"expected Targets, one for each argument, not {type(target).__name__}")
        levels = _levels(target, stock, own_units)
        for row, year in enumerate(target.years):
            base: Values = year - 1 if target.relative_to == "previous" else target.relative_to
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


def _levels(target: Target, stock: FLStock, scale: Mapping[str, float]) -> dict[str, Array]:
    """The target's levels in the stock's common units."""
    if target.quant in ("fbar", "effort", "revenue"):
        return target._levels()
    if target.quant not in scale or target.relative_to is not None:
        return target._levels(biomass_units(stock))
    levels = target._levels(stock.slots[target.quant].units)
    return {name: level * scale[target.quant] for name, level in levels.items()}


def _next_fbar(population: StockProjection, plan: dict[int, list[_Step]], year: int) -> Values:
    """The next year's Fbar, if that bears on this year's target and is known already."""
    matters = any(step.quant == "ssb_next" for step in plan[year]) and year + 1 in plan
    if not matters or not population.fished_before_spawning(year + 1):
        return None
    step, *limits = plan[year + 1]
    if step.quant == "fbar" and step.base_year is None and not limits:
        return step.low
    warn(
        f"ssb_next of {year} assumes the same F before spawning in {year + 1}, whose own target "
        "may give another SSB",
        ResultWarning,
    )
    return None


def _fish(
    population: StockProjection, steps: list[_Step], max_f: float, next_fbar: Values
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


def _base(population: StockProjection, step: _Step) -> Array:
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
