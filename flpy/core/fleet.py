"""Fleets, their métiers, and what each métier catches of each stock."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from flpy.core import verifying as checks
from flpy.core.arrays.labels import UNDIVIDED, Labels
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import FLBiol
from flpy.core.composite import Composite, as_age, slot
from flpy.core.fishery import Fishery, Record
from flpy.core.named import Named
from flpy.core.population import mean_over, solve_f, times
from flpy.core.stock import FLStock
from flpy.text import span


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLCatch(Composite):
    """What one métier catches of one stock.

    Catch follows Cobb-Douglas: catch_q effort^alpha biomass^beta. The slots `catch`, `catch_n`,
    `catch_wt` and `catch_sel` are None unless the source stored them.
    """

    landings: FLQuant = slot(by_age=False)
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    landings_sel: FLQuant = slot()
    discards: FLQuant = slot(by_age=False)
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    discards_sel: FLQuant = slot()
    catch_q: FLQuant | FLPar = slot(by_age=None)
    alpha: FLQuant = slot(by_age=None)
    beta: FLQuant = slot(by_age=None)
    price: FLQuant = slot(by_age=None)
    catch: FLQuant | None = slot(by_age=False, optional=True)
    catch_n: FLQuant | None = slot(optional=True)
    catch_wt: FLQuant | None = slot(optional=True)
    catch_sel: FLQuant | None = slot(optional=True)
    plusgroup: int | None = attrs.field(default=None, converter=as_age)

    def _slot_classes(self, name: str) -> tuple[type, ...]:
        # FLFishery keeps catchability as parameters.
        return (FLQuant, FLPar) if name == "catch_q" else (FLQuant,)

    def _weight(self, total: FLQuant, n: FLQuant, wt: FLQuant) -> FLQuant:
        return total if np.isnan(n.values).all() else times(n, wt).sum("age")

    def compute_landings(self) -> FLQuant:
        """The sum of landings_n x landings_wt, or the stored total if there are no numbers."""
        return self._weight(self.landings, self.landings_n, self.landings_wt)

    def compute_discards(self) -> FLQuant:
        """The sum of discards_n x discards_wt, or the stored total if there are no numbers."""
        return self._weight(self.discards, self.discards_n, self.discards_wt)

    def compute_catch(self) -> FLQuant:
        """Landings and discards together, or the stored catch where one of them is missing."""
        parts = self.compute_landings() + self.compute_discards()
        return parts if self.catch is None else parts.fillna(self.catch)

    def compute_catch_n(self) -> FLQuant:
        """Landed and discarded numbers at age, or the stored ones where either is missing."""
        parts = self.landings_n + self.discards_n
        return parts if self.catch_n is None else parts.fillna(self.catch_n)

    def revenue(self) -> FLQuant:
        """The sum of landings_n x landings_wt x price."""
        by_age = self.price.shape[0] > 1
        landed = times(self.landings_n, self.landings_wt) if by_age else self.compute_landings()
        return times(landed, self.price).sum("age")

    def _problems(self, tolerance: float) -> Iterator[str]:
        off = abs(FLQuant.apply(np.add, self.landings_sel, self.discards_sel) - 1) > 1e-6
        return checks.flag("landings_sel and discards_sel do not add up to 1", off)


class FLCatches(Named[FLCatch]):
    """FLCatch objects by the name of their stock."""

    item_class = FLCatch


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLMetier(Composite, Fishery):
    """One way of fishing: its share of the fleet's effort, its cost per effort and its catches."""

    gear: str = ""
    effshare: FLQuant = slot(by_age=False)
    vcost: FLQuant = slot(by_age=False)
    catches: FLCatches = attrs.field(factory=FLCatches, converter=FLCatches)

    def _labels_without_slots(self) -> tuple[Labels, ...]:
        return _time_labels(self.catches)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _check_parts(self, self.catches)

    def _records(self) -> Iterator[Record]:
        return (Record("", self.name, stock, catch) for stock, catch in self.catches.items())

    def _problems(self, tolerance: float) -> Iterator[str]:
        for name, catch in self.catches.items():
            yield from (f"stock {name}: {problem}" for problem in catch.verify(tolerance))

    def _contents(self) -> Iterator[str]:
        yield f"catches {', '.join(self.catches) or 'nothing'}"


