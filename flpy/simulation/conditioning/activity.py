"""What the fleets did in the past, as plain arrays on one calendar."""

from typing import NamedTuple, Self

import attrs
import numpy as np

from flpy.advice.annual import plain, ratio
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
        names = ("landings_n", "discards_n", "landings_wt", "discards_wt")
        return cls(*(plain(getattr(stock, name), name) for name in names))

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

    def __add__(self, other: "Caught") -> "Caught":
        def pooled(mean: str, by: str) -> Array:
            means = np.broadcast_arrays(getattr(self, mean), getattr(other, mean))
            amounts = np.broadcast_arrays(getattr(self, by), getattr(other, by))
            return weighted_mean(np.stack(means), np.stack(amounts), 0, otherwise=means[0])

        return Caught(
            self.landings_n + other.landings_n,
            self.discards_n + other.discards_n,
            pooled("landings_wt", "landings_n"),
            pooled("discards_wt", "discards_n"),
            pooled("price", "landings"),
        )


@attrs.frozen(eq=False)
class Activity:
    """Each métier's effort by year, NaN where unknown, and its catch of each stock."""

    effort: dict[Metier, Array]
    caught: dict[Metier, dict[str, Caught]]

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
