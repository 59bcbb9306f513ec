"""SAM's Laplace objective and its exact gradient, compiled.

Every density is that of a *cell*: a standardised residual z = (y - μ(T)) / sd, where y is a log
observation or a state. The signal T adds up signed *sums* log Σ exp(t), and each *term* t is one
log N plus a function ψ of one log F. Cells whose errors are correlated form a *block*, which adds
z'Pz / 2. A cell's *slots* list the states that it involves. Derivatives by T are numbered: z1, z2.
docs/explanation/sam.md derives the gradient.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.assessment.laplace.band import factorise, invert, solve
from flpy.equations.compiled import Array, equation, kernel

Index = NDArray[np.uint32]

#: A cell is left out, or counts, or is a missing one whose sd alone bears on the states.
OFF, LIVE, GHOST = range(3)
#: A cell's keys, which index the parameters. -1 points at a zero that is kept after them.
MEAN, SCALE, POWER, SD, EXTRA_SD, LINK, RICKER, BEVERTON_HOLT = range(8)
#: A term is its offset + log N + (log F if CAUGHT) - DECAY x F + log((1 - exp(-Z)) / Z), where the
#: last part counts only if M is given.
OFFSET, CAUGHT, DECAY, NATURAL = range(4)
#: What is kept for each cell: its signal, z, Pz and derivatives of z and of log sd.
_T, _Z, _W, _ZY, _Z1, _Z2, _Z3, _L1, _L2, _L3, _TRACE, _SPREAD, _DRIFT, _C, _E = range(15)
CELL_COLUMNS, REPORTED = 15, (_T, _Z, _ZY)
#: And for each slot: the gradients d of T and g of z, Sd, and Σ P_ij S g_j.
_D, _G, _SD, _PULL = range(4)

_LONGEST_STEP = 2.0
_MAX_STEPS = 200


class Layout(NamedTuple):
    """How blocks, cells, sums, terms and slots nest. Each `x_ys` gives where x's ys begin."""

    block_cells: Index
    cell_sums: Index
    cell_slots: Index
    sum_terms: Index
    sign: Array
    #: The slots of each term's log N and log F. Without an F they are the same.
    term_slots: Index
    state: Index
    #: Whether the cell's first slot is its own y.
    is_process: NDArray[np.bool_]
    #: The cell's row in its block's P.
    position: Index
    keys: NDArray[np.int32]


class CellInputs(NamedTuple):
    """The numbers in a layout, which may differ between the iterations of a simulation."""

    observed: Array
    mode: NDArray[np.int8]
    #: A known factor in each cell's sd, as a log.
    log_sd: Array
    terms: Array
    #: Which P each block has, and which pairs of cells each P links.
    pattern: Index
    linked: NDArray[np.bool_]


class Work(NamedTuple):
    cells: Array
    #: Each term's signed share of its sum, and the three derivatives of ψ.
    terms: Array
    slots: Array
    factor: Array
    inverse: Array
    vectors: Array


@kernel
def _signals(at: Layout, terms: Array, u: Array, work: Work) -> None:
    """Each cell's T, with its gradient."""
    kept, slots, exp_u = work.terms, work.slots, work.vectors[0]
    for k in range(len(u)):
        exp_u[k] = math.exp(u[k])
    for i in range(len(at.position)):
        signal = 0.0
        for s in range(at.cell_sums[i], at.cell_sums[i + 1]):
            first, end, top = at.sum_terms[s], at.sum_terms[s + 1], -np.inf
            for k in range(first, end):
                state = at.state[at.term_slots[k, 1]]
                f, caught = exp_u[state], terms[k, CAUGHT]
                p1 = p2 = p3 = -terms[k, DECAY] * f
                t = terms[k, OFFSET] + u[at.state[at.term_slots[k, 0]]] + caught * u[state] + p1
                if terms[k, NATURAL] >= 0:
                    z = f + terms[k, NATURAL]
                    odds, share = 1 / math.expm1(z), f / z
                    t -= math.log(z * (1 + odds))
                    p1 = f * odds - share
                    bend = share * share - f * f * odds * (1 + odds)
                    twist = f * f * f * odds * (1 + odds) * (1 + 2 * odds) - 2 * share**3
                    p2, p3 = p1 + bend, p1 + 3 * bend + twist
                kept[k, 0], kept[k, 1], kept[k, 2], kept[k, 3] = t, p1 + caught, p2, p3
                top = max(top, t)
            total, is_alone = 0.0, end - first == 1
            for k in range(first, end):
                kept[k, 0] = 1.0 if is_alone else math.exp(kept[k, 0] - top)
                total += kept[k, 0]
            signal += at.sign[s] * (top if is_alone else top + math.log(total))
            for k in range(first, end):
                kept[k, 0] *= at.sign[s] / total
                slots[at.term_slots[k, 1], _D] = kept[k, 0] * kept[k, 1]
                slots[at.term_slots[k, 0], _D] = kept[k, 0]
        work.cells[i, _T] = signal


