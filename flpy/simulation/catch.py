"""Kernels: the catch that effort takes of one stock, and the effort that takes a quota.

Catch is proportional to the `exposed` numbers: those alive in mid-season under Cobb-Douglas, and
the season's mean numbers under Baranov. No métier takes more of a class than its `limit`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, equation, kernel
from flpy.equations.mortality import mean_numbers
from flpy.equations.production import cobb_douglas
from flpy.equations.rows import row

Flags = NDArray[np.bool_]

#: The effort that stands for a quota out of reach. Unlike infinity, it can be multiplied by 0.
ENDLESS = 1e100


class Gear(NamedTuple):
    """How the fleets meet one stock in one step. Arrays are [iter, cell, class] unless stated."""

    q: Array
    alpha: Array
    beta: Array
    retention: Array
    landings_wt: Array
    discards_wt: Array
    price: Array
    #: [iter, cell]: the métier's share of effort, and the noise in its catchability.
    effshare: Array
    noise: Array
    #: Fleet f has the cells from first[f] up to first[f + 1].
    first: NDArray[np.int64]
    #: [fleet]
    counts_landings: Flags
    linear: bool
    split_numbers: bool


class Catch(NamedTuple):
    """What the fleets took of one stock."""

    #: Landings, discards and revenue, as [3, iter, fleet].
    by_fleet: Array
    #: Numbers landed and discarded, and then their weights, as [4, iter, class].
    by_class: Array
    #: Numbers landed and discarded, and the weight discarded, as [iter, 3, cell, class].
    #: With one row, it is scratch space.
    by_cell: Array


@equation
def _of(gear: Gear, i: int) -> Gear:
    """The gear of one iteration."""
    return Gear(
        row(gear.q, i),
        row(gear.alpha, i),
        row(gear.beta, i),
        row(gear.retention, i),
        row(gear.landings_wt, i),
        row(gear.discards_wt, i),
        row(gear.price, i),
        row(gear.effshare, i),
        row(gear.noise, i),
        gear.first,
        gear.counts_landings,
        gear.linear,
        gear.split_numbers,
    )


@equation
def _weight_and_landed_share(r: float, wl: float, wd: float, numbers: bool) -> tuple[float, float]:
    """The mean weight of a fish caught, and the share of the catch's weight that is retained."""
    weight = r * wl + (1 - r) * wd
    return weight, r * wl / max(weight, 1e-300) if numbers else r


@kernel
def effort_for_quota(
    gear: Gear, exposed: Array, limit: Array, quota: Array, fleets: Flags, active: Flags, out: Array
) -> None:
    """For the chosen fleets and iterations, the effort that takes the quota [iter, fleet]."""
    rate, most = np.empty((2, gear.q.shape[1] * gear.q.shape[2]))
    alpha = np.empty_like(rate)
    for i in range(len(quota)):
        if not active[i]:
            continue
        g = _of(gear, i)
        for f in range(len(fleets)):
            if not fleets[f]:
                continue
            # Each fished class adds min(rate effort^alpha, most) to what the quota counts.
            terms = 0
            for c in range(g.first[f], g.first[f + 1]):
                for k in range(exposed.shape[1]):
                    weight, share = _weight_and_landed_share(
                        g.retention[c, k], g.landings_wt[c, k], g.discards_wt[c, k], g.split_numbers
                    )
                    counted = share if g.counts_landings[f] else 1.0
                    q, biomass = g.q[c, k] * g.noise[c], exposed[i, k] * weight
                    if q * biomass == 0:
                        continue
                    if g.linear:
                        rate[terms] = counted * q * g.effshare[c] * biomass
                    else:
                        alpha[terms] = a = g.alpha[c, k]
                        rate[terms] = counted * cobb_douglas(
                            q, g.effshare[c], biomass, a, g.beta[c, k]
                        )
                    most[terms] = counted * limit[i, k] * weight
                    terms += 1
            if g.linear:
                out[i, f] = _solve_linear(rate, most, terms, quota[i, f])
            else:
                out[i, f] = _solve_power(rate, most, alpha, terms, quota[i, f])


@equation
def _solve_linear(rate: Array, most: Array, terms: int, quota: float) -> float:
    """Catch is a concave broken line, so Newton's method climbs to the root piece by piece."""
    effort = 0.0
    for _ in range(terms + 2):
        gap, slope = quota, 0.0
        for j in range(terms):
            free = rate[j] * effort
            gap -= min(free, most[j])
            slope += rate[j] if free < most[j] else 0.0
        if gap <= 1e-13 * quota:
            break
        if slope == 0 or gap >= slope * ENDLESS:
            return ENDLESS
        effort += gap / slope
    return effort


