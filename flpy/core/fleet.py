"""Fleets, their métiers, and what each métier catches of each stock."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr

from flpy.core.arrays.labels import UNDIVIDED, Labels
from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatches
from flpy.core.composite import Composite, slot
from flpy.core.named import Named
from flpy.core.population import mean_over, solve_f, weighted_mean
from flpy.core.slots import views
from flpy.core.slots.checking import calculate, require_possible
from flpy.core.slots.converting import convert
from flpy.core.slots.verifying import flag
from flpy.core.stock import FLBiol, FLStock
from flpy.core.totals import CatchTotals, Record
from flpy.text import listed, span


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLMetier(Composite, CatchTotals):
    """One way of fishing within a fleet.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    gear : str
        The name of its gear.
    effshare : FLQuant or float
        Its share of the fleet's effort [0 to 1].
    vcost : FLQuant or float
        Its variable cost [money/effort].
    catches : mapping of FLCatch
        What it catches, by the name of the stock.

    Examples
    --------
    >>> import flpy
    >>> otter = flpy.FLMetier(effshare=1, catches={"cod": flpy.FLCatch(landings=60)})
    >>> otter.stocks
    ('cod',)
    """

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

    def _facts(self) -> dict[str, str]:
        return super()._facts() | {"stocks": listed(self.stocks)}

    def _series(self) -> dict[str, FLQuant]:
        landings = {f"landings of {stock}": self.landings(stock) for stock in self.stocks}
        return {"effshare": self.effshare} | landings

    def _dataset(self) -> xr.Dataset:
        return _with_parts(self, self.catches)


class FLMetiers(Named[FLMetier]):
    """FLMetiers by name.

    Parameters
    ----------
    items : mapping or iterable
        The FLMetier objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLMetier
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> list(flpy.FLMetiers(otter=flpy.FLMetier(effshare=0.6), beam=flpy.FLMetier(effshare=0.4)))
    ['otter', 'beam']
    """

    item_class = FLMetier
    _dim = "metier"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLFleet(Composite, CatchTotals):
    """A fleet and its métiers.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    effort : FLQuant or float
        Its effort [such as days].
    fcost : FLQuant or float
        Its fixed cost [money].
    capacity : FLQuant or float
        The most effort that it can exert [as `effort`].
    crewshare : FLQuant or float
        The crew's share of the revenue [0 to 1].
    metiers : mapping of FLMetier
        Its métiers by name.

    Examples
    --------
    >>> import flpy
    >>> otter = flpy.FLMetier(effshare=1, catches={"cod": flpy.FLCatch(landings=60)})
    >>> float(flpy.FLFleet(effort=100, metiers={"otter": otter}).landings("cod"))
    60.0
    """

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
            yield from flag("the effort shares do not add up to 1", off)
        for name, metier in self.metiers.items():
            yield from (f"métier {name}: {problem}" for problem in metier.verify(tolerance))

    def _contents(self) -> Iterator[str]:
        for name, metier in self.metiers.items():
            yield f"{name} catches {', '.join(metier.catches) or 'nothing'}"

    def _facts(self) -> dict[str, str]:
        return super()._facts() | {"métiers": listed(self.metiers), "stocks": listed(self.stocks)}

    def _series(self) -> dict[str, FLQuant]:
        landings = {f"landings of {stock}": self.landings(stock) for stock in self.stocks}
        return {"effort": self.effort} | landings

    def _dataset(self) -> xr.Dataset:
        return _with_parts(self, self.metiers)


class FLFleets(Named[FLFleet], CatchTotals):
    """FLFleets by name.

    Parameters
    ----------
    items : mapping or iterable
        The FLFleet objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLFleet
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
    >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
    >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
    >>> fleets.stocks
    ('cod',)
    """

    item_class = FLFleet
    _dim = "fleet"

    def _records(self) -> Iterator[Record]:
        for name, fleet in self.items():
            yield from (record._replace(fleet=name) for record in fleet._records())

    def effort(self, fleet: str, metier: str | None = None) -> FLQuant:
        """Give a fleet's effort, or the part of it that goes to one métier.

        Parameters
        ----------
        fleet : str
            The fleet's name.
        metier : str, optional
            The name of one of its métiers.

        Returns
        -------
        FLQuant
            Effort [as the fleet's].

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> float(fleets.effort("trawl", "otter"))
        100.0
        """
        whole = calculate(self[fleet], ["effort"], lambda fleet: fleet.effort)
        if metier is None:
            return whole
        share = calculate(self[fleet].metiers[metier], ["effshare"], lambda part: part.effshare)
        return (whole * share).with_units(whole.units)

    def partial_f(
        self,
        stock: FLStock | FLBiol,
        *,
        fleet: str | None = None,
        metier: str | None = None,
        by_age: bool = False,
    ) -> FLQuant:
        """Compute the part of F that a fleet or a métier causes: F times its share of the catch.

        Parameters
        ----------
        stock : FLStock or FLBiol
            The catches are those filed under its name. An FLStock brings its own F and total catch.
            For an FLBiol, F is solved from the catch of all these fleets, with its units summed.
        fleet, metier : str, optional
            The one to take. By default the result covers them all.
        by_age : bool
            Give F at each age, and not its mean over the Fbar range.

        Returns
        -------
        FLQuant
            Partial F [1/year, or per season].

        Examples
        --------
        >>> import flpy
        >>> cod = flpy.FLCatch(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1, price=3)
        >>> otter = flpy.FLMetier(effshare=1, catches={"cod": cod})
        >>> fleets = flpy.FLFleets(trawl=flpy.FLFleet(effort=100, metiers={"otter": otter}))
        >>> cod = flpy.FLStock(name="cod", catch_n=160, harvest=0.4)
        >>> float(fleets.partial_f(cod, fleet="trawl", by_age=True))
        0.1
        """
        part = self.catch_at_age(stock.name, fleet=fleet, metier=metier)
        if isinstance(stock, FLStock):
            stock = stock.simplify("unit")
            require_possible(stock, "harvest", "catch_n")
            f, whole = stock.harvest, stock.catch_n
        else:
            require_possible(stock, "n", "m")
            whole = self.catch_at_age(stock.name)
            f = solve_f(stock.n.sum("unit"), whole, weighted_mean(stock.m, stock.n, "unit"))
        part = convert(part, whole.units, "the fleet's catch in numbers")
        share = FLQuant.apply(np.divide, part, whole).where(part != 0, 0)
        partial = (f * share).with_units(f.units)
        return partial if by_age else mean_over(partial, stock.fbar_range, stock._title())


def _with_parts(whole: Composite, parts: FLCatches | FLMetiers) -> xr.Dataset:
    """The slots of a métier or a fleet, which have no age, beside those of its parts."""
    own = views.dataset(whole.slots, whole.labels)
    own = own.squeeze([x for x in own.dims if own.sizes[x] == 1 and x != "year"], drop=True)
    both = views.aligned({"own": own, "parts": parts._dataset()})
    return both["own"].assign(both["parts"].data_vars)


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