@equation
def _mean(keys: NDArray[np.int32], i: int, signal: float, theta: Array) -> tuple[float, ...]:
    """A cell's μ, with three derivatives. Row 1 of `theta` is the exponential of row 0."""
    slope, curve = theta[1, keys[i, POWER]], max(keys[i, RICKER], keys[i, BEVERTON_HOLT])
    mu = theta[0, keys[i, MEAN]] - theta[0, keys[i, SCALE]] + slope * signal
    x, is_ricker = theta[0, curve] + signal, keys[i, RICKER] >= 0
    loss = (0.0, 0.0, 0.0, 0.0) if curve < 0 else _density_dependence(x, is_ricker)
    return mu - loss[0], slope - loss[1], -loss[2], -loss[3]


@equation
def _density_dependence(x: float, is_ricker: bool) -> tuple[float, float, float, float]:
    """What a recruitment curve takes from log recruits, with three derivatives."""
    loss = math.exp(x)
    return (loss, loss, loss, loss) if is_ricker else _softplus(x)


@equation
def _softplus(x: float) -> tuple[float, float, float, float]:
    """log(1 + exp(x)), with three derivatives."""
    p = 1 / (1 + math.exp(-x))
    return max(x, 0.0) + math.log1p(math.exp(-abs(x))), p, p * (1 - p), p * (1 - p) * (1 - 2 * p)


@equation
def _linked_sd(x: float) -> tuple[float, ...]:
    """log sd = log √log(1 + exp(x)) and 1 / sd, each with three derivatives by x."""
    v, v1, v2, v3 = _softplus(x)
    v1, v2, v3 = v1 / v, v2 / v, v3 / v
    l1, l2, l3 = v1 / 2, (v2 - v1 * v1) / 2, (v3 - 3 * v1 * v2 + 2 * v1**3) / 2
    s = 1 / math.sqrt(v)
    return (
        math.log(v) / 2,
        l1,
        l2,
        l3,
        s,
        -l1 * s,
        (l1 * l1 - l2) * s,
        (3 * l1 * l2 - l3 - l1**3) * s,
    )


@equation
def _spread(
    keys: NDArray[np.int32], i: int, log_sd: float, mu: float, theta: Array
) -> tuple[float, tuple[float, ...]]:
    """How fast the sd's argument x grows with μ, and what `_linked_sd` gives for any cell."""
    x = theta[0, keys[i, SD]] + theta[0, keys[i, EXTRA_SD]] + log_sd
    sd, rate = theta[1, keys[i, SD]] * theta[1, keys[i, EXTRA_SD]], theta[1, keys[i, LINK]] - 1
    if keys[i, LINK] >= 0:
        return rate, _linked_sd(x + rate * mu)
    s = 1 / sd if log_sd == 0 else math.exp(-x)
    return 0.0, (x, 1.0, 0.0, 0.0, s, -s, s, -s)


