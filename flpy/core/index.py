"""Survey and commercial indices of abundance."""

from __future__ import annotations

import attrs

from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import Named
from flpy.core.quant import FLQuant

_as_share = attrs.converters.optional(float)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Index(Composite):
    """What both kinds of index hold. `startf` and `endf` time it, as fractions of the year."""

    index: FLQuant = slot(by_age=None)
    index_var: FLQuant = slot(by_age=None)
    catch_n: FLQuant = slot(by_age=None)
    catch_wt: FLQuant = slot(by_age=None)
    effort: FLQuant = slot(by_age=False)
    sel_pattern: FLQuant = slot(by_age=None)
    index_q: FLQuant = slot(by_age=None)
    distribution: str = ""
    plusgroup: int | None = attrs.field(default=None, converter=as_age)
    startf: float | None = attrs.field(default=None, converter=_as_share)
    endf: float | None = attrs.field(default=None, converter=_as_share)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndex(Index):
    """An index by age."""

    index: FLQuant = slot()
    type: str = ""


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndexBiomass(Index):
    """An index of the biomass of the ages in `age_range`."""

    index: FLQuant = slot(by_age=False)
    index_var: FLQuant = slot(by_age=False)
    index_q: FLQuant = slot(by_age=False)
    age_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)


class FLIndices(Named[Index]):
    """Indices of either kind, by name."""

    item_class = Index
