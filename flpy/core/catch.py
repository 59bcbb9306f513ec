"""FLCatch: what one métier catches of one stock."""

from collections.abc import Iterator

import attrs
import numpy as np

from flpy.core.arrays import units as uom
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite, as_age, slot
from flpy.core.named import Named
from flpy.core.population import times
from flpy.core.slots.checking import uses
from flpy.core.slots.converting import add_up, convert
from flpy.core.slots.verifying import flag

_LANDINGS = ("landings", "landings_n", "landings_wt")
_DISCARDS = ("discards", "discards_n", "discards_wt")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLCatch(Composite):
    """What one métier catches of one stock.

    In a study, catch follows Cobb-Douglas: catch_q effort^alpha biomass^beta.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    landings, discards : FLQuant or float
        The weight landed and discarded, over all ages [t].
    landings_n, discards_n : FLQuant or float
        Numbers at age landed and discarded [thousands].
    landings_wt, discards_wt : FLQuant or float
        Mean weights at age [kg].
    landings_sel, discards_sel : FLQuant or float
        The shares of the catch at age that are landed and discarded [0 to 1].
    catch_q : FLQuant, FLPar or float
        Catchability [1/effort]. FLFishery keeps it as parameters.
    alpha, beta : FLQuant or float
        The elasticities of catch to effort and to biomass.
    price : FLQuant or float
        The price of the landings [such as EUR/t].
    catch, catch_n, catch_wt, catch_sel : FLQuant, optional
        The whole catch, if the source stored it.
    plusgroup : int, optional
        The oldest age, if it also holds all older fish.

    Examples
    --------
    >>> import flpy
    >>> catch = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1)
    >>> float(catch.compute_catch())
    70.0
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

    @uses(*_LANDINGS)
    def compute_landings(self) -> FLQuant:
        """Add up landings_n x landings_wt, or give the stored total if there are no numbers.

        Returns
        -------
        FLQuant
            The weight landed [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLCatch(landings_n=30, landings_wt=2).compute_landings())
        60.0
        """
        return self._weight(self.landings, self.landings_n, self.landings_wt)

    @uses(*_DISCARDS)
    def compute_discards(self) -> FLQuant:
        """Add up discards_n x discards_wt, or give the stored total if there are no numbers.

        Returns
        -------
        FLQuant
            The weight discarded [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLCatch(discards_n=10, discards_wt=0.5).compute_discards())
        5.0
        """
        return self._weight(self.discards, self.discards_n, self.discards_wt)

    @uses("catch", *_LANDINGS, *_DISCARDS)
    def compute_catch(self) -> FLQuant:
        """Add landings and discards, or give the stored catch where one of them is missing.

        Returns
        -------
        FLQuant
            The weight caught [as the landings].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLCatch(landings=60, discards=5).compute_catch())
        65.0
        """
        parts = add_up((self.compute_landings(), self.compute_discards()), "the discards")
        return _or_stored(parts, self.catch, "catch")

    @uses("catch_n", "landings_n", "discards_n")
    def compute_catch_n(self) -> FLQuant:
        """Add the numbers landed and discarded, or give the stored ones where either is missing.

        Returns
        -------
        FLQuant
            The numbers caught at age [as `landings_n`].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLCatch(landings_n=30, discards_n=10).compute_catch_n())
        40.0
        """
        parts = add_up((self.landings_n, self.discards_n), "discards_n")
        return _or_stored(parts, self.catch_n, "catch_n")

    @uses("price", *_LANDINGS)
    def revenue(self) -> FLQuant:
        """Add up landings_n x landings_wt x price over the ages.

        Returns
        -------
        FLQuant
            The value of the landings [the price's currency, such as EUR].

        Examples
        --------
        >>> import flpy
        >>> landings, price = flpy.FLQuant(60, units="t"), flpy.FLQuant(2.5, units="EUR/kg")
        >>> revenue = flpy.FLCatch(landings=landings, price=price).revenue()
        >>> float(revenue), revenue.units
        (150000.0, 'EUR')
        """
        by_age = self.price.shape[0] > 1
        landed = times(self.landings_n, self.landings_wt) if by_age else self.compute_landings()
        per = self.price.units.partition("/")[2]
        is_known = self.landings_n.isna().all() or uom.biomass(
            self.landings_n.units, self.landings_wt.units
        )
        if is_known and uom.is_weight(per) and uom.is_weight(landed.units):
            landed = landed.to_units(per)
        return times(landed, self.price).sum("age")

    def _problems(self, tolerance: float) -> Iterator[str]:
        off = abs(FLQuant.apply(np.add, self.landings_sel, self.discards_sel) - 1) > 1e-6
        return flag("landings_sel and discards_sel do not add up to 1", off)

    def _series(self) -> dict[str, FLQuant]:
        return {"landings": self.compute_landings(), "discards": self.compute_discards()}


def _or_stored(computed: FLQuant, stored: FLQuant | None, name: str) -> FLQuant:
    return computed if stored is None else computed.fillna(convert(stored, computed.units, name))


class FLCatches(Named[FLCatch]):
    """FLCatch objects by the name of their stock.

    Parameters
    ----------
    items : mapping or iterable
        The FLCatch objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLCatch
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> list(flpy.FLCatches(cod=flpy.FLCatch(landings=60), ling=flpy.FLCatch(landings=5)))
    ['cod', 'ling']
    """

    item_class = FLCatch
    _dim = "stock"
