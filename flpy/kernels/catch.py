"""Kernels: the catch that effort takes of one stock, and the effort that takes a quota.

Catch is proportional to the `exposed` numbers: those alive in mid-season under Cobb-Douglas, and
the season's mean numbers under Baranov. No métier takes more of a class than its `limit`.
Every innermost loop runs over iterations, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, Values, equation, kernel
from flpy.equations.mortality import mean_numbers
from flpy.equations.production import cobb_douglas
from flpy.equations.rows import at

Flags = NDArray[np.bool_]
Cell = tuple[Values, ...]

#: The effort that stands for a quota out of reach. Unlike infinity, it can be multiplied by 0.
ENDLESS = 1e100
_TINY = 1e-300


class Gear(NamedTuple):
    """How the fleets meet one stock in one step.

    The first arrays are [cell, class] where all iterations are alike, and else [cell, class, iter].
    """

    q: Array
    alpha: Array
    beta: Array
    retention: Array
    rescale: Array
    landings_wt: Array
    discards_wt: Array
    price: Array
    #: [cell, iter]: the métier's share of effort, and the noise in its catchability.
    effshare: Array
    noise: Array
    #: [class, iter]
    exposed: Array
    limit: Array
    #: [cell, class]: whether anything can be caught.
    fished: Flags
    #: Fleet f has the cells from first[f] up to first[f + 1].
    first: NDArray[np.int64]
    #: [fleet]
    counts_landings: Flags
    #: True, or None if alpha and beta are all 1. Being another type, None gets kernels of its own.
    curved: bool | None
    split_numbers: bool


class Catch(NamedTuple):
    """What the fleets took of one stock."""

    #: Landings, discards and revenue, as [3, fleet, iter].
    by_fleet: Array
    #: Numbers landed and discarded, and then their weights, as [4, class, iter].
    by_class: Array
    #: Numbers landed and discarded, and the weight discarded, as [3, cell, class, iter].
    #: It is empty where that is not wanted.
    by_cell: Array


@equation
def _catch(g: Gear, cell: Cell, c: int, k: int, i: int, effort: float) -> tuple[float, ...]:
    """One cell's catch of one class in weight, the rise in that per rise in log effort, and the
    share of it that is retained."""
    q, alpha, beta, retention, landings_wt, discards_wt = cell
    r, wl = at(retention, i), at(landings_wt, i)
    weight = r * wl + (1 - r) * at(discards_wt, i)
    own_q, effort = at(q, i) * g.noise[c, i], effort * g.effshare[c, i]
    biomass, most = g.exposed[k, i] * weight, g.limit[k, i] * weight
    free = rise = own_q * effort * biomass
    if g.curved is not None and own_q * biomass > 0:
        free = cobb_douglas(own_q, effort, biomass, at(alpha, i), at(beta, i))
        rise = at(alpha, i) * free
    retained = r * wl / max(weight, _TINY) if g.split_numbers else r
    return min(free, most), rise if free < most else 0.0, retained


@equation
def _cell(g: Gear, c: int, k: int) -> Cell:
    """Read once, outside the loop over iterations."""
    weights = g.landings_wt[c, k], g.discards_wt[c, k]
    return g.q[c, k], g.alpha[c, k], g.beta[c, k], g.retention[c, k], weights[0], weights[1]


@equation
def _count(g: Gear, effort: Array, f: int, counted: Array, rise: Array) -> None:
    """What a fleet's quota counts, and the rise in that per rise in log effort."""
    counted[:], rise[:] = 0.0, 0.0
    landings = g.counts_landings[f]
    for c in range(g.first[f], g.first[f + 1]):
        for k in range(len(g.exposed)):
            if g.fished[c, k]:
                cell = _cell(g, c, k)
                for i in range(len(counted)):
                    catch, more, retained = _catch(g, cell, c, k, i, effort[f, i])
                    counted[i] += catch * (retained if landings else 1.0)
                    rise[i] += more * (retained if landings else 1.0)


@kernel
def counted_catch(g: Gear, effort: Array, f: int) -> Array:
    """What one fleet's quota counts at its effort, as [iter]."""
    counted, rise = np.empty(effort.shape[1]), np.empty(effort.shape[1])
    _count(g, effort, f, counted, rise)
    return counted


@kernel
def effort_for_quota(g: Gear, quota: Array, fleets: Flags, effort: Array) -> None:
    """For the chosen fleets, the effort that takes the quota; both are [fleet, iter]."""
    iters = quota.shape[1]
    counted, rise, bracket = np.empty(iters), np.empty(iters), np.empty((2, iters))
    solving = np.empty(iters, dtype=np.bool_)
    for f in range(len(fleets)):
        if not fleets[f]:
            continue
        effort[f], bracket[0], bracket[1], solving[:] = 1 / ENDLESS, 0.0, np.inf, True
        for _ in range(1000):
            _count(g, effort, f, counted, rise)
            for i in range(iters):
                if solving[i]:
                    now, aim = effort[f, i], quota[f, i]
                    bracket[0 if counted[i] < aim else 1, i] = now
                    effort[f, i], solving[i] = _next_effort(
                        now,
                        counted[i],
                        rise[i],
                        aim,
                        bracket[0, i],
                        bracket[1, i],
                        g.curved is None,
                    )
            if not solving.any():
                break


