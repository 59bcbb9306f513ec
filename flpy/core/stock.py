"""FLStock and FLBiol: a population with its fishery and without it, each made from the other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from flpy.checks.errors import FlpyError, ResultWarning, unknown, warn, warning_once
from flpy.checks.validators import check_number
from flpy.core import population
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import BiolBase
from flpy.core.named import Named
from flpy.core.population import CATCHES, times
from flpy.core.slots import merging, plus_group
from flpy.core.slots.converting import TOTALS, alike, convert, first_stated, in_common_units
from flpy.core.summaries import StockSummaries
from flpy.text import plural, span

_ICES_PEELS = 5


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLStock(StockSummaries):
    """A stock as an assessment sees it: its catches, its biology, its numbers and its F.

    Each slot is an FLQuant, and all have the same ages and years. A number fills a slot, and a slot
    that is left out is missing (NaN). A sum over ages is missing if a value that it needs is.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    catch, discards, landings, stock : FLQuant or float
        The weight caught, discarded, landed and in the sea, over all ages [t].
    catch_n, discards_n, landings_n : FLQuant or float
        Numbers at age caught, discarded and landed [thousands].
    catch_wt, discards_wt, landings_wt, stock_wt : FLQuant or float
        Mean weights at age [kg].
    stock_n : FLQuant or float
        Numbers at age at the start of the year [thousands].
    m : FLQuant or float
        Natural mortality [1/year, or per season].
    mat : FLQuant or float
        The share of the fish that is mature [0 to 1].
    harvest : FLQuant or float
        Fishing mortality if its units are "f", or a harvest rate if they are "hr". A number is an
        F.
    harvest_spwn, m_spwn : FLQuant or float
        The shares of F and of M that come before spawning [0 to 1].
    plusgroup : int, optional
        The oldest age, if it also holds all older fish.
    fbar_range : (int, int), optional
        The first and the last age of mean F.

    Examples
    --------
    >>> import flpy
    >>> n = flpy.FLQuant([1000, 500], age=[1, 2], year=2020, units="thousands")
    >>> stock = flpy.FLStock(stock_n=n, stock_wt=2, mat=0.5, m_spwn=0, harvest_spwn=0)
    >>> float(stock.ssb())
    1500.0
    """

    def to_units(self, numbers: str | None = None, weights: str | None = None) -> Self:
        """Convert all numbers to one unit, all weights to another, and totals to their product.

        A slot that states no units is taken to have those of the others of its kind. If the totals
        are about a thousand times off what the units imply, a label is wrong: they are then left as
        they are, with a warning.

        Parameters
        ----------
        numbers : str, optional
            Such as "thousands" or "millions". By default they are those of `stock_n`.
        weights : str, optional
            Such as "kg" or "g". By default they are those of `stock_wt`.

        Returns
        -------
        FLStock
            The same stock, whose bare values can be combined.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.to_units(numbers="millions").catch.units
        '1000 t'
        """
        with warning_once():
            changes: dict[str, Any] = in_common_units(self.slots, numbers, weights, self._title())
        return attrs.evolve(self, **changes) if changes else self

    def with_harvest_units(self, units: str) -> Self:
        """Say what `harvest` holds, where its units do not, as with the "NA" of many R files.

        Parameters
        ----------
        units : {"f", "hr"}
            "f" for an instantaneous fishing mortality, or "hr" for a harvest rate.

        Returns
        -------
        FLStock
            The stock with the same values of `harvest`, under these units.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.FLStock(harvest=flpy.FLQuant(0.3, units="NA"), m=0.2)
        >>> float(stock.with_harvest_units("f").z())
        0.5
        """
        if (kind := str(units).lower()) not in ("f", "hr"):
            raise FlpyError(unknown("units of harvest", units, ("f", "hr")))
        if self.harvest.units.lower() in {"f", "hr"} - {kind}:
            raise self._fault(
                f"its harvest is stated to be {self.harvest.units!r}, not {kind!r}. If that is "
                f"wrong, use replace(harvest=stock.harvest.with_units({kind!r}))"
            )
        return attrs.evolve(self, harvest=self.harvest.with_units(kind))

    def update_catch(self) -> Self:
        """Rebuild catch_n and catch_wt from landings and discards, and then the three totals.

        Returns
        -------
        FLStock
            The stock with its new catch, in the units of its landings.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.FLStock(landings_n=30, landings_wt=2, discards_n=10, discards_wt=1)
        >>> float(stock.update_catch().catch)
        70.0
        """
        parts = self._masked("landings_n", "landings_wt", "discards_n", "discards_wt")
        landed, discarded = alike((parts.landings_n, parts.discards_n), "discards_n")
        landed_wt, discarded_wt = alike((parts.landings_wt, parts.discards_wt), "discards_wt")
        catch_n = landed + discarded
        weight = times(landed, landed_wt) + times(discarded, discarded_wt)
        catch_wt = (weight / catch_n).with_units(landed_wt.units).where(catch_n != 0, landed_wt)
        new: dict[str, Any] = {"catch_n": catch_n, "catch_wt": catch_wt}
        return attrs.evolve(self, **new, **attrs.evolve(parts, **new)._totals(*CATCHES))

    def _totals(self, *kinds: str) -> dict[str, Any]:
        known = self._masked(*(kind + ending for kind in kinds for ending in ("_n", "_wt")))
        return {kind: known._sum_of_products(kind) for kind in kinds}

    def update(self, *, stock_n: FLQuant, harvest: FLQuant) -> Self:
        """Take an assessment's numbers and harvest in place of all the old ones.

        Parameters
        ----------
        stock_n : FLQuant
            Numbers at age. They are converted to the units of the stock's own numbers, and taken to
            be in those if they state none.
        harvest : FLQuant
            F at age with the units "f", or a harvest rate with the units "hr".

        Returns
        -------
        FLStock
            The stock with any years that they add, and with `stock` computed again.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> new = stock.update(stock_n=2 * stock.stock_n, harvest=stock.harvest)
        >>> round(float((new.ssb() / stock.ssb()).mean()), 3)
        2.0
        """
        population.harvest_kind(harvest)
        units = first_stated((self.stock_n, self.catch_n, self.landings_n))
        years = [*self.years, *stock_n.years, *harvest.years]
        start, end = min(years), max(years)
        new = attrs.evolve(
            self.window(start, end),
            stock_n=convert(stock_n, units, "stock_n").window(start, end),
            harvest=harvest.window(start, end),
        )
        return attrs.evolve(new, **new._totals("stock"))

    def set_plus_group(self, age: int) -> Self:
        """Make an age the plus group, keeping the numbers of fish in each iteration.

        Parameters
        ----------
        age : int
            Older ages are merged into this one: numbers add up, and weight the means of the other
            slots. An age beyond the oldest spreads the old plus group out, as in equilibrium.

        Returns
        -------
        FLStock
            The stock with this oldest age. Its Fbar range stays below a lower plus group.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> int(stock.set_plus_group(7).ages[-1])
        7
        """
        plus_group.oldest(self.slots, self.ages[0])
        if age == self.ages[-1]:
            return attrs.evolve(self, plusgroup=age)
        changes: dict[str, Any] = {}
        if age > self.ages[-1]:
            changes |= plus_group.spread(self._masked().slots, self.plusgroup, age)
        else:
            last = plus_group.merged(plus_group.oldest(self._masked().slots, age), age)
            changes |= plus_group.with_last_age(self.slots, age, last)
            changes["fbar_range"] = plus_group.fbar_range_below(self.fbar_range, age)
        return attrs.evolve(self, plusgroup=age, **changes)

    @warning_once()
    def simplify(self, *dims: str, spwn_season: int | str | None = None) -> Self:
        """Merge units, seasons and areas into one annual stock.

        It has the same numbers, catch, survivors and SSB. So a year's F and M are the sums over its
        seasons, and the stock's weights are those of the spawning season. A warning says what one
        annual F or weight cannot keep, such as the catch of a fishery late in the year.

        Parameters
        ----------
        *dims : {"unit", "season", "area"}
            The dimensions to merge. By default they are all three.
        spwn_season : int or str, optional
            The season of spawning. By default it is the only one with mature fish, for each unit,
            or the first if fish are mature in all.

        Returns
        -------
        FLStock
            The merged stock.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> sexes = stock.expand(unit=["female", "male"])
        >>> round(float((sexes.simplify().ssb() / sexes.ssb()).mean()), 3)
        1.0
        """
        if wrong := [dim for dim in dims if dim not in merging.ORDER]:
            raise FlpyError(unknown("dimension to merge", wrong[0], merging.ORDER))
        divided = [dim for dim in dims or merging.ORDER if len(self.labels[dim]) > 1]
        if not divided:
            return self
        slots: dict[str, Any] = merging.merge(
            self._masked().slots, divided, spwn_season, self._title()
        )
        new = attrs.evolve(self, **slots)
        for kind, total in new._totals(*TOTALS).items():
            reported = slots[kind]  # It stands in the years without numbers at age.
            mass = uom.biomass(slots[f"{kind}_n"].units, slots[f"{kind}_wt"].units)
            if not np.isnan(total.values).all():
                reported = convert(reported, mass * uom.is_weight(reported.units), kind)
                gaps = total.isna().any() and not reported.isna().all()
                slots[kind] = total.fillna(reported.with_units(total.units)) if gaps else total
        if new.harvest.isna().all() and new.harvest.units in ("f", "hr"):
            slots["harvest"] = new.compute_harvest()
        return attrs.evolve(self, **slots)

    def to_biol(self) -> FLBiol:
        """Give the population without its fishery.

        Returns
        -------
        FLBiol
            Its `spwn` is `m_spwn` and its fecundity is 1. It keeps `harvest_spwn` if that differs
            from `m_spwn`.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> biol = stock.to_biol()
        >>> biol.ssb(stock.harvest).equals(stock.ssb())
        True
        """
        spwn = population.common_value(self.m_spwn, "age")
        differs = (abs(FLQuant.apply(np.subtract, self.harvest_spwn, self.m_spwn)) > 0).any()
        return FLBiol(
            name=self.name,
            desc=self.desc,
            n=self.stock_n,
            m=self.m,
            wt=self.stock_wt,
            mat=self.mat,
            fec=1,  # type: ignore[arg-type]
            spwn=self.m_spwn if spwn is None else spwn,
            harvest_spwn=self.harvest_spwn if differs else None,
            plusgroup=self.plusgroup,
            fbar_range=self.fbar_range,
        )

    @classmethod
    def from_biol(cls, biol: FLBiol, **fishery: Any) -> Self:
        """Make a stock from a population and its fishery.

        Parameters
        ----------
        biol : FLBiol
            The population.
        **fishery : FLQuant or float
            The stock's other slots by name, such as `harvest` and `catch_n`.

        Returns
        -------
        FLStock
            A stock with the same SSB as the population has under that harvest.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> new = flpy.FLStock.from_biol(stock.to_biol(), harvest=stock.harvest)
        >>> new.ssb().equals(stock.ssb())
        True
        """
        before = biol.spwn if biol.harvest_spwn is None else biol.harvest_spwn
        shares = {"mat": biol.mat, "m_spwn": biol.spwn, "harvest_spwn": before}
        fields: dict[str, Any] = {
            **{"stock_n": biol.n, "stock_wt": biol.wt, "m": biol.m},
            **{name: share.expand(age=biol.ages) for name, share in shares.items()},
            **{name: getattr(biol, name) for name in ("name", "desc", "plusgroup", "fbar_range")},
        }
        new = cls(**fields | fishery)
        return attrs.evolve(new, **new._totals("stock"))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLBiol(BiolBase):
    """A population without its fishery: its numbers and its biology.

    Parameters
    ----------
    name, desc : str
        Its name and its description.
    range_as_read, r_extras : optional
        What an R file held beyond the slots, kept so that it can be written back.
    n : FLQuant or float
        Numbers at age at the start of the year or season [thousands].
    m : FLQuant or float
        Natural mortality [1/year, or per season].
    wt : FLQuant or float
        Mean weight at age [kg].
    mat : FLQuant or float
        The share of the fish that is mature [0 to 1].
    fec : FLQuant or float
        Relative fecundity. As in FLCore, `ssb` leaves it out.
    spwn : FLQuant or float
        The share of the year or season that passes before spawning [0 to 1].
    rec : Relationship, optional
        The stock-recruit model that R stored with it.
    plusgroup : int, optional
        The oldest age, if it also holds all older fish.
    fbar_range : (int, int), optional
        The first and the last age of mean F.
    harvest_spwn : FLQuant or float, optional
        The share of F that comes before spawning, if that is not `spwn` [0 to 1].

    Examples
    --------
    >>> import flpy
    >>> n = flpy.FLQuant([1000, 500], age=[1, 2], year=2020, units="thousands")
    >>> float(flpy.FLBiol(n=n, wt=2, mat=0.5, m=0.2, spwn=0).ssb())
    1500.0
    """

    def to_stock(self, **fishery: Any) -> FLStock:
        """Make a stock from this population and its fishery.

        Parameters
        ----------
        **fishery : FLQuant or float
            The stock's other slots by name, such as `harvest` and `catch_n`.

        Returns
        -------
        FLStock
            A stock with the same SSB as the population has under that harvest.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> stock.to_biol().to_stock(harvest=stock.harvest).fbar().equals(stock.fbar())
        True
        """
        return FLStock.from_biol(self, **fishery)


class FLBiols(Named[FLBiol]):
    """FLBiols by name.

    Parameters
    ----------
    items : mapping or iterable
        The FLBiol objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLBiol
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> stock = flpy.example_stocks()["hake"]
    >>> list(flpy.FLBiols([stock.to_biol()]))
    ['hake']
    """

    item_class = FLBiol


class FLStocks(Named[FLStock]):
    """FLStocks by name.

    Parameters
    ----------
    items : mapping or iterable
        The FLStock objects by name, or a list of ones that have names.
    r_extras : mapping, optional
        What an R file held beyond the items, kept so that it can be written back.
    **more : FLStock
        Further items by name.

    Examples
    --------
    >>> import flpy
    >>> stock = flpy.example_stocks()["hake"]
    >>> list(flpy.FLStocks(full=stock, early=stock.window(end=2010)))
    ['full', 'early']
    """

    item_class = FLStock

    def mohns_rho(
        self,
        metric: str | Callable[[FLStock], FLQuant] = "ssb",
        *,
        lag: int = 0,
        peels: int | None = None,
    ) -> FLQuant:
        """Compute Mohn's rho: the mean of (peel - full) / full, in each peel's last year.

        The full assessment is the stock that ends last, and the others are its peels.

        Parameters
        ----------
        metric : str or callable
            The name of one of `FLStock.metrics`, or a function from a stock to an FLQuant.
        lag : int
            Compare this many years before each peel's last. Use 1 for F when each stock ends with a
            year of survivors.
        peels : int, optional
            How many of the latest peels to take. By default all are taken, with a warning if they
            are more than the five that ICES takes.

        Returns
        -------
        FLQuant
            Rho, where 0.2 means that the peels were 20% too high. Its `provenance["peels"]` is the
            number of peels taken.

        References
        ----------
        Mohn (1999), ICES Journal of Marine Science 56: 473-488.

        Examples
        --------
        >>> import flpy
        >>> stock = flpy.example_stocks()["hake"]
        >>> peel = stock.replace(stock_n=1.2 * stock.stock_n).window(end=2016)
        >>> rho = flpy.FLStocks(full=stock, peel=peel).mohns_rho("ssb")
        >>> round(float(rho), 3), rho.provenance["peels"]
        (0.2, 1)
        """
        stocks = sorted(self.values(), key=lambda stock: -stock.years[-1])
        ends = [int(stock.years[-1]) for stock in stocks]
        if len(ends) < 2 or len(set(ends)) < len(ends):
            raise FlpyError(
                f"Mohn's rho needs two or more stocks that end in different years, not {span(ends)}"
            )
        check_number("lag", lag, whole=True)
        count = _count_of_peels(peels, len(stocks) - 1)
        series = (
            s.metrics(metric)[metric] if isinstance(metric, str) else metric(s)
            for s in stocks[: count + 1]
        )
        full, *peeled = alike(series, "a peel")
        errors = [
            FLQuant.apply(np.divide, peel.sel(year=end - lag), full.sel(year=end - lag)) - 1
            for peel, end in zip(peeled, ends[1:], strict=False)
        ]
        rho = (sum(errors[1:], errors[0]) / count).mean("year")
        return FLQuant.wrap(rho.values, tuple(rho.labels.values()), rho.quant, "", {"peels": count})


def _count_of_peels(wanted: int | None, held: int) -> int:
    if wanted is not None:
        check_number("peels", wanted, least=1, most=held, whole=True)
    elif held > _ICES_PEELS:
        warn(
            f"Mohn's rho takes all {plural(held, 'peel')}, where ICES takes {_ICES_PEELS}: "
            f"pass peels={_ICES_PEELS} for ICES's value, or peels={held}",
            ResultWarning,
        )
    return wanted or held