@kernel
def joint(
    at: Layout, given: CellInputs, theta: Array, precision: Array, u: Array, work: Work
) -> tuple[float, float]:
    """The joint objective without its constants, and the part of it that is due to ghosts."""
    _signals(at, given.terms, u, work)
    cells, slots, keys, value, ghosts = work.cells, work.slots, at.keys, 0.0, 0.0
    for i in range(len(at.position)):
        mode, first = given.mode[i], at.cell_slots[i]
        if mode == OFF:
            continue
        mu, b, mu2, mu3 = _mean(keys, i, cells[i, _T], theta)
        rate, (l0, l1, l2, l3, s0, s1, s2, s3) = _spread(keys, i, given.log_sd[i], mu, theta)
        if mode == GHOST:
            s0 = s1 = s2 = s3 = 0.0
            ghosts += l0
        value += l0
        r, k = (u[at.state[first]] if at.is_process[i] else given.observed[i]) - mu, rate * b
        cells[i, _Z], cells[i, _ZY], cells[i, _Z1] = r * s0, s0, r * k * s1 - b * s0
        cells[i, _Z2] = k * (r * k * s2 - 2 * b * s1) - mu2 * s0
        cells[i, _Z3] = k * k * (r * k * s3 - 3 * b * s2) - mu3 * s0
        cells[i, _L1], cells[i, _L2], cells[i, _L3] = k * l1, k * k * l2, k * k * k * l3
        for a in range(first, at.cell_slots[i + 1]):
            slots[a, _G] = cells[i, _Z1] * slots[a, _D]
        if at.is_process[i]:
            slots[first, _G] = s0
    for block in range(len(given.pattern)):
        p, first, end = given.pattern[block], at.block_cells[block], at.block_cells[block + 1]
        for i in range(first, end):
            w = 0.0
            for j in range(first, end):
                w += precision[p, at.position[i], at.position[j]] * cells[j, _Z]
            cells[i, _W] = w
            value += w * cells[i, _Z] / 2
    return value, ghosts


@equation
def _add_outer(
    band: Array, state: Index, slots: Array, column: int, ranges: tuple[Any, ...], weight: float
) -> None:
    """Add weight x the outer product of two ranges of slots to the lower triangle."""
    for a in range(ranges[0], ranges[1]):
        row, left = state[a], weight * slots[a, column]
        for b in range(ranges[2], ranges[3]):
            if state[b] <= row:
                band[state[b], row - state[b]] += left * slots[b, column]


@kernel
def _assemble(at: Layout, given: CellInputs, precision: Array, exact: float, work: Work) -> None:
    """The joint gradient and Hessian. With `exact` 0, the Hessian is Gauss and Newton's."""
    cells, slots, kept, band, state = work.cells, work.slots, work.terms, work.factor, at.state
    gradient, starts = work.vectors[1], at.cell_slots
    gradient.fill(0.0)
    band.fill(0.0)
    for block in range(len(given.pattern)):
        p, first, end = given.pattern[block], at.block_cells[block], at.block_cells[block + 1]
        for i in range(first, end):
            if given.mode[i] == OFF:
                continue
            w, own = cells[i, _W], (starts[i], starts[i + 1])
            for a in range(own[0], own[1]):
                gradient[state[a]] += w * slots[a, _G] + cells[i, _L1] * slots[a, _D]
            for j in range(first, end):
                if given.linked[p, at.position[i], at.position[j]]:
                    weight = precision[p, at.position[i], at.position[j]]
                    ranges = own[0], own[1], starts[j], starts[j + 1]
                    _add_outer(band, state, slots, _G, ranges, weight)
            w1 = exact * (w * cells[i, _Z1] + cells[i, _L1])
            w2 = exact * (w * cells[i, _Z2] + cells[i, _L2])
            if w2 != 0:
                _add_outer(band, state, slots, _D, own + own, w2)
            for s in range(at.cell_sums[i], at.cell_sums[i + 1]):
                start, stop = at.sum_terms[s], at.sum_terms[s + 1]
                for k in range(start, stop):
                    band[state[at.term_slots[k, 1]], 0] += w1 * kept[k, 0] * kept[k, 2]
                if stop - start > 1:
                    for k in range(start, stop):
                        n, f = state[at.term_slots[k, 0]], state[at.term_slots[k, 1]]
                        band[n, 0] += w1 * kept[k, 0]
                        band[n, f - n] += w1 * kept[k, 0] * kept[k, 1]
                        band[f, 0] += w1 * kept[k, 0] * kept[k, 1] ** 2
                    low, high = np.int64(at.term_slots[start, 0]), at.term_slots[stop - 1, 1] + 1
                    _add_outer(band, state, slots, _D, (low, high, low, high), -w1 * at.sign[s])


