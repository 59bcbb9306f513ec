"""Fleets, their métiers, and what each métier catches of each stock."""

from __future__ import annotations

import attrs

from flpy.core.composite import Composite, as_age, slot
from flpy.core.labels import UNDIVIDED, Labels
from flpy.core.named import Named
from flpy.core.par import FLPar
from flpy.core.quant import FLQuant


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


class FLCatches(Named[FLCatch]):
    """FLCatch objects by the name of their stock."""

    item_class = FLCatch


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLMetier(Composite):
    """One way of fishing: its share of the fleet's effort, its cost per effort and its catches."""

    gear: str = ""
    effshare: FLQuant = slot(by_age=False)
    vcost: FLQuant = slot(by_age=False)
    catches: FLCatches = attrs.field(factory=FLCatches, converter=FLCatches)

    def _labels_without_slots(self) -> tuple[Labels, ...]:
        return _time_labels(self.catches)


class FLMetiers(Named[FLMetier]):
    """FLMetiers by name."""

    item_class = FLMetier


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLFleet(Composite):
    """A fleet: its effort, fixed cost, capacity, the crew's share of revenue, and its métiers."""

    effort: FLQuant = slot(by_age=False)
    fcost: FLQuant = slot(by_age=False)
    capacity: FLQuant = slot(by_age=False)
    crewshare: FLQuant = slot(by_age=False)
    metiers: FLMetiers = attrs.field(factory=FLMetiers, converter=FLMetiers)

    def _labels_without_slots(self) -> tuple[Labels, ...]:
        return _time_labels(self.metiers)


class FLFleets(Named[FLFleet]):
    """FLFleets by name."""

    item_class = FLFleet


def _time_labels(parts: FLCatches | FLMetiers) -> tuple[Labels, ...]:
    """The years and seasons of the first part."""
    if not parts:
        return UNDIVIDED
    own = next(iter(parts.values())).labels
    return (UNDIVIDED[0], own["year"], UNDIVIDED[2], own["season"], *UNDIVIDED[4:])
