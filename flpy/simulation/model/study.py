"""A study: stocks, fleets, their management, and the years to project."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Self

import attrs

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.validators import at_least, instance_of, one_of
from flpy.core.fleet import FLFleet
from flpy.procedure.procedure import Procedure
from flpy.simulation.common.settings import Frozen, setting
from flpy.simulation.model.fleets import FleetModel
from flpy.simulation.model.stocks import StockModel, Uncertainty
from flpy.text import plural

MAX_YEARS = 2000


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
    """All that a projection needs. Change it with `attrs.evolve` or the `with_` methods."""

    stocks: Mapping[str, StockModel] = setting(validator=_holding(StockModel))
    #: FleetModels, or bare FLFleets, which then stop at their first quota.
    fleets: Mapping[str, FleetModel] = attrs.field(
        converter=_fleets, validator=_holding(FleetModel)
    )
    #: The first and the last year to project.
    years: tuple[int, int] = attrs.field(converter=year_range)
    #: So many of the first projected years are left out of the results.
    spin_up: int = attrs.field(default=0, validator=at_least(0, whole=True))
    uncertainty: Uncertainty = attrs.field(factory=Uncertainty, validator=instance_of(Uncertainty))
    #: Whether retention splits the "numbers" caught or, as in FLBEIA, their "weight".
    split: str = attrs.field(default="numbers", validator=one_of("numbers", "weight"))
    #: Whether quota that is left after one season passes to the year's later seasons.
    carry_quota: bool = True
    #: Take FLBEIA's short cuts in SSB and in seasonal weights, so that results agree with it.
    like_flbeia: bool = False
    #: Groups of stocks with one TAC: their TACs are added, and shared out by biomass.
    pools: tuple[tuple[str, ...], ...] = attrs.field(default=(), converter=_pools)
    #: After this year, an input that is missing is that of the year before. See `until`.
    carry_after: int | None = None
    #: Fish the first year at the input effort, and keep the given TACs in the second.
    intermediate_year: bool = False
    name: str = ""
    #: The file that each of FLBEIA's objects came from.
    sources: Mapping[str, str] = setting(Frozen({}))
    #: Those objects as they were read, so that results can be handed back to R.
    flbeia: Any = None

    def __attrs_post_init__(self) -> None:
        if self.years[0] + self.spin_up > self.years[1]:
            raise FlpyError(
                f"a spin_up of {self.spin_up} years leaves no results of "
                f"{self.years[0]}-{self.years[1]}"
            )

    def with_stocks(self, *names: str, **changes: Any) -> Self:
        """A copy with these `StockModel` settings, for the named stocks or for all."""
        new = {n: changed(self.stocks[n], changes) for n in _chosen("stock", names, self.stocks)}
        return attrs.evolve(self, stocks={**self.stocks, **new})

    def with_fleets(self, *names: str, **changes: Any) -> Self:
        """A copy with these `FleetModel` settings, for the named fleets or for all."""
        new = {n: changed(self.fleets[n], changes) for n in _chosen("fleet", names, self.fleets)}
        return attrs.evolve(self, fleets={**self.fleets, **new})

    def with_procedure(self, *names: str, **changes: Any) -> Self:
        """A copy with these `Procedure` settings, for the named stocks or for all."""
        study = self
        for name in _chosen("stock", names, self.stocks):
            old = self.stocks[name].procedure
            if old is None and "decide" not in changes:
                raise FlpyError(f"stock {name} has fixed TACs: give it a rule first")
            new = changed(old or Procedure(decide=changes["decide"]), changes)
            study = study.with_stocks(name, procedure=new)
        return study

    def with_rule(self, rule: Any, *names: str) -> Self:
        """A copy in which `rule` advises on the named stocks, or on all. None fixes the TACs."""
        if rule is None:
            return self.with_stocks(*names, procedure=None)
        return self.with_procedure(*names, decide=rule)

    def with_uncertainty(self, **changes: Any) -> Self:
        """A copy with these `Uncertainty` settings."""
        return attrs.evolve(self, uncertainty=changed(self.uncertainty, changes))

    def until(self, year: int) -> Self:
        """A copy that ends in `year`. Where the inputs end before it, their last year repeats."""
        first, last = self.years
        if year < first:
            raise FlpyError(f"cannot end in {year}: the projection starts in {first}")
        carry_after = last if self.carry_after is None else self.carry_after
        return attrs.evolve(self, years=(first, year), carry_after=carry_after)

    def __repr__(self) -> str:
        title = f"Study {self.name!r}" if self.name else "Study"
        parts = (*self.stocks.items(), *self.fleets.items())
        lines = (f"\n  {name}: {repr(part).partition(': ')[2]}" for name, part in parts)
        sizes = f"{plural(len(self.stocks), 'stock')}, {plural(len(self.fleets), 'fleet')}"
        return f"{title}: {sizes}, {self.years[0]}-{self.years[1]}{''.join(lines)}"
