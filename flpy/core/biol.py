"""FLBiol: a population, without its fishery."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Self

import attrs

from flpy.checks.errors import FlpyWarning
from flpy.core import collapse, population
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import FLQuants, Named

if TYPE_CHECKING:
    from flpy.core.stock import FLStock


@attrs.frozen(kw_only=True)
class Relationship:
    """A model's name or formula, its parameters and the FLQuants it uses: R's predictModel.

    The formula is text, and is never evaluated.
    """

    model: str = ""
    params: FLPar | None = None
    quants: FLQuants = attrs.field(factory=FLQuants, converter=FLQuants)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLBiol(Composite):
    """Numbers and biology. `spwn` is the share of the year that passes before spawning."""

    n: FLQuant = slot()
    m: FLQuant = slot(units="m")
    wt: FLQuant = slot()
    mat: FLQuant = slot(by_age=None)
    fec: FLQuant = slot(by_age=None)
    spwn: FLQuant = slot(by_age=None)
    rec: Relationship | None = None
    plusgroup: int | None = attrs.field(default=None, converter=as_age)
    fbar_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)

    def _at_spawning(self, share: Any, harvest: FLQuant | None, harvest_spwn: Any) -> FLQuant:
        before = self.spwn if harvest_spwn is None else harvest_spwn
        if harvest is None:
            if harvest_spwn is None and (self.spwn > 0).any():
                warnings.warn(
                    f"{self._title()} spawns after the start of the year, and fishing before then "
                    "is left out: pass harvest, or harvest_spwn=0 if there is none",
                    FlpyWarning,
                    stacklevel=3,
                )
            harvest = FLQuant(0, units="f")
        return population.surviving(self.n, self.wt, share, harvest, self.m, before, self.spwn)

    def ssb(
        self,
        harvest: FLQuant | None = None,
        harvest_spwn: FLQuant | float | None = None,
        *,
        skipna: bool = False,
    ) -> FLQuant:
        """Mature biomass at spawning, summed over units, as `FLStock.ssb` computes it.

        `harvest_spwn` is the share of `harvest` that comes before spawning, by default `spwn`.
        """
        return self._at_spawning(self.mat, harvest, harvest_spwn).sum("age", "unit", skipna=skipna)

    def tsb(
        self,
        harvest: FLQuant | None = None,
        harvest_spwn: FLQuant | float | None = None,
        *,
        skipna: bool = False,
    ) -> FLQuant:
        """Total biomass at spawning."""
        return self._at_spawning(1, harvest, harvest_spwn).sum("age", skipna=skipna)

    def compute_stock(self, *, skipna: bool = False) -> FLQuant:
        """Biomass at the start of the year or season: the sum of n x wt."""
        return population.times(self.n, self.wt).sum("age", skipna=skipna)

    def recruits(self) -> FLQuant:
        """Numbers at the youngest age. With seasons, they count only in the one they enter in."""
        return population.recruits(self.n)

    def set_plus_group(self, age: int) -> Self:
        """Merge older ages into `age`: numbers add up, and weight the means of the rest."""
        old = collapse.oldest(self.slots, age)
        last = {name: population.weighted_mean(q, old["n"], "age") for name, q in old.items()}
        changes: dict[str, Any] = collapse.with_last_age(
            self.slots, age, last | {"n": old["n"].sum("age")}
        )
        if age < self.ages[-1]:
            changes["fbar_range"] = collapse.fbar_range_below(self.fbar_range, age)
        return attrs.evolve(self, plusgroup=age, **changes)

    def to_stock(self, **fishery: Any) -> FLStock:
        """A stock with this population. Pass the fishery's slots, such as `harvest`, by name."""
        from flpy.core.stock import FLStock

        return FLStock.from_biol(self, **fishery)


class FLBiols(Named[FLBiol]):
    """FLBiols by name."""

    item_class = FLBiol