class FLMetiers(Named[FLMetier]):
    """FLMetiers by name."""

    item_class = FLMetier


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLFleet(Composite, Fishery):
    """A fleet: its effort, fixed cost, capacity, the crew's share of revenue, and its métiers."""

    effort: FLQuant = slot(by_age=False)
    fcost: FLQuant = slot(by_age=False)
    capacity: FLQuant = slot(by_age=False)
    crewshare: FLQuant = slot(by_age=False)
    metiers: FLMetiers = attrs.field(factory=FLMetiers, converter=FLMetiers)

    def _labels_without_slots(self) -> tuple[Labels, ...]:
        return _time_labels(self.metiers)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _check_parts(self, self.metiers)

    def _records(self) -> Iterator[Record]:
        for name, metier in self.metiers.items():
            yield from (each._replace(fleet=self.name, metier=name) for each in metier._records())

    def _problems(self, tolerance: float) -> Iterator[str]:
        if shares := [metier.effshare for metier in self.metiers.values()]:
            off = abs(sum(shares[1:], shares[0]) - 1) > 1e-6
            yield from checks.flag("the effort shares do not add up to 1", off)
        for name, metier in self.metiers.items():
            yield from (f"métier {name}: {problem}" for problem in metier.verify(tolerance))

    def _contents(self) -> Iterator[str]:
        for name, metier in self.metiers.items():
            yield f"{name} catches {', '.join(metier.catches) or 'nothing'}"


class FLFleets(Named[FLFleet], Fishery):
    """FLFleets by name."""

    item_class = FLFleet

    def _records(self) -> Iterator[Record]:
        for name, fleet in self.items():
            yield from (record._replace(fleet=name) for record in fleet._records())

    def effort(self, fleet: str, metier: str | None = None) -> FLQuant:
        """A fleet's effort, or the part of it that goes to one métier."""
        whole = self[fleet].effort
        if metier is None:
            return whole
        return (whole * self[fleet].metiers[metier].effshare).with_units(whole.units)

    def partial_f(
        self,
        stock: FLStock | FLBiol,
        *,
        fleet: str | None = None,
        metier: str | None = None,
        by_age: bool = False,
    ) -> FLQuant:
        """F times the share of the catch at age that a fleet or métier takes, over the Fbar range.

        The catches are those filed under `stock.name`. An FLStock brings its own F and total
        catch. For an FLBiol, F is solved from all these fleets' catch, with its units summed.
        """
        part = self.catch_at_age(stock.name, fleet=fleet, metier=metier)
        if isinstance(stock, FLStock):
            stock = stock.simplify("unit")
            f, whole = stock.harvest, stock.catch_n
        else:
            whole = self.catch_at_age(stock.name)
            f = solve_f(stock.n.sum("unit"), whole, stock.m.mean("unit"))
        share = (part / whole).where(part != 0, 0)
        share = share if share.units in ("", "NA") else share.to_units("")
        partial = (f * share).with_units(f.units)
        return partial if by_age else mean_over(partial, stock.fbar_range, stock._title())


def _check_parts(whole: Composite, parts: FLCatches | FLMetiers) -> None:
    years = whole.years
    for name, part in parts.items():
        if not np.array_equal(part.years, years):
            raise whole._fault(
                f"its years are {span(years.tolist())}, "
                f"but those of {name} are {span(part.years.tolist())}"
            )
    if len(counts := {part.iters for part in (*whole.slots.values(), *parts.values())} - {1}) > 1:
        raise whole._fault(
            f"its parts have different numbers of iterations: {span(sorted(counts))}"
        )


def _time_labels(parts: FLCatches | FLMetiers) -> tuple[Labels, ...]:
    """The years and seasons of the first part."""
    if not parts:
        return UNDIVIDED
    own = next(iter(parts.values())).labels
    return (UNDIVIDED[0], own["year"], UNDIVIDED[2], own["season"], *UNDIVIDED[4:])
