"""Kernels: the two pieces of linear algebra in sequential quadratic programming.

The inverse Hessian is held as a root J, with H = J J'. In the variables y of a step J y, each
quadratic programme is then the search for the nearest point of a polyhedron.
"""

import numpy as np

from flpy.equations.compiled import Array, equation, kernel


@equation
def dot(a: Array, b: Array) -> float:
    summed = 0.0
    for j in range(len(a)):
        summed += a[j] * b[j]
    return summed


@equation
def add(target: Array, times: float, values: Array) -> None:
    for j in range(len(target)):
        target[j] += times * values[j]


@kernel
def project(y: Array, rows: Array, room: Array, prices: Array) -> None:
    """Move y to the nearest point with rows y <= room, and set the Lagrange multipliers.

    Source: the dual method of Goldfarb and Idnani (1983), Mathematical Programming 27, 1-33.
    """
    n, count, known, row = len(y), 0, 0, -1
    active, lengths = np.empty(n + 1, np.int64), np.empty(len(rows))
    basis, parts = np.empty((n + 1, n)), np.empty((n + 1, n + 1))
    weights, slack = np.empty(n + 1), 1e-14 * (1e-3 + np.sqrt(dot(y, y)))
    for r in range(len(rows)):
        prices[r], lengths[r] = 0.0, np.sqrt(dot(rows[r], rows[r]))
    for _ in range(10 * len(rows)):
        if row < 0:
            worst = slack
            for r in range(len(rows)):
                if lengths[r] > 0 and prices[r] == 0:
                    beyond = (dot(rows[r], y) - room[r]) / lengths[r]
                    if beyond > worst:
                        row, worst = r, beyond
            if row < 0:
                return
        active[count] = row
        # Gram-Schmidt leaves, in the last row of the basis, the way to move.
        for a in range(known, count + 1):
            for j in range(n):
                basis[a, j] = rows[active[a], j]
            for b in range(a):
                parts[b, a] = dot(basis[a], basis[b]) / parts[b, b]
                add(basis[a], -parts[b, a], basis[b])
            parts[a, a] = dot(basis[a], basis[a])
        free = count < n and parts[count, count] > 1e-22 * lengths[row] ** 2
        step = (dot(rows[row], y) - room[row]) / parts[count, count] if free else np.inf
        leaving = -1
        for a in range(count - 1, -1, -1):
            weights[a] = parts[a, count]
            for b in range(a + 1, count):
                weights[a] -= parts[a, b] * weights[b]
            matters = weights[a] * lengths[active[a]] > 1e-11 * lengths[row]
            if matters and prices[active[a]] < step * weights[a]:
                step, leaving = prices[active[a]] / weights[a], a
        if step == np.inf:  # The row contradicts the active ones, as a rule by rounding alone.
            lengths[row], known, row = 0.0, count, -1
            continue
        add(y, -step if free else 0.0, basis[count])
        prices[row] += step
        for a in range(count):
            prices[active[a]] = max(prices[active[a]] - step * weights[a], 1e-300)
        if leaving < 0:
            count, known, row = count + 1, count + 1, -1
        else:
            prices[active[leaving]], count, known = 0.0, count - 1, leaving
            active[leaving] = active[count]


@kernel
def learn(root: Array, step: Array, change: Array) -> None:
    """Update the root by BFGS with Powell's damping, from a step and the change of gradient.

    Both are in the variables y. Source: Nocedal and Wright (2006), procedure 18.2.
    """
    square, bend = dot(step, step), dot(step, change)
    if not square > 0:
        return
    trust = 1.0 if bend >= 0.2 * square else 0.8 * square / (square - bend)
    bend = trust * bend + (1 - trust) * square
    for i in range(len(root)):
        moved = dot(root[i], step)
        for j in range(len(step)):
            damped = trust * change[j] + (1 - trust) * step[j]
            root[i, j] += moved * (step[j] / np.sqrt(bend * square) - damped / bend)
