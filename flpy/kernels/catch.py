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
def _cell(g: Gear, c: int, k: int) -> Cell:
    """Read once, outside the loop over iterations."""
    weights = g.landings_wt[c, k], g.discards_wt[c, k]
    return g.q[c, k], g.alpha[c, k], g.beta[c, k], g.retention[c, k], weights[0], weights[1]


@equation
def _one_fish(g: Gear, cell: Cell, i: int) -> tuple[float, float]:
    """The mean weight of a fish that is caught, and the share of that which is retained."""
    r, landed = at(cell[3], i), at(cell[4], i)
    weight = r * landed + (1 - r) * at(cell[5], i)
    return weight, r * landed / max(weight, _TINY) if g.split_numbers else r


@equation
def _exert(g: Gear, effort: Array, f: int, c: int, exerted: Array) -> None:
    """The effort of a cell's métier. If catch is proportional to that, the noise is taken in."""
    for i in range(len(exerted)):
        exerted[i] = effort[f, i] * g.effshare[c, i] * (g.noise[c, i] if g.curved is None else 1.0)


@equation
def _caught(g: Gear, cell: Cell, c: int, k: int, i: int, exerted: float) -> tuple[float, float]:
    """The numbers of a class that a cell catches, and the rise in them per rise in log effort."""
    q, alpha, beta = at(cell[0], i), at(cell[1], i), at(cell[2], i)
    exposed, most = g.exposed[k, i], g.limit[k, i]
    free = rise = q * exerted * exposed
    if g.curved is not None:
        q, weight = q * g.noise[c, i], _one_fish(g, cell, i)[0]
        some = q * exposed * weight > 0
        free = cobb_douglas(q, exerted, exposed * weight, alpha, beta) / weight if some else 0.0
        rise = alpha * free
    return min(free, most), rise if free < most else 0.0


@equation
def _count(g: Gear, effort: Array, f: int, exerted: Array, counted: Array, rise: Values) -> None:
    """What a fleet's quota counts and, unless `rise` is None, its rise per rise in log effort."""
    for i in range(len(counted)):
        counted[i] = 0.0
        if rise is not None:
            rise[i] = 0.0
    for c in range(g.first[f], g.first[f + 1]):
        _exert(g, effort, f, c, exerted)
        for k in range(len(g.exposed)):
            if g.fished[c, k]:
                cell, landings = _cell(g, c, k), g.counts_landings[f]
                for i in range(len(counted)):
                    caught, more = _caught(g, cell, c, k, i, exerted[i])
                    weight, retained = _one_fish(g, cell, i)
                    counts = weight * (retained if landings else 1.0)
                    counted[i] += caught * counts
                    if rise is not None:
                        rise[i] += more * counts


@kernel
def counted_catch(g: Gear, effort: Array, f: int) -> Array:
    """What one fleet's quota counts at its effort, as [iter]."""
    exerted, counted = np.empty(effort.shape[1]), np.empty(effort.shape[1])
    _count(g, effort, f, exerted, counted, None)
    return counted


@kernel
def effort_for_quota(g: Gear, quota: Array, fleets: Flags, effort: Array) -> None:
    """For the chosen fleets, the effort that takes the quota; both are [fleet, iter]."""
    iters = quota.shape[1]
    exerted, counted, rise = np.empty(iters), np.empty(iters), np.empty(iters)
    low, high, solving = np.empty(iters), np.empty(iters), np.empty(iters, dtype=np.bool_)
    for f in range(len(fleets)):
        if not fleets[f]:
            continue
        for i in range(iters):
            effort[f, i], low[i], high[i], solving[i] = 1 / ENDLESS, 0.0, np.inf, True
        for _ in range(1000):
            _count(g, effort, f, exerted, counted, rise)
            unsolved = 0
            for i in range(iters):
                now, aim, short = effort[f, i], quota[f, i], counted[i] < quota[f, i]
                low[i], high[i] = now if short else low[i], high[i] if short else now
                step = _next_effort(now, counted[i], rise[i], aim, low[i], high[i], g.curved)
                effort[f, i], solving[i] = step[0] if solving[i] else now, solving[i] & step[1]
                unsolved += solving[i]
            if not unsolved:
                break