@equation
def _solve_power(rate: Array, most: Array, alpha: Array, terms: int, quota: float) -> float:
    """Newton's method on log catch against log effort, kept within a shrinking bracket."""
    low, high, effort = 1 / ENDLESS, ENDLESS, 1 / ENDLESS
    for attempt in range(200):
        catch = slope = 0.0
        for j in range(terms):
            free = rate[j] * effort ** alpha[j] if rate[j] > 0 else 0.0
            catch += min(free, most[j])
            slope += alpha[j] * free if free < most[j] else 0.0
        if attempt == 0 and catch >= quota:
            return 0.0
        if attempt == 1 and catch < quota:
            return ENDLESS
        if abs(catch - quota) <= 1e-13 * quota:
            break
        low, high = (effort, high) if catch < quota else (low, effort)
        guess = effort * (quota / catch) ** (catch / slope) if slope > 0 else 0.0
        effort = high if attempt == 0 else guess if low < guess < high else np.sqrt(low * high)
    return effort


@kernel
def expose(gear: Gear, effort: Array, n: Array, m: Array, active: Flags, out: Array) -> None:
    """The season's mean numbers under all fleets' F = q x effort x effshare."""
    f_at_age = np.empty(n.shape[1])
    for i in range(len(n)):
        if not active[i]:
            continue
        q, effshare, noise, natural = (
            row(gear.q, i),
            row(gear.effshare, i),
            row(gear.noise, i),
            row(m, i),
        )
        f_at_age[:] = 0.0
        for f in range(effort.shape[1]):
            for c in range(gear.first[f], gear.first[f + 1]):
                for k in range(n.shape[1]):
                    f_at_age[k] += q[c, k] * noise[c] * effort[i, f] * effshare[c]
        for k in range(n.shape[1]):
            out[i, k] = mean_numbers(n[i, k], f_at_age[k], natural[k])


@kernel
def fish(
    gear: Gear, effort: Array, exposed: Array, limit: Array, allowed: Array, out: Catch
) -> None:
    """Take the catch, and discard what a fleet would land beyond what it is `allowed`."""
    catch, retained = np.empty((2, gear.q.shape[1], gear.q.shape[2]))
    taken = np.empty(gear.q.shape[2])
    for i in range(len(effort)):
        g, cells = _of(gear, i), row(out.by_cell, i)
        taken[:] = 0.0
        for f in range(effort.shape[1]):
            counted = 0.0
            for c in range(g.first[f], g.first[f + 1]):
                work = effort[i, f] * g.effshare[c]
                for k in range(len(taken)):
                    weight, share = _weight_and_landed_share(
                        g.retention[c, k], g.landings_wt[c, k], g.discards_wt[c, k], g.split_numbers
                    )
                    q, biomass = g.q[c, k] * g.noise[c], exposed[i, k] * weight
                    free = q * work * biomass
                    if not g.linear and q * biomass > 0:
                        free = cobb_douglas(q, work, biomass, g.alpha[c, k], g.beta[c, k])
                    catch[c, k] = min(free, limit[i, k] * weight)
                    retained[c, k] = catch[c, k] * share
                    counted += retained[c, k] if g.counts_landings[f] else catch[c, k]
            kept = allowed[i, f] / counted if counted > allowed[i, f] * (1 + 1e-12) else 1.0
            for c in range(g.first[f], g.first[f + 1]):
                for k in range(len(taken)):
                    wl, wd = max(g.landings_wt[c, k], 1e-300), max(g.discards_wt[c, k], 1e-300)
                    landed = retained[c, k] * kept
                    # Fish discarded for want of quota have the landed weight; in FLBEIA, not.
                    as_landed = retained[c, k] - landed if g.split_numbers else 0.0
                    cells[0, c, k] = landed / wl
                    cells[1, c, k] = (catch[c, k] - landed - as_landed) / wd + as_landed / wl
                    cells[2, c, k] = catch[c, k] - landed
                    taken[k] += cells[0, c, k] + cells[1, c, k]
        for k in range(len(taken)):
            taken[k] = limit[i, k] / taken[k] if taken[k] > limit[i, k] else 1.0
        _add_up(g, cells, taken, i, out)


@equation
def _add_up(g: Gear, cells: Array, scale: Array, i: int, out: Catch) -> None:
    """Scale the catch down where all fleets together took too much, and sum it both ways."""
    by_class, by_fleet = out.by_class, out.by_fleet
    for f in range(by_fleet.shape[2]):
        landings = discards = revenue = 0.0
        for c in range(g.first[f], g.first[f + 1]):
            for k in range(len(scale)):
                for part in range(3):
                    cells[part, c, k] *= scale[k]
                landed = cells[0, c, k] * g.landings_wt[c, k]
                by_class[0, i, k] += cells[0, c, k]
                by_class[1, i, k] += cells[1, c, k]
                by_class[2, i, k] += landed
                by_class[3, i, k] += cells[2, c, k]
                landings += landed
                discards += cells[2, c, k]
                revenue += landed * g.price[c, k]
        by_fleet[0, i, f], by_fleet[1, i, f], by_fleet[2, i, f] = landings, discards, revenue