@kernel
def find_states(
    at: Layout,
    given: CellInputs,
    theta: Array,
    precision: Array,
    u: Array,
    work: Work,
    tolerance: float,
) -> float:
    """Move u to within `tolerance` of the mode by Newton's method, and give L there, or NaN.

    The factor of the Hessian, and the step that is still to be taken, are left in `work`.
    """
    gradient, step, trial = work.vectors[1], work.vectors[2], work.vectors[3]
    (value, ghosts), before = joint(at, given, theta, precision, u, work), np.inf
    for _ in range(_MAX_STEPS):
        exact, ridge, log_det = 1.0, 0.0, np.nan
        while np.isnan(log_det):
            if ridge > 1e12 or not np.isfinite(value):
                return np.nan
            _assemble(at, given, precision, exact, work)
            for k in range(len(u)):
                work.factor[k, 0] += ridge
            log_det = factorise(work.factor)
            if np.isnan(log_det):
                exact, ridge = 0.0, max(100 * ridge, 1e-4)
        for k in range(len(u)):
            step[k] = -gradient[k]
        solve(work.factor, step)
        size = slope = 0.0
        for k in range(len(u)):
            size, slope = max(size, abs(step[k])), slope + gradient[k] * step[k]
        # Short steps that no longer shrink are rounding errors.
        if size < tolerance or before / 2 < size < 1e-6:
            return value - ghosts + (slope + log_det) / 2 if exact else np.nan
        length, before, last = min(1.0, _LONGEST_STEP / size), size, value
        while True:
            for k in range(len(u)):
                trial[k] = u[k] + length * step[k]
            value, ghosts = joint(at, given, theta, precision, trial, work)
            if value <= last + 1e-4 * length * slope + 1e-9 or size < 1e-5:
                break
            length /= 3
            if length < 1e-9:
                return np.nan
        for k in range(len(u)):
            u[k] = trial[k]
    return np.nan


@equation
def _entry(band: Array, i: int, j: int) -> float:
    return band[min(i, j), np.uintp(max(i, j) - min(i, j))]


@kernel
def _traces(at: Layout, given: CellInputs, work: Work, tilt: Array) -> None:
    """With S = H⁻¹: each cell's tr(S ∇²T), Sd and d'Sd, and the part of φ_u due to ∇tr(S ∇²T)."""
    cells, slots, kept, inverse, state = work.cells, work.slots, work.terms, work.inverse, at.state
    for i in range(len(at.position)):
        if given.mode[i] == OFF:
            continue
        trace, half = 0.0, (cells[i, _W] * cells[i, _Z1] + cells[i, _L1]) / 2
        for s in range(at.cell_sums[i], at.cell_sums[i + 1]):
            start, stop = at.sum_terms[s], at.sum_terms[s + 1]
            if stop - start == 1:
                f = state[at.term_slots[start, 1]]
                trace += kept[start, 0] * kept[start, 2] * inverse[f, 0]
                tilt[f] += half * kept[start, 0] * kept[start, 3] * inverse[f, 0]
                continue
            low, high = np.int64(at.term_slots[start, 0]), at.term_slots[stop - 1, 1] + 1
            spread = total = 0.0
            for a in range(low, high):
                moved = 0.0
                for b in range(low, high):
                    moved += _entry(inverse, state[a], state[b]) * slots[b, _D]
                slots[a, _SD] = moved * at.sign[s]
                spread += moved * slots[a, _D]
            for k in range(start, stop):
                a, b = at.term_slots[k, 0], at.term_slots[k, 1]
                n, f, share, p1, p2 = state[a], state[b], kept[k, 0], kept[k, 1], kept[k, 2]
                on_f = inverse[n, f - n] + p1 * inverse[f, 0]
                own = inverse[n, 0] + p1 * (inverse[n, f - n] + on_f) + p2 * inverse[f, 0]
                own += spread - 2 * (slots[a, _SD] + p1 * slots[b, _SD])
                total += share * own
                bent = 2 * p2 * (on_f - slots[b, _SD]) + kept[k, 3] * inverse[f, 0]
                tilt[n] += half * share * own
                tilt[f] += half * share * (own * p1 + bent)
            for a in range(low, high):
                tilt[state[a]] -= half * total * at.sign[s] * slots[a, _D]
            trace += total
        spread = 0.0
        for a in range(at.cell_slots[i], at.cell_slots[i + 1]):
            moved = 0.0
            for b in range(at.cell_slots[i], at.cell_slots[i + 1]):
                moved += _entry(inverse, state[a], state[b]) * slots[b, _D]
            slots[a, _SD], slots[a, _PULL] = moved, 0.0
            spread += moved * slots[a, _D]
        cells[i, _TRACE], cells[i, _SPREAD] = trace, spread
        cells[i, _C] = cells[i, _Z1] * trace + cells[i, _Z2] * spread


