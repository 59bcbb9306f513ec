"""What the fleets did in the past, as plain arrays on one calendar."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import attrs
import numpy as np

from flpy.core.annual import plain, ratio
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array


class Metier(NamedTuple):
    fleet: str
    name: str


@attrs.frozen(eq=False)
class Caught:
    """Numbers and their mean weights, as [age, year, iter]."""

    landings_n: Array
    discards_n: Array
    landings_wt: Array
    discards_wt: Array
    #: Money for a unit of landed weight; NaN where it is not known.
    price: Array = attrs.field(factory=lambda: np.full((1, 1, 1), np.nan))

    @classmethod
    def from_stock(cls, stock: FLStock) -> Self:
        """An assessment's catch. What it does not give as discarded is landed."""
        n, landed, discarded, wt, landed_wt, discarded_wt = (
            plain(getattr(stock, f"{part}_{x}"), f"{part}_{x}")
            for x in ("n", "wt")
            for part in ("catch", "landings", "discards")
        )
        landed = np.where(np.isnan(landed), n - np.nan_to_num(discarded), landed)
        discarded = np.where(np.isnan(discarded), n - landed, discarded)
        landed_wt = np.where(landed_wt > 0, landed_wt, wt)
        landed_wt = np.where(landed_wt > 0, landed_wt, plain(stock.stock_wt, "stock_wt"))
        discarded_wt = np.where(discarded_wt > 0, discarded_wt, landed_wt)
        return cls(np.fmax(landed, 0), np.fmax(discarded, 0), landed_wt, discarded_wt)

    @property
    def catch_n(self) -> Array:
        return self.landings_n + self.discards_n

    @property
    def landings(self) -> Array:
        return weight(self.landings_n, self.landings_wt)

    @property
    def discards(self) -> Array:
        return weight(self.discards_n, self.discards_wt)

    @property
    def catch(self) -> Array:
        """The weight caught, as [year, iter]."""
        return (self.landings + self.discards).sum(0)

    @property
    def catch_wt(self) -> Array:
        mean = ratio(self.landings + self.discards, self.catch_n)
        return np.where(self.catch_n > 0, mean, self.landings_wt)


def added(catches: Iterable[Caught]) -> Caught:
    """Several catches as one. Where none has fish, the weights are those of the first."""
    parts = list(catches)

    def stacked(name: str) -> Array:
        return np.stack(np.broadcast_arrays(*(getattr(part, name) for part in parts)))

    def pooled(name: str, by: str) -> Array:
        return weighted_mean(stacked(name), stacked(by), 0, otherwise=getattr(parts[0], name))

    return Caught(
        stacked("landings_n").sum(0),
        stacked("discards_n").sum(0),
        pooled("landings_wt", "landings_n"),
        pooled("discards_wt", "discards_n"),
        pooled("price", "landings"),
    )


@attrs.frozen(eq=False)
class Activity:
    """Each métier's effort by year, NaN where unknown, and its catch of each stock."""

    effort: dict[Metier, Array]
    caught: dict[Metier, dict[str, Caught]]
    effort_units: str

    @property
    def fleets(self) -> dict[str, list[Metier]]:
        fleets: dict[str, list[Metier]] = {}
        for metier in self.effort:
            fleets.setdefault(metier.fleet, []).append(metier)
        return fleets

    def of_stock(self, stock: str) -> dict[Metier, Caught]:
        return {metier: own[stock] for metier, own in self.caught.items() if stock in own}


def weight(n: Array, wt: Array) -> Array:
    """n x wt, where no fish need no weight."""
    return np.where(n == 0, 0.0, n * wt)


def weighted_mean(values: Array, by: Array, axis: int, otherwise: Array) -> Array:
    """The mean of the known values, or `otherwise` where none of them carries weight."""
    by = np.where(np.isnan(values) | np.isnan(by), 0.0, by)
    mean = ratio(weight(by, values).sum(axis), by.sum(axis))
    return np.where(np.isnan(mean), otherwise, mean)
