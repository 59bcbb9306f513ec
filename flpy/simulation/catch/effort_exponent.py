"""Fishing mortality that is not proportional to effort."""

from collections.abc import Sequence

import numpy as np

from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array
from flpy.simulation.common.inputs import Classes, Inputs, Place


def bend(
    q: Array,
    alpha: Array,
    exponents: Sequence[float],
    efforts: Sequence[FLQuant],
    shares: Sequence[FLQuant],
    places: Sequence[Place],
    inputs: Inputs,
) -> tuple[Array, Array]:
    """The q and alpha under which an effort e fishes as e0 (e / e0)^exponent did.

    q and alpha are [year, season, iter, cell, class], and the sequences run over cells.
    e0 is the métier's latest past effort in the season, at which its catch stays as it was.
    """
    effort = inputs.stack(efforts, places, "effort", Classes())[..., 0]
    share = inputs.stack(shares, places, "effshare", Classes())[..., 0]
    if len({x.shape[2] for x in (q, alpha, effort, share)} - {1}) > 1:
        return q, alpha  # `inputs.iterations` tells of the mismatch.
    effort = effort * share
    reference = np.full(effort.shape[1:], np.nan)
    for year in effort[: inputs.first]:
        reference = np.where(year > 0, year, reference)
    for cell, (place, exponent) in enumerate(zip(places, exponents, strict=True)):
        lacking = (
            np.isnan(reference[None, :, :, cell]) & (q[:, :, :, cell] > 0).max((2, 3))[..., None]
        )
        if exponent != 1:
            text = "has no past effort to measure its effort_exponent from, and yet fishes"
            inputs.flag(lacking, place, text)
    power = np.array(exponents)[:, None]
    return q * np.nan_to_num(reference, nan=1.0)[..., None] ** (alpha * (1 - power)), alpha * power
