"""A stock that has been fished in the same way for ever. Ages run along the first axis."""

import numpy as np

from flpy.equations.compiled import Array
from flpy.equations.mortality import survivors


def numbers_per_recruit(f: Array, m: Array, plusgroup: bool) -> Array:
    """Fish alive at the start of each age, for each recruit: exp(-(sum of Z at younger ages)).

    A plus group holds its whole tail, 1 / (1 - exp(-Z)) times the fish that enter it
    (Beverton and Holt 1957).
    """
    surviving = survivors(1.0, f, m)
    n = np.ones_like(surviving)
    np.cumprod(surviving[:-1], axis=0, out=n[1:])
    if plusgroup:
        n[-1] /= 1 - surviving[-1]
    return n
