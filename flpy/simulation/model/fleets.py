"""How a study describes a fleet: its data, its behaviour and its economy."""

from collections.abc import Mapping
from typing import Any

import attrs

from flpy.checks.validators import instance_of, names, one_of
from flpy.core.fleet import FLFleet
from flpy.simulation.common.settings import Frozen, Input, setting
from flpy.text import plural

#: Besides these, an effort rule may be the name of a stock.
EFFORT_RULES = ("fixed", "min", "max", "mean", "prev")


@attrs.frozen(kw_only=True, eq=False)
class ElasticPrice:
    """price = base_price (base_landings / landings)^elasticity, at each age."""

    base_price: Input = setting()
    base_landings: Input = setting()
    elasticity: Input = setting()
    #: The landings are those of all fleets, or else the métier's own.
    total: bool = True
    #: Without `total`, the landings are those of all the fleet's métiers.
    whole_fleet: bool = False


@attrs.frozen(kw_only=True, eq=False)
class Costs:
    """A fleet's costs per season, beyond the fcost, vcost and crewshare of its FLFleet."""

    #: The number of vessels, each of which bears `fcost` and `capital_cost`.
    vessels: Input = setting(1.0)
    #: Per unit of effort.
    fuel_cost: Input = setting(0.0)
    #: Fixed wages, in all.
    salaries: Input = setting(0.0)
    #: Per vessel and year. It counts towards break-even revenue, and not against profit.
    capital_cost: Input = setting(0.0)


@attrs.frozen(kw_only=True, eq=False)
class Capital:
    """Capacity follows profit: FLBEIA's SCD. It grows only while at least 99% of it is in use."""

    #: The share of (revenue - break-even revenue) / revenue by which capacity moves.
    invest_share: Input = setting()
    #: The most by which capacity falls and rises in a year, as shares of itself.
    max_decrease: Input = setting()
    max_increase: Input = setting()
    #: The effort that one vessel can make in a season.
    max_days: Input = setting()


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FleetModel:
    """One fleet of a study.

    A setting may change over time, as in `effort_rule={2018: "prev", 2021: "min"}`.
    """

    fleet: FLFleet = attrs.field(validator=instance_of(FLFleet))
    #: Among the efforts that would take each quota: the "min", "max" or "mean", the one nearest
    #: last year's ("prev"), or that of a named stock. "fixed" keeps the fleet's own effort.
    effort_rule: Any = setting("min")
    #: The stocks that the effort rule looks at; None for all that the fleet catches.
    limiting_stocks: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(names)
    )
    #: What its quotas count: "catch" or "landings". May be by stock.
    quota_counts: Any = setting("catch", one_of("catch", "landings"))
    #: Whether fish caught beyond the quota are discarded, or landed. May be by stock.
    discard_over_quota: Any = setting(True, one_of(True, False))
    #: Where true, the quota counts all catch, and the fleet stops when it is taken, whatever its
    #: effort rule. May be by stock, as in `{"hake": {2021: True}}`.
    landing_obligation: Any = setting(False, one_of(True, False))
    #: Prices that follow landings, as {métier: {stock: ElasticPrice}}.
    prices: Mapping[str, Mapping[str, ElasticPrice]] = setting(Frozen({}), instance_of(Mapping))
    costs: Costs = attrs.field(factory=Costs, validator=instance_of(Costs))
    capital: Capital | None = attrs.field(default=None, validator=instance_of(Capital, type(None)))

    @property
    def stocks(self) -> tuple[str, ...]:
        """The stocks that it catches."""
        metiers = self.fleet.metiers.values()
        return tuple(dict.fromkeys(stock for metier in metiers for stock in metier.catches))

    def __repr__(self) -> str:
        return (
            f"FleetModel: {plural(len(self.fleet.metiers), 'métier')} on {', '.join(self.stocks)}; "
            f"effort rule {self.effort_rule!r}"
        )
