"""The search for the highest peak of profit, in all iterations at once.

Where profit is concave, one climb finds it. Over-quota discards, unequal exponents and the catch
threshold can give it several peaks, and the search then climbs from many starts.
"""

import numpy as np

from flpy.equations.compiled import Array
from flpy.kernels.catch import Flags
from flpy.kernels.profit import Prospects, climb

_MOST_PASSES = 20


def best_effort(p: Prospects, shares: Array) -> Array:
    """As [iter, métier]. `shares` is the least and the most of each métier, as [2, métier]."""
    p = p._replace(scale=_scale(p), power=_power(p))
    kinks, rugged = _kinks(p), ~_is_concave(p)
    best, profit = p.low.copy(), np.where(p.low.any(1), -np.inf, 0.0)

    def improve(starts: Array, where: Flags, within: Prospects = p) -> None:
        climb(within, np.where(where[:, None, None], starts, np.nan).copy(), best, profit)

    improve(_within(p.scale[:, None] / best.shape[1], shares), np.ones_like(rugged))
    if rugged.any():
        improve(_within(_spread(p), shares), rugged)
    moving = np.ones_like(rugged)
    for _ in range(_MOST_PASSES):
        before = profit.copy()
        # A climb that has misjudged the curvature stops short, so it starts afresh from there.
        improve(best[:, None], moving)
        if (moving & rugged).any():
            improve(_within(_neighbours(best, p.scale), shares), moving & rugged)
        # A climb can stall on a kink, so it goes on within the smooth pieces beside it.
        beyond = moving & (kinks < best[..., None] * 1.01).any((1, 2))
        for side in _sides(best.shape[1]) if beyond.any() else ():
            improve(best[:, None], beyond, _piece(p, kinks, best * side))
        if not (moving := profit > before + 1e-10 * np.abs(profit)).any():
            break
    return best


def _alone(p: Prospects) -> Array:
    """Roughly the effort at which a métier alone takes a quota, as [iter, métier, stock]."""

    def by_stock(values: Array) -> Array:
        return np.add.reduceat(values, p.first[:-1], axis=2)

    rate = by_stock(p.rate * p.counts)
    amount = np.minimum(p.quota[:, None], by_stock(p.most * p.counts * (p.rate > 0)))
    with np.errstate(all="ignore"):
        effort = (amount / rate) ** (rate / by_stock(p.rate * p.counts * p.alpha))
    return np.where(np.isfinite(effort) & (effort > 0), effort, np.nan)


def _scale(p: Prospects) -> Array:
    """The order of each métier's effort: about the most that could pay."""
    alone = _alone(p)
    stopped = np.fmin.reduce(np.where(p.binds[:, None], alone, np.nan), axis=2)
    with np.errstate(all="ignore"):
        affordable = (p.most * p.value * (p.rate > 0)).sum(2) / p.cost
    scale = np.fmin(np.fmin(stopped, np.fmax.reduce(alone, axis=2)), affordable)
    scale = np.maximum(np.minimum(scale, np.minimum(p.high, p.capacity[:, None])), p.low)
    known = np.isfinite(scale) & (scale > 0)
    largest = np.where(known, scale, 0).max(1, keepdims=True)
    return np.where(known, scale, np.where(largest > 0, largest, 1.0))


def _power(p: Prospects) -> Array:
    """The power of effort in which catch has a finite slope at no effort."""
    return np.maximum(np.where(p.rate > 0, p.alpha, 1.0).min(2, initial=1.0), 0.1)


def _kinks(p: Prospects) -> Array:
    """The effort at which a métier takes the most that it can of a class."""
    with np.errstate(all="ignore"):
        effort = (p.most / p.rate) ** (1 / p.alpha)
    return np.where((p.rate > 0) & (p.other_z[:, None] < 0), effort, np.inf)


def _is_concave(p: Prospects) -> Flags:
    """Whether revenue and the quotas are linear in the search's variables, and cost convex."""
    alike = (p.alpha == p.power[..., None]) | (p.rate == 0)
    if len(p.share_rows):
        alike &= p.power[..., None] == 1
    discards = ~p.binds & np.isfinite(p.quota)
    smooth = (_kinks(p) > p.scale[..., None]).all((1, 2)) & (p.other_z < 0).all(1)
    return alike.all((1, 2)) & smooth & ~discards.any(1)


def _spread(p: Prospects) -> Array:
    """Starts: each métier alone, at its first quota and its last, and mixtures of all."""
    n = p.scale.shape[1]
    first = np.fmin(np.fmin.reduce(_alone(p), axis=2), p.scale)
    mixtures = np.random.RandomState(0).uniform(size=(n + 1, n)) ** 3
    parts = first[:, None] * np.eye(n), p.scale[:, None] * np.vstack([np.eye(n), mixtures])
    return np.concatenate(parts, axis=1)


def _neighbours(best: Array, scale: Array) -> Array:
    """Starts: the best effort with one métier left out, and with one fishing much more."""
    one = np.eye(best.shape[1])
    without = np.where(best[..., None] > 0, best[:, None] * (1 - one), np.nan)
    return np.concatenate([without, best[:, None] + one * scale[:, None]], axis=1)


def _within(starts: Array, shares: Array) -> Array:
    """The starts, with their totals shared out within the bounds."""
    summed = starts.sum(2, keepdims=True)
    held = np.clip(starts / np.maximum(summed, 1e-300), *shares)
    gap = 1 - held.sum(2, keepdims=True)
    room = np.where(gap > 0, shares[1] - held, held - shares[0])
    return summed * (held + gap * room / np.maximum(room.sum(2, keepdims=True), 1e-300))


def _sides(n: int) -> Array:
    """Multipliers that step off a kink: down for all métiers, and then up for each in turn."""
    return 1 + 1e-4 * (2 * np.eye(n + 1, n, -1) - 1)


def _piece(p: Prospects, kinks: Array, effort: Array) -> Prospects:
    """The prospects between the kinks on either side of an effort."""
    passed = kinks <= effort[..., None]
    low = np.clip(np.where(passed, kinks, 0).max(2) * (1 + 1e-13), p.low, p.high)
    high = np.clip(np.where(passed, np.inf, kinks).min(2) * (1 - 1e-13), low, p.high)
    return p._replace(low=low, high=high)
