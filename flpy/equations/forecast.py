"""One year of a projection by age, which forecasts, the advice in a simulation and EqSim share.

Ages run along the first axis, and iterations along the last.
"""

import numpy as np

from flpy.equations.compiled import Array, Values, equation, kernel
from flpy.equations.mortality import baranov_catch_and_slope, grow_older, survivors


def next_numbers(n: Values, f: Values, m: Values, plusgroup: bool) -> Array:
    """Numbers at the start of the next year: the survivors, a year older, and no recruits yet."""
    left = survivors(n, f, m)
    grow_older(left, 0.0, plusgroup)
    return left


def catch_and_next_numbers(n: Array, f: Array, m: Array, plusgroup: bool) -> tuple[Array, Array]:
    """The year's catch too, as F's share of the deaths. It saves an exponential; M must be > 0."""
    left = survivors(n, f, m)
    caught = (n - left) * f / (f + m)
    grow_older(left, 0.0, plusgroup)
    return caught, left


@equation
def _fbar_for_yield(
    n: Array, sel: Array, m: Array, weight: Array, target: float, ceiling: float
) -> float:
    if target <= 0:
        return 0.0
    fbar = 0.0
    # Yield is concave in F, so Newton's method climbs from 0 to the root without passing it.
    for _ in range(200):
        gap, slope = target, 0.0
        for age in range(n.size):
            if sel[age] != 0:
                catch, rise = baranov_catch_and_slope(n[age], sel[age] * fbar, m[age])
                gap -= catch * weight[age]
                slope += rise * sel[age] * weight[age]
        if gap >= slope * (ceiling - fbar):
            return ceiling
        fbar += gap / slope
        if not gap > 1e-8 * fbar * slope:  # The error left is of the order of the step squared.
            break
    return fbar


@kernel
def _fbars_for_yield(
    n: Array, sel: Array, m: Array, weight: Array, targets: Array, ceilings: Array
) -> Array:
    fbars = np.empty(len(targets))
    for i in range(len(fbars)):
        own_n, own_sel, own_m = n[:, i % n.shape[1]], sel[:, i % sel.shape[1]], m[:, i % m.shape[1]]
        own_weight = weight[:, i % weight.shape[1]]
        fbars[i] = _fbar_for_yield(own_n, own_sel, own_m, own_weight, targets[i], ceilings[i])
    return fbars


def fbar_for_yield(
    n: Array, sel: Array, m: Array, weight: Array, target: Array, ceiling: Values
) -> Array:
    """In each iteration, the Fbar whose yield is `target`, or `ceiling` if that is out of reach.

    `sel` is F at age over Fbar. `weight` is what one fish caught adds to the yield: its catch
    weight, or for landings its landed weight times the share landed.
    """
    # One layout for every caller, so that the kernel is compiled once.
    n, sel, m, weight, target, ceiling = (
        np.require(x, float, ("C", "W")) for x in (n, sel, m, weight, target, ceiling + 0 * target)
    )
    return _fbars_for_yield(n, sel, m, weight, target, ceiling)
