"""An FLBiol's slots, and the quantities that follow from them."""

from typing import Any, Self

import attrs

from flpy.checks.errors import ResultWarning, warn
from flpy.checks.plausibility import SHARE
from flpy.core import population
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.composite import Composite, as_age, as_age_range, slot
from flpy.core.named import FLQuants
from flpy.core.slots import plus_group
from flpy.core.slots.checking import kind_of, uses

_AT_SPAWNING = ("n", "wt", "m", "spwn", "harvest_spwn")


@attrs.frozen(kw_only=True)
class Relationship:
    """A model that R stored in an FLBiol, as a predictModel.

    Parameters
    ----------
    model : str
        The model's name or its formula. A formula is text, and is never evaluated.
    params : FLPar, optional
        Its parameters.
    quants : mapping of FLQuant
        The FLQuants that the formula names.

    Examples
    --------
    >>> import flpy
    >>> rec = flpy.Relationship(model="bevholt", params=flpy.FLPar(a=1000, b=200))
    >>> flpy.FLBiol(n=1000, rec=rec).rec.model
    'bevholt'
    """

    model: str = ""
    params: FLPar | None = None
    quants: FLQuants = attrs.field(factory=FLQuants, converter=FLQuants)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class BiolBase(Composite):
    """The part of FLBiol that needs no FLStock."""

    n: FLQuant = slot()
    m: FLQuant = slot(units="m")
    wt: FLQuant = slot()
    mat: FLQuant = slot(by_age=None)
    fec: FLQuant = slot(by_age=None)
    spwn: FLQuant = slot(by_age=None)
    rec: Relationship | None = None
    plusgroup: int | None = attrs.field(default=None, converter=as_age)
    fbar_range: tuple[int, int] | None = attrs.field(default=None, converter=as_age_range)
    harvest_spwn: FLQuant | None = slot(by_age=None, optional=True)

    def _at_spawning(
        self, share: FLQuant | float, harvest: FLQuant | None, harvest_spwn: FLQuant | float | None
    ) -> FLQuant:
        SHARE.check("harvest_spwn", harvest_spwn)
        own = self.spwn if self.harvest_spwn is None else self.harvest_spwn
        if harvest is None:
            if harvest_spwn is None and (own > 0).any():
                warn(
                    f"{self._title()} spawns after the start of the year, and fishing before then "
                    "is left out: pass harvest, or harvest_spwn=0 if there is none",
                    ResultWarning,
                )
            harvest = FLQuant(0, units="f")
        kind_of("harvest", harvest.units).check("harvest", harvest)
        before = own if harvest_spwn is None else harvest_spwn
        return population.surviving(self.n, self.wt, share, harvest, self.m, before, self.spwn)

    @uses("mat", *_AT_SPAWNING)
    def ssb(
        self,
        harvest: FLQuant | None = None,
        harvest_spwn: FLQuant | float | None = None,
        *,
        skipna: bool = False,
    ) -> FLQuant:
        """Compute the spawning stock biomass, as `FLStock.ssb` does.

        Parameters
        ----------
        harvest : FLQuant, optional
            F at age with the units "f", or a harvest rate with the units "hr". Without it there is
            a warning if fishing could precede spawning.
        harvest_spwn : FLQuant or float, optional
            The share of `harvest` that comes before spawning [0 to 1]. By default it is the
            population's own `harvest_spwn`, or else `spwn`.
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            Mature biomass at spawning, summed over units [numbers x weight, such as t].

        References
        ----------
        Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

        Examples
        --------
        >>> import flpy
        >>> biol = flpy.FLBiol(n=1000, wt=1, mat=1, m=0.2, spwn=0.5)
        >>> round(float(biol.ssb(flpy.FLQuant(0.4, units="f"))), 1)
        740.8
        """
        return self._at_spawning(self.mat, harvest, harvest_spwn).sum("age", "unit", skipna=skipna)

    @uses(*_AT_SPAWNING)
    def tsb(
        self,
        harvest: FLQuant | None = None,
        harvest_spwn: FLQuant | float | None = None,
        *,
        skipna: bool = False,
    ) -> FLQuant:
        """Compute the total biomass at spawning.

        Parameters
        ----------
        harvest : FLQuant, optional
            F at age with the units "f", or a harvest rate with the units "hr". Without it there is
            a warning if fishing could precede spawning.
        harvest_spwn : FLQuant or float, optional
            The share of `harvest` that comes before spawning [0 to 1]. By default it is the
            population's own `harvest_spwn`, or else `spwn`.
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The biomass of mature and immature fish [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLBiol(n=1000, wt=2, m=0.2, spwn=0).tsb())
        2000.0
        """
        return self._at_spawning(1, harvest, harvest_spwn).sum("age", skipna=skipna)

    @uses("n", "wt")
    def compute_stock(self, *, skipna: bool = False) -> FLQuant:
        """Add up n x wt over the ages.

        Parameters
        ----------
        skipna : bool
            Leave out the ages at which a value is missing. By default the sum is then missing too.

        Returns
        -------
        FLQuant
            The biomass at the start of the year or season [numbers x weight, such as t].

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLBiol(n=1000, wt=2).compute_stock())
        2000.0
        """
        return population.times(self.n, self.wt).sum("age", skipna=skipna)

    @uses("n")
    def recruits(self) -> FLQuant:
        """Give the numbers at the youngest age.

        Returns
        -------
        FLQuant
            Recruits [as `n`]. With seasons, they count only in the one in which they enter.

        Examples
        --------
        >>> import flpy
        >>> float(flpy.FLBiol(n=flpy.FLQuant([1000, 500], age=[1, 2])).recruits())
        1000.0
        """
        return population.recruits(self.n)

    def set_plus_group(self, age: int) -> Self:
        """Merge older ages into one: numbers add up, and weight the means of the other slots.

        Parameters
        ----------
        age : int
            The new plus group.

        Returns
        -------
        FLBiol
            The population with this oldest age.

        Examples
        --------
        >>> import flpy
        >>> biol = flpy.FLBiol(n=flpy.FLQuant([1000, 500, 200], age=[1, 2, 3]))
        >>> biol.set_plus_group(2).n.values.ravel().tolist()
        [1000.0, 700.0]
        """
        old = plus_group.oldest(self._masked().slots, age)
        last = {name: population.weighted_mean(q, old["n"], "age") for name, q in old.items()}
        changes: dict[str, Any] = plus_group.with_last_age(
            self.slots, age, last | {"n": old["n"].sum("age")}
        )
        if age < self.ages[-1]:
            changes["fbar_range"] = plus_group.fbar_range_below(self.fbar_range, age)
        return attrs.evolve(self, plusgroup=age, **changes)

    def _series(self) -> dict[str, FLQuant]:
        return {"recruits": self.recruits(), "biomass": self.compute_stock()}
