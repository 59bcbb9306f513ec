"""A study: stocks, fleets, their management, and the years to project."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any, Self

import attrs

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import doubt
from flpy.checks.validators import at_least, instance_of, one_of
from flpy.core.fleet import FLFleet
from flpy.procedure.procedure import Procedure
from flpy.simulation.common.settings import Frozen, setting
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import StockModel, Uncertainty
from flpy.text import plural

MAX_YEARS = 2000
_USUAL_YEARS = 150


def _fleets(fleets: Any) -> Any:
    if not isinstance(fleets, Mapping):
        return fleets
    return Frozen(
        {name: FleetModel(fleet=x) if isinstance(x, FLFleet) else x for name, x in fleets.items()}
    )


def _holding(kind: type) -> Any:
    def check(_: object, field: Any, parts: Any) -> None:
        if not isinstance(parts, Mapping) or not parts:
            raise FlpyError(f"{field.name} must map at least one name to a {kind.__name__}")
        for name, part in parts.items():
            if not isinstance(name, str) or not isinstance(part, kind):
                found = type(part).__name__
                raise FlpyError(f"{field.name} maps names to {kind.__name__}s: {name!r} is {found}")

    return check


def year_range(years: Any) -> tuple[int, int]:
    ends = (years[0], years[-1]) if isinstance(years, range) and years else tuple(years)
    if len(ends) != 2 or not all(isinstance(year, Integral) for year in ends) or ends[0] > ends[1]:
        raise FlpyError(f"years is the first and the last year to project, not {years!r}")
    if ends[1] - ends[0] >= MAX_YEARS:
        raise FlpyError(
            f"cannot project from {ends[0]} until {ends[1]}: the limit is {MAX_YEARS} years"
        )
    return int(ends[0]), int(ends[1])


def _pools(pools: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, pools))


def changed(part: Any, changes: Mapping[str, Any]) -> Any:
    """`attrs.evolve`, with a plain message for a misspelt setting."""
    known = attrs.fields_dict(type(part))
    for name in changes:
        if name not in known:
            raise FlpyError(unknown(f"{type(part).__name__} setting", name, known))
    return attrs.evolve(part, **changes)


def _chosen(kind: str, names: Iterable[str], parts: Mapping[str, Any]) -> tuple[str, ...]:
    for name in (names := tuple(names)):
        if name not in parts:
            raise FlpyError(unknown(kind, name, parts))
    return names or tuple(parts)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Study:
    """All that a projection needs: stocks, fleets, their management and the years.

    A study cannot be changed. Make a changed copy with `attrs.evolve` or the ``with_`` methods.

    Parameters
    ----------
    stocks : mapping of str to StockModel
        The stocks, by name.
    fleets : mapping of str to FleetModel or FLFleet
        The fleets, by name. A bare FLFleet stops at its first quota.
    years : tuple of int
        The first and the last year to project.
    spin_up : int, optional
        So many of the first projected years are left out of the results.
    uncertainty : Uncertainty, optional
        The noise in the operating model.
    split : {"numbers", "weight"}, optional
        Whether retention splits the numbers caught or, as in FLBEIA, their weight.
    carry_quota : bool, optional
        Whether quota that is left after one season passes to the year's later seasons.
    like_flbeia : bool, optional
        Take FLBEIA's short cuts in SSB and in seasonal weights, so that results agree with it.
    pools : sequence of sequences of str, optional
        Groups of stocks with one TAC: their TACs are added, and shared out by biomass.
    carry_after : int, optional
        After this year, an input that is missing is that of the year before. `until` sets it.
    intermediate_year : bool, optional
        Fish the first year at the input effort, and keep the given TACs in the second, as ICES's
        mixed-fisheries group does.
    name : str, optional
        The title of the results.
    sources : mapping, optional
        The file that each of FLBEIA's objects came from.
    flbeia : mapping, optional
        Those objects as they were read, so that results can be handed back to R.

    Examples
    --------
    >>> import flpy
    >>> example = flpy.example_study()
    >>> study = flpy.Study(stocks=example.stocks, fleets=example.fleets, years=(2018, 2019))
    >>> flpy.run(study).year.values.tolist()
    [2018, 2019]
    """

    stocks: Mapping[str, StockModel] = setting(validator=_holding(StockModel))
    fleets: Mapping[str, FleetModel] = attrs.field(
        converter=_fleets, validator=_holding(FleetModel)
    )
    years: tuple[int, int] = attrs.field(converter=year_range)
    spin_up: int = attrs.field(default=0, validator=at_least(0, whole=True))
    uncertainty: Uncertainty = attrs.field(factory=Uncertainty, validator=instance_of(Uncertainty))
    split: str = attrs.field(default="numbers", validator=one_of("numbers", "weight"))
    carry_quota: bool = True
    like_flbeia: bool = False
    pools: tuple[tuple[str, ...], ...] = attrs.field(default=(), converter=_pools)
    carry_after: int | None = None
    intermediate_year: bool = False
    name: str = ""
    sources: Mapping[str, str] = setting(Frozen({}))
    flbeia: Mapping[str, Any] | None = None

    def __attrs_post_init__(self) -> None:
        if self.years[0] + self.spin_up > self.years[1]:
            raise FlpyError(
                f"a spin_up of {self.spin_up} years leaves no results of "
                f"{self.years[0]}-{self.years[1]}"
            )

    def with_stocks(self, *names: str, **changes: Any) -> Self:
        """A copy with these `StockModel` settings, for the named stocks or for all.

        Parameters
        ----------
        *names : str
            The stocks to change. With no names, all are changed.
        **changes : object
            New values for arguments of `StockModel`.

        Returns
        -------
        Study
            A changed copy.

        Examples
        --------
        >>> import flpy
        >>> study = flpy.example_study().until(2020)
        >>> study.with_stocks("hake", tac=50_000).stocks["hake"].tac
        50000
        """
        new = {n: changed(self.stocks[n], changes) for n in _chosen("stock", names, self.stocks)}
        return attrs.evolve(self, stocks={**self.stocks, **new})

    def with_fleets(self, *names: str, **changes: Any) -> Self:
        """A copy with these `FleetModel` settings, for the named fleets or for all.

        Parameters
        ----------
        *names : str
            The fleets to change. With no names, all are changed.
        **changes : object
            New values for arguments of `FleetModel`.

        Returns
        -------
        Study
            A changed copy.

        Examples
        --------
        >>> import flpy
        >>> study = flpy.example_study().until(2020)
        >>> study.with_fleets(effort_rule="max").fleets["netters"].effort_rule
        'max'
        """
        new = {n: changed(self.fleets[n], changes) for n in _chosen("fleet", names, self.fleets)}
        return attrs.evolve(self, fleets={**self.fleets, **new})

    def with_procedure(self, *names: str, **changes: Any) -> Self:
        """A copy with these `Procedure` settings, for the named stocks or for all.

        Parameters
        ----------
        *names : str
            The stocks to change. With no names, all are changed.
        **changes : object
            New values for arguments of `Procedure`.

        Returns
        -------
        Study
            A changed copy.

        Examples
        --------
        >>> import flpy
        >>> study = flpy.example_study().until(2020)
        >>> study.with_procedure("hake", data_lag=0).stocks["hake"].procedure.data_lag
        0
        """
        study = self
        for name in _chosen("stock", names, self.stocks):
            old = self.stocks[name].procedure
            if old is None and "decide" not in changes:
                raise FlpyError(f"stock {name} has fixed TACs: give it a rule first")
            new = changed(old or Procedure(decide=changes["decide"]), changes)
            study = study.with_stocks(name, procedure=new)
        return study

    def with_rule(self, rule: Callable[..., Any] | None, *names: str) -> Self:
        """A copy in which a rule advises on the named stocks, or on all.

        Parameters
        ----------
        rule : callable or None
            A rule such as `IcesRule`, or your own function. None fixes the TACs.
        *names : str
            The stocks to change. With no names, all are changed.

        Returns
        -------
        Study
            A changed copy.

        Examples
        --------
        >>> import flpy
        >>> study = flpy.example_study().until(2020)
        >>> study.with_rule(None, "hake").stocks["hake"]
        StockModel: segreg recruitment; fixed TACs
        """
        if rule is None:
            return self.with_stocks(*names, procedure=None)
        return self.with_procedure(*names, decide=rule)

    def with_uncertainty(self, **changes: Any) -> Self:
        """A copy with these `Uncertainty` settings.

        Parameters
        ----------
        **changes : object
            New values for arguments of `Uncertainty`.

        Returns
        -------
        Study
            A changed copy.

        Examples
        --------
        >>> import flpy
        >>> study = flpy.example_study().until(2020)
        >>> study.with_uncertainty(recruitment_sd=0.5).uncertainty.recruitment_sd
        0.5
        """
        return attrs.evolve(self, uncertainty=changed(self.uncertainty, changes))

    def until(self, year: int) -> Self:
        """A copy that ends in another year.

        Parameters
        ----------
        year : int
            The last year to project. Where the inputs end before it, their last year repeats.

        Returns
        -------
        Study
            A changed copy.

        Examples
        --------
        >>> import flpy
        >>> flpy.example_study().until(2040).years
        (2018, 2040)
        """
        first, last = self.years
        if year < first:
            raise FlpyError(f"cannot end in {year}: the projection starts in {first}")
        carry_after = last if self.carry_after is None else self.carry_after
        study = attrs.evolve(self, years=(first, year), carry_after=carry_after)
        if year - last > _USUAL_YEARS:
            doubt(f"until {year} adds {year - last:,} years to the study: is the year mistyped?")
        return study

    def __repr__(self) -> str:
        title = f"Study {self.name!r}" if self.name else "Study"
        parts = (*self.stocks.items(), *self.fleets.items())
        lines = (f"\n  {name}: {repr(part).partition(': ')[2]}" for name, part in parts)
        sizes = f"{plural(len(self.stocks), 'stock')}, {plural(len(self.fleets), 'fleet')}"
        return f"{title}: {sizes}, {self.years[0]}-{self.years[1]}{''.join(lines)}"
