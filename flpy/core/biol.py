"""FLBiol: a population, without its fishery."""

from __future__ import annotations

import attrs

from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import FLQuants, Named
from flpy.core.par import FLPar
from flpy.core.quant import FLQuant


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


class FLBiols(Named[FLBiol]):
    """FLBiols by name."""

    item_class = FLBiol
