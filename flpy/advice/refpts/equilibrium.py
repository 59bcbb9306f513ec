"""Equilibrium against Fbar, and the search for reference points, on bare arrays."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from flpy.core.annual import among, ratio
from flpy.equations.compiled import Array, Values
from flpy.equations.equilibrium import numbers_per_recruit
from flpy.equations.mortality import baranov_catch, spawning_biomass
from flpy.equations.search import Function, crossing, lowest
from flpy.recruitment.replacement import Replacement

#: The Fbars that bracket every search. A point beyond the last is missing.
_GRID = np.r_[0, np.geomspace(0.002, 10, 90)]
#: What a further point may be set by, and its name in notes.
LEVELS = {
    "harvest": "F",
    "yield": "yield",
    "rec": "recruitment",
    "ssb": "SSB",
    "biomass": "biomass",
    "spr": "SSB per recruit",
}
_BEYOND = f"up to F = {_GRID[-1]:g}"


@attrs.frozen(kw_only=True)
class Equilibrium:
    """FLBRP's slots as [age, 1, iter], and the recruitment curve."""

    landings_sel: Array
    discards_sel: Array
    stock_wt: Array
    landings_wt: Array
    discards_wt: Array
    m: Array
    mat: Array
    harvest_spwn: Array
    m_spwn: Array
    bycatch_harvest: Array
    price: Array
    vcost: Array
    fcost: Array
    plusgroup: bool
    replacement: Replacement
    #: Where the curve is a straight line through the data, so that its bend is arbitrary.
    straight: Values
    iters: int

    def numbers(self, fbar: Array) -> tuple[Array, Array, Array]:
        """Numbers per recruit, F, and the fish caught for each unit of selectivity, by age."""
        sel = self.landings_sel + self.discards_sel
        f, other = fbar * sel, self.m + self.bycatch_harvest
        n = numbers_per_recruit(f, other, self.plusgroup)
        return n, f, baranov_catch(n, f, other) * np.nan_to_num(ratio(1, sel))

    def at(self, fbar: Array, per_recruit: bool = False) -> dict[str, Array]:
        """Everything about the stock at each Fbar, as [fbar, iter]."""
        n, f, caught = self.numbers(fbar)
        landings = caught * self.landings_sel * self.landings_wt
        # As in FLBRP, biomass is at spawning time and bycatch comes after it.
        biomass = spawning_biomass(n, self.stock_wt, 1, f, self.m, self.harvest_spwn, self.m_spwn)
        at_age = {
            "yield": landings,
            "discards": caught * self.discards_sel * self.discards_wt,
            "ssb": biomass * self.mat,
            "biomass": biomass,
            "revenue": landings * self.price,
        }
        each = {name: values.sum(axis=0) for name, values in at_age.items()}
        rec = np.ones(fbar.shape)
        if not per_recruit:
            rec = self.replacement.recruits(each["ssb"])
            rec = np.where(np.isfinite(rec + fbar) & ~self.straight, rec, np.nan)
        state = {name: values * rec for name, values in each.items()}
        cost = self.fcost[0] + self.vcost[0] * fbar
        return {
            "harvest": fbar,
            "rec": rec,
            **state,
            "cost": cost,
            "profit": state["revenue"] - cost,
        }

    def curve(self, name: str, per_recruit: bool = False) -> Function:
        """One quantity as a function of Fbar, which is [iter] or [fbar, iter]."""
        return lambda f: self.at(np.atleast_2d(f), per_recruit)[name].reshape(f.shape)


