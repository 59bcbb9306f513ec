"""FLStock: a stock's catches, biology and assessed state."""

from __future__ import annotations

import attrs

from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import Named
from flpy.core.quant import FLQuant


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLStock(Composite):
    """A stock as an assessment sees it. The units of `harvest` are "f" or "hr"."""

    catch: FLQuant = slot(by_age=False)
    catch_n: FLQuant = slot()
    catch_wt: FLQuant = slot()
    discards: FLQuant = slot(by_age=False)
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    landings: FLQuant = slot(by_age=False)
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    stock: FLQuant = slot(by_age=False)
    stock_n: FLQuant = slot()
    stock_wt: FLQuant = slot()
    m: FLQuant = slot(units="m")
    mat: FLQuant = slot()
    harvest: FLQuant = slot(units="f")
    harvest_spwn: FLQuant = slot()
    m_spwn: FLQuant = slot()
    plusgroup: int | None = attrs.field(default=None, converter=as_age)
    fbar_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)


class FLStocks(Named[FLStock]):
    """FLStocks by name."""

    item_class = FLStock
