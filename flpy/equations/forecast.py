"""The F that gives a yield from one year's numbers at age.

`sel` is F at age over Fbar. `weight` is what one fish caught adds to the yield: its catch weight,
or for landings its landed weight times the share landed.
"""

from flpy.equations.compiled import Array, equation
from flpy.equations.mortality import baranov_catch_and_slope


@equation
def fbar_for_yield(
    n: Array, sel: Array, m: Array, weight: Array, target: float, ceiling: float
) -> float:
    """The Fbar whose yield is `target`, or `ceiling` if that is out of reach."""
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
