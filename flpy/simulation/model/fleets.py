"""How a study describes a fleet: its data, its behaviour and its economy."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import attrs
from numpy.typing import ArrayLike

from flpy.checks.validators import at_least, instance_of, names, one_of
from flpy.core.fleet import FLFleet
from flpy.procedure.procedure import title_of
from flpy.simulation.common.models import Model
from flpy.simulation.common.settings import Frozen, Input, setting
from flpy.simulation.economy.investment import CapitalModel
from flpy.simulation.economy.prices import PriceModel
from flpy.text import plural

#: The name of a rule or of a stock, or a function of a FleetState.
EffortRule: TypeAlias = str | Callable[..., ArrayLike]
#: True or false, or that by stock, by year or by both.
Switch: TypeAlias = bool | Mapping[str, object] | Mapping[int, object]


@attrs.frozen(kw_only=True, eq=False)
class Costs:
    """A fleet's costs in each season, beyond the fcost, vcost and crewshare of its FLFleet.

    Parameters
    ----------
    vessels : float, optional
        The number of vessels, each of which bears ``fcost`` and `capital_cost`.
    fuel_cost : float, optional
        The cost of fuel [money per unit of effort].
    salaries : float, optional
        The fixed wages of the whole fleet [money].
    capital_cost : float, optional
        It counts towards break-even revenue, and not against profit [money per vessel and year].
    depreciation : float, optional
        The loss of value that `fleet_accounts` takes off the profit [money per vessel].
    wage : float, optional
        What `fleet_accounts` counts as fixed wages, if not `salaries` [money]. FLBEIA's summaries
        count one crew member's, so an imported study sets it.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().with_fleets("netters", costs=flpy.Costs(vessels=40))
    >>> flpy.run(study.until(2018)).vessels.sel(fleet="netters").item()
    40.0
    """

    vessels: Input = setting(1.0)
    fuel_cost: Input = setting(0.0)
    salaries: Input = setting(0.0)
    capital_cost: Input = setting(0.0)
    depreciation: Input = setting(0.0)
    wage: Input = setting(float("nan"))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FleetModel:
    """One fleet of a study.

    A setting may change over time, as in ``effort_rule={2018: "prev", 2021: "min"}``.

    Parameters
    ----------
    fleet : FLFleet
        The fleet's effort, capacity, catchability, retention, weights, prices and costs.
    effort_rule : str or callable, optional
        Among the efforts that would take each quota: the "min", "max" or "mean", the one nearest
        to last year's ("prev"), or that of a named stock. "fixed" keeps the fleet's own effort.
        `MaxProfit`, `Gravity` and `ChokeAvoidance` also move effort between métiers. For a function
        of your own, see `FleetState`.
    limiting_stocks : sequence of str, optional
        The stocks that the effort rule looks at. By default, all that the fleet catches.
    quota_counts : {"catch", "landings"}, optional
        What its quotas count. It may be given by stock.
    discard_over_quota : bool, optional
        Whether fish caught beyond the quota are discarded, or landed. It may be given by stock.
    landing_obligation : bool, optional
        Where true, the quota counts all catch, and the fleet stops when it is taken, whatever its
        effort rule. It may be given by stock, as in ``{"hake": {2021: True}}``.
    prices : mapping, optional
        Prices that follow landings, as ``{métier: {stock: model}}``. A model is an
        `ElasticPrice`, a `DynamicPrice` or a `PriceByAge`.
    costs : Costs, optional
        Vessels, fuel and wages.
    capital : Capital, optional
        How capacity follows profit. Without it, capacity is that of `fleet`.
    exemptions : sequence, optional
        What lets the fleet go beyond its quotas: `DeMinimis`, `YearTransfer` and `QuotaSwap`.
    effort_exponent : float or mapping, optional
        A métier's F goes as its effort to this power, and stays as it was at its latest past
        effort. Under 1, more effort adds less and less. It may be given by stock.

    Examples
    --------
    >>> import flpy
    >>> fleet = flpy.example_study().fleets["netters"].fleet
    >>> flpy.FleetModel(fleet=fleet, effort_rule="hake")
    FleetModel: 2 métiers on hake, anglerfish; effort rule 'hake'
    """

    fleet: FLFleet = attrs.field(validator=instance_of(FLFleet))
    effort_rule: EffortRule | Mapping[int, EffortRule] = setting("min")
    limiting_stocks: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(names)
    )
    quota_counts: str | Mapping[str, object] | Mapping[int, object] = setting(
        "catch", one_of("catch", "landings")
    )
    discard_over_quota: Switch = setting(True, one_of(True, False))
    landing_obligation: Switch = setting(False, one_of(True, False))
    prices: Mapping[str, Mapping[str, PriceModel]] = setting(Frozen({}), instance_of(Mapping))
    costs: Costs = attrs.field(factory=Costs, validator=instance_of(Costs))
    capital: CapitalModel | None = attrs.field(
        default=None, validator=instance_of(CapitalModel, type(None))
    )
    exemptions: tuple[Model, ...] = setting((), instance_of(tuple))
    effort_exponent: float | Mapping[str, float] = setting(1.0, at_least(0.1, 3))

    @property
    def stocks(self) -> tuple[str, ...]:
        """The stocks that it catches."""
        metiers = self.fleet.metiers.values()
        return tuple(dict.fromkeys(stock for metier in metiers for stock in metier.catches))

    def __repr__(self) -> str:
        return (
            f"FleetModel: {plural(len(self.fleet.metiers), 'métier')} on {', '.join(self.stocks)}; "
            f"effort rule {_described(self.effort_rule)}"
        )


def _described(rule: EffortRule | Mapping[int, EffortRule]) -> str:
    if isinstance(rule, Mapping):
        return f"{{{', '.join(f'{year!r}: {_described(x)}' for year, x in rule.items())}}}"
    return title_of(rule) if callable(rule) else repr(rule)