@equation
def _next_effort(
    effort: float, catch: float, rise: float, quota: float, low: float, high: float, linear: bool
) -> tuple[float, bool]:
    """One step of Newton's method from almost no effort, and whether to go on."""
    if low == 0 or low >= ENDLESS:
        return low, False
    if abs(catch - quota) <= 1e-13 * quota or high - low <= 1e-15 * low:
        return effort, False
    if linear:  # Catch is a concave broken line, so the steps climb to the root piece by piece.
        guess = effort * (1 + (quota - catch) / rise) if rise > 0 else ENDLESS
    else:  # A power law is a straight line in logs.
        guess = effort * (quota / catch) ** (catch / rise) if rise > 0 else ENDLESS
    guess = min(guess, ENDLESS)
    return guess if low < guess < high else np.sqrt(low * min(high, ENDLESS)), True


@kernel
def expose(g: Gear, effort: Array, n: Array, m: Array, active: Flags) -> None:
    """Set `exposed` to the mean numbers under all fleets' F = q (effort x effshare)^alpha."""
    fishing = np.empty(n.shape[1])
    for k in range(len(n)):
        fishing[:] = 0.0
        for f in range(len(effort)):
            for c in range(g.first[f], g.first[f + 1]):
                q, alpha = g.q[c, k], g.alpha[c, k]
                for i in range(len(fishing)):
                    own_q = at(q, i) * g.noise[c, i]
                    if g.curved is None:
                        fishing[i] += own_q * effort[f, i] * g.effshare[c, i]
                    else:
                        fishing[i] += own_q * (effort[f, i] * g.effshare[c, i]) ** at(alpha, i)
        for i in range(len(fishing)):
            if active[i]:
                g.exposed[k, i] = mean_numbers(n[k, i], fishing[i], m[k, i % m.shape[1]])


@kernel
def fish(g: Gear, effort: Array, allowed: Array, out: Catch) -> None:
    """Take the catch, and discard what a fleet would land beyond what it is `allowed`."""
    fleets, iters = effort.shape
    counted, times, kept = np.empty(iters), np.empty(iters), np.empty((fleets, iters))
    for f in range(fleets):
        _count(g, effort, f, counted, times)
        for i in range(iters):
            over = counted[i] > allowed[f, i] * (1 + 1e-12)
            kept[f, i] = allowed[f, i] / counted[i] if over else 1.0
    for k in range(len(g.exposed)):
        times[:] = 1.0
        _take(g, k, effort, kept, times, out)
        # Where all fleets together took too much, each puts back the same share.
        for i in range(iters):
            taken = out.by_class[0, k, i] + out.by_class[1, k, i]
            times[i] = g.limit[k, i] / taken - 1 if taken > g.limit[k, i] else 0.0
        if times.any():
            _take(g, k, effort, kept, times, out)


@equation
def _take(g: Gear, k: int, effort: Array, kept: Array, times: Array, out: Catch) -> None:
    """Add so many `times` the catch of class k."""
    by_class, by_fleet, by_cell = out.by_class, out.by_fleet, out.by_cell
    for f in range(len(effort)):
        for c in range(g.first[f], g.first[f + 1]):
            if not g.fished[c, k]:
                continue
            cell, price, rescale = _cell(g, c, k), g.price[c, k], g.rescale[c, k]
            for i in range(len(times)):
                catch, _, retained = _catch(g, cell, c, k, i, effort[f, i])
                parts = _split(g, cell, i, catch * times[i], retained, kept[f, i] * at(rescale, i))
                landed_n, discarded_n, landed, discarded = parts
                by_class[0, k, i] += landed_n
                by_class[1, k, i] += discarded_n
                by_class[2, k, i] += landed
                by_class[3, k, i] += discarded
                by_fleet[0, f, i] += landed
                by_fleet[1, f, i] += discarded
                by_fleet[2, f, i] += landed * at(price, i)
            for i in range(len(times) if len(by_cell) else 0):
                catch, _, retained = _catch(g, cell, c, k, i, effort[f, i])
                parts = _split(g, cell, i, catch * times[i], retained, kept[f, i] * at(rescale, i))
                by_cell[0, c, k, i] += parts[0]
                by_cell[1, c, k, i] += parts[1]
                by_cell[2, c, k, i] += parts[3]


@equation
def _split(
    g: Gear, cell: Cell, i: int, catch: float, retained: float, kept: float
) -> tuple[float, ...]:
    """Numbers landed and discarded, and then their weights."""
    per_landed, per_discarded = 1 / max(at(cell[4], i), _TINY), 1 / max(at(cell[5], i), _TINY)
    landed, small, surplus = retained * kept, 1 - retained, retained * (1 - kept)
    # Fish discarded for want of quota have the landed weight; in FLBEIA they do not.
    discarded_n = small * per_discarded + surplus * (
        per_landed if g.split_numbers else per_discarded
    )
    return (
        catch * landed * per_landed,
        catch * discarded_n,
        catch * landed,
        catch * (small + surplus),
    )