@equation
def _next_effort(
    effort: float, catch: float, rise: float, quota: float, low: float, high: float, curved: object
) -> tuple[float, bool]:
    """One step of Newton's method from almost no effort, and whether to go on."""
    if curved is None:  # Catch is a concave broken line: the steps climb it piece by piece.
        guess = effort * (1 + (quota - catch) / rise)
    else:  # A power law is a straight line in logs.
        guess = effort * (quota / catch) ** (catch / rise)
    guess = min(guess, ENDLESS) if rise > 0 else ENDLESS
    guess = guess if (low < guess) & (guess < high) else np.sqrt(low * min(high, ENDLESS))
    at_an_end = (low == 0) | (low >= ENDLESS)
    found = (abs(catch - quota) <= 1e-13 * quota) | (high - low <= 1e-15 * low)
    return low if at_an_end else effort if found else guess, not (at_an_end | found)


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
            mean = mean_numbers(n[k, i], fishing[i], m[k, i])
            g.exposed[k, i] = mean if active[i] else g.exposed[k, i]


@kernel
def fish(g: Gear, effort: Array, allowed: Array, out: Catch) -> None:
    """Take the catch, and discard what a fleet would land beyond what it is `allowed`."""
    (classes, iters), fleets = g.exposed.shape, len(effort)
    exerted, counted, kept = np.empty(iters), np.empty(iters), np.empty((fleets, iters))
    for f in range(fleets):
        if g.first[f] < g.first[f + 1]:
            _count(g, effort, f, exerted, counted, None)
            for i in range(iters):
                over = counted[i] > allowed[f, i] * (1 + 1e-12)
                kept[f, i] = allowed[f, i] / counted[i] if over else 1.0
    times, due = np.ones((classes, iters)), np.ones(classes, dtype=np.bool_)
    for _ in range(2):
        any_due = False
        for f in range(fleets):
            for c in range(g.first[f], g.first[f + 1]):
                _exert(g, effort, f, c, exerted)
                for k in range(classes):
                    if g.fished[c, k] and due[k]:
                        _take(g, f, c, k, exerted, kept, times, out)
        # Where all fleets together took too much, each puts back the same share.
        for k in range(classes):
            too_much = 0
            for i in range(iters):
                taken = out.by_class[0, k, i] + out.by_class[1, k, i]
                times[k, i] = g.limit[k, i] / taken - 1 if taken > g.limit[k, i] else 0.0
                too_much += taken > g.limit[k, i]
            due[k], any_due = too_much > 0, any_due or too_much > 0
        if not any_due:
            break


@equation
def _take(
    g: Gear, f: int, c: int, k: int, exerted: Array, kept: Array, times: Array, out: Catch
) -> None:
    """Add so many `times` a cell's catch of a class."""
    by_class, by_fleet, by_cell = out.by_class, out.by_fleet, out.by_cell
    cell, price, rescale = _cell(g, c, k), g.price[c, k], g.rescale[c, k]
    for i in range(len(exerted)):
        caught = _caught(g, cell, c, k, i, exerted[i])[0] * times[k, i]
        parts = _split(g, cell, i, caught, kept[f, i], at(rescale, i))
        landed_n, discarded_n, landed, discarded = parts
        by_class[0, k, i] += landed_n
        by_class[1, k, i] += discarded_n
        by_class[2, k, i] += landed
        by_class[3, k, i] += discarded
        by_fleet[0, f, i] += landed
        by_fleet[1, f, i] += discarded
        by_fleet[2, f, i] += landed * at(price, i)
    for i in range(len(exerted) if len(by_cell) else 0):
        caught = _caught(g, cell, c, k, i, exerted[i])[0] * times[k, i]
        parts = _split(g, cell, i, caught, kept[f, i], at(rescale, i))
        by_cell[0, c, k, i] += parts[0]
        by_cell[1, c, k, i] += parts[1]
        by_cell[2, c, k, i] += parts[3]


@equation
def _split(
    g: Gear, cell: Cell, i: int, caught: float, kept: float, rescale: float
) -> tuple[float, ...]:
    """Numbers landed and discarded, and then their weights."""
    weight, retained = _one_fish(g, cell, i)
    per_landed, per_discarded = 1 / max(at(cell[4], i), _TINY), 1 / max(at(cell[5], i), _TINY)
    landed, small = (
        caught * kept * (weight * retained * rescale),
        caught * (weight * (1 - retained)),
    )
    surplus = caught * (weight * retained) - landed
    # Fish discarded for want of quota have the landed weight; in FLBEIA they do not.
    per_surplus = per_landed if g.split_numbers else per_discarded
    return (
        landed * per_landed,
        small * per_discarded + surplus * per_surplus,
        landed,
        small + surplus,
    )