@kernel
def _tilt(
    at: Layout, given: CellInputs, precision: Array, work: Work, tilt: Array, moments: Array
) -> None:
    """Complete φ_u, the gradient of log det H / 2 in the states, and add g'Sg to the moments."""
    cells, slots, kept, inverse, state = work.cells, work.slots, work.terms, work.inverse, at.state
    for block in range(len(given.pattern)):
        p, first, end = given.pattern[block], at.block_cells[block], at.block_cells[block + 1]
        for i in range(first, end):
            if given.mode[i] == OFF:
                continue
            low, high, row, pc = at.cell_slots[i], at.cell_slots[i + 1], at.position[i], 0.0
            for j in range(first, end):
                if given.linked[p, row, at.position[j]]:
                    weight, moment = precision[p, row, at.position[j]], 0.0
                    for a in range(low, high):
                        moved = 0.0
                        for b in range(at.cell_slots[j], at.cell_slots[j + 1]):
                            moved += _entry(inverse, state[a], state[b]) * slots[b, _G]
                        slots[a, _PULL] += weight * moved
                        moment += moved * slots[a, _G]
                    moments[p, row, at.position[j]] += moment
                    pc += weight * cells[j, _C]
            w, z1, pulled = cells[i, _W], cells[i, _Z1], 0.0
            w2, w3 = w * cells[i, _Z2] + cells[i, _L2], w * cells[i, _Z3] + cells[i, _L3]
            for a in range(low, high):
                pulled += slots[a, _D] * slots[a, _PULL]
            along = cells[i, _Z2] * pulled + (w2 * cells[i, _TRACE] + w3 * cells[i, _SPREAD]) / 2
            if given.mode[i] == GHOST:
                along -= cells[i, _L1]
            for a in range(low, high):
                tilt[state[a]] += along * slots[a, _D] + pc * slots[a, _G] / 2
                slots[a, _SD] = z1 * slots[a, _PULL] + w2 * slots[a, _SD]
            for s in range(at.cell_sums[i], at.cell_sums[i + 1]):  # Add ∇²T times that vector.
                start, stop, centre = at.sum_terms[s], at.sum_terms[s + 1], 0.0
                for k in range(start, stop):
                    a, b = at.term_slots[k, 0], at.term_slots[k, 1]
                    centre += abs(kept[k, 0]) * (slots[a, _SD] + kept[k, 1] * slots[b, _SD])
                for k in range(start, stop):
                    a, b = at.term_slots[k, 0], at.term_slots[k, 1]
                    off = slots[a, _SD] + kept[k, 1] * slots[b, _SD] - centre
                    tilt[state[a]] += kept[k, 0] * off
                    tilt[state[b]] += kept[k, 0] * (off * kept[k, 1] + kept[k, 2] * slots[b, _SD])