def find_points(
    stock: Equilibrium,
    percentages: Iterable[float],
    share: float,
    levels: Mapping[str, tuple[str, Array]],
) -> tuple[dict[str, Array], list[str]]:
    """The Fbar of each reference point, by iteration, and why any is missing."""
    zero, top = np.zeros(stock.iters), np.full(stock.iters, _GRID[-1])
    landings, ypr, spr = stock.curve("yield"), stock.curve("yield", True), stock.curve("ssb", True)
    found, notes = {"virgin": zero}, []

    def add(name: str, fbar: Array, reason: str, *first: tuple[Values, str]) -> None:
        found[name] = fbar
        missing = np.isnan(fbar)
        for applies, why in (*first, (missing, reason)):
            if (missing & applies).any():
                notes.append(f"{name} is missing{among(missing & applies)}: {why}.")
            missing = missing & ~applies

    unfished = stock.curve("rec")(zero)
    no_stock = (
        (np.isnan(unfished), "recruitment is proportional to SSB, so there is no equilibrium"),
        (unfished == 0, "the stock dies out even when it is not fished"),
    )
    fmsy = _peak(landings, zero)
    add("msy", fmsy, f"yield has no peak {_BEYOND}", *no_stock)
    replaces = 1 / stock.replacement.slope
    crash = crossing(lambda f: spr(f) - replaces, zero, np.where(replaces > 0, top, 0))
    steady = (replaces + zero == 0, "recruitment does not fall with SSB")
    just_past = crash * (1 + 1e-12)
    add("crash", just_past, f"the stock replaces itself {_BEYOND}", steady, no_stock[1])
    add("f0.1", _f01(ypr, zero), f"yield per recruit does not level off {_BEYOND}")
    add("fmax", _peak(ypr, zero), f"yield per recruit has no peak {_BEYOND}")
    for percent in percentages:
        level = _falls_to(spr, spr(zero) * percent / 100, zero)
        add(f"spr.{percent:g}", level, f"SSB per recruit stays above {percent:g}% {_BEYOND}")
    if not np.isnan(stock.price).all() and not np.isnan(stock.vcost).all():
        fixed_cost_aside = attrs.evolve(stock, fcost=np.zeros(stock.fcost.shape))
        mey = _peak(fixed_cost_aside.curve("profit"), zero)
        add("mey", mey, f"profit has no peak above F = 0 and {_BEYOND}", *no_stock)
    good, no_msy = share * landings(fmsy), (np.isnan(fmsy), "there is no msy")
    add("flower", crossing(lambda f: landings(f) - good, fmsy, zero), no_msy[1])
    stays = f"yield stays above {share:.0%} of MSY {_BEYOND}"
    # Just short of the crossing, so that at a segmented curve's cliff the stock is still there.
    add("fupper", np.maximum(_falls_to(landings, good, fmsy) * (1 - 1e-12), fmsy), stays, no_msy)
    for name, (quant, wanted) in levels.items():
        what, shown = LEVELS[quant], f"{np.median(wanted):g}"
        curve = spr if quant == "spr" else stock.curve(quant)
        fbar = wanted + zero if quant == "harvest" else _reaches(curve, wanted + zero)
        jumps = ~np.isclose(curve(fbar), wanted, rtol=1e-6) & ~np.isnan(fbar)
        collapses = (jumps, f"the stock collapses before {what} is down to {shown}")
        low, lead = (
            curve(zero) < wanted,
            "at any F" if quant in ("yield", "rec") else "even unfished",
        )
        never = (low, f"{lead}, {what} is below {shown}")
        above = f"{what} stays above {shown} {_BEYOND}"
        add(name, np.where(jumps, np.nan, fbar), above, *no_stock, never, collapses)
    return found, notes + _at_crash(found)


def _at_crash(found: Mapping[str, Array]) -> list[str]:
    return [
        f"{name} is at crash{among(edge)}: any higher F collapses the stock."
        for name in ("msy", "fupper")
        if (edge := np.isclose(found[name], found["crash"], rtol=1e-6)).any()
    ]


def _on_grid(curve: Function, zero: Array) -> Array:
    parts = np.array_split(_GRID, min(len(_GRID), 1 + zero.size // 50))  # To stay in the cache.
    return np.vstack([curve(zero + fbar[:, None]) for fbar in parts])


def _peak(curve: Function, zero: Array) -> Array:
    """The Fbar of the curve's highest point, or NaN if that is at an end of the search."""
    heights = _on_grid(curve, zero)
    fbar = lowest(lambda f: -curve(f), _GRID[:, None], -heights)
    ends = np.maximum(heights[0], heights[-1])
    return np.where(curve(fbar) > ends + 1e-9 * np.abs(ends), fbar, np.nan)


def _falls_to(curve: Function, level: Array, start: Array) -> Array:
    """The first Fbar above `start` at which the curve is down to `level`."""
    down = (_on_grid(curve, np.zeros(start.size)) <= level) & (_GRID[:, None] > start)
    first = down.argmax(axis=0)
    low = np.maximum(_GRID[np.maximum(first - 1, 0)], start)
    return crossing(lambda f: curve(f) - level, low, np.where(down.any(0), _GRID[first], np.nan))


def _reaches(curve: Function, level: Array) -> Array:
    """The lowest Fbar at which the curve has this level, whether it falls or rises to it."""
    zero = np.zeros(level.size)
    if not (rises := curve(zero) < level).any():
        return _falls_to(curve, level, zero)
    top = np.nan_to_num(_peak(curve, zero), nan=_GRID[-1])
    risen = crossing(lambda f: level - curve(f), zero, top)
    return np.where(rises, risen, _falls_to(curve, level, zero))


def _f01(ypr: Function, zero: Array) -> Array:
    """Where yield per recruit rises a tenth as fast as at F = 0 (Gulland and Boerema 1973)."""

    def slope(fbar: Array) -> Array:
        return ypr(fbar + 1e-6) - ypr(fbar - 1e-6)

    return _falls_to(slope, slope(zero) / 10, zero)
