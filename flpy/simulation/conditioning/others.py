"""One further fleet for each stock, which takes the catch that the main fleets do not."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy.core.annual import ratio
from flpy.simulation.conditioning.activity import Activity, Caught, Metier, added

#: A share of the catch that is left by rounding alone.
_ROUNDING = 1e-6


def other_fleet(stock: str) -> str:
    return f"other_{stock}"


def with_other_fleets(
    listed: Activity, wholes: Mapping[str, Caught], recent: list[int], merge_below: float
) -> tuple[Activity, tuple[str, ...]]:
    """The main fleets and each stock's other fleet; and the names of the fleets that were merged.

    A main fleet takes at least `merge_below` of some stock's recent catch. It too hands over
    the past catch of a stock that it has stopped catching, whose quota of 0 would stop it fishing.
    """
    shares = {
        (fleet, stock): sum(
            listed.caught[x][stock].catch[recent].mean()
            for x in metiers
            if stock in listed.caught[x]
        )
        / whole.catch[recent].mean()
        for fleet, metiers in listed.fleets.items()
        for stock, whole in wholes.items()
    }
    main = {fleet for (fleet, _), share in shares.items() if share > 0 and share >= merge_below}
    effort = {metier: own for metier, own in listed.effort.items() if metier.fleet in main}
    caught = {
        metier: {x: own for x, own in listed.caught[metier].items() if shares[metier.fleet, x] > 0}
        for metier in effort
    }
    for stock, whole in wholes.items():
        parts = listed.of_stock(stock)
        handed = [own for metier, own in parts.items() if stock not in caught.get(metier, ())]
        other = added([_unaccounted(whole, added(parts.values())), *handed])
        if (fished := (other.catch > 0).any(1)).any():
            metier = Metier(other_fleet(stock), "other")
            effort[metier], caught[metier] = fished.astype(float), {stock: other}
    merged = tuple(fleet for fleet in listed.fleets if fleet not in main)
    return attrs.evolve(listed, effort=effort, caught=caught), merged


def _unaccounted(whole: Caught, listed: Caught) -> Caught:
    """The fish that the fleets did not catch at each age, up to the weight that they lack."""
    gap = attrs.evolve(
        whole,
        landings_n=np.maximum(whole.landings_n - listed.landings_n, 0),
        discards_n=np.maximum(whole.discards_n - listed.discards_n, 0),
    )
    lacking = whole.catch - listed.catch
    share = np.where(lacking > _ROUNDING * whole.catch, np.fmin(ratio(lacking, gap.catch), 1), 0)
    return attrs.evolve(gap, landings_n=gap.landings_n * share, discards_n=gap.discards_n * share)
