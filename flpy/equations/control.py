"""Harvest control curves."""

import numpy as np

from flpy.equations.compiled import Array, Values, equation


@equation
def hockey_stick(ssb: Values, fmsy: Values, btrigger: Values, blim: Values) -> Values:
    """The F of the ICES advice rule [1/year].

    Fmsy at or above Btrigger, Fmsy SSB / Btrigger below it, and 0 below Blim
    (Garcia et al. 2020, section 2.4). A Btrigger or Blim of 0 switches that part off.
    """
    level = np.maximum(ssb, 1e-300)
    return fmsy * (ssb >= blim) * (level / np.maximum(level, btrigger))


def spawns_late(harvest_spwn: Array) -> Values:
    """Whether most fishing comes before spawning, from that share at the ages of Fbar [age, ...].

    The MSY approach then holds the advice year's own SSB against Blim, and otherwise the next
    year's, as `ICESAdviceForecast` of the R package multiStockassessment does.
    """
    return harvest_spwn.mean(axis=0) > 0.5
