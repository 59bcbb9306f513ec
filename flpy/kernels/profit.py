"""Kernels: climbing from given efforts to the nearest peak of one fleet's profit.

The variables are each métier's effort, as (effort / scale)^power, and the share k that is kept of
each stock. With k x catch <= quota, the discarding of over-quota fish has no kink.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array, kernel
from flpy.equations.mortality import mean_numbers
from flpy.kernels.quadratic import add, dot, learn, project

_FLOOR = 1e-20


class Prospects(NamedTuple):
    """What a fleet can earn in one step. The classes of all its stocks stand side by side."""

    #: [iter, métier, class]: the weight caught is min(rate x effort^alpha, most).
    rate: Array
    alpha: Array
    most: Array
    #: For each unit of that weight: what the owner earns, and what the quota counts.
    value: Array
    counts: Array
    #: Under Baranov catch, F = q x effort^alpha, and the rate falls as the fish die.
    q: Array
    #: [iter, class]: M and the other fleets' F under Baranov catch, and otherwise -1.
    other_z: Array
    #: Stock s has the classes from first[s] up to first[s + 1].
    first: NDArray[np.int64]
    #: [iter, stock]. A quota that does not bind is one beyond which fish are discarded.
    quota: Array
    binds: NDArray[np.bool_]
    #: [iter, métier]
    cost: Array
    low: Array
    high: Array
    scale: Array
    power: Array
    #: [iter]
    capacity: Array
    #: [bound, métier]: bounds on shares, as rows whose product with the effort is at most 0.
    share_rows: Array


@kernel
def _catch(p: Prospects, i: int, effort: Array, out: Array) -> None:
    """Set [2, stock, métier + 1]: the rise of revenue and of counted catch with each log effort,
    and last the amounts themselves."""
    n = len(effort)
    out[:] = 0.0
    for s in range(len(p.first) - 1):
        for k in range(p.first[s], p.first[s + 1]):
            alive, z, earned, counted = 1.0, p.other_z[i, k], 0.0, 0.0
            if z >= 0:
                for m in range(n):
                    z += p.q[i, m, k] * effort[m] ** p.alpha[i, m, k]
                alive = mean_numbers(1.0, z, 0.0)
            for m in range(n):
                rate, alpha = p.rate[i, m, k], p.alpha[i, m, k]
                if rate > 0:
                    free = rate * alive * (effort[m] if alpha == 1 else effort[m] ** alpha)
                    catch, value, counts = (
                        min(free, p.most[i, m, k]),
                        p.value[i, m, k],
                        p.counts[i, m, k],
                    )
                    out[0, s, n] += catch * value
                    out[1, s, n] += catch * counts
                    if catch == free:
                        earned, counted = earned + catch * value, counted + catch * counts
                        out[0, s, m] += alpha * catch * value
                        out[1, s, m] += alpha * catch * counts
            if z > 0:
                thinning = 1 / np.expm1(z) - 1 / z if z > 1e-5 else z / 12 - 0.5
                for m in range(n):
                    rise = thinning * p.alpha[i, m, k] * p.q[i, m, k]
                    rise *= effort[m] ** p.alpha[i, m, k]
                    out[0, s, m] += rise * earned
                    out[1, s, m] += rise * counted


@kernel
def _judge(p: Prospects, i: int, effort: Array, caught: Array) -> float:
    """The profit at an effort, or -inf if that breaks a limit."""
    _catch(p, i, effort, caught)
    profit, summed = -dot(p.cost[i], effort), 0.0
    for each in effort:
        summed += each
    allowed = summed <= p.capacity[i] * (1 + 1e-10)
    for r in range(len(p.share_rows)):
        allowed &= dot(p.share_rows[r], effort) <= 1e-10 * summed
    for s in range(len(p.first) - 1):
        counted, quota = caught[1, s, -1], p.quota[i, s]
        allowed &= not p.binds[i, s] or counted <= quota * (1 + 1e-10)
        profit += caught[0, s, -1] * (quota / counted if counted > quota else 1.0)
    return profit if allowed else -np.inf


@kernel
def _linearise(p: Prospects, i: int, x: Array, effort: Array, caught: Array, out: Array) -> None:
    """Set the effort, and [function, variable + 1]: the gradients of the loss and of the limits,
    and last their values."""
    n, stocks, size = len(effort), len(p.first) - 1, 0.0
    out[:] = 0.0
    for m in range(n):
        u, power = max(x[m], _FLOOR), p.power[i, m]
        effort[m] = p.scale[i, m] * (u if power == 1 else u ** (1 / power))
        size += p.scale[i, m]
    _catch(p, i, effort, caught)
    out[1 + stocks, -1] = -p.capacity[i] / size
    for m in range(n):
        for r in range(-1, len(p.share_rows)):
            out[2 + stocks + r, m] = (p.share_rows[r, m] if r >= 0 else 1.0) * effort[m] / size
            out[2 + stocks + r, -1] += out[2 + stocks + r, m]
        out[0, m] = p.cost[i, m] * effort[m]
        out[0, -1] += out[0, m]
    for s in range(stocks):
        kept, per_quota = x[n + s], 1 / p.quota[i, s] if p.quota[i, s] > 0 else 0.0
        for m in range(n):
            out[0, m] -= kept * caught[0, s, m]
            out[1 + s, m] = kept * caught[1, s, m] * per_quota
        out[0, n + s], out[1 + s, n + s] = -caught[0, s, n], caught[1, s, n] * per_quota
        out[0, -1] += kept * out[0, n + s]
        out[1 + s, -1] = kept * out[1 + s, n + s] - 1
    for m in range(n):
        per_step = 1 / (p.power[i, m] * max(x[m], _FLOOR))
        for r in range(len(out)):
            out[r, m] *= per_step


@kernel
def _climb(p: Prospects, i: int, effort: Array, caught: Array) -> None:
    """Move the effort to a peak by sequential quadratic programming. `caught` is its catch."""
    n, stocks = len(effort), len(p.first) - 1
    size, limits = n + stocks, stocks + 1 + len(p.share_rows)
    x, low, high, trial = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    free = 0
    for j in range(size):
        if j < n:
            scale, power = p.scale[i, j], p.power[i, j]
            x[j] = (effort[j] / scale) ** power
            low[j], high[j] = (p.low[i, j] / scale) ** power, (p.high[i, j] / scale) ** power
        else:
            quota, counted = p.quota[i, j - n], caught[1, j - n, n]
            low[j], high[j] = 1.0 if p.binds[i, j - n] or quota == np.inf else 0.0, 1.0
            x[j] = max(quota / counted if counted > quota else 1.0, low[j])
        free += low[j] < high[j]
    now, then = np.empty((1 + limits, size + 1)), np.empty((1 + limits, size + 1))
    _linearise(p, i, x, effort, caught, now)
    money = 1e-300
    for j in range(size):
        money = max(money, abs(now[0, j]), p.cost[i, j] * p.scale[i, j] if j < n else 0.0)
    rows, room = np.empty((limits + 2 * size, free)), np.empty(limits + 2 * size)
    prices, fines = np.empty(len(rows)), np.zeros(limits)
    y, change, step = np.empty(free), np.empty(free), np.empty(size)
    root, column = np.zeros((size, free)), 0
    for j in range(size):
        if low[j] < high[j]:
            root[j, column], column = 1.0, column + 1
    for _ in range(200):
        y[:], rows[:] = 0.0, 0.0
        for j in range(size):
            add(y, -now[0, j] / money, root[j])
            for r in range(limits):
                add(rows[r], now[1 + r, j], root[j])
                room[r] = -now[1 + r, size]
            add(rows[limits + j], 1.0, root[j])
            add(rows[limits + size + j], -1.0, root[j])
            room[limits + j], room[limits + size + j] = high[j] - x[j], x[j] - low[j]
        project(y, rows, room, prices)
        longest, merit = 0.0, now[0, size] / money
        for j in range(size):
            step[j] = dot(root[j], y)
            longest = max(longest, abs(step[j]))
        for r in range(limits):
            fines[r] = max(1.5 * prices[r], (fines[r] + 1.5 * prices[r]) / 2)
            merit += fines[r] * max(now[1 + r, size], 0.0)
        length = 1.0
        while length > 1e-7:
            for j in range(size):
                trial[j] = min(max(x[j] + length * step[j], low[j]), high[j])
                trial[j] = low[j] if trial[j] < low[j] + 1e-13 else trial[j]
            _linearise(p, i, trial, effort, caught, then)
            reached = then[0, size] / money
            for r in range(limits):
                reached += fines[r] * max(then[1 + r, size], 0.0)
            if longest < 1e-7 or reached <= merit - 1e-4 * length * dot(y, y) + 1e-15:
                break
            length *= 0.3
        x, trial, now, then = trial, x, then, now
        if length <= 1e-7 or not longest > 1e-12:
            break
        change[:] = 0.0
        for j in range(size):
            rise = (now[0, j] - then[0, j]) / money
            for r in range(limits):
                rise += prices[r] * (now[1 + r, j] - then[1 + r, j])
            add(change, rise, root[j])
        add(y, length - 1, y)
        learn(root, y, change)
    for m in range(n):
        effort[m] = p.low[i, m] if x[m] <= low[m] else effort[m]


@kernel
def _retreat(p: Prospects, i: int, effort: Array, caught: Array, steps: np.int64) -> float:
    """Move the effort towards its lower bounds until it keeps to the limits; give its profit."""
    profit = _judge(p, i, effort, caught)
    if profit > -np.inf:
        return profit
    inside, outside, trial = 0.0, 1.0, np.empty(len(effort))
    for left in range(steps, -1, -1):
        part = (inside + outside) / 2 if left else inside
        for m in range(len(effort)):
            trial[m] = p.low[i, m] + part * (effort[m] - p.low[i, m])
        profit = _judge(p, i, trial, caught)
        inside, outside = (part, outside) if profit > -np.inf else (inside, part)
    for m in range(len(effort)):
        effort[m] = trial[m]
    return profit


@kernel
def climb(p: Prospects, starts: Array, best: Array, profit: Array) -> None:
    """Climb from the `starts` [iter, start, métier] that are not NaN, and keep what beats the
    `best` effort [iter, métier] and its `profit` [iter]."""
    n = best.shape[1]
    effort, caught = np.empty(n), np.empty((2, len(p.first) - 1, n + 1))
    for i in range(len(starts)):
        for start in range(starts.shape[1]):
            if np.isnan(starts[i, start, 0]):
                continue
            for m in range(n):
                effort[m] = min(max(starts[i, start, m], p.low[i, m]), p.high[i, m])
            _retreat(p, i, effort, caught, np.int64(12))
            _climb(p, i, effort, caught)
            found = _retreat(p, i, effort, caught, np.int64(40))
            # Profits that differ by rounding alone are a tie, and the first one stands.
            if found - 1e-12 * (abs(found) + dot(p.cost[i], effort)) > profit[i]:
                profit[i] = found
                for m in range(n):
                    best[i, m] = effort[m]


@kernel
def counted_at(p: Prospects, effort: Array) -> Array:
    """What each quota counts at an effort [iter, métier], as [iter, stock]."""
    counted = np.empty(p.quota.shape)
    caught = np.empty((2, len(p.first) - 1, effort.shape[1] + 1))
    for i in range(len(effort)):
        _catch(p, i, effort[i], caught)
        for s in range(len(p.first) - 1):
            counted[i, s] = caught[1, s, -1]
    return counted