@kernel
def _by_parameter(
    at: Layout,
    given: CellInputs,
    theta: Array,
    precision: Array,
    u: Array,
    work: Work,
    moments: Array,
    gradient: Array,
    by_observation: Array,
) -> None:
    """Differentiate f + φ - v'∇f by each cell's parameters, and complete the moments B."""
    cells, slots, keys, v = work.cells, work.slots, at.keys, work.vectors[3]
    for i in range(len(at.position)):
        drift = moved = 0.0
        for a in range(at.cell_slots[i], at.cell_slots[i + 1]):
            drift += slots[a, _D] * v[at.state[a]]
            moved += slots[a, _G] * v[at.state[a]]
        cells[i, _DRIFT], cells[i, _E] = drift, cells[i, _C] / 2 - moved
    for block in range(len(given.pattern)):
        p, first, end = given.pattern[block], at.block_cells[block], at.block_cells[block + 1]
        for i in range(first, end):
            if given.mode[i] == OFF:
                continue
            low, w, z, row = at.cell_slots[i], cells[i, _W], cells[i, _Z], at.position[i]
            # The derivatives by z, z1, z2, by the slope in y, and by l1 and l2.
            b1, b2 = cells[i, _TRACE] / 2 - cells[i, _DRIFT], cells[i, _SPREAD] / 2
            a0, a1, a2, ay, y = w, w * b1, w * b2, 0.0, given.observed[i]
            for j in range(first, end):
                if given.linked[p, row, at.position[j]]:
                    a0 += precision[p, row, at.position[j]] * cells[j, _E]
                    crossed = (z + cells[i, _E]) * cells[j, _Z] + z * cells[j, _E]
                    moments[p, row, at.position[j]] += crossed
            for a in range(low, at.cell_slots[i + 1]):
                a1 += slots[a, _D] * slots[a, _PULL]
            if at.is_process[i]:
                y, ay = u[at.state[low]], slots[low, _PULL] - w * v[at.state[low]]
            mu, b, mu2, mu3 = _mean(keys, i, cells[i, _T], theta)
            rate, (_, l1, l2, l3, s0, s1, s2, s3) = _spread(keys, i, given.log_sd[i], mu, theta)
            r, k, by_x = y - mu, rate * b, l1
            if given.mode[i] == GHOST:
                s0 = s1 = s2 = s3 = by_x = 0.0
            by_r = a0 * s0 + k * (a1 * s1 + a2 * k * s2)
            by_x += (a0 * r + ay) * s1 + a1 * (r * k * s2 - b * s1) + k * (b1 * l2 + b2 * k * l3)
            by_x += a2 * (k * (r * k * s3 - 2 * b * s2) - mu2 * s1)
            by_k = a1 * r * s1 + 2 * a2 * (r * k * s2 - b * s1) + b1 * l1 + 2 * b2 * k * l2
            by_mu, by_b = rate * by_x - by_r, rate * by_k - a1 * s0 - 2 * a2 * k * s1
            by_curve = by_mu * (b - 1) + by_b * mu2 - a2 * s0 * mu3
            by_observation[i] = by_r
            gradient[keys[i, MEAN]] += by_mu
            gradient[keys[i, SCALE]] -= by_mu
            gradient[keys[i, POWER]] += b * (cells[i, _T] * by_mu + by_b)
            gradient[keys[i, SD]] += by_x
            gradient[keys[i, EXTRA_SD]] += by_x
            gradient[keys[i, LINK]] += (rate + 1) * (mu * by_x + b * by_k)
            gradient[max(keys[i, RICKER], keys[i, BEVERTON_HOLT])] += by_curve


@kernel
def laplace(
    at: Layout,
    given: CellInputs,
    theta: Array,
    precision: Array,
    u: Array,
    work: Work,
    tolerance: float,
    moments: Array,
    gradient: Array,
    by_observation: Array,
) -> float:
    """L without its constants, or NaN. It moves u to the mode, and adds to the last three."""
    value = find_states(at, given, theta, precision, u, work, tolerance)
    if np.isnan(value):
        return value
    step, tilt = work.vectors[2], work.vectors[3]
    invert(work.factor, work.inverse)
    tilt.fill(0.0)
    _traces(at, given, work, tilt)
    _tilt(at, given, precision, work, tilt, moments)
    for k in range(len(u)):
        value += tilt[k] * step[k]
    solve(work.factor, tilt)
    _by_parameter(at, given, theta, precision, u, work, moments, gradient, by_observation)
    for k in range(len(u)):
        u[k] += step[k]
    return value
